// This file tells the calls of a function apart by their constant arguments. Many a recursion is only apparent, as when a
// function that resizes and frees is told to free.

package project

import (
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// A context is a function with the branches that the constant arguments of a call rule out.
type context struct {
	*Function
	closed  map[branch]bool
	direct  []*context
	through []*context // by a call or a jump through a pointer
}

type branch struct{ from, to *llvm.Block }

// A callGraph has a context without constants for each function, and all that those lead to.
type callGraph struct {
	*Project
	contexts []*context
	byKey    map[contextKey]*context
}

type contextKey struct {
	*Function
	closed string
}

func (p *Project) newCallGraph() *callGraph {
	g := &callGraph{Project: p, byKey: map[contextKey]*context{}}
	for _, f := range p.Functions {
		g.context(f, nil)
	}
	for n := 0; n < len(g.contexts); n++ {
		g.link(g.contexts[n])
	}
	return g
}

func (g *callGraph) context(f *Function, arguments []llvm.Value) *context {
	c, key := &context{Function: f, closed: map[branch]bool{}}, contextKey{Function: f}
	if f.Obstacle == "" && slices.ContainsFunc(arguments, func(v llvm.Value) bool { return v.Kind == llvm.Number }) {
		for n, b := range f.Order {
			if to := f.notTaken(b.Terminator(), arguments); to != nil {
				c.closed[branch{b, to}], key.closed = true, fmt.Sprint(key.closed, n, to == b.Terminator().Targets[0])
			}
		}
	}
	if g.byKey[key] == nil {
		g.byKey[key], g.contexts = c, append(g.contexts, c)
	}
	return g.byKey[key]
}

// notTaken returns where a branch does not lead, if it compares a parameter with a constant for equality and that is decided.
func (f *Function) notTaken(end *llvm.Instruction, arguments []llvm.Value) *llvm.Block {
	if end.Opcode != "br" || len(end.Targets) != 2 || end.Targets[0] == end.Targets[1] {
		return nil
	}
	test := end.Operands[0].Instruction
	if test == nil || test.Opcode != "icmp" || test.Predicate != "eq" && test.Predicate != "ne" || test.Operands[1].Kind != llvm.Number {
		return nil
	}
	n := f.fixedParameter(test.Operands[0].Instruction)
	if n < 0 || n >= len(arguments) || arguments[n].Kind != llvm.Number || !arguments[n].Type.Equal(test.Operands[1].Type) {
		return nil
	}
	if isEqual := arguments[n].Int.Cmp(test.Operands[1].Int) == 0; isEqual == (test.Predicate == "eq") {
		return end.Targets[1]
	}
	return end.Targets[0]
}

func (g *callGraph) link(c *context) {
	// The handlers of exceptions count too, though no jump leads to them.
	blocks := c.Blocks
	if len(c.closed) > 0 {
		blocks = slices.Concat(Components(slices.Concat(c.Handlers, c.Blocks[:1]), func(b *llvm.Block) []*llvm.Block {
			return slices.DeleteFunc(slices.Clone(successors(b)), func(to *llvm.Block) bool { return c.closed[branch{b, to}] })
		})...)
	}
	isThrough, isPlain := map[*Function]bool{}, c.undispatched()
	for _, b := range blocks {
		for _, i := range b.Instructions {
			if i.Opcode != "call" {
				continue
			}
			for _, callee := range g.Targets(i) {
				if callee == g.Of(i) && (!c.Dispatches || isPlain[b]) {
					c.direct = append(c.direct, g.context(callee, i.Arguments()))
				} else if !isThrough[callee] {
					isThrough[callee], c.through = true, append(c.through, g.byKey[contextKey{Function: callee}])
				}
			}
		}
	}
}

// undispatched returns, if f dispatches, the blocks that a run may come to without a jump through a pointer.
func (f *Function) undispatched() map[*llvm.Block]bool {
	if !f.Dispatches {
		return nil
	}
	found := map[*llvm.Block]bool{}
	Components(slices.Concat(f.Handlers, f.Blocks[:1]), func(b *llvm.Block) []*llvm.Block {
		if found[b] = true; b.Terminator().Opcode == "indirectbr" {
			return nil
		}
		return successors(b)
	})
	return found
}

// cycles returns sets of functions such that the calls of an endless recursion come to stay within one.
func (g *callGraph) cycles(next func(*context) []*context) (sets [][]*Function) {
	// A function may be on cycles of several contexts, and those count as one.
	var functions []*Function
	linked := map[*Function][]*Function{}
	for _, cycle := range Cycles(g.contexts, next) {
		for n, c := range cycle {
			functions, linked[c.Function] = append(functions, c.Function), append(linked[c.Function], cycle[(n+1)%len(cycle)].Function)
		}
	}
	return Components(functions, func(f *Function) []*Function { return linked[f] })
}
