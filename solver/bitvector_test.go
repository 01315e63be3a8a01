package solver

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/t2verify/t2verify/logic"
)

// randomTerm has every operation but those on memory, over three variables.
func randomTerm(r *rand.Rand, depth int) logic.Term {
	if depth == 0 {
		if r.IntN(4) == 0 {
			return logic.Num([]int64{-9, -1, 0, 1, 2, 3, 4, 5, 8, 21, 64}[r.IntN(11)])
		}
		return logic.Var(r.IntN(3)).Term()
	}
	a, b, width := randomTerm(r, depth-1), randomTerm(r, r.IntN(depth)), 2+r.IntN(7)
	both := logic.BitAnd(a, b, width)
	signed := both.Sub(logic.If(logic.And(logic.Lt(a, logic.Term{}), logic.Lt(b, logic.Term{})), logic.Const(logic.PowerOfTwo(width)), logic.Term{}))
	carries := logic.NewInt(int64(-1 - r.IntN(2)))
	return []logic.Term{
		a.AddScaled(b, logic.NewInt(int64(r.IntN(9)-4))), a.Mul(b), a.Div(b), a.Mod(b), both,
		a.Add(b).AddScaled(both, carries), a.Add(b).AddScaled(signed, carries).Scale(carries),
		logic.ShiftLeft(a, b, width), logic.ShiftRight(a, b, width),
		logic.If(logic.Or(logic.Le(a, b), logic.Eq(a.Mod(logic.Num(3)), logic.Term{})), a, b),
	}[r.IntN(10)]
}

// At one point within the bounds, a term has the value that the logic gives it, and no other.
func TestBitVectorsMeanWhatIntegersDo(t *testing.T) {
	eachDialect(t, func(t *testing.T, config Config) {
		p, r := open(t, config), rand.New(rand.NewPCG(1, 2))
		for range 60 {
			term, point, result := randomTerm(r, 1+r.IntN(3)), logic.Valuation{}, logic.Var(3).Term()
			conjuncts := []logic.Formula{logic.Eq(result, term)}
			for v := range logic.Var(3) {
				low, count := []int64{-16, -5, 0, 0, 3}[r.IntN(5)], 1+r.Int64N(32)
				point[v] = logic.NewInt(low + r.Int64N(count))
				// The disjunction hides the value from the bounds.
				conjuncts = append(conjuncts, logic.Ge(v.Term(), logic.Num(low)), logic.Lt(v.Term(), logic.Num(low+count)),
					logic.Or(logic.Eq(v.Term(), logic.Const(point[v])), logic.Eq(v.Term(), logic.Num(1000))))
			}
			f, want := logic.And(conjuncts...), term.Eval(point)
			if got := p.Solve(t.Context(), f, Query{BitVectors: true}); got.Status != Sat || got.Model[3].Cmp(want) != 0 {
				t.Fatalf("%v at %v: got %+v, want %v", term, point, got, want)
			}
			if got := p.Solve(t.Context(), f, Query{BitVectors: true, Assume: []logic.Formula{logic.Ne(result, logic.Const(want))}}); got.Status != Unsat {
				t.Fatalf("%v at %v has another value: %+v", term, point, got)
			}
		}
		x := logic.Var(0).Term()
		if got := p.Solve(t.Context(), logic.Gt(x, logic.Num(5)), Query{BitVectors: true}); !errors.Is(got.Reason, ErrUnbounded) {
			t.Errorf("without an upper bound: %+v", got)
		}
		if got := p.Solve(t.Context(), logic.Gt(x, logic.Num(5)), Query{Model: true}); got.Status != Sat {
			t.Errorf("integers after bit-vectors: %+v", got)
		}
	})
}

// The cases that z3 is given for a sum that wraps must leave it the remainder, on both sides of each of their ends.
func TestAWrapIsARemainder(t *testing.T) {
	eachDialect(t, func(t *testing.T, config Config) {
		const modulus = 1 << 32
		p, x := open(t, config), logic.Var(0).Term()
		wrapped := x.Mod(logic.Num(modulus))
		for n := int64(-2 * modulus); n <= 3*modulus; n += modulus {
			for _, value := range []int64{n - 1, n} {
				f := logic.And(logic.Eq(x, logic.Num(value)), logic.Ne(wrapped, logic.Num(value&(modulus-1))))
				if answer := p.Solve(t.Context(), f, Query{}); answer.Status != Unsat {
					t.Errorf("%d: %v", value, answer)
				}
			}
		}
	})
}

// Without the cases z3 stalls on a struct that is packed into a word, and with them on multiples.
func TestOnlySumsAndPackedBytesGetTheCasesOfAWrap(t *testing.T) {
	x, y := logic.Var(0).Term(), logic.Var(1).Term()
	for factor, want := range map[int64]bool{1: true, -2: true, 1 << 8: true, 1 << 24: true, 3: false, 1 << 20: false, -1 << 8: false} {
		if f := logic.Eq(x.AddScaled(y, logic.NewInt(factor)).Mod(logic.Num(1<<32)), logic.Num(5)); wrapsOnlySums(f) != want {
			t.Errorf("the factor %d gets them: %v", factor, !want)
		}
	}
}
