package safety

// This file asks in one query about all paths from the cutpoints to the target (Beyer and others,
// FMCAD 2009). The checker encodes such paths itself, so the vertices on them need no invariants.

import (
	"context"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// isBlocked reports whether the invariants of the cutpoints keep every path from one of them, up to the
// next, from the target.
func isBlocked(ctx context.Context, pool *solver.Pool, g *flow.Graph, limit time.Duration) bool {
	isStart := func(v int) bool { return v == flow.Entry || v != flow.Target && g.Vertices[v].IsCutpoint }
	rules := slices.DeleteFunc(slices.Clone(g.Rules), func(r *flow.Rule) bool { return isStart(r.To) })
	distance := g.Edges(rules).Reverse().Distances(flow.Target)
	// Each vertex has its own copy of the variables, and each rule of its temporaries.
	type name struct {
		owner    int
		variable logic.Var
	}
	names := map[name]logic.Term{}
	copyOf := func(owner int, v logic.Var) logic.Term {
		if _, known := names[name{owner, v}]; !known {
			names[name{owner, v}] = logic.Var(len(names)).Term()
		}
		return names[name{owner, v}]
	}
	reached := func(v int) logic.Formula { return logic.Gt(copyOf(v, logic.LocalVar(0)), logic.Term{}) }
	ways := make([][]logic.Formula, len(g.Vertices))
	for i, r := range rules {
		if distance[r.To] < 0 {
			continue
		}
		before := func(v logic.Var) (logic.Term, bool) {
			if v < 0 {
				return copyOf(len(g.Vertices)+i, v), true
			}
			return copyOf(r.From, v), true
		}
		step := []logic.Formula{reached(r.From), r.Guard.Formula().Substitute(before)}
		if isStart(r.From) {
			step[0] = g.Vertices[r.From].Invariant.Formula().Substitute(before)
		}
		for _, v := range g.Vertices[r.To].Live {
			step = append(step, logic.Eq(copyOf(r.To, v), v.Term().Substitute(r.Value).Substitute(before)))
		}
		ways[r.To] = append(ways[r.To], logic.And(step...))
	}
	query := []logic.Formula{reached(flow.Target)}
	for v := range g.Vertices {
		if distance[v] >= 0 && !isStart(v) {
			query = append(query, logic.Implies(reached(v), logic.Or(ways[v]...)))
		}
	}
	return pool.Solve(ctx, logic.And(query...), solver.Query{Limit: limit}).Status == solver.Unsat
}
