// This file takes types, constants and getelementptr instructions apart.

package alias

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/logic"
)

// A Leaf is an integer, a pointer or a float within a type.
type Leaf struct {
	Offset int64
	Type   *llvm.Type
}

// MaxValueSize is the size in bytes of the largest value that has leaves.
const MaxValueSize = 1024

// Leaves returns the leaves of t, in order.
func Leaves(t *llvm.Type) (leaves []Leaf) {
	if t.Bits > 0 {
		return []Leaf{{Type: t}}
	}
	for n := int64(0); t.Size > 0 && t.Size <= MaxValueSize; n++ {
		member, offset := t.Member(n)
		if member == nil {
			break
		}
		for _, leaf := range Leaves(member) {
			leaves = append(leaves, Leaf{offset + leaf.Offset, leaf.Type})
		}
	}
	return leaves
}

// Members returns the range of the leaves of t that the indices of an extractvalue select.
func Members(t *llvm.Type, indices []int64) (first, end int) {
	for _, index := range indices {
		for n := range min(index, MaxValueSize) {
			member, _ := t.Member(n)
			first += len(Leaves(member))
		}
		t, _ = t.Member(index)
	}
	return first, first + len(Leaves(t))
}

// Parts visits the scalars and strings of a constant, with their offsets, leaving out what is zero.
// What is undefined is padding, which is zero in a global. A vector whose elements have no offsets is one part.
func Parts(v llvm.Value, offset int64, visit func(offset int64, v llvm.Value)) {
	switch {
	case v.Kind == llvm.Aggregate && !v.Type.IsPackedVector():
		for n, element := range v.Elements {
			if member, at := v.Type.Member(int64(n)); member != nil && member.Equal(element.Type) {
				Parts(element, offset+at, visit)
			}
		}
	case !v.IsZero() && v.Kind != llvm.Undefined && v.Kind != llvm.Poison:
		visit(offset, v)
	}
}

// An Index is a term of a getelementptr that is not a small constant.
type Index struct {
	Value llvm.Value
	Scale int64
	// Limit bounds an index that is assumed to stay within its array: 0 <= Value < Limit. It is 0 for
	// an index that may be anything, and negative for one into an array that may run on.
	Limit int64
}

// Indices returns the offset that a getelementptr adds, as a constant and further terms. It returns
// false if the indices do not fit the type.
func (a *Analysis) Indices(f *Frame, i *llvm.Instruction) (constant int64, indices []Index, fits bool) {
	t, last := i.Element, runsOn(i.Operands[0].Instruction)
	for n, v := range i.Operands[1:] {
		index, small := v.Int.Int64()
		scale, limit := t.Size, int64(0)
		switch small = small && v.Kind == llvm.Number; {
		case v.Type.Kind != llvm.Integer:
			return 0, nil, false
		case n == 0:
		case t.Kind == llvm.Struct && small && index >= 0 && index < int64(len(t.Fields)):
			constant, last, t = constant+t.Offsets[index], isLast(t, index), t.Fields[index]
			continue
		case t.Element == nil || t.Element.Bits%8 != 0:
			return 0, nil, false
		default:
			if limit = t.Count; last || limit <= 1 {
				limit = -1
			}
			scale, last, t = t.Element.Size, false, t.Element
		}
		if !a.staysInArray(f, i) {
			limit = 0
		}
		if small && logic.NewInt(index).Mul(logic.NewInt(scale)).Abs().Cmp(logic.NewInt(1<<32)) < 0 {
			constant += index * scale
		} else if scale != 0 {
			indices = append(indices, Index{v, scale, limit})
		}
	}
	if unused := 64 - i.Type.Bits; i.Type.Kind == llvm.Pointer && unused > 0 && !i.Flags.Has(llvm.InBounds) {
		constant = constant << unused >> unused
	}
	return constant, indices, true
}

// staysInArray reports whether i selects an element that is then accessed. C wants that within its array,
// but IR does not, so an optimiser may have changed it.
func (a *Analysis) staysInArray(f *Frame, i *llvm.Instruction) bool {
	if f == nil || f.Library || a.options.UnboundedIndices || !a.module.InSourceOrder {
		return false
	}
	kept, used := f.kept[i]
	return used && !kept && i.Operands[1].IsZero()
}

// runsOn reports whether i gives the last member of a struct, or any of a union. Programs allocate
// more for such an array than its type says.
func runsOn(i *llvm.Instruction) (last bool) {
	if i == nil || i.Opcode != "getelementptr" || len(i.Operands) < 2 {
		return i == nil || i.Opcode != "alloca"
	}
	t := i.Element
	for _, v := range i.Operands[2:] {
		index, _ := v.Int.Int64()
		if last = t.Kind == llvm.Struct; !last {
			t = t.Element
		} else {
			last = isLast(t, index)
			t, _ = t.Member(index)
		}
		if t == nil {
			return true
		}
	}
	return last || t.Kind != llvm.Array
}

// isLast takes an array of bytes at the end of t for padding.
func isLast(t *llvm.Type, index int64) bool {
	rest := t.Fields[min(max(index+1, 0), int64(len(t.Fields))):]
	return len(rest) <= 1 && !slices.ContainsFunc(rest, func(u *llvm.Type) bool { return u.Kind != llvm.Array || u.Element.Bits != 8 })
}
