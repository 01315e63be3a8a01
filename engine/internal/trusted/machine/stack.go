package machine

// This file is the call stack. A return goes where its call came from, and gives every variable that
// is not an output of the procedure the value that it had at the call.

import (
	"maps"
	"slices"

	"github.com/t2verify/t2verify/logic"
)

type call struct {
	exit  logic.Location
	back  []int // the one edge that returns from this call
	saved []logic.Var
}

type frame struct {
	*call
	values      []Value
	below       *frame
	depth, size int
}

func (m *Machine) findCalls() {
	p := m.Program
	m.calls, m.isExit = map[logic.Location]*call{}, make([]bool, len(p.Locations()))
	callees := map[logic.Location]*logic.Procedure{}
	for i, f := range p.Procedures() {
		m.isExit[f.Exit] = true
		for j, c := range f.Calls {
			m.calls[c.From], callees[c.From] = &call{exit: f.Exit, back: p.Outgoing(f.Exit)[j : j+1]}, &p.Procedures()[i]
		}
	}
	for _, f := range p.Procedures() {
		saved := m.overwritten(f, callees)
		for _, c := range f.Calls {
			m.calls[c.From].saved = saved
		}
	}
}

// overwritten returns the variables, other than its outputs, that may differ between f's entry and its exit.
func (m *Machine) overwritten(f logic.Procedure, callees map[logic.Location]*logic.Procedure) []logic.Var {
	changed, seen := map[logic.Var]bool{}, map[logic.Location]bool{}
	for pending := []logic.Location{f.Entry}; len(pending) > 0; pending = pending[1:] {
		l := pending[0]
		if seen[l] || m.isExit[l] {
			continue
		}
		seen[l] = true
		edges := m.Program.Outgoing(l)
		if callee := callees[l]; callee != nil {
			for _, v := range callee.Outputs {
				changed[v] = true
			}
			edges = m.calls[l].back
		}
		for _, edge := range edges {
			t := &m.Program.Transitions()[edge]
			for _, u := range t.Updates {
				changed[u.Var] = true
			}
			pending = append(pending, t.To)
		}
	}
	for _, v := range f.Outputs {
		delete(changed, v)
	}
	return slices.Sorted(maps.Keys(changed))
}

// Edges returns the transitions by which s may go on, or false if it is about to return from a call that
// it has not made.
func (m *Machine) Edges(s *State) ([]int, bool) {
	switch {
	case !m.isExit[s.Location]:
		return m.Program.Outgoing(s.Location), true
	case s.stack == nil || s.stack.exit != s.Location:
		return nil, false
	}
	return s.stack.back, true
}

// Depth returns how many calls s has made that have not returned.
func (s *State) Depth() int {
	if s.stack == nil {
		return 0
	}
	return s.stack.depth
}

func (s *State) push(c *call) {
	f := &frame{call: c, values: make([]Value, len(c.saved)), below: s.stack, depth: s.Depth() + 1, size: len(c.saved) + 2}
	for i, v := range c.saved {
		f.values[i] = s.Values[v]
	}
	if s.stack != nil {
		f.size += s.stack.size
	}
	s.stack = f
}

func (s *State) pop() {
	for i, v := range s.stack.saved {
		s.Values[v] = s.stack.values[i]
	}
	s.stack = s.stack.below
}
