package engine

// This file is the strategy for temporal properties: evaluate the formula with more and more effort
// until one verdict is borne out.

import (
	"context"
	"errors"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/temporal"
	"github.com/t2verify/t2verify/engine/internal/search/temporal/partition"
	"github.com/t2verify/t2verify/engine/internal/search/witness"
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

func (c *check) temporal(ctx context.Context) (verdict *gate.Verdict, err error) {
	err = c.evaluate(ctx, c.program, c.property, func(e *temporal.Evaluation) error {
		for _, truth := range []question.Truth{true, false} {
			body, err := e.Certificate(ctx, truth)
			if err != nil {
				return err
			}
			if body != nil {
				c.evaluation = e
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

// enumeration settles the question of a graph that has few states. It waits, because what the other
// techniques find is shorter and reads better.
func (c *check) enumeration(g *flow.Graph) technique {
	return technique{Name: "enumeration", Delay: 500 * time.Millisecond, Run: func(ctx context.Context) (*gate.Verdict, error) {
		answer, err := partition.Enumerate(ctx, c.Pool, g, listedStates[0])
		if err != nil {
			return nil, err
		}
		if answer.Existential != nil && c.NoNonterm {
			return nil, errors.New("no ranking function was found")
		}
		return c.conclude(ctx, answer)
	}}
}
