package engine

// This file runs the refinement loop: beside the other techniques for termination, or in their place.

import (
	"context"
	"errors"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/invariant"
	"github.com/t2verify/t2verify/engine/internal/search/prove/cooperate"
	"github.com/t2verify/t2verify/engine/internal/search/prove/rank"
	"github.com/t2verify/t2verify/engine/internal/search/prove/termination"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/gate"
)

// loopOnly reports whether the options leave every cycle to the refinement loop.
func (o Options) loopOnly() bool { return o.NoPreprocess || o.Ranking == Disjunctive }

// unranked starts a proof about g that knows bounds on the variables, and has not ranked anything.
func unranked(ctx context.Context, g *flow.Graph) *rank.Progress {
	linear := g.Linear()
	invariant.Intervals(ctx, linear)
	return rank.NewProgress(linear)
}

// refinementLoop takes a copy of the proof further by the refinement loop.
func (c *check) refinementLoop(begun *rank.Progress) technique {
	p := begun.Clone()
	return technique{Name: "refinement loop", Run: func(ctx context.Context) (*gate.Verdict, error) {
		ctx, stop := context.WithCancel(ctx)
		defer stop()
		prover := cooperate.Prover{Pool: c.Pool, Engine: c.reachability, Report: c.standing.record}
		var refutation *gate.Verdict
		if !c.NoNonterm {
			prover.Refute = func(ctx context.Context, answer argument.Answer) {
				if refutation, _ = c.conclude(ctx, answer); refutation != nil {
					stop()
				}
			}
		}
		if !c.loopOnly() {
			plain := termination.Prover{Pool: c.Pool}
			prover.Simplify = func(ctx context.Context, p *rank.Progress) *rank.Progress { return plain.Run(ctx, p, plain.Plain()...) }
		}
		var u *argument.Universal
		if c.Ranking == Disjunctive {
			u = prover.Disjunctive(ctx, p)
		} else if p = prover.Lexicographic(ctx, p); len(p.Open) == 0 {
			u = p.Argument()
		}
		switch {
		case refutation != nil:
			return refutation, nil
		case u == nil:
			return nil, errors.New("the refinement loop found no ranking function")
		}
		return c.conclude(ctx, argument.Answer{Universal: u})
	}}
}
