package polyhedron

// This file is the double description method (Motzkin and others, 1953), with the combinatorial test
// of adjacency. It turns the constraints of a cone into its generators, and by duality back.

import (
	"math/big"
	"math/bits"
	"slices"

	"github.com/t2verify/t2verify/logic"
)

type vector []logic.Int

func (a vector) dot(b vector) (sum logic.Int) {
	for i, x := range a {
		if x.Sign() != 0 {
			sum = sum.Add(x.Mul(b[i]))
		}
	}
	return sum
}

// combine returns s*a + t*b, divided by the common divisor of its entries.
func combine(s logic.Int, a vector, t logic.Int, b vector) vector {
	c := make(vector, len(a))
	var divisor logic.Int
	for i := range c {
		c[i] = s.Mul(a[i]).Add(t.Mul(b[i]))
		divisor = divisor.GCD(c[i])
	}
	for i := 0; i < len(c) && divisor.Sign() != 0 && !divisor.Is(1); i++ {
		c[i] = c[i].Div(divisor)
	}
	return c
}

// A system is lines and rays that generate a cone, or else its equations and inequalities.
type system struct {
	both, one []vector // ways
}

// mostRays bounds the cost, which can be exponential in the dimension.
const mostRays = 128

// A ray knows the inequalities so far that it meets with equality.
type ray struct {
	vector
	tight *big.Int
}

// dual returns a least system of the other kind for the same cone, or false if that is too large.
func (s system) dual(dimension int) (system, bool) {
	var lines []vector
	for i := range dimension {
		lines = append(lines, make(vector, dimension))
		lines[i][i] = logic.NewInt(1)
	}
	var rays []ray
	earlier := new(big.Int)
	for i, c := range slices.Concat(s.both, s.one) {
		isEquation := i < len(s.both)
		if j := slices.IndexFunc(lines, func(l vector) bool { return c.dot(l).Sign() != 0 }); j >= 0 {
			// One line crosses the plane of c. All else slides along it into the plane.
			pivot := combine(logic.NewInt(int64(c.dot(lines[j]).Sign())), lines[j], logic.Int{}, c)
			slide := func(v vector) vector { return combine(c.dot(pivot), v, c.dot(v).Neg(), pivot) }
			lines = slices.Delete(lines, j, j+1)
			for k := range lines {
				lines[k] = slide(lines[k])
			}
			for k, r := range rays {
				rays[k] = ray{slide(r.vector), r.tight.SetBit(r.tight, i, 1)}
			}
			if !isEquation {
				rays = append(rays, ray{pivot, new(big.Int).Set(earlier)})
			}
		} else if !isEquation {
			// The equations come first, when there are no rays for them to cut.
			if rays = cut(rays, c, i, dimension-len(lines)-2); len(rays) > mostRays {
				return system{}, false
			}
		}
		earlier.SetBit(earlier, i, 1)
	}
	result := system{both: lines}
	for _, r := range rays {
		result.one = append(result.one, r.vector)
	}
	return result, true
}

// cut returns the rays that satisfy the inequality with the given number, and a new one on each edge that crosses its plane.
// An edge lies in at least so many planes.
func cut(rays []ray, c vector, number, planes int) (kept []ray) {
	values := make([]logic.Int, len(rays))
	for i, r := range rays {
		values[i] = c.dot(r.vector)
	}
	var common, shared big.Int
	for i, inside := range rays {
		for j, outside := range rays {
			if values[i].Sign() <= 0 || values[j].Sign() >= 0 || len(kept) > mostRays {
				continue
			}
			count := 0
			for _, word := range common.And(inside.tight, outside.tight).Bits() {
				count += bits.OnesCount(uint(word))
			}
			if count >= planes && !slices.ContainsFunc(rays, func(r ray) bool {
				return r.tight != inside.tight && r.tight != outside.tight && shared.And(&common, r.tight).Cmp(&common) == 0
			}) {
				kept = append(kept, ray{combine(values[i], outside.vector, values[j].Neg(), inside.vector), new(big.Int).SetBit(&common, number, 1)})
			}
		}
	}
	for i, r := range rays {
		if values[i].Sign() == 0 {
			r.tight.SetBit(r.tight, number, 1)
		}
		if values[i].Sign() >= 0 {
			kept = append(kept, r)
		}
	}
	return kept
}
