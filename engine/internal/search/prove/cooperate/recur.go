package cooperate

// This file tries a lasso that cannot be ranked as a counterexample.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/refute/recur"
	"github.com/t2verify/t2verify/engine/internal/search/witness"
	"github.com/t2verify/t2verify/logic"
)

// recur looks for a recurrent set of the lasso's cycle, and then asks the safety engine for a way there.
func (c Prover) recur(ctx context.Context, g *flow.Graph, l *lasso) {
	if c.Refute == nil {
		return
	}
	cycle := l.around(l.turn)
	if cycle == nil || flow.Unanswered(cycle) != 0 || !isReal(g, l) {
		return
	}
	session := c.Pool.Session()
	defer session.Close()
	session.Assert(l.entry.Formula())
	symbols := 0
	set, found := recur.Context{Pool: c.Pool, Session: session,
		State: func(logic.Var) (logic.Term, bool) { return logic.Term{}, false },
		Fresh: func() logic.Var { symbols++; return logic.LocalVar(symbols - 1) },
	}.Cycle(ctx, cycle)
	if !found {
		return
	}
	journal.Printf(ctx, "recurrent set at %s: %s", g.Label(l.cutpoint), set.Formula().Text(g.Question.Program.Name))
	trace := c.reach(ctx, g, l.cutpoint, set)
	if trace == nil {
		return
	}
	strategy := witness.New(g.Question)
	node := strategy.Node(l.vertex.Location, set.Formula())
	strategy.Connect(node, cycle, node)
	answer, err := strategy.Answer(ctx, c.Pool, g, *trace, node)
	if err != nil {
		journal.Printf(ctx, "a counterexample is dropped: %v", err)
		return
	}
	c.Refute(ctx, answer)
}

// isReal reports whether the turn can be retold as steps of the program. The rules within an
// accelerated one may be uncertain, or update ghosts, without the turn showing it.
func isReal(g *flow.Graph, l *lasso) bool {
	return !slices.ContainsFunc(l.turn, func(step *flow.Rule) bool {
		accelerated := step.Route.Shape == flow.Repetition
		return accelerated && len(g.Question.Pairs) > 0 ||
			slices.ContainsFunc(g.Rules, func(r *flow.Rule) bool { return r.Uncertain && (accelerated || r.Route == step.Route) })
	})
}

// reach returns a run of g that ends in the set at the vertex, or nil.
func (c Prover) reach(ctx context.Context, g *flow.Graph, vertex int, set lia.Cube) *flow.Trace {
	ctx, cancel := c.Pool.WithAllowance(ctx, queryLimit)
	defer cancel()
	aimed := g.Clone()
	aimed.Rules = slices.DeleteFunc(aimed.Rules, func(r *flow.Rule) bool { return r.To == flow.Target })
	aimed.Rules = append(aimed.Rules, flow.Skip(vertex, flow.Target, g.Vertices[vertex].Location).Restrict(set...))
	result, err := c.Engine.Check(ctx, c.Pool, aimed)
	if err != nil || result.Trace == nil {
		return nil
	}
	steps := len(result.Trace.Rules) - 1
	return &flow.Trace{Rules: result.Trace.Rules[:steps], States: result.Trace.States[:steps+1]}
}
