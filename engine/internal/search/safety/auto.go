package safety

// This file is the engine that combines the others. After intervals, half of the solvers' time goes
// to a prover that starts from Houdini's invariants. The other half goes to the engines that need no
// new process and so answer easy questions first: Impact, BMC for wide bugs, exploration for deep ones.

import (
	"context"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/invariant"
	"github.com/t2verify/t2verify/engine/internal/search/portfolio"
	"github.com/t2verify/t2verify/engine/internal/search/refute/explore"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

const (
	// headStart is about what Impact needs for an easy question.
	headStart = 10 * time.Millisecond
	// houdiniLimit keeps the search for cheap invariants from holding up the engine that waits for them.
	houdiniLimit = time.Second
)

type technique = portfolio.Technique[Result]

func auto(ctx context.Context, pool *solver.Pool, g *flow.Graph) (Result, error) {
	bounded := invariant.Strengthen(g, func(linear *flow.Graph) { invariant.Intervals(ctx, linear) })
	quick := func(ctx context.Context) (Result, error) {
		return portfolio.Race(ctx,
			technique{Name: string(Impact), Run: interpolation.on(pool, bounded)},
			technique{Name: string(BMC), Delay: headStart, Run: bmc.on(pool, bounded)},
			technique{Name: "exploration", Delay: 3 * headStart, Run: func(ctx context.Context) (Result, error) {
				trace, err := explore.Search{Pool: pool, Graph: bounded}.Reach(ctx)
				return Result{Trace: trace}, err
			}})
	}
	thorough := func(ctx context.Context) (Result, error) {
		related := relate(ctx, pool, bounded)
		if identity, err := pool.Identify(ctx); err == nil && takesHorn(identity) {
			if result, err := spacer.on(pool, related)(solver.WithAccount(ctx, string(Spacer))); err == nil || ctx.Err() != nil {
				return result, err
			}
		}
		return interpolation.on(pool, related)(solver.WithAccount(ctx, string(Impact)))
	}
	return portfolio.Race(ctx, technique{Name: "search", Run: quick}, technique{Name: "invariants", Delay: 2 * headStart, Run: thorough})
}

// on returns the search of a strengthened graph, with a result that holds for the graph as it was.
func (s search) on(pool *solver.Pool, g *flow.Graph) func(context.Context) (Result, error) {
	return func(ctx context.Context) (Result, error) {
		result, err := s.check(ctx, pool, g)
		for v := flow.Target + 1; v < len(result.Invariants); v++ {
			result.Invariants[v] = logic.And(g.Vertices[v].Invariant.Formula(), result.Invariants[v])
		}
		return result, err
	}
}

// relate returns g with the relations that Houdini finds where they can matter.
func relate(ctx context.Context, pool *solver.Pool, g *flow.Graph) *flow.Graph {
	ctx, cancel := pool.WithAllowance(ctx, houdiniLimit)
	defer cancel()
	distance := g.Edges(g.Rules).Reverse().Distances(flow.Target)
	return invariant.Strengthen(g, func(linear *flow.Graph) {
		invariant.Search{Pool: pool, Vertices: func(v int) bool { return distance[v] >= 0 }}.Relations(ctx, linear)
	})
}
