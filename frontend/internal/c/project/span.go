// This file finds the bytes that a function writes at fixed distances from its parameters, whatever it calls them. That only
// keeps a condition from being offered which the code itself breaks.

package project

import (
	"cmp"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
)

// A Span is some bytes at an offset from what a parameter points to, and what a write of them appears to be of.
type Span struct {
	Parameter    int
	Offset, Size int64
	Member       Member
}

// mostSpans keeps those of a long chain of calls from taking quadratic space.
const mostSpans = 256

// Spans returns some that a call of f which returns may write, itself or by name through functions other than gates.
func (p *Project) Spans(f *Function) []Span { return p.spans()[f] }

func (p *Project) findSpans() map[*Function][]Span {
	spans := map[*Function][]Span{}
	for _, f := range slices.Concat(Components(p.Functions, (*Function).NamedCallees)...) {
		stored := map[*llvm.Instruction][]llvm.Value{}
		f.Each(func(i *llvm.Instruction) {
			if i.Opcode == "store" && i.Operands[0].IsPointer() && isLocal(i.Operands[1]) {
				stored[i.Operands[1].Instruction] = append(stored[i.Operands[1].Instruction], i.Operands[0])
			}
		})
		add := func(address llvm.Value, s Span) {
			eachParameter(address, s.Offset, stored, map[*llvm.Instruction]bool{}, func(parameter *llvm.Instruction, offset int64) {
				s.Parameter, s.Offset = slices.Index(f.Parameters, parameter), offset
				if len(spans[f]) < mostSpans && !slices.Contains(spans[f], s) {
					spans[f] = append(spans[f], s)
				}
			})
		}
		for _, b := range f.returning {
			for _, i := range b.Instructions {
				if address, m, isWritten := p.Written(i); isWritten {
					add(address, Span{Size: cmp.Or(m.Size, m.Struct), Member: m})
				} else if callee := p.Of(i); callee != nil && callee != f && !callee.isGate() && len(i.Arguments()) >= len(callee.Parameters) {
					for _, s := range spans[callee] {
						add(i.Arguments()[s.Parameter], s)
					}
				}
			}
		}
	}
	return spans
}

// eachParameter calls visit for those that an address may be at a fixed distance from, also by way of what is stored in locals.
func eachParameter(address llvm.Value, offset int64, stored map[*llvm.Instruction][]llvm.Value, seen map[*llvm.Instruction]bool,
	visit func(*llvm.Instruction, int64)) {
	switch i, step := displaced(address); {
	case i == nil:
	case i.Opcode == "parameter" && i.Element == nil:
		visit(i, offset+step)
	case i.Opcode == "load" && !seen[i.Operands[0].Instruction]:
		seen[i.Operands[0].Instruction] = true
		for _, v := range stored[i.Operands[0].Instruction] {
			eachParameter(v, offset+step, stored, seen, visit)
		}
	}
}

// displaced returns the instruction whose result an address is at a fixed distance after, or nil.
func displaced(address llvm.Value) (i *llvm.Instruction, offset int64) {
	for i = address.Instruction; i != nil && derives(i); i = i.Operands[0].Instruction {
		if i.Opcode == "bitcast" {
			continue
		}
		step, indices, fits := new(alias.Analysis).Indices(nil, i)
		if offset += step; !fits || len(indices) > 0 || step < 0 {
			return nil, 0
		}
	}
	return i, offset
}
