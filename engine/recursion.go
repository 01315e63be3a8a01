package engine

// This file is the strategy for recursive programs: decide the property with calls stepped over,
// first knowing nothing of their results, and beside that under one summary after another.

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/argument"
	"github.com/t2verify/t2verify/engine/internal/journal"
	"github.com/t2verify/t2verify/engine/internal/lia"
	"github.com/t2verify/t2verify/engine/internal/portfolio"
	"github.com/t2verify/t2verify/engine/internal/question"
	"github.com/t2verify/t2verify/engine/internal/safety"
	"github.com/t2verify/t2verify/engine/internal/summary"
	"github.com/t2verify/t2verify/logic"
)

// A summarised program is the recursive one that a check's program was made from.
type summarised struct {
	program   *logic.Program
	summaries *argument.Summaries
}

// certified returns the program that the checker is to see, and gives the body the summaries.
func (c *check) certified(body *argument.Certificate) *logic.Program {
	if c.summarised == nil {
		return c.program
	}
	body.Summaries = c.summarised.summaries
	return c.summarised.program
}

func (c *check) recursion(ctx context.Context) (*argument.Certificate, error) {
	p := c.program
	if err := c.stepOver(p, &argument.Summaries{Formulas: make([]logic.Formula, len(p.Procedures()))}); err != nil {
		return nil, err
	}
	techniques := []technique{
		{Name: "recursion", Run: c.decide},
		{Name: "summaries", Run: func(ctx context.Context) (*argument.Certificate, error) { return c.guessSummaries(ctx, p) }},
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

func (c *check) stepOver(p *logic.Program, summaries *argument.Summaries) (err error) {
	c.summarised = &summarised{p, summaries}
	c.program, err = question.StepOver(p, c.property.Kind, summaries.Formulas)
	return err
}

// guessSummaries gives each split a slice of time, and comes back with more for those that used it up.
func (c *check) guessSummaries(ctx context.Context, p *logic.Program) (*argument.Certificate, error) {
	splits, err := summary.Splits(ctx, p)
	if err != nil {
		return nil, err
	}
	useless := [][]logic.Formula{make([]logic.Formula, len(p.Procedures()))}
	attempt := func(ctx context.Context, split summary.Split) *argument.Certificate {
		formulas, err := summary.Houdini(ctx, c.Pool, p, split)
		if err != nil || slices.ContainsFunc(useless, func(old []logic.Formula) bool { return slices.EqualFunc(old, formulas, lia.Same) }) {
			return nil
		}
		body, _ := c.under(ctx, p, formulas)
		if ctx.Err() == nil {
			useless = append(useless, formulas)
		}
		return body
	}
	for slice := time.Second / 2; len(splits) > 0 && ctx.Err() == nil; slice *= 4 {
		var unfinished []summary.Split
		for _, split := range splits {
			limited, cancel := context.WithTimeout(ctx, slice)
			body := attempt(limited, split)
			if limited.Err() != nil {
				unfinished = append(unfinished, split)
			}
			if cancel(); body != nil {
				return body, nil
			}
		}
		splits = unfinished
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
	inner := &check{Options: c.Options, property: c.property, reachability: c.reachability}
	inner.NoNonterm = true // summaries are of no use to a counterexample
	if err := inner.stepOver(p, &argument.Summaries{Formulas: formulas, Argument: safety.Argument(g, result.Invariants)}); err != nil {
		return nil, err
	}
	return inner.decide(ctx)
}
