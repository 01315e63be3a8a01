// Package polynomial finds polynomial equations that hold at the vertices of a graph, and simplifies
// the rules by them. It guesses them from runs and keeps those that are inductive, as Sharma and others
// do (ESOP 2013). Where variables wrap round, an equation may hold only as a congruence.
package polynomial

import (
	"context"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/algebra"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// Equations hold at the vertices of a graph, and together with the vertices' own invariants they are
// inductive. They are kept apart from those, because they would make every query nonlinear. The zero
// value says nothing.
type Equations struct {
	at    map[int]lia.Cube
	taken map[*flow.Rule]bool // by some run
}

// At returns the equations of a vertex.
func (e Equations) At(v int) lia.Cube { return e.at[v] }

const (
	mostVariables = 40
	mostEquations = 16 // at one vertex
	mostSummands  = 16
	highestDegree = 7
	queryLimit    = 300 * time.Millisecond
)

// Find returns the equations of g.
func Find(ctx context.Context, pool *solver.Pool, g *flow.Graph) Equations {
	defer journal.Phase(ctx, "polynomials")()
	plain := functional(g)
	wraps := moduliOf(plain.Rules)
	samples, taken := sample(ctx, g, wraps)
	e := Equations{map[int]lia.Cube{}, taken}
	degree := min(degreeOf(plain)+1, highestDegree)
	for v, points := range samples {
		if live := g.Vertices[v].Live; v > flow.Target && len(points) == 0 {
			e.at[v] = lia.Cube{logic.False()}
		} else if v > flow.Target && len(live) <= mostVariables {
			for _, zero := range vanishing(ctx, live, points, degree) {
				if len(e.at[v]) < mostEquations && len(zero.Monomials())+len(zero.Operations()) <= mostSummands && !isEnumeration(zero) {
					e.at[v] = append(e.at[v], logic.Eq(zero, logic.Term{}))
				}
			}
		}
	}
	if e.keepInductive(ctx, pool, plain, wraps); ctx.Err() != nil {
		return Equations{}
	}
	for v := range g.Vertices {
		if c := e.at[v]; len(c) > 0 {
			journal.Printf(ctx, "equations at %s: %s", g.Label(v), c.Formula().Text(g.Question.Program.Name))
		}
	}
	return e
}

// isEnumeration reports whether a polynomial only lists the values of one variable.
func isEnumeration(zero logic.Term) bool {
	return len(zero.Operations()) > 0 && len(lia.Variables(zero)) == 1
}

func functional(g *flow.Graph) *flow.Graph {
	g = g.Clone()
	for i, r := range g.Rules {
		g.Rules[i] = r.Functional()
	}
	return g
}

// degreeOf returns the highest degree of the terms of g, and at least 1.
func degreeOf(g *flow.Graph) int {
	var of func(logic.Term) int
	of = func(t logic.Term) int {
		degree := min(1, len(t.Monomials()))
		for _, o := range t.Operations() {
			if o.Operator == logic.Product {
				degree = max(degree, of(o.Left)+of(o.Right))
			} else {
				degree = max(degree, of(o.Left), of(o.Right))
			}
		}
		return degree
	}
	degree := 1
	for _, r := range g.Rules {
		for _, f := range r.Guard {
			degree = max(degree, of(f.Term()))
		}
		for _, u := range r.Updates {
			degree = max(degree, of(u.Value))
		}
	}
	return degree
}

// rules returns the equations and congruences of the cube as rules for rewriting.
func rules(c lia.Cube) *algebra.Rules {
	var r algebra.Rules
	for _, f := range c {
		if f.Kind() == logic.Zero {
			r.Add(f.Term())
		} else if f.Kind() == logic.Divisible {
			r.Add(f.Term().Mod(logic.Const(f.Modulus())))
		}
	}
	return &r
}

// keepInductive weakens the equations until each follows from those before every rule.
func (e Equations) keepInductive(ctx context.Context, pool *solver.Pool, g *flow.Graph, wraps moduli) {
	for queue := slices.Clone(g.Rules); len(queue) > 0 && ctx.Err() == nil; queue = queue[1:] {
		r := queue[0]
		if e.at[r.From].IsFalse() {
			continue
		}
		before, premise := rules(e.at[r.From]), logic.And(g.Guard(r).Formula(), e.at[r.From].Formula())
		follows := func(f logic.Formula) bool {
			after := f.Substitute(r.Value)
			return after.WithTerm(before.Rewrite(after.Term())).IsTrue() || algebra.RefuteLinearly(ctx, pool, logic.And(premise, logic.Not(after)), queryLimit)
		}
		var kept lia.Cube
		for _, f := range e.at[r.To] {
			if follows(f) {
				kept = append(kept, f)
			} else if weaker := wraps.congruence(f); weaker.IsAtom() && follows(weaker) {
				kept = append(kept, weaker)
			}
		}
		if !slices.EqualFunc(kept, e.at[r.To], lia.Same) {
			e.at[r.To] = kept
			for _, next := range g.Rules {
				if next.From == r.To && !slices.Contains(queue[1:], next) {
					queue = append(queue, next)
				}
			}
		}
	}
}

// Strengthen adds the equations to the nodes of an argument about g, whose vertices must be at
// different locations, or about a refinement of it.
func (e Equations) Strengthen(g *flow.Graph, u *argument.Universal) *argument.Universal {
	at := map[logic.Location]logic.Formula{}
	for v := flow.Target + 1; v < len(g.Vertices); v++ {
		at[g.Vertices[v].Location] = e.at[v].Formula()
	}
	for i, n := range u.Nodes {
		u.Nodes[i].Formula = logic.And(n.Formula, at[n.Location])
	}
	return u
}
