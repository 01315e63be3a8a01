// This file finds what moves from turn to turn, and keeps the accesses whose validity bounds it.

package sketch

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/project"
)

// findMoving finds the cells that the subject assigns a value which may come from an earlier turn, or from a call.
func (s *slice) findMoving() {
	var cells []*cell
	from := map[*cell][]*cell{}
	for _, b := range s.blocks {
		for _, n := range b.nodes {
			if n.op != store || !s.inside[b] || s.placeOf(n).cell == nil {
				continue
			}
			c := s.placeOf(n).cell
			cells = append(cells, c)
			var note func(m *node)
			note = func(m *node) {
				switch m.op {
				case load:
					from[c] = append(from[c], s.placeOf(m).cell)
					s.moving[c] = s.moving[c] || s.isMoving(m.place.cell)
					inputs(m.args[0], 0, note)
				case call, past:
					s.moving[c] = true
				default:
				}
			}
			inputs(n.args[1], 0, note)
		}
	}
	for _, component := range project.Components(cells, func(c *cell) []*cell { return from[c] }) {
		for _, c := range component {
			s.stepped[c] = len(component) > 1 || slices.Contains(from[c], c)
			s.moving[c] = s.moving[c] || s.stepped[c] || slices.ContainsFunc(from[c], func(d *cell) bool { return s.moving[d] })
		}
	}
}

// isMoving also counts a cell that the subject hands to a callee which appears to write it.
func (s *slice) isMoving(c *cell) bool {
	if _, isKnown := s.handed[c]; !isKnown && !s.moving[c] && c != nil && (s.Separate || len(s.Summaries) > 0) {
		s.handed[c] = slices.ContainsFunc(s.insideCalls(), func(n *node) bool {
			_, isHanded := s.summaryOf(n, c)
			return isHanded
		})
	}
	return s.moving[c] || s.handed[c]
}

// advancing reports whether a value is computed from a cell that moves.
func (s *slice) advancing(n *node) bool {
	advances, known := s.advances[n]
	if !known && s.inside[n.block] && (n.op == address || n.op == compute || n.op == load) {
		advances = n.op == load && s.isMoving(s.placeOf(n).cell) || slices.ContainsFunc(n.args, s.advancing)
		s.advances[n] = advances
	}
	return advances
}

// keepValid lets an access bound its address, and reports whether that is one which moves.
func (s *slice) keepValid(access *node) bool {
	if s.inside[access.block] && s.Breadth != MovingTests && !access.isGhost && s.advancing(access.args[0]) {
		s.valid[access], s.kept[access.block] = true, true
		s.need(access.args[0])
	}
	return s.valid[access]
}

// keepReads keeps the validity of the loads that an operation which is not computed would be computed from.
func (s *slice) keepReads(n *node) {
	for _, argument := range n.args {
		switch argument.op {
		case load:
			s.keepValid(argument)
		case compute, arbitrary:
			s.keepReads(argument)
		default:
		}
	}
}

// keepAccesses keeps those whose validity bounds a cursor that is kept anyway.
func (s *slice) keepAccesses() {
	for _, b := range s.blocks {
		for _, n := range b.nodes {
			if !s.inside[b] || n.op != load && n.op != store || s.valid[n] || n.isGhost || !s.advancing(n.args[0]) {
				continue
			}
			isCursor := true
			inputs(n.args[0], 0, func(input *node) { isCursor = isCursor && (input.op == constant || s.isKept(input)) })
			if isCursor {
				s.keepValid(n)
			}
		}
	}
}
