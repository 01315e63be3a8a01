// Package streett is the emptiness check for Streett conditions (Emerson and Lei, 1987): a component with a
// request that it never answers loses the steps that make the request, and is taken apart again.
package streett

import (
	"math/bits"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/box"
	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/logic"
)

// A Step is a rule, taken between two states, with the pairs whose conditions it meets.
type Step[Rule any] struct {
	From, To            int
	Requests, Responses box.Marks
	Rule                Rule
}

// Fairness returns the strongly connected sets of the given steps that answer all their own requests,
// and a rank for each state that falls on every other step.
func Fairness[Rule any](states int, steps []Step[Rule]) (fair [][]Step[Rule], ranks []argument.Rank) {
	ranks = make([]argument.Rank, states)
	var split func(states []int, steps []Step[Rule])
	split = func(states []int, steps []Step[Rule]) {
		for _, c := range components(states, steps) {
			var requests, responses box.Marks
			for _, step := range c.steps {
				requests, responses = requests|step.Requests, responses|step.Responses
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
				split(c.states, slices.DeleteFunc(c.steps, func(step Step[Rule]) bool { return step.Requests&(1<<pair) != 0 }))
			} else if len(c.steps) > 0 {
				fair = append(fair, c.steps)
			}
		}
	}
	all := make([]int, states)
	for i := range all {
		all[i] = i
	}
	split(all, steps)
	return fair, ranks
}

type component[Rule any] struct {
	states []int
	steps  []Step[Rule] // those within it
	height int64        // of the longest chain of components after it, so that many share a rank
}

// components takes apart the steps among some states, which are in order.
func components[Rule any](states []int, steps []Step[Rule]) []component[Rule] {
	index := func(state int) int { i, _ := slices.BinarySearch(states, state); return i }
	edges := make(digraph.Graph, len(states))
	for _, step := range steps {
		edges.Add(index(step.From), index(step.To))
	}
	number, count := edges.Components()
	all := make([]component[Rule], count)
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
func Tour[Rule any](steps []Step[Rule]) (cycle []Step[Rule]) {
	outgoing := map[int][]Step[Rule]{}
	for _, step := range steps {
		outgoing[step.From] = append(outgoing[step.From], step)
	}
	start := steps[0].From
	at := start
	var requests, responses box.Marks
	for len(cycle) == 0 || at != start || requests&^responses != 0 {
		open := requests &^ responses
		for _, step := range shortestPath(outgoing, at, func(last Step[Rule]) bool { return last.Responses&open != 0 || open == 0 && last.To == start }) {
			cycle, at = append(cycle, step), step.To
			requests, responses = requests|step.Requests, responses|step.Responses
		}
	}
	return cycle
}

// shortestPath returns a path that ends with a step that passes the test. There must be one.
func shortestPath[Rule any](outgoing map[int][]Step[Rule], from int, isLast func(Step[Rule]) bool) []Step[Rule] {
	arrival := map[int]Step[Rule]{from: {}}
	for queue := []int{from}; ; queue = queue[1:] {
		for _, step := range outgoing[queue[0]] {
			if isLast(step) {
				path := []Step[Rule]{step}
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
