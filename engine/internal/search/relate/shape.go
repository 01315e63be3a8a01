package relate

// This file is what a node knows: linear equations, joined as in Karr's analysis, a range for each form
// (Sankaranarayanan, Sipma and Manna, 2005), and the remainders that the program tests.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/span"
	"github.com/t2verify/t2verify/engine/internal/trusted/box"
	"github.com/t2verify/t2verify/logic"
)

// A layout lists the variables that are tracked at a location, and the forms over them. The first forms are the variables.
type layout struct {
	variables []logic.Var
	forms     []*form
}

// A shape is a convex set of states.
type shape struct {
	*layout
	ranges []box.Range // by form
	// equations are zero. They have a constant and then an entry for each variable, which is 0 if that is fixed.
	equations  []span.Vector
	remainders []int8  // by variable, for its form's modulus; -1 if not known
	growths    []uint8 // by form, for the lower and the upper bound
}

// A measured is a set with the ranges of some forms, each worked out once.
type measured struct {
	*span.Set
	*layout
	ranges  []box.Range
	isKnown []bool
}

func (l *layout) measure(s *span.Set) *measured {
	for _, v := range l.variables {
		s.Value(int(v))
	}
	return &measured{s, l, make([]box.Range, len(l.forms)), make([]bool, len(l.forms))}
}

// of returns the range of a form.
func (m *measured) of(i int) box.Range {
	if m.isKnown[i] {
		return m.ranges[i]
	}
	t := m.forms[i].term
	r := m.Range(span.Frame(0).Linear(m.Set, t))
	if r.IsEmpty() {
		r.Low = r.High
	}
	if i >= len(m.variables) && !r.IsPoint() {
		// Such bounds follow from those of the variables, and would only keep giving way.
		if r.Low <= -far {
			r.Low = -box.Infinity
		}
		if r.High >= far {
			r.High = box.Infinity
		}
	}
	m.ranges[i], m.isKnown[i] = r, true
	return r
}

// remainder returns that of a variable by its form's modulus, or -1.
func (m *measured) remainder(i int) int8 {
	v, k := m.Values[m.variables[i]], m.forms[i].modulus
	if k == 0 || span.Divisor(v[1:]...)%k != 0 {
		return -1
	}
	return int8((v[0]%k + k) % k)
}

func newShape(m *measured) shape {
	h := shape{layout: m.layout, growths: make([]uint8, 2*len(m.forms))}
	equations := []span.Vector{{1}}
	for i := range m.forms {
		if m.of(i); i < len(m.variables) && !m.ranges[i].IsPoint() {
			equations = append(equations, fixing(i, 0))
		}
	}
	for i := range m.variables {
		h.remainders = append(h.remainders, m.remainder(i))
	}
	h.ranges, h.equations = m.ranges, m.surviving(equations)
	return h
}

// fixing returns the equation that gives the i'th variable a value.
func fixing(i int, value int64) span.Vector {
	e := make(span.Vector, i+2)
	e[0], e[i+1] = -value, 1
	return e
}

// value returns what an equation comes to in s, where the variables are renamed.
func (l *layout) value(s *span.Set, equation span.Vector, rename renaming) span.Vector {
	sum := equation[:1]
	for i, k := range equation[1:] {
		if k != 0 {
			sum = sum.Plus(s.Value(int(rename.of(l.variables[i]))), k)
		}
	}
	return sum
}

// largestCoefficient keeps out the equations that only connect far points.
const largestCoefficient = 64

// surviving returns a basis of those combinations of the equations that hold throughout the set.
func (m *measured) surviving(equations []span.Vector) (kept []span.Vector) {
	type pivot struct{ equation, rest span.Vector }
	var pivots []pivot
	for _, e := range equations {
		rest := m.value(m.Set, e, nil)
		for i := 0; i < len(pivots) && rest != nil; i++ {
			p := pivots[i]
			if a, b := rest.At(len(p.rest)-1), p.rest[len(p.rest)-1]; a != 0 {
				g := span.Divisor(a, b)
				e, rest = e.Times(b/g).Plus(p.equation, -a/g), rest.Times(b/g).Plus(p.rest, -a/g)
			}
		}
		switch {
		case e == nil || rest == nil:
		case !slices.Equal(rest, span.Vector{0}):
			pivots = append(pivots, pivot{e, rest})
		default:
			if e = e.Over(span.Divisor(e...)); !slices.ContainsFunc(e[1:], func(k int64) bool { return max(k, -k) > largestCoefficient }) {
				kept = append(kept, e)
			}
		}
	}
	return kept
}

// join makes h cover the set too, and reports whether that changed it. A bound that has given way more often than
// the patience allows goes on to a threshold.
func (h *shape) join(m *measured, patience uint8) (changed bool) {
	equations := slices.Clip(h.equations)
	for i, r := range h.ranges[:len(h.variables)] {
		if r.IsPoint() && m.of(i) != r {
			equations = append(equations, fixing(i, r.Low))
		}
		if h.remainders[i] >= 0 && h.remainders[i] != m.remainder(i) {
			h.remainders[i], changed = -1, true
		}
	}
	h.equations = m.surviving(equations)
	isWider := len(h.equations) < len(equations)
	givesWay := func(side int) bool {
		if changed = true; !isWider && h.growths[side] < 255 {
			h.growths[side]++
		}
		return h.growths[side] > patience
	}
	for i, old := range h.ranges {
		if old == box.All() {
			continue
		}
		r := old.Join(m.of(i))
		if r.Low < old.Low && givesWay(2*i) {
			r.Low = h.forms[i].below(r.Low)
		}
		if r.High > old.High && givesWay(2*i+1) {
			r.High = h.forms[i].above(r.High)
		}
		h.ranges[i] = r
	}
	return changed || isWider
}

// A renaming has a variable for each of the program's, or is nil to leave them alone.
type renaming []logic.Var

func (r renaming) of(v logic.Var) logic.Var {
	if r == nil {
		return v
	}
	return r[v]
}

// impose keeps the states of s that lie in h, and reports whether there may be any. It tells note, which may be
// nil, of the atoms that together say so.
func (h *shape) impose(s *span.Set, rename renaming, note func(logic.Formula)) bool {
	for i, v := range h.variables {
		r, at := h.ranges[i], int(rename.of(v))
		switch {
		case !r.IsPoint():
			continue
		case s.Values[at] == nil:
			s.Values[at] = span.Constant(r.Low)
		case !s.Equate(s.Values[at].Plus(span.Constant(r.Low), -1)):
			return false
		}
		if note != nil {
			note(logic.Eq(v.Term(), logic.Num(r.Low)))
		}
	}
	for _, e := range h.equations {
		if !s.Equate(h.value(s, e, rename)) {
			return false
		}
		if note != nil {
			t := logic.Num(e[0])
			for i, k := range e[1:] {
				t = t.AddScaled(h.variables[i].Term(), logic.NewInt(k))
			}
			note(logic.Eq(t, logic.Term{}))
		}
	}
	for i, v := range h.variables {
		value, k, r := s.Value(int(rename.of(v))), h.forms[i].modulus, int64(h.remainders[i])
		if r < 0 || span.Divisor(value[1:]...)%k == 0 && (value[0]-r)%k == 0 {
			continue
		} else if !s.Equate(value.Plus(s.Fresh(), k).Plus(span.Constant(r), -1)) {
			return false
		} else if note != nil {
			note(logic.Divides(logic.NewInt(k), v.Term().Sub(logic.Num(r))))
		}
	}
	s.Compact()
	for i, r := range h.ranges {
		if !h.bound(s, i, r.High, 1, rename, note) || !h.bound(s, i, -r.Low, -1, rename, note) {
			return false
		}
	}
	return true
}

// bound keeps the states in which sign times a form is at most the limit.
func (h *shape) bound(s *span.Set, i int, limit, sign int64, rename renaming, note func(logic.Formula)) bool {
	if limit == box.Infinity {
		return true
	}
	t, room := h.forms[i].term, span.Constant(limit)
	for _, m := range t.Monomials() {
		k, _ := m.Coefficient.Int64()
		room = room.Plus(s.Value(int(rename.of(m.Var))), -sign*k)
	}
	if note != nil && room != nil && s.Highest(room, -1) > 0 {
		note(logic.Le(t.Scale(logic.NewInt(sign)), logic.Num(limit)))
	}
	return s.Require(room)
}

// atoms describes h in a program with so many variables.
func (h *shape) atoms(variables int) (atoms []logic.Formula) {
	if !h.impose(span.New(variables), nil, func(f logic.Formula) { atoms = append(atoms, f) }) {
		return []logic.Formula{logic.False()}
	}
	return atoms
}
