package invariant

// This file finds the linear equations that hold but for wrap-around. It guesses them by Karr's analysis of the
// rules without their wraps, and keeps those that are inductive, if need be as congruences.

import (
	"context"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

const congruenceLimit = 500 * time.Millisecond

// Modular adds equations to the invariants of g, some of them modulo its [Word].
func Modular(ctx context.Context, pool *solver.Pool, g *flow.Graph) {
	modulus := Word(g)
	guessed := withoutWraps(g, modulus)
	Equations(ctx, guessed)
	candidates := make([]lia.Cube, len(g.Vertices))
	for v := flow.Target + 1; v < len(g.Vertices); v++ {
		for _, f := range guessed.Vertices[v].Invariant {
			if f.Kind() == logic.Zero && !lia.Entails(g.Vertices[v].Invariant, f) {
				candidates[v] = append(candidates[v], f)
			}
		}
	}
	for changed := true; changed; {
		changed = false
		for _, r := range g.Rules {
			premise := g.Guard(r).With(candidates[r.From]...)
			if lia.Refuted(premise) {
				continue
			}
			for i, f := range slices.Backward(slices.Clone(candidates[r.To])) {
				switch after := f.Substitute(r.Value); {
				case lia.Entails(premise, after):
				case f.Kind() == logic.Zero:
					candidates[r.To][i], changed = logic.Divides(modulus, f.Term()), true
				case pool.Solve(ctx, logic.And(premise.Formula(), logic.Not(after)), solver.Query{Limit: congruenceLimit}).Status != solver.Unsat:
					candidates[r.To], changed = slices.Delete(candidates[r.To], i, i+1), true
				}
			}
		}
	}
	for v, c := range candidates {
		g.Vertices[v].Invariant = g.Vertices[v].Invariant.With(c...)
	}
}

// Word returns the least number at which an update of g seems to wrap round, or 0. A wrap takes a multiple of it
// away or, where that can happen only once, has a rule of its own.
func Word(g *flow.Graph) logic.Int {
	for _, bits := range []int{8, 16, 32, 64} {
		word := logic.PowerOfTwo(bits)
		wraps := func(u logic.Update) bool {
			return !u.Value.IsConstant() && u.Value.Constant().Abs().Sub(word).Abs().Cmp(logic.PowerOfTwo(bits/2)) < 0 ||
				slices.ContainsFunc(u.Value.Monomials(), func(m logic.Monomial) bool { return m.Var < 0 && m.Coefficient.Abs().Cmp(word) == 0 })
		}
		if slices.ContainsFunc(g.Rules, func(r *flow.Rule) bool { return slices.ContainsFunc(r.Updates, wraps) }) {
			return word
		}
	}
	return logic.Int{}
}

// withoutWraps returns g with only its equations, and every number in them replaced by the least that is congruent.
func withoutWraps(g *flow.Graph, modulus logic.Int) *flow.Graph {
	half := modulus.Div(logic.NewInt(2))
	least := func(n logic.Int) logic.Int { return n.Add(half).Mod(modulus).Sub(half) }
	reduced := func(t logic.Term) logic.Term {
		monomials := slices.Clone(t.Monomials())
		for i := range monomials {
			monomials[i].Coefficient = least(monomials[i].Coefficient)
		}
		return logic.Linear(least(t.Constant()), monomials)
	}
	plain := g.Clone()
	for v := range plain.Vertices {
		plain.Vertices[v].Invariant = nil
	}
	for i, r := range g.Rules {
		changed := *r
		changed.Guard, changed.Updates = nil, slices.Clone(r.Updates)
		for _, f := range g.Guard(r) {
			if f.Kind() == logic.Zero {
				changed.Guard = changed.Guard.With(f.WithTerm(reduced(f.Term())))
			}
		}
		for j, u := range r.Updates {
			changed.Updates[j].Value = reduced(u.Value)
		}
		plain.Rules[i] = &changed
	}
	return plain
}
