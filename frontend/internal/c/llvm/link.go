// This file joins modules as a static linker does.

package llvm

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/logic"
)

// A Unit is a module with the name of its file.
type Unit struct {
	File   string
	Module *Module
}

// Address returns the address of g.
func (m *Module) Address(g *Global) Value { return Value{Kind: Symbol, Type: m.pointer, global: g} }

// ReplaceBy makes every use of g one of other.
func (g *Global) ReplaceBy(other *Global) { g.alias = &Value{Kind: Symbol, global: other} }

// strength orders the symbols of one name. The strongest stays, and the first among equals.
func (g *Global) strength() int {
	switch {
	case g.alias == nil && !g.IsDefinition() && g.MayBeAbsent:
		return 0
	case g.alias == nil && !g.IsDefinition():
		return 1
	case g.Linkage == Inline:
		return 2
	case g.Linkage == Weak && !g.Attributes.Has("common"):
		return 3
	case g.Linkage == Weak:
		return 4
	}
	return strong
}

const strong = 5

type symbol struct {
	*Global
	file string
}

// Link makes one module of several, which it uses up. An internal symbol whose name is taken gets a
// number after it, which Function.Name does not show.
func Link(units []Unit) (*Module, error) {
	first := units[0].Module
	linked := &Module{PointerBits: first.PointerBits, Triple: first.Triple, InSourceOrder: true, pointer: first.pointer}
	chosen := map[string]symbol{}
	var shared []*Global
	for _, u := range units {
		if u.Module.PointerBits != linked.PointerBits {
			return nil, linkError(u.File, "its pointers have %d bits, but those of %s have %d", u.Module.PointerBits, units[0].File, linked.PointerBits)
		}
		linked.Triple = cmp.Or(linked.Triple, u.Module.Triple)
		linked.InSourceOrder = linked.InSourceOrder && u.Module.InSourceOrder
		linked.HasAssembly, linked.Assembly = linked.HasAssembly || u.Module.HasAssembly, linked.Assembly+u.Module.Assembly
		for _, g := range slices.Concat(u.Module.Globals, u.Module.aliases) {
			if !g.isShared() {
				continue
			}
			better, err := prefer(chosen[g.Name], symbol{g, u.File})
			if err != nil {
				return nil, err
			}
			chosen[g.Name], shared = better, append(shared, g)
		}
	}
	for _, u := range units {
		u.Module.keepAliased(chosen)
	}
	for _, g := range shared {
		if kept := chosen[g.Name].Global; kept != g {
			linked.ReplacesInline = linked.ReplacesInline || g.Linkage == Inline && g.Function != nil && kept.Linkage != Inline
			g.ReplaceBy(kept)
		} else if g.alias != nil {
			linked.aliases = append(linked.aliases, g)
		}
	}
	uses := map[string]int{}
	for _, u := range units {
		for _, g := range u.Module.Globals {
			if g.Linkage == Internal {
				g.Name = freeName(g.Name, uses, chosen)
			}
			if g.alias == nil {
				linked.Globals = append(linked.Globals, g)
			}
		}
	}
	return linked, nil
}

// keepAliased gives aliases their own copy of a weak definition that another takes the place of.
func (m *Module) keepAliased(chosen map[string]symbol) {
	copies := map[*Global]*Global{}
	for _, alias := range m.aliases {
		target := m.Address(alias).Global()
		if target.isShared() && chosen[target.Name].Global != target && copies[target] == nil {
			copies[target] = new(*target)
			copies[target].Linkage, m.Globals = Internal, append(m.Globals, copies[target])
		}
		alias.ReplaceBy(cmp.Or(copies[target], target))
	}
}

func (g *Global) isShared() bool { return g.Linkage != Internal && g.Linkage != Appending }

func freeName(name string, uses map[string]int, taken map[string]symbol) string {
	free := name
	for taken[free].Global != nil {
		uses[name]++
		free = fmt.Sprintf("%s.%d", name, uses[name]+1)
	}
	taken[free] = symbol{Global: &Global{}}
	return free
}

func prefer(old, next symbol) (symbol, error) {
	if old.Global == nil {
		return next, nil
	}
	was, is := old.kind(), next.kind()
	switch {
	case was != is:
		return old, linkError(next.file, "%s is %s here, but %s in %s", next.Name, is, was, old.file)
	case old.strength() == strong && next.strength() == strong:
		return old, linkError(next.file, "%s is defined both here and in %s", next.Name, old.file)
	case next.strength() > old.strength(),
		next.Attributes.Has("common") && old.Attributes.Has("common") && next.Type.Size > old.Type.Size:
		return next, nil
	}
	return old, nil
}

func (g *Global) kind() string {
	switch target := (Value{Kind: Symbol, global: g}).Global(); {
	case target.Function != nil:
		return "a function"
	case target.ThreadLocal:
		return "a thread-local variable"
	}
	return "a variable"
}

func linkError(file, format string, args ...any) error {
	return &source.Error{Position: logic.Position{File: file}, Message: "cannot link: " + fmt.Sprintf(format, args...)}
}
