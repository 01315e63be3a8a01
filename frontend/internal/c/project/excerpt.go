// This file cuts out the code in which a hang is looked for.

package project

import "github.com/t2verify/t2verify/frontend/internal/c/llvm"

// Excerpt returns a module of its own with the entry function, and that function's copy. It has the bodies
// of the required functions, and of the nearest others up to so many instructions after inlining. A run that
// calls any other function of the project is no run, so each run of the excerpt is one of the project. The
// entry is the first of the required functions, and no recursion is kept but that of the last.
func (p *Project) Excerpt(required []*Function, budget int) (*llvm.Module, *llvm.Function) {
	entry, last := required[0], required[len(required)-1]
	kept, copies := map[*llvm.Function]bool{entry.Function: true}, map[*Function]int{entry: 1}
	for _, f := range required {
		kept[f.Function] = true
	}
	for queue := []*Function{entry}; len(queue) > 0; queue = queue[1:] {
		var callees []*Function
		calls := map[*Function]int{}
		queue[0].Each(func(i *llvm.Instruction) {
			for _, v := range i.Operands { // a function that is handed over counts as called
				if g := v.Global(); g != nil && p.functions[g.Function] != nil {
					f := p.functions[g.Function]
					if calls[f] += copies[queue[0]]; calls[f] == copies[queue[0]] {
						callees = append(callees, f)
					}
				}
			}
		})
		for _, f := range callees {
			cost, isPlain := f.Size*calls[f], f.Obstacle == "" && !f.IsHub() && !f.Attributes.Has("noreturn") && !f.Variadic
			if copies[f] == 0 && (kept[f.Function] || cost <= budget/2 && isPlain && (f.Recursion == nil || f.Recursion == last.Recursion)) {
				kept[f.Function], copies[f], queue, budget = true, calls[f], append(queue, f), budget-cost
			}
		}
	}
	blocked := []*llvm.Block{{Instructions: []*llvm.Instruction{{Opcode: "unreachable", Type: &llvm.Type{}}}}}
	module, root := p.Module.Excerpt(entry.Global, func(f *llvm.Function) []*llvm.Block {
		if kept[f] || len(f.Blocks) == 0 {
			return f.Blocks
		}
		return blocked
	})
	return module, root.Function
}
