package explain

// This file explains what a certificate says of recursive functions.

import (
	"github.com/t2verify/t2verify/engine/internal/argument"
	"github.com/t2verify/t2verify/engine/internal/question"
	"github.com/t2verify/t2verify/logic"
)

// subject returns the program that the answer of a checked certificate is about.
func subject(p *logic.Program, c *argument.Certificate) *logic.Program {
	if c.Summaries != nil {
		if stepping, err := question.StepOver(p, c.Property.Kind, c.Summaries.Formulas); err == nil {
			return stepping
		}
	}
	return p
}

func (w *writer) summaries(p *logic.Program, s *argument.Summaries) {
	if s == nil {
		return
	}
	for i, f := range p.Procedures() {
		if !s.Formulas[i].IsTrue() {
			text := question.SummaryText(p, f, s.Formulas[i])
			w.printf("whenever %s returns: %s", f.Name, text)
			w.note(f.Entry, "on return: "+text)
		}
	}
}
