package cooperate

// This file turns a claim about a cutpoint into a question of safety. The graph is left as it is, and
// gets a copy of the loop that a run enters by taking a snapshot at the cutpoint.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
)

// A monitor is what a claim asserts. Its ghosts are numbered from the graph's Variables.
type monitor struct {
	ghosts int
	// snapshots cover the states at the cutpoint, and set all the ghosts.
	snapshots []snapshot
	// failure is what goes wrong on coming back to the cutpoint.
	failure logic.Formula
	// turns says whether the run may pass the cutpoint after the snapshot.
	turns turns
	// watch, if not nil, returns the updates of ghosts that go with a rule of the loop.
	watch func(*flow.Rule) []logic.Update
}

type snapshot struct {
	when   lia.Cube
	values []logic.Term
}

type turns uint8

const (
	oneTurn turns = iota
	anyTurns
)

type instrumented struct {
	graph    *flow.Graph
	original *flow.Graph
	cutpoint int
	start    int         // the vertex just after the snapshot
	copies   map[int]int // by vertex of the loop
}

func instrument(at cut, m monitor) *instrumented {
	g := at.progress.Graph
	x := &instrumented{graph: g.Clone(), original: g, cutpoint: at.vertex, copies: map[int]int{}}
	x.graph.Variables += m.ghosts
	// The question is about the linear rules as they stand, whatever they relax.
	add := func(r *flow.Rule, from, to int, ghosts []logic.Update) {
		copied := r.Between(from, to)
		copied.Updates, copied.Uncertain = slices.Concat(r.Updates, ghosts), false
		x.graph.Rules = append(x.graph.Rules, copied)
	}
	x.graph.Rules = nil
	stay := flow.Skip(0, 0, g.Vertices[at.vertex].Location)
	if at.scope == local {
		x.graph.Vertices[flow.Entry].Live = g.Vertices[at.vertex].Live
		add(stay.Restrict(g.Vertices[at.vertex].Invariant...), flow.Entry, at.vertex, nil)
	}
	for _, r := range g.Rules {
		if at.scope == reachable && r.To != flow.Target {
			add(r, r.From, r.To, nil)
		}
	}
	x.start = x.addVertex(at.vertex)
	for _, v := range flow.Ends(at.loop) {
		x.copies[v] = x.addVertex(v)
	}
	for _, s := range m.snapshots {
		add(stay.Restrict(s.when...), at.vertex, x.start, assignments(g, s.values))
	}
	for _, r := range at.loop {
		var ghosts []logic.Update
		if m.watch != nil {
			ghosts = m.watch(r)
		}
		if r.From == at.vertex {
			add(r, x.start, x.copies[r.To], ghosts)
		}
		if r.From != at.vertex || m.turns == anyTurns {
			add(r, x.copies[r.From], x.copies[r.To], ghosts)
		}
	}
	for _, r := range stay.Restrict(m.failure).Cases() {
		add(r, x.copies[at.vertex], flow.Target, nil)
	}
	return x
}

// addVertex adds a copy of a vertex, at which the ghosts are live too.
func (x *instrumented) addVertex(v int) int {
	copied := x.original.Vertices[v]
	copied.Live = slices.Clone(copied.Live)
	for ghost := x.original.Variables; ghost < x.graph.Variables; ghost++ {
		copied.Live = append(copied.Live, logic.Var(ghost))
	}
	x.graph.Vertices = append(x.graph.Vertices, copied)
	return len(x.graph.Vertices) - 1
}

// ghost returns the i'th variable that g does not use yet.
func ghost(g *flow.Graph, i int) logic.Var { return logic.Var(g.Variables + i) }

// assignments returns the updates that give the values to the ghosts that g does not use yet.
func assignments(g *flow.Graph, values []logic.Term) []logic.Update {
	updates := make([]logic.Update, len(values))
	for i, value := range values {
		updates[i] = logic.Update{Var: ghost(g, i), Value: value}
	}
	return updates
}

// conclude sorts the invariants of the instrumented graph into those before the snapshot, which it
// adds to the cut's graph, and those after.
func (x *instrumented) conclude(at cut, invariants []logic.Formula) proved {
	vertices := at.progress.Graph.Vertices
	for v := flow.Target + 1; at.scope == reachable && v < len(vertices); v++ {
		vertices[v].Invariant = vertices[v].Invariant.With(invariants[v])
	}
	p := proved{at, map[int]logic.Formula{}}
	for v, copied := range x.copies {
		// What the vertex says itself need not be said twice.
		p.between[v] = slices.DeleteFunc(lia.NewCube(invariants[copied]), vertices[v].Invariant.Shows).Formula()
	}
	return p
}
