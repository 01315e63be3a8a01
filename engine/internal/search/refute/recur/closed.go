package recur

// This file finds recurrent sets across many rules at once, for runs that follow no one cycle. An
// invariant under which some rule is always enabled is a closed recurrent set (Chen, Cook, Fuhs,
// Nimkar and O'Hearn, TACAS 2014). It holds whichever way each choice and abstracted value goes.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/invariant"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/polynomial"
	"github.com/t2verify/t2verify/engine/internal/trusted/algebra"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// Closed returns a set of states for each vertex, such that the rules never lead out of the sets,
// one of them is always enabled, and the given state at the given vertex is inside; or nil.
func Closed(ctx context.Context, pool *solver.Pool, g *flow.Graph, rules []*flow.Rule, vertex int, state logic.Valuation) []lia.Cube {
	part := g.Clone()
	part.Rules = slices.Clone(rules)
	part.Slice()
	var values []logic.Formula
	for _, v := range part.Vertices[vertex].Live {
		values = append(values, logic.Eq(v.Term(), logic.Const(state[v])))
	}
	for v := range part.Vertices {
		part.Vertices[v].Invariant = nil
	}
	part.Vertices[flow.Entry].Live = part.Vertices[vertex].Live
	part.Rules = append(part.Rules, flow.Skip(flow.Entry, vertex, g.Vertices[vertex].Location).Restrict(values...))
	var equations polynomial.Equations
	closed := func() []lia.Cube {
		sets := make([]lia.Cube, len(g.Vertices))
		for v, leaving := range (&flow.Graph{Vertices: g.Vertices, Rules: rules}).Outgoing() {
			if sets[v] = part.Vertices[v].Invariant.With(equations.At(v)...); v > flow.Target && !isNeverStuck(ctx, pool, sets[v], leaving) {
				return nil
			}
		}
		return sets
	}
	if !part.IsLinear() {
		part = invariant.Strengthen(part, func(linear *flow.Graph) {
			invariant.Intervals(ctx, linear)
			invariant.Equations(ctx, linear)
		})
		if sets := closed(); sets != nil {
			return sets
		}
		equations = polynomial.Find(ctx, pool, part)
		if part = equations.Simplify(ctx, pool, part); ctx.Err() == nil {
			if sets := closed(); sets != nil {
				return sets
			}
		}
	}
	part = part.Linear()
	invariant.Intervals(ctx, part)
	invariant.Search{Pool: pool, Templates: invariant.Octagons}.Relations(ctx, part)
	return closed()
}

func isNeverStuck(ctx context.Context, pool *solver.Pool, states lia.Cube, rules []*flow.Rule) bool {
	if states.IsFalse() {
		return true
	}
	guards, functional := make([]logic.Formula, len(rules)), make([]logic.Formula, len(rules))
	for i, r := range rules {
		guards[i], functional[i] = r.Guard.Formula(), r.Functional().Guard.Formula()
	}
	if enabled := logic.Or(functional...); !lia.Mentions(enabled, lia.IsLocal) {
		return algebra.RefuteLinearly(ctx, pool, logic.And(states.Formula(), logic.Not(enabled)), queryLimit)
	}
	enabled, rest := logic.Or(guards...), states.Formula()
	for range 4*len(rules) + 1 {
		if rest.IsFalse() {
			return true
		}
		answer := pool.Solve(ctx, logic.And(rest, enabled), solver.Query{Model: true, Limit: queryLimit})
		if answer.Status != solver.Sat {
			return pool.Solve(ctx, rest, solver.Query{Limit: queryLimit}).Status == solver.Unsat
		}
		covered, _ := lia.Project(enabled, lia.IsLocal, answer.Model)
		rest = logic.And(rest, logic.Not(covered.Formula()))
	}
	return false
}
