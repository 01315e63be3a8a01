// This file keeps counterexamples from what C leaves undefined, and the model lets pass: overlapping copies, bad
// arguments of the library, reading on beyond a string of the command line, a value that its type does not have,
// and an array of negative length.
// It only says where a step is sure, so no proof rests on it, and it may be stricter than C.

package translate

import (
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
	"github.com/t2verify/t2verify/logic"
)

// avoidOverlap follows a copy, whose length is the given constant unless that is negative.
func (t *translator) avoidOverlap(callee *llvm.Function, to, from place, length logic.Term, constant int64) {
	if !strings.Contains(callee.Name, "memcpy") || to.Class != from.Class && (!to.Class.Is(alias.External) || !from.Class.Is(alias.External)) {
		return
	}
	apart := logic.Or(logic.Ne(to.object, from.object), logic.Le(to.term.Add(length), from.term), logic.Le(from.term.Add(length), to.term))
	switch {
	case callee.Name == "memcpy" || t.frame.Library:
		t.sure(apart)
	case constant <= 0 || !to.IsAligned(constant) || !from.IsAligned(constant): // a struct may be assigned to itself
		t.sure(logic.Or(apart, logic.Eq(to.term, from.term)))
	}
}

// passOnlyLivePointers precedes the call of a standard function that has no model.
func (t *translator) passOnlyLivePointers(call *llvm.Instruction, callee *llvm.Function) {
	for n, v := range call.Arguments() {
		if !v.IsPointer() {
			continue
		}
		p := t.placeOf(v)
		isLive := p.isSet()
		if t.avoidEnded(p); !p.Class.Is(alias.External) {
			if isLive = logic.Ne(p.object, zero); slices.ContainsFunc(p.Class.Objects, t.isMortal) {
				isLive = logic.And(isLive, logic.Ge(t.sizeOf(p), zero))
			}
		}
		// The streams of C++ hand each other references, which are abstracted.
		if n >= call.Call.Fixed || isOfCPlusPlus(callee) || t.options.TakesNull != nil && t.options.TakesNull(callee.Name, n) {
			if p.Class.Is(alias.External) {
				continue
			}
			isLive = logic.Or(isLive, logic.Not(p.isSet()))
		}
		t.sure(isLive)
	}
}

// isString returns a condition under which a zero follows p within its object. Without a loop it can only try two
// places: the last, and the one where a zero was last written.
func (t *translator) isString(p place) logic.Formula {
	valid, p := t.readable(p, one)
	t.avoidEnded(p)
	if p.Class.HasOnlyLiterals() {
		return valid
	}
	s, length := t.storageAt(p.Pointer), p.TextLength()
	if length == 0 || s == nil || s.lastZero == nil {
		return logic.False()
	}
	last := t.sizeOf(p).Sub(one)
	if end := p.term.Add(logic.Num(length - 1)); length <= llvm.MaxSize {
		last = logic.If(logic.Lt(end, last), end, last)
	}
	endsAt := func(offset logic.Term) logic.Formula { return logic.Eq(t.lookUpCell(s, p.object, offset).term, zero) }
	written := t.get(*s.lastZero).Read(p.object, zero)
	return logic.And(valid, logic.Or(endsAt(last), logic.And(between(p.term, written, last), endsAt(written))))
}

// noteTerminator is given the last cell that a write changes, and the content, which may speak of AnyOffset.
func (t *translator) noteTerminator(s *storage, object, offset, content logic.Term) {
	if s.lastZero == nil {
		return
	}
	isZero := logic.Eq(content.Substitute(func(v logic.Var) (logic.Term, bool) { return offset, v == logic.AnyOffset }), zero)
	if known := t.get(*s.lastZero); !isZero.IsFalse() {
		t.set(*s.lastZero, known.Store(object, zero, logic.If(isZero, offset, known.Read(object, zero))))
	}
}

// findTerminated finds the lists of main's arguments and of its environment, and their strings.
func (t *translator) findTerminated() {
	t.terminated = map[*alias.Class]bool{}
	for _, parameter := range t.Entry.Parameters {
		if parameter.Type.Kind != llvm.Pointer {
			continue
		}
		list := t.Argument(t.Entry, parameter, 0).Class
		t.terminated[list] = true
		for _, f := range list.Fields {
			if f.Pointers {
				t.terminated[f.Target.Class] = true
			}
		}
	}
}

// stopAtTerminator follows the read of a cell. In such a list or string, the last cell is the only one that is zero.
func (t *translator) stopAtTerminator(s *storage, p place, v value) {
	if !t.terminated[s.class] {
		return
	}
	isLast := logic.Eq(p.term.Add(logic.Num(s.Unit)), t.sizeOf(p))
	fits := logic.Or(logic.And(isLast, logic.Not(v.isSet())), logic.And(logic.Not(isLast), v.isSet()))
	if s.form == pointer {
		fits = logic.And(fits, logic.Eq(v.term, zero)) // nothing comes before a string
	} else if s.Unit > 1 {
		fits = logic.False()
	}
	t.sure(logic.Or(logic.Ge(p.object, zero), fits))
}

// copyOnlyMeasuredArguments precedes a copy that reads no single cell. Most models first walk along what they copy.
func (t *translator) copyOnlyMeasuredArguments(from place) {
	if t.terminated[from.Class] && (!t.frame.Library || t.frame.service == "mempcpy" || t.frame.service == "bcopy") {
		t.sure(logic.Ge(from.object, zero))
	}
}

// avoidInvalidBool is given a truncation and its operand, since that is how a _Bool is read.
func (t *translator) avoidInvalidBool(f *alias.Frame, i *llvm.Instruction, v value) {
	if load := i.Operands[0].Instruction; i.Type.Bits == 1 && v.form.bits == 8 && load != nil && load.Opcode == "load" && t.mayPick(f, load) {
		t.sure(bit.contains(t.as(v, common(v))))
	}
}

// keepPromises follows a load, whose metadata may be all that tells an enumeration of C++ or, once optimised, a _Bool or a reference.
func (t *translator) keepPromises(load *llvm.Instruction, values []value) {
	isBool := t.module.InSourceOrder && load.Type.Bits == 8 && t.frame.block.Instructions[t.frame.index+1].Opcode == "trunc" // see avoidInvalidBool
	if t.dead || isBool || !load.Type.IsScalar() || !t.mayPick(t.frame.Frame, load) {
		return
	}
	if load.Flags.Has(llvm.NotNull) && !t.module.InSourceOrder {
		t.sure(values[0].isSet())
	}
	var ranges []logic.Formula
	for _, promise := range load.Attributes {
		f, low, end := form{load.Type.Bits, unsigned}, logic.Const(promise.Bounds[0].Int), logic.Const(promise.Bounds[1].Int)
		ranges = append(ranges, logic.Lt(f.wrap(values[0].term.Sub(low)), f.wrap(end.Sub(low))))
	}
	if len(ranges) > 0 {
		t.sure(logic.Or(ranges...))
	}
}

// avoidNegativeLength precedes each instruction. Clang widens the length of an array as if it had no sign.
func (t *translator) avoidNegativeLength(i *llvm.Instruction) {
	for _, v := range i.Operands {
		if !t.frame.TakesLengths[i] || v.Kind != llvm.Register {
			continue
		}
		length, bits := t.scalar(v), v.Type.Bits
		if v.Instruction.Opcode == "zext" && !t.isSmallUnsigned(v.Instruction.Operands[0]) {
			bits = v.Instruction.Operands[0].Type.Bits
		}
		if bits > 1 {
			t.sure(between(zero, t.as(length, common(length)), form{bits, signed}.high()))
		}
	}
}

// isSmallUnsigned reports whether v is read from something that is declared unsigned, and has at most 16 bits.
func (t *translator) isSmallUnsigned(v llvm.Value) bool {
	if v.Type.Bits > 16 || v.Kind != llvm.Register || v.Instruction.Opcode != "load" {
		return false
	}
	l, named := (&glossary{translator: t}).lvalue(v.Instruction.Operands[0], v.Type.Bytes(), longestName)
	return named && l.kind.Sign == llvm.Unsigned
}

// mayPick reports whether a counterexample may choose what a load finds.
func (t *translator) mayPick(f *alias.Frame, load *llvm.Instruction) bool {
	p := t.Of(f, load.Operands[0], 0)
	if p.Class.Is(alias.Shared) && t.hasEscaped || load.Flags.Has(llvm.Volatile) && t.ChangesUnseen(p.Class) {
		return false // it must hold for every byte
	}
	s := t.storageAt(p)
	return s != nil && (s.isArbitrary || s.Computed || p.Class.Is(alias.Filled) || !s.isMap && p.Class.Sole().Source == nil)
}
