// This file runs the operations, one case for each.

package interpreter

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
)

// A Stop says why a run does not go on.
type Stop string

// The stops. A run may be resumed after Turned and OutOfFuel.
const (
	running     Stop = ""
	Turned      Stop = "has made its turns"
	OutOfFuel   Stop = "takes too many steps"
	Ended       Stop = "ends"
	Left        Stop = "leaves the loop or the recursion"
	Undefined   Stop = "may have undefined behaviour"
	Null        Stop = "uses a pointer to no object"
	Before      Stop = "goes before the start of an object"
	Unrelated   Stop = "orders or subtracts pointers into different objects"
	Undecided   Stop = "depends on a value that is not known"
	Unsupported Stop = "does something that is not modelled"
	Drifts      Stop = "does not come back to a state that it has been in"
	Overlaps    Stop = "writes to data that is not separate"
)

func (s Stop) Error() string { return "the run " + string(s) }

// An Observer is told what a run does, for the sake of a search.
type Observer interface {
	// Call says that the input's call with that index begins.
	Call(n int, function string)
	// Enter says that a function begins, by its index among the project's Globals, beyond which are the library's.
	// The site is nil for a call from outside.
	Enter(global int, from *Site)
	// Read says that a value has been read from the input.
	Read(p Place, t *llvm.Type)
	// Compare gives the operands of a comparison, of a mask, or of a difference of pointers. For a switch, b is the
	// index of the target, and for a division a is the divisor.
	Compare(s *Site, a, b Value)
	// Index says that a value from the input has picked an element of the given size.
	Index(s *Site, index, element Value, size int)
	// Turn says that a suspect begins its count'th turn.
	Turn(suspect, count int)
}

// Recursion stands for the recursion among the indices of a function's loops.
const Recursion = -1

// A Machine makes one run at a time.
type Machine struct {
	*Program
	globals []*object
	touched []int32 // the globals that are not nil
	scratch []cell
	run
}

type run struct {
	input    *Input
	observer Observer
	watched  *project.Function
	suspects []int

	objects   []*object
	locals    []*object // of all frames
	frames    []frame
	registers []Value
	results   []Value // of the input's calls so far
	started   int     // how many constructors and calls
	consumed  [Results + 1]int
	heap      int64 // grows with each live allocation, also on the stack
	nesting   int   // the frames of the watched function

	fuel    int
	stop    Stop
	culprit Value
	suspect int // that has made its turns
	turns   int // after which the run stops
	pinned  int // if not 0, how many frames there are up to the only one whose turns count
	round   int
	saved   []saved
	varies  bool // a variable or a byte of memory differs from one period to the next
}

type frame struct {
	*code
	pc, base, locals int
	further          Value // the arguments beyond the parameters
}

// NewMachine returns one for p.
func (p *Program) NewMachine() *Machine {
	return &Machine{Program: p, globals: make([]*object, len(p.symbols))}
}

// Start begins a run on an input that [Input.Owners] accepts. The suspects are loops of f, or its Recursion.
func (m *Machine) Start(input *Input, f *project.Function, suspects []int, observer Observer) {
	for _, n := range m.touched {
		m.globals[n] = nil
	}
	m.touched = m.touched[:0]
	m.run = run{input: input, observer: observer, watched: f, suspects: suspects,
		objects: m.objects[:0], locals: m.locals[:0], frames: m.frames[:0], registers: m.registers[:0], results: m.results[:0]}
	for n, source := range input.Objects {
		_, o := m.allocate(min(farthest, mask(m.pointerBits)/4), 16, given, cell{isGiven: true})
		for _, b := range source.Bytes {
			o.cells = append(o.cells, cell{bits: b, isGiven: true})
		}
		for _, p := range source.Pointers {
			m.extend(o, p.At+int(m.pointerBits/8))
			write(o.cells[p.At:][:m.pointerBits/8], Value{Bits: uint64(p.Offset), object: int32(max(p.Object+1, 0)), origin: origin{Place: PlaceAt(n, p.At, Slot)}})
		}
	}
}

// Run goes on until a suspect begins its turn with the given number within the input's last call, or until it has
// taken about so many steps. It also returns how many it took.
func (m *Machine) Run(turns, fuel int) (Stop, int) {
	m.turns, m.fuel, m.stop = turns, fuel, running
	for m.stop == running {
		if len(m.frames) == 0 {
			m.begin()
		} else {
			m.execute()
		}
	}
	return m.stop, fuel - m.fuel
}

// Depth returns how many functions are running.
func (m *Machine) Depth() int { return len(m.frames) }

// Culprit returns the pointer that has made a run stop with Null or Before.
func (m *Machine) Culprit() Value { return m.culprit }

// Suspect returns the one that has made a run stop with Turned.
func (m *Machine) Suspect() int { return m.suspect }

// Target returns the object of the input that v points into, or -1.
func (m *Machine) Target(v Value) int {
	if v.object > 0 && int(v.object) <= len(m.input.Objects) {
		return int(v.object) - 1
	}
	return -1
}

// Use returns what the run has done with an object of the input.
func (m *Machine) Use(object int) Use { return m.objects[object].Use }

// Path returns the project's functions that are running, from the outermost on, and each once.
func (m *Machine) Path() (path []*project.Function) {
	for _, f := range m.frames {
		if f.function != nil && !slices.Contains(path, f.function) {
			if path = append(path, f.function); f.function == m.watched {
				break
			}
		}
	}
	return path
}

// isOnStack reports whether a valid pointer leads to a local, which nothing changes unseen even if it is volatile.
func (m *Machine) isOnStack(p Value) bool {
	return m.object(p.object).storage == automatic || m.object(p.object).storage == stacked
}

func (m *Machine) blame(s Stop, culprit Value) { m.stop, m.culprit = s, culprit }

func (f *frame) value(r []Value, n int32) Value {
	if n >= 0 {
		return r[n]
	}
	return f.constants[^n]
}

// execute runs the innermost frame up to its next call or return.
func (m *Machine) execute() {
	f := &m.frames[len(m.frames)-1]
	r := m.registers[f.base:][:f.registers]
	for m.stop == running {
		if m.fuel--; m.fuel < 0 {
			m.stop = OutOfFuel
			return
		}
		o := &f.ops[f.pc]
		f.pc++
		switch o.code {
		case move:
			r[o.to] = f.value(r, o.a)
		case resize:
			r[o.to] = m.resize(o, f.value(r, o.a))
		case choose:
			if test := f.value(r, int32(o.n)); test.Unknown != 0 {
				r[o.to] = f.value(r, o.a).join(f.value(r, o.b)).cut(uint8(cmp.Or(o.Type.Bits, 64)))
			} else if r[o.to] = f.value(r, o.b); test.Bits != 0 {
				r[o.to] = f.value(r, o.a)
			}
		case alloca:
			if r[o.to].object == 0 && r[o.to].Unknown == 0 {
				r[o.to] = m.local(uint64(o.n), f.value(r, o.a).Bits)
			}
		case expire:
			if p := r[o.to]; p.Unknown != 0 {
				m.stop = Undecided
			} else if r[o.to] = (Value{}); p.object != 0 {
				m.end(m.object(p.object))
			}
		case grow:
			r[o.to] = m.grow(f.value(r, o.a), uint64(o.n), uint64(o.Align))
		case confine:
			r[o.to] = m.moved(f.value(r, o.a), f.value(r, o.b).Bits).confined(o.n)
		case load:
			p := f.value(r, o.a)
			if r[o.to] = m.fetch(p, o.width, uint64(o.n), o.Type); o.flags&isVolatile != 0 && m.stop == running && !m.isOnStack(p) {
				r[o.to] = anything(o.width)
			}
		case store:
			m.store(f.value(r, o.a), f.value(r, o.b), int(o.width+7)/8, uint64(o.n))
		case advance:
			index := m.number(f.value(r, o.b)).signExtended(o.from)
			if r[o.to] = m.advance(f.value(r, o.a), index, o.n); index.Place != 0 {
				m.observer.Index(o.Site, index, r[o.to], int(o.n))
			}
		case bounded:
			p := m.moved(f.value(r, o.a), uint64(o.n))
			if r[o.to] = p; p.object != 0 || p.highest() != 0 {
				m.reach(p, 0)
			}
		case icmp:
			a, b := f.value(r, o.a), f.value(r, o.b)
			m.observer.Compare(o.Site, a, b)
			r[o.to] = decide(uint8(o.n), m.compare(o, a, b))
		case jump:
			f.pc = int(o.targets[0])
		case branch:
			if test := f.value(r, o.a); test.Unknown != 0 {
				m.stop = Undecided
			} else {
				f.pc = int(o.targets[1-test.Bits])
			}
		case multiway:
			f.pc = int(o.targets[m.pick(f, o, f.value(r, o.a))])
		case call:
			m.call(f, r, o)
			return
		case ret:
			m.leave(f, r, o)
			return
		case turn:
			r[o.n].Bits++
			m.count(f.code, int(o.n), int(r[o.n].Bits))
		case leave:
			if r[o.n].Bits = 0; m.pinned == len(m.frames) && m.suspect == int(o.n) {
				m.stop = Left
			}
		case add, sub, mul, and, or, xor, shl, lshr, ashr, udiv, sdiv, urem, srem:
			r[o.to] = m.arithmetic(o, f.value(r, o.a), f.value(r, o.b))
		case fadd, fsub, fmul, fdiv, fcmp, floatToFloat, floatToInteger, integerToFloat:
			v, isDefined := computeFloat(o, f.value(r, o.a), f.value(r, o.b))
			if r[o.to] = v; !isDefined {
				m.stop = Undefined
			}
		case refuse:
			m.stop = Unsupported
		}
	}
}

// count notes that a loop or the recursion of some code begins a turn.
func (m *Machine) count(c *code, suspect, turns int) {
	switch {
	case c.function != m.watched || m.started < len(m.constructors)+len(m.input.Calls) || !slices.Contains(m.suspects, suspect):
	case m.pinned == 0 || suspect == m.suspect && (suspect == Recursion || m.pinned == len(m.frames)):
		if m.observer.Turn(suspect, turns); turns >= m.turns {
			m.stop, m.suspect = Turned, suspect
		}
	}
}

func (m *Machine) fetch(p Value, width uint8, align uint64, t *llvm.Type) Value {
	v := m.load(p, int(width+7)/8, align).cut(width)
	if v.Place != 0 && v.Place.Object() == int(p.object)-1 {
		m.observer.Read(v.Place, t)
	}
	return v
}

// number returns the bits of v. Of an address only the alignment is known.
func (m *Machine) number(v Value) Value {
	if v.object == 0 {
		return v
	}
	return Value{Bits: v.Bits, Unknown: v.Unknown | -m.object(v.object).align}.cut(m.pointerBits)
}

func (m *Machine) resize(o *op, v Value) Value {
	if o.width == o.from {
		return v
	}
	if v = m.number(v); o.flags&isSigned != 0 {
		v = v.signExtended(o.from)
	} else if o.width == 1 && v.Bits > 1 { // only a Boolean is cut to one bit, and it has no other values
		m.stop = Undefined
	}
	return v.cut(o.width)
}

func (m *Machine) moved(p Value, offset uint64) Value {
	moved := sum(p, Value{Bits: offset})
	p.Bits, p.Unknown = moved.Bits, moved.Unknown
	return p.cut(m.pointerBits)
}

func (m *Machine) advance(p, index Value, size int64) Value {
	if low, high := index.signedRange(64); size > 1 && (overflows(mul, low, size, m.pointerBits) || overflows(mul, high, size, m.pointerBits)) {
		m.stop = Undefined
	}
	moved := sum(p, product(Value{Bits: uint64(size)}, index)).cut(m.pointerBits)
	moved.object, moved.origin = p.object, p.origin
	return moved
}

func (m *Machine) arithmetic(o *op, a, b Value) Value {
	object, place := int32(0), a.Place.along(b.Place)
	switch {
	case o.code == sub && o.width == m.pointerBits && (b.object != 0 || a.object != 0 && b.Place != 0 && isAddress(o.Operands[1])):
		if m.observer.Compare(o.Site, a, b); a.object == b.object {
			m.object(a.object).isCompared, place = true, 0
		} else if isAddress(o.Operands[0]) && isAddress(o.Operands[1]) {
			m.stop = Unrelated
		} else {
			a, b = m.number(a), m.number(b)
		}
	case (o.code == add || o.code == sub) && (a.object == 0 || b.object == 0):
		object = a.object | b.object
	case o.code == and && place != 0:
		m.observer.Compare(o.Site, a, b)
		a, b = m.number(a), m.number(b)
	case o.code >= udiv && b.Place != 0:
		m.observer.Compare(o.Site, b, Value{})
		fallthrough
	default:
		a, b = m.number(a), m.number(b)
	}
	v, isDefined := compute(o, a, b)
	if v.object, v.Place = object, place; !isDefined && m.stop == running {
		m.stop = Undefined
	}
	return v
}

func isAddress(v llvm.Value) bool { return v.Instruction != nil && v.Instruction.Opcode == "ptrtoint" }

// compare returns the outcomes that a comparison may have, wherever the objects lie.
func (m *Machine) compare(o *op, a, b Value) uint8 {
	const apart, open = less | greater, less | equal | greater
	if a.object|b.object == 0 {
		return order(o, a, b)
	}
	// Whether the object is inside, and whether at its start or just after it.
	where := func(p Value) (isValid, isFirst, isAfter bool) {
		if p.object == 0 {
			return p.Unknown == 0 && (p.Bits < 4096 || p.Bits == mask(o.width)), false, false
		}
		target := m.object(p.object)
		if target.storage == given && !target.IsCalled && p.highest() < target.size {
			return true, false, false // a driver leaves room after it
		}
		return target.storage != dead && p.highest() <= target.size, p.Bits == 0 && target.size > 0, p.highest() == target.size && target.size > 0
	}
	validA, firstA, afterA := where(a)
	validB, firstB, afterB := where(b)
	switch {
	case !validA || !validB:
		return open
	case a.object == b.object:
		m.object(a.object).isCompared = true
		return order(o, a, b)
	case o.n != equal && o.n != apart:
		m.stop = Unrelated
	case firstA && afterB || firstB && afterA || a.object < 0 && b.object < 0 && m.mayMerge(a) && m.mayMerge(b):
		return open
	}
	return apart
}

func (m *Machine) mayMerge(p Value) bool {
	return m.symbols[-p.object].Mergeable && m.symbols[-p.object].Function == nil
}

// pick returns the index of the target of a switch.
func (m *Machine) pick(f *frame, o *op, v Value) int {
	v = m.number(v)
	n := 1 + slices.IndexFunc(o.operands, func(k int32) bool { return f.constants[^k].Bits&^v.Unknown == v.Bits })
	if m.fuel -= bits.Len(uint(len(o.operands))); n > 0 && v.Unknown != 0 {
		m.stop = Undecided
	}
	m.observer.Compare(o.Site, v, Value{Bits: uint64(n)})
	return n
}
