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

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/portfolio"
	"github.com/t2verify/t2verify/engine/internal/search/safety"
	"github.com/t2verify/t2verify/engine/internal/search/safety/summary"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/gate"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// unfolded returns a check of c's program with its calls treated as the recursion says.
func (c *check) unfolded(recursion *argument.Recursion) (*check, error) {
	program, err := question.Subject(c.program, &argument.Certificate{Property: c.property, Recursion: recursion})
	if err != nil {
		return nil, err
	}
	return c.derived(program, func(body *argument.Certificate) (*argument.Certificate, error) {
		if body.Recursion = recursion; body.Holds && recursion.Depth > 0 {
			return nil, fmt.Errorf("no counterexample needs at most %d calls on the stack", recursion.Depth)
		}
		return body, nil
	}), nil
}

// steppedOver returns a check of c's program that knows nothing of what its calls return.
func (c *check) steppedOver() (*check, error) {
	return c.unfolded(&argument.Recursion{Summaries: make([]logic.Formula, len(c.program.Procedures()))})
}

// aside returns a check like c whose progress counts for no other.
func (c *check) aside() *check {
	own := *c
	own.standing = &standing{}
	return &own
}

func (c *check) recursion(ctx context.Context) (*gate.Verdict, error) {
	plain, err := c.steppedOver()
	if err != nil {
		return nil, err
	}
	techniques := []technique{{Name: "recursion", Run: plain.decide}}
	isSafety := c.property.Kind == logic.Safety
	if c.wanted != Holds && (isSafety && !c.isFurther || !isSafety && !c.NoNonterm) {
		techniques = append(techniques, c.stacked(4, 200*time.Millisecond), c.stacked(24, time.Second))
	}
	if c.wanted == Fails {
		return portfolio.Race(ctx, techniques...)
	}
	lean, err := summary.NewLean(c.program)
	if err != nil {
		return nil, err
	}
	s := summariser{c, lean}
	techniques = slices.Insert(techniques, 1, technique{Name: "summaries", Run: s.guess})
	if isSafety && slices.Contains([]SafetyEngine{"", Auto, Spacer}, c.SafetyEngine) && safety.Available(ctx, c.Pool, safety.Spacer) == nil {
		techniques = append(techniques, technique{Name: "summaries by spacer", Run: func(ctx context.Context) (*gate.Verdict, error) {
			formulas, err := summary.Horn(ctx, c.Pool, lean.Program, c.property.Location)
			if err != nil {
				return nil, err
			}
			return s.under(ctx, formulas)
		}})
	}
	if isSafety && !c.isFurther {
		techniques = append(techniques, technique{Name: "tables", Delay: 200 * time.Millisecond, IsQuiet: true, Run: s.tabulate},
			technique{Name: "laws", Delay: 100 * time.Millisecond, IsQuiet: true, Run: func(ctx context.Context) (*gate.Verdict, error) {
				laws, err := summary.Laws(ctx, c.Pool, lean.Program)
				if err != nil {
					return nil, err
				}
				return s.under(ctx, laws)
			}})
	}
	return portfolio.Race(ctx, techniques...)
}

// stacked returns the search for a counterexample that returns from calls nested up to the depth.
func (c *check) stacked(depth int, delay time.Duration) technique {
	return technique{Name: "bounded stack", Delay: delay, IsMinor: c.property.Kind == logic.Safety, Run: func(ctx context.Context) (*gate.Verdict, error) {
		inner, err := c.aside().unfolded(&argument.Recursion{Depth: depth})
		if err != nil {
			return nil, err
		}
		if c.property.Kind == logic.Safety {
			inner.isFurther = true // execution does better than a listing of stacks
			return inner.only(Fails).safety(ctx)
		}
		g, err := simplify(ctx, question.Termination(inner.program, nil))
		if err != nil {
			return nil, err
		}
		return portfolio.Race(ctx, inner.exploration(g), inner.lassos(g))
	}}
}

// A summariser looks for summaries in the lean form of a check's program.
type summariser struct {
	*check
	lean summary.Lean
}

// tabulate tries the exact results of the calls that have small arguments, and then also bounds for the others.
func (s summariser) tabulate(ctx context.Context) (*gate.Verdict, error) {
	tables, err := summary.Tables(ctx, s.lean.Program, s.property.Location)
	if err != nil {
		return nil, err
	}
	if verdict, err := s.under(ctx, tables); err == nil {
		return verdict, nil
	}
	bounds, err := summary.Guess(ctx, s.Pool, s.lean.Program, make(summary.Split, len(tables)))
	if err != nil {
		return nil, err
	}
	for i := range tables {
		tables[i] = logic.And(tables[i], bounds[i])
	}
	return s.under(ctx, tables)
}

// guess gives each split a slice of time, and comes back with more for those that used it up.
func (s summariser) guess(ctx context.Context) (*gate.Verdict, error) {
	p := s.lean.Program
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
	attempt := func(ctx context.Context, g *guess) *gate.Verdict {
		if g.formulas == nil {
			formulas, err := summary.Guess(ctx, s.Pool, p, g.split)
			if err != nil || slices.ContainsFunc(seen, func(old []logic.Formula) bool { return slices.EqualFunc(old, formulas, lia.Same) }) {
				return nil
			}
			g.formulas, seen = formulas, append(seen, formulas)
		}
		verdict, _ := s.under(ctx, g.formulas)
		return verdict
	}
	for slice := time.Second; len(guesses) > 0 && ctx.Err() == nil; slice *= 3 {
		var unfinished []*guess
		for _, g := range guesses {
			limited, cancel := s.Pool.WithAllowance(ctx, slice)
			verdict := attempt(limited, g)
			if limited.Err() != nil {
				unfinished = append(unfinished, g)
			}
			if cancel(); verdict != nil {
				return verdict, nil
			}
		}
		guesses = unfinished
	}
	return nil, errors.New("no summary of the recursive functions helps")
}

// under proves the summaries, and then the property with their help.
func (s summariser) under(ctx context.Context, summaries []logic.Formula) (*gate.Verdict, error) {
	p, formulas := s.program, s.lean.Widen(summaries)
	for i, f := range p.Procedures() {
		journal.Printf(ctx, "trying the summary %s", question.SummaryText(p, f, formulas[i]))
	}
	bodies, err := question.Bodies(p, formulas, formulas)
	if err != nil {
		return nil, err
	}
	roots := []flow.Root{{Location: bodies.Program.Start()}}
	if s.meaning != nil {
		// A view relies on the bounds at each entry, which the checker assumes only where there is a node.
		for _, f := range p.Procedures() {
			roots = append(roots, flow.Root{Location: f.Entry, Condition: logic.False()})
		}
	}
	g, err := simplify(ctx, bodies, roots...)
	if err != nil {
		return nil, err
	}
	// A run settles the matter too, and is reported as no argument.
	provers := []portfolio.Technique[*argument.Universal]{{Name: "safety", Run: func(ctx context.Context) (*argument.Universal, error) {
		result, err := s.reachability.Check(ctx, s.Pool, g)
		if err != nil || result.Trace != nil {
			return nil, err
		}
		return safety.Argument(g, result.Invariants), nil
	}}}
	if s.isAuto() {
		provers = append(provers, portfolio.Technique[*argument.Universal]{Name: "analysis", Delay: analysisDelay, IsQuiet: true,
			Run: func(ctx context.Context) (*argument.Universal, error) { return safety.Analyse(ctx, s.Pool, g) }})
	}
	bodiesHold, err := portfolio.Race(ctx, provers...)
	if bodiesHold == nil {
		return nil, errors.Join(errors.New("the summaries were not proved"), err)
	}
	inner, err := s.aside().unfolded(&argument.Recursion{Summaries: formulas, Argument: bodiesHold})
	if err != nil {
		return nil, err
	}
	inner.NoNonterm = true // summaries are of no use to a counterexample
	return inner.decide(ctx)
}
