// This file translates the instructions that compute a value from their operands. It writes every
// wrap-around that the widths call for; package compact removes those that cannot happen.

package lower

import (
	"math/big"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/v1/compact"
	"github.com/t2verify/t2verify/logic"
)

// compute translates an instruction or constant expression whose result is an integer or a pointer.
func (t *translator) compute(i *llvm.Instruction) value {
	for _, v := range i.Operands {
		if v.Type.Kind == llvm.Float {
			return t.abstract("a floating-point value", t.usualForm(i))
		} else if !v.Type.IsScalar() {
			return t.abstract("a part of a struct or vector value", t.usualForm(i))
		}
	}
	operand := func(n int) value { return t.operand(i.Operands[n]) }
	switch result := formOf(i.Type, asSigned); i.Opcode {
	case "icmp":
		return truthValue(t.compare(i))
	case "select":
		f := t.usualForm(i)
		either := i.Operands[1:]
		return value{logic.If(operand(0).isSet(), t.among(either[0], either...).as(f), t.among(either[1], either...).as(f)), f}
	case "getelementptr":
		fields, scaled, _ := indices(i)
		sum := operand(0).term.Add(logic.Num(fields))
		for _, x := range scaled {
			sum = sum.AddScaled(t.operand(x.value).signed(), logic.NewInt(x.scale))
		}
		return value{sum, address}
	case "zext", "inttoptr":
		if v := operand(0); v.form.bits < result.bits || result == address {
			return value{v.unsigned(), result}
		}
	case "sext":
		return value{operand(0).signed(), result}
	case "ptrtoint":
		if t.frame.differences[i] {
			return operand(0)
		}
		return value{result.asUnsigned().wrap(operand(0).term), result.asUnsigned()}
	case "trunc", "bitcast", "addrspacecast", "freeze":
		f := t.usualForm(i)
		return value{operand(0).as(f), f}
	case "add", "sub", "mul", "udiv", "urem", "sdiv", "srem", "shl", "lshr", "ashr":
		if i.Type.Kind == llvm.Integer {
			return t.binary(i, operand(0), operand(1))
		}
	case "and", "or", "xor":
		if i.Type.Kind == llvm.Integer {
			a, b := t.meet(i)
			return t.bitwise(i.Opcode, a, b)
		}
	}
	return t.abstract("the result of "+i.Opcode, t.usualForm(i))
}

// common returns the form in which two operands meet. As in C, unsigned wins.
func common(i *llvm.Instruction, a, b value) form {
	f := formOf(i.Operands[0].Type, asSigned)
	if a.form.unsigned || b.form.unsigned {
		return f.asUnsigned()
	}
	return f
}

func (t *translator) compare(i *llvm.Instruction) logic.Formula {
	if test, found := t.divisibility(i); found {
		return test
	}
	if test, found := t.caseRange(i); found {
		return test
	}
	relation := map[string]func(a, b logic.Term) logic.Formula{
		"eq": logic.Eq, "ne": logic.Ne, "lt": logic.Lt, "le": logic.Le, "gt": logic.Gt, "ge": logic.Ge}[i.Predicate[len(i.Predicate)-2:]]
	if i.Predicate == "eq" || i.Predicate == "ne" {
		a, b := t.meet(i)
		return relation(a.term, b.term)
	}
	f := formOf(i.Operands[0].Type, asSigned).asSigned()
	if i.Predicate[0] == 'u' {
		f = f.asUnsigned()
	}
	return relation(t.operand(i.Operands[0]).as(f), t.operand(i.Operands[1]).as(f))
}

// divisibility recognises x % k == 0, which does not depend on the sign of x.
func (t *translator) divisibility(i *llvm.Instruction) (logic.Formula, bool) {
	left, right := i.Operands[0], i.Operands[1]
	if i.Predicate != "eq" && i.Predicate != "ne" || right.Kind != llvm.Number || right.Int.Sign() != 0 ||
		left.Kind != llvm.Register || left.Instruction.Opcode != "srem" || left.Instruction.Operands[1].Int.Sign() == 0 {
		return logic.Formula{}, false
	}
	test := logic.Divides(left.Instruction.Operands[1].Int, t.operand(left.Instruction.Operands[0]).signed())
	if i.Predicate == "ne" {
		test = logic.Not(test)
	}
	return test, true
}

// caseRange recognises "case low ... high", which clang writes as x - low <= high - low without a
// sign. That would wrap an unbounded x into the range.
func (t *translator) caseRange(i *llvm.Instruction) (logic.Formula, bool) {
	distance, width := i.Operands[0].Instruction, i.Operands[1]
	if i.Predicate != "ule" || width.Kind != llvm.Number || distance == nil || distance.Opcode != "sub" ||
		!t.frame.switched[distance.Operands[0].Instruction] || distance.Operands[1].Kind != llvm.Number {
		return logic.Formula{}, false
	}
	x := t.frame.subjects[distance.Operands[0].Instruction]
	if x.form == address {
		return logic.Formula{}, false // the switch does not come first
	}
	low := t.operand(distance.Operands[1]).as(x.form).Constant()
	high := low.Add(t.operand(width).unsigned().Constant())
	return compact.Between(low, high).Contains(x.term), high.Cmp(*x.form.machineRange().High) <= 0
}

// fit returns the result of an operation that may overflow in the given form.
func (t *translator) fit(x logic.Term, f form) value {
	if t.rangeOf(f).IsAll() {
		t.assumed[unboundedInts] = true
		return value{x, f}
	}
	return value{f.wrap(x), f}
}

func (t *translator) binary(i *llvm.Instruction, a, b value) value {
	f := common(i, a, b)
	switch i.Opcode {
	case "udiv", "urem", "sdiv", "srem":
		return t.divide(i, a, b)
	case "shl", "lshr", "ashr":
		return t.shift(i, a, b)
	}
	operation := map[string]func(a, b logic.Term) logic.Term{"add": logic.Term.Add, "sub": logic.Term.Sub, "mul": logic.Term.Mul}[i.Opcode]
	switch {
	case t.frame.differences[i]:
		return t.fit(a.term.Sub(b.term), f.asSigned())
	case i.Flags.Has(llvm.NoSignedWrap):
		return t.fit(operation(a.signed(), b.signed()), f.asSigned())
	}
	return value{f.wrap(operation(a.term, b.term)), f}
}

func (t *translator) divide(i *llvm.Instruction, a, b value) value {
	operation, f := logic.Term.Div, formOf(i.Type, asSigned).asSigned()
	if strings.HasSuffix(i.Opcode, "rem") {
		operation = logic.Term.Mod
	}
	if i.Opcode[0] == 'u' {
		f = f.asUnsigned()
	}
	x, y := a.as(f), b.as(f)
	result := operation(x, y)
	if !f.unsigned && !i.Flags.Has(llvm.Exact) {
		// On a dividend that is not negative, truncating and Euclidean division agree.
		result = logic.If(logic.Ge(x, logic.Term{}), result, operation(x.Neg(), y).Neg())
	}
	if i.Opcode == "sdiv" && !t.rangeOf(f).IsAll() {
		result = logic.If(logic.Eq(y, logic.Num(-1)), f.wrap(x.Neg()), result)
	}
	return t.unlessZero(y, value{result, f})
}

// unlessZero returns v where the divisor is not zero. Elsewhere some machines stop the program and
// others make up a result, so a proof must allow for both and a counterexample can use neither.
func (t *translator) unlessZero(divisor logic.Term, v value) value {
	zero := logic.Eq(divisor, logic.Term{})
	if zero.IsFalse() {
		return v
	}
	r, fork, join := t.temporary(v.form), t.at, t.newNode()
	fork.Add(compact.Edge{To: t.end, Guard: zero, Position: t.position, Uncertain: true})
	t.step(compact.Edge{Guard: zero, Uncertain: true})
	t.assign(r, t.abstract("a division by zero", v.form))
	t.jump(join)
	t.at = fork
	t.step(compact.Edge{Guard: logic.Not(zero)})
	t.assign(r, v)
	t.jump(join)
	t.at = join
	return r.value()
}

func (t *translator) shift(i *llvm.Instruction, a, b value) value {
	f := a.form
	switch {
	case i.Opcode == "lshr":
		f = f.asUnsigned()
	case i.Opcode == "ashr" || i.Flags.Has(llvm.NoSignedWrap):
		f = f.asSigned()
	}
	x, amount := a.as(f), b.unsigned()
	n, small := amount.Constant().Int64()
	switch {
	case !amount.IsConstant() && i.Opcode != "shl":
		return t.atMost("a shift by a variable", f, x)
	case !amount.IsConstant() || !small || n >= int64(i.Type.Bits):
		return t.abstract("a shift by a variable or by too much", f)
	case i.Opcode != "shl":
		return value{x.Div(logic.Const(compact.Power(int(n)))), f}
	case i.Flags.Has(llvm.NoSignedWrap):
		return t.fit(x.Scale(compact.Power(int(n))), f)
	}
	return value{f.wrap(x.Scale(compact.Power(int(n)))), f}
}

// atMost returns an abstracted value that lies between 0 and each limit that is not negative.
func (t *translator) atMost(what string, f form, limits ...logic.Term) value {
	local := compact.Local{Local: logic.Local{Role: logic.Abstracted, Name: what}, Range: t.rangeOf(f)}
	result, zero := logic.LocalVar(0).Term(), logic.Term{}
	for _, limit := range limits {
		local.Given = logic.And(local.Given, logic.Implies(logic.Ge(limit, zero), logic.And(logic.Ge(result, zero), logic.Le(result, limit))))
	}
	return t.draw(local, f)
}

func (t *translator) bitwise(opcode string, a, b value) value {
	if a.term.IsConstant() {
		a, b = b, a
	}
	onBits := map[string]logic.Formula{
		"and": logic.And(a.isSet(), b.isSet()),
		"or":  logic.Or(a.isSet(), b.isSet()),
		"xor": logic.Ne(a.term, b.term),
	}[opcode]
	switch {
	case a.form == bit:
		return truthValue(onBits)
	case b.term.IsConstant():
		return value{withMask(opcode, a, b.signed().Constant()), a.form}
	}
	var limits []logic.Term
	if opcode == "and" {
		limits = []logic.Term{a.term, b.term}
	}
	bits := bit.machineRange()
	otherwise := t.atMost("a bitwise operation", a.form, limits...)
	return value{logic.If(logic.And(bits.Contains(a.term), bits.Contains(b.term)), truthValue(onBits).term, otherwise.term), a.form}
}

// withMask combines a value with a constant. It rests on x & m for an m that is not negative, which
// is right for any integer x in two's complement, however large.
func withMask(opcode string, v value, mask logic.Int) logic.Term {
	x, m := v.term, logic.Const(mask)
	var both logic.Term
	if mask.Sign() >= 0 {
		both = masked(x, mask.Big())
	} else {
		both = x.Sub(masked(x, new(big.Int).Not(mask.Big())))
		m = v.form.wrap(m)
	}
	switch opcode {
	case "and":
		return both
	case "or":
		return x.Add(m).Sub(both)
	}
	return x.Add(m).Sub(both).Sub(both)
}

func masked(x logic.Term, mask *big.Int) (sum logic.Term) {
	for low := 0; low < mask.BitLen(); low++ {
		high := low
		for mask.Bit(high) == 1 {
			high++
		}
		run := x.Div(logic.Const(compact.Power(low))).Mod(logic.Const(compact.Power(high - low)))
		sum, low = sum.AddScaled(run, compact.Power(low)), high
	}
	return sum
}
