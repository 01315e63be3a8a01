// This file finds that a call leaves a member as it is in all structs. That is so if each function that it may come
// to writes the member only in the struct of one parameter, and has the summary that it restores it there.

package sketch

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
)

type writeOf struct {
	callee *project.Function
	member project.Member
}

// restorers returns the summaries that a call needs in order to leave the member of c alone, or nil if none would do.
func (p *plan) restorers(callee *project.Function, c *cell) []*Summary {
	m := c.first.member
	all, isKnown := p.restored[writeOf{callee, m}]
	if isKnown || m.Struct == 0 || c.isObject() || !callee.Effect.Members[m] || callee.Effect.HasAround(m) {
		return all
	}
	for _, f := range callee.Writers(m) {
		s := p.restorer(f, m)
		if all = append(all, s); s == nil {
			all = nil
			break
		}
	}
	p.restored[writeOf{callee, m}] = all
	return all
}

// restorer returns nil unless f writes m at least twice, and always as parameter->m.
func (p *plan) restorer(f *project.Function, m project.Member) *Summary {
	var stores []*llvm.Instruction
	f.Each(func(i *llvm.Instruction) {
		if _, member, isWritten := p.Written(i); isWritten && member == m {
			stores = append(stores, i)
		}
	})
	if f.Obstacle != "" || len(stores) < 2 {
		return nil
	}
	for k, home := range f.Homes() {
		if !home.IsFixed || slices.ContainsFunc(stores, func(i *llvm.Instruction) bool { return !isToMemberOf(i, home.Local) }) {
			continue
		}
		kind := stores[0].Operands[0].Type
		path := []step{{m.Offset, kind, m, accessed(stores[0].Operands[1], kind, 0)}}
		return Summary{Function: f, parameter: k, path: path, isSigned: path[0].name.sign(kind) != llvm.Unsigned}.variants(nil, Same)[0]
	}
	return nil
}

// isToMemberOf reports whether i stores a number to a member of the very struct that a local points to.
func isToMemberOf(i, local *llvm.Instruction) bool {
	if i.Opcode != "store" || i.Operands[0].Type.Kind != llvm.Integer {
		return false
	}
	at := i.Operands[1].Instruction
	if at == nil || at.Opcode != "getelementptr" || len(at.Operands) != 3 || at.Operands[1].Kind != llvm.Number || at.Operands[1].Int.Sign() != 0 {
		return false
	}
	pointer := at.Operands[0].Instruction
	return pointer != nil && pointer.Opcode == "load" && pointer.Operands[0].Instruction == local
}

// isRestored reports whether the plan relies on all the restorers, and then notes that the slice does.
func (s *slice) isRestored(callee *project.Function, c *cell) bool {
	if !s.Separate || len(s.relied) == 0 {
		return false
	}
	all := s.restorers(callee, c)
	if len(all) == 0 || slices.ContainsFunc(all, func(summary *Summary) bool { return !s.reliesOn(summary) }) {
		return false
	}
	s.restorersUsed = include(s.restorersUsed, all...)
	return true
}
