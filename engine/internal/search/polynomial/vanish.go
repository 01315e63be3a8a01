package polynomial

// This file finds the polynomials that vanish on some points, by the algorithm of Buchberger and
// Möller (1982). It works modulo a prime, and recovers small rational coefficients at the end.

import (
	"context"
	"maps"
	"math/bits"
	"slices"

	"github.com/t2verify/t2verify/logic"
)

const (
	prime = 1<<61 - 1
	// largestCoefficient bounds numerators and denominators, far below the square root of the prime.
	largestCoefficient = 1 << 26
	mostMonomials      = 200
	// sparePoints is how many more points than monomials make an equation worth believing.
	sparePoints = 4
)

func multiply(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return reduced(high<<3 | low>>61 + low&prime)
}

func reduced(a uint64) uint64 {
	if a >= prime {
		return a - prime
	}
	return a
}

func inverse(a uint64) uint64 {
	result := uint64(1)
	for exponent := uint64(prime - 2); exponent > 0; exponent, a = exponent/2, multiply(a, a) {
		if exponent%2 == 1 {
			result = multiply(result, a)
		}
	}
	return result
}

// A monomial lists the indices of its variables, the greatest first.
type monomial []int

func (m monomial) divides(n monomial) bool {
	for _, i := range n {
		if len(m) > 0 && m[0] == i {
			m = m[1:]
		}
	}
	return len(m) == 0
}

// A row has the values of a polynomial at the points, and then its coefficient for each monomial of the basis.
type row struct {
	entries []uint64
	pivot   int // a point where the value is 1, and that of later rows 0
}

// Vanishing returns polynomials of at most the degree that are 0 in all the states, which have the same variables.
func Vanishing(ctx context.Context, states []logic.Valuation, degree int) []logic.Term {
	if len(states) == 0 {
		return nil
	}
	variables, points := slices.Sorted(maps.Keys(states[0])), make([]point, len(states))
	for i, state := range states {
		points[i], _ = moduli{}.point(variables, state)
	}
	return vanishing(ctx, variables, points, degree)
}

// vanishing returns polynomials of at most the degree that are 0 at all points, lowest first. None is
// led by a multiple of another's leading monomial.
func vanishing(ctx context.Context, variables []logic.Var, points []point, degree int) (zeros []logic.Term) {
	columns := make([][]uint64, len(variables))
	for _, p := range points {
		for i, value := range p {
			residue, _ := value.Mod(logic.NewInt(prime)).Int64()
			columns[i] = append(columns[i], uint64(residue))
		}
	}
	var basis, leading []monomial
	var rows []row
	for queue := []monomial{{}}; len(queue) > 0 && len(basis) < mostMonomials && ctx.Err() == nil; queue = queue[1:] {
		m := queue[0]
		if len(m) > 1 && len(basis)+sparePoints > len(points) {
			break
		}
		if slices.ContainsFunc(leading, func(l monomial) bool { return l.divides(m) }) {
			continue
		}
		entries := append(m.values(columns, len(points)), make([]uint64, len(basis)+1)...)
		entries[len(entries)-1] = 1
		for _, r := range rows {
			if factor := entries[r.pivot]; factor != 0 {
				for i, entry := range r.entries {
					entries[i] = reduced(entries[i] + multiply(prime-factor, entry))
				}
			}
		}
		pivot := slices.IndexFunc(entries, func(entry uint64) bool { return entry != 0 })
		if pivot >= len(points) {
			leading = append(leading, m)
			if t, ok := lift(variables, append(slices.Clip(basis), m), entries[len(points):]); ok {
				zeros = append(zeros, t)
			}
			continue
		}
		scale := inverse(entries[pivot])
		for i := range entries {
			entries[i] = multiply(entries[i], scale)
		}
		basis, rows = append(basis, m), append(rows, row{entries, pivot})
		// Appending ever smaller indices keeps the queue in order of degree, and then of variables.
		for i := 0; len(m) < degree && i < len(variables) && (len(m) == 0 || i <= m[len(m)-1]); i++ {
			queue = append(queue, append(slices.Clip(m), i))
		}
	}
	return zeros
}

func (m monomial) values(columns [][]uint64, points int) []uint64 {
	values := slices.Repeat([]uint64{1}, points)
	for _, i := range m {
		for j := range values {
			values[j] = multiply(values[j], columns[i][j])
		}
	}
	return values
}

// lift returns a multiple, with integer coefficients, of the polynomial that has the residues.
func lift(variables []logic.Var, monomials []monomial, residues []uint64) (sum logic.Term, ok bool) {
	common := int64(1)
	for i, residue := range residues {
		numerator, denominator := fraction(multiply(residue, uint64(common)))
		if denominator > largestCoefficient/common {
			return sum, false
		}
		product := logic.Num(1)
		for _, j := range monomials[i] {
			product = product.Mul(variables[j].Term())
		}
		sum, common = sum.Scale(logic.NewInt(denominator)).AddScaled(product, logic.NewInt(numerator)), common*denominator
	}
	return sum, true
}

// fraction returns a small numerator and a positive denominator whose quotient is the residue (Wang, 1981).
func fraction(residue uint64) (numerator, denominator int64) {
	r0, r1, t0, t1 := int64(prime), int64(residue), int64(0), int64(1)
	for r1 > largestCoefficient {
		q := r0 / r1
		r0, r1, t0, t1 = r1, r0-q*r1, t1, t0-q*t1
	}
	if t1 < 0 {
		return -r1, -t1
	}
	return r1, t1
}
