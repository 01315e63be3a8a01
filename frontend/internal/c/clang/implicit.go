// This file gives a function of the library that is called without a declaration its true type, as
// compilers do. Under -fno-builtin, clang would have malloc return an int.

package clang

import (
	"github.com/t2verify/t2verify/frontend/internal/c/library"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// builtinsFor returns what to pass in place of -fno-builtin so that only such functions are built in,
// or nil if the module has none.
func builtinsFor(module *llvm.Module) []string {
	flags, found := []string{}, false
	for _, g := range module.Globals {
		switch f := g.Function; {
		case f == nil:
		case !g.IsDefinition() && f.Variadic && len(f.Parameters) == 0 && f.Result.Kind == llvm.Integer && library.NeedsPrototype(g.Name):
			found = true
		case library.Standard(g.Name) || library.NeedsPrototype(g.Name):
			flags = append(flags, "-fno-builtin-"+g.Name)
		}
	}
	if !found {
		return nil
	}
	return flags
}
