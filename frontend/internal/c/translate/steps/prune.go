// This file removes the updates and locals that nothing needs. An update is needed only if its value
// can reach a guard or a visible variable, so that dead cycles of updates go too.

package steps

import (
	"context"
	"maps"
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// A use is a variable at a node. One that is not private is live everywhere or nowhere, and has no node.
type use struct {
	node *Node
	v    logic.Var
}

type arrival struct {
	from *Node
	edge *Edge
}

type binding struct {
	edge *Edge
	v    logic.Var
}

type liveness struct {
	*Graph
	live    map[use]bool
	locals  map[binding]*Local
	needed  map[binding]bool
	pending []use
}

func (l *liveness) useAt(n *Node, v logic.Var) use {
	if !l.Variables[v].Private {
		n = nil
	}
	return use{n, v}
}

func (l *liveness) isLive(n *Node, v logic.Var) bool { return l.live[l.useAt(n, v)] }

func (l *liveness) mark(n *Node, v logic.Var) {
	if u := l.useAt(n, v); !l.live[u] {
		l.live[u], l.pending = true, append(l.pending, u)
	}
}

// need returns the visitor that marks what the edge reads.
func (l *liveness) need(a arrival) (visit func(logic.Var)) {
	return func(v logic.Var) {
		switch b := (binding{a.edge, v}); {
		case l.locals[b] == nil:
			l.mark(a.from, v)
		case !l.needed[b]:
			l.needed[b] = true
			l.locals[b].Value.Visit(l.need(a))
			l.locals[b].Given.Visit(l.need(a))
		}
	}
}

func (g *Graph) isRoot(v logic.Var, u Update) bool { return g.Variables[v].Visible && !u.Optional }

func (g *Graph) liveness(ctx context.Context, nodes []*Node) *liveness {
	l := &liveness{Graph: g, live: map[use]bool{}, locals: map[binding]*Local{}, needed: map[binding]bool{}}
	for _, p := range g.Procedures {
		for _, v := range p.Results {
			l.mark(p.Exit, v)
		}
	}
	arrivals, writers := map[*Node][]arrival{}, map[logic.Var][]arrival{}
	for _, n := range nodes {
		for _, e := range n.edges {
			a := arrival{n, e}
			arrivals[e.To] = append(arrivals[e.To], a)
			for i, local := range e.Locals {
				if l.locals[binding{e, local.Var}] = &e.Locals[i]; local.Kept {
					l.need(a)(local.Var)
				}
			}
			e.Guard.Visit(l.need(a))
			e.Sure.Visit(l.need(a))
			for v, u := range e.Updates {
				if g.isRoot(v, u) {
					u.Value.Visit(l.need(a))
				} else if !g.Variables[v].Private {
					writers[v] = append(writers[v], a)
				}
			}
		}
	}
	for len(l.pending) > 0 && ctx.Err() == nil {
		u := l.pending[len(l.pending)-1]
		l.pending = l.pending[:len(l.pending)-1]
		for _, a := range writers[u.v] {
			a.edge.Updates[u.v].Value.Visit(l.need(a))
		}
		for _, a := range arrivals[u.node] {
			if update, found := a.edge.Updates[u.v]; found {
				update.Value.Visit(l.need(a))
			} else if !a.edge.over.returns(u.v) {
				l.mark(a.from, u.v)
			}
		}
	}
	return l
}

func (g *Graph) prune(ctx context.Context) {
	nodes := g.nodes()
	l := g.liveness(ctx, nodes)
	for _, n := range nodes {
		for _, e := range n.edges {
			maps.DeleteFunc(e.Updates, func(v logic.Var, u Update) bool { return !g.isRoot(v, u) && !l.isLive(e.To, v) })
			e.Locals = slices.DeleteFunc(e.Locals, func(local Local) bool { return !l.needed[binding{e, local.Var}] })
		}
	}
}
