package proof

// This file checks the summaries of recursive functions, and is their part of the certificate format.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

// summaries owes that the certificate's summaries are true, and returns the program that its answer is about.
func (o *obligations) summaries(ctx context.Context, p *logic.Program, c *argument.Certificate) (*logic.Program, error) {
	subject, err := question.Subject(p, c)
	switch r := c.Recursion; {
	case err != nil:
		return nil, reject("%v", err)
	case r == nil || !slices.ContainsFunc(r.Summaries, func(f logic.Formula) bool { return !f.IsTrue() }):
		return subject, nil
	case r.Argument == nil:
		return nil, reject("the summaries have no argument")
	}
	bodies, err := question.Bodies(p, c.Recursion.Summaries, c.Recursion.Summaries)
	if err != nil {
		return nil, err
	}
	first := len(o.list)
	err = o.answer(ctx, bodies, argument.Answer{Universal: c.Recursion.Argument})
	o.within(first, func(claim string) string { return "in the argument for the summaries, " + claim })
	return subject, err
}

type recursionJSON struct {
	Summaries []string       `json:"summaries,omitempty"`
	Argument  *universalJSON `json:"argument,omitempty"`
	Depth     int            `json:"depth,omitempty"`
}

func writeRecursion(r *argument.Recursion) *recursionJSON {
	if r == nil {
		return nil
	}
	return &recursionJSON{each(r.Summaries, smtlib.Formula), writeUniversal(r.Argument), r.Depth}
}

func (r *reader) recursion(j *recursionJSON) *argument.Recursion {
	if j == nil {
		return nil
	}
	return &argument.Recursion{Summaries: each(j.Summaries, r.formula), Argument: r.universal(j.Argument), Depth: j.Depth}
}
