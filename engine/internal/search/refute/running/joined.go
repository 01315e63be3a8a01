package running

// This file tries to prove a program whose loops are bounded and whose branches are too many to take one by one.

import (
	"context"
	"errors"
	"fmt"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/machine"
)

const (
	// manyBranches is how many the search meets before it tries joins.
	manyBranches = 10
	// The attempt gives up after so many steps on all paths together, or so many symbols.
	joinedSteps, joinedSymbols = 30_000, 10_000
)

// joined returns the proof by an execution with joins.
func (options Search) joined(ctx context.Context) (argument.Answer, error) {
	if len(options.Program.Procedures()) > 0 {
		return argument.Answer{}, errors.New("the program is recursive")
	}
	own := options.newMeter()
	w, steps := own.walk(machine.New(options.Program), 150), 0
	w.Step = func(*machine.State, machine.Attempt) error {
		if steps++; steps > joinedSteps || len(w.Symbols()) > joinedSymbols {
			return errors.New("the executions are too long")
		}
		return nil
	}
	if err := w.ExhaustJoined(ctx, w.Unknown(options.Program.Start()), options.Target, joinedSteps); err != nil {
		return argument.Answer{}, fmt.Errorf("after %d steps, %w", steps, err)
	}
	return argument.Answer{Exhaustion: &argument.Exhaustion{Steps: steps, Joins: true}}, nil
}
