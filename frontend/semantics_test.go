// These tests run transitions on concrete states and compare their successors with the expected ones.

package frontend_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

func readText(t testing.TB, name, text string) (*logic.Program, error) {
	return frontend.Read(t.Context(), name, strings.NewReader(text), frontend.Options{})
}

func mustRead(t testing.TB, name, text string) *logic.Program {
	t.Helper()
	p, err := readText(t, name, text)
	if err != nil {
		t.Fatalf("%v\nin\n%.2000s", err, text)
	}
	return p
}

// openValues is how far from 0 a local that is not defined gets.
const openValues = 3

// stepsFrom lists the states that the first transition of p leads to, as "x=1 y=2" with the names
// in the order of the state that it starts from.
func stepsFrom(t testing.TB, p *logic.Program, state string) []string {
	t.Helper()
	values := logic.Valuation{}
	var shown []logic.Var
	for assignment := range strings.FieldsSeq(state) {
		name, value, _ := strings.Cut(assignment, "=")
		v := logic.Var(slices.Index(p.Variables(), name))
		if v < 0 {
			t.Fatalf("no variable %s among %q", name, p.Variables())
		}
		values[v], _ = logic.ParseInt(value)
		shown = append(shown, v)
	}
	transition := p.Transitions()[0]
	var states []string
	var run func(local int)
	run = func(local int) {
		switch {
		case local < len(transition.Locals) && transition.Locals[local].Role == logic.Defined:
			values[logic.LocalVar(local)] = transition.Locals[local].Value.Eval(values)
			run(local + 1)
		case local < len(transition.Locals):
			for value := int64(-openValues); value <= openValues; value++ {
				values[logic.LocalVar(local)] = logic.NewInt(value)
				run(local + 1)
			}
		case transition.Guard.Eval(values):
			var after []string
			for _, v := range shown {
				value, assigned := transition.Assigned(v)
				if !assigned {
					value = v.Term()
				}
				after = append(after, p.Name(v)+"="+value.Eval(values).String())
			}
			states = append(states, strings.Join(after, " "))
		}
	}
	run(0)
	slices.Sort(states)
	return slices.Compact(states)
}

type stepCase struct{ text, from, to string }

func checkSteps(t *testing.T, name string, wrap func(string) string, cases []stepCase) {
	for _, c := range cases {
		p := mustRead(t, name, wrap(c.text))
		if got := strings.Join(stepsFrom(t, p, c.from), "; "); got != c.to {
			t.Errorf("%s from %s:\n got %s\nwant %s", c.text, c.from, got, c.to)
		}
	}
}

func t2Edge(commands string) string { return "START: a; FROM: a; " + commands + " TO: b;" }

func smt2System(initial, relation string) string {
	return `(declare-sort Loc 0) (declare-const a Loc) (declare-const b Loc) (assert (distinct a b))
(define-fun init_main ((pc Loc) (x Int) (y Int)) Bool (cfg_init pc a ` + initial + `))
(define-fun next_main ((pc^0 Loc) (x^0 Int) (y Int) (pc1 Loc) (x' Int) (y' Int)) Bool
(or (cfg_trans2 pc^0 a pc1 b ` + relation + `)))`
}

func smt2Edge(relation string) string { return smt2System("true", relation) }

func ariRules(rules string) string {
	return `(format LCTRS) (theory Ints) (fun f (-> Int Int Int)) (fun g (-> Int Int)) (fun h (-> Bool Int Int))
(fun stop Int) (entrypoint f)
` + rules
}

const anyX = "x=-1; x=-2; x=-3; x=0; x=1; x=2; x=3"

func TestT2Steps(t *testing.T) {
	checkSteps(t, "a.t2", t2Edge, []stepCase{
		{"x := y; y := x;", "x=1 y=2", "x=2 y=2"},
		{"x := x - 1; assume(x > 0);", "x=1", ""},
		{"assume(x > 0); x := x - 1;", "x=1", "x=0"},
		{"assume(x);", "x=-2", "x=-2"},
		{"assume(x - 2);", "x=2", ""},
		{"assume(!x);", "x=0", "x=0"},
		{"assume(!x > 5);", "x=7", ""},
		{"assume(x = 1 || x == 2 && y != 0);", "x=1 y=0", "x=1 y=0"},
		{"x := 10 - 3 - 2 * -x;", "x=4", "x=15"},
		{"x := 100 / 10 / 5 * x % 4;", "x=3", "x=2"},
		{"x := (x > 0) + (x < 9);", "x=4", "x=2"},
		{"x := x / 2; y := y % 2;", "x=-7 y=-7", "x=-3 y=-1"},
		{"x := x / -2; y := y % -2;", "x=7 y=7", "x=-3 y=1"},
		{"t := x / y; y := x % y; x := t;", "x=-7 y=-2", "x=3 y=-1"},
		{"x := x / y;", "x=9 y=0", strings.ReplaceAll(anyX, ";", " y=0;") + " y=0"},
		{"x := x % 0;", "x=9", anyX},
		{"assume(x % 3 == 0);", "x=-6", "x=-6"},
		{"assume(x % 3 == 2);", "x=-1", ""},
		{"x := nondet(); assume(0 <= x && x < 2);", "x=9", "x=0; x=1"},
		{"x := nondet(); assume(x == y + 100);", "x=9 y=1", "x=101 y=1"},
		{"x := nondet(); assume(2*x == y);", "x=9 y=4", "x=2 y=4"},
		{"x := nondet(); assume(x == x*x);", "x=9", "x=0; x=1"},
		{"x := nondet(); y := x*x; assume(x == y);", "x=9 y=9", "x=0 y=0; x=1 y=1"},
		{"x := nondet(); y := x*x; z := nondet(); assume(y > 0 && x == z + 1 && z == 1);", "x=9 y=9", "x=2 y=4"},
		{"assume(nondet() != nondet()); x := x;", "x=9", "x=9"},
		{"x := nondet(); assume(x != x);", "x=9", ""},
		{"x := x*x; x := x*x; x := x*x;", "x=1000", "x=1000000000000000000000000"},
		{`SHADOW(p,q); AT(3,"f.c") a.b$'!1 := A + U; // TO: c;` + "\n# x := 0;\n", "a.b$'!1=0 A=1 U=2", "a.b$'!1=3 A=1 U=2"},
		{"assume(x!=y); assume(x!==0);", "x=1 y=2", "x=1 y=2"},
		{"TO := FROM + AT + assume + nondet;", "TO=0 FROM=1 AT=2 assume=3 nondet=4", "TO=10 FROM=1 AT=2 assume=3 nondet=4"},
	})
}

func TestSMT2Steps(t *testing.T) {
	guard := func(f string) string { return "(and (= x' x^0) (= y y') " + f + ")" }
	checkSteps(t, "a.smt2", smt2Edge, []stepCase{
		{"(and (= x' y) (= y' x^0))", "x=1 y=2", "x=2 y=1"},
		{"(= y' y)", "x=9", anyX},
		{"(and (= x' x^0) (= x' y) (= y' 0))", "x=1 y=2", ""},
		{"(and (= x' y') (= y' (+ -1 y (- 2))))", "x=1 y=20", "x=17 y=17"},
		{"(and (= x' (div x^0 2)) (= y' (mod y -2)))", "x=-7 y=-7", "x=-4 y=1"},
		{"(and (= x' (div x^0 y 2)) (= y' (abs y)))", "x=-70 y=-3", "x=12 y=3"},
		{"(and (= x' (- x^0 y 1)) (= y' (* y y y)))", "x=10 y=3", "x=6 y=27"},
		{"(exists ((t Int)) (and (= x' (* 2 t)) (<= 0 t 1) (= y' t)))", "x=9 y=9", "x=0 y=0; x=2 y=1"},
		{"(and (exists ((y Int)) (and (= y 5) (= x' y))) (= y' y))", "x=0 y=1", "x=5 y=1"},
		{"(let ((y x^0) (x^0 y)) (and (= x' x^0) (= y' y)))", "x=1 y=2", "x=2 y=1"},
		{"(or (and (= x' 1) (= y' 1)) (and (= x' 2) (= y' 2)))", "x=0 y=0", "x=1 y=1; x=2 y=2"},
		{guard("(distinct x^0 y 1)"), "x=1 y=2", ""},
		{guard("(=> (> y 0) (> y 1) (> y 2))"), "x=1 y=1", "x=1 y=1"},
		{guard("(xor (> y 0) (> y 1) (> y 2))"), "x=1 y=2", ""},
		{guard("(= (> y 0) (> x^0 0) false)"), "x=0 y=0", "x=0 y=0"},
		{guard("(! ((_ divisible 3) y) :named d)"), "x=0 y=-3", "x=0 y=-3"},
		{guard("(not (exists ((k Int)) (= y (* 2 k))))"), "x=0 y=100", ""},
		{guard("(not (exists ((k Int)) (= y (* 2 k))))"), "x=0 y=101", "x=0 y=101"},
		{guard("(forall ((k Int)) (=> (> k y) (> k x^0)))"), "x=50 y=49", ""},
		{guard("(forall ((k Int)) (exists ((j Int)) (> (+ j y) k)))"), "x=0 y=0", "x=0 y=0"},
		{guard("(forall ((p Bool)) (or p (> y 0)))"), "x=0 y=0", ""},
	})
}

func TestARISteps(t *testing.T) {
	checkSteps(t, "a.ari", ariRules, []stepCase{
		{"(rule (f x y) (f y x))", "x=1 y=2", "x=2 y=1"},
		{"(rule (f n n) (f (+ n 1) n))", "n=1 arg2=1", "n=2 arg2=1"},
		{"(rule (f n n) (f (+ n 1) n))", "n=2 arg2=1", ""},
		{"(rule (f 0 y) (g y))", "arg1=0 y=5", "arg1=5 y=5"},
		{"(rule (f 0 y) (g y))", "arg1=1 y=5", ""},
		{"(rule (f (+ k 1) k) (g k))", "arg1=8 k=7", "arg1=7 k=7"},
		{"(rule (g x) (f x z) :guard (< 0 z x))", "x=3 arg2=9", "x=3 arg2=1; x=3 arg2=2"},
		{"(rule (g x) (g z))", "x=9", anyX},
		{"(rule (g x^0) (g x^post) :guard (= x^post (+ -1 x^0)))", "x=9", "x=8"},
		{"(rule (g x) (g (ite p 1 2)) :guard (= p (> x 0)) :var ((p Bool)))", "x=9", "x=1"},
		{"(rule (g x) (g (ite p 1 2)) :guard (not p))", "x=9", "x=2"},
		{"(rule (h p x) (h (not p) x) :guard (= p (> x 0)))", "p=7 x=1", "p=0 x=1"},
		{"(rule (h p x) (h q x) :guard (distinct p q))", "p=0 x=1", "p=1 x=1"},
		{"(rule (h true x) stop)", "arg1=0 x=1", ""},
		{"(rule (g x) (+ x 1) :guard (> x 0))", "x=1", "x=1"},
	})
}

func TestTransitionsAreSparse(t *testing.T) {
	for _, c := range []struct {
		name, text, want string
	}{
		{"a.smt2", smt2Edge("(and (and (= x' x^0) (= y y')))"), "true"},
		{"a.smt2", smt2Edge("(exists ((t Int) (u Int)) (and (= (+ t 1) x') (= t x^0) (= (+ 0 y') y) (> t 0)))"), "x >= 1, x := x + 1"},
		{"a.smt2", smt2Edge("(and (= x' (div x^0 2)) (= y y'))"), "true, 1 x, x := t0"},
		{"a.ari", ariRules("(rule (f x y) (f u v) :guard (and (= u x) (= v (- y 1))))"), "true, y := y - 1"},
		{"a.t2", t2Edge("t := nondet(); x := x; t := x * y;"), "true, t := x*y"},
		{"a.t2", t2Edge("x := x / 2;"), "true, x := (x >= 0 ? div(x, 2) : -div(-x, 2))"},
		{"a.t2", t2Edge("x := nondet();"), "true, 0 x, x := t0"},
	} {
		p := mustRead(t, c.name, c.text)
		transition := p.Transitions()[0]
		got := transition.Guard.Text(p.Name)
		for _, local := range transition.Locals {
			got += fmt.Sprintf(", %d %s", local.Role, local.Name)
		}
		for _, u := range transition.Updates {
			got += ", " + p.Name(u.Var) + " := " + u.Value.Text(p.Name)
		}
		if got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.text, got, c.want)
		}
	}
}

func TestWhatIsAbstracted(t *testing.T) {
	for _, c := range []struct {
		name, text, phrase string
		uncertain          bool
	}{
		{"a.t2", t2Edge("x := x / y;"), "", false},
		{"a.smt2", smt2Edge("(= x' (div x^0 y))"), "a division by zero", false},
		{"a.smt2", smt2Edge("(= x' (mod x^0 0))"), "a division by zero", false},
		{"a.smt2", smt2Edge("(and (= x' (div y' y)) (= y' 1))"), "a division by zero", false},
		// No choice of x' need be a fixed point of the unknown function.
		{"a.smt2", smt2Edge("(= x' (div x' 0))"), "a division by zero", true},
		{"a.smt2", smt2Edge("(forall ((k Int)) (distinct y (* k k)))"), "a quantifier", false},
		{"a.smt2", smt2Edge("(forall ((k Int)) (distinct y' (* k k)))"), "a quantifier", true},
		{"a.smt2", smt2Edge("(forall ((k Int)) (> (mod (* 99991 k) 1000003) y))"), "a quantifier", false},
		{"a.smt2", smt2Edge("(forall ((k Int)) (or (< k 0) (> k (* y y))))"), "", false},
	} {
		transition := mustRead(t, c.name, c.text).Transitions()[0]
		phrase := ""
		for _, local := range transition.Locals {
			if local.Role == logic.Abstracted && local.Position.Line > 0 {
				phrase = local.Name
			}
		}
		if !strings.HasPrefix(phrase, c.phrase) || c.phrase == "" && phrase != "" || transition.Uncertain != c.uncertain {
			t.Errorf("%s: abstracted %q, uncertain %v", c.text, phrase, transition.Uncertain)
		}
	}
}

func TestInitialConditionGuardsASetUpEdge(t *testing.T) {
	p := mustRead(t, "a.smt2", smt2System("(> x y)", "true"))
	outgoing := p.Outgoing(p.Start())
	if len(outgoing) != 1 {
		t.Fatalf("%d edges leave the start", len(outgoing))
	}
	setUp := p.Transitions()[outgoing[0]]
	if setUp.Guard.Text(p.Name) != "x > y" || len(setUp.Updates) > 0 || p.Locations()[setUp.To].Name != "a" {
		t.Errorf("set-up edge %+v", setUp)
	}
}

func TestPositions(t *testing.T) {
	p := mustRead(t, "a.t2", "CUTPOINT: idle;\nSTART: 007;\n FROM: 7; TO: b;\nFROM: b; AT(12, \"f.c\") x := nondet(); TO: 7;\nFROM: 7; TO: c;")
	var got []string
	for _, label := range p.Locations() {
		got = append(got, label.Name+"@"+label.Position.String())
	}
	for _, transition := range p.Transitions() {
		got = append(got, transition.Position.String())
	}
	got = append(got, p.Transitions()[1].Locals[0].Position.String())
	want := "idle@a.t2:1:11 7@a.t2:3:2 b@f.c:12 c@a.t2:5:14 a.t2:3:2 f.c:12 a.t2:5:1 f.c:12"
	if strings.Join(got, " ") != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
