package region_test

import (
	"math/rand/v2"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/region"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

func randomFormula(random *rand.Rand, depth int) logic.Formula {
	if depth > 0 {
		return []func(...logic.Formula) logic.Formula{logic.And, logic.Or}[random.IntN(2)](randomFormula(random, depth-1), randomFormula(random, depth-1))
	}
	t := logic.Var(random.IntN(2)).Term().AddScaled(logic.Var(2).Term(), logic.NewInt(random.Int64N(2)))
	isMultiple := func(a, b logic.Term) logic.Formula { return logic.Divides(logic.NewInt(3), a.Sub(b)) }
	return []func(a, b logic.Term) logic.Formula{logic.Ge, logic.Le, logic.Eq, logic.Ne, isMultiple}[random.IntN(5)](t, logic.Num(random.Int64N(5)))
}

func TestOperationsKeepTheirMeaning(t *testing.T) {
	pool, random := fixture.Pool(t, solver.Z3), rand.New(rand.NewPCG(1, 1))
	for range 60 {
		f, care := randomFormula(random, 3), randomFormula(random, 0)
		set := region.Of(f)
		for name, got := range map[string]logic.Formula{
			"Of": set.Formula(), "Readable": set.Readable(), "Complement": logic.Not(set.Complement(lia.NewCube(care)).Formula()),
			"Simplify": region.Simplify(t.Context(), pool, f, care),
		} {
			if !fixture.Implies(t, pool, care, logic.And(logic.Implies(f, got), logic.Implies(got, f))) {
				t.Errorf("%s turns %v into %v, given %v", name, f, got, care)
			}
		}
	}
}

func TestSimplify(t *testing.T) {
	pool, p := fixture.Pool(t, solver.Z3), fixture.Program(t, "START: a; FROM: a; x := x + y; TO: a;")
	for _, c := range []struct{ formula, care, want string }{
		{"x <= 0 || (x >= 1 && y >= 1)", "true", "x <= 0 || y >= 1"},
		{"x == 1 || x == 2 || x == 3", "true", "x >= 1 && x <= 3"},
		{"x == 1 || x == 2 || x == 3", "x >= 1", "x <= 3"},
		{"x != 5 && y == 0", "y == 0", "x != 5"},
		{"x > y || x <= y + 3", "true", "true"},
		{"x > 0", "x < 0", "false"},
	} {
		if got := region.Simplify(t.Context(), pool, fixture.Formula(t, p, c.formula), fixture.Formula(t, p, c.care)).Text(p.Name); got != c.want {
			t.Errorf("%s given %s: got %s, want %s", c.formula, c.care, got, c.want)
		}
	}
}
