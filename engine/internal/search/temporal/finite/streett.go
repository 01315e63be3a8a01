package finite

// This file is the emptiness check for Streett conditions (Emerson and Lei, 1987): a component with a
// request that it never answers loses the steps that make the request, and is taken apart again.

import (
	"math/bits"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/logic"
)

// Fairness returns the strongly connected sets of the given steps that answer all their own requests,
// and a rank for each state that falls on every other step.
func (s *Space) Fairness(steps []Step) (fair [][]Step, ranks []argument.Rank) {
	ranks = make([]argument.Rank, len(s.States))
	var split func(states []int, steps []Step)
	split = func(states []int, steps []Step) {
		for _, c := range components(states, steps) {
			var requests, responses flow.Marks
			for _, step := range c.steps {
				requests, responses = requests|step.Rule.Requests, responses|step.Rule.Responses
			}
			rank := argument.Rank{{Term: logic.Num(c.height)}}
			pair := bits.TrailingZeros64(uint64(requests &^ responses))
			if requests&^responses != 0 {
				rank = append(rank, argument.Component{IsPair: true, Pair: pair})
			}
			for _, state := range c.states {
				ranks[state] = append(ranks[state], rank...)
			}
			if requests&^responses != 0 {
				split(c.states, slices.DeleteFunc(c.steps, func(step Step) bool { return step.Rule.Requests&(1<<pair) != 0 }))
			} else if len(c.steps) > 0 {
				fair = append(fair, c.steps)
			}
		}
	}
	all := make([]int, len(s.States))
	for i := range all {
		all[i] = i
	}
	split(all, steps)
	return fair, ranks
}

type component struct {
	states []int
	steps  []Step // those within it
	height int64  // of the longest chain of components after it, so that many share a rank
}

// components takes apart the steps among some states, which are in order.
func components(states []int, steps []Step) []component {
	index := func(state int) int { i, _ := slices.BinarySearch(states, state); return i }
	edges := make(digraph.Graph, len(states))
	for _, step := range steps {
		edges.Add(index(step.From), index(step.To))
	}
	number, count := edges.Components()
	all := make([]component, count)
	for i, state := range states {
		all[number[i]].states = append(all[number[i]].states, state)
	}
	later := make(digraph.Graph, count)
	for _, step := range steps {
		if from, to := number[index(step.From)], number[index(step.To)]; from == to {
			all[from].steps = append(all[from].steps, step)
		} else {
			later.Add(from, to)
		}
	}
	for i := range all {
		for _, next := range later[i] {
			all[i].height = max(all[i].height, all[next].height+1)
		}
	}
	return all
}

// Tour returns a fair cycle within one of the fair sets of steps: it answers each request that it makes.
func Tour(steps []Step) (cycle []Step) {
	outgoing := map[int][]Step{}
	for _, step := range steps {
		outgoing[step.From] = append(outgoing[step.From], step)
	}
	start := steps[0].From
	at := start
	var requests, responses flow.Marks
	for len(cycle) == 0 || at != start || requests&^responses != 0 {
		open := requests &^ responses
		for _, step := range shortestPath(outgoing, at, func(last Step) bool { return last.Rule.Responses&open != 0 || open == 0 && last.To == start }) {
			cycle, at = append(cycle, step), step.To
			requests, responses = requests|step.Rule.Requests, responses|step.Rule.Responses
		}
	}
	return cycle
}

// shortestPath returns a path that ends with a step that passes the test. There must be one.
func shortestPath(outgoing map[int][]Step, from int, isLast func(Step) bool) []Step {
	arrival := map[int]Step{from: {}}
	for queue := []int{from}; ; queue = queue[1:] {
		for _, step := range outgoing[queue[0]] {
			if isLast(step) {
				path := []Step{step}
				for ; step.From != from; path = append(path, step) {
					step = arrival[step.From]
				}
				slices.Reverse(path)
				return path
			}
			if _, seen := arrival[step.To]; !seen {
				arrival[step.To], queue = step, append(queue, step.To)
			}
		}
	}
}
