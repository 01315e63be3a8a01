// This file removes the parts of <iostream> that no program can observe.

package library

import (
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// isStream reports whether name is an operator or a manipulator of C++ streams. These throw only on request.
func isStream(name string) bool {
	return hasAnyPrefix(name, "_ZNSolsE", "_ZStlsI", "_ZSt4endlI", "_ZSt5flushI", "_ZSt16__ostream_insertI") || isInputStream(name)
}

func isInputStream(name string) bool { return hasAnyPrefix(name, "_ZNSirsE", "_ZStrsI") }

func simplifyStreams(module *llvm.Module) {
	for _, g := range module.Globals {
		// The header's copy of an operator only leads to virtual calls, unless it applies a manipulator.
		if g.Function != nil && g.Linkage == llvm.Inline && isStream(g.Name) && !strings.HasPrefix(g.Name, "_ZNSolsEPF") {
			g.Function.Blocks = nil
		}
	}
	module.Globals = slices.DeleteFunc(module.Globals, func(g *llvm.Global) bool {
		return g.Name == "llvm.global_ctors" && g.Initializer != nil && !slices.ContainsFunc(g.Initializer.Elements, func(entry llvm.Value) bool {
			return len(entry.Elements) < 2 || !onlyOpensStreams(entry.Elements[1].Global(), 2)
		})
	})
}

// onlyOpensStreams looks through so many calls of functions with a body.
func onlyOpensStreams(g *llvm.Global, depth int) bool {
	if g == nil || g.Function == nil || !g.IsDefinition() {
		return g != nil && (g.Name == "_ZNSt8ios_base4InitC1Ev" || g.Name == "_ZNSt8ios_base4InitD1Ev")
	}
	return depth > 0 && !slices.ContainsFunc(g.Function.Blocks[0].Instructions, func(i *llvm.Instruction) bool {
		if called := i.Called(); called != nil && called.Name == "__cxa_atexit" {
			return !onlyOpensStreams(i.Operands[0].Global(), 0)
		}
		return i.Opcode != "ret" && !onlyOpensStreams(i.Called(), depth-1)
	})
}
