package termination

// This file searches for refinements of the control flow under which a loop can be ranked.

import (
	"context"
	"iter"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/invariant"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/prove/casesplit"
	"github.com/t2verify/t2verify/engine/internal/search/prove/rank"
)

// An effort bounds the search.
type effort struct {
	partitions int           // tried one at a time
	vertices   int           // that a loop may grow by
	slice      time.Duration // for one attempt
}

// A search is one pass over the open loops.
type search struct {
	Prover
	cutShort bool // some attempt used up its slice
}

func (t Prover) refining(e effort) Stage {
	return func(ctx context.Context, p *rank.Progress) *rank.Progress { return (&search{Prover: t}).run(ctx, p, e) }
}

// persisting refines with ever longer slices until none is too short, so that a slow or busy
// machine loses nothing but time.
func (t Prover) persisting(e effort) Stage {
	return func(ctx context.Context, p *rank.Progress) *rank.Progress {
		for e := e; ; e.slice *= 4 {
			s := &search{Prover: t}
			if p = s.run(ctx, p, e); !s.cutShort || ctx.Err() != nil {
				return p
			}
		}
	}
}

// run gives each open loop its turn, and keeps a refinement only if it closes the whole loop.
func (s *search) run(ctx context.Context, p *rank.Progress, e effort) *rank.Progress {
	for i := 0; i < len(p.Open) && ctx.Err() == nil; {
		if closed := s.closeLoop(ctx, p, p.Open[i], e); closed != nil {
			p = closed
		} else {
			i++
		}
	}
	return p
}

// closeLoop returns a proof in which the loop is no longer open, or nil.
func (s *search) closeLoop(ctx context.Context, p *rank.Progress, loop rank.Loop, e effort) *rank.Progress {
	for name, refinement := range refinements(p.Graph, loop, e.partitions) {
		attempt, cancel := s.Pool.WithAllowance(ctx, e.slice)
		refined := s.attempt(attempt, p, loop, refinement, e)
		s.cutShort = s.cutShort || attempt.Err() != nil
		cancel()
		if ctx.Err() != nil {
			return nil
		}
		if refined == nil {
			continue
		}
		journal.Printf(ctx, "refining the loop at %s by %s leaves %d loops", p.Graph.Label(loop[0].From), name, len(refined.Open))
		if len(refined.Open) == 0 {
			return rejoin(refined, p, loop)
		}
	}
	return nil
}

// attempt refines and ranks one loop. In the proof that it returns, only what is left of that loop is open.
func (t Prover) attempt(ctx context.Context, p *rank.Progress, loop rank.Loop, refinement casesplit.Refinement, e effort) *rank.Progress {
	defer journal.Phase(ctx, "refinement")()
	refined := casesplit.Apply(ctx, p, loop, refinement, len(flow.Ends(loop))*2+e.vertices)
	if refined == nil {
		return nil
	}
	isNew := func(v int) bool { return v >= len(p.Graph.Vertices) }
	rank.Synthesis{}.Remove(ctx, refined, 0)
	if len(refined.Open) > 0 {
		invariant.Search{Pool: t.Pool, Vertices: isNew}.Relations(ctx, refined.Graph)
		refined.Refresh()
		t.ranking(2)(ctx, refined)
	}
	return refined
}

// rejoin opens, in a proof that has closed the loop, the other loops that were open before.
func rejoin(closed, before *rank.Progress, loop rank.Loop) *rank.Progress {
	closed.Open = slices.DeleteFunc(slices.Clone(before.Open), func(other rank.Loop) bool { return other[0] == loop[0] })
	closed.Refresh()
	return closed
}

func refinements(g *flow.Graph, loop rank.Loop, most int) iter.Seq2[string, casesplit.Refinement] {
	return func(yield func(string, casesplit.Refinement) bool) {
		if !yield("what is known of its conditions", casesplit.ByKnowledge(g, casesplit.Conditions(g, loop))) {
			return
		}
		partitions := casesplit.Partitions(g, loop)
		for _, parts := range partitions[:min(most, len(partitions))] {
			if !yield(parts[0].Text(g.Question.Program.Name), casesplit.ByParts(g, parts)) {
				return
			}
		}
	}
}
