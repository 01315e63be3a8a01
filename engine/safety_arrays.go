package engine

// This file is the strategy for proofs of safety that speak of every index of some arrays.

import (
	"context"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/memory"
	"github.com/t2verify/t2verify/engine/internal/search/portfolio"
	"github.com/t2verify/t2verify/engine/internal/search/safety"
	"github.com/t2verify/t2verify/engine/internal/search/safety/backward"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/gate"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
)

// backwardWork is many times what going backwards needs where it comes to an end.
const backwardWork = 2 * time.Second

func (c *check) arrays(model *memory.Model) technique {
	return technique{Name: "arrays", Delay: 30 * time.Millisecond, IsQuiet: true, Run: func(ctx context.Context) (*gate.Verdict, error) {
		for _, grain := range []backward.Grain{backward.Coarse, backward.Fine} {
			if !c.isAuto() {
				break
			}
			limited, cancel := c.Pool.WithAllowance(ctx, backwardWork)
			body, err := model.Backwards(limited, c.Pool, grain)
			if cancel(); err == nil {
				return c.validate(ctx, body)
			}
			journal.Printf(ctx, "going backwards ends: %v", err)
		}
		return portfolio.Race(ctx, c.indexed(model, memory.Asserted, 0), c.indexed(model, memory.AllRead, 500*time.Millisecond))
	}}
}

// indexed returns the search for a proof of safety that speaks of every index of some arrays.
func (c *check) indexed(model *memory.Model, breadth memory.Breadth, delay time.Duration) technique {
	return technique{Name: "every index", Delay: delay, IsQuiet: true, Run: func(ctx context.Context) (*gate.Verdict, error) {
		view, err := model.Indexed(ctx, breadth)
		if err != nil {
			return nil, err
		}
		inner := c.alsoWithin(view)
		g, err := simplify(ctx, question.Reachability(view.Program, c.property.Location))
		if err != nil {
			return nil, err
		}
		if result, err := safety.AnalyseAround(ctx, c.Pool, g, view.Indices()); c.isAuto() && err == nil {
			return inner.conclude(ctx, argument.Answer{Universal: safety.Argument(g, result.Invariants)})
		}
		return inner.reach(ctx, g)
	}}
}
