// Package alias unfolds the calls of a program and splits its memory into parts that no access
// straddles. It is a points-to analysis by unification (Steensgaard, POPL 1996) that keeps fields apart,
// as in Data Structure Analysis (Lattner, Lenharth and Adve, PLDI 2007). Each inlined call has its own
// pointers and objects.
//
// It passes over the instructions that it does not know, since the translation refuses them.
package alias

import (
	"context"
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/source"
)

// Options say what the analysis may take for granted.
type Options struct {
	UnboundedIndices bool // an index may lead from one member of an object to another
}

// An Analysis is the result of [Analyse].
type Analysis struct {
	Entry   *Frame
	Frames  []*Frame
	Objects []*Object // the globals first
	Classes []*Class
	Globals map[*llvm.Global]*Object
	// HasSentinels is set if the program may make a pointer such as (void *)-1.
	HasSentinels bool

	ctx       context.Context
	module    *llvm.Module
	options   Options
	functions map[*llvm.Function]*Function
	err       error

	procedures   map[*Function]*Frame
	constants    map[*llvm.Instruction][]Pointer
	taken        map[*llvm.Global]bool // see addressTaken
	equal        [][2]Pointer          // waiting to be unified
	rules        []func()              // to be applied until nothing changes
	computed     []span                // see Field.Computed
	differences  [][2]Pointer          // whose addresses are subtracted
	changed      bool
	unfolded     int  // how many instructions the frames have
	unknownCalls bool // there is a call of a function of which nothing is known
	restart      bool // a function has turned out to be recursive
	threading
}

// A Frame is an inlined call, or all calls of a recursive function.
type Frame struct {
	*Function
	Caller      *Frame // nil for the entry and for a recursive function
	Recursive   bool
	InRecursion bool // it is a recursive function or inlined in one
	Repeats     bool // it may run more than once
	InCycle     bool // it is known to lie in a loop or a recursion, and is not just shared between calls
	Callees     map[Site]*Frame
	Locals      []*Object                     // those of Objects that are on the stack, in order
	Objects     map[*llvm.Instruction]*Object // by the instruction or parameter that allocates them

	pointers  map[*llvm.Instruction][]Pointer // by leaf
	originals map[*llvm.Instruction][]Pointer // of the parameters that are passed by value
	result    []Pointer
	extra     Pointer // to the arguments that have no parameter
	depth     int
}

// A span is so many bytes from a pointer on.
type span struct {
	Pointer
	size int64
}

// A Site is a call and one of the functions that it may call.
type Site struct {
	Call   *llvm.Instruction
	Callee *llvm.Function
}

// An ObjectKind says where an object lives.
type ObjectKind uint8

// The kinds of object.
const (
	Code ObjectKind = iota
	Constant
	Static
	Stack
	Heap
)

// An Object is a global, or all that one instruction of one frame allocates.
type Object struct {
	Kind   ObjectKind
	Global *llvm.Global
	Site   *llvm.Instruction
	Frame  *Frame
	Source *llvm.Variable // nil if it has no name
	Start  Pointer
	Size   int64 // -1 if it is not a constant
	Many   bool  // the program may have pointers into two of them at once
	// Confined is set for a local if no pointer into it outlives its frame or enters a recursive call.
	Confined    bool
	Block       *llvm.Scope // of a local that the source lets die before its function returns
	IsTemporary bool        // it may die at the end of its statement

	Scoped bool // it is a local that is made anew in each pass through its block, and a pointer may outlive that
	Late   bool // its frame may run without making it
	InLoop bool // within its frame
}

const maxUnfolded = 200_000

// Analyse analyses the functions that the entry function may call.
func Analyse(ctx context.Context, module *llvm.Module, entry *llvm.Function, options Options) (*Analysis, error) {
	functions := map[*llvm.Function]*Function{}
	for {
		a := &Analysis{ctx: ctx, module: module, options: options, functions: functions,
			Globals: map[*llvm.Global]*Object{}, procedures: map[*Function]*Frame{}, constants: map[*llvm.Instruction][]Pointer{}}
		a.Entry = a.frame(nil, nil, entry)
		for _, parameter := range entry.Parameters {
			a.arrive(a.Entry.argument(a, parameter), External)
		}
		for _, g := range module.Globals {
			// A formula may name a variable that the program never uses.
			if g.Source != nil && g.Source.Function == "" && g.Type.IsScalar() && !g.Library {
				a.access(a.global(g), g.Type, a.leaves(g.Type)[0], 0)
			}
		}
		for a.changed = true; a.changed && a.running(); {
			a.changed = false
			for n := 0; n < len(a.rules); n++ {
				a.rules[n]()
			}
			if a.spreadTraits(); !a.changed {
				a.exposeDistancesFromNull()
			}
		}
		if a.err != nil {
			return nil, a.err
		}
		if !a.restart {
			a.finish()
			return a, nil
		}
	}
}

func (a *Analysis) running() bool {
	if a.err == nil {
		a.err = a.ctx.Err()
	}
	return a.err == nil && !a.restart
}

// frame returns the frame for a call of f from a block of the caller, which is nil for the entry.
func (a *Analysis) frame(caller *Frame, from *llvm.Block, f *llvm.Function) *Frame {
	if a.functions[f] == nil {
		a.functions[f] = newFunction(f)
	}
	fn := a.functions[f]
	if a.procedures[fn] != nil {
		a.findRecursion(caller, fn)
		return a.procedures[fn]
	}
	frame := &Frame{Function: fn, Callees: map[Site]*Frame{}, Objects: map[*llvm.Instruction]*Object{},
		pointers: map[*llvm.Instruction][]Pointer{}, result: a.leaves(f.Result), extra: a.fresh(), depth: 1}
	if fn.recursive {
		frame.Recursive, frame.InRecursion, frame.Repeats, a.procedures[fn] = true, true, true, frame
		frame.InCycle = !fn.isShared
	} else if caller != nil {
		frame.Caller, frame.InRecursion, frame.Repeats, frame.depth = caller, caller.InRecursion, caller.Repeats || caller.Cyclic[from], caller.depth+1
		frame.InCycle = caller.InCycle || caller.Cyclic[from]
		a.restart = a.restart || !StartsThread(f) && a.findRecursion(caller, fn)
	}
	a.Frames = append(a.Frames, frame)
	for _, parameter := range f.Parameters {
		if parameter.Element != nil && parameter.Type.Kind == llvm.Pointer {
			own := a.allocate(frame, f.Blocks[0], parameter, Stack, parameter.Element.Size)
			a.define(frame, parameter, own)
			a.copy(own, frame.argument(a, parameter)[0], parameter.Element.Size)
		}
	}
	for _, b := range fn.order {
		if a.unfolded += len(b.Instructions); a.unfolded > maxUnfolded && a.running() && !a.shareFrames() {
			a.err = &source.UnsupportedError{Position: f.Position, Construct: fmt.Sprintf("a program of more than %d instructions after inlining", maxUnfolded)}
		}
		for n := 0; n < len(b.Instructions) && a.running(); n++ {
			a.instruction(frame, b, b.Instructions[n])
		}
	}
	return frame
}

// shareFrames starts again with the functions that were inlined most as if they were recursive, so that each is
// translated once. It reports false if there are none.
func (a *Analysis) shareFrames() bool {
	copies := map[*Function]int{}
	for _, f := range a.Frames {
		if copies[f.Function]++; !f.Library && !f.Variadic && (copies[f.Function]-1)*len(f.LastUse) > maxUnfolded/1000 {
			f.recursive, f.isShared, a.restart = true, true, true
		}
	}
	return a.restart
}

// findRecursion reports whether fn is among the callers, and then marks the functions of that cycle.
func (a *Analysis) findRecursion(caller *Frame, fn *Function) bool {
	if caller == nil || caller.Function != fn && !a.findRecursion(caller.Caller, fn) {
		return false
	}
	a.restart, caller.recursive = a.restart || !caller.recursive, true
	return true
}

// argument returns what callers pass for a parameter. One that is passed by value points to a copy.
func (f *Frame) argument(a *Analysis, parameter *llvm.Instruction) []Pointer {
	if parameter.Element == nil {
		return a.register(f, parameter)
	}
	if f.originals == nil {
		f.originals = map[*llvm.Instruction][]Pointer{}
	}
	if f.originals[parameter] == nil {
		f.originals[parameter] = a.leaves(parameter.Type)
	}
	return f.originals[parameter]
}

// Argument returns where the given leaf of what callers pass for a parameter points.
func (a *Analysis) Argument(f *Frame, parameter *llvm.Instruction, leaf int) Pointer {
	return f.argument(a, parameter)[leaf].resolved()
}

// leaves returns new pointers for those leaves of t that are pointers.
func (a *Analysis) leaves(t *llvm.Type) []Pointer {
	leaves := Leaves(t)
	pointers := make([]Pointer, len(leaves))
	for n, leaf := range leaves {
		if leaf.Type.Kind == llvm.Pointer {
			pointers[n] = a.fresh()
		}
	}
	return pointers
}

func (a *Analysis) register(f *Frame, i *llvm.Instruction) []Pointer {
	if i.Type.Kind == llvm.Integer {
		return []Pointer{{}}
	}
	table := a.table(f)
	if table[i] == nil {
		table[i] = a.leaves(i.Type)
	}
	return table[i]
}

// table returns the pointers of a frame's registers or, for nil, those of constant expressions.
func (a *Analysis) table(f *Frame) map[*llvm.Instruction][]Pointer {
	if f == nil {
		return a.constants
	}
	return f.pointers
}

// define sets the result of an instruction, which a phi node may have used already.
func (a *Analysis) define(f *Frame, i *llvm.Instruction, pointers ...Pointer) {
	if i.Type.Kind == llvm.Pointer && a.table(f)[i] == nil && len(pointers) == 1 && pointers[0].Class != nil {
		a.table(f)[i] = pointers
	} else {
		a.flow(a.register(f, i), pointers)
	}
}

func (a *Analysis) flow(to, from []Pointer) {
	for n := range min(len(to), len(from)) {
		if a.unify(to[n], from[n]); to[n].Class == nil { // a call without a prototype takes a pointer for a number
			a.mark(from[n], Exposed|Measured)
		}
	}
}

func (a *Analysis) arrive(pointers []Pointer, traits Traits) {
	for _, p := range pointers {
		a.mark(p, traits)
	}
}

// value returns a pointer for each leaf of v.
func (a *Analysis) value(f *Frame, v llvm.Value) []Pointer {
	switch {
	case v.Kind == llvm.Register && f != nil:
		return a.register(f, v.Instruction)
	case v.Kind == llvm.Symbol && v.IsPointer():
		return []Pointer{a.global(v.Global())}
	case v.Kind == llvm.Expression:
		if a.constants[v.Instruction] == nil {
			a.instruction(nil, nil, v.Instruction)
			a.constants[v.Instruction] = a.register(nil, v.Instruction)
		}
		return a.constants[v.Instruction]
	}
	pointers, at := a.leaves(v.Type), 0
	for _, element := range v.Elements {
		inner := a.value(f, element)
		a.flow(pointers[min(at, len(pointers)):], inner)
		at += len(inner)
	}
	return pointers
}

// Of returns where the given leaf of an operand points.
func (a *Analysis) Of(f *Frame, v llvm.Value, leaf int) Pointer {
	if pointers := a.value(f, v); leaf < len(pointers) && pointers[leaf].Class != nil {
		return pointers[leaf].resolved()
	}
	return a.fresh()
}

func (a *Analysis) global(g *llvm.Global) Pointer {
	if o := a.Globals[g]; o != nil {
		return o.Start
	}
	o := &Object{Kind: Static, Global: g, Source: g.Source, Size: g.Type.Size}
	if g.Function != nil {
		o.Kind = Code
	} else if g.Constant {
		o.Kind = Constant
	}
	a.Globals[g] = a.add(o)
	if g.Initializer != nil {
		Parts(*g.Initializer, 0, func(offset int64, v llvm.Value) {
			if v.Kind != llvm.Text && (v.Kind != llvm.Number || v.IsPointer()) {
				a.transfer(o.Start.Plus(offset), v.Type, a.value(nil, v), 0)
			}
		})
	} else if g.Function == nil {
		if a.mark(o.Start, Escaped); g.Type.Bits == 0 {
			o.Size = -1 // its definition may complete its type
		}
	}
	return o.Start
}

func (a *Analysis) add(o *Object) *Object {
	o.Start = a.fresh()
	o.Start.Class.Objects, a.Objects, a.changed = []*Object{o}, append(a.Objects, o), true
	return o
}

func (a *Analysis) allocate(f *Frame, b *llvm.Block, site *llvm.Instruction, kind ObjectKind, size int64) Pointer {
	if f.Objects[site] == nil {
		f.Objects[site] = a.add(&Object{Kind: kind, Site: site, Frame: f, Source: site.Source, Size: size, Late: b != f.Blocks[0], InLoop: f.Cyclic[b]})
		if kind == Stack {
			f.Locals, f.Objects[site].Block = append(f.Locals, f.Objects[site]), f.blockOf(site)
			f.Objects[site].IsTemporary = f.isTemporary(site)
		}
	}
	o := f.Objects[site]
	if o.Kind != kind || o.Size != size { // a call through a pointer allocates in several ways
		o.Size = -1
	}
	return o.Start
}

// finish resolves all positions, and decides the lifetimes of objects.
func (a *Analysis) finish() {
	a.Classes = slices.DeleteFunc(a.Classes, func(c *Class) bool { return c.parent != nil })
	for _, c := range a.Classes {
		c.holder = maxUnfolded
		for _, f := range c.Fields {
			f.Target = f.Target.resolved()
			a.mark(f.Target, Stored)
		}
	}
	for _, s := range a.computed {
		for _, f := range s.resolved().Overlapping(s.size) {
			f.Computed = true
		}
	}
	a.findHolders()
	stackMoves := slices.ContainsFunc(a.Objects, func(o *Object) bool { return o.Kind == Stack && o.Size < 0 })
	slices.SortStableFunc(a.Objects, func(o, p *Object) int { return int(o.Kind) - int(p.Kind) })
	for _, o := range a.Objects {
		if o.Start = o.Start.resolved(); o.Frame == nil {
			continue
		}
		c := o.Start.Class
		overlaps := o.Frame.InRecursion || a.overlapsItself(o.Frame)
		// Calls that overlap have their locals at different addresses, which only different objects have.
		// So may calls that follow one another, if the stack has blocks of varying size.
		o.Confined = o.Kind == Stack && c.holder >= o.Frame.depth && (!overlaps && (!o.Frame.Repeats || !stackMoves) || !c.Is(Measured))
		// Each call of a recursive function has its own variables, but not its own maps.
		fitsVariables := len(c.Objects) == 1 && !slices.ContainsFunc(c.Fields, func(f *Field) bool { return f.Step != 0 })
		o.Many = o.InLoop || o.Frame.Repeats && !o.Confined || overlaps && !fitsVariables
	}
	for _, c := range a.Classes {
		// The blocks of one structure are numbered in the order of their allocation.
		if slices.ContainsFunc(c.Objects, func(o *Object) bool { return o.Kind == Heap && o.Many }) {
			for _, o := range c.Objects {
				o.Many = o.Many || o.Kind == Heap
			}
		}
	}
}

func (a *Analysis) findHolders() {
	var hold func(p Pointer, depth int)
	hold = func(p Pointer, depth int) {
		if c := p.resolved().Class; c != nil && depth < c.holder {
			c.holder = depth
			for _, f := range c.Fields {
				hold(f.Target, depth)
			}
		}
	}
	for _, c := range a.Classes {
		if c.Is(Shared|External) || slices.ContainsFunc(c.Objects, func(o *Object) bool { return o.Kind != Stack }) {
			hold(Pointer{Class: c}, 0)
		}
	}
	for _, p := range a.published {
		hold(p, 0)
	}
	for _, f := range a.Frames {
		if f.Recursive {
			passed := append(slices.Clone(f.result), f.extra)
			for _, parameter := range f.Parameters {
				passed = append(passed, f.argument(a, parameter)...)
			}
			for _, p := range passed {
				hold(p, 0)
			}
		}
		for _, pointers := range f.pointers {
			for _, p := range pointers {
				hold(p, f.depth)
			}
		}
	}
}
