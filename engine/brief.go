package engine

// This file is the strategy for a caller with many small questions, most of which have no proof. It runs a few
// techniques in turn, none of which splits the paths of a large loop, and all of which end by themselves.

import (
	"context"
	"errors"

	"github.com/t2verify/t2verify/engine/internal/search/memory"
	"github.com/t2verify/t2verify/engine/internal/search/prove/termination"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/gate"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

func (c *check) search(ctx context.Context) (*gate.Verdict, error) {
	if c.Brief {
		return c.briefly(ctx)
	}
	return c.withThreads(ctx)
}

// fewTransitions is how many a program may have for its paths to be ranked one by one.
const fewTransitions = 16

func (c *check) briefly(ctx context.Context) (*gate.Verdict, error) {
	if question.IsTemporal(c.property) || len(c.property.Fairness) > 0 || len(c.program.Procedures()) > 0 {
		return nil, errors.New("a brief search is for termination and safety, without fairness or recursion")
	}
	model, err := memory.Analyse(ctx, c.program, c.property)
	if err != nil {
		return nil, err
	}
	if c.property.Kind == logic.Termination && len(c.program.Transitions()) <= fewTransitions {
		if verdict, err := c.byGuards(ctx, model); err == nil {
			return verdict, nil
		}
	}
	verdict, err := c.directly(ctx, model, nil)
	if err == nil || ctx.Err() != nil {
		return verdict, err
	}
	return c.byOrders(ctx, model)
}

// byGuards ranks the loops without a solver.
func (c *check) byGuards(ctx context.Context, model *memory.Model) (*gate.Verdict, error) {
	view, err := model.View(ctx)
	if err != nil {
		return nil, err
	}
	inner := c.within(view.ForProofs())
	g, err := simplify(ctx, question.Termination(inner.program, nil))
	if err != nil {
		return nil, err
	}
	p := termination.Begin(ctx, g)
	if len(p.Open) > 0 {
		return nil, errors.New("no guard ranks the loops")
	}
	return inner.conclude(ctx, argument.Answer{Universal: p.Argument()})
}
