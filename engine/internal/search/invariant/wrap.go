package invariant

// This file takes wrap-around out of rules. A wrap subtracts a large multiple of a temporary, which
// says nothing over the rationals and is slow over the integers, although it has only a value or two.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

const (
	leastWrap     = 256
	mostWrapCases = 8 // of one rule
)

// Unwrap replaces each rule of g by a case for each value of its wraps, where the invariants leave them few.
func Unwrap(ctx context.Context, pool *solver.Pool, g *flow.Graph) {
	var rules []*flow.Rule
	for _, r := range g.Rules {
		wraps := wrapsOf(r)
		cases := []*flow.Rule{r}
		for _, q := range wraps {
			var split []*flow.Rule
			for i, c := range cases {
				spare := mostWrapCases - len(split) - len(cases[i+1:])
				split = append(split, byValue(ctx, pool, g, c, q, min(spare, 2))...)
			}
			cases = split
		}
		for _, c := range cases {
			if c != r {
				c = c.Simplify()
			}
			if c != nil {
				rules = append(rules, c)
			}
		}
	}
	g.Rules = rules
}

// HasWraps reports whether some rule of g may wrap round.
func HasWraps(g *flow.Graph) bool {
	return slices.ContainsFunc(g.Rules, func(r *flow.Rule) bool { return len(wrapsOf(r)) > 0 })
}

func wrapsOf(r *flow.Rule) (wraps []logic.Var) {
	for _, f := range r.Guard {
		for _, m := range f.Term().Monomials() {
			if m.Var < 0 && lia.IsLinear(f) && m.Coefficient.Abs().Cmp(logic.NewInt(leastWrap)) >= 0 && !slices.Contains(wraps, m.Var) {
				wraps = append(wraps, m.Var)
			}
		}
	}
	return wraps
}

// byValue returns a case of r for each value of the temporary, or just r if there are too many.
func byValue(ctx context.Context, pool *solver.Pool, g *flow.Graph, r *flow.Rule, q logic.Var, most int) (cases []*flow.Rule) {
	linear := slices.DeleteFunc(slices.Clone(g.Guard(r)), func(f logic.Formula) bool { return len(f.Term().Operations()) > 0 })
	for rest := lia.Near(linear, q.Term()).Formula(); ; {
		answer := pool.Solve(ctx, rest, solver.Query{Model: true, Limit: queryLimit / 4})
		if answer.Status == solver.Unsat {
			return cases
		} else if answer.Status == solver.Unknown || len(cases) == most {
			return []*flow.Rule{r}
		}
		value := logic.Eq(q.Term(), logic.Const(answer.Model[q]))
		cases, rest = append(cases, r.Restrict(value)), logic.And(rest, logic.Not(value))
	}
}
