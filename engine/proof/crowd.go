package proof

// This file keeps the check of a universal argument linear where many nodes share a location. Ranges show
// which paths can leave a node and which nodes they can reach, and often that a lower one holds them all.
// The solver gets only what is left. Nodes that ranges cannot tell apart take time in the square of their number.

import (
	"context"
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/box"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// An outlook says what may follow a node: the transitions out of each location, and the nodes at each.
type outlook struct {
	outgoing, nodesAt func(logic.Location) []int
}

// A crowd is a universal argument with the box around each node.
type crowd struct {
	nodes   []argument.UniversalNode
	boxes   []box.Box
	isEmpty []bool
	indexes map[logic.Location]*box.Index
	walker  *box.Walker
}

// An argument is left to the solver alone unless a location has more nodes than fewNodes, or its nodes times
// the transitions are more than littleWork.
const (
	fewNodes   = 8
	littleWork = 20_000
)

// newCrowd returns nil if the argument is small, or the question too large for ranges.
func newCrowd(ctx context.Context, q *question.Question, u *argument.Universal, nodesAt map[logic.Location][]int) *crowd {
	most := 0
	for _, nodes := range nodesAt {
		most = max(most, len(nodes))
	}
	if most <= fewNodes && (most-1)*len(q.Program.Transitions()) <= littleWork {
		return nil
	}
	machine, err := box.NewMachine(ctx, q)
	if err != nil {
		return nil
	}
	machine.Doubt()
	c := &crowd{nodes: u.Nodes, boxes: make([]box.Box, len(u.Nodes)), isEmpty: make([]bool, len(u.Nodes)), indexes: map[logic.Location]*box.Index{}}
	for i, n := range u.Nodes {
		b, possible := box.Around(n.Formula)
		c.boxes[i], c.isEmpty[i] = b, !possible
	}
	stops := make([]bool, len(q.Program.Locations()))
	for l, nodes := range nodesAt {
		stops[l] = true
		c.indexes[l] = box.NewIndex(c.boxes, slices.DeleteFunc(slices.Clone(nodes), func(i int) bool { return c.isEmpty[i] }))
	}
	c.walker = machine.Walker(stops)
	return c
}

// narrow returns what may follow a node, or nil if ranges show that every path from it leads to a lower one.
func (c *crowd) narrow(ctx context.Context, node int, whole *outlook) (*outlook, error) {
	n := &c.nodes[node]
	switch {
	case c.isEmpty[node]:
		return nil, nil
	case len(n.Ghosts) > 0:
		return whole, nil
	}
	ends, err := c.walker.Walk(ctx, n.Location, c.boxes[node])
	if errors.Is(err, box.ErrCycle) {
		c.walker = c.walker.Another()
		return whole, nil
	} else if err != nil {
		return nil, interrupted(ctx)
	}
	var met []int
	isSettled := true
	for _, end := range ends {
		first := len(met)
		if index := c.indexes[end.Location]; index != nil {
			met = index.Meeting(end.Box, met)
		}
		isSettled = isSettled && slices.ContainsFunc(met[first:], func(next int) bool {
			return end.Box.Decide(c.nodes[next].Formula) == box.Always && surelyFalls(n.Rank, c.nodes[next].Rank, c.boxes[node], end)
		})
	}
	if isSettled {
		return nil, nil
	}
	return &outlook{
		outgoing: byLocation(c.walker.Taken, func(i int) logic.Location { return c.walker.Program.Transitions()[i].From }),
		nodesAt:  byLocation(met, func(i int) logic.Location { return c.nodes[i].Location }),
	}, nil
}

func byLocation(numbers []int, location func(int) logic.Location) func(logic.Location) []int {
	at := map[logic.Location][]int{}
	for _, i := range slices.Compact(slices.Sorted(slices.Values(numbers))) {
		at[location(i)] = append(at[location(i)], i)
	}
	return func(l logic.Location) []int { return at[l] }
}

// surelyFalls reports whether ranges show that a rank falls on all the paths from a box that an arrival covers.
func surelyFalls(from, to argument.Rank, start box.Box, end box.Arrival) bool {
	for i := range min(len(from), len(to)) {
		switch a, b := from[i], to[i]; {
		case !a.IsPair && !b.IsPair:
			least, most := start.Eval(a.Term).Low, end.Box.Eval(b.Term).High
			if least < most {
				return false
			} else if least > most && least >= 0 {
				return true
			}
		case !a.IsPair || !b.IsPair || a.Pair != b.Pair || end.Responses>>a.Pair&1 != 0:
			return false
		case end.Requests>>a.Pair&1 != 0:
			return true
		}
	}
	return false
}
