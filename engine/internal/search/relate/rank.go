package relate

// This file ranks the nodes of a cover. A form that falls on some steps and is bounded there acts like a
// fairness pair, which those steps request and to which the steps where it may rise respond.

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/span"
	"github.com/t2verify/t2verify/engine/internal/search/streett"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/box"
	"github.com/t2verify/t2verify/logic"
)

// A change is what a step does to a measure.
type change uint8

const (
	mayRise change = iota
	stays
	falls
)

// A measure is a candidate for a rank, with its least value before a step on which it falls.
type measure struct {
	term   logic.Term
	number int
	least  int64
}

var errCycle = errors.New("no form ranks some fair cycle")

func (c *cover) conclude(ctx context.Context) (*argument.Universal, error) {
	reached := c.reached()
	ranks, err := c.ranks(ctx, reached)
	if err != nil {
		return nil, err
	}
	u, hasNode := &argument.Universal{}, make([]bool, len(c.stops))
	for _, i := range reached {
		n := c.nodes[i]
		hasNode[n.location] = true
		u.Nodes = append(u.Nodes, argument.UniversalNode{Location: n.location, Formula: logic.And(n.atoms(len(c.Program.Variables()))...), Rank: ranks[i]})
	}
	for l, isStop := range c.stops {
		if isStop && !hasNode[l] && logic.Location(l) != c.Target {
			u.Nodes = append(u.Nodes, argument.UniversalNode{Location: logic.Location(l), Formula: logic.False()})
		}
	}
	return u, nil
}

// reached leaves out the nodes that only smaller versions of others have led to.
func (c *cover) reached() []int {
	order, isReached := []int{0}, map[int]bool{0: true}
	for i := 0; i < len(order); i++ {
		for _, s := range c.nodes[order[i]].steps {
			if !isReached[s.To] {
				isReached[s.To], order = true, append(order, s.To)
			}
		}
	}
	return order
}

func (c *cover) stepsOf(nodes []int) (steps []step) {
	for _, i := range nodes {
		steps = append(steps, c.nodes[i].steps...)
	}
	return steps
}

func (c *cover) ranks(ctx context.Context, reached []int) ([]argument.Rank, error) {
	steps := c.stepsOf(reached)
	for pair := range c.Pairs {
		if !slices.ContainsFunc(steps, func(s step) bool { return (s.Requests&^s.Responses)>>pair&1 == 0 }) {
			return slices.Repeat([]argument.Rank{{{IsPair: true, Pair: pair}}}, len(c.nodes)), nil
		}
	}
	fair, ranks := streett.Fairness(len(c.nodes), steps)
	if len(fair) == 0 {
		return ranks, nil
	}
	measures, err := c.measureCycles(ctx, slices.Concat(fair...))
	if err != nil {
		return nil, err
	}
	steps = c.stepsOf(reached)
	for i := range steps {
		for k, m := range measures {
			switch s, pair := &steps[i], box.Marks(1)<<(len(c.Pairs)+k); {
			case s.Rule == nil || s.Rule[m.number] == mayRise:
				s.Responses |= pair
			case s.Rule[m.number] == falls:
				s.Requests |= pair
			}
		}
	}
	if fair, ranks = streett.Fairness(len(c.nodes), steps); len(fair) > 0 {
		return nil, errCycle
	}
	for _, rank := range ranks {
		for i, component := range rank {
			if component.IsPair && component.Pair >= len(c.Pairs) {
				m := measures[component.Pair-len(c.Pairs)]
				rank[i] = argument.Component{Term: m.term.Sub(logic.Num(m.least))}
			}
		}
	}
	return ranks, nil
}

// measureCycles notes in the steps out of the nodes on cycles what they do to the forms. It returns as many of
// those that ever fall as there is room for beside the pairs, first the ones that the program tests.
func (c *cover) measureCycles(ctx context.Context, cyclic []step) ([]measure, error) {
	var measures []measure
	forms := slices.Clone(c.list)
	slices.SortStableFunc(forms, func(f, g form) int { return cmp.Compare(min(len(g.cuts), 1), min(len(f.cuts), 1)) })
	for _, f := range forms {
		if lia.Mentions(f.term, func(v logic.Var) bool { return !c.isControl[v] }) {
			measures = append(measures, measure{f.term, len(measures), box.Infinity}, measure{f.term.Neg(), len(measures) + 1, box.Infinity})
		}
	}
	for _, s := range cyclic {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		if n := c.nodes[s.From]; n.steps[0].Rule == nil {
			if err := c.measureSteps(n, measures); err != nil {
				return nil, err
			}
		}
	}
	measures = slices.DeleteFunc(measures, func(m measure) bool { return m.least == box.Infinity })
	return measures[:min(len(measures), 64-len(c.Pairs))], nil
}

// measureSteps takes the steps of a node again, with the old values on the stack.
func (c *cover) measureSteps(n *node, measures []measure) error {
	states, count := c.statesOf(n), len(c.Program.Variables())
	states.Values = append(states.Values, states.Values...)
	ends, err := c.leave(n, states)
	if err != nil {
		return err
	} else if len(ends) != len(n.steps) {
		return errCycle
	}
	for i, end := range ends {
		changes := make([]change, len(measures))
		for k := range measures {
			m := &measures[k]
			before, after := span.Constant(0), span.Constant(0)
			for _, summand := range m.term.Monomials() {
				factor, _ := summand.Coefficient.Int64()
				before, after = before.Plus(end.Values[count+int(summand.Var)], factor), after.Plus(end.Values[summand.Var], factor)
			}
			growth := end.Highest(after.Plus(before, -1), 1)
			if growth <= 0 {
				changes[k] = stays
			}
			if growth < 0 {
				if least := -end.Highest(before, -1); least > -far {
					changes[k], m.least = falls, min(m.least, least)
				}
			}
		}
		n.steps[i].Rule = changes
	}
	return nil
}
