package cooperate

// This file reads a lasso from the safety engine's trace, and finds what its stem can add to its cycle.

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/invariant"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// queryLimit is for one query about a lasso.
const queryLimit = 2 * time.Second

// A lasso is a path to the cutpoint, and a path from there back to it.
type lasso struct {
	cutpoint int
	vertex   flow.Vertex
	stem     []*flow.Rule
	turn     []*flow.Rule // between vertices of the instrumented graph
	// cycle is the turn as one convex rule, with the invariants along the way.
	cycle *flow.Rule
	// entry holds of the states after the stem.
	entry lia.Cube
	// state is the one after the stem in the run that the engine found.
	state logic.Valuation
	// supports[i] is the supporting invariant of strength i+1.
	supports []lia.Cube
}

func (x *instrumented) lasso(ctx context.Context, pool *solver.Pool, trace *flow.Trace) (*lasso, error) {
	snapshot, last := slices.IndexFunc(trace.Rules, func(r *flow.Rule) bool { return r.To == x.start }), len(trace.Rules)-1
	l := &lasso{cutpoint: x.cutpoint, vertex: x.original.Vertices[x.cutpoint],
		stem: trace.Rules[:snapshot], turn: trace.Rules[snapshot+1 : last], state: trace.States[snapshot]}
	for _, r := range l.stem {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		l.entry = r.Image(l.entry.With(x.graph.Vertices[r.From].Invariant...), x.graph.Vertices[r.To].IsLive)
	}
	var steps []*flow.Rule
	for _, r := range l.turn {
		known := lia.Near(x.graph.Vertices[r.From].Invariant, r)
		steps = append(steps, r.Restrict(slices.DeleteFunc(known, func(f logic.Formula) bool { return !f.IsAtom() })...))
	}
	if l.cycle = l.around(steps); l.cycle == nil {
		return nil, errors.New("a lasso is too large")
	}
	if !slices.ContainsFunc(l.cycle.Guard, func(f logic.Formula) bool { return !lia.IsLinear(f) }) {
		return l, nil
	}
	// Of a guard with disjunctions, the case that the run took is enough.
	taken := []logic.Formula{l.cycle.Guard.Formula()}
	for _, v := range l.vertex.Live {
		taken = append(taken, logic.Eq(v.Term(), logic.Const(l.state[v])),
			logic.Eq(v.Term().Substitute(l.cycle.Value), logic.Const(trace.States[last][v])))
	}
	answer := pool.Solve(ctx, logic.And(taken...), solver.Query{Model: true, Limit: queryLimit})
	if answer.Status != solver.Sat {
		return nil, cmp.Or(answer.Reason, errors.New("a lasso cannot be taken"))
	}
	l.cycle.Guard = lia.Implicant(l.cycle.Guard.Formula(), answer.Model)
	return l, nil
}

// around returns the steps as one new rule from the cutpoint to itself, without the ghosts; or nil.
func (l *lasso) around(steps []*flow.Rule) *flow.Rule {
	whole := flow.Compose(steps)
	if whole == nil {
		return nil
	}
	whole = whole.Between(l.cutpoint, l.cutpoint)
	whole.Updates = slices.DeleteFunc(slices.Clone(whole.Updates), func(u logic.Update) bool { return !l.vertex.IsLive(u.Var) })
	return whole.Simplify()
}

// A strength says how much of what the stem establishes goes with the cycle.
type strength int

const (
	unsupported strength = iota
	// bySigns and byOctagons add an invariant of the stem followed by any number of turns.
	bySigns
	byOctagons
	// byEntry adds all that is known after the stem, so that only the first turn is ranked.
	byEntry
)

// supported returns the cycle with a supporting invariant in its guard. The rank that this allows is
// only a guess, like any other: the safety engine will find the invariant again, or the next lasso.
func (l *lasso) supported(ctx context.Context, pool *solver.Pool, s strength) *flow.Rule {
	for len(l.supports) < int(s) {
		support := l.entry
		if next := strength(len(l.supports) + 1); next < byEntry {
			support = l.invariant(ctx, pool, invariant.Templates(next-bySigns))
		}
		if ctx.Err() != nil {
			return l.cycle
		}
		l.supports = append(l.supports, support)
	}
	return l.cycle.Restrict(slices.Concat(l.supports[:s]...)...)
}

func (l *lasso) invariant(ctx context.Context, pool *solver.Pool, templates invariant.Templates) lia.Cube {
	const head = flow.Target + 1
	g := &flow.Graph{Vertices: []flow.Vertex{flow.Entry: l.vertex, head: l.vertex}, Rules: []*flow.Rule{
		flow.Skip(flow.Entry, head, l.vertex.Location).Restrict(l.entry...), l.cycle.Between(head, head)}}
	invariant.Search{Pool: pool, Templates: templates}.Relations(ctx, g)
	return slices.DeleteFunc(slices.Clone(g.Vertices[head].Invariant), func(f logic.Formula) bool { return !f.IsAtom() })
}
