package casesplit

// This file splits all loops of a graph at once, for analyses whose invariants are conjunctions.

import (
	"context"
	"iter"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/prove/rank"
	"github.com/t2verify/t2verify/logic"
)

const (
	mostPartitions = 4  // of one loop at once
	mostCases      = 80 // of one loop
	mostValues     = 64 // of one variable
)

// A partitioner lists ways to split the states of a loop.
type partitioner func(*flow.Graph, rank.Loop) [][]logic.Formula

// Phases yields a copy of g, and then the refinements of it that differ, each with a name.
func Phases(ctx context.Context, g *flow.Graph) iter.Seq2[string, *flow.Graph] {
	byRemainder := func(_ *flow.Graph, loop rank.Loop) [][]logic.Formula { return remainders(loop) }
	return func(yield func(string, *flow.Graph) bool) {
		if !yield("nothing", g.Clone()) {
			return
		}
		for _, way := range []struct {
			name  string
			parts partitioner
		}{{"branches", branches}, {"remainders", byRemainder}, {"values", values}, {"tests", tests}} {
			if refined := splitLoops(ctx, g, way.parts); ctx.Err() != nil || len(refined.Vertices) > len(g.Vertices) && !yield(way.name, refined) {
				return
			}
		}
	}
}

func splitLoops(ctx context.Context, g *flow.Graph, partitions partitioner) *flow.Graph {
	g = g.Clone()
	loops, _ := flow.Loops(g.Rules)
	for _, loop := range loops {
		// Each split makes new rules and vertices, so the loop is known by its locations.
		var locations []logic.Location
		for _, r := range loop {
			locations = append(locations, g.Vertices[r.From].Location)
		}
		ways := partitions(g, loop)
		for _, parts := range ways[:min(len(ways), mostPartitions)] {
			inside := slices.DeleteFunc(slices.Clone(g.Rules), func(r *flow.Rule) bool {
				return r.From == flow.Entry || !slices.Contains(locations, g.Vertices[r.From].Location)
			})
			if refined := Apply(ctx, rank.NewProgress(g), inside, ByParts(g, parts), mostCases); refined != nil {
				g = refined.Graph
			}
		}
	}
	return g
}

// branches has a partition for each condition that decides between two rules of the loop.
func branches(_ *flow.Graph, loop rank.Loop) [][]logic.Formula {
	var found atoms
	for i, r := range loop {
		for _, f := range r.Guard.Inequalities() {
			if slices.ContainsFunc(loop[:i], func(other *flow.Rule) bool { return other.From == r.From && other.Guard.Shows(logic.Not(f)) }) {
				found.addSplit(f)
			}
		}
	}
	return found.halves()
}

// tests has one for each condition of a rule that leaves a vertex of the loop, or of a later one.
func tests(g *flow.Graph, loop rank.Loop) [][]logic.Formula {
	var found atoms
	distance := g.Edges(g.Rules).Distances(loop[0].From)
	for _, r := range slices.Concat(loop, g.Rules) {
		x := g.Vertices[loop[0].From]
		for _, f := range r.Guard.Filter(x.IsLive).Inequalities() {
			if distance[r.From] >= 0 && !x.Invariant.Shows(f) && !x.Invariant.Shows(logic.Not(f)) {
				found.addSplit(f)
			}
		}
	}
	return found.halves()
}

func (a atoms) halves() (partitions [][]logic.Formula) {
	for _, f := range a {
		partitions = append(partitions, []logic.Formula{f, logic.Not(f)})
	}
	return partitions
}

// values has one for each variable that the invariants leave few values, those with fewest first.
func values(g *flow.Graph, loop rank.Loop) (partitions [][]logic.Formula) {
	for _, v := range g.Vertices[loop[0].From].Live {
		var all lia.Interval
		for i, end := range flow.Ends(loop) {
			if within := g.Vertices[end].Invariant.Bounds(v.Term()); i == 0 {
				all = within
			} else if g.Vertices[end].IsLive(v) {
				all = all.Join(within)
			}
		}
		if !all.Low.Finite || !all.High.Finite || all.IsPoint() || all.High.Value.Sub(all.Low.Value).Cmp(logic.NewInt(mostValues)) > 0 {
			continue
		}
		parts := []logic.Formula{logic.Lt(v.Term(), logic.Const(all.Low.Value)), logic.Gt(v.Term(), logic.Const(all.High.Value))}
		for n := all.Low.Value; all.Contains(n); n = n.Add(logic.NewInt(1)) {
			parts = append(parts, logic.Eq(v.Term(), logic.Const(n)))
		}
		partitions = append(partitions, parts)
	}
	slices.SortStableFunc(partitions, func(a, b []logic.Formula) int { return len(a) - len(b) })
	return partitions
}
