// This file makes and ends objects, and says which accesses are valid.

package translate

import (
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/steps"
	"github.com/t2verify/t2verify/logic"
)

// isMortal reports whether a pointer into o may outlive it.
func (t *translator) isMortal(o *alias.Object) bool {
	return t.isMortalLocal(o) || o.Kind == alias.Heap && o.Start.Class.Is(alias.Freed|alias.Shared)
}

func (t *translator) isMortalLocal(o *alias.Object) bool {
	return o.Scoped || o.Kind == alias.Stack && !o.Confined && (o.Frame != t.Entry || o.Frame.Recursive)
}

// hasFixedSize reports whether no variable or map holds the size of o.
func (t *translator) hasFixedSize(o *alias.Object) bool {
	return o != nil && o.Start.Class.Sole() == o && o.Size >= 0 && !t.isMortal(o)
}

// sizeOf returns the size of the object of p, if that is not null.
func (t *translator) sizeOf(p place) logic.Term {
	o := p.Class.Sole()
	if v, found := t.ownSizes[o]; found {
		return t.get(v)
	} else if t.hasFixedSize(o) {
		return logic.Num(o.Size)
	}
	return t.get(t.sizes).Read(p.object, zero)
}

// setSize is given an object that stands for the class, and the number of the one that is meant.
func (t *translator) setSize(o *alias.Object, object, size logic.Term) {
	if v, found := t.ownSizes[o]; found {
		t.set(v, size)
	} else if !t.hasFixedSize(o) {
		t.set(t.sizes, t.get(t.sizes).Store(object, zero, size))
	}
}

// allocate returns a pointer to a new object, whose contents are arbitrary.
func (t *translator) allocate(o *alias.Object, size logic.Term) value {
	if fits := logic.Le(size, t.word(signed).high()); !fits.IsTrue() {
		if o.Kind == alias.Stack {
			t.note("The stack does not overflow.")
		}
		t.assume(fits)
	}
	if t.options.Fault == InvalidAccess && strings.HasPrefix(t.frame.service, "_Zn") {
		t.note("Each block is released in the way that matches its allocation.")
	}
	object := t.numbers[o]
	if o.Many {
		object = t.get(t.newest).Add(one)
		t.set(t.newest, object)
		// A new object has no pointers, even in a map whose other cells come from outside.
		for _, f := range o.Start.Class.Fields {
			if s := t.storages[f]; s.Pointers && s.class.Is(alias.External) {
				for _, m := range []logic.Var{s.cells[0].object, s.found} {
					t.set(m, t.get(m).Fill(object, zero, size, zero))
				}
			}
		}
	}
	t.setSize(o, object, size)
	if v, found := t.ownSizes[o]; found && size.IsConstant() && !t.isMortal(o) {
		t.fixed[v] = size
	}
	if v, found := t.frame.mortals[o]; found {
		t.set(v, object)
	}
	if c := o.Start.Class; o.Kind == alias.Heap && c.Is(alias.Freed|alias.Shared) {
		t.set(t.blocks, t.get(t.blocks).Store(object, zero, one))
	}
	if c := o.Start.Class; !o.Many && (c.Sole() != nil || o.Frame.Repeats) {
		t.forget(o, size, logic.Chosen)
	}
	return value{object: object}
}

// forget makes the contents of an object with a constant number arbitrary.
func (t *translator) forget(o *alias.Object, size logic.Term, role logic.Role) {
	for _, f := range o.Start.Class.Fields {
		s := t.storages[f]
		for n, c := range s.cells {
			var values, objects logic.Term
			switch {
			case t.from == t.graph.Start && t.get(c.term).Compare(c.term.Term()) != 0 && (o.Confined || t.isShownUnset(s, c)):
				continue
			case !s.isMap:
				t.lowerFlags(c)
				if values = t.uninitialised(s, n, role); s.Pointers && role == logic.Abstracted {
					objects = t.abstract("an uninitialised pointer", pointer).object
				}
			case !t.frame.inLoop() || !slices.Contains(o.Start.Overlapping(o.Size), f):
				continue
			default:
				v := t.anything(s, t.numbers[o], logic.AnyOffset.Term(), role, "uninitialised memory")
				t.markWritten(s, t.numbers[o], zero, size)
				if values = t.get(c.term).Fill(t.numbers[o], zero, size, v.term); s.Pointers {
					objects = t.get(c.object).Fill(t.numbers[o], zero, size, v.object)
				}
			}
			if t.edge.Set(c.term, steps.Update{Value: values, Optional: true}); s.Pointers {
				t.edge.Set(c.object, steps.Update{Value: objects, Optional: true})
			}
		}
	}
}

func (t *translator) uninitialised(s *storage, n int, role logic.Role) logic.Term {
	name, f := "memory", s.form
	if source := s.class.Sole().Source; source != nil {
		var sign llvm.Sign
		if name, sign = source.Member(max(s.cellOffset(n), 0), s.Unit); sign == llvm.Boolean {
			f = bit
		}
	}
	if f == pointer {
		f = t.word(unsigned)
	}
	return t.arbitrary(role, "uninitialised "+name, f).term
}

// redeclare forgets the locals whose declarations a loop passes again.
func (t *translator) redeclare(sites []*llvm.Instruction) {
	for _, site := range sites {
		if o := t.frame.Objects[site]; o != nil && !o.Many && o.Size >= 0 && site.Opcode == "alloca" {
			// After a goto within its block, the initialiser of a local may read its old value.
			role := logic.Chosen
			if t.frame.HasLabels {
				role = logic.Abstracted
			}
			t.forget(o, logic.Num(o.Size), role)
		}
	}
}

// openScope prepares for the death of the frame's locals. Of those that one instruction makes in a loop,
// only the last dies.
func (t *translator) openScope() {
	for _, o := range t.frame.Locals {
		if t.isMortal(o) {
			t.frame.mortals[o] = t.graph.NewVariable(steps.Variable{Name: "$local", Private: true})
			t.set(t.frame.mortals[o], zero)
		}
		if t.options.Fault == InvalidAccess && !t.frame.Library && !o.Scoped && o.Start.Class.Is(alias.Stored) {
			t.noteLateDeath(o)
		}
		if o.Late && o.Confined && o.Start.Class.Sole() != nil { // no path may read its variables before writing them
			t.forget(o, zero, logic.Chosen)
			if v, found := t.ownSizes[o]; found {
				t.set(v, zero)
			}
		}
	}
}

// noteLateDeath says so if a local may live longer here than in the source.
func (t *translator) noteLateDeath(o *alias.Object) {
	if o.InLoop && t.isMortal(o) {
		t.note("No block that a loop makes on the stack is used after its function has returned.")
	}
	if o.Site.Opcode == "alloca" && len(o.Site.Operands) == 0 && (o.Source == nil || !o.Source.IsParameter) {
		t.note("No compound literal, and no other local whose end the compiler leaves unmarked, is used after its block.")
	}
}

func (t *translator) closeScope() {
	for _, o := range t.frame.Locals {
		if !t.isMortal(o) {
			continue
		}
		if o.InLoop && o.Block == nil && o.Site.Opcode == "alloca" && t.options.Fault != InvalidAccess { // a counterexample might use an earlier one
			t.sure(logic.Eq(t.latest(o), zero))
		}
		t.setSize(o, t.latest(o), logic.Num(-1))
	}
}

// latest returns the number of the last of a mortal local.
func (t *translator) latest(o *alias.Object) logic.Term {
	if o.Many {
		return t.get(t.frame.mortals[o])
	}
	return t.numbers[o]
}

func (t *translator) free(p place) {
	isBlock := logic.True()
	if c := p.Class; c.Is(alias.External) {
		isBlock = logic.Or(logic.Lt(p.object, zero), logic.Eq(t.get(t.blocks).Read(p.object, zero), one))
	} else if !c.Has(alias.Heap) {
		isBlock = logic.False()
	} else if c.Has(alias.Stack) || c.Has(alias.Static) || c.Has(alias.Constant) || c.Has(alias.Code) {
		isBlock = logic.Eq(t.get(t.blocks).Read(p.object, zero), one)
	}
	valid := logic.And(logic.Ne(p.object, zero), logic.Eq(p.term, zero), isBlock, logic.Ge(t.sizeOf(p), zero))
	if t.doubt(p, valid); t.options.Fault == InvalidAccess {
		// A run tells by this location which of the two faults it has.
		faulty := &steps.Node{Name: "invalid-free", Position: t.position, Pinned: true, Halts: true}
		faulty.Add(&steps.Edge{To: t.failure, Position: t.position})
		t.require(valid, faulty)
	} else {
		t.check(valid)
	}
	t.setSize(p.Class.Sole(), p.object, logic.Num(-1))
}

// readable returns the condition that so many bytes from p on, at least one, are within a live object.
// It also returns p as it is where that holds.
func (t *translator) readable(p place, length logic.Term) (logic.Formula, place) {
	valid, o := logic.True(), p.Class.Sole()
	switch {
	case o != nil:
		valid, p.object = logic.Eq(p.object, t.numbers[o]), t.numbers[o]
		if p.IsExact() {
			p.term = logic.Num(p.At - o.Start.At)
		}
	case p.Class.Is(alias.External):
		valid = logic.Le(t.sizeOf(p), t.word(signed).high())
	case len(p.Class.Objects) == 0:
		valid = logic.False()
	}
	size := t.sizeOf(p)
	if o != nil && o.Global != nil && logic.Le(p.term.Add(length), logic.Num(o.Global.Type.Size)).IsTrue() {
		size = logic.Num(o.Global.Type.Size)
	}
	return logic.And(valid, logic.Ge(p.term, zero), logic.Le(p.term.Add(length), size)), p
}

func (t *translator) writable(p place, length logic.Term) (logic.Formula, place) {
	valid, p := t.readable(p, length)
	if p.Class.Has(alias.Constant) {
		valid = logic.And(valid, logic.Not(between(one, p.object, t.lastConstant)))
	}
	return valid, p
}

func (t *translator) checkAccess(p place, valid logic.Formula) {
	t.doubt(p, valid)
	t.check(valid)
	t.avoidEnded(p)
}

// doubt keeps a counterexample from resting on the size of an object that it does not choose: one that the
// system or an unknown function gives to main, that an abstracted pointer points into, or that a reference promises.
func (t *translator) doubt(p place, valid logic.Formula) {
	if t.options.Fault != InvalidAccess || !p.Class.Is(alias.External) {
		return
	}
	unchosen := logic.Lt(p.object, zero)
	if t.Entry.Name != "main" && !t.promised[p.Class] {
		unchosen = logic.Le(p.object, logic.Num(-1-int64(len(t.outsiders))*outsiderObjects))
	}
	t.mayGo(logic.And(logic.Not(valid), unchosen), t.failure)
	t.assume(logic.Or(valid, logic.Not(unchosen)))
}

// reach goes on where the access that an instruction makes is valid.
func (t *translator) reach(p place, i *llvm.Instruction) place {
	length, within := i.Accessed().Bytes(), t.writable
	if kind := i.Accessed(); kind.Kind == llvm.Vector {
		length = kind.Count * kind.Element.Size
	}
	if i.Opcode == "load" {
		within = t.readable
	}
	t.touch(p.Class, i.Accessed())
	valid, p := within(p, logic.Num(length))
	t.checkAccess(p, valid)
	switch aligned := logic.Divides(logic.NewInt(i.Align), p.term); {
	case len(p.Class.Objects) == 0 && !p.Class.Is(alias.Forged):
		t.assume(aligned) // so that the cells of one map cannot overlap
		p.aligned = i.Align
	case !p.IsAligned(i.Align):
		t.sure(aligned)
	}
	return p
}

// outsiderObjects is how many objects of each external class a counterexample may use.
const outsiderObjects = 1 << 20

// firstOutsider returns the largest number of those. The numbers of external objects are negative.
func (t *translator) firstOutsider(c *alias.Class) logic.Term {
	return logic.Num(-1 - t.outsiders[c]*outsiderObjects)
}

// isSeparate returns the condition that a pointer from outside is null, or points into an object that
// only its own class has, at the class's own place. Then no two maps hold the same bytes.
func (t *translator) isSeparate(p place) logic.Formula {
	// One that is never followed may point into the object of another, as the end of a range does.
	isOwn, offset, stride := logic.Lt(p.object, zero), p.At, max(p.Class.Stride, 1)
	if first := t.firstOutsider(p.Class); len(p.Class.Fields) > 0 {
		isOwn, offset, stride = between(first.Sub(logic.Num(outsiderObjects-1)), p.object, first), p.At-p.Class.Origin(), p.Class.Stride
	} else if t.isCode[p.Class] { // beyond all data
		isOwn = logic.Le(p.object, logic.Num(-1-int64(len(t.outsiders))*outsiderObjects))
	}
	isPlaced := logic.Divides(logic.NewInt(stride), p.term.Sub(logic.Num(offset)))
	if size := t.elementSize[p.Class]; size > 1 && stride%size != 0 && offset%size == 0 { // not into the middle of an element
		isPlaced = logic.And(isPlaced, logic.Divides(logic.NewInt(size), p.term))
	}
	return logic.Or(logic.Not(p.isSet()), logic.And(isOwn, isPlaced))
}

// changesUnseen reports whether something other than the program may write a volatile object.
func (t *translator) changesUnseen(p place) bool {
	if t.ChangesUnseen(p.Class) {
		return true
	}
	if p.Class.Has(alias.Static) {
		t.note("Volatile variables that the program defines change only when it writes them.")
	}
	return false
}
