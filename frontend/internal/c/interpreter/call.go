// This file makes calls: from outside, of functions with a body, of callbacks, and of the intrinsics and primitives.

package interpreter

import (
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

const (
	// deepest is how many frames there may be.
	deepest = 4000
	// largestBlock is what an allocation may be relied on to get, and mostHeap what all may.
	largestBlock, mostHeap = 1 << 28, 1 << 30
)

// IsCallable reports whether an input may call f, which takes only numbers and pointers.
func IsCallable(f *llvm.Function) bool {
	return !slices.ContainsFunc(f.Parameters, func(p *llvm.Instruction) bool {
		return !isPlain(p.Type) || p.Type.Bits&(p.Type.Bits-1) != 0 || p.Element != nil || p.Attributes.Has("sret")
	})
}

// begin starts the next constructor, or else the next call of the input.
func (m *Machine) begin() {
	n := m.started - len(m.constructors)
	if m.started++; n < 0 {
		m.enter(m.constructors[m.started-1], nil, nil)
		return
	}
	if n == len(m.input.Calls) {
		m.stop = Ended
		return
	}
	c := m.input.Calls[n]
	callee := m.named[c.Function]
	if callee == nil || !callee.Exported || !IsCallable(callee.Function) {
		m.stop = Unsupported
		return
	}
	m.observer.Call(n, c.Function)
	arguments := make([]Value, len(callee.Parameters))
	for k, parameter := range callee.Parameters {
		arguments[k] = m.fetch(Value{Bits: uint64(k * Slot), object: int32(c.Arguments + 1)}, uint8(parameter.Type.Bits), 1, parameter.Type)
		for _, p := range m.input.Objects[c.Arguments].Pointers {
			if p.Object < 0 && p.At == k*Slot && parameter.Type.Kind == llvm.Pointer {
				arguments[k] = m.results[^p.Object]
			}
		}
		if parameter.Flags.Has(llvm.NotNull) {
			m.reach(arguments[k], 0)
		}
		if target := m.Target(arguments[k]); target >= 0 && parameter.Attributes.Has("noalias") {
			m.objects[target].isRestricted = true
		}
	}
	if m.results = append(m.results, anything(64)); m.stop == running {
		m.enter(m.symbol(callee.Global), arguments, nil)
	}
}

func (m *Machine) enter(s *symbol, arguments []Value, from *Site) {
	c, base := m.prepare(s).code, 0
	if c == nil || len(arguments) < c.parameters || len(m.frames) >= deepest || s.Function.Attributes.Has("naked") {
		m.stop = Unsupported
		return
	}
	if len(m.frames) > 0 {
		base = m.frames[len(m.frames)-1].base + m.frames[len(m.frames)-1].registers
	}
	if missing := base + c.registers - len(m.registers); missing > 0 {
		m.registers = append(m.registers, make([]Value, missing)...)
	}
	m.frames, m.fuel = append(m.frames, frame{code: c, base: base, locals: len(m.locals)}), m.fuel-4
	r := m.registers[base:]
	clear(r[:c.loops])
	r = r[c.loops:]
	copy(r, arguments[:c.parameters])
	for _, parameter := range s.Function.Parameters {
		if parameter.Element != nil {
			size := Value{Bits: uint64(parameter.Element.Size)}
			own := m.local(size.Bits, uint64(max(parameter.Element.Align, parameter.Attributes.Get("align").Number)))
			m.copy(own, r[0], size)
			r[0] = own
		}
		r = r[max(len(parameter.Type.Fields), 1):]
	}
	if m.observer.Enter(c.index, from); s.Function.Variadic && from != nil {
		m.frames[len(m.frames)-1].further = m.spill(arguments[c.parameters:], from)
	}
	if c.function == m.watched && m.stop == running {
		m.nesting++
		m.count(c, Recursion, m.nesting)
	}
}

// spill lays the further arguments of a call out as on a stack, if each takes one word there. Otherwise it gives no object.
func (m *Machine) spill(further []Value, from *Site) Value {
	word := int(m.pointerBits / 8)
	for n, v := range from.Arguments() {
		if n >= len(from.Arguments())-len(further) && (v.Type.Bits == 0 || v.Type.Bits > 8*word || from.Call.Arguments[n].Has("byval")) {
			return Value{}
		}
	}
	area := m.local(uint64(len(further)*word), 16)
	for n, v := range further {
		size := from.Arguments()[len(from.Arguments())-len(further)+n].Type.Bytes()
		m.store(Value{Bits: uint64(n * word), object: area.object}, v, int(size), 1)
	}
	return area
}

// startArguments fills a va_list. On x86-64 it says that the registers are used up.
func (m *Machine) startArguments(list Value) {
	further := m.frames[len(m.frames)-1].further
	if m.listSize() == 0 || further.object == 0 {
		m.stop = Unsupported
	} else if m.listSize() > Slot {
		m.store(list, Value{Bits: 176<<32 | 48}, Slot, 1)
		list.Bits += Slot
	}
	if m.stop == running {
		m.store(list, further, int(m.pointerBits/8), 1)
	}
}

// listSize returns that of a va_list, or 0 on a target whose layout is not known.
func (p *Program) listSize() uint64 {
	switch architecture, _, _ := strings.Cut(p.Module.Triple, "-"); {
	case architecture == "x86_64" && p.pointerBits == 64 && !strings.Contains(p.Module.Triple, "windows"):
		return 24
	case architecture == "i386" || architecture == "i686":
		return 4
	}
	return 0
}

// leave returns from the innermost frame.
func (m *Machine) leave(f *frame, r []Value, o *op) {
	if m.pinned == len(m.frames) {
		m.stop = Left
		return
	}
	for _, local := range m.locals[f.locals:] {
		m.end(local)
	}
	if m.frames, m.locals = m.frames[:len(m.frames)-1], m.locals[:f.locals]; f.function == m.watched {
		m.nesting--
	}
	if len(m.frames) == 0 {
		if len(m.results) > 0 && f.Function.Result.Kind == llvm.Pointer && len(o.operands) == 1 {
			m.results[len(m.results)-1] = f.value(r, o.operands[0])
		}
		return
	}
	caller := &m.frames[len(m.frames)-1]
	if site := &caller.ops[caller.pc-1]; site.Type.Kind != llvm.Void {
		for n, place := range o.operands {
			m.registers[caller.base+int(site.to)+n] = f.value(r, place)
		}
	}
}

// fits reports whether a call has the types that the function takes and gives.
func fits(call *llvm.Instruction, f *llvm.Function) bool {
	arguments := call.Arguments()
	if len(arguments) < len(f.Parameters) || call.Type.Kind != llvm.Void && !call.Type.Equal(f.Result) {
		return false
	}
	for n, parameter := range f.Parameters {
		if !arguments[n].Type.Equal(parameter.Type) {
			return false
		}
	}
	return f.Variadic || len(arguments) == len(f.Parameters)
}

func (m *Machine) call(f *frame, r []Value, o *op) {
	var room [8]Value
	arguments, target := room[:0], f.value(r, o.a)
	for _, place := range o.operands {
		arguments = append(arguments, f.value(r, place))
	}
	var callee *symbol
	switch object := m.Target(target); {
	case target.object == 0:
		m.blame(Null, target)
		return
	case target.object < 0 && target.highest() == 0:
		callee = m.symbols[-target.object]
	case object < 0 || target.highest() != 0 || m.objects[object].Needed > 0 || m.objects[object].storage == dead: // it is no function
	case m.input.Objects[object].Compares:
		m.objects[object].IsCalled, callee, arguments = true, m.comparison, arguments[:min(len(arguments), 2)]
	default:
		m.objects[object].IsCalled, r[o.to] = true, m.result(o.Type)
		return
	}
	if o.printer != nil {
		m.checkFormat(*o.printer, arguments)
	}
	switch {
	case m.stop != running:
	case callee == nil || callee.Function == nil:
		m.stop = Undefined
	case callee.IsDefinition() && (fits(o.Instruction, callee.Function) || callee == m.comparison && o.Type.Equal(callee.Function.Result)):
		m.enter(callee, arguments, o.Site)
	case callee.IsDefinition():
		m.stop = Undefined
	case m.primitive(o, append(arguments, Value{}, Value{}, Value{}), r[o.to:]):
	case IsForeign(callee.Global):
		r[o.to] = m.result(o.Type)
	default:
		m.stop = Unsupported
	}
}

// result takes the next of the input's results, even for a call that has none, since a driver cannot tell.
func (m *Machine) result(t *llvm.Type) Value {
	if !t.IsScalar() && t.Kind != llvm.Void {
		m.stop = Unsupported
		return Value{}
	}
	at := m.consumed[Results]
	if at < len(m.objects[Results].cells) {
		m.consumed[Results] += Slot
	}
	if t.Kind == llvm.Void {
		return Value{}
	}
	return m.fetch(Value{Bits: uint64(at), object: Results + 1}, uint8(t.Bits), 1, t)
}

func (m *Machine) nextByte() Value {
	at := m.consumed[Stream]
	v := m.fetch(Value{Bits: uint64(at), object: Stream + 1}, 8, 1, &llvm.Type{Kind: llvm.Integer, Bits: 8})
	if at >= len(m.objects[Stream].cells) {
		return Value{Bits: mask(32), origin: v.origin}
	}
	m.consumed[Stream]++
	return v
}

func (m *Machine) malloc(size Value, content cell) Value {
	if m.heap += int64(min(size.Bits, largestBlock)) + 1; size.Unknown != 0 || size.object != 0 || size.Bits > largestBlock || m.heap > mostHeap {
		m.stop = Unsupported
	}
	p, _ := m.allocate(size.Bits, 2*uint64(m.pointerBits/8), allocated, content)
	return p
}

// primitive makes a call that is built in, and reports whether it is one. The arguments are padded.
func (m *Machine) primitive(o *op, a, result []Value) bool {
	switch o.callee {
	case "llvm.memcpy", "memcpy", "llvm.memmove", "memmove":
		if gap := max(a[0].Bits-a[1].Bits, a[1].Bits-a[0].Bits); (o.callee == "llvm.memcpy" || o.callee == "memcpy") && a[0].object == a[1].object && gap != 0 && -gap < a[2].Bits {
			m.stop = Undefined
		}
		// An intrinsic's fourth argument says that the copy is volatile.
		if m.copy(a[0], a[1], a[2]); a[3].Bits != 0 && m.stop == running && !m.isOnStack(a[1]) {
			m.fill(a[0], a[2], unset)
		}
		result[0] = a[0]
	case "llvm.memset", "memset":
		content := m.number(a[1])
		m.fill(a[0], a[2], cell{bits: uint8(content.Bits), unknown: uint8(content.Unknown)})
		result[0] = a[0]
	case "llvm.va_start":
		m.startArguments(a[0])
	case "llvm.va_copy":
		m.copy(a[0], a[1], Value{Bits: m.listSize()})
	case "snprintf", "vsnprintf":
		if a[1].highest() != 0 {
			m.fill(a[0], a[1], unset)
		}
		result[0] = anything(uint8(o.Type.Bits))
	case "llvm.expect", "llvm.threadlocal.address":
		result[0] = a[0]
	case "llvm.stacksave":
		result[0] = Value{Bits: uint64(len(m.locals))}
	case "llvm.stackrestore":
		m.shrink(a[0])
	case "llvm.objectsize", "llvm.is.constant", "__t2_external":
		result[0] = anything(uint8(o.Type.Bits))
	case "llvm.prefetch", "llvm.donothing", "llvm.experimental.noalias.scope.decl", "__t2_assumption",
		"llvm.va_end", "setjmp", "_setjmp", "__sigsetjmp", "__t2_allocation_fails", "__cxa_atexit", "_ZNSt8ios_base4InitC1Ev":
		result[0] = Value{}
	case "llvm.assume", "__t2_assume", "__t2_sure", "__t2_valid":
		if a[0].Bits == 0 {
			m.stop = Undefined
		}
	case "__t2_not_null":
		if a[0].Unknown == 0 {
			m.reach(a[0], 0)
		}
	case "__t2_text":
		m.text(a[0], MostBytes)
	case "__t2_abstract":
		result[0] = between(a[0].Bits, a[1].Bits).join(Value{Bits: a[0].Bits, Unknown: -min(a[0].Unknown|a[1].Unknown, 1)})
	case "__t2_abstract_bytes":
		m.fill(a[0], a[1], unset)
	case "__t2_allocate":
		result[0] = m.malloc(a[0], unset)
	case "__t2_allocate_zeroed":
		result[0] = m.malloc(a[0], cell{})
	case "__t2_reallocate":
		if old := m.reach(a[0], 0); old != nil {
			size := old.size
			if old.storage == given {
				size = min(a[1].Bits, MostBytes)
			}
			result[0] = m.malloc(a[1], unset)
			m.copy(result[0], a[0], Value{Bits: min(size, a[1].Bits)})
			m.free(a[0])
		}
	case "__t2_free":
		m.free(a[0])
	case "t2_next_byte":
		result[0] = m.nextByte()
	case "t2_next_result":
		result[0] = m.result(o.Type)
	default:
		return m.intrinsic(o, a, result)
	}
	return true
}

// intrinsic makes a call that computes with numbers alone, and reports whether it is one.
func (m *Machine) intrinsic(o *op, a, result []Value) bool {
	if len(o.operands) == 0 {
		return false
	}
	width, x, y := uint8(o.Operands[0].Type.Bits), a[0].Bits, a[1].Bits
	switch o.callee {
	case "llvm.ctpop":
		result[0] = Value{Bits: uint64(bits.OnesCount64(x))}
	case "llvm.ctlz", "llvm.cttz":
		if result[0] = (Value{Bits: uint64(int(width) - bits.Len64(x))}); x == 0 && y != 0 {
			result[0] = anything(width)
		} else if o.callee == "llvm.cttz" {
			result[0].Bits = uint64(min(bits.TrailingZeros64(x), int(width)))
		}
	case "llvm.bswap":
		result[0] = Value{Bits: bits.ReverseBytes64(x) >> (64 - width), origin: a[0].origin}
	case "llvm.fabs":
		result[0] = Value{Bits: x & mask(width-1)}
	case "llvm.fmuladd": // which may round once or twice
		p, q, s := toFloat(x, width), toFloat(y, width), toFloat(a[2].Bits, width)
		rounded := toFloat(fromFloat(p*q, width).Bits, width)
		result[0] = fromFloat(math.FMA(p, q, s), width).join(fromFloat(rounded+s, width))
	case "llvm.uadd.with.overflow":
		result[0], result[1] = Value{Bits: (x + y) & mask(width)}, truth((x+y)&mask(width) < x)
	case "llvm.umul.with.overflow":
		high, low := bits.Mul64(x, y)
		result[0], result[1] = Value{Bits: low & mask(width)}, truth(high != 0 || low > mask(width))
	default:
		return false
	}
	if slices.ContainsFunc(a, func(v Value) bool { return v.Unknown != 0 || v.object != 0 }) {
		if result[0] = anything(width); o.Type.Kind == llvm.Struct {
			result[1] = anything(1)
		}
	}
	return true
}
