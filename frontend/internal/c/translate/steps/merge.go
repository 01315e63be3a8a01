// This file merges silent steps with their neighbours, by substitution.

package steps

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/logic"
)

func (g *Graph) silent(e *Edge) bool {
	for v := range e.Updates {
		if g.Variables[v].Visible {
			return false
		}
	}
	return !e.Uncertain && e.over == nil
}

// chain merges a node's only edge, if silent, with the edges after it, if nothing else leads there.
func (g *Graph) chain(ctx context.Context) {
	nodes := g.nodes()
	incoming := map[*Node]int{}
	for _, n := range nodes {
		for _, e := range n.edges {
			incoming[e.To]++
		}
	}
	for _, n := range nodes {
		for len(n.edges) == 1 && ctx.Err() == nil {
			first, middle := n.edges[0], n.edges[0].To
			if middle.Pinned || incoming[middle] != 1 || len(middle.edges) == 0 || !g.silent(first) || slices.ContainsFunc(middle.edges, first.mustPrecede) {
				break
			}
			n.edges = nil
			for _, second := range middle.edges {
				if n.edges = append(n.edges, g.join(first, second)); n.edges[len(n.edges)-1].Guard.IsFalse() {
					incoming[second.To]--
				}
			}
			n.edges = possible(n.edges)
			if middle.edges = nil; n.Position.Line == 0 {
				n.Position, n.Function = middle.Position, middle.Function
			}
		}
	}
}

// thread moves an edge past nodes where the way on is silent, or only uses what the edge has computed.
// That removes empty blocks, and the values of short circuits and of other phi nodes.
func (g *Graph) thread(ctx context.Context) {
	for _, n := range slices.Backward(g.nodes()) {
		for i := 0; i < len(n.edges) && ctx.Err() == nil; {
			if onward := g.onward(n.edges[i]); onward != nil {
				n.edges = slices.Replace(n.edges, i, i+1, onward...)
			} else {
				i++
			}
		}
	}
}

// onward returns the edges that do what e and the next step do, or nil if e should stay.
func (g *Graph) onward(e *Edge) (edges []*Edge) {
	const mostEdges, largestGuard = 4, 400
	if e.To.Pinned || slices.ContainsFunc(e.To.edges, func(next *Edge) bool { return len(next.Locals) > 0 || next.Uncertain || e.mustPrecede(next) }) {
		return nil
	}
	feeds, silent := false, !slices.ContainsFunc(e.To.edges, func(next *Edge) bool { return !g.silent(next) })
	if len(e.Updates) > 0 && g.silent(e) && formulaSize(e.Guard) < largestGuard && (silent || !e.Has(logic.Chosen)) {
		for _, next := range e.To.edges {
			next.reads(func(v logic.Var) {
				_, assigned := e.Updates[v]
				feeds = feeds || assigned
			})
		}
	}
	// An assumption that fails must not take a visible step before it along.
	if !feeds && (len(e.To.edges) != 1 || !silent || e.To.edges[0].mayFail() && !g.silent(e)) {
		return nil
	}
	for _, next := range e.To.edges {
		merged := g.join(e, next)
		if e.Position.Line > 0 && silent {
			merged.Position = e.Position
		}
		edges = append(edges, merged)
	}
	if edges = possible(edges); len(edges) == 0 || len(edges) > mostEdges {
		return nil
	}
	return edges
}

// possible drops the edges whose guard is false. If that was assumed, the others no longer cover every state.
func possible(edges []*Edge) []*Edge {
	isPartial := slices.ContainsFunc(edges, func(e *Edge) bool { return e.Partial && e.Guard.IsFalse() })
	edges = slices.DeleteFunc(edges, func(e *Edge) bool { return e.Guard.IsFalse() })
	for _, e := range edges {
		e.Partial = e.Partial || isPartial
	}
	return edges
}

func (e *Edge) mayFail() bool { return e.Partial || !e.Sure.IsTrue() }

// mustPrecede reports whether next has to stay a step of its own. A counterexample picks its edge and
// its choices before it learns the abstracted values of that edge.
func (e *Edge) mustPrecede(next *Edge) bool {
	return e.IsLong() || e.Has(logic.Abstracted) && (!next.Guard.IsTrue() || !next.Sure.IsTrue() || next.Has(logic.Chosen))
}

// join returns an edge that does what first does and then what next does.
func (g *Graph) join(first, next *Edge) *Edge {
	e := first.Clone()
	for _, local := range next.Locals {
		local.Value, local.Given = first.After(local.Value), local.Given.Substitute(first.after)
		e.Locals = append(e.Locals, local)
	}
	e.Guard = Conjoin(e.Guard, Unfold(next.Guard.Substitute(first.after)))
	e.Sure = Conjoin(e.Sure, next.Sure.Substitute(first.after))
	for _, v := range next.assigned() {
		u := next.Updates[v]
		if u.Value = first.After(u.Value); !g.Variables[v].IsMap {
			u.Value = g.Shorten(e, u.Value)
		}
		e.Set(v, u)
	}
	e.lines = slices.Concat(e.lines, next.lines)
	e.To, e.Uncertain, e.Partial = next.To, e.Uncertain || next.Uncertain, e.Partial || next.Partial
	if next.Position.Line > 0 {
		e.Position = next.Position
	}
	return e
}
