// Package simulate runs a graph on small random inputs, without a solver.
package simulate

import (
	"math/rand/v2"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
)

// scales are the sizes of inputs, which the runs take in turn.
var scales = []int64{3, 8, 20, 8, 50, 20, 300}

// largestValue is in bits.
const largestValue = 1024

// A Simulator makes one run after another, the same ones for the same graph.
type Simulator struct {
	// Work counts the attempts to take a rule.
	Work     int
	graph    *flow.Graph
	outgoing [][]*flow.Rule // functional
	origin   map[*flow.Rule]*flow.Rule
	level    map[int]int
	random   *rand.Rand
	runs     int
	scale    int64
}

// New returns a simulator of g.
func New(g *flow.Graph) *Simulator {
	s := &Simulator{graph: g, outgoing: make([][]*flow.Rule, len(g.Vertices)), origin: map[*flow.Rule]*flow.Rule{}, random: rand.New(rand.NewPCG(3, 5))}
	for _, r := range g.Rules {
		f := r.Functional()
		s.outgoing[r.From], s.origin[f] = append(s.outgoing[r.From], f), r
	}
	_, s.level = flow.Loops(g.Rules)
	return s
}

// Run returns a run of at most so many steps, and whether it was cut short.
func (s *Simulator) Run(steps int) (trace flow.Trace, unfinished bool) {
	s.scale = scales[s.runs%len(scales)]
	s.runs++
	// A variable gets its start value when a rule first leaves a vertex where it is live.
	state, at := logic.Valuation{}, flow.Entry
	for {
		r := s.choose(at, state)
		if trace.States = append(trace.States, state); r == nil || len(trace.Rules) == steps {
			return trace, r != nil
		}
		next := make(logic.Valuation, len(state))
		for _, v := range s.graph.Vertices[r.To].Live {
			if value, updated := r.Value(v); updated {
				next[v] = value.Eval(state)
			} else if value, known := state[v]; known {
				next[v] = value
			}
			if _, small := next[v].Int64(); !small && next[v].Big().BitLen() > largestValue {
				return trace, true
			}
		}
		state, at, trace.Rules = next, r.To, append(trace.Rules, s.origin[r])
	}
}

// choose returns a rule that can be taken, and puts the values that it needs into the state.
func (s *Simulator) choose(at int, state logic.Valuation) *flow.Rule {
	var open []logic.Var
	for _, v := range s.graph.Vertices[at].Live {
		if _, known := state[v]; !known {
			open = append(open, v)
		}
	}
	rules := s.outgoing[at]
	s.random.Shuffle(len(rules), func(i, j int) { rules[i], rules[j] = rules[j], rules[i] })
	if s.random.Int64N(s.scale) > 0 {
		// A loop that may stop at any time should mostly go on.
		leaves := func(r *flow.Rule) int { return min(1, s.level[at]-s.level[r.To]) }
		slices.SortStableFunc(rules, func(a, b *flow.Rule) int { return leaves(a) - leaves(b) })
	}
	for range 4 {
		hopeful := false
		for _, r := range rules {
			unknowns := slices.Clip(open)
			for i := range r.Temps {
				unknowns = append(unknowns, logic.LocalVar(i))
			}
			if hopeful = hopeful || len(unknowns) > 0; s.satisfy(r.Guard, unknowns, state) {
				return r
			}
		}
		if !hopeful {
			break
		}
	}
	return nil
}

// satisfy picks the unknowns one by one, each within the bounds that the guard then puts on it.
func (s *Simulator) satisfy(guard lia.Cube, unknowns []logic.Var, state logic.Valuation) bool {
	s.Work++
	for i, v := range unknowns {
		state[v] = logic.Int{}
		var within lia.Interval
		for _, f := range guard {
			k := f.Term().Coefficient(v)
			if k.Sign() == 0 || !lia.IsLinear(f) || lia.Mentions(f, func(w logic.Var) bool { return slices.Contains(unknowns[i+1:], w) }) {
				continue
			}
			if bound := f.WithTerm(v.Term().Scale(k).Add(logic.Const(f.Term().Eval(state)))); bound.IsAtom() {
				_, allowed := lia.Range(bound)
				within = within.Meet(allowed)
			}
		}
		state[v] = s.pick(within)
	}
	return !slices.ContainsFunc(guard, func(f logic.Formula) bool { return !f.Eval(state) })
}

// pick returns a value near 0 from the interval, more often a positive one.
func (s *Simulator) pick(within lia.Interval) logic.Int {
	low, high := logic.NewInt(-s.scale/3), logic.NewInt(s.scale)
	if within.Low.Finite && within.Low.Value.Cmp(low) > 0 {
		low, high = within.Low.Value, within.Low.Value.Add(high)
	}
	if within.High.Finite && within.High.Value.Cmp(high) < 0 {
		if high = within.High.Value; high.Cmp(low) < 0 {
			low = high.Sub(logic.NewInt(s.scale))
		}
	}
	if within.Low.Finite && within.Low.Value.Cmp(low) > 0 {
		low = within.Low.Value
	}
	width, _ := high.Sub(low).Int64()
	return low.Add(logic.NewInt(s.random.Int64N(max(width, 0) + 1)))
}
