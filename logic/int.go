package logic

import (
	"cmp"
	"math"
	"math/big"
	"math/bits"
	"strconv"
)

// An Int is an integer of any size. The zero value is 0. Compare with [Int.Cmp], not with ==.
type Int struct {
	_     [0]func() // forbids ==, which would compare large values by address
	small int64
	large *big.Int // nil whenever the value lies within ±MaxInt64
}

// NewInt returns n as an Int.
func NewInt(n int64) Int {
	if n == math.MinInt64 {
		return Int{large: big.NewInt(n)}
	}
	return Int{small: n}
}

// IntFromBig returns a copy of n as an Int. Nil stands for 0.
func IntFromBig(n *big.Int) Int {
	if n == nil {
		return Int{}
	}
	return adopt(new(big.Int).Set(n))
}

// ParseInt reads a decimal integer with an optional sign.
func ParseInt(text string) (Int, bool) {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return NewInt(n), true
	}
	n, ok := new(big.Int).SetString(text, 10)
	if !ok {
		return Int{}, false
	}
	return adopt(n), true
}

func adopt(n *big.Int) Int {
	if n.IsInt64() {
		return NewInt(n.Int64())
	}
	return Int{large: n}
}

func (a Int) view() *big.Int {
	if a.large != nil {
		return a.large
	}
	return big.NewInt(a.small)
}

// Big returns a copy of a as a big.Int.
func (a Int) Big() *big.Int { return new(big.Int).Set(a.view()) }

// Int64 returns a and true if its magnitude fits 63 bits.
func (a Int) Int64() (int64, bool) { return a.small, a.large == nil }

// Is reports whether a equals n.
func (a Int) Is(n int64) bool { return a.Cmp(NewInt(n)) == 0 }

// Sign returns -1, 0 or 1.
func (a Int) Sign() int {
	if a.large != nil {
		return a.large.Sign()
	}
	return cmp.Compare(a.small, 0)
}

// Cmp returns -1, 0 or 1 as a is less than, equal to or greater than b.
func (a Int) Cmp(b Int) int {
	if a.large == nil && b.large == nil {
		return cmp.Compare(a.small, b.small)
	}
	return a.view().Cmp(b.view())
}

// Neg returns -a.
func (a Int) Neg() Int {
	if a.large == nil {
		return Int{small: -a.small}
	}
	return adopt(new(big.Int).Neg(a.large))
}

// Abs returns the magnitude of a.
func (a Int) Abs() Int {
	if a.Sign() < 0 {
		return a.Neg()
	}
	return a
}

// Add returns a + b.
func (a Int) Add(b Int) Int {
	if a.large == nil && b.large == nil {
		if sum := a.small + b.small; (sum > a.small) == (b.small > 0) {
			return NewInt(sum)
		}
	}
	return adopt(new(big.Int).Add(a.view(), b.view()))
}

// Sub returns a - b.
func (a Int) Sub(b Int) Int { return a.Add(b.Neg()) }

// Mul returns a * b.
func (a Int) Mul(b Int) Int {
	if a.large == nil && b.large == nil {
		high, low := bits.Mul64(uint64(max(a.small, -a.small)), uint64(max(b.small, -b.small)))
		if high == 0 && low <= math.MaxInt64 {
			return Int{small: a.small * b.small}
		}
	}
	return adopt(new(big.Int).Mul(a.view(), b.view()))
}

// DivMod returns the Euclidean quotient and remainder: a = q*b + r and 0 <= r < |b|.
// A zero divisor gives q = 0 and r = a.
func (a Int) DivMod(b Int) (q, r Int) {
	if b.Sign() == 0 {
		return Int{}, a
	}
	if a.large != nil || b.large != nil {
		quotient, remainder := new(big.Int).DivMod(a.view(), b.view(), new(big.Int))
		return adopt(quotient), adopt(remainder)
	}
	quotient, remainder := a.small/b.small, a.small%b.small
	if remainder < 0 {
		quotient -= int64(b.Sign())
		remainder += b.Abs().small
	}
	return Int{small: quotient}, Int{small: remainder}
}

// Div returns the quotient of [Int.DivMod], which rounds down when b is positive.
func (a Int) Div(b Int) Int {
	q, _ := a.DivMod(b)
	return q
}

// Mod returns the remainder of [Int.DivMod].
func (a Int) Mod(b Int) Int {
	_, r := a.DivMod(b)
	return r
}

// GCD returns the non-negative greatest common divisor of a and b.
func (a Int) GCD(b Int) Int {
	if a.large != nil || b.large != nil {
		return adopt(new(big.Int).GCD(nil, nil, a.view(), b.view()))
	}
	x, y := a.Abs().small, b.Abs().small
	for y != 0 {
		x, y = y, x%y
	}
	return Int{small: x}
}

// String returns a in decimal.
func (a Int) String() string {
	if a.large != nil {
		return a.large.String()
	}
	return strconv.FormatInt(a.small, 10)
}
