// This file reads and writes memory.
//
// The maps of external classes are views: each is right about every address, or arbitrary there. So a
// write to shared memory abstracts what it overlaps in the other views, and the other way round.

package translate

import (
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
	"github.com/t2verify/t2verify/logic"
)

// storageAt returns the storage for the byte at p, or nil if the program never accesses it.
func (t *translator) storageAt(p alias.Pointer) *storage {
	if fields := p.Overlapping(1); len(fields) > 0 {
		return t.storages[fields[0]]
	}
	return nil
}

func (t *translator) cell(s *storage, p place) (v value) {
	c := s.cellAt(p.Pointer)
	if s.isMap {
		v = t.lookUpCell(s, p.object, p.term)
		t.stopAtTerminator(s, p, v)
		v.term = t.bound(s, p, v.term)
	} else if v = t.read(variable{c.term, c.object, s.form}); s.IsMixed() {
		v.object = t.get(c.object)
	}
	t.avoidDangling(c, v.object, p.object)
	t.avoidImpossibleCell(s, v)
	return v
}

// lookUpCell reads a map. A formula has no guard, so for formulas a cell that starts out of its range counts as 0.
func (t *translator) lookUpCell(s *storage, object, offset logic.Term) value {
	v := value{term: t.get(s.cells[0].term).Read(object, offset), form: s.form}
	if s.Pointers {
		v.object = t.get(s.cells[0].object).Read(object, offset)
	}
	if start := v.term; t.options.ForFormulas && s.isArbitrary && s.form != pointer {
		if s.first != nil {
			start = t.get(*s.first).Read(object, offset)
		}
		v.term = logic.If(s.form.contains(start), v.term, zero)
	}
	return v
}

// bound keeps a number that is read from a map in its range, unless an overflow has taken it out.
func (t *translator) bound(s *storage, p place, x logic.Term) logic.Term {
	switch {
	case s.form == pointer || t.options.ForFormulas && s.isArbitrary:
	case s.first != nil:
		t.sure(logic.Or(s.form.contains(x), s.form.contains(t.get(*s.first).Read(p.object, p.term))))
	case s.isUnbounded:
	case s.class.Is(alias.Escaped) && t.Entry.Name == "main": // a guard on an abstracted cell would stop every counterexample
		return s.form.wrap(x)
	default:
		t.assume(s.form.contains(x))
	}
	return x
}

// markWritten lets formulas see the cells of a map as they are, whatever they were at the start.
func (t *translator) markWritten(s *storage, object, offset, count logic.Term) {
	if t.options.ForFormulas && s.first != nil {
		t.set(*s.first, t.get(*s.first).Fill(object, offset, count, zero))
	}
}

// setCell is given a value in the form of s.
func (t *translator) setCell(s *storage, p place, v value) {
	if s.isMap {
		t.fill(s, p.object, p.term, one, func(logic.Term) value { return v })
		return
	}
	c := s.cellAt(p.Pointer)
	if t.set(c.term, v.term); s.Pointers {
		t.set(c.object, v.object)
	}
	t.lowerFlags(c)
}

// split returns the cells of s that hold a scalar, the lowest first.
func (t *translator) split(v value, size int64, s *storage) (pieces []value) {
	object := v.object
	switch {
	case s.form == pointer:
		return []value{v}
	case v.form == pointer:
		v = number(v.term, t.module.PointerBits, 0)
	case int64(v.form.bits) != size*8:
		v = number(t.as(v, unsigned), int(size)*8, signed|unsigned)
	}
	if size == s.Unit {
		return []value{{term: t.as(v, s.form.signs), object: object, form: s.form}}
	}
	for n := range int(size / s.Unit) {
		pieces = append(pieces, value{term: s.form.wrap(t.converts(v.term).Div(power(n * s.form.bits))), object: object, form: s.form})
	}
	return pieces
}

func (t *translator) load(from place, kind *llvm.Type) []value {
	if t.dead {
		return zeros(kind)
	}
	return each(kind, func(_ int, leaf alias.Leaf) value { return t.loadScalar(from.plus(leaf.Offset), leaf.Type) })
}

func (t *translator) loadScalar(p place, kind *llvm.Type) value {
	s := t.storageAt(p.Pointer)
	first := t.cell(s, p)
	v, oneObject := first, logic.True()
	for n := int64(1); n < kind.Bytes()/s.Unit; n++ {
		next := t.cell(s, p.plus(n*s.Unit))
		v = number(t.as(v, unsigned).AddScaled(next.term, logic.PowerOfTwo(v.form.bits)), v.form.bits+s.form.bits, s.form.signs)
		oneObject = logic.And(oneObject, logic.Eq(next.object, first.object))
	}
	isNumber := logic.And(oneObject, logic.Eq(first.object, zero))
	if kind.Kind != llvm.Pointer {
		if v.object = zero; !isNumber.IsTrue() {
			v = t.choose(isNumber, v, t.abstract("the bytes of a pointer", form{v.form.bits, common(v)}))
		}
		if kind.Bits != v.form.bits {
			v = number(v.term, kind.Bits, 0)
		}
		return v
	}
	if v.form != pointer {
		v.term = t.graph.Shorten(t.edge, v.term)
		v = t.choose(isNumber, t.toPointer(v.term), value{term: t.as(v, signed), object: first.object})
	}
	if s.class.Is(alias.External) {
		own := logic.Ne(first.object, t.get(s.found).Read(p.object, p.term))
		if !s.IsMixed() && len(s.Target.Class.Objects) == 0 {
			own = logic.False()
		}
		t.sure(logic.Or(own, logic.And(logic.Gt(p.object, zero), logic.Eq(first.object, zero)), t.isSeparate(place{v, s.Target})))
	}
	if t.avoidNullReference(s, p, v); !oneObject.IsTrue() {
		v = t.choose(oneObject, v, t.abstract("a pointer made of the bytes of several", pointer))
	}
	return v
}

func (t *translator) store(to place, kind *llvm.Type, values []value) {
	for n, leaf := range alias.Leaves(kind) {
		if t.dead {
			return
		}
		p, size := to.plus(leaf.Offset), leaf.Type.Bytes()
		s := t.storageAt(p.Pointer)
		if to.aligned >= size && size == s.Unit && leaf.Offset == 0 && !p.Class.Is(alias.Unaligned) || s.Unit == 1 {
			t.disturb(p, logic.Num(size), s)
		} else {
			t.disturb(p, logic.Num(size))
		}
		for k, piece := range t.split(values[n], size, s) {
			t.setCell(s, p.plus(int64(k)*s.Unit), piece)
		}
	}
}

// disturb abstracts the other views of bytes that are written, except the given ones.
func (t *translator) disturb(p place, length logic.Term, except ...*storage) {
	if !p.Class.Is(alias.Shared) {
		return
	}
	for _, s := range t.shared {
		if (p.Class.Is(alias.External) || s.class.Is(alias.External)) && !slices.Contains(except, s) {
			before := logic.Num(s.Unit - 1)
			t.abstractCells(s, p.object, p.term.Sub(before), length.Add(before), "memory that another pointer may change")
		}
	}
}

// A content gives the new value of the cell at an offset, which is AnyOffset for all cells of a map at once.
type content func(at logic.Term) value

// fill changes the cells of s that start within a range.
func (t *translator) fill(s *storage, object, offset, count logic.Term, valueAt content) {
	if s.isMap {
		c, v := s.cells[0], valueAt(logic.AnyOffset.Term())
		t.markWritten(s, object, offset, count)
		t.noteTerminator(s, object, offset.Add(count).Sub(one), v.term)
		if t.set(c.term, t.get(c.term).Fill(object, offset, count, v.term)); s.Pointers {
			t.set(c.object, t.get(c.object).Fill(object, offset, count, v.object))
		}
		return
	}
	for n, c := range s.cells {
		at := logic.Num(s.cellOffset(n))
		if hit := logic.And(logic.Eq(object, t.numbers[s.class.Sole()]), between(offset, at, offset.Add(count).Sub(one))); !hit.IsFalse() {
			v := valueAt(at)
			if t.set(c.term, logic.If(hit, v.term, t.get(c.term))); s.Pointers {
				t.set(c.object, logic.If(hit, v.object, t.get(c.object)))
			}
		}
	}
}

// anything returns an arbitrary cell, which for a map is that of a new table at the address. What is chosen is a number,
// and points to no object.
func (t *translator) anything(s *storage, object, offset logic.Term, role logic.Role, name string) (v value) {
	next := func(f form) logic.Term {
		if s.isMap {
			return t.table(role, name).Read(object, offset)
		} else if f == pointer {
			return t.local(logic.Local{Role: role, Name: name}).Term()
		}
		return t.arbitrary(role, name, f).term
	}
	if v.term = next(s.form); s.isMap && s.form != pointer && ((role == logic.Chosen) == s.isUnbounded || t.options.ForFormulas) {
		v.term = logic.If(s.form.contains(v.term), v.term, zero) // since the guard of a read will not do it
	}
	if s.Pointers && role == logic.Abstracted {
		v.object = next(pointer)
	}
	return v
}

func (t *translator) abstractCells(s *storage, object, offset, count logic.Term, what string) {
	t.fill(s, object, offset, count, func(at logic.Term) value { return t.anything(s, object, at, logic.Abstracted, what) })
}

// overwrite changes a range of bytes, whose length is the given constant unless that is negative.
func (t *translator) overwrite(p place, length value, constant int64, contentOf func(*storage) content) {
	count := t.as(length, unsigned)
	fields := p.Overlapping(constant)
	contents, exact := make([]content, len(fields)), []*storage(nil)
	for n, f := range fields {
		if contents[n] = contentOf(t.storages[f]); f.Unit == 1 {
			exact = append(exact, t.storages[f])
		}
	}
	if !p.Class.IsReadOnly() && t.from != t.graph.Start {
		t.disturb(p, count, exact...)
	}
	for n, f := range fields {
		s, whole := t.storages[f], count.Sub(logic.Num(f.Unit-1))
		if constant == alias.ToTheEnd {
			whole = count
		} else if end := length.term.Add(logic.Num(p.At - f.Phase)); constant < 0 && !logic.Divides(logic.NewInt(f.Unit), end).IsTrue() {
			t.abstractCells(s, p.object, p.term.Add(whole), logic.Num(f.Unit-1), "a value of which only some bytes were written")
		}
		t.fill(s, p.object, p.term, whole, contents[n])
	}
}

// within goes on where a range of bytes is empty or valid.
func (t *translator) within(valid func(place, logic.Term) (logic.Formula, place), p place, length value) place {
	count := t.as(length, unsigned)
	t.touchBlock(p.Class)
	condition, p := valid(p, count)
	t.checkAccess(p, logic.Or(logic.Eq(count, zero), condition))
	return p
}

func (t *translator) setBytes(p place, b, length value, constant int64) {
	p = t.within(t.writable, p, length)
	t.overwrite(p, length, constant, func(s *storage) content {
		repeated := form{8, unsigned}.wrap(b.term).Mul(power(int(s.Unit) * 8).Div(logic.Num(255)))
		if s.form.signs == signed {
			repeated = s.form.wrap(repeated)
		}
		return func(logic.Term) value { return value{term: repeated} }
	})
}

// abstractBytes abstracts a range of bytes.
func (t *translator) abstractBytes(p place, length logic.Term, constant int64, what string) {
	t.overwrite(p, number(length, t.module.PointerBits, unsigned), constant, func(s *storage) content {
		return func(at logic.Term) value { return t.anything(s, p.object, at, logic.Abstracted, what) }
	})
}

// chooseBytes fills a range of bytes with the input that a function delivers.
func (t *translator) chooseBytes(p place, length logic.Term, constant int64, function string) {
	t.overwrite(p, number(length, t.module.PointerBits, unsigned), constant, func(s *storage) content {
		if s.Pointers {
			t.note("Input holds no address of an object.")
		}
		kind := fmt.Sprintf("uint%d_t", s.Unit*8)
		if s.form.signs == signed {
			kind = kind[1:]
		}
		return func(at logic.Term) value {
			name, offset := fmt.Sprintf("what %s writes (%s)", function, kind), zero
			if !s.isMap {
				offset = at.Sub(p.term)
				name = fmt.Sprintf("what %s writes (%s at %v)", function, kind, offset)
			}
			if n, isSmall := offset.Constant().Int64(); t.options.Deliveries != nil && offset.IsConstant() && isSmall && n >= 0 {
				t.options.Deliveries[name] = Delivery{function, int(s.Unit), s.form.signs == signed, int(n)}
			}
			return t.anything(s, zero, at.Sub(p.term), logic.Chosen, name)
		}
	})
}

// copy is memmove. Its length is the given constant, unless that is negative.
func (t *translator) copy(to, from place, length value, constant int64) {
	to, from = t.within(t.writable, to, length), t.within(t.readable, from, length)
	switch {
	case t.dead:
	case alias.IsShortCopy(constant):
		t.copyCells(to, from, constant)
	default:
		t.copyWithinClass(to, from, length, constant)
	}
}

func (t *translator) copyCells(to, from place, length int64) {
	cells := to.Cells(length)
	values := make([]value, len(cells))
	for n, c := range cells {
		p, s := from.plus(c.Offset), t.storageAt(to.Plus(c.Offset))
		if source := t.storageAt(p.Pointer); s.IsMixed() {
			if values[n] = t.cell(source, p); p.Class.Is(alias.External) { // a counterexample has no pointers there
				t.sure(logic.Or(logic.Eq(values[n].object, zero), logic.Ne(values[n].object, t.get(source.found).Read(p.object, p.term))))
			}
		} else if s.Pointers {
			values[n] = t.loadScalar(p, &llvm.Type{Kind: llvm.Pointer, Bits: t.module.PointerBits})
		} else {
			values[n] = t.loadScalar(p, &llvm.Type{Kind: llvm.Integer, Bits: s.form.bits})
		}
		values[n] = t.in(values[n], s.form)
	}
	t.disturb(to, logic.Num(length))
	for n, c := range cells {
		t.setCell(t.storageAt(to.Plus(c.Offset)), to.plus(c.Offset), values[n])
	}
}

func (t *translator) copyWithinClass(to, from place, length value, constant int64) {
	if to.Class.Sole() != nil && to.IsExact() {
		return // both are the same place
	}
	t.copyOnlyMeasuredArguments(from)
	origin := logic.AnyOffset.Term().Sub(to.term).Add(from.term)
	t.overwrite(to, length, constant, func(s *storage) content {
		v := t.lookUpCell(s, from.object, origin)
		if s.Pointers && s.class.Is(alias.External) { // a pointer from outside stays one
			t.set(s.found, t.get(s.found).Fill(to.object, to.term, t.as(length, unsigned), t.get(s.found).Read(from.object, origin)))
		}
		if s.first != nil {
			t.set(*s.first, t.get(*s.first).Fill(to.object, to.term, t.as(length, unsigned), t.get(*s.first).Read(from.object, origin)))
		}
		return func(logic.Term) value { return v }
	})
}

// clobber abstracts all that a function without a body may change.
func (t *translator) clobber(what string) {
	for _, s := range t.shared {
		if t.touchBlock(s.class); !s.isMap {
			t.abstractCells(s, t.numbers[s.class.Sole()], logic.Num(s.cellOffset(0)), logic.Num(s.Size), what)
		} else if t.set(s.cells[0].term, t.table(logic.Abstracted, what)); s.Pointers {
			t.set(s.cells[0].object, t.table(logic.Abstracted, what))
		}
		if t.options.ForFormulas && s.first != nil { // all its cells are written
			t.set(*s.first, zero)
		}
	}
}
