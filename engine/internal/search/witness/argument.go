package witness

import (
	"context"
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// Argument returns the argument for the roots and all that they lead to, with the roots first.
//
// The checker takes a node to hold wherever its formula does with the ghosts at 0, so the argument's
// regions may be larger than the roots.
func (s *Strategy) Argument(ctx context.Context, pool *solver.Pool, roots ...*Node) (*argument.Existential, error) {
	var nodes []*Node
	index := map[*Node]int{}
	include := func(n *Node) {
		if _, seen := index[n]; !seen {
			index[n], nodes = len(nodes), append(nodes, n)
		}
	}
	for _, n := range roots {
		include(n)
	}
	for i := 0; i < len(nodes); i++ {
		n := nodes[i]
		for _, l := range n.pending {
			s.unfold(n, l.rule, l.to, noCounter)
		}
		n.pending = nil
		for _, w := range n.ways {
			include(w.to)
		}
	}
	if s.nodes > mostNodes {
		return nil, errors.New("the counterexample is too large to write down")
	}
	x := &argument.Existential{Nodes: make([]argument.ExistentialNode, len(nodes))}
	for i, n := range nodes {
		x.Nodes[i] = argument.ExistentialNode{Location: n.location, Formula: n.formula}
		if n.location == s.question.Target {
			continue
		}
		var err error
		if x.Nodes[i].Moves, err = s.moves(ctx, pool, n, index); err != nil {
			return nil, err
		}
	}
	for pair := range s.question.Pairs {
		ranks, err := rank(nodes, index, flow.Marks(1)<<pair)
		if err != nil {
			return nil, err
		}
		for i := range nodes {
			x.Nodes[i].Ranks = append(x.Nodes[i].Ranks, ranks[i])
		}
	}
	return x, nil
}

// Union returns one argument with the nodes of all, in order.
func Union(arguments ...*argument.Existential) *argument.Existential {
	all := &argument.Existential{}
	for _, x := range arguments {
		first := len(all.Nodes)
		for _, n := range x.Nodes {
			n.Moves = slices.Clone(n.Moves)
			for i := range n.Moves {
				n.Moves[i].To += first
			}
			all.Nodes = append(all.Nodes, n)
		}
	}
	return all
}

// Answer returns the answer that a bad run starts with the trace, which ends in the given node.
func (s *Strategy) Answer(ctx context.Context, pool *solver.Pool, g *flow.Graph, trace flow.Trace, last *Node) (argument.Answer, error) {
	x, err := s.Argument(ctx, pool, s.Trace(g, trace, last))
	start := logic.Valuation{}
	for _, v := range g.Vertices[trace.Rules[0].To].Live {
		start[v] = trace.States[1][v]
	}
	return argument.Answer{Existential: x, Start: start}, err
}

// Reach returns the answer that a trace to the graph's target gives.
func Reach(ctx context.Context, pool *solver.Pool, g *flow.Graph, trace flow.Trace) (argument.Answer, error) {
	s := New(g.Question)
	return s.Answer(ctx, pool, g, trace, s.Node(g.Question.Target, logic.True()))
}
