// This file reads the claim to be checked.

package frontend

import (
	"errors"

	"github.com/t2verify/t2verify/logic"
)

// A PropertySpec is a property as the user wrote it.
type PropertySpec struct {
	Kind     logic.PropertyKind
	Text     string        // the location for Safety; the formula for CTL, LTL and CTLStar
	Initial  logic.Initial // for CTL and CTLStar
	Fairness []string      // pairs "(p, q)", for every kind but Safety
}

// ParseProperty reads a property of p.
func ParseProperty(p *logic.Program, spec PropertySpec) (logic.Property, error) {
	if spec.Kind == logic.Termination && len(spec.Fairness) == 0 {
		return logic.Property{}, nil
	}
	for l, label := range p.Locations() {
		if spec.Kind == logic.Safety && label.Name == spec.Text {
			return logic.Property{Kind: logic.Safety, Location: logic.Location(l)}, nil
		}
	}
	return logic.Property{}, errors.New("cannot read this property")
}
