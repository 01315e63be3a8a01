// Package termination proves that a graph has no fair infinite run. This file is the strategy: the
// order in which the techniques are tried, cheapest first.
package termination

import (
	"context"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/invariant"
	"github.com/t2verify/t2verify/engine/internal/search/prove/rank"
	"github.com/t2verify/t2verify/solver"
)

// A Prover holds the settings for a proof.
type Prover struct {
	Pool *solver.Pool
	// Report, if not nil, sees the proof after each stage. It must not keep it.
	Report func(*rank.Progress)
}

// Begin starts a proof about g with all that needs no solver. The later stages would find the same, but take
// some twenty times as long on a program of many simple loops.
func Begin(ctx context.Context, g *flow.Graph) *rank.Progress {
	p := rank.NewProgress(g.Linear())
	rank.Synthesis{}.Remove(ctx, p, 0)
	if len(p.Open) > 0 {
		invariant.Intervals(ctx, p.Graph)
		p.Refresh()
		rank.Synthesis{}.Remove(ctx, p, 0)
	}
	return p
}

// A Stage takes a proof further. It may change the one it is given.
type Stage func(context.Context, *rank.Progress) *rank.Progress

// Plain returns the stages that leave the vertices as they are. The invariants are for such loops as one that counts
// a multiple of 3 down to 0 in threes.
func (t Prover) Plain() []Stage {
	return []Stage{t.ranking(1), t.invariants, t.ranking(2)}
}

// Thorough returns the stages for what the plain ones leave: refinement for while (x % 5 != 0) x += 2, and many
// phases. Finer refinements, and octagons, are left out because they prove nothing more.
func (t Prover) Thorough() []Stage {
	return []Stage{
		t.refining(effort{partitions: 6, vertices: 40, slice: time.Second}),
		t.ranking(6),
		t.persisting(effort{partitions: 40, vertices: 300, slice: 4 * time.Second}),
	}
}

// Run goes through the stages until nothing is open, and returns how far it got.
func (t Prover) Run(ctx context.Context, p *rank.Progress, stages ...Stage) *rank.Progress {
	for _, stage := range stages {
		if len(p.Open) == 0 || ctx.Err() != nil {
			break
		}
		if p = stage(ctx, p); t.Report != nil {
			t.Report(p)
		}
	}
	return p
}

const linearProgramLimit = 3 * time.Second

func (t Prover) ranking(phases int) Stage {
	return func(ctx context.Context, p *rank.Progress) *rank.Progress {
		rank.Synthesis{Pool: t.Pool, Limit: linearProgramLimit}.Remove(ctx, p, phases)
		return p
	}
}

// invariants strengthens the vertices from which an open loop can be reached.
func (t Prover) invariants(ctx context.Context, p *rank.Progress) *rank.Progress {
	var open []int
	for _, loop := range p.Open {
		open = append(open, loop[0].From)
	}
	distance := p.Graph.Edges(p.Graph.Rules).Reverse().Distances(open...)
	invariant.Search{Pool: t.Pool, Vertices: func(v int) bool { return distance[v] >= 0 }}.Relations(ctx, p.Graph)
	p.Refresh()
	return p
}
