// This file turns a function into operations on numbered registers. A local whose address is only loaded from and
// stored to is a register, and a struct in a register is one for each of its members.

package interpreter

import (
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
)

type opcode uint8

const (
	refuse opcode = iota
	move
	resize // an integer or a pointer
	choose
	alloca // of n bytes with the alignment a, unless the register has one
	expire // what alloca has made
	grow   // the stack, by a times n
	load
	store
	confine // a pointer plus b, to an array of n bytes
	advance // a pointer, by b times n
	bounded // stops unless a pointer is within its object, or just after it
	icmp
	jump
	branch
	multiway
	call
	ret
	turn  // of the loop n begins
	leave // the loop n
	add
	sub
	mul
	and
	or
	xor
	shl
	lshr
	ashr
	udiv
	sdiv
	urem
	srem
	fadd
	fsub
	fmul
	fdiv
	fcmp
	floatToFloat
	floatToInteger
	integerToFloat
)

var opcodes = map[string]opcode{"add": add, "sub": sub, "mul": mul, "and": and, "or": or, "xor": xor, "shl": shl, "lshr": lshr, "ashr": ashr,
	"udiv": udiv, "sdiv": sdiv, "urem": urem, "srem": srem, "icmp": icmp, "fadd": fadd, "fsub": fsub, "fmul": fmul, "fdiv": fdiv, "fcmp": fcmp,
	"trunc": resize, "zext": resize, "sext": resize, "ptrtoint": resize, "inttoptr": resize, "bitcast": move, "freeze": move,
	"fpext": floatToFloat, "fptrunc": floatToFloat, "fptosi": floatToInteger, "fptoui": floatToInteger, "sitofp": integerToFloat, "uitofp": integerToFloat}

var relations = map[string]int64{"eq": equal, "ne": less | greater, "lt": less, "le": less | equal, "gt": greater, "ge": greater | equal,
	"rd": less | equal | greater, "no": 0}

const (
	noSignedWrap = 1 << iota
	maySetSign
	exact
	isSigned
	isVolatile
)

// An op names a register by its number, and a constant by the complement of its own.
type op struct {
	code        opcode
	width, from uint8 // of the result, or of what is stored or compared; and of an operand where that differs
	flags       uint8
	to, a, b    int32
	n           int64
	*Site
}

// A Site is an instruction.
type Site struct {
	*llvm.Instruction
	Block *llvm.Block
	// Hash tells it from nearly all others, and is the same in every scan of the same code.
	Hash uint32

	operands []int32 // the arguments of a call, the cases of a switch, or what is returned
	targets  []int32
	callee   string   // without its types, if that is an intrinsic
	printer  *printer // if it is one of the library
}

type code struct {
	*symbol
	ops       []op
	constants []Value
	// The first registers count the turns of each loop, and the parameters follow.
	loops, parameters, registers int
	variables                    []int32 // the registers of the source's locals, counted from the first parameter
}

type compiler struct {
	*Program
	*code
	numbered   map[*llvm.Instruction]int32
	isRegister map[*llvm.Instruction]bool // of an alloca
	site       *Site
	lifetimes
}

func (p *Program) prepare(s *symbol) *symbol {
	s.once.Do(func() {
		if s.Initializer != nil {
			s.image = p.lay(nil, 0, *s.Initializer)
		} else if s.IsDefinition() {
			s.code = &code{symbol: s}
			(&compiler{Program: p, code: s.code, numbered: map[*llvm.Instruction]int32{}, isRegister: map[*llvm.Instruction]bool{}}).compile()
		}
	})
	return s
}

func isPlain(t *llvm.Type) bool {
	return t.IsScalar() && t.Bits <= 64 && t.AddressSpace == 0 || t.Kind == llvm.Float && (t.Bits == 32 || t.Bits == 64)
}

// members returns the types of the registers that a value takes, and whether registers can hold it.
func members(t *llvm.Type) ([]*llvm.Type, bool) {
	switch t.Kind {
	case llvm.Void:
		return nil, true
	case llvm.Struct:
		return t.Fields, !slices.ContainsFunc(t.Fields, func(f *llvm.Type) bool { return !isPlain(f) })
	}
	return []*llvm.Type{t}, isPlain(t)
}

func (c *compiler) reserve(t *llvm.Type) int32 {
	c.registers += max(len(t.Fields), 1)
	return int32(c.registers - max(len(t.Fields), 1))
}

func (c *compiler) register(i *llvm.Instruction) int32 {
	if _, known := c.numbered[i]; !known {
		c.numbered[i] = c.reserve(i.Type)
	}
	return c.numbered[i]
}

func (c *compiler) literal(v Value) int32 {
	c.constants = append(c.constants, v)
	return ^int32(len(c.constants) - 1)
}

// operands returns where each member of v is.
func (c *compiler) operands(v llvm.Value) (places []int32) {
	types, _ := members(v.Type)
	for n, t := range types {
		switch v.Kind {
		case llvm.Register:
			places = append(places, c.register(v.Instruction)+int32(n))
		case llvm.Aggregate:
			places = append(places, c.literal(c.constant(v.Elements[n])))
		default:
			member := v
			member.Type = t
			places = append(places, c.literal(c.constant(member)))
		}
	}
	return places
}

func (c *compiler) operand(v llvm.Value) int32 { return c.operands(v)[0] }

func (c *compiler) emit(o op) {
	o.Site = c.site
	c.ops = append(c.ops, o)
}

func (c *compiler) moveAll(to int32, from []int32) {
	for n, place := range from {
		c.emit(op{code: move, to: to + int32(n), a: place})
	}
}

func (c *compiler) findRegisters() {
	for _, i := range c.Function.Blocks[0].Instructions {
		c.isRegister[i] = i.Opcode == "alloca" && len(i.Operands) == 0 && isPlain(i.Element)
	}
	for _, b := range c.Function.Blocks {
		for _, i := range b.Instructions {
			for n, v := range i.Operands {
				if c.isRegister[v.Instruction] && (i.Opcode != "load" && (i.Opcode != "store" || n == 0) || !i.Accessed().Equal(v.Instruction.Element)) {
					c.isRegister[v.Instruction] = false
				}
			}
		}
	}
}

func (c *compiler) compile() {
	var loops []*project.Loop
	if c.function != nil {
		loops = c.function.Loops
	}
	c.loops, c.registers = len(loops), len(loops)
	for _, parameter := range c.Function.Parameters {
		c.register(parameter)
	}
	c.parameters = c.registers - c.loops
	c.findRegisters()
	c.findLifetimes()
	hash := uint32(0)
	for _, letter := range c.Function.Name {
		hash = hash*31 + uint32(letter)
	}
	starts, incoming := map[*llvm.Block]int32{}, map[*llvm.Instruction]int32{}
	var jumps []*Site
	for _, b := range c.Function.Blocks {
		starts[b] = int32(len(c.ops))
		begun := slices.IndexFunc(loops, func(l *project.Loop) bool { return l.Head == b })
		for _, i := range b.Instructions {
			hash = hash*0x9e3779b1 + 1
			if c.site = (&Site{Instruction: i, Block: b, Hash: hash}); i.Opcode == "phi" && isSupported(i) {
				incoming[i] = c.reserve(i.Type)
				for n := range int32(max(len(i.Type.Fields), 1)) {
					c.emit(op{code: move, to: c.register(i) + n, a: incoming[i] + n})
				}
				continue
			}
			if c.endLocals(i); begun >= 0 {
				c.emit(op{code: turn, n: int64(begun)})
				begun = -1
			}
			c.makeLocals(i)
			if c.instruction(i); len(i.Targets) > 0 && i.Opcode != "phi" {
				jumps = append(jumps, c.site)
			}
		}
	}
	for _, site := range jumps {
		for _, target := range site.Targets {
			site.targets = append(site.targets, c.edge(site.Block, target, starts[target], incoming))
		}
	}
}

// edge returns where a jump leads: to the start of its target, or to code that sees to the loops and phi nodes first.
func (c *compiler) edge(from, to *llvm.Block, start int32, incoming map[*llvm.Instruction]int32) int32 {
	first := int32(len(c.ops))
	c.site = &Site{targets: []int32{start}}
	if c.function != nil {
		for l := c.function.Innermost(from); l != nil && !encloses(l, c.function.Innermost(to)); l = l.Outer {
			c.emit(op{code: leave, n: int64(slices.Index(c.function.Loops, l))})
		}
	}
	for _, i := range to.Instructions {
		if place, isPhi := incoming[i]; isPhi && slices.Contains(i.Targets, from) {
			c.moveAll(place, c.operands(i.Operands[slices.Index(i.Targets, from)]))
		} else if isPhi {
			c.emit(op{code: refuse})
		} else {
			break
		}
	}
	if int(first) == len(c.ops) {
		return start
	}
	c.emit(op{code: jump})
	return first
}

func encloses(outer, l *project.Loop) bool {
	for l != nil && l != outer {
		l = l.Outer
	}
	return l != nil
}

func isSupported(i *llvm.Instruction) bool {
	_, fits := members(i.Type)
	return fits && !i.Flags.Has(llvm.UnknownFlag|llvm.FastMath) && !slices.ContainsFunc(i.Operands, func(v llvm.Value) bool {
		_, fits := members(v.Type)
		return !fits || v.Kind == llvm.Assembly
	})
}

func (c *compiler) instruction(i *llvm.Instruction) {
	if !isSupported(i) {
		c.emit(op{code: refuse})
		return
	}
	switch i.Opcode {
	case "alloca":
		switch {
		case c.isRegister[i]:
			c.variables = append(c.variables, c.register(i)-int32(c.loops))
			c.emit(op{code: move, to: c.register(i), a: c.literal(anything(uint8(i.Element.Bits)))})
		case len(i.Operands) > 0:
			c.emit(op{code: grow, to: c.register(i), a: c.operand(i.Operands[0]), n: i.Element.Size})
		case c.site.Block != c.Function.Blocks[0]:
			c.emit(op{code: grow, to: c.register(i), a: c.literal(Value{Bits: 1}), n: i.Element.Size})
		default:
			if c.emit(op{code: move, to: c.register(i), a: c.literal(Value{})}); !c.isInner[i] {
				c.emitLocal(i)
			}
		}
	case "load", "store":
		c.access(i)
	case "getelementptr":
		c.address(i)
	case "select":
		for n, place := range c.operands(i.Operands[1]) {
			c.emit(op{code: choose, to: c.register(i) + int32(n), a: place, b: c.operands(i.Operands[2])[n], n: int64(c.operand(i.Operands[0]))})
		}
	case "extractvalue":
		c.emit(op{code: move, to: c.register(i), a: c.operands(i.Operands[0])[i.Indices[0]]})
	case "insertvalue":
		places := c.operands(i.Operands[0])
		places[i.Indices[0]] = c.operand(i.Operands[1])
		c.moveAll(c.register(i), places)
	case "fneg":
		c.emit(op{code: xor, width: uint8(i.Type.Bits), to: c.register(i), a: c.operand(i.Operands[0]), b: c.literal(Value{Bits: 1 << (i.Type.Bits - 1)})})
	case "br":
		if len(i.Operands) == 0 {
			c.emit(op{code: jump})
		} else {
			c.emit(op{code: branch, a: c.operand(i.Operands[0])})
		}
	case "switch":
		c.gather(i.Operands[1:])
		c.emit(op{code: multiway, a: c.operand(i.Operands[0])})
	case "ret":
		c.gather(i.Operands)
		c.emit(op{code: ret})
	case "call":
		if c.gather(i.Arguments()); i.Called() != nil {
			c.site.callee, c.site.printer = plainName(i.Called().Name), printerOf(i.Called())
		}
		c.emit(op{code: call, to: c.register(i), a: c.operand(i.Callee())})
	default:
		c.arithmetic(i)
	}
}

// plainName drops the types from the name of an intrinsic.
func plainName(name string) string {
	parts := strings.Split(name, ".")
	for len(parts) > 2 && parts[0] == "llvm" && strings.ContainsAny(parts[len(parts)-1], "0123456789") {
		parts = parts[:len(parts)-1]
	}
	return strings.Join(parts, ".")
}

func (c *compiler) gather(values []llvm.Value) {
	for _, v := range values {
		c.site.operands = append(c.site.operands, c.operands(v)...)
	}
}

func (c *compiler) arithmetic(i *llvm.Instruction) {
	o := op{code: opcodes[i.Opcode], width: uint8(i.Type.Bits), to: c.register(i)}
	if o.code == refuse || i.Type.Kind == llvm.Struct {
		c.emit(op{code: refuse})
		return
	}
	o.a, o.b, o.from = c.operand(i.Operands[0]), c.operand(i.Operands[len(i.Operands)-1]), uint8(i.Operands[0].Type.Bits)
	for flag, applies := range map[uint8]bool{noSignedWrap: i.Flags.Has(llvm.NoSignedWrap), maySetSign: i.Flags.Has(llvm.MaySetSign), exact: i.Flags.Has(llvm.Exact),
		isSigned: i.Opcode == "sext" || i.Opcode == "fptosi" || i.Opcode == "sitofp" || strings.HasPrefix(i.Predicate, "s")} {
		if applies {
			o.flags |= flag
		}
	}
	if o.code == icmp || o.code == fcmp {
		relation, known := relations[i.Predicate[max(len(i.Predicate)-2, 0):]]
		if o.n = relation; o.code == icmp {
			o.width = o.from
		} else if !known {
			o.code = refuse
		} else if i.Predicate[0] == 'u' {
			o.n |= unordered
		}
	}
	c.emit(o)
}

func (c *compiler) access(i *llvm.Instruction) {
	address := i.Operands[len(i.Operands)-1]
	switch {
	case c.isRegister[address.Instruction] && i.Opcode == "load":
		c.emit(op{code: move, to: c.register(i), a: c.operand(address)})
		return
	case c.isRegister[address.Instruction]:
		c.emit(op{code: move, to: c.operand(address), a: c.operand(i.Operands[0])})
		return
	}
	types, _ := members(i.Accessed())
	for n, t := range types {
		o := op{code: load, width: uint8(t.Bits), to: c.register(i) + int32(n), a: c.operand(address), n: max(min(i.Align, t.Align), 1)}
		if _, offset := i.Accessed().Member(int64(n)); offset > 0 {
			c.emit(op{code: advance, from: 64, to: c.reserve(t), a: o.a, b: c.literal(Value{Bits: 1}), n: offset})
			o.a = c.ops[len(c.ops)-1].to
		}
		if i.Opcode == "store" {
			o.code, o.b = store, c.operands(i.Operands[0])[n]
		}
		if i.Flags.Has(llvm.Volatile | llvm.Atomic) {
			o.flags = isVolatile
		}
		c.emit(o)
	}
}
