// This file removes the updates and locals that nothing needs. An update is needed only if its
// value can reach a guard or a visible variable, so that dead cycles of updates go too.

package compact

import (
	"context"
	"maps"

	"github.com/t2verify/t2verify/logic"
)

type use struct {
	node *Node
	v    logic.Var
}

type arrival struct {
	from *Node
	edge *Edge
}

type liveness struct {
	live    map[use]bool
	shared  map[logic.Var]bool // what procedures have in common with their callers; live everywhere
	locals  map[*Edge]map[int]bool
	pending []use
}

func (l *liveness) mark(n *Node, v logic.Var) {
	if u := (use{n, v}); !l.shared[v] && !l.live[u] {
		l.live[u], l.pending = true, append(l.pending, u)
	}
}

// need returns the visitor that marks what the edge reads.
func (l *liveness) need(a arrival) (visit func(logic.Var)) {
	return func(v logic.Var) {
		switch i, local := v.Local(); {
		case !local:
			l.mark(a.from, v)
		case !l.locals[a.edge][i]:
			if l.locals[a.edge] == nil {
				l.locals[a.edge] = map[int]bool{}
			}
			l.locals[a.edge][i] = true
			a.edge.Locals[i].Value.Visit(l.need(a))
			a.edge.Locals[i].Given.Visit(l.need(a))
		}
	}
}

func (g *Graph) isRoot(l *liveness, v logic.Var, u Update) bool {
	return l.shared[v] || g.Variables[v].Visible && !u.Optional
}

func (g *Graph) liveness(ctx context.Context, nodes []*Node) *liveness {
	l := &liveness{live: map[use]bool{}, shared: map[logic.Var]bool{}, locals: map[*Edge]map[int]bool{}}
	for _, p := range g.Procedures {
		read, written := g.effects(p)
		maps.Copy(l.shared, read)
		maps.Copy(l.shared, written)
	}
	for _, p := range g.Procedures {
		for _, v := range p.Results {
			l.mark(p.Exit, v)
		}
	}
	arrivals := map[*Node][]arrival{}
	for _, n := range nodes {
		for _, e := range n.edges {
			a := arrival{n, e}
			arrivals[e.To] = append(arrivals[e.To], a)
			e.Guard.Visit(l.need(a))
			for v, u := range e.Updates {
				if g.isRoot(l, v, u) {
					u.Value.Visit(l.need(a))
				}
			}
		}
	}
	for len(l.pending) > 0 && ctx.Err() == nil {
		u := l.pending[len(l.pending)-1]
		l.pending = l.pending[:len(l.pending)-1]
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
	if ctx.Err() != nil {
		return
	}
	for _, n := range nodes {
		for _, e := range n.edges {
			maps.DeleteFunc(e.Updates, func(v logic.Var, u Update) bool { return !g.isRoot(l, v, u) && !l.live[use{e.To, v}] })
			if len(l.locals[e]) < len(e.Locals) {
				e.keepLocals(l.locals[e])
			}
		}
	}
}

func (e *Edge) keepLocals(needed map[int]bool) {
	renamed := map[logic.Var]logic.Term{}
	var kept []Local
	for i, local := range e.Locals {
		if needed[i] {
			renamed[logic.LocalVar(i)], kept = logic.LocalVar(len(kept)).Term(), append(kept, local)
		}
	}
	e.Locals = kept
	e.substitute(func(v logic.Var) (logic.Term, bool) {
		t, found := renamed[v]
		return t, found
	})
}

func (e *Edge) substitute(s logic.Substitution) {
	e.Guard = e.Guard.Substitute(s)
	for i, local := range e.Locals {
		e.Locals[i].Value, e.Locals[i].Given = local.Value.Substitute(s), local.Given.Substitute(s)
	}
	for v, u := range e.Updates {
		e.Updates[v] = Update{u.Value.Substitute(s), u.Optional}
	}
}
