package memory

// This file proves safety of programs over arrays by following one arbitrary index (Monniaux and Gonnord,
// SAS 2016). The view keeps the cells at that index, which never changes, so an invariant of the view holds
// for every index. If a run fails at all, it fails for some value of the loop's counter, and the index may
// as well have been that value from the start. So the view has the error only where the two are equal.

import (
	"context"
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/logic"
)

// A Breadth says which cells are followed at the arbitrary index.
type Breadth uint8

// The breadths.
const (
	Asserted Breadth = iota + 1 // those that are read just before the error, and those that they are copied from
	AllRead                     // also each one that a loop reads
)

// ErrNoArrays says that no assertion reads a cell at a variable offset.
var ErrNoArrays = errors.New("no assertion is about an array")

var indices = []logic.Var{logic.AnyOffset, logic.AnyObject}

// Indexed returns a view for proofs of safety that follows an arbitrary index.
func (m *Model) Indexed(ctx context.Context, breadth Breadth) (*View, error) {
	if len(m.induction.Procedures) > 0 {
		return nil, ErrNoArrays
	}
	transitions, varies := m.unsure(), m.varying()
	var seeds []seed
	follow := func(i int, counters []logic.Var) {
		eachRead(&m.analysis.Transitions[i], func(read logic.Operation) {
			t := read.Term().Substitute(func(v logic.Var) (logic.Term, bool) {
				j := slices.Index(counters, v)
				return indices[max(j, 0)].Term(), j >= 0
			})
			if t.Compare(read.Term()) != 0 {
				seeds = append(seeds, seed{transitions[i].From, t})
			}
		})
	}
	for _, last := range m.incoming[m.property.Location] {
		before := m.leadingTo(last)
		counters := countersOf(transitions, before, varies)
		for j, v := range counters {
			transitions[last].Guard = logic.And(transitions[last].Guard, logic.Eq(v.Term(), indices[j].Term()))
		}
		for _, i := range before {
			follow(i, counters)
		}
	}
	asserted := len(seeds)
	for i := range transitions {
		if counters := countersOf(transitions, []int{i}, varies); breadth == AllRead && len(counters) == 1 {
			follow(i, counters)
		}
	}
	if asserted == 0 || breadth == AllRead && len(seeds) == asserted {
		return nil, ErrNoArrays
	}
	return m.view(ctx, plan{transitions: transitions, seeds: seeds, varies: varies})
}

// Indices returns the view's variables for the arbitrary indices.
func (v *View) Indices() []logic.Var { return each(indices, v.rename) }

// A seed is a term whose cells a view must keep at a location.
type seed struct {
	at   logic.Location
	term logic.Term
}

// leadingTo returns a transition and those before it, nearest first, back to the heads.
func (m *Model) leadingTo(last int) []int {
	found, seen := []int{last}, map[logic.Location]bool{}
	for next := 0; next < len(found); next++ {
		if from := m.analysis.Transitions[found[next]].From; !m.analysis.Heads[from] && !seen[from] {
			found, seen[from] = append(found, m.incoming[from]...), true
		}
	}
	return found
}

// countersOf returns the variables in the offsets that the transitions read at, those that loops change first.
func countersOf(transitions []logic.Transition, among []int, varies map[logic.Var]bool) []logic.Var {
	var changing, steady []logic.Var
	for _, i := range among {
		eachRead(&transitions[i], func(read logic.Operation) {
			for _, m := range read.Right.Monomials() {
				if m.Var >= 0 && varies[m.Var] && !slices.Contains(changing, m.Var) {
					changing = append(changing, m.Var)
				} else if m.Var >= 0 && len(steady) == 0 {
					steady = append(steady, m.Var)
				}
			}
		})
	}
	if len(changing) == 0 {
		return steady
	}
	return changing[:min(len(changing), len(indices))]
}

// aligned rewrites the value that a store may have put into a followed cell, so that it speaks of the
// arbitrary index and not of the loop's counter, which is the same there.
func (n *needs) aligned(t logic.Term) logic.Term {
	if n.varies == nil {
		return t
	}
	return lia.MapOperations(t, func(o logic.Operation) logic.Term {
		if o.Operator != logic.Conditional {
			return o.Term()
		}
		for _, atom := range ground.Conjuncts(o.Condition) {
			i := slices.IndexFunc(atom.Term().Monomials(), func(m logic.Monomial) bool { return n.varies[m.Var] && m.Coefficient.Abs().Is(1) })
			if atom.Kind() == logic.Zero && ground.IsGeneral(atom) && i >= 0 {
				counter := atom.Term().Monomials()[i]
				solved := lia.Replace(counter.Var, counter.Var.Term().AddScaled(atom.Term(), counter.Coefficient.Neg()))
				o.Left = lia.MapOperations(o.Left, func(inner logic.Operation) logic.Term { return inner.Term().Substitute(solved) })
			}
		}
		return logic.If(o.Condition, o.Left, n.aligned(o.Right))
	})
}

// generalised moves the formulas of a proof of safety into an invariant, where they hold for every index.
func generalised(u *argument.Universal, p *logic.Program) (argument.Invariant, error) {
	invariant, cases := argument.Invariant{}, map[logic.Location][]logic.Formula{}
	var nodes []argument.UniversalNode
	for _, n := range u.Nodes {
		if len(n.Ghosts) > 0 {
			return nil, errors.New("the proof for an arbitrary index has variables of its own")
		}
		if cases[n.Location] == nil {
			nodes = append(nodes, argument.UniversalNode{Location: n.Location, Rank: argument.Rank{{IsPair: true}}})
		}
		cases[n.Location] = append(cases[n.Location], n.Formula)
	}
	for l, list := range cases {
		invariant[l] = logic.Or(list...)
	}
	invariant[p.Start()], u.Nodes = logic.True(), nodes
	return invariant, nil
}
