// This file ends the lives of locals where a run leaves their blocks.
//
// Clang's own markers would add jumps that obscure the loops, so the blocks are taken from debug information. Where that
// is inexact a local ends too early, which can only stop a run.

package interpreter

import (
	"cmp"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

type lifetimes struct {
	isInner map[*llvm.Instruction]bool // of an alloca that ends before the function does
	// Those that an instruction names, and those that end just before it.
	needs, ends map[*llvm.Instruction][]*llvm.Instruction
}

type use struct {
	block *llvm.Block
	index int
}

// findLifetimes finds the locals of inner blocks, and the instructions before which they end.
func (c *compiler) findLifetimes() {
	c.isInner, c.needs, c.ends = map[*llvm.Instruction]bool{}, map[*llvm.Instruction][]*llvm.Instruction{}, map[*llvm.Instruction][]*llvm.Instruction{}
	uses, declared := map[*llvm.Instruction][]use{}, map[*llvm.Instruction]*llvm.Block{}
	for _, b := range c.Function.Blocks {
		for n, i := range b.Instructions {
			for _, local := range i.Declares {
				declared[local] = b
			}
			for k, v := range i.Operands {
				if v.Kind != llvm.Register || v.Instruction.Opcode != "alloca" {
					continue
				}
				at := use{b, n}
				if i.Opcode == "phi" { // which takes its operands at the jumps to it
					at = use{i.Targets[k], len(i.Targets[k].Instructions) - 1}
				}
				uses[v.Instruction] = append(uses[v.Instruction], at)
			}
		}
	}
	for _, local := range c.Function.Blocks[0].Instructions {
		if len(uses[local]) == 0 || len(local.Operands) > 0 || local.Source == nil && c.isRegister[local] {
			continue
		}
		if scope := scopeOf(local, uses[local]); scope != nil {
			c.isInner[local] = true
			for _, u := range uses[local] {
				c.needs[u.block.Instructions[u.index]] = append(c.needs[u.block.Instructions[u.index]], local)
			}
			c.findEnds(local, scope, uses[local])
			c.endAtHeads(local, cmp.Or(declared[local], uses[local][0].block))
		}
	}
}

// scopeOf returns the block of a variable, or that in which a compound literal or a temporary is used.
func scopeOf(local *llvm.Instruction, uses []use) *llvm.Scope {
	if local.Source != nil {
		return local.Source.Scope
	}
	scope := uses[0].block.Instructions[uses[0].index].Scope
	for _, u := range uses {
		scope = scope.Around(u.block.Instructions[u.index].Scope)
	}
	return scope
}

// findEnds goes from each use to the first instructions outside the scope. Clang puts the calls of destructors
// outside too, so those of the scope's locals are passed over.
func (c *compiler) findEnds(local *llvm.Instruction, scope *llvm.Scope, uses []use) {
	isOutside := func(i *llvm.Instruction) bool {
		if i.Opcode == "call" && len(i.Operands) == 2 && i.Operands[0].Instruction != nil {
			if variable := i.Operands[0].Instruction.Source; variable != nil && scope.Contains(variable.Scope) {
				return false
			}
		}
		return i.Flags.Has(llvm.Located) && i.Position.Line > 0 && !scope.Contains(i.Scope)
	}
	seen := map[use]bool{}
	for open := slices.Clone(uses); len(open) > 0; open = open[1:] {
		at := open[0]
		if seen[at] {
			continue
		}
		seen[at] = true
		switch i := at.block.Instructions[at.index]; {
		case isOutside(i) && !slices.Contains(c.needs[i], local):
			c.ends[i] = append(c.ends[i], local)
		case i != at.block.Terminator():
			open = append(open, use{at.block, at.index + 1})
		default:
			for _, next := range i.Targets {
				open = append(open, use{next, 0})
			}
		}
	}
}

// endAtHeads sees to the loops around a declaration, whose turns may follow each other with no instruction outside its scope.
func (c *compiler) endAtHeads(local *llvm.Instruction, declared *llvm.Block) {
	if c.function == nil {
		return
	}
	for l := c.function.Innermost(declared); l != nil; l = l.Outer {
		first := l.Head.Instructions[slices.IndexFunc(l.Head.Instructions, func(i *llvm.Instruction) bool { return i.Opcode != "phi" })]
		if !slices.Contains(c.ends[first], local) {
			c.ends[first] = append(c.ends[first], local)
		}
	}
}

// endLocals comes before an instruction, and before the turn that it may begin.
func (c *compiler) endLocals(i *llvm.Instruction) {
	for _, local := range c.ends[i] {
		if c.isRegister[local] {
			c.emit(op{code: move, to: c.register(local), a: c.literal(anything(uint8(local.Element.Bits)))})
		} else {
			c.emit(op{code: expire, to: c.register(local)})
		}
	}
}

// makeLocals makes a local of an inner block when it is first named, since a jump may pass its declaration. Its register
// is null while there is none.
func (c *compiler) makeLocals(i *llvm.Instruction) {
	for _, local := range c.needs[i] {
		if !c.isRegister[local] {
			c.emitLocal(local)
		}
	}
}

func (c *compiler) emitLocal(local *llvm.Instruction) {
	c.emit(op{code: alloca, to: c.register(local), a: c.literal(Value{Bits: uint64(local.Align)}), n: local.Element.Size})
}

func (m *Machine) local(size, align uint64) Value {
	if size > MostBytes {
		m.stop = Unsupported
	}
	p, o := m.allocate(size, max(align, 1), automatic, unset)
	m.locals = append(m.locals, o)
	return p
}

// grow makes an array of variable length, or a block of alloca. Like the heap, the stack must not grow for ever.
func (m *Machine) grow(count Value, size, align uint64) Value {
	if count.Unknown != 0 || count.object != 0 || count.Bits == 0 || count.Bits > MostBytes {
		m.stop = Unsupported
	}
	p := m.local(count.Bits*min(size, MostBytes+1), align)
	m.object(p.object).storage, m.heap = stacked, m.heap+int64(m.object(p.object).size)+1
	return p
}

// shrink ends what grow has made since there were so many locals.
func (m *Machine) shrink(mark Value) {
	if mark.Unknown != 0 || mark.Bits > uint64(len(m.locals)) {
		m.stop = Undecided
		return
	}
	for _, o := range m.locals[mark.Bits:] {
		if o.storage == stacked {
			m.end(o)
		}
	}
}
