package casesplit

// This file picks the conditions by which to refine a loop.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/prove/rank"
	"github.com/t2verify/t2verify/logic"
)

// atoms collects linear inequalities over the state, without repeats and in the order met.
type atoms []logic.Formula

func (a *atoms) add(c ...logic.Formula) {
	for _, f := range lia.Cube(c).Inequalities() {
		if lia.IsLinear(f) && !lia.Mentions(f, lia.IsLocal) && !lia.Cube(*a).Has(f) {
			*a = append(*a, f)
		}
	}
}

// addSplit adds f unless it or its negation is there.
func (a *atoms) addSplit(c ...logic.Formula) {
	for _, f := range lia.Cube(c).Inequalities() {
		if !lia.Cube(*a).Has(logic.Not(f)) {
			a.add(f)
		}
	}
}

// Conditions returns what the loop's rules test, and what they leave behind in the variables tested.
func Conditions(g *flow.Graph, loop rank.Loop) []logic.Formula {
	var found atoms
	for _, r := range loop {
		for _, f := range lia.Shadow(r.Guard, lia.IsLocal).Inequalities() {
			found.add(f, logic.Not(f))
		}
	}
	for _, r := range loop {
		found.add(r.Image(nil, g.Vertices[r.To].IsLive)...)
	}
	return found
}

// Partitions returns the ways to split the states that may help, the likeliest first.
func Partitions(g *flow.Graph, loop rank.Loop) [][]logic.Formula {
	partitions := remainders(loop)
	for _, f := range Predicates(g, loop) {
		partitions = append(partitions, []logic.Formula{f, logic.Not(f)})
	}
	return partitions
}

// mostRemainders is the largest divisor whose remainders are told apart.
const mostRemainders = 16

// remainders has a partition for each division in the loop.
func remainders(loop rank.Loop) (partitions [][]logic.Formula) {
	var seen lia.Cube
	for _, r := range loop {
		for _, f := range r.Guard {
			exact := exactDivision(f)
			if !exact.IsAtom() || lia.Mentions(exact, lia.IsLocal) || exact.Modulus().Cmp(logic.NewInt(mostRemainders)) > 0 || seen.Has(exact) {
				continue
			}
			var parts []logic.Formula
			for remainder := int64(0); !exact.Modulus().Is(remainder); remainder++ {
				parts = append(parts, exact.WithTerm(exact.Term().Add(logic.Num(remainder))))
			}
			seen, partitions = append(seen, exact), append(partitions, parts)
		}
	}
	return partitions
}

// exactDivision returns the condition that the division in an atom leaves no remainder, or true if
// there is none. A quotient shows as a temporary whose multiple is compared with the dividend.
func exactDivision(f logic.Formula) logic.Formula {
	monomials := f.Term().Monomials()
	switch {
	case f.Kind() == logic.Divisible || f.Kind() == logic.Indivisible:
		return logic.Divides(f.Modulus(), logic.Linear(logic.Int{}, slices.Clone(monomials)))
	case lia.IsLinear(f) && lia.IsLocal(monomials[0].Var):
		divisor := monomials[0].Coefficient
		return logic.Divides(divisor, logic.Linear(logic.Int{}, slices.Clone(monomials[1:])).Scale(logic.NewInt(int64(-divisor.Sign()))))
	}
	return logic.True()
}

// Predicates returns the conditions on which the behaviour of the loop may turn, the likeliest first:
// whether a tested term is rising, the tests themselves, signs, and which of two bounds is nearer.
func Predicates(g *flow.Graph, loop rank.Loop) []logic.Formula {
	var tests, found atoms
	for _, r := range loop {
		tests.addSplit(lia.Shadow(r.Guard, lia.IsLocal)...)
	}
	zero := logic.Term{}
	for _, r := range loop {
		for _, f := range lia.Shadow(r.Guard, lia.IsLocal).Inequalities() {
			found.addSplit(logic.Ge(f.Term().Substitute(r.Value), f.Term()))
		}
	}
	found.addSplit(tests...)
	for _, r := range loop {
		for _, u := range r.Updates {
			found.addSplit(logic.Eq(u.Var.Term(), zero), logic.Eq(u.Value, u.Var.Term()))
		}
	}
	for _, r := range loop {
		for _, f := range tests {
			found.addSplit(f.Substitute(r.Value))
		}
	}
	for i, f := range tests {
		for _, other := range tests[:i] {
			found.addSplit(logic.Ge(f.Term(), other.Term()))
		}
	}
	vertices := flow.Ends(loop)
	return slices.DeleteFunc(found, func(f logic.Formula) bool {
		return !slices.ContainsFunc(vertices, func(v int) bool {
			x := g.Vertices[v]
			return len(lia.Cube{f}.Filter(x.IsLive)) > 0 && !lia.Entails(x.Invariant, f) && !lia.Entails(x.Invariant, logic.Not(f))
		})
	})
}
