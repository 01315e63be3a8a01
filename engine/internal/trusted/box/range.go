package box

// This file is interval arithmetic on machine words. A bound that does not fit is moved outwards.

import (
	"math"
	"math/bits"

	"github.com/t2verify/t2verify/logic"
)

// Infinity is the High of a range without an upper bound, and its negation the Low of one without a lower.
const Infinity = math.MaxInt64

// A Range is the integers from Low to High. Low is never Infinity, nor High its negation.
type Range struct{ Low, High int64 }

// All is the range of every integer.
func All() Range { return Range{-Infinity, Infinity} }

// Point returns the least range that holds n, which may not be math.MinInt64.
func Point(n int64) Range { return outwards(n, n) }

// outwards makes a range of two bounds that have saturated at the infinities.
func outwards(low, high int64) Range { return Range{min(low, Infinity-1), max(high, 1-Infinity)} }

func around(n logic.Int) Range {
	if small, fits := n.Int64(); fits {
		return Point(small)
	}
	return Point(int64(n.Sign()) * Infinity)
}

// IsPoint reports whether r holds exactly one integer.
func (r Range) IsPoint() bool { return r.Low == r.High }

// IsEmpty reports whether r holds none.
func (r Range) IsEmpty() bool { return r.Low > r.High }

// IsFinite reports whether r has both bounds.
func (r Range) IsFinite() bool { return r.Low > -Infinity && r.High < Infinity }

// HasAtMost reports whether r holds no more than n integers.
func (r Range) HasAtMost(n int64) bool { return r.IsFinite() && sum(r.High, -r.Low) < n }

// Covers reports whether r holds all of s.
func (r Range) Covers(s Range) bool { return r.Low <= s.Low && s.High <= r.High }

// Meet returns the intersection of r and s.
func (r Range) Meet(s Range) Range { return Range{max(r.Low, s.Low), min(r.High, s.High)} }

// Join returns the least range that covers r and s.
func (r Range) Join(s Range) Range { return Range{min(r.Low, s.Low), max(r.High, s.High)} }

// sum returns a + b, or the infinity on its side.
func sum(a, b int64) int64 {
	switch {
	case b > 0 && a > Infinity-b:
		return Infinity
	case b < 0 && a < -Infinity-b:
		return -Infinity
	}
	return a + b
}

// product returns a * b, or the infinity on its side.
func product(a, b int64) int64 {
	if high, low := bits.Mul64(uint64(max(a, -a)), uint64(max(b, -b))); high == 0 && low < Infinity {
		return a * b
	}
	if (a < 0) == (b < 0) {
		return Infinity
	}
	return -Infinity
}

func (r Range) negated() Range { return Range{-r.High, -r.Low} }

func (r Range) plus(s Range) Range {
	low, high := sum(r.Low, s.Low), sum(r.High, s.High)
	if min(r.Low, s.Low) == -Infinity {
		low = -Infinity
	}
	if max(r.High, s.High) == Infinity {
		high = Infinity
	}
	return outwards(low, high)
}

func (r Range) times(s Range) Range {
	switch s {
	case Range{1, 1}:
		return r
	case Range{-1, -1}:
		return r.negated()
	}
	a, b, c, d := product(r.Low, s.Low), product(r.Low, s.High), product(r.High, s.Low), product(r.High, s.High)
	return outwards(min(a, b, c, d), max(a, b, c, d))
}

// floor returns the range of the quotients by a positive k, rounded down.
func (r Range) floor(k int64) Range {
	down := func(n int64) int64 {
		switch {
		case max(n, -n) == Infinity:
			return n
		case n%k < 0:
			return n/k - 1
		}
		return n / k
	}
	return Range{down(r.Low), down(r.High)}
}

// over returns the range of the Euclidean quotients by the members of s.
func (r Range) over(s Range) Range {
	switch {
	case s.IsPoint() && s.Low > 0:
		return r.floor(s.Low)
	case s.IsPoint() && s.Low < 0:
		return r.floor(-s.Low).negated()
	}
	return r.Join(r.negated())
}

// modulo returns the range of the Euclidean remainders by the members of s.
func (r Range) modulo(s Range) Range {
	if s.High < 0 {
		s = s.negated()
	}
	switch {
	case s.Low <= 0:
		return r.Join(Range{0, max(s.High, -s.Low)})
	case r.Low >= 0 && r.High < s.Low:
		return r
	case s.IsPoint() && r.floor(s.Low).IsPoint():
		low := r.Low % s.Low
		if low < 0 {
			low += s.Low
		}
		return Range{low, low + (r.High - r.Low)}
	case s.High == Infinity:
		return Range{0, Infinity}
	}
	return Range{0, s.High - 1}
}
