// Package casesplit splits the vertices of a loop into cases, so that each can have an invariant and
// a ranking function of its own. No run is lost or gained.
package casesplit

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/prove/rank"
	"github.com/t2verify/t2verify/logic"
)

// A Refinement says into which cases of its end a rule leads, from the states in a cube that
// includes its guard.
type Refinement func(r *flow.Rule, before lia.Cube) []Case

// A Case is a part of a vertex.
type Case struct {
	// Guard picks, before the rule, the steps that go to this case. A rule's guards must cover it.
	Guard lia.Cube
	// Invariant must follow from the step. Cases of a vertex with the same invariant are one.
	Invariant lia.Cube
}

// Apply returns the proof with the vertices of one loop refined, or nil if that gives more than the
// given number of vertices. The new vertices come after the old, which are left without rules.
// Open holds only what has become of this loop: the caller must keep the others.
func Apply(ctx context.Context, p *rank.Progress, loop rank.Loop, refinement Refinement, most int) *rank.Progress {
	s := splitter{progress: p.Clone(), refinement: refinement, cases: map[int][]known{}, open: map[*flow.Rule]bool{}}
	for _, r := range loop {
		s.cases[r.From], s.open[r] = nil, true
	}
	g := s.progress.Graph
	g.Rules = nil
	for _, r := range p.Graph.Rules {
		if _, split := s.cases[r.From]; !split {
			s.carry(r, r.From)
		}
	}
	outgoing := p.Graph.Outgoing()
	var added []int
	for v := len(p.Graph.Vertices); v < len(g.Vertices); v++ {
		if len(s.origins) > most || ctx.Err() != nil {
			return nil
		}
		for _, r := range outgoing[s.origins[len(added)]] {
			s.carry(r, v)
		}
		added = append(added, v)
	}
	for v := range s.cases {
		g.Vertices[v].Invariant = lia.Cube{logic.False()}
	}
	s.progress.Open = s.progress.Separate(added, s.stillOpen)
	return s.progress
}

type known struct {
	invariant lia.Cube
	vertex    int
}

type splitter struct {
	progress   *rank.Progress
	refinement Refinement
	cases      map[int][]known // by the vertex that is split
	origins    []int           // for each new vertex
	open       map[*flow.Rule]bool
	stillOpen  []*flow.Rule
}

// carry adds the copies of r that leave a vertex.
func (s *splitter) carry(r *flow.Rule, from int) {
	g := s.progress.Graph
	_, split := s.cases[r.To]
	if !split && from == r.From {
		g.Rules = append(g.Rules, r)
		return
	}
	before := r.Guard.With(g.Vertices[from].Invariant...)
	if lia.Refuted(before) {
		return
	}
	if !split {
		g.Rules = append(g.Rules, r.Between(from, r.To))
		return
	}
	for _, c := range s.refinement(r, before) {
		if len(c.Guard) > 0 && lia.Refuted(before.With(c.Guard...)) {
			continue
		}
		part := r.Between(from, s.vertex(r.To, c.Invariant)).Restrict(c.Guard...)
		if g.Rules = append(g.Rules, part); s.open[r] {
			s.stillOpen = append(s.stillOpen, part)
		}
	}
}

func (s *splitter) vertex(origin int, invariant lia.Cube) int {
	for _, k := range s.cases[origin] {
		if slices.EqualFunc(k.invariant, invariant, lia.Same) {
			return k.vertex
		}
	}
	p := s.progress
	x := p.Graph.Vertices[origin]
	x.Invariant = x.Invariant.With(invariant...)
	p.Graph.Vertices, p.Ranks, p.Ghosts = append(p.Graph.Vertices, x), append(p.Ranks, p.Ranks[origin]), append(p.Ghosts, p.Ghosts[origin])
	k := known{invariant, len(p.Graph.Vertices) - 1}
	s.origins, s.cases[origin] = append(s.origins, origin), append(s.cases[origin], k)
	return k.vertex
}
