package memory

// This file proposes facts about memory. Objects are numbered in order of their creation, so a list that
// grows at one end has all its links point the same way, and that ranks a walk along it.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

const (
	// mostPointers is how many pointers are compared with each other.
	mostPointers = 10
	mostMarks    = 16
)

// guesses returns the candidates for each cut.
func (m *Model) guesses(breadth Breadth) map[logic.Location][]logic.Formula {
	candidates := map[logic.Location][]logic.Formula{}
	shared, isObject, owner := append(m.terminators(), m.words()...), objects(m.program), owners(m.program)
	isOffset := offsets(m.program)
	for v := range isOffset {
		if isOffset[v] && slices.ContainsFunc(m.program.Maps(), func(m logic.Var) bool { return isObject[m] }) && !m.program.IsMap(logic.Var(v)) {
			shared = append(shared, isNull(logic.Var(v).Term()))
		}
	}
	counters, segments, tests := counters(m.program), m.segments(), m.tests()
	makeups := each(counters, func(counter logic.Var) makeup { return m.makeupOf(counter, isOffset) })
	for _, l := range m.analysis.Cuts() {
		if l == m.program.Start() || m.analysis.At(l) == nil {
			candidates[l] = nil
			continue
		}
		list := slices.Concat(shared, relations(tests[m.loops[l]]), segments.at(m.analysis.At(l), func(v logic.Var) bool { return m.analysis.IsLive(l, v) }))
		for n, counter := range counters {
			h := m.heapAt(l, counter, isObject)
			if i, isOwned := owner[l]; isOwned && len(m.induction.Procedures) > 0 {
				list = append(list, h.sinceTheCall(m.program, m.induction.Procedures[i], isObject)...)
			}
			list = slices.Concat(list, h.ages(), h.links(), m.companions(h))
			if breadth == Broad {
				list = append(list, h.rings()...)
			}
			if m.property.Kind == logic.Safety && len(h.maps) > 0 {
				list = append(list, h.intact(makeups[n], breadth)...)
			}
		}
		frame := m.analysis.At(l)
		list = slices.DeleteFunc(list, func(f logic.Formula) bool {
			return lia.Mentions(f, func(v logic.Var) bool { return int(v) < len(isObject) && !m.analysis.IsLive(l, v) }) ||
				!ground.IsGeneral(f) && len(frame.Formula(f).Conjuncts()) == 0 || f.IsTrue() || f.IsFalse()
		})
		slices.SortStableFunc(list, logic.Formula.Compare)
		candidates[l] = slices.CompactFunc(list, lia.Same)
	}
	return candidates
}

// A heap is what speaks of objects at one location.
type heap struct {
	counter  logic.Var
	first    logic.Term // the counter gives no number below this one
	pointers []logic.Term
	fixed    []logic.Term // the objects that some pointer is known to point to
	maps     []logic.Var
}

var anyObject, anyOffset = logic.AnyObject.Term(), logic.AnyOffset.Term()

func anyCell(m logic.Var) logic.Term { return m.Term().Read(anyObject, anyOffset) }

func isNull(object logic.Term) logic.Formula { return logic.Eq(object, logic.Term{}) }

func (m *Model) heapAt(l logic.Location, counter logic.Var, isObject []bool) *heap {
	h := &heap{counter: counter, first: logic.Num(1)}
	for _, i := range m.program.Outgoing(m.program.Start()) {
		if value, _ := m.analysis.Transitions[i].Assigned(counter); value.IsConstant() {
			h.first = value.Add(logic.Num(1))
		}
	}
	for v := range logic.Var(len(isObject)) {
		switch {
		case !isObject[v] || v == counter || !m.analysis.IsLive(l, v):
		case m.program.IsMap(v):
			h.maps = append(h.maps, v)
		default:
			// A pointer that is not set yet has no bounds, and could be anything.
			switch t, within := m.analysis.At(l).Term(v.Term()); {
			case !t.IsConstant() && (within.Low.Finite || len(m.program.Procedures()) > 0):
				h.pointers = append(h.pointers, t)
			case t.Constant().Sign() > 0:
				h.fixed = append(h.fixed, t)
			}
		}
	}
	h.pointers = h.pointers[max(0, len(h.pointers)-mostPointers):]
	slices.SortFunc(h.fixed, logic.Term.Compare)
	h.fixed = slices.CompactFunc(h.fixed, func(s, t logic.Term) bool { return s.Compare(t) == 0 })
	return h
}

// isOld says that an object was not made by the counter.
func (h *heap) isOld(object logic.Term) logic.Formula { return logic.Lt(object, h.first) }

// ages compares the pointers with the counter and with each other.
func (h *heap) ages() (list []logic.Formula) {
	newest := h.counter.Term()
	for i, p := range h.pointers {
		list = append(list, logic.Le(p, newest), logic.Lt(p, newest), logic.Or(h.isOld(p), logic.Eq(p, newest)), logic.Or(isNull(p), logic.Not(h.isOld(p))))
		for j, q := range h.pointers {
			if i != j {
				list = append(list, logic.Or(h.isOld(q), logic.Le(p, q)), logic.Or(h.isOld(q), logic.Lt(p, q)))
			}
		}
	}
	return list
}

// links says which way the links point.
func (h *heap) links() (list []logic.Formula) {
	for _, m := range h.maps {
		target := anyCell(m)
		list = append(list, logic.Le(target, h.counter.Term()), logic.Lt(target, h.counter.Term()), logic.Or(isNull(target), logic.Le(anyObject, h.counter.Term())),
			logic.Or(isNull(target), logic.Not(h.isOld(target))), logic.Or(h.isOld(anyObject), isNull(target), logic.Not(h.isOld(target))))
		for _, way := range ways(target) {
			list = append(list, logic.Or(way, isNull(target)), logic.Or(way, h.isOld(anyObject), h.isOld(target)))
		}
	}
	return list
}

func ways(target logic.Term) []logic.Formula {
	return []logic.Formula{logic.Lt(target, anyObject), logic.Gt(target, anyObject)}
}

// rings lets one link go against the rest, to or from a head.
func (h *heap) rings() (list []logic.Formula) {
	for _, m := range h.maps {
		target := anyCell(m)
		for _, way := range ways(target) {
			for _, head := range slices.Concat(h.pointers, h.fixed) {
				list = append(list, logic.Or(way, isNull(target), logic.Eq(target, head)), logic.Or(way, isNull(target), logic.Eq(anyObject, head)),
					logic.Or(way, isNull(target), logic.Eq(target, head), logic.Eq(anyObject, head)))
			}
		}
	}
	return list
}

// companions guesses at the maps that are written together with the counter or with a link: null and the
// objects that are yet to be made have no size, and all links point to the same offset.
func (m *Model) companions(h *heap) (list []logic.Formula) {
	for i := range m.analysis.Transitions {
		t := &m.analysis.Transitions[i]
		eachRead(t, func(read logic.Operation) {
			if offset := read.Right.Sub(logic.Const(read.Right.Constant())); lia.Size(offset) == 1 && lia.Size(read.Left) == 1 && !lia.Mentions(read.Term(), lia.IsLocal) {
				list = append(list, logic.Or(isNull(read.Left), isNull(offset)))
			}
		})
		_, creates := t.Assigned(h.counter)
		eachWrite(t, func(table logic.Var, w logic.Operation) {
			if creates && w.Left.Coefficient(h.counter).Is(1) && w.Right.IsConstant() && !slices.Contains(h.maps, table) {
				isEmpty := logic.Le(table.Term().Read(anyObject, w.Right), logic.Term{})
				for _, may := range []logic.Formula{logic.Le(anyObject, h.counter.Term()), logic.Not(isNull(anyObject)), logic.Gt(anyObject, logic.Term{})} {
					list = append(list, logic.Or(may, isEmpty))
				}
			}
			eachWrite(t, func(link logic.Var, other logic.Operation) {
				if slices.Contains(h.maps, link) && !slices.Contains(h.maps, table) && w.Left.Compare(other.Left) == 0 && w.Right.Compare(other.Right) == 0 {
					list = append(list, logic.Or(isNull(anyCell(link)), logic.Eq(anyCell(table), logic.Const(w.Value().Constant()))))
				}
			})
		})
	}
	return list
}

// sinceTheCall relates the state to the inputs of the procedure: what it has made is newer than they are, and
// it leaves older objects alone.
func (h *heap) sinceTheCall(p *logic.Program, f logic.Procedure, isObject []bool) (list []logic.Formula) {
	i := slices.Index(f.Inputs, h.counter)
	if i < 0 {
		return nil
	}
	copies := question.AtExit(p, f)
	before := copies[i].Term()
	list = append(list, logic.Ge(h.counter.Term(), before), logic.Le(h.counter.Term(), before))
	own := slices.Clone(h.pointers)
	for _, pointer := range own {
		list = append(list, logic.Or(isNull(pointer), logic.Gt(pointer, before)))
	}
	for j, v := range f.Inputs {
		if p.IsMap(v) && slices.Contains(f.Outputs, v) {
			same := logic.Eq(anyCell(v), anyCell(copies[j]))
			list = append(list, same, logic.Or(same, logic.Gt(anyObject, before)))
		} else if !p.IsMap(v) && isObject[v] && v != h.counter {
			// What is given null may come back as a new object.
			for _, pointer := range own {
				list = append(list, logic.Eq(pointer, copies[j].Term()), logic.Or(logic.Not(isNull(copies[j].Term())), logic.Gt(pointer, before)))
			}
			h.pointers = append(h.pointers, copies[j].Term())
		}
	}
	return list
}

// terminators guesses that a constant which is stored outside all loops stays where it is, or that the last cell
// of an object holds 0, and that no read of the object goes past such a cell.
func (m *Model) terminators() (list []logic.Formula) {
	var marks []logic.Operation
	for i := range m.analysis.Transitions {
		t := &m.analysis.Transitions[i]
		eachWrite(t, func(table logic.Var, w logic.Operation) {
			if cell := table.Term().Read(w.Left, w.Right); m.loops[t.From] < 0 && w.Value().IsConstant() && !lia.Mentions(cell, lia.IsLocal) && len(marks) < mostMarks {
				list, marks = append(list, logic.Eq(cell, w.Value())), append(marks, cell.Operations()[0])
			}
		})
	}
	for i := range m.analysis.Transitions {
		t := &m.analysis.Transitions[i]
		eachRead(t, func(read logic.Operation) {
			if m.loops[t.From] < 0 || lia.Mentions(read.Term(), lia.IsLocal) || read.Right.IsConstant() {
				return
			}
			for _, mark := range marks {
				if mark.Map().Compare(read.Map()) == 0 && !logic.Eq(mark.Left, read.Left).IsFalse() {
					list = append(list, logic.Le(read.Right, mark.Right), logic.Ge(read.Right, mark.Right))
				}
			}
			inOffset := func(v logic.Var) bool { return read.Right.Coefficient(v).Sign() != 0 }
			for _, atom := range t.Guard.Conjuncts() {
				last := atom.Term().Add(read.Right)
				cell, isByte := read.Map().Read(read.Left, last), atom.Kind() == logic.NonNegative && (last.IsConstant() || last.Constant().Is(-1))
				if isByte && !lia.Mentions(last, inOffset) && !lia.Mentions(cell, lia.IsLocal) {
					list = append(list, isNull(cell), logic.Le(read.Right, last))
					for _, mark := range marks {
						list = append(list, logic.Le(mark.Right, last))
					}
				}
			}
		})
	}
	return list
}
