// Package rank finds ranking functions, and keeps the account of a termination proof in progress.
package rank

import (
	"maps"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
)

// Progress is a partial proof that a graph has no fair infinite run. Every step lowers the rank so
// far, or else raises no component of it and is a step of an open rule. The vertices of one open
// loop have ranks of the same length and kinds.
type Progress struct {
	Graph *flow.Graph
	// Ranks and Ghosts are by vertex, and become those of its node. Replace an entry; never write into one.
	Ranks  []argument.Rank
	Ghosts [][]logic.Update
	// Open holds the strongly connected sets of rules that may still repeat for ever. They are
	// among the graph's rules.
	Open []Loop
}

// A Loop is a strongly connected set of rules.
type Loop []*flow.Rule

// A Function gives each vertex of a loop a term.
type Function map[int]logic.Term

// NewProgress begins a proof about g, which it takes over.
func NewProgress(g *flow.Graph) *Progress {
	p := &Progress{Graph: g, Ranks: make([]argument.Rank, len(g.Vertices)), Ghosts: make([][]logic.Update, len(g.Vertices))}
	all := make([]int, len(g.Vertices))
	for v := range all {
		all[v] = v
	}
	p.Open = p.Separate(all, g.Rules)
	return p
}

// Clone returns a proof that can go its own way.
func (p *Progress) Clone() *Progress {
	return &Progress{p.Graph.Clone(), slices.Clone(p.Ranks), slices.Clone(p.Ghosts), slices.Clone(p.Open)}
}

// Extend appends a component to the rank of a vertex.
func (p *Progress) Extend(v int, c argument.Component) {
	p.Ranks[v] = append(slices.Clip(p.Ranks[v]), c)
}

// Separate closes those of the rules that lie on no cycle, by appending a constant to the ranks of
// the vertices, and returns the loops of the others. The caller puts them into Open.
func (p *Progress) Separate(vertices []int, rules []*flow.Rule) []Loop {
	components, level := flow.Loops(rules)
	inLoops := 0
	loops := make([]Loop, len(components))
	for i, component := range components {
		loops[i], inLoops = component, inLoops+len(component)
	}
	if inLoops < len(rules) {
		for _, v := range vertices {
			p.Extend(v, argument.Component{Term: logic.Num(int64(level[v]))})
		}
	}
	return loops
}

// Apply appends the functions to the ranks of a loop's vertices, and returns the loops among the
// rules that remain, which must cover all steps on which the functions do not fall.
func (p *Progress) Apply(loop Loop, functions []Function, remaining []*flow.Rule) []Loop {
	vertices := flow.Ends(loop)
	for _, f := range functions {
		for _, v := range vertices {
			p.Extend(v, argument.Component{Term: f[v]})
		}
	}
	return p.Separate(vertices, remaining)
}

// Refresh drops the open rules that are no longer in the graph.
func (p *Progress) Refresh() {
	present := make(map[*flow.Rule]bool, len(p.Graph.Rules))
	for _, r := range p.Graph.Rules {
		present[r] = true
	}
	var open []Loop
	for _, loop := range p.Open {
		open = append(open, p.Separate(flow.Ends(loop), slices.DeleteFunc(slices.Clone(loop), func(r *flow.Rule) bool { return !present[r] }))...)
	}
	p.Open = open
}

// OpenLocations returns, in order, the locations on open loops.
func (p *Progress) OpenLocations() []logic.Location {
	locations := map[logic.Location]bool{}
	for _, loop := range p.Open {
		for _, r := range loop {
			locations[p.Graph.Vertices[r.From].Location] = true
		}
	}
	return slices.Sorted(maps.Keys(locations))
}

// Argument returns the proof, which is complete once nothing is open and no rule enters the target.
func (p *Progress) Argument() *argument.Universal {
	u := p.Graph.Argument(func(v int) argument.Rank { return p.Ranks[v] })
	for i := range u.Nodes {
		u.Nodes[i].Ghosts = p.Ghosts[flow.Target+1+i]
	}
	return u
}

// Drop returns by how much f falls on r.
func (f Function) Drop(r *flow.Rule) logic.Term { return f[r.From].Sub(f[r.To].Substitute(r.Value)) }
