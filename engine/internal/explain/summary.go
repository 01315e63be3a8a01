package explain

// This file explains what a certificate says of recursive functions.

import (
	"slices"
	"strings"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// subject returns the program that the answer of a checked certificate is about.
func subject(p *logic.Program, c *argument.Certificate) *logic.Program {
	if derived, err := question.Subject(p, c); err == nil {
		return derived
	}
	return p
}

func (w *writer) summaries(p *logic.Program, r *argument.Recursion) {
	if r == nil {
		return
	}
	for i, summary := range r.Summaries {
		f := p.Procedures()[i]
		// What a summary says of the model's own variables is left out, which only weakens it.
		summary = logic.And(slices.DeleteFunc(slices.Clone(summary.Conjuncts()), func(c logic.Formula) bool {
			return w.legend != nil && strings.Contains(question.SummaryText(p, f, c), "$")
		})...)
		if !summary.IsTrue() {
			text := question.SummaryText(p, f, summary)
			w.printf("whenever %s returns: %s", f.Name, text)
			w.note(f.Entry, "on return: "+text)
		}
	}
}
