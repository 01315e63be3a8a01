// This file gives each instruction its meaning, in the order of the LangRef.

package translate

import (
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
	"github.com/t2verify/t2verify/logic"
)

// instruction translates i, and returns a value for each leaf of its result.
func (t *translator) instruction(i *llvm.Instruction) []value {
	switch i.Opcode {
	case "ret":
		t.leave(i)
	case "br", "switch":
		t.branch(i)
	case "unreachable":
		// One without a position is clang's own: the default of its switch among the ways out of a block.
		if i.Flags.Has(llvm.Located) || !t.module.InSourceOrder || t.frame.SourceType == nil {
			t.note("What the program marks as unreachable is not reached.")
		}
		t.assume(logic.False())
	case "alloca", "load", "store", "cmpxchg", "atomicrmw":
		if t.isKnown(i) {
			return t.access(i)
		}
	case "fence":
	case "phi":
		return t.shaped(t.readAll(t.frame.phis[i]), i.Type)
	case "call":
		if t.isKnown(i) {
			return t.call(i)
		}
	case "indirectbr":
		t.refuse("a computed goto")
	case "callbr":
		t.refuse("inline assembly")
	default:
		return t.compute(t.frame.Frame, i)
	}
	return nil
}

// isKnown refuses an instruction with a flag or a type that has no meaning here.
func (t *translator) isKnown(i *llvm.Instruction) bool {
	if i.Flags.Has(llvm.UnknownFlag) {
		t.refuse("an unknown flag of " + i.Opcode)
	}
	check := func(kind *llvm.Type) {
		if kind.Size > alias.MaxValueSize || kind.AddressSpace != 0 || kind.Kind == llvm.Vector && kind.Element.Kind == llvm.Pointer {
			t.refuse("a huge value, a vector of pointers or an address space")
		}
	}
	check(i.Type)
	for _, v := range i.Operands {
		check(v.Type)
	}
	return !t.dead
}

// compute translates an instruction without effects, or a constant expression, which has no frame.
func (t *translator) compute(f *alias.Frame, i *llvm.Instruction) []value {
	if !t.isKnown(i) {
		return zeros(i.Type)
	}
	switch i.Opcode {
	case "extractvalue":
		first, end := alias.Members(i.Operands[0].Type, i.Indices)
		return t.operand(i.Operands[0])[first:end]
	case "insertvalue":
		first, end := alias.Members(i.Type, i.Indices)
		return t.shaped(slices.Replace(slices.Clone(t.operand(i.Operands[0])), first, end, t.operand(i.Operands[1])...), i.Type)
	case "extractelement", "insertelement", "shufflevector":
		return t.shaped(t.shuffle(i), i.Type)
	case "getelementptr":
		return t.shaped([]value{t.element(f, i)}, i.Type)
	case "bitcast":
		return t.shaped(t.reinterpret(t.operand(i.Operands[0]), i.Type), i.Type)
	case "freeze":
		return t.operand(i.Operands[0])
	}
	// The others work on each element of a vector.
	operands := make([][]value, len(i.Operands))
	for n, v := range i.Operands {
		if operands[n] = t.operand(v); i.Opcode == "select" && n == 0 && v.Type.Bits > 0 {
			operands[0] = slices.Repeat(operands[0], len(alias.Leaves(i.Type)))
		}
	}
	if len(operands) == 0 || slices.ContainsFunc(operands, func(x []value) bool { return len(x) != len(alias.Leaves(i.Type)) }) {
		t.refuse("the instruction " + i.Opcode)
		return zeros(i.Type)
	}
	return t.shaped(each(i.Type, func(n int, leaf alias.Leaf) value {
		var x [3]value
		for k := range min(len(operands), len(x)) {
			x[k] = operands[k][n]
		}
		return t.operation(f, i, leaf.Type, x[0], x[1], x[2])
	}), i.Type)
}

func (t *translator) operation(f *alias.Frame, i *llvm.Instruction, result *llvm.Type, a, b, c value) value {
	onPointer := i.Opcode == "icmp" || i.Opcode == "ptrtoint" || i.Opcode == "select"
	if a.form == pointer && !onPointer || result.Kind == llvm.Pointer && i.Opcode != "inttoptr" && i.Opcode != "select" {
		t.refuse("the instruction " + i.Opcode + " on a pointer")
		return value{}
	}
	switch i.Opcode {
	case "add", "sub", "mul":
		return t.arithmetic(i, a, b)
	case "udiv", "sdiv", "urem", "srem":
		return t.divide(i, a, b)
	case "shl", "lshr", "ashr":
		return t.shift(i, a, b)
	case "and", "or", "xor":
		return t.bitwise(i.Opcode, a, b)
	case "trunc":
		t.avoidInvalidBool(f, i, a)
		return number(t.converts(a.term), result.Bits, 0)
	case "zext":
		return number(t.converts(t.as(a, unsigned)), result.Bits, signed|unsigned)
	case "sext":
		return number(t.converts(t.as(a, signed)), result.Bits, signed)
	case "ptrtoint":
		return t.toNumber(place{a, t.Of(f, i.Operands[0], 0)}, result.Bits)
	case "inttoptr":
		return t.toPointer(t.as(a, unsigned))
	case "icmp":
		if a.form == pointer {
			return truth(t.comparePointers(i.Predicate, place{a, t.Of(f, i.Operands[0], 0)}, place{b, t.Of(f, i.Operands[1], 0)}))
		}
		return truth(t.compare(i.Predicate, a, b))
	case "select":
		if b.form.bits == c.form.bits {
			return t.choose(a.isSet(), b, c)
		}
	case "fneg", "fptrunc", "fpext", "fptoui", "fptosi", "uitofp", "sitofp":
		return t.float(i, i.Opcode, result, a)
	case "fadd", "fsub", "fmul", "fdiv", "frem", "fcmp":
		return t.float(i, i.Opcode, result, a, b)
	}
	t.refuse("the instruction " + i.Opcode)
	return value{}
}

const packedVector = "a vector in memory whose elements are not whole bytes"

// access translates the instructions on memory. Each is one step, so atomic ones are like the others.
func (t *translator) access(i *llvm.Instruction) []value {
	if i.Accessed().IsPackedVector() {
		t.refuse(packedVector)
		return nil
	}
	switch i.Opcode {
	case "alloca":
		size := logic.Num(i.Element.Size)
		if len(i.Operands) > 0 {
			size = size.Mul(t.as(t.scalar(i.Operands[0]), unsigned))
		}
		return []value{t.allocate(t.frame.Objects[i], size)}
	case "load":
		if architecture, _, _ := strings.Cut(t.module.Triple, "-"); i.Type.Kind == llvm.Float && strings.HasSuffix(architecture, "86") {
			t.note("No float is a signalling NaN, which the x87 makes quiet as it copies.")
		}
		values := t.fetch(t.reach(t.placeOf(i.Operands[0]), i), i)
		t.keepPromises(i, values)
		return values
	case "store":
		values := t.operand(i.Operands[0])
		t.store(t.reach(t.placeOf(i.Operands[1]), i), i.Operands[0].Type, values)
		return nil
	}
	at, kind, given := t.reach(t.placeOf(i.Operands[0]), i), i.Accessed(), t.scalar(i.Operands[1])
	if t.dead || given.form == pointer && i.Predicate != "xchg" {
		t.refuse("an atomic comparison of pointers")
		return nil
	}
	old := t.fetch(at, i)[0]
	if i.Opcode == "atomicrmw" {
		t.store(at, kind, []value{t.modify(i.Predicate, old, given)})
		return []value{old}
	}
	succeeds := t.compare("eq", old, given)
	if i.Flags.Has(llvm.MayFailSpuriously) {
		succeeds = logic.And(succeeds, t.abstract("whether a weak exchange succeeds", bit).isSet())
	}
	t.store(at, kind, []value{t.choose(succeeds, t.shaped(t.operand(i.Operands[2]), kind)[0], old)})
	return []value{old, truth(succeeds)}
}

// fetch returns what an instruction finds in memory.
func (t *translator) fetch(from place, i *llvm.Instruction) []value {
	if !i.Flags.Has(llvm.Volatile) || !t.changesUnseen(from) {
		return t.load(from, i.Accessed())
	}
	values := t.abstractAll("a volatile value", i.Accessed())
	if o := from.Class.Sole(); o != nil && o.Kind != alias.Constant { // a formula sees what was read
		t.store(from, i.Accessed(), values)
	}
	return values
}

// modify returns what an atomicrmw stores.
func (t *translator) modify(operation string, old, given value) value {
	switch operation {
	case "xchg":
		return given
	case "add", "sub":
		return t.arithmetic(&llvm.Instruction{Opcode: operation}, old, given)
	case "and", "or", "xor":
		return t.bitwise(operation, old, given)
	case "nand":
		return t.invert(t.bitwise("and", old, given))
	case "max", "min", "umax", "umin":
		return t.extreme(operation, old, given)
	}
	t.refuse("the atomic operation " + operation)
	return old
}

// shuffle moves the elements of vectors.
func (t *translator) shuffle(i *llvm.Instruction) []value {
	elements, indices := t.operand(i.Operands[0]), t.operand(i.Operands[len(i.Operands)-1])
	if i.Operands[0].Type.Kind != llvm.Vector || len(elements) == 0 || len(indices) == 0 || indices[0].form == pointer {
		return nil
	}
	if i.Opcode == "insertelement" {
		inserted := t.shaped(t.operand(i.Operands[1]), i.Type.Element)[0]
		return each(i.Type, func(n int, _ alias.Leaf) value {
			return t.choose(logic.Eq(t.as(indices[0], unsigned), logic.Num(int64(n))), inserted, elements[n])
		})
	}
	if i.Opcode == "shufflevector" {
		elements = slices.Concat(elements, t.shaped(t.operand(i.Operands[1]), i.Operands[0].Type))
	}
	return each(i.Type, func(n int, _ alias.Leaf) value {
		picked := t.abstract("an element beyond a vector", form{elements[0].form.bits, signed})
		for k, element := range elements {
			picked = t.choose(logic.Eq(t.as(indices[n], unsigned), logic.Num(int64(k))), element, picked)
		}
		return picked
	})
}

// reinterpret returns the same bits as the leaves of another type.
func (t *translator) reinterpret(values []value, kind *llvm.Type) []value {
	if fit(values, kind) {
		return values
	}
	whole, bits := zero, 0
	for _, v := range values {
		if v.form == pointer {
			return nil
		}
		whole, bits = whole.AddScaled(t.as(v, unsigned), logic.PowerOfTwo(bits)), bits+v.form.bits
	}
	whole = t.graph.Shorten(t.edge, whole)
	return each(kind, func(n int, leaf alias.Leaf) value {
		return number(whole.Div(power(n*leaf.Type.Bits)), leaf.Type.Bits, 0)
	})
}
