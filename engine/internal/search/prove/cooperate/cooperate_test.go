package cooperate_test

// These tests run the loop with nothing beside it, and hand what it finds to the checker.

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/prove/cooperate"
	"github.com/t2verify/t2verify/engine/internal/search/prove/rank"
	"github.com/t2verify/t2verify/engine/internal/search/safety"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/solver"
)

type (
	kind    string
	outcome string
)

const (
	lexicographic kind = "lexicographic"
	disjunctive   kind = "disjunctive"

	proved  outcome = "proved"
	refuted outcome = "refuted"
	open    outcome = "open"
)

type trial struct {
	text     string
	fairness []string
}

func (c trial) run(t *testing.T, pool *solver.Pool, k kind, limit time.Duration) outcome {
	t.Helper()
	program := fixture.Program(t, "START: s;"+c.text)
	property := fixture.Property(t, program, frontend.PropertySpec{Fairness: c.fairness})
	g, err := flow.Build(t.Context(), question.Termination(program, property.Fairness))
	if err != nil {
		t.Fatal(err)
	}
	engine, err := safety.New(safety.Auto)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), limit)
	defer cancel()
	var answer argument.Answer
	prover := cooperate.Prover{Pool: pool, Engine: engine,
		Refute: func(_ context.Context, a argument.Answer) { answer = a; cancel() },
		Report: func(p *rank.Progress) {
			if err := p.Graph.Sanity(); err != nil {
				t.Error(err)
			}
		}}
	if p := rank.NewProgress(g.Linear()); k == disjunctive {
		answer.Universal = prover.Disjunctive(ctx, p)
	} else if p = prover.Lexicographic(ctx, p); len(p.Open) == 0 {
		answer.Universal = p.Argument()
	}
	if answer.Universal == nil && answer.Existential == nil {
		return open
	}
	body := &argument.Certificate{Property: property, Holds: answer.Universal != nil, Answer: answer}
	if err := proof.New(program, body).Validate(t.Context(), pool); err != nil {
		t.Fatalf("%s: %v\n%s\n%q", k, err, c.text, c.fairness)
	}
	if body.Holds {
		return proved
	}
	return refuted
}

func TestTheLoopAlone(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	for name, c := range map[string]struct {
		want outcome
		trial
	}{
		"a disjunctive invariant": {proved, trial{text: `
			FROM: s; up := 1; d := 1; TO: a;
			FROM: s; up := 0; d := -1; TO: a;
			FROM: a; assume(x > 0 && up == 1); x := x - d; TO: a;
			FROM: a; assume(x > 0 && up == 0); x := x + d; TO: a;`}},
		"a direction that the stem fixes": {proved, trial{text: `
			FROM: s; d := 1; TO: a;
			FROM: s; d := -1; TO: a;
			FROM: a; assume(x > 0 && y > 0); x := x + d; y := y - d; TO: a;`}},
		"a rank by cases": {proved, trial{text: `
			FROM: s; TO: a;
			FROM: a; assume(x > 0); x := x - 1; TO: a;
			FROM: a; assume(x < 0); x := x + 1; TO: a;`}},
		"a loop with two ways in": {proved, trial{text: `
			FROM: s; TO: a;
			FROM: s; TO: b;
			FROM: a; assume(x > 0); y := x; x := x - 1; TO: b;
			FROM: b; assume(y > 0); y := y - 1; x := x - 1; TO: b;
			FROM: b; assume(y <= 0); TO: a;`}},
		"progress only on a response": {proved, trial{fairness: []string{"(true, at(b))"}, text: `
			FROM: s; TO: a;
			FROM: a; TO: a;
			FROM: a; y := nondet(); TO: b;
			FROM: b; assume(y > 0 && x > 0); x := x - y; TO: a;`}},
		"a lasso that is a run": {refuted, trial{text: `
			FROM: s; i := 0; TO: w;
			FROM: w; assume(i < 3); i := i + 1; TO: w;
			FROM: w; assume(i >= 3); TO: a;
			FROM: a; assume(x > 0); x := x + i - 3; TO: a;`}},
	} {
		for _, k := range []kind{lexicographic, disjunctive} {
			if got := c.run(t, pool, k, time.Minute); got != c.want {
				t.Errorf("%s, %s: %s, want %s", name, k, got, c.want)
			}
		}
	}
}

func randomTrial(random *rand.Rand) trial {
	pick := func(words ...string) string { return words[random.IntN(len(words))] }
	var text strings.Builder
	fmt.Fprintf(&text, "FROM: s; z := %s; TO: a; FROM: s; assume(x > y); TO: %s;\n", pick("1", "0", "x"), pick("a", "b", "c"))
	for range 3 + random.IntN(3) {
		v, w := pick("x", "y"), pick("x", "y", "z")
		fmt.Fprintf(&text, "FROM: %s; assume(%s > %s); %[2]s := %[2]s - %[4]s; %s TO: %s;\n", pick("a", "b", "c"), v, pick("0", "0", w), pick("1", "1", "z"),
			pick("", "", "y := nondet();", w+" := "+w+" + 1;"), pick("a", "b", "c"))
	}
	c := trial{text: text.String()}
	if random.IntN(2) == 0 {
		c.fairness = []string{"(" + pick("true", "x > 0") + ", " + pick("y > 0", "z == 1", "x > y") + ")"}
	}
	return c
}

// TestRandomPrograms relies on the checker, which every outcome but open has passed.
func TestRandomPrograms(t *testing.T) {
	const programs = 30
	pool := fixture.Pool(t, solver.Z3)
	counts := map[outcome]int{}
	for seed := range uint64(programs) {
		c := randomTrial(rand.New(rand.NewPCG(seed, 0)))
		for _, k := range []kind{lexicographic, disjunctive} {
			counts[c.run(t, pool, k, time.Second)]++
		}
	}
	if counts[proved] < programs/2 || counts[refuted] == 0 {
		t.Errorf("the outcomes are %v", counts)
	}
}
