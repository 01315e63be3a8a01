package relate

// This file writes the nodes of a thread-modular proof as one formula that a solver can take.

import (
	"cmp"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/family"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/box"
	"github.com/t2verify/t2verify/logic"
)

// A leaf is a node with the atoms that matter, apart from the values of control variables.
type leaf struct {
	*node
	atoms []logic.Formula
}

// proof says of any slots what the nodes say of the tracked ones. What holds of two also has to be said of each alone,
// for the case that they are the same. That is what holds beside a free slot.
func (m *modular) proof(c *cover) *Modular {
	proof := &Modular{Slots: m.level}
	var all, alone []leaf
	for _, n := range c.nodes {
		if n.location != m.scheduler {
			continue
		}
		atoms := n.atoms(len(m.Variables()))
		proof.Nodes = append(proof.Nodes, argument.UniversalNode{Location: n.location, Formula: logic.And(atoms...)})
		l := leaf{n, slices.DeleteFunc(slices.Clone(atoms), func(f logic.Formula) bool {
			return lia.Mentions(f, func(v logic.Var) bool { return m.isDead(n, v) || m.isControl[v] && n.rangeOf(v).IsPoint() })
		})}
		if all = append(all, l); m.positionsOf(n)[2] == family.Free {
			alone = append(alone, l)
		}
	}
	objects := []logic.Term{logic.AnyObject.Term(), logic.AnyOffset.Term()}
	f := m.tree(alone, m.control(1))
	if m.level == 2 {
		f = logic.And(f, logic.Or(logic.Eq(objects[0], objects[1]), m.tree(all, m.control(2))))
	}
	proof.Invariant = argument.Invariant{m.scheduler: f.Substitute(m.Meaning(func(slot int) logic.Term { return objects[slot] })), m.Target: logic.False()}
	return proof
}

func (m *modular) isDead(n *node, v logic.Var) bool {
	for k, at := range m.positionsOf(n) {
		if thread := m.Threads()[k]; slices.Contains(thread.Private, v) {
			return !slices.Contains(thread.Live[at], v)
		}
	}
	return false
}

// control returns the control variables that are shared or in the first slots. A position comes before its thread's others.
func (m *modular) control(slots int) []logic.Var {
	return slices.DeleteFunc(slices.Clone(m.layoutAt(m.scheduler).variables), func(v logic.Var) bool {
		slot, _ := m.Place(v)
		return !m.isControl[v] || slot >= slots
	})
}

// tree returns the union of the leaves as a decision tree, in which the values that lead to the same share a branch.
// It tests bounds, since a solver has to split on each equation that is false.
func (m *modular) tree(leaves []leaf, control []logic.Var) logic.Formula {
	var branches []logic.Formula
	if len(control) == 0 {
		for _, l := range leaves {
			branches = append(branches, logic.And(lia.Cube(l.atoms).Inequalities()...))
		}
		slices.SortFunc(branches, logic.Formula.Compare)
		return logic.Or(slices.CompactFunc(branches, lia.Same)...)
	}
	v, groups := control[0], map[box.Range][]leaf{}
	var values []box.Range
	for _, l := range leaves {
		r := l.rangeOf(v)
		if !r.IsPoint() || m.isDead(l.node, v) {
			r = box.All()
		}
		if groups[r] = append(groups[r], l); len(groups[r]) == 1 {
			values = append(values, r)
		}
	}
	slices.SortFunc(values, func(a, b box.Range) int { return cmp.Compare(a.Low, b.Low) })
	var tests [][]box.Range
	for _, r := range values {
		rest := m.tree(groups[r], control[1:])
		i := slices.IndexFunc(branches, func(f logic.Formula) bool { return lia.Same(f, rest) })
		if i < 0 {
			branches, tests = append(branches, rest), append(tests, []box.Range{r})
		} else if last := &tests[i][len(tests[i])-1]; last.High == r.Low-1 {
			last.High = r.High
		} else {
			tests[i] = append(tests[i], r)
		}
	}
	for i, ranges := range tests {
		test := logic.False()
		for _, r := range ranges {
			if r == box.All() {
				test = logic.True()
			} else {
				test = logic.Or(test, logic.And(logic.Ge(v.Term(), logic.Num(r.Low)), logic.Le(v.Term(), logic.Num(r.High))))
			}
		}
		branches[i] = logic.And(test, branches[i])
	}
	return logic.Or(branches...)
}
