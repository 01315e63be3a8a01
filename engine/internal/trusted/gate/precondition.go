package gate

// This file checks preconditions. Every property is first put as a temporal formula f. A condition c is
// then one more property for the checker: !c || f holds in all initial states.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// A Precondition is a set of initial states from which the property holds, and one from which it fails.
// It is an immutable value.
type Precondition struct {
	formula      *Gate // for the property put as a formula
	holds, fails argument.Regions
	isExact      bool
}

// Precondition returns the one that says nothing yet.
func (g *Gate) Precondition() Precondition {
	program, property := asFormula(g.program, g.property)
	return Precondition{formula: New(g.pool, program, property)}
}

// Everywhere returns the truth value that a verdict gives the property in every initial state. It
// reports false for a verdict that rests on one state, or that did not pass this gate.
func (g *Gate) Everywhere(v *Verdict) (question.Truth, bool) {
	isForSome := question.IsTemporal(g.property) && g.property.Initial == logic.SomeInitial
	if g.Certificate(v) == nil || v.body.Holds == isForSome {
		return false, false
	}
	return question.Truth(v.body.Holds), true
}

// Subject returns the program whose initial states p sorts, and a temporal property whose formula is
// true in just those from which the gate's property holds.
func (p Precondition) Subject() (*logic.Program, logic.Property) {
	return p.formula.program, p.formula.property
}

// Where returns the initial states in which the formula is known to have the truth value.
func (p Precondition) Where(truth question.Truth) question.Condition {
	if truth {
		return p.holds.At
	}
	return p.fails.At
}

// IsExact reports whether every initial state is known to lie in one of the two sets.
func (p Precondition) IsExact() bool { return p.isExact }

func (p Precondition) with(truth question.Truth, states argument.Regions) Precondition {
	if p.isExact = false; truth {
		p.holds = states
	} else {
		p.fails = states
	}
	return p
}

// Widen returns p with one of its sets replaced, if the claims show that the formula has the truth
// value in the states that are new.
func (p Precondition) Widen(ctx context.Context, truth question.Truth, wider question.Condition, claims *argument.Certificate) (Precondition, error) {
	states := argument.Regions{}
	for _, l := range question.InitialLocations(p.formula.program) {
		states[l] = wider(l)
	}
	added := p.among(func(l logic.Location) logic.Formula { return logic.And(states[l], logic.Not(p.Where(truth)(l))) })
	conclusion := p.formula.property.Formula
	if !truth {
		conclusion = apply(logic.Negation, conclusion)
	}
	if err := p.always(ctx, apply(logic.Either, apply(logic.Negation, added), conclusion), *claims); err != nil {
		return p, err
	}
	return p.with(truth, states), nil
}

// Exact returns p marked as exact, if the checker finds no initial state outside its two sets.
func (p Precondition) Exact(ctx context.Context) (Precondition, error) {
	sorted := p.among(func(l logic.Location) logic.Formula { return logic.Or(p.holds.At(l), p.fails.At(l)) })
	err := p.always(ctx, sorted, argument.Certificate{})
	p.isExact = err == nil
	return p, err
}

// among writes a condition on the initial states as a formula.
func (p Precondition) among(condition question.Condition) *logic.Temporal {
	f := &logic.Temporal{Condition: logic.False()}
	for _, l := range question.InitialLocations(p.formula.program) {
		f = apply(logic.Either, f, apply(logic.Both, &logic.Temporal{Connective: logic.At, Location: l}, &logic.Temporal{Condition: condition(l)}))
	}
	return f
}

// always has the checker confirm that the claims make f true in every initial state.
func (p Precondition) always(ctx context.Context, f *logic.Temporal, claims argument.Certificate) error {
	g := p.formula
	claims.Holds, claims.Answer = true, question.AllSettled(g.program)
	_, err := New(g.pool, g.program, logic.Property{Kind: logic.CTLStar, Formula: f, Fairness: g.property.Fairness}).Pass(ctx, &claims)
	return err
}

func apply(c logic.Connective, operands ...*logic.Temporal) *logic.Temporal {
	return &logic.Temporal{Connective: c, Operands: operands}
}

// NoFairRun returns the property that no infinite run is fair.
func NoFairRun(fairness []logic.Fairness) logic.Property {
	never := &logic.Temporal{Condition: logic.False()}
	if len(fairness) == 0 {
		// A pair that asks for nothing still keeps the runs that stop from counting.
		fairness = []logic.Fairness{{Request: never, Response: never}}
	}
	return logic.Property{Kind: logic.CTLStar, Formula: apply(logic.All, never), Fairness: fairness}
}

func asFormula(p *logic.Program, property logic.Property) (*logic.Program, logic.Property) {
	if question.IsTemporal(property) {
		return p, property
	}
	// An error counts even if the run goes on to meet a false assumption.
	p = question.WithoutEnds(p)
	if property.Kind == logic.Safety && property.Location == p.Start() ||
		slices.ContainsFunc(p.Transitions(), func(t logic.Transition) bool { return t.To == p.Start() }) {
		p = question.WithSetUp(p)
	}
	if property.Kind == logic.Termination {
		return p, NoFairRun(property.Fairness)
	}
	there := &logic.Temporal{Connective: logic.At, Location: property.Location}
	return p, logic.Property{Kind: logic.CTL, Formula: apply(logic.All, apply(logic.Globally, apply(logic.Negation, there)))}
}
