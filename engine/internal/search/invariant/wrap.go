package invariant

// This file takes wrap-around out of rules. A wrap subtracts a large multiple of a temporary, which
// says nothing over the rationals and is slow over the integers, although it has only a value or two.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
)

const (
	leastWrap      = 256
	mostWrapValues = 3
	mostWrapCases  = 16 // of one rule
)

// Unwrap replaces each rule of g by a case for each value of its wraps, where the invariants leave them
// few. Each case is a part of its rule, so it serves counterexamples too. It needs no solver.
func Unwrap(ctx context.Context, g *flow.Graph) {
	var rules []*flow.Rule
	for _, r := range g.Rules {
		var done []*flow.Rule
		for todo := []*flow.Rule{r}; len(todo) > 0; todo = todo[1:] {
			if cases, split := byWrap(g, todo[0], mostWrapCases-len(done)-len(todo)+1); split && ctx.Err() == nil {
				todo = append(todo, cases...)
			} else {
				done = append(done, todo[0])
			}
		}
		rules = append(rules, done...)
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

// byWrap splits r by the wrap that has fewest values, into at most so many cases.
func byWrap(g *flow.Graph, r *flow.Rule, most int) (cases []*flow.Rule, split bool) {
	wraps := wrapsOf(r)
	if len(wraps) == 0 {
		return nil, false
	}
	live := g.Vertices[r.From].Live
	f := frame{live: live, state: make(box, len(live)), temps: make(box, r.Temps)}
	if !f.meet(g.Guard(r), 1+min(len(wraps), 4)) {
		return nil, true
	}
	for _, q := range wraps {
		within := *f.at(q)
		if !within.Low.Finite || !within.High.Finite || within.High.Value.Sub(within.Low.Value).Cmp(logic.NewInt(mostWrapValues)) >= 0 {
			continue
		}
		var parts []*flow.Rule
		for n := within.Low.Value; within.Contains(n); n = n.Add(logic.NewInt(1)) {
			part := r.Fix(q, n)
			if part != nil && (within.IsPoint() || !lia.Refuted(g.Guard(part))) {
				parts = append(parts, part)
			}
		}
		if len(parts) <= most && (!split || len(parts) < len(cases)) {
			if cases, split = parts, true; len(cases) <= 1 {
				break
			}
		}
	}
	return cases, split
}
