package logic

import (
	"cmp"
	"slices"
)

// An Operator is a function that is not linear.
type Operator uint8

// The operators. Quotient and Remainder are those of [Int.DivMod], so they are total functions.
const (
	Product     Operator = iota // Left * Right, neither constant
	Quotient                    // Left div Right
	Remainder                   // Left mod Right
	Conditional                 // Left if Condition holds, else Right
	Read                        // the cell of Map at the object Left and the offset Right; see [Term.Read]
	Write                       // Map with Count cells from there on changed to Value; see [Term.Fill]
	Conjoin                     // Left & Right, on Width bits; see [BitAnd]
	Raise                       // Left << Right; see [ShiftLeft]
	Lower                       // Left >> Right; see [ShiftRight]
)

// An Operation is a nonlinear summand of a [Term].
type Operation struct {
	Coefficient Int
	Operator    Operator
	Condition   Formula // true unless the operator is Conditional
	Left, Right Term
	More        []Term // the further operands, which Map, Count, Value and Width name
}

func (op Operator) term(condition Formula, left, right Term, more ...Term) Term {
	return Term{operations: []Operation{{NewInt(1), op, condition, left, right, more}}}
}

// Term returns the value of o without its coefficient. It is in normal form even if the operands have
// been changed.
func (o Operation) Term() Term {
	switch o.Operator {
	case Product:
		return o.Left.Mul(o.Right)
	case Quotient:
		return o.Left.Div(o.Right)
	case Remainder:
		return o.Left.Mod(o.Right)
	case Read:
		return o.Map().Read(o.Left, o.Right)
	case Write:
		return o.Map().Fill(o.Left, o.Right, o.Count(), o.Value())
	case Conjoin:
		return BitAnd(o.Left, o.Right, o.Width())
	case Raise:
		return ShiftLeft(o.Left, o.Right, o.Width())
	case Lower:
		return ShiftRight(o.Left, o.Right, o.Width())
	default:
		return If(o.Condition, o.Left, o.Right)
	}
}

// MapOperations replaces each outermost operation of t by its image, and keeps the coefficients.
func (t Term) MapOperations(image func(Operation) Term) Term {
	if len(t.operations) == 0 {
		return t
	}
	summands := append(make([]Term, 0, 1+len(t.operations)), Linear(t.constant, slices.Clone(t.Monomials())))
	for _, o := range t.operations {
		summands = append(summands, image(o).Scale(o.Coefficient))
	}
	return Sum(summands...)
}

func (o Operation) visit(visit func(Var)) {
	o.Condition.Visit(visit)
	o.Left.Visit(visit)
	o.Right.Visit(visit)
	for i, operand := range o.More {
		if !o.binds(i) {
			operand.Visit(visit)
			continue
		}
		for _, v := range operand.variables() {
			if v != AnyOffset {
				visit(v)
			}
		}
	}
}

func (t Term) variables() (list []Var) {
	t.Visit(func(v Var) { list = append(list, v) })
	return list
}

// substitute returns the value of o without its coefficient, with the variables replaced.
func (o Operation) substitute(s Substitution) Term {
	if o.Operator == Conditional {
		if o.Condition = o.Condition.Substitute(s); o.Condition.IsTrue() {
			return o.Left.Substitute(s)
		} else if o.Condition.IsFalse() {
			return o.Right.Substitute(s)
		}
	}
	o.Left, o.Right, o.More = o.Left.Substitute(s), o.Right.Substitute(s), slices.Clone(o.More)
	for i, operand := range o.More {
		bound := o.binds(i)
		o.More[i] = operand.Substitute(func(v Var) (Term, bool) {
			if bound && v == AnyOffset {
				return Term{}, false
			}
			return s(v)
		})
	}
	return o.Term()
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
	switch {
	case o.Operator == Read || o.Operator == Write:
		return o.Map().Eval(values)
	case o.Operator != Conditional:
		o.Left, o.Right = Const(o.Left.Eval(values)), Const(o.Right.Eval(values))
		return o.Term().constant
	case o.Condition.Eval(values):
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
	if order := slices.CompareFunc(o.More, p.More, Term.Compare); order != 0 {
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
