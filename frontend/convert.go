// This file writes programs in other formats.

package frontend

import (
	"errors"
	"fmt"
	"io"

	"github.com/t2verify/t2verify/frontend/internal/text/export"
	"github.com/t2verify/t2verify/logic"
)

// Convert writes p to w as T2, SMT2, ARI, CHC or DOT. CHC needs a safety property of p, DOT marks
// the location of one, and the others do not use the property.
//
// The output has the same runs as p. Names that the format does not allow are changed. If the format
// cannot express p, as with an abstracted value, Convert writes nothing and returns an [*Error].
func Convert(w io.Writer, p *logic.Program, to Format, property logic.Property) error {
	if w == nil || p.IsEmpty() {
		return errors.New("a conversion needs a writer and a program")
	}
	var write func(*logic.Program) string
	switch to {
	case T2:
		write = export.T2
	case SMT2:
		write = export.SMT2
	case ARI:
		write = export.ARI
	case DOT:
		write = func(p *logic.Program) string { return export.DOT(p, property, Marks{}) }
	case CHC:
		if property.Kind != logic.Safety || property.Location < 0 || int(property.Location) >= len(p.Locations()) {
			return errors.New("the format chc states a safety problem; name the location with --safety")
		}
		write = func(p *logic.Program) string { return export.CHC(p, property.Location) }
	default:
		return fmt.Errorf("cannot write the format %q; use t2, smt2, ari, chc or dot", to)
	}
	if to != DOT {
		if err := export.CheckExact(p, string(to)); err != nil {
			return err
		}
	}
	_, err := io.WriteString(w, write(p))
	return err
}

// Marks are what [Draw] shows besides the program: Notes, which are lines under a location's name,
// and the indices of Transitions to pick out.
type Marks = export.Marks

// Draw returns p as a graph for Graphviz, like [Convert] to DOT, with the marks.
func Draw(p *logic.Program, property logic.Property, marks Marks) string {
	if p.IsEmpty() {
		return "digraph {}\n"
	}
	return export.DOT(p, property, marks)
}
