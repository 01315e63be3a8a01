package machine

// This file is the meaning of the decisions of an [argument.Leg].

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
)

// A Script has the decisions for each location, in order.
type Script map[logic.Location][]argument.Step

// Script sorts the decisions of a leg.
func (m *Machine) Script(leg argument.Leg) Script {
	script := Script{}
	for _, step := range leg.Decisions {
		from := m.Program.Transitions()[step.Transition].From
		script[from] = append(script[from], step)
	}
	return script
}

// At returns the decision for a location that has had so many visits before.
func (s Script) At(l logic.Location, visits int) argument.Step {
	if decisions := s[l]; len(decisions) > 0 {
		return decisions[min(visits, len(decisions)-1)]
	}
	return argument.Step{Transition: -1}
}

// Choice returns what a decision gives the nth Chosen local of a transition, which need not be its own.
func Choice(decision argument.Step, n int, local *logic.Local) logic.Term {
	if n >= len(decision.Choices) || !local.IsMap && !decision.Choices[n].IsConstant() {
		return logic.Term{}
	}
	return decision.Choices[n]
}

// Decide returns attempts whose guards say where each is the first that is real, with the decision's
// own transition before all others, and the condition under which none is.
func (m *Machine) Decide(s *State, edges []int, decision argument.Step, attempts []Attempt) ([]Attempt, logic.Formula) {
	choose := func(n int, local *logic.Local) Value { return (&scope{Machine: m}).value(Choice(decision, n, local)) }
	if i := slices.Index(edges, decision.Transition); i > 0 {
		edges = slices.Concat(edges[i:i+1], edges[:i], edges[i+1:])
	}
	none := logic.True()
	for _, edge := range edges {
		a := m.Try(s, edge, choose)
		if a.Real.IsFalse() {
			continue
		}
		if a.Guard = none; a.Real.IsTrue() {
			return append(attempts, a), logic.False()
		}
		a.Guard, none = logic.And(none, a.Real), logic.And(none, logic.Not(a.Real))
		attempts = append(attempts, a)
	}
	return attempts, none
}
