package partition

// This file answers a question whose states are few enough to list. States that an argument can treat
// alike share a node, which keeps the checker's work small.

import (
	"context"
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/streett"
	"github.com/t2verify/t2verify/engine/internal/search/temporal/finite"
	"github.com/t2verify/t2verify/engine/internal/search/witness"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/logic"
)

type enumeration struct {
	*finite.Space
	strategy *witness.Strategy
	nodes    []*witness.Node // by state; nil unless it is bad
}

// enumerate returns an exact partition, or nil.
func enumerate(ctx context.Context, g *flow.Graph, limit int) *Partition {
	defer journal.Phase(ctx, "enumeration")()
	space := finite.Explore(ctx, g, limit)
	if space == nil {
		return nil
	}
	e := &enumeration{Space: space, strategy: witness.New(g.Question), nodes: make([]*witness.Node, len(space.States))}
	var certain []finite.Step
	isRoot := make([]bool, len(e.States))
	backwards := make(digraph.Graph, len(e.States))
	for _, step := range e.Steps {
		if backwards.Add(step.To, step.From); step.From == flow.Entry {
			isRoot[step.To] = true
		} else if (Settings{Wary: true}).IsCertain(step.Rule) {
			certain = append(certain, step)
		}
	}
	e.win(certain)
	fair, ranks := streett.Fairness(len(e.States), e.Steps)
	ends := []int{flow.Target}
	for _, steps := range fair {
		ends = append(ends, steps[0].From)
	}
	distance := backwards.Distances(ends...)
	p := &Partition{Splits: map[logic.Location]Split{}, strategy: e.strategy}
	for state, root := range isRoot {
		switch n := e.nodes[state]; {
		case root && n == nil && distance[state] >= 0:
			return nil
		case root && n != nil && !slices.Contains(p.nodes, n):
			p.nodes = append(p.nodes, n)
		}
	}
	bad := e.ByVertex(func(state int) bool { return isRoot[state] && distance[state] >= 0 })
	for v, good := range e.ByVertex(func(state int) bool { return isRoot[state] && distance[state] < 0 }) {
		if len(bad[v])+len(good) > 0 {
			p.Splits[g.Vertices[v].Location] = Split{e.Separating(bad[v], good).Formula(), e.Separating(good, bad[v]).Formula(), true}
		}
	}
	p.Universal = e.universal(ranks, func(state int) bool { return distance[state] < 0 })
	journal.Printf(ctx, "listed %d states and %d steps", len(e.States)-2, len(e.Steps))
	return p
}

// groups sorts items by a key, in the order in which the keys first occur.
func groups[Item any, Key comparable](items []Item, key func(Item) Key) (sorted [][]Item) {
	index := map[Key]int{}
	for _, item := range items {
		k := key(item)
		if _, known := index[k]; !known {
			index[k], sorted = len(sorted), append(sorted, nil)
		}
		sorted[index[k]] = append(sorted[index[k]], item)
	}
	return sorted
}

func (e *enumeration) universal(ranks []argument.Rank, isGood func(state int) bool) *argument.Universal {
	u := &argument.Universal{}
	for v, states := range e.ByVertex(isGood)[flow.Target+1:] {
		location := e.Graph.Vertices[flow.Target+1+v].Location
		if len(states) == 0 {
			u.Nodes = append(u.Nodes, argument.UniversalNode{Location: location, Formula: logic.False()})
		}
		for _, alike := range groups(states, func(state int) string { return fmt.Sprint(ranks[state]) }) {
			u.Nodes = append(u.Nodes, argument.UniversalNode{Location: location, Formula: e.Exactly(alike), Rank: ranks[alike[0]]})
		}
	}
	return u
}

// node returns a new node for the states that the steps leave, which share a vertex.
func (e *enumeration) node(steps ...finite.Step) *witness.Node {
	var states []int
	for _, step := range steps {
		states = append(states, step.From)
	}
	n := e.strategy.Node(e.Graph.Vertices[steps[0].Rule.From].Location, e.Exactly(states))
	for _, state := range states {
		if e.nodes[state] == nil {
			e.nodes[state] = n
		}
	}
	return n
}

// win gives a node to each state from which the steps lead to the target or to a fair cycle.
func (e *enumeration) win(steps []finite.Step) {
	incoming := make([][]finite.Step, len(e.States))
	var stays []finite.Step
	for _, step := range steps {
		if incoming[step.To] = append(incoming[step.To], step); step.From == step.To && flow.Unanswered(step.Rule) == 0 {
			stays = append(stays, step)
		}
	}
	e.nodes[flow.Target] = e.strategy.Node(e.Graph.Question.Target, logic.True())
	e.spread(incoming, []int{flow.Target})
	var won []int
	stays = slices.DeleteFunc(stays, func(step finite.Step) bool { return e.nodes[step.From] != nil })
	for _, alike := range groups(stays, func(step finite.Step) *flow.Rule { return step.Rule }) {
		n := e.node(alike...)
		e.strategy.Connect(n, alike[0].Rule, n)
		for _, step := range alike {
			won = append(won, step.From)
		}
	}
	e.spread(incoming, won)
	fair, _ := streett.Fairness(len(e.States), steps)
	for _, component := range fair {
		if e.nodes[component[0].From] != nil {
			continue
		}
		// A fair cycle may pass a state twice and go on differently, so each of its places has a node.
		cycle := streett.Tour(component)
		places := make([]*witness.Node, len(cycle))
		won = nil
		for i, step := range cycle {
			places[i], won = e.node(step), append(won, step.From)
		}
		for i, step := range cycle {
			e.strategy.Connect(places[i], step.Rule, places[(i+1)%len(cycle)])
		}
		e.spread(incoming, won)
	}
}

// spread goes backwards from states that have nodes, with one new node for each vertex and distance.
func (e *enumeration) spread(incoming [][]finite.Step, frontier []int) {
	type connection struct {
		rule *flow.Rule
		to   *witness.Node
	}
	for len(frontier) > 0 {
		var steps []finite.Step
		seen := map[int]bool{}
		for _, state := range frontier {
			for _, step := range incoming[state] {
				if e.nodes[step.From] == nil && !seen[step.From] {
					seen[step.From], steps = true, append(steps, step)
				}
			}
		}
		frontier = nil
		for _, alike := range groups(steps, func(step finite.Step) int { return step.Rule.From }) {
			n := e.node(alike...)
			for _, same := range groups(alike, func(step finite.Step) connection { return connection{step.Rule, e.nodes[step.To]} }) {
				e.strategy.Connect(n, same[0].Rule, e.nodes[same[0].To])
			}
			for _, step := range alike {
				frontier = append(frontier, step.From)
			}
		}
	}
}
