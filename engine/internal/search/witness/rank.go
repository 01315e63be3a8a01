package witness

import (
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/logic"
)

type edge struct {
	from, to int
	way      way
}

// rank gives each node a tuple that falls on every way that meets the pair's request, and rises
// only on ways that meet its response. Among the other ways, every cycle with a request is an
// accelerated loop, which its counter ranks.
func rank(nodes []*Node, index map[*Node]int, pair flow.Marks) ([][]logic.Term, error) {
	var edges []edge
	for i, n := range nodes {
		for _, w := range n.ways {
			if w.responses&pair == 0 {
				edges = append(edges, edge{i, index[w.to], w})
			}
		}
	}
	ranks := make([][]logic.Term, len(nodes))
	active := slices.Repeat([]bool{true}, len(nodes))
	for len(edges) > 0 {
		graph := make(digraph.Graph, len(nodes))
		for _, e := range edges {
			graph.Add(e.from, e.to)
		}
		component, count := graph.Components()
		loops := make([][]edge, count)
		for _, e := range edges {
			if component[e.from] == component[e.to] {
				loops[component[e.from]] = append(loops[component[e.from]], e)
			}
		}
		// Ways that are off the cycles may meet a request without their marks saying so, so they fall too.
		counters := make([]logic.Term, count)
		edges = nil
		for c, loop := range loops {
			if !slices.ContainsFunc(loop, func(e edge) bool { return e.way.requests&pair != 0 }) {
				continue
			}
			outermost := slices.IndexFunc(loop, func(e edge) bool {
				return e.way.counter != noCounter && !slices.ContainsFunc(loop, func(other edge) bool {
					return !slices.Contains(nodes[other.from].ghosts, e.way.counter)
				})
			})
			if outermost < 0 {
				return nil, errors.New("the counterexample has an unfair cycle")
			}
			counter := loop[outermost].way.counter
			counters[c] = counter.Term()
			edges = append(edges, slices.DeleteFunc(loop, func(e edge) bool { return e.way.counter == counter })...)
		}
		for i := range nodes {
			if active[i] {
				ranks[i] = append(ranks[i], logic.Num(int64(component[i])), counters[component[i]])
				active[i] = !counters[component[i]].IsConstant()
			}
		}
	}
	return ranks, nil
}
