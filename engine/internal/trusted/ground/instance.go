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

// rounds lets a fact apply to a cell that only another fact reads.
const rounds = 2

// Assume adds to the facts that f holds, for every AnyObject and AnyOffset. Call it after the formulas
// that it is to serve: a conjunct is said of the cells that they read.
func (g *Grounder) Assume(f logic.Formula) {
	var general []logic.Formula
	for _, conjunct := range f.Conjuncts() {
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
			instances = append(instances, Instances(fact, func(m logic.Var) (reads []logic.Operation) {
				for _, a := range g.cells[m] {
					reads = append(reads, a.Operation)
				}
				return reads
			})...)
		}
		for _, instance := range instances {
			if key := smtlib.Formula(instance); !said[key] {
				grounded := g.Formula(instance)
				said[key], g.facts = true, append(g.facts, grounded)
			}
		}
	}
}

// Instances says a fact of the addresses for which one of its reads is among those given for its map. Which
// those are has no bearing on soundness.
func Instances(fact logic.Formula, reads func(logic.Var) []logic.Operation) (instances []logic.Formula) {
	var objects, offsets []logic.Term
	Reads(fact, func(pattern logic.Operation) {
		m, _ := pattern.Map().Variable()
		for _, read := range reads(m) {
			values := map[logic.Var]logic.Term{}
			if !match(pattern.Left, read.Left, values) || !match(pattern.Right, read.Right, values) {
				continue
			}
			object, hasObject := values[logic.AnyObject]
			switch offset, hasOffset := values[logic.AnyOffset]; {
			case hasObject && hasOffset:
				instances = append(instances, At(fact, object, offset))
			case hasObject:
				objects = append(objects, object)
			case hasOffset:
				offsets = append(offsets, offset)
			}
		}
	})
	needs := map[logic.Var]bool{}
	fact.Visit(func(v logic.Var) { needs[v] = true })
	if !needs[logic.AnyObject] {
		objects = []logic.Term{{}}
	}
	if !needs[logic.AnyOffset] {
		offsets = []logic.Term{{}}
	}
	for _, object := range distinct(objects) {
		for _, offset := range distinct(offsets) {
			instances = append(instances, At(fact, object, offset))
		}
	}
	return instances
}

func distinct(terms []logic.Term) []logic.Term {
	return slices.CompactFunc(slices.SortedFunc(slices.Values(terms), logic.Term.Compare), func(s, t logic.Term) bool { return s.Compare(t) == 0 })
}

// match solves pattern == actual for AnyObject or AnyOffset, and reports false if the two plainly differ.
func match(pattern, actual logic.Term, values map[logic.Var]logic.Term) bool {
	for _, v := range []logic.Var{logic.AnyObject, logic.AnyOffset} {
		k := pattern.Coefficient(v)
		if rest := pattern.AddScaled(v.Term(), k.Neg()); k.Sign() != 0 && !IsGeneral(logic.Ge(rest, logic.Term{})) {
			values[v] = actual.Sub(rest).Div(logic.Const(k))
			return true
		}
	}
	return !logic.Eq(pattern, actual).IsFalse()
}

// Reads calls visit for every read in f, inner ones first.
func Reads(f logic.Formula, visit func(logic.Operation)) {
	for _, operand := range f.Operands() {
		Reads(operand, visit)
	}
	TermReads(f.Term(), visit)
}

// TermReads calls visit for every read in the number t, inner ones first.
func TermReads(t logic.Term, visit func(logic.Operation)) {
	for _, o := range t.Operations() {
		Reads(o.Condition, visit)
		TermReads(o.Left, visit)
		if TermReads(o.Right, visit); o.Operator == logic.Read {
			visit(o)
		}
	}
}
