// This file refuses the one question about an initial state that the model of C would answer wrongly.

package property

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/frontend/internal/text/syntax"
	"github.com/t2verify/t2verify/logic"
)

// checkInitial looks at each at() that is asked of the initial states. With a recursive entry function, the
// source is at the first statement there, but the model is still at the call.
func (r *reader) checkInitial(n *syntax.Node) {
	switch n.Op {
	case syntax.Finally, syntax.Globally:
	case syntax.At:
		if at, _ := location(r.program, n.Name); at != nil && at.Connective == logic.At && beginsRecursiveEntry(r.program, at.Location) {
			r.Failf(n.Offset, "the initial states come just before %s, since the entry function is recursive; use it only within F or G", source.Quote(n.Name))
		}
	default:
		for _, operand := range n.Args {
			r.checkInitial(operand)
		}
	}
}

// beginsRecursiveEntry knows the entry function by the call that has no position of its own.
func beginsRecursiveEntry(p *logic.Program, l logic.Location) bool {
	return slices.ContainsFunc(p.Procedures(), func(f logic.Procedure) bool {
		return slices.ContainsFunc(p.Outgoing(f.Entry), func(edge int) bool { return p.Transitions()[edge].To == l }) &&
			slices.ContainsFunc(f.Calls, func(call logic.Call) bool {
				return p.Locations()[call.From].Position == p.Locations()[f.Entry].Position
			})
	})
}
