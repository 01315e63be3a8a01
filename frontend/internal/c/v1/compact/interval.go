// This file is the arithmetic of intervals.

package compact

import (
	"math/big"

	"github.com/t2verify/t2verify/logic"
)

// An Interval is a set of consecutive integers. A nil end is open, so the zero value holds all.
type Interval struct {
	Low, High *logic.Int
}

// Between returns the interval from low to high, both included.
func Between(low, high logic.Int) Interval { return Interval{&low, &high} }

// AtLeast returns the interval from low upwards.
func AtLeast(low int64) Interval { return Interval{Low: new(logic.NewInt(low))} }

// IsAll reports whether the interval holds every integer.
func (a Interval) IsAll() bool { return a.Low == nil && a.High == nil }

// Contains returns the formula that t lies in the interval.
func (a Interval) Contains(t logic.Term) (f logic.Formula) {
	if a.Low != nil {
		f = logic.Ge(t, logic.Const(*a.Low))
	}
	if a.High != nil {
		f = logic.And(f, logic.Le(t, logic.Const(*a.High)))
	}
	return f
}

// Power returns 2 to the n.
func Power(n int) logic.Int { return logic.IntFromBig(new(big.Int).Lsh(big.NewInt(1), uint(n))) }

// huge tells the numbers that are not worth keeping: repeated squaring would fill the memory.
func huge(n logic.Int) bool {
	_, small := n.Int64()
	return !small && n.Big().BitLen() > 300
}

func (a Interval) isFinite() bool { return a.Low != nil && a.High != nil }
func (a Interval) isPoint() bool  { return a.isFinite() && a.Low.Cmp(*a.High) == 0 }
func (a Interval) isEmpty() bool  { return a.isFinite() && a.Low.Cmp(*a.High) > 0 }

func (a Interval) nonNegative() bool { return a.Low != nil && a.Low.Sign() >= 0 }
func (a Interval) positive() bool    { return a.Low != nil && a.Low.Sign() > 0 }
func (a Interval) negative() bool    { return a.High != nil && a.High.Sign() < 0 }

// combine applies f to two ends. The result is open if either is.
func combine(a, b *logic.Int, f func(a, b logic.Int) logic.Int) *logic.Int {
	if a == nil || b == nil {
		return nil
	}
	if n := f(*a, *b); !huge(n) {
		return &n
	}
	return nil
}

func smaller(a, b logic.Int) logic.Int {
	if a.Cmp(b) < 0 {
		return a
	}
	return b
}

func larger(a, b logic.Int) logic.Int { return smaller(a.Neg(), b.Neg()).Neg() }

func (a Interval) add(b Interval) Interval {
	return Interval{combine(a.Low, b.Low, logic.Int.Add), combine(a.High, b.High, logic.Int.Add)}
}

func (a Interval) scale(k logic.Int) Interval {
	if k.Sign() < 0 {
		a.Low, a.High = a.High, a.Low
	}
	return Interval{combine(a.Low, &k, logic.Int.Mul), combine(a.High, &k, logic.Int.Mul)}
}

// divide rounds down; k is positive.
func (a Interval) divide(k logic.Int) Interval {
	return Interval{combine(a.Low, &k, logic.Int.Div), combine(a.High, &k, logic.Int.Div)}
}

func (a Interval) multiply(b Interval) Interval {
	switch {
	case a.isFinite() && b.isFinite():
		return a.scale(*b.Low).join(a.scale(*b.High))
	case a.nonNegative() && b.nonNegative():
		return Interval{Low: combine(a.Low, b.Low, logic.Int.Mul)}
	}
	return Interval{}
}

func (a Interval) join(b Interval) Interval {
	return Interval{combine(a.Low, b.Low, smaller), combine(a.High, b.High, larger)}
}

func (a Interval) meet(b Interval) Interval {
	if a.Low == nil || b.Low != nil && b.Low.Cmp(*a.Low) > 0 {
		a.Low = b.Low
	}
	if a.High == nil || b.High != nil && b.High.Cmp(*a.High) < 0 {
		a.High = b.High
	}
	return a
}

func sameEnd(a, b *logic.Int) bool { return a == b || a != nil && b != nil && a.Cmp(*b) == 0 }

func (a Interval) equal(b Interval) bool { return sameEnd(a.Low, b.Low) && sameEnd(a.High, b.High) }

// widen opens the ends of a that b goes beyond.
func (a Interval) widen(b Interval) Interval {
	both := a.join(b)
	if !sameEnd(both.Low, a.Low) {
		both.Low = nil
	}
	if !sameEnd(both.High, a.High) {
		both.High = nil
	}
	return both
}
