// This file keeps counterexamples from using a local after its block has ended. For proofs it lives on
// until its function returns, which only adds runs, and spares them a new object in each round of a loop.
//
// Unoptimised code keeps a pointer in memory from one statement to the next. So each cell that may hold a
// pointer to such a local, and may outlive it, has a flag. The end of the block raises it, a store to the
// cell lowers it, and a counterexample does not load the pointer while it is raised.

package translate

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/steps"
	"github.com/t2verify/t2verify/logic"
)

// A watch is the flag of one local at one cell. All cells of a map share one, which is never lowered.
type watch struct {
	local *alias.Object // nil if it stands for several
	flag  logic.Var
}

// An innerLocal belongs to a block within its function, and a pointer to it may outlive that.
type innerLocal struct {
	*alias.Object
	flags []logic.Var
	// Another thread may have the pointer in a register, so no counterexample leaves the block.
	isPublic bool
}

// watchLocals has nothing to do where an invalid access is the very fault.
func (t *translator) watchLocals() {
	if t.innerLocals = map[*alias.Frame][]innerLocal{}; t.options.Fault == InvalidAccess {
		return
	}
	holders := map[*alias.Class][]*storage{}
	for _, s := range t.all {
		holders[s.Target.Class] = append(holders[s.Target.Class], s)
	}
	for _, o := range t.Objects {
		if o.IsTemporary && !isOfCPlusPlus(o.Frame.Function.Function) {
			watchTemporary(o, holders[o.Start.Class])
		}
		if o.Block == nil || o.Site.Opcode != "alloca" {
			continue
		}
		local := innerLocal{Object: o, isPublic: t.isConcurrent() && !o.Confined}
		for _, s := range holders[o.Start.Class] {
			if !s.class.Is(alias.External) && !slices.ContainsFunc(s.class.Objects, func(holder *alias.Object) bool { return mayOutlive(holder, o) }) {
				continue
			}
			for n := range s.cells {
				local.flags = append(local.flags, t.watch(&s.cells[n], o))
			}
		}
		if len(local.flags) > 0 || local.isPublic {
			t.innerLocals[o.Frame] = append(t.innerLocals[o.Frame], local)
		}
	}
}

// watchTemporary lets no counterexample load a pointer to a temporary from a cell that outlives the statement, whose end
// the IR does not show.
func watchTemporary(temporary *alias.Object, holders []*storage) {
	outlives := func(holder *alias.Object) bool {
		switch v := holder.Source; {
		case v != nil && v.IsParameter && v.Type.Kind == llvm.SourcePointer && (v.Name == "this" || !v.IsPlainPointer()):
			return false // it is never assigned, so it belongs to a recursive call that the statement makes
		case holder.Frame == temporary.Frame && holder.Kind == alias.Stack:
			return v != nil || holder.Site.Opcode == "alloca" && holder.Site.Element.Kind == llvm.Pointer
		}
		return mayOutlive(holder, temporary)
	}
	for _, s := range holders {
		if s.class.Is(alias.External) || slices.ContainsFunc(s.class.Objects, outlives) {
			for n := range s.cells {
				s.cells[n].temporaries = append(s.cells[n].temporaries, temporary)
			}
		}
	}
}

// watch returns the flag of a local at a cell. A load tests all of them, so beyond a few the locals share one.
func (t *translator) watch(c *cell, local *alias.Object) logic.Var {
	const mostWatches = 8
	if len(c.watches) == mostWatches {
		c.watches[mostWatches-1].local = nil
		return c.watches[mostWatches-1].flag
	}
	flag := t.graph.NewVariable(steps.Variable{Name: "$dangling", Private: t.graph.Variables[c.term].Private})
	t.set(flag, zero)
	c.watches = append(c.watches, watch{local, flag})
	return flag
}

// mayOutlive reports whether the holder may be alive both before and after the block of a local ends.
func mayOutlive(holder, local *alias.Object) bool {
	if holder.Kind != alias.Stack || !holder.Confined && local.Frame.InRecursion {
		return true
	}
	if holder.Frame == local.Frame { // a temporary may carry a value out of the block where it is first used
		return !local.Block.Contains(holder.Block) || holder.Source == nil && holder.Site.Opcode == "alloca"
	}
	for f := local.Frame; f != nil; f = f.Caller {
		if f == holder.Frame {
			return true
		}
	}
	return false
}

// enterScope precedes an instruction that has a position.
func (t *translator) enterScope(i *llvm.Instruction) {
	t.leaveBlocks(t.edge, i.Scope)
	t.frame.scope = i.Scope
	// A statement expression hands its value out of its block in a register.
	for _, local := range t.innerLocals[t.frame.Frame] {
		for _, v := range i.Operands {
			if v.Kind == llvm.Register && v.IsPointer() && local.Block.Contains(v.Instruction.Scope) && !local.Block.Contains(i.Scope) {
				t.sure(t.missesLocal(t.scalar(v).object, local.Object))
			}
		}
	}
}

// leaveBlocks raises the flags of the blocks that an edge leaves on its way to the given one.
func (t *translator) leaveBlocks(e *steps.Edge, to *llvm.Scope) {
	for _, local := range t.innerLocals[t.frame.Frame] {
		if !local.Block.Contains(t.frame.scope) || local.Block.Contains(to) {
			continue
		}
		for _, flag := range local.flags {
			e.Set(flag, steps.Update{Value: one})
		}
		if local.isPublic {
			e.Sure = logic.False()
		}
	}
}

// avoidDangling is given the object of a pointer that is loaded from c, and the object that it is loaded from.
func (t *translator) avoidDangling(c cell, object, holder logic.Term) {
	for _, w := range c.watches {
		t.sure(logic.Or(logic.Eq(t.get(w.flag), zero), t.missesLocal(object, w.local)))
	}
	for _, temporary := range c.temporaries {
		t.sure(logic.Or(logic.Eq(object, holder), t.missesLocal(object, temporary))) // a short string points into itself
	}
}

// missesLocal returns a condition under which an object is surely not the local.
func (t *translator) missesLocal(object logic.Term, local *alias.Object) logic.Formula {
	switch {
	case local == nil:
		return logic.Eq(object, zero)
	case local.Many:
		return logic.Le(object, logic.Num(int64(len(t.numbers))))
	}
	return logic.Ne(object, t.numbers[local])
}

// lowerFlags follows a store to the variable c.
func (t *translator) lowerFlags(c cell) {
	for _, w := range c.watches {
		t.set(w.flag, zero)
	}
}

// setEnded follows the marks of a lifetime in IR that may be optimised, and so may keep a pointer in a register.
func (t *translator) setEnded(mark *llvm.Instruction, ended logic.Term) {
	if o := t.frame.Marked(mark); o != nil && o.Start.Class.Is(alias.Ending) {
		local := t.placeOf(mark.Arguments()[len(mark.Arguments())-1])
		t.set(t.ended, t.get(t.ended).Store(local.object, zero, ended))
	}
}

// avoidEnded goes with each use of the object of p.
func (t *translator) avoidEnded(p place) {
	if p.Class.Is(alias.Ending) {
		t.sure(logic.Eq(t.get(t.ended).Read(p.object, zero), zero))
	}
}
