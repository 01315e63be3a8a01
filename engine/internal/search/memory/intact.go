package memory

// This file proposes what makes a walk along links safe: that they lead to objects which are as they were made.

import (
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// A trait is a constant that a map has for an object at a fixed offset, such as its size or the offset of its link.
type trait struct {
	table         logic.Var
	offset, value logic.Int
}

func (t trait) of(object logic.Term) logic.Formula {
	return logic.Eq(t.table.Term().Read(object, logic.Const(t.offset)), logic.Const(t.value))
}

const mostTraits = 6

// A makeup is the traits that the objects of one counter get when they are made or linked.
type makeup struct {
	traits  []trait
	areLost bool // one may be, as by free
}

func (m *Model) makeupOf(counter logic.Var, isOffset []bool) makeup {
	var traits []trait
	var changed []logic.Var
	for i := range m.analysis.Transitions {
		t := &m.analysis.Transitions[i]
		_, creates := t.Assigned(counter)
		eachWrite(t, func(table logic.Var, w logic.Operation) {
			isBirth := creates && w.Left.Coefficient(counter).Is(1)
			if !isBirth && !isOffset[table] {
				changed = append(changed, table)
				return
			}
			found := trait{table: table, offset: w.Right.Constant()}
			if isBirth {
				found.value = w.Value().Constant()
			}
			if (!isBirth || w.Right.IsConstant() && w.Value().IsConstant() && found.value.Sign() > 0) && len(traits) < mostTraits &&
				!slices.ContainsFunc(traits, func(t trait) bool { return t.of(anyObject).Compare(found.of(anyObject)) == 0 }) {
				traits = append(traits, found)
			}
		})
	}
	return makeup{traits, slices.ContainsFunc(traits, func(t trait) bool { return slices.Contains(changed, t.table) })}
}

// intact guesses that all objects have each trait or, more broadly, those that a pointer or link leads to. Where
// objects are freed in order, that is true only on one side of a pointer.
func (h *heap) intact(made makeup, breadth Breadth) (list []logic.Formula) {
	for _, p := range h.pointers {
		list = append(list, logic.Not(isNull(p)))
	}
	for _, t := range made.traits {
		claims := []logic.Formula{logic.Or(h.isOld(anyObject), logic.Gt(anyObject, h.counter.Term()), t.of(anyObject))}
		if breadth == Broad {
			for _, links := range h.maps {
				claims = append(claims, logic.Or(isNull(anyCell(links)), t.of(anyCell(links))))
			}
		}
		list = append(list, claims...)
		for _, p := range h.pointers {
			list = append(list, logic.Or(isNull(p), t.of(p)))
			if made.areLost {
				for _, claim := range claims {
					list = append(list, logic.Or(claim, logic.Gt(anyObject, p)), logic.Or(claim, isNull(p), logic.Lt(anyObject, p)))
				}
			}
		}
	}
	return list
}
