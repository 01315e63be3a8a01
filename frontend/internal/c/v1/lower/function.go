// This file holds what is known of a function apart from its callers: the order and the cycles of
// its blocks, how it reads its integers, and whether it is recursive.

package lower

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

type function struct {
	*llvm.Function
	blocks        []*llvm.Block // the reachable ones, each after those that dominate it
	heads, cyclic map[*llvm.Block]bool
	repeats       map[*llvm.Instruction]bool // the allocations and calls that lie on a cycle
	readings      map[*llvm.Instruction]signedness
	recursive     bool
	// declarations are the rest of the block from where each local is declared.
	declarations map[*llvm.Instruction][]*llvm.Instruction
	unset        map[*llvm.Instruction]bool // the allocas that may be read before they hold a pointer
	// differences are the subtractions of two pointers, and the casts that serve only them.
	differences map[*llvm.Instruction]bool
	// whole are the values of which more than the lowest bit is used, and switched those that a switch tests.
	whole, switched map[*llvm.Instruction]bool
}

// search is a depth-first search that finds strongly connected components (Tarjan, 1972).
type search[T comparable] struct {
	successors func(T) []T
	postorder  []T
	heads      map[T]bool // the targets of back edges
	cyclic     map[T]bool

	index      map[T]int
	open, kept map[T]bool
	stack      []T
}

func explore[T comparable](root T, successors func(T) []T) *search[T] {
	s := &search[T]{successors: successors, heads: map[T]bool{}, cyclic: map[T]bool{},
		index: map[T]int{}, open: map[T]bool{}, kept: map[T]bool{}}
	s.visit(root)
	return s
}

func (s *search[T]) visit(n T) (low int) {
	low, bottom := len(s.index)+1, len(s.stack)
	s.index[n], s.open[n], s.kept[n], s.stack = low, true, true, append(s.stack, n)
	for _, next := range slices.Backward(s.successors(n)) {
		if s.index[next] == 0 {
			low = min(low, s.visit(next))
		} else if s.kept[next] {
			low, s.heads[next] = min(low, s.index[next]), s.heads[next] || s.open[next]
		}
	}
	s.open[n], s.postorder = false, append(s.postorder, n)
	if low == s.index[n] {
		for _, member := range s.stack[bottom:] {
			s.kept[member], s.cyclic[member] = false, s.heads[n]
		}
		s.stack = s.stack[:bottom]
	}
	return low
}

func newFunction(f *llvm.Function) *function {
	s := explore(f.Blocks[0], func(b *llvm.Block) []*llvm.Block { return b.Terminator().Targets })
	slices.Reverse(s.postorder)
	fn := &function{Function: f, blocks: s.postorder, heads: s.heads, cyclic: s.cyclic,
		whole: map[*llvm.Instruction]bool{}, switched: map[*llvm.Instruction]bool{},
		declarations: map[*llvm.Instruction][]*llvm.Instruction{}, unset: map[*llvm.Instruction]bool{},
		repeats: map[*llvm.Instruction]bool{}, readings: map[*llvm.Instruction]signedness{}}
	for _, b := range fn.blocks {
		for n, i := range b.Instructions {
			for _, site := range i.Declares {
				fn.declarations[site] = b.Instructions[n:]
			}
			if s.cyclic[b] && (i.Opcode == "alloca" || i.Opcode == "call") {
				fn.repeats[i] = true
			}
			for _, operand := range i.Operands {
				if operand.Kind == llvm.Register {
					if !fn.switched[operand.Instruction] || i.Opcode != "sub" { // see caseRange
						fn.readings[operand.Instruction] |= fn.reads(i)
					}
					fn.whole[operand.Instruction] = fn.whole[operand.Instruction] || i.Opcode != "trunc" || i.Type.Bits > 1
					if i.Opcode == "switch" {
						fn.switched[operand.Instruction] = true
					}
				}
			}
		}
	}
	fn.findDifferences()
	fn.findUnset()
	return fn
}

func (fn *function) findDifferences() {
	isCast := func(v llvm.Value) bool {
		return v.Kind == llvm.Register && v.Instruction.Opcode == "ptrtoint" && v.Type.Bits >= v.Instruction.Operands[0].Type.Bits
	}
	fn.differences = map[*llvm.Instruction]bool{}
	for _, b := range fn.blocks {
		for _, i := range b.Instructions {
			if i.Opcode == "sub" && isCast(i.Operands[0]) && isCast(i.Operands[1]) {
				fn.differences[i] = true
			}
			for _, v := range i.Operands {
				if isCast(v) {
					before, seen := fn.differences[v.Instruction]
					fn.differences[v.Instruction] = fn.differences[i] && i.Opcode == "sub" && (before || !seen)
				}
			}
		}
	}
}

// A signedness is the set of ways in which the bits of a value are read. IR has no signedness, so this
// is the only hint for a value without a type in the source. Either choice keeps all the bits.
type signedness uint8

const (
	asSigned signedness = 1 << iota
	asUnsigned
)

func signednessOf(sign llvm.Sign) signedness {
	return [...]signedness{llvm.Signed: asSigned, llvm.Unsigned: asUnsigned, llvm.Boolean: asUnsigned}[sign]
}

func (fn *function) reads(i *llvm.Instruction) signedness {
	switch i.Opcode {
	case "sdiv", "srem", "ashr", "sext", "sitofp":
		return asSigned
	case "udiv", "urem", "lshr", "zext", "uitofp":
		if !i.Flags.Has(llvm.Instrumentation) {
			return asUnsigned
		}
	case "add", "sub", "mul":
		if i.Flags.Has(llvm.NoSignedWrap) {
			return asSigned
		}
		return asUnsigned
	case "icmp":
		return map[byte]signedness{'s': asSigned, 'u': asUnsigned}[i.Predicate[0]]
	case "ret":
		return signednessOf(fn.ResultSign)
	case "store":
		if v := sourceAt(i.Operands[1]); v != nil {
			_, sign := v.Member(0, i.Operands[0].Type.Bytes())
			return signednessOf(sign)
		}
	}
	return 0
}

func sourceAt(address llvm.Value) *llvm.Variable {
	if g := address.Global(); g != nil {
		return g.Source
	}
	if address.Kind == llvm.Register {
		return address.Instruction.Source
	}
	return nil
}

// loadFunctions prepares the functions that the entry may call. To find recursion before pointers
// are known, it lets an indirect call reach every function whose address is taken.
func loadFunctions(module *llvm.Module, entry *llvm.Function) map[*llvm.Function]*function {
	functions, taken := map[*llvm.Function]*function{}, addressTaken(module)
	s := explore(entry, func(f *llvm.Function) (callees []*llvm.Function) {
		if f == nil {
			return taken
		}
		functions[f] = newFunction(f)
		for _, b := range functions[f].blocks {
			for _, i := range b.Instructions {
				if i.Opcode != "call" {
					continue
				}
				if g := i.Callee().Global(); g == nil {
					callees = append(callees, nil)
				} else if hasBody(g.Function) {
					callees = append(callees, g.Function)
				}
			}
		}
		return callees
	})
	for f, fn := range functions {
		fn.recursive = s.cyclic[f]
	}
	return functions
}

func addressTaken(module *llvm.Module) (taken []*llvm.Function) {
	var visit func(values ...llvm.Value)
	visit = func(values ...llvm.Value) {
		for _, v := range values {
			if g := v.Global(); g != nil && hasBody(g.Function) {
				taken = append(taken, g.Function)
			} else if v.Kind == llvm.Expression {
				visit(v.Instruction.Operands...)
			}
			visit(v.Elements...)
		}
	}
	for _, g := range module.Globals {
		if g.Initializer != nil {
			visit(*g.Initializer)
		}
		if g.Function == nil {
			continue
		}
		for _, b := range g.Function.Blocks {
			for _, i := range b.Instructions {
				if i.Opcode == "call" && i.Callee().Global() != nil {
					visit(i.Arguments()...)
				} else {
					visit(i.Operands...)
				}
			}
		}
	}
	return taken
}
