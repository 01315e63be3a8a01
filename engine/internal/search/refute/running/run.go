package running

// This file follows one execution: that which a model picks out of a state of the machine.

import (
	"maps"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/machine"
	"github.com/t2verify/t2verify/logic"
)

// A run is an execution so far.
type run struct {
	moment
	machine *machine.Machine
	model   *model
	start   *machine.State
	visits  []int32 // to each location, before the present one
	// discovery is how many steps it had taken when it last left a location for the first time.
	discovery int
	// isSymbolic says that a guard has depended on a symbol.
	isSymbolic bool
	// window has the latest steps, if room says that they are being kept.
	window *event
	room   int
	dice   *dice // nil if the choices are symbols
}

// A moment is a state on a run.
type moment struct {
	*machine.State
	steps     int
	decisions *decision
}

// A decision is a step that could have been another.
type decision struct {
	transition int
	visit      int32
	choices    []logic.Term // over symbols
	before     *decision
}

// An event is a step in the window.
type event struct {
	transition int
	depth      int // of the stack, before the step
	reads      []read
	// head is the moment before the step, if that is at the head of a loop, and visits counts the earlier ones there.
	head   *moment
	visits int32
	before *event
}

type read struct {
	table          logic.Var
	object, offset logic.Term // over symbols
}

// An option is an attempt and what it chose.
type option struct {
	machine.Attempt
	choices []logic.Term
	reads   []read
}

func (r *run) clone() *run {
	c := *r
	c.State, c.visits = r.Clone(), slices.Clone(r.visits)
	return &c
}

// options returns the steps that r may have. It is empty at the end of a run.
func (s *search) options(r *run, list []option) []option {
	edges, _ := r.machine.Edges(r.State)
	r.machine.Watch = nil
	if r.room > 0 {
		r.machine.Watch = s.watch
	}
	for _, edge := range edges {
		s.reads, s.choices, s.chooser = nil, nil, r
		a := r.machine.Try(r.State, edge, s.choose)
		if !a.Guard.IsFalse() {
			list = append(list, option{a, s.choices, s.reads})
		}
	}
	return list
}

func (s *search) noteRead(table logic.Var, object, offset machine.Value) {
	s.reads = append(s.reads, read{table, object.Term(), offset.Term()})
}

// makeChoice serves the run that [search.options] was last called for. A symbol starts with the value
// that the same choice had before, so that a run which has found a way round a loop keeps to it.
func (s *search) makeChoice(n int, local *logic.Local) machine.Value {
	r := s.chooser
	if r.dice != nil {
		value := r.dice.choose(site{r.Location, n}, s.shape.ranges[local])
		r.dice.hasInput = r.dice.hasInput || !local.IsMap
		s.choices = append(s.choices, logic.Const(value))
		return machine.Number(value)
	}
	symbol := logic.LocalVar(len(r.machine.Symbols()))
	s.choices = append(s.choices, symbol.Term())
	var value logic.Int
	if d := s.latest(r); d != nil && n < len(d.choices) && !local.IsMap {
		value = r.model.number(d.choices[n])
	}
	r.model.inputs[symbol] = s.shape.ranges[local].nearest(value)
	return r.machine.Any(n, local)
}

// latest returns the last decision at r's location, unless that was long ago.
func (s *search) latest(r *run) *decision {
	for d, looked := r.decisions, 0; d != nil && looked < 32; d, looked = d.before, looked+1 {
		if s.Program.Transitions()[d.transition].From == r.Location {
			return d
		}
	}
	return nil
}

// repeats reports whether an option is the last decision over again, which a leg needs no record of.
func (s *search) repeats(r *run, o option) bool {
	d := s.latest(r)
	return d != nil && d.transition == o.Transition && slices.CompareFunc(d.choices, o.choices, logic.Term.Compare) == 0
}

// take moves r along one of its options.
func (s *search) take(r *run, o option, isDecision bool) error {
	if (isDecision || s.shape.chooses[r.Location]) && (s.seeksLoop() || !s.repeats(r, o)) {
		r.decisions = &decision{o.Transition, r.visits[r.Location], o.choices, r.decisions}
	}
	r.machine.Watch, s.reads = nil, o.reads
	if r.room > 0 {
		r.machine.Watch = s.watch
		r.window = &event{transition: o.Transition, depth: r.Depth(), visits: r.visits[r.Location], before: r.window}
		if r.room--; s.shape.heads[r.Location] {
			r.window.head = &moment{r.Clone(), r.steps, r.decisions}
			if isDecision || s.shape.chooses[r.Location] {
				r.window.head.decisions = r.decisions.before
			}
			r.room -= len(r.Values) / 16
		}
	}
	if !o.Real.IsTrue() {
		r.machine.Assume(r.State, o.Real)
		r.isSymbolic = true
	}
	if r.visits[r.Location]++; r.visits[r.Location] == 1 {
		r.discovery = r.steps
	}
	r.steps++
	s.effort++
	recording := r.machine.Watch != nil
	err := r.machine.Take(r.State, o.Attempt)
	if r.machine.Watch = nil; recording {
		r.window.reads = s.reads
	}
	return err
}

// leg returns the decisions of r between two moments, as a leg that ends after so many returns.
func (s *search) leg(r *run, from, to moment, earlier func(logic.Location) int32, returns int) argument.Leg {
	var made []*decision
	for d := to.decisions; d != from.decisions; d = d.before {
		made = append(made, d)
	}
	script := map[logic.Location][]argument.Step{}
	plain := func(l logic.Location) argument.Step { return argument.Step{Transition: s.Program.Outgoing(l)[0]} }
	for _, d := range slices.Backward(made) {
		t := &s.Program.Transitions()[d.transition]
		gap := plain(t.From)
		if n := len(script[t.From]); n > 0 {
			gap = script[t.From][n-1]
		}
		for len(script[t.From]) < int(d.visit-earlier(t.From)) {
			script[t.From] = append(script[t.From], gap)
		}
		step := argument.Step{Transition: d.transition}
		for i := range t.Locals {
			if t.Locals[i].Role == logic.Chosen {
				step.Choices = append(step.Choices, r.model.choice(d.choices[len(step.Choices)], &t.Locals[i]))
			}
		}
		script[t.From] = append(script[t.From], step)
	}
	// An abstracted value may lead another way, and a longer one.
	leg := argument.Leg{Returns: returns, Steps: 2*(to.steps-from.steps) + 100}
	for _, l := range slices.Sorted(maps.Keys(script)) {
		steps := script[l]
		for n := len(steps); n > 1 && isSameStep(steps[n-1], steps[n-2]); n-- {
			steps = steps[:n-1]
		}
		if len(steps) > 1 || !isSameStep(steps[0], plain(l)) {
			leg.Decisions = append(leg.Decisions, steps...)
		}
	}
	return leg
}

func isSameStep(a, b argument.Step) bool {
	padding := make([]logic.Term, max(len(a.Choices), len(b.Choices)))
	pad := func(choices []logic.Term) []logic.Term { return slices.Concat(choices, padding[len(choices):]) }
	return a.Transition == b.Transition && slices.CompareFunc(pad(a.Choices), pad(b.Choices), logic.Term.Compare) == 0
}

// stem returns the answer whose run is r up to a moment.
func (s *search) stem(r *run, to moment, returns int) argument.Answer {
	start := logic.Valuation{}
	for v := range logic.Var(len(r.start.Values)) {
		if value := r.model.number(r.start.Values[v].Term()); value.Sign() != 0 {
			start[v] = value
		}
	}
	never := func(logic.Location) int32 { return 0 }
	return argument.Answer{Start: start, Run: &argument.Run{Stem: s.leg(r, moment{}, to, never, returns)}}
}

// value returns what a term over the program's variables is in a state of r.
func (r *run) value(state *machine.State, t logic.Term) logic.Int {
	return r.model.number(r.machine.Value(state, t).Term())
}

// dependsOn returns a local of that role which a condition depends on, if there is one. A value at the start counts as chosen.
func dependsOn(m *machine.Machine, condition logic.Formula, role logic.Role) (found *logic.Local) {
	m.Query(nil, condition).Visit(func(v logic.Var) {
		local := &logic.Local{Role: logic.Chosen}
		if i, madeUp := v.Local(); madeUp {
			local = m.Symbols()[i].Local
		}
		if found == nil && local != nil && local.Role == role {
			found = local
		}
	})
	return found
}
