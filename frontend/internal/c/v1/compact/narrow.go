// This file bounds the variables at each node by interval analysis with widening (Cousot and
// Cousot, POPL 1977), and simplifies the edges by the result.

package compact

import (
	"context"
	"slices"
)

// maxFacts keeps the analysis linear. The facts that were learnt longest ago go first.
const maxFacts = 48

func (g *Graph) narrow(ctx context.Context) {
	nodes := g.nodes()
	index := map[*Node]int{}
	for i, n := range nodes {
		index[n] = i
	}
	known, stale := map[*Node][]fact{g.Start: nil}, map[*Node]bool{g.Start: true}
	for _, p := range g.Procedures {
		// A summary speaks of all calls, so the body must not be tailored to some.
		known[p.Entry], stale[p.Entry] = nil, true
	}
	for i := 0; i < len(nodes) && ctx.Err() == nil; {
		n, next := nodes[i], i+1
		if stale[n] {
			stale[n] = false
			for _, e := range n.edges {
				after, possible := g.post(known[n], e)
				if !possible {
					continue
				}
				merge := Interval.join
				if index[e.To] <= i {
					merge = Interval.widen
				}
				if g.mergeFacts(known, e.To, after, merge) {
					stale[e.To], next = true, min(next, index[e.To])
				}
			}
		}
		i = next
	}
	for _, n := range nodes {
		if ctx.Err() != nil {
			return
		}
		n.edges = slices.DeleteFunc(n.edges, func(e *Edge) bool {
			scope{graph: g, facts: known[n]}.rewrite(e)
			_, reached := known[e.To]
			return e.Guard.IsFalse() || !reached
		})
	}
}

// post returns what is known after e, or false if e cannot be taken.
func (g *Graph) post(before []fact, e *Edge) ([]fact, bool) {
	if e.over != nil {
		return nil, true
	}
	s := scope{graph: g, locals: e.Locals, facts: before}
	guard := s.formula(e.Guard)
	if guard.IsFalse() {
		return nil, false
	}
	s = s.given(guard)
	var after []fact
	for i, f := range s.facts {
		_, changed := e.Updates[f.v]
		overridden := slices.ContainsFunc(s.facts[max(i+1, len(before)):], func(later fact) bool { return later.v == f.v })
		if f.v >= 0 && !changed && !overridden {
			after = append(after, f)
		}
	}
	for _, v := range e.assigned() {
		declared := g.Variables[v].Range
		if bounds := s.bounds(s.term(e.Updates[v].Value)).meet(declared); !bounds.equal(declared) && !bounds.isEmpty() {
			after = append(after, fact{v, bounds})
		}
	}
	return after[max(len(after)-maxFacts, 0):], true
}

// mergeFacts weakens what is known at n to cover the new facts, and reports whether that changed it.
func (g *Graph) mergeFacts(known map[*Node][]fact, n *Node, facts []fact, merge func(old, arriving Interval) Interval) bool {
	old, reached := known[n]
	if !reached {
		known[n] = facts
		return true
	}
	var merged []fact
	changed := false
	for _, f := range old {
		declared := g.Variables[f.v].Range
		bounds := merge(f.bounds, scope{graph: g, facts: facts}.variable(f.v)).meet(declared)
		if changed = changed || !bounds.equal(f.bounds); !bounds.equal(declared) {
			merged = append(merged, fact{f.v, bounds})
		}
	}
	known[n] = merged
	return changed
}
