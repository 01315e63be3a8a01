package partition

// This file looks for recurrent sets in the loops that a termination proof has left open. It lists
// their cycles breadth first, and takes the accelerations of those that end as further rules.

import (
	"context"
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/accelerate"
	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/prove/rank"
	"github.com/t2verify/t2verify/engine/internal/search/refute/recur"
	"github.com/t2verify/t2verify/logic"
)

// A finder returns states of the context from which a cycle can be taken for ever, and fairly.
type finder func(ctx context.Context, cycle *flow.Rule, context lia.Cube) (lia.Cube, bool)

// closed is the finder for a cycle whose guard plainly implies itself. It needs no solver.
func (s *search) closed(_ context.Context, cycle *flow.Rule, context lia.Cube) (lia.Cube, bool) {
	known := context.With(cycle.Guard...)
	return cycle.Guard, flow.Unanswered(cycle) == 0 && !lia.Mentions(cycle.Guard, lia.IsLocal) &&
		!slices.ContainsFunc(cycle.Guard, func(f logic.Formula) bool { return !lia.Entails(known, f.Substitute(cycle.Value)) })
}

// strengthened is the finder that strengthens the guard until it does.
func (s *search) strengthened(ctx context.Context, cycle *flow.Rule, context lia.Cube) (lia.Cube, bool) {
	if flow.Unanswered(cycle) != 0 || !s.isFirst("recur", cycle) {
		return nil, false
	}
	here := s.context(logic.And(context.Formula(), logic.Not(s.places[cycle.From].bad.Formula())))
	defer here.Session.Close()
	return here.Cycle(ctx, cycle)
}

// nested is the finder that also accelerates each cycle that ends, for use within longer ones. It comes
// last, because the many shortcuts crowd out the plain cycles.
func (s *search) nested(ctx context.Context, cycle *flow.Rule, context lia.Cube) (lia.Cube, bool) {
	set, found := s.strengthened(ctx, cycle, context)
	if !found && cycle.Route.Shape != flow.Repetition {
		s.accelerate(ctx, cycle)
	}
	return set, found
}

// context returns the states that satisfy f. The caller closes its session.
func (s *search) context(f logic.Formula) recur.Context {
	session, symbols := s.Pool.Session(), 0
	session.Assert(f)
	return recur.Context{Pool: s.Pool, Session: session,
		State: func(logic.Var) (logic.Term, bool) { return logic.Term{}, false },
		Fresh: func() logic.Var { symbols++; return logic.LocalVar(symbols - 1) }}
}

// isFirst reports whether a technique has not been tried on such a cycle before.
func (s *search) isFirst(technique string, cycle *flow.Rule) bool {
	key := fmt.Sprint(technique, cycle.From, cycle.Guard, cycle.Updates)
	first := !s.tried[key]
	s.tried[key] = true
	return first
}

// recur adds recurrent sets from the open loops of a proof about the remainder, and reports whether it found any.
func (s *search) recur(ctx context.Context, rest *flow.Graph, proof *rank.Progress, find finder) (found bool) {
	open := map[*flow.Route]bool{}
	for _, r := range slices.Concat(proof.Open...) {
		open[r.Route] = true
	}
	loops, _ := flow.Loops(slices.DeleteFunc(slices.Clone(rest.Rules), func(r *flow.Rule) bool { return !s.IsCertain(r) }))
	// Later loops go first: what can reach their recurrent sets needs none of its own.
	for _, loop := range slices.Backward(loops) {
		for _, head := range heads(slices.DeleteFunc(slices.Clone(loop), func(r *flow.Rule) bool { return !open[r.Route] })) {
			found = s.cyclesAt(ctx, head, loop, find) || found
		}
	}
	return found
}

// heads returns vertices of which every cycle of the rules passes one.
func heads(rules []*flow.Rule) (vertices []int) {
	loops, _ := flow.Loops(rules)
	for _, loop := range loops {
		head := loop[0].From
		others := slices.DeleteFunc(loop, func(r *flow.Rule) bool { return r.From == head })
		vertices = append(append(vertices, heads(others)...), head)
	}
	return vertices
}

// cyclesAt tries the shortest fair cycles through a vertex, and reports whether one had a recurrent set.
func (s *search) cyclesAt(ctx context.Context, head int, loop []*flow.Rule, find finder) (found bool) {
	type end struct {
		vertex              int
		requests, responses flow.Marks
	}
	outgoing := map[int][]*flow.Rule{}
	for _, r := range loop {
		if outgoing[r.From] = append(outgoing[r.From], r); r.From == r.To && flow.Unanswered(r) != 0 && accelerate.Counting(r) != nil {
			s.accelerate(ctx, r)
		}
	}
	invariant, visits := s.invariant(head), map[end]int{}
	paths := slices.Clone(outgoing[head])
	for tries := s.scaled(8); len(paths) > 0 && tries > 0 && ctx.Err() == nil; paths = paths[1:] {
		path := paths[0]
		known := invariant.With(path.Guard...)
		e := end{path.To, path.Requests, path.Responses}
		if visits[e] >= s.scaled(4)+len(outgoing[head]) || s.places[head].bad.Covers(known) || lia.Refuted(known) {
			continue
		}
		if visits[e]++; path.To == head && isRepeatable(path, invariant) {
			if flow.Unanswered(path) == 0 {
				tries--
			}
			if set, ok := find(ctx, path, invariant); ok && s.addRecurrent(ctx, path, set) {
				found = true
				continue
			}
		}
		for _, r := range slices.Concat(s.places[path.To].shortcuts, outgoing[path.To]) {
			if longer := flow.Compose([]*flow.Rule{path, r}); longer != nil {
				paths = append(paths, longer)
			}
		}
	}
	return found
}

func isRepeatable(cycle *flow.Rule, invariant lia.Cube) bool {
	twice := cycle.Then(cycle)
	return twice != nil && !lia.Refuted(invariant.With(twice.Guard...))
}

// addRecurrent adds a recurrent set with all that leads to it, and reports whether it was new.
func (s *search) addRecurrent(ctx context.Context, cycle *flow.Rule, set lia.Cube) bool {
	if known := s.invariant(cycle.From).With(set...); s.places[cycle.From].bad.Covers(known) || lia.Refuted(known) {
		return false
	}
	journal.Printf(ctx, "recurrent set at %s: %s", s.graph.Label(cycle.From), set.Formula().Text(s.graph.Question.Program.Name))
	p := s.add(&piece{vertex: cycle.From, cube: set})
	s.strategy.Connect(p.node, cycle, p.node)
	s.grow(ctx)
	return true
}
