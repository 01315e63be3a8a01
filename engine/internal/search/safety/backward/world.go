package backward

// This file picks the case of a formula that one state is in.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/logic"
)

// A world has values for a state, for the indices and for the locals of a step.
type world struct {
	numbers logic.Valuation
	cells   []ground.Cell
}

func (w *world) number(t logic.Term) logic.Term {
	return logic.Const(t.MapOperations(func(o logic.Operation) logic.Term {
		switch {
		case o.Operator == logic.Conditional && w.holds(o.Condition):
			return w.number(o.Left)
		case o.Operator == logic.Conditional:
			return w.number(o.Right)
		}
		if o.Left, o.Right = w.number(o.Left), w.number(o.Right); o.Operator != logic.Read {
			return o.Term()
		}
		m, _ := o.Map().Variable()
		for _, c := range w.cells {
			if c.Map == m && c.Object.Cmp(o.Left.Constant()) == 0 && c.Offset.Cmp(o.Right.Constant()) == 0 {
				return logic.Const(c.Value)
			}
		}
		return logic.Term{}
	}).
		Eval(w.numbers))
}

func (w *world) holds(f logic.Formula) bool {
	switch f.Kind() {
	case logic.Conjunction:
		return !slices.ContainsFunc(f.Operands(), func(g logic.Formula) bool { return !w.holds(g) })
	case logic.Disjunction:
		return slices.ContainsFunc(f.Operands(), w.holds)
	default:
		return f.WithTerm(w.number(f.Term())).IsTrue()
	}
}

// side returns a disequation as the inequality that holds, and any other atom as it is.
func (w *world) side(atom logic.Formula) logic.Formula {
	switch above := logic.Gt(atom.Term(), logic.Term{}); {
	case atom.Kind() != logic.NonZero:
		return atom
	case w.holds(above):
		return above
	default:
		return logic.Lt(atom.Term(), logic.Term{})
	}
}

// A reason is atoms that hold in a world, and have no conditional terms.
type reason struct {
	*world
	atoms []logic.Formula
}

// require adds atoms that imply f, which must hold.
func (r *reason) require(f logic.Formula) {
	switch f.Kind() {
	case logic.Conjunction:
		for _, operand := range f.Operands() {
			r.require(operand)
		}
	case logic.Disjunction:
		r.require(f.Operands()[slices.IndexFunc(f.Operands(), r.holds)])
	default:
		atom := r.atom(f)
		r.atoms = append(r.atoms, atom)
	}
}

// decide requires f or its negation, and reports which.
func (r *reason) decide(f logic.Formula) bool {
	holds := r.holds(f)
	if !holds {
		f = logic.Not(f)
	}
	r.require(f)
	return holds
}

func (r *reason) atom(f logic.Formula) logic.Formula { return f.WithTerm(r.term(f.Term())) }

// term returns t without conditionals, and requires what decides them.
func (r *reason) term(t logic.Term) logic.Term {
	return t.MapOperations(func(o logic.Operation) logic.Term {
		switch {
		case o.Operator != logic.Conditional:
			o.Left, o.Right = r.term(o.Left), r.term(o.Right)
			return o.Term()
		case r.decide(o.Condition):
			return r.term(o.Left)
		default:
			return r.term(o.Right)
		}
	})
}
