package explain

// This file strips a universal argument of what it does not need. Engines put all they know into
// their nodes, so each change here is a guess that is kept only if the checker accepts the result.

import (
	"context"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// thinningTime bounds the guessing. When it runs out, the argument is right but longer than need be.
const thinningTime = 3 * time.Second

type thinner struct {
	ctx     context.Context
	nodes   []argument.UniversalNode
	accepts func([]argument.UniversalNode) bool
	cases   []lia.Cube // by node
}

// An edit changes a copy of the nodes. It replaces their formulas and ranks, and never writes into them.
type edit func(nodes []argument.UniversalNode)

// thin returns an accepted argument with fewer conjuncts and rounder bounds than u.
func thin(ctx context.Context, pool *solver.Pool, u *argument.Universal, accepts func(context.Context, *argument.Universal) bool) *argument.Universal {
	ctx, cancel := pool.WithAllowance(ctx, thinningTime)
	defer cancel()
	with := func(nodes []argument.UniversalNode) *argument.Universal {
		changed := *u
		changed.Nodes = nodes
		return &changed
	}
	t := &thinner{ctx: ctx, nodes: u.Nodes, accepts: func(nodes []argument.UniversalNode) bool { return accepts(ctx, with(nodes)) }}
	t.attempt(t.dropComponents())
	t.findCases()
	// Copies of a fact round a loop support each other, so they can only go together.
	for again := true; again; {
		again = t.attempt(t.dropFacts())
		again = t.attempt(t.dropConjuncts()) || again
	}
	for _, bound := range []int64{1, 0} {
		t.attempt(t.raiseBounds(logic.NewInt(bound), t.components()))
		t.attempt(t.raiseBounds(logic.NewInt(bound), singly(t.components())))
	}
	return with(t.nodes)
}

// findCases notes the conjuncts that tell a node from one with another rank at its location. The
// checker may not need them, but the reader does.
func (t *thinner) findCases() {
	const mostCompared = 32
	at := map[logic.Location][]int{}
	for i, n := range t.nodes {
		at[n.Location] = append(at[n.Location], i)
	}
	t.cases = make([]lia.Cube, len(t.nodes))
	for i, n := range t.nodes {
		if t.ctx.Err() != nil {
			return
		}
		for _, j := range at[n.Location][:min(mostCompared, len(at[n.Location]))] {
			other := t.nodes[j]
			if other.Formula.IsFalse() || slices.EqualFunc(n.Rank, other.Rank, func(a, b argument.Component) bool { return a.Term.Compare(b.Term) == 0 }) {
				continue
			}
			cube := lia.NewCube(other.Formula)
			excludes := func(f logic.Formula) bool { return cube.With(f).IsFalse() }
			if k := slices.IndexFunc(n.Formula.Conjuncts(), excludes); k >= 0 && !slices.ContainsFunc(t.cases[i], excludes) {
				t.cases[i] = append(t.cases[i], n.Formula.Conjuncts()[k])
			}
		}
	}
}

// droppable returns the conjuncts of a node that may go.
func (t *thinner) droppable(node int) []logic.Formula {
	return slices.DeleteFunc(slices.Clone(t.nodes[node].Formula.Conjuncts()), func(f logic.Formula) bool {
		return f.IsFalse() || among(t.cases[node], f)
	})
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
	if t.accepts(nodes) {
		t.nodes = nodes
		return true
	}
	if len(edits) == 1 {
		return false
	}
	first := t.attempt(edits[:len(edits)/2])
	return t.attempt(edits[len(edits)/2:]) || first
}

func among(list []logic.Formula, f logic.Formula) bool {
	return slices.ContainsFunc(list, func(g logic.Formula) bool { return lia.Same(f, g) })
}

func drop(fact logic.Formula, from ...int) edit {
	return func(nodes []argument.UniversalNode) {
		for _, i := range from {
			kept := slices.DeleteFunc(slices.Clone(nodes[i].Formula.Conjuncts()), func(f logic.Formula) bool { return lia.Same(f, fact) })
			nodes[i].Formula = logic.And(kept...)
		}
	}
}

// dropFacts has an edit for each fact, which drops it everywhere. Long facts go first, so that of
// two that would each do, the short one stays.
func (t *thinner) dropFacts() (edits []edit) {
	var facts []logic.Formula
	holders := map[string][]int{}
	for i := range t.nodes {
		for _, f := range t.droppable(i) {
			key := f.String()
			if holders[key] = append(holders[key], i); len(holders[key]) == 1 {
				facts = append(facts, f)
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
	for i := range slices.Backward(t.nodes) {
		for _, f := range t.droppable(i) {
			edits = append(edits, drop(f, i))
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

// A component is one measure at one place of the ranks of some nodes.
type component struct {
	place int
	nodes []int
}

func (t *thinner) components() (list []component) {
	type key struct {
		place int
		form  string
	}
	index := map[key]int{}
	for i, n := range t.nodes {
		for j, c := range n.Rank {
			if c.IsPair || c.Term.IsConstant() {
				continue
			}
			k := key{j, measureOf(c.Term).form.String()}
			if _, known := index[k]; !known {
				index[k], list = len(list), append(list, component{place: j})
			}
			list[index[k]].nodes = append(list[index[k]].nodes, i)
		}
	}
	return list
}

// singly splits up the components that several nodes share, perhaps only by chance.
func singly(components []component) (list []component) {
	for _, c := range components {
		for i := 0; i < len(c.nodes) && len(c.nodes) > 1; i++ {
			list = append(list, component{c.place, c.nodes[i : i+1]})
		}
	}
	return list
}

func (c component) change(image func(logic.Term) logic.Term) edit {
	return func(nodes []argument.UniversalNode) {
		for _, i := range c.nodes {
			nodes[i].Rank = slices.Clone(nodes[i].Rank)
			nodes[i].Rank[c.place].Term = image(nodes[i].Rank[c.place].Term)
		}
	}
}

// dropComponents has an edit for each component that is not the only one of its nodes.
func (t *thinner) dropComponents() (edits []edit) {
	components, counts := t.components(), make([]int, len(t.nodes))
	for _, c := range components {
		for _, i := range c.nodes {
			counts[i]++
		}
	}
	for _, c := range components {
		if !slices.ContainsFunc(c.nodes, func(i int) bool { return counts[i] == 1 }) {
			edits = append(edits, c.change(func(logic.Term) logic.Term { return logic.Term{} }))
		}
	}
	return edits
}

// raiseBounds has an edit for each component with a lower bound than the given one. It shifts the
// component alike in all its nodes, so that it still falls from one to the next.
func (t *thinner) raiseBounds(bound logic.Int, components []component) (edits []edit) {
	for _, c := range components {
		m := measureOf(t.nodes[c.nodes[0]].Rank[c.place].Term)
		if shift := bound.Sub(m.bound).Mul(m.scale); shift.Sign() > 0 {
			edits = append(edits, c.change(func(term logic.Term) logic.Term { return term.Sub(logic.Const(shift)) }))
		}
	}
	return edits
}
