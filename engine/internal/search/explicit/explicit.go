// Package explicit answers a question by listing states, on the program as it stands and without a solver.
// That suits state machines and threads, which have thousands of branches over a few small variables.
//
// A state is a box at a stop, which is a loop head or the place after a choice. For a proof the boxes cover
// all that a run can meet, and for a counterexample each has a step that all its states can take. This file
// is the strategy: searches of both kinds take turns, by the steps that they have taken and not by the clock.
package explicit

import (
	"context"
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/box"
	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// A Goal says which answers are wanted.
type Goal uint8

// The goals, which may be combined.
const (
	Proof Goal = 1 << iota
	Counterexample
)

// A Search holds the settings.
type Search struct {
	Question *question.Question
	// Heads marks locations of which every cycle passes one. If it is nil, the search finds its own.
	Heads []bool
	Goal  Goal
	// States is how many states one attempt may list.
	States int
}

// A space is what all attempts share.
type space struct {
	*box.Machine
	stops  []bool
	cells  *cells
	states int
}

// within returns the space with a limit on its states that is no higher than the one given.
func (s *space) within(states int) *space {
	smaller := *s
	smaller.states = min(s.states, states)
	return &smaller
}

// An attempt is one way of listing states.
type attempt interface {
	// advance takes about so many steps. It returns an answer, or an error if it never will, or neither.
	advance(ctx context.Context, steps int) (*argument.Answer, error)
}

// doubtfulStates is how many states are worth listing where some variable seems to have no bound.
const doubtfulStates = 20_000

var errTooMany = errors.New("the states are too many to list")

// A line is attempts of which each begins when the one before it has failed, with the steps that it may take at a time.
type line struct {
	attempts []attempt
	turn     int
}

// Run settles the question for the start location. Runs on exact values find most counterexamples, and runs whose
// values may stand for all beyond the last cut find those with a count that grows for ever. A cover by cells
// is the cheapest proof, one by small values unrolls bounded loops, and one by values suits any program with
// few states.
func (s Search) Run(ctx context.Context) (argument.Answer, error) {
	defer journal.Phase(ctx, "enumeration")()
	machine, err := box.NewMachine(ctx, s.Question)
	if err != nil {
		return argument.Answer{}, err
	}
	shared := &space{Machine: machine, stops: s.stops(machine), cells: newCells(machine), states: s.States}
	var lines []line
	if s.Goal&Counterexample != 0 {
		lines = append(lines, line{[]attempt{newRuns(shared, asIs)}, 60_000}, line{[]attempt{newRuns(shared, shared.cells.extrapolate)}, 15_000})
	}
	if s.Goal&Proof != 0 {
		lines = append(lines, line{[]attempt{newCover(shared, byCell), newCover(shared, bySmallValue), newCover(shared, byValue)}, 150_000},
			line{[]attempt{&control{space: shared}}, 100_000})
	}
	for len(lines) > 0 {
		for i, l := range lines {
			answer, failure := l.attempts[0].advance(ctx, l.turn)
			switch {
			case answer != nil:
				return *answer, nil
			case ctx.Err() != nil:
				return argument.Answer{}, context.Cause(ctx)
			case failure != nil:
				journal.Printf(ctx, "one way of listing states ends: %v", failure)
				c, isCover := l.attempts[0].(*cover)
				if isCover && c.grain == byCell && c.hasLostSight() {
					// The states are probably endless, so finer covers get only enough to be sure.
					shared.states = min(shared.states, doubtfulStates)
				}
				if isCover && c.grain == byCell && errors.Is(failure, errCycle) && s.Goal&Counterexample != 0 {
					// A run may stay within those boxes for ever, long before it repeats a state.
					lines = append(lines, line{[]attempt{newRuns(shared, c.enclosing)}, 60_000})
				}
				l.attempts[0], lines[i].attempts = nil, l.attempts[1:]
			}
		}
		lines = slices.DeleteFunc(lines, func(l line) bool { return len(l.attempts) == 0 })
	}
	return argument.Answer{}, errors.New("listing states settles nothing")
}

// Heads marks locations of p of which every cycle passes one, if the start leads to it.
func Heads(p *logic.Program) []bool {
	_, heads := digraph.Of(p).Order(int(p.Start()))
	return heads
}

// stops returns the heads, the start and the places after a choice. There the states that differ only in
// the value that the choice overwrites come together.
func (s Search) stops(m *box.Machine) []bool {
	stops := slices.Clone(s.Heads)
	if stops == nil {
		stops = Heads(m.Program)
	}
	stops[m.Program.Start()] = true
	for i, t := range m.Program.Transitions() {
		for k, local := range t.Locals {
			stops[t.To] = stops[t.To] || local.Role == logic.Chosen && len(receivers(m, i, logic.LocalVar(k))) > 0
		}
	}
	if m.Target != question.Nowhere {
		stops[m.Target] = true
	}
	return stops
}

// receivers returns the live variables whose values after a transition depend on one of its locals.
func receivers(m *box.Machine, transition int, local logic.Var) (found []logic.Var) {
	_, defined, updates := m.Effect(transition)
	tainted := []logic.Var{local}
	for _, u := range slices.Concat(defined, updates) {
		depends := false
		u.Value.Visit(func(v logic.Var) { depends = depends || v < 0 && slices.Contains(tainted, v) })
		if depends && u.Var < 0 {
			tainted = append(tainted, u.Var)
		} else if depends {
			found = append(found, u.Var)
		}
	}
	return found
}
