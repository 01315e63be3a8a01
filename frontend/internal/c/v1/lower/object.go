// This file defines the blocks of memory that the analysis tells apart, and places within them.

package lower

import (
	"cmp"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/logic"
)

type storage uint8

const (
	nowhere   storage = iota // what the null pointer points to
	elsewhere                // memory of the environment, or any object that escaped to it
	static
	stack
	heap
)

// An object is a global, or all the blocks that one instruction of one frame allocates.
type object struct {
	id      int
	storage storage
	global  *llvm.Global
	site    *llvm.Instruction
	frame   *frame
	source  *llvm.Variable
	size    int64 // negative if it is not a constant

	contents []content // the pointers that it may hold
	escaped  bool      // the environment may know its address
	many     bool      // it may stand for several live blocks at once
	peer     *object   // leads to the representative of the objects that pointers mix it up with
	revealed bool      // of a representative: the program may depend on where these objects lie

	readWhole    []span // the bytes of which the program may use more than the lowest bit
	readUnsigned []span // the bytes that it reads as an unsigned integer

	freeable bool
	freed    *register // whether the block, or any of the blocks, has been freed
	newest   *register // of many blocks, the last one allocated if none has been freed since; else 0

	cells  []*cell
	base   logic.Term  // a constant, or the variable in placed
	extent *logic.Term // the size, if the model knows it
	placed *logic.Var  // the address, if that is abstracted
	sized  *logic.Var  // the size, if that is computed
}

func (o *object) isConstant() bool {
	return o.global != nil && o.global.Constant && (o.global.Initializer != nil || o.global.Function != nil)
}

// isSingle reports whether o is one block of the program's own.
func (o *object) isSingle() bool { return o.storage >= static && !o.many }

func (o *object) representative() *object {
	for o.peer != nil {
		if o.peer.peer != nil {
			o.peer = o.peer.peer
		}
		o = o.peer
	}
	return o
}

// A place is the offsets offset + k*stride for every integer k.
type place struct{ offset, stride int64 }

var anywhere = place{0, 1}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return max(a, -a)
}

func modulo(a, m int64) int64 { return (a%m + m) % m }

func (p place) normal() place {
	switch {
	case p.stride != 0:
		p.offset = modulo(p.offset, p.stride)
	case max(p.offset, -p.offset) > llvm.MaxSize:
		return anywhere
	}
	return p
}

func (p place) plus(q place) place {
	return place{p.offset + q.offset, gcd(p.stride, q.stride)}.normal()
}

func (p place) join(q place) place {
	return place{p.offset, gcd(gcd(p.stride, q.stride), p.offset-q.offset)}.normal()
}

// A span is a number of bytes at a place.
type span struct {
	place
	size int64
}

// unknownLength stands for a number of bytes that is not a constant.
const unknownLength = 2 * llvm.MaxSize

func (s span) overlaps(t span) bool {
	gap, stride := t.offset-s.offset, gcd(s.stride, t.stride)
	if stride == 0 {
		return gap < s.size && -gap < t.size
	}
	gap = modulo(gap, stride)
	return gap < s.size || stride-gap < t.size
}

// alignedWith reports whether s and t either coincide or lie apart, wherever they are.
func (s span) alignedWith(t span) bool {
	return s.size == t.size && gcd(gcd(s.stride, t.stride), s.offset-t.offset)%s.size == 0
}

type content struct {
	span
	targets targets
}

// A target is where a pointer may point.
type target struct {
	*object
	place
}

// targets has at most one target for each object, in the order of the objects. It is immutable.
type targets []target

// union also reports whether the result differs from ts.
func (ts targets) union(more targets) (targets, bool) {
	changed := false
	for _, t := range more {
		i, found := slices.BinarySearchFunc(ts, t, func(a, b target) int { return cmp.Compare(a.id, b.id) })
		if found && ts[i].join(t.place) == ts[i].place {
			continue
		}
		if !changed {
			ts, changed = slices.Clone(ts), true
		}
		if found {
			ts[i].place = ts[i].join(t.place)
		} else {
			ts = slices.Insert(ts, i, t)
		}
	}
	return ts, changed
}

// valid returns the targets that an access can use: all but null, which comes first.
func (ts targets) valid() targets {
	if len(ts) > 0 && ts[0].storage == nowhere {
		return ts[1:]
	}
	return ts
}

// unseen reports whether all targets are locals that nothing outside can reach.
func (ts targets) unseen() bool {
	return !slices.ContainsFunc(ts, func(t target) bool { return t.storage != stack || t.escaped })
}

// exact returns the one byte of one block that a valid access must start at, if there is one.
func (ts targets) exact() (target, bool) {
	if ts = ts.valid(); len(ts) == 1 && ts[0].isSingle() && ts[0].stride == 0 {
		return ts[0], true
	}
	return target{}, false
}

// An index is one summand of an address computation.
type index struct {
	value llvm.Value
	scale int64
}

// indices splits a getelementptr into the offset of its fields and its scaled indices. It fails on
// a computation that does not fit its types.
func indices(i *llvm.Instruction) (fields int64, scaled []index, ok bool) {
	t := i.Element
	for n, v := range i.Operands[1:] {
		switch k, _ := v.Int.Int64(); {
		case v.Type.Kind != llvm.Integer:
			return 0, nil, false
		case n == 0:
			scaled = append(scaled, index{v, t.Size})
		case t.Element != nil:
			t = t.Element
			scaled = append(scaled, index{v, t.Size})
		default:
			field, offset := t.Member(k)
			if field == nil || v.Kind != llvm.Number {
				return 0, nil, false
			}
			t, fields = field, fields+offset
		}
	}
	return fields, scaled, i.Operands[0].Type.Kind == llvm.Pointer
}

// constantSize returns the product of the operands and the unit, or -1 if that is not a plausible constant.
func constantSize(unit int64, factors ...llvm.Value) int64 {
	product := logic.NewInt(unit)
	for _, v := range factors {
		if product = product.Mul(v.Int); v.Kind != llvm.Number || v.Int.Sign() < 0 {
			return -1
		}
	}
	if n, small := product.Int64(); small && n <= llvm.MaxSize {
		return n
	}
	return -1
}

func length(v llvm.Value) int64 {
	if n := constantSize(1, v); n >= 0 {
		return n
	}
	return unknownLength
}
