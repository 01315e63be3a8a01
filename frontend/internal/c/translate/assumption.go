// This file words the assumptions that a verdict is printed with.

package translate

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
)

// The assumptions that several instructions make.
const (
	noOverflow    = "Signed integers are unbounded, so they never overflow (--no-overflow checks that)."
	validAccesses = "Memory accesses are valid (--valid-memory checks that)."
	allocations   = "Allocations succeed."
	ampleMemory   = "An allocation may succeed whatever its size, and however many came before it."
)

// note records an assumption, which is a sentence.
func (t *translator) note(sentence string) {
	if !t.dead && !slices.Contains(t.assumed, sentence) {
		t.assumed = append(t.assumed, sentence)
	}
}

// sentences returns those, and the ones about the program as a whole.
func (t *translator) sentences() (sentences []string) {
	add := func(isNeeded bool, sentence string) {
		if isNeeded {
			sentences = append(sentences, sentence)
		}
	}
	isMain, callsUnknown := t.Entry.Name == "main", len(t.unknown) > 0
	add(!isMain, "Globals have their initial values when "+t.Entry.SourceName+" is called.")
	sentences = append(sentences, t.assumed...)
	add(t.mayMissGlobals(), "No pointer from outside points to a global of the program that it has not handed out.")
	add(callsUnknown, "Functions without a body return, leave nothing running, and change only what the program has handed out, "+
		"what they have returned, and globals that it does not define: "+enumerate(t.unknown)+".")
	add(callsUnknown && !isMain && !t.hasEscaped && slices.ContainsFunc(t.all, func(s *storage) bool { return s.class.Is(alias.External) }),
		"Functions without a body change nothing that the arguments of "+t.Entry.SourceName+" lead to.")
	callsForeign := slices.ContainsFunc(t.unknown, func(name string) bool { return !t.isStandard(&llvm.Function{Name: name}) })
	add(callsForeign && t.countAccessed(func(g *llvm.Global) bool { return g.Library && g.Type.Kind == llvm.Pointer && !g.Constant }) > 0,
		"Functions without a body assign no variable of the library, such as stdout.")
	add(t.countAccessed(func(g *llvm.Global) bool { return !g.IsDefinition() }) > 1, "No two globals that the program only declares are one object.")
	add(slices.ContainsFunc(t.module.Globals, func(g *llvm.Global) bool {
		return slices.Contains([]string{"malloc", "calloc", "realloc", "free"}, g.Name) && g.IsDefinition() && !g.Library
	}), "Within the library, only strdup, strndup, reallocarray, new and delete call the program's own allocator.")
	add(t.module.ReplacesInline, "An inline definition of a function does the same as the ordinary one.")
	add(t.options.Fault == SignedOverflow, "No overflow hides in a constant initialiser or condition, in a vector or a complex integer, or in a shift that is exempt from sanitizers.")
	return sentences
}

// countAccessed counts the globals that the program reads or writes, and that pass the test.
func (t *translator) countAccessed(test func(*llvm.Global) bool) (count int) {
	for _, o := range t.Objects {
		if o.Kind == alias.Static && len(o.Start.Class.Fields) > 0 && test(o.Global) {
			count++
		}
	}
	return count
}

// mayMissGlobals reports whether the program follows a pointer that another file made, which can know of a
// global that the analysis takes to be beyond reach.
func (t *translator) mayMissGlobals() bool {
	return slices.ContainsFunc(t.all, func(s *storage) bool { return s.class.Is(alias.External) && s.class.Is(alias.Escaped|alias.Picked) }) &&
		slices.ContainsFunc(t.Objects, func(o *alias.Object) bool {
			return o.Kind == alias.Static && t.MayBeKnownOutside(o.Global) && !o.Start.Class.Is(alias.Shared)
		})
}
