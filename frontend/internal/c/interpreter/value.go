// This file computes with values of which some bits may be unknown. The rules for sums are those of tristate
// numbers (Vishwanathan and others, CGO 2022).

package interpreter

import (
	"cmp"
	"math"
	"math/bits"
)

// A Value is a number of at most 64 bits or, if it has an object, a pointer with its offset for the number.
type Value struct {
	Bits    uint64 // 0 where they are unknown, and beyond the width
	Unknown uint64
	object  int32 // negative for a symbol; from 1 on, those of the input and then those of the run
	origin
}

// An origin is a struct of its own because Go keeps none of more than four fields in registers.
type origin struct {
	Place Place
	array array
}

// IsPointer reports whether v leads into an object.
func (v Value) IsPointer() bool { return v.object != 0 }

// IsBeside reports whether v and w lead into the same object.
func (v Value) IsBeside(w Value) bool { return v.object != 0 && v.object == w.object }

func mask(width uint8) uint64 { return ^uint64(0) >> (64 - width) }

func anything(width uint8) Value { return Value{Unknown: mask(width)} }

func truth(holds bool) Value {
	if holds {
		return Value{Bits: 1}
	}
	return Value{}
}

func signed(n uint64, width uint8) int64 { return int64(n<<(64-width)) >> (64 - width) }

func (v Value) highest() uint64 { return v.Bits | v.Unknown }

func (v Value) signedRange(width uint8) (low, high int64) {
	sign := v.Unknown & (1 << (width - 1))
	return signed(v.Bits|sign, width), signed(v.highest()&^sign, width)
}

func (v Value) cut(width uint8) Value {
	v.Bits, v.Unknown = v.Bits&mask(width)&^v.Unknown, v.Unknown&mask(width)
	return v
}

func (v Value) signExtended(from uint8) Value {
	v.Bits, v.Unknown = uint64(signed(v.Bits, from)), uint64(signed(v.Unknown, from))
	return v
}

// join returns a value that stands for all that v and w do.
func (v Value) join(w Value) Value {
	if v.object != w.object {
		return anything(64)
	}
	v.Unknown, v.Place = v.Unknown|w.Unknown|(v.Bits^w.Bits), cmp.Or(v.Place, w.Place)
	v.array = v.array.meet(w.array)
	return v.cut(64)
}

// between returns a value that stands for all from low to high.
func between(low, high uint64) Value {
	return Value{Bits: low, Unknown: 1<<bits.Len64(low^high) - 1}.cut(64)
}

func sum(a, b Value) Value {
	known := a.Bits + b.Bits
	unknown := (known + a.Unknown + b.Unknown) ^ known | a.Unknown | b.Unknown
	return Value{Bits: known &^ unknown, Unknown: unknown}
}

func difference(a, b Value) Value {
	known := a.Bits - b.Bits
	unknown := (known + a.Unknown) ^ (known - b.Unknown) | a.Unknown | b.Unknown
	return Value{Bits: known &^ unknown, Unknown: unknown}
}

func product(a, b Value) Value {
	result := Value{Bits: a.Bits * b.Bits}
	for rest := a.highest(); rest != 0 && a.Unknown|b.Unknown != 0; rest &= rest - 1 {
		n, unknown := bits.TrailingZeros64(rest), b.Unknown
		if a.Unknown>>n&1 != 0 {
			unknown = b.highest()
		}
		result = sum(result, Value{Unknown: unknown << n})
	}
	return result
}

// overflows reports whether a signed sum, difference or product leaves the width.
func overflows(code opcode, x, y int64, width uint8) bool {
	var n int64
	var wraps bool
	switch code {
	case add:
		n = x + y
		wraps = (n > x) != (y > 0)
	case sub:
		n = x - y
		wraps = (n < x) != (y > 0)
	default:
		n = x * y
		wraps = x != 0 && (n/x != y || x == -1 && y == math.MinInt64)
	}
	return wraps || n != signed(uint64(n), width)
}

func mayOverflow(code opcode, a, b Value, width uint8) bool {
	lowA, highA := a.signedRange(width)
	lowB, highB := b.signedRange(width)
	return overflows(code, lowA, lowB, width) || a.Unknown|b.Unknown != 0 &&
		(overflows(code, lowA, highB, width) || overflows(code, highA, lowB, width) || overflows(code, highA, highB, width))
}

// compute applies a binary operation to numbers. It fails if the result may be undefined.
func compute(o *op, a, b Value) (v Value, isDefined bool) {
	switch o.code {
	case add:
		v = sum(a, b)
	case sub:
		v = difference(a, b)
	case mul:
		v = product(a, b)
	case and:
		v = Value{Bits: a.Bits & b.Bits, Unknown: a.highest() & b.highest() &^ (a.Bits & b.Bits)}
	case or:
		v = Value{Bits: a.Bits | b.Bits, Unknown: (a.Unknown | b.Unknown) &^ (a.Bits | b.Bits)}
	case xor:
		v = Value{Bits: a.Bits ^ b.Bits, Unknown: a.Unknown | b.Unknown}
	case shl, lshr, ashr:
		return shift(o, a, b)
	default:
		return divide(o, a, b)
	}
	return v.cut(o.width), o.flags&noSignedWrap == 0 || !mayOverflow(o.code, a, b, o.width)
}

func shift(o *op, a, b Value) (v Value, isDefined bool) {
	if b.highest() >= uint64(o.width) {
		return v, false
	}
	switch n := b.Bits; {
	case b.Unknown != 0:
		v = anything(o.width)
	case o.code == shl:
		v = Value{Bits: a.Bits << n, Unknown: a.Unknown << n}
	case o.code == lshr:
		v = Value{Bits: a.Bits >> n, Unknown: a.Unknown >> n}
	default:
		v = Value{Bits: uint64(signed(a.Bits, o.width) >> n), Unknown: uint64(signed(a.Unknown, o.width) >> n)}
	}
	room := int(o.width) - 1
	if o.flags&maySetSign != 0 {
		room++
	}
	return v.cut(o.width), o.flags&noSignedWrap == 0 || bits.Len64(a.highest())+int(b.highest()) <= room
}

func divide(o *op, a, b Value) (v Value, isDefined bool) {
	if b.Bits == 0 {
		return v, false
	}
	lowA, _ := a.signedRange(o.width)
	lowB, _ := b.signedRange(o.width)
	isQuotient, isKnown := o.code == udiv || o.code == sdiv, a.Unknown|b.Unknown == 0
	switch {
	case (o.code == sdiv || o.code == srem) && (lowA < 0 || lowB < 0):
		switch {
		case b.highest() == mask(o.width) && lowA == -1<<(o.width-1):
			return v, false
		case !isKnown:
			v = anything(o.width)
		case isQuotient:
			v.Bits = uint64(lowA / lowB)
		default:
			v.Bits = uint64(lowA % lowB)
		}
	case isQuotient:
		v = between(a.Bits/b.highest(), a.highest()/b.Bits)
	case isKnown:
		v.Bits = a.Bits % b.Bits
	case b.Unknown == 0 && b.Bits&(b.Bits-1) == 0:
		v = Value{Bits: a.Bits & (b.Bits - 1), Unknown: a.Unknown & (b.Bits - 1)}
	default:
		v = between(0, b.highest()-1)
	}
	return v.cut(o.width), o.flags&exact == 0 || isKnown && lowA%lowB == 0
}

// The outcomes of a comparison. A predicate is a set of them.
const (
	less = 1 << iota
	equal
	greater
	unordered
)

// order returns the outcomes that a comparison of numbers may have.
func order(o *op, a, b Value) (outcomes uint8) {
	if o.flags&isSigned != 0 {
		sign := uint64(1) << (o.width - 1)
		a.Bits, b.Bits = (a.Bits^sign)&^a.Unknown, (b.Bits^sign)&^b.Unknown
	}
	if a.Bits < b.highest() {
		outcomes |= less
	}
	if a.highest() > b.Bits {
		outcomes |= greater
	}
	if (a.Bits^b.Bits)&^(a.Unknown|b.Unknown) == 0 {
		outcomes |= equal
	}
	return outcomes
}

func decide(predicate, outcomes uint8) Value {
	if outcomes&predicate != 0 && outcomes&^predicate != 0 {
		return anything(1)
	}
	return truth(outcomes&predicate != 0)
}

func toFloat(n uint64, width uint8) float64 {
	if width == 32 {
		return float64(math.Float32frombits(uint32(n)))
	}
	return math.Float64frombits(n)
}

// fromFloat leaves the bits of a NaN unknown, since machines differ in them.
func fromFloat(x float64, width uint8) Value {
	switch {
	case math.IsNaN(x):
		return anything(width)
	case width == 32:
		return Value{Bits: uint64(math.Float32bits(float32(x)))}
	}
	return Value{Bits: math.Float64bits(x)}
}

// computeFloat applies an operation on floats, or a conversion of them. A double holds the result for two floats
// closely enough for the second rounding to be harmless.
func computeFloat(o *op, a, b Value) (v Value, isDefined bool) {
	if a.Unknown|b.Unknown != 0 || a.object|b.object != 0 {
		return anything(o.width), o.code != floatToInteger
	}
	switch x, y := toFloat(a.Bits, o.from), toFloat(b.Bits, o.from); o.code {
	case fadd:
		v = fromFloat(x+y, o.width)
	case fsub:
		v = fromFloat(x-y, o.width)
	case fmul:
		v = fromFloat(x*y, o.width)
	case fdiv:
		v = fromFloat(x/y, o.width)
	case fcmp:
		v = truth(x < y && o.n&less != 0 || x == y && o.n&equal != 0 || x > y && o.n&greater != 0 || (math.IsNaN(x) || math.IsNaN(y)) && o.n&unordered != 0)
	case floatToFloat:
		v = fromFloat(x, o.width)
	case floatToInteger:
		if x = math.Trunc(x); o.flags&isSigned == 0 {
			return Value{Bits: uint64(x)}, x >= 0 && x < math.Ldexp(1, int(o.width))
		}
		return Value{Bits: uint64(int64(x))}.cut(o.width), x >= -math.Ldexp(1, int(o.width)-1) && x < math.Ldexp(1, int(o.width)-1)
	default:
		wide, narrow := float64(a.Bits), float32(a.Bits)
		if n := signed(a.Bits, o.from); o.flags&isSigned != 0 {
			wide, narrow = float64(n), float32(n)
		}
		if v = fromFloat(wide, o.width); o.width == 32 {
			v = fromFloat(float64(narrow), o.width)
		}
	}
	return v, true
}
