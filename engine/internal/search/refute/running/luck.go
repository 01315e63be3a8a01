package running

// This file tells of the loops that go on for ever if abstracted values fall out that way. They have no proof,
// and such a run is no counterexample, so the caller may stop early and name the value.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/witness"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/machine"
	"github.com/t2verify/t2verify/logic"
)

func (s *search) mayDoubt() bool { return s.Doubt != nil && !s.hasDoubted }

func (s *search) doubt(local *logic.Local) {
	if s.mayDoubt() {
		s.hasDoubted = true
		s.Doubt(&witness.AbstractionError{Local: local})
	}
}

// abstractedIn returns an abstracted local that the last condition of a path depends on, or nil.
func abstractedIn(m *machine.Machine, path *machine.Path) *logic.Local {
	if path == nil {
		return nil
	}
	return dependsOn(m, path.Condition, logic.Abstracted)
}

// luck is the values that a run's abstracted numbers last had, and one of those that matters.
type luck struct {
	values map[*logic.Local]logic.Int
	cause  *logic.Local
}

func luckOf(r *run, cause *logic.Local) *luck {
	l := &luck{values: map[*logic.Local]logic.Int{}, cause: cause}
	for i, symbol := range slices.Backward(r.machine.Symbols()) {
		if _, found := l.values[symbol.Local]; !found && symbol.Local != nil && symbol.Local.Role == logic.Abstracted && !symbol.Local.IsMap {
			l.values[symbol.Local] = r.model.number(logic.LocalVar(i).Term())
		}
	}
	return l
}

// grant gives those values to the locals of a transition that has just been tried.
func (l *luck) grant(m *machine.Machine, state *machine.State, t *logic.Transition) {
	for n := range t.Locals {
		value, found := l.values[&t.Locals[n]]
		for i := len(m.Symbols()) - 1; found && i >= 0; i-- {
			if m.Symbols()[i].Local == &t.Locals[n] {
				m.Assume(state, logic.Eq(logic.LocalVar(i).Term(), logic.Const(value)))
				break
			}
		}
	}
}

// mostReprieves bounds how many runs with dice are asked about once they have ended.
const mostReprieves = 12

// reprieve asks whether a run that an abstracted value has ended could have come back to a state instead, or
// stayed among states like its last ones.
func (s *search) reprieve(ctx context.Context, r *run) *argument.Answer {
	if !s.seeksLoop() || !s.mayDoubt() || s.reprieves == mostReprieves || abstractedIn(r.machine, r.Path) == nil {
		return nil
	}
	upTo := *r
	for upTo.window != nil && upTo.window.head == nil {
		upTo.window = upTo.window.before
	}
	if upTo.window == nil || upTo.window.visits == 0 {
		return nil
	}
	s.reprieves++
	if answer := s.repeat(ctx, &upTo); answer != nil || !s.mayDoubt() {
		return answer
	}
	events := upTo.events()
	marks := laps(events)[upTo.window.head.Location]
	if len(marks) < 2 {
		return nil
	}
	if upTo.model, _ = r.model.amend(ctx, s.walk(r.machine, 4), r.Path.Before, logic.Not(r.Path.Condition)); upTo.model == nil {
		return nil
	}
	marks = marks[max(0, len(marks)-mostSamples):]
	return s.generalise(ctx, &upTo, events, marks, s.terms(&upTo, events[marks[0]:len(events)-1], len(marks)-1))
}
