package engine

// This file is the strategy for recursive programs. It decides the property with calls stepped over,
// first knowing nothing of their results and beside that under one summary after another, and it
// looks for counterexamples that return from calls with a bounded stack.

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/portfolio"
	"github.com/t2verify/t2verify/engine/internal/search/safety"
	"github.com/t2verify/t2verify/engine/internal/search/safety/summary"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// A reading says which recursive program a check's program was made from, and how.
type reading struct {
	program   *logic.Program
	recursion *argument.Recursion
}

// read makes c a check of one reading of p.
func (c *check) read(p *logic.Program, recursion *argument.Recursion) (err error) {
	c.reading = &reading{p, recursion}
	c.program, err = question.Subject(p, &argument.Certificate{Property: c.property, Recursion: recursion})
	return err
}

// another returns a check of the same property, for another reading.
func (c *check) another(p *logic.Program, recursion *argument.Recursion) (*check, error) {
	inner := &check{Options: c.Options, property: c.property, reachability: c.reachability}
	return inner, inner.read(p, recursion)
}

// certified completes a certificate, and returns the program that the checker is to see.
func (c *check) certified(body *argument.Certificate) (*logic.Program, error) {
	if c.reading == nil {
		return c.program, nil
	}
	if body.Recursion = c.reading.recursion; body.Holds && body.Recursion.Depth > 0 {
		return nil, fmt.Errorf("no counterexample needs at most %d calls on the stack", body.Recursion.Depth)
	}
	return c.reading.program, nil
}

func (c *check) recursion(ctx context.Context) (*argument.Certificate, error) {
	p := c.program
	if err := c.read(p, &argument.Recursion{Summaries: make([]logic.Formula, len(p.Procedures()))}); err != nil {
		return nil, err
	}
	techniques := []technique{
		{Name: "recursion", Run: c.decide},
		{Name: "summaries", Run: func(ctx context.Context) (*argument.Certificate, error) { return c.guessSummaries(ctx, p) }},
	}
	if c.property.Kind == logic.Safety || !c.NoNonterm {
		techniques = append(techniques, c.stacked(p, 4, 200*time.Millisecond), c.stacked(p, 24, time.Second))
	}
	if c.property.Kind == logic.Safety && slices.Contains([]SafetyEngine{"", Auto, Spacer}, c.SafetyEngine) && safety.Available(ctx, c.Pool, safety.Spacer) == nil {
		techniques = append(techniques, technique{Name: "summaries by spacer", Run: func(ctx context.Context) (*argument.Certificate, error) {
			formulas, err := summary.Horn(ctx, c.Pool, p, c.property.Location)
			if err != nil {
				return nil, err
			}
			return c.under(ctx, p, formulas)
		}})
	}
	return portfolio.Race(ctx, techniques...)
}

// stacked returns the search for a counterexample that returns from calls nested up to the depth.
func (c *check) stacked(p *logic.Program, depth int, delay time.Duration) technique {
	return technique{Name: "bounded stack", Delay: delay, Run: func(ctx context.Context) (*argument.Certificate, error) {
		inner, err := c.another(p, &argument.Recursion{Depth: depth})
		if err != nil {
			return nil, err
		}
		if c.property.Kind == logic.Safety {
			return inner.safety(ctx)
		}
		g, err := simplify(ctx, question.Termination(inner.program, nil))
		if err != nil {
			return nil, err
		}
		return portfolio.Race(ctx, inner.exploration(g), inner.lassos(g))
	}}
}

// guessSummaries gives each split a slice of time, and comes back with more for those that used it up.
func (c *check) guessSummaries(ctx context.Context, p *logic.Program) (*argument.Certificate, error) {
	splits, err := summary.Splits(ctx, p)
	if err != nil {
		return nil, err
	}
	type guess struct {
		split    summary.Split
		formulas []logic.Formula // nil until Houdini has finished
	}
	var guesses []*guess
	for _, split := range splits {
		guesses = append(guesses, &guess{split: split})
	}
	seen := [][]logic.Formula{make([]logic.Formula, len(p.Procedures()))}
	attempt := func(ctx context.Context, g *guess) *argument.Certificate {
		if g.formulas == nil {
			formulas, err := summary.Houdini(ctx, c.Pool, p, g.split)
			if err != nil || slices.ContainsFunc(seen, func(old []logic.Formula) bool { return slices.EqualFunc(old, formulas, lia.Same) }) {
				return nil
			}
			g.formulas, seen = formulas, append(seen, formulas)
		}
		body, _ := c.under(ctx, p, g.formulas)
		return body
	}
	for slice := time.Second; len(guesses) > 0 && ctx.Err() == nil; slice *= 3 {
		var unfinished []*guess
		for _, g := range guesses {
			limited, cancel := context.WithTimeout(ctx, slice)
			body := attempt(limited, g)
			if limited.Err() != nil {
				unfinished = append(unfinished, g)
			}
			if cancel(); body != nil {
				return body, nil
			}
		}
		guesses = unfinished
	}
	return nil, errors.New("no summary of the recursive functions helps")
}

// under proves the summaries, and then the property with their help.
func (c *check) under(ctx context.Context, p *logic.Program, formulas []logic.Formula) (*argument.Certificate, error) {
	for i, f := range p.Procedures() {
		journal.Printf(ctx, "trying the summary %s", question.SummaryText(p, f, formulas[i]))
	}
	bodies, err := question.Bodies(p, formulas, formulas)
	if err != nil {
		return nil, err
	}
	g, err := simplify(ctx, bodies)
	if err != nil {
		return nil, err
	}
	result, err := c.reachability.Check(ctx, c.Pool, g)
	if err != nil || result.Trace != nil {
		return nil, errors.Join(errors.New("the summaries were not proved"), err)
	}
	inner, err := c.another(p, &argument.Recursion{Summaries: formulas, Argument: safety.Argument(g, result.Invariants)})
	if err != nil {
		return nil, err
	}
	inner.NoNonterm = true // summaries are of no use to a counterexample
	return inner.decide(ctx)
}
