package explain

// This file words a run of a C program with threads as a schedule, and says who waits in a deadlock.

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// deadlockOf returns the location where the translation of C leads runs whose threads are all blocked.
func deadlockOf(p *logic.Program) (logic.Location, bool) {
	l := slices.IndexFunc(p.Locations(), func(label logic.Label) bool { return label.Name == "deadlock" })
	return logic.Location(l), l >= 0 && len(p.Threads()) > 0 && len(p.Ends()) > 0
}

func assignedNumber(t *logic.Transition, v logic.Var) (int, bool) {
	x, found := t.Assigned(v)
	n, small := x.Constant().Int64()
	return int(n), found && small && x.IsConstant()
}

// credit says which thread took the step to a state, and where. A thread goes on until another is scheduled.
func (w *writer) credit(s *State, transition int) {
	if _, isC := deadlockOf(w.program); !isC || transition == none {
		return
	}
	t := &w.program.Transitions()[transition]
	if n, found := assignedNumber(t, w.moved()); found && 0 < n && n <= len(w.program.Threads()) {
		w.mover = w.program.Threads()[n-1].Name
	} else if found && t.Position.Line == 0 {
		return
	}
	s.Thread, s.Step = w.mover, t.Position
}

// schedule prints a line for each stretch that a thread runs within one line of the source.
func (w *writer) schedule(states []State) {
	var lines []string
	before := states[0].Values
	for i := 1; i < len(states); i++ {
		s := states[i]
		if s.Skipped.Sign() > 0 {
			lines = append(lines, fmt.Sprintf("... %s more turns of this loop ...", s.Skipped))
		}
		if s.Thread == "" || s.Step.Line == 0 || i+1 < len(states) && states[i+1].Thread == s.Thread && states[i+1].Step.Line == s.Step.Line {
			continue
		}
		lines, before = append(lines, s.Thread+", "+lineOf(w.program, s.Step)+w.changes(before, s.Values)), s.Values
	}
	if extra := len(lines) - mostLines; extra > 1 {
		lines = slices.Replace(lines, mostLines/2, mostLines/2+extra, fmt.Sprintf("... %d lines left out ...", extra))
	}
	for _, line := range lines {
		w.printf("  %s", line)
	}
}

// endsInDeadlock reports whether a path does, and then prints it.
func (w *writer) endsInDeadlock(states []State) bool {
	deadlock, isC := deadlockOf(w.program)
	if !isC || states[len(states)-1].Location != deadlock {
		return false
	}
	w.printf("schedule that leads to the deadlock:")
	w.schedule(states)
	w.note(deadlock, "reached")
	return true
}

func lineOf(p *logic.Program, at logic.Position) string {
	if at.File != "" && at.File != p.File() {
		return fmt.Sprintf("%s:%d", at.File, at.Line)
	}
	return fmt.Sprintf("line %d", at.Line)
}

// Deadlock says who waits where, if c refutes termination by a run into a deadlock. Otherwise it returns "".
func Deadlock(ctx context.Context, pool *solver.Pool, p *logic.Program, c *argument.Certificate) string {
	deadlock, isC := deadlockOf(p)
	if !isC || c.Property.Kind != logic.Termination {
		return ""
	}
	var transitions []int
	switch x, run := c.Answer.Existential, c.Answer.Run; {
	case run != nil && run.Loop != nil && run.Loop.Location == deadlock:
		if course := courseOf(p, c.Property, c.Answer); course.isWhole {
			for _, t := range course.transitions {
				transitions = append(transitions, int(t))
			}
		}
	case x != nil && slices.ContainsFunc(x.Nodes, func(n argument.ExistentialNode) bool { return n.Location == deadlock }):
		visits := execute(ctx, pool, question.Termination(p, c.Property.Fairness), c.Answer).visits
		if len(visits) == 0 || visits[len(visits)-1].location != deadlock {
			return ""
		}
		for _, v := range visits {
			transitions = append(transitions, v.transition)
		}
	default:
		return ""
	}
	return waiters(p, transitions)
}

// waiters words where the threads are after some transitions.
func waiters(p *logic.Program, transitions []int) string {
	var parts []string
	for _, thread := range p.Threads() {
		var at logic.Position
		for _, i := range transitions {
			if i == none {
				continue
			}
			if k, found := assignedNumber(&p.Transitions()[i], thread.Position); found && 0 <= k && k < len(thread.Locations) {
				at = thread.Locations[k].Position
			}
		}
		if at.Line > 0 {
			parts = append(parts, thread.Name+" waits at "+lineOf(p, at))
		}
	}
	if len(parts) == 0 {
		return "every thread waits"
	}
	return strings.Join(parts, ", ")
}
