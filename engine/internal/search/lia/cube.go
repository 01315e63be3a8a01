// Package lia manipulates conjunctions of integer constraints without a solver: tidying, case
// splitting and the elimination of variables.
package lia

import (
	"cmp"
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// A Cube is a conjunction. Its conjuncts are mostly linear atoms, but nonlinear atoms and
// disjunctions may occur; code that cannot use those must err on the side that suits it.
// A cube from this package is sorted, and has at most two bounds on each linear form.
type Cube []logic.Formula

// NewCube returns the conjunction of the formulas.
func NewCube(conjuncts ...logic.Formula) Cube {
	all := logic.And(conjuncts...)
	if all.Kind() != logic.Conjunction {
		return Cube{all}
	}
	var bounds, others Cube
	for _, f := range all.Operands() {
		if IsLinear(f) || f.Kind() == logic.NonZero && len(f.Term().Operations()) == 0 {
			bounds = append(bounds, f)
		} else {
			others = append(others, f)
		}
	}
	slices.SortFunc(bounds, func(a, b logic.Formula) int { return CompareForms(a.Term(), b.Term()) })
	tidy := make(Cube, 0, len(bounds)+len(others))
	for len(bounds) > 0 {
		n := 1
		for n < len(bounds) && CompareForms(bounds[0].Term(), bounds[n].Term()) == 0 {
			n++
		}
		if n == 1 {
			tidy = append(tidy, bounds[0])
		} else if merged := mergeBounds(bounds[:n]); merged.IsFalse() {
			return merged
		} else {
			tidy = append(tidy, merged...)
		}
		bounds = bounds[n:]
	}
	slices.SortFunc(others, logic.Formula.Compare)
	return append(tidy, slices.CompactFunc(others, Same)...)
}

// Same reports whether two formulas have the same form.
func Same(f, g logic.Formula) bool { return f.Compare(g) == 0 }

// IsLinear reports whether f is a linear equation or inequality.
func IsLinear(f logic.Formula) bool {
	return (f.Kind() == logic.NonNegative || f.Kind() == logic.Zero) && len(f.Term().Operations()) == 0
}

// CompareForms orders non-constant linear terms by their monomials, up to sign.
func CompareForms(t, u logic.Term) int {
	a, b := t.Monomials(), u.Monomials()
	flipA, flipB := a[0].Coefficient.Sign() < 0, b[0].Coefficient.Sign() < 0
	return slices.CompareFunc(a, b, func(m, n logic.Monomial) int {
		if m.Var != n.Var {
			return cmp.Compare(m.Var, n.Var)
		}
		if flipA {
			m.Coefficient = m.Coefficient.Neg()
		}
		if flipB {
			n.Coefficient = n.Coefficient.Neg()
		}
		return m.Coefficient.Cmp(n.Coefficient)
	})
}

// mergeBounds tidies atoms that all have the same form.
func mergeBounds(atoms Cube) Cube {
	var form logic.Term
	var within Interval
	var holes []logic.Int
	for _, atom := range atoms {
		var allowed Interval
		if atom.Kind() == logic.NonZero {
			form, allowed = Range(logic.Not(atom))
			holes = append(holes, allowed.Low.Value)
		} else {
			form, allowed = Range(atom)
			within = within.Meet(allowed)
		}
	}
	slices.SortFunc(holes, logic.Int.Cmp)
	for _, hole := range holes {
		if within.Low.Finite && within.Low.Value.Cmp(hole) == 0 {
			within.Low.Value = hole.Add(logic.NewInt(1))
		}
	}
	for _, hole := range slices.Backward(holes) {
		if within.High.Finite && within.High.Value.Cmp(hole) == 0 {
			within.High.Value = hole.Sub(logic.NewInt(1))
		}
	}
	merged := within.Constrain(form)
	for i, hole := range holes {
		if within.Contains(hole) && (i == 0 || holes[i-1].Cmp(hole) != 0) {
			merged = append(merged, logic.Ne(form, logic.Const(hole)))
		}
	}
	return merged
}

// IsFalse reports whether c is the constant false.
func (c Cube) IsFalse() bool { return len(c) == 1 && c[0].IsFalse() }

// Formula returns c as one formula.
func (c Cube) Formula() logic.Formula { return logic.And(c...) }

// With returns the conjunction of c and more.
func (c Cube) With(more ...logic.Formula) Cube {
	if len(more) == 0 {
		return c
	}
	return NewCube(slices.Concat(c, more)...)
}

// Substitute replaces all variables of c at once.
func (c Cube) Substitute(s logic.Substitution) Cube {
	image := make(Cube, len(c))
	for i, f := range c {
		image[i] = f.Substitute(s)
	}
	return NewCube(image...)
}

// Has reports whether f is one of the conjuncts.
func (c Cube) Has(f logic.Formula) bool {
	return slices.ContainsFunc(c, func(g logic.Formula) bool { return Same(f, g) })
}

// Shows reports whether a single conjunct implies f.
func (c Cube) Shows(f logic.Formula) bool {
	if f.IsTrue() || c.IsFalse() || c.Has(f) {
		return true
	}
	return f.Kind() == logic.NonNegative && slices.ContainsFunc(c, func(g logic.Formula) bool {
		if !IsLinear(f) || !IsLinear(g) || CompareForms(f.Term(), g.Term()) != 0 {
			return false
		}
		_, wanted := Range(f)
		_, known := Range(g)
		return wanted.Covers(known)
	})
}

// Filter returns the conjuncts whose variables are all wanted.
func (c Cube) Filter(wanted func(logic.Var) bool) Cube {
	return slices.DeleteFunc(slices.Clone(c), func(f logic.Formula) bool {
		return Mentions(f, func(v logic.Var) bool { return !wanted(v) })
	})
}

// Inequalities returns c with each linear equation as two inequalities.
func (c Cube) Inequalities() []logic.Formula {
	var atoms []logic.Formula
	for _, f := range c {
		if f.Kind() == logic.Zero {
			atoms = append(atoms, logic.Ge(f.Term(), logic.Term{}), logic.Le(f.Term(), logic.Term{}))
		} else {
			atoms = append(atoms, f)
		}
	}
	return atoms
}

// Visit calls visit for every occurrence of a variable.
func (c Cube) Visit(visit func(logic.Var)) {
	for _, f := range c {
		f.Visit(visit)
	}
}

// An Expression is a term, a formula or a cube.
type Expression interface {
	Visit(func(logic.Var))
}

// Mentions reports whether some variable of e passes the test.
func Mentions[E Expression](e E, test func(logic.Var) bool) (found bool) {
	e.Visit(func(v logic.Var) { found = found || test(v) })
	return found
}

// Variables returns the variables of e in order.
func Variables[E Expression](e E) (vars []logic.Var) {
	e.Visit(func(v logic.Var) { vars = append(vars, v) })
	slices.Sort(vars)
	return slices.Compact(vars)
}

// Size counts the occurrences of variables in e.
func Size[E Expression](e E) (size int) {
	e.Visit(func(logic.Var) { size++ })
	return size
}

// IsLocal reports whether v is a temporary, not a variable of the state.
func IsLocal(v logic.Var) bool { return v < 0 }

// Replace returns the substitution of one variable.
func Replace(v logic.Var, value logic.Term) logic.Substitution {
	return func(w logic.Var) (logic.Term, bool) { return value, w == v }
}
