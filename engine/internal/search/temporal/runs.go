package temporal

// This file finds the states of a program with ends that begin a path, and those that are bound to meet
// a false assumption. It starts from the guess that all states can go on, and takes away those that
// cannot stay among the others. So a loop needs no analysis unless it can block.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/region"
	"github.com/t2verify/t2verify/engine/internal/search/temporal/partition"
	"github.com/t2verify/t2verify/engine/internal/search/witness"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// runs is the answer to [question.Runs], for the states in the invariant.
type runs struct {
	value
	graph *flow.Graph
	// within and safe give, by vertex, the invariant, and the states in it that can stay in safe for ever.
	within, safe []logic.Formula
	// rest sorts the states that are not safe. It is nil if there are none.
	rest *partition.Partition
}

// needInvariant reports whether the answer is wrong outside the invariant.
func (r *runs) needInvariant() bool {
	return r != nil && slices.ContainsFunc(r.within, func(f logic.Formula) bool { return !f.IsTrue() })
}

func (e *Evaluation) surelyRuns(l logic.Location) logic.Formula {
	if e.runs == nil {
		return logic.True()
	}
	return e.runs.is[true][l]
}

// MayRun returns the states at l, if they are reachable, that are not known to be bound to meet a false assumption.
func (e *Evaluation) MayRun(l logic.Location) logic.Formula {
	if e.runs == nil {
		return logic.True()
	}
	return e.runs.possible(true, l)
}

func (e *Evaluation) findRuns(ctx context.Context) error {
	defer journal.Phase(ctx, "assumptions")()
	p := e.plan.Program
	q, err := overlay(question.Runs(p, e.steps.surelyStuck), question.Runs(p, e.steps.possiblyStuck))
	if err != nil {
		return err
	}
	wanted := e.beyond(e.initial)
	var roots []flow.Root
	for l, isWanted := range wanted {
		if isWanted {
			roots = append(roots, flow.Root{Location: logic.Location(l)})
		}
	}
	r := &runs{value: newValue(len(wanted))}
	if r.graph, err = flow.Build(ctx, q, roots...); err != nil {
		return err
	}
	r.within = make([]logic.Formula, len(r.graph.Vertices))
	r.safe = slices.Clone(r.within)
	if e.mayBlock(ctx, r) {
		if !e.surveyed {
			if err := e.findInvariant(ctx); err != nil {
				return err
			}
		}
		for v := flow.Target + 1; v < len(r.within); v++ {
			r.within[v] = e.reachable[r.graph.Vertices[v].Location]
		}
		e.narrow(ctx, r)
	}
	safe := demand(slices.Repeat([]logic.Formula{logic.False()}, len(wanted)))
	others := slices.Clone(safe)
	for v := flow.Target + 1; v < len(r.safe); v++ {
		l := r.graph.Vertices[v].Location
		safe[l], others[l] = r.safe[v], logic.And(r.within[v], logic.Not(r.safe[v]))
	}
	if r.rest, r.value, err = solve(ctx, e.Settings, q, others, true); err != nil {
		return err
	}
	for l, f := range safe {
		r.is[true][l], r.is[false][l] = logic.Or(f, r.is[true][l]), logic.And(logic.Not(f), r.is[false][l])
	}
	e.runs = r
	return context.Cause(ctx)
}

// mayBlock reports whether some state, reachable or not, may be stuck where no run ends.
func (e *Evaluation) mayBlock(ctx context.Context, r *runs) bool {
	var stuck []logic.Formula
	for _, rules := range r.graph.Outgoing()[flow.Target+1:] {
		stuck = append(stuck, logic.Not(e.onward(ctx, r, rules)))
	}
	return slices.ContainsFunc(e.Pool.SolveAll(ctx, stuck, queryLimit), func(s solver.Status) bool { return s != solver.Unsat })
}

// narrow takes states out of the safe ones until each has a step to another. A vertex that keeps losing
// states loses them all.
func (e *Evaluation) narrow(ctx context.Context, r *runs) {
	outgoing, earlier := r.graph.Outgoing(), r.graph.Edges(r.graph.Rules).Reverse()
	losses, waits := make([]int, len(outgoing)), make([]bool, len(outgoing))
	var queue []int
	for v := len(outgoing) - 1; v > flow.Target; v-- {
		queue, waits[v] = append(queue, v), true
	}
	for ; len(queue) > 0 && ctx.Err() == nil; queue = queue[1:] {
		v := queue[0]
		waits[v] = false
		onward := e.onward(ctx, r, outgoing[v])
		if e.Pool.Solve(ctx, logic.And(r.within[v], r.safe[v], logic.Not(onward)), solver.Query{Limit: queryLimit}).Status == solver.Unsat {
			continue
		}
		if losses[v]++; losses[v] > 3+2*e.Effort {
			r.safe[v] = logic.False()
		} else {
			r.safe[v] = region.Simplify(ctx, e.Pool, logic.And(r.safe[v], onward), r.within[v])
		}
		for _, from := range earlier[v] {
			if from != flow.Entry && !waits[from] {
				queue, waits[from] = append(queue, from), true
			}
		}
	}
}

// mostProjections bounds the cases into which the choices of one rule may fall.
const mostProjections = 16

// onward returns states from which one of the rules leads to a safe state.
func (e *Evaluation) onward(ctx context.Context, r *runs, rules []*flow.Rule) logic.Formula {
	var ways []logic.Formula
	for _, rule := range rules {
		if !e.IsCertain(rule) {
			continue
		}
		way := logic.And(rule.Guard.Formula(), r.safe[rule.To].Substitute(rule.Value))
		if !lia.Mentions(way, lia.IsLocal) {
			ways = append(ways, way)
			continue
		}
		var found region.Set
		for range mostProjections {
			answer := e.Pool.Solve(ctx, logic.And(r.within[rule.From], way, logic.Not(found.Formula())), solver.Query{Model: true, Limit: queryLimit})
			if answer.Status != solver.Sat {
				break
			}
			cube, _ := lia.Project(way, lia.IsLocal, answer.Model)
			found = found.With(cube)
		}
		ways = append(ways, found.Formula())
	}
	return logic.Or(ways...)
}

// existential returns the argument for all the states that are known to begin a path.
func (r *runs) existential(ctx context.Context, settings partition.Settings) (*argument.Existential, error) {
	strategy := witness.New(r.graph.Question)
	nodes := make([]*witness.Node, len(r.safe))
	for v := flow.Target; v < len(nodes); v++ {
		if states := logic.And(r.within[v], r.safe[v]); !states.IsFalse() {
			nodes[v] = strategy.Node(r.graph.Vertices[v].Location, states)
		}
	}
	for _, rule := range r.graph.Rules {
		if nodes[rule.From] != nil && nodes[rule.To] != nil && settings.IsCertain(rule) {
			strategy.Connect(nodes[rule.From], rule, nodes[rule.To])
		}
	}
	x, err := strategy.Argument(ctx, settings.Pool, slices.DeleteFunc(nodes, func(n *witness.Node) bool { return n == nil })...)
	if err != nil || r.rest == nil {
		return x, err
	}
	others, err := r.rest.Existential(ctx, settings.Pool)
	if err != nil {
		return nil, err
	}
	return witness.Union(x, others), nil
}
