package flow

// This file is slicing by strong liveness: a variable is live where its value can reach a guard.

import (
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// Slice recomputes the live variables and drops the updates of all others. It reports whether a
// rule changed.
func (g *Graph) Slice() (changed bool) {
	incoming := make([][]*Rule, len(g.Vertices))
	for _, r := range g.Rules {
		incoming[r.To] = append(incoming[r.To], r)
	}
	type use struct {
		vertex   int32
		variable logic.Var
	}
	seen := map[use]bool{}
	var queue []use
	for v := range g.Vertices {
		g.Vertices[v].Live = nil
	}
	var at int
	read := func(v logic.Var) {
		if u := (use{int32(at), v}); v >= 0 && !seen[u] {
			seen[u], queue = true, append(queue, u)
			g.Vertices[at].Live = append(g.Vertices[at].Live, v)
		}
	}
	for _, r := range g.Rules {
		at = r.From
		r.Guard.Visit(read)
	}
	for len(queue) > 0 {
		u := queue[len(queue)-1]
		queue = queue[:len(queue)-1]
		for _, r := range incoming[u.vertex] {
			at = r.From
			if value, updated := r.Value(u.variable); updated {
				value.Visit(read)
			} else {
				read(u.variable)
			}
		}
	}
	for _, x := range g.Vertices {
		slices.Sort(x.Live)
	}
	for i, r := range g.Rules {
		to := g.Vertices[r.To]
		isDead := func(u logic.Update) bool { return !to.IsLive(u.Var) }
		if !slices.ContainsFunc(r.Updates, isDead) {
			continue
		}
		sliced := *r
		sliced.Updates = slices.DeleteFunc(slices.Clone(r.Updates), isDead)
		if len(r.tainted) > 0 && !slices.ContainsFunc(r.tainted, to.IsLive) {
			sliced.Abstracted, sliced.tainted = nil, nil
		}
		g.Rules[i], changed = sliced.Simplify(), true
	}
	g.Rules = slices.DeleteFunc(g.Rules, func(r *Rule) bool { return r == nil })
	return changed
}
