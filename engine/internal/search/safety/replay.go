package safety

// This file turns the states that a search reports into a trace of the whole graph. It finds the
// rule for each step and the values that the search left out, and so checks the search too.

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A stop is a vertex with values for some of its live variables: at least those that decide the
// rest of the run.
type stop struct {
	vertex int
	state  logic.Valuation
}

var errNoStep = errors.New("the solver's counterexample is not a run of the program")

func replay(ctx context.Context, pool *solver.Pool, g *flow.Graph, stops []stop) (*flow.Trace, error) {
	outgoing := g.Outgoing()
	trace := &flow.Trace{States: []logic.Valuation{{}}}
	at := flow.Entry
	for _, next := range stops {
		rules := slices.DeleteFunc(slices.Clone(outgoing[at]), func(r *flow.Rule) bool { return r.To != next.vertex })
		slices.SortStableFunc(rules, func(a, b *flow.Rule) int { return doubtfulness(a) - doubtfulness(b) })
		if err := extend(ctx, pool, g, trace, rules, next); err != nil {
			return nil, err
		}
		at = next.vertex
	}
	if at != flow.Target {
		return nil, errNoStep
	}
	return trace, nil
}

func doubtfulness(r *flow.Rule) int {
	switch {
	case r.Uncertain:
		return 2
	case r.Abstracted != nil:
		return 1
	}
	return 0
}

// extend adds to the trace the first of the rules that can lead to the stop.
func extend(ctx context.Context, pool *solver.Pool, g *flow.Graph, trace *flow.Trace, rules []*flow.Rule, next stop) error {
	state := trace.States[len(trace.Rules)]
	known := func(v logic.Var) (logic.Term, bool) { value, ok := state[v]; return logic.Const(value), ok }
	var failure error
	for _, r := range rules {
		conditions := []logic.Formula{r.Guard.Formula()}
		for _, v := range g.Vertices[r.To].Live {
			if value, given := next.state[v]; given {
				conditions = append(conditions, logic.Eq(v.Term().Substitute(r.Value), logic.Const(value)))
			}
		}
		var model logic.Valuation
		if step := logic.And(conditions...).Substitute(known); !step.Eval(nil) {
			answer := pool.Solve(ctx, step, solver.Query{Model: true})
			if answer.Status != solver.Sat {
				failure = cmp.Or(failure, answer.Reason)
				continue
			}
			model = answer.Model
		}
		if r.From == flow.Entry {
			for _, v := range g.Vertices[flow.Entry].Live {
				state[v] = model[v]
			}
		}
		after := logic.Valuation{}
		for _, v := range g.Vertices[r.To].Live {
			after[v] = v.Term().Substitute(r.Value).Substitute(known).Eval(model)
		}
		trace.Rules, trace.States = append(trace.Rules, r), append(trace.States, after)
		return nil
	}
	return cmp.Or(failure, errNoStep)
}
