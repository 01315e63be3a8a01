// This file decides which parts of memory the model keeps, and gives objects their addresses.
//
// Memory itself is not modelled. A cell is a variable that always equals the bytes at a fixed offset
// of an object, and a memo is a pair of variables that remembers the last access elsewhere. Every
// write that may touch them keeps them right, and a read that finds neither is abstracted. So any
// choice of cells is sound, and the choice only decides the precision.

package lower

import (
	"cmp"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/v1/compact"
	"github.com/t2verify/t2verify/logic"
)

const (
	maxCells = 128 // of one object
	// maxIndexed is the length up to which an array with a computed index is modelled exactly.
	maxIndexed         = 8
	maxConstantIndexed = 64
	// page is the distance between objects, and of the first one from null.
	page = 4096
)

type cell struct {
	offset   int64
	kind     *llvm.Type
	readings signedness
	register // not set in a constant object
}

func (c *cell) span() span { return span{place{offset: c.offset}, c.kind.Bytes()} }

// A memo says that the bytes at an address hold a value. The address 0 says nothing.
type memo struct {
	region         *object
	kind           *llvm.Type
	address, value register
}

func (o *object) cellAt(offset int64, kind *llvm.Type) *cell {
	for _, c := range o.cells {
		if c.offset == offset && c.kind == kind {
			return c
		}
	}
	return nil
}

// addCell reports whether it added one.
func (o *object) addCell(offset int64, kind *llvm.Type, readings signedness) bool {
	if c := o.cellAt(offset, kind); c != nil {
		c.readings |= readings
		return false
	}
	if !o.isSingle() || !kind.IsScalar() || len(o.cells) >= maxCells || offset < 0 || o.size >= 0 && offset+kind.Bytes() > o.size {
		return false
	}
	o.cells = append(o.cells, &cell{offset: offset, kind: kind, readings: readings})
	return true
}

// offsets lists where a valid access may start, if the places are few.
func (t target) offsets(kind *llvm.Type) (all []int64, few bool) {
	limit := int64(maxIndexed)
	if t.isConstant() {
		limit = maxConstantIndexed
	}
	switch {
	case t.stride == 0:
		return []int64{t.offset}, true
	case t.size < 0 || t.size/t.stride > limit:
		return nil, false
	}
	for offset := t.offset; offset+kind.Bytes() <= t.size; offset += t.stride {
		all = append(all, offset)
	}
	return all, true
}

// covered reports whether every valid access finds a cell.
func (ts targets) covered(kind *llvm.Type) bool {
	return !slices.ContainsFunc(ts.valid(), func(t target) bool {
		offsets, few := t.offsets(kind)
		return !few || !t.isSingle() || slices.ContainsFunc(offsets, func(offset int64) bool { return t.cellAt(offset, kind) == nil })
	})
}

type blockCopy struct {
	to, from target
	size     int64
}

func (t *translator) layOut() {
	for _, o := range t.objects {
		if o.source != nil && o.global != nil && !o.isConstant() {
			o.addCell(0, o.global.Type, 0)
		} else if o.source != nil && o.site != nil && o.site.Opcode == "alloca" {
			o.addCell(0, o.site.Element, 0)
		}
	}
	var copies []blockCopy
	for _, f := range t.frames {
		f.each(func(f *frame, i *llvm.Instruction) {
			t.addCells(f, i)
			t.mix(f, i)
			copies = append(copies, t.exactCopies(f, i)...)
		})
	}
	for _, c := range copies {
		c.from.readWhole = append(c.from.readWhole, span{c.from.place, c.size})
	}
	// What is read from a copy must be known of the original.
	for changed := true; changed && t.running(); {
		changed = false
		for _, c := range copies {
			for _, wanted := range c.to.cells {
				if start := wanted.offset - c.to.offset; start >= 0 && start < c.size {
					changed = c.from.addCell(c.from.offset+start, wanted.kind, wanted.readings) || changed
				}
			}
		}
	}
	t.declareCells()
	t.placeObjects()
	t.declareLifetimes()
	for _, f := range t.frames {
		f.each(t.addMemo)
	}
}

func (t *translator) addCells(f *frame, i *llvm.Instruction) {
	if i.Opcode != "load" && i.Opcode != "store" {
		return
	}
	kind, address := i.Type, i.Operands[0]
	if i.Opcode == "store" {
		kind, address = i.Operands[0].Type, i.Operands[1]
	}
	for _, target := range t.targetsOf(f, address).valid() {
		if f.whole[i] && kind.Bits == 8 {
			target.readWhole = append(target.readWhole, span{target.place, 1})
		}
		if read := (span{target.place, kind.Bytes()}); f.readings[i]&asUnsigned != 0 && kind.Bits >= 32 && !slices.Contains(target.readUnsigned, read) {
			target.readUnsigned = append(target.readUnsigned, read)
		}
		offsets, _ := target.offsets(kind)
		for _, offset := range offsets {
			target.addCell(offset, kind, f.readings[i])
		}
	}
}

func (t *translator) exactCopies(f *frame, i *llvm.Instruction) []blockCopy {
	var to, from targets
	var size int64
	switch {
	case i.Opcode == "parameter" && i.Element != nil:
		to, from, size = f.pointers[i], f.arguments[slices.Index(f.Parameters, i)], i.Element.Size
	case i.Opcode == "call" && i.Callee().Global() != nil:
		if callee := i.Callee().Global().Function; callee != nil && !hasBody(callee) && effectOf(callee, i) == copies {
			to, from, size = t.targetsOf(f, i.Operands[0]), t.targetsOf(f, i.Operands[1]), length(i.Operands[2])
		}
	}
	destination, exactTo := to.exact()
	origin, exactFrom := from.exact()
	if !exactTo || !exactFrom {
		return nil
	}
	return []blockCopy{{destination, origin, size}}
}

// region returns the object that stands for all of the targets in a memo, or nil if none does.
func (t *translator) region(ts targets) (region *object) {
	for _, target := range ts.valid() {
		if region != nil && region != t.regionOf(target.object) {
			return nil
		}
		region = t.regionOf(target.object)
	}
	return region
}

func (t *translator) regionOf(o *object) *object {
	if o.escaped {
		return t.unknown[0].object
	}
	return o
}

func (t *translator) memoFor(ts targets, kind *llvm.Type) *memo {
	region := t.region(ts)
	for _, m := range t.memos {
		if m.region == region && m.kind == kind {
			return m
		}
	}
	return nil
}

func (t *translator) addMemo(f *frame, i *llvm.Instruction) {
	if i.Opcode != "load" || !i.Type.IsScalar() {
		return
	}
	if ts := t.targetsOf(f, i.Operands[0]); !ts.covered(i.Type) && t.region(ts) != nil && t.memoFor(ts, i.Type) == nil {
		region := t.region(ts)
		private := region.isSingle() && region.isPrivate()
		t.memos = append(t.memos, &memo{region, i.Type, t.declare(compact.Variable{Name: "$address", Private: private}, address),
			t.declare(compact.Variable{Name: "$content", Private: private}, formOf(i.Type, asSigned))})
	}
}

// mix joins the objects that one pointer or one comparison brings together, and notes where the
// outcome depends on the layout of memory.
func (t *translator) mix(f *frame, i *llvm.Instruction) {
	together, ordered := f.pointers[i], false
	operands := i.Operands
	if i.Opcode == "sub" && f.differences[i] {
		operands = slices.Concat(operands[0].Instruction.Operands, operands[1].Instruction.Operands)
	} else if i.Opcode != "icmp" {
		operands = nil
	}
	for _, v := range operands {
		if v.Type.Kind == llvm.Pointer {
			ts := t.targetsOf(f, v)
			together, _ = together.union(ts)
			ordered = i.Predicate != "eq" && i.Predicate != "ne"
			if len(ts.valid()) == 0 && ordered {
				together, _ = together.union(t.unknown)
			}
		}
	}
	together = together.valid()
	for _, other := range together {
		if first, second := together[0].representative(), other.representative(); first != second {
			second.peer, first.revealed = first, first.revealed || second.revealed
		}
	}
	if ordered && len(together) > 1 {
		together[0].representative().revealed = true
	}
}

// placeObjects gives an object a constant address if the program cannot tell that from any other.
// The remaining addresses are abstracted.
func (t *translator) placeObjects() {
	for _, o := range t.objects[1:] {
		o.representative().revealed = o.representative().revealed || o.escaped || o.many
	}
	next := logic.NewInt(page)
	// Objects of unknown size go last, since they need room for any size.
	for _, o := range slices.SortedStableFunc(slices.Values(t.objects), func(a, b *object) int { return cmp.Compare(min(b.size, 0), min(a.size, 0)) }) {
		if !o.isSingle() {
			continue
		}
		room := compact.Power(65)
		if o.size >= 0 {
			o.extent, room = new(logic.Num(o.size)), logic.NewInt((o.size/page+2)*page)
		} else if o.site != nil {
			o.sized = new(t.graph.NewVariable(compact.Variable{Name: "$size", Range: compact.AtLeast(0), Private: o.isPrivate()}))
			o.extent = new(o.sized.Term())
		}
		if o.representative().revealed {
			o.placed = new(t.graph.NewVariable(compact.Variable{Name: "$base", Range: compact.AtLeast(page), Private: o.isPrivate()}))
			o.base = o.placed.Term()
		} else {
			o.base, next = logic.Const(next), next.Add(room)
		}
	}
}

func (o *object) isPrivate() bool { return o.storage == stack && o.frame.procedure != nil }
