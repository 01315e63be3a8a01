package witness

import (
	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/logic"
)

// Descent returns a node for states that reach the exit by some turns of a cycle whose number has no
// closed form. Those whose distance is not positive must lie in the exit. From each of the others, the
// cycle must be able to lead to one of the states at a smaller distance.
func (s *Strategy) Descent(states logic.Formula, distance logic.Term, cycle *flow.Rule, exit *Node) *Node {
	// A ghost bounds the turns that are left, so that the nodes within a turn need no rank of their own.
	left := s.ghosts
	s.ghosts++
	counted := &Node{location: exit.location, ghosts: []logic.Var{left}, ways: []way{{to: exit, counter: noCounter}},
		formula: logic.And(states, logic.Ge(left.Term(), distance), logic.Ge(left.Term(), logic.Term{}))}
	s.unfold(counted, cycle, counted, left)
	return &Node{location: exit.location, formula: states, ways: []way{{to: counted, counter: noCounter}}}
}
