package explain

// This file skips the turns of a long loop. When two turns in a row make the same moves and change
// the state by the same amounts, the solver finds the first turn that would not. The turns of an
// outer loop may contain skips of inner ones.

import (
	"maps"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// An event is a move or, if it has a turn, a skip.
type event struct {
	node, move int
	abstracted []logic.Term

	turn  []event
	drift []logic.Update // by how much a turn changes each variable
	lost  []logic.Var    // those that do not change evenly
	// counter falls by 1 in a turn, and the skip ends when it is down to last. If there is no such
	// variable, the skip cannot be part of another.
	counter logic.Var
	last    logic.Term
}

func (a event) equal(b event) bool {
	sameTerm := func(s, t logic.Term) bool { return s.Compare(t) == 0 }
	return a.node == b.node && a.move == b.move && a.counter == b.counter && a.counter != none && sameTerm(a.last, b.last) &&
		slices.EqualFunc(a.abstracted, b.abstracted, sameTerm) && slices.EqualFunc(a.turn, b.turn, event.equal)
}

// after returns the store after some turns of a skip.
func (a event) after(s store, turns logic.Term) store {
	s = maps.Clone(s)
	for _, d := range a.drift {
		s[d.Var] = s[d.Var].Add(turns.Mul(d.Value))
	}
	for _, v := range a.lost {
		s[v] = v.Term()
	}
	return s
}

// A span says how long a loop goes on as it has begun.
type span uint8

const (
	limited span = iota
	endless
)

// fewestSkipped is the least number of turns that are worth leaving out.
const fewestSkipped = 3

// skip leaves out the coming turns of the loop through the current node, if they are like the last two.
func (e *execution) skip() span {
	arrivals := e.arrivals[e.node]
	count := len(arrivals) - 2
	// A loop that resists is tried again less and less often.
	if count < 1 || count > 64 && count&(count-1) != 0 {
		return limited
	}
	first, second := arrivals[count-1], arrivals[count]
	s := event{node: e.node, move: none, turn: slices.Clone(e.events[second.events:]), counter: none}
	if !slices.EqualFunc(e.events[first.events:second.events], s.turn, event.equal) {
		return limited
	}
	for _, v := range slices.Sorted(maps.Keys(e.values)) {
		switch drift := e.values[v].Sub(second.values[v]); {
		case isMemory(e.values[v]) && drift.Compare(logic.Term{}) == 0:
		case !e.values[v].IsConstant() || !drift.IsConstant() || drift.Compare(second.values[v].Sub(first.values[v])) != 0:
			s.lost = append(s.lost, v)
		case drift.Constant().Sign() != 0:
			s.drift = append(s.drift, logic.Update{Var: v, Value: drift})
		}
	}
	// The first turn often differs from the rest, as when it is the first to set a variable.
	if count == 1 && slices.ContainsFunc(s.lost, func(v logic.Var) bool { return e.values[v].IsConstant() }) {
		return limited
	}
	r := replay{execution: e}
	n := r.fresh()
	turns, length := e.least(n, r.plain(r.deviation(s, e.values, n)))
	if length == endless || turns.Cmp(logic.NewInt(fewestSkipped)) < 0 {
		return length
	}
	e.values = s.after(e.values, logic.Const(turns))
	for _, d := range s.drift {
		end := e.values[d.Var]
		if d.Value.Constant().Is(-1) && (s.counter == none || end.Constant().Abs().Cmp(s.last.Constant().Abs()) <= 0) {
			s.counter, s.last = d.Var, end
		}
	}
	e.events = append(e.events, s)
	e.visits = append(e.visits, visit{e.strategy.Nodes[e.node].Location, e.values, none, turns, e.node})
	delete(e.arrivals, e.node)
	return limited
}

// least returns the least n >= 0 for which f can be true. If the solver cannot tell, it returns less.
func (e *execution) least(n logic.Term, f logic.Formula) (low logic.Int, length span) {
	session := e.pool.Session()
	defer session.Close()
	session.Assert(logic.And(logic.Ge(n, logic.Term{}), f))
	answer := session.Check(e.ctx, solver.Query{Model: true})
	if answer.Status == solver.Unsat {
		return low, endless
	}
	one, high := logic.NewInt(1), n.Eval(answer.Model)
	// The first model is usually the least, so its neighbour is tried before halving.
	for probe := high.Sub(one); answer.Status != solver.Unknown && low.Cmp(high) < 0; probe = low.Add(high).Div(logic.NewInt(2)) {
		answer = session.Check(e.ctx, solver.Query{Assume: []logic.Formula{logic.Le(n, logic.Const(probe))}, Model: true})
		switch answer.Status {
		case solver.Sat:
			high = n.Eval(answer.Model)
		case solver.Unsat:
			low = probe.Add(one)
		}
	}
	return low, limited
}

// A replay plays events on stores whose values depend on numbers of turns.
type replay struct {
	*execution
	unknowns int
}

func (r *replay) fresh() logic.Term {
	r.unknowns++
	return logic.LocalVar(r.unknowns).Term()
}

// plain returns a formula for the solver, which knows neither memory nor bits. It can be true if f can.
func (r *replay) plain(f logic.Formula) logic.Formula { return ground.New(r.fresh).WithFacts(f) }

// deviation says that turn n of a skip, begun in the given store, does not go as the skip claims.
func (r *replay) deviation(s event, begin store, n logic.Term) logic.Formula {
	var faults []logic.Formula
	values := s.after(begin, n)
	for _, next := range s.turn {
		if next.turn == nil {
			p := play(r.question, r.strategy, next.node, next.move, values, func(i int, _ func() logic.Formula) logic.Term { return next.abstracted[i] })
			faults, values = append(faults, logic.Not(p.works)), p.after
			continue
		}
		turns, m := values[next.counter].Sub(next.last), r.fresh()
		faults = append(faults, logic.Lt(turns, logic.Term{}),
			logic.And(logic.Ge(m, logic.Term{}), logic.Lt(m, turns), r.deviation(next, values, m)))
		values = next.after(values, turns)
	}
	expected := s.after(begin, n.Add(logic.Num(1)))
	for _, v := range slices.Sorted(maps.Keys(values)) {
		switch {
		case lia.Mentions(expected[v], func(v logic.Var) bool { return v >= 0 }):
		case (isMemory(values[v]) || isMemory(expected[v])) && values[v].Compare(expected[v]) != 0:
			return logic.True()
		default:
			faults = append(faults, logic.Ne(values[v], expected[v]))
		}
	}
	return logic.Or(faults...)
}

// isMemory reports whether t is a map with cells that the run has written.
func isMemory(t logic.Term) bool {
	_, written := t.Written()
	return written
}
