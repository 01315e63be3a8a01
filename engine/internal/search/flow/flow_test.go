package flow_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

func build(t *testing.T, text string) *flow.Graph {
	t.Helper()
	g, err := flow.Build(t.Context(), question.Termination(fixture.Program(t, "START: a;"+text), nil))
	if err == nil {
		err = g.Sanity()
	}
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestShrinking(t *testing.T) {
	for name, c := range map[string]struct {
		program string
		rules   []string
	}{
		"a straight line is chained, and a counter that no guard reads is dropped": {
			"FROM: a; assume(x > 0); TO: b; FROM: b; n := n + x; TO: c; FROM: c; x := x - 1; TO: a;",
			[]string{"x >= 1; x := x - 1"}},
		"a branch whose arms do the same is merged, with what it tests": {
			`FROM: a; assume(x > 0); y := y * y; TO: b; FROM: b; assume(y > 3); s := 1; TO: c;
			 FROM: b; assume(y <= 3); s := 2; TO: c; FROM: c; x := x - 1; TO: a;`,
			[]string{"x >= 1; x := x - 1"}},
		"an equation becomes an update": {
			"FROM: a; y := nondet(); assume(y == x - 2 && 2 * y > 0); x := y; TO: a;",
			[]string{"x >= 3; x := x - 2"}},
		"an impossible path is dropped": {
			"FROM: a; assume(x > y); TO: b; FROM: b; assume(y > z); TO: c; FROM: c; assume(z > x); TO: a;",
			nil},
		"a disequation is split": {
			"FROM: a; assume(x != 0); x := x - 1; TO: a;",
			[]string{"x >= 1; x := x - 1", "x <= -1; x := x - 1"}},
		"an integer need not fit where a rational does": {
			"FROM: a; y := nondet(); assume(x <= 3 * y && 3 * y <= x + 1); TO: a;",
			[]string{"3*t0 >= x && x >= 3*t0 - 1"}},
	} {
		g := build(t, c.program)
		var rules []string
		for _, r := range g.Rules {
			if r.From != flow.Entry {
				rules = append(rules, g.Text(r))
			}
		}
		if !slices.Equal(rules, c.rules) {
			t.Errorf("%s: got %q, want %q", name, rules, c.rules)
		}
	}
}

func TestPathsDoNotMultiply(t *testing.T) {
	var text strings.Builder
	from := "a"
	for i := range 40 {
		to := "l" + strings.Repeat("i", i)
		text.WriteString("FROM: " + from + "; x := 2 * x; TO: " + to + "; FROM: " + from + "; x := 2 * x + 1; TO: " + to + ";")
		from = to
	}
	if g := build(t, text.String()+"FROM: "+from+"; assume(x > 0); TO: a;"); len(g.Rules) > 400 {
		t.Errorf("40 branches in a row gave %d rules", len(g.Rules))
	}
}

func TestLinearRulesDoAtLeastWhatProductsDo(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	for _, update := range []string{"x * y", "x * x", "x / y", "x % y"} {
		g := build(t, "FROM: a; assume(y != 0 && x < 100); x := "+update+"; TO: a;")
		linear := g.Linear()
		y, x := logic.Var(slices.Index(g.Question.Program.Variables(), "y")), logic.Var(slices.Index(g.Question.Program.Variables(), "x"))
		for a := int64(-5); a <= 5; a++ {
			for _, b := range []int64{-3, -2, -1, 1, 2, 3} {
				want := map[string]int64{"x * y": a * b, "x * x": a * a, "x / y": a / b, "x % y": a % b}[update]
				var ways []logic.Formula
				for _, r := range linear.Rules {
					if !r.IsLinear() {
						t.Fatalf("%s is not linear", linear.Text(r))
					}
					if r.From != flow.Entry {
						ways = append(ways, logic.And(r.Guard.Formula(), logic.Eq(x.Term().Substitute(r.Value), logic.Num(want))))
					}
				}
				if fixture.Implies(t, pool, logic.And(logic.Eq(x.Term(), logic.Num(a)), logic.Eq(y.Term(), logic.Num(b))), logic.Not(logic.Or(ways...))) {
					t.Errorf("%s cannot give %d for x = %d and y = %d", update, want, a, b)
				}
			}
		}
	}
}

func TestTheRemainderOfAChoiceNeedsNoQuotient(t *testing.T) {
	g := build(t, "FROM: a; n := nondet(); assume(n >= 0 && n <= 99999 && x > 0); x := x + n % 1000; TO: a;")
	for _, r := range g.Rules {
		if slices.ContainsFunc(r.Updates, func(u logic.Update) bool { return len(u.Value.Monomials()) > 2 }) {
			t.Errorf("%s adds more than one temporary", g.Text(r))
		}
	}
}
