package question

// This file says what the claims of a temporal certificate amount to, and which question each answers.

import (
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/automaton"
	"github.com/t2verify/t2verify/logic"
)

// A Truth is the value that a formula is shown to have.
type Truth bool

// Claims is a temporal certificate, read against its plan. A question depends only on the claims
// before it, whose formulas must be known to mention no locals by the time it is asked for.
type Claims struct {
	*Plan
	certificate         *argument.Certificate
	canStep, cannotStep argument.Regions
	live, doomed        argument.Regions   // the states that begin a path, and those that do not
	some, none          []argument.Regions // by subformula
}

// Claims reads a certificate that has one claim for each quantified subformula.
func (plan *Plan) Claims(certificate *argument.Certificate) *Claims {
	c := &Claims{Plan: plan, certificate: certificate}
	c.canStep, c.cannotStep = certificate.Steps.Regions(plan.Program)
	if certificate.Runs != nil {
		c.live, c.doomed = certificate.Runs.Regions(plan.Program)
	}
	for _, claim := range certificate.Claims {
		some, none := claim.Regions(plan.Program)
		if plan.HasDeadEnds() && claim.Inevitable != nil {
			some = c.witnessed(claim)
		}
		c.some, c.none = append(c.some, some), append(c.none, none)
	}
	return c
}

// witnessed returns the states in which a claim shows a path, in a plan with dead ends. There, what all
// paths do is done by one only where a path begins.
func (c *Claims) witnessed(claim argument.Claim) argument.Regions {
	some, _ := argument.Claim{Existential: claim.Existential}.Regions(c.Program)
	all, _ := argument.Claim{Inevitable: claim.Inevitable}.Regions(c.Program)
	for l, f := range all {
		some[l] = logic.Or(some.At(l), logic.And(f, c.live.At(l)))
	}
	return some
}

func (c *Claims) surelyStuck(l logic.Location) logic.Formula { return c.cannotStep.At(l) }

func (c *Claims) possiblyStuck(l logic.Location) logic.Formula { return logic.Not(c.canStep.At(l)) }

// ExistentialRuns returns the question [Runs] in which every bad run is real.
func (c *Claims) ExistentialRuns() *Question { return Runs(c.Program, c.surelyStuck) }

// UniversalRuns returns the question [Runs] that misses no bad run.
func (c *Claims) UniversalRuns() *Question { return Runs(c.Program, c.possiblyStuck) }

// ifClaimed returns the condition if the certificate says where paths begin, and otherwise nil.
func (c *Claims) ifClaimed(runs Condition) Condition {
	if c.certificate.Runs == nil {
		return nil
	}
	return runs
}

// NeedsPath reports whether it takes a path, not the absence of one, to give a quantified formula the value.
func (s *Subformula) NeedsPath(value Truth) bool { return Truth(s.Connective == logic.Exists) == value }

// Shown returns the states at l in which the claims give the formula the value.
func (c *Claims) Shown(s *Subformula, value Truth, l logic.Location) logic.Formula {
	switch {
	case s.IsPropositional() && bool(value):
		return Propositional(s.Temporal)(l)
	case s.IsPropositional():
		return logic.Not(Propositional(s.Temporal)(l))
	case s.Automaton != nil && s.NeedsPath(value):
		return c.some[s.Number].At(l)
	case s.Automaton != nil:
		return c.none[s.Number].At(l)
	case s.Connective == logic.Negation:
		return c.Shown(s.Parts[0], !value, l)
	case Truth(s.Connective == logic.Both) == value:
		return logic.And(c.Shown(s.Parts[0], value, l), c.Shown(s.Parts[1], value, l))
	default:
		return logic.Or(c.Shown(s.Parts[0], value, l), c.Shown(s.Parts[1], value, l))
	}
}

// Existential returns the product in which every bad run is real.
func (c *Claims) Existential(s *Subformula) *Product {
	return c.Product(s, Labelling{
		Literal: func(literal automaton.Literal, l logic.Location) logic.Formula {
			return c.Shown(s.Parts[literal.Atom], Truth(!literal.Negated), l)
		},
		Stuck: c.surelyStuck,
		Runs:  c.ifClaimed(c.live.At),
	})
}

// Universal returns the product that misses no bad run.
func (c *Claims) Universal(s *Subformula) *Product {
	return c.Product(s, Labelling{
		Literal: func(literal automaton.Literal, l logic.Location) logic.Formula {
			return logic.Not(c.Shown(s.Parts[literal.Atom], Truth(literal.Negated), l))
		},
		Stuck: c.possiblyStuck,
		Runs:  c.ifClaimed(func(l logic.Location) logic.Formula { return logic.Not(c.doomed.At(l)) }),
	})
}

// RestsOnOneState reports whether one initial state is enough for a verdict on the property.
func (plan *Plan) RestsOnOneState(verdict Truth) bool {
	return Truth(plan.Property.Initial == logic.SomeInitial) == verdict
}

// Verdict returns the question that the certificate's answer settles: is there an initial state in
// which the formula is shown to have the verdict's value or, where all must have it, in which it is not?
func (c *Claims) Verdict() *Question {
	verdict := Truth(c.certificate.Holds)
	return Initial(c.Program, func(l logic.Location) logic.Formula {
		if c.RestsOnOneState(verdict) {
			return c.Shown(c.Root, verdict, l)
		}
		return logic.Not(c.Shown(c.Root, verdict, l))
	})
}

// AllSettled returns the answer that the claims settle every initial state of p.
func AllSettled(p *logic.Program) argument.Answer {
	start := Initial(p, Everywhere(logic.True())).Program.Start()
	return argument.Answer{Universal: &argument.Universal{Nodes: []argument.UniversalNode{{Location: start}}}}
}
