// This file finds the loops of a function. A loop is a strongly connected set of blocks, and those within it
// are the loops that are left without its head (Steensgaard, 1993). So an endless run that stays in one call
// comes to stay in some loop and passes its head again and again, whether or not that is the only way in.

package project

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/logic"
)

// A Loop is one of a function.
type Loop struct {
	Head     *llvm.Block
	Blocks   []*llvm.Block
	Outer    *Loop
	Position logic.Position
}

// Lines returns the first and the last line of l in the file of its position.
func (l *Loop) Lines() (first, last int) {
	first, last = l.Position.Line, l.Position.Line
	for _, b := range l.Blocks {
		for _, i := range b.Instructions {
			if i.Flags.Has(llvm.Located) && i.Position.Line > 0 && i.Position.File == l.Position.File {
				first, last = min(first, i.Position.Line), max(last, i.Position.Line)
			}
		}
	}
	return first, last
}

// Innermost returns the smallest loop that has b, or nil.
func (f *Function) Innermost(b *llvm.Block) *Loop { return f.innermost[b] }

// Components returns the strongly connected components that have a cycle or not, each after those that it
// leads to, and with the vertex first that the search met first (Tarjan, 1972).
func Components[V comparable](roots []V, next func(V) []V) (components [][]V) {
	const done = 1 << 60
	index, stack := map[V]int{}, []V(nil)
	var visit func(v V) int
	visit = func(v V) int {
		if index[v] > 0 {
			return index[v]
		}
		low, bottom := len(index)+1, len(stack)
		index[v], stack = low, append(stack, v)
		for _, w := range next(v) {
			low = min(low, visit(w))
		}
		if low < index[v] {
			return low
		}
		components, stack = append(components, slices.Clone(stack[bottom:])), stack[:bottom]
		for _, member := range components[len(components)-1] {
			index[member] = done
		}
		return done
	}
	for _, v := range roots {
		visit(v)
	}
	return components
}

// Cycles returns the components of the graph on the vertices that have a cycle.
func Cycles[V comparable](vertices []V, next func(V) []V) [][]V {
	within := map[V]bool{}
	for _, v := range vertices {
		within[v] = true
	}
	inner := func(v V) []V { return slices.DeleteFunc(slices.Clone(next(v)), func(w V) bool { return !within[w] }) }
	return slices.DeleteFunc(Components(vertices, inner), func(c []V) bool { return len(c) == 1 && !slices.Contains(next(c[0]), c[0]) })
}

func successors(b *llvm.Block) []*llvm.Block { return b.Terminator().Targets }

func (f *Function) survey() {
	place := map[*llvm.Block]int{}
	var visit func(b *llvm.Block)
	visit = func(b *llvm.Block) {
		if _, seen := place[b]; !seen {
			place[b] = 0
			for _, next := range slices.Backward(successors(b)) {
				visit(next)
			}
			f.Order = append(f.Order, b)
		}
	}
	visit(f.Blocks[0])
	slices.Reverse(f.Order)
	for n, b := range f.Order {
		place[b], f.Size = n, f.Size+len(b.Instructions)
	}
	f.innermost = map[*llvm.Block]*Loop{}
	f.nest(f.Order, nil, func(a, b *llvm.Block) int { return place[a] - place[b] })
	for _, b := range f.Blocks {
		for _, i := range b.Instructions {
			if i.Opcode == "landingpad" || i.Opcode == "cleanuppad" || i.Opcode == "catchpad" {
				f.Handlers = append(f.Handlers, b)
			}
			if obstacle := obstacleOf(i); obstacle != "" && f.Name != "__clang_call_terminate" {
				f.Obstacle, f.mayCatch = obstacle, f.mayCatch || i.Opcode != "indirectbr"
				f.Dispatches = f.Dispatches || i.Opcode == "indirectbr"
			}
		}
	}
}

func (f *Function) nest(blocks []*llvm.Block, outer *Loop, order func(a, b *llvm.Block) int) {
	cycles := Cycles(blocks, successors)
	for _, c := range cycles {
		slices.SortFunc(c, order)
	}
	slices.SortFunc(cycles, func(c, d []*llvm.Block) int { return order(c[0], d[0]) })
	for _, c := range cycles {
		l := &Loop{Head: c[0], Blocks: c, Outer: outer, Position: f.Position}
		for _, b := range c {
			f.innermost[b] = l
		}
		l.locate(f.Order)
		f.Loops = append(f.Loops, l)
		f.nest(c[1:], l, order)
	}
}

// locate goes by the earliest jump to the head from within or just before, which clang puts at the keyword.
func (l *Loop) locate(blocks []*llvm.Block) {
	var candidates []logic.Position
	for _, b := range blocks {
		if end := b.Terminator(); slices.Contains(end.Targets, l.Head) && end.Flags.Has(llvm.Located) && end.Position.Line > 0 &&
			(slices.Contains(l.Blocks, b) || l.Head.Label == "") {
			candidates = append(candidates, end.Position)
		}
	}
	if len(candidates) == 0 {
		return
	}
	// The jump back to the head of a for loop is at the keyword, and the jump before is at the initialiser.
	l.Position = slices.MinFunc(candidates, func(a, b logic.Position) int {
		if a.Line != b.Line {
			return a.Line - b.Line
		}
		return a.Column - b.Column
	})
}

func obstacleOf(i *llvm.Instruction) string {
	switch i.Opcode {
	case "indirectbr":
		return "a computed goto"
	case "callbr":
		return "a jump in inline assembly"
	case "catchswitch":
		return "a handler for exceptions"
	case "call":
		g := i.Called()
		if g != nil && g.Name == "__cxa_begin_catch" {
			return "a handler for exceptions"
		}
		if i.Attributes.Has("returns_twice") || g != nil && g.Function != nil && (g.Function.Attributes.Has("returns_twice") ||
			slices.Contains([]string{"setjmp", "_setjmp", "sigsetjmp", "__sigsetjmp", "getcontext", "llvm.eh.sjlj.setjmp"}, g.Name)) {
			return "a call that may return twice"
		}
	}
	return ""
}
