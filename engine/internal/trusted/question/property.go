package question

import (
	"errors"

	"github.com/t2verify/t2verify/logic"
)

// IsTemporal reports whether the property is given by a formula.
func IsTemporal(property logic.Property) bool {
	return property.Kind != logic.Termination && property.Kind != logic.Safety
}

// CheckProperty reports whether the property is well formed and mentions only what p has.
func CheckProperty(p *logic.Program, property logic.Property) error {
	if p.IsEmpty() {
		return errors.New("there is no program")
	}
	if p.Origin().IsForErrors && (property.Kind != logic.Safety || checkLocation(p, property.Location) != nil || p.Locations()[property.Location].Name != "error") {
		return errors.New("the program was read only to tell whether it can reach the location error")
	}
	for _, pair := range property.Fairness {
		for _, condition := range []*logic.Temporal{pair.Request, pair.Response} {
			if level, err := levelOf(p, condition); err != nil || level != propositional {
				return errors.Join(errors.New("a fairness condition must be a formula without temporal operators"), err)
			}
		}
	}
	switch property.Kind {
	case logic.Termination:
		return nil
	case logic.Safety:
		if len(property.Fairness) > 0 {
			return errors.New("fairness does not apply to safety")
		}
		return checkLocation(p, property.Location)
	case logic.CTL, logic.LTL, logic.CTLStar:
		level, err := levelOf(p, property.Formula)
		if err == nil && (level == path || property.Initial > logic.SomeInitial) {
			return errors.New("a temporal property needs a state formula, for all or for some initial states")
		}
		if err == nil && property.Kind == logic.LTL && property.Formula.Connective != logic.All {
			return errors.New("the formula of an LTL property must begin with its A")
		}
		return err
	}
	return errors.New("the property is of an unknown kind")
}

func checkLocation(p *logic.Program, l logic.Location) error {
	if l < 0 || int(l) >= len(p.Locations()) {
		return errors.New("the property names a location that the program lacks")
	}
	return nil
}

// A level says what the truth of a formula depends on.
type level uint8

const (
	propositional level = iota
	state
	path
)

var arities = []int{logic.Holds: 0, logic.At: 0, logic.Negation: 1, logic.Both: 2, logic.Either: 2, logic.All: 1,
	logic.Exists: 1, logic.Next: 1, logic.Finally: 1, logic.Globally: 1, logic.Until: 2, logic.WeakUntil: 2}

func levelOf(p *logic.Program, t *logic.Temporal) (highest level, err error) {
	if t == nil || int(t.Connective) >= len(arities) || len(t.Operands) != arities[t.Connective] {
		return 0, errors.New("a temporal operator is unknown or has the wrong number of operands")
	}
	for _, operand := range t.Operands {
		l, err := levelOf(p, operand)
		if err != nil {
			return 0, err
		}
		highest = max(highest, l)
	}
	switch t.Connective {
	case logic.Holds:
		t.Condition.Visit(func(v logic.Var) {
			if v < 0 || int(v) >= len(p.Variables()) {
				err = errors.New("the property names a variable that the program lacks")
			}
		})
		if err == nil && !logic.Sorts(p.IsMap).IsFormula(t.Condition) {
			err = errors.New("the property has a map where a number belongs, or the other way round")
		}
		return propositional, err
	case logic.At:
		return propositional, checkLocation(p, t.Location)
	case logic.Negation, logic.Both, logic.Either:
		return highest, nil
	case logic.All, logic.Exists:
		return state, nil
	default:
		return path, nil
	}
}
