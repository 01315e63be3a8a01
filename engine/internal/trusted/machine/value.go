package machine

// This file evaluates terms and formulas. What is known is computed without building a term.

import "github.com/t2verify/t2verify/logic"

// A Value is a number, a term over symbols, or a table. Where a table is wanted, a number stands for the
// one that has it in every cell.
type Value struct {
	number logic.Int
	term   *logic.Term
	table  *table
}

// Number returns the value n.
func Number(n logic.Int) Value { return Value{number: n} }

// Known returns the number that v is, if it is one.
func (v Value) Known() (logic.Int, bool) { return v.number, v.term == nil && v.table == nil }

// Term returns a value that is not a table as a term over symbols.
func (v Value) Term() logic.Term {
	if v.term == nil {
		return logic.Const(v.number)
	}
	return *v.term
}

func valueOf(t logic.Term) Value {
	if t.IsConstant() {
		return Number(t.Constant())
	}
	kept := t // a copy, so that only this branch allocates
	return Value{term: &kept}
}

// A scope gives values to the variables of a term.
type scope struct {
	*Machine
	values, locals []Value
	// In the value of a fill, which may be needed much later, kept has the values in place of those.
	kept   map[logic.Var]Value
	offset Value
}

func (in *scope) variable(v logic.Var) Value {
	switch i, local := v.Local(); {
	case v == logic.AnyOffset:
		return in.offset
	case in.kept != nil:
		return in.kept[v]
	case local:
		return in.locals[i]
	}
	return in.values[v]
}

// value evaluates a number or a map, and returns something that is safe to copy.
func (in *scope) value(t logic.Term) Value {
	if v, isVariable := t.Variable(); isVariable {
		return in.variable(v)
	}
	if operations := t.Operations(); len(operations) == 1 && operations[0].Operator == logic.Write {
		return in.write(&operations[0])
	}
	return in.name(in.number(t))
}

func (in *scope) number(t logic.Term) Value {
	sum := t.Constant()
	var unknown []logic.Term
	add := func(v Value, coefficient logic.Int) {
		if v.term == nil {
			sum = sum.Add(v.number.Mul(coefficient))
		} else {
			unknown = append(unknown, v.term.Scale(coefficient))
		}
	}
	for _, m := range t.Monomials() {
		add(in.variable(m.Var), m.Coefficient)
	}
	for i, operations := 0, t.Operations(); i < len(operations); i++ {
		add(in.operation(&operations[i]), operations[i].Coefficient)
	}
	if unknown == nil {
		return Number(sum)
	}
	return valueOf(logic.Sum(append(unknown, logic.Const(sum))...))
}

func (in *scope) operation(o *logic.Operation) Value {
	switch o.Operator {
	case logic.Conditional:
		switch condition := in.formula(o.Condition); {
		case condition.IsTrue():
			return in.number(o.Left)
		case condition.IsFalse():
			return in.number(o.Right)
		default:
			return valueOf(logic.If(condition, in.number(o.Left).Term(), in.number(o.Right).Term()))
		}
	case logic.Read:
		object, offset := in.value(o.Left), in.value(o.Right)
		if v, _ := o.Map().Variable(); in.Watch != nil && v >= 0 {
			in.Watch(v, object, offset)
		}
		if in.kept == nil {
			in.effort = 0
		}
		return in.read(in.value(o.Map()), object, offset)
	}
	left, right := in.number(o.Left), in.number(o.Right)
	switch known := left.term == nil && right.term == nil; {
	case known && o.Operator == logic.Remainder:
		return Number(left.number.Mod(right.number))
	case known && o.Operator == logic.Quotient:
		return Number(left.number.Div(right.number))
	case right.term == nil && o.Operator == logic.Remainder:
		if q, isFixed := in.quotient(left.Term(), right.number); isFixed {
			return valueOf(left.Term().Sub(logic.Const(q.Mul(right.number))))
		}
	}
	return valueOf(logic.Operation{Operator: o.Operator, Left: left.Term(), Right: right.Term(), More: o.More}.Term())
}

func (in *scope) formula(f logic.Formula) logic.Formula {
	if f.IsAtom() {
		switch v, kind := in.number(f.Term()), f.Kind(); {
		case v.term != nil || kind > logic.NonZero:
			return in.decided(f.WithTerm(v.Term()))
		case kind == logic.NonNegative && v.number.Sign() >= 0, kind != logic.NonNegative && (v.number.Sign() == 0) == (kind == logic.Zero):
			return logic.True()
		}
		return logic.False()
	}
	isConjunction := f.Kind() == logic.Conjunction
	var open []logic.Formula
	for _, operand := range f.Operands() {
		switch g := in.formula(operand); {
		case !g.IsTrue() && !g.IsFalse():
			open = append(open, g)
		case g.IsTrue() != isConjunction:
			return g
		}
	}
	if isConjunction {
		return logic.And(open...)
	}
	return logic.Or(open...)
}
