// This file translates the arithmetic, comparison and conversion of pointers. The addresses of objects
// are one abstracted map, which only what depends on them reads.

package translate

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
	"github.com/t2verify/t2verify/logic"
)

// A place is a pointer, and what the analysis knows of it.
type place struct {
	value
	alias.Pointer
}

func (t *translator) placeOf(v llvm.Value) place {
	if !v.IsPointer() {
		t.refuse("an access through what is not a pointer")
		return place{Pointer: t.Of(nil, llvm.Value{Type: v.Type}, 0)}
	}
	return place{t.scalar(v), t.Of(t.frame.Frame, v, 0)}
}

func (p place) plus(bytes int64) place {
	return place{value{term: p.term.Add(logic.Num(bytes)), object: p.object}, p.Plus(bytes)}
}

func (p value) isNull() bool { return p.isSet().IsFalse() }

func (t *translator) word(sign alias.Signs) form { return form{t.module.PointerBits, sign} }

func (t *translator) element(f *alias.Frame, i *llvm.Instruction) value {
	base := t.scalar(i.Operands[0])
	constant, indices, fits := t.Indices(f, i)
	if !fits || base.form != pointer {
		t.refuse("a getelementptr whose indices do not fit its type")
		return value{}
	}
	if i.Operands[0].IsZero() && !i.Flags.Has(llvm.InBounds) && len(indices) > 0 {
		t.refuse("an address that is computed as an offset from null")
	}
	offset := logic.Num(constant)
	for _, index := range indices {
		v := t.scalar(index.Value)
		x := t.as(v, signed)
		if v.form.bits > t.module.PointerBits {
			x = t.word(signed).wrap(x)
		}
		if index.Limit != 0 {
			t.check(logic.Ge(x, zero))
		}
		if index.Limit > 0 {
			if i.Operands[0].Instruction == nil || i.Operands[0].Instruction.Opcode != "alloca" {
				t.note("No index leads out of an array that is part of a struct or of another array.")
			}
			t.check(logic.Lt(x, logic.Num(index.Limit)))
		}
		offset = offset.AddScaled(x, logic.NewInt(index.Scale))
	}
	if !i.Flags.Has(llvm.InBounds) {
		offset = t.word(signed).wrap(offset)
	}
	return value{term: base.term.Add(offset), object: base.object}
}

// address returns the address of p, which may not be in any range.
func (t *translator) address(p value) logic.Term {
	return t.baseOf(p.object).Add(p.term)
}

func (t *translator) baseOf(object logic.Term) logic.Term {
	return logic.If(logic.Eq(object, zero), zero, t.get(t.addresses).Read(object, zero))
}

// possibleBase adds what is known of an address. The true one has these properties, so it stays as it is.
func (t *translator) possibleBase(object logic.Term, align int64) logic.Term {
	base, margin := t.baseOf(object), logic.Num(t.Margin())
	possible := logic.And(between(margin, base, t.word(unsigned).high().Sub(margin)), logic.Divides(logic.NewInt(align), base))
	return logic.If(logic.Or(logic.Eq(object, zero), possible), base, logic.Num(alias.Page))
}

func (t *translator) toNumber(p place, bits int) value {
	v := number(t.possibleBase(p.object, t.alignmentOf(p.Class)).Add(p.term), bits, 0)
	if bits == t.module.PointerBits {
		v.source, v.isZero = &p.value, new(logic.Not(p.isSet()))
	}
	return v
}

// alignmentOf returns the alignment that all objects of a class have.
func (t *translator) alignmentOf(c *alias.Class) int64 {
	align := int64(alias.Page)
	for _, o := range c.Objects {
		switch {
		case o.Global != nil:
			align = min(align, o.Global.Align)
		case o.Kind == alias.Heap:
			align = min(align, 8)
		default:
			align = min(align, o.Site.Align)
		}
	}
	if c.Is(alias.External) {
		return 1
	}
	return max(align, 1)
}

// toPointer returns a pointer with the given address. Which object that lies in is abstracted.
func (t *translator) toPointer(address logic.Term) value {
	address = t.word(unsigned).wrap(address)
	margin := logic.Num(t.Margin())
	nowhere := logic.Or(logic.Lt(address, margin), logic.Gt(address, t.word(unsigned).high().Sub(margin)))
	if nowhere.IsTrue() {
		return value{term: address}
	}
	object := t.local(logic.Local{Role: logic.Abstracted, Name: "the object that a number points into"}).Term()
	return t.choose(nowhere, value{term: address}, value{term: address.Sub(t.possibleBase(object, 1)), object: object})
}

func (t *translator) difference(p, q value, bits int) value {
	apart := form{bits, signed}.wrap(t.address(p).Sub(t.address(q)))
	within := logic.Eq(p.object, q.object)
	if t.HasSentinels {
		within = logic.And(within, logic.Ne(p.object, zero))
	}
	return number(logic.If(within, p.term.Sub(q.term), apart), bits, signed)
}

func (t *translator) comparePointers(predicate string, p, q place) logic.Formula {
	switch {
	case predicate == "ne":
		return logic.Not(t.comparePointers("eq", p, q))
	case predicate[0] == 's' || (p.Class.Is(alias.Cast) || q.Class.Is(alias.Cast)) && !p.isNull() && !q.isNull():
		return t.compare(predicate, t.toNumber(p, t.module.PointerBits), t.toNumber(q, t.module.PointerBits))
	}
	relation, same := relations[predicate[len(predicate)-2:]], logic.Eq(p.object, q.object)
	apart := relation(t.address(p.value), t.address(q.value))
	if predicate == "eq" {
		apart = logic.And(t.mayCoincide(p, q), apart)
	}
	return logic.Or(logic.And(same, relation(p.term, q.term)), logic.And(logic.Not(same), apart))
}

// mayCoincide returns a condition that holds where pointers into two objects can have one address. That
// takes one that is not within its object, as when it points just past the end or the object is empty, or two
// string literals, which a linker may overlap.
func (t *translator) mayCoincide(p, q place) logic.Formula {
	if p.isNull() || q.isNull() || p.Class == q.Class && p.Class.Sole() != nil {
		return logic.False()
	}
	outside := func(p place) logic.Formula {
		mayBeEmpty := slices.ContainsFunc(p.Class.Objects, func(o *alias.Object) bool { return o.Size <= 0 && o.Kind != alias.Heap && o.Kind != alias.Code })
		if !p.Class.Is(alias.Moved|alias.Forged) && !mayBeEmpty {
			if !t.frame.Library && (p.Class.Is(alias.Freed) || slices.ContainsFunc(p.Class.Objects, t.isMortalLocal)) {
				t.note("A pointer to a dead object equals no pointer to another object.")
			}
			return logic.False()
		}
		return logic.Or(logic.Lt(p.term, zero), logic.Ge(p.term, t.sizeOf(p)))
	}
	literal := func(p place) logic.Formula {
		if !slices.ContainsFunc(p.Class.Objects, func(o *alias.Object) bool {
			return o.Kind == alias.Constant && o.Global.Mergeable
		}) {
			return logic.False()
		}
		return between(logic.Num(int64(t.functions+1)), p.object, t.lastConstant)
	}
	return logic.And(logic.Ne(p.object, zero), logic.Ne(q.object, zero), logic.Or(outside(p), outside(q), logic.And(literal(p), literal(q))))
}
