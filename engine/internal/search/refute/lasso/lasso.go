// Package lasso looks for a run that comes back to a state it has been in, by the reduction of
// liveness to safety (Biere, Artho and Schuppan, 2002). The run may enter a copy of a loop with a
// snapshot of the state, and reaches the target if it meets the snapshot again after a fair cycle.
// With a bounded model checker this finds short lassos among very many paths, where a walk would not.
package lasso

import (
	"context"
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/safety"
	"github.com/t2verify/t2verify/engine/internal/search/witness"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// Find returns a bad run of g that ends in a cycle of rules that may repeat.
func Find(ctx context.Context, pool *solver.Pool, g *flow.Graph, mayRepeat func(*flow.Rule) bool) (argument.Answer, error) {
	x := instrument(g, mayRepeat)
	engine, err := safety.New(safety.BMC)
	if err != nil {
		return argument.Answer{}, err
	}
	result, err := engine.Check(ctx, pool, x.graph)
	if err != nil {
		return argument.Answer{}, err
	}
	if result.Trace == nil {
		return argument.Answer{}, errors.New("no run repeats a state")
	}
	// The last rule only compares the state with the snapshot.
	rules, states := result.Trace.Rules[:len(result.Trace.Rules)-1], result.Trace.States
	start := slices.IndexFunc(rules, func(r *flow.Rule) bool { return x.original[r] != nil })
	strategy := witness.New(g.Question)
	var nodes []*witness.Node
	for i := start; i < len(rules); i++ {
		at := x.original[rules[i]].From
		var values []logic.Formula
		for _, v := range x.steering[at] {
			values = append(values, logic.Eq(v.Term(), logic.Const(states[i][v])))
		}
		nodes = append(nodes, strategy.Node(g.Vertices[at].Location, logic.And(values...)))
	}
	for i, n := range nodes {
		strategy.Connect(n, x.original[rules[start+i]], nodes[(i+1)%len(nodes)])
	}
	return strategy.Answer(ctx, pool, g, flow.Trace{Rules: rules[:start], States: states[:start+1]}, nodes[0])
}

type instrumented struct {
	graph    *flow.Graph
	original map[*flow.Rule]*flow.Rule // for the rules after the snapshot
	steering map[int][]logic.Var       // by vertex of a loop: the variables that can reach its guards
}

func instrument(g *flow.Graph, mayRepeat func(*flow.Rule) bool) *instrumented {
	x := &instrumented{graph: g.Clone(), original: map[*flow.Rule]*flow.Rule{}, steering: map[int][]logic.Var{}}
	x.graph.Rules = slices.DeleteFunc(x.graph.Rules, func(r *flow.Rule) bool { return r.Uncertain })
	alone := x.graph.Clone()
	loops, _ := flow.Loops(slices.DeleteFunc(alone.Rules, func(r *flow.Rule) bool { return !mayRepeat(r) }))
	alone.Rules = slices.Concat(loops...)
	alone.Slice()
	// The ghosts are a snapshot of each variable, its vertex, and the state of each pair.
	snapshot := func(v logic.Var) logic.Var { return v + logic.Var(g.Variables) }
	where := snapshot(logic.Var(g.Variables))
	x.graph.Variables = int(where) + 1 + 2*len(g.Question.Pairs)
	for _, loop := range loops {
		inner := map[int]int{}
		for _, v := range flow.Ends(loop) {
			inner[v], x.steering[v] = len(x.graph.Vertices), alone.Vertices[v].Live
			x.graph.Vertices = append(x.graph.Vertices, flow.Vertex{Location: g.Vertices[v].Location})
		}
		for _, r := range loop {
			first := []logic.Update{{Var: where, Value: logic.Num(int64(r.From))}}
			for _, v := range x.steering[r.From] {
				first = append(first, logic.Update{Var: snapshot(v), Value: v.Term()})
			}
			x.add(r, r.From, inner[r.To], append(first, marks(r, where+1, len(g.Question.Pairs))...))
			x.add(r, inner[r.From], inner[r.To], slices.DeleteFunc(marks(r, where+1, len(g.Question.Pairs)),
				func(u logic.Update) bool { return u.Value.Constant().Sign() == 0 }))
		}
		for _, v := range flow.Ends(loop) {
			back := []logic.Formula{logic.Eq(where.Term(), logic.Num(int64(v)))}
			for _, steers := range x.steering[v] {
				back = append(back, logic.Eq(steers.Term(), snapshot(steers).Term()))
			}
			for i := range logic.Var(len(g.Question.Pairs)) {
				back = append(back, logic.Le((where+1+2*i).Term(), (where+2+2*i).Term()))
			}
			x.graph.Rules = append(x.graph.Rules, flow.Skip(inner[v], flow.Target, g.Vertices[v].Location).Restrict(back...))
		}
	}
	// The stem is told in all the variables that g has live, so it keeps its own rules.
	sliced := x.graph.Clone()
	sliced.Slice()
	for v := range x.graph.Vertices {
		live := slices.Concat(x.graph.Vertices[v].Live, sliced.Vertices[v].Live)
		slices.Sort(live)
		x.graph.Vertices[v].Live = slices.Compact(live)
	}
	return x
}

// add adds a copy of r that also updates ghosts.
func (x *instrumented) add(r *flow.Rule, from, to int, ghosts []logic.Update) {
	copied := r.Between(from, to)
	copied.Updates = slices.SortedFunc(slices.Values(slices.Concat(r.Updates, ghosts)), func(a, b logic.Update) int { return int(a.Var - b.Var) })
	x.graph.Rules, x.original[copied] = append(x.graph.Rules, copied), r
}

// marks sets two ghosts for each pair to whether r meets its request and its response.
func marks(r *flow.Rule, first logic.Var, pairs int) (updates []logic.Update) {
	for i := range pairs {
		for _, met := range []flow.Marks{r.Requests, r.Responses} {
			updates = append(updates, logic.Update{Var: first + logic.Var(len(updates)), Value: logic.Num(int64(met >> i & 1))})
		}
	}
	return updates
}
