// Package region keeps sets of states as unions of cubes, and makes them small enough to read.
package region

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
)

// A Set is a union of cubes. Its methods need no solver, and leave their receiver as it is.
type Set []lia.Cube

// mostCubes is how far a disjunction is multiplied out. What is left stays inside a cube.
const mostCubes = 48

// Of returns the states that satisfy f.
func Of(f logic.Formula) (s Set) {
	if f.Kind() == logic.Disjunction {
		for _, operand := range f.Operands() {
			s = s.With(Of(operand)...)
		}
		return s
	}
	return s.With(slices.DeleteFunc(lia.Cases(lia.NewCube(f), mostCubes), lia.Refuted)...)
}

// Formula returns s as one formula.
func (s Set) Formula() logic.Formula {
	parts := make([]logic.Formula, len(s))
	for i, c := range s {
		parts[i] = c.Formula()
	}
	return logic.Or(parts...)
}

// Within reports whether each conjunct of whole follows from one of part.
func Within(part, whole lia.Cube) bool {
	return !slices.ContainsFunc(whole, func(f logic.Formula) bool { return !part.Shows(f) })
}

// Covers reports whether c plainly lies within one cube of s.
func (s Set) Covers(c lia.Cube) bool {
	return slices.ContainsFunc(s, func(whole lia.Cube) bool { return Within(c, whole) })
}

// With returns the union of s and the cubes, in which neighbours have been joined.
func (s Set) With(cubes ...lia.Cube) Set {
	s = slices.Clone(s)
	for _, c := range cubes {
		if c.IsFalse() || s.Covers(c) {
			continue
		}
		for size := -1; size != len(s); {
			size = len(s)
			s = slices.DeleteFunc(s, func(other lia.Cube) bool {
				if Within(other, c) {
					return true
				}
				both, joined := lia.Union(other, c)
				if joined {
					c = both
				}
				return joined
			})
		}
		s = append(s, c)
	}
	return s
}

// Complement returns a set that holds, of the states in the context, those that s lacks.
func (s Set) Complement(context lia.Cube) Set {
	rest := Set{nil}
	for _, removed := range s {
		var next Set
		for _, c := range rest {
			known := context.With(c...)
			if lia.Refuted(known.With(removed...)) {
				next = next.With(c)
				continue
			}
			for _, f := range removed {
				for _, way := range lia.Cases(lia.NewCube(logic.Not(f)), 4) {
					if !lia.Refuted(known.With(way...)) {
						next = next.With(c.With(way...))
					}
				}
			}
		}
		if rest = next; len(rest) > mostCubes {
			return Set{lia.NewCube(logic.Not(s.Formula()))}
		}
	}
	return rest
}
