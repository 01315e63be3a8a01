package path

// This file encodes all the paths from one location at once.

import (
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// A CycleError says that the paths can go round and round through a location without meeting an end.
type CycleError struct{ Location logic.Location }

func (*CycleError) Error() string { return "the paths have a cycle" }

// Region encodes all paths from the source up to the first location that is an end, and returns a
// point for each end that they reach.
func (e *Encoder) Region(source logic.Location, isEnd func(logic.Location) bool) ([]*Point, error) {
	return e.Along(e.question.Program.Outgoing, source, isEnd)
}

// Along is [Encoder.Region] for the paths that take only some of the transitions out of each location.
func (e *Encoder) Along(some func(logic.Location) []int, source logic.Location, isEnd func(logic.Location) bool) ([]*Point, error) {
	p := e.question.Program
	outgoing := func(l logic.Location) []int {
		return slices.DeleteFunc(slices.Clone(some(l)), func(i int) bool { return p.Transitions()[i].Guard.IsFalse() })
	}
	var inner, ends []logic.Location // inner is in postorder
	open := map[logic.Location]bool{}
	var visit func(l logic.Location) error
	visit = func(l logic.Location) error {
		for _, i := range outgoing(l) {
			next := p.Transitions()[i].To
			switch isOpen, seen := open[next]; {
			case isOpen:
				return &CycleError{next}
			case seen:
			case isEnd(next):
				open[next], ends = false, append(ends, next)
			default:
				open[next] = true
				if err := visit(next); err != nil {
					return err
				}
				open[next], inner = false, append(inner, next)
			}
		}
		return nil
	}
	if err := visit(source); err != nil {
		return nil, err
	}
	arrivals := map[logic.Location][]*arrival{}
	leave := func(l logic.Location, from *Point) {
		for _, i := range outgoing(l) {
			t := &p.Transitions()[i]
			a := from.step(t, e.Fresh)
			a.taken = logic.And(from.Reached, a.taken)
			if returned := e.returned(a); !returned.IsTrue() {
				returns := logic.Gt(e.Fresh(), logic.Term{})
				a.taken = logic.And(a.taken, returns)
				e.assume(returns, returned)
			}
			arrivals[t.To] = append(arrivals[t.To], a)
		}
	}
	leave(source, e.point())
	for _, l := range slices.Backward(inner) {
		leave(l, e.merge(arrivals[l]))
	}
	points := make([]*Point, len(ends))
	for i, l := range ends {
		points[i] = e.merge(arrivals[l])
	}
	return points, nil
}

// merge returns the point that is reached if one of the arrivals is taken.
func (e *Encoder) merge(arrivals []*arrival) *Point {
	taken := make([]logic.Formula, len(arrivals))
	for i, a := range arrivals {
		if len(arrivals) > 1 {
			// Two guards may hold together, so which one is taken needs a variable of its own.
			selected := logic.Gt(e.Fresh(), logic.Term{})
			e.facts = append(e.facts, logic.Implies(selected, a.taken))
			a.taken = selected
		}
		taken[i] = a.taken
	}
	p := e.point(arrivals...)
	p.Reached = e.flag(logic.Or(taken...))
	return p
}
