package explicit

// This file cuts the values of each variable into cells, which no comparison with a constant tells apart.
// Variables that are copied into each other have the same cells.

import (
	"encoding/binary"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/box"
	"github.com/t2verify/t2verify/logic"
)

type cells struct {
	// cuts has, for each variable and in order, the lowest value of each cell but the first.
	cuts [][]int64
}

func newCells(m *box.Machine) *cells {
	count := len(m.Program.Variables())
	c, leader := &cells{cuts: make([][]int64, count)}, make([]logic.Var, count)
	for v := range leader {
		leader[v] = logic.Var(v)
	}
	find := func(v logic.Var) logic.Var {
		for ; leader[v] != v; v = leader[v] {
			leader[v] = leader[leader[v]]
		}
		return v
	}
	for i := range m.Program.Transitions() {
		guard, defined, updates := m.Effect(i)
		c.formula(guard)
		for _, d := range defined {
			c.term(d.Value)
		}
		for _, u := range updates {
			c.term(u.Value)
			if source, isCopy := u.Value.Variable(); isCopy && source >= 0 {
				leader[find(source)] = find(u.Var)
			}
		}
	}
	for l := range logic.Location(len(m.Program.Locations())) {
		for _, f := range m.Conditions(l) {
			c.formula(f)
		}
	}
	joint := make([][]int64, count)
	for v, cuts := range c.cuts {
		joint[find(logic.Var(v))] = append(joint[find(logic.Var(v))], cuts...)
	}
	for v, cuts := range joint {
		slices.Sort(cuts)
		joint[v] = slices.Compact(cuts)
	}
	for v := range c.cuts {
		c.cuts[v] = joint[find(logic.Var(v))]
	}
	return c
}

func (c *cells) formula(f logic.Formula) {
	for _, operand := range f.Operands() {
		c.formula(operand)
	}
	if c.term(f.Term()); f.Kind() == logic.NonZero {
		f = logic.Not(f)
	}
	v, r, isBound := box.AsBound(f)
	if !isBound || v < 0 || int(v) >= len(c.cuts) {
		return
	}
	if r.Low > -box.Infinity {
		c.cuts[v] = append(c.cuts[v], r.Low)
	}
	if r.High < box.Infinity-1 {
		c.cuts[v] = append(c.cuts[v], r.High+1)
	}
}

func (c *cells) term(t logic.Term) {
	for i := range t.Operations() {
		o := &t.Operations()[i]
		c.formula(o.Condition)
		c.term(o.Left)
		c.term(o.Right)
	}
}

// number returns the number of the cell of v that holds n.
func (c *cells) number(v logic.Var, n int64) int {
	i, found := slices.BinarySearch(c.cuts[v], n)
	if found {
		i++
	}
	return i
}

// cell returns a cell of v by its number.
func (c *cells) cell(v logic.Var, number int) box.Range {
	r := box.All()
	if number > 0 {
		r.Low = c.cuts[v][number-1]
	}
	if number < len(c.cuts[v]) {
		r.High = c.cuts[v][number] - 1
	}
	return r
}

// around returns the cells that a bound touches.
func (c *cells) around(x box.Bound) box.Range {
	return c.cell(x.Var, c.number(x.Var, x.Low)).Join(c.cell(x.Var, c.number(x.Var, x.High)))
}

// appendKey appends what tells a box at a location from those that differ from it in a cell, or in a bound that is told exactly.
func (c *cells) appendKey(key []byte, l logic.Location, b box.Box, isExact func(box.Bound) bool) []byte {
	key = binary.AppendUvarint(key, uint64(l))
	for _, x := range b {
		r := x.Range
		if !isExact(x) {
			r = c.around(x)
		}
		if r != box.All() {
			key = binary.AppendVarint(binary.AppendVarint(binary.AppendUvarint(key, uint64(x.Var)), r.Low), r.High-r.Low)
		}
	}
	return key
}

// ordinary is how far from zero a value may lie and still be taken for a code, not for a count.
const ordinary = 2

// extrapolate opens the ranges that lie beyond every constant that their variable is compared with. A run
// on which such a variable keeps growing then comes back to the same box.
func (c *cells) extrapolate(_ logic.Location, b box.Box) box.Box {
	for _, x := range b {
		switch cell := c.around(x); {
		case cell.High == box.Infinity && x.Low > max(cell.Low, ordinary):
			b = b.With(x.Var, box.Range{Low: max(cell.Low, ordinary) + 1, High: box.Infinity})
		case cell.Low == -box.Infinity && x.High < min(cell.High, -ordinary):
			b = b.With(x.Var, box.Range{Low: -box.Infinity, High: min(cell.High, -ordinary) - 1})
		}
	}
	return b
}

const (
	// fewChoices is how many values of a choice are all tried.
	fewChoices = 16
	// mostSamples bounds the values that are tried of any other.
	mostSamples = 32
)

// samples returns values in a range that are worth giving to the variables, the nearest to zero first.
func (c *cells) samples(r box.Range, variables []logic.Var) (values []int64) {
	add := func(within box.Range) {
		if within = within.Meet(r); !within.IsEmpty() {
			values = append(values, min(max(0, within.Low), within.High))
		}
	}
	add(box.All())
	add(box.Range{Low: 1, High: box.Infinity})
	add(box.Range{Low: 2, High: box.Infinity})
	add(box.Range{Low: -box.Infinity, High: -1})
	for n := r.Low; r.HasAtMost(fewChoices) && n <= r.High; n++ {
		values = append(values, n)
	}
	for _, v := range variables {
		for number := range len(c.cuts[v]) + 1 {
			add(c.cell(v, number))
		}
	}
	values = slices.DeleteFunc(values, func(n int64) bool { return max(n, -n) >= box.Infinity-1 })
	slices.SortFunc(values, func(a, b int64) int { return slices.Compare([]int64{max(a, -a), -a}, []int64{max(b, -b), -b}) })
	values = slices.Compact(values)
	return values[:min(len(values), mostSamples)]
}
