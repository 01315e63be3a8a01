// Package flow is the form of a question that the engines search: a small graph of guarded
// updates, chained between cutpoints and sliced to the variables that matter.
//
// It is exact on the variables it keeps, so one graph serves proofs and counterexamples. A proof
// about it carries over to the program as it is: each vertex becomes a node. A counterexample is
// carried back along the rules' routes.
package flow

import (
	"fmt"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// Every graph has these two vertices. No rule enters Entry, and its rules take no step: they lead
// to the states for which the question is asked. No rule leaves Target.
const (
	Entry = iota
	Target
)

// A Vertex is a location of the program, or one of several cases of it.
type Vertex struct {
	Location logic.Location
	// Live lists, in order, the variables whose values here can reach a guard. Rules do not track
	// the others, so nothing may be concluded about them.
	Live []logic.Var
	// Invariant holds whenever a run from Entry is here. It is inductive.
	Invariant lia.Cube
	// IsCutpoint marks the roots, and a location on each cycle of the program. A proof needs nodes only there.
	IsCutpoint bool
}

// IsLive reports whether v is among the live variables.
func (x Vertex) IsLive(v logic.Var) bool {
	_, found := slices.BinarySearch(x.Live, v)
	return found
}

// A Graph is a question in the form of rules. Treat one that you did not make as immutable, and
// change a [Graph.Clone].
type Graph struct {
	Question *question.Question
	// Variables counts the program's variables and any ghosts after them.
	Variables int
	Vertices  []Vertex
	Rules     []*Rule
}

// Clone returns a graph whose vertices and list of rules can be changed on their own.
func (g *Graph) Clone() *Graph {
	return &Graph{g.Question, g.Variables, slices.Clone(g.Vertices), slices.Clone(g.Rules)}
}

// Edges returns the rules as a plain graph over the vertices.
func (g *Graph) Edges(rules []*Rule) digraph.Graph {
	edges := make(digraph.Graph, len(g.Vertices))
	for _, r := range rules {
		edges.Add(r.From, r.To)
	}
	return edges
}

// Outgoing returns the rules that leave each vertex.
func (g *Graph) Outgoing() [][]*Rule {
	outgoing := make([][]*Rule, len(g.Vertices))
	for _, r := range g.Rules {
		outgoing[r.From] = append(outgoing[r.From], r)
	}
	return outgoing
}

// Guard returns the guard of r together with the invariant at its source.
func (g *Graph) Guard(r *Rule) lia.Cube { return r.Guard.With(g.Vertices[r.From].Invariant...) }

// Prune drops the rules that Entry does not reach, and gives their vertices the invariant false.
func (g *Graph) Prune() {
	distance := g.Edges(g.Rules).Distances(Entry)
	g.Rules = slices.DeleteFunc(g.Rules, func(r *Rule) bool { return distance[r.From] < 0 })
	for v := range g.Vertices {
		if distance[v] < 0 {
			g.Vertices[v].Invariant = lia.Cube{logic.False()}
		}
	}
}

// Ends returns the vertices that the rules touch, in order.
func Ends(rules []*Rule) []int {
	var ends []int
	for _, r := range rules {
		ends = append(ends, r.From, r.To)
	}
	slices.Sort(ends)
	return slices.Compact(ends)
}

// Loops groups the rules that lie on a cycle by strongly connected component, earlier components
// first. Level numbers the components of the vertices that the rules touch so that every other
// rule leads to a lower level. The cost depends on the rules alone, not on the size of the graph.
func Loops(rules []*Rule) (loops [][]*Rule, level map[int]int) {
	ends := Ends(rules)
	index := func(v int) int { i, _ := slices.BinarySearch(ends, v); return i }
	edges := make(digraph.Graph, len(ends))
	for _, r := range rules {
		edges.Add(index(r.From), index(r.To))
	}
	component, count := edges.Components()
	level = make(map[int]int, len(ends))
	for i, v := range ends {
		level[v] = component[i]
	}
	loops = make([][]*Rule, count)
	for _, r := range rules {
		if level[r.From] == level[r.To] {
			loops[count-1-level[r.From]] = append(loops[count-1-level[r.From]], r)
		}
	}
	return slices.DeleteFunc(loops, func(loop []*Rule) bool { return len(loop) == 0 }), level
}

// Unanswered returns the pairs that some of the rules request and none responds to. A cycle is fair
// if its rules have none.
func Unanswered(rules ...*Rule) Marks {
	var requests, responses Marks
	for _, r := range rules {
		requests, responses = requests|r.Requests, responses|r.Responses
	}
	return requests &^ responses
}

// Argument returns a node for each vertex but Entry and Target, with the vertex's invariant and
// the rank that the function gives it.
func (g *Graph) Argument(rank func(vertex int) argument.Rank) *argument.Universal {
	u := &argument.Universal{}
	for v := Target + 1; v < len(g.Vertices); v++ {
		u.Nodes = append(u.Nodes, argument.UniversalNode{
			Location: g.Vertices[v].Location, Formula: g.Vertices[v].Invariant.Formula(), Rank: rank(v)})
	}
	return u
}

// Label names a vertex by its location.
func (g *Graph) Label(v int) string {
	switch v {
	case Entry:
		return "(entry)"
	case Target:
		return "(target)"
	}
	return g.Question.Program.Locations()[g.Vertices[v].Location].Name
}

// Text writes the guard and updates of r with the program's names.
func (g *Graph) Text(r *Rule) string {
	name := g.Question.Program.Name
	parts := []string{r.Guard.Formula().Text(name)}
	for _, u := range r.Updates {
		parts = append(parts, name(u.Var)+" := "+u.Value.Text(name))
	}
	return strings.Join(parts, "; ")
}

// Sanity checks the invariants of the representation. Tests run it after every transformation.
func (g *Graph) Sanity() error {
	for _, r := range g.Rules {
		from, to := g.Vertices[r.From], g.Vertices[r.To]
		stray := func(v logic.Var) bool { return v < logic.Var(-r.Temps) || v >= 0 && !from.IsLive(v) }
		unsourced := func(v logic.Var) bool { _, updated := r.Value(v); return !updated && !from.IsLive(v) }
		switch {
		case r.To == Entry || r.From == Target:
			return fmt.Errorf("rule %s enters the entry or leaves the target", g.Text(r))
		case lia.Mentions(r.Guard, stray):
			return fmt.Errorf("the guard of %s reads a dead variable", g.Text(r))
		case slices.ContainsFunc(to.Live, unsourced):
			return fmt.Errorf("rule %s passes on a dead variable", g.Text(r))
		case slices.ContainsFunc(r.Updates, func(u logic.Update) bool { return to.IsLive(u.Var) && lia.Mentions(u.Value, stray) }):
			return fmt.Errorf("an update of %s reads a dead variable", g.Text(r))
		}
	}
	return nil
}

// A Trace is a run from Entry. States[i] holds the live variables before Rules[i], and the last
// state those after the last rule.
type Trace struct {
	Rules  []*Rule
	States []logic.Valuation
}
