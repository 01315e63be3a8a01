package running

// This file tries to prove a program whose loops are bounded and whose branches are too many to take one by one.

import (
	"context"
	"errors"

	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/machine"
)

const (
	// manyBranches is how many the search meets before it tries joins.
	manyBranches = 10
	// The attempt gives up after so many steps on all paths together, or so many symbols.
	joinedSteps, joinedSymbols = 30_000, 10_000
)

// joined returns the proof by an execution with joins, or nil. It is tried once, when there have been many branches.
func (s *search) joined(ctx context.Context) *argument.Answer {
	if s.hasJoined || s.branches.added < manyBranches || len(s.Program.Procedures()) > 0 {
		return nil
	}
	s.hasJoined = true
	// Its queries are few and large, and say nothing of how hard the others are.
	own := s.newMeter()
	w, steps := own.walk(s.blank.Another(), 150), 0
	w.Step = func(*machine.State, machine.Attempt) error {
		if steps++; steps > joinedSteps || len(w.Symbols()) > joinedSymbols {
			return errors.New("the executions are too long")
		}
		return nil
	}
	if err := w.ExhaustJoined(ctx, w.Unknown(s.Program.Start()), s.Target, joinedSteps); err != nil {
		journal.Printf(ctx, "execution with joins ends after %d steps: %v", steps, err)
		return nil
	}
	return &argument.Answer{Exhaustion: &argument.Exhaustion{Steps: steps, Joins: true}}
}
