package refine

// This file has the refinements: by what is known on arrival, which is partial evaluation
// (Doménech, Gallagher and Genaim, TPLP 2019), and by the truth of chosen predicates.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/flow"
	"github.com/t2verify/t2verify/engine/internal/lia"
	"github.com/t2verify/t2verify/engine/internal/rank"
	"github.com/t2verify/t2verify/logic"
)

// ByKnowledge gives a vertex a case for each set of the properties that a rule can establish.
func ByKnowledge(g *flow.Graph, properties []logic.Formula) Refinement {
	return func(r *flow.Rule, before lia.Cube) []Case {
		to := g.Vertices[r.To]
		var established []logic.Formula
		for _, f := range lia.Cube(properties).Filter(to.IsLive) {
			if !to.Invariant.Shows(f) && lia.Entails(before, f.Substitute(r.Value)) {
				established = append(established, f)
			}
		}
		return []Case{{Invariant: lia.NewCube(established...)}}
	}
}

// ByArrival gives a vertex a case for what each rule of the loop alone says about the state after it.
func ByArrival(g *flow.Graph, loop rank.Loop) Refinement {
	images := map[*flow.Rule]lia.Cube{}
	for _, r := range loop {
		images[r] = r.Image(g.Vertices[r.From].Invariant, g.Vertices[r.To].IsLive)
	}
	return func(r *flow.Rule, _ lia.Cube) []Case { return []Case{{Invariant: images[r]}} }
}

// ByTruth gives a vertex a case for each way that the predicates can be true or false there.
func ByTruth(g *flow.Graph, predicates ...logic.Formula) Refinement {
	return func(r *flow.Rule, before lia.Cube) []Case {
		cases := []Case{{}}
		for _, f := range lia.Cube(predicates).Filter(g.Vertices[r.To].IsLive) {
			var split []Case
			for _, c := range cases {
				for _, side := range []logic.Formula{f, logic.Not(f)} {
					if guard := c.Guard.With(side.Substitute(r.Value)); !lia.Refuted(before.With(guard...)) {
						split = append(split, Case{guard, c.Invariant.With(side)})
					}
				}
			}
			cases = split
		}
		return cases
	}
}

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
