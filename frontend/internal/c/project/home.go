// This file finds the locals in which a function keeps its parameters, and pointers that it finds from them.

package project

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// A Home is the local that a parameter is put in.
type Home struct {
	// Local is nil unless there is one that is only ever loaded and stored whole, and the parameter has no other use.
	Local *llvm.Instruction
	// IsFixed is set if nothing else is stored there.
	IsFixed bool
}

// Homes returns one for each parameter.
func (f *Function) Homes() []Home { return f.locals().homes }

// Copies returns the locals that get a pointer where f begins and never another, and are only ever loaded whole.
func (f *Function) Copies() map[*llvm.Instruction]bool { return f.locals().copies }

type locals struct {
	homes  []Home
	copies map[*llvm.Instruction]bool
}

func (f *Function) findLocals() locals {
	uses, stores, isOdd := map[*llvm.Instruction]int{}, map[*llvm.Instruction]int{}, map[*llvm.Instruction]bool{}
	f.Each(func(i *llvm.Instruction) {
		for k, v := range i.Operands {
			switch local := v.Instruction; {
			case local == nil:
			case local.Opcode == "parameter":
				uses[local]++
			case local.Opcode != "alloca":
			case i.Opcode != "load" && (i.Opcode != "store" || k != 1) || !i.Accessed().Equal(local.Element):
				isOdd[local] = true
			case i.Opcode == "store":
				stores[local]++
			}
		}
	})
	found := locals{make([]Home, len(f.Parameters)), map[*llvm.Instruction]bool{}}
	for _, i := range f.Order[0].Instructions {
		if i.Opcode != "store" || stores[i.Operands[1].Instruction] == 0 || isOdd[i.Operands[1].Instruction] || !i.Accessed().IsScalar() {
			continue
		}
		value, local := i.Operands[0].Instruction, i.Operands[1].Instruction
		if n := slices.Index(f.Parameters, value); n < 0 {
			found.copies[local] = stores[local] == 1 && i.Accessed().Kind == llvm.Pointer && !i.Flags.Has(llvm.Volatile)
		} else if uses[value] == 1 && value.Element == nil {
			found.homes[n] = Home{local, stores[local] == 1}
		}
	}
	return found
}

// fixedParameter returns the number of the parameter that i loads, if f never changes it, or else -1.
func (f *Function) fixedParameter(i *llvm.Instruction) int {
	if i == nil || i.Opcode != "load" {
		return -1
	}
	return slices.IndexFunc(f.Homes(), func(h Home) bool { return h.IsFixed && h.Local == i.Operands[0].Instruction })
}
