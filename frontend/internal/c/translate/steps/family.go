// This file lets one copy of the code serve any number of threads, as an operating system does. Each member of the
// family has a slot, which is an object in some maps that keep its position and its private variables. The scheduler
// loads those of any member, lets it run until it yields, and stores them again. A new thread takes any free slot.

package steps

import (
	"slices"

	"github.com/t2verify/t2verify/logic"
)

type family struct {
	thread int
	slot   logic.Var // of the member that runs
	// variables begin with the position, and each is kept in one of the thread's Slots.
	variables       []logic.Var
	loaded, yielded *Node
}

func (in *interleaver) addFamily(i int) {
	f := &family{thread: i, slot: in.declare("$slot"), loaded: &Node{Name: "loaded"}, yielded: &Node{Name: "yielded"},
		variables: append([]logic.Var{in.threads[i].Position}, in.threads[i].Private...)}
	for _, v := range f.variables {
		kept := in.declare(in.draft.Variables[v] + "[]")
		in.draft.Maps, in.threads[i].Slots = append(in.draft.Maps, kept), append(in.threads[i].Slots, kept)
	}
	in.family = f
}

func (f *family) is(thread int) bool { return f != nil && thread == f.thread }

func (f *family) switchesAt(n *Node) bool { return f != nil && (n == f.loaded || n == f.yielded) }

// pick adds to t the choice of a slot, and returns that and the position in it.
func (p *product) pick(t *logic.Transition) (slot, position logic.Term) {
	slot = logic.LocalVar(len(t.Locals)).Term()
	t.Locals = append(slices.Clip(t.Locals), logic.Local{Role: logic.Chosen, Name: "thread"})
	return slot, p.threads[p.family.thread].Slots[0].Term().Read(slot, logic.Term{})
}

// load lets the scheduler pick a member.
func (p *product) load(l logic.Location) {
	var t logic.Transition
	slot, position := p.pick(&t)
	t.Guard, t.Updates = logic.Gt(position, logic.Num(finished)), []logic.Update{{Var: p.family.slot, Value: slot}, {Var: p.moved, Value: slot.Add(logic.Num(1))}}
	for k, kept := range p.threads[p.family.thread].Slots {
		t.Updates = append(t.Updates, logic.Update{Var: p.family.variables[k], Value: kept.Term().Read(slot, logic.Term{})})
	}
	p.add(l, t, p.family.loaded)
}

// switchMember adds the steps just after a member is loaded or has yielded, and reports whether n is one of those two.
func (p *product) switchMember(l logic.Location, n *Node) bool {
	switch n {
	case p.family.loaded:
		for _, n := range p.candidates(p.family.thread, nil) {
			p.run(l, n)
		}
	case p.family.yielded:
		var t logic.Transition
		p.store(&t, p.family.slot.Term(), logic.Var.Term)
		p.add(l, t, nil)
	}
	return p.family.switchesAt(n)
}

func (p *product) store(t *logic.Transition, slot logic.Term, value func(logic.Var) logic.Term) {
	for k, kept := range p.threads[p.family.thread].Slots {
		t.Updates = append(t.Updates, logic.Update{Var: kept, Value: kept.Term().Store(slot, logic.Term{}, value(p.family.variables[k]))})
	}
}

// enrol makes t create a member.
func (p *product) enrol(t *logic.Transition, birth *Edge) {
	slot, position := p.pick(t)
	values := map[logic.Var]logic.Term{p.family.variables[0]: logic.Num(int64(p.position[birth.To]))}
	for _, v := range p.threads[p.family.thread].Live[p.position[birth.To]] {
		values[v] = v.Term()
	}
	for _, u := range p.moves[birth].Updates {
		if values[u.Var] = u.Value; !slices.Contains(p.family.variables, u.Var) {
			t.Updates = append(t.Updates, u)
		}
	}
	t.Guard = logic.And(t.Guard, logic.Eq(position, logic.Num(unborn)))
	p.store(t, slot, func(v logic.Var) logic.Term { return values[v] })
}
