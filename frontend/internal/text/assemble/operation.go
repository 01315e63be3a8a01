// This file writes operations as constraints on fresh variables.

package assemble

import "github.com/t2verify/t2verify/logic"

// Operation returns o as a term, without its coefficient.
func Operation(o logic.Operation) logic.Term {
	switch o.Operator {
	case logic.Product:
		return o.Left.Mul(o.Right)
	case logic.Quotient:
		return o.Left.Div(o.Right)
	case logic.Remainder:
		return o.Left.Mod(o.Right)
	default:
		return logic.If(o.Condition, o.Left, o.Right)
	}
}

// Truncated returns C's quotient or remainder, given Euclid's. They agree on a dividend that is not
// negative, and C's are symmetric about 0.
func Truncated(operator logic.Operator, dividend, divisor logic.Term) logic.Term {
	euclid := func(t logic.Term) logic.Term {
		return Operation(logic.Operation{Operator: operator, Left: t, Right: divisor})
	}
	return logic.If(logic.Ge(dividend, logic.Term{}), euclid(dividend), euclid(dividend.Neg()).Neg())
}

// MapOperands applies [logic.Term.MapOperations] to the operands of o.
func MapOperands(o logic.Operation, image func(logic.Operation) logic.Term) logic.Operation {
	o.Condition, o.Left, o.Right = MapFormula(o.Condition, image), o.Left.MapOperations(image), o.Right.MapOperations(image)
	return o
}

// MapFormula applies [logic.Term.MapOperations] to the terms of f.
func MapFormula(f logic.Formula, image func(logic.Operation) logic.Term) logic.Formula {
	return f.MapTerms(func(t logic.Term) logic.Term { return t.MapOperations(image) })
}

// Characterise returns a term over v for the value of o, which is no product, and a constraint
// that exactly one v satisfies. Neither adds an operation, except a product with the divisor.
func Characterise(o logic.Operation, v logic.Var) (logic.Term, logic.Formula) {
	value, zero := v.Term(), logic.Term{}
	if o.Operator == logic.Conditional {
		return value, logic.Or(
			logic.And(o.Condition, logic.Eq(value, o.Left)),
			logic.And(logic.Not(o.Condition), logic.Eq(value, o.Right)))
	}
	remainder := o.Left.Sub(o.Right.Mul(value))
	below := logic.Or(logic.Lt(remainder, o.Right), logic.Lt(remainder, o.Right.Neg()))
	if o.Right.IsConstant() {
		below = logic.Lt(remainder, logic.Const(o.Right.Constant().Abs()))
	}
	constraint := logic.Or(
		logic.And(logic.Eq(o.Right, zero), logic.Eq(value, zero)),
		logic.And(logic.Ge(remainder, zero), below))
	if o.Operator == logic.Remainder {
		return remainder, constraint
	}
	return value, constraint
}
