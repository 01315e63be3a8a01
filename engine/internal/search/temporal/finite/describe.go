package finite

// This file writes sets of states as formulas.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/region"
	"github.com/t2verify/t2verify/logic"
)

// ByVertex returns the states that pass the test, for each vertex.
func (s *Space) ByVertex(test func(state int) bool) [][]int {
	states := make([][]int, len(s.Graph.Vertices))
	for i, state := range s.States {
		if test(i) {
			states[state.Vertex] = append(states[state.Vertex], i)
		}
	}
	return states
}

func (s *Space) points(states []int) [][]int64 {
	points := make([][]int64, len(states))
	for i, state := range states {
		points[i] = s.States[state].Values
	}
	return points
}

// Exactly returns the formula for just these states, which share a vertex.
func (s *Space) Exactly(states []int) logic.Formula {
	if len(states) == 0 {
		return logic.False()
	}
	points := s.points(states)
	slices.SortFunc(points, slices.Compare)
	return tree(s.Graph.Vertices[s.States[states[0]].Vertex].Live, points, 0)
}

// tree describes sorted points from one coordinate on, with neighbouring values joined where the
// later coordinates do the same.
func tree(vars []logic.Var, points [][]int64, at int) logic.Formula {
	if at == len(vars) {
		return logic.True()
	}
	type branch struct {
		low, high int64
		rest      logic.Formula
	}
	var branches []branch
	for len(points) > 0 {
		value, n := points[0][at], 1
		for n < len(points) && points[n][at] == value {
			n++
		}
		rest := tree(vars, points[:n], at+1)
		if last := len(branches) - 1; last >= 0 && branches[last].high == value-1 && lia.Same(branches[last].rest, rest) {
			branches[last].high = value
		} else {
			branches = append(branches, branch{value, value, rest})
		}
		points = points[n:]
	}
	cases := make([]logic.Formula, len(branches))
	for i, b := range branches {
		within := lia.Point(logic.NewInt(b.low)).Join(lia.Point(logic.NewInt(b.high)))
		cases[i] = logic.And(within.Constrain(vars[at].Term()).Formula(), b.rest)
	}
	return logic.Or(cases...)
}

// Separating returns a few large boxes that hold all the states inside and none of those outside,
// which share a vertex.
func (s *Space) Separating(inside, outside []int) (boxes region.Set) {
	others := s.points(outside)
	for left := s.points(inside); len(left) > 0; {
		box := make([]lia.Interval, len(left[0]))
		for i, n := range left[0] {
			box[i] = lia.Point(logic.NewInt(n))
		}
		var atoms []logic.Formula
		for i, v := range s.Graph.Vertices[s.States[inside[0]].Vertex].Live {
			box[i] = lia.Interval{}
			var room lia.Interval
			for _, other := range others {
				if !holds(box, other) {
					continue
				}
				if other[i] < left[0][i] {
					room = room.Meet(lia.Interval{Low: lia.Limit{Finite: true, Value: logic.NewInt(other[i] + 1)}})
				} else {
					room = room.Meet(lia.Interval{High: lia.Limit{Finite: true, Value: logic.NewInt(other[i] - 1)}})
				}
			}
			box[i], atoms = room, append(atoms, room.Constrain(v.Term())...)
		}
		boxes = boxes.With(lia.NewCube(atoms...))
		left = slices.DeleteFunc(left, func(point []int64) bool { return holds(box, point) })
	}
	return boxes
}

func holds(box []lia.Interval, point []int64) bool {
	return slices.EqualFunc(box, point, func(within lia.Interval, n int64) bool { return within.Contains(logic.NewInt(n)) })
}
