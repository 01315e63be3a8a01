package memory

// This file proposes facts about segments of arrays: what the program tests or stores at one index holds at
// all those that a loop has passed, or has yet to pass.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/memory/bound"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/logic"
)

// mostContents and mostSegments bound the two factors of the number of candidates at a location.
const mostContents, mostSegments = 24, 14

// segments holds what the program says of arrays.
type segments struct {
	varies   map[logic.Var]bool
	counters []logic.Var
	contents []logic.Formula // of the cells at the index AnyOffset
	limits   []logic.Term    // that a counter stays below
}

func (m *Model) segments() *segments {
	s := &segments{varies: m.varying()}
	steps := map[logic.Var]logic.Int{}
	for _, t := range m.analysis.Transitions {
		for _, u := range t.Updates {
			if step := u.Value.Sub(u.Var.Term()); step.IsConstant() {
				steps[u.Var] = step.Constant()
			}
		}
	}
	for i := range m.analysis.Transitions {
		t := &m.analysis.Transitions[i]
		eachWrite(t, func(table logic.Var, w logic.Operation) {
			s.stored(table.Term().Read(rewound(m, t.From, w.Left), rewound(m, t.From, w.Right)), rewound(m, t.From, w.Value()), steps)
		})
		eachAtom(t, func(atom logic.Formula) { s.tested(rewound(m, t.From, atom)) })
	}
	for _, t := range m.analysis.Transitions {
		for _, atom := range t.Guard.Conjuncts() {
			for _, counter := range s.counters {
				limit := atom.Term().Add(counter.Term()).Add(logic.Num(1))
				if atom.Kind() == logic.NonNegative && atom.Term().Coefficient(counter).Is(-1) && ground.IsPlainTerm(limit) && !isHuge(limit) {
					s.limits = append(s.limits, limit)
				}
			}
		}
	}
	return s
}

// isHuge reports whether a limit is that of a type.
func isHuge(t logic.Term) bool { return t.Constant().Abs().Cmp(logic.PowerOfTwo(30)) > 0 }

// counterOf returns the one variable in the offsets of t's reads that loops change.
func (s *segments) counterOf(t logic.Term) (logic.Var, bool) {
	var found []logic.Var
	ground.TermReads(t, func(read logic.Operation) {
		for _, m := range read.Right.Monomials() {
			if s.varies[m.Var] && !lia.Mentions(read.Left, func(v logic.Var) bool { return s.varies[v] }) && !slices.Contains(found, m.Var) {
				found = append(found, m.Var)
			}
		}
	})
	if len(found) != 1 || lia.Mentions(t, func(v logic.Var) bool { return v < 0 || v >= logic.AnyObject }) {
		return 0, false
	}
	if !slices.Contains(s.counters, found[0]) {
		s.counters = append(s.counters, found[0])
	}
	return found[0], true
}

func (s *segments) add(f logic.Formula) {
	if f.IsAtom() && !slices.ContainsFunc(s.contents, func(g logic.Formula) bool { return lia.Same(f, g) }) {
		s.contents = append(s.contents, f)
	}
}

func (s *segments) tested(atom logic.Formula) {
	// A test of a type's range says nothing.
	if counter, has := s.counterOf(atom.Term()); has && !isHuge(atom.Term()) && !isByteLimit(atom) {
		general := atom.Substitute(lia.Replace(counter, anyOffset))
		s.add(general)
		s.add(logic.Not(general))
	}
}

func isByteLimit(atom logic.Formula) bool {
	return atom.Kind() == logic.NonNegative && slices.ContainsFunc([]int64{127, 128, 255}, atom.Term().Constant().Is)
}

// stored guesses that a value which rises with the counter has done so all along.
func (s *segments) stored(cell, value logic.Term, steps map[logic.Var]logic.Int) {
	counter, has := s.counterOf(cell)
	if !has || lia.Mentions(value, func(v logic.Var) bool { return v < 0 || v >= logic.AnyObject }) {
		return
	}
	s.add(logic.Eq(cell, value).Substitute(func(v logic.Var) (logic.Term, bool) {
		if v == counter {
			return anyOffset, true
		}
		return v.Term().AddScaled(anyOffset.Sub(counter.Term()), steps[v].Mul(steps[counter])), s.varies[v] && steps[counter].Abs().Is(1) && steps[v].Sign() != 0
	}))
}

// at returns the candidates over the live variables.
func (s *segments) at(frame *bound.Frame, isLive func(logic.Var) bool) (list []logic.Formula) {
	isDead := func(v logic.Var) bool { return v < logic.AnyObject && !isLive(v) }
	var ranges []logic.Formula
	between := func(low, high logic.Term) {
		low, _ = frame.Term(low)
		high, _ = frame.Term(high)
		f := logic.And(logic.Ge(anyOffset, low), logic.Lt(anyOffset, high))
		if !lia.Mentions(f, isDead) && !frame.Formula(logic.Lt(low, high)).IsFalse() && !slices.ContainsFunc(ranges, func(g logic.Formula) bool { return lia.Same(f, g) }) {
			ranges = append(ranges, f)
		}
	}
	counters := each(s.counters, logic.Var.Term)
	for _, first := range []logic.Term{{}, logic.Num(1)} {
		for _, high := range slices.Concat(counters, s.limits) {
			between(first, high)
		}
		for _, counter := range counters {
			for _, limit := range s.limits {
				between(counter.Add(first), limit)
			}
		}
	}
	contents := slices.DeleteFunc(slices.Clone(s.contents), func(f logic.Formula) bool { return lia.Mentions(f, isDead) })
	for _, content := range contents[:min(len(contents), mostContents)] {
		for _, within := range ranges[:min(len(ranges), mostSegments)] {
			list = append(list, logic.Implies(within, content))
		}
	}
	return list
}
