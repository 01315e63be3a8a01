// Package finite lists the states of a graph whose runs meet only a few, and describes sets of them.
package finite

import (
	"context"
	"encoding/binary"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/streett"
	"github.com/t2verify/t2verify/logic"
)

// A State is a vertex with a value for each of its live variables.
type State struct {
	Vertex int
	Values []int64
}

// A Step is a rule, taken between two states.
type Step = streett.Step[*flow.Rule]

// A Space holds all that a run from the entry can meet. States flow.Entry and flow.Target stand for
// those two vertices, whatever the values.
type Space struct {
	Graph  *flow.Graph
	States []State
	Steps  []Step
}

type explorer struct {
	Space
	numbers map[string]int
	work    int // the values that may still be tried
}

// workPerState is how many values may be tried for each state that the limit allows.
const workPerState = 40

// Explore returns the space of g, or nil if it has more states than the limit or a rule has endless choices.
func Explore(ctx context.Context, g *flow.Graph, limit int) *Space {
	e := &explorer{Space: Space{Graph: g, States: []State{{Vertex: flow.Entry}, {Vertex: flow.Target}}},
		numbers: map[string]int{}, work: workPerState * limit}
	outgoing := g.Outgoing()
	for from := 0; from < len(e.States); from++ {
		state := e.States[from]
		values := logic.Valuation{}
		for i, n := range state.Values {
			values[g.Vertices[state.Vertex].Live[i]] = logic.NewInt(n)
		}
		for _, r := range outgoing[state.Vertex] {
			if !e.take(from, values, r) || len(e.States) > limit || ctx.Err() != nil {
				return nil
			}
		}
	}
	return &e.Space
}

// take adds the steps of a rule from a state, and reports whether it could list them all.
func (e *explorer) take(from int, values logic.Valuation, r *flow.Rule) bool {
	live, first := e.Graph.Vertices[r.To].Live, len(e.Steps)
	arrive := func() bool {
		next := State{Vertex: r.To, Values: make([]int64, len(live))}
		for i, v := range live {
			value, updated := r.Value(v)
			if !updated {
				value = v.Term()
			}
			var small bool
			if next.Values[i], small = value.Eval(values).Int64(); !small {
				return false
			}
		}
		if step := (Step{From: from, To: e.number(next), Requests: r.Requests, Responses: r.Responses, Rule: r}); !slices.Contains(e.Steps[max(first, len(e.Steps)-16):], step) {
			e.Steps = append(e.Steps, step)
		}
		return true
	}
	if r.Temps == 0 && from != flow.Entry {
		return !r.Guard.Formula().Eval(values) || arrive()
	}
	var unknown []logic.Var
	for i := range r.Temps {
		unknown = append(unknown, logic.LocalVar(i))
	}
	guard := r.Guard
	if from == flow.Entry {
		guard = lia.Eliminate(guard, func(v logic.Var) bool { return !slices.Contains(live, v) })
		unknown = slices.Compact(slices.Sorted(slices.Values(slices.Concat(unknown, live, lia.Variables(guard)))))
	} else {
		guard = guard.Substitute(func(v logic.Var) (logic.Term, bool) { return logic.Const(values[v]), v >= 0 })
	}
	return e.solutions(guard, unknown, values, arrive)
}

func (e *explorer) number(s State) int {
	if s.Vertex == flow.Target {
		return flow.Target
	}
	key := binary.AppendUvarint(nil, uint64(s.Vertex))
	for _, n := range s.Values {
		key = binary.AppendVarint(key, n)
	}
	number, known := e.numbers[string(key)]
	if !known {
		number = len(e.States)
		e.numbers[string(key)], e.States = number, append(e.States, s)
	}
	return number
}

// solutions writes each solution of the cube into values and calls visit. It reports whether it got through them.
func (e *explorer) solutions(c lia.Cube, unknown []logic.Var, values logic.Valuation, visit func() bool) bool {
	if c.IsFalse() {
		return true
	}
	if len(unknown) == 0 {
		return visit()
	}
	for i, v := range unknown {
		within := bounds(c.Formula(), v)
		if !within.Low.Finite || !within.High.Finite {
			within = within.Meet(bounds(lia.Shadow(c, func(w logic.Var) bool { return w != v }).Formula(), v))
		}
		if !within.Low.Finite || !within.High.Finite {
			continue
		}
		if within.High.Value.Sub(within.Low.Value).Cmp(logic.NewInt(int64(e.work))) > 0 {
			continue
		}
		others := slices.Delete(slices.Clone(unknown), i, i+1)
		for n := within.Low.Value; n.Cmp(within.High.Value) <= 0; n = n.Add(logic.NewInt(1)) {
			values[v] = n
			if e.work--; e.work < 0 || !e.solutions(c.Substitute(lia.Replace(v, logic.Const(n))), others, values, visit) {
				return false
			}
		}
		return true
	}
	return false
}

// bounds returns what the atoms of f that mention v alone say about it.
func bounds(f logic.Formula, v logic.Var) (within lia.Interval) {
	switch {
	case f.IsFalse():
		return lia.Point(logic.NewInt(1)).Meet(lia.Point(logic.Int{}))
	case f.Kind() == logic.Conjunction:
		for _, operand := range f.Operands() {
			within = within.Meet(bounds(operand, v))
		}
	case f.Kind() == logic.Disjunction:
		within = bounds(f.Operands()[0], v)
		for _, operand := range f.Operands()[1:] {
			within = within.Join(bounds(operand, v))
		}
	case lia.IsLinear(f) && len(f.Term().Monomials()) == 1 && f.Term().Monomials()[0].Var == v:
		_, within = lia.Range(f)
	}
	return within
}
