// This file decides where a thread lets others move. It keeps running through a step only if that step
// is certain, chooses nothing, cannot fail or block, changes nothing that a formula can see, and commutes
// with every step of every other thread. No cycle has only such steps. Those are the conditions for an
// ample set of one step (Gerth, Kuiper, Peled and Penczek, 1995), so formulas without X keep their meaning.

package steps

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/logic"
)

// A usage has a bit for each thread that reads or writes a shared variable while others may exist.
type usage struct{ readers, writers uint32 }

type yielder struct {
	*Graph
	owner map[*Node]uint32 // the thread's bit, where others may exist
	uses  map[logic.Var]usage
}

// findYields pins the nodes where threads yield, so that all others may be merged away.
func (g *Graph) findYields() error {
	y := yielder{Graph: g, owner: map[*Node]uint32{}, uses: map[logic.Var]usage{}}
	for i, t := range g.Threading.threads {
		y.survey(t, 1<<i)
	}
	nodes := slices.DeleteFunc(g.nodes(), g.isFinal)
	for _, n := range nodes[1:] {
		if err := y.check(n); err != nil {
			return err
		}
		n.yields = !n.atomic && (n.Name != "" || len(n.edges) == 0 || slices.ContainsFunc(n.steps(), func(e *Edge) bool { return y.matters(n, e) }))
	}
	if err := y.breakCycles(nodes); err != nil {
		return err
	}
	for _, n := range nodes {
		if n.forks {
			n.Pinned, n.edges[0].To.Pinned = true, true
			y.hasten(n.edges[1])
		}
	}
	for _, n := range nodes {
		if n.Pinned = n.Pinned || n.yields; n.yields && len(n.edges) > 0 && n.edges[0].Position.Line > 0 {
			n.Position = n.edges[0].Position
		}
	}
	for _, e := range g.Start.edges {
		g.Start.Pinned, e.To.Pinned = true, true
	}
	return nil
}

func (y yielder) survey(t *thread, bit uint32) {
	nodes := y.body(t.start)
	if t.birth == nil { // the first thread is alone until it forks
		forks := slices.DeleteFunc(nodes, func(n *Node) bool { return !n.forks })
		nodes = nil
		for _, n := range forks {
			nodes = append(nodes, y.body(n)...)
		}
	}
	for _, n := range nodes {
		y.owner[n] = bit
		for _, e := range n.steps() {
			e.reads(func(v logic.Var) { y.uses[v] = usage{y.uses[v].readers | bit, y.uses[v].writers} })
			for v := range e.Updates {
				y.uses[v] = usage{y.uses[v].readers, y.uses[v].writers | bit}
			}
		}
	}
}

// conflicts returns the variables over which an edge out of n may not commute with another thread's.
func (y yielder) conflicts(n *Node, e *Edge) (variables []logic.Var) {
	if y.owner[n] == 0 {
		return nil
	}
	isLocal := func(v logic.Var) bool { return slices.ContainsFunc(e.Locals, func(l Local) bool { return l.Var == v }) }
	e.reads(func(v logic.Var) {
		if y.uses[v].writers&^y.owner[n] != 0 && !isLocal(v) {
			variables = append(variables, v)
		}
	})
	for v := range e.Updates {
		if (y.uses[v].readers|y.uses[v].writers)&^y.owner[n] != 0 {
			variables = append(variables, v)
		}
	}
	return variables
}

// matters reports whether other threads must get their turn before an edge.
func (y yielder) matters(n *Node, e *Edge) bool {
	if e.To == y.Threading.Finished {
		return false // it only ends the waiting of those that join, who need not go on at once
	}
	return y.isFinal(e.To) || !y.silent(e) || e.Nesting > 0 || e.Partial && !e.Guard.IsTrue() || e.Has(logic.Chosen) || len(y.conflicts(n, e)) > 0
}

func (y yielder) check(n *Node) error {
	for _, e := range n.steps() {
		if n.atomic && e.To == y.Threading.Blocked {
			return &source.UnsupportedError{Position: e.Position, Construct: "waiting within an atomic section"}
		}
		if !n.atomic && slices.ContainsFunc(y.conflicts(n, e), func(v logic.Var) bool { return slices.Contains(e.Block, v) }) {
			return &source.UnsupportedError{Position: e.Position, Construct: "an access to a whole block of memory that another thread uses"}
		}
	}
	return nil
}

// breakCycles yields at the heads of the loops in which the thread would not yield otherwise.
func (y yielder) breakCycles(nodes []*Node) (err error) {
	open, seen := map[*Node]bool{}, map[*Node]bool{}
	var visit func(n *Node)
	visit = func(n *Node) {
		open[n], seen[n] = true, true
		for _, e := range n.steps() {
			switch to := e.To; {
			case to.yields || y.isFinal(to):
			case open[to] && to.atomic:
				err = &source.UnsupportedError{Position: e.Position, Construct: "a loop within an atomic section"}
			case open[to]:
				to.yields = true
			case !seen[to]:
				visit(to)
			}
		}
		open[n] = false
	}
	for _, n := range nodes {
		if !seen[n] {
			visit(n)
		}
	}
	return err
}

// hasten lets a new thread take its first steps as it is created, if they lead straight to where it yields.
// Otherwise it yields before them.
func (y yielder) hasten(birth *Edge) {
	e := birth
	for !e.To.yields && len(e.To.edges) == 1 && e.To.edges[0].Guard.IsTrue() && e.To.edges[0].Sure.IsTrue() && len(e.Locals) == 0 {
		e = y.join(e, e.To.edges[0])
	}
	if (e.To.yields || e.To == y.Threading.Finished) && len(e.Locals) == 0 {
		*birth = *e
		return
	}
	first := &Node{Function: e.To.Function, Position: e.To.Position, Pinned: true, yields: true}
	first.Add(&Edge{To: birth.To})
	birth.To = first
}
