package flow

import "github.com/t2verify/t2verify/logic"

// A Shape tells how a [Route] is put together.
type Shape uint8

// The shapes of routes. The first three are straight: one path through the program.
const (
	Stay       Shape = iota // no step
	Step                    // one transition
	Straight                // two straight routes in order
	Sequence                // Parts in order, one of which is not straight
	Choice                  // either of two Parts
	Repetition              // Parts[0], as often as temporary 0 of Route.Whole says
)

// A Route records which paths of the program a rule stands for, so that a run of rules can be
// retold as a run of the program.
type Route struct {
	Shape  Shape
	Source logic.Location
	// Whole, for Repetition, is the accelerated rule as it was made.
	Whole *Rule
	Parts [2]*Rule

	leg    Leg
	halves [2]*Route
}

// A Leg is a transition, taken from a state that satisfies a condition. The condition decides the
// fairness marks.
type Leg struct {
	Transition int
	Condition  logic.Formula
}

// IsStraight reports whether the route is a single path.
func (r *Route) IsStraight() bool { return r.Shape <= Straight }

// Legs returns the path of a straight route, and some path of any other.
func (r *Route) Legs() (legs []Leg) {
	var walk func(r *Route)
	walk = func(r *Route) {
		switch r.Shape {
		case Stay:
		case Step:
			legs = append(legs, r.leg)
		case Straight:
			walk(r.halves[0])
			walk(r.halves[1])
		case Sequence:
			walk(r.Parts[0].Route)
			walk(r.Parts[1].Route)
		case Choice, Repetition:
			walk(r.Parts[0].Route)
		}
	}
	walk(r)
	return legs
}

func sequence(first, second *Rule) *Route {
	if first.Route.IsStraight() && second.Route.IsStraight() {
		return &Route{Shape: Straight, Source: first.Route.Source, halves: [2]*Route{first.Route, second.Route}}
	}
	return &Route{Shape: Sequence, Source: first.Route.Source, Parts: [2]*Rule{first, second}}
}
