package running

// This file is what the search reads off the program before it runs it.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/logic"
)

type shape struct {
	heads     []bool // every cycle passes one
	component []int
	chooses   []bool // some edge out of the location has a Chosen local
	ranges    map[*logic.Local]span
	inputs    []logic.Var // the variables whose values at the start may matter
	// isHopeful marks the locations from which the graph leads to the target, or to a cycle.
	isHopeful []bool
}

// A span is the bounds that a guard puts on a choice. Either may be missing.
type span struct{ low, high *logic.Int }

func (s span) nearest(n logic.Int) logic.Int {
	switch {
	case s.low != nil && n.Cmp(*s.low) < 0:
		return *s.low
	case s.high != nil && n.Cmp(*s.high) > 0:
		return *s.high
	}
	return n
}

func shapeOf(p *logic.Program, target logic.Location) shape {
	graph := digraph.Of(p)
	s := shape{chooses: make([]bool, len(graph)), ranges: map[*logic.Local]span{}}
	for i := range p.Transitions() {
		t := &p.Transitions()[i]
		for j := range t.Locals {
			if t.Locals[j].Role == logic.Chosen {
				s.chooses[t.From], s.ranges[&t.Locals[j]] = true, spanOf(logic.LocalVar(j), t.Guard)
			}
		}
	}
	for v := range logic.Var(len(p.Variables())) {
		if slices.ContainsFunc(p.Outgoing(p.Start()), func(edge int) bool {
			value, assigned := p.Transitions()[edge].Assigned(v)
			return !assigned || !value.IsConstant()
		}) {
			s.inputs = append(s.inputs, v)
		}
	}
	_, s.heads = graph.Order(int(p.Start()))
	s.component, _ = graph.Components()
	goals := []int{int(target)}
	if target < 0 {
		goals = nil
		for l, isHead := range s.heads {
			if isHead {
				goals = append(goals, l)
			}
		}
	}
	for _, distance := range graph.Reverse().Distances(goals...) {
		s.isHopeful = append(s.isHopeful, distance >= 0)
	}
	return s
}

func spanOf(v logic.Var, guard logic.Formula) (s span) {
	for _, atom := range guard.Conjuncts() {
		t := atom.Term()
		if len(t.Monomials()) != 1 || t.Monomials()[0].Var != v || !lia.IsLinear(atom) {
			continue
		}
		rises := t.Coefficient(v).Sign() > 0
		bound := t.Constant().Mul(t.Coefficient(v)).Neg()
		if (rises || atom.Kind() == logic.Zero) && (s.low == nil || bound.Cmp(*s.low) > 0) {
			s.low = &bound
		}
		if (!rises || atom.Kind() == logic.Zero) && (s.high == nil || bound.Cmp(*s.high) < 0) {
			s.high = &bound
		}
	}
	return s
}

// constants returns the magnitudes of the numbers that the program's guards mention.
func constants(p *logic.Program) (list []logic.Int) {
	var inTerm func(logic.Term)
	inAtom := func(atom logic.Formula) logic.Formula {
		inTerm(atom.Term())
		return atom
	}
	inTerm = func(t logic.Term) {
		list = append(list, t.Constant().Abs())
		for _, o := range t.Operations() {
			if o.Operator != logic.Read && o.Operator != logic.Write {
				o.Condition.MapAtoms(inAtom)
				inTerm(o.Left)
				inTerm(o.Right)
			}
		}
	}
	for _, t := range p.Transitions() {
		t.Guard.MapAtoms(inAtom)
		for _, local := range t.Locals {
			inTerm(local.Value)
		}
	}
	slices.SortFunc(list, logic.Int.Cmp)
	return slices.CompactFunc(list, func(a, b logic.Int) bool { return a.Cmp(b) == 0 })
}

// needed turns the variables that matter after a transition into those that matter before it. If it may
// be inside a call, whose return can undo an update, none ceases to matter.
func needed(t *logic.Transition, matters map[logic.Var]bool, isInCall bool) {
	var used []logic.Var
	use := func(v logic.Var) { used = append(used, v) }
	t.Guard.Visit(use)
	t.Sure.Visit(use)
	for _, u := range t.Updates {
		if matters[u.Var] {
			u.Value.Visit(use)
			if !isInCall {
				delete(matters, u.Var)
			}
		}
	}
	isSeen := make([]bool, len(t.Locals))
	for i := 0; i < len(used); i++ {
		if n, isLocal := used[i].Local(); !isLocal {
			matters[used[i]] = true
		} else if !isSeen[n] {
			isSeen[n] = true
			t.Locals[n].Value.Visit(use)
			t.Locals[n].Given.Visit(use)
		}
	}
}
