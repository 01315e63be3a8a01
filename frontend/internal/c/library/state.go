// This file removes the state of the models that a program has no way to change or to see.

package library

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

func (l *linker) simplify(models *llvm.Module) {
	var blocks []*llvm.Block
	for _, g := range models.Globals {
		if g.Function != nil && (l.losesTrack || g != l.models[loseTrack]) { // that step is loaded in case a model does not fit
			blocks = append(blocks, g.Function.Blocks...)
		}
	}
	idle := idleVariables(blocks)
	for _, b := range blocks {
		b.Instructions = slices.DeleteFunc(b.Instructions, func(i *llvm.Instruction) bool {
			return i.Opcode == "store" && idle(i.Operands[1]) || l.isNeedless(i.Called())
		})
		for _, i := range b.Instructions {
			if i.Opcode == "load" && idle(i.Operands[0]) {
				*i = zero(i.Type)
			}
		}
	}
}

func zero(t *llvm.Type) llvm.Instruction {
	return llvm.Instruction{Opcode: "freeze", Type: t, Operands: []llvm.Value{{Kind: llvm.Number, Type: t}}}
}

func (l *linker) isNeedless(step *llvm.Global) bool {
	return step != nil && (!l.readsErrno && hasAnyPrefix(step.Name, "library.set_errno", "library.errno_") ||
		!l.ChecksAccesses && hasAnyPrefix(step.Name, "library.access_unknown", "library.access_whole") ||
		step.Name == "library.trust_input" && !l.mayReadUnseen && !l.losesTrack && l.models["start_input"] == nil)
}

// idleVariables tells the addresses of the models' variables that are always 0, or never read.
func idleVariables(blocks []*llvm.Block) func(address llvm.Value) bool {
	set, read := map[*llvm.Global]bool{}, map[*llvm.Global]bool{}
	for _, b := range blocks {
		for _, i := range b.Instructions {
			for n, v := range i.Operands {
				isLoad, isStore := i.Opcode == "load", i.Opcode == "store" && n == 1
				if g := v.Global(); g != nil {
					read[g] = read[g] || !isStore
					set[g] = set[g] || !isLoad && (!isStore || !i.Operands[0].IsZero())
				}
			}
		}
	}
	return func(address llvm.Value) bool {
		g := address.Global()
		return g != nil && g.Library && g.Type.Kind == llvm.Integer && g.Initializer.IsZero() && (!set[g] || !read[g])
	}
}
