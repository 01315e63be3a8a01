// This file reads the blocks and instructions of a function.

package llvm

import (
	"strconv"
	"strings"
)

// A body holds the names of one function, which may be used before they are defined.
type body struct {
	function  *Function
	registers map[string]*Instruction
	blocks    map[string]*Block
	unnamed   int // the number that the next value without a name gets
	uses      []use
	jumps     []token
	declared  []*Instruction    // since the last instruction
	current   Instruction       // the one being read
	labelled  *Block            // the last that a label of the source starts
	rests     map[*Block]*Block // what follows a label within a block
}

type use struct {
	name token
	as   *Type
}

func (p *parser) register(name string) *Instruction {
	if p.body.registers[name] == nil {
		p.body.registers[name] = &Instruction{}
	}
	return p.body.registers[name]
}

func (p *parser) defineRegister(name token, instruction Instruction) *Instruction {
	slot := p.register(name.text)
	if slot.Opcode != "" {
		p.failAt(name, "%%%s is defined twice", name.text)
	}
	if n, err := strconv.Atoi(name.text); err == nil {
		p.body.unnamed = n + 1
	}
	*slot = instruction
	return slot
}

func (p *parser) block(name string) *Block {
	if p.body.blocks[name] == nil {
		p.body.blocks[name] = &Block{}
	}
	return p.body.blocks[name]
}

func (p *parser) target() *Block {
	p.accept("label")
	if p.token.kind != localToken {
		p.expected("a label")
	}
	p.body.jumps = append(p.body.jumps, p.token)
	return p.block(p.next().text)
}

func (p *parser) blocks() {
	f := p.body.function
	for p.running() && (len(f.Blocks) == 0 || !p.is("}")) {
		name := token{text: strconv.Itoa(p.body.unnamed), line: p.token.line}
		if p.token.kind == labelToken {
			name = p.next()
		}
		b := p.block(name.text)
		if len(b.Instructions) > 0 {
			p.failAt(name, "the block %s is defined twice, or a block lacks its label", name.text)
		}
		f.Blocks = append(f.Blocks, b)
		for ended := false; !ended && p.running(); {
			ended = p.statement(f.Blocks[len(f.Blocks)-1])
		}
	}
	p.expect("}")
	for _, t := range p.body.jumps {
		if len(p.block(t.text).Instructions) == 0 {
			p.failAt(t, "the block %%%s is not defined", t.text)
		}
	}
	for _, u := range p.body.uses {
		switch defined := p.register(u.name.text); {
		case defined.Opcode == "":
			p.failAt(u.name, "%%%s is not defined", u.name.text)
		case defined.Type != nil && defined.Type != u.as && (u.as.IsScalar() || defined.Type.IsScalar()):
			p.failAt(u.name, "%%%s is used with another type than it has", u.name.text)
		case defined.Type == nil:
			defined.Type = u.as
		}
	}
	for _, b := range f.Blocks {
		for _, i := range b.Instructions {
			if i.Type == nil {
				i.Type = p.voidType()
			}
			for n := 0; n < len(i.Targets) && i.Opcode == "phi"; n++ {
				for p.body.rests[i.Targets[n]] != nil {
					i.Targets[n] = p.body.rests[i.Targets[n]]
				}
			}
		}
	}
}

// statement reads an instruction or a debug record, and reports whether it ends the block.
func (p *parser) statement(b *Block) bool {
	start := p.token
	if start.kind == localToken {
		p.next()
		p.expect("=")
	}
	for p.accept("tail") || p.accept("musttail") || p.accept("notail") {
	}
	if p.token.kind != wordToken {
		p.expected("an instruction")
		return true
	}
	i := &p.body.current
	*i = Instruction{Opcode: p.opcode(p.next()), Position: p.position(start)}
	if record, found := strings.CutPrefix(i.Opcode, "#dbg_"); found {
		p.debugRecord(b, record)
		if record == "label" && p.body.labelled != nil {
			p.body.labelled.MayBeExit = true
		}
		return false
	}
	if i.Opcode == "call" && p.is("void") {
		if callee := p.peek(); callee.kind == globalToken && strings.HasPrefix(callee.text, "llvm.dbg.") {
			p.next()
			p.debugRecord(b, strings.TrimPrefix(p.next().text, "llvm.dbg."))
			return false
		}
	}
	i.Declares, p.body.declared = p.body.declared, nil
	p.operands(i)
	added := make([]*Instruction, 1)
	if start.kind == localToken {
		added[0] = p.defineRegister(start, *i)
	} else {
		added[0] = new(*i)
	}
	if i.Opcode == "invoke" {
		added = append(added, &Instruction{Opcode: "br", Targets: i.Targets, Position: i.Position})
		added[0].Opcode, added[0].Targets = "call", nil
	}
	attached := p.restOfLine()
	p.complete(added[0], attached)
	if attached.instrumentation {
		added[0].Flags |= Instrumentation
	}
	b.Instructions = append(b.Instructions, added...)
	if location := attached.debug; location != nil {
		p.debug.later(func() { p.debug.locate(added, location) })
	}
	return among(added[len(added)-1].Opcode, "br", "ret", "switch", "unreachable", "resume", "indirectbr", "callbr", "catchswitch", "catchret", "cleanupret")
}

// complete adds to i what follows its operands.
func (p *parser) complete(i *Instruction, attached attachments) {
	switch i.Opcode {
	case "call":
		i.Attributes = append(i.Attributes, attached.attributes...)
		p.resolveGroups(&i.Attributes)
	case "alloca", "load", "store", "atomicrmw", "cmpxchg":
		if attached.attributes.Has("addrspace") {
			i.Flags |= UnknownFlag
		}
		if i.Align = attached.align; i.Align == 0 {
			p.debug.later(func() { i.Align = max(i.Accessed().Align, 1) })
		}
		if attached.notNull {
			i.Flags |= NotNull
		}
		if bounds := attached.bounds; bounds != nil {
			p.debug.later(func() { i.Attributes = p.debug.ranges(bounds, i.Type) })
		}
	}
}

// Accessed returns the type that an alloca, load, store, atomicrmw or cmpxchg has in memory.
func (i *Instruction) Accessed() *Type {
	switch {
	case i.Opcode == "alloca":
		return i.Element
	case i.Opcode == "store":
		return i.Operands[0].Type
	case len(i.Operands) > 1:
		return i.Operands[1].Type
	}
	return i.Type
}

// debugRecord reads the arguments of a debug record or intrinsic, and keeps declarations and labels.
func (p *parser) debugRecord(b *Block, kind string) {
	var address Value
	var nodes []*node
	p.expect("(")
	p.list(")", func() {
		if p.accept("metadata"); p.atType() {
			address = p.typedValue()
		} else {
			nodes = append(nodes, p.metadata())
		}
	})
	p.restOfLine()
	switch {
	case kind == "declare" && address.Kind == Register && len(nodes) > 1 && len(nodes[1].items) == 0:
		// An expression with operations would put the variable somewhere else.
		p.debug.later(func() { address.Instruction.Source = p.debug.variable(nodes[0]) })
		p.body.declared = append(p.body.declared, address.Instruction)
	case kind == "declare" && address.Kind == Register && len(nodes) > 1 && len(nodes[1].items) == 1 && nodes[1].items[0].text == "DW_OP_deref":
		p.debug.later(func() { address.Instruction.Indirect = p.debug.variable(nodes[0]) })
	case kind == "label" && len(nodes) > 0:
		b = p.blockForLabel(b)
		p.debug.later(func() { b.Label = p.debug.text(nodes[0], "name") })
	}
}

// blockForLabel splits the block that is being read if an optimiser has put something before the label.
func (p *parser) blockForLabel(b *Block) *Block {
	if p.dialect == Current && (len(b.Instructions) > 0 || p.body.labelled == b) {
		if p.body.rests == nil {
			p.body.rests = map[*Block]*Block{}
		}
		rest := &Block{}
		b.Instructions = append(b.Instructions, &Instruction{Opcode: "br", Targets: []*Block{rest}})
		p.body.rests[b], p.body.function.Blocks, b = rest, append(p.body.function.Blocks, rest), rest
	}
	p.body.labelled = b
	return b
}

// opcode reads ptrtoaddr as ptrtoint, which gives the same number and allows more.
func (p *parser) opcode(t token) string {
	if t.text == "ptrtoaddr" && p.dialect == Current {
		return "ptrtoint"
	}
	return t.text
}

func isBinary(opcode string) bool {
	switch opcode {
	case "add", "sub", "mul", "udiv", "sdiv", "urem", "srem", "shl", "lshr", "ashr", "and", "or", "xor", "fadd", "fsub", "fmul", "fdiv", "frem":
		return true
	}
	return false
}

func isCast(opcode string) bool {
	switch opcode {
	case "trunc", "zext", "sext", "ptrtoint", "inttoptr", "bitcast", "addrspacecast", "fptrunc", "fpext", "fptoui", "fptosi", "uitofp", "sitofp":
		return true
	}
	return false
}

// operands reads what follows the opcode. It leaves the type nil where only the uses tell it.
func (p *parser) operands(i *Instruction) {
	switch op := i.Opcode; {
	case op == "alloca" || op == "load" || op == "getelementptr" || op == "store":
		p.access(i)
	case op == "call" || op == "invoke":
		p.call(i)
	case op == "icmp" || op == "fcmp" || isBinary(op):
		p.binary(i)
	case isCast(op):
		if p.modifiers(i); p.dialect == Version1 {
			i.Flags = 0
		}
		i.Operands = []Value{p.typedValue()}
		p.expect("to")
		i.Type = p.parseType()
	case op == "select":
		p.valueList(i, 3)
		i.Type = i.Operands[1].Type
	case op == "freeze":
		p.valueList(i, 1)
		i.Type = i.Operands[0].Type
	case among(op, "fneg", "extractvalue", "insertvalue", "extractelement", "insertelement", "shufflevector", "va_arg", "atomicrmw", "cmpxchg"):
		if p.dialect == Version1 {
			p.leadingOperands(i)
		} else {
			p.composite(i)
		}
	default:
		p.control(i)
	}
}

func (p *parser) binary(i *Instruction) {
	p.modifiers(i)
	left := p.typedValue()
	p.expect(",")
	if p.body == nil || p.depth > 0 { // a constant expression repeats the type
		p.parseType()
	}
	i.Type, i.Operands = left.Type, []Value{left, p.value(left.Type)}
	if i.Opcode == "icmp" && !among(i.Predicate, "eq", "ne", "slt", "sle", "sgt", "sge", "ult", "ule", "ugt", "uge") {
		p.expected("a predicate before the operands")
	}
	switch truth := p.scalarType(Integer, 1); {
	case !strings.HasSuffix(i.Opcode, "cmp"):
	case left.Type.Kind != Vector:
		i.Type = truth
	case p.dialect == Current:
		i.Type = p.newType(Type{Kind: Vector, Count: left.Type.Count, Element: truth})
	}
}

// composite reads the instructions on aggregates and vectors, and the rarer ones on memory.
func (p *parser) composite(i *Instruction) {
	start := p.token
	if i.Opcode == "va_arg" {
		i.Operands = []Value{p.typedValue()}
		p.expect(",")
		i.Type = p.parseType()
		return
	}
	switch i.Opcode {
	case "fneg", "extractvalue":
		p.valueList(i, 1)
	case "insertvalue", "extractelement", "atomicrmw":
		p.valueList(i, 2)
	default:
		p.valueList(i, 3)
	}
	switch i.Type = i.Operands[0].Type; i.Opcode {
	case "extractvalue", "insertvalue":
		for more := true; more; more = p.accept(",") && p.token.kind == wordToken {
			i.Indices = append(i.Indices, p.count())
		}
		if member := memberAt(i.Type, i.Indices); member == nil || i.Opcode == "extractvalue" {
			i.Type = member
		}
	case "extractelement":
		i.Type = i.Type.Element
	case "shufflevector":
		if element := i.Type.Element; element != nil {
			i.Type = p.newType(Type{Kind: Vector, Count: i.Operands[2].Type.Count, Element: element})
		}
	case "atomicrmw":
		i.Type, i.Flags = i.Operands[1].Type, i.Flags|Atomic
	case "cmpxchg":
		i.Type, i.Flags = p.newType(Type{Kind: Struct, Fields: []*Type{i.Operands[1].Type, p.scalarType(Integer, 1)}}), i.Flags|Atomic
	}
	if i.Type == nil {
		p.failAt(start, "the operand has no such member")
		i.Type = p.voidType()
	}
}

// memberAt needs no layout. It returns nil if t has no such member.
func memberAt(t *Type, indices []int64) *Type {
	for _, n := range indices {
		switch {
		case t.Kind == Struct && n < int64(len(t.Fields)):
			t = t.Fields[n]
		case t.Kind == Array && n < t.Count:
			t = t.Element
		default:
			return nil
		}
	}
	return t
}

// valueList reads typed values up to the first attribute, and at least the given number.
func (p *parser) valueList(i *Instruction, atLeast int) {
	p.modifiers(i)
	for {
		p.accept("inrange")
		i.Operands = append(i.Operands, p.typedValue())
		if len(i.Operands) < atLeast {
			p.expect(",")
		} else if !p.accept(",") || !p.atType() && !p.is("inrange") {
			return
		}
	}
}

func (p *parser) access(i *Instruction) {
	if i.Opcode == "store" {
		p.valueList(i, 2)
		return
	}
	p.modifiers(i)
	i.Type, i.Element = p.pointerType(), p.parseType()
	if i.Opcode != "alloca" {
		p.expect(",")
		p.valueList(i, 1)
	} else if p.accept(",") && p.atType() {
		p.valueList(i, 1)
	}
	if i.Opcode == "load" {
		i.Type, i.Element = i.Element, nil
	}
	for _, v := range i.Operands {
		if i.Opcode == "getelementptr" && v.Type.Kind == Vector && p.dialect == Current {
			i.Type = p.newType(Type{Kind: Vector, Count: v.Type.Count, Element: p.pointerType()})
		} else if i.Opcode == "getelementptr" && v.Type.Kind == Pointer && i.Type.Kind == Pointer {
			i.Type = v.Type
		}
	}
}

func (p *parser) call(i *Instruction) {
	for !p.atEnd() && !p.atType() {
		i.Attributes = append(i.Attributes, p.attribute())
	}
	written := p.parseType()
	callee := p.value(p.pointerType())
	i.Type, i.Call = written, &Call{}
	p.expect("(")
	p.list(")", func() {
		if p.dialect == Current && p.accept("...") { // a thunk hands on its own variable arguments
			i.Flags |= UnknownFlag
			return
		}
		argument, attributes := p.argument()
		i.Operands, i.Call.Arguments = append(i.Operands, argument), append(i.Call.Arguments, attributes)
	})
	if i.Call.Fixed = len(i.Operands); written.Kind == signature {
		i.Type, i.Call.Fixed = written.Element, min(int(written.Count), i.Call.Fixed)
	}
	i.Operands = append(i.Operands, callee)
	if i.Opcode == "invoke" {
		for !p.atEnd() && !p.accept("to") {
			i.Attributes = append(i.Attributes, p.attribute())
		}
		i.Targets = []*Block{p.target()}
		p.expect("unwind")
		p.target()
	}
}

func (p *parser) skipTo(word string) {
	for !p.atEnd() && !p.accept(word) {
		p.skip()
	}
}

func (p *parser) control(i *Instruction) {
	switch i.Opcode {
	case "ret":
		if !p.accept("void") {
			i.Operands = []Value{p.typedValue()}
		}
	case "br":
		if !p.is("label") {
			i.Operands = []Value{p.typedValue()}
			p.expect(",")
			i.Targets = []*Block{p.target()}
			p.expect(",")
		}
		i.Targets = append(i.Targets, p.target())
	case "switch":
		for more := true; more; more = !p.atEnd() && !p.accept("]") {
			i.Operands = append(i.Operands, p.typedValue())
			p.expect(",")
			if i.Targets = append(i.Targets, p.target()); len(i.Targets) == 1 {
				p.expect("[")
			}
		}
	case "phi":
		p.modifiers(i)
		i.Type = p.parseType()
		for p.accept("[") {
			i.Operands = append(i.Operands, p.value(i.Type))
			p.expect(",")
			i.Targets = append(i.Targets, p.target())
			p.expect("]")
			p.accept(",")
		}
	case "landingpad":
		for p.restOfLine(); p.accept("cleanup") || p.accept("catch") || p.accept("filter"); {
			p.restOfLine()
		}
	case "callbr":
		p.skipTo("to")
	}
}
