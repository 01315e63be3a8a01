package impact

// This file keeps the covering relation, and forces coverings that the labels do not yet show.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// implies reports whether each conjunct of d follows from one of c.
func implies(c, d lia.Cube) bool {
	return !slices.ContainsFunc(d, func(f logic.Formula) bool { return !c.Shows(f) })
}

// cover looks for an active node whose label follows from that of n. An active n can be covered only
// by an older node, which is then not its descendant.
func (t *tree) cover(n *node) bool {
	known := t.known(n)
	for _, other := range t.unwound[n.vertex] {
		if other.active && (!n.active || other.number < n.number) && implies(known, other.label) {
			t.retire(n)
			n.coveredBy, other.covers = other, append(other.covers, n)
			return true
		}
	}
	return false
}

// retire makes a node and its descendants inactive.
func (t *tree) retire(n *node) {
	if !n.active {
		return
	}
	n.active = false
	t.release(n)
	for _, child := range n.children {
		t.retire(child)
	}
}

// release uncovers the nodes that n covers.
func (t *tree) release(n *node) {
	for _, covered := range n.covers {
		covered.coveredBy = nil
		t.schedule(covered)
	}
	n.covers = nil
}

// strengthen adds a formula to the label of each node of a path.
func (t *tree) strengthen(path []*node, formulas []logic.Formula) {
	var changed []*node
	for i, n := range path {
		if !t.known(n).Shows(formulas[i]) {
			n.label, changed = n.label.With(formulas[i]), append(changed, n)
			t.release(n)
		}
	}
	for _, n := range changed {
		if n.label.IsFalse() {
			t.retire(n)
		} else if n.active {
			t.cover(n)
		}
	}
}

// mostForced is how many of the latest nodes at a vertex a forced covering is tried with.
const mostForced = 4

// forceCover tries to establish at n the label of an active node, from what is known at their nearest
// common ancestor. It reports whether n needs no unwinding.
func (t *tree) forceCover(ctx context.Context, n *node) bool {
	tried := 0
	for _, other := range slices.Backward(t.unwound[n.vertex]) {
		if !other.active {
			continue
		}
		if t.establish(ctx, pathBetween(commonAncestor(n, other), n), other.label) && t.cover(n) {
			return true
		}
		if tried++; tried == mostForced || !n.parent.active {
			break
		}
	}
	return false
}

// establish makes the goals part of the label at the end of the path, if they follow from the label
// at its beginning.
func (t *tree) establish(ctx context.Context, path []*node, goals lia.Cube) bool {
	var proofs [][]logic.Formula
	var doubted lia.Cube
	for _, goal := range goals {
		if proof := t.carry(path, goal); proof != nil {
			proofs = append(proofs, proof)
		} else {
			doubted = append(doubted, goal)
		}
	}
	if len(doubted) > 0 {
		x := t.execute(path, lia.Cube{logic.Not(doubted.Formula())})
		if t.pool.Solve(ctx, x.formula(), solver.Query{Limit: queryLimit}).Status != solver.Unsat {
			return false
		}
	}
	for _, goal := range doubted {
		proof := t.separate(ctx, path, lia.Cube{logic.Not(goal)}, fewestSteps, test{}).interpolants
		if proof == nil {
			if proof, _ = t.project(ctx, path, lia.Cube{logic.Not(goal)}); proof == nil {
				return false
			}
		}
		proof[len(path)-1] = goal
		proofs = append(proofs, proof)
	}
	formulas := make([]logic.Formula, len(path))
	for _, proof := range proofs {
		for i, f := range proof {
			formulas[i] = logic.And(formulas[i], f)
		}
	}
	t.strengthen(path, formulas)
	return true
}

// carry moves a goal back through the updates until a label or a guard shows it, and returns what it
// has become at each node; or nil. Most goals are about variables that the path leaves alone, and
// this settles them without the solver.
func (t *tree) carry(path []*node, goal logic.Formula) []logic.Formula {
	proof := make([]logic.Formula, len(path))
	for i, n := range slices.Backward(path) {
		if n.label.Shows(goal) || t.graph.Vertices[n.vertex].Invariant.Shows(goal) {
			return proof
		}
		if i == 0 || goal.IsFalse() || lia.Size(goal) > largestTerm {
			break
		}
		if proof[i], goal = goal, goal.Substitute(n.rule.Value); n.rule.Guard.Shows(goal) {
			return proof
		}
		if lia.Mentions(goal, lia.IsLocal) {
			break
		}
	}
	return nil
}

func commonAncestor(a, b *node) *node {
	for a != b {
		if a.depth < b.depth {
			a, b = b, a
		}
		a = a.parent
	}
	return a
}

// pathBetween returns the nodes from an ancestor down to n; for a nil ancestor, from the root.
func pathBetween(ancestor, n *node) (path []*node) {
	for ; n != nil; n = n.parent {
		if path = append(path, n); n == ancestor {
			break
		}
	}
	slices.Reverse(path)
	return path
}
