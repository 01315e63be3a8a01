// Package digraph has the searches on directed graphs that the engines share. Vertices are
// numbered from 0.
package digraph

import (
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// A Graph lists the successors of each vertex.
type Graph [][]int

// Of returns the graph of p's locations and transitions.
func Of(p *logic.Program) Graph {
	g := make(Graph, len(p.Locations()))
	for _, t := range p.Transitions() {
		g.Add(int(t.From), int(t.To))
	}
	return g
}

// Add adds an edge.
func (g Graph) Add(from, to int) { g[from] = append(g[from], to) }

// Reverse returns g with every edge turned round.
func (g Graph) Reverse() Graph {
	reversed := make(Graph, len(g))
	for from, successors := range g {
		for _, to := range successors {
			reversed.Add(to, from)
		}
	}
	return reversed
}

// Distances returns the length of the shortest path from a source to each vertex, or -1.
func (g Graph) Distances(sources ...int) []int {
	distance := slices.Repeat([]int{-1}, len(g))
	for _, v := range sources {
		distance[v] = 0
	}
	for queue := slices.Clone(sources); len(queue) > 0; queue = queue[1:] {
		for _, next := range g[queue[0]] {
			if distance[next] < 0 {
				distance[next] = distance[queue[0]] + 1
				queue = append(queue, next)
			}
		}
	}
	return distance
}

// Order returns the vertices that the root reaches in reverse postorder, and marks the heads: the
// vertices that a back edge enters. Every cycle among them passes through a head.
func (g Graph) Order(root int) (order []int, heads []bool) {
	heads = make([]bool, len(g))
	seen, open := make([]bool, len(g)), make([]bool, len(g))
	var visit func(v int)
	visit = func(v int) {
		seen[v], open[v] = true, true
		for _, next := range g[v] {
			if open[next] {
				heads[next] = true
			} else if !seen[next] {
				visit(next)
			}
		}
		open[v] = false
		order = append(order, v)
	}
	visit(root)
	slices.Reverse(order)
	return order, heads
}

// Components numbers the strongly connected components by Tarjan's algorithm, so that an edge
// between two of them leads to the lower number. It returns each vertex's number and their count.
func (g Graph) Components() (component []int, count int) {
	component = slices.Repeat([]int{-1}, len(g))
	low := make([]int, len(g))
	var stack []int
	var visit func(v int)
	visit = func(v int) {
		stack = append(stack, v)
		depth := len(stack)
		low[v] = depth
		for _, next := range g[v] {
			if low[next] == 0 {
				visit(next)
			}
			if component[next] < 0 {
				low[v] = min(low[v], low[next])
			}
		}
		if low[v] == depth {
			for _, member := range stack[depth-1:] {
				component[member] = count
			}
			stack = stack[:depth-1]
			count++
		}
	}
	for v := range g {
		if low[v] == 0 {
			visit(v)
		}
	}
	return component, count
}
