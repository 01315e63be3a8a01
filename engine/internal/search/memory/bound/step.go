package bound

// This file takes a state across one transition.

import (
	"cmp"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
)

// largestInlined is the size up to which a defined local is replaced by its value, which shows the
// addresses that it is part of.
const largestInlined = 24

// inlined returns t with its small defined locals written out, and with no update of a dead variable.
func inlined(t logic.Transition, live Set) logic.Transition {
	t.Updates = slices.DeleteFunc(slices.Clone(t.Updates), func(u logic.Update) bool { return !live.Has(u.Var) })
	if !slices.ContainsFunc(t.Locals, func(l logic.Local) bool { return l.Role == logic.Defined }) {
		return t
	}
	values := map[logic.Var]logic.Term{}
	value := func(v logic.Var) (logic.Term, bool) { known, is := values[v]; return known, is }
	t.Locals = slices.Clone(t.Locals)
	for i := range t.Locals {
		local := &t.Locals[i]
		local.Value, local.Given = local.Value.Substitute(value), local.Given.Substitute(value)
		if local.Role == logic.Defined && (local.IsMap || lia.Size(local.Value) <= largestInlined) {
			values[logic.LocalVar(i)], local.Value = local.Value, logic.Term{}
		}
	}
	t.Guard, t.Sure = t.Guard.Substitute(value), t.Sure.Substitute(value)
	for i, u := range t.Updates {
		t.Updates[i].Value = u.Value.Substitute(value)
	}
	return t
}

// step returns t simplified by the state before it, what is known while it is taken, and the state after
// it. The last two are nil if it cannot be taken.
func (a *Analysis) step(t logic.Transition, before *state) (logic.Transition, *Frame, *state) {
	impossible := logic.Transition{From: t.From, To: t.To, Position: t.Position, Guard: logic.False()}
	if before == nil {
		return impossible, nil, nil
	}
	f := &Frame{analysis: a, state: before}
	t.Locals = slices.Clone(t.Locals)
	for i := range t.Locals {
		switch local := &t.Locals[i]; {
		case local.IsMap:
		case local.Role == logic.Defined:
			var value Value
			local.Value, value = f.Term(local.Value)
			f.facts = append(f.facts, fact{logic.LocalVar(i).Term(), value})
		case local.Role == logic.Abstracted:
			local.Given = f.Assume(local.Given)
		}
	}
	if t.Guard = f.Assume(t.Guard); t.Guard.IsFalse() {
		return impossible, nil, nil
	}
	t.Sure, t.Updates = f.Formula(t.Sure), slices.Clone(t.Updates)
	var changes []binding
	for _, known := range f.facts {
		if v, is := known.form.Variable(); is && v >= 0 {
			changes = append(changes, binding{v, &table{all: a.fitted(v, known.value)}})
		}
	}
	for i, u := range t.Updates {
		content := &table{}
		if a.induction.Program.IsMap(u.Var) {
			t.Updates[i].Value, content = f.table(u.Value)
		} else {
			t.Updates[i].Value, content.all = f.Term(u.Value)
			content.all = a.fitted(u.Var, content.all)
		}
		changes = append(changes, binding{u.Var, content})
	}
	return t, f, before.changed(changes, a.live[t.To])
}

// fitted drops a congruence that would only burden the checker.
func (a *Analysis) fitted(v logic.Var, value Value) Value {
	if !a.offsets.Has(v) {
		return Value{Interval: value.Interval}
	}
	return value
}

// changed returns the live part of s with the bindings, of which a later one overrides an earlier.
func (s *state) changed(changes []binding, live Set) *state {
	slices.SortStableFunc(changes, func(a, b binding) int { return cmp.Compare(a.variable, b.variable) })
	after := &state{make([]binding, 0, len(s.bindings)+len(changes))}
	for old := s.bindings; len(old)+len(changes) > 0; {
		var next binding
		if len(changes) == 0 || len(old) > 0 && old[0].variable < changes[0].variable {
			next = old[0]
		}
		for len(changes) > 0 && (next.table == nil || changes[0].variable == next.variable) {
			next, changes = changes[0], changes[1:]
		}
		if len(old) > 0 && old[0].variable == next.variable {
			old = old[1:]
		}
		if live.Has(next.variable) {
			after.bind(next.variable, next.table)
		}
	}
	return after
}

// returned gives the state after a call, from those at the call and at the callee's exit.
func (a *Analysis) returned(f *logic.Procedure, to logic.Location, call, exit *state) *state {
	if call == nil || exit == nil {
		return nil
	}
	changes := make([]binding, len(f.Outputs))
	for i, v := range f.Outputs {
		changes[i] = binding{v, exit.get(v)}
	}
	return call.changed(changes, a.live[to])
}
