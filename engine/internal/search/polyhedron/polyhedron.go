// Package polyhedron is the domain of convex polyhedra (Cousot and Halbwachs, 1978). Where an exact
// result would be too large, an operation returns a greater polyhedron.
package polyhedron

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
)

// A Polyhedron is a set of points, given by its vertices and directions. Entry 0 of each is its
// denominator, and is 0 for a direction. Polyhedra are immutable, and the zero value is empty.
type Polyhedron struct {
	variables  []logic.Var // in order
	generators system
}

// New returns a polyhedron over the variables, which must be in order, for those conjuncts that are
// linear and mention no others.
func New(variables []logic.Var, c lia.Cube) Polyhedron {
	p := Polyhedron{variables: variables}
	s := system{one: []vector{p.row(logic.Num(1))}}
	for _, f := range c {
		switch {
		case f.IsFalse():
			return Polyhedron{}
		case !p.speaksOf(f):
		case f.Kind() == logic.Zero:
			s.both = append(s.both, p.row(f.Term()))
		default:
			s.one = append(s.one, p.row(f.Term()))
		}
	}
	for fits := false; !fits; s.one = s.one[:len(s.one)*3/4] {
		p.generators, fits = s.dual(len(variables) + 1)
	}
	if !slices.ContainsFunc(p.generators.one, func(g vector) bool { return g[0].Sign() > 0 }) {
		return Polyhedron{}
	}
	return p
}

func (p Polyhedron) speaksOf(f logic.Formula) bool {
	return lia.IsLinear(f) && !lia.Mentions(f, func(v logic.Var) bool { _, found := slices.BinarySearch(p.variables, v); return !found })
}

func (p Polyhedron) row(t logic.Term) vector {
	row := make(vector, len(p.variables)+1)
	row[0] = t.Constant()
	for _, m := range t.Monomials() {
		i, _ := slices.BinarySearch(p.variables, m.Var)
		row[i+1] = m.Coefficient
	}
	return row
}

// IsEmpty reports whether p has no point.
func (p Polyhedron) IsEmpty() bool { return len(p.generators.one) == 0 }

// Image returns the points that p is mapped to, if each of the variables gets the value of a term. One
// whose term is not linear in p's variables may be anything.
func (p Polyhedron) Image(variables []logic.Var, value logic.Substitution) Polyhedron {
	if p.IsEmpty() {
		return p
	}
	image := Polyhedron{variables: variables}
	rows := []vector{p.row(logic.Num(1))}
	for _, v := range variables {
		t := v.Term().Substitute(value)
		if !t.IsConstant() && !p.speaksOf(logic.Ge(t, logic.Term{})) {
			t, image.generators.both = logic.Term{}, append(image.generators.both, image.row(v.Term()))
		}
		rows = append(rows, p.row(t))
	}
	apply := func(generators []vector) (mapped []vector) {
		for _, g := range generators {
			m := make(vector, len(rows))
			for i, row := range rows {
				m[i] = row.dot(g)
			}
			mapped = append(mapped, m)
		}
		return mapped
	}
	image.generators = system{append(image.generators.both, apply(p.generators.both)...), apply(p.generators.one)}
	return image
}

// Join returns the convex hull of two polyhedra over the same variables.
func (p Polyhedron) Join(q Polyhedron) Polyhedron {
	if p.IsEmpty() {
		return q
	}
	return Polyhedron{p.variables, system{slices.Concat(p.generators.both, q.generators.both), slices.Concat(p.generators.one, q.generators.one)}}
}

// Satisfies reports whether f is a linear atom that holds throughout p.
func (p Polyhedron) Satisfies(f logic.Formula) bool {
	if p.IsEmpty() || !p.speaksOf(f) {
		return p.IsEmpty()
	}
	row := p.row(f.Term())
	return !slices.ContainsFunc(p.generators.both, func(g vector) bool { return row.dot(g).Sign() != 0 }) &&
		!slices.ContainsFunc(p.generators.one, func(g vector) bool {
			// No integer lies between -1 and 0.
			value := row.dot(g)
			return value.Sign() != 0 && (value.Sign() < 0 && value.Add(g[0]).Sign() <= 0 || value.Sign() > 0 && f.Kind() == logic.Zero && value.Cmp(g[0]) >= 0)
		})
}

// largestCoefficient keeps out the facets that only join far corners.
var largestCoefficient = logic.NewInt(1 << 16)

// Constraints returns what is true of the integer points of p.
func (p Polyhedron) Constraints() lia.Cube {
	if p.IsEmpty() {
		return lia.Cube{logic.False()}
	}
	s, fits := p.generators.dual(len(p.variables) + 1)
	if !fits {
		s, _ = system{both: slices.Concat(p.generators.both, p.generators.one)}.dual(len(p.variables) + 1)
	}
	var atoms []logic.Formula
	for i, row := range slices.Concat(s.both, s.one) {
		var monomials []logic.Monomial
		for j, v := range p.variables {
			monomials = append(monomials, logic.Monomial{Var: v, Coefficient: row[j+1]})
		}
		t := logic.Linear(row[0], monomials)
		if i < len(s.both) {
			atoms = append(atoms, logic.Eq(t, logic.Term{}))
		} else if f := logic.Ge(t, logic.Term{}); !slices.ContainsFunc(f.Term().Monomials(), func(m logic.Monomial) bool {
			return m.Coefficient.Abs().Cmp(largestCoefficient) > 0
		}) {
			atoms = append(atoms, f)
		}
	}
	return lia.NewCube(atoms...)
}

// Touches says, for each vertex and direction of p, whether it lies in the plane of a linear atom.
func (p Polyhedron) Touches(f logic.Formula) (touches []bool) {
	for _, g := range p.generators.one {
		touches = append(touches, p.row(f.Term()).dot(g).Sign() == 0)
	}
	return touches
}
