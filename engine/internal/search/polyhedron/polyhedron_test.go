package polyhedron_test

import (
	"math/rand/v2"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/polyhedron"
	"github.com/t2verify/t2verify/logic"
)

var variables = []logic.Var{0, 1, 2}

func randomTerm(random *rand.Rand) logic.Term {
	t := logic.Num(random.Int64N(9) - 2)
	for _, v := range variables {
		t = t.AddScaled(v.Term(), logic.NewInt(random.Int64N(5)-2))
	}
	return t
}

func randomCube(random *rand.Rand) lia.Cube {
	var atoms []logic.Formula
	for range random.IntN(7) {
		relation := logic.Ge
		if random.IntN(8) == 0 {
			relation = logic.Eq
		}
		atoms = append(atoms, relation(randomTerm(random), logic.Term{}))
	}
	return lia.NewCube(atoms...)
}

func TestOperationsAgreeWithThePoints(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		a, b, claim := randomCube(random), randomCube(random), logic.Ge(randomTerm(random), logic.Term{})
		values := []logic.Term{randomTerm(random), randomTerm(random), variables[0].Term().Mul(variables[1].Term())}
		p := polyhedron.New(variables, a)
		same, hull := p.Constraints().Formula(), p.Join(polyhedron.New(variables, b)).Constraints().Formula()
		image := p.Image(variables, func(v logic.Var) (logic.Term, bool) { return values[v], true }).Constraints().Formula()
		for i := range int64(7 * 7 * 7) {
			point := logic.Valuation{0: logic.NewInt(i%7 - 3), 1: logic.NewInt(i/7%7 - 3), 2: logic.NewInt(i/49 - 3)}
			mapped := logic.Valuation{0: values[0].Eval(point), 1: values[1].Eval(point), 2: values[2].Eval(point)}
			inside := a.Formula().Eval(point)
			switch {
			case same.Eval(point) != inside:
				t.Fatalf("%v has become %v", a, same)
			case (inside || b.Formula().Eval(point)) && !hull.Eval(point):
				t.Fatalf("the hull of %v and %v lacks %v", a, b, point)
			case inside && !image.Eval(mapped):
				t.Fatalf("the image of %v lacks %v", a, mapped)
			case inside && p.Satisfies(claim) && !claim.Eval(point):
				t.Fatalf("%v does not satisfy %v", a, claim)
			}
		}
	}
}

func TestTheHullIsTheLeast(t *testing.T) {
	x, y, zero := variables[0].Term(), variables[1].Term(), logic.Term{}
	origin := polyhedron.New(variables, lia.NewCube(logic.Eq(x, zero), logic.Eq(y, zero)))
	segment := polyhedron.New(variables, lia.NewCube(logic.Eq(x, logic.Num(1)), logic.Ge(y, zero), logic.Le(y, logic.Num(9))))
	want := lia.NewCube(logic.Le(x, logic.Num(1)), logic.Ge(y, zero), logic.Le(y, x.Scale(logic.NewInt(9)))).Formula()
	if got := origin.Join(segment).Constraints().Formula(); !lia.Same(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
