package rank

// This file synthesises linear ranking functions, one a vertex (Alias, Darte, Feautrier and Gonnord,
// SAS 2010), and nested multiphase ones (Leike and Heizmann, TACAS 2014).

import (
	"context"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
	"github.com/t2verify/t2verify/solver"
)

// A Synthesis looks for ranking functions with the solver.
type Synthesis struct {
	Pool *solver.Pool
	// Limit is the time for one linear program.
	Limit time.Duration
}

// Nested returns as many functions as there are phases, such that on each rule of the loop they
// fall as a tuple or none of them rises; and the rules on which they may not fall, which are fewer
// than all. It returns nil if it finds none. The rules must be linear, and feasible.
//
// On a rule that it ranks, the first function drops, each later one drops once the one before is
// negative, and the last is never negative.
func (s Synthesis) Nested(ctx context.Context, g *flow.Graph, loop Loop, phases int) ([]Function, []*flow.Rule) {
	var u unknowns
	guards, vars := relevant(g, loop)
	templates := make([]map[int]template, phases)
	for i := range templates {
		templates[i] = map[int]template{}
		for _, v := range flow.Ends(loop) {
			templates[i][v] = u.template(vars[v])
		}
	}
	var all, some []smtlib.Constraint
	for j, r := range loop {
		var strict, weak []smtlib.Constraint
		for i, phase := range templates {
			drop := phase[r.From].minusAfter(r, phase[r.To])
			if i == 0 {
				margin := u.fresh().Term()
				all = append(all, smtlib.AtLeastZero(margin), u.atLeast(guards[j], drop, margin))
				strict = append(strict, smtlib.AtLeastZero(margin.Sub(logic.Num(1))))
				continue
			}
			strict = append(strict, u.atLeast(guards[j], drop.plus(templates[i-1][r.From]), logic.Num(1)))
			weak = append(weak, u.atLeast(guards[j], drop, logic.Term{}))
		}
		strict = append(strict, u.atLeast(guards[j], templates[phases-1][r.From], logic.Term{}))
		// The selector is at least 1 only on a rule that is ranked.
		selector := u.fresh().Term()
		all = append(all, smtlib.AnyOf(smtlib.AllOf(strict...), smtlib.AllOf(append(weak, smtlib.AtLeastZero(selector.Neg()))...)))
		some = append(some, smtlib.AtLeastZero(selector.Sub(logic.Num(1))))
	}
	answer := s.Pool.SolveRational(ctx, smtlib.AllOf(append(all, smtlib.AnyOf(some...))...), s.Limit)
	if answer.Status != solver.Sat {
		return nil, nil
	}
	functions := make([]Function, phases)
	for i, phase := range templates {
		functions[i] = solution(answer.Model).function(phase)
	}
	if remaining := s.unranked(ctx, loop, guards, functions); len(remaining) < len(loop) {
		return functions, remaining
	}
	return nil, nil
}

// unranked returns the rules on which the functions may fail to fall as a tuple.
func (s Synthesis) unranked(ctx context.Context, loop Loop, guards []lia.Cube, functions []Function) (remaining []*flow.Rule) {
	failures := make([]logic.Formula, len(loop))
	for j, r := range loop {
		falls := logic.False()
		for _, f := range slices.Backward(functions) {
			falls = logic.And(logic.Ge(f.Drop(r), logic.Term{}),
				logic.Or(falls, logic.And(logic.Gt(f.Drop(r), logic.Term{}), logic.Ge(f[r.From], logic.Term{}))))
		}
		failures[j] = logic.And(guards[j].Formula(), logic.Not(falls))
	}
	for j, status := range s.Pool.SolveAll(ctx, failures, s.Limit) {
		if status != solver.Unsat {
			remaining = append(remaining, loop[j])
		}
	}
	return remaining
}

// relevant returns each rule's guard with the part of its invariant that bears on the loop, and
// for each vertex the variables that can reach one of those guards within the loop.
func relevant(g *flow.Graph, loop Loop) (guards []lia.Cube, vars map[int][]logic.Var) {
	var touched lia.Cube
	for _, r := range loop {
		touched = append(touched, r.Guard...)
		for _, u := range r.Updates {
			touched = append(touched, logic.Ge(u.Var.Term(), logic.Term{}), logic.Ge(u.Value, logic.Term{}))
		}
	}
	ends := flow.Ends(loop)
	index := func(v int) int { i, _ := slices.BinarySearch(ends, v); return i }
	invariants := make([]lia.Cube, len(ends))
	for i, v := range ends {
		invariants[i] = lia.Near(g.Vertices[v].Invariant, touched)
	}
	alone := &flow.Graph{Vertices: make([]flow.Vertex, len(ends))}
	for _, r := range loop {
		restricted := r.Between(index(r.From), index(r.To)).Restrict(invariants[index(r.From)]...)
		guards, alone.Rules = append(guards, restricted.Guard), append(alone.Rules, restricted)
	}
	alone.Slice()
	vars = map[int][]logic.Var{}
	for i, v := range ends {
		vars[v] = slices.DeleteFunc(alone.Vertices[i].Live, func(x logic.Var) bool { return !g.Vertices[v].IsLive(x) })
	}
	return guards, vars
}
