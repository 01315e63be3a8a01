package engine

// This file is the strategy for programs with threads. Their many combinations of positions overwhelm the
// techniques that ask a solver about each, so those that need none go first.

import (
	"context"
	"errors"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/explicit"
	"github.com/t2verify/t2verify/engine/internal/search/memory"
	"github.com/t2verify/t2verify/engine/internal/search/portfolio"
	"github.com/t2verify/t2verify/engine/internal/search/relate"
	"github.com/t2verify/t2verify/engine/internal/search/temporal"
	"github.com/t2verify/t2verify/engine/internal/search/temporal/partition"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/gate"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// withThreads decides the property of any program, and gives the techniques for threads a head start if it has some.
func (c *check) withThreads(ctx context.Context) (*gate.Verdict, error) {
	general := technique{Name: "general", Run: func(ctx context.Context) (*gate.Verdict, error) {
		return c.withExecution(ctx, technique{Name: "main", Run: c.withReturns})
	}}
	if len(c.program.Threads()) == 0 || !c.isAuto() || c.loopOnly() {
		return general.Run(ctx)
	}
	if general.Delay = headStart; memory.NeedsView(c.program, c.property) {
		general.Delay = 500 * time.Millisecond
	}
	return portfolio.Race(ctx, general, technique{Name: "threads", IsQuiet: true, Run: c.interleavings})
}

// interleavings lists states, and beside that relates variables, if the property is one question.
func (c *check) interleavings(ctx context.Context) (*gate.Verdict, error) {
	search, conclude := explicit.Search{Goal: explicit.Proof | explicit.Counterexample, States: mostStates}, c.conclude
	switch c.property.Kind {
	case logic.Safety:
		search.Question = question.Reachability(c.program, c.property.Location)
	case logic.Termination:
		if search.Question = question.Termination(c.program, c.property.Fairness); c.NoNonterm {
			search.Goal = explicit.Proof
		}
	default:
		plan, err := question.NewPlan(c.program, c.property)
		if err != nil || !temporal.IsWhole(plan) {
			return nil, errors.New("the formula is more than one question")
		}
		whole, err := temporal.NewWhole(ctx, partition.Settings{Pool: c.Pool, Wary: true}, plan, temporal.Followed)
		if err != nil {
			return nil, err
		}
		search.Question, search.Heads = whole.Question, whole.Heads()
		conclude = func(ctx context.Context, answer argument.Answer) (*gate.Verdict, error) {
			return c.concludeWhole(ctx, whole, answer)
		}
	}
	answer, err := portfolio.Race(ctx, portfolio.Technique[argument.Answer]{Name: "enumeration", Run: search.Run},
		portfolio.Technique[argument.Answer]{Name: "relations", Run: func(ctx context.Context) (argument.Answer, error) {
			u, err := relate.Prove(ctx, search.Question)
			return argument.Answer{Universal: u}, err
		}})
	if err != nil {
		return nil, err
	}
	return conclude(ctx, answer)
}
