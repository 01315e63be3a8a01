package temporal_test

// This file tests programs with infinitely many states, and the corners of the semantics.

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

func ctl(text string, fairness ...string) frontend.PropertySpec {
	return frontend.PropertySpec{Kind: logic.CTL, Text: text, Fairness: fairness}
}

func ltl(text string, fairness ...string) frontend.PropertySpec {
	return frontend.PropertySpec{Kind: logic.LTL, Text: text, Fairness: fairness}
}

func ctlStar(text string, fairness ...string) frontend.PropertySpec {
	return frontend.PropertySpec{Kind: logic.CTLStar, Text: text, Fairness: fairness}
}

func termination(fairness ...string) frontend.PropertySpec {
	return frontend.PropertySpec{Fairness: fairness}
}

func some(spec frontend.PropertySpec) frontend.PropertySpec {
	spec.Initial = logic.SomeInitial
	return spec
}

// load reads one of the examples by its name, or else the text of a program.
func load(t *testing.T, source string) *logic.Program {
	t.Helper()
	if strings.HasSuffix(source, ".t2") {
		text, err := os.ReadFile(filepath.Join("..", "..", "..", "..", "testdata", "examples", source))
		if err != nil {
			t.Fatal(err)
		}
		source = string(text)
	}
	return fixture.Program(t, source)
}

const (
	stopsEarly = "START: a; FROM: a; done := 0; TO: b; FROM: b; assume(n != 7); done := 1; TO: c;"
	flickers   = "START: a; FROM: a; up := 1; TO: b; FROM: b; TO: b; FROM: b; up := 0; TO: c; FROM: c; up := 1; TO: d;"
	fairRetry  = "START: a; FROM: a; ok := 0; TO: b; FROM: b; assume(n > 0); ok := 0; TO: b; FROM: b; assume(n > 0); ok := 1; n := n - 1; TO: b;"
	farCounter = "START: a; FROM: a; n := 0; TO: b; FROM: b; n := n + 3; TO: b;"
	halving    = "START: a; FROM: a; TO: b; FROM: b; assume(x > 0); x := x / 2; TO: b; FROM: b; TO: b;"
	euclid     = "START: a; FROM: a; TO: b; FROM: b; assume(x > y); x := x - y; TO: b; FROM: b; assume(y > x); y := y - x; TO: b;"
	noStart    = "START: a; FROM: a; assume(x > 0 && x < 1); TO: b; FROM: b; TO: b;"
	// From hub a fair run must go round both petals.
	petals = `START: a; FROM: a; x := 0; TO: hub; FROM: hub; assume(x == 0); TO: left; FROM: left; x := 1; TO: back;
		FROM: hub; assume(x == 0); TO: right; FROM: right; x := 2; TO: back; FROM: back; x := 0; TO: hub;`
)

func TestVerdicts(t *testing.T) {
	scheduled := []string{"(true, moved == 1)", "(true, moved == 2)"}
	cases := []struct {
		name, program string
		spec          frontend.PropertySpec
		want          engine.Verdict
	}{
		{"negation binds tightly", "START: a; FROM: a; n := 4; TO: b;", ctl("!(n == 4) || (n == 4)"), engine.Holds},
		{"a passing value is seen", "START: a; FROM: a; n := 5; TO: b; FROM: b; n := 0; TO: c; FROM: c; n := 5; TO: d;", ctl("AG(n > 0)"), engine.Fails},
		{"the start state is not initial", "START: a; FROM: a; n := 5; TO: b;", ctl("AG(n == 5 && !at(a))"), engine.Holds},
		{"a run that stops early misses its goal", stopsEarly, ctl("AF(done == 1)"), engine.Fails},
		{"some initial state is enough", stopsEarly, some(ctl("AF(done == 1)")), engine.Holds},
		{"a stuck state is its own successor", stopsEarly, ctl("n != 7 || AX EX at(b)"), engine.Holds},
		{"under fairness a run that stops does not count", stopsEarly, ctl("AF false", "(true, true)"), engine.Holds},
		{"atoms ignore fairness", stopsEarly, ctl("done == 0 && !EF true", "(true, true)"), engine.Holds},
		{"FG holds", flickers, ltl("F G (up == 1)"), engine.Holds},
		{"where AF AG does not", flickers, ctl("AF AG (up == 1)"), engine.Fails},
		{"weak until needs no goal", flickers, ltl("up == 1 W at(c)"), engine.Holds},
		{"strong until does", flickers, ltl("up == 1 U at(c)"), engine.Fails},
		{"fair retry", fairRetry, termination("(ok == 0, ok == 1)"), engine.Holds},
		{"a fair cycle through two places", petals, termination("(true, x == 1)", "(true, x == 2)"), engine.Fails},
		{"a goal a billion steps away", farCounter, ctl("EF(n == 3000000000)"), engine.Holds},
		{"a goal that is stepped over", farCounter, ctl("EF(n == 3000000001)"), engine.Fails},
		{"a goal reached by halving", halving, ctl("AG EF(x <= 0)"), engine.Holds},
		{"a goal reached in strides", "countdown.t2", ctl("AG EF at(done)"), engine.Holds},
		{"a goal that every path reaches", euclid, ctl("x > 0 && y > 0 -> EF(x == y)"), engine.Holds},
		{"the lock is always released", "lock.t2", ctl("AG(locked == 1 -> AF(locked == 0))"), engine.Holds},
		{"the lock may never be taken", "lock.t2", ctl("AF(locked == 1)"), engine.Fails},
		{"retrying may go on for ever", "retry.t2", ctl("AF at(done)"), engine.Fails},
		{"but not on a fair network", "retry.t2", termination("(at(send), delivered == 1)"), engine.Holds},
		{"mutual exclusion", "mutex.t2", ctl("AG !(a == 2 && b == 2)"), engine.Holds},
		{"no starvation under a fair scheduler", "mutex.t2", ltl("G(a == 1 -> F(a == 2))", scheduled...), engine.Holds},
		{"empty and full again and again", "server.t2", ctlStar("AG(up == 1 -> E(G F(queue == 0) && G F(queue >= 100)))"), engine.Holds},
		{"but not once it is down", "server.t2", ctlStar("AG E(G F(queue == 0) && G F(queue >= 100))"), engine.Fails},
	}
	pools := []*solver.Pool{fixture.Pool(t, solver.Z3), fixture.Pool(t, solver.CVC5)}
	for _, c := range cases {
		for i, pool := range pools {
			t.Run(fmt.Sprint(c.name, "/", i), func(t *testing.T) {
				program := load(t, c.program)
				result := check(t, program, c.spec, engine.Options{Pool: pool})
				if result.Verdict != c.want {
					t.Fatalf("got %s (%s), want %s", result.Verdict, result.Reason, c.want)
				}
				if err := revalidate(t, pools[1-i], program, result.Certificate); err != nil {
					t.Error(err)
				}
			})
		}
	}
}

func TestPreconditions(t *testing.T) {
	const branching = "START: a; FROM: a; TO: b; FROM: a; TO: c; FROM: b; assume(x > 0); TO: b; FROM: c; TO: d;"
	pool := fixture.Pool(t, solver.Z3)
	for _, c := range []struct {
		name, program string
		spec          frontend.PropertySpec
		want          engine.Precondition
	}{
		{"after the set-up edge", "stride.t2", termination(), engine.Precondition{Holds: "x <= 0 || k >= 1", Fails: "x >= 1 && k <= 0", Exact: true}},
		{"without one", "START: a; FROM: a; assume(x > 0); x := x - k; TO: a;", termination(), engine.Precondition{Holds: "x <= 0 || k >= 1", Fails: "x >= 1 && k <= 0", Exact: true}},
		{"a formula", stopsEarly, ctl("AF(done == 1)"), engine.Precondition{Holds: "n != 7", Fails: "n == 7", Exact: true}},
		{"a formula that holds in some", stopsEarly, some(ctl("AF(done == 1)")), engine.Precondition{Holds: "n != 7", Fails: "n == 7", Exact: true}},
		{"a path with no closed form", "stride.t2", ctl("EF(x <= 0)"), engine.Precondition{Holds: "x <= 0 || k >= 1", Fails: "x >= 1 && k <= 0", Exact: true}},
		{"safety", stopsEarly, frontend.PropertySpec{Kind: logic.Safety, Text: "c"}, engine.Precondition{Holds: "n == 7", Fails: "n != 7", Exact: true}},
		{"by location", branching, termination(), engine.Precondition{Holds: "(at(b) && x <= 0) || at(c)", Fails: "(at(b) && x >= 1)", Exact: true}},
		{"everywhere", "countdown.t2", termination(), engine.Precondition{Holds: "true", Fails: "false", Exact: true}},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := check(t, load(t, c.program), c.spec, engine.Options{Pool: pool, Precondition: true}).Precondition; *got != c.want {
				t.Errorf("got %+v, want %+v", *got, c.want)
			}
		})
	}
}

func TestWarnings(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	for _, c := range []struct {
		program string
		spec    frontend.PropertySpec
		want    string
	}{
		{noStart, ctl("AG false"), "no initial state"},
		{noStart, some(ctl("true")), "no initial state"},
		{noStart, termination(), "no initial state"},
		{flickers, ltl("G false", "(true, up == 7)"), "no fair run"},
		{flickers, termination("(true, up == 0)", "(up == 0, false)"), "contradict each other"},
		{stopsEarly, ctl("AF(done == 1)"), "only some initial states"},
		{stopsEarly, ctl("AF(done == 2)"), ""},
		{flickers, ltl("G(up == 1)", "(true, up == 1)"), ""},
		{fairRetry, termination("(ok == 0, ok == 1)"), ""},
	} {
		got := check(t, load(t, c.program), c.spec, engine.Options{Pool: pool}).Warnings
		if c.want == "" && len(got) > 0 || c.want != "" && (len(got) != 1 || !strings.Contains(got[0], c.want)) {
			t.Errorf("%+v: got %q, want %q", c.spec, got, c.want)
		}
	}
}

// blur makes every choice of a program an abstracted 0 or 1, and every edge from a location called maybe uncertain.
func blur(t *testing.T, p *logic.Program) *logic.Program {
	transitions := slices.Clone(p.Transitions())
	for i := range transitions {
		edge := &transitions[i]
		edge.Uncertain, edge.Locals = p.Locations()[edge.From].Name == "maybe", slices.Clone(edge.Locals)
		for j := range edge.Locals {
			if value := logic.LocalVar(j).Term(); edge.Locals[j].Role == logic.Chosen {
				edge.Locals[j] = logic.Local{Role: logic.Abstracted, Name: "a heap read", Given: logic.And(logic.Ge(value, logic.Num(0)), logic.Le(value, logic.Num(1)))}
			}
		}
	}
	blurred, err := logic.NewProgram(logic.Draft{Variables: p.Variables(), Locations: p.Locations(), Start: p.Start(), Transitions: transitions})
	if err != nil {
		t.Fatal(err)
	}
	return blurred
}

func TestNoVerdictDependsOnWhatIsNotModelled(t *testing.T) {
	const (
		forks = `START: a; FROM: a; x := 0; TO: b; FROM: b; x := nondet(); TO: c;
			FROM: c; assume(x > 0); TO: high; FROM: c; assume(x <= 0); TO: low; FROM: high; TO: end; FROM: low; TO: end;`
		blocks    = "START: a; FROM: a; TO: b; FROM: b; assume(nondet() > 0); TO: end;"
		uncertain = "START: a; FROM: a; TO: maybe; FROM: maybe; TO: end;"
	)
	pool := fixture.Pool(t, solver.Z3)
	for _, c := range []struct {
		program, formula string
		want             engine.Verdict
	}{
		{forks, "EF at(high)", engine.Unknown},
		{forks, "AG !at(low)", engine.Unknown},
		{forks, "AF at(end)", engine.Holds},
		{forks, "AG !at(end)", engine.Fails},
		{blocks, "AF at(end)", engine.Unknown},
		{blocks, "EG at(b)", engine.Unknown},
		{uncertain, "EX at(end)", engine.Unknown},
		{uncertain, "AX at(end)", engine.Unknown},
		{uncertain, "AG(at(maybe) || at(end))", engine.Holds},
	} {
		if got := check(t, blur(t, load(t, c.program)), ctl(c.formula), engine.Options{Pool: pool}); got.Verdict != c.want {
			t.Errorf("%s: got %s (%s), want %s", c.formula, got.Verdict, got.Reason, c.want)
		}
	}
}

func TestLargeAutomatonIsRefused(t *testing.T) {
	program := load(t, farCounter)
	text := "true"
	for i := range 16 {
		text += fmt.Sprintf(" && F(n == %d)", i)
	}
	_, err := engine.Check(t.Context(), program, fixture.Property(t, program, ctlStar("E("+text+")")), engine.Options{Pool: fixture.Pool(t, solver.Z3)})
	if err == nil || !strings.Contains(err.Error(), "automaton of a path formula is too large") {
		t.Errorf("got %v", err)
	}
}

func TestExplanationFollowsNestedPaths(t *testing.T) {
	const stalls = "START: a; FROM: a; x := 0; TO: b; FROM: b; x := 1; TO: c; FROM: c; x := 2; TO: d; FROM: d; TO: d;"
	pool := fixture.Pool(t, solver.Z3)
	program := load(t, stalls)
	explanation := check(t, program, ctl("AG(x == 1 -> AF(x == 0))"), engine.Options{Pool: pool}).Explain(t.Context(), pool)
	var run []string
	for _, s := range explanation.States {
		run = append(run, fmt.Sprint(program.Locations()[s.Location].Name, s.Values[0], s.Forever))
	}
	if want := []string{"b0 false", "c1 false", "d2 true"}; !slices.Equal(slices.Compact(run), want) {
		t.Errorf("got the run %q, want %q", run, want)
	}
	for _, want := range []string{"AF(x == 0) is false:", "AF(x == 0) is false because of this path from there:", "and then this loop, for ever:"} {
		if !slices.Contains(explanation.Lines, want) {
			t.Errorf("%q lacks the line %q", explanation.Lines, want)
		}
	}
}
