// This file writes edges. Instructions add to one edge until it has changed something that a formula
// can see. The terms of the values that they define speak of the state before that edge, so where it
// ends, those that are still needed move into variables.

package translate

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/steps"
	"github.com/t2verify/t2verify/logic"
)

type cursor struct {
	frame    *frame
	position logic.Position
	from     *steps.Node
	edge     *steps.Edge
	open     []register // defined on this edge
	due      bool       // the edge must end before the next statement's instruction
	dead     bool       // no run gets here
	prologue bool       // the frame's first statement has not begun
}

type register struct {
	frame       *frame
	instruction *llvm.Instruction
}

// newNode returns a node without a position. The first instruction that starts there gives it one.
func (t *translator) newNode() *steps.Node { return &steps.Node{Function: t.frame.name} }

// resume starts an edge.
func (t *translator) resume(n *steps.Node) {
	t.from, t.edge, t.open, t.due, t.dead = n, &steps.Edge{}, nil, false, false
}

// stop drops the edge. What is written next is unreachable.
func (t *translator) stop() {
	t.resume(&steps.Node{})
	t.dead = true
}

// spill moves the open values into variables, or forgets them if nothing will use them.
func (t *translator) spill() {
	for _, r := range t.open {
		if r.frame.LastUse[r.instruction] < r.frame.index {
			delete(r.frame.values, r.instruction)
			continue
		}
		values := slices.Clone(r.frame.values[r.instruction])
		for n, v := range values {
			values[n] = t.keep(v)
		}
		r.frame.values[r.instruction] = values
	}
	t.open = nil
}

// keep returns a value that is v after the edge.
func (t *translator) keep(v value) value {
	hold := func(x logic.Term) logic.Term {
		if x.IsConstant() {
			return x
		}
		temporary := t.graph.NewVariable(steps.Variable{Name: "$temp", Private: true})
		t.set(temporary, x)
		return temporary.Term()
	}
	return value{term: hold(v.term), object: hold(v.object), form: v.form}
}

// fork adds a copy of the edge with a further guard, and returns it. It is nil if no run takes it.
func (t *translator) fork(guard logic.Formula, to *steps.Node) *steps.Edge {
	if t.dead || guard.IsFalse() {
		return nil
	}
	if t.from.Position.Line == 0 {
		t.from.Position = t.position
	}
	e := t.edge.Clone()
	e.To, e.Guard, e.Position = to, steps.Conjoin(e.Guard, guard), t.position
	t.from.Add(e)
	return e
}

// mayGo adds an edge that a proof must allow for and a counterexample cannot take.
func (t *translator) mayGo(guard logic.Formula, to *steps.Node) {
	if e := t.fork(guard, to); e != nil {
		e.Uncertain = true
	}
}

// jump ends the edge at a node for good.
func (t *translator) jump(to *steps.Node) {
	t.spill()
	t.fork(logic.True(), to)
	t.stop()
}

// cut ends the edge, and starts the next.
func (t *translator) cut() {
	if next := t.newNode(); !t.dead {
		t.jump(next)
		t.resume(next)
	}
}

func (t *translator) guard(condition logic.Formula) {
	if t.edge.Guard = steps.Conjoin(t.edge.Guard, condition); t.edge.Guard.IsFalse() {
		t.stop()
	}
}

// require goes on where the condition holds, and to the other node elsewhere.
func (t *translator) require(condition logic.Formula, otherwise *steps.Node) {
	t.fork(logic.Not(condition), otherwise)
	t.guard(condition)
}

// assume goes on where the condition holds. Elsewhere there is no run.
func (t *translator) assume(condition logic.Formula) {
	t.edge.Partial = t.edge.Partial || !condition.IsTrue()
	if condition.IsFalse() {
		t.jump(t.newNode()) // a node without edges shows that a run may get stuck
	}
	t.guard(condition)
}

// sure goes on in any case, but a counterexample can only where the condition holds.
func (t *translator) sure(condition logic.Formula) {
	t.edge.Sure = steps.Conjoin(t.edge.Sure, condition)
}

// check goes on where an access is valid.
func (t *translator) check(valid logic.Formula) {
	if t.options.Fault == InvalidAccess {
		t.require(valid, t.failure)
	} else if !valid.IsTrue() {
		t.note(validAccesses)
		t.assume(valid)
	}
}

func (t *translator) get(v logic.Var) logic.Term {
	if constant, found := t.fixed[v]; found {
		return constant
	}
	return t.edge.Get(v)
}

func (t *translator) set(v logic.Var, x logic.Term) {
	t.edge.Set(v, steps.Update{Value: x})
	t.due = t.due || t.graph.Variables[v].Visible || t.graph.Variables[v].IsMap
}

// local adds a local to the edge.
func (t *translator) local(local logic.Local) logic.Var {
	v := t.graph.NewVariable(steps.Variable{IsMap: local.IsMap})
	local.Position = t.position
	t.edge.Locals = append(t.edge.Locals, steps.Local{Local: local, Var: v})
	// A counterexample can branch on an abstracted value only after the step that reveals it.
	t.due = t.due || local.Role == logic.Abstracted
	return v
}

func (t *translator) table(role logic.Role, name string) logic.Term {
	return t.local(logic.Local{Role: role, Name: name, IsMap: true}).Term()
}

// arbitrary returns a new value in the range of a form. A pointer may be any.
func (t *translator) arbitrary(role logic.Role, name string, f form) value {
	v := value{form: f}
	if f == pointer {
		v.object = t.local(logic.Local{Role: role, Name: name}).Term()
	}
	local := t.local(logic.Local{Role: role, Name: name})
	if v.term = local.Term(); f != pointer {
		t.graph.Variables[local].Range = f.contains(v.term)
	}
	return v
}

func (t *translator) abstract(what string, f form) value {
	return t.arbitrary(logic.Abstracted, what, f)
}

// arbitraryInput returns a value that the program's environment chooses. It stays even if the program
// ignores it, so that a counterexample lists the result of every call.
func (t *translator) arbitraryInput(name string, f form) value {
	v := t.arbitrary(logic.Chosen, name, f)
	t.edge.Locals[len(t.edge.Locals)-1].Kept = true
	return v
}

// input is like arbitraryInput, but boundInputs may free the value from its range.
func (t *translator) input(name string, f form) value {
	v := t.arbitraryInput(name, f)
	if local, _ := v.term.Variable(); t.options.Ints == Math && t.isUnbounded(f) && (t.frame.InCycle || t.frame.Cyclic[t.frame.block]) {
		t.inputs = append(t.inputs, local)
	}
	return v
}

// converts notes that the program relies on the range of x.
func (t *translator) converts(x logic.Term) logic.Term {
	if t.options.Ints == Math {
		x.Visit(func(v logic.Var) { t.converted = append(t.converted, v) })
	}
	return x
}

// boundInputs frees from their range the inputs that are never converted.
func (t *translator) boundInputs() {
	if len(t.inputs) == 0 {
		return
	}
	converted := t.graph.Sources(t.converted)
	for _, v := range t.inputs {
		if t.dead = false; !converted[v] {
			t.graph.Variables[v].Range = logic.True()
			t.note("A signed input that is read in a loop may be any integer (--ints c keeps it in its type's range).")
		}
	}
}
