// This file reads the claim to be checked.

package frontend

import (
	"errors"
	"fmt"

	"github.com/t2verify/t2verify/frontend/internal/text/property"
	"github.com/t2verify/t2verify/logic"
)

// A Scheduler says which interleavings of a program's threads count.
type Scheduler string

// The schedulers. The zero value means FairScheduler.
const (
	FairScheduler Scheduler = "fair" // a thread that stays able to move does so eventually
	AnyScheduler  Scheduler = "any"  // promises nothing
)

// A PropertySpec is a property as the user wrote it.
type PropertySpec struct {
	Kind      logic.PropertyKind
	Text      string        // the location for Safety; the formula for CTL, LTL and CTLStar
	Initial   logic.Initial // for CTL and CTLStar
	Fairness  []string      // pairs "(p, q)", for every kind but Safety
	Scheduler Scheduler     // for a program with threads
}

// ParseProperty reads a property of p. A fault in its text is an [*Error].
//
// The result's formula is a state formula: an LTL formula gets an outermost A, and so does a CTL*
// formula with a path operator under no quantifier.
func ParseProperty(p *logic.Program, spec PropertySpec) (logic.Property, error) {
	if p.IsEmpty() {
		return logic.Property{}, errors.New("there is no program")
	}
	if spec.Initial != logic.AllInitial && spec.Kind != logic.CTL && spec.Kind != logic.CTLStar {
		return logic.Property{}, errors.New("--initial some applies to --ctl and --ctlstar only")
	}
	claim := logic.Property{Kind: spec.Kind, Initial: spec.Initial}
	var err error
	switch spec.Kind {
	case logic.Termination:
		if spec.Text != "" {
			err = errors.New("--termination takes no formula")
		}
	case logic.Safety:
		if len(spec.Fairness) > 0 {
			return logic.Property{}, errors.New(`--fairness does not apply to --safety; use --ctl "AG !at(location)"`)
		}
		claim, err = property.Safety(p, spec.Text)
	case logic.CTL, logic.LTL, logic.CTLStar:
		claim.Formula, err = property.Parse(p, spec.Kind, spec.Text)
	default:
		err = fmt.Errorf("unknown kind of property %d", spec.Kind)
	}
	if err != nil {
		return logic.Property{}, err
	}
	for _, text := range spec.Fairness {
		pair, err := property.Fairness(p, text)
		if err != nil {
			return logic.Property{}, err
		}
		claim.Fairness = append(claim.Fairness, pair)
	}
	switch spec.Scheduler {
	case "", FairScheduler:
		return property.Scheduled(p, claim), nil
	case AnyScheduler:
		return claim, nil
	}
	return logic.Property{}, fmt.Errorf("the scheduler cannot be %q; use %s or %s", spec.Scheduler, FairScheduler, AnyScheduler)
}
