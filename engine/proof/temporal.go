package proof

// This file checks temporal certificates, from the innermost subformula outwards. Each claim is about
// a product that reads the claims below it, and errs on the side that keeps the claim true of the program.

import (
	"context"
	"errors"

	"github.com/t2verify/t2verify/engine/internal/argument"
	"github.com/t2verify/t2verify/engine/internal/question"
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
	step := func() *question.Question { return question.Step(p) }
	if err := o.claim(ctx, c.Steps, step, step, func() string { return "which states can take a step" }); err != nil {
		return err
	}
	for i, s := range plan.Quantified {
		universal := func() *question.Question { return claims.Universal(s).Question }
		existential := func() *question.Question { return claims.Existential(s).Question }
		if err := o.claim(ctx, c.Claims[i], universal, existential, func() string { return s.Text(p) }); err != nil {
			return err
		}
	}
	return o.answer(ctx, claims.Verdict(), c.Answer)
}

// claim owes each argument that c has, and names the subject in whatever goes wrong.
func (o *obligations) claim(ctx context.Context, c argument.Claim, universal, existential func() *question.Question, subject func() string) (err error) {
	var own obligations
	if c.Universal != nil {
		err = own.universal(ctx, universal(), c.Universal)
	}
	if c.Existential != nil && err == nil {
		err = own.existential(ctx, existential(), c.Existential)
	}
	for _, owed := range own {
		o.add(owed.violation, func() string { return owed.claim() + ", in the claim about " + subject() })
	}
	if rejected, is := errors.AsType[*RejectedError](err); is {
		return reject("%s, in the claim about %s", rejected.Obligation, subject())
	}
	return err
}
