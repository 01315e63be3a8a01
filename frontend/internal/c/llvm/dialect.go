// This file holds what the reader leaves out for the translation of version 1 certificates.

package llvm

import "strings"

// A Dialect is a way to read IR.
type Dialect uint8

// The dialects.
const (
	Current Dialect = iota
	// Version1 gives the modules that version 1 certificates were made from, faults included. It has
	// its own alignments of vectors and wide integers, no address spaces, and fewer constants and operands.
	Version1
)

func (p *parser) forgetInVersion1(v *Value) {
	if p.dialect == Version1 {
		*v = Value{Type: v.Type}
	}
}

// leadingOperands stands in for composite.
func (p *parser) leadingOperands(i *Instruction) {
	if i.Opcode == "atomicrmw" || i.Opcode == "cmpxchg" {
		return
	}
	p.modifiers(i)
	i.Operands = []Value{p.typedValue()}
	if strings.HasPrefix(i.Opcode, "insert") {
		p.expect(",")
		i.Operands = append(i.Operands, p.typedValue())
	}
}
