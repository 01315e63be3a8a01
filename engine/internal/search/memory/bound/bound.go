// Package bound finds bounds on the variables of an exact program and on the cells at fixed addresses, by
// abstract interpretation (Cousot and Cousot, 1977), and simplifies the program by them.
//
// A plain translation wraps every unsigned sum and tests every access. Most of that can never have an
// effect, and the bounds show where. They go into the certificate as its invariant.
package bound

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/engine/internal/trusted/path"
	"github.com/t2verify/t2verify/logic"
)

// An Analysis is what is known of a program.
type Analysis struct {
	// Transitions are the program's, simplified. Each does the same from every state that a run reaches,
	// but for variables that are dead after it.
	Transitions []logic.Transition
	// Frames say what is known while each is taken. They are nil for those that never are.
	Frames []*Frame
	// Heads marks locations that every cycle passes, and Order lists those that the start leads to, so
	// that only edges into heads lead backwards.
	Heads []bool
	Order []logic.Location

	program    *logic.Program
	induction  path.Induction
	live       []Set
	offsets    Set
	thresholds []logic.Int
	states     []*state
	used       map[place]usage
	usedWhole  map[logic.Var]bool
	isDone     bool
}

// A place is one object in one map.
type place struct {
	table  logic.Var
	object int64
}

// A usage says what of a place's regions the invariant must state, because something has relied on it.
type usage uint8

const (
	bounds usage = 1 << iota
	contents
)

// use returns the bound on all the cells of a map.
func (a *Analysis) use(m logic.Var, t *table) Value {
	a.usedWhole[m] = true
	return t.all
}

// An edge is a transition, or the step over a call.
type edge struct {
	sources []logic.Location // those whose states it reads
	to      logic.Location
	cross   func() *state
	after   *state
	isStale bool
}

// Analyse bounds the runs of p on which the induction is, and keeps the observed variables exact everywhere.
// It fails only if the context ends.
func Analyse(ctx context.Context, p *logic.Program, induction path.Induction, observed []logic.Var) (*Analysis, error) {
	a := &Analysis{program: p, induction: induction, live: Liveness(p, observed), offsets: offsets(p), thresholds: thresholds(p),
		states: make([]*state, len(p.Locations())), used: map[place]usage{}, usedWhole: map[logic.Var]bool{}}
	for _, t := range p.Transitions() {
		a.Transitions = append(a.Transitions, inlined(t, a.live[t.To]))
	}
	if err := a.solve(ctx, a.edges()); err != nil {
		return nil, err
	}
	a.isDone, a.Frames = true, make([]*Frame, len(a.Transitions))
	for i, t := range a.Transitions {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		a.Transitions[i], a.Frames[i], _ = a.step(t, a.states[t.From])
	}
	return a, nil
}

func (a *Analysis) edges() (edges []*edge) {
	isExit := map[logic.Location]bool{}
	for _, f := range a.induction.Procedures {
		isExit[f.Exit] = true
		for _, call := range f.Calls {
			edges = append(edges, &edge{sources: []logic.Location{call.From, f.Exit}, to: call.To, cross: func() *state {
				return a.returned(&f, call.To, a.states[call.From], a.states[f.Exit])
			}})
		}
	}
	for _, t := range a.Transitions {
		if !isExit[t.From] {
			edges = append(edges, &edge{sources: []logic.Location{t.From}, to: t.To, cross: func() *state {
				_, _, after := a.step(t, a.states[t.From])
				return after
			}})
		}
	}
	return edges
}

// solve goes through the strongly connected components in order, each until nothing changes.
func (a *Analysis) solve(ctx context.Context, edges []*edge) error {
	graph := make(digraph.Graph, len(a.states))
	incoming, readers := make([][]*edge, len(graph)), make([][]*edge, len(graph))
	for _, e := range edges {
		incoming[e.to] = append(incoming[e.to], e)
		for _, source := range e.sources {
			graph.Add(int(source), int(e.to))
			readers[source] = append(readers[source], e)
		}
	}
	start := a.program.Start()
	order, heads := graph.Order(int(start))
	component, count := graph.Components()
	regions, rank := make([][]logic.Location, count), make([]int, len(graph))
	for i, l := range order {
		regions[count-1-component[l]], rank[l] = append(regions[count-1-component[l]], logic.Location(l)), i
		a.Order = append(a.Order, logic.Location(l))
	}
	a.Heads = heads
	set := func(l logic.Location, s *state) {
		a.states[l] = s
		for _, e := range readers[l] {
			e.isStale = true
		}
	}
	// arriving joins what comes to l from before it, and what comes round a cycle.
	arriving := func(l logic.Location) (forwards, backwards *state) {
		for _, e := range incoming[l] {
			if e.isStale {
				e.after, e.isStale = e.cross(), false
			}
			if slices.ContainsFunc(e.sources, func(source logic.Location) bool { return rank[source] >= rank[l] }) {
				backwards = backwards.join(e.after)
			} else {
				forwards = forwards.join(e.after)
			}
		}
		return forwards, backwards
	}
	isStale := func(l logic.Location) bool {
		return l != start && slices.ContainsFunc(incoming[l], func(e *edge) bool { return e.isStale })
	}
	set(start, &state{})
	growths := make([]int, len(graph))
	for _, region := range regions {
		for slices.ContainsFunc(region, isStale) {
			for _, l := range region {
				if ctx.Err() != nil {
					return context.Cause(ctx)
				}
				if !isStale(l) {
					continue
				}
				next, backwards := arriving(l)
				if heads[l] {
					next = a.grown(a.states[l].join(next), backwards, &growths[l])
				}
				if !a.states[l].covers(next) {
					set(l, next)
				}
			}
		}
		for range narrowings {
			for _, l := range region {
				if l == start || len(region) == 1 && !heads[l] || ctx.Err() != nil {
					continue
				}
				forwards, backwards := arriving(l)
				if next := forwards.join(backwards); a.states[l].covers(next) && !next.covers(a.states[l]) {
					set(l, next)
				}
			}
		}
	}
	return context.Cause(ctx)
}

const (
	// patience is how often a head may grow before it is widened, and its thresholds are dropped after mostGrowths.
	patience, mostGrowths = 2, 24
	narrowings            = 3
)

func (a *Analysis) grown(old, backwards *state, growths *int) *state {
	if old.covers(backwards) {
		return old
	}
	if *growths++; *growths <= patience {
		return old.join(backwards)
	}
	thresholds := a.thresholds
	if *growths > mostGrowths {
		thresholds = []logic.Int{zero}
	}
	return old.combine(backwards, func(before, more Value) Value { return before.join(more).widened(before, thresholds) })
}

// thresholds returns the numbers around 0, and the ends of the types that the program wraps to.
func thresholds(p *logic.Program) []logic.Int {
	found := []logic.Int{one.Neg(), zero, one}
	var term func(logic.Term)
	formula := func(f logic.Formula) {
		f.MapAtoms(func(atom logic.Formula) logic.Formula { term(atom.Term()); return atom })
	}
	term = func(t logic.Term) {
		for _, o := range t.Operations() {
			if k := o.Right.Constant(); o.Operator == logic.Remainder && isWrap(o) && !slices.ContainsFunc(found, func(n logic.Int) bool { return n.Cmp(k.Sub(one)) == 0 }) {
				half := k.Div(logic.NewInt(2))
				found = append(found, k.Sub(one), half.Sub(one), half.Neg())
			}
			formula(o.Condition)
			for _, operand := range append([]logic.Term{o.Left, o.Right}, o.More...) {
				term(operand)
			}
		}
	}
	for _, t := range p.Transitions() {
		formula(t.Guard)
		for _, local := range t.Locals {
			term(local.Value)
		}
		for _, u := range t.Updates {
			term(u.Value)
		}
	}
	slices.SortFunc(found, logic.Int.Cmp)
	return found
}

// isWrap reports whether a remainder is by the number of values of a machine's integer type.
func isWrap(o logic.Operation) bool {
	return o.Right.IsConstant() && slices.ContainsFunc([]int{8, 16, 32, 64, 128}, func(bits int) bool { return o.Right.Constant().Cmp(logic.PowerOfTwo(bits)) == 0 })
}

// Wraps reports whether p has arithmetic that wraps.
func Wraps(p *logic.Program) bool { return len(thresholds(p)) > 3 }

// At returns what is known at a location, or nil if no run gets there.
func (a *Analysis) At(l logic.Location) *Frame {
	if a.states[l] == nil {
		return nil
	}
	return &Frame{analysis: a, state: a.states[l]}
}

// IsLive reports whether the value of v at l can reach a guard or an observed variable.
func (a *Analysis) IsLive(l logic.Location, v logic.Var) bool { return a.live[l].Has(v) }

// Invariant returns what is known at the heads, at the exits of procedures and at the wanted locations,
// as far as any frame has relied on it so far.
func (a *Analysis) Invariant(wanted []logic.Location) argument.Invariant {
	invariant := argument.Invariant{}
	for _, l := range slices.Concat(a.Cuts(), wanted) {
		if _, listed := invariant[l]; !listed {
			invariant[l] = a.formula(a.states[l])
		}
	}
	return invariant
}

// Cuts returns, in order, the locations that an invariant must list.
func (a *Analysis) Cuts() (cuts []logic.Location) {
	for _, l := range a.Order {
		if a.Heads[l] || slices.ContainsFunc(a.induction.Procedures, func(f logic.Procedure) bool { return f.Exit == l || f.Entry == l }) {
			cuts = append(cuts, l)
		}
	}
	return cuts
}

func (a *Analysis) formula(s *state) logic.Formula {
	if s == nil {
		return logic.False()
	}
	var conjuncts []logic.Formula
	for _, b := range s.bindings {
		if !a.program.IsMap(b.variable) {
			conjuncts = append(conjuncts, b.all.Of(b.variable.Term()))
		} else if a.usedWhole[b.variable] {
			conjuncts = append(conjuncts, b.all.Of(b.variable.Term().Read(logic.AnyObject.Term(), logic.AnyOffset.Term())))
		}
		for _, r := range b.regions {
			if usage := a.used[place{b.variable, r.object}]; usage != 0 {
				if usage&contents == 0 {
					r.exact = nil
				}
				conjuncts = append(conjuncts, r.formula(b.variable))
			}
		}
	}
	return logic.And(conjuncts...)
}
