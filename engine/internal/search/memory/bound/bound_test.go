package bound

import (
	"math/rand/v2"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/trusted/path"
	"github.com/t2verify/t2verify/logic"
)

type generator struct{ *rand.Rand }

func (g generator) number() logic.Term {
	return logic.Num([]int64{-1, 0, 1, 2, 3, 4, 8, 100, 255, 256, 300}[g.IntN(11)])
}

func (g generator) term(depth int) logic.Term {
	if depth == 0 {
		return logic.Var(g.IntN(2)).Term().Scale(logic.NewInt(g.Int64N(5) - 2)).Add(g.number())
	}
	a, b := g.term(depth-1), g.term(g.IntN(depth))
	return []logic.Term{a.Add(b), a.Mod(logic.Num(256)), a.Mod(g.number()), a.Div(g.number()), a.Mul(b), a.Div(b), a.Mod(b),
		logic.If(g.formula(depth-1), a, b), logic.BitAnd(a, b, 8), logic.ShiftLeft(a, b, 8), logic.ShiftRight(a, b, 8)}[g.IntN(11)]
}

func (g generator) formula(depth int) logic.Formula {
	a, b := g.term(depth), g.term(0)
	return []logic.Formula{logic.Ge(a, b), logic.Eq(a, b), logic.Ne(a, b), logic.Divides(logic.NewInt(4), a),
		logic.Or(logic.Lt(a, g.number()), logic.Eq(b, g.number()))}[g.IntN(5)]
}

func TestSimplifiedTermsKeepTheirValuesWithinTheirBounds(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(3, 4))}
	for range 1500 {
		low := g.Int64N(300) - 40
		x := congruent(between(logic.NewInt(low), logic.NewInt(low+8)).Interval, logic.NewInt(1+g.Int64N(4)), zero)
		y := between(logic.NewInt(-g.Int64N(2)), logic.NewInt(1+g.Int64N(6)))
		f := &Frame{state: &state{[]binding{{0, &table{all: x}}, {1, &table{all: y}}}}}
		guard, term := g.formula(g.IntN(2)), g.term(1+g.IntN(3))
		simpleGuard := f.Assume(guard)
		var simple logic.Term
		var within Value
		if !simpleGuard.IsFalse() {
			simple, within = f.Term(term)
		}
		xs, _ := x.members(20)
		ys, _ := y.members(20)
		for _, a := range xs {
			for _, b := range ys {
				values := logic.Valuation{0: a, 1: b}
				if guard.Eval(values) != simpleGuard.Eval(values) {
					t.Fatalf("%v became %v, which differs at %v", guard, simpleGuard, values)
				}
				if want := term.Eval(values); guard.Eval(values) && (simple.Eval(values).Cmp(want) != 0 || !within.covers(point(want))) {
					t.Fatalf("under %v, %v became %v with %v, which differs at %v", guard, term, simple, within.Of(logic.Var(9).Term()), values)
				}
			}
		}
	}
}

func TestACounterBelowItsLimitDoesNotWrap(t *testing.T) {
	i, n := logic.Var(0).Term(), logic.Var(1).Term()
	wrap := func(t logic.Term) logic.Term { return t.Mod(logic.Const(logic.PowerOfTwo(32))) }
	for _, c := range []struct {
		guard logic.Formula
		want  string
	}{
		{logic.Lt(i, n), "v0 + 1"},
		{logic.Le(i, n), "(v0 <= 4294967294 ? v0 + 1 : v0 - 4294967295)"},
	} {
		p, err := logic.NewProgram(logic.Draft{Variables: []string{"i", "n"}, Locations: make([]logic.Label, 2), Transitions: []logic.Transition{
			{To: 1, Updates: []logic.Update{{Var: 0}, {Var: 1, Value: wrap(n)}}},
			{From: 1, To: 1, Guard: c.guard, Updates: []logic.Update{{Value: wrap(i.Add(logic.Num(1)))}}},
		}})
		if err != nil {
			t.Fatal(err)
		}
		a, err := Analyse(t.Context(), p, path.OnGraph(p), nil)
		if err != nil {
			t.Fatal(err)
		}
		if got := a.Transitions[1].Updates[0].Value.String(); got != c.want {
			t.Errorf("under %v the counter becomes %s, not %s", c.guard, got, c.want)
		}
	}
}
