package partition

// This file splits vertices into cases: by the variables that only ever get constants, which stand for
// control in protocols and drivers; and by conditions under which a loop can be ranked.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/invariant"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/prove/casesplit"
	"github.com/t2verify/t2verify/engine/internal/search/prove/rank"
	"github.com/t2verify/t2verify/logic"
)

// Relate strengthens the invariants of g as far as the effort allows, which keeps the backward search
// off unreachable states. It returns the graph of cases that it took them from, or nil.
func (s Settings) Relate(ctx context.Context, g *flow.Graph) (cases *flow.Graph) {
	if s.Effort == 0 {
		return nil
	}
	ctx, cancel := s.Pool.WithAllowance(ctx, max(s.slice(), 2*queryLimit))
	defer cancel()
	linear, search := g.Linear(), invariant.Search{Pool: s.Pool}
	if s.Effort > 1 {
		search.Templates = invariant.Octagons
	}
	search.Relations(ctx, linear)
	g.Vertices = linear.Vertices
	if cases = s.byControl(ctx, linear); cases == nil {
		return nil
	}
	invariant.Intervals(ctx, cases)
	search.Relations(ctx, cases)
	split := map[logic.Location][]logic.Formula{}
	for _, x := range cases.Vertices[flow.Target+1:] {
		split[x.Location] = append(split[x.Location], x.Invariant.Formula())
	}
	for v := flow.Target + 1; v < len(g.Vertices); v++ {
		g.Vertices[v].Invariant = g.Vertices[v].Invariant.With(logic.Or(split[g.Vertices[v].Location]...))
	}
	return cases
}

// byControl returns g with a vertex for each combination of known values of the variables that only
// get constants, or nil if there are no such variables or too many combinations.
func (s Settings) byControl(ctx context.Context, g *flow.Graph) *flow.Graph {
	var values lia.Cube
	var computed []logic.Var
	for _, r := range g.Rules {
		for _, u := range r.Updates {
			if value := logic.Eq(u.Var.Term(), u.Value); !u.Value.IsConstant() {
				computed = append(computed, u.Var)
			} else if !values.Has(value) {
				values = append(values, value)
			}
		}
	}
	if values = values.Filter(func(v logic.Var) bool { return !slices.Contains(computed, v) }); len(values) == 0 {
		return nil
	}
	steps := slices.DeleteFunc(slices.Clone(g.Rules), func(r *flow.Rule) bool { return r.From == flow.Entry })
	refined := casesplit.Apply(ctx, rank.NewProgress(g), steps, casesplit.ByKnowledge(g, values), 2*len(g.Vertices)+s.scaled(20))
	if refined == nil {
		return nil
	}
	return refined.Graph
}

// salvage closes, of each open loop, the parts that a single condition sets apart, so that less is given up.
func (s *search) salvage(ctx context.Context, proof *rank.Progress) *rank.Progress {
	ctx, cancel := s.Pool.WithAllowance(ctx, s.slice())
	defer cancel()
	for i, splits := 0, 0; i < len(proof.Open) && splits <= 2*s.Effort; {
		refined := s.rankPart(ctx, proof, proof.Open[i])
		if refined == nil {
			i++
			continue
		}
		refined.Open = slices.Concat(proof.Open[:i], refined.Open, proof.Open[i+1:])
		refined.Refresh()
		proof, splits = refined, splits+1
	}
	return proof
}

// rankPart returns the proof with a loop split in two, such that a run from one part ends; or nil.
func (s *search) rankPart(ctx context.Context, proof *rank.Progress, loop rank.Loop) *rank.Progress {
	first := len(proof.Graph.Vertices)
	for _, f := range casesplit.Predicates(proof.Graph, loop) {
		refined := casesplit.Apply(ctx, proof, loop, casesplit.ByParts(proof.Graph, []logic.Formula{f, logic.Not(f)}), 2*len(loop)+2)
		if refined == nil || ctx.Err() != nil {
			return nil
		}
		rank.Synthesis{Pool: s.Pool, Limit: queryLimit}.Remove(ctx, refined, 3)
		g := refined.Graph
		distance := g.Edges(g.Rules).Reverse().Distances(flow.Ends(slices.Concat(refined.Open...))...)
		loops, _ := flow.Loops(g.Rules)
		if slices.ContainsFunc(loops, func(part []*flow.Rule) bool { return part[0].From >= first && distance[part[0].From] < 0 }) {
			return refined
		}
	}
	return nil
}
