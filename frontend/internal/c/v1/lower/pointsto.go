// This file unfolds the calls into frames and finds where each pointer may point. The analysis is
// Andersen's (1994), with a context for each inlined call and offsets as congruences. It ignores
// the order of instructions, so its results hold at every point of the program.

package lower

import (
	"context"
	"fmt"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/v1/compact"
	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/logic"
)

// maxInstructions limits the program after inlining, which can be exponential in the source.
const maxInstructions = 200_000

// A frame is one inlined call of a function, or all the calls of a recursive one.
type frame struct {
	*function
	procedure *frame // the recursive function that it is, or is inlined into
	caller    *frame // the first one, if it is recursive
	once      bool   // a run enters it at most once
	callees   map[callSite]*frame
	objects   map[*llvm.Instruction]*object
	pointers  map[*llvm.Instruction]targets
	arguments []targets
	returned  targets

	registers map[*llvm.Instruction]register
	subjects  map[*llvm.Instruction]value // what each switch has tested
	nodes     map[*llvm.Block]*compact.Node
	exit      *compact.Node
	result    *register
	inputs    []*register        // of a recursive function
	record    *compact.Procedure // of a recursive function
}

type callSite struct {
	call   *llvm.Instruction
	callee *llvm.Function
}

type analysis struct {
	ctx       context.Context
	file      string
	module    *llvm.Module
	functions map[*llvm.Function]*function
	main      *frame
	frames    []*frame
	recursive map[*function]*frame
	size      int
	catches   bool // some function has a handler for exceptions
	forges    bool // some instruction turns an integer into a pointer

	objects       []*object
	globals       map[*llvm.Global]*object
	null, unknown targets

	where   logic.Position
	changed bool
	err     error
}

func analyse(ctx context.Context, module *llvm.Module, entry *llvm.Function, file string) (*analysis, error) {
	a := &analysis{ctx: ctx, file: file, module: module, functions: loadFunctions(module, entry),
		recursive: map[*function]*frame{}, globals: map[*llvm.Global]*object{}}
	for f := range a.functions {
		a.catches = a.catches || catches(f)
	}
	a.null = targets{{object: a.newObject(object{storage: nowhere})}}
	a.unknown = targets{{a.newObject(object{storage: elsewhere, escaped: true}), anywhere}}
	for _, g := range module.Globals {
		if g.Source != nil && !g.Constant {
			a.globalObject(g) // a formula may mention it even if the program does not
		}
	}
	a.main = a.newFrame(a.functions[entry], nil, nil)
	for a.changed = true; a.changed && a.running(); {
		a.changed = false
		a.enter()
		for i := 0; i < len(a.frames) && a.running(); i++ {
			a.frames[i].each(func(f *frame, i *llvm.Instruction) {
				if i.Position.Line > 0 {
					a.where = i.Position
				}
				if ts := a.transfer(f, i); len(ts) > 0 {
					f.pointers[i] = a.grow(f.pointers[i], ts)
				}
			})
		}
	}
	a.findSharedLocals()
	return a, a.err
}

// enter accounts for the caller of the entry function. Unless that is main, it may pass null
// or the address of a global, even as an integer.
func (a *analysis) enter() {
	for n, parameter := range a.main.Parameters {
		if parameter.Type.Kind != llvm.Pointer && (!a.forges || parameter.Type.Bytes()*8 < int64(a.module.PointerBits)) {
			continue
		}
		if a.main.arguments[n] = a.grow(a.main.arguments[n], a.unknown); a.main.Name == "main" {
			continue
		}
		a.main.arguments[n] = a.grow(a.main.arguments[n], a.null)
		for _, g := range a.module.Globals {
			if o := a.globals[g]; o != nil && !g.Constant {
				a.escape(targets{{object: o}})
			}
		}
	}
}

func (a *analysis) running() bool {
	if a.err == nil {
		a.err = a.ctx.Err()
	}
	return a.err == nil
}

func (a *analysis) refuse(construct string) {
	if a.err == nil {
		if a.where.File == "" {
			a.where.File = a.file
		}
		a.err = &source.UnsupportedError{Position: a.where, Construct: construct}
	}
}

func (f *frame) each(visit func(*frame, *llvm.Instruction)) {
	for _, parameter := range f.Parameters {
		visit(f, parameter)
	}
	for _, b := range f.blocks {
		for _, i := range b.Instructions {
			visit(f, i)
		}
	}
}

func (a *analysis) newFrame(fn *function, caller *frame, call *llvm.Instruction) *frame {
	if a.recursive[fn] != nil {
		return a.recursive[fn]
	}
	f := &frame{function: fn, caller: caller, once: !fn.recursive, arguments: make([]targets, len(fn.Parameters)),
		callees: map[callSite]*frame{}, objects: map[*llvm.Instruction]*object{}, pointers: map[*llvm.Instruction]targets{}}
	switch {
	case fn.recursive:
		f.procedure, a.recursive[fn] = f, f
	case caller != nil:
		f.procedure, f.once = caller.procedure, caller.once && !caller.repeats[call]
	}
	for _, b := range fn.blocks {
		a.size += len(b.Instructions)
	}
	if a.size > maxInstructions {
		a.refuse(fmt.Sprintf("a program of more than %d instructions after inlining", maxInstructions))
	}
	a.frames, a.changed = append(a.frames, f), true
	return f
}

func (a *analysis) newObject(o object) *object {
	o.id = len(a.objects)
	a.objects, a.changed = append(a.objects, &o), true
	return &o
}

func (a *analysis) globalObject(g *llvm.Global) *object {
	if a.globals[g] != nil {
		return a.globals[g]
	}
	o := a.newObject(object{storage: static, global: g, source: g.Source, size: g.Type.Size})
	a.globals[g] = o
	if g.MayBeAbsent {
		a.refuse("the weak symbol " + g.Name)
	}
	switch {
	case g.Initializer != nil:
		a.initialise(o, 0, *g.Initializer)
	case g.Function == nil:
		o.size, o.escaped = -1, true // an array may be declared without its length
	}
	return o
}

func (a *analysis) initialise(o *object, offset int64, v llvm.Value) {
	for n, element := range v.Elements {
		if t, start := v.Type.Member(int64(n)); t != nil {
			a.initialise(o, offset+start, element)
		}
	}
	if v.Kind != llvm.Aggregate && (v.Type.Kind != llvm.Integer || v.Kind != llvm.Number) {
		a.write(targets{{o, place{offset: offset}}}, v.Type.Bytes(), a.bitsAsPointer(nil, v))
	} else if v.Kind == llvm.Number {
		a.write(targets{{o, anywhere}}, 1, a.null)
	}
	if v.Kind == llvm.Number && v.Int.Sign() != 0 && v.Type.Bits >= a.module.PointerBits {
		// The number may be read as an address. A long table gets one entry, to keep the search short.
		const mostEntries = 256
		at := place{offset: offset}
		if len(o.contents) >= mostEntries {
			at = anywhere
		}
		a.write(targets{{o, at}}, v.Type.Bytes(), a.unknown)
	}
}

func (a *analysis) allocation(f *frame, site *llvm.Instruction, kind storage, size int64) targets {
	if f.objects[site] == nil {
		f.objects[site] = a.newObject(object{storage: kind, site: site, frame: f, source: site.Source, size: size,
			many: f.repeats[site] || kind == heap && !f.once})
	}
	return targets{{object: f.objects[site]}}
}

func (a *analysis) grow(ts, more targets) targets {
	ts, changed := ts.union(more)
	a.changed = a.changed || changed
	return ts
}

// targetsOf returns where an operand may point. An integer used as a pointer may point to anything
// that escaped, and a pointer escapes when it becomes an integer.
func (a *analysis) targetsOf(f *frame, v llvm.Value) targets {
	switch g := v.Global(); {
	case v.Kind == llvm.Number && v.Int.Sign() == 0:
		return a.null
	case g != nil:
		return targets{{object: a.globalObject(g)}}
	case v.Kind == llvm.Expression:
		if ts := a.transfer(f, v.Instruction); v.Type.Kind == llvm.Pointer {
			return ts
		}
	case v.Kind == llvm.Register && v.Type.Kind == llvm.Pointer:
		return f.pointers[v.Instruction]
	}
	for _, element := range v.Elements {
		a.escape(a.targetsOf(f, element))
	}
	return a.unknown
}

// bitsAsPointer returns where v points if it is stored and then read as a pointer.
func (a *analysis) bitsAsPointer(f *frame, v llvm.Value) targets {
	if v.Kind == llvm.Unknown && v.Type.Kind != llvm.Float {
		return nil // padding
	}
	return a.targetsOf(f, v)
}

// pass returns what a receiver of the given type learns of the targets.
func (a *analysis) pass(ts targets, to *llvm.Type) targets {
	if to.Kind == llvm.Pointer {
		return ts
	}
	if to.Kind != llvm.Void {
		a.escape(ts)
	}
	return nil
}

func (a *analysis) escape(ts targets) {
	for _, t := range ts.valid() {
		if t.escaped {
			continue
		}
		t.escaped, a.changed = true, true
		if t.global != nil && (hasBody(t.global.Function) || isError(t.global.Function)) {
			a.refuse("a pointer to the function " + t.global.Function.SourceName + " that unknown code may call")
		}
		for _, c := range t.contents {
			a.escape(c.targets)
		}
	}
}

func (a *analysis) read(from targets, size int64) (found targets) {
	for _, t := range from.valid() {
		if t.escaped && !t.isConstant() {
			found, _ = found.union(a.unknown)
		}
		for _, c := range t.contents {
			if c.overlaps(span{t.place, size}) {
				found, _ = found.union(c.targets)
			}
		}
	}
	return found
}

func (a *analysis) write(to targets, size int64, value targets) {
	for _, t := range to.valid() {
		if t.escaped {
			a.escape(value)
		}
		if t.storage == elsewhere || len(value) == 0 {
			continue
		}
		i := 0
		for i < len(t.contents) && t.contents[i].span != (span{t.place, size}) {
			i++
		}
		if i == len(t.contents) {
			t.contents = append(t.contents, content{span: span{t.place, size}})
		}
		t.contents[i].targets = a.grow(t.contents[i].targets, value)
	}
}

func (a *analysis) copy(to, from targets, size int64) {
	source := from.valid()
	if len(source) != 1 || source[0].stride != 0 || source[0].escaped || size == unknownLength {
		a.write(to, size, a.read(from, size))
		return
	}
	for _, c := range source[0].contents {
		switch start := c.offset - source[0].offset; {
		case !c.overlaps(span{source[0].place, size}):
		case c.stride != 0 || start < 0 || start+c.size > size:
			a.write(to, size, c.targets)
		default:
			a.write(shift(to, place{offset: start}), c.size, c.targets)
		}
	}
}

func shift(ts targets, by place) targets {
	shifted := make(targets, len(ts))
	for i, t := range ts {
		shifted[i] = target{t.object, t.plus(by)}
	}
	return shifted
}

// findSharedLocals finds the locals of recursive functions that another call can reach. One
// variable cannot stand for those.
func (a *analysis) findSharedLocals() {
	isLocal := func(o *object) bool { return o.storage == stack && o.frame.procedure != nil }
	var share func(targets)
	share = func(ts targets) {
		for _, t := range ts {
			if isLocal(t.object) && !t.many {
				t.many = true
				for _, c := range t.contents {
					share(c.targets)
				}
			}
		}
	}
	for _, o := range a.objects {
		if o.escaped {
			share(targets{{object: o}})
		}
		for _, c := range o.contents {
			if !isLocal(o) || o.many {
				share(c.targets)
			}
		}
	}
	for _, f := range a.frames {
		if f.recursive {
			share(f.returned)
			for _, argument := range f.arguments {
				share(argument)
			}
		}
	}
}
