package question

// This file builds the product of a program with an automaton. Certificates refer to its locations
// and transitions by number, so its layout must never change.

import (
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/automaton"
	"github.com/t2verify/t2verify/logic"
)

// A Labelling says where a product takes the automaton's literals to be true and a state to be stuck.
// If it says so too seldom, every bad run of the product is real; if too often, none is missed.
type Labelling struct {
	Literal func(automaton.Literal, logic.Location) logic.Formula
	Stuck   Condition
	// Runs says where some path begins. Only a plan with dead ends reads it, and there it may be nil.
	Runs Condition
}

// A Product asks from which states the automaton of a quantified formula accepts a fair path.
//
// Its locations are layers that each copy the program's, and then the target. There is a layer for
// each state of the automaton, so the first is where paths begin. From there the automaton reads the
// state and moves to a layer for the end and the promises of its edge, from which the program takes a
// step. Which locations and transitions exist depends on the labelling only in whether it has Runs.
type Product struct {
	*Question
	// Origins gives, for each transition, the program's that it copies, or Reads or Repeats.
	Origins []int
}

// The origins of the transitions that are not the program's.
const (
	Reads   = -1 // the automaton takes an edge
	Repeats = -2 // a stuck state repeats
)

// Product returns the question for a quantified subformula.
func (plan *Plan) Product(s *Subformula, labelling Labelling) *Product {
	p, a := plan.Program, s.Automaton
	size := logic.Location(len(p.Locations()))
	// Once the automaton is done, all that is left to show is that some path goes on.
	runs := labelling.Runs
	if plan.Stutters() && !plan.HasDeadEnds() {
		runs = Everywhere(logic.True())
	}
	isTarget := func(e automaton.Edge) bool {
		return e.To == a.Done && len(e.Postponed) == 0 && plan.Stutters() && runs != nil
	}
	ending := func(e automaton.Edge) string { return fmt.Sprint(e.To, e.Postponed) }
	var halfway []automaton.Edge
	layers := map[string]int{}
	for _, e := range slices.Concat(a.Edges...) {
		if _, known := layers[ending(e)]; !known && !isTarget(e) {
			layers[ending(e)], halfway = len(a.Edges)+len(halfway), append(halfway, e)
		}
	}
	d := draft(p, len(a.Edges)+len(halfway))
	product := &Product{Question: &Question{Target: d.add("the end of the formula")}}
	product.Origin = func(l logic.Location) logic.Location {
		if l >= product.Target {
			return Nowhere
		}
		return l % size
	}
	add := func(origin int, t logic.Transition) {
		product.Origins, d.Transitions = append(product.Origins, origin), append(d.Transitions, t)
	}
	for state, edges := range a.Edges {
		for _, e := range edges {
			layer := logic.Location(layers[ending(e)])
			for l := range size {
				label := make([]logic.Formula, len(e.Label))
				for i, literal := range e.Label {
					label[i] = labelling.Literal(literal, l)
				}
				t := logic.Transition{From: logic.Location(state)*size + l, To: layer*size + l, Guard: logic.And(label...)}
				if isTarget(e) {
					t.To, t.Guard = product.Target, logic.And(t.Guard, runs(l))
				}
				add(Reads, t)
			}
		}
	}
	for i, e := range halfway {
		from, to := logic.Location(len(a.Edges)+i)*size, logic.Location(e.To)*size
		for origin, t := range p.Transitions() {
			t.From, t.To = from+t.From, to+t.To
			add(origin, t)
		}
		for l := range size {
			if plan.Stutters() && MayRepeat(p, l) {
				add(Repeats, logic.Transition{From: from + l, To: to + l, Guard: labelling.Stuck(l)})
			}
		}
	}
	product.Program, product.Pairs = d.program(), plan.pairs(a, halfway)
	return product
}

// pairs returns a pair for each promise and then the property's own. All are judged halfway, just
// before the program's step, which every cycle of the product passes.
func (plan *Plan) pairs(a *automaton.Automaton, halfway []automaton.Edge) (pairs []Pair) {
	size := len(plan.Program.Locations())
	judged := func(c Condition, applies func(automaton.Edge) bool) Condition {
		return func(l logic.Location) logic.Formula {
			if i := int(l)/size - len(a.Edges); 0 <= i && i < len(halfway) && applies(halfway[i]) {
				return c(l % logic.Location(size))
			}
			return logic.False()
		}
	}
	everyEdge, anyState := func(automaton.Edge) bool { return true }, Everywhere(logic.True())
	for promise := range a.Promises {
		keeps := func(e automaton.Edge) bool { return !slices.Contains(e.Postponed, promise) }
		pairs = append(pairs, Pair{judged(anyState, everyEdge), judged(anyState, keeps)})
	}
	for _, pair := range plan.Property.Fairness {
		pairs = append(pairs, Pair{judged(Propositional(pair.Request), everyEdge), judged(Propositional(pair.Response), everyEdge)})
	}
	return pairs
}
