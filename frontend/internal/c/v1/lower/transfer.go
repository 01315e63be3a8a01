// This file says what each instruction does to pointers, and refuses the instructions and calls
// that cannot be over-approximated.

package lower

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// transfer records the effects of i on memory, and returns where its result may point. The frame
// is nil for the constant expressions in initialisers.
func (a *analysis) transfer(f *frame, i *llvm.Instruction) targets {
	operand := func(n int) targets { return a.targetsOf(f, i.Operands[n]) }
	switch i.Opcode {
	case "parameter":
		argument := f.arguments[slices.Index(f.Parameters, i)]
		if i.Element == nil {
			return argument
		}
		own := a.allocation(f, i, stack, i.Element.Size)
		a.copy(own, argument, i.Element.Size)
		return own
	case "alloca":
		block := a.allocation(f, i, stack, constantSize(i.Element.Size, i.Operands...))
		if f.unset[i] {
			return a.mayHoldNull(block)
		}
		return block
	case "load":
		return a.pass(a.read(operand(0), i.Type.Bytes()), i.Type)
	case "store":
		a.write(operand(1), i.Operands[0].Type.Bytes(), a.bitsAsPointer(f, i.Operands[0]))
		return nil
	case "getelementptr":
		for n := range i.Operands[1:] {
			operand(n + 1)
		}
		return shift(operand(0), a.displacement(i))
	case "bitcast", "addrspacecast", "freeze", "phi", "select":
		var all targets
		for n := range i.Operands {
			if ts := operand(n); i.Opcode != "select" || n > 0 {
				all, _ = all.union(ts)
			}
		}
		return a.pass(all, i.Type)
	case "ret":
		if len(i.Operands) > 0 {
			f.returned = a.grow(f.returned, operand(0))
		}
		return nil
	case "call":
		return a.call(f, i)
	case "ptrtoint":
		if f != nil && f.differences[i] {
			operand(0)
			return nil
		}
	case "sub":
		if f != nil && f.differences[i] {
			// The distance between two objects leads from either to the other, and that from null is an address.
			both, _ := a.targetsOf(f, i.Operands[0].Instruction.Operands[0]).union(a.targetsOf(f, i.Operands[1].Instruction.Operands[0]))
			if len(both.valid()) > 1 || a.forges && len(both) > 1 {
				a.escape(both)
			}
		}
	case "inttoptr":
		a.changed, a.forges = a.changed || !a.forges, true
	case "icmp":
		operand(0)
		operand(1)
		return nil
	case "indirectbr":
		a.refuse("a computed goto")
	case "callbr":
		a.refuse("inline assembly")
	case "atomicrmw", "cmpxchg", "fence":
		a.refuse("an atomic operation")
	case "br", "switch", "unreachable":
	default:
		if len(i.Operands) == 0 {
			a.refuse("the instruction " + i.Opcode)
		}
	}
	for n := range i.Operands {
		a.escape(operand(n))
	}
	return a.pass(a.unknown, i.Type)
}

// mayHoldNull accounts for zeros and for uninitialised pointers. Those are abstracted, so the test
// for null at each access stops a counterexample that uses one.
func (a *analysis) mayHoldNull(block targets) targets {
	a.write(block, unknownLength, a.null)
	return block
}

func (a *analysis) displacement(i *llvm.Instruction) place {
	fields, scaled, ok := indices(i)
	if !ok {
		a.refuse("an address computation of this form")
	}
	sum := place{offset: fields}.normal()
	for _, x := range scaled {
		magnitude := x.value
		magnitude.Int = magnitude.Int.Abs()
		if n := constantSize(x.scale, magnitude); n >= 0 {
			sum = sum.plus(place{offset: n * int64(x.value.Int.Sign())})
		} else {
			sum = sum.plus(place{stride: x.scale})
		}
	}
	return sum
}

// callees returns the functions that a call may reach.
func (a *analysis) callees(f *frame, call *llvm.Instruction) (functions []*object) {
	if call.Callee().Kind == llvm.Assembly {
		a.refuse("inline assembly")
	}
	for _, t := range a.targetsOf(f, call.Callee()).valid() {
		if t.storage == elsewhere {
			a.refuse("a call through an unknown pointer")
		} else if t.global != nil && t.global.Function != nil {
			functions = append(functions, t.object)
		}
	}
	return functions
}

func (a *analysis) call(f *frame, call *llvm.Instruction) (result targets) {
	for _, o := range a.callees(f, call) {
		callee := o.global.Function
		if hasBody(callee) {
			result, _ = result.union(a.descend(f, callSite{call, callee}))
		} else {
			result, _ = result.union(a.external(f, call, callee))
		}
	}
	return a.pass(result, call.Type)
}

func (a *analysis) descend(f *frame, site callSite) targets {
	if f.callees[site] == nil {
		f.callees[site] = a.newFrame(a.functions[site.callee], f, site.call)
	}
	callee, arguments := f.callees[site], site.call.Arguments()
	for n, parameter := range callee.Parameters {
		passed := a.unknown
		if n < len(arguments) {
			passed = a.targetsOf(f, arguments[n])
		}
		callee.arguments[n] = a.grow(callee.arguments[n], a.pass(passed, parameter.Type))
	}
	for _, extra := range arguments[min(len(callee.Parameters), len(arguments)):] {
		a.escape(a.targetsOf(f, extra))
	}
	if callee.Result.Kind == llvm.Void {
		return a.unknown
	}
	return callee.returned
}

func (a *analysis) external(f *frame, call *llvm.Instruction, callee *llvm.Function) targets {
	arguments := call.Arguments()
	operand := func(n int) targets { return a.targetsOf(f, arguments[n]) }
	if a.catches && mayThrow(callee) {
		a.refuse("catching an exception from " + callee.Name)
	}
	if reallocates(callee, call) {
		a.markFreed(operand(0))
	}
	switch effectOf(callee, call) {
	case arbitrary, foreign, computes:
		for n := range arguments {
			a.escape(operand(n))
		}
	case scans:
		for n := range arguments {
			a.write(operand(n), unknownLength, a.unknown)
		}
	case allocates:
		return a.mayHoldNull(a.allocation(f, call, heap, constantSize(1, arguments[0])))
	case allocatesOnStack:
		return a.mayHoldNull(a.allocation(f, call, stack, constantSize(1, arguments[0])))
	case allocatesZeros:
		return a.mayHoldNull(a.allocation(f, call, heap, constantSize(1, arguments[:2]...)))
	case frees:
		a.markFreed(operand(0))
	case copies:
		a.copy(operand(0), operand(1), length(arguments[2]))
		return operand(0)
	case fills:
		a.write(operand(0), length(arguments[2]), operand(1))
		return operand(0)
	case identity, magnitude, assumes, presumes, asserts:
		operand(0)
	case startsThread:
		a.refuse("a new thread or process (" + callee.Name + ")")
	case jumps:
		a.refuse("a non-local jump (" + callee.Name + ")")
	default:
	}
	either, _ := a.null.union(a.unknown)
	return either
}
