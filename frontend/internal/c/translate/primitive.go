// This file translates the calls that have a meaning of their own: the functions of the verification
// competitions, the primitives that the library's models rest on, and LLVM's intrinsics.

package translate

import (
	"cmp"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/steps"
	"github.com/t2verify/t2verify/logic"
)

// primitive is given the name that [alias.Meaning] has for the call.
func (t *translator) primitive(name string, i *llvm.Instruction, callee *llvm.Function) []value {
	arguments, service := i.Arguments(), cmp.Or(t.frame.service, callee.SourceName)
	argument := func(n int) value { return t.scalar(arguments[n]) }
	switch name {
	case "nondet":
		return t.nondet(i, callee)
	case "__t2_assume":
		t.assume(argument(0).isSet())
	case "__builtin_assume":
		t.note("What __builtin_assume is told is true.")
		t.assume(argument(0).isSet())
	case "__t2_sure":
		t.sure(argument(0).isSet())
	case "__t2_valid":
		t.check(argument(0).isSet())
	case "assert":
		t.require(argument(0).isSet(), t.afterAssertion(callee))
	case "__t2_fail":
		t.jump(t.afterAssertion(callee))
	case "llvm.ubsantrap":
		// The sanitizer's test of a signed division. With no fault to look for, the user asked for it.
		if t.options.Fault == SignedOverflow {
			t.jump(t.failure)
		}
		t.jump(t.end)
	case "__t2_exit", "llvm.trap", "llvm.debugtrap":
		t.jump(t.end)
	case "__t2_refuse":
		t.refuse(literal(arguments[0]))
	case "__t2_assumption":
		t.note(literal(arguments[0]))
	case "__t2_choose":
		v := t.arbitraryInput(service+"()", form{i.Type.Bits, signed})
		t.narrow(v, t.as(argument(0), signed), t.as(argument(1), signed))
		return []value{v}
	case "__t2_abstract":
		v := t.abstract("the result of "+service, form{i.Type.Bits, signed})
		t.narrow(v, t.as(argument(0), signed), t.as(argument(1), signed))
		return []value{v}
	case "__t2_external":
		return t.abstractAll("the result of "+service, i.Type)
	case "__t2_allocation_fails":
		if !t.options.AllocationsFail {
			t.note(allocations)
			return zeros(i.Type)
		}
		t.note(ampleMemory)
		return []value{number(t.arbitraryInput(service+"()", bit).term, i.Type.Bits, signed|unsigned)}
	case "__t2_allocate":
		return []value{t.allocate(t.frame.Objects[i], t.as(argument(0), unsigned))}
	case "__t2_allocate_zeroed":
		o, size := t.frame.Objects[i], argument(0)
		block := place{value: t.allocate(o, t.as(size, unsigned)), Pointer: o.Start}
		t.overwrite(block, size, alias.ToTheEnd, func(*storage) content { return func(logic.Term) value { return value{} } })
		return []value{block.value}
	case "__t2_reallocate":
		return []value{t.reallocate(t.frame.Objects[i], t.placeOf(arguments[0]), t.as(argument(1), unsigned))}
	case "__t2_free":
		t.free(t.placeOf(arguments[0]))
	case "__t2_remaining":
		valid, p := t.readable(t.placeOf(arguments[0]), zero)
		t.avoidEnded(p)
		return []value{number(logic.If(valid, t.sizeOf(p).Sub(p.term), zero), i.Type.Bits, signed|unsigned)}
	case "__t2_is_string":
		return []value{number(truth(t.isString(t.placeOf(arguments[0]))).term, i.Type.Bits, signed|unsigned)}
	case "__t2_choose_bytes":
		t.chooseBytes(t.within(t.writable, t.placeOf(arguments[0]), argument(1)), t.as(argument(1), unsigned), alias.Length(arguments[1]), service)
	case "__t2_abstract_bytes":
		t.abstractBytes(t.within(t.writable, t.placeOf(arguments[0]), argument(1)), t.as(argument(1), unsigned), alias.Length(arguments[1]), "what "+service+" writes")
	case "llvm.memmove", "llvm.memset":
		return t.moveBytes(name, i, callee)
	case "llvm.va_start":
		t.startArguments(t.placeOf(arguments[0]))
	case "llvm.va_copy":
		t.copy(t.placeOf(arguments[0]), t.placeOf(arguments[1]), number(logic.Num(t.ListSize()), 64, 0), t.ListSize())
	case "llvm.threadlocal.address":
		return []value{argument(0)}
	case "llvm.lifetime.start":
		if o := t.frame.Marked(i); o != nil && o.Scoped {
			t.allocate(o, logic.Num(o.Size))
		}
		t.setEnded(i, zero)
	case "llvm.lifetime.end":
		if o := t.frame.Marked(i); o != nil && o.Scoped {
			t.setSize(o, t.latest(o), logic.Num(-1))
		}
		t.setEnded(i, one)
	case "llvm.stackrestore":
		if t.options.Fault == InvalidAccess {
			t.note("No array of variable length is used after its block has ended.")
		}
	case "llvm.va_end", "llvm.prefetch", "llvm.donothing",
		"llvm.sideeffect", "llvm.experimental.noalias.scope.decl", "llvm.var.annotation", "llvm.invariant.end":
	case "llvm.stacksave", "llvm.invariant.start":
		return zeros(i.Type)
	case "llvm.objectsize", "llvm.is.constant":
		return t.abstractAll("what the optimiser knows", i.Type)
	default:
		if alias.ConcernsThreads(name) {
			return t.threadPrimitive(name, i)
		}
		return t.intrinsic(name, i)
	}
	return t.abstractAll("the result of "+callee.SourceName, i.Type)
}

func (t *translator) afterAssertion(callee *llvm.Function) *steps.Node {
	name := alias.PlainName(callee.Name)
	isErrorCall := name == "reach_error" || strings.HasPrefix(name, "__VERIFIER_")
	if t.options.Fault != FailedAssertion && (t.options.Fault != ErrorCall || !isErrorCall) {
		return t.end
	}
	return t.failure
}

func (t *translator) nondet(i *llvm.Instruction, callee *llvm.Function) []value {
	_, kind, _ := strings.Cut(callee.SourceName, "nondet_")
	signs := alias.SignsOf(callee.ResultSign)
	switch {
	case (kind == "bool" || kind == "_Bool") && i.Type.Kind == llvm.Integer && i.Type.Bits > 1:
		return []value{number(t.input(callee.SourceName+"()", bit).term, i.Type.Bits, signed|unsigned)}
	case signs != 0:
	case slices.Contains([]string{"int", "long", "longlong", "short"}, kind) && t.frame.Signs[i] != unsigned:
		signs = signed
	case strings.HasPrefix(kind, "u") || kind == "size_t":
		signs = unsigned
	}
	return t.result(i, callee, signs)
}

// narrow keeps the latest local, whose value is v, within bounds.
func (t *translator) narrow(v value, low, high logic.Term) {
	local, within := &t.edge.Locals[len(t.edge.Locals)-1], between(low, v.term, high)
	if t.graph.Variables[local.Var].Range = logic.True(); low.IsConstant() && high.IsConstant() && logic.Le(low, high).IsTrue() {
		t.graph.Variables[local.Var].Range = within
	} else if local.Role == logic.Abstracted {
		local.Given = within
	} else {
		t.assume(within)
	}
}

// literal returns the string that a constant points to.
func literal(v llvm.Value) string {
	for v.Kind == llvm.Expression {
		v = v.Instruction.Operands[0]
	}
	if g := v.Global(); g != nil && g.Initializer != nil {
		return strings.TrimSuffix(g.Initializer.Bytes, "\x00")
	}
	return "a function of the library"
}

func (t *translator) reallocate(o *alias.Object, old place, size logic.Term) value {
	oldSize := t.sizeOf(old)
	t.free(old)
	block := place{value: t.allocate(o, size), Pointer: o.Start}
	if !t.dead {
		t.copyWithinClass(block, old, number(logic.If(logic.Lt(size, oldSize), size, oldSize), t.module.PointerBits, unsigned), -1)
	}
	return block.value
}

func (t *translator) moveBytes(name string, i *llvm.Instruction, callee *llvm.Function) []value {
	arguments := i.Arguments()
	to, length, constant := t.placeOf(arguments[0]), t.scalar(arguments[2]), alias.Length(arguments[2])
	if name == "llvm.memset" {
		t.setBytes(to, t.scalar(arguments[1]), length, constant)
	} else if from := t.placeOf(arguments[1]); len(arguments) > 3 && !arguments[3].IsZero() && t.changesUnseen(from) {
		t.abstractBytes(t.within(t.writable, to, length), t.as(length, unsigned), constant, "a volatile value")
	} else {
		t.copy(to, from, length, constant)
		t.avoidOverlap(callee, to, from, t.as(length, unsigned), constant)
	}
	if i.Type.Kind == llvm.Pointer {
		return []value{to.value}
	}
	return t.abstractAll("a pointer that is taken for a number", i.Type)
}

// startArguments sets a va_list of x86, whose code clang has written out, so that no registers are left.
func (t *translator) startArguments(list place) {
	architecture, _, _ := strings.Cut(t.module.Triple, "-")
	if !slices.Contains([]string{"x86_64", "i386", "i486", "i586", "i686"}, architecture) || strings.Contains(t.module.Triple, "windows") ||
		strings.HasSuffix(t.module.Triple, "x32") || !t.frame.Variadic {
		t.refuse("va_start on a target other than x86")
	}
	list = t.within(t.writable, list, number(logic.Num(t.ListSize()), 64, 0))
	if t.module.PointerBits == 64 {
		t.note("No struct among variable arguments ends in eight bytes of padding.") // a call leaves those out
		counter := &llvm.Type{Kind: llvm.Integer, Bits: 32}
		t.store(list, counter, []value{number(logic.Num(48), 32, 0)})
		t.store(list.plus(4), counter, []value{number(logic.Num(176), 32, 0)})
		list = list.plus(8)
	}
	t.store(list, &llvm.Type{Kind: llvm.Pointer, Bits: t.module.PointerBits}, []value{t.read(t.frame.extra)})
}

// intrinsic translates the intrinsics that compute with integers or floats.
func (t *translator) intrinsic(name string, i *llvm.Instruction) []value {
	var x []value
	for _, v := range i.Arguments() {
		if v.Type.Kind != llvm.Integer && v.Type.Kind != llvm.Float {
			t.refuse("the intrinsic " + name)
			return zeros(i.Type)
		}
		x = append(x, t.scalar(v))
	}
	operation := strings.TrimPrefix(name, "llvm.")
	if slices.Contains(floatIntrinsics, operation) && i.Type.Bits > 0 && i.Type.Kind != llvm.Pointer && len(x) > 0 {
		return []value{t.float(i, operation, i.Type, x...)}
	}
	if values := t.integerIntrinsic(operation, i, x); values != nil {
		return values
	}
	t.refuse("the intrinsic " + name)
	return zeros(i.Type)
}

func (t *translator) integerIntrinsic(name string, i *llvm.Instruction, x []value) []value {
	if len(x) == 0 {
		return nil
	}
	a, b, bits := x[0], x[min(1, len(x)-1)], x[0].form.bits
	f := form{bits, signed}
	if strings.HasPrefix(name, "u") {
		f.signs = unsigned
	}
	switch name {
	case "expect", "expect.with.probability":
		return x[:1]
	case "abs":
		y := t.as(a, signed)
		if y = logic.If(logic.Ge(y, zero), y, y.Neg()); b.isSet().IsTrue() {
			return []value{t.unlessOverflow(y, bits)}
		}
		return []value{number(y, bits, unsigned)}
	case "smax", "smin", "umax", "umin":
		return []value{t.extreme(name, a, b)}
	case "scmp", "ucmp":
		return []value{number(truth(t.compare(name[:1]+"gt", a, b)).term.Sub(truth(t.compare(name[:1]+"lt", a, b)).term), i.Type.Bits, signed)}
	case "sadd.with.overflow", "ssub.with.overflow", "smul.with.overflow", "uadd.with.overflow", "usub.with.overflow", "umul.with.overflow":
		exact := operators[name[1:4]](t.as(a, f.signs), t.as(b, f.signs))
		if i.Flags.Has(llvm.Instrumentation) && f.signs == signed { // the sanitizer's stand-in for an operation with nsw
			return []value{t.unlessOverflow(exact, bits), truth(logic.False())}
		}
		return []value{number(t.converts(exact), bits, 0), truth(logic.Not(f.contains(exact)))}
	case "sadd.sat", "ssub.sat", "uadd.sat", "usub.sat":
		exact := t.converts(operators[name[1:4]](t.as(a, f.signs), t.as(b, f.signs)))
		return []value{number(logic.If(logic.Lt(exact, f.low()), f.low(), logic.If(logic.Gt(exact, f.high()), f.high(), exact)), bits, f.signs)}
	case "fshl", "fshr":
		both, count := t.as(a, unsigned).Mul(power(bits)).Add(t.as(b, unsigned)), t.as(x[len(x)-1], unsigned).Mod(logic.Num(int64(bits)))
		if name == "fshl" {
			count = logic.Num(int64(bits)).Sub(count)
		}
		return []value{number(logic.ShiftRight(both, count, 2*bits), bits, 0)}
	case "bswap", "bitreverse", "ctpop", "ctlz", "cttz":
		result := number(countBits(name, t.graph.Shorten(t.edge, t.as(a, unsigned)), bits), bits, unsigned)
		if (name == "ctlz" || name == "cttz") && !b.isSet().IsFalse() {
			result = t.choose(a.isSet(), result, t.abstract("the zeros at one end of 0", result.form))
		}
		return []value{result}
	}
	return nil
}

// countBits counts or reorders the bits of an unsigned x.
func countBits(name string, x logic.Term, bits int) (result logic.Term) {
	width := 1
	if name == "bswap" {
		width = 8
	}
	var summands []logic.Term
	for n := 0; n+width <= bits; n += width {
		switch digit := x.Div(power(n)).Mod(power(width)); name {
		case "ctpop":
			summands = append(summands, digit)
		case "ctlz":
			summands = append(summands, truth(logic.Lt(x, power(n))).term)
		case "cttz":
			summands = append(summands, truth(logic.Divides(logic.PowerOfTwo(n+1), x)).term)
		default:
			summands = append(summands, digit.Mul(power(bits-n-width)))
		}
	}
	return logic.Sum(summands...)
}
