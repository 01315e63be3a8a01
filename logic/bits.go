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
	// Each run of ones costs a copy of the operand, so a mask with many stays an operation.
	if runs := Runs(mask); len(runs) <= 2 {
		return Masked(b, runs)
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

// A Run is the bits of a number from Low up to, but not including, High.
type Run struct{ Low, High int }

// Runs returns the runs of ones in a mask that is not negative, lowest first.
func Runs(mask Int) (runs []Run) {
	bits := mask.view()
	for i := range bits.BitLen() {
		switch last := len(runs) - 1; {
		case bits.Bit(i) == 0:
		case last >= 0 && runs[last].High == i:
			runs[last].High++
		default:
			runs = append(runs, Run{i, i + 1})
		}
	}
	return runs
}

// Masked returns t with all bits outside the runs cleared.
func Masked(t Term, runs []Run) Term {
	parts := make([]Term, len(runs))
	for i, r := range runs {
		unit := PowerOfTwo(r.Low)
		parts[i] = t.Div(Const(unit)).Mod(Const(PowerOfTwo(r.High - r.Low))).Scale(unit)
	}
	return Sum(parts...)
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
