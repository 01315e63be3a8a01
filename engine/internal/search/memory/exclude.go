package memory

// This file proves safety by facts about the program's own variables and cells, which need no view.

import (
	"context"
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/safety/backward"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/path"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// IsPlainlySafe reports whether the bounds alone keep every run from the target.
func (m *Model) IsPlainlySafe() bool { return m.analysis.At(m.property.Location) == nil }

// Exclude returns a proof of safety that says nothing beyond the facts, which must be inductive where the bounds hold.
func (m *Model) Exclude(ctx context.Context, pool *solver.Pool, facts argument.Invariant) (*argument.Certificate, error) {
	m.mutex.Lock()
	bounds := m.analysis.Invariant(nil)
	m.mutex.Unlock()
	induction, err := m.simplified()
	if err != nil {
		return nil, err
	}
	known, cuts, u := induction.Given(bounds).Given(facts).Known(), m.sources(), &argument.Universal{}
	for _, l := range cuts {
		e := path.New(induction.Question, known, l)
		ends, err := e.Region(l, func(l logic.Location) bool { return l == m.property.Location || slices.Contains(cuts, l) })
		if err != nil {
			return nil, err
		}
		violation := logic.False()
		if i := slices.IndexFunc(ends, func(end *path.Point) bool { return end.Location == m.property.Location }); i >= 0 {
			violation, _ = e.Query(ends[i].Reached)
		}
		if l == m.property.Location || pool.Solve(ctx, violation, solver.Query{Limit: queryLimit}).Status != solver.Unsat {
			return nil, errors.New("the facts do not exclude the target")
		}
		u.Nodes = append(u.Nodes, argument.UniversalNode{Location: l, Rank: argument.Rank{{IsPair: true}}})
	}
	return m.certificate(u, bounds, facts), nil
}

// Backwards returns a proof of safety from the states that lead to the target.
func (m *Model) Backwards(ctx context.Context, pool *solver.Pool, grain backward.Grain) (*argument.Certificate, error) {
	if len(m.induction.Procedures) > 0 {
		return nil, errors.New("the program is recursive")
	}
	m.mutex.Lock()
	bounds := m.analysis.Invariant(nil)
	m.mutex.Unlock()
	induction, err := m.simplified()
	if err != nil {
		return nil, err
	}
	search, u := backward.Search{Pool: pool, Program: induction.Program, Target: m.property.Location, Known: argument.Invariant{}, Grain: grain}, &argument.Universal{}
	for _, l := range m.sources() {
		search.Known[l] = bounds[l]
		u.Nodes = append(u.Nodes, argument.UniversalNode{Location: l, Rank: argument.Rank{{IsPair: true}}})
	}
	if _, isCut := search.Known[search.Target]; isCut {
		return nil, errors.New("the target lies on a cycle")
	}
	invariant, err := search.Run(ctx)
	if err != nil {
		return nil, err
	}
	return m.certificate(u, bounds, invariant), nil
}

// certificate returns the claim that the property holds, with calls stepped over.
func (m *Model) certificate(u *argument.Universal, invariants ...argument.Invariant) *argument.Certificate {
	c := &argument.Certificate{Property: m.property, Holds: true, Invariants: informative(invariants...), Answer: argument.Answer{Universal: u}}
	if len(m.induction.Procedures) > 0 {
		c.Recursion = &argument.Recursion{Summaries: make([]logic.Formula, len(m.induction.Procedures))}
	}
	return c
}
