package partition

// This file is the fallback for roots that the backward search leaves open. It asks of them alone,
// going forwards, and so meets only states that matter.

import (
	"context"
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/invariant"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/portfolio"
	"github.com/t2verify/t2verify/engine/internal/search/prove/termination"
	"github.com/t2verify/t2verify/engine/internal/search/refute/explore"
	"github.com/t2verify/t2verify/engine/internal/search/witness"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// An outcome is what one forward search found: exactly one of the three.
type outcome struct {
	universal   *argument.Universal
	existential *argument.Existential
	trace       *flow.Trace
}

// pursue tries to settle the open roots, and reports whether it learnt anything.
func (s *search) pursue(ctx context.Context, p *Partition) (learnt bool) {
	isExact := true
	for _, split := range p.Splits {
		isExact = isExact && split.Exact
	}
	if isExact {
		return false
	}
	ctx, cancel := s.Pool.WithAllowance(ctx, s.slice())
	defer cancel()
	for range s.scaled(3) {
		g := s.undecided()
		techniques := []portfolio.Technique[outcome]{{Name: "proof", Run: func(ctx context.Context) (outcome, error) { return s.proveAll(ctx, g) }}}
		if len(p.found) == 0 {
			techniques = append(techniques, portfolio.Technique[outcome]{Name: "exploration", Run: func(ctx context.Context) (outcome, error) {
				answer, err := explore.Search{Pool: s.Pool, Graph: g, Doubt: s.Doubt}.Run(ctx)
				return outcome{existential: answer.Existential}, err
			}})
		}
		switch o, err := portfolio.Race(ctx, techniques...); {
		case err != nil:
			return learnt
		case o.universal != nil:
			p.Universal, s.restIsGood = o.universal, true
			return true
		case o.existential != nil:
			p.found = append(p.found, o.existential)
		default:
			s.learn(ctx, o.trace)
		}
		learnt = true
	}
	return learnt
}

// Forward settles the question of a graph for its start location: with the safety engine for the target, and
// with ranks for the loops.
func (s Settings) Forward(ctx context.Context, g *flow.Graph) (argument.Answer, error) {
	g = g.Clone()
	invariant.Intervals(ctx, g)
	o, err := s.proveAll(ctx, g)
	if err != nil || o.trace == nil {
		return argument.Answer{Universal: o.universal}, err
	}
	return witness.Reach(ctx, s.Pool, g, *o.trace)
}

// undecided returns the graph of the runs from the roots that are not known to be bad.
func (s *search) undecided() *flow.Graph {
	g := s.graph.Clone()
	g.Rules = nil
	for _, r := range s.graph.Rules {
		switch {
		case r.From == flow.Entry:
			for _, c := range s.places[r.To].bad.Complement(r.Guard) {
				g.Rules = append(g.Rules, r.Restrict(c...))
			}
		case s.IsCertain(r):
			g.Rules = append(g.Rules, r)
		default:
			uncertain := *r
			uncertain.Uncertain = true
			g.Rules = append(g.Rules, &uncertain)
		}
	}
	g.Prune()
	return g
}

// proveAll shows that no root of g has a bad run, or finds one that reaches the target.
func (s Settings) proveAll(ctx context.Context, g *flow.Graph) (outcome, error) {
	g = g.Clone()
	entersTarget := func(r *flow.Rule) bool { return r.To == flow.Target }
	safe := map[logic.Location]logic.Formula{}
	if slices.ContainsFunc(g.Rules, entersTarget) {
		result, err := s.Safety.Check(ctx, s.Pool, g)
		if err != nil || result.Trace != nil {
			return outcome{trace: result.Trace}, err
		}
		for v := flow.Target + 1; v < len(g.Vertices); v++ {
			safe[g.Vertices[v].Location] = result.Invariants[v]
		}
		g.Rules = slices.DeleteFunc(g.Rules, entersTarget)
	}
	prover := termination.Prover{Pool: s.Pool}
	proof := prover.Run(ctx, termination.Begin(ctx, g), slices.Concat(prover.Plain(), prover.Thorough())...)
	if len(proof.Open) > 0 {
		return outcome{}, errors.New("no ranking function was found")
	}
	u := proof.Argument()
	for i, n := range u.Nodes {
		u.Nodes[i].Formula = logic.And(n.Formula, safe[n.Location])
	}
	return outcome{universal: u}, nil
}

// learn adds, at each stop of a trace to the target, the states that can follow the rest of it.
func (s *search) learn(ctx context.Context, trace *flow.Trace) {
	next := s.places[flow.Target].pieces[0]
	for i := len(trace.Rules) - 1; i > 0; i-- {
		r := trace.Rules[i]
		before := preimage{r, next.cube}.states().Formula()
		here := []logic.Formula{before}
		for _, v := range s.graph.Vertices[r.From].Live {
			here = append(here, logic.Eq(v.Term(), logic.Const(trace.States[i][v])))
		}
		answer := s.Pool.Solve(ctx, logic.And(here...), solver.Query{Model: true, Limit: queryLimit})
		if answer.Status != solver.Sat {
			return
		}
		cube, _ := lia.Project(before, lia.IsLocal, answer.Model)
		next = s.add(&piece{vertex: r.From, cube: cube, rule: r, next: next})
	}
}
