// Package impact is lazy abstraction with interpolants (McMillan, CAV 2006).
//
// It unwinds a graph into a tree whose nodes are labelled with what is known of the states there. A
// path to the target is either a run, or its interpolants strengthen the labels along it. A node
// whose label implies that of another at the same vertex is covered, and is not unwound. When no
// node is left to unwind, the labels are an invariant. It needs only plain check-sat of its solver.
package impact

import (
	"cmp"
	"container/heap"
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// Search returns an inductive formula for each vertex that is false at the target, or else a run to
// the target. The run's rules are cases of the graph's.
//
// Whether an unwinding ends depends on which refutations of a path its interpolants follow, and no
// preference is always right. So it grows a tree for each, in turns.
func Search(ctx context.Context, pool *solver.Pool, g *flow.Graph) ([]logic.Formula, *flow.Trace, error) {
	g = convex(g)
	trees := []*tree{newTree(pool, g, fewestSteps), newTree(pool, g, fewestGuards)}
	for budget := 16 + 2*len(g.Rules); ; budget += budget / 2 {
		for _, t := range trees {
			run, err := t.grow(ctx, budget)
			if err != nil || run != nil {
				return nil, run, err
			}
			if len(t.agenda) == 0 {
				journal.Printf(ctx, "an unwinding of %d nodes is complete", t.size)
				return t.invariants(), nil, nil
			}
		}
	}
}

// convex splits the rules whose disjunctions are few, so that Farkas' lemma applies to them. The others
// stay whole: most of their disjunctions will be in no refutation.
func convex(g *flow.Graph) *flow.Graph {
	isDisjunctive := func(r *flow.Rule) bool {
		return slices.ContainsFunc(r.Guard, func(f logic.Formula) bool { return !f.IsAtom() || f.Kind() == logic.NonZero })
	}
	split := g.Clone()
	split.Rules = nil
	for _, r := range g.Rules {
		cases := []*flow.Rule{r}
		if isDisjunctive(r) {
			if all := r.Cases(); !slices.ContainsFunc(all, isDisjunctive) {
				cases = all
			}
		}
		split.Rules = append(split.Rules, cases...)
	}
	return split
}

// A node is a vertex at the end of one path from the entry.
type node struct {
	vertex   int
	parent   *node
	rule     *flow.Rule // from the parent
	children []*node
	// label holds after the rule if the parent's label held before. It only ever gets stronger.
	label lia.Cube

	number int // in order of creation
	depth  int
	turns  int // how often the path has come back to a vertex

	// A node is active if it has been unwound and neither it nor an ancestor is covered or false.
	active    bool
	coveredBy *node
	covers    []*node
}

type tree struct {
	pool       *solver.Pool
	graph      *flow.Graph
	preference preference
	outgoing   [][]*flow.Rule
	distance   []int     // to the target, by vertex
	unwound    [][]*node // by vertex
	agenda     agenda
	blame      map[test]int // how many refinements have rested on each
	size       int
}

func newTree(pool *solver.Pool, g *flow.Graph, p preference) *tree {
	t := &tree{pool: pool, graph: g, preference: p, outgoing: g.Outgoing(), blame: map[test]int{},
		distance: g.Edges(g.Rules).Reverse().Distances(flow.Target), unwound: make([][]*node, len(g.Vertices))}
	t.schedule(&node{vertex: flow.Entry})
	return t
}

// grow attends to as many nodes as the budget allows, and returns a run if it meets one.
func (t *tree) grow(ctx context.Context, budget int) (*flow.Trace, error) {
	for budget > 0 && len(t.agenda) > 0 {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		n := heap.Pop(&t.agenda).(task).node
		if n.active || n.coveredBy != nil || n.label.IsFalse() || n.parent != nil && !n.parent.active {
			continue
		}
		budget--
		if n.vertex == flow.Target {
			if run, err := t.refine(ctx, n); run != nil || err != nil {
				return run, err
			}
		} else if !t.cover(n) && !t.forceCover(ctx, n) {
			t.unwind(n)
		}
	}
	return nil, nil
}

// unwind makes a node active.
func (t *tree) unwind(n *node) {
	if n.parent != nil && !n.parent.active || n.label.IsFalse() {
		return // a forced covering that failed half way has made it needless
	}
	if n.active = true; n.children == nil {
		t.unwound[n.vertex] = append(t.unwound[n.vertex], n)
		n.children = []*node{}
		for _, r := range t.outgoing[n.vertex] {
			t.size++
			child := &node{vertex: r.To, parent: n, rule: r, number: t.size, depth: n.depth + 1, turns: n.turns}
			for earlier := n; earlier != nil; earlier = earlier.parent {
				if earlier.vertex == r.To {
					child.turns++
					break
				}
			}
			n.children = append(n.children, child)
		}
	}
	for _, child := range n.children {
		t.schedule(child)
	}
}

// known returns the label of a node with the invariant of its vertex.
func (t *tree) known(n *node) lia.Cube { return n.label.With(t.graph.Vertices[n.vertex].Invariant...) }

func (t *tree) invariants() []logic.Formula {
	invariants := make([]logic.Formula, len(t.unwound))
	for v, nodes := range t.unwound {
		var labels []lia.Cube
		for _, n := range nodes {
			if n.active && !slices.ContainsFunc(labels, func(c lia.Cube) bool { return implies(n.label, c) }) {
				labels = append(slices.DeleteFunc(labels, func(c lia.Cube) bool { return implies(c, n.label) }), n.label)
			}
		}
		cases := make([]logic.Formula, len(labels))
		for i, label := range labels {
			cases[i] = label.Formula()
		}
		invariants[v] = logic.Or(cases...)
	}
	return invariants
}

// A task is a node that may need attention.
type task struct {
	node     *node
	distance int
}

// An agenda is a heap. Few turns go first, so that no loop starves the rest of the graph; then the
// nodes near the target, so that labels are found before they are needed for covering.
type agenda []task

func (t *tree) schedule(n *node) { heap.Push(&t.agenda, task{n, t.distance[n.vertex]}) }

func (a agenda) Len() int      { return len(a) }
func (a agenda) Swap(i, j int) { a[i], a[j] = a[j], a[i] }
func (a *agenda) Push(x any)   { *a = append(*a, x.(task)) }

func (a agenda) Less(i, j int) bool {
	m, n := a[i].node, a[j].node
	return cmp.Or(m.turns-n.turns, a[i].distance-a[j].distance, m.number-n.number) < 0
}

func (a *agenda) Pop() any {
	last := (*a)[len(*a)-1]
	*a = (*a)[:len(*a)-1]
	return last
}
