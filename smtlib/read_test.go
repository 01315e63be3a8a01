package smtlib

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/logic"
)

type generator struct{ *rand.Rand }

func (g generator) term(depth int) logic.Term {
	if depth == 0 {
		if g.IntN(3) == 0 {
			return logic.Num([]int64{0, 0, 1, -1, 2, 3, -4, math.MinInt64}[g.IntN(8)])
		}
		return []logic.Var{0, 1, 2, -1, math.MaxInt32, math.MinInt32}[g.IntN(6)].Term()
	}
	a, b := g.term(g.IntN(depth)), g.term(g.IntN(depth))
	switch g.IntN(7) {
	case 0:
		return a.Mul(b)
	case 1:
		return a.Div(b)
	case 2:
		return a.Mod(b)
	case 3:
		return logic.If(g.formula(depth-1), a, b)
	case 4:
		return logic.If(logic.Eq(b, logic.Term{}), logic.Term{}, a.Div(b))
	}
	return a.AddScaled(b, logic.NewInt(g.Int64N(7)-3))
}

func (g generator) formula(depth int) logic.Formula {
	switch choice := g.IntN(6); {
	case choice == 0 && depth > 0:
		return logic.And(g.formula(depth-1), g.formula(depth-1))
	case choice == 1 && depth > 0:
		return logic.Or(g.formula(depth-1), g.formula(depth-1))
	case choice == 2:
		return logic.Not(g.formula(depth))
	case choice == 3:
		return logic.Divides(logic.NewInt(g.Int64N(7)), g.term(depth))
	case choice == 4:
		return logic.Eq(g.term(depth), g.term(0))
	}
	return logic.Ge(g.term(depth), g.term(0))
}

func checkRoundTrip(t *testing.T, f logic.Formula) {
	t.Helper()
	if back, err := ParseFormula(Formula(f)); err != nil || back.Compare(f) != 0 {
		t.Fatalf("%.300s came back as %.300s, with %v", Formula(f), Formula(back), err)
	}
}

func TestRoundTripKeepsTheForm(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(1, 1))}
	for range 1500 {
		checkRoundTrip(t, g.formula(4))
		term := g.term(4)
		if back, err := ParseTerm(Term(term)); err != nil || back.Compare(term) != 0 {
			t.Fatalf("%s came back as %s, with %v", Term(term), Term(back), err)
		}
	}
}

func TestLargeHonestFormulasAreWithinTheBudget(t *testing.T) {
	x := logic.Var(0).Term()
	var wide []logic.Formula
	for i := range 10_000 {
		wide = append(wide, logic.Ne(logic.Var(i).Term(), x.Add(logic.Num(1))))
	}
	alternating, choices, quotients := wide[1], x, x
	for i := range 3000 {
		alternating = logic.Or(wide[i], logic.And(wide[i+1], alternating))
		choices, quotients = logic.If(wide[i], logic.Num(int64(i)), choices), x.Div(quotients)
	}
	huge, _ := logic.ParseInt(strings.Repeat("9", 10_000))
	for _, f := range []logic.Formula{
		logic.Or(wide...), alternating, logic.Ne(choices, x), logic.Ge(quotients, x), logic.Ge(x.Scale(huge), logic.Var(1).Term()),
	} {
		checkRoundTrip(t, f)
	}
}

// Certificates hold these texts, so they must always be read as they are now.
func TestSpelling(t *testing.T) {
	x, y, two := logic.Var(3).Term(), logic.LocalVar(0).Term(), logic.Num(2)
	for want, f := range map[string]logic.Formula{
		"true":                            logic.True(),
		"false":                           logic.False(),
		"(>= (+ (- t0) (* 2 v3)) (- 2))":  logic.Ge(x.Mul(two).Add(two), y),
		"(or (not (= v3 2)) (>= t0 3))":   logic.Or(logic.Ne(x, two), logic.Gt(y, two)),
		"(= (mod v3 2) 0)":                logic.Divides(logic.NewInt(2), x),
		"(= 0 (mod v3 2))":                logic.Eq(x.Mod(two), logic.Term{}),
		"(= (+ (* t0 v3) (div v3 2)) 2)":  logic.Eq(x.Mul(y).Add(x.Div(two)), two),
		"(>= (ite (= v3 2) t0 (- v3)) 2)": logic.Ge(logic.If(logic.Eq(x, two), y, x.Neg()), two),

		"(= (let ((n v3) (d t0)) (ite (= d 0) 0 (div n d))) 2)": logic.Eq(x.Div(y), two),
		"(= (let ((n v3) (d t0)) (ite (= d 0) n (mod n d))) 2)": logic.Eq(x.Mod(y), two),
	} {
		if got := Formula(f); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		checkRoundTrip(t, f)
	}
}

func TestOperatorsThatOnlySolversWrite(t *testing.T) {
	for text, want := range map[string]func(x, y int64) bool{
		"(< -2 v0 v1 2)":                        func(x, y int64) bool { return -2 < x && x < y && y < 2 },
		"(> (- 1 v0 v1) (abs v0))":              func(x, y int64) bool { return 1-x-y > max(x, -x) },
		"(=> (<= v0 0) (<= v1 0) (= v0 v1))":    func(x, y int64) bool { return x > 0 || y > 0 || x == y },
		"(= (> v0 0) (> v1 0))":                 func(x, y int64) bool { return x > 0 == (y > 0) },
		"(xor (> v0 0) (distinct v1 1))":        func(x, y int64) bool { return x > 0 != (y != 1) },
		"(ite (> v0 0) (> v1 0) (= v1 v0))":     func(x, y int64) bool { return x > 0 && y > 0 || x <= 0 && x == y },
		"(! (= (* v0 2 v1) 4) :weight 0)":       func(x, y int64) bool { return x*y == 2 },
		"(let ((v0 v1) (v1 v0)) (< v0 v1))":     func(x, y int64) bool { return y < x },
		"(and (let ((v0 true)) v0) (> v0 v1))":  func(x, y int64) bool { return x > y },
		"(= (ite (= v1 0) 0 (div 2 v0)) (+ 1))": func(x, y int64) bool { return y != 0 && x == 2 },
	} {
		f, err := ParseFormula(text)
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		for i := range int64(49) {
			x, y := i/7-3, i%7-3
			if f.Eval(logic.Valuation{0: logic.NewInt(x), 1: logic.NewInt(y)}) != want(x, y) {
				t.Errorf("%s is wrong at %d, %d", text, x, y)
			}
		}
	}
}

func TestBadFormulasAreRefused(t *testing.T) {
	doubling := func(seed, step, body string) string {
		return "(let ((a " + seed + ")) " + nested("(let ((a "+step+")) ", body, 200) + ")"
	}
	var sum strings.Builder
	for i := range 20_000 {
		fmt.Fprintf(&sum, " v%d", i)
	}
	for _, c := range [][2]string{
		{"", "expected a formula"},
		{"true true", "unexpected text"},
		{"v0", "expected a formula"},
		{"(and)", "expected"},
		{"(not true false)", "number of operands"},
		{"(= v0 true)", "expected a formula"},
		{"(> v0 1.5)", "expected"},
		{"(let (a) true)", "(name expression)"},
		{"(exists ((v0 Int)) true)", "expected"},
		{"(> v2147483648 0)", "unknown variable"},
		{"(> t2147483648 0)", "unknown variable"},
		{"(> v01 v-1)", "unknown variable"},
		{"(> (^ 9 999999999999) 0)", "unknown operator"},
		{"(> v0 " + strings.Repeat("9", 2_000_000) + ")", "too long"},
		{doubling("(> v0 0)", "(and a a)", "a"), "too large"},
		{doubling("v0", "(* a a)", "(> a 0)"), "too large"},
		{"(let ((a v0)) " + nested("(let ((a (* a a))) ", "(> a 0)", 12) + ")", "too large"},
		{doubling("99", "(* a a)", "(> a 0)"), "too large"},
		{doubling("v0", "(ite (> a 0) a 1)", "(> a 0)"), "too large"},
		{nested("(= (> v0 0) ", "(> v1 0)", 200), "too large"},
		{"(> " + nested("(abs ", "v0", 200) + " 0)", "too large"},
		{nested("(not ", "true", maxDepth+1), "nested"},
		{"(> " + nested("(- ", "(+"+sum.String()+")", 10_000) + " 0)", "too large"},
		{"(> (* " + strings.Repeat("9", 50_000) + " (+" + sum.String() + ")) 0)", "too large"},
		{"(> (*" + sum.String() + sum.String() + ") 0)", "too large"},
	} {
		_, err := ParseFormula(c[0])
		if syntax, is := errors.AsType[*SyntaxError](err); !is || !strings.Contains(syntax.Message, c[1]) {
			t.Errorf("%.60s: got %v, want %q", c[0], err, c[1])
		}
	}
}

func FuzzParseFormula(f *testing.F) {
	g := generator{rand.New(rand.NewPCG(2, 2))}
	for range 10 {
		f.Add(Formula(g.formula(3)))
	}
	f.Add("(let ((a (< v0 (abs t1) 3))) (=> (xor a true) (= a (! a :named b))))")
	f.Fuzz(func(t *testing.T, text string) {
		if formula, err := ParseFormula(text); err == nil && len(Formula(formula)) < 10_000 {
			checkRoundTrip(t, formula)
		}
	})
}
