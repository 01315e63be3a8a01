package engine

// This file is the strategy for temporal properties: evaluate the formula with more and more effort
// until one verdict is borne out. One with a single path quantifier is also asked as a whole.

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/portfolio"
	"github.com/t2verify/t2verify/engine/internal/search/refute/explore"
	"github.com/t2verify/t2verify/engine/internal/search/temporal"
	"github.com/t2verify/t2verify/engine/internal/search/temporal/partition"
	"github.com/t2verify/t2verify/engine/internal/search/witness"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/gate"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// checkProperty refuses a property that is malformed, or too large to take apart.
func checkProperty(p *logic.Program, property logic.Property) error {
	err := question.CheckProperty(p, property)
	if err == nil && question.IsTemporal(property) {
		_, err = question.NewPlan(p, property)
	}
	return err
}

func (c *check) temporal(ctx context.Context) (*gate.Verdict, error) {
	plan, err := question.NewPlan(c.program, c.property)
	if err != nil {
		return nil, err
	}
	var settled atomic.Pointer[temporal.Evaluation]
	defer func() { c.evaluation = settled.Load() }()
	if !temporal.IsWhole(plan) {
		return c.conditions(ctx, settled.Store)
	}
	// The forward searches may go on for ever, and the conditions' last efforts have tried much the same.
	hope, giveUp := context.WithCancel(ctx)
	defer giveUp()
	forward := c.forward(hope, plan)
	conditions := technique{Name: "conditions", Run: func(ctx context.Context) (*gate.Verdict, error) {
		verdict, err := c.conditions(ctx, settled.Store)
		if err != nil {
			left, stop := c.Pool.WithAllowance(hope, lastChance)
			context.AfterFunc(left, func() { stop(); giveUp() })
		}
		return verdict, err
	}}
	if c.isLarge() {
		conditions.Delay, forward.Delay = headStart, headStart
	}
	return portfolio.Race(ctx, conditions, c.listingPaths(plan), forward)
}

// lastChance is how long the forward searches go on once the conditions have settled nothing.
const lastChance = 500 * time.Millisecond

// conditions works out where each subformula is true and where it is false, and reports an evaluation
// that bears out a verdict.
func (c *check) conditions(ctx context.Context, report func(*temporal.Evaluation)) (verdict *gate.Verdict, err error) {
	err = c.evaluate(ctx, c.program, c.property, func(e *temporal.Evaluation) error {
		for _, truth := range []question.Truth{true, false} {
			body, err := e.Certificate(ctx, truth)
			if err != nil {
				return err
			}
			if body != nil {
				report(e)
				verdict, err = c.validate(ctx, body)
				return err
			}
		}
		return errUnsettled
	})
	return verdict, err
}

var errUnsettled = errors.New("in some initial states the formula was shown neither true nor false")

// listedStates says, for each level of effort, how many states are worth listing one by one.
var listedStates = []int{8_000, 8_000, 40_000, 200_000, 200_000}

// evaluate hands ever more thorough evaluations to use, until that returns nil.
func (c *check) evaluate(ctx context.Context, p *logic.Program, property logic.Property, use func(*temporal.Evaluation) error) error {
	plan, err := question.NewPlan(p, property)
	if err != nil {
		return err
	}
	settings := partition.Settings{Pool: c.Pool, Safety: c.reachability, Doubt: c.standing.doubt}
	for settings.Effort < len(listedStates) {
		settings.States = listedStates[settings.Effort]
		var e *temporal.Evaluation
		if e, err = temporal.Evaluate(ctx, settings, plan); err != nil {
			return err
		}
		if err = use(e); err == nil || ctx.Err() != nil {
			return err
		}
		journal.Printf(ctx, "effort %d is not enough: %v", settings.Effort, err)
		if _, abstracted := errors.AsType[*witness.AbstractionError](err); abstracted && !settings.Wary {
			c.standing.doubt(err)
			settings.Wary = true
		} else {
			settings.Effort++
		}
	}
	return err
}

// forward gives a property that is one question to the engines for safety and termination, for as long as there is hope.
func (c *check) forward(hope context.Context, plan *question.Plan) technique {
	settings := partition.Settings{Pool: c.Pool, Safety: c.reachability, Wary: true}
	by := func(name string, tail temporal.Tail, search func(context.Context, *flow.Graph) (argument.Answer, error)) technique {
		return technique{Name: name, Run: func(ctx context.Context) (*gate.Verdict, error) {
			whole, err := temporal.NewWhole(ctx, settings, plan, tail)
			if err != nil {
				return nil, err
			}
			g, err := flow.Build(ctx, whole.Question, whole.Roots()...)
			if err != nil {
				return nil, err
			}
			answer, err := search(ctx, g)
			if err != nil {
				return nil, err
			}
			return c.concludeWhole(ctx, whole, answer)
		}}
	}
	return technique{Name: "whole formula", IsQuiet: true, Delay: 300 * time.Millisecond, Run: func(ctx context.Context) (*gate.Verdict, error) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		defer context.AfterFunc(hope, cancel)()
		return portfolio.Race(ctx, by("proof", temporal.Presumed, settings.Forward),
			by("exploration", temporal.Followed, func(ctx context.Context, g *flow.Graph) (argument.Answer, error) {
				return explore.Search{Pool: c.Pool, Graph: g}.Run(ctx)
			}))
	}}
}

func (c *check) concludeWhole(ctx context.Context, whole *temporal.Whole, answer argument.Answer) (*gate.Verdict, error) {
	body, err := whole.Certificate(ctx, c.Pool, answer)
	if err != nil {
		return nil, err
	}
	return c.validate(ctx, body)
}
