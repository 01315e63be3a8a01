package machine

// This file makes up symbols, and states what is known of them.

import (
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// A Symbol is a value that the machine does not know. Whatever the earlier symbols are, some value of
// it satisfies its fact.
type Symbol struct {
	Fact logic.Formula
	// Local is the one whose value this is, if any. Definition is the term that it names, if any.
	Local      *logic.Local
	Definition *logic.Term

	bounds interval // in the state that made it up
}

// Symbols returns the symbols that m has made up. The i'th is LocalVar(i).
func (m *Machine) Symbols() []Symbol { return m.symbols }

func (m *Machine) declare(s Symbol) Value {
	m.symbols = append(m.symbols, s)
	return symbolic(logic.LocalVar(len(m.symbols)-1), s.Local != nil && s.Local.IsMap)
}

func symbolic(v logic.Var, isMap bool) Value {
	t := v.Term()
	if !isMap {
		return Value{term: &t}
	}
	return Table(func(object, offset Value) Value { return valueOf(t.Read(object.Term(), offset.Term())) })
}

// Squaring doubles the length of a number at each step, so one beyond this is forgotten.
var largest = logic.PowerOfTwo(4096)

// name returns a value of bounded size that stands for v.
func (m *Machine) name(v Value) Value {
	isHuge := func(n logic.Int) bool {
		_, small := n.Int64()
		return !small && n.Abs().Cmp(largest) > 0
	}
	if v.term == nil && !isHuge(v.number) {
		return v
	}
	t := v.Term()
	if isHuge(t.Constant()) || slices.ContainsFunc(t.Monomials(), func(m logic.Monomial) bool { return isHuge(m.Coefficient) }) {
		return m.declare(Symbol{})
	}
	if len(t.Operations()) == 0 && len(t.Monomials()) <= 8 {
		return v
	}
	bounds := m.interval(t)
	if isHuge(bounds.low.value) || isHuge(bounds.high.value) {
		bounds = interval{}
	}
	return m.declare(Symbol{Fact: logic.Eq(logic.LocalVar(len(m.symbols)).Term(), t), Definition: v.term, bounds: bounds})
}

// Query returns a formula that has a model if a condition on symbols can hold on the path.
func (m *Machine) Query(path *Path, condition logic.Formula) logic.Formula {
	parts := []logic.Formula{condition}
	for ; path != nil; path = path.Before {
		parts = append(parts, path.Condition)
	}
	seen := map[int]bool{}
	for i := 0; i < len(parts); i++ {
		parts[i].Visit(func(v logic.Var) {
			if n, madeUp := v.Local(); madeUp && !seen[n] {
				seen[n], parts = true, append(parts, m.symbols[n].Fact)
			}
		})
	}
	return logic.And(parts...)
}
