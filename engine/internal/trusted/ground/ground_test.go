package ground_test

import (
	"math/rand/v2"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

var x, y, m = logic.Var(0).Term(), logic.Var(1).Term(), logic.Var(2).Term()

func grounder() *ground.Grounder {
	count := 0
	return ground.New(func() logic.Term { count++; return logic.LocalVar(count - 1).Term() })
}

// A wrong bound would let the checker accept a false proof, so every pair of operands is tried.
func TestBoundsHoldOfAllOperands(t *testing.T) {
	const width = 4
	for _, op := range []logic.Term{logic.BitAnd(x, y, width), logic.ShiftLeft(x, y, width), logic.ShiftRight(x, y, width)} {
		o, low := op.Operations()[0], int64(-20)
		if o.Operator == logic.Conjoin {
			low = 0
		}
		bounds := ground.Bounds(o, op)
		for a := low; a < 16; a++ {
			for b := low; b < 16; b++ {
				if !bounds.Eval(logic.Valuation{0: logic.NewInt(a), 1: logic.NewInt(b)}) {
					t.Fatalf("the bounds on %v are false for %d and %d", op, a, b)
				}
			}
		}
	}
}

func TestBitOperationsHaveJustTheirValue(t *testing.T) {
	const width = 6
	random := rand.New(rand.NewPCG(1, 2))
	for _, name := range []solver.Name{solver.Z3, solver.CVC5} {
		pool := fixture.Pool(t, name)
		for range 12 {
			a, b := random.Int64N(200)-100, random.Int64N(10)-2
			shift := b
			if shift < 0 || shift >= width {
				shift = 0
			}
			for _, c := range []struct {
				term logic.Term
				want int64
			}{
				{logic.BitAnd(x, y, width), a & b & 63}, {logic.BitAnd(x, logic.Num(0b101011), width), a & 0b101011},
				{logic.BitAnd(x, logic.Num(-4), width), a & 60}, {logic.ShiftLeft(x, y, width), a << shift}, {logic.ShiftRight(x, y, width), a >> shift},
			} {
				g := grounder()
				is := g.Formula(logic.Eq(c.term, logic.Num(c.want)))
				known := logic.And(append(g.Facts(), g.Exactly(), logic.Eq(x, logic.Num(a)), logic.Eq(y, logic.Num(b)))...)
				if !fixture.Implies(t, pool, known, is) || fixture.Implies(t, pool, known, logic.False()) {
					t.Errorf("%s: %v is not just %d for %d and %d", name, c.term, c.want, a, b)
				}
			}
		}
	}
}

func TestReadsAgreeJustWhereTheirAddressesDo(t *testing.T) {
	pool, one := fixture.Pool(t, solver.Z3), logic.Num(1)
	copied := m.Fill(one, logic.Num(4), logic.Num(3), m.Read(logic.Num(2), logic.AnyOffset.Term().Sub(logic.Num(4))))
	positive := logic.Implies(logic.Lt(logic.AnyOffset.Term(), x), logic.Gt(m.Read(one, logic.AnyOffset.Term().Scale(logic.NewInt(4))), logic.Term{}))
	for _, c := range []struct {
		premise, conclusion logic.Formula
		follows             bool
	}{
		{logic.Eq(x, y), logic.Eq(m.Read(one, x), m.Read(one, y)), true},
		{logic.True(), logic.Eq(m.Read(one, x), m.Read(one, y)), false},
		{logic.True(), logic.Eq(m.Read(x, y), m.Read(y, x)), false},
		{logic.Ne(x, y), logic.Eq(m.Store(one, x, one).Read(one, y), m.Read(one, y)), true},
		{logic.True(), logic.Eq(m.Store(one, x, one).Read(one, y), m.Read(one, y)), false},
		{logic.Eq(x, logic.Num(6)), logic.Eq(copied.Read(one, x), m.Read(logic.Num(2), logic.Num(2))), true},
		{logic.Eq(x, logic.Num(7)), logic.Eq(copied.Read(one, x), m.Read(one, x)), true},
		{logic.And(positive, logic.Lt(y, x)), logic.Gt(m.Read(one, y.Scale(logic.NewInt(4))), logic.Term{}), true},
		{logic.And(positive, logic.Le(y, x)), logic.Gt(m.Read(one, y.Scale(logic.NewInt(4))), logic.Term{}), false},
		{logic.And(positive, logic.Lt(y, x)), logic.Gt(m.Read(one, y), logic.Term{}), false},
	} {
		g := grounder()
		conclusion := g.Formula(c.conclusion)
		g.Assume(c.premise)
		if got := fixture.Implies(t, pool, logic.And(g.Facts()...), conclusion); got != c.follows {
			t.Errorf("%v implies %v: got %t", c.premise, c.conclusion, got)
		}
	}
}

func TestGrantedCanAlwaysBeMet(t *testing.T) {
	pool, v := fixture.Pool(t, solver.Z3), logic.LocalVar(0).Term()
	for _, c := range []struct {
		given, where logic.Formula // it can be met just there
	}{
		{logic.And(logic.Ge(v, logic.Num(3)), logic.Le(v, logic.Num(9))), logic.True()},
		{logic.And(logic.Gt(v, x), logic.Divides(logic.NewInt(8), v)), logic.True()},
		{logic.And(logic.Le(v.Add(v), x), logic.Ge(v, logic.Num(1))), logic.Ge(x, logic.Num(2))},
		{logic.Ne(v, logic.Term{}), logic.True()},
		{logic.Eq(v.Add(v), x), logic.Divides(logic.NewInt(2), x)},
		{logic.Gt(x, logic.Term{}), logic.Gt(x, logic.Term{})},
		{logic.False(), logic.False()},
	} {
		granted := ground.Granted(logic.LocalVar(0), c.given)
		if !fixture.Implies(t, pool, logic.And(c.where, granted), c.given) || !fixture.Implies(t, pool, logic.Not(c.where), granted) {
			t.Errorf("%v is granted as %v", c.given, granted)
		}
	}
}
