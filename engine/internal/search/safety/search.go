package safety

// This file is what the engines share: it prepares a graph for a search, and completes what the
// search finds.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/portfolio"
	"github.com/t2verify/t2verify/engine/internal/search/safety/impact"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A search is the core of an engine. It gets a graph from [focus] that has rules.
type search struct {
	name Name
	run  func(context.Context, *solver.Pool, *flow.Graph) (finding, error)
}

// A finding has invariants by vertex, or else the stops of a run after the entry.
type finding struct {
	invariants []logic.Formula
	stops      []stop
}

var interpolation = search{Impact, interpolate}

func interpolate(ctx context.Context, pool *solver.Pool, g *flow.Graph) (finding, error) {
	invariants, run, err := impact.Search(ctx, pool, g)
	found := finding{invariants: invariants}
	for i := 0; run != nil && i < len(run.Rules); i++ {
		found.stops = append(found.stops, stop{run.Rules[i].To, run.States[i+1]})
	}
	return found, err
}

// check searches the part of g that matters. If that has products, it searches their linear
// relaxation too, on which proofs are far easier and runs are sometimes real.
func (s search) check(ctx context.Context, pool *solver.Pool, g *flow.Graph) (Result, error) {
	defer journal.Phase(ctx, string(s.name))()
	part, leads := focus(g)
	attempt := func(part *flow.Graph) portfolio.Technique[Result] {
		return portfolio.Technique[Result]{Name: string(s.name), Run: func(ctx context.Context) (Result, error) {
			found, err := s.run(ctx, pool, part)
			if err != nil {
				return Result{}, err
			}
			if found.invariants != nil {
				journal.Printf(ctx, "%s finds invariants", s.name)
				return complete(found.invariants, leads), nil
			}
			journal.Printf(ctx, "%s finds a run of %d steps", s.name, len(found.stops))
			trace, err := replay(ctx, pool, g, found.stops)
			return Result{Trace: trace}, err
		}}
	}
	switch {
	case len(part.Rules) == 0:
		return complete(unreached(g), leads), nil
	case !part.IsLinear():
		return portfolio.Race(ctx, attempt(part), attempt(part.Linear()))
	}
	return attempt(part).Run(ctx)
}

// unreached returns the invariant false for every vertex.
func unreached(g *flow.Graph) []logic.Formula {
	return slices.Repeat([]logic.Formula{logic.False()}, len(g.Vertices))
}

// complete extends invariants to the vertices that do not lead to the target.
func complete(invariants []logic.Formula, leads []bool) Result {
	for v := range invariants {
		if v == flow.Entry || !leads[v] {
			invariants[v] = logic.True()
		}
	}
	invariants[flow.Target] = logic.False()
	return Result{Invariants: invariants}
}

// focus returns the graph of the rules on paths from the entry to the target, in which only what
// can reach one of their guards is live; and the vertices that lead to the target. The rules keep
// their updates of variables that are no longer live.
func focus(g *flow.Graph) (part *flow.Graph, leads []bool) {
	edges := g.Edges(g.Rules)
	from, to := edges.Distances(flow.Entry), edges.Reverse().Distances(flow.Target)
	part = g.Clone()
	part.Rules = slices.DeleteFunc(part.Rules, func(r *flow.Rule) bool { return from[r.From] < 0 || to[r.To] < 0 })
	sliced := part.Clone()
	sliced.Slice()
	leads = make([]bool, len(g.Vertices))
	for v, x := range sliced.Vertices {
		part.Vertices[v].Live, part.Vertices[v].Invariant, leads[v] = x.Live, x.Invariant.Filter(x.IsLive), to[v] >= 0
	}
	return part, leads
}
