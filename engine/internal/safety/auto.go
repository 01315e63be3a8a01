package safety

// This file is the engine that combines the others.

import (
	"context"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/explore"
	"github.com/t2verify/t2verify/engine/internal/flow"
	"github.com/t2verify/t2verify/engine/internal/invariant"
	"github.com/t2verify/t2verify/engine/internal/portfolio"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// houdiniLimit keeps the search for cheap invariants from holding up the engine that waits for them.
const houdiniLimit = time.Second

func auto(ctx context.Context, pool *solver.Pool, g *flow.Graph) (Result, error) {
	bounded := strengthen(g, func(linear *flow.Graph) { invariant.Intervals(ctx, linear) })
	if part, _ := focus(bounded); len(part.Rules) == 0 {
		return search{name: "intervals"}.on(bounded)(ctx, pool)
	}
	technique := func(name string, delay time.Duration, run func(context.Context, *solver.Pool) (Result, error)) portfolio.Technique[Result] {
		return portfolio.Technique[Result]{Name: name, Delay: delay, Run: func(ctx context.Context) (Result, error) { return run(ctx, pool) }}
	}
	return portfolio.Race(ctx,
		technique("impact", 0, interpolation.on(bounded)),
		technique("invariants", 20*time.Millisecond, func(ctx context.Context, pool *solver.Pool) (Result, error) {
			related := relate(ctx, pool, bounded)
			if identity, err := pool.Identify(ctx); err == nil && takesHorn(identity) {
				if result, err := spacer.on(related)(ctx, pool); err == nil || ctx.Err() != nil {
					return result, err
				}
			}
			return interpolation.on(related)(ctx, pool)
		}),
		technique("bmc", 10*time.Millisecond, bmc.on(bounded)),
		technique("exploration", 30*time.Millisecond, func(ctx context.Context, pool *solver.Pool) (Result, error) {
			trace, err := explore.Search{Pool: pool, Graph: bounded}.Reach(ctx)
			return Result{Trace: trace}, err
		}))
}

// on returns the search of a strengthened graph, with a result that holds for the graph as it was.
func (s search) on(g *flow.Graph) func(context.Context, *solver.Pool) (Result, error) {
	return func(ctx context.Context, pool *solver.Pool) (Result, error) {
		result, err := s.check(ctx, pool, g)
		for v := flow.Target + 1; v < len(result.Invariants); v++ {
			result.Invariants[v] = logic.And(g.Vertices[v].Invariant.Formula(), result.Invariants[v])
		}
		return result, err
	}
}

// relate returns g with the relations that Houdini finds where they can matter.
func relate(ctx context.Context, pool *solver.Pool, g *flow.Graph) *flow.Graph {
	ctx, cancel := context.WithTimeout(ctx, houdiniLimit)
	defer cancel()
	_, leads := focus(g)
	return strengthen(g, func(linear *flow.Graph) {
		invariant.Search{Pool: pool, Vertices: func(v int) bool { return leads[v] }}.Relations(ctx, linear)
	})
}

// strengthen returns g with the invariants that an analysis finds for its linear relaxation, and
// without the rules that they rule out.
func strengthen(g *flow.Graph, analyse func(linear *flow.Graph)) *flow.Graph {
	linear := g.Linear()
	analyse(linear)
	type edge struct {
		from, to int
		route    *flow.Route
	}
	possible := map[edge]bool{}
	for _, r := range linear.Rules {
		possible[edge{r.From, r.To, r.Route}] = true
	}
	kept := map[*flow.Rule]bool{}
	for _, r := range linear.Rules {
		kept[r] = true
	}
	linear.Rules = slices.DeleteFunc(slices.Clone(g.Rules), func(r *flow.Rule) bool {
		return !kept[r] && (r.IsLinear() || !possible[edge{r.From, r.To, r.Route}])
	})
	return linear
}
