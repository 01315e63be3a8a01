package logic_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/t2verify/t2verify/logic"
)

func TestIntAgreesWithBig(t *testing.T) {
	var values []*big.Int
	for _, n := range []int64{0, 1, 2, 7, 1 << 31, 1 << 32, 3037000500, math.MaxInt64 - 1, math.MaxInt64} {
		for _, v := range []*big.Int{big.NewInt(n), new(big.Int).Add(big.NewInt(n), big.NewInt(1)), new(big.Int).Lsh(big.NewInt(n), 40)} {
			values = append(values, v, new(big.Int).Neg(v))
		}
	}
	for _, x := range values {
		for _, y := range values {
			a, b := logic.IntFromBig(x), logic.IntFromBig(y)
			same := func(operation string, got logic.Int, want *big.Int) {
				if reread, _ := logic.ParseInt(want.String()); got.String() != want.String() || got.Cmp(reread) != 0 || got.Sign() != want.Sign() {
					t.Errorf("%v %s %v = %v, want %v", x, operation, y, got, want)
				}
			}
			same("+", a.Add(b), new(big.Int).Add(x, y))
			same("-", a.Sub(b), new(big.Int).Sub(x, y))
			same("*", a.Mul(b), new(big.Int).Mul(x, y))
			same("gcd", a.GCD(b), new(big.Int).GCD(nil, nil, x, y))
			same("cmp", logic.NewInt(int64(a.Cmp(b))), big.NewInt(int64(x.Cmp(y))))
			if y.Sign() != 0 {
				same("div", a.Div(b), new(big.Int).Div(x, y))
				same("mod", a.Mod(b), new(big.Int).Mod(x, y))
			}
		}
	}
}

// A sampler builds random expressions, and works out their values in one state with plain arithmetic.
type sampler struct {
	*rand.Rand
	state [3]int64
}

func euclid(a, b int64) (quotient, remainder int64) {
	if b == 0 {
		return 0, a
	}
	remainder = (a%b + max(b, -b)) % b
	return (a - remainder) / b, remainder
}

func (s sampler) term(depth int) (logic.Term, int64) {
	if depth == 0 || s.IntN(5) == 0 {
		k, v := s.Int64N(13)-6, s.IntN(4)
		if v == 3 {
			return logic.Num(k), k
		}
		return logic.Var(v - 1).Term().Scale(logic.NewInt(k)), k * s.state[v]
	}
	a, x := s.term(depth - 1)
	b, y := s.term(depth - 1)
	quotient, remainder := euclid(x, y)
	switch s.IntN(7) {
	case 0:
		return a.Mul(b), x * y
	case 1:
		return a.Div(b), quotient
	case 2:
		return a.Mod(b), remainder
	case 3:
		condition, holds := s.formula(depth - 1)
		if !holds {
			x = y
		}
		return logic.If(condition, a, b), x
	case 4:
		return a.Sub(b), x - y
	case 5:
		return logic.Sum(a, b, a.Neg()), y
	}
	return a.Add(b), x + y
}

func (s sampler) formula(depth int) (logic.Formula, bool) {
	if depth > 0 && s.IntN(2) == 0 {
		f, p := s.formula(depth - 1)
		g, q := s.formula(depth - 1)
		i := s.IntN(4)
		return []logic.Formula{logic.And(f, g), logic.Or(f, g), logic.Implies(f, g), logic.Not(f)}[i], []bool{p && q, p || q, !p || q, !p}[i]
	}
	a, x := s.term(depth)
	b, y := s.term(depth)
	k, i := s.Int64N(13)-6, s.IntN(7)
	_, remainder := euclid(x, k)
	return []logic.Formula{logic.Ge(a, b), logic.Gt(a, b), logic.Le(a, b), logic.Lt(a, b), logic.Eq(a, b), logic.Ne(a, b), logic.Divides(logic.NewInt(k), a)}[i],
		[]bool{x >= y, x > y, x <= y, x < y, x == y, x != y, remainder == 0}[i]
}

func TestNormalFormsKeepTheMeaning(t *testing.T) {
	s := sampler{Rand: rand.New(rand.NewPCG(1, 1))}
	for range 20000 {
		values, shifted := logic.Valuation{}, logic.Valuation{}
		for i := range s.state {
			s.state[i] = s.Int64N(11) - 5
			values[logic.Var(i-1)], shifted[logic.Var(i)] = logic.NewInt(s.state[i]), logic.NewInt(s.state[i]-2)
		}
		shift := func(v logic.Var) (logic.Term, bool) { return (v + 1).Term().Add(logic.Num(2)), true }
		ground := func(v logic.Var) (logic.Term, bool) { return logic.Const(values[v]), true }
		term, value := s.term(3)
		if !term.Eval(values).Is(value) || !term.Substitute(shift).Eval(shifted).Is(value) || term.Substitute(ground).Compare(logic.Num(value)) != 0 {
			t.Fatalf("%v in %v is not %d", term, values, value)
		}
		f, holds := s.formula(3)
		if f.Eval(values) != holds || logic.Not(f).Eval(values) == holds || f.Substitute(shift).Eval(shifted) != holds || f.Substitute(ground).IsTrue() != holds {
			t.Fatalf("%v in %v is not %t", f, values, holds)
		}
	}
}

func TestFormulasReadAsPeopleWriteThem(t *testing.T) {
	x, y, n := logic.Var(0).Term(), logic.Var(1).Term(), logic.Num
	for want, f := range map[string]logic.Formula{
		"x <= 0 || y >= 1":               logic.Or(logic.Le(x, n(0)), logic.Gt(y, n(0))),
		"x > y":                          logic.Lt(y, x),
		"x >= 2":                         logic.Ge(x.Scale(logic.NewInt(3)), n(4)),
		"x == y - 3":                     logic.Eq(y, x.Add(n(3))),
		"(x + 1) % 2 == 0":               logic.Divides(logic.NewInt(2), x.Sub(n(1))),
		"x*y != 0 && (x > y || x <= -1)": logic.And(logic.Ne(x.Mul(y), n(0)), logic.Or(logic.Gt(x, y), logic.Lt(x, n(0)))),
		"false":                          logic.Eq(x.Add(x), n(1)),
	} {
		if got := f.Text(func(v logic.Var) string { return "xy"[v : v+1] }); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestMalformedProgramsAreRefused(t *testing.T) {
	x, local := logic.Var(0), logic.LocalVar(0).Term()
	for name, transition := range map[string]logic.Transition{
		"no such location": {To: 1},
		"no such variable": {Guard: logic.Ge(logic.Var(1).Term(), logic.Term{})},
		"no such local":    {Updates: []logic.Update{{Var: x, Value: local}}},
		"circular local":   {Locals: []logic.Local{{Role: logic.Defined, Value: local}}},
		"two updates":      {Updates: []logic.Update{{Var: x}, {Var: x}}},
	} {
		draft := logic.Draft{Variables: []string{"x"}, Locations: []logic.Label{{Name: "a"}}, Transitions: []logic.Transition{transition}}
		if _, err := logic.NewProgram(draft); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}
