package engine

// This file is the way from what a technique has found to a verdict: back to the program that the user
// gave, and through the gate.

import (
	"context"
	"errors"
	"fmt"

	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/portfolio"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/gate"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/logic"
)

// A technique can get its result only from [check.validate].
type technique = portfolio.Technique[*gate.Verdict]

// A carrier turns a certificate for a derived program into one for the program that it was derived
// from. It is not trusted.
type carrier func(*argument.Certificate) (*argument.Certificate, error)

// derived returns a check that searches in a program made from c's, and shares its standing.
func (c *check) derived(program *logic.Program, back carrier) *check {
	inner := *c
	inner.program, inner.carriers = program, append([]carrier{back}, c.carriers...)
	return &inner
}

// carryBack turns a certificate for c's program into one for the gate's.
func (c *check) carryBack(body *argument.Certificate) (_ *argument.Certificate, err error) {
	for _, back := range c.carriers {
		if body, err = back(body); err != nil {
			return nil, err
		}
	}
	return body, nil
}

// validate returns the verdict if the checker accepts the certificate.
func (c *check) validate(ctx context.Context, body *argument.Certificate) (*gate.Verdict, error) {
	defer journal.Phase(ctx, "checking")()
	if c.wanted != "" && body.Holds != (c.wanted == Holds) {
		c.doubt(errOneSided)
		return nil, errOneSided
	}
	body, err := c.carryBack(body)
	if err != nil {
		return nil, err
	}
	verdict, err := c.gate.Pass(ctx, body)
	return verdict, c.refusal(ctx, err)
}

// conclude validates the answer to the property's own question.
func (c *check) conclude(ctx context.Context, answer argument.Answer) (*gate.Verdict, error) {
	return c.validate(ctx, &argument.Certificate{Property: c.property, Holds: answer.Holds(), Answer: answer})
}

// refusal records the checker's error, if there is one, and returns it as a technique's reason to give up.
func (c *check) refusal(ctx context.Context, err error) error {
	if err == nil {
		return nil
	}
	if _, rejected := errors.AsType[*proof.RejectedError](err); rejected {
		journal.Bug(ctx, err)
	} else if ctx.Err() != nil {
		err = errors.New("the check of a certificate was cut short")
	}
	c.standing.doubt(err)
	return fmt.Errorf("its certificate did not pass: %w", err)
}
