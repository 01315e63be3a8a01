// This file sends calls to the models, where the types allow it.

package library

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/logic"
)

// A use says how much of a call's result matters.
type use uint8

const (
	unused use = iota
	comparedWithZero
	used
)

func usesOfCalls(f *llvm.Function) map[*llvm.Instruction]use {
	uses := map[*llvm.Instruction]use{}
	for i := range f.Instructions() {
		for n, v := range i.Operands {
			switch {
			case v.Kind != llvm.Register || v.Instruction.Opcode != "call":
			case i.Opcode == "icmp" && i.Operands[1-n].IsZero():
				uses[v.Instruction] = max(uses[v.Instruction], comparedWithZero)
			default:
				uses[v.Instruction] = used
			}
		}
	}
	return uses
}

func (l *linker) call(g *llvm.Global, arguments ...llvm.Value) *llvm.Instruction {
	return &llvm.Instruction{
		Opcode: "call", Type: g.Function.Result, Operands: append(slices.Clone(arguments), l.module.Address(g)),
		Call: &llvm.Call{Arguments: make([]llvm.Attributes, len(arguments)), Fixed: len(arguments)},
	}
}

func (l *linker) rewrite(b *llvm.Block, calls map[*llvm.Instruction]plan) {
	var rewritten []*llvm.Instruction
	for _, i := range b.Instructions {
		p, planned := calls[i]
		if !planned {
			rewritten = append(rewritten, i)
			continue
		}
		original, code := *i, l.adapt(p, i.Type)
		if code == nil {
			code = l.withoutModel(original, p)
		}
		// The last instruction takes the place of the call, to which the users of the result point.
		last := len(code) - 1
		*i, code[last] = *code[last], i
		for _, added := range code {
			added.Position, added.Scope = original.Position, original.Scope
			added.Flags, added.Declares = added.Flags|original.Flags&llvm.Located, nil
		}
		code[0].Declares, i.Source = original.Declares, original.Source
		rewritten = append(rewritten, code...)
	}
	b.Instructions = rewritten
}

// convertible allows integers of other widths, since old programs declare malloc(unsigned) and int strlen().
func convertible(from, to *llvm.Type) bool {
	return from.Equal(to) || from.Kind == llvm.Integer && to.Kind == llvm.Integer
}

func convert(v llvm.Value, to *llvm.Type, widening string) *llvm.Instruction {
	if v.Type.Bits > to.Bits {
		widening = "trunc"
	}
	return &llvm.Instruction{Opcode: widening, Type: to, Operands: []llvm.Value{v}}
}

// adapt gives code that calls the model and ends in its result, or nil if the call is of another type.
func (l *linker) adapt(p plan, result *llvm.Type) (code []*llvm.Instruction) {
	model := l.models[p.model]
	if model == nil {
		return nil
	}
	f := model.Function
	hasResult := f.Result.Kind != llvm.Void && result.Kind != llvm.Void
	if len(p.arguments) < len(f.Parameters) || len(p.arguments) > len(f.Parameters) && !l.variadic[f] ||
		hasResult && !convertible(f.Result, result) {
		return nil
	}
	arguments := slices.Clone(p.arguments[:len(f.Parameters)])
	if p.unseen {
		code = l.unseenAccesses()
	}
	for n, parameter := range f.Parameters {
		if arguments[n].IsZero() && arguments[n].Type.Kind == llvm.Integer && parameter.Type.Kind == llvm.Pointer { // null, without a prototype
			arguments[n].Type = parameter.Type
		}
		if !convertible(arguments[n].Type, parameter.Type) {
			return nil
		}
		if !arguments[n].Type.Equal(parameter.Type) {
			widening := map[bool]string{true: "sext", false: "zext"}[arguments[n].Type.Bits < 32 && arguments[n].Type.Bits > 1]
			code = append(code, convert(arguments[n], parameter.Type, widening))
			arguments[n] = code[len(code)-1].Result()
		}
	}
	call := l.call(model, arguments...)
	switch code = append(code, call); {
	case hasResult && !f.Result.Equal(result):
		widening := map[bool]string{true: "zext", false: "sext"}[f.Result.Bits < 32] // only htons and ntohs are that narrow
		code = append(code, convert(call.Result(), result, widening))
	case !hasResult && result.Kind != llvm.Void: // to use it is undefined, unless the call never returns
		code = append(code, new(zero(result)))
	}
	return code
}

// unseenAccesses keeps a proof from passing over pointers that the library reads in a way that is not modelled.
func (l *linker) unseenAccesses() []*llvm.Instruction {
	if !l.ChecksAccesses {
		return nil
	}
	return []*llvm.Instruction{l.call(l.models["access_unknown"])}
}

// followsPointer reports whether a standard function may access memory through an argument. Even a literal may be
// too short, be written to, or be a format that makes pointers of the numbers after it.
func followsPointer(name string, arguments []llvm.Value) bool {
	for n, v := range arguments {
		if v.IsPointer() && (!v.IsZero() || !TakesNull(name, n)) {
			return true
		}
	}
	return false
}

func (l *linker) withoutModel(call llvm.Instruction, p plan) (code []*llvm.Instruction) {
	for _, step := range p.before {
		code = append(code, l.call(l.models[step]))
		l.losesTrack = l.losesTrack || step == loseTrack
	}
	g, arguments := call.Called(), call.Arguments()
	if g == nil {
		return append(code, &call)
	}
	if g.Name == "alloca" && len(arguments) == 1 && arguments[0].Type.Kind == llvm.Integer && call.Type.Kind == llvm.Pointer {
		bytes := &llvm.Type{Kind: llvm.Integer, Bits: 8, Size: 1, Align: 1}
		return []*llvm.Instruction{{Opcode: "alloca", Type: call.Type, Element: bytes, Operands: arguments, Align: 16}}
	}
	if Standard(g.Name) && followsPointer(g.Name, arguments) {
		code, l.mayReadUnseen = append(l.unseenAccesses(), code...), true
	}
	for _, data := range l.sharedData() {
		abstract := l.models["__t2_abstract_bytes"]
		size := llvm.Value{Kind: llvm.Number, Type: abstract.Function.Parameters[1].Type, Int: logic.NewInt(data.Type.Size)}
		code = append(code, l.call(abstract, l.module.Address(data), size))
	}
	if l.copies[g] == nil && Standard(g.Name) { // forward may give g a body
		l.copies[g] = new(*g)
		l.copies[g].Function, l.copies[g].MayBeAbsent = new(*g.Function), false
		l.module.Globals = append(l.module.Globals, l.copies[g])
	}
	if l.copies[g] != nil {
		call.Operands = append(slices.Clone(arguments), l.module.Address(l.copies[g]))
	}
	return append(code, &call)
}

// forward gives a declared function a body that calls its model, for the calls through pointers.
func (l *linker) forward(g *llvm.Global, p plan) {
	f := g.Function
	for _, parameter := range f.Parameters {
		p.arguments = append(p.arguments, parameter.Result())
	}
	code := l.adapt(p, f.Result)
	if code == nil && len(p.before) > 0 {
		code = l.adapt(plan{model: p.before[0]}, f.Result)
	}
	if code == nil {
		return
	}
	end := &llvm.Instruction{Opcode: "ret", Type: l.models["access_unknown"].Function.Result}
	if f.Result.Kind != llvm.Void {
		end.Operands = []llvm.Value{code[len(code)-1].Result()}
	}
	f.Blocks = []*llvm.Block{{Instructions: append(code, end)}}
	g.Library, f.Library, f.Position, f.Attributes = true, true, logic.Position{}, nil
	if isModelled(g.Name) {
		f.SourceName = g.Name // its choices go by the model's name, also where a header redirects fopen to fopen64
	}
}
