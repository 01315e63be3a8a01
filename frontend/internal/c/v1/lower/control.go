// This file translates the control flow of a frame: blocks, branches, phi nodes and returns.

package lower

import (
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/v1/compact"
	"github.com/t2verify/t2verify/logic"
)

func (t *translator) program() {
	t.frame, t.position = t.main, t.main.Position
	t.graph.Start = &compact.Node{Name: "start", Position: t.position, Pinned: true}
	t.end, t.failure = &compact.Node{Name: "end", Pinned: true}, &compact.Node{Name: "error", Pinned: true}
	t.graph.Landmarks = []*compact.Node{t.end, t.failure}
	for _, f := range t.frames {
		if f.recursive {
			t.declareProcedure(f)
		}
	}

	t.at, t.settingUp = t.graph.Start, true
	t.step(compact.Edge{})
	t.setUpMemory()
	arguments := make([]*value, len(t.main.Parameters))
	for n, parameter := range t.main.Parameters {
		switch f := t.usualForm(parameter); {
		case n == 0 && t.main.Name == "main" && parameter.Type.Kind == llvm.Integer && !f.unsigned:
			arguments[n] = new(t.chooseIn("argc", f, compact.Interval{Low: new(logic.Int), High: t.rangeOf(f).High}))
		case f == address && (t.main.Name == "main" || parameter.Flags.Has(llvm.NotNull)):
			arguments[n] = new(t.chooseIn("an argument", f, t.addressesFrom(page)))
		case parameter.Type.IsScalar():
			arguments[n] = new(t.choose("an argument", f))
		}
	}
	if t.main.recursive {
		t.showArguments(arguments)
	}
	t.enter(t.main, arguments)
	t.jump(t.end)

	for _, f := range t.frames {
		if f.recursive {
			t.defineProcedure(f)
		}
	}
}

// inline writes the body of a frame at the current node, and moves to its exit.
func (t *translator) inline(f *frame, arguments []*value) {
	caller, position := t.frame, t.position
	t.frame, t.position = f, f.Position
	f.registers, f.nodes = map[*llvm.Instruction]register{}, map[*llvm.Block]*compact.Node{}
	f.subjects = map[*llvm.Instruction]value{}
	for _, b := range f.blocks {
		f.nodes[b] = &compact.Node{Name: b.Label, Function: f.SourceName, Pinned: f.heads[b] || b.Label != ""}
		if slices.Contains([]string{"start", "end", "error"}, b.Label) {
			f.nodes[b].Name = f.SourceName + "::" + b.Label
		}
		if b.Label != "" {
			t.graph.Landmarks = append(t.graph.Landmarks, f.nodes[b])
		}
	}
	for n, parameter := range f.Parameters {
		t.bind(parameter, f.arguments[n], arguments[n])
	}
	t.jump(f.nodes[f.blocks[0]])
	t.inPrologue = true
	for _, b := range f.blocks {
		t.at = f.nodes[b]
		for _, i := range b.Instructions {
			if !t.running() {
				break
			}
			t.begin(i)
			if f.cyclic[b] && t.module.InSourceOrder {
				t.redeclare(i.Declares)
			}
			t.instruction(b, i)
		}
	}
	t.at, t.frame, t.position = f.exit, caller, position
}

func (t *translator) bind(parameter *llvm.Instruction, ts targets, argument *value) {
	switch {
	case argument == nil:
	case parameter.Element != nil:
		size := logic.Num(parameter.Element.Size)
		own := t.allocate(parameter, 1)
		t.leaveUninitialised(own)
		t.copyBytes(newAccess(t.frame.pointers[parameter], t.registerOf(parameter, address).v.Term(), size), newAccess(ts, argument.term, size))
	default:
		t.assign(t.registerOf(parameter, t.usualForm(parameter)), *argument)
	}
}

// begin notes the position of an instruction, and ends the set-up at the first statement.
func (t *translator) begin(i *llvm.Instruction) {
	if i.Position.Line > 0 {
		t.position = i.Position
		if t.at.Position.Line == 0 {
			t.at.Position = i.Position
		}
	}
	if t.inPrologue = t.inPrologue && fitsPrologue(i); t.settingUp && !t.inPrologue {
		t.endSetUp()
	}
}

func (t *translator) endSetUp() {
	t.at.Pinned, t.settingUp = true, false
	if t.at.Position.Line == 0 {
		t.at.Position = t.position
	}
}

// fitsPrologue tells the instructions that make room for locals and copy the arguments there.
func fitsPrologue(i *llvm.Instruction) bool {
	switch i.Opcode {
	case "alloca":
		return !i.Flags.Has(llvm.Located)
	case "store":
		stored := i.Operands[0]
		return i.Position.Line == 0 || stored.Kind == llvm.Register && stored.Instruction.Opcode == "parameter"
	case "zext", "trunc", "bitcast", "getelementptr", "load", "icmp", "fptrunc", "inttoptr", "ptrtoint", "extractvalue", "lshr":
		return i.Position.Line == 0
	case "call": // a struct that came in registers is copied to its place
		callee := i.Callee().Global()
		return i.Position.Line == 0 && callee != nil && strings.HasPrefix(callee.Name, "llvm.memcpy.")
	}
	return false
}

func (t *translator) instruction(b *llvm.Block, i *llvm.Instruction) {
	switch i.Opcode {
	case "phi":
	case "alloca":
		t.leaveUninitialised(t.allocate(i, i.Element.Size, i.Operands...))
	case "load":
		t.load(i)
	case "store":
		t.store(i)
	case "call":
		t.call(i)
	case "br", "switch":
		t.branch(b, i)
	case "unreachable":
		t.presume(logic.False())
	case "ret":
		if result := t.frame.result; result != nil && len(i.Operands) > 0 {
			t.assign(*result, t.operand(i.Operands[0]))
		}
		t.jump(t.frame.exit)
	default:
		if i.Type.IsScalar() {
			t.define(i, t.compute(i))
		}
	}
}

func (t *translator) branch(from *llvm.Block, i *llvm.Instruction) {
	guards := map[*llvm.Block]logic.Formula{i.Targets[0]: logic.True()}
	if len(i.Operands) > 0 {
		guards = t.guards(i)
	}
	fork := t.at
	for _, to := range i.Targets {
		if guard, found := guards[to]; found {
			delete(guards, to)
			t.at = fork
			t.step(compact.Edge{Guard: guard})
			t.movePhis(from, to)
			t.jump(t.frame.nodes[to])
		}
	}
}

// guards returns the condition under which a branch or switch goes to each of its targets.
func (t *translator) guards(i *llvm.Instruction) map[*llvm.Block]logic.Formula {
	subject := t.among(i.Operands[0], i.Operands[0])
	conditions := []logic.Formula{subject.isSet(), logic.Not(subject.isSet())}
	if i.Opcode == "switch" {
		t.frame.subjects[i.Operands[0].Instruction] = subject
		conditions = []logic.Formula{{}}
		for _, label := range i.Operands[1:] {
			conditions = append(conditions, logic.Eq(subject.term, t.operand(label).as(subject.form)))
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

// movePhis assigns all phi nodes of a block in one step, since one may read another.
func (t *translator) movePhis(from, to *llvm.Block) {
	changes := updates{}
	for _, phi := range to.Instructions {
		if phi.Opcode != "phi" {
			break
		}
		if n := slices.Index(phi.Targets, from); n >= 0 && phi.Type.IsScalar() {
			r := t.registerOf(phi, t.usualForm(phi))
			changes[r.v] = compact.Update{Value: t.among(phi.Operands[n], phi.Operands...).as(r.form)}
		}
	}
	if len(changes) > 0 {
		t.step(compact.Edge{Updates: changes})
	}
}
