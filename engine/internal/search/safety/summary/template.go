package summary

// This file says which summaries are tried.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

const (
	mostRelated    = 6 // inputs that are related to an output one at a time
	mostPaired     = 3 // inputs that are related to it in pairs
	mostOutputs    = 6
	mostGuards     = 4
	mostThresholds = 16
)

// forms returns the terms to bound from below, simplest first: each output, with one or two inputs.
func forms(f logic.Procedure) (all []logic.Term) {
	var inputs []logic.Term
	for v := range logic.Var(len(f.Inputs)) {
		inputs = append(inputs, v.Term())
	}
	inputs = inputs[max(len(inputs)-mostRelated, 0):] // the arguments come after the globals
	offsets := []logic.Term{{}}
	for _, x := range inputs {
		offsets = append(offsets, x, x.Neg(), x.Add(x))
	}
	for i, x := range inputs[max(len(inputs)-mostPaired, 0):] {
		for _, y := range inputs[max(len(inputs)-mostPaired, 0):][:i] {
			offsets = append(offsets, x.Add(y), x.Sub(y), y.Sub(x))
		}
	}
	for _, offset := range offsets {
		for i := max(len(f.Outputs)-mostOutputs, 0); i < len(f.Outputs); i++ {
			form := logic.Var(len(f.Inputs) + i).Term().Sub(offset)
			all = append(all, form, form.Neg())
		}
	}
	return all
}

// thresholds returns, in falling order, the limits that a broken bound falls back to: the smallest
// constants that the program assigns, either way round.
func thresholds(p *logic.Program) []logic.Int {
	magnitudes := []logic.Int{{}, logic.NewInt(1)}
	for _, t := range p.Transitions() {
		for _, u := range t.Updates {
			magnitudes = append(magnitudes, u.Value.Constant().Abs())
		}
	}
	slices.SortFunc(magnitudes, logic.Int.Cmp)
	magnitudes = slices.CompactFunc(magnitudes, func(a, b logic.Int) bool { return a.Cmp(b) == 0 })
	limits := []logic.Int{{}}
	for _, k := range magnitudes[1:min(len(magnitudes), mostThresholds/2)] {
		limits = slices.Concat([]logic.Int{k}, limits, []logic.Int{k.Neg()})
	}
	return limits
}

// Splits returns the splits that are worth trying, in order: none, by the signs of the inputs, and
// by each test that a body makes of its inputs.
func Splits(ctx context.Context, p *logic.Program) ([]Split, error) {
	g, err := returns(ctx, p, make([]logic.Formula, len(p.Procedures())))
	if err != nil {
		return nil, err
	}
	var choices [][]logic.Formula
	most := 0
	for _, f := range p.Procedures() {
		conditions := slices.Concat([]logic.Formula{logic.True(), allAtLeast(f, 0), allAtLeast(f, 1)}, tests(g, p, f))
		var distinct []logic.Formula
		for _, c := range conditions {
			if !slices.ContainsFunc(distinct, func(d logic.Formula) bool { return lia.Same(c, d) || lia.Same(logic.Not(c), d) }) {
				distinct = append(distinct, c)
			}
		}
		choices, most = append(choices, distinct), max(most, min(len(distinct), 3+mostGuards))
	}
	splits := make([]Split, most)
	for i := range splits {
		for _, conditions := range choices {
			splits[i] = append(splits[i], conditions[i%len(conditions)])
		}
	}
	return splits, nil
}

func allAtLeast(f logic.Procedure, limit int64) (all logic.Formula) {
	for v := range logic.Var(len(f.Inputs)) {
		all = logic.And(all, logic.Ge(v.Term(), logic.Num(limit)))
	}
	return all
}

// tests returns the inequalities over the inputs on the ways to the exit of f.
func tests(g *flow.Graph, p *logic.Program, f logic.Procedure) (atoms []logic.Formula) {
	position := func(v logic.Var) int {
		return max(slices.Index(f.Inputs, v), slices.Index(question.AtExit(p, f)[:len(f.Inputs)], v))
	}
	for _, r := range g.Linear().Rules {
		if g.Vertices[r.To].Location != f.Exit {
			continue
		}
		for _, atom := range r.Guard.Filter(func(v logic.Var) bool { return position(v) >= 0 }).Inequalities() {
			if lia.IsLinear(atom) {
				atoms = append(atoms, atom.Substitute(func(v logic.Var) (logic.Term, bool) { return logic.Var(position(v)).Term(), true }))
			}
		}
	}
	return atoms
}
