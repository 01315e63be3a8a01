package bitvector

// This file bounds the variables of a formula, and then its terms.

import (
	"math/big"

	"github.com/t2verify/t2verify/logic"
)

// A span holds all the values that something has in the models of the formula.
type span struct{ low, high logic.Int }

var one = logic.NewInt(1)

func (s span) isSigned() bool { return s.low.Sign() < 0 }

// width returns how many bits the values need: in two's complement if some are negative.
func (s span) width() int {
	if !s.isSigned() {
		return max(1, s.high.Big().BitLen())
	}
	return 1 + max(new(big.Int).Not(s.low.Big()).BitLen(), most(s.high, logic.Int{}).Big().BitLen())
}

// signedWidth is the width in two's complement.
func (s span) signedWidth() int { return s.with(one.Neg()).width() }

func least(a, b logic.Int) logic.Int {
	if a.Cmp(b) <= 0 {
		return a
	}
	return b
}

func most(a, b logic.Int) logic.Int { return least(a.Neg(), b.Neg()).Neg() }

// with returns the least span that holds s and the numbers.
func (s span) with(numbers ...logic.Int) span {
	for _, n := range numbers {
		s = span{least(s.low, n), most(s.high, n)}
	}
	return s
}

func (s span) times(t span) span {
	first := s.low.Mul(t.low)
	return span{first, first}.with(s.low.Mul(t.high), s.high.Mul(t.low), s.high.Mul(t.high))
}

func (s span) magnitude() logic.Int { return most(s.low.Abs(), s.high.Abs()) }

// limits are what is known of each variable so far.
type limits struct{ low, high map[logic.Var]logic.Int }

// widest is the most bits that a value may need.
const widest = 512

// term bounds t, or reports that it cannot.
func (l limits) term(t logic.Term) (sum span, isBounded bool) {
	constant, summands := l.summands(t)
	sum = span{constant, constant}
	for _, s := range summands {
		part, isBounded := l.summand(s)
		if !isBounded {
			return sum, false
		}
		part = part.times(span{s.factor, s.factor})
		sum = span{sum.low.Add(part.low), sum.high.Add(part.high)}
	}
	return sum, sum.width() <= widest
}

func (l limits) summand(s summand) (span, bool) {
	switch {
	case s.gate != "":
		return s.span, true
	case s.operation != nil:
		return l.operation(*s.operation)
	}
	v, _ := s.term.Variable()
	low, hasLow := l.low[v]
	high, hasHigh := l.high[v]
	return span{low, high}, hasLow && hasHigh
}

func (l limits) operation(o logic.Operation) (span, bool) {
	a, hasLeft := l.term(o.Left)
	b, hasRight := l.term(o.Right)
	if !hasLeft || !hasRight {
		return a, false
	}
	zero := logic.Int{}
	switch isByConstant := o.Right.IsConstant() && b.low.Sign() > 0; {
	case o.Operator == logic.Conditional:
		return a.with(b.low, b.high), true
	case o.Operator == logic.Product:
		return a.times(b), true
	case o.Operator == logic.Quotient && isByConstant:
		return span{a.low.Div(b.low), a.high.Div(b.low)}, true
	case o.Operator == logic.Quotient && (a.isSigned() || b.isSigned()):
		return span{a.magnitude().Neg(), a.magnitude()}, true
	case o.Operator == logic.Quotient, o.Operator == logic.Lower:
		return a.with(zero), true
	case o.Operator == logic.Remainder && b.low.Sign() > 0:
		return span{zero, b.high.Sub(one)}, true
	case o.Operator == logic.Remainder:
		return a.with(zero, b.magnitude()), true
	case o.Operator == logic.Conjoin:
		return span{zero, logic.PowerOfTwo(o.Width()).Sub(one)}, true
	case o.Operator == logic.Raise:
		return a.times(span{one, logic.PowerOfTwo(o.Width() - 1)}), true
	}
	return a, false
}

// limitsOf returns bounds that follow from the conjuncts of f. Each variable gets the first that are found,
// and the tightest of those that are plain numbers.
func limitsOf(f logic.Formula) limits {
	l := limits{map[logic.Var]logic.Int{}, map[logic.Var]logic.Int{}}
	var pending []logic.Formula
	readers := map[logic.Var][]logic.Formula{}
	for _, atom := range f.Conjuncts() {
		switch t := atom.Term(); {
		case atom.Kind() != logic.NonNegative && atom.Kind() != logic.Zero:
		case len(t.Monomials()) == 1 && len(t.Operations()) == 0:
			l.learn(atom, t.Monomials()[0])
		default:
			pending = append(pending, atom)
			atom.Visit(func(v logic.Var) { readers[v] = append(readers[v], atom) })
		}
	}
	for ; len(pending) > 0; pending = pending[1:] {
		for _, m := range pending[0].Term().Monomials() {
			if !l.has(m.Var) {
				if l.learn(pending[0], m); l.has(m.Var) {
					pending = append(pending, readers[m.Var]...)
				}
			}
		}
	}
	return l
}

func (l limits) has(v logic.Var) bool {
	_, isBounded := l.term(v.Term())
	return isBounded
}

// learn bounds the variable of one summand of an equation or inequation by the others.
func (l limits) learn(atom logic.Formula, m logic.Monomial) {
	rest, isBounded := l.term(atom.Term().AddScaled(m.Var.Term(), m.Coefficient.Neg()))
	if !isBounded || !m.Coefficient.Abs().Is(1) {
		return
	}
	value, isEquation := rest.times(span{m.Coefficient.Neg(), m.Coefficient.Neg()}), atom.Kind() == logic.Zero
	if old, has := l.low[m.Var]; (isEquation || m.Coefficient.Sign() > 0) && (!has || value.low.Cmp(old) > 0) {
		l.low[m.Var] = value.low
	}
	if old, has := l.high[m.Var]; (isEquation || m.Coefficient.Sign() < 0) && (!has || value.high.Cmp(old) < 0) {
		l.high[m.Var] = value.high
	}
}
