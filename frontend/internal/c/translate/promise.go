// This file reads from the source's types what IR does not show of the values that come from outside: the entry's
// arguments, what those lead to, and results. Only counterexamples are held to that, so no proof rests on it.

package translate

import (
	"cmp"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
	"github.com/t2verify/t2verify/logic"
)

type promises struct {
	promised    map[*alias.Class]bool  // a pointer leads into it that promises an object of unknown size
	elementSize map[*alias.Class]int64 // the least that its pointers are declared to point to
	isCode      map[*alias.Class]bool  // one of its pointers is declared to point to a function
	cellTests   map[*storage][]cellTest
}

// A cellTest gives a condition under which the bits of a cell are a value of their type.
type cellTest func(cell logic.Term) logic.Formula

// A typeWalk follows the source's types and the classes side by side.
type typeWalk struct {
	*translator
	seen map[*storage][]*llvm.SourceType // as which pointers
	// guessed is seen for what follows a struct, which may be the next one or the rest of a derived one.
	guessed map[*storage][]*llvm.SourceType
}

// readPromises takes each pointer of C++ that no type shows to be plain for a reference, or for the one to the virtual functions.
func (t *translator) readPromises() {
	t.promises = promises{map[*alias.Class]bool{}, map[*alias.Class]int64{}, map[*alias.Class]bool{}, map[*storage][]cellTest{}}
	w, given := typeWalk{t, map[*storage][]*llvm.SourceType{}, map[*storage][]*llvm.SourceType{}}, map[*alias.Class]bool{}
	for _, o := range t.Entry.Locals {
		if v := o.Source; v != nil && v.IsParameter {
			w.visit(o.Start, v.Type, nil)
			given[o.Start.Class] = given[o.Start.Class] || v.Type.Kind != llvm.SourcePointer // a parameter's own promises are attributes
		}
	}
	for _, parameter := range t.Entry.Parameters {
		// That is all that IR keeps of the length in int a[static n].
		if has := parameter.Attributes.Has; has("nonnull") && has("align") && !has("dereferenceable") {
			t.promised[t.Argument(t.Entry, parameter, 0).Class] = true
		}
		if v := cmp.Or(passedIndirectly(t.Entry, parameter), parameter.Source); v != nil && parameter.Type.Kind == llvm.Pointer {
			w.visit(t.Argument(t.Entry, parameter, 0), v.Type, nil)
		}
	}
	for _, s := range t.all {
		isPlain := len(w.seen[s]) > 0 && !slices.ContainsFunc(w.seen[s], func(kind *llvm.SourceType) bool { return kind.IsReference })
		if t.Entry.IsCPlusPlus && s.Pointers && !isPlain && (s.class.Is(alias.External) || given[s.class]) {
			s.isPromised, t.promised[s.Target.Class] = true, true
		}
	}
}

// visit is given the types that the object at p is a part of.
func (w typeWalk) visit(p alias.Pointer, kind *llvm.SourceType, around []*llvm.SourceType) {
	switch s := w.storageAt(p); {
	case slices.Contains(around, kind): // only in malformed IR
	case kind.Kind == llvm.SourceArray:
		w.visit(p, kind.Element, append(around, kind))
		w.visitLater(p, kind.Element, kind.Count, append(around, kind))
	case kind.Kind == llvm.SourceStruct || kind.Kind == llvm.SourceUnion:
		for _, f := range kind.Fields {
			if f.Bits > 0 {
				w.visitBits(p.Plus(f.Offset), f)
			} else if !strings.HasPrefix(f.Name, "_vptr") {
				w.visit(p.Plus(f.Offset), f.Type, append(around, kind))
			}
		}
	case kind.IsToMember:
		for _, f := range p.Overlapping(max(kind.Size, 1)) {
			w.cellTests[w.storages[f]] = []cellTest{noValue}
		}
	case kind.Kind == llvm.SourcePointer && s != nil && s.Pointers && !slices.Contains(w.seen[s], kind):
		w.seen[s] = append(w.seen[s], kind)
		if size, least := max(kind.Element.Size, 1), w.elementSize[s.Target.Class]; least == 0 || size < least {
			w.elementSize[s.Target.Class] = size
		}
		if kind.Element.Kind == llvm.SourceFunction {
			w.isCode[s.Target.Class] = true
		}
		if w.visit(s.Target, kind.Element, nil); kind.Element.Kind != llvm.SourcePointer {
			w.seen = w.guessed
		}
		if w.Entry.IsCPlusPlus {
			w.visitLater(s.Target, kind.Element, llvm.MaxSize, nil)
		}
	}
}

// visitLater visits those of so many elements that come after the first, and have fields of their own.
func (w typeWalk) visitLater(p alias.Pointer, kind *llvm.SourceType, count int64, around []*llvm.SourceType) {
	if kind.Size <= 0 {
		return
	}
	visited := map[int64]bool{}
	for _, f := range p.Class.Fields {
		if n := (f.Phase - p.At) / kind.Size; 0 < n && n < count && !visited[n] {
			visited[n] = true
			w.visit(p.Plus(n*kind.Size), kind, around)
		}
	}
}

func noValue(logic.Term) logic.Formula { return logic.False() }

// visitBits is given the first byte of a bit-field. Unlike that of a whole enumeration, its load does not tell its range.
func (w typeWalk) visitBits(p alias.Pointer, f llvm.Field) {
	if !w.Entry.IsCPlusPlus || fitsEnumeration(f.Type, logic.AnyOffset.Term(), int(f.Bits)).IsTrue() {
		return
	}
	for _, field := range p.Overlapping((f.BitOffset%8 + f.Bits + 7) / 8) {
		s, test := w.storages[field], cellTest(noValue)
		if start, found := field.CellAt(p.At); found && (p.At-start)*8+f.BitOffset%8+f.Bits <= field.Unit*8 {
			test = func(cell logic.Term) logic.Formula {
				return fitsEnumeration(f.Type, cell.Div(power(int((p.At-start)*8+f.BitOffset%8))), int(f.Bits))
			}
		}
		w.cellTests[s] = append(w.cellTests[s], test)
	}
}

// fitsEnumeration returns a condition under which the lowest bits of x are a value of a type of C++. An enumeration may
// have only as many bits as its enumerators need.
func fitsEnumeration(kind *llvm.SourceType, x logic.Term, bits int) logic.Formula {
	needed := form{0, unsigned}
	if slices.ContainsFunc(kind.Enumerators, func(e llvm.Enumerator) bool { return e.Value.Sign() < 0 }) {
		needed = form{1, signed}
	}
	for _, e := range kind.Enumerators {
		for needed.bits < bits && !needed.contains(logic.Const(e.Value)).IsTrue() {
			needed.bits++
		}
	}
	if len(kind.Enumerators) == 0 || kind.IsScoped || needed.bits >= bits {
		return logic.True()
	}
	return needed.contains(form{bits, needed.signs}.wrap(x))
}

// avoidImpossibleCell follows the read of a cell.
func (t *translator) avoidImpossibleCell(s *storage, v value) {
	for _, test := range t.cellTests[s] {
		t.sure(test(v.term))
	}
}

// resultType returns the declared result of a function that C++ calls, or an unknown type.
func (t *translator) resultType(callee *llvm.Function) *llvm.SourceType {
	if !t.frame.IsCPlusPlus || callee.SourceType == nil || callee.SourceType.Element == nil {
		return &llvm.SourceType{}
	}
	return callee.SourceType.Element
}

// hidesPromise reports whether some bits are no value of a type, and no load will tell. It is given the types that this is a part of.
func hidesPromise(kind *llvm.SourceType, around []*llvm.SourceType) bool {
	switch {
	case slices.Contains(around, kind): // only in malformed IR
		return false
	case kind.Kind == llvm.SourceArray:
		return hidesPromise(kind.Element, append(around, kind))
	}
	return kind.IsReference || kind.IsToMember || slices.ContainsFunc(kind.Fields, func(f llvm.Field) bool {
		return f.Bits > 0 && len(f.Type.Enumerators) > 0 || hidesPromise(f.Type, append(around, kind))
	})
}

// avoidNullReference follows the read of the pointer v from p.
func (t *translator) avoidNullReference(s *storage, p place, v value) {
	if !s.isPromised {
		return
	}
	isOwn := logic.False()
	if s.class.Is(alias.External) {
		isOwn = logic.Or(logic.Gt(p.object, zero), logic.Ne(v.object, t.get(s.found).Read(p.object, p.term)))
	}
	t.sure(logic.Or(isOwn, v.isSet()))
}
