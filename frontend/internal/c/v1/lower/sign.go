// This file deals with the casts between signed and unsigned types of one width, which IR does not
// record. They matter only to an unbounded value that has left its type's range: it wraps if it was
// cast, and not otherwise. Most uses of a value tell its sign. Where one does not, and anything
// suggests an unsigned type, a proof must cover both readings and a counterexample can use neither.

package lower

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/v1/compact"
	"github.com/t2verify/t2verify/logic"
)

// mayExceed reports whether v may lie outside the range of its type.
func (t *translator) mayExceed(v value) bool {
	return v.form != address && t.rangeOf(v.form).IsAll() && !v.form.machineRange().Contains(v.term).IsTrue()
}

// perhapsCast returns v either as it is or wrapped into the range of its type.
func (t *translator) perhapsCast(v value) value {
	inRange := v.form.machineRange().Contains(v.term)
	r, fork := t.temporary(v.form), t.at
	t.step(compact.Edge{Guard: inRange, Updates: updates{r.v: {Value: v.term}}})
	for _, reading := range []logic.Term{v.term, v.form.wrap(v.term)} {
		fork.Add(compact.Edge{To: t.at, Guard: logic.Not(inRange), Updates: updates{r.v: {Value: reading}}, Position: t.position, Uncertain: true})
	}
	return r.value()
}

// among returns an operand that has one type with its peers, where the instruction does not say which.
func (t *translator) among(v llvm.Value, peers ...llvm.Value) value {
	x := t.operand(v)
	if t.mayExceed(x) && t.suggestUnsigned(peers, map[*llvm.Instruction]bool{}) {
		return t.perhapsCast(x)
	}
	return x
}

// meet returns the operands of an equality or a bitwise operation in one form.
func (t *translator) meet(i *llvm.Instruction) (a, b value) {
	a, b = t.among(i.Operands[0], i.Operands...), t.among(i.Operands[1], i.Operands...)
	f := common(i, a, b)
	if t.mayExceed(a) || t.mayExceed(b) {
		f = f.asSigned()
	}
	return value{a.as(f), f}, value{b.as(f), f}
}

func (t *translator) suggestUnsigned(values []llvm.Value, seen map[*llvm.Instruction]bool) bool {
	return slices.ContainsFunc(values, func(v llvm.Value) bool {
		i := v.Instruction
		if v.Kind != llvm.Register || seen[i] {
			return false
		}
		if seen[i] = true; t.frame.readings[i]&asUnsigned != 0 {
			return true
		}
		switch i.Opcode {
		case "udiv", "urem", "lshr":
			return true
		case "add", "sub", "mul", "shl":
			return !i.Flags.Has(llvm.NoSignedWrap) && !t.frame.differences[i]
		case "and", "or", "xor", "phi", "select":
			return t.suggestUnsigned(i.Operands, seen)
		case "load":
			return t.holdsUnsigned(t.targetsOf(t.frame, i.Operands[0]), i.Type)
		case "call":
			return slices.ContainsFunc(t.callees(t.frame, i), func(o *object) bool { return returnsUnsigned(o.global.Function) })
		}
		return false
	})
}

// holdsUnsigned reports whether the source declares, or anywhere reads, one of the targets as unsigned.
func (t *translator) holdsUnsigned(ts targets, kind *llvm.Type) bool {
	return slices.ContainsFunc(ts.valid(), func(target target) bool {
		return target.declaredSign(kind) == llvm.Unsigned || slices.ContainsFunc(target.readUnsigned, span{target.place, kind.Bytes()}.overlaps)
	})
}

func (t target) declaredSign(kind *llvm.Type) llvm.Sign {
	if t.source == nil {
		return llvm.UnknownSign
	}
	_, sign := t.source.Member(t.offset, kind.Bytes())
	return sign
}

// stored returns what a store writes. Memory without a declared type may be of either sign, and so
// may the value of an assignment to an unsigned variable, as in x = u = y.
func (t *translator) stored(i *llvm.Instruction, to targets) value {
	operand := i.Operands[0]
	v := t.operand(operand)
	if !t.mayExceed(v) || t.frame.reads(i) == asUnsigned {
		return v
	}
	guessed := func(target target) bool { return target.declaredSign(operand.Type) == llvm.UnknownSign }
	switch {
	case slices.ContainsFunc(to, guessed) && t.holdsUnsigned(to, operand.Type):
		// Its cell may be unsigned by a guess, and could then keep only one of the two readings.
		beyond := t.abstract("the sign of a value beyond the range of its type", v.form)
		return value{logic.If(v.form.machineRange().Contains(v.term), v.term, beyond.term), v.form}
	case t.frame.readings[operand.Instruction]&asUnsigned != 0:
		return t.perhapsCast(v)
	}
	return v
}
