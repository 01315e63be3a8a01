package temporal_test

// This file compares the engine with the oracle on random problems.

import (
	"context"
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/safety"
	"github.com/t2verify/t2verify/engine/internal/search/temporal"
	"github.com/t2verify/t2verify/engine/internal/search/temporal/partition"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

var (
	firstSeed = flag.Uint64("first-seed", 0, "the first seed of the random problems")
	seeds     = flag.Uint64("seeds", 60, "how many random problems each test draws")
)

// patience is far more than any test needs, so that a loaded machine does not fail one.
const patience = 2 * time.Minute

// check fails the test on an error, and on any fault that the engine survived.
func check(t *testing.T, program *logic.Program, spec frontend.PropertySpec, options engine.Options) *engine.Result {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	result, err := engine.Check(ctx, program, fixture.Property(t, program, spec), options)
	if err != nil {
		t.Fatal(err)
	}
	if len(result.Bugs) > 0 {
		t.Errorf("bugs: %q", result.Bugs)
	}
	return result
}

// revalidate checks a certificate as a file, which is how a user's second solver sees it.
func revalidate(t *testing.T, pool *solver.Pool, program *logic.Program, c *proof.Certificate) error {
	t.Helper()
	data, err := c.MarshalJSON()
	if err != nil {
		t.Fatal(err)
	}
	if c, err = proof.Parse(data, program); err != nil {
		return err
	}
	return c.Validate(t.Context(), pool)
}

func eachProblem(t *testing.T, wanted func(problem) bool, run func(*testing.T, problem, *logic.Program)) {
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		if p := draw(seed, func(int) bool { return true }); wanted(p) {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Cleanup(func() {
					if t.Failed() {
						t.Log(p)
					}
				})
				run(t, p, fixture.Program(t, p.text))
			})
		}
	}
}

func isTemporal(p problem) bool { return p.spec.Kind >= logic.CTL }

// meets reports whether one of the oracle's states satisfies a condition about the program.
func meets(program *logic.Program, s state, condition question.Condition) bool {
	values := logic.Valuation{}
	for v, name := range program.Variables() {
		values[logic.Var(v)] = logic.NewInt(int64(s.values[slices.Index(names[:], name)]))
	}
	l := slices.IndexFunc(program.Locations(), func(label logic.Label) bool { return label.Name == fmt.Sprint("l", s.location) })
	return condition(logic.Location(l)).Eval(values)
}

func TestRandomVerdictsAndPreconditions(t *testing.T) {
	pools := []*solver.Pool{fixture.Pool(t, solver.Z3), fixture.Pool(t, solver.CVC5)}
	eachProblem(t, func(problem) bool { return true }, func(t *testing.T, p problem, program *logic.Program) {
		slices.Reverse(pools)
		compareWithOracle(t, p, program, pools[0], pools[1])
	})
}

func compareWithOracle(t *testing.T, p problem, program *logic.Program, pool, second *solver.Pool) {
	result := check(t, program, p.spec, engine.Options{Pool: pool, Precondition: true})
	if result.Verdict == engine.Unknown || (result.Verdict == engine.Holds) != p.holds() {
		t.Fatalf("the verdict is %s (%s), but the oracle says %t", result.Verdict, result.Reason, p.holds())
	}
	if err := revalidate(t, second, program, result.Certificate); err != nil {
		t.Error(err)
	}
	if len(result.Explain(t.Context(), pool).Lines) == 0 {
		t.Error("there is no explanation")
	}
	compareWarnings(t, p, result)
	comparePrecondition(t, p, program, result.Precondition)
}

// compareWarnings makes sure that each warning is true. One may be missing, since they have a time limit.
func compareWarnings(t *testing.T, p problem, result *engine.Result) {
	holding, failing := p.count()
	fair := p.somePath(&formula{atom: anyState})
	hasFairRun := slices.ContainsFunc(p.initial, func(s int) bool { return fair[s] })
	for phrase, isTrue := range map[string]bool{
		"no initial state": len(p.initial) == 0, "no fair run": !hasFairRun, "false assumption": !hasFairRun, "contradict": !hasFairRun, "only some": holding > 0 && failing > 0,
	} {
		if !isTrue && strings.Contains(strings.Join(result.Warnings, "\n"), phrase) {
			t.Errorf("false warning: %q", result.Warnings)
		}
	}
}

func comparePrecondition(t *testing.T, p problem, program *logic.Program, got *engine.Precondition) {
	condition := func(text string) question.Condition {
		return question.Propositional(fixture.Property(t, program, frontend.PropertySpec{Kind: logic.CTL, Text: text}).Formula)
	}
	holds, fails := condition(got.Holds), condition(got.Fails)
	if !got.Exact {
		t.Errorf("%+v is not exact", got)
	}
	if !isTemporal(p) && strings.Contains(p.text, "TO: l0;") {
		if meets(program, state{}, holds) != p.holds() || meets(program, state{}, fails) == p.holds() {
			t.Errorf("%+v is wrong about the start states", got)
		}
		return
	}
	for _, s := range p.initial {
		if meets(program, p.states[s], holds) != p.good[s] || meets(program, p.states[s], fails) == p.good[s] {
			t.Fatalf("%+v is wrong about %v", got, p.states[s])
		}
	}
}

// The symbolic search never sees a small program unless enumeration is switched off. It need not be
// complete, but what it says must be true and pass the checker.
func TestRandomSymbolicSearch(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	reachability, err := safety.New(safety.Auto)
	if err != nil {
		t.Fatal(err)
	}
	problems, settled := 0, 0
	eachProblem(t, isTemporal, func(t *testing.T, p problem, program *logic.Program) {
		plan, err := question.NewPlan(program, fixture.Property(t, program, p.spec))
		if err != nil {
			t.Fatal(err)
		}
		problems++
		for effort := range 2 {
			if isSettled(t, p, plan, partition.Settings{Pool: pool, Safety: reachability, Effort: effort}) {
				settled++
				return
			}
		}
		t.Log("unsettled:", p)
	})
	if settled < problems*9/10 {
		t.Errorf("only %d of %d problems were settled", settled, problems)
	}
}

// What is shown of a program with abstracted values must be true however they turn out, such as always 0 or always 1.
func TestRandomAbstraction(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	eachProblem(t, isTemporal, func(t *testing.T, p problem, program *logic.Program) {
		plan, err := question.NewPlan(blur(t, program), fixture.Property(t, program, p.spec))
		if err != nil {
			t.Fatal(err)
		}
		for luck := range 2 {
			isSettled(t, draw(p.seed, func(n int) bool { return n == luck }), plan, partition.Settings{Pool: pool, Wary: true, States: luck * 8000})
		}
	})
}

func isSettled(t *testing.T, p problem, plan *question.Plan, settings partition.Settings) bool {
	notes := &journal.Journal{}
	ctx := notes.Attach(t.Context())
	e, err := temporal.Evaluate(ctx, settings, plan)
	if _, bugs := notes.Close(); err != nil || len(bugs) > 0 {
		t.Fatal(err, bugs)
	}
	for _, s := range p.initial {
		if meets(plan.Program, p.states[s], func(l logic.Location) logic.Formula { return e.Shown(question.Truth(!p.good[s]), l) }) {
			t.Fatalf("effort %d is wrong about %v", settings.Effort, p.states[s])
		}
	}
	body, err := e.Certificate(ctx, question.Truth(p.holds()))
	if body != nil {
		err = proof.New(plan.Program, body).Validate(ctx, settings.Pool)
	}
	if err != nil {
		t.Fatalf("effort %d: %v", settings.Effort, err)
	}
	return body != nil
}
