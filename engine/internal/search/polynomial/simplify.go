package polynomial

// This file takes products out of rules: by rewriting where it can, and else by bounds.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/algebra"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// Simplify returns a graph for proofs only, with the same vertices. Its rules do at least what those of
// g do wherever the equations and the invariants hold.
func (e Equations) Simplify(ctx context.Context, pool *solver.Pool, g *flow.Graph) *flow.Graph {
	simple := g.Clone()
	simple.Rules = nil
	for _, r := range g.Rules {
		if e.at[r.From].IsFalse() || e.at[r.To].IsFalse() {
			continue
		} else if r.IsLinear() && len(e.at[r.From]) == 0 {
			simple.Rules = append(simple.Rules, r)
			continue
		}
		taken := e.taken[r]
		refute := algebra.RefuteLinearly
		if r.To == flow.Target {
			refute = algebra.Refute
		}
		if r = r.Functional(); !taken && refute(ctx, pool, logic.And(g.Guard(r).Formula(), e.at[r.From].Formula()), queryLimit) {
			continue
		}
		r = rewrite(r, e.at[r.From], g.Guard(r))
		for _, part := range splitAtZero(r) {
			for _, c := range rewrite(part, e.at[r.From], g.Guard(part)).Cases() {
				simple.Rules = append(simple.Rules, bound(c, g.Guard(c)))
			}
		}
	}
	simple.Rules = slices.DeleteFunc(simple.Rules, func(r *flow.Rule) bool { return r == nil })
	simple.Prune()
	simple.Slice()
	return simple
}

// rewrite uses the equations, and those of the context that are linear.
func rewrite(r *flow.Rule, equations, context lia.Cube) *flow.Rule {
	linear := slices.DeleteFunc(slices.Concat(equations, context), func(f logic.Formula) bool { return !lia.IsLinear(f) || f.Kind() != logic.Zero })
	by := rules(slices.Concat(linear, equations))
	return mapTerms(r, func(t logic.Term) logic.Term {
		if algebra.IsLinear(logic.Ge(t, logic.Term{})) {
			return t
		}
		return by.Rewrite(t)
	}).Restrict(linear...)
}

func mapTerms(r *flow.Rule, image func(logic.Term) logic.Term) *flow.Rule {
	mapped := *r
	mapped.Guard = lia.NewCube(r.Guard.Formula().MapTerms(image))
	mapped.Updates = slices.Clone(r.Updates)
	for i, u := range r.Updates {
		mapped.Updates[i].Value = image(u.Value)
	}
	return &mapped
}

// products returns the distinct outermost products of r.
func products(r *flow.Rule) (all []logic.Term) {
	mapTerms(r, func(t logic.Term) logic.Term {
		for _, o := range t.Operations() {
			if o.Operator == logic.Product {
				all = append(all, o.Term())
			}
		}
		return t
	})
	slices.SortFunc(all, logic.Term.Compare)
	return slices.CompactFunc(all, func(a, b logic.Term) bool { return a.Compare(b) == 0 })
}

// fewProducts is how many a rule may keep for [flow.Graph.Linear], which splits each by the signs of its factors.
const fewProducts = 2

// splitAtZero sets apart the case that the commonest factor is 0, if r has many products.
func splitAtZero(r *flow.Rule) []*flow.Rule {
	count, all := map[logic.Var]int{}, products(r)
	var commonest logic.Var
	for _, t := range all {
		for _, v := range lia.Variables(t) {
			if count[v]++; count[v] > count[commonest] {
				commonest = v
			}
		}
	}
	if count[commonest] <= fewProducts {
		return []*flow.Rule{r}
	}
	isZero := logic.Eq(commonest.Term(), logic.Term{})
	return []*flow.Rule{r.Restrict(isZero), r.Restrict(logic.Not(isZero))}
}

// bound tells r the range that the context gives each product. If there are many, it puts temporaries
// in their place. It returns nil if r is plainly impossible.
func bound(r *flow.Rule, context lia.Cube) *flow.Rule {
	all := products(r)
	for _, t := range all {
		r = r.Restrict(rangeOf(t, context).Constrain(t)...)
	}
	if context.IsFalse() {
		return nil
	} else if len(all) <= fewProducts {
		return r
	}
	loose := mapTerms(r, func(t logic.Term) logic.Term {
		return t.MapOperations(func(o logic.Operation) logic.Term {
			if i, found := slices.BinarySearchFunc(all, o.Term(), logic.Term.Compare); found {
				return logic.LocalVar(r.Temps + i).Term()
			}
			return o.Term()
		})
	})
	loose.Temps, loose.Uncertain = r.Temps+len(all), true
	return loose.Simplify()
}

// rangeOf bounds a product of variables by the bounds that the context puts on each.
func rangeOf(product logic.Term, context lia.Cube) lia.Interval {
	powers := map[logic.Var]int{}
	for todo := []logic.Term{product}; len(todo) > 0; todo = todo[1:] {
		t := todo[0]
		if ms := t.Monomials(); len(ms) == 1 && t.Compare(ms[0].Var.Term()) == 0 {
			powers[ms[0].Var]++
		} else if os := t.Operations(); len(os) == 1 && os[0].Operator == logic.Product && t.Compare(os[0].Term()) == 0 {
			todo = append(todo, os[0].Left, os[0].Right)
		} else {
			return lia.Interval{}
		}
	}
	whole := lia.Point(logic.NewInt(1))
	for _, v := range lia.Variables(product) {
		within := context.Bounds(v.Term())
		for range powers[v] / 2 {
			whole = whole.Mul(within.Mul(within).Meet(lia.Interval{Low: lia.Limit{Finite: true}}))
		}
		if powers[v]%2 == 1 {
			whole = whole.Mul(within)
		}
	}
	return whole
}
