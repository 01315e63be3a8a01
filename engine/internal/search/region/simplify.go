package region

// This file simplifies a condition as Espresso does a circuit: it widens each cube as far as the
// condition allows, and then drops the cubes that the others cover.

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// Simplify returns a formula that agrees with f on the states that satisfy the care condition. If
// the solver does not help, that is f.
func Simplify(ctx context.Context, pool *solver.Pool, f, care logic.Formula) logic.Formula {
	session := pool.Session()
	defer session.Close()
	session.Assert(care)
	check := func(conjuncts ...logic.Formula) solver.Answer {
		return session.Check(ctx, solver.Query{Assume: []logic.Formula{logic.And(conjuncts...)}, Model: true, Limit: time.Second})
	}
	var cubes Set
	for {
		answer := check(f, logic.Not(cubes.Formula()))
		if answer.Status == solver.Unsat {
			break
		}
		if answer.Status == solver.Unknown || len(cubes) > 4*mostCubes {
			return f
		}
		cubes = append(cubes, widen(lia.Implicant(f, answer.Model), f, func(c []logic.Formula) bool {
			return check(logic.And(c...), logic.Not(f)).Status == solver.Unsat
		}))
	}
	slices.SortStableFunc(cubes, func(a, b lia.Cube) int { return cmp.Compare(lia.Size(a), lia.Size(b)) })
	for i := len(cubes) - 1; i >= 0; i-- {
		if others := slices.Delete(slices.Clone(cubes), i, i+1); check(cubes[i].Formula(), logic.Not(others.Formula())).Status == solver.Unsat {
			cubes = others
		}
	}
	return Set{}.With(cubes...).Readable()
}

// widen drops conjuncts of c, or puts weaker atoms of f in their place, for as long as it fits.
func widen(c lia.Cube, f logic.Formula, fits func([]logic.Formula) bool) lia.Cube {
	atoms := c.Inequalities()
	slices.SortStableFunc(atoms, func(a, b logic.Formula) int { return cmp.Compare(lia.Size(a), lia.Size(b)) })
	for i := len(atoms) - 1; i >= 0; i-- {
		if others := slices.Delete(slices.Clone(atoms), i, i+1); fits(others) {
			atoms = others
		}
	}
	f.MapAtoms(func(atom logic.Formula) logic.Formula {
		for _, weaker := range (lia.Cube{atom}).Inequalities() {
			for i, old := range atoms {
				if !lia.Same(old, weaker) && (lia.Cube{old}).Shows(weaker) {
					if wider := slices.Replace(slices.Clone(atoms), i, i+1, weaker); fits(wider) {
						atoms = wider
					}
				}
			}
		}
		return atom
	})
	return lia.NewCube(atoms...)
}

// Readable returns s as a formula with its cubes in a fixed order, the shortest first, and with
// t < 0 || t > 0 written as t != 0.
func (s Set) Readable() logic.Formula {
	s = slices.Clone(s)
	for i := 0; i < len(s); i++ {
		for j := len(s) - 1; j > i; j-- {
			if both, joined := punctured(s[i], s[j]); joined {
				s[i], s = both, slices.Delete(s, j, j+1)
			}
		}
	}
	slices.SortFunc(s, func(a, b lia.Cube) int {
		return cmp.Or(len(a)-len(b), slices.Compare(lia.Variables(a), lia.Variables(b)), a.Formula().Compare(b.Formula()))
	})
	return s.Formula()
}

// punctured returns the union of two cubes that differ only in lying on either side of one value.
func punctured(a, b lia.Cube) (lia.Cube, bool) {
	ownA, ownB := slices.DeleteFunc(slices.Clone(a), b.Has), slices.DeleteFunc(slices.Clone(b), a.Has)
	if len(ownA) != 1 || len(ownB) != 1 {
		return nil, false
	}
	gap := lia.NewCube(logic.Not(ownA[0]), logic.Not(ownB[0]))
	if len(gap) != 1 || gap[0].Kind() != logic.Zero {
		return nil, false
	}
	return slices.DeleteFunc(slices.Clone(a), ownA.Has).With(logic.Not(gap[0])), true
}
