package safety

// This file is incremental bounded model checking (Biere and others, TACAS 1999). One layer of the
// unrolling holds all paths without a back edge, so the bound counts only turns of loops. A vertex
// is in a layer only if some path can be there, and a variable gets a new symbol only where paths
// disagree on its value.

import (
	"context"
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

var bmc = search{BMC, unroll}

// errExhausted says that the unrolling holds every path, and that none reaches the target.
var errExhausted = errors.New("no path leads to the target")

// unrollOrExplain proves safety too, where the paths run out. An unrolling that is unsatisfiable is
// no certificate, so the interpolants of those finitely many paths are taken as its invariants.
func unrollOrExplain(ctx context.Context, pool *solver.Pool, g *flow.Graph) (finding, error) {
	found, err := unroll(ctx, pool, g)
	if errors.Is(err, errExhausted) {
		return interpolate(ctx, pool, g)
	}
	return found, err
}

// A visit is a vertex in one layer.
type visit struct {
	vertex   int
	reached  logic.Formula
	store    map[logic.Var]logic.Term // a variable that it lacks has its value from the entry
	arrivals []arrival
}

// An arrival is a rule, taken from a visit.
type arrival struct {
	from  *visit
	taken logic.Formula
	store map[logic.Var]logic.Term
}

type unrolling struct {
	graph   *flow.Graph
	session *solver.Session
	symbols int
}

// mostSymbols keeps the unrolling of an endless loop from filling the memory.
const mostSymbols = 300_000

func unroll(ctx context.Context, pool *solver.Pool, g *flow.Graph) (finding, error) {
	u := &unrolling{graph: g, session: pool.Session()}
	defer u.session.Close()
	order, _ := g.Edges(g.Rules).Order(flow.Entry)
	outgoing := g.Outgoing()
	pending := make([][]arrival, len(g.Vertices))
	pending[flow.Entry] = []arrival{{}}
	for layer, due := 1, 1; ctx.Err() == nil && u.symbols < mostSymbols; layer++ {
		for _, v := range order {
			if len(pending[v]) == 0 || v == flow.Target || ctx.Err() != nil {
				continue
			}
			here := u.join(v, pending[v])
			pending[v] = nil
			for _, r := range outgoing[v] {
				if a := u.step(here, r); !a.taken.IsFalse() {
					pending[r.To] = append(pending[r.To], a)
				}
			}
		}
		// Checks thin out as they get dearer, at the price of overshooting the least bound by a quarter.
		if layer < due {
			continue
		}
		due = layer + 1 + layer/4
		switch answer := u.some(ctx, pending[flow.Target]); answer.Status {
		case solver.Sat:
			return finding{stops: u.retrace(pending[flow.Target], answer.Model)}, nil
		case solver.Unknown:
			return finding{}, answer.Reason
		case solver.Unsat:
			pending[flow.Target] = nil
		}
		if layer&(layer-1) == 0 || layer > 8 {
			if u.some(ctx, slices.Concat(pending...)).Status == solver.Unsat {
				return finding{}, errExhausted
			}
		}
	}
	if ctx.Err() != nil {
		return finding{}, context.Cause(ctx)
	}
	return finding{}, errors.New("the unrolling has grown too large")
}

// some asks for a path that makes one of the arrivals.
func (u *unrolling) some(ctx context.Context, arrivals []arrival) solver.Answer {
	taken := make([]logic.Formula, len(arrivals))
	for i, a := range arrivals {
		taken[i] = a.taken
	}
	return u.session.Check(ctx, solver.Query{Assume: []logic.Formula{logic.Or(taken...)}, Model: true})
}

func (u *unrolling) fresh() logic.Term {
	u.symbols++
	return logic.LocalVar(u.symbols - 1).Term()
}

func valueIn(store map[logic.Var]logic.Term, v logic.Var) logic.Term {
	if t, ok := store[v]; ok {
		return t
	}
	return v.Term()
}

func (u *unrolling) step(from *visit, r *flow.Rule) arrival {
	first := logic.Var(u.symbols)
	u.symbols += r.Temps + 1
	before := func(v logic.Var) (logic.Term, bool) {
		if v < 0 {
			return (v - first).Term(), true
		}
		return valueIn(from.store, v), true
	}
	a := arrival{from: from, taken: logic.And(from.reached, r.Guard.Substitute(before).Formula())}
	if a.taken.IsFalse() {
		return a
	}
	a.store = map[logic.Var]logic.Term{}
	for _, v := range u.graph.Vertices[r.To].Live {
		a.store[v] = v.Term().Substitute(r.Value).Substitute(before)
	}
	return a
}

// join returns the visit that is reached by one of the arrivals, whose conditions it strengthens to
// say what the visit's new symbols are.
func (u *unrolling) join(vertex int, arrivals []arrival) *visit {
	here := &visit{vertex: vertex, store: map[logic.Var]logic.Term{}, arrivals: arrivals}
	equations := make([][]logic.Formula, len(arrivals))
	for _, v := range u.graph.Vertices[vertex].Live {
		value := valueIn(arrivals[0].store, v)
		differs := func(a arrival) bool { return valueIn(a.store, v).Compare(value) != 0 }
		if _, small := value.Constant().Int64(); !small || len(value.Operations()) > 0 || lia.Size(value) > 8 || slices.ContainsFunc(arrivals, differs) {
			value = u.fresh()
			for i, a := range arrivals {
				equations[i] = append(equations[i], logic.Eq(value, valueIn(a.store, v)))
			}
		}
		here.store[v] = value
	}
	ways := make([]logic.Formula, len(arrivals))
	for i := range arrivals {
		arrivals[i].taken, arrivals[i].store = logic.And(append(equations[i], arrivals[i].taken)...), nil
		ways[i] = arrivals[i].taken
	}
	if here.reached = logic.Or(ways...); len(here.reached.Operands()) > 0 {
		flag := logic.Gt(u.fresh(), logic.Term{})
		invariant := u.graph.Vertices[vertex].Invariant.Formula().Substitute(func(v logic.Var) (logic.Term, bool) { return here.store[v], true })
		u.session.Assert(logic.Implies(flag, logic.And(here.reached, invariant)))
		here.reached = flag
	}
	return here
}

// retrace follows the model back from the arrivals at the target.
func (u *unrolling) retrace(arrivals []arrival, model logic.Valuation) []stop {
	stops := []stop{{vertex: flow.Target}}
	for {
		from := arrivals[slices.IndexFunc(arrivals, func(a arrival) bool { return a.taken.Eval(model) })].from
		if from.vertex == flow.Entry {
			slices.Reverse(stops)
			return stops
		}
		s := stop{from.vertex, logic.Valuation{}}
		for v, t := range from.store {
			s.state[v] = t.Eval(model)
		}
		stops, arrivals = append(stops, s), from.arrivals
	}
}
