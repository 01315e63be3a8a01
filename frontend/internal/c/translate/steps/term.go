// This file keeps terms and guards small.

package steps

import (
	"slices"

	"github.com/t2verify/t2verify/logic"
)

const (
	maxTermSize  = 40 // a larger term gets a name, since substitution may copy it
	maxConjuncts = 32
)

// Shorten returns a number that is t within e, and small.
func (g *Graph) Shorten(e *Edge, t logic.Term) logic.Term {
	if termSize(t) <= maxTermSize {
		return t
	}
	v := g.NewVariable(Variable{})
	e.Locals = append(e.Locals, Local{Local: logic.Local{Role: logic.Defined, Value: t}, Var: v})
	return v.Term()
}

// IsLong reports whether e should not get more to do.
func (e *Edge) IsLong() bool {
	return len(e.Guard.Operands()) > maxConjuncts || len(e.Locals) > maxConjuncts
}

func termSize(t logic.Term) int {
	size := 1 + len(t.Monomials())
	if _, small := t.Constant().Int64(); !small {
		size += t.Constant().Big().BitLen() / 32
	}
	for _, o := range t.Operations() {
		size += termSize(o.Left) + termSize(o.Right) + formulaSize(o.Condition)
	}
	return size
}

func formulaSize(f logic.Formula) int {
	size := termSize(f.Term()) - 1
	for _, operand := range f.Operands() {
		size += 1 + formulaSize(operand)
	}
	return size
}

// Conjoin returns the conjunction of f and more, without what f already has.
func Conjoin(f, more logic.Formula) logic.Formula {
	all := slices.Clip(f.Conjuncts())
	for _, c := range more.Conjuncts() {
		if !slices.ContainsFunc(all, func(d logic.Formula) bool { return c.Compare(d) == 0 }) {
			all = append(all, c)
		}
	}
	return logic.And(all...)
}

// Unfold turns comparisons that went through a value such as 0 or 1 into conditions again.
func Unfold(f logic.Formula) logic.Formula {
	return f.MapAtoms(func(atom logic.Formula) logic.Formula {
		condition, then, otherwise, found := Cases(atom.Term())
		if !found {
			return atom
		}
		yes, no := atom.WithTerm(then).IsTrue(), atom.WithTerm(otherwise).IsTrue()
		switch {
		case yes == no:
			return atom.WithTerm(then)
		case yes:
			return condition
		}
		return logic.Not(condition)
	})
}

// Cases splits a term that is one constant where a condition holds, and another elsewhere.
func Cases(t logic.Term) (condition logic.Formula, then, otherwise logic.Term, found bool) {
	if len(t.Operations()) != 1 || len(t.Monomials()) > 0 {
		return
	}
	o, rest := t.Operations()[0], logic.Const(t.Constant())
	found = o.Operator == logic.Conditional && o.Left.IsConstant() && o.Right.IsConstant()
	if found {
		condition, then, otherwise = o.Condition, rest.AddScaled(o.Left, o.Coefficient), rest.AddScaled(o.Right, o.Coefficient)
	}
	return
}
