// This file tabulates functions that no term expresses.

package steps

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// A Function is what a defined local really is. The local's own value only abstracts it.
type Function struct {
	Arguments []logic.Term
	Compute   func(arguments []logic.Int) (result logic.Int, known bool)
}

// tabulate makes each such local exact for the arguments that it has in a trial run. Any arguments would
// be right, so nothing rests on that run.
func (g *Graph) tabulate(ctx context.Context) {
	var locals []*Local
	for _, n := range g.nodes() {
		for _, e := range n.edges {
			for i, local := range e.Locals {
				if local.Function != nil {
					locals = append(locals, &e.Locals[i])
				}
			}
		}
	}
	if len(locals) == 0 {
		return
	}
	seen := g.try(ctx)
	for _, local := range locals {
		for _, arguments := range slices.Backward(seen[local.Var]) {
			if result, known := local.Function.Compute(arguments); known && len(seen[local.Var]) <= mostRows {
				same := logic.True()
				for i, argument := range arguments {
					same = logic.And(same, logic.Eq(local.Function.Arguments[i], logic.Const(argument)))
				}
				local.Value = logic.If(same, logic.Const(result), local.Value)
			}
		}
		local.Function = nil
	}
}

const mostRows = 256
