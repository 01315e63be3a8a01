package question

// This file says how a temporal certificate may treat calls. It has two ways, since a formula sees every state.

import (
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
)

func temporalSubject(p *logic.Program, c *argument.Certificate) (*logic.Program, error) {
	switch r := c.Recursion; {
	case r.Argument != nil || slices.ContainsFunc(r.Summaries, func(f logic.Formula) bool { return !f.IsTrue() }):
		return nil, errors.New("summaries do not serve a temporal property")
	case r.Depth < 0 || r.Depth > mostDepth:
		return nil, errors.New("the depth of the stack is out of range")
	case r.Depth > 0:
		return withForgetfulStack(p, r.Depth)
	case !c.Holds || !ignoresCalls(p, c.Property):
		return nil, errors.New("stepping over calls only proves a formula about all paths that cannot tell the difference")
	}
	return StepOver(p, c.Property.Kind, make([]logic.Formula, len(p.Procedures())))
}

// withForgetfulStack returns [WithStack] in which a call that has been pushed out returns by the program's own
// uncertain edges. So it has every real run, step for step, and its certain transitions are real.
func withForgetfulStack(p *logic.Program, depth int) (*logic.Program, error) {
	stacked, err := WithStack(p, depth)
	if err != nil {
		return nil, err
	}
	// Popping brings in zeros, so where the top is one, all are.
	d, isForgotten := stacked.Draft(), logic.Eq(logic.Var(len(p.Variables())).Term(), logic.Term{})
	// Beginning with zeros changes no run, and leaves a program with few states just as few.
	for _, i := range p.Outgoing(p.Start()) {
		setUp := &d.Transitions[i]
		setUp.Updates = slices.Clone(setUp.Updates)
		for v := logic.Var(len(p.Variables())); int(v) < len(d.Variables); v++ {
			if _, assigned := stacked.Transitions()[i].Assigned(v); !assigned {
				setUp.Updates = append(setUp.Updates, logic.Update{Var: v})
			}
		}
	}
	for _, f := range p.Procedures() {
		for _, edge := range p.Outgoing(f.Exit) {
			t := p.Transitions()[edge]
			t.Guard, t.Uncertain = logic.And(isForgotten, t.Guard), true
			d.Transitions = append(d.Transitions, t)
		}
	}
	return logic.NewProgram(d)
}

// ignoresCalls reports whether a property is true of a program if it is true with the calls stepped over. It must
// say of all paths something without X, whose atoms keep their values from a call to just before its return.
// Skipping the call then only leaves out repetitions, which such a formula cannot count. No initial state may
// lie inside a call, since the paths from there would lack its return.
func ignoresCalls(p *logic.Program, property logic.Property) bool {
	changed := Saved(p)
	for _, f := range p.Procedures() {
		if slices.ContainsFunc(f.Calls, func(call logic.Call) bool { return call.From == p.Start() }) {
			return false
		}
		changed = append(changed, f.Outputs...)
	}
	var cannotTell func(t *logic.Temporal) bool
	cannotTell = func(t *logic.Temporal) bool {
		switch t.Connective {
		case logic.Next, logic.All, logic.Exists:
			return false
		case logic.At:
			return len(p.Outgoing(t.Location)) == 0
		default:
			steady := true
			t.Condition.Visit(func(v logic.Var) { steady = steady && !slices.Contains(changed, v) })
			return steady && !slices.ContainsFunc(t.Operands, func(operand *logic.Temporal) bool { return !cannotTell(operand) })
		}
	}
	return len(property.Fairness) == 0 && property.Formula.Connective == logic.All && cannotTell(property.Formula.Operands[0])
}
