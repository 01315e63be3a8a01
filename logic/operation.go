package logic

import (
	"cmp"
	"slices"
)

// An Operator is a nonlinear function.
type Operator uint8

// The operators. Quotient and Remainder are those of [Int.DivMod], so they are total functions.
const (
	Product     Operator = iota // Left * Right, neither constant
	Quotient                    // Left div Right
	Remainder                   // Left mod Right
	Conditional                 // Left if Condition holds, else Right
)

// An Operation is a nonlinear summand of a [Term].
type Operation struct {
	Coefficient Int
	Operator    Operator
	Condition   Formula // true unless the operator is Conditional
	Left, Right Term
}

func (op Operator) term(condition Formula, left, right Term) Term {
	return Term{operations: []Operation{{NewInt(1), op, condition, left, right}}}
}

func (op Operator) apply(condition Formula, left, right Term) Term {
	switch op {
	case Product:
		return left.Mul(right)
	case Quotient:
		return left.Div(right)
	case Remainder:
		return left.Mod(right)
	default:
		return If(condition, left, right)
	}
}

// Mul returns t * u.
func (t Term) Mul(u Term) Term {
	switch {
	case t.IsConstant():
		return u.Scale(t.constant)
	case u.IsConstant():
		return t.Scale(u.constant)
	case t.Compare(u) > 0:
		t, u = u, t
	}
	return Product.term(True(), t, u)
}

// Div returns the Euclidean quotient of t and u, which is 0 where u is 0.
func (t Term) Div(u Term) Term {
	if u.IsConstant() {
		if u.constant.Sign() == 0 {
			return Term{}
		}
		if t.content().Mod(u.constant).Sign() == 0 {
			return t.divide(u.constant)
		}
	}
	return Quotient.term(True(), t, u)
}

// Mod returns the Euclidean remainder of t and u, which is t where u is 0.
func (t Term) Mod(u Term) Term {
	if u.IsConstant() {
		if u.constant.Sign() == 0 {
			return t
		}
		if t.content().Mod(u.constant).Sign() == 0 {
			return Const(t.constant.Mod(u.constant))
		}
	}
	return Remainder.term(True(), t, u)
}

// If returns the term that is then where the condition holds, and otherwise elsewhere.
func If(condition Formula, then, otherwise Term) Term {
	switch {
	case condition.IsFalse():
		return otherwise
	case condition.IsTrue() || then.Compare(otherwise) == 0:
		return then
	}
	return Conditional.term(condition, then, otherwise)
}

func (o Operation) eval(values Valuation) Int {
	if o.Operator != Conditional {
		return o.Operator.apply(True(), Const(o.Left.Eval(values)), Const(o.Right.Eval(values))).constant
	}
	if o.Condition.Eval(values) {
		return o.Left.Eval(values)
	}
	return o.Right.Eval(values)
}

func (o Operation) compareOperands(p Operation) int {
	if o.Operator != p.Operator {
		return cmp.Compare(o.Operator, p.Operator)
	}
	if order := o.Left.Compare(p.Left); order != 0 {
		return order
	}
	if order := o.Right.Compare(p.Right); order != 0 {
		return order
	}
	return o.Condition.Compare(p.Condition)
}

// mergeOperations sorts operations in place and adds up those with the same operands.
func mergeOperations(operations []Operation) []Operation {
	slices.SortFunc(operations, Operation.compareOperands)
	merged := operations[:0]
	for _, o := range operations {
		if last := len(merged) - 1; last >= 0 && merged[last].compareOperands(o) == 0 {
			o.Coefficient = o.Coefficient.Add(merged[last].Coefficient)
			merged = merged[:last]
		}
		if o.Coefficient.Sign() != 0 {
			merged = append(merged, o)
		}
	}
	return slices.Clip(merged)
}
