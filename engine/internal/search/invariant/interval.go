// Package invariant strengthens the invariants of a graph's vertices and drops the rules that they
// rule out.
package invariant

// This file is interval analysis with widening and narrowing (Cousot and Cousot, 1977).

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
)

// A box has an interval for each live variable of a vertex. It is nil where no run arrives.
type box []lia.Interval

// Intervals adds bounds on single variables to the invariants of g. It needs no solver.
func Intervals(ctx context.Context, g *flow.Graph) {
	defer journal.Phase(ctx, "intervals")()
	boxes := make([]box, len(g.Vertices))
	boxes[flow.Entry] = make(box, len(g.Vertices[flow.Entry].Live))
	guards := make(map[*flow.Rule]lia.Cube, len(g.Rules))
	for _, r := range g.Rules {
		guards[r] = g.Guard(r)
	}
	arriving := func(rules []*flow.Rule) (all box) {
		for _, r := range rules {
			all = all.join(post(g, r, guards[r], boxes[r.From]))
		}
		return all
	}
	regions, incoming := regionsOf(g)
	for _, region := range regions {
		for round, changed := 0, true; changed; round++ {
			changed = false
			for _, v := range region {
				if ctx.Err() != nil {
					return
				}
				if next := boxes[v].join(arriving(incoming[v])); !boxes[v].covers(next) {
					if round > 2 {
						next.widenFrom(boxes[v])
					}
					boxes[v], changed = next, true
				}
			}
		}
		for range 2 {
			for _, v := range region {
				// Propagation is cut short and so is not quite monotone, which narrowing must not rely on.
				if narrowed := arriving(incoming[v]); boxes[v].covers(narrowed) {
					boxes[v] = narrowed
				}
			}
		}
	}
	g.Rules = slices.DeleteFunc(g.Rules, func(r *flow.Rule) bool { return post(g, r, guards[r], boxes[r.From]) == nil })
	for v := flow.Target + 1; v < len(g.Vertices); v++ {
		var bounds []logic.Formula
		for i, within := range boxes[v] {
			bounds = append(bounds, within.Constrain(g.Vertices[v].Live[i].Term())...)
		}
		g.Vertices[v].Invariant = g.Vertices[v].Invariant.With(bounds...)
	}
	g.Prune()
}

// regionsOf returns the strongly connected components after Entry, earlier ones first and each in
// reverse postorder, and the rules that enter each vertex.
func regionsOf(g *flow.Graph) (regions [][]int, incoming [][]*flow.Rule) {
	edges := g.Edges(g.Rules)
	order, _ := edges.Order(flow.Entry)
	component, count := edges.Components()
	regions = make([][]int, count)
	for _, v := range order[1:] {
		regions[count-1-component[v]] = append(regions[count-1-component[v]], v)
	}
	incoming = make([][]*flow.Rule, len(g.Vertices))
	for _, r := range g.Rules {
		incoming[r.To] = append(incoming[r.To], r)
	}
	return slices.DeleteFunc(regions, func(region []int) bool { return len(region) == 0 }), incoming
}

func (a box) join(b box) box {
	if a == nil {
		return b
	}
	joined := slices.Clone(a)
	for i := range b {
		joined[i] = a[i].Join(b[i])
	}
	return joined
}

func (a box) covers(b box) bool {
	return b == nil || a != nil && slices.EqualFunc(a, b, lia.Interval.Covers)
}

// widenFrom moves each limit that has grown on to the next of 1, 0, -1 and infinity.
func (a box) widenFrom(old box) {
	down := func(now, before lia.Interval) lia.Limit {
		if !now.Low.Finite || now.Low.Value.Cmp(before.Low.Value) == 0 {
			return now.Low
		}
		for _, threshold := range []int64{1, 0, -1} {
			if now.Low.Value.Cmp(logic.NewInt(threshold)) >= 0 {
				return lia.Limit{Finite: true, Value: logic.NewInt(threshold)}
			}
		}
		return lia.Limit{}
	}
	minus := logic.NewInt(-1)
	for i := range old {
		high := down(a[i].Scale(minus), old[i].Scale(minus))
		a[i] = lia.Interval{Low: down(a[i], old[i]), High: lia.Limit{Finite: high.Finite, Value: high.Value.Neg()}}
	}
}

// A frame has an interval for each variable that a rule can read.
type frame struct {
	live         []logic.Var
	state, temps box
	spare        lia.Interval
}

func (f *frame) at(v logic.Var) *lia.Interval {
	if i, local := v.Local(); local {
		return &f.temps[i]
	}
	if i, live := slices.BinarySearch(f.live, v); live {
		return &f.state[i]
	}
	f.spare = lia.Interval{}
	return &f.spare
}

func (f *frame) eval(t logic.Term) lia.Interval {
	if len(t.Operations()) > 0 {
		return lia.Interval{}
	}
	sum := lia.Point(t.Constant())
	for _, m := range t.Monomials() {
		sum = sum.Add(f.at(m.Var).Scale(m.Coefficient))
	}
	return sum
}

// assume narrows the variables by t >= 0, and reports whether any state is left.
func (f *frame) assume(t logic.Term) bool {
	// Each variable is bounded by the greatest value that the other summands can take.
	greatest, unbounded := t.Constant(), 0
	for _, m := range t.Monomials() {
		if high := f.at(m.Var).Scale(m.Coefficient).High; high.Finite {
			greatest = greatest.Add(high.Value)
		} else {
			unbounded++
		}
	}
	for _, m := range t.Monomials() {
		within, others := f.at(m.Var), greatest
		if high := within.Scale(m.Coefficient).High; high.Finite && unbounded == 0 {
			others = others.Sub(high.Value)
		} else if high.Finite || unbounded > 1 {
			continue
		}
		room := others.Div(m.Coefficient.Abs())
		allowed := lia.Interval{Low: lia.Limit{Finite: true, Value: room.Neg()}}.Scale(logic.NewInt(int64(m.Coefficient.Sign())))
		if *within = within.Meet(allowed); within.IsEmpty() {
			return false
		}
	}
	return true
}

// meet narrows the variables by the cube, in so many rounds, and reports whether any state is left.
func (f *frame) meet(c lia.Cube, rounds int) bool {
	for range rounds {
		for _, atom := range c {
			if lia.IsLinear(atom) && (!f.assume(atom.Term()) || atom.Kind() == logic.Zero && !f.assume(atom.Term().Neg())) {
				return false
			}
		}
	}
	return true
}

func post(g *flow.Graph, r *flow.Rule, guard lia.Cube, before box) box {
	if before == nil || guard.IsFalse() {
		return nil
	}
	f := frame{live: g.Vertices[r.From].Live, state: slices.Clone(before), temps: make(box, r.Temps)}
	if !f.meet(guard, 2) {
		return nil
	}
	after := make(box, len(g.Vertices[r.To].Live))
	for i, v := range g.Vertices[r.To].Live {
		if value, updated := r.Value(v); updated {
			after[i] = f.eval(value).Meet(guard.Bounds(value))
		} else {
			after[i] = *f.at(v)
		}
	}
	return after
}
