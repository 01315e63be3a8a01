// This file finds the counters that may bound a recursion or a loop. It only chooses what a sketch keeps.

package sketch

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
)

// A counter is a member of a struct, or else a global.
type counter struct {
	member project.Member
	global *llvm.Global
}

// counterOf returns the zero counter unless i loads or stores an integer that could be one.
func counterOf(i *llvm.Instruction) counter {
	if i == nil || i.Opcode != "load" && i.Opcode != "store" || i.Accessed().Kind != llvm.Integer {
		return counter{}
	}
	at := i.Operands[len(i.Operands)-1]
	if m := project.MemberAt(at, i.Accessed().Bytes()); m.Struct > 0 {
		return counter{member: m}
	}
	return counter{global: at.Global()}
}

func (c *counter) isUsedBy(f *project.Function) (uses bool) {
	if c != nil {
		f.Each(func(i *llvm.Instruction) { uses = uses || counterOf(i) == *c })
	}
	return uses
}

func unconverted(i *llvm.Instruction) *llvm.Instruction {
	for i != nil && slices.Contains([]string{"trunc", "zext", "sext"}, i.Opcode) {
		i = i.Operands[0].Instruction
	}
	return i
}

// stepped returns the load whose value a store writes with a constant added or subtracted, or nil.
func stepped(i *llvm.Instruction) *llvm.Instruction {
	if i == nil || i.Opcode != "store" {
		return nil
	}
	sum := unconverted(i.Operands[0].Instruction)
	if sum == nil || sum.Opcode != "add" && sum.Opcode != "sub" || sum.Operands[1].Kind != llvm.Number {
		return nil
	}
	if before := unconverted(sum.Operands[0].Instruction); before != nil && before.Opcode == "load" {
		return before
	}
	return nil
}

// Counters returns how many there are that every cycle of a recursion steps.
func (s Subject) Counters(p *project.Project) int { return len(s.counters(p)) }

func (s Subject) counters(p *project.Project) (all []counter) {
	if !s.isRecursion() {
		return nil
	}
	members, steps := s.Function.Recursion.Members, map[*project.Function][]counter{}
	for _, f := range members {
		note := func(i *llvm.Instruction) {
			if c := counterOf(i); c != (counter{}) && c == counterOf(stepped(i)) {
				steps[f], all = include(steps[f], c), include(all, c)
			}
		}
		f.Each(func(i *llvm.Instruction) {
			if note(i); p.Of(i) != nil && p.Of(i).Size <= smallCallee && p.Of(i).Recursion != f.Recursion {
				p.Of(i).Each(note)
			}
		})
	}
	return slices.DeleteFunc(all, func(c counter) bool {
		others := slices.DeleteFunc(slices.Clone(members), func(f *project.Function) bool { return slices.Contains(steps[f], c) })
		return len(project.Cycles(others, (*project.Function).Callees)) > 0
	})
}

func (s *slice) keepCounter() {
	for _, b := range s.blocks {
		if b.test != nil {
			inputs(b.test, 0, func(input *node) {
				if input.op == load && counterOf(input.source) == *s.counter {
					s.test(b)
				}
			})
		}
	}
}

func (s *slice) keepTallies() {
	for _, b := range s.blocks {
		for _, n := range b.nodes {
			if before := stepped(n.source); n.op == store && s.inside[b] && before != nil && before.Operands[0].Instruction == n.source.Operands[1].Instruction &&
				s.placeOf(n).cell != nil && n.args[1].op == compute && n.args[1].source.Flags.Has(llvm.NoSignedWrap) {
				s.need(n.args[1])
			}
		}
	}
}
