package cooper_test

import (
	"math/rand/v2"
	"testing"

	"github.com/t2verify/t2verify/frontend/internal/text/cooper"
	"github.com/t2verify/t2verify/logic"
)

const bound, free logic.Var = 0, 1

func randomFormula(r *rand.Rand, depth int) logic.Formula {
	if depth > 0 {
		connect := []func(...logic.Formula) logic.Formula{logic.And, logic.And, logic.Or}[r.IntN(3)]
		return connect(randomFormula(r, depth-1), randomFormula(r, r.IntN(depth)))
	}
	small := func() logic.Int { return logic.NewInt(r.Int64N(9) - 4) }
	t := logic.Const(small()).AddScaled(bound.Term(), small()).AddScaled(free.Term(), small())
	atom := []logic.Formula{
		logic.Ge(t, logic.Term{}), logic.Eq(t, logic.Term{}), logic.Divides(logic.NewInt(2+r.Int64N(3)), t),
	}[r.IntN(3)]
	if r.IntN(2) == 0 {
		return logic.Not(atom)
	}
	return atom
}

func TestEliminateAgreesWithSearch(t *testing.T) {
	// Roots lie within 20 of 0 and the period divides 12, so a solution, if any, is this near.
	const reach = 40
	r := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		f := randomFormula(r, 3)
		eliminated, ok := cooper.Eliminate(t.Context(), []logic.Var{bound}, f, nil)
		if !ok {
			t.Fatalf("%v is refused", f)
		}
		eliminated.Visit(func(v logic.Var) {
			if v != free {
				t.Fatalf("%v has %v", eliminated, v)
			}
		})
		for value := int64(-4); value <= 4; value++ {
			values, found := logic.Valuation{free: logic.NewInt(value)}, false
			for k := int64(-reach); k <= reach && !found; k++ {
				values[bound] = logic.NewInt(k)
				found = f.Eval(values)
			}
			if eliminated.Eval(values) != found {
				t.Fatalf("%v became %v, which is wrong at %d", f, eliminated, value)
			}
		}
	}
}
