// This file holds what is known of a function apart from its callers: the cycles of its blocks, and
// how its values are used.

package alias

import (
	"math"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/logic"
)

// A Function is a function with a body.
type Function struct {
	*llvm.Function
	Heads  map[*llvm.Block]bool // every cycle has one
	Cyclic map[*llvm.Block]bool
	// LastUse is the index of a value's last use in its own block, or the largest int if another uses it.
	LastUse     map[*llvm.Instruction]int
	Needed      map[*llvm.Instruction]bool // the values that their own block surely makes use of
	Signs       map[*llvm.Instruction]Signs
	ResultSigns Signs
	HasLabels   bool
	// TakesLengths has the arrays of variable length, and the products of their dimensions.
	TakesLengths map[*llvm.Instruction]bool
	// Scopes has for each block the innermost scope that all jumps to it come from.
	Scopes map[*llvm.Block]*llvm.Scope

	firstUse  map[*llvm.Instruction]usage
	order     []*llvm.Block              // the reachable blocks, each after those that dominate it
	kept      map[*llvm.Instruction]bool // the pointers that serve more than to access what they point to
	numeric   map[*llvm.Instruction]bool // the values that serve more than to be subtracted from an address
	bound     map[*llvm.Instruction]bool // the locals that a reference is bound to directly, which prolongs the life of a temporary
	addressed map[*llvm.Instruction]bool // the locals whose own address the source takes
	recursive bool
	isShared  bool // it is only treated as recursive
}

// A usage is where an instruction is used.
type usage struct {
	block    *llvm.Block
	scope    *llvm.Scope
	position logic.Position
}

// Signs are the ways in which the bits of a value are read. IR has no signedness, so this is the only
// hint for a value without a type in the source. Either choice keeps all the bits.
type Signs uint8

// The signs.
const (
	Signed Signs = 1 << iota
	Unsigned
)

// SignsOf returns what the source's sign says.
func SignsOf(sign llvm.Sign) Signs {
	return [...]Signs{llvm.Signed: Signed, llvm.Unsigned: Unsigned, llvm.Boolean: Unsigned}[sign]
}

func newFunction(f *llvm.Function) *Function {
	fn := &Function{Function: f, Heads: map[*llvm.Block]bool{}, Cyclic: map[*llvm.Block]bool{}, LastUse: map[*llvm.Instruction]int{},
		Signs: map[*llvm.Instruction]Signs{}, kept: map[*llvm.Instruction]bool{}, numeric: map[*llvm.Instruction]bool{}, bound: map[*llvm.Instruction]bool{},
		addressed: map[*llvm.Instruction]bool{}, Needed: map[*llvm.Instruction]bool{}, TakesLengths: map[*llvm.Instruction]bool{}}
	fn.findCycles()
	fn.findScopes()
	home := map[*llvm.Instruction]*llvm.Block{}
	for _, parameter := range f.Parameters {
		home[parameter] = f.Blocks[0]
	}
	for _, b := range fn.order {
		fn.HasLabels = fn.HasLabels || b.Label != ""
		for _, i := range b.Instructions {
			if home[i] = b; i.Opcode == "store" {
				fn.noteBinding(i.Operands[0].Root().Instruction, i.Operands[1].Root().Instruction)
			}
		}
	}
	var returned []*llvm.Instruction
	for _, b := range slices.Backward(fn.order) {
		for index, i := range slices.Backward(b.Instructions) {
			takes, gives := fn.signs(i)
			if fn.Signs[i] |= gives; i.Opcode == "alloca" && i.Source != nil {
				fn.TakesLengths[i] = true
			}
			for n, v := range i.Operands {
				used := v.Instruction
				if v.Kind != llvm.Register {
					continue
				}
				if fn.LastUse[used] = max(fn.LastUse[used], index); home[used] != b || i.Opcode == "phi" {
					fn.LastUse[used] = math.MaxInt
				}
				if fn.Signs[used] |= takes; i.Opcode == "ret" {
					returned = append(returned, used)
				}
				fn.Needed[used] = fn.Needed[used] || home[used] == b && fn.needs(i, n)
				if fn.TakesLengths[i] && used.Opcode == "mul" && !used.Flags.Has(llvm.NoSignedWrap) {
					fn.TakesLengths[used] = true
				}
				fn.kept[used] = fn.kept[used] || !fn.onlyAccesses(i, n)
				fn.addressed[used] = fn.addressed[used] || takesAddress(i, n) || i.Opcode == "bitcast" && fn.addressed[i]
				fn.numeric[used] = fn.numeric[used] || !isDifference(i)
			}
		}
	}
	if fn.ResultSigns = SignsOf(f.ResultSign); fn.ResultSigns == 0 {
		for _, i := range returned {
			fn.ResultSigns |= fn.Signs[i]
		}
	}
	return fn
}

// Reaches reports whether a path leads from the entry to b.
func (fn *Function) Reaches(b *llvm.Block) bool {
	_, visited := fn.Cyclic[b]
	return visited
}

// findCycles finds the strongly connected components (Tarjan, 1972).
func (fn *Function) findCycles() {
	index, open, stacked := map[*llvm.Block]int{}, map[*llvm.Block]bool{}, map[*llvm.Block]bool{}
	var stack []*llvm.Block
	var visit func(b *llvm.Block) int
	visit = func(b *llvm.Block) int {
		low, bottom := len(index)+1, len(stack)
		index[b], open[b], stacked[b], stack = low, true, true, append(stack, b)
		for _, next := range slices.Backward(b.Terminator().Targets) {
			if index[next] == 0 {
				low = min(low, visit(next))
			} else if stacked[next] {
				low, fn.Heads[next] = min(low, index[next]), fn.Heads[next] || open[next]
			}
		}
		open[b], fn.order = false, append(fn.order, b)
		if low == index[b] {
			for _, member := range stack[bottom:] {
				stacked[member], fn.Cyclic[member] = false, fn.Heads[b]
			}
			stack = stack[:bottom]
		}
		return low
	}
	visit(fn.Blocks[0])
	slices.Reverse(fn.order)
}

func (fn *Function) findScopes() {
	fn.Scopes, fn.firstUse = map[*llvm.Block]*llvm.Scope{}, map[*llvm.Instruction]usage{}
	for _, b := range fn.order {
		scope := fn.Scopes[b]
		for _, i := range b.Instructions {
			if i.Position.Line > 0 {
				scope = i.Scope
			}
			for _, v := range i.Operands {
				if used := v.Instruction; used != nil && used.Opcode == "alloca" {
					if _, seen := fn.firstUse[used]; !seen {
						fn.firstUse[used] = usage{b, scope, i.Position}
					}
				}
			}
		}
		for _, to := range b.Terminator().Targets {
			if earlier, seen := fn.Scopes[to]; seen {
				fn.Scopes[to] = earlier.Around(scope)
			} else {
				fn.Scopes[to] = scope
			}
		}
	}
}

// blockOf returns the scope at whose end the source lets an object on the stack die, or one within that.
func (fn *Function) blockOf(site *llvm.Instruction) *llvm.Scope {
	switch {
	case site.Source != nil:
		return site.Source.Scope
	case site.Opcode == "call": // its variable arguments
		return site.Scope
	case len(site.Operands) == 0: // a compound literal or a temporary
		return fn.firstUse[site].scope
	}
	return nil
}

// noteBinding is given what a stored pointer points into, and where it goes.
func (fn *Function) noteBinding(target, holder *llvm.Instruction) {
	if holder != nil && holder.Opcode == "alloca" && (holder.Source == nil || !holder.Source.IsPlainPointer()) {
		fn.bound[target] = true
	}
}

// onlyAccesses reports whether i uses its n'th operand just to access it, or a member of it.
func (fn *Function) onlyAccesses(i *llvm.Instruction, n int) bool {
	kept, used := fn.kept[i]
	switch i.Opcode {
	case "load":
		return true
	case "store":
		return n == 1
	case "bitcast":
		return used && !kept
	case "call":
		return i.Called() != nil && strings.HasPrefix(i.Called().Name, "llvm.lifetime.")
	case "getelementptr":
		return used && !kept && len(i.Operands) > 1 && i.Operands[1].IsZero()
	}
	return false
}

// needs reports whether the program goes wrong if the n'th operand of i is poison.
func (fn *Function) needs(i *llvm.Instruction, n int) bool {
	switch i.Opcode {
	case "store", "load", "br", "switch", "ret":
		return true
	case "call":
		return fn.Needed[i] || i.Called() == nil || !strings.HasPrefix(i.Called().Name, "llvm.")
	case "phi", "freeze", "insertvalue", "insertelement", "shufflevector":
		return false
	}
	return fn.Needed[i] && (i.Opcode != "select" || n == 0)
}

func isDifference(i *llvm.Instruction) bool {
	return i.Opcode == "sub" && !slices.ContainsFunc(i.Operands, func(v llvm.Value) bool { return v.Instruction == nil || v.Instruction.Opcode != "ptrtoint" })
}

// signs returns how i reads its operands, and what that says of its result.
func (fn *Function) signs(i *llvm.Instruction) (takes, gives Signs) {
	switch i.Opcode {
	case "sdiv", "srem", "ashr":
		return Signed, Signed
	case "udiv", "urem", "lshr":
		takes, gives = Unsigned, Unsigned
	case "sext", "sitofp":
		return Signed, 0
	case "zext", "uitofp":
		takes = Unsigned
	case "add", "sub", "mul":
		if i.Flags.Has(llvm.NoSignedWrap) || isDifference(i) {
			return Signed, Signed
		} else if i.Type.Bits >= 32 { // ++ on a narrower type has no flag, whatever its sign
			takes, gives = Unsigned, Unsigned
		}
	case "icmp":
		takes = map[byte]Signs{'s': Signed, 'u': Unsigned}[i.Predicate[0]]
	case "ret":
		takes = SignsOf(fn.ResultSign)
	case "store":
		takes = declaredSigns(i.Operands[1], i.Operands[0].Type)
	case "load":
		gives = declaredSigns(i.Operands[0], i.Type)
	}
	if i.Flags.Has(llvm.Instrumentation) {
		return 0, 0
	}
	return takes, gives
}

func declaredSigns(address llvm.Value, t *llvm.Type) Signs {
	var v *llvm.Variable
	if g := address.Global(); g != nil {
		v = g.Source
	} else if address.Kind == llvm.Register {
		v = address.Instruction.Source
	}
	if v == nil {
		return 0
	}
	_, sign := v.Member(0, t.Bytes())
	return SignsOf(sign)
}
