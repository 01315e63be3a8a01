package engine

// This file is the strategy for termination: which techniques run side by side.

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/explicit"
	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/invariant"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/polynomial"
	"github.com/t2verify/t2verify/engine/internal/search/portfolio"
	"github.com/t2verify/t2verify/engine/internal/search/prove/rank"
	"github.com/t2verify/t2verify/engine/internal/search/prove/termination"
	"github.com/t2verify/t2verify/engine/internal/search/refute/explore"
	"github.com/t2verify/t2verify/engine/internal/search/refute/lasso"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/gate"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
)

func (c *check) termination(ctx context.Context) (*gate.Verdict, error) {
	q, goal := question.Termination(c.program, c.property.Fairness), explicit.Proof
	if c.loopOnly() || c.isFurther {
		return c.loops(ctx, q)
	}
	if !c.NoNonterm {
		goal |= explicit.Counterexample
	}
	listing := c.listing(q, goal)
	list := listing.Run
	// It waits until the first ranks can have been found, which takes longer in a larger program.
	simplification := min(time.Duration(len(c.program.Transitions()))*25*time.Microsecond, time.Second)
	listing.Delay, listing.Run = max(listing.Delay, 300*time.Millisecond, simplification), func(ctx context.Context) (*gate.Verdict, error) {
		c.standing.giveWay(ctx)
		return list(ctx)
	}
	return portfolio.Race(ctx, technique{Name: "loops", Run: func(ctx context.Context) (*gate.Verdict, error) { return c.loops(ctx, q) }}, listing)
}

// loops runs the techniques that work on the simplified program.
func (c *check) loops(ctx context.Context, q *question.Question) (*gate.Verdict, error) {
	g, err := simplify(ctx, q)
	if err != nil {
		return nil, err
	}
	c.standing.begin(g)
	begin, prove := termination.Begin, c.ranking
	if c.loopOnly() {
		begin, prove = unranked, c.refinementLoop
	}
	begun := begin(ctx, g)
	c.standing.record(begun)
	techniques := []technique{prove(begun)}
	if len(begun.Open) > 0 && !c.NoNonterm {
		// Where only a proof is wanted, exploration is there to show that none exists.
		if techniques = append(techniques, c.exploration(g)); c.wanted != Holds {
			techniques = append(techniques, c.lassos(g))
		}
	}
	if len(begun.Open) > 0 && (!g.IsLinear() || invariant.HasWraps(g)) {
		if !c.loopOnly() {
			techniques = append(techniques, c.rewriting(g))
		}
		if !c.NoNonterm && c.wanted != Holds {
			techniques = append(techniques, c.simulation(g))
		}
	}
	return portfolio.Race(ctx, techniques...)
}

// ranking runs the plain stages, and on what they leave the thorough ones beside the refinement loop.
func (c *check) ranking(begun *rank.Progress) technique {
	return technique{Name: "ranking", Run: func(ctx context.Context) (*gate.Verdict, error) {
		prover := termination.Prover{Pool: c.Pool, Report: c.standing.record}
		p := prover.Run(ctx, begun, prover.Plain()...)
		thorough := func(ctx context.Context) (*gate.Verdict, error) {
			p := prover.Run(ctx, p, prover.Thorough()...)
			if len(p.Open) > 0 {
				return nil, errors.New("no ranking function was found")
			}
			return c.conclude(ctx, argument.Answer{Universal: p.Argument()})
		}
		if len(p.Open) == 0 {
			return thorough(ctx)
		}
		loop := c.refinementLoop(p)
		loop.Delay = 200 * time.Millisecond
		return portfolio.Race(ctx, technique{Name: "ranking", Run: thorough}, loop)
	}}
}

// rewriting ranks the rules once invariants have taken products and wrap-around out of them.
func (c *check) rewriting(g *flow.Graph) technique {
	return technique{Name: "rewriting", Delay: 100 * time.Millisecond, Run: func(ctx context.Context) (*gate.Verdict, error) {
		c.standing.giveWay(ctx)
		simple := invariant.Strengthen(g, func(linear *flow.Graph) { invariant.Intervals(ctx, linear) })
		var equations polynomial.Equations
		if !simple.IsLinear() {
			equations = polynomial.Find(ctx, c.Pool, simple)
			simple = equations.Simplify(ctx, c.Pool, simple)
		}
		if invariant.Unwrap(ctx, simple); slices.Equal(simple.Rules, g.Rules) {
			return nil, errors.New("no rule can be simplified")
		}
		prover := termination.Prover{Pool: c.Pool}
		p := prover.Run(ctx, termination.Begin(ctx, simple), append(prover.Plain(), prover.Thorough()...)...)
		if len(p.Open) > 0 {
			return nil, errors.New("no ranking function was found for the simplified rules")
		}
		return c.conclude(ctx, argument.Answer{Universal: equations.Strengthen(g, p.Argument())})
	}}
}

func (c *check) exploration(g *flow.Graph) technique {
	return technique{Name: "exploration", Run: func(ctx context.Context) (*gate.Verdict, error) {
		answer, err := explore.Search{Pool: c.Pool, Graph: g, MayRepeat: c.standing.mayRepeat, Doubt: c.doubt}.Run(ctx)
		if err != nil {
			return nil, err
		}
		return c.conclude(ctx, answer)
	}}
}

func (c *check) simulation(g *flow.Graph) technique {
	return technique{Name: "simulation", Delay: 100 * time.Millisecond, Run: func(ctx context.Context) (*gate.Verdict, error) {
		answer, err := explore.Search{Pool: c.Pool, Graph: g, MayRepeat: c.standing.mayRepeat}.Simulate(ctx)
		if err != nil {
			return nil, err
		}
		return c.conclude(ctx, answer)
	}}
}

func (c *check) lassos(g *flow.Graph) technique {
	return technique{Name: "lassos", Delay: 300 * time.Millisecond, Run: func(ctx context.Context) (*gate.Verdict, error) {
		answer, err := lasso.Find(ctx, c.Pool, g, c.standing.mayRepeat)
		if err != nil {
			return nil, err
		}
		return c.conclude(ctx, answer)
	}}
}

func simplify(ctx context.Context, q *question.Question, roots ...flow.Root) (*flow.Graph, error) {
	defer journal.Phase(ctx, "simplification")()
	g, err := flow.Build(ctx, q, roots...)
	if err == nil {
		journal.Printf(ctx, "simplified %d locations and %d transitions to %d and %d",
			len(q.Program.Locations()), len(q.Program.Transitions()), len(g.Vertices)-2, len(g.Rules))
	}
	return g, err
}
