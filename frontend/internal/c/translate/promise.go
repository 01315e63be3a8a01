// This file reads from the types of the entry's parameters what a caller promises of the pointers that they lead to,
// which IR does not show. Only counterexamples are held to that, so no proof rests on it.

package translate

import (
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
	"github.com/t2verify/t2verify/logic"
)

type promises struct {
	promised    map[*alias.Class]bool  // a pointer that isPromised leads into it
	elementSize map[*alias.Class]int64 // the least that its pointers are declared to point to
}

// A typeWalk follows the source's types and the classes side by side.
type typeWalk struct {
	*translator
	seen map[*storage][]*llvm.SourceType // as which pointers
}

// readPromises takes each pointer of C++ that no type shows to be plain for a reference, or for the one to the virtual functions.
func (t *translator) readPromises() {
	t.promises = promises{map[*alias.Class]bool{}, map[*alias.Class]int64{}}
	w, given := typeWalk{t, map[*storage][]*llvm.SourceType{}}, map[*alias.Class]bool{}
	for _, o := range t.Entry.Locals {
		if v := o.Source; v != nil && v.IsParameter {
			w.visit(o.Start, v.Type, nil)
			given[o.Start.Class] = given[o.Start.Class] || v.Type.Kind != llvm.SourcePointer // a parameter's own promises are attributes
		}
	}
	for _, parameter := range t.Entry.Parameters {
		if v := passedIndirectly(t.Entry, parameter); v != nil {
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
	case kind.Kind == llvm.SourceStruct || kind.Kind == llvm.SourceUnion:
		for _, f := range kind.Fields {
			if !strings.HasPrefix(f.Name, "_vptr") {
				w.visit(p.Plus(f.Offset), f.Type, append(around, kind))
			}
		}
	case kind.Kind == llvm.SourcePointer && s != nil && s.Pointers && !slices.Contains(w.seen[s], kind):
		w.seen[s] = append(w.seen[s], kind)
		if size, least := max(kind.Element.Size, 1), w.elementSize[s.Target.Class]; least == 0 || size < least {
			w.elementSize[s.Target.Class] = size
		}
		w.visit(s.Target, kind.Element, nil)
	}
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
