// This file says what each instruction does with pointers.

package alias

import (
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// instruction has no frame or block for a constant expression.
func (a *Analysis) instruction(f *Frame, b *llvm.Block, i *llvm.Instruction) {
	operands := make([][]Pointer, len(i.Operands))
	for n, v := range i.Operands {
		operands[n] = a.value(f, v)
	}
	pointer := func(n int) Pointer { return a.Of(f, i.Operands[n], 0) }
	switch i.Opcode {
	case "alloca":
		size := i.Element.Size
		if len(i.Operands) > 0 {
			if count := Length(i.Operands[0]); count < 0 || count > llvm.MaxSize/max(size, 1) {
				size = -1
			} else {
				size *= count
			}
		}
		a.define(f, i, a.allocate(f, b, i, Stack, size))
	case "load":
		a.transfer(pointer(0), i.Type, a.register(f, i), f.Signs[i])
		a.read(pointer(0), i)
	case "store":
		a.write(f, pointer(1), i.Operands[0], f.Signs[i.Operands[0].Instruction])
	case "atomicrmw", "cmpxchg":
		a.write(f, pointer(0), i.Operands[len(operands)-1], 0)
		a.read(pointer(0), i)
		a.define(f, i, operands[len(operands)-1]...)
	case "getelementptr":
		a.define(f, i, a.element(f, i, pointer(0)))
	case "bitcast", "freeze":
		a.define(f, i, operands[0]...)
	case "phi", "select":
		for _, incoming := range operands {
			a.flow(a.register(f, i), incoming)
		}
	case "extractvalue":
		first, _ := Members(i.Operands[0].Type, i.Indices)
		a.define(f, i, operands[0][min(first, len(operands[0])):]...)
	case "insertvalue":
		first, _ := Members(i.Type, i.Indices)
		a.define(f, i, operands[0]...)
		a.flow(a.register(f, i)[min(first, len(operands[0])):], operands[1])
	case "ptrtoint":
		if a.mark(pointer(0), Measured); f == nil || f.numeric[i] {
			a.mark(pointer(0), Exposed)
		}
	case "sub":
		if isDifference(i) {
			a.differences = append(a.differences, [2]Pointer{a.Of(f, i.Operands[0].Instruction.Operands[0], 0), a.Of(f, i.Operands[1].Instruction.Operands[0], 0)})
		}
	case "inttoptr":
		if n, small := i.Operands[0].Int.Int64(); i.Operands[0].Kind != llvm.Number || !small || n < -a.Margin() || n >= a.Margin() {
			a.arrive(a.register(f, i), Forged|Cast)
		} else if n < 0 {
			a.HasSentinels = true
		}
	case "ret":
		if len(operands) > 0 {
			a.flow(f.result, operands[0])
		}
	case "call":
		a.call(f, b, i)
	}
}

// Page is the size of the smallest page of memory.
const Page = 4096

// Margin returns the number of addresses at either end of memory where no object lies. Only an operating system keeps a page free.
func (a *Analysis) Margin() int64 {
	names := func(part string) bool { return strings.Contains(a.module.Triple, part) }
	if a.module.Triple == "" || slices.ContainsFunc([]string{"linux", "apple", "windows", "bsd", "solaris"}, names) {
		return Page
	}
	return 1
}

// transfer notes a load or a store.
func (a *Analysis) transfer(p Pointer, t *llvm.Type, contents []Pointer, signs Signs) {
	for n, leaf := range Leaves(t) {
		if n < len(contents) && (leaf.Type.Kind == llvm.Pointer) == (contents[n].Class != nil) {
			a.access(p.Plus(leaf.Offset), leaf.Type, contents[n], signs)
		}
	}
}

func (a *Analysis) read(p Pointer, i *llvm.Instruction) {
	if i.Align < i.Accessed().Bytes() {
		a.mark(p, Unaligned)
	}
	if i.Flags.Has(llvm.Volatile) {
		a.readVolatile(p, i.Accessed().Size)
	}
}

func (a *Analysis) write(f *Frame, p Pointer, v llvm.Value, signs Signs) {
	a.transfer(p, v.Type, a.value(f, v), signs)
	if v.Kind == llvm.Register && v.Instruction.Opcode != "trunc" && v.Instruction.Opcode != "zext" {
		a.computed = append(a.computed, span{p, v.Type.Size})
	}
}

func (a *Analysis) element(f *Frame, i *llvm.Instruction, p Pointer) Pointer {
	constant, indices, _ := a.Indices(f, i)
	for _, index := range indices {
		switch {
		case index.Limit == 0:
			a.fold(p.resolved().Class, index.Scale)
			a.unify(Pointer{}, Pointer{})
		case index.Limit < 0:
			p.step, p.extent = gcd(p.step, index.Scale), 2*far
		default:
			p.step, p.extent = gcd(p.step, index.Scale), min(p.extent+(index.Limit-1)*index.Scale, 2*far)
		}
	}
	selectsField := len(i.Operands) == 3 && i.Operands[1].IsZero() && i.Element.Kind == llvm.Struct && constant < i.Element.Size
	if (f == nil || f.kept[i]) && !selectsField && (constant != 0 || len(indices) > 0) {
		a.mark(p, Moved)
	}
	return p.Plus(constant)
}

// Callees returns the functions of the program that a call may call.
func (a *Analysis) Callees(f *Frame, call *llvm.Instruction) (callees []*Object) {
	if g := call.Callee().Global(); g != nil && g.Function != nil {
		return []*Object{a.Globals[g]}
	}
	for _, o := range a.Of(f, call.Callee(), 0).Class.Objects {
		if o.Kind == Code {
			callees = append(callees, o)
		}
	}
	return callees
}

func (a *Analysis) call(f *Frame, b *llvm.Block, i *llvm.Instruction) {
	if g := i.Called(); g != nil && g.Function != nil {
		a.callFunction(f, b, i, g.Function)
		return
	}
	if i.Callee().Kind == llvm.Assembly {
		if arguments := i.Arguments(); len(arguments) == 1 { // at most, it hands its operand back
			a.define(f, i, a.value(f, arguments[0])...)
		}
		return
	}
	done, callee := map[*Object]bool{}, a.Of(f, i.Callee(), 0)
	a.rules = append(a.rules, func() {
		for _, o := range a.Callees(f, i) {
			if !done[o] && a.running() {
				done[o], a.changed = true, true
				a.callFunction(f, b, i, o.Global.Function)
			}
		}
		if callee.resolved().Class.Is(External) && !done[nil] {
			done[nil], a.changed = true, true
			a.callUnknown(f, i)
		}
	})
}

func (a *Analysis) callFunction(f *Frame, b *llvm.Block, i *llvm.Instruction, callee *llvm.Function) {
	arguments := i.Arguments()
	pointer := func(n int) Pointer { return a.Of(f, arguments[n], 0) }
	switch meaning := Meaning(callee, i); meaning {
	case "body":
		a.enter(f, b, i, callee)
	case "unknown":
		a.callUnknown(f, i)
	case "nondet":
		a.arrive(a.register(f, i), External|Picked)
	case "__t2_external":
		a.arrive(a.register(f, i), External)
	case "__t2_allocate", "__t2_allocate_zeroed":
		a.define(f, i, a.allocate(f, b, i, Heap, -1))
	case "__t2_reallocate":
		block := a.allocate(f, b, i, Heap, -1)
		a.define(f, i, block)
		a.unify(block, pointer(0))
		a.mark(block, Freed|Moved) // programs compare the dead pointer with the new one
	case "__t2_free":
		a.mark(pointer(0), Freed)
	case "__t2_is_string":
		a.rules = append(a.rules, func() { a.readText(pointer(0)) })
	case "llvm.memmove":
		a.copy(pointer(0), pointer(1), Length(arguments[2]))
		a.define(f, i, pointer(0))
		a.rules = append(a.rules, func() {
			from, align := pointer(1), i.Call.Arguments[1].Get("align").Number
			if slices.ContainsFunc(from.Overlapping(Length(arguments[2])), func(f *Field) bool { return f.Unit > align }) {
				a.mark(from, Unaligned)
			}
		})
		if len(arguments) > 3 && !arguments[3].IsZero() {
			a.readVolatile(pointer(1), Length(arguments[2]))
		}
	case "llvm.memset":
		a.cover(pointer(0), Length(arguments[2]))
		a.define(f, i, pointer(0))
	case "__t2_choose_bytes", "__t2_abstract_bytes":
		p, length := pointer(0), Length(arguments[1])
		if a.cover(p, length); meaning == "__t2_abstract_bytes" {
			a.rules = append(a.rules, func() { a.replace(p, length) })
		} else {
			a.mark(p, Filled)
		}
	case "llvm.lifetime.start":
		switch o := f.Marked(i); {
		case o == nil || !f.kept[o.Site]:
		case a.module.InSourceOrder && o.Size >= 0:
			o.Scoped, o.InLoop = true, o.InLoop || f.Cyclic[b]
		default:
			a.mark(o.Start, Ending)
		}
	case "llvm.threadlocal.address":
		a.define(f, i, pointer(0))
	case "llvm.va_start":
		word := int64(a.module.PointerBits / 8)
		if word == 8 {
			a.touch(pointer(0), 4, Field{Numbers: true})
			a.touch(pointer(0).Plus(4), 4, Field{Numbers: true})
		}
		a.touch(pointer(0).Plus(2*word-8), word, Field{Pointers: true, Target: f.extra})
	case "llvm.va_copy":
		a.copy(pointer(0), pointer(1), a.ListSize())
	default:
		a.threadPrimitive(f, i, meaning)
	}
}

// replace notes that something outside the program may write some bytes.
func (a *Analysis) replace(p Pointer, length int64) {
	for _, field := range p.resolved().Overlapping(length) {
		a.mark(field.Target, External)
	}
}

// ChangesUnseen reports whether something other than the program may write the volatile objects of c.
func (a *Analysis) ChangesUnseen(c *Class) bool {
	return c.Is(Shared) || a.Entry.Name != "main" && c.Has(Static)
}

func (a *Analysis) readVolatile(p Pointer, length int64) {
	a.rules = append(a.rules, func() {
		if a.ChangesUnseen(p.resolved().Class) {
			a.replace(p, length)
		}
	})
}

// Marked returns the local whose lifetime a call starts or ends, or nil.
func (f *Frame) Marked(call *llvm.Instruction) *Object {
	for _, v := range call.Arguments() {
		if v.Instruction != nil && v.Instruction.Opcode == "bitcast" {
			v = v.Instruction.Operands[0]
		}
		if o := f.Objects[v.Instruction]; o != nil && o.Site.Opcode == "alloca" {
			return o
		}
	}
	return nil
}

// ListSize returns the size of a va_list on x86.
func (a *Analysis) ListSize() int64 { return map[int]int64{32: 4, 64: 24}[a.module.PointerBits] }

func (a *Analysis) enter(f *Frame, b *llvm.Block, i *llvm.Instruction, function *llvm.Function) {
	callee := a.frame(f, b, function)
	f.Callees[Site{i, function}] = callee
	for n, parameter := range callee.Parameters {
		if n < len(i.Arguments()) {
			a.flow(callee.argument(a, parameter), a.value(f, i.Arguments()[n]))
		}
	}
	a.flow(a.register(f, i), callee.result)
	if callee.Variadic {
		slots, size := a.Slots(i, len(callee.Parameters))
		block := a.allocate(f, b, i, Stack, size)
		a.unify(block, callee.extra)
		for _, slot := range slots {
			if v := i.Arguments()[slot.Argument]; slot.ByValue != nil {
				a.copy(block.Plus(slot.Offset), a.Of(f, v, 0), slot.ByValue.Size)
			} else {
				a.write(f, block.Plus(slot.Offset), v, 0)
			}
		}
	}
}

func (a *Analysis) callUnknown(f *Frame, i *llvm.Instruction) {
	a.unknownCalls = true
	a.arrive(a.register(f, i), External|Escaped)
	for _, v := range i.Arguments() {
		a.arrive(a.value(f, v), Escaped)
	}
}

// cover notes a write of bytes, whose number is negative if unknown.
func (a *Analysis) cover(p Pointer, length int64) {
	a.rules = append(a.rules, func() {
		if a.cut(p); length > 0 {
			a.cut(p.Plus(length))
		}
	})
}

// IsShortCopy reports whether so many bytes are copied cell by cell. For any other copy, the source
// and the destination are at one position of one class.
func IsShortCopy(length int64) bool { return length >= 0 && length <= 64 }

func (a *Analysis) copy(to, from Pointer, length int64) {
	if a.cover(to, length); !IsShortCopy(length) {
		a.unify(to, from)
		return
	}
	a.cover(from, length)
	a.computed = append(a.computed, span{to, length})
	a.rules = append(a.rules, func() {
		for _, cell := range to.resolved().Cells(length) {
			a.touch(from.Plus(cell.Offset), cell.Field.Unit, *cell.Field)
		}
		for _, cell := range from.resolved().Cells(length) {
			if cell.Field.Pointers {
				a.touch(to.Plus(cell.Offset), cell.Field.Unit, *cell.Field)
			}
		}
	})
}

// A Cell is a cell of a field, at some distance from a pointer.
type Cell struct {
	Offset int64
	Field  *Field
}

// Cells returns the cells that lie wholly within so many bytes from p on.
func (p Pointer) Cells(length int64) (cells []Cell) {
	for _, f := range p.Overlapping(length) {
		field := *f
		for offset := mod(f.Phase-p.At, f.Unit); offset+f.Unit <= length; offset += f.Unit {
			if _, found := f.CellAt(p.At + offset); found {
				cells = append(cells, Cell{offset, &field})
			}
		}
	}
	slices.SortFunc(cells, func(c, d Cell) int { return int(c.Offset - d.Offset) })
	return cells
}

// spreadTraits draws the consequences of the traits that classes have.
func (a *Analysis) spreadTraits() {
	var all Traits
	for _, c := range a.Classes {
		all |= c.Traits
	}
	if all&External != 0 && a.Entry.Name != "main" {
		a.shareGlobals()
	}
	for _, c := range a.Classes {
		if c.parent == nil {
			a.spread(c, all)
		}
	}
}

// exposeDistancesFromNull comes once nothing else changes, since only then is a pointer known to point into no object.
func (a *Analysis) exposeDistancesFromNull() {
	for _, pair := range a.differences {
		for n, p := range pair {
			if c := p.resolved().Class; len(c.Objects) == 0 && !c.Is(External) {
				a.mark(pair[1-n], Exposed)
			}
		}
	}
}

func (a *Analysis) spread(c *Class, all Traits) {
	p := Pointer{Class: c}
	if c.Is(Forged) {
		a.mark(p, External)
		a.HasSentinels = true
	}
	if c.Is(Exposed) && a.unknownCalls {
		a.mark(p, Escaped)
	}
	if c.Is(External|Escaped) || c.Is(Measured) && all&Forged != 0 {
		a.mark(p, Shared)
	}
	for _, f := range c.Fields {
		if f.Pointers && (f.Numbers || f.Unit*8 < int64(a.module.PointerBits)) {
			f.Numbers = true
			a.mark(f.Target, Forged|Exposed|Measured)
		}
		a.mark(f.Target, c.Traits&(Shared|Escaped))
		undefined := slices.ContainsFunc(c.Objects, func(o *Object) bool { return o.Global != nil && !o.Global.IsDefinition() })
		if c.Is(Shared) && !c.IsReadOnly() || undefined {
			a.mark(f.Target, External)
		}
	}
}

// shareGlobals lets the caller of the entry function pass pointers to the globals that it can know of.
func (a *Analysis) shareGlobals() {
	for _, o := range a.Objects {
		// Of the library's data a caller can name only errno.
		if g := o.Global; o.Kind == Static && (g.Library && strings.HasSuffix(g.Name, "error_number") || !g.Library && a.MayBeKnownOutside(g)) {
			a.mark(o.Start, Shared)
		}
	}
}

// MayBeKnownOutside reports whether another file can name g, or may be given its address by some function of this one.
func (a *Analysis) MayBeKnownOutside(g *llvm.Global) bool {
	if a.taken == nil {
		a.taken = addressTaken(a.module)
	}
	return g.Linkage != llvm.Internal || !g.Library && a.taken[g]
}

// addressTaken returns the globals that have an alias, or are used other than to load or store the whole of them.
func addressTaken(module *llvm.Module) map[*llvm.Global]bool {
	taken := map[*llvm.Global]bool{}
	var visit func(values ...llvm.Value)
	visit = func(values ...llvm.Value) {
		for _, v := range values {
			if visit(v.Elements...); v.Kind == llvm.Expression {
				visit(v.Instruction.Operands...)
			} else if v.Kind == llvm.Symbol {
				taken[v.Global()] = true
			}
		}
	}
	for _, alias := range module.Aliases() {
		visit(module.Address(alias))
	}
	for _, g := range module.Globals {
		if g.Initializer != nil {
			visit(*g.Initializer)
		}
		if g.Function == nil {
			continue
		}
		for i := range g.Function.Instructions() {
			if i.Opcode == "store" {
				visit(i.Operands[0])
			} else if i.Opcode != "load" {
				visit(i.Operands...)
			}
		}
	}
	return taken
}
