package rank

// This file ranks loops without a solver. Most loops count towards a bound that stands in a guard,
// so each guard's term is tried, with a constant for each vertex found by Bellman–Ford.

import (
	"cmp"
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
)

// ByGuard returns a function that no rule of the loop raises, and the rules on which it may not
// fall, which are fewer than all; or nil.
func ByGuard(ctx context.Context, g *flow.Graph, loop Loop) (Function, []*flow.Rule) {
	guards := make([]lia.Cube, len(loop))
	updated := map[logic.Var]bool{}
	for i, r := range loop {
		guards[i] = g.Guard(r)
		for _, u := range r.Updates {
			updated[u.Var] = true
		}
	}
	// A type's limit ranks a counter too, but tells a reader less than the bound that the loop tests.
	var forms, last []logic.Term
	for i := range loop {
		for _, f := range guards[i] {
			t := f.Term()
			if f.Kind() == logic.NonNegative && lia.IsLinear(f) && !lia.Mentions(t, lia.IsLocal) && lia.Mentions(t, func(v logic.Var) bool { return updated[v] }) {
				if form := t.Sub(logic.Const(t.Constant())); t.Constant().Abs().Cmp(typeLimit) < 0 {
					forms = append(forms, form)
				} else {
					last = append(last, form)
				}
			}
		}
	}
	distinct := func(forms []logic.Term) []logic.Term {
		slices.SortFunc(forms, func(s, t logic.Term) int { return cmp.Or(len(s.Monomials())-len(t.Monomials()), s.Compare(t)) })
		return slices.CompactFunc(forms, func(s, t logic.Term) bool { return s.Compare(t) == 0 })
	}
	vertices := flow.Ends(loop)
	for _, form := range slices.Concat(distinct(forms), distinct(last)) {
		if ctx.Err() != nil {
			break
		}
		if slices.ContainsFunc(vertices, func(v int) bool {
			return lia.Mentions(form, func(x logic.Var) bool { return !g.Vertices[v].IsLive(x) })
		}) {
			continue
		}
		if f := offsets(loop, guards, vertices, form); f != nil {
			if remaining := closeBounded(loop, guards, f); len(remaining) < len(loop) {
				return f, remaining
			}
		}
	}
	return nil, nil
}

var typeLimit = logic.PowerOfTwo(30)

// lowerLimit returns a lower bound on t within the cube.
func lowerLimit(c lia.Cube, t logic.Term) lia.Limit {
	if t.IsConstant() {
		return lia.Limit{Finite: true, Value: t.Constant()}
	}
	const value = logic.Var(-1 << 30)
	var within lia.Interval
	for _, f := range lia.Shadow(lia.Near(c, t).With(logic.Eq(value.Term(), t)), func(v logic.Var) bool { return v != value }) {
		if lia.IsLinear(f) {
			_, allowed := lia.Range(f)
			within = within.Meet(allowed)
		}
	}
	return within.Low
}

// offsets returns a multiple of the form plus a constant at each vertex, such that no rule raises it
// and every rule lowers it that is not on a cycle where the form may stay the same; or nil.
func offsets(loop Loop, guards []lia.Cube, vertices []int, form logic.Term) Function {
	drops := make([]logic.Int, len(loop))
	for i, r := range loop {
		least := lowerLimit(guards[i], form.Sub(form.Substitute(r.Value)))
		if !least.Finite {
			return nil
		}
		drops[i] = least.Value
	}
	offset := map[int]logic.Int{}
	slack := func(i int) logic.Int { return drops[i].Add(offset[loop[i].From]).Sub(offset[loop[i].To]) }
	for round, changed := 0, true; changed; round++ {
		if changed = false; round > len(vertices) {
			return nil
		}
		for i, r := range loop {
			if s := slack(i); s.Sign() < 0 {
				offset[r.To], changed = offset[r.To].Add(s), true
			}
		}
	}
	var level []*flow.Rule
	for i, r := range loop {
		if slack(i).Sign() == 0 {
			level = append(level, r)
		}
	}
	_, height := flow.Loops(level)
	scale := int64(1)
	for _, h := range height {
		scale = max(scale, int64(h)+1)
	}
	f := Function{}
	for _, v := range vertices {
		f[v] = form.Add(logic.Const(offset[v])).Scale(logic.NewInt(scale)).Add(logic.Num(int64(height[v])))
	}
	return f
}

// closeBounded shifts f to be non-negative on all the rules that lower it and bound it, and returns
// the other rules.
func closeBounded(loop Loop, guards []lia.Cube, f Function) (remaining []*flow.Rule) {
	var lowest lia.Limit
	for i, r := range loop {
		var least lia.Limit
		if drop := lowerLimit(guards[i], f.Drop(r)); drop.Finite && drop.Value.Sign() > 0 {
			least = lowerLimit(guards[i], f[r.From])
		}
		if !least.Finite {
			remaining = append(remaining, r)
		} else if !lowest.Finite || least.Value.Cmp(lowest.Value) < 0 {
			lowest = least
		}
	}
	if lowest.Value.Sign() < 0 {
		for v, t := range f {
			f[v] = t.Sub(logic.Const(lowest.Value))
		}
	}
	return remaining
}
