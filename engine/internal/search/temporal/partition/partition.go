// Package partition answers a question conditionally. Of the states for which it is asked, it finds
// as many as it can that have a bad run, and as many as it can that have none, with an argument for
// each set. Temporal properties and preconditions both rest on it.
//
// This file is the strategy.
package partition

import (
	"context"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/invariant"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/prove/termination"
	"github.com/t2verify/t2verify/engine/internal/search/safety"
	"github.com/t2verify/t2verify/engine/internal/search/witness"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// Settings say who helps, and how hard to try.
type Settings struct {
	Pool   *solver.Pool
	Safety safety.Engine
	// Effort counts from 0, for what takes milliseconds. Each level allows about three times the work.
	Effort int
	// States is how many states are worth listing one by one.
	States int
	// Wary keeps bad runs off the rules that depend on an abstracted value. Otherwise they are taken
	// on trust, and [Partition.Existential] may find that they should not have been.
	Wary bool
	// Doubt, if not nil, is told what stood in the way of a complete answer.
	Doubt func(error)
}

// scaled returns the allowance at this effort, given the one at the least.
func (s Settings) scaled(least int) int {
	for range s.Effort {
		least *= 3
	}
	return least
}

// slice returns the time for one search that could go on for ever.
func (s Settings) slice() time.Duration { return time.Duration(s.scaled(300)) * time.Millisecond }

// IsCertain reports whether a bad run may take the rule.
func (s Settings) IsCertain(r *flow.Rule) bool {
	return !r.Uncertain && (r.Abstracted == nil || !s.Wary)
}

// A Split sorts the roots at one location. Of other states its formulas say nothing.
type Split struct {
	Bad, Good logic.Formula
	// Exact says that every root is one or the other.
	Exact bool
}

// A Partition sorts the roots of a question by whether they have a bad run.
type Partition struct {
	// Splits has an entry for the location of each root.
	Splits map[logic.Location]Split
	// Universal covers the good roots.
	Universal *argument.Universal

	strategy *witness.Strategy
	nodes    []*witness.Node // for the bad roots
	found    []*argument.Existential
}

// Solve sorts the roots. The error is the context's, or says that the question is too large.
func (s Settings) Solve(ctx context.Context, q *question.Question, roots ...flow.Root) (*Partition, error) {
	defer journal.Phase(ctx, "conditions")()
	g, err := flow.Build(ctx, q, roots...)
	if err != nil {
		return nil, err
	}
	if len(roots) == 0 {
		roots = []flow.Root{{Location: q.Program.Start()}}
	}
	if p := enumerate(ctx, g, s.States); p != nil {
		return p.at(roots), context.Cause(ctx)
	}
	invariant.Intervals(ctx, g)
	if p := s.byCases(ctx, s.Relate(ctx, g)); p != nil {
		return p.at(roots), context.Cause(ctx)
	}
	search := newSearch(s, g)
	p := search.run(ctx)
	if s.Effort > 0 && search.pursue(ctx, p) {
		search.describe(ctx, p)
	}
	return p.at(roots), context.Cause(ctx)
}

// byCases returns the partition in which every root is good, if the cases of a graph show as much at once.
func (s Settings) byCases(ctx context.Context, cases *flow.Graph) *Partition {
	if cases == nil || slices.ContainsFunc(cases.Rules, func(r *flow.Rule) bool { return r.To == flow.Target }) {
		return nil
	}
	proof := s.prove(ctx, termination.Begin(ctx, cases), termination.Prover{Pool: s.Pool}.Plain())
	if len(proof.Open) > 0 {
		return nil
	}
	return &Partition{Universal: proof.Argument(), strategy: witness.New(cases.Question)}
}

// at keeps the splits of the roots' locations. Where there is none, every root is good.
func (p *Partition) at(roots []flow.Root) *Partition {
	all := p.Splits
	p.Splits = map[logic.Location]Split{}
	for _, root := range roots {
		split, reached := all[root.Location]
		if !reached {
			split = Split{Bad: logic.False(), Exact: true}
		}
		p.Splits[root.Location] = split
	}
	return p
}

// Existential returns the argument that covers the bad roots.
func (p *Partition) Existential(ctx context.Context, pool *solver.Pool) (*argument.Existential, error) {
	x, err := p.strategy.Argument(ctx, pool, p.nodes...)
	if err != nil {
		return nil, err
	}
	return witness.Union(append([]*argument.Existential{x}, p.found...)...), nil
}

// Counterexample returns the answer that a bad run starts at the program's start, where some root must be bad.
func (p *Partition) Counterexample(ctx context.Context, pool *solver.Pool, program *logic.Program) (argument.Answer, error) {
	x, err := p.Existential(ctx, pool)
	if err != nil {
		return argument.Answer{}, err
	}
	start := pool.Solve(ctx, x.Region(program, program.Start()), solver.Query{Model: true})
	return argument.Answer{Existential: x, Start: start.Model}, start.Reason
}
