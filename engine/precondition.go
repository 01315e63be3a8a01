package engine

// This file searches for the initial states from which a property holds, and those from which it fails.

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/portfolio"
	"github.com/t2verify/t2verify/engine/internal/search/region"
	"github.com/t2verify/t2verify/engine/internal/search/temporal"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/gate"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A Precondition sorts the initial states: those after the first edge out of the start location.
// For termination and safety of a program that has no such set-up, because an edge leads back to its
// start location, it sorts the start states.
type Precondition struct {
	// Holds and Fails are conditions in the syntax of formulas. The property holds from every initial
	// state that satisfies the first, and fails from every one that satisfies the second. The checker
	// has accepted both. They take for granted what is true of all initial states.
	Holds, Fails string
	// Exact says that every initial state satisfies one of the two, which the checker has accepted too.
	Exact bool
}

// seekPrecondition starts the search, beside that for the verdict. The function that it returns waits
// for its end, unless the verdict says all there is to say.
func (c *check) seekPrecondition(ctx context.Context) func(*gate.Verdict) *Precondition {
	ctx, cancel := context.WithCancel(ctx)
	own, empty := c.aside(), c.gate.Precondition()
	own.program, own.property = empty.Subject()
	var best atomic.Pointer[Precondition]
	best.Store(&Precondition{Holds: "false", Fails: "false"})
	done := make(chan struct{})
	go func() {
		defer close(done)
		_, _ = portfolio.Race(ctx, portfolio.Technique[struct{}]{Name: "precondition", Run: func(ctx context.Context) (struct{}, error) {
			plain, err := own.plain(ctx)
			if err != nil {
				return struct{}{}, err
			}
			return struct{}{}, plain.precondition(ctx, sorting{checked: empty}, best.Store)
		}})
	}()
	return func(verdict *gate.Verdict) *Precondition {
		defer cancel()
		if truth, isSettled := c.gate.Everywhere(verdict); isSettled {
			return &Precondition{strconv.FormatBool(bool(truth)), strconv.FormatBool(bool(!truth)), true}
		}
		<-done
		return best.Load()
	}
}

// A sorting is a precondition that has passed the gate, and its two sets as they were found.
type sorting struct {
	checked      gate.Precondition
	holds, fails argument.Regions
}

func (s sorting) where(truth question.Truth) question.Condition {
	if truth {
		return s.holds.At
	}
	return s.fails.At
}

// precondition reports each pair of conditions that improves on the last. More effort can lose
// states as well as win them, so each side keeps what it had.
func (c *check) precondition(ctx context.Context, known sorting, report func(*Precondition)) error {
	defer journal.Phase(ctx, "precondition")()
	return c.evaluate(ctx, c.program, c.property, func(e *temporal.Evaluation) (err error) {
		isComplete := temporal.Meets(ctx, c.Pool, c.program, func(l logic.Location) logic.Formula {
			return logic.Not(logic.Or(known.where(true)(l), e.Shown(true, l), known.where(false)(l), e.Shown(false, l)))
		}) == solver.Unsat
		var errs []error
		for _, truth := range []question.Truth{true, false} {
			known, err = c.extend(ctx, e, truth, known, func(l logic.Location) logic.Formula {
				if isComplete {
					return e.Shown(truth, l)
				}
				return abridge(e.Shown(truth, l))
			})
			errs = append(errs, err)
		}
		known.checked, _ = known.checked.Exact(ctx) // a refusal only means that some states are still open
		report(&Precondition{conditionText(c.program, known.holds.At), conditionText(c.program, known.fails.At), known.checked.IsExact()})
		if known.checked.IsExact() || e.Effort >= greatestEffort {
			return nil
		}
		return errors.Join(append(errs, errUnsettled)...)
	})
}

const (
	// greatestEffort ends the search for a condition that may have no finite form. A verdict is worth more.
	greatestEffort = 2
	// mostCases is how many cases of such a condition are worth reading.
	mostCases = 5
)

// abridge keeps the simplest cases of a condition.
func abridge(f logic.Formula) logic.Formula {
	cases := region.Of(f)
	slices.SortStableFunc(cases, func(a, b lia.Cube) int { return lia.Size(a) - lia.Size(b) })
	kept := 0
	for kept < min(len(cases), mostCases) && lia.Size(cases[kept]) <= 2*lia.Size(cases[0])+2 {
		kept++
	}
	return cases[:kept].Formula()
}

// extend adds to a condition some initial states in which the evaluation gives the formula the truth
// value, once the checker agrees.
func (c *check) extend(ctx context.Context, e *temporal.Evaluation, truth question.Truth, known sorting, shown question.Condition) (sorting, error) {
	old, wider := known.where(truth), argument.Regions{}
	for _, l := range question.InitialLocations(c.program) {
		wider[l] = region.Simplify(ctx, c.Pool, logic.Or(old(l), shown(l)), e.Initial(l))
	}
	if temporal.Meets(ctx, c.Pool, c.program, func(l logic.Location) logic.Formula { return logic.And(wider.At(l), logic.Not(old(l))) }) == solver.Unsat {
		return known, nil
	}
	claims, err := e.Claims(ctx, truth)
	if err == nil {
		claims, err = c.carryBack(claims)
	}
	if err != nil {
		return known, err
	}
	defer journal.Phase(ctx, "checking")()
	meant := wider.At
	if c.meaning != nil {
		meant = func(l logic.Location) logic.Formula { return c.meaning(wider.At(l)) }
	}
	switch known.checked, err = known.checked.Widen(ctx, truth, meant, claims); {
	case err != nil:
	case bool(truth):
		known.holds = wider
	default:
		known.fails = wider
	}
	return known, c.refusal(ctx, err)
}

// conditionText writes a condition on the initial states, with their locations if those matter.
func conditionText(p *logic.Program, condition question.Condition) string {
	locations := question.InitialLocations(p)
	text := func(f logic.Formula) string { return (&logic.Temporal{Condition: f}).Text(p) }
	var cases []string
	for _, l := range locations {
		switch f, at := condition(l), "at("+p.Locations()[l].Name+")"; {
		case !slices.ContainsFunc(locations, func(other logic.Location) bool { return !lia.Same(f, condition(other)) }):
			return text(f)
		case f.IsTrue():
			cases = append(cases, at)
		case f.Kind() != logic.Disjunction:
			cases = append(cases, "("+at+" && "+text(f)+")")
		case !f.IsFalse():
			cases = append(cases, "("+at+" && ("+text(f)+"))")
		}
	}
	return cmp.Or(strings.Join(cases, " || "), "false")
}
