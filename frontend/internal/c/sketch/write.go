// This file writes a slice as a function over integers.
//
// A pointer is its address, in an integer so wide that nothing wraps. A loop that is taken to end gets fuel: a
// number that is chosen before it starts, and that each turn uses up.

package sketch

import (
	"slices"
	"strconv"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/logic"
)

// wide is the width of pointers, fuel and depths.
const wide = 128

type writer struct {
	*slice
	module    *llvm.Module
	function  *llvm.Function
	prologue  *llvm.Block
	out       *llvm.Block
	at        *block
	declared  map[string]*llvm.Global
	written   map[*block]*llvm.Block
	followers func(*block) []*block

	registers map[part]llvm.Value // of the current block
	crossing  map[*node]bool
	variables map[part]*llvm.Instruction
	turns     *llvm.Instruction // nil unless this is a probe
}

// A part is what has a variable: a node's value or a cell's, the depth of either, or fuel.
type part struct {
	node    *node
	cell    *cell
	isDepth bool
	loop    *loop
	offer   *offer
}

func newWriter(s *slice) *writer {
	w := &writer{slice: s, module: s.Module.Empty(), prologue: &llvm.Block{}, declared: map[string]*llvm.Global{}, written: map[*block]*llvm.Block{},
		followers: s.followers(), crossing: map[*node]bool{}, variables: map[part]*llvm.Instruction{}}
	w.function = &llvm.Function{Name: "main", SourceName: "main", Result: &llvm.Type{}, Blocks: []*llvm.Block{w.prologue}}
	w.module.HasAssembly, w.module.Globals = false, []*llvm.Global{{Name: "main", Function: w.function, Type: &llvm.Type{}}}
	return w
}

func (w *writer) write() *llvm.Module {
	cross := func(user *block, used ...*node) {
		for _, n := range used {
			w.crossing[n] = w.crossing[n] || n.block != user
		}
	}
	for _, b := range w.blocks {
		if w.tested[b] {
			cross(b, b.test)
		}
		for _, n := range b.nodes {
			if cross(b, w.sources[n]...); w.valid[n] {
				cross(b, n.args[0])
			}
		}
	}
	first := w.newBlock()
	w.out, w.registers = first, map[part]llvm.Value{}
	w.begin()
	w.jump(w.choice(w.entries))
	for _, b := range w.blocks {
		if w.kept[b] {
			w.block(b)
		}
	}
	if w.out = w.target(nil); w.turns != nil {
		w.call("assert", &llvm.Type{}, 0, w.compare("ne", w.get(w.turns), number(w.turns.Element, 2)))
	}
	w.emit("ret", &llvm.Type{})
	w.out = w.prologue
	w.jump(first)
	return w.module
}

// begin makes arbitrary what is not computed within the region.
func (w *writer) begin() {
	for _, n := range w.order {
		if n.op != constant && !w.region[n.block] {
			w.keep(n, w.anyValue(n))
		}
	}
	for _, c := range w.initial {
		w.spoil(c)
	}
	if w.turns != nil {
		w.set(w.turns, number(w.turns.Element, 0))
	}
	w.beginConditions()
}

func (w *writer) block(b *block) {
	w.at, w.out, w.registers = b, w.target(b), map[part]llvm.Value{}
	if b.isHead && w.claim == nil {
		w.head(b.loop)
	}
	for _, n := range b.nodes {
		w.node(n)
	}
	if !w.tested[b] {
		w.jump(w.choice(b.next))
		return
	}
	end := &llvm.Instruction{Opcode: b.branch.Opcode, Type: &llvm.Type{}, Operands: []llvm.Value{w.operand(b.test)}}
	w.out.Instructions = append(w.out.Instructions, end)
	for n, next := range b.next {
		if end.Opcode == "switch" && n > 0 {
			if slices.Equal(w.followers(next), w.followers(b.next[0])) { // the default serves
				continue
			}
			end.Operands = append(end.Operands, b.branch.Operands[n])
		}
		end.Targets = append(end.Targets, w.choice([]*block{next}))
	}
}

func (w *writer) head(l *loop) {
	if !l.isSubject {
		w.burn(w.slot(part{loop: l}), truth(true))
	} else if w.turns != nil {
		w.set(w.turns, w.choose(w.compare("eq", w.get(w.turns), number(w.turns.Element, 0)), number(w.turns.Element, 1), number(w.turns.Element, 2)))
	}
	for _, inner := range w.loops {
		// A jump may enter a loop past its head, so the loops at every depth get new fuel.
		for outer := inner.outer; outer != nil; outer = outer.outer {
			if outer == l && !inner.isSubject && w.kept[inner.heads[0]] {
				w.set(w.slot(part{loop: inner}), w.anyWide())
			}
		}
	}
}

// burn uses up some fuel where the condition holds.
func (w *writer) burn(fuel *llvm.Instruction, condition llvm.Value) {
	left := w.get(fuel)
	w.assume(w.compare("sgt", left, number(left.Type, 0)))
	w.set(fuel, w.exact("sub", left, w.emit("zext", left.Type, condition)))
}

func (w *writer) target(b *block) *llvm.Block {
	if w.written[b] == nil {
		w.written[b] = w.newBlock()
	}
	return w.written[b]
}

// choice returns a block from which a run goes to any kept block that may come first from those given.
func (w *writer) choice(from []*block) *llvm.Block {
	var targets []*llvm.Block
	for _, b := range from {
		for _, follower := range w.followers(b) {
			if target := w.target(follower); !slices.Contains(targets, target) {
				targets = append(targets, target)
			}
		}
	}
	switch len(targets) {
	case 0:
		return w.target(nil)
	case 1:
		return targets[0]
	}
	back, fork := w.out, w.newBlock()
	w.out = fork
	for n, target := range targets[:len(targets)-1] {
		other := targets[n+1]
		if n+2 < len(targets) {
			other = w.newBlock()
		}
		w.emit("br", &llvm.Type{}, w.call("nondet", w.integer(1), 0)).Instruction.Targets = []*llvm.Block{target, other}
		w.out = other
	}
	w.out = back
	return fork
}

func (w *writer) node(n *node) {
	if w.valid[n] {
		w.assumeValid(n.args[0])
	}
	switch {
	case !w.needed[n]:
	case n.op == promise:
		w.promise(n)
	case n.op == store:
		w.set(w.slot(part{cell: n.place.cell}), w.operand(n.args[1]))
		w.setDepth(n.place.cell, n.args[1])
	default:
		v := w.value(n)
		w.keep(n, v)
		w.boundBySentinel(n, v)
		w.applyConditions(n, v)
	}
	for _, c := range w.spoils[n] {
		w.spoil(c)
	}
}

func (w *writer) spoil(c *cell) {
	w.set(w.slot(part{cell: c}), w.anyValue(c.first))
	w.setDepth(c, nil)
}

// assumeValid says that an address lies in memory, and within the largest object from the one it is computed from.
func (w *writer) assumeValid(at *node) {
	v := w.operand(at)
	w.assumeWithin(v, logic.NewInt(1), logic.PowerOfTwo(w.Module.PointerBits).Sub(logic.NewInt(1)))
	if offset, known := w.registers[part{node: at, offer: offsetOf}]; known {
		largest := logic.PowerOfTwo(w.Module.PointerBits - 1).Sub(logic.NewInt(1))
		w.assumeWithin(offset, largest.Neg(), largest.Sub(logic.NewInt(1)))
	}
}

// offsetOf marks the register for what an address with an index adds to its base.
var offsetOf = &offer{}

func (w *writer) value(n *node) llvm.Value {
	switch n.op {
	case address:
		return w.address(n)
	case compute:
		return w.compute(n)
	case load:
		return w.load(n)
	case premise:
		return w.premise(n)
	case past:
		return w.exact("add", w.operand(n.args[0]), w.resize(w.call("nondet", w.integer(w.Module.PointerBits-1), llvm.Unsigned), wide))
	case call:
		v := w.anyValue(n)
		w.boundResult(n, v)
		return v
	default:
		return w.anyValue(n)
	}
}

func (w *writer) address(n *node) llvm.Value {
	kind := w.integer(wide)
	offset := llvm.Value{Kind: llvm.Number, Type: kind, Int: n.number}
	for k, scale := range n.scales {
		index := w.operand(n.args[k+1])
		if index.Type.Bits > w.Module.PointerBits {
			index = w.emit("trunc", w.integer(w.Module.PointerBits), index)
		}
		if w.isGranted(n) {
			w.assume(w.compare(map[bool]string{true: "sle", false: "sge"}[n.args[k+1].isNegation()], index, number(index.Type, 0)))
		}
		offset = w.exact("add", offset, w.exact("mul", w.emit("sext", kind, index), number(kind, scale)))
	}
	sum := w.exact("add", w.operand(n.args[0]), offset)
	if !n.source.Flags.Has(llvm.InBounds) {
		return w.emit("zext", kind, w.emit("trunc", w.integer(w.Module.PointerBits), sum))
	}
	if len(n.scales) > 0 {
		w.registers[part{node: n, offer: offsetOf}] = offset
	}
	return sum
}

// compute drops the flags, so that all arithmetic wraps.
func (w *writer) compute(n *node) llvm.Value {
	var operands []llvm.Value
	for _, argument := range n.args {
		operands = append(operands, w.operand(argument))
	}
	if n.source.Opcode == "shl" && w.isGranted(n) {
		w.assume(w.compare("ult", operands[1], number(n.kind, int64(n.kind.Bits))))
	}
	switch i := n.source; {
	case i.Opcode == "icmp" && n.args[0].kind.Kind == llvm.Pointer && i.Predicate[0] == 'u':
		return w.compare("s"+i.Predicate[1:], operands[0], operands[1])
	case i.Opcode == "icmp" && n.args[0].kind.Kind == llvm.Pointer && i.Predicate[0] == 's':
		return w.anyValue(n)
	case i.Opcode == "icmp":
		return w.compare(i.Predicate, operands[0], operands[1])
	case i.Opcode == "ptrtoint" || i.Opcode == "inttoptr":
		return w.resize(w.resize(operands[0], w.Module.PointerBits), w.typeOf(n.kind).Bits)
	case n.isDistance():
		return w.resize(w.exact("sub", w.operand(n.args[0].args[0]), w.operand(n.args[1].args[0])), n.kind.Bits)
	case w.isGranted(n) && i.Flags.Has(llvm.NoSignedWrap):
		v, half := w.exact(i.Opcode, operands[0], operands[1]), logic.PowerOfTwo(n.kind.Bits-1)
		w.assumeWithin(v, half.Neg(), half.Sub(logic.NewInt(1)))
		return v
	case w.isGranted(n):
		return w.withoutWrapping(n, operands)
	case i.Opcode == "sdiv" && n.args[1].op != constant: // the quotient of the smallest number and -1 wraps
		return w.emit("add", n.kind, w.emit("sdiv", n.kind, operands...), number(n.kind, 0))
	default:
		return w.emit(i.Opcode, w.typeOf(n.kind), operands...)
	}
}

// isDistance reports whether n subtracts two pointers, which then need not be wrapped around one by one.
func (n *node) isDistance() bool {
	return n.source.Opcode == "sub" && !slices.ContainsFunc(n.args, func(m *node) bool {
		return m.op != compute || m.source.Opcode != "ptrtoint" || m.kind.Bits > m.args[0].kind.Bits || m.block != n.block
	})
}

func (w *writer) resize(v llvm.Value, bits int) llvm.Value {
	switch {
	case v.Type.Bits > bits:
		return w.emit("trunc", w.integer(bits), v)
	case v.Type.Bits < bits:
		return w.emit("zext", w.integer(bits), v)
	}
	return v
}

func (w *writer) load(n *node) (v llvm.Value) {
	low, high, isBounded := w.pointedContents(n)
	switch {
	case isBounded && low.Cmp(high) == 0:
		return llvm.Value{Kind: llvm.Number, Type: w.typeOf(n.kind), Int: low}
	case n.place.cell != nil:
		v = w.get(w.slot(part{cell: n.place.cell}))
	default:
		v = w.anyValue(n)
	}
	if isBounded {
		w.assumeWithin(v, low, high)
	}
	return v
}

// keep makes v the value of n.
func (w *writer) keep(n *node, v llvm.Value) { w.hold(part{node: n}, v) }

func (w *writer) hold(p part, v llvm.Value) {
	if w.registers[p] = v; w.crossing[p.node] {
		w.set(w.slot(p), v)
	}
}

func (w *writer) operand(n *node) llvm.Value {
	if n.op == constant {
		return llvm.Value{Kind: llvm.Number, Type: w.typeOf(n.kind), Int: n.number}
	}
	return w.held(part{node: n})
}

func (w *writer) held(p part) llvm.Value {
	if v, found := w.registers[p]; found {
		return v
	}
	return w.get(w.slot(p))
}

// slot returns the variable for a part.
func (w *writer) slot(p part) *llvm.Instruction {
	if w.variables[p] != nil {
		return w.variables[p]
	}
	n := p.node
	if p.cell != nil {
		n = p.cell.first
	}
	switch {
	case n == nil:
		w.variables[p] = w.variable("fuel", w.integer(wide), llvm.Signed)
	case p.isDepth:
		w.variables[p] = w.variable("depth", w.integer(wide), llvm.Signed)
	case n.kind.Kind == llvm.Pointer:
		w.variables[p] = w.variable(n.describe().name(), w.integer(wide), llvm.Signed)
	default:
		w.variables[p] = w.variable(n.describe().name(), n.kind, n.describe().sign(n.kind))
	}
	return w.variables[p]
}

func (w *writer) variable(name string, kind *llvm.Type, sign llvm.Sign) *llvm.Instruction {
	i := &llvm.Instruction{Opcode: "alloca", Type: w.module.Address(nil).Type, Element: kind, Align: kind.Align}
	if sign != llvm.UnknownSign {
		i.Source = llvm.NewInteger(name, kind.Size, sign)
	}
	w.prologue.Instructions = append(w.prologue.Instructions, i)
	return i
}

func (w *writer) typeOf(kind *llvm.Type) *llvm.Type {
	if kind.Kind == llvm.Pointer {
		return w.integer(wide)
	}
	return kind
}

func (w *writer) integer(bits int) *llvm.Type {
	return &llvm.Type{Kind: llvm.Integer, Bits: bits, Size: int64(bits+7) / 8, Align: 1}
}

func number(kind *llvm.Type, n int64) llvm.Value {
	return llvm.Value{Kind: llvm.Number, Type: kind, Int: logic.NewInt(n)}
}

func truth(holds bool) llvm.Value {
	return number(&llvm.Type{Kind: llvm.Integer, Bits: 1, Size: 1, Align: 1}, map[bool]int64{true: -1}[holds])
}

// anyValue returns one of the type of n.
func (w *writer) anyValue(n *node) llvm.Value {
	if n.op != object && n.kind.Kind != llvm.Pointer {
		return w.call("nondet", n.kind, n.describe().sign(n.kind))
	}
	v := w.emit("zext", w.integer(wide), w.call("nondet", w.integer(w.Module.PointerBits), llvm.Unsigned))
	if n.op == object {
		w.assume(w.compare("ne", v, number(v.Type, 0)))
	}
	return v
}

func (w *writer) anyWide() llvm.Value { return w.call("nondet", w.integer(wide), llvm.Signed) }

func (w *writer) newBlock() *llvm.Block {
	w.function.Blocks = append(w.function.Blocks, &llvm.Block{})
	return w.function.Blocks[len(w.function.Blocks)-1]
}

func (w *writer) emit(opcode string, kind *llvm.Type, operands ...llvm.Value) llvm.Value {
	i := &llvm.Instruction{Opcode: opcode, Type: kind, Operands: operands, Align: 1}
	w.out.Instructions = append(w.out.Instructions, i)
	return i.Result()
}

func (w *writer) jump(to *llvm.Block) {
	w.emit("br", &llvm.Type{}).Instruction.Targets = []*llvm.Block{to}
}

func (w *writer) get(variable *llvm.Instruction) llvm.Value {
	return w.emit("load", variable.Element, variable.Result())
}

func (w *writer) set(variable *llvm.Instruction, v llvm.Value) {
	w.emit("store", &llvm.Type{}, v, variable.Result())
}

// exact computes without bounds.
func (w *writer) exact(opcode string, a, b llvm.Value) llvm.Value {
	v := w.emit(opcode, a.Type, a, b)
	v.Instruction.Flags = llvm.NoSignedWrap
	return v
}

func (w *writer) compare(predicate string, a, b llvm.Value) llvm.Value {
	v := w.emit("icmp", w.integer(1), a, b)
	v.Instruction.Predicate = predicate
	return v
}

func (w *writer) choose(condition, then, otherwise llvm.Value) llvm.Value {
	return w.emit("select", then.Type, condition, then, otherwise)
}

func (w *writer) call(name string, result *llvm.Type, sign llvm.Sign, arguments ...llvm.Value) llvm.Value {
	key := name + strconv.Itoa(int(sign))
	if w.declared[key] == nil {
		w.declared[key] = &llvm.Global{Name: name, Type: &llvm.Type{}, Function: &llvm.Function{Name: name, SourceName: name, Result: result, ResultSign: sign}}
		w.module.Globals = append(w.module.Globals, w.declared[key])
	}
	v := w.emit("call", result, append(arguments, w.module.Address(w.declared[key]))...)
	v.Instruction.Call = &llvm.Call{Arguments: make([]llvm.Attributes, len(arguments)), Fixed: len(arguments)}
	return v
}

func (w *writer) assume(condition llvm.Value) { w.call("__t2_assume", &llvm.Type{}, 0, condition) }

// assumeWithin takes v for a signed number.
func (w *writer) assumeWithin(v llvm.Value, low, high logic.Int) {
	w.assume(w.compare("sge", v, llvm.Value{Kind: llvm.Number, Type: v.Type, Int: low}))
	w.assume(w.compare("sle", v, llvm.Value{Kind: llvm.Number, Type: v.Type, Int: high}))
}
