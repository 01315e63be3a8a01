package flow

// This file shrinks a graph: it removes vertices by chaining their rules, and merges parallel rules.
// Merging a branch whose arms do the same takes its condition out of the guards, so that slicing
// can drop more, and so on in turn.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
)

// shrink removes as many vertices that are not pinned as it can without letting paths multiply.
func (g *Graph) shrink(ctx context.Context, pinned []bool) {
	g.Slice()
	c := &chainer{graph: g, pinned: pinned, removed: make([]bool, len(g.Vertices))}
	var rules []*Rule
	for _, r := range g.Rules {
		if ctx.Err() != nil {
			return
		}
		rules = append(rules, r.Cases()...)
	}
	g.Rules = rules
	// An abstracted value is left on a rule of its own at first, in the hope that it dies. If it lives,
	// the vertex after it stays, so that a counterexample can go by what the value turns out to be.
	isAbstracted := func(r *Rule) bool { return r.Abstracted != nil }
	for range 4 {
		c.pass(ctx, func(in, out []*Rule) bool {
			return len(in)*len(out) < max(1, len(in)+len(out)) && !slices.ContainsFunc(slices.Concat(in, out), isAbstracted)
		})
		if !g.Slice() {
			break
		}
	}
	for _, most := range []int{4, 12, 36} {
		spare := max(64, len(g.Rules)/2)
		c.pass(ctx, func(in, out []*Rule) bool {
			growth := len(in)*len(out) - len(in) - len(out)
			if slices.ContainsFunc(in, isAbstracted) || growth > 0 && (len(in)*len(out) > most || growth > spare) {
				return false
			}
			spare -= max(growth, 0)
			return true
		})
		g.Slice()
	}
	c.pass(ctx, func(_, _ []*Rule) bool { return false })
	g.compact(c.removed)
	g.Prune()
	g.Slice()
}

type chainer struct {
	graph           *Graph
	pinned, removed []bool
	in, out         [][]*Rule
}

// pass removes the vertices whose incoming and outgoing rules pass the test.
func (c *chainer) pass(ctx context.Context, worthwhile func(in, out []*Rule) bool) {
	g := c.graph
	c.in, c.out = make([][]*Rule, len(g.Vertices)), make([][]*Rule, len(g.Vertices))
	for _, r := range g.Rules {
		c.add(r)
	}
	// Straight lines go first, so that the arms of a branch meet as parallel rules.
	for _, test := range []func(in, out []*Rule) bool{
		func(in, out []*Rule) bool { return len(in) <= 1 && len(out) <= 1 && worthwhile(in, out) }, worthwhile,
	} {
		for progress := true; progress; {
			progress = false
			for v := range g.Vertices {
				if !c.pinned[v] && !c.removed[v] && ctx.Err() == nil && test(c.in[v], c.out[v]) {
					c.remove(v)
					progress = true
				}
			}
		}
	}
	g.Rules = slices.Concat(c.out...)
}

func (c *chainer) remove(v int) {
	var chained []*Rule
	for _, first := range c.in[v] {
		for _, second := range c.out[v] {
			both := first.Then(second)
			switch {
			case both == nil || len(second.Guard) > 0 && lia.Refuted(both.Guard):
			case both.isUnwieldy() || len(both.Guard)+len(both.Updates) > longestRule:
				c.pinned[v] = true
				return
			default:
				chained = append(chained, both)
			}
		}
	}
	for _, r := range slices.Concat(c.in[v], c.out[v]) {
		c.drop(r)
	}
	c.removed[v] = true
	for _, r := range chained {
		c.add(r)
	}
}

// longestRule keeps the chaining of a long straight line from taking quadratic time.
const longestRule = 400

func (c *chainer) drop(r *Rule) {
	is := func(other *Rule) bool { return other == r }
	c.out[r.From], c.in[r.To] = slices.DeleteFunc(c.out[r.From], is), slices.DeleteFunc(c.in[r.To], is)
}

func (c *chainer) add(r *Rule) {
	siblings := c.out[r.From]
	for _, other := range siblings[max(0, len(siblings)-256):] {
		if merged := merge(other, r); merged != nil {
			c.drop(other)
			c.add(merged)
			return
		}
	}
	c.out[r.From], c.in[r.To] = append(c.out[r.From], r), append(c.in[r.To], r)
}

// merge returns one rule that does what a and b do, or nil.
func merge(a, b *Rule) *Rule {
	if a.To != b.To || a.Requests != b.Requests || a.Responses != b.Responses || a.Uncertain != b.Uncertain ||
		a.Abstracted != b.Abstracted || !slices.EqualFunc(a.Updates, b.Updates, func(u, w logic.Update) bool {
		return u.Var == w.Var && u.Value.Compare(w.Value) == 0
	}) {
		return nil
	}
	guard, ok := lia.Union(a.Guard, b.Guard)
	switch {
	case !ok:
		return nil
	case slices.EqualFunc(guard, a.Guard, lia.Same):
		return a
	case slices.EqualFunc(guard, b.Guard, lia.Same):
		return b
	}
	either := *a
	either.Guard, either.Temps = guard, max(a.Temps, b.Temps)
	either.Route = &Route{Shape: Choice, Source: a.Route.Source, Parts: [2]*Rule{a, b}}
	if !slices.Equal(a.tainted, b.tainted) {
		either.tainted = nil
	}
	return either.Simplify()
}

// compact renumbers the vertices that are not removed.
func (g *Graph) compact(removed []bool) {
	number := make([]int, len(g.Vertices))
	var kept []Vertex
	for v, x := range g.Vertices {
		if !removed[v] {
			number[v], kept = len(kept), append(kept, x)
		}
	}
	g.Vertices = kept
	for i, r := range g.Rules {
		g.Rules[i] = r.Between(number[r.From], number[r.To])
	}
}
