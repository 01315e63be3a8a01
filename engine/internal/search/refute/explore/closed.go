package explore

// This file asks whether a walk that has not ended is caught for good among the rules around it.

import (
	"context"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/refute/recur"
	"github.com/t2verify/t2verify/engine/internal/search/witness"
)

// enclose looks for a closed recurrent set around a state from the middle of the trace, since the
// run is known to go on from there. It goes back further if an abstracted value lies before that.
func (w *walker) enclose(ctx context.Context, trace flow.Trace, limit time.Duration) {
	if len(trace.Rules) < 2 {
		return
	}
	end := trace.Rules[len(trace.Rules)-1].To
	loop := slices.IndexFunc(w.loops, func(loop []*flow.Rule) bool { return slices.Contains(flow.Ends(loop), end) })
	if loop < 0 {
		return
	}
	middle := len(trace.Rules) / 2
	if i := slices.IndexFunc(trace.Rules, func(r *flow.Rule) bool { return r.Abstracted != nil }); i > 0 {
		middle = min(middle, i)
	}
	var near []*flow.Rule
	for _, taken := range trace.Rules[middle:] {
		for _, r := range w.outgoing[taken.From] {
			if !slices.Contains(near, r) && slices.ContainsFunc(trace.Rules[middle:], func(later *flow.Rule) bool { return later.From == r.To }) {
				near = append(near, r)
			}
		}
	}
	all := append(slices.DeleteFunc(slices.Clone(w.loops[loop]), func(r *flow.Rule) bool { return slices.Contains(near, r) }), near...)
	// What keeps a run in an inner loop may be false once the loops around it are allowed.
	if len(near) < len(all) && !w.Graph.IsLinear() {
		w.encloseBy(ctx, near, trace, middle, limit)
	}
	if w.answer == nil {
		w.encloseBy(ctx, all, trace, middle, limit)
	}
}

// encloseBy looks for a set that is closed under the rules, and has the state of the trace at an index.
func (w *walker) encloseBy(ctx context.Context, rules []*flow.Rule, trace flow.Trace, middle int, limit time.Duration) {
	// A closed set leaves open which rule is taken, so each must be fair by itself.
	if rules = slices.DeleteFunc(rules, func(r *flow.Rule) bool { return flow.Unanswered(r) != 0 }); len(rules) == 0 {
		return
	}
	slice, cancel := w.Pool.WithAllowance(ctx, limit)
	defer cancel()
	vertex := trace.Rules[middle].From
	sets := recur.Closed(slice, w.Pool, w.Graph, rules, vertex, trace.States[middle])
	if sets == nil {
		return
	}
	journal.Printf(ctx, "closed recurrent set at %s: %s", w.Graph.Label(vertex), sets[vertex].Formula().Text(w.Graph.Question.Program.Name))
	strategy := witness.New(w.Graph.Question)
	nodes := make([]*witness.Node, len(sets))
	for _, v := range flow.Ends(rules) {
		nodes[v] = strategy.Node(w.Graph.Vertices[v].Location, sets[v].Formula())
	}
	for _, r := range rules {
		if !sets[r.To].IsFalse() {
			strategy.Connect(nodes[r.From], r, nodes[r.To])
		}
	}
	w.confirm(ctx, strategy, flow.Trace{Rules: trace.Rules[:middle], States: trace.States[:middle+1]}, nodes[vertex])
}
