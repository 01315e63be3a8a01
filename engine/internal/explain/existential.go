package explain

// This file words existential arguments: the path with its values, and the loop with its recurrent set.

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// run explains an answer that has an existential argument.
func (w *writer) run(q *question.Question, answer argument.Answer) {
	e := execute(w.ctx, w.pool, q, answer)
	w.tabulate(e, e.grounds())
	switch e.ending {
	case arrived:
		w.printf("path to %s:", w.place(q.Target))
		w.path(w.States)
		w.note(q.Target, "reached")
	case looping:
		start := e.loop
		for i := start; i < len(w.States); i++ {
			w.States[i].Forever = true
		}
		if w.endsInDeadlock(w.States[:start+1]) {
			return
		}
		if start > 0 {
			w.printf("path to the loop:")
			w.path(w.States[:start+1])
		}
		w.recurrence(e)
		w.recurrentFacts(e)
		w.path(w.States[start:])
		w.printf("  and so on")
	case abandoned:
		w.printf("the run is too long to follow to its end; it begins:")
		w.path(w.States)
	}
}

// tabulate lists the states of a run. The grounds are what the argument says of those states, on
// which the verdict may rest although no guard along the run reads it.
func (w *writer) tabulate(e *execution, grounds []logic.Formula) {
	taken := map[int]bool{}
	for _, v := range e.visits {
		taken[v.transition] = true
	}
	delete(taken, none)
	w.Transitions = slices.Sorted(maps.Keys(taken))
	w.Variables = slices.DeleteFunc(w.relevant(grounds), func(v logic.Var) bool { return w.program.IsMap(v) || w.isScheduling(v) })
	for _, v := range e.visits {
		state := State{Location: v.location, Values: logic.Valuation{}, Skipped: v.skipped}
		w.credit(&state, v.transition)
		for _, variable := range w.Variables {
			if value := v.values[variable]; value.IsConstant() {
				state.Values[variable] = value.Constant()
			}
		}
		w.States = append(w.States, state)
	}
}

// fewVariables can all be shown, whether they matter or not.
const fewVariables = 6

// relevant returns the variables on which the guards of the run, the grounds or the property depend.
func (w *writer) relevant(grounds []logic.Formula) []logic.Var {
	needed := map[logic.Var]bool{}
	need := func(v logic.Var) {
		if v >= 0 {
			needed[v] = true
		}
	}
	if count := len(w.program.Variables()); count <= fewVariables {
		for v := range count {
			need(logic.Var(v))
		}
	}
	for _, f := range grounds {
		f.Visit(need)
	}
	var mention func(t *logic.Temporal)
	mention = func(t *logic.Temporal) {
		t.Condition.Visit(need)
		for _, operand := range t.Operands {
			mention(operand)
		}
	}
	if w.property.Formula != nil {
		mention(w.property.Formula)
	}
	for _, pair := range w.property.Fairness {
		mention(pair.Request)
		mention(pair.Response)
	}
	for count := -1; count < len(needed); {
		count = len(needed)
		for _, i := range slices.Backward(w.Transitions) {
			t := &w.program.Transitions()[i]
			t.Guard.Visit(need)
			for _, local := range t.Locals {
				local.Value.Visit(need)
				local.Given.Visit(need)
			}
			for _, u := range t.Updates {
				if needed[u.Var] {
					u.Value.Visit(need)
				}
			}
		}
	}
	return slices.DeleteFunc(slices.Sorted(maps.Keys(needed)), func(v logic.Var) bool { return int(v) >= w.own })
}

// recurrence words the loop of a run that never ends.
func (w *writer) recurrence(e *execution) {
	sets := e.recurrentSets()
	claim := func(l logic.Location) string {
		return "can repeat for ever from every state" + w.clause(" with ", sets[l])
	}
	for l := range sets {
		w.note(l, claim(l))
	}
	loop := e.visits[e.loop:]
	for _, v := range loop {
		if _, has := sets[v.location]; has {
			w.printf("loop at %s: %s:", w.place(v.location), claim(v.location))
			return
		}
	}
	w.printf("loop at %s: can repeat for ever:", w.place(loop[0].location))
}

// mostLines bounds a path as text. Its middle is left out.
const mostLines = 60

// path prints the first state whole, and of the others what has changed. It passes over a step
// that neither changes a value nor leaves its line of the source.
func (w *writer) path(states []State) {
	if _, isC := deadlockOf(w.program); isC && len(states) > 0 {
		w.schedule(states)
		return
	}
	var shown []int
	labels := w.program.Locations()
	for i, s := range states {
		if i == 0 || i == len(states)-1 || s.Skipped.Sign() > 0 || w.changes(states[i-1].Values, s.Values) != "" ||
			labels[s.Location].Position.Line == 0 || labels[s.Location].Position.Line != labels[states[i-1].Location].Position.Line {
			shown = append(shown, i)
		}
	}
	var before logic.Valuation
	for k := 0; k < len(shown); k++ {
		if k == mostLines/2 && len(shown) > mostLines+1 {
			k, before = len(shown)-mostLines/2, nil
			w.printf("  ... %d lines left out ...", len(shown)-mostLines)
		}
		s := states[shown[k]]
		if s.Skipped.Sign() > 0 {
			w.printf("  ... %s more turns of this loop ...", s.Skipped)
		}
		w.printf("  %s%s", w.place(s.Location), w.changes(before, s.Values))
		before = s.Values
	}
}

func (w *writer) changes(before, after logic.Valuation) string {
	var parts []string
	for _, v := range w.Variables {
		old, wasKnown := before[v]
		switch value, known := after[v]; {
		case known && (!wasKnown || old.Cmp(value) != 0):
			parts = append(parts, w.valueText(v, value))
		case wasKnown && !known:
			parts = append(parts, w.name(v)+" = ?")
		}
	}
	if len(parts) == 0 {
		return ""
	}
	return ": " + strings.Join(parts, ", ")
}

// valueText says what value v has, or where a thread is if v is its position.
func (w *writer) valueText(v logic.Var, value logic.Int) string {
	for _, thread := range w.program.Threads() {
		if i, small := value.Int64(); thread.Position == v && small && 0 <= i && i < int64(len(thread.Locations)) {
			return thread.Name + " at " + thread.Locations[i].Name
		}
	}
	return w.name(v) + " = " + numberText(value, w.pointers[v])
}

// Warnings returns what the user should know of a checked certificate even without an explanation:
// that its infinite run is an empty self-loop, with which some generators mark a program's end.
func Warnings(ctx context.Context, pool *solver.Pool, p *logic.Program, c *argument.Certificate) []string {
	if run := c.Answer.Run; run != nil && run.Loop != nil && isEmptyLoop(p, run.Loop) {
		return emptyLoop(p, run.Loop.Location)
	}
	if c.Property.Kind != logic.Termination || c.Answer.Existential == nil {
		return nil
	}
	p = subject(p, c)
	suspect := false
	for _, n := range c.Answer.Existential.Nodes {
		for _, m := range n.Moves {
			suspect = suspect || slices.ContainsFunc(m.Steps, func(s argument.Step) bool { return isEmpty(&p.Transitions()[s.Transition]) })
		}
	}
	if !suspect {
		return nil
	}
	e := execute(ctx, pool, question.Termination(p, c.Property.Fairness), c.Answer)
	if e.ending != looping {
		return nil
	}
	loop := e.visits[e.loop:]
	if slices.ContainsFunc(loop[1:], func(v visit) bool { return v.transition == none || !isEmpty(&p.Transitions()[v.transition]) }) {
		return nil
	}
	return emptyLoop(p, loop[0].location)
}

func isEmpty(t *logic.Transition) bool {
	return t.From == t.To && t.Guard.IsTrue() &&
		!slices.ContainsFunc(t.Updates, func(u logic.Update) bool { return u.Value.Compare(u.Var.Term()) != 0 })
}

func emptyLoop(p *logic.Program, l logic.Location) []string {
	return []string{fmt.Sprintf("the witness is an empty self-loop at %s; if that only marks the end of the program, remove it", place(p, l))}
}
