// This file tells which logic a formula belongs to, and refuses spellings that books read differently.

package property

import (
	"github.com/t2verify/t2verify/frontend/internal/text/syntax"
	"github.com/t2verify/t2verify/logic"
)

func isQuantifier(n *syntax.Node) bool { return n.Op == syntax.AllPaths || n.Op == syntax.SomePath }
func isPath(n *syntax.Node) bool       { return n.Op >= syntax.Next }
func isUntil(n *syntax.Node) bool      { return n.Op >= syntax.Until }

// first returns the first result for an argument of n that is not nil.
func first(n *syntax.Node, search func(*syntax.Node) *syntax.Node) *syntax.Node {
	for _, arg := range n.Args {
		if found := search(arg); found != nil {
			return found
		}
	}
	return nil
}

// find returns the outermost node of n that is wanted, or nil.
func find(n *syntax.Node, wanted func(*syntax.Node) bool) *syntax.Node {
	if wanted(n) {
		return n
	}
	return first(n, func(arg *syntax.Node) *syntax.Node { return find(arg, wanted) })
}

// unquantified returns a path operator that is under no quantifier, or nil for a state formula.
func unquantified(n *syntax.Node) *syntax.Node {
	switch {
	case isPath(n):
		return n
	case isQuantifier(n):
		return nil
	}
	return first(n, unquantified)
}

// unpaired returns a quantifier or path operator that lacks the partner CTL demands, or nil.
func unpaired(n *syntax.Node) *syntax.Node {
	switch {
	case isQuantifier(n) && isPath(n.Args[0]):
		return first(n.Args[0], unpaired)
	case isQuantifier(n), isPath(n):
		return n
	}
	return first(n, unpaired)
}

func (r *reader) checkLogic(kind logic.PropertyKind, tree *syntax.Node) {
	if kind != logic.CTL {
		r.checkUntil(tree)
	}
	quantifier, lone := find(tree, isQuantifier), unpaired(tree)
	right := logic.CTLStar
	switch {
	case lone == nil:
		right = logic.CTL
	case quantifier == nil:
		right = logic.LTL
	}
	switch {
	case kind == logic.CTL && lone != nil:
		r.Failf(lone.Offset, "this formula is not CTL, which pairs each A or E with one X, F, G, U or W; check it with %s", flag(right))
	case kind == logic.LTL && quantifier != nil:
		r.Failf(quantifier.Offset, "this formula is not LTL, which has no A or E; check it with %s", flag(right))
	}
}

// checkUntil refuses "A[p && q U r]" and "E p U q". CTL would put all of it under U and the
// quantifier, and LTL's precedence would not.
func (r *reader) checkUntil(tree *syntax.Node) {
	var bareUntil func(*syntax.Node) *syntax.Node
	bareUntil = func(n *syntax.Node) *syntax.Node {
		switch {
		case n.Grouped, n.Op > syntax.At && !isUntil(n):
			return nil
		case isUntil(n):
			return n
		}
		return first(n, bareUntil)
	}
	idle := func(n *syntax.Node) bool { return isQuantifier(n) && !n.Grouped && !isPath(n.Args[0]) }
	find(tree, func(n *syntax.Node) bool {
		if isQuantifier(n) && n.Args[0].Op < syntax.At {
			if until := first(n.Args[0], bareUntil); until != nil {
				r.Failf(until.Offset, `it is unclear how far this operator reaches; write "(p && q) U r" or "p && (q U r)"`)
			}
		}
		if isUntil(n) && idle(n.Args[0]) {
			r.Failf(n.Args[0].Offset, `it is unclear how far this quantifier reaches; write "E[p U q]" or "(E p) U q"`)
		}
		return r.Err() != nil
	})
}
