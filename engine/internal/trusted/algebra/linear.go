package algebra

// This file hides products from the solver.

import (
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// IsLinear reports whether f has no product of variables, and divides by constants only.
func IsLinear(f logic.Formula) bool {
	return isLinear(f.Term()) && !slices.ContainsFunc(f.Operands(), func(g logic.Formula) bool { return !IsLinear(g) })
}

func isLinear(t logic.Term) bool {
	return !slices.ContainsFunc(t.Operations(), func(o logic.Operation) bool {
		return isNonlinear(o) || !isLinear(o.Left) || !isLinear(o.Right) || !IsLinear(o.Condition)
	})
}

func isNonlinear(o logic.Operation) bool {
	return o.Operator == logic.Product || (o.Operator == logic.Quotient || o.Operator == logic.Remainder) && !o.Right.IsConstant()
}

// A namer puts a new variable in the place of each operation of some kind, the same for the same.
type namer struct {
	last  *logic.Var // no variable in use is below it
	picks func(logic.Operation) bool
	names []name // in order of terms
	// define, if not nil, is told of each new variable.
	define func(logic.Term, logic.Operation)
}

type name struct{ term, variable logic.Term }

func (n *namer) formula(f logic.Formula) logic.Formula {
	return f.MapTerms(n.term)
}

func (n *namer) term(t logic.Term) logic.Term {
	return t.MapOperations(n.operation)
}

func (n *namer) operation(o logic.Operation) logic.Term {
	o.Condition, o.Left, o.Right = n.formula(o.Condition), n.term(o.Left), n.term(o.Right)
	t := o.Term()
	if !n.picks(o) {
		return t
	}
	i, found := slices.BinarySearchFunc(n.names, t, func(x name, t logic.Term) int { return x.term.Compare(t) })
	if !found {
		*n.last--
		if n.names = slices.Insert(n.names, i, name{t, n.last.Term()}); n.define != nil {
			n.define(n.last.Term(), o)
		}
	}
	return n.names[i].variable
}
