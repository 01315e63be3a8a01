package proof

// This file checks answers by executing the program. It asks the solver only about guards that depend on
// a value that is not known.

import (
	"context"
	"errors"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/machine"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

func execute(ctx context.Context, pool *solver.Pool, p *logic.Program, c *argument.Certificate) error {
	if err := executable(p, c); err != nil {
		return err
	}
	w := &machine.Walk{Machine: machine.New(p), Solver: pool}
	target := question.Nowhere
	if c.Property.Kind == logic.Safety {
		target = c.Property.Location
	}
	var err error
	switch a := c.Answer; {
	case a.Exhaustion != nil && a.Exhaustion.Joins:
		err = w.ExhaustJoined(ctx, w.Unknown(p.Start()), target, a.Exhaustion.Steps)
	case a.Exhaustion != nil:
		err = w.Exhaust(ctx, w.Unknown(p.Start()), target, a.Exhaustion.Steps)
	case a.Run.Loop == nil:
		err = w.Follow(ctx, w.Start(a.Start), a.Run.Stem, target, func(*machine.State) error { return nil })
	default:
		loop := a.Run.Loop
		inLoop := func(s *machine.State) error {
			return w.Forbid(ctx, s, logic.Not(w.Holds(s, loop.Formula)), "ends a leg outside the states of the loop")
		}
		if err = w.Follow(ctx, w.Start(a.Start), a.Run.Stem, loop.Location, inLoop); err == nil {
			err = w.Follow(ctx, w.Where(loop.Location, loop.Formula), loop.Turn, loop.Location, inLoop)
		}
	}
	switch violation, violated := errors.AsType[*machine.Violation](err); {
	case violated:
		return reject("at %s, %v", place(p, violation.State.Location), violation)
	case err != nil:
		return &UndecidedError{"the program runs as the certificate says", err}
	}
	return nil
}

// executable checks that the answer is well formed, and would prove the claim.
func executable(p *logic.Program, c *argument.Certificate) error {
	a, s := c.Answer, scope{program: p}
	s.require(a.Universal == nil && a.Existential == nil && (a.Exhaustion == nil) != (a.Run == nil) && c.Recursion == nil,
		"an answer needs exactly one argument")
	s.require(c.Holds == (a.Exhaustion != nil), "the argument is for the opposite verdict")
	isSafety := c.Property.Kind == logic.Safety
	s.require(isSafety || c.Property.Kind == logic.Termination && (c.Holds || len(c.Property.Fairness) == 0),
		"execution settles only safety and termination, and shows no run to be fair")
	if a.Run == nil {
		return s.err
	}
	s.leg(a.Run.Stem)
	s.require(isSafety == (a.Run.Loop == nil), "a run needs a loop for termination, and has none for safety")
	if loop := a.Run.Loop; loop != nil {
		s.location(loop.Location)
		loop.Formula.Visit(func(v logic.Var) {
			s.require(v >= 0 && int(v) < len(p.Variables()), "the states of a loop mention what is not a variable")
		})
		s.require(logic.Sorts(p.IsMap).IsFormula(loop.Formula), "the states of a loop mix up maps and numbers")
		s.require(loop.Turn.Returns > 0, "the turn of a loop takes no step")
		s.leg(loop.Turn)
	}
	return s.err
}

func (s *scope) leg(leg argument.Leg) {
	for _, step := range leg.Decisions {
		s.require(step.Transition >= 0 && step.Transition < len(s.program.Transitions()), "a decision is for a transition that does not exist")
		for _, choice := range step.Choices {
			choice.Visit(func(logic.Var) { s.require(false, "the choice of a decision mentions a variable") })
			s.require(logic.Sorts(s.program.IsMap).IsMap(choice), "the choice of a decision is neither a number nor a map")
		}
	}
}
