package explore

// This file is one symbolic path from the entry. Its symbols are the session's variables: the
// program's own numbers stand for the values at the entry, and negative ones for later choices.

import (
	"context"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A stop is the symbolic state after a rule.
type stop struct {
	rule   *flow.Rule    // nil at the entry
	guard  logic.Formula // the rule's, in symbols
	vertex int
	store  map[logic.Var]logic.Term
	model  logic.Valuation // of the path up to here; shared with other stops, so never written to
}

func (s *stop) value(v logic.Var) (logic.Term, bool) {
	t, ok := s.store[v]
	return t, ok
}

type path struct {
	graph   *flow.Graph
	session *solver.Session
	stops   []*stop
	symbols int
	// limit is the time for one query. One that needs more marks the path as tangled.
	limit   time.Duration
	tangled bool
}

func newPath(g *flow.Graph, session *solver.Session) *path {
	return &path{graph: g, session: session, stops: []*stop{{vertex: flow.Entry}}}
}

func (p *path) last() *stop { return p.stops[len(p.stops)-1] }

func (p *path) fresh() logic.Var {
	p.symbols++
	return logic.LocalVar(p.symbols - 1)
}

// take extends the path by the rule, and reports whether that is possible.
func (p *path) take(ctx context.Context, r *flow.Rule) bool {
	from, first := p.last(), logic.Var(p.symbols)
	before := func(v logic.Var) (logic.Term, bool) {
		if v < 0 {
			return (v - first).Term(), true
		}
		return from.value(v)
	}
	guard := r.Guard.Substitute(before).Formula()
	if guard.IsFalse() {
		return false
	}
	p.symbols += r.Temps
	next := &stop{rule: r, guard: guard, vertex: r.To, store: map[logic.Var]logic.Term{}, model: from.model}
	for _, v := range p.graph.Vertices[r.To].Live {
		if value, updated := r.Value(v); updated {
			next.store[v] = value.Substitute(before)
		} else if value, ok := from.store[v]; ok {
			next.store[v] = value
		}
		if t := next.store[v]; len(t.Operations()) > 0 && lia.Size(t) > 32 || t.Constant().Big().BitLen() > 512 {
			return false
		}
	}
	p.session.Push()
	p.session.Assert(guard)
	if !guard.Eval(from.model) {
		answer := p.session.Check(ctx, solver.Query{Model: true, Limit: p.limit})
		if answer.Status != solver.Sat {
			p.session.Pop()
			p.tangled = p.tangled || answer.Status == solver.Unknown
			return false
		}
		next.model = answer.Model
	}
	next.fold(guard)
	p.stops = append(p.stops, next)
	return true
}

// fold replaces symbols to which the guard gives a value, so that later guards are decided without
// the solver.
func (s *stop) fold(guard logic.Formula) {
	_, definitions := lia.Solve(lia.NewCube(guard), func(logic.Var) bool { return true })
	for _, d := range definitions {
		if d.Value.IsConstant() {
			for v, t := range s.store {
				s.store[v] = t.Substitute(lia.Replace(d.Var, d.Value))
			}
		}
	}
}

// truncate shortens the path to the given number of stops, and returns the others.
func (p *path) truncate(n int) []*stop {
	rest := slices.Clone(p.stops[n:])
	for range rest {
		p.session.Pop()
	}
	p.stops = p.stops[:n]
	return rest
}

// restore undoes truncate.
func (p *path) restore(rest []*stop) {
	for _, s := range rest {
		p.session.Push()
		p.session.Assert(s.guard)
	}
	p.stops = append(p.stops, rest...)
}

// meets returns a run along the path that ends in the set, if there is one.
func (p *path) meets(ctx context.Context, set logic.Formula) (flow.Trace, bool) {
	goal, model := set.Substitute(p.last().value), p.last().model
	if goal.IsFalse() {
		return flow.Trace{}, false
	}
	if !goal.Eval(model) {
		answer := p.session.Check(ctx, solver.Query{Assume: []logic.Formula{goal}, Model: true, Limit: p.limit})
		if answer.Status != solver.Sat {
			return flow.Trace{}, false
		}
		model = answer.Model
	}
	var trace flow.Trace
	for _, s := range p.stops {
		state := logic.Valuation{}
		for _, v := range p.graph.Vertices[s.vertex].Live {
			state[v] = v.Term().Substitute(s.value).Eval(model)
		}
		if trace.States = append(trace.States, state); s.rule != nil {
			trace.Rules = append(trace.Rules, s.rule)
		}
	}
	return trace, true
}
