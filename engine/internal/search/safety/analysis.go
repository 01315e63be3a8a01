package safety

// This file proves safety by invariants alone: ever stronger analyses, on ever finer cases of the
// loops, until no rule into the target is left. Induction gets what they leave.

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/invariant"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/polynomial"
	"github.com/t2verify/t2verify/engine/internal/search/prove/casesplit"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

const (
	guardLimit = 300 * time.Millisecond
	blockLimit = 3 * time.Second
)

// Analyse returns an argument that no run of g reaches the target. The vertices must be at different
// locations. It finds no runs, and ends by itself. Before the first analysis and after each, one query asks whether
// the invariants exclude every path to the target, so code without loops needs none.
func Analyse(ctx context.Context, pool *solver.Pool, g *flow.Graph) (*argument.Universal, error) {
	part, leads := focus(g)
	part.Slice()
	a := &analysis{pool: pool, whole: g, leads: leads}
	if u := a.conclude(ctx, part); u != nil {
		return u, nil
	}
	isLinear := part.IsLinear()
	if isLinear {
		a.convex(ctx, part)
	} else if part = invariant.Strengthen(part, func(linear *flow.Graph) { a.convex(ctx, linear) }); !isSafe(part) {
		part = a.rewrite(ctx, part)
		a.convex(ctx, part)
	}
	if u := a.conclude(ctx, part); u != nil {
		return u, nil
	}
	for i, analyse := range []func(context.Context, *flow.Graph){a.convex, a.modular} {
		for name, refined := range casesplit.Phases(ctx, part) {
			if i == 0 && len(refined.Vertices) == len(part.Vertices) {
				continue
			}
			analyse(ctx, refined)
			if u := a.conclude(ctx, refined); u != nil {
				journal.Printf(ctx, "invariants are found with cases by %s", name)
				return u, nil
			}
		}
	}
	if isLinear {
		if part = a.rewrite(ctx, part); isSafe(part) {
			return a.argument(part), nil
		}
	}
	invariants, err := induct(ctx, pool, part)
	if err != nil {
		return nil, err
	}
	for v, f := range invariants {
		part.Vertices[v].Invariant = part.Vertices[v].Invariant.With(f)
	}
	return a.argument(part), nil
}

// AnalyseWraps is like [Analyse] with congruences alone, for a graph whose wraps are not taken apart into cases.
func AnalyseWraps(ctx context.Context, pool *solver.Pool, g *flow.Graph) (*argument.Universal, error) {
	part, leads := focus(g)
	if part.Slice(); invariant.Word(part).Sign() == 0 {
		return nil, errors.New("no update wraps round")
	}
	part = invariant.Strengthen(part, func(linear *flow.Graph) {
		invariant.Intervals(ctx, linear)
		invariant.Modular(ctx, pool, linear)
	})
	if u := (&analysis{pool: pool, whole: g, leads: leads}).conclude(ctx, part); u != nil {
		return u, nil
	}
	return nil, errors.New("congruences do not exclude the target")
}

type analysis struct {
	pool      *solver.Pool
	whole     *flow.Graph
	leads     []bool // which of its vertices lead to the target
	equations polynomial.Equations
}

// rewrite finds polynomial equations, and returns a linear graph that relies on them.
func (a *analysis) rewrite(ctx context.Context, g *flow.Graph) *flow.Graph {
	a.equations = polynomial.Find(ctx, a.pool, g)
	return a.equations.Simplify(ctx, a.pool, g).Linear()
}

// conclude returns the argument that the invariants of g make, or nil if they are too weak.
func (a *analysis) conclude(ctx context.Context, g *flow.Graph) *argument.Universal {
	if isSafe(g) {
		return a.argument(g)
	} else if !isBlocked(ctx, a.pool, g.Linear(), blockLimit) {
		return nil
	}
	u := a.argument(g)
	var nodes []argument.UniversalNode
	for i, n := range u.Nodes {
		if a.whole.Vertices[flow.Target+1+i].IsCutpoint {
			nodes = append(nodes, n)
		}
	}
	return &argument.Universal{Nodes: nodes}
}

// argument has a node for each vertex of the whole graph, with the invariants of its cases in g.
func (a *analysis) argument(g *flow.Graph) *argument.Universal {
	return Argument(a.whole, complete(byLocation(a.whole, g, a.equations), a.leads).Invariants)
}

// byLocation gives each vertex of g what is known of its cases in a refinement.
func byLocation(g, refined *flow.Graph, equations polynomial.Equations) []logic.Formula {
	cases := map[logic.Location][]logic.Formula{}
	for _, x := range refined.Vertices[flow.Target+1:] {
		cases[x.Location] = append(cases[x.Location], x.Invariant.Formula())
	}
	invariants := make([]logic.Formula, len(g.Vertices))
	for v, x := range g.Vertices {
		invariants[v] = logic.And(logic.Or(cases[x.Location]...), equations.At(v).Formula())
	}
	return invariants
}

func isSafe(g *flow.Graph) bool {
	return !slices.ContainsFunc(g.Rules, func(r *flow.Rule) bool { return r.To == flow.Target })
}

// convex runs the analyses that need no solver. Relations rule out wraps, and fewer wraps give more relations.
func (a *analysis) convex(ctx context.Context, g *flow.Graph) {
	for range 2 {
		invariant.Intervals(ctx, g)
		invariant.Unwrap(ctx, g)
		invariant.Congruences(ctx, g)
		invariant.Equations(ctx, g)
		if a.prune(ctx, g, slices.DeleteFunc(slices.Clone(g.Rules), func(r *flow.Rule) bool { return r.To != flow.Target })); isSafe(g) {
			return
		}
		invariant.Polyhedra(ctx, g)
		rules := len(g.Rules)
		if a.prune(ctx, g, g.Rules); isSafe(g) || len(g.Rules) == rules {
			return
		}
	}
}

// modular adds congruences of several variables, which the solver must find.
func (a *analysis) modular(ctx context.Context, g *flow.Graph) {
	if a.convex(ctx, g); !isSafe(g) {
		invariant.Search{Pool: a.pool}.Relations(ctx, g)
	}
	if !isSafe(g) {
		a.convex(ctx, g)
	}
}

// prune drops those of the suspects that the invariants rule out over the integers.
func (a *analysis) prune(ctx context.Context, g *flow.Graph, suspects []*flow.Rule) {
	if isSafe(g) {
		return
	}
	guards := make([]logic.Formula, len(suspects))
	for i, r := range suspects {
		guards[i] = g.Guard(r).Formula()
	}
	impossible := map[*flow.Rule]bool{}
	for i, status := range a.pool.SolveAll(ctx, guards, guardLimit) {
		impossible[suspects[i]] = status == solver.Unsat
	}
	g.Rules = slices.DeleteFunc(g.Rules, func(r *flow.Rule) bool { return impossible[r] })
	g.Prune()
}
