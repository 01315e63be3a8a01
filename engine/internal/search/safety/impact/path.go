package impact

// This file executes paths symbolically, and decides what becomes of one that ends at the target.

import (
	"context"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

const (
	// queryLimit is for the queries that the search can do without.
	queryLimit = 2 * time.Second
	// largestTerm is the size from which a formula is no longer copied from step to step.
	largestTerm = 200
)

// A premise is a conjunct that a run along a path must satisfy.
type premise struct {
	// at is the node of whose state the conjunct speaks: it is in the guard of the rule that leaves
	// that node, or in the bad condition if the node is the last. The first node's label has -1.
	at       int
	rule     *flow.Rule // nil unless the conjunct is in a guard
	conjunct logic.Formula
	// formula is the conjunct over the symbols. So is term, for an atom, but it is not normalised.
	formula logic.Formula
	term    logic.Term
}

func (p premise) test() test { return test{p.rule, p.conjunct.String()} }

// An execution describes the runs along a path. Its symbols are the variables, for their values at
// the first node, and negative ones for the temporaries and for nonlinear values.
type execution struct {
	premises    []premise
	definitions []logic.Formula // of the nonlinear values
	firstTemp   []logic.Var     // by node, for the rule that enters it
}

func (t *tree) execute(path []*node, bad lia.Cube) *execution {
	x := &execution{firstTemp: make([]logic.Var, len(path))}
	store := map[logic.Var]logic.Term{}
	var first, symbols logic.Var
	current := func(v logic.Var) (logic.Term, bool) {
		if v < 0 {
			return (v - first).Term(), true
		}
		value, ok := store[v]
		return value, ok
	}
	require := func(at int, r *flow.Rule, c lia.Cube) {
		for _, f := range c {
			x.premises = append(x.premises, premise{at, r, f, f.Substitute(current), f.Term().Substitute(current)})
		}
	}
	require(-1, nil, t.known(path[0]))
	for i, n := range path[1:] {
		first, symbols = symbols, symbols+logic.Var(n.rule.Temps)
		x.firstTemp[i+1] = first
		require(i, n.rule, n.rule.Guard)
		var updates []logic.Update
		for _, u := range n.rule.Updates {
			if !t.graph.Vertices[n.vertex].IsLive(u.Var) {
				continue
			}
			value := u.Value.Substitute(current)
			if len(u.Value.Operations()) > 0 {
				symbols++
				x.definitions, value = append(x.definitions, logic.Eq((-symbols).Term(), value)), (-symbols).Term()
			}
			updates = append(updates, logic.Update{Var: u.Var, Value: value})
		}
		for _, u := range updates {
			store[u.Var] = u.Value
		}
	}
	require(len(path)-1, nil, bad)
	return x
}

func (x *execution) formula() logic.Formula {
	conjuncts := x.definitions
	for _, p := range x.premises {
		conjuncts = append(conjuncts, p.formula)
	}
	return logic.And(conjuncts...)
}

// refine returns the run along the path to a node at the target, or makes the node's label false.
func (t *tree) refine(ctx context.Context, n *node) (*flow.Trace, error) {
	path := pathBetween(nil, n)
	interpolants := t.refute(ctx, path)
	if interpolants == nil {
		x := t.execute(path, nil)
		answer := t.pool.Solve(ctx, x.formula(), solver.Query{Model: true})
		switch answer.Status {
		case solver.Sat:
			return t.run(path, x, answer.Model), nil
		case solver.Unknown:
			return nil, answer.Reason
		case solver.Unsat:
		}
		var err error
		if interpolants, err = t.project(ctx, path, nil); err != nil {
			return nil, err
		}
	}
	interpolants[len(path)-1] = logic.False()
	t.strengthen(path, interpolants)
	t.extrapolate(ctx, path, interpolants)
	return nil, nil
}

// extrapolate guesses why the interpolants at the last two visits of a vertex differ. If the later says
// that x >= 0 and the earlier that x + d >= 0, then further turns would ask for x + 2d >= 0 and so on
// for ever. All of those follow from x >= 0 and d >= 0, so it tries to establish these at the earlier.
func (t *tree) extrapolate(ctx context.Context, path []*node, interpolants []logic.Formula) {
	later := map[int]logic.Formula{}
	for i, n := range slices.Backward(path) {
		f := interpolants[i]
		if f.Kind() != logic.NonNegative || !lia.IsLinear(f) {
			continue
		}
		if next, again := later[n.vertex]; again {
			if step := f.Term().Sub(next.Term()); !step.IsConstant() && n.active {
				t.establish(ctx, path[:i+1], lia.NewCube(next, logic.Ge(step, logic.Term{})))
				return
			}
		}
		later[n.vertex] = f
	}
}

// run returns the run that a model of the execution describes.
func (t *tree) run(path []*node, x *execution, model logic.Valuation) *flow.Trace {
	trace := &flow.Trace{}
	for i, n := range path {
		state := logic.Valuation{}
		for _, v := range t.graph.Vertices[n.vertex].Live {
			if i == 0 {
				state[v] = model[v]
				continue
			}
			state[v] = v.Term().Substitute(n.rule.Value).Substitute(func(w logic.Var) (logic.Term, bool) {
				if w < 0 {
					return logic.Const(model[w-x.firstTemp[i]]), true
				}
				return logic.Term{}, false
			}).Eval(trace.States[i-1])
		}
		if trace.States = append(trace.States, state); i > 0 {
			trace.Rules = append(trace.Rules, n.rule)
		}
	}
	return trace
}
