// This file translates calls: of inlined functions, of recursive ones and of those without a body.

package lower

import (
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/v1/compact"
	"github.com/t2verify/t2verify/logic"
)

func (t *translator) call(i *llvm.Instruction) {
	callees := t.callees(t.frame, i)
	if i.Callee().Global() != nil && len(callees) == 1 {
		t.callFunction(i, callees[0].global.Function)
		return
	}
	pointer, join := t.operand(i.Callee()).term, t.newNode()
	for _, callee := range callees {
		otherwise := t.newNode()
		t.require(logic.Eq(pointer, callee.base), otherwise)
		t.callFunction(i, callee.global.Function)
		t.jump(join)
		t.at = otherwise
	}
	t.assumed[validAccesses] = true
	t.presume(logic.False())
	t.at = join
}

func (t *translator) callFunction(i *llvm.Instruction, function *llvm.Function) {
	if !hasBody(function) {
		t.callExternal(i, function)
		return
	}
	callee := t.frame.callees[callSite{i, function}]
	arguments := make([]*value, len(callee.Parameters))
	for n, parameter := range callee.Parameters {
		if n < len(i.Arguments()) && i.Arguments()[n].Type == parameter.Type && parameter.Type.IsScalar() {
			arguments[n] = new(t.operand(i.Arguments()[n]))
		} else if parameter.Type.IsScalar() {
			arguments[n] = new(t.abstract("an argument of the wrong type", formOf(parameter.Type, asSigned)))
		}
	}
	t.enter(callee, arguments)
	if callee.result != nil && callee.Result == i.Type {
		t.define(i, callee.result.value())
	} else if i.Type.IsScalar() {
		t.define(i, t.abstract("a result of the wrong type", t.usualForm(i)))
	}
}

// enter runs a frame, and moves to where it has returned. An argument that is not a scalar is nil.
func (t *translator) enter(f *frame, arguments []*value) {
	if !f.recursive {
		if f.exit = t.newNode(); f.Result.IsScalar() {
			f.result = new(t.temporary(formOf(f.Result, signednessOf(f.ResultSign))))
		}
		t.inline(f, arguments)
		return
	}
	changes := updates{}
	for n, input := range f.inputs {
		if input != nil {
			changes[input.v] = compact.Update{Value: arguments[n].as(input.form)}
		}
	}
	t.step(compact.Edge{Updates: changes})
	next := t.newNode()
	t.at.Position, next.Position = t.position, t.position
	t.at.Call(f.record, next)
	t.at = next
}

func (t *translator) declareProcedure(f *frame) {
	f.exit = &compact.Node{Name: f.SourceName + ".exit", Position: f.Position, Pinned: true}
	f.record = &compact.Procedure{Name: f.SourceName, Exit: f.exit, Entry: &compact.Node{Name: f.SourceName + ".entry", Position: f.Position, Pinned: true}}
	t.graph.Procedures = append(t.graph.Procedures, f.record)
	f.inputs = make([]*register, len(f.Parameters))
	for n, parameter := range f.Parameters {
		name := strconv.Itoa(n + 1)
		if o := f.home(parameter); o != nil && o.source != nil {
			name = o.source.Name
		}
		if parameter.Type.IsScalar() {
			f.inputs[n] = new(t.declare(compact.Variable{Name: f.SourceName + "." + name, Private: true}, formOf(parameter.Type, f.readings[parameter])))
		}
	}
	if f.Result.IsScalar() {
		f.result = new(t.declare(compact.Variable{Name: f.SourceName + ".return", Private: true}, formOf(f.Result, signednessOf(f.ResultSign))))
		f.record.Results = []logic.Var{f.result.v}
	}
}

// home returns the local that the prologue stores a parameter in, or nil.
func (f *frame) home(parameter *llvm.Instruction) *object {
	for _, i := range f.blocks[0].Instructions {
		if i.Opcode != "store" {
			continue
		}
		stored := i.Operands[0].Instruction
		if stored != nil && stored.Opcode == "zext" && parameter.Type.Bits == 1 {
			stored = stored.Operands[0].Instruction
		}
		if stored == parameter {
			return f.objects[i.Operands[1].Instruction]
		}
	}
	return nil
}

// showArguments ends the set-up for a recursive entry function, whose own prologue comes too late
// for a precondition to speak of its parameters. Those that do not come as one value are abstracted.
func (t *translator) showArguments(arguments []*value) {
	homes := make([]*cell, len(arguments))
	for n, parameter := range t.main.Parameters {
		if o := t.main.home(parameter); o != nil && arguments[n] != nil && len(o.cells) == 1 && o.cells[0].span() == (span{size: parameter.Type.Bytes()}) &&
			o.cells[0].kind.Kind == parameter.Type.Kind {
			homes[n] = o.cells[0]
		}
	}
	for _, o := range t.objects {
		if o.frame == t.main && o.source != nil && o.source.IsParameter {
			for _, c := range o.cells {
				t.assign(c.register, t.abstract("a part of an argument", c.form))
			}
		}
	}
	for n, home := range homes {
		if home != nil {
			t.assign(home.register, *arguments[n])
			arguments[n] = new(home.value())
		}
	}
	t.endSetUp()
}

func (t *translator) defineProcedure(f *frame) {
	arguments := make([]*value, len(f.inputs))
	for n, input := range f.inputs {
		if input != nil {
			arguments[n] = new(input.value())
		}
	}
	t.at = f.record.Entry
	t.inline(f, arguments)
}

func (t *translator) callExternal(i *llvm.Instruction, callee *llvm.Function) {
	arguments, e := i.Arguments(), effectOf(callee, i)
	argument := func(n int) value { return t.operand(arguments[n]) }
	if t.sharesState && touchesLibraryState(callee, e) {
		t.clobberBy(callee)
	}
	if reallocates(callee, i) {
		t.free(arguments[0])
	}
	if mayNotReturn(callee) {
		t.at.Add(compact.Edge{To: t.end, Position: t.position, Uncertain: true})
		t.step(compact.Edge{Uncertain: true})
	}
	switch e {
	case frees:
		t.free(arguments[0])
		t.externalResult(i, callee, inspects)
	case presumes:
		t.presume(argument(0).isSet())
	case identity:
		t.define(i, argument(0))
	case magnitude:
		x := argument(0).signed()
		t.define(i, t.fit(logic.If(logic.Ge(x, logic.Term{}), x, x.Neg()), formOf(i.Type, asSigned)))
	case allocates, allocatesOnStack:
		t.assumed[allocations] = true
		t.leaveUninitialised(t.allocate(i, 1, arguments[0]))
	case allocatesZeros:
		t.assumed[allocations] = true
		for _, c := range t.allocate(i, 1, arguments[:2]...).cells {
			t.assign(c.register, value{form: c.form})
		}
	case copies:
		length := argument(2).unsigned()
		to, from := t.access(arguments[0], length), t.access(arguments[1], length)
		if isVolatile := len(arguments) > 3 && arguments[3].Int.Sign() != 0; isVolatile && !from.targets.unseen() {
			t.step(compact.Edge{Updates: t.write(to, unknownBytes)})
		} else {
			t.copyBytes(to, from)
		}
		t.define(i, argument(0))
	case fills:
		t.fill(t.access(arguments[0], argument(2).unsigned()), argument(1))
		t.define(i, argument(0))
	case assumes:
		t.require(argument(0).isSet(), t.end)
		t.externalResult(i, callee, e)
	case asserts:
		t.require(argument(0).isSet(), t.failure)
		t.externalResult(i, callee, e)
	case fails:
		t.jump(t.failure)
	case exits:
		t.jump(t.end)
	default:
		t.externalWrites(i, callee, e)
		t.externalResult(i, callee, e)
	}
}

func (t *translator) clobberBy(callee *llvm.Function) {
	changes := updates{}
	t.clobber("memory that "+callee.SourceName+" may change", changes)
	t.step(compact.Edge{Updates: changes})
}

func (t *translator) externalWrites(i *llvm.Instruction, callee *llvm.Function, e effect) {
	intrinsic := strings.HasPrefix(callee.Name, "llvm.")
	if !intrinsic && e <= scans {
		t.externals = append(t.externals, callee.SourceName)
	}
	switch {
	case e == arbitrary || e == foreign || e == computes && slices.ContainsFunc(i.Arguments(), isPointer):
		t.clobberBy(callee)
	case e == scans:
		for _, v := range i.Arguments() {
			if isPointer(v) {
				rest := newAccess(t.targetsOf(t.frame, v), t.operand(v).term, logic.Const(compact.Power(64)))
				t.step(compact.Edge{Updates: t.write(rest, unknownBytes)})
			}
		}
	}
}

func (t *translator) externalResult(i *llvm.Instruction, callee *llvm.Function, e effect) {
	if !i.Type.IsScalar() {
		return
	}
	f, name := t.usualForm(i), callee.SourceName+"()"
	if returnsUnsigned(callee) {
		f = f.asUnsigned()
	}
	switch {
	case e == picksBit:
		t.define(i, t.chooseIn(name, f, bit.machineRange()))
	case e == picksNatural && f.bits >= 32:
		t.define(i, t.chooseIn(name, f, form{31, true}.machineRange()))
	case e == foreign || e == computes || e == inspects:
		t.define(i, t.abstract("the result of "+callee.SourceName, f))
	default:
		t.assumed[unboundedInts] = t.assumed[unboundedInts] || f != address && t.rangeOf(f).IsAll()
		t.define(i, t.choose(name, f))
	}
}
