// This file keeps the objects, byte by byte, and stops a run at any access that may be invalid.

package interpreter

import (
	"math/bits"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// A cell is a byte of a number, or a part of a pointer's offset.
type cell struct {
	bits, unknown, part uint8
	isGiven             bool // it is of the input, and has not been written
	object              int32
	place               Place
	limit               uint32 // in a pointer's first two parts, those of its array
}

var unset = cell{unknown: 0xff}

func (c cell) join(d cell) cell {
	if c.object != d.object || c.part != d.part {
		return unset
	}
	c.unknown |= d.unknown | (c.bits ^ d.bits)
	c.bits, c.limit = c.bits&^c.unknown, max(c.limit, d.limit)
	return c
}

type storage uint8

const (
	static storage = iota
	constant
	automatic
	stacked // on top of those, while the function runs
	allocated
	given // by the input
	dead
)

type object struct {
	cells   []cell
	rest    cell // what follows them
	size    uint64
	align   uint64
	storage storage
	round   int // the last in which it was saved or made
	Use
}

// A Use is what a run has done with an object of the input.
type Use struct {
	Needed                              uint64 // bytes
	IsCalled                            bool
	isWritten, isCompared, isRestricted bool
}

// A saved object is one as it was when the round began.
type saved struct {
	*object
	before object
}

func (o *object) at(offset uint64) cell {
	if offset < uint64(len(o.cells)) {
		return o.cells[offset]
	}
	return o.rest
}

func (m *Machine) allocate(size, align uint64, s storage, rest cell) (Value, *object) {
	if len(m.objects) < cap(m.objects) && m.objects[:len(m.objects)+1][len(m.objects)] != nil {
		m.objects = m.objects[:len(m.objects)+1]
	} else {
		m.objects = append(m.objects, &object{})
	}
	o := m.objects[len(m.objects)-1]
	*o = object{cells: o.cells[:0], rest: rest, size: size, align: align, storage: s, round: m.round}
	return Value{object: int32(len(m.objects))}, o
}

func (m *Machine) object(n int32) *object {
	if n > 0 {
		return m.objects[n-1]
	}
	if m.globals[-n] == nil {
		s := m.prepare(m.symbols[-n])
		o := &object{cells: s.image, size: uint64(s.Type.Size), align: uint64(max(s.Align, 1)), storage: constant}
		if !s.Constant {
			o.cells, o.storage = slices.Clone(s.image), static
		}
		if m.fuel -= len(o.cells) / 16; s.Initializer == nil {
			o.rest = unset
		}
		m.globals[-n], m.touched = o, append(m.touched, -n)
	}
	return m.globals[-n]
}

// reach returns the object in which so many bytes follow p, or stops the run.
func (m *Machine) reach(p Value, bytes uint64) *object {
	if p.object == 0 {
		m.blame(Null, p)
		return nil
	}
	o, end := m.object(p.object), p.highest()+bytes
	switch {
	case signed(p.Bits, m.pointerBits) < 0 && p.Unknown == 0:
		m.blame(Before, p)
	case o.storage == dead || p.highest() > o.size || end > o.size || bytes > o.size || o.IsCalled && end > 0 || !p.array.has(p.Bits, end):
		m.stop = Undefined
	default:
		o.Needed = max(o.Needed, end)
		return o
	}
	return nil
}

func (m *Machine) access(p Value, bytes, align uint64) *object {
	o := m.reach(p, bytes)
	if o != nil && (p.highest()&(align-1) != 0 || o.align < align) {
		m.stop = Undefined
		return nil
	}
	return o
}

// change prepares for a write to o, and sees to it that it has cells up to the end.
func (m *Machine) change(o *object, end uint64) bool {
	if o == nil {
		return false
	}
	if o.storage == constant || end > MostBytes {
		m.stop = Undefined
		return false
	}
	if o.isWritten = true; o.round != m.round {
		o.round, m.saved = m.round, append(m.saved, saved{o, *o})
		m.saved[len(m.saved)-1].before.cells = slices.Clone(o.cells)
		m.fuel -= len(o.cells) / 8
	}
	m.extend(o, int(end))
	return true
}

func (m *Machine) extend(o *object, end int) {
	if old := len(o.cells); old < end {
		o.cells = slices.Grow(o.cells, end-old)[:end]
		for n := old; n < end; n++ {
			o.cells[n] = o.rest
		}
		m.fuel -= (end - old) / 16
	}
}

// from says where a cell comes from, which is at an offset of the object with the number.
func (c cell) from(number int32, offset uint64) Place {
	if c.isGiven {
		return PlaceAt(int(number-1), int(min(offset, MostBytes)), Slot)
	}
	return c.place
}

func (m *Machine) read(o *object, number int32, offset uint64, size int) Value {
	first := o.at(offset)
	v := Value{object: first.object, origin: origin{Place: first.from(number, offset).narrowed(size)}}
	for n := range size {
		c := o.at(offset + uint64(n))
		if c.object != v.object || c.object != 0 && (int(c.part) != n || size*8 != int(m.pointerBits)) {
			return anything(uint8(8 * size))
		}
		v.Bits, v.Unknown = v.Bits|uint64(c.bits)<<(8*n), v.Unknown|uint64(c.unknown)<<(8*n)
	}
	if v.object != 0 {
		v.array = arrayOf(first.limit, o.at(offset+1).limit)
	}
	return v
}

// load takes together all that p may point to.
func (m *Machine) load(p Value, size int, align uint64) Value {
	o := m.access(p, uint64(size), align)
	if o == nil {
		return Value{}
	}
	v := m.read(o, p.object, p.Bits, size)
	for choice := p.Unknown & -p.Unknown; choice != 0 && v.Unknown&mask(uint8(8*size)) != mask(uint8(8*size)); choice = (choice - p.Unknown) & p.Unknown {
		m.fuel--
		if v = v.join(m.read(o, p.object, p.Bits|choice, size)); p.Bits|choice >= uint64(len(o.cells)) {
			break
		}
	}
	return v
}

func write(cells []cell, v Value) {
	for n := range cells {
		cells[n] = cell{bits: uint8(v.Bits >> (8 * n)), unknown: uint8(v.Unknown >> (8 * n)), object: v.object}
		if v.object != 0 {
			cells[n].part = uint8(n)
		}
	}
	if cells[0].place = v.Place; v.object != 0 && len(cells) > 1 {
		cells[0].limit, cells[1].limit = v.array.halves()
	}
}

func (m *Machine) store(p, v Value, size int, align uint64) {
	o := m.access(p, uint64(size), align)
	if !m.change(o, p.highest()+uint64(size)) {
		return
	}
	if p.Unknown == 0 {
		write(o.cells[p.Bits:][:size], v)
		return
	}
	var written [Slot]cell
	write(written[:size], v)
	m.fuel -= 1 << bits.OnesCount64(p.Unknown)
	for choice, isFirst := uint64(0), true; choice != 0 || isFirst; choice, isFirst = (choice-p.Unknown)&p.Unknown, false {
		for n, c := range o.cells[p.Bits|choice:][:size] {
			o.cells[(p.Bits|choice)+uint64(n)] = c.join(written[n])
		}
	}
}

// span returns the object that has count bytes at p, both of which must be known.
func (m *Machine) span(p, count Value) *object {
	if p.Unknown|count.Unknown != 0 || count.object != 0 {
		m.stop = Undecided
		return nil
	}
	return m.reach(p, count.Bits)
}

func (m *Machine) fill(p, count Value, c cell) {
	o := m.span(p, count)
	// While turns are repeated, only cells are compared.
	if o != nil && count.Bits == o.size && m.round == 0 && m.change(o, 0) {
		o.cells, o.rest = o.cells[:0], c
	} else if m.change(o, p.Bits+count.Bits) {
		cells := o.cells[p.Bits:][:count.Bits]
		m.fuel -= len(cells) / 16
		for n := range cells {
			cells[n] = c
		}
	}
}

func (m *Machine) copy(to, from, count Value) {
	source := m.span(from, count)
	if source == nil {
		return
	}
	if target := m.span(to, count); m.change(target, to.Bits+count.Bits) {
		m.scratch, m.fuel = m.scratch[:0], m.fuel-int(count.Bits/8)
		for n := from.Bits; n < from.Bits+count.Bits; n++ {
			c := source.at(n)
			c.place, c.isGiven = c.from(from.object, n), false
			m.scratch = append(m.scratch, c)
		}
		copy(target.cells[to.Bits:], m.scratch)
	}
}

func (m *Machine) free(p Value) {
	if o := m.reach(p, 0); o != nil && (o.storage != allocated && o.storage != given || p.highest() != 0) {
		m.stop = Undefined
	} else {
		m.end(o)
	}
}

func (m *Machine) end(o *object) {
	if m.change(o, 0) {
		if o.storage == allocated || o.storage == stacked {
			m.heap -= int64(o.size) + 1
		}
		o.storage = dead
	}
}

// lay writes an initial value into the image of a global variable, which grows as far as it is not zero.
func (p *Program) lay(image []cell, offset int64, v llvm.Value) []cell {
	room := func(size int64) []cell {
		image = append(image, make([]cell, max(0, offset+size-int64(len(image))))...)
		return image[offset:][:size]
	}
	switch {
	case v.Kind == llvm.Number && v.Int.Sign() == 0 || v.Type.Bytes() == 0:
	case v.Kind == llvm.Text:
		for n := range room(int64(len(v.Bytes))) {
			image[offset+int64(n)].bits = v.Bytes[n]
		}
	case v.Kind == llvm.Aggregate && v.Type.Kind != llvm.Vector:
		for n, element := range v.Elements {
			_, at := v.Type.Member(int64(n))
			image = p.lay(image, offset+at, element)
		}
	case isPlain(v.Type):
		write(room(v.Type.Bytes()), p.constant(v))
	case v.Kind != llvm.Undefined: // clang leaves padding undefined, and it comes to be zero
		for n := range room(v.Type.Bytes()) {
			image[offset+int64(n)] = unset
		}
	}
	return image
}

// constant returns the value of a constant of a plain type, with unknown bits where it is not understood.
func (p *Program) constant(v llvm.Value) Value {
	width := uint8(v.Type.Bits)
	switch i := v.Instruction; {
	case v.Kind == llvm.Number:
		return Value{Bits: v.Bits()}.cut(width)
	case v.Global() != nil && !v.Global().MayBeAbsent:
		return Value{object: p.numbers[v.Global()]}
	case v.Kind != llvm.Expression || !isPlain(i.Operands[0].Type):
	case i.Opcode == "bitcast" || (i.Opcode == "inttoptr" || i.Opcode == "ptrtoint") && i.Operands[0].Type.Bits == v.Type.Bits:
		return p.constant(i.Operands[0])
	case i.Opcode == "getelementptr":
		return p.constantAddress(i)
	}
	return anything(width)
}
