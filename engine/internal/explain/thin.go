package explain

// This file strips a universal argument of what it does not need. Engines put all they know into
// their nodes, so each change here is a guess that is kept only if the checker accepts the result.

import (
	"context"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/argument"
	"github.com/t2verify/t2verify/engine/internal/lia"
	"github.com/t2verify/t2verify/logic"
)

// thinningTime bounds the guessing. When it runs out, the argument is right but longer than need be.
const thinningTime = 3 * time.Second

type thinner struct {
	ctx     context.Context
	nodes   []argument.UniversalNode
	lemmas  []argument.Lemma
	accepts func(context.Context, *argument.Universal) bool
}

// An edit changes a copy of the nodes. It replaces their formulas and ranks, and never writes into them.
type edit func(nodes []argument.UniversalNode)

// thin returns an accepted argument with fewer conjuncts and rounder bounds than u.
func thin(ctx context.Context, u *argument.Universal, accepts func(context.Context, *argument.Universal) bool) *argument.Universal {
	ctx, cancel := context.WithTimeout(ctx, thinningTime)
	defer cancel()
	t := &thinner{ctx, u.Nodes, u.Lemmas, accepts}
	// Copies of a fact round a loop support each other, so they can only go together.
	for t.attempt(t.dropFacts()) || t.attempt(t.dropConjuncts()) {
	}
	t.attempt(t.raiseBounds(logic.NewInt(1)))
	t.attempt(t.raiseBounds(logic.NewInt(0)))
	return &argument.Universal{Nodes: t.nodes, Lemmas: t.lemmas}
}

// attempt makes as many of the edits as it can, by halving, and reports whether it made any.
func (t *thinner) attempt(edits []edit) bool {
	if len(edits) == 0 || t.ctx.Err() != nil {
		return false
	}
	nodes := slices.Clone(t.nodes)
	for _, e := range edits {
		e(nodes)
	}
	if t.accepts(t.ctx, &argument.Universal{Nodes: nodes, Lemmas: t.lemmas}) {
		t.nodes = nodes
		return true
	}
	if len(edits) == 1 {
		return false
	}
	first := t.attempt(edits[:len(edits)/2])
	return t.attempt(edits[len(edits)/2:]) || first
}

func conjuncts(f logic.Formula) []logic.Formula {
	if f.Kind() == logic.Conjunction {
		return f.Operands()
	}
	return []logic.Formula{f}
}

func drop(fact logic.Formula, from ...int) edit {
	return func(nodes []argument.UniversalNode) {
		for _, i := range from {
			kept := slices.DeleteFunc(slices.Clone(conjuncts(nodes[i].Formula)), func(f logic.Formula) bool { return lia.Same(f, fact) })
			nodes[i].Formula = logic.And(kept...)
		}
	}
}

// dropFacts has an edit for each fact, which drops it everywhere. Long facts go first, so that of
// two that would each do, the short one stays.
func (t *thinner) dropFacts() (edits []edit) {
	var facts []logic.Formula
	holders := map[string][]int{}
	for i, n := range t.nodes {
		for _, f := range conjuncts(n.Formula) {
			if key := f.String(); !f.IsFalse() {
				if holders[key] = append(holders[key], i); len(holders[key]) == 1 {
					facts = append(facts, f)
				}
			}
		}
	}
	slices.SortStableFunc(facts, func(f, g logic.Formula) int { return lia.Size(g) - lia.Size(f) })
	for _, f := range facts {
		edits = append(edits, drop(f, holders[f.String()]...))
	}
	return edits
}

// dropConjuncts has an edit for each conjunct of each node. Later nodes go first, since earlier ones support them.
func (t *thinner) dropConjuncts() (edits []edit) {
	for i, n := range slices.Backward(t.nodes) {
		for _, f := range conjuncts(n.Formula) {
			if !f.IsFalse() {
				edits = append(edits, drop(f, i))
			}
		}
	}
	return edits
}

// A measure is a rank component as a person would write it: it counts while form >= bound.
type measure struct {
	form  logic.Term
	bound logic.Int
	scale logic.Int // of the form, in the component
}

func measureOf(component logic.Term) measure {
	varying := component.Sub(logic.Const(component.Constant()))
	m := measure{form: logic.Ge(varying, logic.Term{}).Term()} // which divides by the common divisor
	for _, summand := range varying.Monomials() {
		m.scale = m.scale.GCD(summand.Coefficient)
	}
	for _, summand := range varying.Operations() {
		m.scale = m.scale.GCD(summand.Coefficient)
	}
	m.bound = component.Constant().Div(m.scale).Neg()
	return m
}

// raiseBounds has an edit for each measure with a lower bound than the given one. It shifts that
// measure alike in all nodes, so that it still falls from one to the next.
func (t *thinner) raiseBounds(bound logic.Int) (edits []edit) {
	type key struct {
		place int
		form  string
	}
	var keys []key
	holders := map[key][]int{}
	for i, n := range t.nodes {
		for j, c := range n.Rank {
			if !c.IsPair && !c.Term.IsConstant() {
				k := key{j, measureOf(c.Term).form.String()}
				if holders[k] = append(holders[k], i); len(holders[k]) == 1 {
					keys = append(keys, k)
				}
			}
		}
	}
	for _, k := range keys {
		m := measureOf(t.nodes[holders[k][0]].Rank[k.place].Term)
		if shift := bound.Sub(m.bound).Mul(m.scale); shift.Sign() > 0 {
			edits = append(edits, func(nodes []argument.UniversalNode) {
				for _, i := range holders[k] {
					nodes[i].Rank = slices.Clone(nodes[i].Rank)
					nodes[i].Rank[k.place].Term = nodes[i].Rank[k.place].Term.Sub(logic.Const(shift))
				}
			})
		}
	}
	return edits
}
