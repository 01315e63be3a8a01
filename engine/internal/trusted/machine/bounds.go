package machine

// This file keeps bounds on symbols. They decide most guards on ranges without a solver, and remove the
// wrapping of values that cannot wrap.

import (
	"github.com/t2verify/t2verify/logic"
)

// An interval holds all the values that something has in a state. The zero value is all integers.
type interval struct{ low, high limit }

type limit struct {
	value    logic.Int
	isFinite bool
}

func finite(n logic.Int) limit { return limit{n, true} }

func (l limit) plus(k logic.Int, other limit) limit {
	if !l.isFinite || !other.isFinite {
		return limit{}
	}
	return finite(l.value.Add(other.value.Mul(k)))
}

// plus returns the interval of i + k*j.
func (i interval) plus(k logic.Int, j interval) interval {
	if k.Sign() < 0 {
		j.low, j.high = j.high, j.low
	}
	return interval{i.low.plus(k, j.low), i.high.plus(k, j.high)}
}

// confining says that t lies in i. It is true if nothing does.
func (i interval) confining(t logic.Term) (f logic.Formula) {
	if i.low.isFinite && i.high.isFinite && i.low.value.Cmp(i.high.value) > 0 {
		return f
	}
	if i.low.isFinite {
		f = logic.Ge(t, logic.Const(i.low.value))
	}
	if i.high.isFinite {
		f = logic.And(f, logic.Le(t, logic.Const(i.high.value)))
	}
	return f
}

// learn returns the known bounds, narrowed by the conjuncts of a condition that bound one symbol.
func (m *Machine) learn(known *trie[interval], condition logic.Formula) *trie[interval] {
	for _, atom := range condition.Conjuncts() {
		t, kind := atom.Term(), atom.Kind()
		if kind != logic.NonNegative && kind != logic.Zero || len(t.Monomials()) != 1 || len(t.Operations()) > 0 {
			continue
		}
		v, k := t.Monomials()[0].Var, t.Monomials()[0].Coefficient
		i, bound := m.boundsOf(known, v), t.Constant().Mul(k).Neg()
		if k.Is(1) && (!i.low.isFinite || bound.Cmp(i.low.value) > 0) {
			i.low = finite(bound)
		}
		if (k.Is(-1) || k.Is(1) && kind == logic.Zero) && (!i.high.isFinite || bound.Cmp(i.high.value) < 0) {
			i.high = finite(bound)
		}
		known = known.with(int64(v), i, 0)
	}
	return known
}

func (m *Machine) boundsOf(known *trie[interval], v logic.Var) interval {
	i, found := known.get(int64(v))
	if n, madeUp := v.Local(); !found && madeUp {
		return m.symbols[n].bounds
	}
	return i
}

// interval bounds a term over symbols, in the state that m is working on.
func (m *Machine) interval(t logic.Term) interval {
	sum := interval{finite(t.Constant()), finite(t.Constant())}
	for _, monomial := range t.Monomials() {
		sum = sum.plus(monomial.Coefficient, m.boundsOf(m.known, monomial.Var))
	}
	for _, o := range t.Operations() {
		var i interval
		switch divisor := o.Right.Constant(); {
		case o.Operator == logic.Conjoin:
			i = interval{finite(logic.Int{}), finite(logic.PowerOfTwo(o.Width()).Sub(logic.NewInt(1)))}
		case o.Operator == logic.Conditional:
			i = hull(m.interval(o.Left), m.interval(o.Right))
		case !o.Right.IsConstant() || divisor.Sign() <= 0:
		case o.Operator == logic.Remainder:
			i = interval{finite(logic.Int{}), finite(divisor.Sub(logic.NewInt(1)))}
		case o.Operator == logic.Quotient:
			i = m.interval(o.Left)
			i.low.value, i.high.value = i.low.value.Div(divisor), i.high.value.Div(divisor)
		}
		sum = sum.plus(o.Coefficient, i)
	}
	return sum
}

func hull(i, j interval) interval {
	if !j.low.isFinite || j.low.value.Cmp(i.low.value) < 0 && i.low.isFinite {
		i.low = j.low
	}
	if !j.high.isFinite || j.high.value.Cmp(i.high.value) > 0 && i.high.isFinite {
		i.high = j.high
	}
	return i
}

// quotient returns t div divisor, if that is the same for all values of t.
func (m *Machine) quotient(t logic.Term, divisor logic.Int) (logic.Int, bool) {
	i := m.interval(t)
	q := i.low.value.Div(divisor)
	return q, i.low.isFinite && i.high.isFinite && divisor.Sign() > 0 && q.Cmp(i.high.value.Div(divisor)) == 0
}

// decided returns true or false in place of an atom over symbols, if the bounds say which it is.
func (m *Machine) decided(atom logic.Formula) logic.Formula {
	kind := atom.Kind()
	if kind != logic.NonNegative && kind != logic.Zero && kind != logic.NonZero {
		return atom
	}
	switch i := m.interval(atom.Term()); {
	case i.high.isFinite && i.high.value.Sign() < 0:
		return atom.WithTerm(logic.Num(-1))
	case i.low.isFinite && (i.low.value.Sign() > 0 || i.low.value.Sign() == 0 && kind == logic.NonNegative):
		return atom.WithTerm(logic.Num(1))
	}
	return atom
}
