package engine

// This file is the technique that lists states, for every kind of property.

import (
	"context"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/explicit"
	"github.com/t2verify/t2verify/engine/internal/search/temporal"
	"github.com/t2verify/t2verify/engine/internal/search/temporal/partition"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/gate"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
)

const (
	// mostStates is how many states one attempt may list.
	mostStates = 200_000
	// A program with more transitions than this is large: the symbolic techniques need seconds for it.
	largeProgram = 600
	// headStart is how long they leave the processors to the listing of a large program's paths.
	headStart = 3 * time.Second
)

func (c *check) isLarge() bool { return len(c.program.Transitions()) > largeProgram }

// enumeration returns a technique that lists states. On a small program it waits, because what the other
// techniques find is shorter and reads better.
func (c *check) enumeration(run func(context.Context) (*gate.Verdict, error)) technique {
	if c.isLarge() {
		return technique{Name: "enumeration", IsQuiet: true, Run: run}
	}
	return technique{Name: "enumeration", IsQuiet: true, Delay: 500 * time.Millisecond, Run: run}
}

// listing settles the question of termination or safety.
func (c *check) listing(q *question.Question, goal explicit.Goal) technique {
	return c.enumeration(func(ctx context.Context) (*gate.Verdict, error) {
		answer, err := explicit.Search{Question: q, Goal: goal, States: mostStates}.Run(ctx)
		if err != nil {
			return nil, err
		}
		return c.conclude(ctx, answer)
	})
}

// listingPaths settles a temporal property that is one question.
func (c *check) listingPaths(plan *question.Plan) technique {
	return c.enumeration(func(ctx context.Context) (*gate.Verdict, error) {
		whole, answer, err := c.listWhole(ctx, plan)
		if err != nil {
			return nil, err
		}
		return c.concludeWhole(ctx, whole, answer)
	})
}

func (c *check) listWhole(ctx context.Context, plan *question.Plan) (*temporal.Whole, argument.Answer, error) {
	whole, err := temporal.NewWhole(ctx, partition.Settings{Pool: c.Pool, Wary: true}, plan, temporal.Followed)
	if err != nil {
		return nil, argument.Answer{}, err
	}
	answer, err := explicit.Search{Question: whole.Question, Heads: whole.Heads(), Goal: explicit.Proof | explicit.Counterexample, States: mostStates}.Run(ctx)
	return whole, answer, err
}
