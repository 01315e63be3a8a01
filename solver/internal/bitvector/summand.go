package bitvector

// This file takes a term apart. The logic writes a | b and a ^ b as sums with a & b, and carries that cancel
// are what a solver is slowest at, so those two are recognised again.

import "github.com/t2verify/t2verify/logic"

// A summand is a multiple of a variable, of an operation, or of a gate on the operands of a conjunction.
type summand struct {
	factor logic.Int
	term   logic.Term
	// operation is nil for a variable.
	operation *logic.Operation
	// gate, if not empty, works on all the bits of numbers in two's complement, and gives one within the span.
	gate string
	span span
}

// summands returns what t adds to its constant.
func (l limits) summands(t logic.Term) (constant logic.Int, list []summand) {
	for _, o := range t.Operations() {
		if s, rest, found := l.gate(t, o); found {
			constant, list = l.summands(rest)
			return constant, append(list, s)
		}
	}
	for _, m := range t.Monomials() {
		list = append(list, summand{factor: m.Coefficient, term: m.Var.Term()})
	}
	for _, o := range t.Operations() {
		list = append(list, summand{factor: o.Coefficient, term: o.Term(), operation: &o})
	}
	return t.Constant(), list
}

// gate writes t as a summand in place of o, and a rest, if that makes it shorter.
func (l limits) gate(t logic.Term, o logic.Operation) (best summand, rest logic.Term, found bool) {
	if o.Operator != logic.Conjoin {
		return best, t, false
	}
	a, hasLeft := l.term(o.Left)
	b, hasRight := l.term(o.Right)
	operands := a.with(b.low, b.high)
	if !hasLeft || !hasRight || operands.width() > o.Width() {
		return best, t, false
	}
	spellings, result := []logic.Term{o.Term()}, span{high: logic.PowerOfTwo(operands.width()).Sub(one)}
	if zero := (logic.Term{}); operands.isSigned() {
		signed := func(x, y logic.Term) logic.Term {
			return o.Term().Sub(logic.If(logic.And(logic.Lt(x, zero), logic.Lt(y, zero)), logic.Const(logic.PowerOfTwo(o.Width())), zero))
		}
		half := logic.PowerOfTwo(operands.width() - 1)
		spellings, result = []logic.Term{signed(o.Left, o.Right), signed(o.Right, o.Left)}, span{half.Neg(), half.Sub(one)}
	}
	length := func(t logic.Term) int { return len(t.Monomials()) + len(t.Operations()) }
	rest = t
	for _, both := range spellings {
		for i, gate := range []string{"bvand", "bvor", "bvxor"} {
			s := summand{o.Coefficient, both, &o, gate, result}
			if carries := logic.NewInt(int64(-i)); i > 0 {
				s.factor, s.term = o.Coefficient.Div(carries), o.Left.Add(o.Right).AddScaled(both, carries)
			}
			if other := t.AddScaled(s.term, s.factor.Neg()); length(other) < length(rest) {
				best, rest, found = s, other, true
			}
		}
	}
	return best, rest, found
}
