// This file runs translated programs. It tracks which values depend on something abstracted or
// uninitialised, and it gives procedures the stack that the graph lacks.

package lower_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/logic"
)

// A run ends at a location without edges, or with one of these outcomes.
const (
	undecided = "a branch on an unknown value"
	undefined = "an uncertain edge"
	endless   = "no end"
)

// unknown is the observation of a value that the model does not determine.
const unknown = "?"

type machine struct {
	program *logic.Program
	known   logic.Valuation // a variable that it lacks is unknown
	inputs  []int64         // the results of functions whose names start with nondet
	free    int64           // the next address
}

type activation struct {
	procedure logic.Procedure
	resume    logic.Location
	saved     logic.Valuation
}

// observe returns the values assigned to the variable out, after the set-up, and how the run ended.
func observe(p *logic.Program, inputs ...int64) (seen []string, outcome string, err error) {
	m := &machine{program: p, known: logic.Valuation{}, inputs: inputs, free: 1 << 40}
	var stack []activation
	out, at := logic.Var(slices.Index(p.Variables(), "out")), p.Start()
	for range 20_000 {
		if top := len(stack) - 1; top >= 0 && at == stack[top].procedure.Exit {
			at, stack = m.leave(stack[top]), stack[:top]
		}
		if call, found := m.enter(at); found {
			stack = append(stack, call)
		}
		if len(p.Outgoing(at)) == 0 {
			return seen, p.Locations()[at].Name, nil
		}
		t, outcome, err := m.step(at)
		if t == nil {
			return seen, outcome, err
		}
		if _, assigned := t.Assigned(out); assigned && at != p.Start() {
			seen = append(seen, unknown)
			if n, known := m.known[out]; known {
				seen[len(seen)-1] = n.String()
			}
		}
		at = t.To
	}
	return seen, endless, nil
}

// enter forgets all but the inputs, and leave restores all but the outputs, to test those lists.
func (m *machine) enter(at logic.Location) (activation, bool) {
	for _, procedure := range m.program.Procedures() {
		for _, call := range procedure.Calls {
			if call.From == at {
				saved := maps.Clone(m.known)
				maps.DeleteFunc(m.known, func(v logic.Var, _ logic.Int) bool { return !slices.Contains(procedure.Inputs, v) })
				return activation{procedure, call.To, saved}, true
			}
		}
	}
	return activation{}, false
}

func (m *machine) leave(a activation) logic.Location {
	for _, v := range a.procedure.Outputs {
		n, known := m.known[v]
		put(a.saved, v, n, known)
	}
	m.known = a.saved
	return a.resume
}

func put(values logic.Valuation, v logic.Var, n logic.Int, known bool) {
	if values[v] = n; !known {
		delete(values, v)
	}
}

func (m *machine) step(at logic.Location) (taken *logic.Transition, outcome string, err error) {
	var after *machine
	for _, i := range m.program.Outgoing(at) {
		t, trial := &m.program.Transitions()[i], *m
		trial.known = maps.Clone(m.known)
		guard := trial.bindLocals(t)
		switch enabled, known := trial.holds(guard); {
		case !known:
			return nil, undecided, nil
		case !enabled:
		case t.Uncertain:
			return nil, undefined, nil
		case taken != nil:
			return nil, "", fmt.Errorf("two edges are enabled at %s", m.program.Locations()[at].Name)
		default:
			taken, after = t, &trial
		}
	}
	if taken == nil {
		return nil, "", fmt.Errorf("no edge is enabled at %s", m.program.Locations()[at].Name)
	}
	for _, u := range taken.Updates {
		n, known := after.value(u.Value)
		put(m.known, u.Var, n, known)
	}
	m.inputs, m.free = after.inputs, after.free
	return taken, "", nil
}

// bindLocals returns the guard without the ranges of uninitialised values.
func (m *machine) bindLocals(t *logic.Transition) logic.Formula {
	guard := t.Guard
	for i, local := range t.Locals {
		v := logic.LocalVar(i)
		switch {
		case local.Role == logic.Defined:
			n, known := m.value(local.Value)
			put(m.known, v, n, known)
		case local.Role == logic.Chosen && strings.Contains(local.Name, "nondet") && len(m.inputs) > 0:
			m.known[v], m.inputs = logic.NewInt(m.inputs[0]), m.inputs[1:]
		case local.Name == "the address of an object" || local.Name == "kept()":
			m.known[v], m.free = logic.NewInt(m.free), m.free+1<<20
		case local.Role == logic.Chosen && len(m.program.Outgoing(t.From)) == 1:
			guard = logic.True()
		}
	}
	return guard
}

func (m *machine) value(t logic.Term) (sum logic.Int, known bool) {
	sum = t.Constant()
	for _, monomial := range t.Monomials() {
		n, known := m.known[monomial.Var]
		if !known {
			return sum, false
		}
		sum = sum.Add(n.Mul(monomial.Coefficient))
	}
	for _, o := range t.Operations() {
		n, known := m.operation(o)
		if !known {
			return sum, false
		}
		sum = sum.Add(n.Mul(o.Coefficient))
	}
	return sum, true
}

func (m *machine) operation(o logic.Operation) (logic.Int, bool) {
	left, knownLeft := m.value(o.Left)
	right, knownRight := m.value(o.Right)
	switch o.Operator {
	case logic.Product:
		return left.Mul(right), knownLeft && knownRight
	case logic.Quotient:
		return left.Div(right), knownLeft && knownRight
	case logic.Remainder:
		return left.Mod(right), knownLeft && knownRight
	}
	holds, known := m.holds(o.Condition)
	if holds {
		return left, known && knownLeft
	}
	return right, known && knownRight
}

func (m *machine) holds(f logic.Formula) (holds, known bool) {
	open := false
	settled := f.MapAtoms(func(atom logic.Formula) logic.Formula {
		if n, known := m.value(atom.Term()); known {
			return atom.WithTerm(logic.Const(n))
		}
		open = true
		return atom
	})
	return settled.IsTrue(), !open || settled.IsTrue() || settled.IsFalse()
}
