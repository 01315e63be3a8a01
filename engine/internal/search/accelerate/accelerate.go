// Package accelerate sums up any number of turns of a loop in one rule.
//
// It follows the turns along which all variables and temporaries move on a straight line. A linear
// update that moves the state by the same vector twice does so for ever, and a convex guard that
// holds at both ends of a line holds in between. So the result is linear and under-approximates the
// loop; it is exact for loops that only count. Its counter is one more temporary, so loops around
// accelerated loops can be accelerated in turn.
package accelerate

import (
	"context"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A direction says how far each variable and temporary moves in one turn.
type direction = logic.Valuation

// Counting returns the rule for one or more turns of a loop whose direction is plain from its
// updates, or nil. It needs no solver.
func Counting(loop *flow.Rule) *flow.Rule {
	if !isConvex(loop) {
		return nil
	}
	d := direction{}
	read := lia.Variables(loop)
	for _, u := range loop.Updates {
		if step := u.Value.Sub(u.Var.Term()); step.IsConstant() {
			d[u.Var] = step.Constant()
		} else if slices.Contains(read, u.Var) && !u.Value.IsConstant() {
			return nil
		}
	}
	return along(loop, d)
}

// From returns a rule for one or more turns of a loop, of which at least three are possible from
// some state that satisfies the session's assertions; or nil. The substitution gives the state in the
// session's variables, and fresh makes new ones.
func From(ctx context.Context, session *solver.Session, loop *flow.Rule, state logic.Substitution, fresh func() logic.Var) *flow.Rule {
	if !isConvex(loop) {
		return nil
	}
	read := lia.Variables(loop)
	first, step := map[logic.Var]logic.Term{}, map[logic.Var]logic.Term{}
	var gentle []logic.Formula
	for _, v := range read {
		value, updated := loop.Value(v)
		if v < 0 {
			first[v] = fresh().Term()
		} else {
			first[v] = v.Term().Substitute(state)
		}
		switch difference := value.Sub(v.Term()); {
		case v < 0:
			step[v] = fresh().Term()
			gentle = append(gentle, logic.Ge(step[v], logic.Num(-1)), logic.Le(step[v], logic.Num(1)))
		case updated && difference.IsConstant():
			step[v] = difference
		case updated:
			step[v] = fresh().Term()
		}
	}
	turn := func(n int64) logic.Substitution {
		return func(v logic.Var) (logic.Term, bool) { return first[v].AddScaled(step[v], logic.NewInt(n)), true }
	}
	var line []logic.Formula
	for n := range int64(3) {
		line = append(line, loop.Guard.Formula().Substitute(turn(n)))
		for _, u := range loop.Updates {
			if next, _ := turn(n + 1)(u.Var); slices.Contains(read, u.Var) {
				line = append(line, logic.Eq(next, u.Value.Substitute(turn(n))))
			}
		}
	}
	attempts := [][]logic.Formula{line}
	if len(gentle) > 0 {
		attempts = [][]logic.Formula{slices.Concat(line, gentle), line}
	}
	for _, attempt := range attempts {
		query := logic.And(attempt...)
		if query.IsFalse() {
			break
		}
		if answer := session.Check(ctx, solver.Query{Assume: []logic.Formula{query}, Model: true, Limit: time.Second}); answer.Status == solver.Sat {
			d := direction{}
			for v, s := range step {
				d[v] = s.Eval(answer.Model)
			}
			return along(loop, d)
		}
	}
	return nil
}

func isConvex(loop *flow.Rule) bool {
	return loop.IsLinear() && !slices.ContainsFunc(loop.Guard, func(f logic.Formula) bool { return !f.IsAtom() || f.Kind() == logic.NonZero })
}

// along returns the rule for the turns that move in the direction, or nil if there are none or they
// go nowhere. Temporary 0 counts the turns, and the others are those of the last turn, so that what
// is left of a run of the rule is a run of the rule with only the counter changed.
func along(loop *flow.Rule, d direction) *flow.Rule {
	slope := func(t logic.Term) logic.Int { return t.Eval(d).Sub(t.Constant()) }
	count := logic.LocalVar(0).Term()
	earlier := count.Sub(logic.Num(1))
	first := func(v logic.Var) (logic.Term, bool) { return (v - 1).Term().AddScaled(earlier, d[v].Neg()), v < 0 }
	last := func(v logic.Var) (logic.Term, bool) {
		if v < 0 {
			return (v - 1).Term(), true
		}
		return v.Term().AddScaled(earlier, d[v]), true
	}
	whole := *loop
	whole.Temps, whole.Updates = loop.Temps+1, nil
	guard := []logic.Formula{logic.Ge(earlier, logic.Term{})}
	for _, f := range loop.Guard {
		// An inequality need only hold at the end of the line where it is tightest.
		switch s := slope(f.Term()); {
		case f.Kind() == logic.NonNegative && s.Sign() < 0:
			guard = append(guard, f.Substitute(last))
		case f.Kind() == logic.NonNegative || s.Mod(f.Modulus()).Sign() == 0:
			guard = append(guard, f.Substitute(first))
		default:
			return nil
		}
	}
	read, moves := lia.Variables(loop), false
	for _, u := range loop.Updates {
		if slices.Contains(read, u.Var) {
			if slope(u.Value).Cmp(d[u.Var]) != 0 {
				return nil
			}
			guard = append(guard, logic.Eq(u.Value, u.Var.Term().Add(logic.Const(d[u.Var]))).Substitute(first))
			moves = moves || d[u.Var].Sign() != 0
		}
		whole.Updates = append(whole.Updates, logic.Update{Var: u.Var, Value: u.Value.Substitute(last)})
	}
	if whole.Guard = lia.NewCube(guard...); !moves || whole.Guard.IsFalse() {
		return nil
	}
	whole.Route = &flow.Route{Shape: flow.Repetition, Source: loop.Route.Source, Whole: &whole, Parts: [2]*flow.Rule{loop}}
	return whole.Simplify()
}
