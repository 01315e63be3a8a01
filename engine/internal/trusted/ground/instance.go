package ground

// This file uses facts about every cell without a quantifier, by saying them of the cells that are read.

import (
	"slices"

	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

// IsGeneral reports whether f speaks of an arbitrary cell.
func IsGeneral(f logic.Formula) (general bool) {
	f.Visit(func(v logic.Var) { general = general || v >= logic.AnyObject })
	return general
}

// At returns what f says of an arbitrary cell, said of the given one.
func At(f logic.Formula, object, offset logic.Term) logic.Formula {
	return f.Substitute(func(v logic.Var) (logic.Term, bool) {
		if v == logic.AnyObject {
			return object, true
		}
		return offset, v == logic.AnyOffset
	})
}

// Conjuncts returns the formulas that f is the conjunction of.
func Conjuncts(f logic.Formula) []logic.Formula {
	if f.Kind() == logic.Conjunction {
		return f.Operands()
	}
	return []logic.Formula{f}
}

// rounds lets a fact apply to a cell that only another fact reads.
const rounds = 2

// Assume adds to the facts that f holds, for every AnyObject and AnyOffset. Call it after the formulas
// that it is to serve: a conjunct is said of each address at which they read one of its maps.
func (g *Grounder) Assume(f logic.Formula) {
	var general []logic.Formula
	for _, conjunct := range Conjuncts(f) {
		if IsGeneral(conjunct) {
			general = append(general, conjunct)
		} else {
			grounded := g.Formula(conjunct)
			g.facts = append(g.facts, grounded)
		}
	}
	said := map[string]bool{}
	for range rounds {
		var instances []logic.Formula
		for _, fact := range general {
			var maps []logic.Var
			fact.Visit(func(v logic.Var) { maps = append(maps, v) })
			slices.Sort(maps)
			for _, m := range slices.Compact(maps) {
				for _, read := range g.cells[m] {
					instances = append(instances, At(fact, read.Left, read.Right))
				}
			}
		}
		for _, instance := range instances {
			if key := smtlib.Formula(instance); !said[key] {
				grounded := g.Formula(instance)
				said[key], g.facts = true, append(g.facts, grounded)
			}
		}
	}
}
