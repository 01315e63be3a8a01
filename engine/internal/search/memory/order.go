package memory

// This file guesses how the numbers at a cut are ordered, such as that a cursor is past the place where it began.

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// Retentive returns a model that has, at each cut, the variables which matter at any cut of a loop. A rank can then be
// the value that a cursor had in the outer loop, while the inner one moves a copy. It returns m if that has them.
func (m *Model) Retentive(ctx context.Context) (*Model, error) {
	heads := slices.DeleteFunc(m.analysis.Cuts(), func(l logic.Location) bool { return m.loops[l] < 0 })
	var observed []logic.Var
	for v := range logic.Var(len(m.program.Variables())) {
		isLive := func(l logic.Location) bool { return m.analysis.IsLive(l, v) }
		if slices.ContainsFunc(heads, isLive) && slices.ContainsFunc(heads, func(l logic.Location) bool { return !isLive(l) }) {
			observed = append(observed, v)
		}
	}
	if len(observed) == 0 {
		return m, nil
	}
	return analyse(ctx, m.program, m.property, observed)
}

const mostOrders = 120 // at one cut

// Orders returns an invariant on the cuts that compares variables, and is inductive where the bounds hold. It fails
// if that would say nothing.
func (m *Model) Orders(ctx context.Context, pool *solver.Pool) (argument.Invariant, error) {
	defer journal.Phase(ctx, "orders")()
	orders, err := m.inductive(ctx, pool, m.orders)
	if err == nil && !slices.ContainsFunc(slices.Collect(maps.Values(orders)), func(f logic.Formula) bool { return !f.IsTrue() }) {
		return nil, errors.New("no simple proof was found")
	}
	return orders, err
}

func (m *Model) orders() map[logic.Location][]logic.Formula {
	candidates, tests, kin, counts := map[logic.Location][]logic.Formula{}, m.tests(), m.kinships(), m.counts()
	goals := map[int][]logic.Formula{} // by loop
	for l, atoms := range m.goals() {
		for _, atom := range atoms {
			if loop := m.loops[l]; m.analysis.Heads[l] && !slices.ContainsFunc(goals[loop], func(f logic.Formula) bool { return lia.Same(f, atom) }) {
				goals[loop] = append(goals[loop], atom)
			}
		}
	}
	for _, l := range m.analysis.Cuts() {
		frame := m.analysis.At(l)
		if candidates[l] = nil; l == m.program.Start() || frame == nil {
			continue
		}
		list := slices.Concat(hopes(goals[m.loops[l]], tests[m.loops[l]]), relations(tests[m.loops[l]]), m.words(), counts[m.loops[l]])
		for x := range logic.Var(len(kin)) {
			list = append(list, logic.Ge(x.Term(), logic.Num(1)))
			for y := range x {
				for slack := int64(-1); slack <= 1 && kin[x] == kin[y]; slack++ {
					list = append(list, logic.Ge(x.Term().Sub(y.Term()), logic.Num(slack)), logic.Le(x.Term().Sub(y.Term()), logic.Num(slack)))
				}
			}
		}
		list = slices.DeleteFunc(list, func(f logic.Formula) bool {
			return !m.isLive(l, f) || lia.Mentions(f, m.program.IsMap) || frame.Formula(f).IsTrue() || frame.Formula(f).IsFalse()
		})
		list = list[:min(len(list), mostOrders)]
		slices.SortStableFunc(list, logic.Formula.Compare)
		candidates[l] = slices.CompactFunc(list, lia.Same)
	}
	return candidates
}

// counts guesses, by loop, that a counter which might wrap around is how far a cursor has moved, and so does not.
func (m *Model) counts() map[int][]logic.Formula {
	const mostCounts = 24
	counters, distances, starts := map[int][]logic.Term{}, map[int][]logic.Term{}, map[logic.Var][]logic.Term{}
	for _, t := range m.analysis.Transitions {
		for _, u := range t.Updates {
			if lia.Size(u.Value) <= 1 && ground.IsPlainTerm(u.Value) && u.Value.Coefficient(u.Var).Sign() == 0 && !lia.Mentions(u.Value, lia.IsLocal) {
				starts[u.Var] = append(starts[u.Var], u.Value)
			}
		}
	}
	m.inLoop(func(loop int, t *logic.Transition) {
		for _, u := range t.Updates {
			switch afterZero := u.Value.Substitute(func(v logic.Var) (logic.Term, bool) { return logic.Term{}, v == u.Var }); {
			case afterZero.Compare(logic.Num(1)) != 0:
			case len(u.Value.Operations()) > 0:
				counters[loop] = append(counters[loop], u.Var.Term())
			case !u.Value.IsConstant():
				for _, start := range starts[u.Var] {
					distances[loop] = append(distances[loop], u.Var.Term().Sub(start))
				}
			}
		}
	})
	counts := map[int][]logic.Formula{}
	for loop := range counters {
		for _, counter := range counters[loop] {
			for _, distance := range distances[loop] {
				counts[loop] = append(counts[loop], logic.Le(counter, distance), logic.Ge(counter, distance))
			}
		}
		counts[loop] = counts[loop][:min(len(counts[loop]), mostCounts)]
	}
	return counts
}

// goals returns, for each location, the atoms that are tested just before the target, as they read there.
func (m *Model) goals() [][]logic.Formula {
	const mostGoals, largestGoal = 8, 16
	goals := make([][]logic.Formula, len(m.program.Locations()))
	if m.property.Kind != logic.Safety {
		return goals
	}
	var back func(l logic.Location, atom logic.Formula)
	back = func(l logic.Location, atom logic.Formula) {
		if !atom.IsAtom() || lia.Mentions(atom, lia.IsLocal) || lia.Size(atom) > largestGoal || len(goals[l]) >= mostGoals ||
			slices.ContainsFunc(goals[l], func(f logic.Formula) bool { return lia.Same(f, atom) }) {
			return
		}
		goals[l] = append(goals[l], atom)
		for _, i := range m.incoming[l] {
			if t := &m.analysis.Transitions[i]; !m.analysis.Heads[l] || m.loops[t.From] != m.loops[l] {
				back(t.From, atom.Substitute(t.Assigned))
			}
		}
	}
	for _, i := range m.incoming[m.property.Location] {
		t := &m.analysis.Transitions[i]
		eachAtom(&logic.Transition{Guard: t.Guard}, func(atom logic.Formula) { back(t.From, atom) })
	}
	return goals
}

// hopes guesses that a goal is met or missed all along, or at least once a test of the loop has changed.
func hopes(goals, tests []logic.Formula) (list []logic.Formula) {
	const mostTests = 4
	for n, goal := range goals {
		list = append(list, goal, logic.Not(goal))
		for _, other := range goals[:n] {
			list = append(list, logic.Not(logic.And(goal, other)))
		}
		for _, test := range tests[:min(len(tests), mostTests)] {
			if len(goal.Term().Monomials()) > 1 {
				list = append(list, logic.Or(logic.Not(goal), test), logic.Or(goal, test))
			}
		}
	}
	return list
}

// kinships gives one number to the variables that are computed from each other, or compared.
func (m *Model) kinships() []int {
	kin := make([]int, len(m.program.Variables()))
	for v := range kin {
		kin[v] = v
	}
	join := func(variables []logic.Var) {
		variables = slices.DeleteFunc(variables, lia.IsLocal)
		for _, v := range variables {
			from, to := kin[v], kin[variables[0]]
			for w := range kin {
				if kin[w] == from {
					kin[w] = to
				}
			}
		}
	}
	for i := range m.analysis.Transitions {
		t := &m.analysis.Transitions[i]
		// A value that is chosen relates the variables that get it to those that bound it.
		through := map[logic.Var][]logic.Var{}
		relate := func(variables []logic.Var) {
			for _, v := range slices.Clone(variables) {
				variables = append(variables, through[v]...)
			}
			for _, v := range variables {
				if lia.IsLocal(v) {
					through[v] = slices.Compact(slices.Sorted(slices.Values(slices.DeleteFunc(slices.Clone(variables), lia.IsLocal))))
				}
			}
			join(variables)
		}
		for n, local := range t.Locals {
			relate(append(lia.Variables(local.Value), logic.LocalVar(n)))
		}
		eachAtom(t, func(atom logic.Formula) { relate(lia.Variables(atom)) })
		for _, u := range t.Updates {
			relate(append(lia.Variables(u.Value), u.Var))
		}
	}
	return kin
}
