package engine

// This file proves that a large program without loops or recursion terminates, before anything is worked out about it.

import (
	"context"
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/engine/internal/trusted/gate"
	"github.com/t2verify/t2verify/logic"
)

var errLoops = errors.New("the program may have loops")

func (c *check) loopless(ctx context.Context) (_ *gate.Verdict, err error) {
	if c.property.Kind != logic.Termination || len(c.property.Fairness) > 0 || !c.isLarge() {
		return nil, errLoops
	}
	if len(c.program.Procedures()) > 0 {
		if c, err = c.steppedOver(); err != nil {
			return nil, err
		}
	}
	order, heads := digraph.Of(c.program).Order(int(c.program.Start()))
	if slices.Contains(heads, true) {
		return nil, errLoops
	}
	// With a node everywhere, the checker follows no value further than one step.
	u := &argument.Universal{}
	for i, l := range order {
		u.Nodes = append(u.Nodes, argument.UniversalNode{Location: logic.Location(l), Rank: []argument.Component{{Term: logic.Num(int64(len(order) - i))}}})
	}
	return c.conclude(ctx, argument.Answer{Universal: u})
}
