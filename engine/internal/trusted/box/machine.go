package box

// This file takes one transition on a box. A box keeps only the variables that can still reach a
// condition, so that states which do the same are the same. Forgetting a bound is always sound.

import (
	"context"
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// Marks is a set of fairness pairs, one bit each.
type Marks uint64

// A Machine executes the program of a question. Its methods may be used side by side.
type Machine struct {
	*question.Question
	places []place
	edges  []edge
}

type place struct {
	live []logic.Var
	// requests and responses are the pairs that every state here meets, and tests those that depend on the state.
	requests, responses Marks
	tests               []test
}

type test struct {
	pair              Marks
	request, response logic.Formula
}

// An edge is a transition with its linear definitions written out, so that its guard can narrow what they read.
type edge struct {
	to    logic.Location
	guard logic.Formula
	sure  logic.Formula
	// needs is a box around the guard, or around its negation if excludes. If isExact, that is all that the guard says.
	needs             Box
	excludes, isExact bool
	locals            Box            // the bounds that abstracted values are given
	defined           []logic.Update // the other definitions
	updates           []logic.Update // of live variables
	// isTest says that the edge leaves a box as it is, once it satisfies the guard.
	isTest bool
}

// mostLive bounds the live variables of all locations together.
const mostLive = 1 << 24

// NewMachine returns the machine of q. The error is the context's, or says that q is too large.
func NewMachine(ctx context.Context, q *question.Question) (*Machine, error) {
	if len(q.Pairs) > 64 {
		return nil, errors.New("there are more than 64 fairness conditions")
	}
	p := q.Program
	m := &Machine{Question: q, places: make([]place, len(p.Locations())), edges: make([]edge, len(p.Transitions()))}
	for l := range m.places {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		m.places[l] = newPlace(q.Pairs, logic.Location(l))
	}
	for i := range m.edges {
		m.edges[i] = newEdge(&p.Transitions()[i])
		m.edges[i].prepare()
	}
	if err := m.findLive(ctx); err != nil {
		return nil, err
	}
	for i := range m.edges {
		e, t := &m.edges[i], &p.Transitions()[i]
		e.updates = slices.DeleteFunc(slices.Clone(e.updates), func(u logic.Update) bool { return !m.IsLive(t.To, u.Var) })
		e.isTest = len(t.Locals)+len(t.Updates) == 0 && slices.Equal(m.Live(t.From), m.Live(t.To))
	}
	return m, nil
}

// Doubt makes a new machine keep only the bounds on abstracted values that are [ground.Granted], as a
// proof must. A search may hope for the others, which hold wherever the whole condition can.
func (m *Machine) Doubt() {
	for i, t := range m.Program.Transitions() {
		m.edges[i].locals = slices.DeleteFunc(m.edges[i].locals, func(x Bound) bool {
			n, _ := x.Var.Local()
			granted, _ := Around(ground.Granted(x.Var, t.Locals[n].Given))
			return !x.Covers(granted.Of(x.Var))
		})
	}
}

func newPlace(pairs []question.Pair, l logic.Location) (at place) {
	for i, pair := range pairs {
		t := test{1 << i, pair.Request(l), pair.Response(l)}
		if !t.request.IsTrue() && !t.request.IsFalse() || !t.response.IsTrue() && !t.response.IsFalse() {
			at.tests = append(at.tests, t)
			continue
		}
		if t.request.IsTrue() {
			at.requests |= t.pair
		}
		if t.response.IsTrue() {
			at.responses |= t.pair
		}
	}
	return at
}

func newEdge(t *logic.Transition) edge {
	if len(t.Locals) == 0 {
		return edge{to: t.To, guard: t.Guard, sure: t.Sure, updates: t.Updates}
	}
	e := edge{to: t.To}
	linear := map[logic.Var]logic.Term{}
	written := func(v logic.Var) (logic.Term, bool) { value, known := linear[v]; return value, known }
	for i, local := range t.Locals {
		switch v, value := logic.LocalVar(i), local.Value.Substitute(written); {
		case local.IsMap:
		case local.Role == logic.Defined && len(value.Operations()) == 0 && len(value.Monomials()) <= longestSum:
			linear[v] = value
		case local.Role == logic.Defined:
			e.defined = append(e.defined, logic.Update{Var: v, Value: value})
		case local.Role == logic.Abstracted:
			// Only constant bounds are believed, and only if some value meets them.
			if given, possible := Around(local.Given); possible {
				e.locals = e.locals.set(v, given.Of(v))
			}
		}
	}
	e.guard, e.sure = t.Guard.Substitute(written), t.Sure.Substitute(written)
	for _, u := range t.Updates {
		e.updates = append(e.updates, logic.Update{Var: u.Var, Value: u.Value.Substitute(written)})
	}
	return e
}

// prepare spares most guards of a state machine their evaluation as formulas.
func (e *edge) prepare() {
	f := e.guard
	if e.excludes = f.Kind() == logic.Disjunction || f.Kind() == logic.NonZero; e.excludes {
		f = logic.Not(f)
	}
	e.needs, e.isExact = Around(f)
	for _, conjunct := range f.Conjuncts() {
		_, _, isBound := AsBound(conjunct)
		e.isExact = e.isExact && isBound
	}
}

// decide returns the truth of the guard.
func (e *edge) decide(b Box) Truth {
	truth := Always
	for _, x := range e.needs {
		if truth = min(truth, b.Of(x.Var).within(x.Range)); truth == Never {
			break
		}
	}
	switch {
	case truth != Never && !e.isExact:
		return b.Decide(e.guard)
	case e.excludes:
		return -truth
	}
	return truth
}

// findLive works out, backwards, the variables whose values can reach a guard or a fairness condition.
func (m *Machine) findLive(ctx context.Context) error {
	p := m.Program
	earlier := make([][]logic.Location, len(m.places))
	for _, t := range p.Transitions() {
		earlier[t.To] = append(earlier[t.To], t.From)
	}
	stack, waits := make([]logic.Location, len(m.places)), slices.Repeat([]bool{true}, len(m.places))
	for l := range stack {
		stack[l] = logic.Location(l)
	}
	var live []logic.Var
	for total := 0; len(stack) > 0; {
		if total > mostLive {
			return errors.New("too many variables are live")
		} else if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		l := stack[len(stack)-1]
		stack, waits[l] = stack[:len(stack)-1], false
		if live = m.reads(l, live[:0]); len(live) == len(m.places[l].live) {
			continue
		}
		total, m.places[l].live = total+len(live), slices.Clone(live)
		for _, from := range earlier[l] {
			if !waits[from] {
				stack, waits[from] = append(stack, from), true
			}
		}
	}
	return nil
}

// reads appends, in order, the variables that are live at l, given those at the next locations.
func (m *Machine) reads(l logic.Location, live []logic.Var) []logic.Var {
	read := func(v logic.Var) { live = append(live, v) }
	for _, t := range m.places[l].tests {
		t.request.Visit(read)
		t.response.Visit(read)
	}
	for _, i := range m.Program.Outgoing(l) {
		e, first := &m.edges[i], len(live)
		if e.guard.IsFalse() {
			continue
		}
		e.guard.Visit(read)
		e.sure.Visit(read)
		updates := e.updates
		for _, v := range m.Live(m.Program.Transitions()[i].To) {
			for len(updates) > 0 && updates[0].Var < v {
				updates = updates[1:]
			}
			if len(updates) > 0 && updates[0].Var == v {
				updates[0].Value.Visit(read)
			} else {
				read(v)
			}
		}
		for _, d := range slices.Backward(e.defined) {
			if slices.Contains(live[first:], d.Var) {
				d.Value.Visit(read)
			}
		}
	}
	live = slices.DeleteFunc(live, func(v logic.Var) bool { return v < 0 || int(v) >= len(m.Program.Variables()) || m.Program.IsMap(v) })
	slices.Sort(live)
	return slices.Compact(live)
}

// Live returns, in order, the variables whose values at l can reach a guard or a fairness condition.
func (m *Machine) Live(l logic.Location) []logic.Var { return m.places[l].live }

// IsLive reports whether v is among them.
func (m *Machine) IsLive(l logic.Location, v logic.Var) bool {
	_, found := slices.BinarySearch(m.Live(l), v)
	return found
}

// Step appends boxes that together cover the states to which a transition leads from b.
func (m *Machine) Step(b Box, transition int, boxes []Box) []Box {
	e := &m.edges[transition]
	switch truth := e.decide(b); {
	case truth == Never:
		return boxes
	case e.isTest && truth == Always:
		return append(boxes, b)
	case e.isTest:
		return b.Assume(e.guard, boxes)
	}
	parts := m.Enabled(b, transition)
	for _, u := range e.updates {
		parts = cut(parts, func(part Box) []Box { return part.byConditions(u.Value) })
		if !m.isMove(e, u) {
			parts = cut(parts, func(part Box) []Box { return part.byValues(u.Value) })
		}
	}
	for _, part := range parts {
		boxes = append(boxes, m.finish(e, part))
	}
	return boxes
}

// Enabled returns boxes that cover the states of b which can take a transition, with the values of its locals.
func (m *Machine) Enabled(b Box, transition int) []Box {
	e := &m.edges[transition]
	if e.decide(b) == Never {
		return nil
	}
	parts := []Box{e.begin(b)}
	for _, d := range e.defined {
		parts = cut(parts, func(part Box) []Box { return part.byConditions(d.Value) })
		for i, part := range parts {
			parts[i] = part.With(d.Var, part.Eval(d.Value))
		}
	}
	return assumeInAll(parts, e.guard)
}

// To returns where a transition leads.
func (m *Machine) To(transition int) logic.Location { return m.edges[transition].to }

// Effect returns what the machine makes of a transition: its guard, the definitions of the locals that it has
// not written out, and the updates of live variables.
func (m *Machine) Effect(transition int) (guard logic.Formula, defined, updates []logic.Update) {
	e := &m.edges[transition]
	return e.guard, e.defined, e.updates
}

// isMove reports whether an update only shifts a value that nothing else keeps, so that no relation is lost.
func (m *Machine) isMove(e *edge, u logic.Update) bool {
	if len(u.Value.Operations()) > 0 || len(u.Value.Monomials()) != 1 {
		return u.Value.IsConstant()
	}
	source := u.Value.Monomials()[0]
	isShared := source.Var != u.Var && m.IsLive(e.to, source.Var)
	for _, other := range e.updates {
		other.Value.Visit(func(v logic.Var) { isShared = isShared || v == source.Var && other.Var != u.Var })
	}
	return !isShared && source.Coefficient.Abs().Is(1)
}

// cut replaces boxes by their parts for as long as they have any, and are not too many.
func cut(boxes []Box, parts func(Box) []Box) []Box {
	for i := 0; i < len(boxes) && len(boxes) < mostCases; {
		if smaller := parts(boxes[i]); smaller != nil {
			boxes = slices.Replace(boxes, i, i+1, smaller...)
		} else {
			i++
		}
	}
	return boxes
}

func (e *edge) begin(b Box) Box {
	for _, x := range e.locals {
		b = b.With(x.Var, x.Range)
	}
	return b
}

// finish returns the box after the updates, given the one before them with the values of the locals.
func (m *Machine) finish(e *edge, before Box) Box {
	live, updates := m.Live(e.to), e.updates
	after := make(Box, 0, min(len(live), len(before)+len(updates)))
	for _, v := range live {
		r := before.Of(v)
		if len(updates) > 0 && updates[0].Var == v {
			r, updates = before.Eval(updates[0].Value), updates[1:]
		}
		if r != All() {
			after = append(after, Bound{v, r})
		}
	}
	return after
}

// Force returns the box after a transition if every state of b is sure to have it, with the values that b gives
// its chosen locals.
func (m *Machine) Force(b Box, transition int) (Box, bool) {
	e := &m.edges[transition]
	b = e.begin(b)
	for _, d := range e.defined {
		b = b.With(d.Var, b.Eval(d.Value))
	}
	switch {
	case e.decide(b) != Always || !e.sure.IsTrue() && b.Decide(e.sure) != Always:
		return nil, false
	case e.isTest:
		return b, true
	}
	return m.finish(e, b), true
}

// Conditions returns the fairness conditions at l that depend on the state.
func (m *Machine) Conditions(l logic.Location) (conditions []logic.Formula) {
	for _, t := range m.places[l].tests {
		conditions = append(conditions, t.request, t.response)
	}
	return conditions
}

// Marks returns the pairs whose requests and whose responses the states of b meet at l. A condition that
// the box does not decide counts if its truth is at least the one given for its kind.
func (m *Machine) Marks(l logic.Location, b Box, request, response Truth) (requests, responses Marks) {
	at := &m.places[l]
	requests, responses = at.requests, at.responses
	for _, t := range at.tests {
		if b.Decide(t.request) >= request {
			requests |= t.pair
		}
		if b.Decide(t.response) >= response {
			responses |= t.pair
		}
	}
	return requests, responses
}

// byTests cuts b so that the parts decide the fairness conditions at l, as far as ranges can.
func (m *Machine) byTests(l logic.Location, b Box, parts []Box) []Box {
	parts = append(parts[:0], b)
	for _, t := range m.places[l].tests {
		for _, f := range [...]logic.Formula{t.request, t.response} {
			if b.Decide(f) == Maybe {
				indicator := logic.If(f, logic.Num(1), logic.Term{})
				parts = cut(parts, func(part Box) []Box { return part.byConditions(indicator) })
			}
		}
	}
	return parts
}
