package engine

// This file works out from which initial states a property holds. Every property is first put as a
// temporal formula f. A condition c is then one more property for the checker: !c || f holds in all
// initial states.

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/portfolio"
	"github.com/t2verify/t2verify/engine/internal/search/region"
	"github.com/t2verify/t2verify/engine/internal/search/temporal"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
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
	// Exact says that every initial state satisfies one of the two.
	Exact bool
}

// seekPrecondition starts the search, beside that for the verdict. The function that it returns waits
// for its end, unless the verdict says all there is to say.
func (c *check) seekPrecondition(ctx context.Context) func(Verdict) *Precondition {
	ctx, cancel := context.WithCancel(ctx)
	own := &check{Options: c.Options, reachability: c.reachability}
	own.program, own.property = asFormula(c.program, c.property)
	var best atomic.Pointer[Precondition]
	best.Store(&Precondition{Holds: "false", Fails: "false"})
	done := make(chan struct{})
	go func() {
		defer close(done)
		_, _ = portfolio.Race(ctx, portfolio.Technique[struct{}]{Name: "precondition", Run: func(ctx context.Context) (struct{}, error) {
			return struct{}{}, own.precondition(ctx, best.Store)
		}})
	}()
	isForSome := isTemporal(c.property) && c.property.Initial == logic.SomeInitial
	return func(verdict Verdict) *Precondition {
		defer cancel()
		switch {
		case verdict == Holds && !isForSome:
			return &Precondition{Holds: "true", Fails: "false", Exact: true}
		case verdict == Fails && isForSome:
			return &Precondition{Holds: "false", Fails: "true", Exact: true}
		}
		<-done
		return best.Load()
	}
}

func apply(c logic.Connective, operands ...*logic.Temporal) *logic.Temporal {
	return &logic.Temporal{Connective: c, Operands: operands}
}

// noFairRun returns the property that no infinite run is fair.
func noFairRun(fairness []logic.Fairness) logic.Property {
	never := &logic.Temporal{Condition: logic.False()}
	if len(fairness) == 0 {
		// A pair that asks for nothing still keeps the runs that stop from counting.
		fairness = []logic.Fairness{{Request: never, Response: never}}
	}
	return logic.Property{Kind: logic.CTLStar, Formula: apply(logic.All, never), Fairness: fairness}
}

// asFormula returns a program and a temporal property whose formula is true in just those initial
// states from which the given property holds.
func asFormula(p *logic.Program, property logic.Property) (*logic.Program, logic.Property) {
	if isTemporal(property) {
		return p, property
	}
	if property.Kind == logic.Safety && property.Location == p.Start() ||
		slices.ContainsFunc(p.Transitions(), func(t logic.Transition) bool { return t.To == p.Start() }) {
		p = question.WithSetUp(p)
	}
	if property.Kind == logic.Termination {
		return p, noFairRun(property.Fairness)
	}
	there := &logic.Temporal{Connective: logic.At, Location: property.Location}
	return p, logic.Property{Kind: logic.CTL, Formula: apply(logic.All, apply(logic.Globally, apply(logic.Negation, there)))}
}

// precondition reports each pair of conditions that improves on the last. More effort can lose
// states as well as win them, so each side keeps what it had.
func (c *check) precondition(ctx context.Context, report func(*Precondition)) error {
	defer journal.Phase(ctx, "precondition")()
	sides := map[question.Truth]argument.Regions{true: {}, false: {}}
	return c.evaluate(ctx, c.program, c.property, func(e *temporal.Evaluation) error {
		covers := func(side func(question.Truth, logic.Location) logic.Formula) bool {
			open := func(l logic.Location) logic.Formula { return logic.Not(logic.Or(side(true, l), side(false, l))) }
			return temporal.Meets(ctx, c.Pool, c.program, open) == solver.Unsat
		}
		isComplete := covers(func(truth question.Truth, l logic.Location) logic.Formula {
			return logic.Or(sides[truth].At(l), e.Shown(truth, l))
		})
		var errs []error
		for _, truth := range []question.Truth{true, false} {
			errs = append(errs, c.extend(ctx, e, truth, sides[truth], func(l logic.Location) logic.Formula {
				if isComplete {
					return e.Shown(truth, l)
				}
				return abridge(e.Shown(truth, l))
			}))
		}
		isExact := covers(func(truth question.Truth, l logic.Location) logic.Formula { return sides[truth].At(l) })
		if report(&Precondition{c.conditionText(sides[true]), c.conditionText(sides[false]), isExact}); isExact || e.Effort >= greatestEffort {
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
func (c *check) extend(ctx context.Context, e *temporal.Evaluation, truth question.Truth, known argument.Regions, shown question.Condition) error {
	wider, premise := argument.Regions{}, &logic.Temporal{Condition: logic.False()}
	for _, l := range question.InitialLocations(c.program) {
		wider[l] = region.Simplify(ctx, c.Pool, logic.Or(known.At(l), shown(l)), e.Initial(l))
		added := &logic.Temporal{Condition: logic.And(wider[l], logic.Not(known.At(l)))}
		premise = apply(logic.Either, premise, apply(logic.Both, &logic.Temporal{Connective: logic.At, Location: l}, added))
	}
	if temporal.Meets(ctx, c.Pool, c.program, question.Propositional(premise)) == solver.Unsat {
		return nil
	}
	body, err := e.Claims(ctx, truth)
	if err != nil {
		return err
	}
	conclusion := c.property.Formula
	if !truth {
		conclusion = apply(logic.Negation, conclusion)
	}
	body.Holds, body.Answer = true, temporal.Everywhere(c.program)
	body.Property = logic.Property{Kind: logic.CTLStar, Formula: apply(logic.Either, apply(logic.Negation, premise), conclusion), Fairness: c.property.Fairness}
	if _, err = c.validate(ctx, body); err == nil {
		maps.Copy(known, wider)
	}
	return err
}

// conditionText writes a condition on the initial states, with their locations if those matter.
func (c *check) conditionText(condition argument.Regions) string {
	p := c.program
	locations := question.InitialLocations(p)
	var cases []string
	for _, l := range locations {
		switch f, at := condition.At(l), "at("+p.Locations()[l].Name+")"; {
		case !slices.ContainsFunc(locations, func(other logic.Location) bool { return !lia.Same(f, condition.At(other)) }):
			return f.Text(p.Name)
		case f.IsTrue():
			cases = append(cases, at)
		case f.Kind() != logic.Disjunction:
			cases = append(cases, "("+at+" && "+f.Text(p.Name)+")")
		case !f.IsFalse():
			cases = append(cases, "("+at+" && ("+f.Text(p.Name)+"))")
		}
	}
	return cmp.Or(strings.Join(cases, " || "), "false")
}
