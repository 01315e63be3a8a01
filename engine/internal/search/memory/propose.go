package memory

// This file proposes terms to rank a loop by, and conditions under which it may be about to end.

import (
	"cmp"
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/logic"
)

// A measure is a term that may fall, and the lower bounds to try for it.
type measure struct {
	term   logic.Term
	floors []logic.Term
	// inBody, unless it is nil, gives the term at the cuts of a procedure other than its entry.
	inBody map[logic.Location]logic.Term
}

func (m *measure) at(l logic.Location) logic.Term {
	if t, differs := m.inBody[l]; differs {
		return t
	}
	return m.term
}

// followed returns the measure that reads the parameters from the locals which hold them, since each call overwrites
// the parameters themselves. It returns nil unless l is an entry and t mentions one.
func (m *Model) followed(l logic.Location, t logic.Term, floors []logic.Term) *measure {
	procedure := slices.IndexFunc(m.induction.Procedures, func(f logic.Procedure) bool { return f.Entry == l })
	if procedure < 0 || len(m.program.Outgoing(l)) != 1 {
		return nil
	}
	copies := m.program.Transitions()[m.program.Outgoing(l)[0]].Updates
	later := t.Substitute(func(v logic.Var) (logic.Term, bool) {
		i := slices.IndexFunc(copies, func(u logic.Update) bool { return u.Value.Compare(v.Term()) == 0 })
		if i < 0 {
			return logic.Term{}, false
		}
		return copies[i].Var.Term(), true
	})
	if later.Compare(t) == 0 {
		return nil
	}
	inBody := map[logic.Location]logic.Term{}
	for cut, owner := range owners(m.program) {
		if owner == procedure && cut != l {
			inBody[cut] = later
		}
	}
	return &measure{t, floors, inBody}
}

const mostMeasures, mostEndings, largestMeasure = 80, 24, 10

func (m *Model) isLive(l logic.Location, e lia.Expression) bool {
	return !lia.Mentions(e, func(v logic.Var) bool { return v < logic.AnyObject && !m.analysis.IsLive(l, v) })
}

// inLoop calls visit for each transition that a run may take out of a location on a cycle.
func (m *Model) inLoop(visit func(loop int, t *logic.Transition)) {
	for i := range m.analysis.Transitions {
		if t := &m.analysis.Transitions[i]; m.analysis.Frames[i] != nil && m.loops[t.From] >= 0 {
			visit(m.loops[t.From], t)
		}
	}
}

// changes returns the variables and maps that each loop changes.
func (m *Model) changes() map[int]map[logic.Var]bool {
	changed := map[int]map[logic.Var]bool{}
	m.inLoop(func(loop int, t *logic.Transition) {
		if changed[loop] == nil {
			changed[loop] = map[logic.Var]bool{}
		}
		for _, u := range t.Updates {
			changed[loop][u.Var] = changed[loop][u.Var] || m.loops[t.To] == loop
		}
	})
	for _, f := range m.induction.Procedures {
		for _, call := range f.Calls {
			if loop := m.loops[call.From]; changed[loop] != nil {
				for _, v := range f.Outputs {
					changed[loop][v] = true
				}
			}
		}
	}
	return changed
}

// tests returns the small atoms that each loop tests and changes, but for those of a type's range.
func (m *Model) tests() map[int][]logic.Formula {
	changed, atoms := m.changes(), map[int][]logic.Formula{}
	m.inLoop(func(loop int, t *logic.Transition) {
		eachAtom(t, func(atom logic.Formula) {
			if atom = rewound(m, t.From, atom); atom.IsAtom() && atom.Kind() < logic.Divisible && !lia.Mentions(atom, lia.IsLocal) && lia.Size(atom) <= largestMeasure && !isHuge(atom.Term()) &&
				lia.Mentions(atom, func(v logic.Var) bool { return changed[loop][v] }) &&
				!slices.ContainsFunc(atoms[loop], func(f logic.Formula) bool { return lia.Same(f, atom) }) {
				atoms[loop] = append(atoms[loop], atom)
			}
		})
	})
	return atoms
}

// marks returns the numbers for which each loop's updates test an input, such as that for its end. A variable may come to stay there.
func (m *Model) marks() map[int][]logic.Term {
	marks := map[int][]logic.Term{}
	m.inLoop(func(loop int, t *logic.Transition) {
		eachAtom(&logic.Transition{Updates: t.Updates}, func(atom logic.Formula) {
			mark := logic.Const(atom.Term().Constant().Neg())
			if v, isVariable := atom.Term().Add(mark).Variable(); isVariable && lia.IsLocal(v) && atom.Kind() != logic.NonNegative &&
				!slices.ContainsFunc(marks[loop], func(other logic.Term) bool { return other.Compare(mark) == 0 }) {
				marks[loop] = append(marks[loop], mark)
			}
		})
	})
	return marks
}

// propose puts what the loops test before their variables and cells, since it makes for a better explanation.
func (s *measuring) propose(ctx context.Context) error {
	s.measures, s.endings, s.lastRanks = map[int][]*measure{}, map[int][]logic.Formula{}, map[logic.Location]argument.Rank{}
	cells := newNeeds(s.Model, plan{transitions: s.unsure(), facts: argument.Invariant{}})
	if err := cells.propagate(ctx); err != nil {
		return err
	}
	changed, tests, marks, isObject := s.changes(), s.tests(), s.marks(), objects(s.program)
	isLink := func(t logic.Term) bool {
		return slices.ContainsFunc(holders(&logic.Transition{}, logic.Sum(each(t.Operations(), logic.Operation.Term)...)), func(v logic.Var) bool { return isObject[v] })
	}
	anyNumber := logic.Const(logic.PowerOfTwo(65).Neg())
	add := func(l logic.Location, t logic.Term, floors ...logic.Term) {
		loop, form := s.loops[l], t.Sub(logic.Const(t.Constant()))
		if len(s.measures[loop]) >= mostMeasures || !s.isLive(l, t) || !lia.Mentions(t, func(v logic.Var) bool { return changed[loop][v] }) ||
			slices.ContainsFunc(s.measures[loop], func(m *measure) bool { return m.term.Compare(form) == 0 }) {
			return
		}
		// What is in a cell of another object each time, or of a map that never changes, hardly falls, unless it is a link.
		isNoise := false
		ground.TermReads(t, func(read logic.Operation) {
			varies := func(v logic.Var) bool { return changed[loop][v] }
			isNoise = isNoise || lia.Mentions(read.Left, func(v logic.Var) bool { return varies(v) && !s.program.IsMap(v) }) ||
				lia.Mentions(read.Right, varies) && !lia.Mentions(read.Map(), varies)
		})
		if isNoise && !isLink(t) {
			return
		}
		floors = each(floors, func(floor logic.Term) logic.Term { return floor.Sub(logic.Const(t.Constant())) })
		if _, within := s.analysis.At(l).Term(form); within.Low.Finite {
			floors = append(floors, logic.Const(within.Low.Value))
		}
		floors = append(floors, anyNumber)
		s.measures[loop] = append(s.measures[loop], &measure{term: form, floors: floors})
		if followed := s.followed(l, form, floors); followed != nil {
			s.measures[loop] = append(s.measures[loop], followed)
		}
	}
	end := func(l logic.Location, f logic.Formula) {
		if loop := s.loops[l]; len(s.endings[loop]) < mostEndings && !lia.Mentions(f, lia.IsLocal) && s.isLive(l, f) && lia.Size(f) <= 2*largestMeasure &&
			!slices.ContainsFunc(s.endings[loop], func(g logic.Formula) bool { return lia.Same(f, g) }) {
			s.endings[loop] = append(s.endings[loop], f)
		}
	}
	for _, l := range s.analysis.Cuts() {
		loop := s.loops[l]
		if loop < 0 || s.analysis.At(l) == nil {
			continue
		}
		atoms := slices.Clone(tests[loop])
		slices.SortStableFunc(atoms, func(a, b logic.Formula) int { return cmp.Compare(lia.Size(a), lia.Size(b)) })
		for _, atom := range atoms {
			if len(atom.Term().Operations()) > 0 && ground.IsPlain(atom) && len(atom.Term().Monomials()) == 0 && atom.Kind() != logic.NonNegative {
				continue // a test of some bits
			}
			if add(l, atom.Term(), logic.Term{}, logic.Num(-1)); atom.Kind() != logic.NonNegative {
				add(l, atom.Term().Neg(), logic.Term{})
			}
		}
		subjects := each(cells.cellsAt(l), func(c cell) logic.Term { return cells.reads[c].Term() })
		var pointers []logic.Term
		for v := range logic.Var(len(isObject)) {
			if changed[loop][v] && cells.at[l].variables.Has(v) {
				if subjects = slices.Insert(subjects, 0, v.Term()); isObject[v] {
					pointers = append(pointers, v.Term())
				}
			}
		}
		// A cursor may point to the link that leads to a node.
		for _, t := range subjects {
			if isLink(t) {
				pointers = append(pointers, t)
			}
		}
		for _, t := range pointers {
			end(l, isNull(t))
			for _, counter := range counters(s.program) {
				add(l, counter.Term().Sub(t), logic.Term{})
			}
		}
		for _, t := range subjects {
			add(l, t, logic.Term{})
			add(l, t.Neg())
		}
		for _, mark := range marks[loop] {
			for _, t := range subjects {
				if slices.ContainsFunc(atoms, func(atom logic.Formula) bool { return atom.Term().Sub(t).IsConstant() }) {
					add(l, logic.If(logic.Ne(t, mark), logic.Num(1), logic.Term{}), logic.Term{})
				}
			}
		}
		// A counter that wraps around may still move one way if its bits are read with the other sign.
		for _, t := range subjects {
			_, within := s.analysis.At(l).Term(t)
			if size := within.High.Value.Sub(within.Low.Value).Add(logic.NewInt(1)); within.Low.Finite && within.High.Finite &&
				(size.Cmp(logic.PowerOfTwo(32)) == 0 || size.Cmp(logic.PowerOfTwo(64)) == 0) {
				turned := logic.If(logic.Ge(t, logic.Const(within.Low.Value.Add(size.Div(logic.NewInt(2))))), t.Sub(logic.Const(size)), t)
				add(l, turned)
				add(l, turned.Neg())
			}
		}
		// A number that shrinks towards 0 from either side, and what may change only once.
		for _, t := range subjects {
			if _, within := s.analysis.At(l).Term(t); within.Contains(logic.NewInt(-2)) && within.Contains(logic.NewInt(2)) {
				add(l, logic.If(logic.Ge(t, logic.Term{}), t, t.Neg()), logic.Term{})
				atoms = append(atoms, logic.Ge(t, logic.Term{}), logic.Lt(t, logic.Term{}))
			}
		}
		for _, atom := range atoms {
			add(l, logic.If(atom, logic.Num(1), logic.Term{}), logic.Term{})
		}
		for _, i := range s.program.Outgoing(l) {
			if t := s.analysis.Transitions[i]; len(t.Guard.Conjuncts()) > 1 {
				end(l, t.Guard)
			}
		}
		for _, atom := range atoms {
			end(l, atom)
		}
	}
	return nil
}

// relations guesses that what a loop tests is off by one at most, which bounds a counter that is tested for equality.
func relations(tests []logic.Formula) (list []logic.Formula) {
	for _, atom := range tests[:min(len(tests), mostEndings)] {
		if t := atom.Term(); lia.Size(t) > 1 && (atom.Kind() != logic.NonNegative || ground.IsPlainTerm(t)) {
			for _, slack := range []int64{-1, 0, 1} {
				list = append(list, logic.Ge(t, logic.Num(slack)), logic.Le(t, logic.Num(slack)))
			}
		}
	}
	return list
}

// words guesses that a number of two words stays other than 0 while a loop moves its bits around.
func (m *Model) words() (list []logic.Formula) {
	var shifted []logic.Var
	m.inLoop(func(_ int, t *logic.Transition) {
		for _, u := range t.Updates {
			if !m.program.IsMap(u.Var) && divides(u.Value, u.Var) && !slices.Contains(shifted, u.Var) && len(shifted) < mostWords {
				shifted = append(shifted, u.Var)
			}
		}
	})
	for i, v := range shifted {
		for _, w := range shifted[:i+1] {
			list = append(list, logic.Not(logic.And(isNull(v.Term()), isNull(w.Term()))))
		}
	}
	return list
}

const mostWords = 4

// divides reports whether t has a quotient of something that mentions v.
func divides(t logic.Term, v logic.Var) bool {
	return slices.ContainsFunc(t.Operations(), func(o logic.Operation) bool {
		return (o.Operator == logic.Quotient || o.Operator == logic.Lower) && lia.Mentions(o.Left, func(w logic.Var) bool { return w == v }) ||
			divides(o.Left, v) || divides(o.Right, v)
	})
}
