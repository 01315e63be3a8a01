package bound

// This file finds the variables that matter: those that can reach a guard, and those that are offsets.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/logic"
)

// A Set holds variables, one bit each.
type Set []uint64

// NewSet returns an empty set with room for so many variables.
func NewSet(variables int) Set { return make(Set, variables/64+1) }

// Has reports whether v is a member.
func (s Set) Has(v logic.Var) bool { return v >= 0 && int(v/64) < len(s) && s[v/64]&(1<<(v%64)) != 0 }

// Add reports whether v is new.
func (s Set) Add(v logic.Var) bool {
	isNew := !s.Has(v)
	s[v/64] |= 1 << (v % 64)
	return isNew
}

// Liveness returns, by location, the variables that are observed or can reach a guard. It works on p's graph and
// on its steps over calls together, so that it serves either.
func Liveness(p *logic.Program, observed []logic.Var) []Set {
	live := make([]Set, len(p.Locations()))
	for l := range live {
		live[l] = NewSet(len(p.Variables()))
		for _, v := range observed {
			live[l].Add(v)
		}
	}
	type use struct {
		at       logic.Location
		variable logic.Var
	}
	var queue []use
	var read func(t *logic.Transition, seen map[logic.Var]bool) func(logic.Var)
	read = func(t *logic.Transition, seen map[logic.Var]bool) func(logic.Var) {
		return func(v logic.Var) {
			if i, local := v.Local(); !local && live[t.From].Add(v) {
				queue = append(queue, use{t.From, v})
			} else if local && !seen[v] {
				seen[v] = true
				t.Locals[i].Value.Visit(read(t, seen))
				t.Locals[i].Given.Visit(read(t, seen))
			}
		}
	}
	incoming := make([][]*logic.Transition, len(live))
	readers := map[*logic.Transition]func(logic.Var){}
	add := func(t *logic.Transition) {
		incoming[t.To], readers[t] = append(incoming[t.To], t), read(t, map[logic.Var]bool{})
		t.Guard.Visit(readers[t])
		t.Sure.Visit(readers[t])
		for _, v := range observed {
			if value, assigned := t.Assigned(v); assigned {
				value.Visit(readers[t])
			}
		}
	}
	for i := range p.Transitions() {
		add(&p.Transitions()[i])
	}
	for _, f := range p.Procedures() {
		for _, call := range f.Calls {
			add(Over(&f, call))
		}
	}
	for len(queue) > 0 {
		u := queue[len(queue)-1]
		queue = queue[:len(queue)-1]
		for _, t := range incoming[u.at] {
			if value, assigned := t.Assigned(u.variable); assigned {
				value.Visit(readers[t])
			} else {
				readers[t](u.variable)
			}
		}
	}
	return live
}

// offsets returns the variables from which the offset of a cell is computed, or whose divisibility is tested.
func offsets(p *logic.Program) Set {
	found, changed := NewSet(len(p.Variables())), true
	for changed && len(p.Maps()) > 0 {
		changed = false
		for i := range p.Transitions() {
			t := &p.Transitions()[i]
			var mark func(logic.Term)
			mark = func(offset logic.Term) {
				for _, m := range offset.Monomials() {
					if i, local := m.Var.Local(); local {
						mark(t.Locals[i].Value)
					} else if m.Var < logic.AnyObject && found.Add(m.Var) {
						changed = true
					}
				}
			}
			address := func(o logic.Operation) { mark(o.Right) }
			ground.Reads(t.Guard, address)
			t.Sure.MapAtoms(func(atom logic.Formula) logic.Formula {
				if atom.Kind() == logic.Divisible {
					mark(atom.Term())
				}
				return atom
			})
			for _, local := range t.Locals {
				ground.TermReads(local.Value, address)
			}
			for _, u := range t.Updates {
				if ground.TermReads(u.Value, address); found.Has(u.Var) {
					mark(u.Value)
				}
				for w, written := u.Value.Written(); written; w, written = w.Map().Written() {
					address(w)
				}
			}
		}
	}
	return found
}

// Over returns the step over a call as the caller's own variables see it: it sets the outputs to 0.
func Over(f *logic.Procedure, call logic.Call) *logic.Transition {
	t := &logic.Transition{From: call.From, To: call.To}
	for _, v := range slices.Sorted(slices.Values(f.Outputs)) {
		t.Updates = append(t.Updates, logic.Update{Var: v})
	}
	return t
}
