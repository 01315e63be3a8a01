package engine

// This file is the strategy that runs the exact program, beside the techniques that reason about it.

import (
	"context"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/portfolio"
	"github.com/t2verify/t2verify/engine/internal/search/refute/running"
	"github.com/t2verify/t2verify/engine/internal/trusted/gate"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// withExecution races the main technique against execution, unless the options ask for a particular way
// to the verdict. The main technique has a head start, because a rank or an invariant tells the user more.
func (c *check) withExecution(ctx context.Context, main technique) (*gate.Verdict, error) {
	if c.property.Kind != logic.Termination || c.wanted == Holds {
		return c.besideExecution(ctx, main, c.standing.doubt)
	}
	return c.whileHopeful(ctx, func(c *check, ctx context.Context) (*gate.Verdict, error) {
		return c.besideExecution(ctx, main, c.doubt)
	})
}

func (c *check) besideExecution(ctx context.Context, main technique, doubt func(error)) (*gate.Verdict, error) {
	search := running.Search{Pool: c.Pool, Program: c.program, Target: question.Nowhere, Patience: 1_000_000, Doubt: doubt}
	switch {
	case c.property.Kind == logic.Safety && (c.SafetyEngine == "" || c.SafetyEngine == Auto):
		search.Target = c.property.Location
	case c.property.Kind == logic.Termination && !c.loopOnly():
		search.ProofOnly = c.NoNonterm || len(c.property.Fairness) > 0
	default:
		return portfolio.Race(ctx, main)
	}
	delay := time.Second
	if isBeyondIntegers(c.program) {
		delay, search.Patience = 250*time.Millisecond, 6_000_000
	} else if len(c.program.Procedures()) > 0 {
		if search.Patience = 4_000_000; c.property.Kind == logic.Safety {
			delay = 250 * time.Millisecond
		}
	}
	// The main technique for termination is a dozen, which would otherwise all share half of the time.
	isMinor := c.property.Kind == logic.Termination
	return portfolio.Race(ctx, main, technique{Name: "execution", Delay: delay, IsQuiet: true, IsMinor: isMinor, Run: func(ctx context.Context) (*gate.Verdict, error) {
		c.standing.giveWay(ctx)
		answer, err := search.Run(ctx)
		if err != nil {
			return nil, err
		}
		return c.conclude(ctx, answer)
	}})
}

// isBeyondIntegers reports whether the program reads memory or has bit operations.
func isBeyondIntegers(p *logic.Program) bool {
	return slices.ContainsFunc(p.Transitions(), func(t logic.Transition) bool {
		return !ground.IsPlain(t.Guard) ||
			slices.ContainsFunc(t.Locals, func(l logic.Local) bool { return !ground.IsPlainTerm(l.Value) }) ||
			slices.ContainsFunc(t.Updates, func(u logic.Update) bool { return !ground.IsPlainTerm(u.Value) })
	})
}
