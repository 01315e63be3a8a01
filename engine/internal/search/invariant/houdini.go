package invariant

// This file finds relational invariants as Houdini does (Flanagan and Leino, 2001): assume many
// candidates, and weaken those that a counterexample to induction breaks until none is left.

import (
	"context"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A Search says where to look for relations, and how hard.
type Search struct {
	Pool *solver.Pool
	// Vertices, if not nil, picks the vertices to strengthen. The others' invariants are taken as they are.
	Vertices func(v int) bool
	// Templates are the forms to bound, beyond those that the rules themselves suggest.
	Templates Templates
}

// Templates is a family of linear forms.
type Templates uint8

// The families, each including the one before.
const (
	Signs    Templates = iota // single variables
	Octagons                  // sums and differences of two variables
)

const queryLimit = 2 * time.Second

// Relations strengthens the invariants of g, whose rules should be linear. If the context ends, the
// components done so far keep theirs.
func (s Search) Relations(ctx context.Context, g *flow.Graph) {
	defer journal.Phase(ctx, "invariants")()
	h := &houdini{Search: s, graph: g, outgoing: g.Outgoing(), candidates: map[int]*candidate{}, impossible: map[*flow.Rule]bool{}}
	var regions [][]int
	regions, h.incoming = regionsOf(g)
	for _, region := range regions {
		region = slices.DeleteFunc(region, func(v int) bool { return v == flow.Target || s.Vertices != nil && !s.Vertices(v) })
		if len(region) > 0 && !h.solve(ctx, region) {
			break
		}
	}
	g.Rules = slices.DeleteFunc(g.Rules, func(r *flow.Rule) bool { return h.impossible[r] })
	g.Prune()
}

type houdini struct {
	Search
	graph              *flow.Graph
	incoming, outgoing [][]*flow.Rule
	candidates         map[int]*candidate // for the region at hand; nil until a run arrives
	impossible         map[*flow.Rule]bool
}

// assumed returns what is believed of a vertex for now.
func (h *houdini) assumed(v int) lia.Cube {
	c, inRegion := h.candidates[v]
	switch {
	case !inRegion:
		return h.graph.Vertices[v].Invariant
	case c == nil:
		return lia.Cube{logic.False()}
	}
	return h.graph.Vertices[v].Invariant.With(c.cube()...)
}

// solve finds the invariants of one region, and reports whether it got to the end.
func (h *houdini) solve(ctx context.Context, region []int) bool {
	clear(h.candidates)
	var rules []*flow.Rule
	for _, v := range region {
		h.candidates[v] = nil
		rules = append(rules, h.incoming[v]...)
	}
	forms := suggestions(h.graph, rules, h.Templates)
	settled := map[*flow.Rule]bool{}
	for progress := true; progress; {
		progress = false
		for _, r := range rules {
			if settled[r] {
				continue
			}
			if ctx.Err() != nil {
				return false
			}
			settled[r], progress = true, true
			if h.weaken(ctx, r, forms) {
				for _, next := range h.outgoing[r.To] {
					settled[next] = false
				}
			}
		}
	}
	if ctx.Err() != nil {
		return false
	}
	var leaving []*flow.Rule
	for _, v := range region {
		h.graph.Vertices[v].Invariant = minimise(ctx, h.Pool, h.assumed(v))
		leaving = append(leaving, h.outgoing[v]...)
	}
	guards := make([]logic.Formula, len(leaving))
	for i, r := range leaving {
		guards[i] = h.graph.Guard(r).Formula()
	}
	for i, status := range h.Pool.SolveAll(ctx, guards, queryLimit) {
		h.impossible[leaving[i]] = status == solver.Unsat
	}
	return true
}

// weaken makes the candidate at the end of r follow from the one at its start, and reports
// whether it had to change.
func (h *houdini) weaken(ctx context.Context, r *flow.Rule, forms Bounds) (changed bool) {
	for ctx.Err() == nil && !h.impossible[r] {
		before := h.assumed(r.From)
		premise := before.With(r.Guard...)
		c, broken := h.candidates[r.To], logic.True()
		if c != nil {
			doubted := slices.DeleteFunc(c.cube().Substitute(r.Value), premise.Shows)
			broken = logic.Not(doubted.Formula())
		}
		query := logic.And(premise.Formula(), broken)
		if query.IsFalse() {
			break
		}
		answer := h.Pool.Solve(ctx, query, solver.Query{Model: true, Limit: queryLimit})
		if answer.Status == solver.Unsat {
			break
		}
		after := logic.Valuation{}
		for _, v := range h.graph.Vertices[r.To].Live {
			after[v] = v.Term().Substitute(r.Value).Eval(answer.Model)
		}
		switch {
		case answer.Status == solver.Unknown:
			h.candidates[r.To] = &candidate{}
			return true
		case c == nil:
			h.candidates[r.To] = newCandidate(h.graph.Vertices[r.To], r.Image(before, h.graph.Vertices[r.To].IsLive), forms, after)
		default:
			c.admit(after)
		}
		changed = true
	}
	return changed
}

// minimise drops the conjuncts that follow from the others, the longest first.
func minimise(ctx context.Context, pool *solver.Pool, c lia.Cube) lia.Cube {
	kept := slices.Clone(c)
	slices.SortStableFunc(kept, func(f, g logic.Formula) int { return complexity(f) - complexity(g) })
	for i := len(kept) - 1; i >= 0 && ctx.Err() == nil; i-- {
		f, others := kept[i], slices.Delete(slices.Clone(kept), i, i+1)
		near := lia.Near(others, f)
		// Bounds on single variables stay, because so much reads them without a solver.
		if complexity(f) <= 3 && f.Kind() != logic.Divisible || !canImply(near, f) {
			continue
		}
		if follows(ctx, pool, near, f) {
			kept = others
		}
	}
	return lia.NewCube(kept...)
}

func complexity(f logic.Formula) int {
	if f.Kind() == logic.Zero {
		return 2 * lia.Size(f)
	}
	return 2*lia.Size(f) + 1
}

// canImply reports whether c says anything about each variable of f.
func canImply(c lia.Cube, f logic.Formula) bool {
	known := lia.Variables(c)
	return !lia.Mentions(f, func(v logic.Var) bool { _, found := slices.BinarySearch(known, v); return !found })
}

func follows(ctx context.Context, pool *solver.Pool, c lia.Cube, f logic.Formula) bool {
	if len(c) <= 12 {
		return lia.Entails(c, f)
	}
	return lia.Entails(c.Filter(func(v logic.Var) bool { return f.Term().Coefficient(v).Sign() != 0 }), f) ||
		pool.Solve(ctx, logic.And(c.Formula(), logic.Not(f)), solver.Query{Limit: queryLimit}).Status == solver.Unsat
}
