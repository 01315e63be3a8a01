package memory

// This file writes one transition of a view.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/memory/bound"
	"github.com/t2verify/t2verify/engine/internal/search/witness"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

// A recipe says how the choices for a transition of a view give those for the program's.
type recipe []choice

// A choice is for one Chosen local of the program. The numbers are indices of the view's choices.
type choice struct {
	isMap bool
	value int
	cells []struct{ object, offset, value int }
}

// A stepper replaces the reads and bit operations of one transition.
type stepper struct {
	*View
	old     *logic.Transition
	frame   *bound.Frame
	locals  []logic.Local
	renamed map[logic.Var]logic.Term
	values  map[string]logic.Term // of the operations that have got a local
	unkept  []access
	guard   []logic.Formula
	sure    []logic.Formula
	recipe  recipe
	choices int
	slots   map[logic.Var]int // in the recipe, of the Chosen maps
}

// An access is a read, with its address and value in the view.
type access struct {
	logic.Operation
	object, offset, value logic.Term
}

func (v *View) step(i int) logic.Transition {
	old := &v.transitions[i]
	t := logic.Transition{From: old.From, To: old.To, Position: old.Position, Uncertain: old.Uncertain}
	if !v.isTaken(i) {
		t.Guard = logic.False()
		return t
	}
	s := &stepper{View: v, old: old, frame: v.analysis.Frames[i], renamed: map[logic.Var]logic.Term{}, values: map[string]logic.Term{}, slots: map[logic.Var]int{}}
	for j, local := range old.Locals {
		s.local(logic.LocalVar(j), local, v.locals[i][logic.LocalVar(j)])
	}
	t.Guard, t.Sure = s.formula(old.Guard), s.formula(old.Sure)
	for _, u := range old.Updates {
		if v.at[t.To].variables.Has(u.Var) {
			t.Updates = append(t.Updates, logic.Update{Var: u.Var, Value: s.term(u.Value)})
		}
	}
	for _, c := range v.cellsAt(t.To) {
		if value := s.term(v.image(i, c)); value.Compare(v.variableOf(c).Term()) != 0 {
			t.Updates = append(t.Updates, logic.Update{Var: v.variableOf(c), Value: value})
		}
	}
	t.Locals, t.Guard, t.Sure = s.locals, logic.And(append(s.guard, t.Guard)...), logic.And(append(s.sure, t.Sure)...)
	if t.Sure.IsFalse() {
		t.Uncertain, t.Sure = true, logic.True()
	}
	if len(s.slots) > 0 {
		t.Locals = slices.Grow(t.Locals, 1) // one more local must not move them
		v.recipes[&t.Locals[0]] = s.recipe
	}
	return t
}

func (s *stepper) add(local logic.Local) logic.Term {
	if s.locals = append(s.locals, local); local.Role == logic.Chosen {
		s.choices++
	}
	return logic.LocalVar(len(s.locals) - 1).Term()
}

// local carries one of the transition's own locals over. Every choice stays, so that they can be told apart.
func (s *stepper) local(v logic.Var, local logic.Local, matters bool) {
	switch {
	case local.Role == logic.Chosen:
		if local.IsMap {
			s.slots[v] = len(s.recipe)
		}
		s.recipe = append(s.recipe, choice{isMap: local.IsMap, value: s.choices})
		local.IsMap = false
		s.renamed[v] = s.add(local)
	case local.IsMap || !matters:
	case local.Role == logic.Defined:
		local.Value = s.term(local.Value)
		s.renamed[v] = s.add(local)
	default:
		// The condition may need locals of its own, which must come first.
		const self = logic.Var(-1 << 30)
		s.renamed[v] = self.Term()
		given := logic.And(each(local.Given.Conjuncts(), func(f logic.Formula) logic.Formula {
			if !ground.IsPlain(f) && hidesIn(f, v) {
				return logic.True()
			}
			return s.formula(f)
		})...)
		local.Given = given.Substitute(lia.Replace(self, logic.LocalVar(len(s.locals)).Term()))
		s.renamed[v] = s.add(local)
	}
}

// hidesIn reports whether v occurs in an operand of an operation of f.
func hidesIn(f logic.Formula, v logic.Var) (hides bool) {
	f.MapAtoms(func(atom logic.Formula) logic.Formula {
		t := atom.Term()
		hides = hides || lia.Mentions(t.AddScaled(v.Term(), t.Coefficient(v).Neg()), func(w logic.Var) bool { return w == v })
		return atom
	})
	return hides
}

func (s *stepper) formula(f logic.Formula) logic.Formula {
	return f.MapTerms(s.term)
}

func (s *stepper) term(t logic.Term) logic.Term {
	sum := logic.Const(t.Constant())
	for _, m := range t.Monomials() {
		value, isLocal := s.renamed[m.Var]
		if !isLocal {
			value = m.Var.Term()
		}
		sum = sum.AddScaled(value, m.Coefficient)
	}
	for _, o := range t.Operations() {
		sum = sum.AddScaled(s.operation(o), o.Coefficient)
	}
	return sum
}

func (s *stepper) operation(o logic.Operation) logic.Term {
	if o.Operator <= logic.Conditional {
		o.Condition, o.Left, o.Right = s.formula(o.Condition), s.term(o.Left), s.term(o.Right)
		return o.Term()
	}
	if o.Operator == logic.Read {
		if c, kept := s.kept(s.old.From, o); kept {
			return s.variableOf(c).Term()
		}
	}
	key := smtlib.Term(o.Term())
	if _, known := s.values[key]; !known {
		work := s.bits
		if o.Operator == logic.Read {
			work = s.read
		}
		value := work(o)
		s.values[key] = value
	}
	return s.values[key]
}

// abstracted adds a local for the value of an operation. The condition is over the program's terms and that value.
func (s *stepper) abstracted(name string, given func(value logic.Term) logic.Formula) logic.Term {
	const self = logic.Var(-1 << 30)
	outer, isNested := s.renamed[self]
	s.renamed[self] = self.Term()
	condition := s.formula(s.frame.Formula(given(self.Term())))
	if isNested {
		s.renamed[self] = outer
	}
	condition = condition.Substitute(lia.Replace(self, logic.LocalVar(len(s.locals)).Term()))
	return s.add(logic.Local{Role: logic.Abstracted, Name: name, Position: s.old.Position, Given: condition})
}

func (s *stepper) bits(o logic.Operation) logic.Term {
	if o.Operator == logic.Conjoin && o.Left.IsConstant() {
		if masked, isShort := logic.Masked(o.Right, o.Left.Constant(), mostRuns); isShort {
			return s.term(masked)
		}
	}
	within := s.frame.Known(o)
	if o.Operator == logic.Conjoin {
		modulus := logic.Const(logic.PowerOfTwo(o.Width()))
		o.Left, o.Right = o.Left.Mod(modulus), o.Right.Mod(modulus)
	}
	return s.abstracted("a bit operation", func(value logic.Term) logic.Formula { return logic.And(within.Of(value), ground.Bounds(o, value)) })
}

const (
	// mostRuns is how many runs of ones a mask may have to be written with divisions.
	mostRuns = 4
	// mostAliases is how many cells a read is compared with.
	mostAliases = 6
)

// read gives a local to a read that is not a cell of the view. It has the value of any that it coincides with.
func (s *stepper) read(o logic.Operation) logic.Term {
	m, _ := o.Map().Variable()
	a := access{Operation: o, object: s.term(o.Left), offset: s.term(o.Right)}
	var others []access
	for _, c := range s.cellsAt(s.old.From) {
		if read := s.reads[c]; read.Map().Compare(o.Map()) == 0 && s.keeps(s.old.From, read.Term()) {
			others = append(others, access{read, s.term(read.Left), s.term(read.Right), s.variableOf(c).Term()})
		}
	}
	for _, other := range s.unkept {
		if other.Map().Compare(o.Map()) == 0 {
			others = append(others, other)
		}
	}
	within := s.frame.Known(o)
	slot, isChosen := s.slots[m]
	a.value = logic.LocalVar(len(s.locals)).Term()
	var near, far []logic.Formula
	for _, other := range others {
		same := logic.And(logic.Eq(o.Left, other.Left), logic.Eq(o.Right, other.Right))
		if isCheap := lia.Size(same) <= largestCell; !isChosen && !isCheap || isCheap && s.frame.Formula(same).IsFalse() {
			continue
		}
		agree := logic.Or(logic.Ne(a.object, other.object), logic.Ne(a.offset, other.offset), logic.Eq(a.value, other.value))
		if len(near) < mostAliases && o.Left.Compare(other.Left) == 0 {
			near = append(near, agree)
		} else {
			far = append(far, agree)
		}
	}
	s.unkept = append(s.unkept, a)
	if !isChosen {
		return s.add(logic.Local{Role: logic.Abstracted, Name: s.nameOfRead(o), Position: s.old.Position, Given: logic.And(append(near, within.Of(a.value))...)})
	}
	// The address is a choice too, so that a counterexample says which cell it has picked the value of.
	cell := struct{ object, offset, value int }{s.choices + 1, s.choices + 2, s.choices}
	i, _ := m.Local()
	picked := logic.Local{Role: logic.Chosen, Name: s.old.Locals[i].Name, Position: s.old.Locals[i].Position}
	s.add(picked)
	s.guard = append(append(s.guard, near...), logic.Eq(s.add(picked), a.object), logic.Eq(s.add(picked), a.offset))
	s.sure, s.recipe[slot].cells = append(s.sure, far...), append(s.recipe[slot].cells, cell)
	return a.value
}

func (s *stepper) nameOfRead(o logic.Operation) string {
	m, _ := o.Map().Variable()
	if i, local := m.Local(); local && s.old.Locals[i].Name != "" {
		return s.old.Locals[i].Name
	}
	if text, named := s.glossary[smtlib.Term(o.Term())]; named {
		return witness.Untracked + text
	}
	return witness.Untracked + "memory"
}
