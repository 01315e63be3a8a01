package engine_test

// These tests run one table of programs over every safety engine, solver and kind of argument.

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// An engineCase is a safety problem if its program has the location "error", and else one of termination.
type engineCase struct {
	name     string
	verdict  engine.Verdict
	fairness []string
	// unbounded says that a proof needs an invariant over runs of any length, which BMC cannot give.
	unbounded bool
	// phased says that Impact's interpolants diverge on the case's transition invariant.
	phased bool
	text   string
}

var engineCases = []engineCase{
	{name: "a guard that is never true", verdict: engine.Holds, text: `
		FROM: a; assume(x > y); TO: b;
		FROM: b; assume(y > z); TO: c;
		FROM: c; assume(z > x); TO: error;`},
	{name: "a loop of three turns", verdict: engine.Holds, text: `
		FROM: a; i := 0; s := 0; TO: b;
		FROM: b; assume(i < 3); i := i + 1; s := s + i; TO: b;
		FROM: b; assume(i >= 3 && s != 6); TO: error;`},
	{name: "counters in step", verdict: engine.Holds, unbounded: true, text: `
		FROM: a; x := 0; y := 0; TO: b;
		FROM: b; assume(x < n); x := x + 1; y := y + 2; TO: b;
		FROM: b; assume(x >= n && y < 2 * n); TO: error;`},
	{name: "a lock taken by mode", verdict: engine.Holds, unbounded: true, text: `
		FROM: a; held := 0; old := new + 1; TO: b;
		FROM: b; assume(new != old && held == 0); held := 1; old := new; TO: c;
		FROM: b; assume(new != old && held != 0); TO: error;
		FROM: c; held := 0; new := new + 1; TO: b;
		FROM: c; TO: b;
		FROM: b; assume(new == old && held == 0); TO: error;`},
	{name: "a square is not negative", verdict: engine.Holds, unbounded: true, text: `
		FROM: a; s := 0; TO: b;
		FROM: b; x := nondet(); s := s + x * x; TO: b;
		FROM: b; assume(s < 0); TO: error;`},
	{name: "an error at once", verdict: engine.Fails, text: `
		FROM: a; assume(2 * x == 3 * y + 1); TO: error;`},
	{name: "an error after choices", verdict: engine.Fails, text: `
		FROM: a; x := 0; turns := 0; unread := 5; TO: b;
		FROM: b; d := nondet(); assume(0 <= d && d <= 3); x := x + d; turns := turns + 1; TO: b;
		FROM: b; assume(x == 14 && turns == 5); TO: error;
		FROM: b; assume(unread > x); TO: c;`},
	{name: "an error behind a product", verdict: engine.Fails, text: `
		FROM: a; x := 2; TO: b;
		FROM: b; assume(x < 100); x := x * x; TO: b;
		FROM: b; assume(x == 256); TO: error;`},

	{name: "a step that the stem makes positive", verdict: engine.Holds, unbounded: true, text: `
		FROM: a; assume(k > 0); TO: b;
		FROM: b; assume(x > 0); x := x - k; TO: b;`},
	{name: "two counters, one reset", verdict: engine.Holds, unbounded: true, text: `
		FROM: a; TO: b;
		FROM: b; assume(x > 0 && y > 0); x := x - 1; y := nondet(); TO: b;
		FROM: b; assume(x > 0 && y > 0); y := y - 1; TO: b;`},
	{name: "an inner loop that moves the outer counter", verdict: engine.Holds, unbounded: true, text: `
		FROM: a; TO: outer;
		FROM: outer; assume(i < n); j := 0; TO: inner;
		FROM: inner; assume(j < m); j := j + 1; i := i + 1; TO: inner;
		FROM: inner; assume(j >= m); i := i + 1; TO: outer;`},
	{name: "two phases", verdict: engine.Holds, unbounded: true, phased: true, text: `
		FROM: a; TO: b;
		FROM: b; assume(x > 0); x := x + y; y := y - 1; TO: b;`},
	{name: "an unfair loop", verdict: engine.Holds, unbounded: true, fairness: []string{"(true, ok == 1)"}, text: `
		FROM: a; TO: b;
		FROM: b; assume(n > 0 && ok == 1); n := n - 1; ok := 0; TO: b;
		FROM: b; assume(n > 0 && ok != 1); ok := nondet(); TO: b;`},
	{name: "a step that may be zero", verdict: engine.Fails, text: `
		FROM: a; assume(k >= 0); TO: b;
		FROM: b; assume(x > 0); x := x - k; TO: b;`},
	{name: "rules that undo each other", verdict: engine.Fails, text: `
		FROM: a; TO: b;
		FROM: b; assume(x > 0); x := x - 1; y := y + 1; TO: b;
		FROM: b; assume(y > 0); y := y - 1; x := x + 1; TO: b;`},
	{name: "a fair loop", verdict: engine.Fails, fairness: []string{"(true, ok == 1)"}, text: `
		FROM: a; TO: b;
		FROM: b; assume(n > 0 && ok == 1); ok := 0; TO: b;
		FROM: b; assume(n > 0 && ok != 1); ok := nondet(); TO: b;`},
}

func (c engineCase) isSafety() bool { return strings.Contains(c.text, "TO: error") }

// run checks the case, and fails the test on an error or a bug.
func (c engineCase) run(t *testing.T, limit time.Duration, options engine.Options) *engine.Result {
	t.Helper()
	p := fixture.Program(t, "START: a;"+c.text)
	spec := frontend.PropertySpec{Fairness: c.fairness}
	if c.isSafety() {
		spec = frontend.PropertySpec{Kind: logic.Safety, Text: "error"}
	}
	ctx, cancel := context.WithTimeout(t.Context(), limit)
	defer cancel()
	result, err := engine.Check(ctx, p, fixture.Property(t, p, spec), options)
	if err != nil {
		t.Fatalf("%s: %v", c.name, err)
	}
	if len(result.Bugs) > 0 {
		t.Errorf("%s: bugs: %q", c.name, result.Bugs)
	}
	return result
}

func engineCaseNamed(name string) engineCase {
	return engineCases[slices.IndexFunc(engineCases, func(c engineCase) bool { return c.name == name })]
}

var namedEngines = []engine.SafetyEngine{engine.Spacer, engine.GPDR, engine.Impact, engine.BMC}

func TestEveryEngineOnEverySolver(t *testing.T) {
	for _, name := range []solver.Name{solver.Z3, solver.CVC5} {
		pool := fixture.Pool(t, name)
		for _, safety := range append(namedEngines, engine.Auto) {
			if name == solver.CVC5 && (safety == engine.Spacer || safety == engine.GPDR) {
				continue
			}
			t.Run(fmt.Sprintf("%s/%s", name, safety), func(t *testing.T) {
				for _, c := range engineCases {
					variants := []engine.Options{{}, {NoPreprocess: true}, {Ranking: engine.Disjunctive}}
					switch {
					case c.isSafety() && c.unbounded && safety == engine.BMC:
						continue
					case c.isSafety() || c.unbounded && safety == engine.BMC:
						variants = variants[:1]
					case c.phased && (safety == engine.Impact || name == solver.CVC5):
						variants = variants[:2]
					}
					for _, options := range variants {
						options.Pool, options.SafetyEngine = pool, safety
						if result := c.run(t, time.Minute, options); result.Verdict != c.verdict {
							t.Errorf("%s, with NoPreprocess %t and Ranking %q: %s (%s), want %s",
								c.name, options.NoPreprocess, options.Ranking, result.Verdict, result.Reason, c.verdict)
						}
					}
				}
			})
		}
	}
}

func TestANamedEngineIsTheOneThatAnswers(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	for _, safety := range namedEngines {
		for _, name := range []string{"a loop of three turns", "an error after choices"} {
			var findings []string
			engineCaseNamed(name).run(t, time.Minute, engine.Options{Pool: pool, SafetyEngine: safety, Log: func(line string) {
				if who, _, finds := strings.Cut(line, " finds "); finds {
					findings = append(findings, who)
				}
			}})
			if !slices.Equal(findings, []string{string(safety)}) {
				t.Errorf("%s: asked %s, and %q answered", name, safety, findings)
			}
		}
	}
}

func TestTheLoopAloneProvesWithoutPreprocessing(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	c := engineCaseNamed("two counters, one reset")
	for _, options := range []engine.Options{{NoPreprocess: true}, {Ranking: engine.Disjunctive}} {
		options.Pool = pool
		result := c.run(t, time.Minute, options)
		if _, ranked := result.Phases["ranking"]; ranked || result.Phases["refinement loop"] == 0 {
			t.Errorf("%+v went through the phases %v", options, result.Phases)
		}
		text, err := result.Certificate.MarshalJSON()
		if err != nil {
			t.Fatal(err)
		}
		disjunctive := options.Ranking == engine.Disjunctive
		if strings.Contains(string(text), `"lemmas"`) != disjunctive {
			t.Errorf("%+v gives the certificate %s", options, text)
		}
		if lines := strings.Join(result.Explain(t.Context(), pool).Lines, "\n"); strings.Contains(lines, "between any two visits") != disjunctive {
			t.Errorf("%+v is explained as %s", options, lines)
		}
	}
}

func TestNoNontermNeverRefutes(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	for _, options := range []engine.Options{{NoPreprocess: true}, {Ranking: engine.Disjunctive}} {
		options.Pool, options.NoNonterm = pool, true
		if result := engineCaseNamed("a step that may be zero").run(t, 2*time.Second, options); result.Verdict != engine.Unknown {
			t.Errorf("%+v: %s", options, result.Verdict)
		}
	}
}

func TestBMCDoesNotProveAnEndlessLoopSafe(t *testing.T) {
	options := engine.Options{Pool: fixture.Pool(t, solver.Z3), SafetyEngine: engine.BMC}
	if result := engineCaseNamed("counters in step").run(t, 300*time.Millisecond, options); result.Verdict != engine.Unknown {
		t.Errorf("got %s", result.Verdict)
	}
}

func TestAutoFindsADeepError(t *testing.T) {
	c := engineCase{name: "a billion turns", text: `
		FROM: a; x := 0; TO: b;
		FROM: b; x := x + 1; TO: b;
		FROM: b; assume(x == 1000000000); TO: error;`}
	for _, name := range []solver.Name{solver.Z3, solver.CVC5} {
		if result := c.run(t, time.Minute, engine.Options{Pool: fixture.Pool(t, name)}); result.Verdict != engine.Fails {
			t.Errorf("%s: %s (%s)", name, result.Verdict, result.Reason)
		}
	}
}

func TestOptionsThatCannotBeMet(t *testing.T) {
	pool := fixture.Pool(t, solver.CVC5)
	p := fixture.Program(t, "START: a; FROM: a; TO: b;")
	for want, options := range map[string]engine.Options{
		"spacer needs Horn clauses, which cvc5": {SafetyEngine: engine.Spacer},
		"use the engine impact, bmc or auto":    {SafetyEngine: engine.GPDR},
		`no safety engine "pdr"`:                {SafetyEngine: "pdr"},
		"use lexicographic or disjunctive":      {Ranking: "linear"},
	} {
		options.Pool = pool
		if _, err := engine.Check(t.Context(), p, logic.Property{}, options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// TestInexactPaths has a short way to the error that may not be real, with and without a longer one that is.
func TestInexactPaths(t *testing.T) {
	const start, loop, target = 0, 1, 2
	x, read := logic.Var(0), logic.LocalVar(0).Term()
	count := []logic.Transition{
		{From: start, To: loop, Updates: []logic.Update{{Var: x}}},
		{From: loop, To: loop, Updates: []logic.Update{{Var: x, Value: x.Term().Add(logic.Num(1))}}},
	}
	sure := logic.Transition{From: loop, To: target, Guard: logic.Eq(x.Term(), logic.Num(4))}
	pool := fixture.Pool(t, solver.Z3)
	for reason, shortcut := range map[string]logic.Transition{
		"the real program may lack": {From: loop, To: target, Uncertain: true},
		"depends on a heap read": {From: loop, To: target, Guard: logic.Gt(read, x.Term()),
			Locals: []logic.Local{{Role: logic.Abstracted, Name: "a heap read"}}},
	} {
		for want, transitions := range map[engine.Verdict][]logic.Transition{engine.Unknown: {shortcut}, engine.Fails: {shortcut, sure}} {
			p, err := logic.NewProgram(logic.Draft{Variables: []string{"x"}, Transitions: slices.Concat(count, transitions),
				Locations: []logic.Label{{Name: "start"}, {Name: "loop"}, {Name: "target"}}})
			if err != nil {
				t.Fatal(err)
			}
			for _, safety := range namedEngines {
				result, err := engine.Check(t.Context(), p, logic.Property{Kind: logic.Safety, Location: target}, engine.Options{Pool: pool, SafetyEngine: safety})
				if err != nil {
					t.Fatal(err)
				}
				if result.Verdict != want || len(result.Bugs) > 0 || want == engine.Unknown && !strings.Contains(result.Reason, reason) {
					t.Errorf("%s, %s: %s (%s) with bugs %q, want %s", reason, safety, result.Verdict, result.Reason, result.Bugs, want)
				}
			}
		}
	}
}
