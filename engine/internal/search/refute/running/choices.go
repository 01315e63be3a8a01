package running

// This file lists what a counterexample chooses, whichever kind of argument it has.

import (
	"context"
	"maps"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/machine"
	"github.com/t2verify/t2verify/logic"
)

// A record collects choices. Those of maps gain cells as the run reads them.
type record struct {
	model   *model
	choices []*logic.Choice
	opening *machine.State // after the first step of a strategy
}

// chooser returns one that takes its values from value, and notes them.
func (r *record) chooser(value func(n int, local *logic.Local) machine.Value) machine.Chooser {
	m := r.model.machine
	return func(n int, local *logic.Local) machine.Value {
		choice, chosen := &logic.Choice{Name: local.Name, Position: local.Position}, value(n, local)
		if r.choices = append(r.choices, choice); !local.IsMap {
			choice.Value = r.model.number(chosen.Term())
			return machine.Number(choice.Value)
		}
		seen := map[address]bool{}
		return machine.Table(func(object, offset machine.Value) machine.Value {
			cell := logic.Cell{Object: r.model.number(object.Term()), Offset: r.model.number(offset.Term())}
			cell.Value = r.model.number(m.Cell(chosen, logic.Const(cell.Object), logic.Const(cell.Offset)).Term())
			if at := addressOf(cell.Object, cell.Offset); !seen[at] {
				seen[at], choice.Cells = true, append(choice.Cells, cell)
			}
			return machine.Number(cell.Value)
		})
	}
}

const (
	// mostChoices bounds the list, and mostPlayed the steps of a strategy, whose loops may take 10⁹ turns.
	mostChoices = 1 << 18
	mostPlayed  = 1 << 15
)

// Choices returns those of a counterexample, in order, for as long as it can be followed. An endless run
// is followed until the later half of the list, if it repeats, shows how.
func Choices(ctx context.Context, p *logic.Program, answer argument.Answer, target logic.Location) (list []logic.Choice) {
	var r *record
	if answer.Run != nil {
		r = replayed(ctx, p, answer, target)
	} else {
		r = played(ctx, p, answer, func(s *machine.State, _ *record) bool { return s.Location == target })
	}
	for _, choice := range r.choices {
		list = append(list, *choice)
	}
	return list
}

// Opening returns the values of numbers after the first step of a counterexample, or nil if it takes none.
func Opening(ctx context.Context, p *logic.Program, answer argument.Answer) func(logic.Term) (logic.Int, bool) {
	if answer.Run != nil {
		r := NewReplay(p, answer)
		if _, possible := r.Step(); !possible {
			return nil
		}
		return r.Value
	}
	r := played(ctx, p, answer, func(_ *machine.State, r *record) bool { return r.opening != nil })
	if r.opening == nil {
		return nil
	}
	return func(t logic.Term) (logic.Int, bool) { return r.model.machine.Value(r.opening, t).Known() }
}

func replayed(ctx context.Context, p *logic.Program, answer argument.Answer, target logic.Location) *record {
	r := NewReplay(p, answer)
	r.record = &record{model: r.model}
	for steps, stem := 0, 0; r.Location() != target && len(r.record.choices) < mostChoices && (steps%1024 > 0 || ctx.Err() == nil); steps++ {
		if r.Turns == 0 {
			stem = len(r.record.choices)
		}
		if r.Turns > 2*stem+6 {
			break
		}
		// A loop that chooses nothing has shown all it reads after one turn.
		if _, possible := r.Step(); !possible || r.Turns > 2 && len(r.record.choices) == stem {
			break
		}
	}
	return r.record
}

func played(ctx context.Context, p *logic.Program, answer argument.Answer, isDone func(*machine.State, *record) bool) *record {
	m := machine.New(p)
	r, nodes := &record{model: newModel(m)}, answer.Existential.Nodes
	state, ghosts := m.Start(answer.Start), logic.Valuation{}
	// bind leaves a term with nothing but the program's variables.
	bind := func(ghosts logic.Valuation, lets []logic.Int) logic.Substitution {
		return func(v logic.Var) (logic.Term, bool) {
			if i, isLet := v.Local(); isLet {
				return logic.Const(lets[i]), true
			}
			return logic.Const(ghosts[v]), int(v) >= len(p.Variables()) && v < logic.AnyObject
		}
	}
	isIn := func(n argument.ExistentialNode, s *machine.State, ghosts logic.Valuation) bool {
		return n.Location == s.Location && r.model.holds(m.Holds(s, n.Formula.Substitute(bind(ghosts, nil))))
	}
	steps := 0
	works := func(move argument.Move) bool {
		var lets []logic.Int
		value := func(t logic.Term) machine.Value { return m.Value(state, t.Substitute(bind(ghosts, lets))) }
		for _, t := range move.Lets {
			lets = append(lets, r.model.number(value(t).Term()))
		}
		next, nextGhosts, recorded := state.Clone(), maps.Clone(ghosts), len(r.choices)
		opening := r.opening
		possible := !slices.ContainsFunc(move.Steps, func(step argument.Step) bool {
			steps++
			a := m.Try(next, step.Transition, r.chooser(func(n int, _ *logic.Local) machine.Value { return value(step.Choices[n]) }))
			_, hasCaller := m.Edges(next)
			fails := !hasCaller || !r.model.holds(a.Real) || m.Take(next, a) != nil
			if opening == nil {
				opening = next.Clone()
			}
			return fails
		})
		for _, u := range move.Ghosts {
			nextGhosts[u.Var] = r.model.number(value(u.Value).Term())
		}
		if steps++; !possible || !isIn(nodes[move.To], next, nextGhosts) {
			r.choices = r.choices[:recorded]
			return false
		}
		state, ghosts, r.opening = next, nextGhosts, opening
		return true
	}
	node := slices.IndexFunc(nodes, func(n argument.ExistentialNode) bool { return isIn(n, state, ghosts) })
	for node >= 0 && !isDone(state, r) && steps < mostPlayed && ctx.Err() == nil {
		i := slices.IndexFunc(nodes[node].Moves, works)
		if i < 0 {
			break
		}
		node = nodes[node].Moves[i].To
	}
	return r
}
