// This file translates arithmetic, comparisons and the operations on bits. It writes every wrap-around
// that the widths call for, and leaves it to the search to remove those that cannot happen.

package translate

import (
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/steps"
	"github.com/t2verify/t2verify/logic"
)

var operators = map[string]func(a, b logic.Term) logic.Term{
	"add": logic.Term.Add, "sub": logic.Term.Sub, "mul": logic.Term.Mul, "div": logic.Term.Div, "rem": logic.Term.Mod,
}

var relations = map[string]func(a, b logic.Term) logic.Formula{
	"eq": logic.Eq, "ne": logic.Ne, "lt": logic.Lt, "le": logic.Le, "gt": logic.Gt, "ge": logic.Ge,
}

func (t *translator) arithmetic(i *llvm.Instruction, a, b value) value {
	switch operator := operators[i.Opcode]; {
	case i.Opcode == "sub" && a.source != nil && b.source != nil:
		return t.difference(*a.source, *b.source, a.form.bits)
	case i.Flags.Has(llvm.NoSignedWrap) && !t.wraps(a.form.bits):
		return t.unlessOverflow(operator(t.as(a, signed), t.as(b, signed)), a.form.bits)
	default:
		return number(t.converts(operator(a.term, b.term)), a.form.bits, 0)
	}
}

// wraps reports whether a signed operation of the width wraps where C leaves it undefined.
func (t *translator) wraps(bits int) bool {
	return !t.isUnbounded(form{bits, signed}) && (t.options.Fault != SignedOverflow || t.isInternal())
}

// isInternal tells the arithmetic that is only a model's own from that which the program has asked for.
func (t *translator) isInternal() bool {
	return t.frame.Library && !slices.Contains([]string{"abs", "labs", "llabs", "imaxabs", "div", "ldiv", "lldiv", "imaxdiv"}, t.frame.service)
}

// unlessOverflow returns the result of a signed operation, given its value among the integers.
func (t *translator) unlessOverflow(x logic.Term, bits int) value {
	switch inRange := (form{bits, signed}).contains(x); {
	case t.wraps(bits):
		return number(x, bits, 0)
	case t.options.Fault == SignedOverflow && t.mayBeSpeculative():
		t.mayGo(logic.Not(inRange), t.failure)
		t.guard(inRange)
	case t.options.Fault == SignedOverflow:
		t.require(inRange, t.failure)
	case !inRange.IsTrue() && !t.isInternal():
		t.note(noOverflow)
	}
	return number(x, bits, signed)
}

// mayBeSpeculative reports whether an optimiser may have moved the current instruction ahead of the test that guards it.
func (t *translator) mayBeSpeculative() bool {
	f := t.frame
	return !t.module.InSourceOrder && !f.Library && f.block != nil && !f.Attributes.Has("optnone") && !f.Needed[f.block.Instructions[f.index]]
}

func (t *translator) divide(i *llvm.Instruction, a, b value) value {
	operator, f := operators[i.Opcode[1:]], form{a.form.bits, unsigned}
	if i.Opcode[0] == 's' {
		f.signs = signed
	}
	x, y := t.as(a, f.signs), t.as(b, f.signs)
	result := value{term: operator(x, y), form: f}
	if a.form.signs != signed|unsigned && f.signs == signed && !i.Flags.Has(llvm.Exact) {
		// On a dividend that is not negative, truncating and Euclidean division agree.
		result.term = logic.If(logic.Ge(x, zero), result.term, operator(x.Neg(), y).Neg())
	}
	if i.Flags.Has(llvm.Exact) && y.IsConstant() && y.Constant().Sign() > 0 {
		t.sure(logic.Divides(y.Constant(), x)) // as the distance between two elements of an array is
	}
	if overflows := logic.And(logic.Eq(x, f.low()), logic.Eq(y, logic.Num(-1))); f.signs == signed && !overflows.IsFalse() {
		switch {
		case t.wraps(f.bits) && i.Opcode == "sdiv":
			result.term = logic.If(overflows, x, result.term)
		case t.options.Fault == SignedOverflow:
			t.require(logic.Not(overflows), t.failure)
		case !t.wraps(f.bits):
			t.note(noOverflow)
		}
	}
	if byZero := logic.Eq(y, zero); !byZero.IsFalse() {
		// Some machines stop the program and others make up a result, so a proof must allow for both
		// and a counterexample can use neither.
		t.mayGo(byZero, t.end)
		t.sure(logic.Not(byZero))
		return t.choose(byZero, t.abstract("a division by zero", f), result)
	}
	if y.IsConstant() && strings.HasSuffix(i.Opcode, "rem") {
		result.isZero = new(logic.Divides(y.Constant(), x))
	}
	return result
}

func (t *translator) shift(i *llvm.Instruction, a, b value) (result value) {
	bits, count := a.form.bits, t.as(b, common(b))
	defined := between(zero, count, logic.Num(int64(bits-1)))
	switch {
	case i.Opcode == "lshr":
		result = number(logic.ShiftRight(t.as(a, unsigned), count, bits), bits, unsigned)
		if logic.Gt(count, zero).IsTrue() {
			result.form.signs |= signed
		}
	case i.Opcode == "ashr":
		result = number(logic.ShiftRight(t.as(a, signed), count, bits), bits, signed)
	case i.Flags.Has(llvm.NoSignedWrap) && !t.wraps(bits):
		if t.options.Fault == SignedOverflow {
			t.mayGo(logic.Not(defined), t.failure)
		}
		x := logic.ShiftLeft(t.as(a, signed), count, bits)
		if i.Flags.Has(llvm.MaySetSign) {
			x = logic.If(between(power(bits-1), x, power(bits).Sub(one)), x.Sub(power(bits)), x)
		}
		result = t.unlessOverflow(x, bits)
	default:
		result = number(logic.ShiftLeft(t.converts(a.term), count, bits), bits, 0)
	}
	if defined.IsTrue() {
		return result
	}
	return t.choose(defined, result, t.abstract("a shift by too much", form{bits, common(result)}))
}

func (t *translator) invert(a value) value {
	if a.form.signs == unsigned {
		return value{term: a.form.high().Sub(a.term), form: a.form}
	}
	return number(a.term.Neg().Sub(one), a.form.bits, a.form.signs&signed)
}

// bitwise rests on a | b = a + b - (a & b) and a ^ b = a + b - 2(a & b).
func (t *translator) bitwise(opcode string, a, b value) value {
	if a.term.IsConstant() {
		a, b = b, a
	}
	bits := a.form.bits
	if isTruth(a) && isTruth(b) {
		p, q := a.isSet(), b.isSet()
		either := logic.Or(logic.And(p, logic.Not(q)), logic.And(logic.Not(p), q))
		result := truth(map[string]logic.Formula{"and": logic.And(p, q), "or": logic.Or(p, q), "xor": either}[opcode])
		if bits > 1 {
			result.form = form{bits, signed | unsigned}
		}
		return result
	}
	if b.term.IsConstant() {
		return t.withMask(opcode, a, t.as(b, signed))
	}
	sign := unsigned
	if a.form.signs&b.form.signs == signed {
		sign = signed
	}
	x, y := t.converts(t.as(a, sign)), t.converts(t.as(b, sign))
	both := logic.BitAnd(x, y, bits)
	if sign == signed && (a.form.signs|b.form.signs)&unsigned == 0 {
		both = both.Sub(logic.If(logic.And(logic.Lt(x, zero), logic.Lt(y, zero)), power(bits), zero))
	}
	if opcode != "and" {
		both = x.Add(y).AddScaled(both, logic.NewInt(map[string]int64{"or": -1, "xor": -2}[opcode]))
	}
	return number(both, bits, sign|a.form.signs&b.form.signs)
}

func isTruth(v value) bool {
	_, then, otherwise, found := steps.Cases(v.term)
	if !found {
		then, otherwise = v.term, v.term
	}
	return v.form.bits == 1 || logic.And(between(zero, then, one), between(zero, otherwise, one)).IsTrue()
}

// withMask combines a value with a signed constant. A mask that is not negative leaves the sign bit, and
// so the form, alone.
func (t *translator) withMask(opcode string, a value, mask logic.Term) value {
	bits, negative := a.form.bits, mask.Constant().Sign() < 0
	if negative {
		mask = mask.Neg().Sub(one)
	}
	both := logic.BitAnd(a.term, mask, bits)
	switch {
	case opcode == "and" && negative:
		return number(a.term.Sub(both), bits, a.form.signs)
	case opcode == "and":
		return number(both, bits, signed|unsigned)
	case opcode == "or" && negative:
		return number(both.Sub(mask).Sub(one), bits, signed)
	case opcode == "or":
		return number(a.term.Add(mask).Sub(both), bits, a.form.signs)
	case negative:
		return t.invert(t.withMask(opcode, a, mask))
	}
	return number(a.term.Add(mask).Sub(both).Sub(both), bits, a.form.signs)
}

func (t *translator) compare(predicate string, a, b value) logic.Formula {
	sign := common(a, b)
	switch {
	case predicate[0] == 's':
		sign = signed
	case predicate[0] == 'u':
		sign = unsigned
	case b.term.Compare(zero) == 0 && predicate == "ne":
		return a.isSet()
	case b.term.Compare(zero) == 0:
		return logic.Not(a.isSet())
	}
	return steps.Unfold(relations[predicate[len(predicate)-2:]](t.as(a, sign), t.as(b, sign)))
}

// extreme returns the larger or smaller value, by a name such as umax, smin or min.
func (t *translator) extreme(name string, a, b value) value {
	predicate := "s"
	if name[0] == 'u' {
		predicate = "u"
	}
	if strings.HasSuffix(name, "max") {
		return t.choose(t.compare(predicate+"gt", a, b), a, b)
	}
	return t.choose(t.compare(predicate+"lt", a, b), a, b)
}
