package invariant

// This file is what Houdini believes of one vertex, and how a state that breaks it weakens it.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
)

// A congruence says that a term is a multiple of the modulus; with modulus 0, that it is 0.
type congruence struct {
	term    logic.Term
	modulus logic.Int
}

type candidate struct {
	bounds      Bounds
	congruences []congruence
}

// newCandidate returns the strongest belief for a vertex that was first reached in the given state,
// by a rule with the given image.
func newCandidate(x flow.Vertex, image lia.Cube, suggested Bounds, state logic.Valuation) *candidate {
	c := &candidate{}
	var bounds Bounds
	for _, b := range suggested {
		if !lia.Mentions(b.Form, func(v logic.Var) bool { return !x.IsLive(v) }) {
			bounds = append(bounds, b)
		}
	}
	for _, f := range image {
		if len(f.Term().Operations()) == 0 && (f.Kind() == logic.Zero || f.Kind() == logic.Divisible) {
			c.congruences = append(c.congruences, congruence{f.Term(), f.Modulus()})
		}
	}
	for _, f := range image.Inequalities() {
		if lia.IsLinear(f) {
			bounds = append(bounds, boundOf(f.Term(), 0))
		}
	}
	for _, b := range mergeBounds(bounds) {
		// The value in this state is the best guess where the vertex is entered with constants.
		if value := b.Form.Eval(state); len(b.Form.Monomials()) > 1 && value.Cmp(b.Limits[0]) > 0 && isFixed(image, b.Form) {
			b.Limits = append([]logic.Int{value}, b.Limits...)
		}
		b.Limits = slices.DeleteFunc(b.Limits, func(limit logic.Int) bool { return x.Invariant.Shows(logic.Ge(b.Form, logic.Const(limit))) })
		c.bounds = append(c.bounds, b)
	}
	c.admit(state)
	return c
}

// isFixed reports whether every variable of the form occurs in an equation of the cube.
func isFixed(c lia.Cube, form logic.Term) bool {
	return !lia.Mentions(form, func(v logic.Var) bool {
		return !slices.ContainsFunc(c, func(f logic.Formula) bool { return f.Kind() == logic.Zero && f.Term().Coefficient(v).Sign() != 0 })
	})
}

// boundOf returns the bound that t is at least each of the limits in turn.
func boundOf(t logic.Term, limits ...int64) Bound {
	b := Bound{Form: t.Sub(logic.Const(t.Constant()))}
	for _, limit := range limits {
		b.Limits = append(b.Limits, logic.NewInt(limit).Sub(t.Constant()))
	}
	return b
}

// mergeBounds returns one bound for each form, with all its limits.
func mergeBounds(bounds Bounds) (merged Bounds) {
	slices.SortStableFunc(bounds, func(a, b Bound) int { return a.Form.Compare(b.Form) })
	for _, b := range bounds {
		if last := len(merged) - 1; last >= 0 && merged[last].Form.Compare(b.Form) == 0 {
			merged[last].Limits = append(merged[last].Limits, b.Limits...)
		} else if !b.Form.IsConstant() {
			merged = append(merged, Bound{b.Form, slices.Clone(b.Limits)})
		}
	}
	for i, b := range merged {
		slices.SortFunc(b.Limits, func(m, n logic.Int) int { return n.Cmp(m) })
		merged[i].Limits = slices.CompactFunc(b.Limits, func(m, n logic.Int) bool { return m.Cmp(n) == 0 })
	}
	return merged
}

func (c *candidate) cube() lia.Cube {
	atoms := c.bounds.Atoms()
	for _, k := range c.congruences {
		atoms = append(atoms, logic.Divides(k.modulus, k.term))
	}
	return lia.NewCube(atoms...)
}

const (
	// mostCombined is how many broken equations are worth combining: each may cost another query.
	mostCombined = 10
	// largestModulus keeps accidents of the solver's models out of the invariants.
	largestModulus = 16
)

// admit weakens c so that it holds of the state. Broken equations give way to those combinations of
// them that still hold, as in Karr's analysis, and to a divisibility.
func (c *candidate) admit(state logic.Valuation) {
	c.bounds = c.bounds.Admit(state)

	var kept []congruence
	var broken []logic.Term
	for _, k := range c.congruences {
		value := k.term.Eval(state)
		if k.modulus.Sign() == 0 && value.Sign() != 0 {
			broken = append(broken, k.term)
		}
		if k.modulus = k.modulus.GCD(value); !k.modulus.Is(1) && k.modulus.Cmp(logic.NewInt(largestModulus)) <= 0 {
			kept = append(kept, k)
		}
	}
	if 1 < len(broken) && len(broken) <= mostCombined {
		slices.SortStableFunc(broken, func(s, t logic.Term) int { return s.Eval(state).Abs().Cmp(t.Eval(state).Abs()) })
		for _, t := range broken[1:] {
			combined := logic.Eq(t.Scale(broken[0].Eval(state)), broken[0].Scale(t.Eval(state)))
			if combined.IsAtom() {
				kept = append(kept, congruence{term: combined.Term()})
			}
		}
	}
	c.congruences = kept
}

// mostOctagonal is the most variables of which all pairs are tried.
const mostOctagonal = 8

// suggestions returns the bounds to try in the region that the rules enter: its guards and their
// negations, a step either way; what its updates add to a variable; and the templates.
func suggestions(g *flow.Graph, rules []*flow.Rule, templates Templates) Bounds {
	var bounds Bounds
	suggest := func(t logic.Term, limits ...int64) {
		if len(t.Operations()) == 0 && !lia.Mentions(t, lia.IsLocal) && !t.IsConstant() {
			t = logic.Ge(t, logic.Term{}).Term()
			bounds = append(bounds, boundOf(t, limits...), boundOf(t.Neg(), limits...))
		}
	}
	pair := func(vars []logic.Var) {
		for i, v := range vars {
			for _, w := range vars[:i] {
				suggest(v.Term().Sub(w.Term()), 1, 0, -1)
				suggest(v.Term().Add(w.Term()), 1, 0, -1)
			}
		}
	}
	var active []logic.Var
	for _, r := range rules {
		for _, f := range slices.Concat(r.Guard, r.Image(nil, g.Vertices[r.To].IsLive)) {
			suggest(f.Term(), 1, 0, -1)
		}
		touched := lia.Variables(r)
		for _, u := range r.Updates {
			suggest(u.Value.Sub(u.Var.Term()), 1, 0, -1)
			touched = append(touched, u.Var)
		}
		slices.Sort(touched)
		touched = slices.DeleteFunc(slices.Compact(touched), lia.IsLocal)
		if templates == Octagons && len(touched) <= mostOctagonal/2 {
			pair(touched)
		}
		active = append(active, touched...)
	}
	slices.Sort(active)
	active = slices.Compact(active)
	for _, v := range active {
		suggest(v.Term(), 1, 0, -1)
	}
	if templates == Octagons && len(active) <= mostOctagonal {
		pair(active)
	}
	return mergeBounds(bounds)
}
