// Package span is sets of states in which each value is an affine function of some integer parameters, and
// the parameters satisfy linear inequalities. An assignment is then a substitution, an equation takes a
// parameter away, and a bound is a small linear program, so a step takes microseconds.
//
// What cannot be said that way, or only with large numbers, is forgotten.
package span

import (
	"math"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/box"
)

// A Set is a set of states. It is of no use once a method has reported that it is empty.
type Set struct {
	// Values are kept up to date as parameters go. A vector from elsewhere is stale after [Set.Equate] and [Set.Require].
	Values     []Vector
	parameters int
	rows       []Vector // each is at least 0
	tableau    *tableau // of the rows; nil if it has to be built
}

// New returns the set in which nothing is known of so many values.
func New(values int) *Set { return &Set{Values: make([]Vector, values)} }

// Clone returns a set that can be changed without changing s.
func (s *Set) Clone() *Set {
	c := &Set{Values: append(make([]Vector, 0, len(s.Values)+4), s.Values...), parameters: s.parameters, rows: slices.Clip(s.rows)}
	if s.tableau != nil {
		c.tableau = s.tableau.clone()
	}
	return c
}

// Fresh returns a new parameter.
func (s *Set) Fresh() Vector {
	s.parameters, s.tableau = s.parameters+1, nil
	return unit(s.parameters)
}

// Value returns a value, after giving it a parameter if it is not known.
func (s *Set) Value(i int) Vector {
	if s.Values[i] == nil {
		s.Values[i] = s.Fresh()
	}
	return s.Values[i]
}

// IsPossible reports whether the inequalities have a rational solution.
func (s *Set) IsPossible() bool {
	if s.tableau != nil || len(s.rows) == 0 {
		return true
	}
	t := newTableau(s.parameters)
	if slices.ContainsFunc(s.rows, func(row Vector) bool { return !t.require(row) }) {
		return false
	}
	s.tableau = t
	return true
}

// Highest returns an upper bound of sign*v, or [box.Infinity].
func (s *Set) Highest(v Vector, sign int64) int64 {
	switch {
	case v.IsConstant():
		return sign * v[0]
	case v == nil || len(s.rows) == 0 || !s.IsPossible():
		return box.Infinity
	}
	if most := s.tableau.maximum(v, float64(sign)); math.Abs(most) <= Largest {
		return int64(math.Floor(most + slack))
	}
	return box.Infinity
}

// Range returns bounds of v. They may cross if s has no integer point.
func (s *Set) Range(v Vector) box.Range {
	return box.Range{Low: -s.Highest(v, -1), High: s.Highest(v, 1)}
}

// Require keeps the states in which v >= 0, and reports whether there may be any.
func (s *Set) Require(v Vector) bool {
	if len(v) <= 1 {
		return v.At(0) >= 0
	}
	v = v.Over(Divisor(v[1:]...))
	if s.Highest(v, -1) <= 0 {
		return true
	}
	if most := s.Highest(v, 1); most <= 0 {
		return most == 0 && s.Equate(v)
	}
	s.rows = append(s.rows, v)
	return s.tableau == nil || s.tableau.require(v)
}

// Equate keeps the states in which v == 0, and reports whether there may be any. It solves the equation over
// the integers, by Euclid's algorithm on the parameters.
func (s *Set) Equate(v Vector) bool {
	for len(v) > 1 {
		g := Divisor(v[1:]...)
		if v[0]%g != 0 {
			return false
		}
		v = v.Over(g)
		p := len(v) - 1
		for i := p - 1; i > 0; i-- {
			if v[i] != 0 && max(v[i], -v[i]) < max(v[p], -v[p]) {
				p = i
			}
		}
		if v[p] < 0 {
			v = v.Times(-1)
		}
		change := v.Over(v[p]).Times(-1)
		if v[p] > 1 {
			change = change.Plus(unit(p), 1)
		}
		if v = v.Plus(change, v[p]); !s.shift(p, change) {
			return false
		}
	}
	return v.At(0) == 0 && s.IsPossible()
}

// shift adds a change to a parameter, and reports whether no inequality has become false.
func (s *Set) shift(p int, change Vector) bool {
	for i, v := range s.Values {
		if k := v.At(p); k != 0 {
			s.Values[i] = v.Plus(change, k)
		}
	}
	if !slices.ContainsFunc(s.rows, func(row Vector) bool { return row.At(p) != 0 }) {
		return true
	}
	rows := make([]Vector, 0, len(s.rows))
	for _, row := range s.rows {
		if k := row.At(p); k != 0 {
			row = row.Plus(change, k)
		}
		if len(row) > 1 {
			rows = append(rows, row.Over(Divisor(row[1:]...)))
		} else if row.At(0) < 0 {
			return false
		}
	}
	s.rows, s.tableau = rows, nil
	return true
}

// Compact takes away the parameters that nothing mentions.
func (s *Set) Compact() {
	number := make([]int, s.parameters+1)
	for _, v := range slices.Concat(s.Values, s.rows) {
		for p := 1; p < len(v); p++ {
			if v[p] != 0 {
				number[p] = 1
			}
		}
	}
	count := 0
	for p, isUsed := range number {
		count += isUsed
		number[p] = count
	}
	if count == s.parameters {
		return
	}
	s.parameters, s.rows, s.tableau = count, slices.Clone(s.rows), nil
	for _, list := range [][]Vector{s.Values, s.rows} {
		for i, v := range list {
			if len(v) > 1 {
				list[i] = make(Vector, number[len(v)-1]+1)
				for p, k := range v {
					list[i][number[p]] += k
				}
			}
		}
	}
}
