package lia_test

import (
	"iter"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
)

// The tests work on random cubes over two variables and two temporaries, and compare with
// enumeration over a small box.
var all = []logic.Var{-2, -1, 0, 1}

func randomTerm(r *rand.Rand) logic.Term {
	t := logic.Num(r.Int64N(7) - 3)
	for range 1 + r.IntN(2) {
		t = t.AddScaled(all[r.IntN(len(all))].Term(), logic.NewInt([]int64{-3, -2, -1, -1, 1, 1, 2}[r.IntN(7)]))
	}
	return t
}

func randomFormula(r *rand.Rand) logic.Formula {
	t := randomTerm(r)
	switch r.IntN(14) {
	case 0, 1:
		return logic.Eq(t, logic.Term{})
	case 2:
		return logic.Ne(t, logic.Term{})
	case 3:
		return logic.Divides(logic.NewInt(2+r.Int64N(2)), t)
	case 4:
		return logic.Not(logic.Divides(logic.NewInt(3), t))
	case 5:
		return logic.Or(randomFormula(r), randomFormula(r))
	case 6:
		return logic.Ge(t.Mul(randomTerm(r)), randomTerm(r))
	}
	return logic.Ge(t, logic.Term{})
}

func conjunctions(seed uint64, count int) iter.Seq[[]logic.Formula] {
	return func(yield func([]logic.Formula) bool) {
		r := rand.New(rand.NewPCG(seed, 1))
		for range count {
			conjuncts := make([]logic.Formula, 1+r.IntN(5))
			for i := range conjuncts {
				conjuncts[i] = randomFormula(r)
			}
			if !yield(conjuncts) {
				return
			}
		}
	}
}

// points yields every extension of the base that gives the variables values within the radius.
func points(base logic.Valuation, radius int64, vars ...logic.Var) iter.Seq[logic.Valuation] {
	return func(yield func(logic.Valuation) bool) {
		point := logic.Valuation{}
		maps.Copy(point, base)
		var fill func(rest []logic.Var) bool
		fill = func(rest []logic.Var) bool {
			if len(rest) == 0 {
				return yield(point)
			}
			for n := -radius; n <= radius; n++ {
				if point[rest[0]] = logic.NewInt(n); !fill(rest[1:]) {
					return false
				}
			}
			return true
		}
		fill(vars)
	}
}

func firstModel(f logic.Formula, candidates iter.Seq[logic.Valuation]) logic.Valuation {
	for point := range candidates {
		if f.Eval(point) {
			return point
		}
	}
	return nil
}

func TestTidyingAndSplittingKeepTheMeaning(t *testing.T) {
	for conjuncts := range conjunctions(1, 300) {
		c := lia.NewCube(conjuncts...)
		cases := lia.Cases(c, 4)
		for point := range points(nil, 2, all...) {
			want := logic.And(conjuncts...).Eval(point)
			if c.Formula().Eval(point) != want || slices.ContainsFunc(cases, func(c lia.Cube) bool { return c.Formula().Eval(point) }) != want {
				t.Fatalf("%v became %v and %v, which differ at %v", conjuncts, c, cases, point)
			}
		}
	}
}

func TestShadowIsAConsequence(t *testing.T) {
	for conjuncts := range conjunctions(2, 300) {
		c := lia.NewCube(conjuncts...)
		shadow := lia.Shadow(c, lia.IsLocal)
		if lia.Mentions(shadow, lia.IsLocal) {
			t.Fatalf("the shadow of %v is %v, which has temporaries", c, shadow)
		}
		if lost := firstModel(logic.And(c.Formula(), logic.Not(shadow.Formula())), points(nil, 2, all...)); lost != nil {
			t.Fatalf("the shadow of %v is %v, which loses %v", c, shadow, lost)
		}
		if model := firstModel(c.Formula(), points(nil, 2, all...)); model != nil && lia.Refuted(c) {
			t.Fatalf("%v is refuted but holds at %v", c, model)
		}
	}
}

func TestEliminationIsExact(t *testing.T) {
	isLast := func(v logic.Var) bool { return v == -2 }
	for conjuncts := range conjunctions(3, 150) {
		c := lia.NewCube(conjuncts...)
		solved, _ := lia.Solve(c, isLast)
		smaller := lia.Eliminate(solved, isLast)
		for point := range points(nil, 1, all[1:]...) {
			if (firstModel(c.Formula(), points(point, 150, -2)) == nil) != (firstModel(smaller.Formula(), points(point, 150, -2)) == nil) {
				t.Fatalf("%v became %v, which differs at %v", c, smaller, point)
			}
		}
	}
}

func TestProjectionHoldsTheModelAndItsWitnessesWork(t *testing.T) {
	for conjuncts := range conjunctions(4, 1500) {
		f := logic.And(conjuncts...)
		model := firstModel(f, points(nil, 2, all...))
		if model == nil {
			continue
		}
		c, witnesses := lia.Project(f, lia.IsLocal, model)
		if !c.Formula().Eval(model) || lia.Mentions(c, lia.IsLocal) {
			t.Fatalf("%v at %v projects to %v", f, model, c)
		}
		for point := range points(nil, 4, 0, 1) {
			extended := maps.Clone(point)
			for _, w := range witnesses {
				extended[w.Var] = w.Value.Eval(extended)
			}
			if c.Formula().Eval(point) && !f.Eval(extended) {
				t.Fatalf("%v projects to %v with %v, which fail at %v", f, c, witnesses, point)
			}
		}
	}
}

func TestUnionIsExact(t *testing.T) {
	r, united := rand.New(rand.NewPCG(5, 1)), 0
	bound := func() logic.Formula {
		return []func(a, b logic.Term) logic.Formula{logic.Le, logic.Ge, logic.Eq}[r.IntN(3)](all[0].Term(), logic.Num(r.Int64N(5)-2))
	}
	for conjuncts := range conjunctions(5, 300) {
		a, b := lia.NewCube(conjuncts[0], bound(), bound()), lia.NewCube(conjuncts[0], bound())
		union, ok := lia.Union(a, b)
		if !ok {
			continue
		}
		united++
		for point := range points(nil, 3, all...) {
			if union.Formula().Eval(point) != logic.Or(a.Formula(), b.Formula()).Eval(point) {
				t.Fatalf("the union of %v and %v is not %v", a, b, union)
			}
		}
	}
	if united < 50 {
		t.Errorf("only %d unions were found", united)
	}
}

func TestPurifiedTermsHaveTheSameValue(t *testing.T) {
	x := logic.Var(0).Term()
	for _, term := range []logic.Term{x.Div(logic.Num(3)), x.Div(logic.Num(-2)), x.Mod(logic.Num(-3)).Add(x.Mod(logic.Num(2))),
		logic.If(logic.Ge(x, logic.Term{}), x.Div(logic.Num(2)), x.Neg())} {
		var names []logic.Var
		p := lia.Purifier{Fresh: func() logic.Var { names = append(names, logic.LocalVar(len(names))); return names[len(names)-1] }}
		pure := p.Term(term)
		facts := logic.And(p.Facts...)
		for point := range points(nil, 6, 0) {
			if len(pure.Operations()) > 0 || firstModel(facts, points(point, 6, names...)) == nil ||
				firstModel(logic.And(facts, logic.Ne(pure, term)), points(point, 6, names...)) != nil {
				t.Fatalf("%v became %v where %v, which is wrong at %v", term, pure, facts, point)
			}
		}
	}
}

func TestProjectionHasNoCaseForEachRemainderWhereThereIsRoom(t *testing.T) {
	x, y, q := logic.Var(0).Term(), logic.Var(1).Term(), logic.LocalVar(0)
	scaled := func(k int64) logic.Term { return q.Term().Scale(logic.NewInt(k)) }
	f := logic.And(logic.Ge(scaled(10), x), logic.Le(scaled(7), y))
	c, witnesses := lia.Project(f, lia.IsLocal, logic.Valuation{0: logic.NewInt(3), 1: logic.NewInt(30), q: logic.NewInt(2)})
	for point := range points(nil, 25, 0, 1) {
		point = maps.Clone(point)
		point[q] = witnesses[0].Value.Eval(point)
		if isRoomy := point[1].Sub(point[0].Abs()).Cmp(logic.NewInt(7)) > 0; c.Formula().Eval(point) && !f.Eval(point) || isRoomy && !c.Formula().Eval(point) {
			t.Fatalf("the projection is %v with %v, which is wrong at %v", c, witnesses, point)
		}
	}
}
