// This file tells whether a function has changed.

package llvm

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash"
	"slices"
	"sync"
)

// Digests keeps those of functions. Goroutines may share it.
type Digests struct{ known sync.Map }

// Of returns a digest of what f does, which does not depend on where it stands in its file.
func (all *Digests) Of(f *Function) []byte {
	if known, found := all.known.Load(f); found {
		sum, _ := known.([]byte)
		return sum
	}
	d := &digester{Hash: sha256.New(), registers: map[*Instruction]int{}, data: map[*Global]int{}}
	for _, parameter := range f.Parameters {
		d.instruction(parameter)
	}
	blocks := map[*Block]int{}
	for n, b := range f.Blocks {
		blocks[b] = n
	}
	for _, b := range f.Blocks {
		for _, i := range b.Instructions {
			d.instruction(i)
			for _, target := range i.Targets {
				d.numbers(int64(blocks[target]))
			}
		}
	}
	sum := d.Sum(nil)
	all.known.Store(f, sum)
	return sum
}

// A digester takes a function with the data that it can name, whose own names are numbered anew by many edits.
type digester struct {
	hash.Hash
	registers map[*Instruction]int
	data      map[*Global]int
	buffer    []byte
}

func (d *digester) numbers(all ...int64) {
	d.buffer = d.buffer[:0]
	for _, n := range all {
		d.buffer = binary.AppendVarint(d.buffer, n)
	}
	d.Write(d.buffer)
}

func (d *digester) text(s string) {
	d.numbers(int64(len(s)))
	d.Write([]byte(s))
}

func (d *digester) register(i *Instruction) int64 {
	if d.registers[i] == 0 {
		d.registers[i] = len(d.registers) + 1
	}
	return int64(d.registers[i])
}

func (d *digester) instruction(i *Instruction) {
	d.text(i.Opcode + i.Predicate)
	d.numbers(d.register(i), int64(i.Flags&^Located), i.Align, int64(len(i.Operands)), int64(len(i.Targets)))
	d.numbers(i.Indices...)
	if d.kind(i.Type, 0); i.Element != nil {
		d.kind(i.Element, len(i.Operands))
	}
	for _, v := range i.Operands {
		d.value(v)
	}
}

func (d *digester) kind(t *Type, depth int) {
	if d.numbers(int64(t.Kind), int64(t.Bits), t.Size); depth > 1 {
		d.numbers(t.Offsets...)
		for _, inner := range append(slices.Clip(t.Fields), t.Element) {
			if inner != nil {
				d.kind(inner, depth-1)
			}
		}
	}
}

func (d *digester) value(v Value) {
	d.numbers(int64(v.Kind), int64(len(v.Elements)))
	switch g := v.Global(); {
	case g != nil && g.Function != nil:
		d.text(fmt.Sprint(g.Name, g.IsDefinition()))
	case g != nil && d.data[g] > 0:
		d.numbers(int64(d.data[g]))
	case g != nil:
		d.data[g] = len(d.data) + 1
		if d.text(fmt.Sprint(g.Constant, g.Type.Size)); g.Initializer != nil {
			d.value(*g.Initializer)
		}
	case v.Kind == Register:
		d.numbers(d.register(v.Instruction))
	case v.Kind == Expression:
		d.instruction(v.Instruction)
	default:
		d.numbers(int64(v.Bits()), int64(v.Type.Bits))
		d.text(v.Bytes)
		for _, element := range v.Elements {
			d.value(element)
		}
	}
}
