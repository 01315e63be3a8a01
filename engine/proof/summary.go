package proof

// This file checks the summaries of recursive functions, and is their part of the certificate format.

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/argument"
	"github.com/t2verify/t2verify/engine/internal/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

// subject returns the program that the certificate's answer is about.
func subject(p *logic.Program, c *argument.Certificate) (*logic.Program, error) {
	if c.Summaries == nil {
		return p, nil
	}
	s := scope{program: p}
	s.require(question.MayStepOver(c.Property), "summaries serve only safety and termination without fairness")
	s.require(len(c.Summaries.Formulas) == len(p.Procedures()), "there is not one summary for each recursive function")
	if s.err != nil {
		return nil, s.err
	}
	for i, f := range p.Procedures() {
		c.Summaries.Formulas[i].Visit(func(v logic.Var) {
			s.require(v >= 0 && int(v) < len(f.Inputs)+len(f.Outputs), "a summary mentions what is neither an input nor an output")
		})
	}
	if s.err != nil {
		return nil, s.err
	}
	return question.StepOver(p, c.Property.Kind, c.Summaries.Formulas)
}

// summaries owes that the certificate's summaries are true, and returns its subject.
func (o *obligations) summaries(ctx context.Context, p *logic.Program, c *argument.Certificate) (*logic.Program, error) {
	summarised, err := subject(p, c)
	if err != nil || c.Summaries == nil || !slices.ContainsFunc(c.Summaries.Formulas, func(f logic.Formula) bool { return !f.IsTrue() }) {
		return summarised, err
	}
	if c.Summaries.Argument == nil {
		return nil, reject("the summaries have no argument")
	}
	bodies, err := question.Bodies(p, c.Summaries.Formulas, c.Summaries.Formulas)
	if err != nil {
		return nil, err
	}
	first := len(*o)
	err = o.answer(ctx, bodies, argument.Answer{Universal: c.Summaries.Argument})
	for i, owed := range (*o)[first:] {
		(*o)[first+i].claim = func() string { return "in the argument for the summaries, " + owed.claim() }
	}
	return summarised, err
}

type summariesJSON struct {
	Formulas []string       `json:"formulas"`
	Argument *universalJSON `json:"argument,omitempty"`
}

func writeSummaries(s *argument.Summaries) *summariesJSON {
	if s == nil {
		return nil
	}
	return &summariesJSON{each(s.Formulas, smtlib.Formula), writeUniversal(s.Argument)}
}

func (r *reader) summaries(s *summariesJSON) *argument.Summaries {
	if s == nil {
		return nil
	}
	return &argument.Summaries{Formulas: each(s.Formulas, r.formula), Argument: r.universal(s.Argument)}
}

func fingerprintProcedures(hash io.Writer, p *logic.Program) {
	for _, f := range p.Procedures() {
		fmt.Fprintf(hash, "procedure %q %d %d %d %d %t\n", f.Name, f.Entry, f.Exit, f.Inputs, f.Outputs, f.MayStop)
		for _, call := range f.Calls {
			fmt.Fprintf(hash, "call %d %d\n", call.From, call.To)
		}
	}
}
