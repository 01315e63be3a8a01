package explain

// This file words existential arguments: the path with its values, and the loop with its recurrent set.

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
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
		w.arrival(w.States)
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
			w.stem(toTheLoop, w.States[:start+1])
		}
		w.recurrence(e)
		w.recurrentFacts(e)
		w.path(w.States[start:])
		w.printf("  and so on")
	case abandoned:
		w.stem(tooLong, w.States)
		final := e.finalComponents()
		for i, n := range e.strategy.Nodes {
			if final[e.component[i]] && q.Target == question.Nowhere && (w.legend == nil || w.isHead(n.Location)) {
				w.printf("the %s can repeat for ever", w.title(n.Location))
				break
			}
		}
	}
}

const (
	toTheLoop = "path to the loop:"
	tooLong   = "the run is too long to follow to its end; it begins:"
)

// arrival prints a path to the location that safety forbids. In C that is error, which stands for many lines.
func (w *writer) arrival(states []State) {
	target := w.place(w.property.Location)
	if last := states[len(states)-1]; w.legend != nil && target == "error" && last.edge != none {
		if at := w.program.Transitions()[last.edge].Position; at.Line > 0 {
			target = "the error at " + w.line(at)
		}
	}
	w.stem("path to "+target+":", states)
}

// stem prints a path from the start.
func (w *writer) stem(heading string, states []State) {
	if w.legend == nil {
		w.printf("%s", heading)
		w.path(w.withoutUnread(states))
		return
	}
	w.call()
	steps := w.sourceSteps(states[min(1, len(states)-1):])
	// The jump into a loop has the loop's line, with which its turn begins too.
	if n := len(steps) - 1; heading == toTheLoop && n >= 0 && steps[n] == w.line(w.site(states[len(states)-1].Location).Loop) {
		steps = steps[:n]
	}
	if len(steps) > 0 || heading != toTheLoop {
		w.printf("%s", heading)
		w.printSteps(steps)
	}
}

// withoutUnread leaves out the start values that the first step replaces without reading them.
func (w *writer) withoutUnread(states []State) []State {
	if len(states) < 2 || len(w.program.Threads()) > 0 {
		return states
	}
	first := states[0]
	first.Values = maps.Clone(first.Values)
	for _, u := range w.sourceEdge(states[1]).Updates {
		if !w.isRead(u.Var, states[1:2]) {
			delete(first.Values, u.Var)
		}
	}
	return append([]State{first}, states[1:]...)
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
	relevant := w.relevant(grounds)
	w.chooseColumns(relevant)
	w.Variables = slices.DeleteFunc(slices.Clone(relevant), func(v logic.Var) bool {
		return w.program.IsMap(v) || w.isScheduling(v) || w.legend != nil && !w.isNamed(v)
	})
	isTrusted := map[logic.Var]bool{}
	for _, v := range e.visits {
		state := State{Location: v.location, Values: logic.Valuation{}, Skipped: v.skipped, edge: v.transition}
		if w.credit(&state, v.transition); w.legend != nil {
			isTrusted = w.trusted(isTrusted, state)
		}
		read := func(variable logic.Var) (logic.Int, bool) {
			return v.values[variable].Constant(), v.values[variable].IsConstant() && (w.legend == nil || isTrusted[variable])
		}
		for _, variable := range w.Variables {
			if value, known := read(variable); known {
				state.Values[variable] = value
			}
		}
		state.shown = w.show(func(t logic.Term) (logic.Int, bool) {
			if variable, is := t.Variable(); is && slices.Contains(relevant, variable) {
				return read(variable)
			}
			return t.Constant(), t.IsConstant()
		})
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
		for v := range logic.Var(count) {
			// A C file's other globals have nothing to do with the run.
			if w.legend == nil || w.isWritten(v) {
				need(v)
			}
		}
	}
	for _, f := range grounds {
		f.Visit(need)
	}
	w.visitProperty(need)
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
	return slices.DeleteFunc(slices.Sorted(maps.Keys(needed)), func(v logic.Var) bool { return int(v) >= len(w.source.Variables()) })
}

// isWritten reports whether the run assigns v after its set-up.
func (w *writer) isWritten(v logic.Var) bool {
	return slices.ContainsFunc(w.Transitions, func(i int) bool {
		t := &w.program.Transitions()[i]
		_, isAssigned := t.Assigned(v)
		return isAssigned && t.From != w.program.Start()
	})
}

// recurrence words the loop of a run that never ends.
func (w *writer) recurrence(e *execution) {
	sets := e.recurrentSets()
	for l := range logic.Location(len(w.program.Locations())) {
		if set, has := sets[l]; has && w.isLandmark(l) {
			w.note(l, w.repeats(l, set, ""))
		}
	}
	w.repetition(w.States[e.loop:], sets)
}

const fromEveryState = "can repeat for ever from every state"

// repeats words a recurrent set at l. Of a part of its condition, it claims only that it stays true.
func (w *writer) repeats(l logic.Location, set logic.Formula, where string) string {
	if _, hasThreads := deadlockOf(w.program); hasThreads {
		named := slices.DeleteFunc(slices.Clone(set.Conjuncts()), func(f logic.Formula) bool {
			return lia.Mentions(f, w.isScheduling) || strings.Contains(w.formulaText(f), "$")
		})
		if len(named) < len(set.Conjuncts()) {
			return fromEveryState + w.clause(" with ", logic.And(named...)) + " that meets some conditions on the threads and on memory"
		}
	}
	if w.legend == nil {
		return fromEveryState + w.clause(" with ", set)
	}
	w.enter(l)
	condition, isWhole := w.sourceCondition(set)
	switch {
	case isWhole:
		return fromEveryState + where + condition
	case condition == "":
		return "can repeat for ever"
	}
	return "can repeat for ever" + condition + where
}

// repetition prints the heading of some turns of an endless loop, with one of its recurrent sets.
func (w *writer) repetition(turns []State, sets map[logic.Location]logic.Formula) {
	var locations []logic.Location
	for _, s := range turns {
		locations = append(locations, s.Location)
	}
	head := locations[0]
	if w.legend != nil {
		head = w.outermost(locations, w.distances())
	}
	for _, l := range append([]logic.Location{head}, locations...) {
		set, has := sets[l]
		if !has {
			continue
		}
		where := ""
		if w.legend == nil {
			head = l
		} else if l != head {
			where = " at " + w.sourcePlace(l)
		}
		claim := w.repeats(l, set, where)
		if w.legend != nil {
			claim += w.inCall(head)
		}
		if len(w.Notes[head]) == 0 {
			w.note(head, claim)
		}
		w.printf("%s: %s:", w.cycleTitle(head), claim)
		return
	}
	w.printf("%s: can repeat for ever:", w.cycleTitle(head))
}

// cycleTitle names no location of an interleaving, since the steps that follow say where each thread is.
func (w *writer) cycleTitle(head logic.Location) string {
	if _, hasThreads := deadlockOf(w.program); hasThreads {
		return "cycle of the schedule"
	}
	return w.title(head)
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
	if w.legend != nil {
		if text := w.sourceState(states[0]); text != "" && len(states) == 1 {
			w.printf("  %s", text)
		} else if text != "" {
			w.printf("  from %s", text)
		}
		w.printSteps(w.sourceSteps(states))
		return
	}
	var shown []int
	labels := w.program.Locations()
	for i, s := range states {
		if i == 0 || i == len(states)-1 || s.Skipped.Sign() > 0 || w.edgeText(s) != "" || w.changes(states[i-1].Values, s.Values) != "" ||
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
		edge := w.edgeText(s)
		if k == 0 {
			edge = ""
		}
		w.printf("  %s%s%s", w.place(s.Location), edge, w.changes(before, s.Values))
		before = s.Values
	}
}

// edgeText names the edge that led to s, if the locations at its ends do not tell it from one at another line.
func (w *writer) edgeText(s State) string {
	if s.edge == none || len(w.program.Threads()) > 0 {
		return ""
	}
	taken := &w.program.Transitions()[s.edge]
	for _, i := range w.program.Outgoing(taken.From) {
		if t := &w.program.Transitions()[i]; t.To == taken.To && t.Position.Line != taken.Position.Line && taken.Position.Line > 0 {
			return " by the edge at " + w.line(taken.Position)
		}
	}
	return ""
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
	return w.name(v) + " = " + value.String()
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
	where := place(p, l)
	if legend := p.Legend(); legend != nil && int(l) < len(legend.Sites) && legend.Sites[l].Loop.Line > 0 {
		where = (&writer{program: p, legend: legend}).sourcePlace(l)
	}
	return []string{fmt.Sprintf("the witness is an empty self-loop at %s; if that only marks the end of the program, remove it", where)}
}
