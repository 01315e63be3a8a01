// This file decides where a thread lets others move. It keeps running through a step only if that step
// is certain, chooses nothing, cannot fail or block, changes nothing that a formula can see, and commutes
// with every step of every other thread. No cycle has only such steps. Those are the conditions for an
// ample set of one step (Gerth, Kuiper, Peled and Penczek, 1995), so formulas without X keep their meaning.
// Whether the error is reachable does not depend on when a thread chooses, passes a label or fails.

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
	if y.watchBlocks() {
		for i, t := range g.Threading.threads {
			y.survey(t, 1<<i)
		}
	}
	nodes := slices.DeleteFunc(g.nodes(), g.isFinal)
	for _, n := range nodes[1:] {
		if i := slices.IndexFunc(n.edges, func(e *Edge) bool { return e.To == g.Threading.Blocked }); i >= 0 && n.atomic && y.isComplete() {
			return &source.UnsupportedError{Position: n.edges[i].Position, Construct: "waiting within an atomic section"}
		}
		n.yields = !n.atomic && y.matters(n)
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

func (y yielder) isComplete() bool { return y.Threading.Model == Complete }

// twin is the bit of the other threads of a family.
const twin = 1 << MostThreads

func (y yielder) survey(t *thread, bit uint32) {
	users := func(v logic.Var) uint32 {
		if y.isFamily(t) && !y.Variables[v].Private {
			return bit | twin
		}
		return bit
	}
	nodes := y.nodesOf(t)
	if len(t.births) == 0 { // the first thread is alone until it forks
		forks := slices.DeleteFunc(nodes, func(n *Node) bool { return !n.forks })
		nodes = nil
		for _, n := range forks {
			nodes = append(nodes, y.body(n)...)
		}
	}
	for _, n := range nodes {
		y.owner[n] = bit
		for _, e := range n.steps() {
			e.reads(func(v logic.Var) { y.uses[v] = usage{y.uses[v].readers | users(v), y.uses[v].writers} })
			for v := range e.Updates {
				y.uses[v] = usage{y.uses[v].readers, y.uses[v].writers | users(v)}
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

// matters reports whether other threads must get their turn before a step from n, or the atomic section that it enters.
func (y yielder) matters(n *Node) bool {
	return n.Name != "" && y.isComplete() || len(n.edges) == 0 || slices.ContainsFunc(n.steps(), func(e *Edge) bool {
		return y.isObservable(n, e) || e.Nesting > 0 && !isEmptySection(e.To)
	})
}

// isEmptySection reports whether the atomic section that begins at n ends without doing anything.
func isEmptySection(n *Node) bool {
	for range mostNesting {
		if len(n.edges) != 1 || len(n.edges[0].Updates) > 0 || !n.edges[0].Guard.IsTrue() {
			break
		} else if n.edges[0].Nesting < 0 {
			return !n.edges[0].To.atomic
		}
		n = n.edges[0].To
	}
	return false
}

func (y yielder) isObservable(n *Node, e *Edge) bool {
	switch {
	case e.To == y.Threading.Finished:
		return false // it only ends the waiting of those that join, who need not go on at once
	case e.Partial && !e.Guard.IsTrue() || !y.silent(e) || len(y.conflicts(n, e)) > 0:
		return true
	case y.isComplete():
		return y.isFinal(e.To) || e.Has(logic.Chosen)
	}
	return y.isFinal(e.To) && e.To != y.Ends[1]
}

// watchBlocks makes it right to take an access to a block of memory as one step, and reports whether any needed that.
// A step before it counts the threads that are at it. Where another can get between its accesses, the model ends.
func (y yielder) watchBlocks() (found bool) {
	nodes := slices.DeleteFunc(y.nodes(), y.isFinal)
	for _, n := range nodes {
		var block []logic.Var
		writes := map[logic.Var]bool{}
		for _, e := range n.steps() {
			for _, v := range y.conflicts(n, e) {
				if _, isWritten := e.Updates[v]; !n.atomic && slices.Contains(e.Block, v) {
					block, writes[v] = append(block, v), writes[v] || isWritten
				}
			}
		}
		if len(block) == 0 {
			continue
		}
		found = true
		busy := y.NewVariable(Variable{Name: "$busy"})
		y.Start.edges[0].Set(busy, Update{})
		for _, other := range y.nodes() {
			if y.owner[other] != 0 && (y.owner[other] != y.owner[n] || y.Threading.Model == Family) && other.touches(block, writes) {
				own := map[bool]int64{true: 1}[other == n]
				other.Add(&Edge{To: y.Threading.beyond, Guard: logic.Gt(busy.Term(), logic.Num(own)), Position: other.edges[0].Position, Uncertain: true})
			}
		}
		access := &Node{Function: n.Function, Position: n.Position, edges: n.edges}
		for _, e := range access.edges {
			e.Set(busy, Update{Value: busy.Term().Sub(logic.Num(1))})
		}
		n.edges, y.owner[access] = []*Edge{{To: access, Position: n.edges[0].Position}}, y.owner[n]
		n.edges[0].Set(busy, Update{Value: busy.Term().Add(logic.Num(1))})
	}
	return found
}

// touches reports whether a step from n writes one of the variables, or reads one of those that are written.
func (n *Node) touches(variables []logic.Var, isWritten map[logic.Var]bool) (touches bool) {
	for _, e := range n.steps() {
		e.reads(func(v logic.Var) { touches = touches || isWritten[v] })
		touches = touches || slices.ContainsFunc(variables, func(v logic.Var) bool { _, found := e.Updates[v]; return found })
	}
	return touches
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
			case open[to] && to.atomic && y.isComplete():
				err = &source.UnsupportedError{Position: e.Position, Construct: "a loop within an atomic section"}
			case open[to] && to.atomic:
				// The loop may also leave its section and come back, past one that looks empty.
				for _, entry := range nodes {
					entry.yields = entry.yields || !entry.atomic && slices.ContainsFunc(entry.edges, func(e *Edge) bool { return e.Nesting > 0 })
				}
				to.Pinned = true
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
