// This file finds the functions that never return, since all their paths lead to a call such as exit or longjmp.

package project

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// MayReturn is false only if no call of f returns.
func (f *Function) MayReturn() bool {
	return len(f.returning) > 0 || f.Obstacle != "" || f.Attributes.Has("naked") // whose assembly returns
}

// findReturns begins with none that returns, and adds those that have a path through calls of such.
func (p *Project) findReturns() {
	for _, members := range Components(p.Functions, (*Function).NamedCallees) {
		for isChanged := true; isChanged; {
			isChanged = false
			for _, f := range slices.Backward(members) {
				was := f.MayReturn()
				f.returning = p.returning(f)
				isChanged = isChanged || f.MayReturn() != was && (len(members) > 1 || slices.Contains(f.direct, f))
			}
		}
	}
}

// returning returns the blocks on the paths from the entry of f to a return.
func (p *Project) returning(f *Function) (blocks []*llvm.Block) {
	isStopped, returns := map[*llvm.Block]bool{}, map[*llvm.Block]bool{}
	next := func(b *llvm.Block) []*llvm.Block {
		if isStopped[b] = slices.ContainsFunc(b.Instructions, func(i *llvm.Instruction) bool {
			return p.Of(i) != nil && !p.Of(i).MayReturn()
		}); isStopped[b] {
			return nil
		}
		return successors(b)
	}
	for _, component := range Components(f.Order[:1], next) {
		if slices.ContainsFunc(component, func(b *llvm.Block) bool {
			return !isStopped[b] && (b.Terminator().Opcode == "ret" || slices.ContainsFunc(successors(b), func(to *llvm.Block) bool { return returns[to] }))
		}) {
			for _, b := range component {
				returns[b], blocks = true, append(blocks, b)
			}
		}
	}
	return blocks
}
