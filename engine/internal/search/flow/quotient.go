package flow

// This file undoes what [Rule.Cases] does to divisions by constants.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/algebra"
	"github.com/t2verify/t2verify/logic"
)

// Functional returns an equivalent rule with a quotient in place of each temporary that the guard
// confines to one. Mostly, the temporaries that are left are real choices.
func (r *Rule) Functional() *Rule {
	f := *r
	var none algebra.Rules
	for {
		v, value, found := quotientIn(f.Guard)
		if !found {
			break
		}
		replace := func(t logic.Term) logic.Term {
			if !lia.Mentions(t, func(w logic.Var) bool { return w == v }) {
				return t
			}
			return none.Rewrite(t.Substitute(lia.Replace(v, value)))
		}
		f.Guard = lia.NewCube(f.Guard.Formula().MapTerms(replace))
		f.Updates = slices.Clone(f.Updates)
		for i, u := range f.Updates {
			f.Updates[i].Value = replace(u.Value)
		}
		if f.isUnwieldy() || lia.Size(f.Guard) > 64*len(r.Guard) {
			return r
		}
	}
	f.renumber()
	return &f
}

// quotientIn finds a temporary q such that the cube keeps some t - k*q between 0 and less than k.
// Then q is t div k.
func quotientIn(c lia.Cube) (q logic.Var, value logic.Term, found bool) {
	fewest := 0
	for _, f := range c {
		t, temps := f.Term(), 0
		t.Visit(func(v logic.Var) {
			if v < 0 {
				temps++
			}
		})
		if temps == 0 || found && temps >= fewest {
			continue
		}
		width, bounded := widthOf(c, f)
		for _, m := range t.Monomials() {
			k, rest := m.Coefficient.Neg(), t.Sub(m.Var.Term().Scale(m.Coefficient))
			if f.Kind() == logic.Zero && k.Sign() < 0 {
				k, rest = k.Neg(), rest.Neg()
			}
			if bounded && m.Var < 0 && width.Cmp(k) < 0 && !lia.Mentions(rest, func(v logic.Var) bool { return v == m.Var }) {
				q, value, found, fewest = m.Var, rest.Div(logic.Const(k)), true, temps
				break
			}
		}
	}
	return q, value, found
}

// widthOf returns the greatest value that the cube allows the term of f, if f says that it is at least 0.
func widthOf(c lia.Cube, f logic.Formula) (width logic.Int, bounded bool) {
	if f.Kind() != logic.NonNegative {
		return width, f.Kind() == logic.Zero
	}
	for _, g := range c {
		if g.Kind() != logic.NonNegative || len(g.Term().Monomials()) != len(f.Term().Monomials()) {
			continue
		}
		if sum := f.Term().Add(g.Term()); sum.IsConstant() && sum.Constant().Sign() >= 0 && (!bounded || sum.Constant().Cmp(width) < 0) {
			width, bounded = sum.Constant(), true
		}
	}
	return width, bounded
}
