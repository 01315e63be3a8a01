// This file holds linear constraints over the rationals, such as Farkas' lemma gives.

package smtlib

import (
	"math/big"
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// A Constraint is a condition on rational unknowns. A [logic.Formula] cannot serve, because it
// rounds its atoms as only integers allow. The zero value is true.
type Constraint struct {
	kind     logic.Kind
	term     logic.Term
	operands []Constraint
}

// AtLeastZero returns t >= 0. The term must be linear.
func AtLeastZero(t logic.Term) Constraint { return Constraint{kind: logic.NonNegative, term: t} }

// IsZero returns t == 0. The term must be linear.
func IsZero(t logic.Term) Constraint { return Constraint{kind: logic.Zero, term: t} }

// AllOf returns the conjunction of the operands.
func AllOf(operands ...Constraint) Constraint {
	return Constraint{kind: logic.Conjunction, operands: slices.Clone(operands)}
}

// AnyOf returns the disjunction of the operands.
func AnyOf(operands ...Constraint) Constraint {
	return Constraint{kind: logic.Disjunction, operands: slices.Clone(operands)}
}

// IsLinear reports whether every term of c is linear. If not, c has no meaning.
func (c Constraint) IsLinear() bool {
	return len(c.term.Operations()) == 0 &&
		!slices.ContainsFunc(c.operands, func(d Constraint) bool { return !d.IsLinear() })
}

// Visit calls visit for every occurrence of an unknown in c.
func (c Constraint) Visit(visit func(logic.Var)) {
	c.term.Visit(visit)
	for _, operand := range c.operands {
		operand.Visit(visit)
	}
}

// Eval reports whether c holds. An unknown without a value is 0.
func (c Constraint) Eval(values map[logic.Var]*big.Rat) bool {
	switch c.kind {
	case logic.Conjunction:
		return !slices.ContainsFunc(c.operands, func(d Constraint) bool { return !d.Eval(values) })
	case logic.Disjunction:
		return slices.ContainsFunc(c.operands, func(d Constraint) bool { return d.Eval(values) })
	}
	var sum, summand big.Rat
	sum.SetInt(c.term.Constant().Big())
	for _, m := range c.term.Monomials() {
		if x := values[m.Var]; x != nil && x.Sign() != 0 {
			sum.Add(&sum, summand.Mul(summand.SetInt(m.Coefficient.Big()), x))
		}
	}
	return sum.Sign() == 0 || sum.Sign() > 0 && c.kind == logic.NonNegative
}

const unknownPrefix = "r"

// Unknown returns the name that [Constraint.String] gives v. It differs from the name of the
// integer variable v, so that one solver can know both.
func Unknown(v logic.Var) string { return unknownPrefix + v.String() }

// String writes c as a formula over the sort Real.
func (c Constraint) String() string {
	w := writer{variablePrefix: unknownPrefix, numeralSuffix: ".0"}
	w.constraint(c)
	return w.String()
}

func (w *writer) constraint(c Constraint) {
	switch c.kind {
	case logic.Conjunction:
		connect(w, "and", "true", c.operands, w.constraint)
	case logic.Disjunction:
		connect(w, "or", "false", c.operands, w.constraint)
	case logic.Zero:
		w.comparison("=", c.term)
	default:
		w.comparison(">=", c.term)
	}
}
