// This file represents the bits of a value as an integer, and writes single steps.

package lower

import (
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/v1/compact"
	"github.com/t2verify/t2verify/logic"
)

// A form says which integer stands for a pattern of bits.
type form struct {
	bits     int
	unsigned bool
}

var (
	address = form{} // never wraps, since accesses are valid
	bit     = form{1, true}
)

func formOf(t *llvm.Type, r signedness) form {
	if t.Kind == llvm.Pointer {
		return address
	}
	return form{t.Bits, r == asUnsigned || t.Bits == 1}
}

func (f form) asSigned() form   { return form{f.bits, false} }
func (f form) asUnsigned() form { return form{f.bits, f != address} }

// wrap returns the integer in the range of f that is congruent to x.
func (f form) wrap(x logic.Term) logic.Term {
	if f == address {
		return x
	}
	low := logic.Const(*f.machineRange().Low)
	return x.Sub(low).Mod(logic.Const(compact.Power(f.bits))).Add(low)
}

func (f form) machineRange() compact.Interval {
	low := logic.Int{}
	if !f.unsigned {
		low = compact.Power(f.bits - 1).Neg()
	}
	return compact.Between(low, low.Add(compact.Power(f.bits)).Sub(logic.NewInt(1)))
}

// rangeOf leaves narrow types bounded: C computes in int, so their overflow is a defined narrowing.
func (t *translator) rangeOf(f form) compact.Interval {
	if f == address || t.overflow == Unbounded && !f.unsigned && f.bits >= 32 {
		return compact.Interval{}
	}
	return f.machineRange()
}

// A value is a term in the range of its form.
type value struct {
	term logic.Term
	form form
}

// as returns the same bits in another form of at most the same width, or a wider form's integer.
func (v value) as(f form) logic.Term {
	if v.form == f || !f.unsigned && f.bits > v.form.bits && v.form != address {
		return v.term
	}
	return f.wrap(v.term)
}

func (v value) signed() logic.Term   { return v.as(v.form.asSigned()) }
func (v value) unsigned() logic.Term { return v.as(v.form.asUnsigned()) }

func (v value) isSet() logic.Formula { return logic.Ne(v.term, logic.Term{}) }

func truthValue(f logic.Formula) value { return value{logic.If(f, logic.Num(1), logic.Num(0)), bit} }

// A register is a variable with a form.
type register struct {
	v    logic.Var
	form form
}

func (r register) value() value { return value{r.v.Term(), r.form} }

func (t *translator) declare(variable compact.Variable, f form) register {
	variable.Range = t.rangeOf(f)
	return register{t.graph.NewVariable(variable), f}
}

func (t *translator) temporary(f form) register {
	return t.declare(compact.Variable{Name: "$temp", Private: true}, f)
}

// registerOf returns the variable of an instruction's result, which gets the given form if it is new.
func (t *translator) registerOf(i *llvm.Instruction, f form) register {
	r, found := t.frame.registers[i]
	if !found {
		r = t.temporary(f)
		t.frame.registers[i] = r
	}
	return r
}

func (t *translator) usualForm(i *llvm.Instruction) form { return formOf(i.Type, t.frame.readings[i]) }

// define sets the result of an instruction.
func (t *translator) define(i *llvm.Instruction, v value) {
	if i.Type.IsScalar() {
		t.assign(t.registerOf(i, v.form), v)
	}
}

// operand may write steps, so all operands must be read before an instruction changes anything.
func (t *translator) operand(v llvm.Value) value {
	f := formOf(v.Type, asSigned)
	switch {
	case !v.Type.IsScalar():
		return t.abstract("a value that is not an integer", address)
	case v.Kind == llvm.Number:
		return value{f.wrap(logic.Const(v.Int)), f}
	case v.Kind == llvm.Symbol && v.Type.Kind == llvm.Pointer && t.globals[v.Global()] != nil:
		return value{t.globals[v.Global()].base, address}
	case v.Kind == llvm.Expression:
		return t.compute(v.Instruction)
	case v.Kind == llvm.Register:
		if o := t.frame.objects[v.Instruction]; o != nil && o.isSingle() && v.Instruction.Opcode == "alloca" {
			return value{o.base, address}
		}
		return t.registerOf(v.Instruction, t.usualForm(v.Instruction)).value()
	}
	return t.abstract("an undefined value", f)
}

func (t target) address() logic.Term { return t.base.Add(logic.Num(t.offset)) }

// newNode returns a node without a position. The first instruction that starts there gives it one.
func (t *translator) newNode() *compact.Node { return &compact.Node{Function: t.frame.SourceName} }

// step adds the edge and moves along it.
func (t *translator) step(e compact.Edge) {
	if t.at.Fleeting = t.inPrologue; t.at.Position.Line == 0 {
		t.at.Position = t.position
	}
	e.To, e.Position = t.newNode(), t.position
	t.at.Add(e)
	t.at = e.To
}

type updates = map[logic.Var]compact.Update

func (t *translator) assign(r register, v value) {
	t.step(compact.Edge{Updates: updates{r.v: {Value: v.as(r.form)}}})
}

// leave adds an edge to a node and stays, so that other edges can be added beside it.
func (t *translator) leave(guard logic.Formula, to *compact.Node) {
	t.at.Add(compact.Edge{To: to, Guard: guard, Position: t.position})
}

// jump moves to a node for good. What is written next is unreachable.
func (t *translator) jump(to *compact.Node) {
	t.leave(logic.True(), to)
	t.at = t.newNode()
}

// require goes on where the condition holds, and to the other node elsewhere.
func (t *translator) require(condition logic.Formula, otherwise *compact.Node) {
	if !condition.IsTrue() {
		t.leave(logic.Not(condition), otherwise)
		t.step(compact.Edge{Guard: condition})
	}
}

// presume goes on where the condition holds. Elsewhere the behaviour is undefined: a proof may take
// the run to end there, but a counterexample can neither go on nor stop.
func (t *translator) presume(condition logic.Formula) {
	if !condition.IsTrue() {
		t.at.Add(compact.Edge{To: t.end, Guard: logic.Not(condition), Position: t.position, Uncertain: true})
		t.step(compact.Edge{Guard: condition})
	}
}

// draw returns a fresh value. Its condition, if any, speaks of the value as the local 0.
func (t *translator) draw(local compact.Local, f form) value {
	r := t.temporary(f)
	local.Position = t.position
	t.step(compact.Edge{Locals: []compact.Local{local}, Updates: updates{r.v: {Value: logic.LocalVar(0).Term()}}})
	return r.value()
}

func (t *translator) abstract(what string, f form) value {
	return t.draw(compact.Local{Local: logic.Local{Role: logic.Abstracted, Name: what}, Range: t.rangeOf(f)}, f)
}

func (t *translator) choose(name string, f form) value {
	if f == address {
		return t.chooseIn(name, f, t.addressesFrom(0))
	}
	return t.chooseIn(name, f, t.rangeOf(f))
}

func (t *translator) addressesFrom(low int64) compact.Interval {
	return compact.Between(logic.NewInt(low), *form{t.module.PointerBits, true}.machineRange().High)
}

func (t *translator) chooseIn(name string, f form, bounds compact.Interval) value {
	return t.draw(compact.Local{Local: logic.Local{Role: logic.Chosen, Name: name}, Range: bounds}, f)
}
