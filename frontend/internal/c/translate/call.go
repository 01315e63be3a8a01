// This file translates the start of the program, and calls of functions with a body or of unknown ones.

package translate

import (
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/steps"
	"github.com/t2verify/t2verify/logic"
)

func (t *translator) program() {
	t.frame, t.position = t.newFrame(t.Entry), t.Entry.Position
	t.graph.Start = &steps.Node{Name: "start", Position: t.position, Pinned: true}
	t.end, t.failure = &steps.Node{Name: "end", Pinned: true}, &steps.Node{Name: "error", Pinned: true}
	t.graph.Ends, t.graph.ForFormulas = []*steps.Node{t.end, t.failure}, t.options.ForFormulas
	t.resume(t.graph.Start)
	t.declareMemory()
	t.setUpMemory()
	t.setUpThreads()
	t.watchLocals()
	if t.Entry.Variadic {
		t.refuse("an entry function with a variable number of arguments")
	}
	arguments := t.entryArguments()
	if t.Entry.Recursive {
		arguments = t.showArguments(arguments)
	}
	t.enter(t.Entry, arguments, value{})
	t.jump(t.end)
	for len(t.undefined) > 0 && t.running() {
		p := t.undefined[0]
		t.undefined = t.undefined[1:]
		t.resume(p.Entry)
		arguments := make([][]value, len(p.inputs))
		for n, input := range p.inputs {
			arguments[n] = t.readAll(input)
		}
		t.run(p.frame, arguments)
	}
	t.nameMemory()
}

func (t *translator) call(i *llvm.Instruction) []value {
	for _, attributes := range append([]llvm.Attributes{i.Attributes}, i.Call.Arguments...) {
		if name := attributes.Unknown("byval"); name != "" && name != "returns_twice" {
			t.refuse("the attribute " + name)
		}
	}
	if i.Callee().Kind == llvm.Assembly {
		return t.assembly(i)
	}
	callees := t.Callees(t.frame.Frame, i)
	if g := i.Called(); g != nil && g.Function != nil {
		t.operand(i.Callee())
		return t.callAmongThreads(i, g.Function)
	}
	t.cut()
	fork, join, result, returns := t.from, t.newNode(), t.temporaries("$temp", i.Type, t.frame.Signs[i]), false
	try := func(guard logic.Formula, call func() []value) {
		t.resume(fork)
		t.guard(guard)
		t.cut()
		if values := call(); !t.dead {
			t.assignAll(result, values)
			t.jump(join)
			returns = true
		}
	}
	if t.dead {
		return nil
	}
	p, other := t.placeOf(i.Callee()), logic.True()
	for _, o := range callees {
		is := logic.Eq(p.object, t.numbers[o])
		other = logic.And(other, logic.Not(is))
		try(is, func() []value { return t.callAmongThreads(i, o.Global.Function) })
	}
	try(other, func() []value {
		if !p.Class.Is(alias.External) {
			t.check(logic.False())
			return nil
		}
		t.check(logic.Ne(t.scalar(i.Callee()).object, zero))
		if p.Class.Is(alias.Forged) {
			t.refuseCallbacks(alias.Measured, p.Class)
		}
		if t.callback(alias.Shared, p.Class) != nil {
			t.note("A function pointer that comes from outside does not point to a function that the program stores elsewhere.")
		}
		return t.callUnknown(i, &llvm.Function{Name: "a function pointer", SourceName: "a function pointer"})
	})
	if t.stop(); !returns {
		return nil
	}
	t.resume(join)
	return t.readAll(result)
}

// assembly knows the empty statement, which only hinders the optimiser.
func (t *translator) assembly(i *llvm.Instruction) []value {
	if parts := i.Callee().Elements; len(parts) == 2 && strings.TrimSpace(parts[0].Bytes) == "" {
		constraints, _, _ := strings.Cut(parts[1].Bytes, ",~")
		if output, input, _ := strings.Cut(constraints, ","); i.Type.Kind == llvm.Void {
			return nil
		} else if input == "0" && !strings.Contains(output, "*") && len(i.Arguments()) == 1 && i.Arguments()[0].Type.Equal(i.Type) {
			return t.operand(i.Arguments()[0])
		}
	}
	t.refuse("inline assembly")
	return nil
}

func (t *translator) callFunction(i *llvm.Instruction, function *llvm.Function) []value {
	switch meaning := alias.Meaning(function, i); meaning {
	case "body":
	case "unknown":
		return t.callUnknown(i, function)
	default:
		return t.shaped(t.primitive(meaning, i, function), i.Type)
	}
	callee := t.frame.Callees[alias.Site{Call: i, Callee: function}]
	arguments := make([][]value, len(callee.Parameters))
	for n, parameter := range callee.Parameters {
		if n < len(i.Arguments()) {
			arguments[n] = t.operand(i.Arguments()[n])
		}
		arguments[n] = t.convey(arguments[n], parameter.Type)
	}
	var extra value
	if callee.Variadic {
		extra = t.passExtra(i, callee)
	}
	result := t.enter(callee, arguments, extra)
	if t.dead {
		return nil
	}
	return t.convey(result, i.Type)
}

// convey hands values over between a call and a function, whose types differ if it has no prototype.
func (t *translator) convey(values []value, kind *llvm.Type) []value {
	switch {
	case fit(values, kind):
		return values
	case len(values) == 1 && kind.Kind == llvm.Integer && values[0].form.bits > kind.Bits:
		return []value{number(t.converts(values[0].term), kind.Bits, 0)}
	case len(values) > 0 && slices.ContainsFunc(alias.Leaves(kind), func(leaf alias.Leaf) bool { return leaf.Type.Kind == llvm.Pointer }) &&
		(len(values) > 1 || !values[0].isNull()):
		t.refuse("a call that takes a number for a pointer")
	case len(values) == 1 && values[0].isNull() && kind.Kind == llvm.Pointer:
		return zeros(kind)
	}
	return t.abstractAll("an argument or a result of the wrong type", kind)
}

// passExtra puts the arguments that have no parameter into a block, as if all came on the stack.
func (t *translator) passExtra(i *llvm.Instruction, callee *alias.Frame) value {
	slots, size := t.Slots(i, len(callee.Parameters))
	o := t.frame.Objects[i]
	block := place{value: t.allocate(o, logic.Num(size)), Pointer: o.Start}
	for _, slot := range slots {
		if v := i.Arguments()[slot.Argument]; slot.ByValue != nil {
			t.copy(block.plus(slot.Offset), t.placeOf(v), number(logic.Num(slot.ByValue.Size), 64, 0), slot.ByValue.Size)
		} else {
			t.store(block.plus(slot.Offset), v.Type, t.operand(v))
		}
	}
	return block.value
}

// A procedure is a recursive function, which is translated once.
type procedure struct {
	*steps.Procedure
	frame  *frame
	inputs [][]variable
}

// enter runs a frame, and returns its result where it has returned.
func (t *translator) enter(callee *alias.Frame, arguments [][]value, extra value) []value {
	if t.dead {
		return nil
	}
	if !callee.Recursive {
		f := t.newFrame(callee)
		f.exit, f.result = t.newNode(), t.temporaries("$temp", f.Result, f.ResultSigns)
		t.passPointer(f, extra)
		if t.run(f, arguments); f.returns {
			t.resume(f.exit)
		}
		return t.readAll(f.result)
	}
	p := t.procedureOf(callee)
	for n, input := range p.inputs {
		t.assignAll(input, arguments[n])
	}
	t.passPointer(p.frame, extra)
	if t.cut(); !t.dead {
		next := t.newNode()
		t.from.Position, next.Position = t.position, t.position
		t.from.Call(p.Procedure, next, t.runningLocals())
		t.resume(next)
	}
	return t.readAll(p.frame.result)
}

// runningLocals returns the variables for the locals of the current frame, and of those that it is inlined in.
func (t *translator) runningLocals() (variables []logic.Var) {
	for f := t.frame.Frame; f != nil && t.frame.exit != nil; f = f.Caller { // the caller of the entry has no exit
		for _, o := range f.Locals {
			variables = append(variables, t.variablesOf(o.Start.Class)...)
		}
	}
	return variables
}

func (t *translator) passPointer(f *frame, extra value) {
	if f.Variadic {
		if f.extra == (variable{}) {
			f.extra = t.declare(steps.Variable{Name: "$arguments", Private: true}, pointer)
		}
		t.assign(f.extra, extra)
	}
}

func (t *translator) procedureOf(callee *alias.Frame) *procedure {
	if p := t.procedures[callee]; p != nil {
		return p
	}
	f := t.newFrame(callee)
	if f.Variadic { // an inner call would overwrite the outer one's pointer to its arguments
		t.refuse("a recursive function with a variable number of arguments")
	}
	f.exit, f.result = &steps.Node{Name: f.name + ".exit", Position: f.Position, Pinned: true}, t.temporaries(f.name+".return", f.Result, f.ResultSigns)
	p := &procedure{frame: f, Procedure: &steps.Procedure{Name: f.name, Exit: f.exit, Entry: &steps.Node{Name: f.name + ".entry", Position: f.Position, Pinned: true}}}
	for n, parameter := range f.Parameters {
		name := strconv.Itoa(n + 1)
		if o := home(callee, parameter); o != nil && o.Source != nil {
			name = o.Source.Name
		}
		p.inputs = append(p.inputs, t.temporaries(f.name+"."+name, parameter.Type, f.Signs[parameter]))
	}
	for _, v := range f.result {
		if p.Results = append(p.Results, v.term); v.form == pointer {
			p.Results = append(p.Results, v.object)
		}
	}
	t.procedures[callee], t.undefined, t.graph.Procedures = p, append(t.undefined, p), append(t.graph.Procedures, p.Procedure)
	return p
}

// callUnknown assumes that the callee returns, unless it is declared not to.
func (t *translator) callUnknown(i *llvm.Instruction, callee *llvm.Function) []value {
	has := func(names ...string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return i.Attributes.Has(name) || callee.Attributes.Has(name) })
	}
	if has("returns_twice") {
		t.refuse("a function that returns twice (" + callee.SourceName + ")")
	}
	if callee.Name == "_CxxThrowException" || strings.HasPrefix(callee.Name, "?") && strings.Contains(callee.Name, "@std@@") {
		t.refuse("a call of " + callee.SourceName + " in Microsoft's C++ library")
	}
	if (has("noreturn") || t.isStandard(callee)) && !has("nounwind") && t.catches() {
		t.refuse("catching an exception from " + callee.SourceName)
	}
	t.refuseCallbacks(alias.Escaped, nil)
	if t.isStandard(callee) {
		t.passOnlyLivePointers(i, callee)
	}
	if has("noreturn") {
		if !t.isStandard(callee) {
			t.note(callee.SourceName + ", which has no body and is declared noreturn, ends the run.")
		}
		t.jump(t.end)
	}
	if t.dead {
		return nil
	}
	if t.unknown = append(t.unknown, callee.SourceName); t.options.Fault == InvalidAccess {
		t.note("Functions without a body make only valid accesses, and free nothing.")
	}
	if t.hasEscaped {
		t.clobber("memory that " + callee.SourceName + " may change")
	}
	// The callee may not be able to give every value.
	if t.isStandard(callee) || hidesPromise(t.resultType(callee), nil) || has("readnone", "readonly", "memory", "range", "nonnull", "returned") {
		values := t.abstractAll("the result of "+callee.SourceName, i.Type)
		if bounds := i.Attributes.Get("range").Bounds; i.Type.Kind == llvm.Integer && i.Type.Bits > 1 && bounds != nil && bounds[0].Int.Cmp(bounds[1].Int) < 0 {
			t.narrow(values[0], logic.Const(bounds[0].Int), logic.Const(bounds[1].Int).Sub(one))
		}
		return values
	}
	return t.result(i, callee, alias.SignsOf(callee.ResultSign))
}

// result returns any value of a call's type.
func (t *translator) result(i *llvm.Instruction, callee *llvm.Function, signs alias.Signs) []value {
	if signs == 0 {
		signs = t.frame.Signs[i]
	}
	name := callee.SourceName + "()"
	return each(i.Type, func(n int, leaf alias.Leaf) value {
		if leaf.Type.Kind == llvm.Pointer {
			return t.outsider(name, t.Of(t.frame.Frame, i.Result(), n))
		}
		v := t.input(name, formOf(leaf.Type, signs))
		t.sure(fitsEnumeration(t.resultType(callee), v.term, v.form.bits))
		return v
	})
}

// callback returns a function whose call would matter, from a class with the traits other than the given one.
func (t *translator) callback(traits alias.Traits, except *alias.Class) *llvm.Function {
	for _, o := range t.Objects[:t.functions] {
		if c := o.Start.Class; c.Is(traits) && c != except && alias.Meaning(o.Global.Function, nil) != "unknown" {
			return o.Global.Function
		}
	}
	return nil
}

func (t *translator) refuseCallbacks(traits alias.Traits, except *alias.Class) {
	if f := t.callback(traits, except); f != nil {
		t.refuse("a pointer to the function " + f.SourceName + " that unknown code may call")
	}
}

func (t *translator) isStandard(f *llvm.Function) bool {
	return isOfCPlusPlus(f) || t.options.IsStandard != nil && t.options.IsStandard(f.Name)
}

func isOfCPlusPlus(f *llvm.Function) bool {
	member, isNested := strings.CutPrefix(f.Name, "_ZN")
	isMember := isNested && strings.HasPrefix(strings.TrimLeft(member, "VKRO"), "S") // after the qualifiers of this
	return isMember || strings.HasPrefix(f.Name, "_ZSt") || strings.HasPrefix(f.Name, "__cxa_")
}

// catches reports whether the program has a handler. Those of the library only tidy up and throw again.
func (t *translator) catches() bool {
	if !slices.ContainsFunc(t.module.Globals, func(g *llvm.Global) bool { return g.Name == "__cxa_begin_catch" }) {
		return false
	}
	return slices.ContainsFunc(t.Frames, func(f *alias.Frame) bool { return !isOfCPlusPlus(f.Function.Function) && f.Catches() })
}
