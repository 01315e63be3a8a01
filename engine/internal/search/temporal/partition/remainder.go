package partition

// This file deals with the states that are not known to be bad. It proves that they have no fair
// infinite run; a loop that resists yields more bad states, or is given up.

import (
	"context"
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/prove/rank"
	"github.com/t2verify/t2verify/engine/internal/search/prove/termination"
	"github.com/t2verify/t2verify/engine/internal/search/region"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// run sorts all the states of the graph. If that takes too long, only the bad states are kept.
func (s *search) run(ctx context.Context) *Partition {
	p := &Partition{strategy: s.strategy, Universal: &argument.Universal{}}
	limited, cancel := s.Pool.WithAllowance(ctx, 5*s.slice())
	defer cancel()
	if proof := s.settle(limited); limited.Err() == nil {
		p.Universal = s.universal(proof)
	} else {
		for v := range s.places {
			s.places[v].doubtful, s.places[v].doubts = region.Set{nil}, s.places[v].doubts+1
		}
	}
	s.describe(ctx, p)
	return p
}

// settle returns a proof that is complete for the states that it leaves neither bad nor doubtful.
func (s *search) settle(ctx context.Context) *rank.Progress {
	prover := termination.Prover{Pool: s.Pool}
	var proof *rank.Progress
	for round := 0; ctx.Err() == nil; round++ {
		s.grow(ctx)
		rest := s.remainder(ctx)
		proof = termination.Begin(ctx, rest)
		mayGoOn := round < s.scaled(12)
		if mayGoOn && s.recur(ctx, rest, proof, s.closed) {
			continue
		}
		proof = s.prove(ctx, proof, prover.Plain())
		if !mayGoOn || !s.recur(ctx, rest, proof, s.strengthened) && (s.Effort == 0 || !s.recur(ctx, rest, proof, s.nested)) {
			break
		}
	}
	if s.closeDoubts(ctx); slices.ContainsFunc(s.places, func(at place) bool { return at.doubts > 0 }) {
		proof = s.prove(ctx, termination.Begin(ctx, s.remainder(ctx)), prover.Plain())
	}
	if ctx.Err() != nil {
		return nil
	}
	if len(proof.Open) > 0 {
		proof = s.persist(ctx, proof)
	}
	s.abandon(ctx, proof)
	return proof
}

func (s *search) universal(proof *rank.Progress) *argument.Universal {
	u := proof.Argument()
	good := map[logic.Location]logic.Formula{}
	for v, x := range s.graph.Vertices[flow.Target+1:] {
		good[x.Location] = s.good(flow.Target + 1 + v).Formula()
	}
	for i, n := range u.Nodes {
		u.Nodes[i].Formula = logic.And(n.Formula, good[n.Location])
	}
	return u
}

// persist takes a proof about the remainder further than the plain stages did.
func (s *search) persist(ctx context.Context, proof *rank.Progress) *rank.Progress {
	prover := termination.Prover{Pool: s.Pool}
	if s.Effort == 0 {
		return s.prove(ctx, proof, prover.Thorough()[:1])
	}
	if cases := s.byControl(ctx, s.remainder(ctx)); cases != nil {
		if split := s.prove(ctx, termination.Begin(ctx, cases), prover.Plain()); len(split.Open) == 0 {
			return split
		}
	}
	return s.salvage(ctx, s.prove(ctx, proof, prover.Thorough()))
}

func (s Settings) prove(ctx context.Context, proof *rank.Progress, stages []termination.Stage) *rank.Progress {
	ctx, cancel := s.Pool.WithAllowance(ctx, s.slice())
	defer cancel()
	return termination.Prover{Pool: s.Pool}.Run(ctx, proof, stages...)
}

// good returns the states at a vertex that are neither bad nor doubtful so far.
func (s *search) good(v int) region.Set {
	at := &s.places[v]
	if known := len(at.pieces) + at.doubts + 1; at.goodAfter != known {
		at.good, at.goodAfter = at.bad.With(at.doubtful...).Complement(s.invariant(v)), known
	}
	return at.good
}

// remainder returns the graph of the runs from good roots that take steps from good states only.
// It is incomplete if the context has ended.
func (s *search) remainder(ctx context.Context) *flow.Graph {
	rest := s.graph.Clone()
	rest.Rules = nil
	for _, r := range s.graph.Rules {
		if ctx.Err() != nil || r.To == flow.Target || len(s.good(r.To)) == 0 {
			continue
		}
		v := r.From
		if v == flow.Entry {
			v = r.To
		}
		for _, c := range s.good(v) {
			if part := r.Restrict(c...); len(c) == 0 || !lia.Refuted(rest.Guard(part)) {
				rest.Rules = append(rest.Rules, part)
			}
		}
	}
	rest.Prune()
	return rest
}

// abandon makes doubtful all states that can take a rule which the proof has left open, or can reach
// one that does. The proof is complete for the others.
func (s *search) abandon(ctx context.Context, proof *rank.Progress) {
	vertex := map[logic.Location]int{}
	for v := flow.Target + 1; v < len(s.graph.Vertices); v++ {
		vertex[s.graph.Vertices[v].Location] = v
	}
	for _, loop := range proof.Open {
		journal.Printf(ctx, "the loop at %s is left open", proof.Graph.Label(loop[0].From))
		if s.Doubt != nil {
			s.Doubt(fmt.Errorf("the loop at %s was neither ranked nor shown to go on for ever", proof.Graph.Label(loop[0].From)))
		}
		for _, r := range loop {
			s.doubt(ctx, vertex[proof.Graph.Vertices[r.From].Location], proof.Graph.Guard(r))
		}
	}
	s.closeDoubts(ctx)
}

// roots returns the states for which the question is asked, by vertex.
func (s *search) roots() []logic.Formula {
	roots := slices.Repeat([]logic.Formula{logic.False()}, len(s.graph.Vertices))
	for _, r := range s.graph.Rules {
		if r.From == flow.Entry {
			roots[r.To] = logic.Or(roots[r.To], r.Guard.Formula())
		}
	}
	return roots
}

// describe fills in the splits, and the nodes for the bad roots.
func (s *search) describe(ctx context.Context, p *Partition) {
	p.Splits, p.nodes = map[logic.Location]Split{}, nil
	for v, roots := range s.roots() {
		if roots.IsFalse() {
			continue
		}
		at, l := &s.places[v], s.graph.Vertices[v].Location
		split := Split{Bad: at.bad.Formula(), Good: s.good(v).Formula(), Exact: at.doubts == 0}
		for _, x := range p.found {
			split.Bad = logic.Or(split.Bad, x.Region(s.graph.Question.Program, l))
		}
		if s.restIsGood {
			split.Good, split.Exact = logic.Not(split.Bad), true
		}
		if !split.Exact {
			open := logic.And(roots, logic.Not(split.Bad), logic.Not(split.Good))
			split.Exact = s.Pool.Solve(ctx, open, solver.Query{Limit: queryLimit}).Status == solver.Unsat
		}
		p.Splits[l] = split
		for _, piece := range at.pieces {
			if !piece.covered && !lia.Refuted(piece.cube.With(roots)) {
				p.nodes = append(p.nodes, piece.node)
			}
		}
	}
}
