package safety

// This file asks a Horn solver, with a predicate for each vertex over its live variables and a
// clause for each rule.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
	"github.com/t2verify/t2verify/solver"
)

var (
	spacer = search{Spacer, horn(solver.Spacer).run}
	gpdr   = search{GPDR, horn(solver.GPDR).run}
)

type horn solver.HornEngine

func (h horn) run(ctx context.Context, pool *solver.Pool, g *flow.Graph) (finding, error) {
	vertices := slices.DeleteFunc(flow.Ends(g.Rules), func(v int) bool { return v == flow.Entry || v == flow.Target })
	answer := pool.SolveHorn(ctx, clauses(g, vertices), solver.HornEngine(h), 0)
	var found finding
	switch answer.Status {
	case solver.Unknown:
		return found, answer.Reason
	case solver.Sat:
		found.invariants = unreached(g)
		for predicate, v := range vertices {
			found.invariants[v] = answer.Solution[predicate].Substitute(func(i logic.Var) (logic.Term, bool) {
				return g.Vertices[v].Live[i].Term(), true
			})
		}
	case solver.Unsat:
		for _, fact := range answer.Derivation {
			s := stop{vertices[fact.Predicate], logic.Valuation{}}
			for i, v := range g.Vertices[s.vertex].Live {
				s.state[v] = fact.Values[i]
			}
			found.stops = append(found.stops, s)
		}
		found.stops = append(found.stops, stop{vertex: flow.Target})
	}
	return found, nil
}

// clauses returns the system whose i'th predicate stands for the i'th of the vertices.
func clauses(g *flow.Graph, vertices []int) (system smtlib.HornSystem) {
	apply := func(vertex int, value logic.Substitution) *smtlib.Application {
		predicate, found := slices.BinarySearch(vertices, vertex)
		if !found {
			return nil
		}
		a := &smtlib.Application{Predicate: predicate}
		for _, v := range g.Vertices[vertex].Live {
			a.Arguments = append(a.Arguments, v.Term().Substitute(value))
		}
		return a
	}
	for _, v := range vertices {
		system.Arities = append(system.Arities, len(g.Vertices[v].Live))
	}
	for _, r := range g.Rules {
		clause := smtlib.HornClause{Constraint: g.Guard(r).Formula(), Head: apply(r.To, r.Value)}
		if body := apply(r.From, func(logic.Var) (logic.Term, bool) { return logic.Term{}, false }); body != nil {
			clause.Body = []smtlib.Application{*body}
		}
		system.Clauses = append(system.Clauses, clause)
	}
	return system
}
