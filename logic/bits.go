package logic

// This file is the operations on bits. With a constant operand they become divisions and remainders.

import "math/big"

// PowerOfTwo returns 2 to the power of n, which may not be negative.
func PowerOfTwo(n int) Int {
	if n < 63 {
		return NewInt(1 << n)
	}
	return adopt(new(big.Int).Lsh(big.NewInt(1), uint(n)))
}

// BitAnd returns the bitwise conjunction of the lowest bits of a and b in two's complement, as a number
// from 0 to 2^width - 1. For a and b in that range, a | b is a + b - (a & b), and a ^ b is a + b - 2(a & b).
func BitAnd(a, b Term, width int) Term {
	modulus := PowerOfTwo(width)
	if a.Compare(b) > 0 || b.IsConstant() {
		a, b = b, a
	}
	switch {
	case a.Compare(b) == 0:
		return a.Mod(Const(modulus))
	case !a.IsConstant():
		return Conjoin.term(True(), a, b, Num(int64(width)))
	}
	mask := a.constant.Mod(modulus)
	if b.IsConstant() {
		return Const(mask.and(b.constant.Mod(modulus)))
	}
	if masked, isShort := Masked(b, mask, 2); isShort {
		return masked
	}
	return Conjoin.term(True(), Const(mask), b, Num(int64(width)))
}

// and returns a & b, for numbers that are not negative.
func (a Int) and(b Int) Int {
	if a.large == nil && b.large == nil {
		return Int{small: a.small & b.small}
	}
	return adopt(new(big.Int).And(a.view(), b.view()))
}

// Masked returns t & mask, for a mask that is not negative, as a sum of quotients and remainders. Each run of
// ones in the mask costs a copy of t, so Masked reports false if there are more runs than the limit.
func Masked(t Term, mask Int, limit int) (Term, bool) {
	var runs [][2]int // the lowest bit, and the number of bits
	bits := mask.view()
	for i := range bits.BitLen() {
		switch {
		case bits.Bit(i) == 0:
		case i > 0 && bits.Bit(i-1) == 1:
			runs[len(runs)-1][1]++
		default:
			runs = append(runs, [2]int{i, 1})
		}
	}
	if len(runs) > limit {
		return Term{}, false
	}
	parts := make([]Term, len(runs))
	for i, run := range runs {
		unit := PowerOfTwo(run[0])
		parts[i] = t.Div(Const(unit)).Mod(Const(PowerOfTwo(run[1]))).Scale(unit)
	}
	return Sum(parts...), true
}

// ShiftLeft returns t * 2^count, which does not wrap, if 0 <= count < width. Otherwise it is t.
func ShiftLeft(t, count Term, width int) Term {
	if factor, known := shiftFactor(t, count, width); known {
		return t.Scale(factor)
	}
	return Raise.term(True(), t, count, Num(int64(width)))
}

// ShiftRight returns t / 2^count, rounded down, if 0 <= count < width. Otherwise it is t.
func ShiftRight(t, count Term, width int) Term {
	if factor, known := shiftFactor(t, count, width); known {
		return t.Div(Const(factor))
	}
	return Lower.term(True(), t, count, Num(int64(width)))
}

func shiftFactor(t, count Term, width int) (Int, bool) {
	if k, small := count.constant.Int64(); count.IsConstant() && small && k >= 0 && k < int64(width) {
		return PowerOfTwo(int(k)), true
	}
	return NewInt(1), count.IsConstant() || t.IsConstant() && t.constant.Sign() == 0
}

// Width returns the width of a Conjoin, a Raise or a Lower.
func (o Operation) Width() int { return int(o.More[0].constant.small) }
