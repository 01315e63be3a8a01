package summary

// This file hides from the search what a call takes and hands back to no purpose.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/memory/bound"
	"github.com/t2verify/t2verify/logic"
)

// A Lean is a program whose procedures have only the inputs and outputs on which some guard depends. The
// others would multiply the guesses, and hide the laws that the rest obey.
type Lean struct {
	*logic.Program
	whole []logic.Procedure
}

// NewLean returns the lean form of p.
func NewLean(p *logic.Program) (Lean, error) {
	d, live := p.Draft(), bound.Liveness(p, nil)
	among := func(l logic.Location, variables []logic.Var) []logic.Var {
		return slices.DeleteFunc(slices.Clone(variables), func(v logic.Var) bool { return !live[l].Has(v) })
	}
	d.Procedures = slices.Clone(d.Procedures)
	for i, f := range d.Procedures {
		d.Procedures[i].Inputs, d.Procedures[i].Outputs = among(f.Entry, f.Inputs), among(f.Exit, f.Outputs)
	}
	lean, err := logic.NewProgram(d)
	return Lean{lean, p.Procedures()}, err
}

// Widen turns summaries of the lean procedures into summaries of the whole ones.
func (l Lean) Widen(summaries []logic.Formula) (wide []logic.Formula) {
	for i, f := range l.Procedures() {
		wide = append(wide, summaries[i].Substitute(func(v logic.Var) (logic.Term, bool) {
			if j := int(v) - len(f.Inputs); j >= 0 {
				return logic.Var(len(l.whole[i].Inputs) + slices.Index(l.whole[i].Outputs, f.Outputs[j])).Term(), true
			}
			return logic.Var(slices.Index(l.whole[i].Inputs, f.Inputs[v])).Term(), true
		}))
	}
	return wide
}
