package smtlib

import (
	"fmt"
	"math/big"
	"testing"

	"github.com/t2verify/t2verify/logic"
)

func TestValues(t *testing.T) {
	integers, err := ParseIntegers("((v0 3)\n (|v1| (- 99999999999999999999)))")
	if got := fmt.Sprint(integers); err != nil || got != "[3 -99999999999999999999]" {
		t.Errorf("got %s and %v", got, err)
	}
	rationals, err := ParseRationals("((a (- (/ 1.0 2.0))) (b (/ (- 1) 2)) (c 010) (d -0.250))")
	if got := fmt.Sprint(rationals); err != nil || got != "[-1/2 -1/2 10/1 -1/4]" {
		t.Errorf("got %s and %v", got, err)
	}
	for _, reply := range []string{"", "sat", "(a)", "((a 1)) ()", "((a (/ 1 0)))", "((a (root-obj x 1)))", "((a 1e9))"} {
		_, integerErr := ParseIntegers(reply)
		if _, rationalErr := ParseRationals(reply); integerErr == nil || rationalErr == nil {
			t.Errorf("%q was accepted", reply)
		}
	}
}

func TestConstraintsAreNotRounded(t *testing.T) {
	x := logic.Var(0).Term().Scale(logic.NewInt(2))
	c := AllOf(AtLeastZero(x), AnyOf(IsZero(x.Sub(logic.Num(1))), AnyOf()))
	if got, want := c.String(), "(and (>= (* 2.0 rv0) 0.0) (or (= (* 2.0 rv0) 1.0) false))"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if !c.Eval(map[logic.Var]*big.Rat{0: big.NewRat(1, 2)}) || c.Eval(map[logic.Var]*big.Rat{0: big.NewRat(1, 1)}) || c.Eval(nil) {
		t.Error("1/2 should be the only solution")
	}
}

func system() HornSystem {
	x := logic.Var(0).Term()
	loop := Application{1, []logic.Term{x, logic.Num(-1)}}
	return HornSystem{Arities: []int{0, 2}, Clauses: []HornClause{
		{Head: &Application{}},
		{Body: []Application{{}}, Head: &loop},
		{Body: []Application{loop}, Constraint: logic.Ge(x, logic.LocalVar(0).Term())},
	}}
}

func TestHornScript(t *testing.T) {
	const want = `(set-logic HORN)
(declare-fun P0 () Bool)
(declare-fun P1 (Int Int) Bool)
(assert (=> true P0))
(assert (forall ((v0 Int)) (=> (and P0 true) (P1 v0 (- 1)))))
(assert (forall ((t0 Int) (v0 Int)) (=> (and (P1 v0 (- 1)) (>= (+ (- t0) v0) 0)) false)))
(check-sat)
`
	if got := system().Script(); got != want {
		t.Errorf("got\n%s", got)
	}
}

const (
	model = `((define-fun other () Bool false)
	  (define-fun P1 ((x!0 Int) (x!1 Int)) Bool (let ((a!1 (<= x!1 0))) (! (not a!1) :weight 0))))`
	proof = `((set-logic HORN) (proof (let ((?n (- 1)) (@first ((_ hyper-res 0 0) (asserted P0) P0)))
	  (let (($fact (P1 5 ?n)))
	  (mp ((_ hyper-res 0 0 0 1) (asserted rule) ((_ hyper-res 0 0 0 1) (asserted rule) @first @first $fact) (query!0 5))
	      (asserted (=> (query!0 5) false)) false)))))`
)

func TestSolutions(t *testing.T) {
	solution, err := system().ParseSolution(model)
	if err != nil || !solution[0].IsTrue() || Formula(solution[1]) != "(>= v1 1)" {
		t.Errorf("got %v and %v", solution, err)
	}
	for _, reply := range []string{
		"((define-fun P1 ((a Int)) Bool true))",
		"((define-fun P0 () Bool (> v0 0)))",
		"((define-fun P0 () Bool (exists ((a Int)) (> a 0))))",
	} {
		if _, err := system().ParseSolution(reply); err == nil {
			t.Errorf("%s was accepted", reply)
		}
	}
}

func TestDerivations(t *testing.T) {
	facts, err := system().ParseDerivation(proof)
	if got := fmt.Sprint(facts); err != nil || got != "[{0 []} {1 [5 -1]}]" {
		t.Errorf("got %s and %v", got, err)
	}
	for _, reply := range []string{"()", "((proof (let ((a a)) a)))", "((proof (asserted (P1 1))))", "((proof (asserted (P1 x 1))))"} {
		if _, err := system().ParseDerivation(reply); err == nil {
			t.Errorf("%s was accepted", reply)
		}
	}
}

func FuzzReplies(f *testing.F) {
	for _, seed := range []string{model, proof, "((a (- (/ 1.0 2.0))) (b 3))"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, reply string) {
		s := system()
		solution, _ := s.ParseSolution(reply)
		for predicate, formula := range solution {
			formula.Visit(func(v logic.Var) {
				if v < 0 || int(v) >= s.Arities[predicate] {
					t.Errorf("predicate %d has no argument %v", predicate, v)
				}
			})
		}
		facts, _ := s.ParseDerivation(reply)
		for _, fact := range facts {
			if len(fact.Arguments) != s.Arities[fact.Predicate] {
				t.Errorf("%v has the wrong arity", fact)
			}
		}
		integers, _ := ParseIntegers(reply)
		rationals, _ := ParseRationals(reply)
		for i, k := range integers {
			if rationals[i].RatString() != k.String() {
				t.Errorf("%v is read as %v too", k, rationals[i])
			}
		}
	})
}
