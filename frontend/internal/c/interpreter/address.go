// This file computes addresses. A pointer that is made from an array is confined to it, also within a larger object.

package interpreter

import (
	"math"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// An array is the part of its object that a pointer may reach: its start, and above that the complement of its end. So
// zero confines nothing, and larger halves confine more.
type array uint64

func arrayOf(start, notEnd uint32) array { return array(start) | array(notEnd)<<32 }

func (a array) halves() (start, notEnd uint32) { return uint32(a), uint32(a >> 32) }

func (a array) meet(b array) array { return arrayOf(max(uint32(a), uint32(b)), uint32(max(a, b)>>32)) }

func (a array) has(start, end uint64) bool {
	return a == 0 || uint64(uint32(a)) <= start && end <= uint64(^a>>32)
}

// confined returns v as the start of an array of so many bytes, wherever its unknown bits put that.
func (v Value) confined(size int64) Value {
	if v.object != 0 {
		v.array = v.array.meet(arrayOf(uint32(min(v.highest(), math.MaxUint32)), ^uint32(min(v.Bits+uint64(size), math.MaxUint32-1))))
	}
	return v
}

// A stride enters an array of some size at an offset, or adds an index times a size, or does both.
type stride struct {
	offset, array int64
	index         *llvm.Value
	size          int64
}

// strides splits a getelementptr into those, and a last offset.
func strides(i *llvm.Instruction) (all []stride, offset int64, ok bool) {
	t := &llvm.Type{Kind: llvm.Array, Element: i.Element}
	for k, index := range i.Operands[1:] {
		n, isSmall := index.Int.Int64()
		isSmall = isSmall && index.Kind == llvm.Number && max(n, -n) < 1<<14
		if t != nil && t.Kind == llvm.Struct && isSmall {
			member, at := t.Member(n)
			t, offset = member, offset+at
			continue
		}
		if t == nil || t.Element == nil {
			return nil, 0, false
		}
		s := stride{offset: offset, size: t.Element.Size}
		if t.Count > 1 || t.Count == 1 && isFollowed(i.Operands[0].Instruction) { // one element at the end stands for any number
			s.array = t.Size
		}
		if !isSmall {
			s.index, n = &i.Operands[1+k], 0
		}
		if s.array > 0 {
			all, offset = append(all, s), 0
		} else if s.index != nil {
			all = append(all, s)
		}
		t, offset = t.Element, offset+n*s.size
	}
	return all, offset, true
}

// isFollowed reports whether i gives the address of a member that is not the last.
func isFollowed(i *llvm.Instruction) bool {
	if i == nil || i.Opcode != "getelementptr" || len(i.Operands) != 3 {
		return false
	}
	return i.Operands[2].Bits()+1 < uint64(len(i.Element.Fields))
}

func (c *compiler) address(i *llvm.Instruction) {
	all, offset, ok := strides(i)
	if !ok {
		c.emit(op{code: refuse})
		return
	}
	to, from := c.register(i), c.operand(i.Operands[0])
	for _, s := range all {
		if s.array > 0 {
			c.emit(op{code: confine, to: to, a: from, b: c.literal(Value{Bits: uint64(s.offset)}), n: s.array})
			from = to
		}
		if s.index != nil {
			c.emit(op{code: advance, from: uint8(s.index.Type.Bits), to: to, a: from, b: c.operand(*s.index), n: s.size})
			from = to
		}
	}
	c.emit(op{code: bounded, to: to, a: from, n: offset})
}

// constantAddress returns the value of a getelementptr of constants.
func (p *Program) constantAddress(i *llvm.Instruction) Value {
	v := p.constant(i.Operands[0])
	all, offset, ok := strides(i)
	for _, s := range all {
		// Clang writes a cast of a whole variable as the address of its first array.
		if v.Bits, ok = v.Bits+uint64(s.offset), ok && s.index == nil; v.Bits > 0 {
			v = v.confined(s.array)
		}
	}
	if v.Bits += uint64(offset); !ok || v.Unknown != 0 {
		return anything(p.pointerBits)
	}
	return v.cut(p.pointerBits)
}
