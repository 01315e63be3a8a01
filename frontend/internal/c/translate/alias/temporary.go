// This file finds the locals without a name that may die at the end of their statement, which the IR does not show.

package alias

import (
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// isTemporary may say yes of a local that lives longer, which only costs counterexamples.
func (fn *Function) isTemporary(site *llvm.Instruction) bool {
	switch {
	case site.Opcode != "alloca" || site.Source != nil || len(site.Operands) > 0:
		return false
	case fn.IsCPlusPlus:
		return !fn.bound[site]
	case fn.Library || fn.SourceType == nil || !fn.kept[site]:
		return false
	}
	// C has no way to the address of a struct that is a value, but only to an array within it.
	return site.Element.Kind == llvm.Struct && !fn.addressed[site] || fn.mayLackBraces(fn.firstUse[site])
}

// takesAddress reports whether the source gives i the address that is its n'th operand.
func takesAddress(i *llvm.Instruction, n int) bool {
	if callee := i.Called(); i.Opcode == "call" {
		return n < len(i.Call.Arguments) && !i.Call.Arguments[n].Has("sret") && (callee == nil || !strings.HasPrefix(callee.Name, "llvm."))
	}
	return i.Opcode == "store" && n == 0 || i.Opcode == "phi"
}

// mayLackBraces reports whether a place may be in a loop or a switch without being in braces there. C ends a compound
// literal with such a statement, but debug information has no scope for it.
func (fn *Function) mayLackBraces(at usage) bool {
	if at.block == nil {
		return false
	}
	// A switch that starts before the place and branches after it has the place in its condition.
	inCondition := slices.ContainsFunc(fn.Blocks[slices.Index(fn.Blocks, at.block):], func(b *llvm.Block) bool {
		end := b.Terminator()
		return end.Opcode == "switch" && end.Scope == at.scope &&
			(end.Position.Line < at.position.Line || end.Position.Line == at.position.Line && end.Position.Column <= at.position.Column)
	})
	return inCondition || fn.mayBeInBody(at.scope, at.block) || fn.Cyclic[at.block] && fn.loopsWithin(at.scope, at.block)
}

// mayBeInBody reports whether only the branches of expressions lie between the start of the body of a switch, or
// of do ... while (0), and a block.
func (fn *Function) mayBeInBody(scope *llvm.Scope, block *llvm.Block) bool {
	var entries []*llvm.Block
	for _, b := range fn.order {
		if end := b.Terminator(); slices.Contains(end.Targets, block) {
			if entries = append(entries, b); end.Position.Line > 0 && end.Scope != scope {
				return false
			}
		}
	}
	if len(entries) == 0 || fn.Heads[block] {
		return false
	}
	if end := entries[0].Terminator(); len(entries) == 1 && (end.Opcode == "switch" || len(end.Targets) == 1 && block.Label == "") {
		return true
	}
	return block.Label == "" && fn.mayBeInBody(scope, entries[0])
}

// loopsWithin reports whether a path leads from a block back to it without leaving the scope, and without
// a goto back, which ends no statement.
func (fn *Function) loopsWithin(scope *llvm.Scope, start *llvm.Block) bool {
	seen := map[*llvm.Block]bool{}
	for pending := []*llvm.Block{start}; len(pending) > 0; pending = pending[1:] {
		b := pending[0]
		if !seen[b] && !slices.ContainsFunc(b.Instructions, func(i *llvm.Instruction) bool { return i.Position.Line > 0 && !scope.Contains(i.Scope) }) {
			next := slices.DeleteFunc(slices.Clone(b.Terminator().Targets), func(to *llvm.Block) bool {
				return to.Label != "" && slices.Index(fn.Blocks, to) <= slices.Index(fn.Blocks, b)
			})
			if slices.Contains(next, start) {
				return true
			}
			pending = append(pending, next...)
		}
		seen[b] = true
	}
	return false
}
