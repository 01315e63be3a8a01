// This file translates the control flow of a frame: blocks, branches, phi nodes and returns.

package translate

import (
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/steps"
	"github.com/t2verify/t2verify/logic"
)

type frame struct {
	*alias.Frame
	name    string // of the nearest function of the user's
	copy    int    // tells it from the other frames
	service string // the library's function that the user called, within one
	values  map[*llvm.Instruction][]value
	phis    map[*llvm.Instruction][]variable
	nodes   map[*llvm.Block]*steps.Node
	waiting []*llvm.Block // reached, and still to be translated
	block   *llvm.Block
	index   int // of the current instruction in its block
	scope   *llvm.Scope

	exit    *steps.Node
	result  []variable
	returns bool
	extra   variable                    // points to the arguments that have no parameter
	mortals map[*alias.Object]logic.Var // the locals that die on return, and their numbers
}

func (t *translator) newFrame(f *alias.Frame) *frame {
	t.frames++
	created := &frame{Frame: f, name: f.SourceName, copy: t.frames, values: map[*llvm.Instruction][]value{}, phis: map[*llvm.Instruction][]variable{},
		nodes: map[*llvm.Block]*steps.Node{}, mortals: map[*alias.Object]logic.Var{}}
	if f.Library && !f.Recursive {
		if created.name, created.service = t.frame.name, t.frame.service; created.service == "" {
			created.service = f.SourceName
		}
	}
	return created
}

func (f *frame) inLoop() bool { return f.Repeats || f.Cyclic[f.block] }

// run writes the body of a frame on the current edge, up to its exit.
func (t *translator) run(f *frame, arguments [][]value) {
	caller, position := t.frame, t.position
	if t.frame, f.block, t.prologue = f, f.Blocks[0], true; !f.Library {
		t.position = f.Position
		t.passLine()
	}
	if name := f.Attributes.Unknown(); name != "" {
		t.refuse("the attribute " + name)
	}
	t.openScope()
	for n, parameter := range f.Parameters {
		t.bind(parameter, arguments[n])
	}
	if f.Heads[f.block] || f.block.Label != "" {
		if t.from == t.graph.Start {
			t.endSetUp()
		}
		t.jump(t.nodeOf(f.block))
	} else {
		t.translateBlock()
	}
	for len(f.waiting) > 0 && t.running() {
		f.block, f.waiting = f.waiting[0], f.waiting[1:]
		t.resume(f.nodes[f.block])
		t.translateBlock()
	}
	t.addLabels()
	t.frame, t.position, t.prologue = caller, position, false
}

func (t *translator) bind(parameter *llvm.Instruction, argument []value) {
	if name := parameter.Attributes.Unknown("byval"); name != "" {
		t.refuse("the attribute " + name)
	}
	if o := t.frame.Objects[parameter]; o != nil {
		own := t.allocate(o, logic.Num(o.Size))
		if argument != nil {
			t.copy(place{own, o.Start}, place{argument[0], t.Argument(t.frame.Frame, parameter, 0)}, number(logic.Num(o.Size), 64, 0), o.Size)
		}
		argument = []value{own}
	}
	t.define(parameter, argument)
}

// nodeOf returns where a block begins, and sees to it that the block is translated.
func (t *translator) nodeOf(b *llvm.Block) *steps.Node {
	f := t.frame
	if f.nodes[b] == nil {
		n := &steps.Node{Name: b.Label, Function: f.name, Pinned: f.Heads[b] || b.Label != ""}
		if slices.Contains([]string{"start", "end", "error"}, b.Label) {
			n.Name = f.name + "::" + b.Label
		}
		if b.MayBeExit && f.mayReturnThrough(b) {
			n.Name += ".or.return"
		}
		if f.Heads[b] {
			n.Loop, n.Callee = t.loopPosition(b), f.service
		}
		if b.Label != "" {
			t.graph.Labels = append(t.graph.Labels, n)
		}
		f.nodes[b], f.waiting = n, append(f.waiting, b)
	}
	return f.nodes[b]
}

// mayReturnThrough reports whether return statements may jump to b. Clang puts the end of a function into the last
// block if that has no instruction, even if it has a label.
func (f *frame) mayReturnThrough(b *llvm.Block) bool {
	first, end := b.Instructions[0], b.Terminator()
	if end.Opcode != "ret" || slices.ContainsFunc(b.Instructions, func(i *llvm.Instruction) bool { return i.Position.Line > 0 && i.Position != end.Position }) {
		return false
	}
	var result *llvm.Instruction
	if first.Opcode == "load" {
		result = first.Operands[0].Instruction
	}
	if len(end.Operands) == 0 || first != end && (result == nil || result.Opcode != "alloca" || !result.Element.IsScalar()) {
		return true
	}
	for i := range f.Instructions() {
		setsResult := result != nil && i.Opcode == "store" && i.Operands[1].Instruction == result && i.Position.Line > 0
		if setsResult || i.Opcode == "br" && i.Position == end.Position && first == end {
			return true
		}
	}
	return false
}

// addLabels gives a location to the labels that nothing leads to.
func (t *translator) addLabels() {
	for _, b := range t.frame.Blocks {
		if b.Label != "" && t.frame.nodes[b] == nil {
			t.nodeOf(b).Position = b.Instructions[0].Position
		}
	}
}

func (t *translator) translateBlock() {
	f := t.frame
	f.scope = f.Scopes[f.block]
	for n, i := range f.block.Instructions {
		if f.index = n; t.dead || !t.running() {
			break
		}
		t.begin(i)
		if f.Cyclic[f.block] && t.module.InSourceOrder {
			t.redeclare(i.Declares)
		}
		t.avoidNegativeLength(i)
		t.define(i, t.instruction(i))
	}
	t.stop()
}

// begin ends the edge if it is due, and notes the position of an instruction.
func (t *translator) begin(i *llvm.Instruction) {
	t.prologue = t.prologue && t.fitsPrologue(i)
	switch isSetUp := t.from == t.graph.Start; {
	case t.prologue || isSetUp && t.fallsToLabel(i):
	case isSetUp:
		t.endSetUp()
	case t.due || t.edge.IsLong():
		t.cut()
	}
	if i.Position.Line > 0 && !t.frame.Library {
		t.enterScope(i)
		if t.position = i.Position; t.from.Position.Line == 0 {
			t.from.Position, t.from.Function = i.Position, t.frame.name
		}
		t.passLine()
	}
}

func (t *translator) passLine() {
	t.edge.Pass(steps.Line{Function: t.frame.name, Number: t.position.Line, Copy: t.frame.copy})
}

// fallsToLabel tells the jump by which the set-up ends if the first statement has a label.
func (t *translator) fallsToLabel(i *llvm.Instruction) bool {
	return i.Opcode == "br" && len(i.Targets) == 1 && i.Targets[0].Label != "" && slices.Index(t.frame.Blocks, i.Targets[0]) == 1
}

func (t *translator) endSetUp() {
	t.cut()
	t.from.Pinned = true
}

// fitsPrologue tells the instructions that make room for locals and copy the arguments there.
func (t *translator) fitsPrologue(i *llvm.Instruction) bool {
	switch unplaced := i.Position.Line == 0 && !t.frame.Library; i.Opcode {
	case "alloca":
		return !i.Flags.Has(llvm.Located) && len(i.Operands) == 0
	case "store":
		stored, address := i.Operands[0].Instruction, i.Operands[1].Instruction
		return unplaced && i.Operands[1].Kind == llvm.Register || stored != nil && stored.Opcode == "parameter" && address != nil && address.Opcode == "alloca"
	case "zext", "sext", "trunc", "bitcast", "getelementptr", "load", "icmp", "fptrunc", "fpext", "inttoptr", "ptrtoint", "lshr",
		"extractvalue", "insertvalue", "extractelement", "insertelement", "shufflevector":
		return unplaced
	case "call": // a struct that came in registers is copied to its place, and a parameter may have an annotation
		callee := i.Called()
		return unplaced && callee != nil && (strings.HasPrefix(callee.Name, "llvm.memcpy.") || strings.HasPrefix(callee.Name, "llvm.var.annotation"))
	}
	return false
}

func (t *translator) branch(i *llvm.Instruction) {
	guards := map[*llvm.Block]logic.Formula{i.Targets[0]: logic.True()}
	if len(i.Operands) > 0 {
		guards = t.guards(i)
	}
	// All phi nodes of a block change at once, since one may read another.
	moves := map[*llvm.Block]map[logic.Var]logic.Term{}
	for _, to := range i.Targets {
		if moves[to] == nil && !guards[to].IsFalse() {
			moves[to] = t.phiMoves(to)
		}
	}
	t.frame.index++
	t.spill()
	for _, to := range i.Targets {
		if changes, found := moves[to]; found && !t.dead {
			delete(moves, to)
			e := t.fork(guards[to], t.nodeOf(to))
			t.leaveBlocks(e, t.frame.Scopes[to])
			for v, x := range changes {
				e.Set(v, steps.Update{Value: x})
			}
		}
	}
	t.stop()
}

// guards returns the condition under which a branch or switch goes to each of its targets.
func (t *translator) guards(i *llvm.Instruction) map[*llvm.Block]logic.Formula {
	subject := t.scalar(i.Operands[0])
	conditions := []logic.Formula{subject.isSet(), logic.Not(subject.isSet())}
	if i.Opcode == "switch" {
		sign := common(subject)
		x := t.as(subject, sign)
		conditions = conditions[:1]
		for _, label := range i.Operands[1:] {
			conditions = append(conditions, logic.Eq(x, t.as(t.scalar(label), sign)))
		}
		conditions[0] = logic.Not(logic.Or(conditions[1:]...))
	}
	guards := map[*llvm.Block]logic.Formula{}
	for n, to := range i.Targets {
		if earlier, found := guards[to]; found {
			conditions[n] = logic.Or(earlier, conditions[n])
		}
		guards[to] = conditions[n]
	}
	return guards
}

func (t *translator) phiMoves(to *llvm.Block) map[logic.Var]logic.Term {
	f, moves := t.frame, map[logic.Var]logic.Term{}
	for _, phi := range to.Instructions {
		n := slices.Index(phi.Targets, f.block)
		if phi.Opcode != "phi" || n < 0 {
			continue
		}
		incoming := t.operand(phi.Operands[n])
		if f.phis[phi] == nil {
			signs := f.Signs[phi]
			for _, v := range phi.Operands {
				signs |= f.Signs[v.Instruction]
			}
			f.phis[phi] = t.temporaries("$temp", phi.Type, signs)
		}
		for leaf, v := range f.phis[phi] {
			if moves[v.term] = t.as(incoming[leaf], v.form.signs); v.form == pointer {
				moves[v.object] = incoming[leaf].object
			}
		}
	}
	return moves
}

func (t *translator) leave(i *llvm.Instruction) {
	f := t.frame
	if len(i.Operands) > 0 {
		t.assignAll(f.result, t.shaped(t.operand(i.Operands[0]), f.Result))
	}
	t.closeScope()
	f.returns = f.returns || !t.dead
	t.jump(f.exit)
}
