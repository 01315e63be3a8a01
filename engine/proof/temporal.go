package proof

// This file checks temporal certificates, from the innermost subformula outwards. Each claim is about
// a product that reads the claims below it, and errs on the side that keeps the claim true of the program.

import (
	"context"
	"errors"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

func (o *obligations) temporal(ctx context.Context, p *logic.Program, c *argument.Certificate) error {
	plan, err := question.NewPlan(p, c.Property)
	switch {
	case err != nil:
		return reject("%v", err)
	case len(c.Claims) != len(plan.Quantified):
		return reject("it has %d claims for %d path quantifiers", len(c.Claims), len(plan.Quantified))
	case plan.RestsOnOneState(question.Truth(c.Holds)) != (c.Answer.Existential != nil):
		return reject("the argument is for the opposite verdict")
	}
	claims := plan.Claims(c)
	if err := o.about(func() string { return "which states can take a step" }, func() error { return o.steps(ctx, p, c.Steps) }); err != nil {
		return err
	}
	if err := o.about(func() string { return "which states begin a path" }, func() error { return o.runs(ctx, claims, c.Runs) }); err != nil {
		return err
	}
	for i, s := range plan.Quantified {
		if err := o.about(func() string { return s.Text(p) }, func() error { return o.claim(ctx, claims, s, c.Claims[i]) }); err != nil {
			return err
		}
	}
	return o.answer(ctx, claims.Verdict(), c.Answer)
}

func (o *obligations) steps(ctx context.Context, p *logic.Program, c argument.Claim) (err error) {
	if c.Inevitable != nil {
		return reject("there is no opposite question")
	}
	if c.Universal != nil {
		err = o.universal(ctx, question.Step(p), c.Universal)
	}
	if c.Existential != nil && err == nil {
		err = o.existential(ctx, question.Step(p), c.Existential)
	}
	return err
}

func (o *obligations) runs(ctx context.Context, claims *question.Claims, c *argument.Claim) (err error) {
	switch {
	case c == nil:
		return nil
	case !claims.HasDeadEnds():
		return reject("no run of this program is left out for a false assumption")
	case c.Inevitable != nil:
		return reject("there is no opposite question")
	}
	if c.Universal != nil {
		err = o.universal(ctx, claims.UniversalRuns(), c.Universal)
	}
	if c.Existential != nil && err == nil {
		err = o.existential(ctx, claims.ExistentialRuns(), c.Existential)
	}
	return err
}

func (o *obligations) claim(ctx context.Context, claims *question.Claims, s *question.Subformula, c argument.Claim) (err error) {
	if c.Universal != nil {
		err = o.universal(ctx, claims.Universal(s).Question, c.Universal)
	}
	if c.Existential != nil && err == nil {
		err = o.existential(ctx, claims.Existential(s).Question, c.Existential)
	}
	if c.Inevitable == nil || err != nil {
		return err
	}
	opposite, err := claims.Opposite(s)
	if err != nil {
		return reject("%v", err)
	}
	return o.universal(ctx, claims.Universal(opposite).Question, c.Inevitable)
}

// about names the subject of a claim in whatever it owes, and in whatever is wrong with it.
func (o *obligations) about(subject func() string, owe func() error) error {
	first := len(o.list)
	err := owe()
	o.within(first, func(claim string) string { return claim + ", in the claim about " + subject() })
	if rejected, is := errors.AsType[*RejectedError](err); is {
		return reject("%s, in the claim about %s", rejected.Obligation, subject())
	}
	return err
}
