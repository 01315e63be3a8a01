// This file translates allocations, reads and writes, by the cells and memos of layout.go.

package lower

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/v1/compact"
	"github.com/t2verify/t2verify/logic"
)

// An access is a range of bytes that an instruction touches.
type access struct {
	targets targets
	start   logic.Term
	length  logic.Term
	size    int64 // the length, or unknownLength
}

func newAccess(ts targets, start, length logic.Term) access {
	size, small := length.Constant().Int64()
	if !length.IsConstant() || !small || size > llvm.MaxSize {
		size = unknownLength
	}
	if only, exact := ts.exact(); exact {
		start = only.address()
	}
	return access{ts.valid(), start, length, size}
}

// maxOffsets ends the search for the pointer that an address comes from, since faulty IR may have a cycle.
const maxOffsets = 64

// access presumes that the bytes lie within an object, as far as the model can tell.
func (t *translator) access(pointer llvm.Value, length logic.Term) access {
	ts, start := t.targetsOf(t.frame, pointer), t.operand(pointer).term
	a := newAccess(ts, start, length)
	within := []logic.Formula{logic.Eq(length, logic.Term{})}
	for _, target := range a.targets {
		within = append(within, target.holds(a))
	}
	valid := logic.Or(within...)
	origin, steps := pointer, 0
	for origin.Kind == llvm.Register && (origin.Instruction.Opcode == "getelementptr" || origin.Instruction.Opcode == "bitcast") &&
		origin.Instruction.Operands[0].Type.Kind == llvm.Pointer && steps < maxOffsets {
		origin, steps = origin.Instruction.Operands[0], steps+1
	}
	from := t.operand(origin).term
	if len(a.targets) < len(ts) {
		notNull := logic.Ne(from, logic.Term{})
		if ts[0].stride == 0 {
			notNull = logic.Ne(start, logic.Num(ts[0].offset))
		}
		valid = logic.And(valid, logic.Or(within[0], notNull))
	}
	if _, exact := ts.exact(); !exact || !valid.IsTrue() {
		t.assumed[validAccesses] = true
	}
	t.presume(valid)
	t.suspect(t.mayBeGone(a, from))
	return a
}

// holds returns the condition under which the target holds all bytes of the access.
func (t target) holds(a access) logic.Formula {
	if t.extent == nil {
		return logic.True()
	}
	fits := func(start logic.Term) logic.Formula {
		return logic.And(logic.Ge(start, t.base), logic.Le(start.Add(a.length), t.base.Add(*t.extent)))
	}
	if t.stride == 0 {
		return logic.And(logic.Eq(a.start, t.address()), fits(t.address()))
	}
	return fits(a.start)
}

func (t *translator) load(i *llvm.Instruction) {
	a := t.access(i.Operands[0], logic.Num(i.Type.Bytes()))
	if !i.Type.IsScalar() {
		return
	}
	f := t.usualForm(i)
	if only, exact := a.targets.exact(); exact && only.cellAt(only.offset, i.Type) != nil && !only.isConstant() {
		f.unsigned = only.cellAt(only.offset, i.Type).form.unsigned
	} else if f != address && len(a.targets) > 0 && !slices.ContainsFunc(a.targets, func(x target) bool { return x.declaredSign(i.Type) != llvm.Unsigned }) {
		f = f.asUnsigned()
	}
	if i.Flags.Has(llvm.Volatile) && !a.targets.unseen() {
		// The environment may have changed the variable, and a formula must see that too.
		if _, exact := a.targets.exact(); exact {
			t.step(compact.Edge{Updates: t.write(a, unknownBytes)})
		}
		t.define(i, t.abstract("a volatile read", f))
		return
	}
	// The last cell needs no test if the access must find one.
	var result logic.Term
	m, last := t.memoFor(a.targets, i.Type), a.targets.covered(i.Type)
	if !last {
		result = t.abstract("a heap read", f).term
		if m != nil {
			result = logic.If(logic.Eq(a.start, m.address.v.Term()), m.value.value().as(f), result)
		}
	}
	for _, target := range slices.Backward(a.targets) {
		for _, c := range slices.Backward(target.cells) {
			if c.kind != i.Type || !c.span().overlaps(span{target.place, 1}) {
				continue
			}
			here := logic.Eq(a.start, target.base.Add(logic.Num(c.offset)))
			if last {
				here, last = logic.True(), false
			}
			result = logic.If(here, t.contents(target.object, c).as(f), result)
		}
	}
	t.define(i, value{result, f})
	if m != nil && !a.targets.covered(i.Type) {
		t.step(compact.Edge{Updates: m.remember(a.start, t.registerOf(i, f).value())})
	}
}

func (m *memo) remember(start logic.Term, v value) updates {
	return updates{m.address.v: {Value: start}, m.value.v: {Value: v.as(m.value.form)}}
}

func (t *translator) contents(o *object, c *cell) value {
	if o.isConstant() {
		return t.initialValue(o.global, c)
	}
	return c.value()
}

func (t *translator) initialValue(g *llvm.Global, c *cell) value {
	f, offset := formOf(c.kind, asSigned), c.offset
	for v := g.Initializer; v != nil && offset+c.kind.Bytes() <= v.Type.Bytes(); {
		switch {
		case v.Kind == llvm.Number && v.Int.Sign() == 0:
			return value{form: f}
		case v.Type == c.kind:
			return t.operand(*v)
		case v.Kind == llvm.Text && c.kind.Bits == 8 && offset < int64(len(v.Bytes)):
			return value{f.wrap(logic.Num(int64(v.Bytes[offset]))), f}
		}
		n := int64(len(v.Type.Offsets)) - 1
		if v.Type.Element != nil {
			n = offset / max(v.Type.Element.Size, 1)
		}
		for v.Type.Kind == llvm.Struct && n > 0 && v.Type.Offsets[n] > offset {
			n--
		}
		member, start := v.Type.Member(n)
		if member == nil || n >= int64(len(v.Elements)) {
			break
		}
		v, offset = &v.Elements[n], offset-start
	}
	return t.abstract("part of an initial value", f)
}

// A supply gives the value that a write leaves in a cell if the cell lies wholly within the
// written bytes, or false if that is unknown.
type supply func(target target, c *cell) (value, bool)

func unknownBytes(target, *cell) (value, bool) { return value{}, false }

// write returns the updates that keep cells and memos right.
func (t *translator) write(a access, supplied supply) updates {
	changes, blind := updates{}, false
	for _, target := range a.targets {
		t.forget(target.object, changes)
		blind = blind || target.storage == elsewhere
		for _, c := range target.cells {
			if !target.isConstant() && c.span().overlaps(span{target.place, a.size}) {
				t.writeCell(a, target, c, supplied, changes)
			}
		}
	}
	if blind {
		t.clobber("a write through an unknown pointer", changes)
	}
	return changes
}

func (t *translator) writeCell(a access, target target, c *cell, supplied supply, changes updates) {
	old := c.v.Term()
	if earlier, found := changes[c.v]; found {
		old = earlier.Value // inlined calls of one function share variables
	}
	start := target.base.Add(logic.Num(c.offset))
	end, accessEnd := start.Add(logic.Num(c.kind.Bytes())), a.start.Add(a.length)
	inside, apart := logic.And(logic.Ge(start, a.start), logic.Le(end, accessEnd)), logic.Or(logic.Le(end, a.start), logic.Ge(start, accessEnd))
	v, known := supplied(target, c)
	switch aligned := c.span().alignedWith(span{target.place, a.size}); {
	case known && aligned:
		changes[c.v] = compact.Update{Value: logic.If(logic.Eq(a.start, start), v.as(c.form), old)}
	case known:
		changes[c.v] = compact.Update{Value: logic.If(inside, v.as(c.form), logic.If(apart, old, t.abstract("a partial write", c.form).term))}
	default:
		changes[c.v] = compact.Update{Value: logic.If(apart, old, t.abstract("a write of unknown bytes", c.form).term)}
	}
}

func (t *translator) forget(o *object, changes updates) {
	for _, m := range t.memos {
		if m.region == t.regionOf(o) {
			changes[m.address.v] = compact.Update{}
		}
	}
}

// clobber abstracts all memory that the environment can reach.
func (t *translator) clobber(cause string, changes updates) {
	t.forget(t.unknown[0].object, changes)
	for _, o := range t.objects {
		if o.escaped && !o.isConstant() && (o.global == nil || !o.global.Constant) {
			for _, c := range o.cells {
				changes[c.v] = compact.Update{Value: t.abstract(cause, c.form).term}
			}
		}
	}
}

func (t *translator) store(i *llvm.Instruction) {
	kind := i.Operands[0].Type
	a := t.access(i.Operands[1], logic.Num(kind.Bytes()))
	if !kind.IsScalar() {
		t.step(compact.Edge{Updates: t.write(a, unknownBytes)})
		return
	}
	v := t.stored(i, a.targets)
	changes := t.write(a, func(_ target, c *cell) (value, bool) { return v, c.kind == kind })
	if m := t.memoFor(a.targets, kind); m != nil && !a.targets.covered(kind) {
		for variable, update := range m.remember(a.start, v) {
			changes[variable] = update
		}
	}
	t.step(compact.Edge{Updates: changes})
}

func (t *translator) copyBytes(to, from access) {
	destination, exactTo := to.targets.exact()
	origin, exactFrom := from.targets.exact()
	t.step(compact.Edge{Updates: t.write(to, func(_ target, c *cell) (value, bool) {
		if exactTo && exactFrom {
			if original := origin.cellAt(origin.offset+c.offset-destination.offset, c.kind); original != nil {
				return t.contents(origin.object, original), true
			}
		}
		return value{}, false
	})})
}

func (t *translator) fill(to access, with value) {
	t.step(compact.Edge{Updates: t.write(to, func(_ target, c *cell) (value, bool) {
		f := formOf(c.kind, asUnsigned)
		everyByte := compact.Power(8 * int(c.kind.Bytes())).Div(logic.NewInt(255))
		return value{f.wrap(with.as(form{8, true}).Scale(everyByte)), f}, true
	})})
}

// allocate begins the life of the object that the instruction allocates, and returns it.
func (t *translator) allocate(i *llvm.Instruction, unit int64, factors ...llvm.Value) *object {
	o, changes := t.frame.objects[i], updates{}
	if o.sized != nil {
		size := logic.Num(unit)
		for _, factor := range factors {
			size = size.Mul(t.operand(factor).unsigned())
		}
		changes[*o.sized] = compact.Update{Value: form{64, true}.wrap(size)}
	}
	start := o.base
	if o.placed != nil || o.many {
		start = t.newAddress()
	}
	if o.placed != nil {
		changes[*o.placed] = compact.Update{Value: start}
	}
	if o.newest != nil {
		changes[o.newest.v] = compact.Update{Value: start}
	}
	t.define(i, value{start, address})
	t.forget(o, changes)
	t.step(compact.Edge{Updates: changes})
	return o
}

func (t *translator) newAddress() logic.Term {
	return t.draw(compact.Local{Local: logic.Local{Role: logic.Abstracted, Name: "the address of an object"}, Range: compact.AtLeast(page)}, address).term
}

// leaveUninitialised gives each cell any value. Cells that share bytes cannot be chosen freely.
func (t *translator) leaveUninitialised(o *object) {
	changes := updates{}
	for _, c := range o.cells {
		variable := t.graph.Variables[c.v]
		var v value
		switch {
		case slices.ContainsFunc(o.cells, func(other *cell) bool { return other != c && other.span().overlaps(c.span()) }):
			v = t.abstract("uninitialised memory", c.form)
		case c.form == address && o.global == nil:
			v = t.abstract("an uninitialised pointer", address)
		case !variable.Visible && c.readings&asUnsigned != 0 && c.form != address:
			v = t.chooseIn(variable.Name, c.form, c.form.machineRange()) // its type may be unsigned, and so bounded
		default:
			v = t.choose(variable.Name, c.form)
		}
		// Before the first statement a formula must not see a value outside the type.
		changes[c.v] = compact.Update{Value: v.term, Optional: !t.settingUp || variable.Range.IsAll()}
	}
	t.step(compact.Edge{Updates: changes})
}

// redeclare makes locals uninitialised again, as each round of a loop does with those declared in it.
func (t *translator) redeclare(sites []*llvm.Instruction) {
	for _, site := range sites {
		if o := t.frame.objects[site]; o != nil && o.source != nil && o.isSingle() && site.Opcode == "alloca" {
			changes := updates{}
			t.forget(o, changes)
			t.step(compact.Edge{Updates: changes})
			t.leaveUninitialised(o)
		}
	}
}

// setUpMemory initialises the globals. The other objects get values too, because a pointer with
// several targets looks at them all, whether they exist yet or not.
func (t *translator) setUpMemory() {
	for _, m := range t.memos {
		t.step(compact.Edge{Updates: m.remember(logic.Term{}, value{form: m.value.form})})
	}
	for _, o := range t.objects {
		if o.placed != nil {
			t.assign(register{*o.placed, address}, value{t.newAddress(), address})
		}
		if o.sized != nil {
			t.assign(register{*o.sized, address}, value{})
		}
		for _, r := range []*register{o.freed, o.newest} {
			if r != nil {
				t.assign(*r, value{form: r.form})
			}
		}
	}
	for _, o := range t.objects {
		switch {
		case o.isConstant():
		case o.global != nil && o.global.Initializer != nil:
			for _, c := range o.cells {
				t.assign(c.register, t.initialValue(o.global, c))
			}
		case len(o.cells) > 0:
			t.leaveUninitialised(o)
		}
	}
}
