package algebra_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/trusted/algebra"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A world makes random terms about one state.
type world struct {
	*rand.Rand
	state logic.Valuation
}

func newWorld(seed uint64) world {
	w := world{rand.New(rand.NewPCG(seed, 1)), logic.Valuation{}}
	for v := logic.Var(-2); v < 3; v++ {
		w.state[v] = logic.NewInt(w.Int64N(11) - 5)
	}
	return w
}

func (w world) term(depth int) logic.Term {
	if depth == 0 {
		return logic.Var(w.IntN(5) - 2).Term().Scale(logic.NewInt(w.Int64N(5) - 2)).Add(logic.Num(w.Int64N(3)))
	}
	a, b, k := w.term(depth-1), w.term(w.IntN(depth)), logic.Num(w.Int64N(11)-2)
	return []logic.Term{a.Add(b), a.Sub(b), a.Mul(b), a.Mul(b), a.Div(k), a.Mod(k), a.Div(b), a.Mod(b), logic.If(logic.Ge(a, k), b, a)}[w.IntN(9)]
}

// zero returns a term that is 0 in the state.
func (w world) zero(depth int) logic.Term {
	t := w.term(depth)
	return t.Sub(logic.Const(t.Eval(w.state)))
}

func TestRewritingKeepsTheValue(t *testing.T) {
	for seed := range uint64(4000) {
		w := newWorld(seed)
		var rules algebra.Rules
		for range w.IntN(4) {
			rules.Add(w.zero(w.IntN(3)))
		}
		term := w.term(4)
		if got, want := rules.Rewrite(term).Eval(w.state), term.Eval(w.state); got.Cmp(want) != 0 {
			t.Fatalf("seed %d: the value %v has become %v", seed, want, got)
		}
	}
}

func TestWhatHasAModelIsNotRefuted(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	for seed := range uint64(60) {
		w := newWorld(seed)
		// The state is the only model, but the solver must learn that from the products.
		var parts []logic.Formula
		for v := logic.Var(-2); v < 3; v++ {
			parts = append(parts, logic.Eq(v.Term(), logic.Const(w.state[v])))
		}
		parts = parts[w.IntN(4):]
		zero := logic.Term{}
		parts = append(parts, logic.Eq(w.zero(2), zero), logic.Ge(w.zero(2), zero), logic.Divides(logic.NewInt(6), w.zero(2)),
			logic.Or(logic.Eq(w.term(1), zero), logic.Ne(w.zero(2), logic.Num(1))))
		if algebra.Refute(t.Context(), pool, logic.And(parts...), 50*time.Millisecond) {
			t.Fatalf("seed %d: a formula with the model %v is refuted", seed, w.state)
		}
	}
}

func TestIdentitiesAreRefuted(t *testing.T) {
	x, y, z, u, v := logic.Var(0).Term(), logic.Var(1).Term(), logic.Var(2).Term(), logic.LocalVar(0).Term(), logic.LocalVar(1).Term()
	one, word := logic.Num(1), logic.PowerOfTwo(32)
	wrap := func(t logic.Term) logic.Term { return t.Mod(logic.Const(word)) }
	geometric := func(sum, power logic.Term) logic.Formula { return logic.Eq(sum.Mul(z.Sub(one)), power.Sub(one)) }
	for name, f := range map[string]logic.Formula{
		"a multiple of the premise": logic.And(geometric(x, y), logic.Eq(u, x.Mul(z).Add(one)), logic.Eq(v, y.Mul(z)), logic.Not(geometric(u, v))),
		"a congruence": logic.And(logic.Divides(word, x.Mul(x).Sub(y)), logic.Eq(u, wrap(x.Add(one))), logic.Eq(v, wrap(y.Add(x).Add(u))),
			logic.Ne(wrap(u.Mul(u)), v)),
		"an equation between two bounds": logic.And(logic.Ge(x, y), logic.Ge(y, z), logic.Ge(z, x), logic.Ne(x.Mul(y).Mul(u), z.Mul(z).Mul(u))),
		"a branch":                       logic.And(logic.Eq(u, logic.If(logic.Ge(x, y), x, x.Neg())), logic.Ne(u.Mul(u), x.Mul(x))),
		"a division":                     logic.Ne(x.Div(y).Mul(y).Add(x.Mod(y)), x),
	} {
		for _, s := range []solver.Name{solver.Z3, solver.CVC5} {
			if algebra.IsLinear(f) || !algebra.Refute(t.Context(), fixture.Pool(t, s), f, time.Minute) {
				t.Errorf("%s is not refuted with %s", name, s)
			}
		}
	}
}

func TestNestedRemaindersStaySmall(t *testing.T) {
	nested := logic.Var(0).Term().Mul(logic.Var(1).Term())
	for i := range int64(40) {
		nested = nested.Mod(logic.Num(1001 - 2*i))
	}
	rewritten, size := new(algebra.Rules).Rewrite(nested), 0
	rewritten.Visit(func(logic.Var) { size++ })
	values := logic.Valuation{0: logic.NewInt(-12345), 1: logic.NewInt(678)}
	if got, want := rewritten.Eval(values), nested.Eval(values); size > 100_000 || got.Cmp(want) != 0 {
		t.Errorf("got %v from %d variables, want %v", got, size, want)
	}
}
