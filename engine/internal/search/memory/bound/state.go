package bound

// This file is what is known at one location.

import (
	"cmp"
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// A state binds the live variables about which something is known, in order. A nil *state holds no run.
// States are immutable, and share what they have in common.
type state struct{ bindings []binding }

// A binding has a table for a number too, whose bound on all cells is the number's.
type binding struct {
	variable logic.Var
	*table
}

var unknown = &table{}

func (s *state) get(v logic.Var) *table {
	i, found := slices.BinarySearchFunc(s.bindings, v, func(b binding, v logic.Var) int { return cmp.Compare(b.variable, v) })
	if !found {
		return unknown
	}
	return s.bindings[i].table
}

func (s *state) bind(v logic.Var, t *table) {
	if !t.all.isAll() || len(t.regions) > 0 {
		s.bindings = append(s.bindings, binding{v, t})
	}
}

// combine merges what two states say of each variable.
func (s *state) combine(other *state, merge func(a, b Value) Value) *state {
	if s == nil || other == nil {
		return cmp.Or(s, other)
	}
	both := &state{make([]binding, 0, len(s.bindings))}
	for _, b := range s.bindings {
		if t := other.get(b.variable); b.covers(t) {
			both.bindings = append(both.bindings, b)
		} else {
			both.bind(b.variable, b.combine(t, merge))
		}
	}
	return both
}

func (s *state) join(other *state) *state { return s.combine(other, Value.join) }

func (s *state) covers(other *state) bool {
	return other == nil || s != nil && !slices.ContainsFunc(s.bindings, func(b binding) bool { return !b.covers(other.get(b.variable)) })
}
