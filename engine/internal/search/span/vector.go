package span

// This file is arithmetic on affine functions of the parameters.

import (
	"math"
	"slices"
)

// A Vector is a constant, followed by a coefficient for each parameter. Those that it lacks are 0. Vectors are
// never changed. Nil stands for a value that is not known, such as one too large to compute with.
type Vector []int64

// Largest bounds all entries, so that floats hold them with room for fractions.
const Largest = 1 << 42

// Constant returns the vector that is n.
func Constant(n int64) Vector {
	if n < -Largest || n > Largest {
		return nil
	}
	return Vector{n}
}

// IsConstant reports whether v is known and has no parameter.
func (v Vector) IsConstant() bool { return len(v) == 1 }

// At returns an entry.
func (v Vector) At(i int) int64 {
	if i < len(v) {
		return v[i]
	}
	return 0
}

// Plus returns v + k*w.
func (v Vector) Plus(w Vector, k int64) Vector {
	if v == nil || w == nil {
		return nil
	}
	sum := make(Vector, max(len(v), len(w)))
	copy(sum, v)
	for i, x := range w {
		if math.Abs(float64(sum[i])+float64(k)*float64(x)) > Largest {
			return nil
		}
		sum[i] += k * x
	}
	for len(sum) > 1 && sum[len(sum)-1] == 0 {
		sum = sum[:len(sum)-1]
	}
	return sum
}

// Times returns k*v.
func (v Vector) Times(k int64) Vector { return Vector{0}.Plus(v, k) }

// Divisor returns the greatest common divisor of some numbers, which is 0 if they all are.
func Divisor(numbers ...int64) (g int64) {
	for _, n := range numbers {
		for n = max(n, -n); n != 0; {
			g, n = n, g%n
		}
	}
	return g
}

// Over divides all entries by a positive k, rounding down.
func (v Vector) Over(k int64) Vector {
	if k == 1 {
		return v
	}
	quotient := slices.Clone(v)
	for i, x := range v {
		quotient[i] = floor(x, k)
	}
	return quotient
}

func floor(n, k int64) int64 {
	if n%k < 0 {
		return n/k - 1
	}
	return n / k
}

func unit(parameter int) Vector {
	v := make(Vector, parameter+1)
	v[parameter] = 1
	return v
}
