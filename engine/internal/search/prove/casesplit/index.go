package casesplit

// This file splits the loops of a graph that follows the cells of arrays at a fixed, arbitrary index. What is
// true of those cells depends on whether a loop has passed the index yet, and on whether it will be looked at.

import (
	"context"
	"iter"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/prove/rank"
	"github.com/t2verify/t2verify/logic"
)

// widestTile is the most neighbouring cells that a loop may write in one turn, for each to be a case.
const widestTile = 8

// AroundIndices yields ever finer refinements of g, each with a name.
func AroundIndices(ctx context.Context, g *flow.Graph, indices []logic.Var) iter.Seq2[string, *flow.Graph] {
	isIndex := func(v logic.Var) bool { return slices.Contains(indices, v) }
	position := func(_ *flow.Graph, loop rank.Loop) [][]logic.Formula { return positions(loop, isIndex) }
	later := func(wanted func(logic.Formula) bool) partitioner {
		return func(g *flow.Graph, loop rank.Loop) [][]logic.Formula { return atTheIndex(g, loop, isIndex, wanted) }
	}
	isRange := func(f logic.Formula) bool { return lia.Mentions(f, isIndex) }
	return func(yield func(string, *flow.Graph) bool) {
		refined := splitLoops(ctx, splitLoops(ctx, g, later(isRange)), position)
		if !yield("the index", refined.Clone()) {
			return
		}
		for _, way := range []struct {
			name  string
			parts partitioner
		}{
			{"what is tested there", later(func(f logic.Formula) bool { return !isRange(f) })},
			{"its remainder", func(*flow.Graph, rank.Loop) [][]logic.Formula { return tiles(g, isIndex) }},
		} {
			finer := splitLoops(ctx, refined, way.parts)
			if ctx.Err() != nil || len(finer.Vertices) > len(refined.Vertices) && !yield(way.name, finer.Clone()) {
				return
			}
			refined = finer
		}
	}
}

// hits returns the equations between an index and the other variables that the rules test.
func hits(rules []*flow.Rule, isIndex func(logic.Var) bool) (found []logic.Formula) {
	for _, r := range rules {
		for _, f := range r.Guard {
			if f.Kind() == logic.Zero && lia.IsLinear(f) && lia.Mentions(f, isIndex) && !lia.Mentions(f, lia.IsLocal) {
				found = append(found, f)
			}
		}
	}
	slices.SortFunc(found, logic.Formula.Compare)
	return slices.CompactFunc(found, lia.Same)
}

// positions has a partition for each counter that meets an index: before, at each such place, and after.
func positions(loop rank.Loop, isIndex func(logic.Var) bool) (partitions [][]logic.Formula) {
	for all := hits(loop, isIndex); len(all) > 0; {
		form, within := lia.Range(all[0])
		for ; len(all) > 0 && lia.CompareForms(all[0].Term(), form) == 0; all = all[1:] {
			_, at := lia.Range(all[0])
			within = within.Join(at)
		}
		low, high := within.Low.Value, within.High.Value
		parts := []logic.Formula{logic.Lt(form, logic.Const(low)), logic.Gt(form, logic.Const(high))}
		if high.Sub(low).Cmp(logic.NewInt(widestTile)) >= 0 {
			parts = append(parts, within.Constrain(form).Formula())
			high = low.Sub(logic.NewInt(1))
		}
		for n := low; n.Cmp(high) <= 0; n = n.Add(logic.NewInt(1)) {
			parts = append(parts, logic.Eq(form, logic.Const(n)))
		}
		partitions = append(partitions, parts)
	}
	return partitions
}

// tiles splits by the remainder of an index that some counter meets in strides.
func tiles(g *flow.Graph, isIndex func(logic.Var) bool) [][]logic.Formula {
	for _, f := range hits(g.Rules, isIndex) {
		monomials := f.Term().Monomials()
		index := monomials[slices.IndexFunc(monomials, func(m logic.Monomial) bool { return isIndex(m.Var) })].Var.Term()
		for _, m := range monomials {
			if k, _ := m.Coefficient.Abs().Int64(); !isIndex(m.Var) && k > 1 && k <= widestTile {
				var parts []logic.Formula
				for residue := range k {
					parts = append(parts, logic.Divides(logic.NewInt(k), index.Sub(logic.Num(residue))))
				}
				return [][]logic.Formula{parts}
			}
		}
	}
	return nil
}

// atTheIndex has a partition for each wanted condition that this loop or a later rule tests when its counter is
// at an index, those on the way into the target first.
func atTheIndex(g *flow.Graph, loop rank.Loop, isIndex func(logic.Var) bool, wanted func(logic.Formula) bool) [][]logic.Formula {
	var found atoms
	x, distance := g.Vertices[loop[0].From], g.Edges(g.Rules).Distances(loop[0].From)
	isCounter := func(v logic.Var) bool {
		return slices.ContainsFunc(loop, func(r *flow.Rule) bool {
			value, _ := r.Value(v)
			return value.Coefficient(v).Is(1) && len(value.Monomials()) == 1
		})
	}
	isLast := func(r *flow.Rule) bool { return r.To == flow.Target }
	for _, r := range slices.Concat(slices.DeleteFunc(slices.Clone(g.Rules), func(r *flow.Rule) bool { return !isLast(r) }), g.Rules) {
		at := hits([]*flow.Rule{r}, isIndex)
		if distance[r.From] < 0 || len(at) == 0 && slices.Contains(loop, r) {
			continue
		}
		_, solutions := lia.Solve(lia.NewCube(at...), func(v logic.Var) bool { return !isIndex(v) })
		guard := r.Guard
		for _, s := range solutions {
			guard = guard.With(g.Vertices[r.From].Invariant.Bounds(s.Var.Term()).Constrain(s.Var.Term())...)
		}
		for _, s := range solutions {
			guard = guard.Substitute(lia.Replace(s.Var, s.Value))
		}
		for _, f := range lia.NewCube(guard...).Filter(x.IsLive).Inequalities() {
			isRange := lia.Mentions(f, isIndex)
			if wanted(f) && !slices.ContainsFunc(found, func(known logic.Formula) bool { return isSameUnder(x.Invariant, f, known) }) && (isLast(r) || !isRange) && !lia.Mentions(f, isCounter) && f.Term().Constant().Big().BitLen() < 31 &&
				!x.Invariant.Shows(f) && !x.Invariant.Shows(logic.Not(f)) {
				found.addSplit(f)
			}
		}
	}
	return found.halves()
}

// isSameUnder reports whether two conditions agree where the invariant holds, as a bound by an array's length
// and one by its size do.
func isSameUnder(invariant lia.Cube, f, g logic.Formula) bool {
	return lia.Entails(lia.Near(invariant, f).With(f), g) && lia.Entails(lia.Near(invariant, g).With(g), f)
}
