package explore_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/refute/explore"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

func search(t *testing.T, pool *solver.Pool, q *question.Question, property logic.Property) error {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	g, err := flow.Build(ctx, q)
	if err != nil {
		return err
	}
	answer, err := explore.Search{Pool: pool, Graph: g}.Run(ctx)
	if err != nil {
		return err
	}
	return proof.New(q.Program, &argument.Certificate{Property: property, Answer: answer}).Validate(ctx, pool)
}

const nested = `START: s; FROM: s; i := 0; n := 0; TO: a;
	FROM: a; assume(i < 100000); j := 0; TO: b;
	FROM: b; assume(j < 100000); j := j + 1; n := n + 1; TO: b;
	FROM: b; assume(j >= 100000); i := i + 1; TO: a;
	FROM: a; assume(i >= 100000 && n == 10000000000); TO: end; FROM: end; TO: end;`

func TestEachKindOfInfiniteRunIsFoundAndAccepted(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	for name, text := range map[string]string{
		"a fixed point":          fixture.Loop("", "assume(x > 0); x := 10 - x;"),
		"a guard that grows":     fixture.Loop("", "assume(x > 0); x := x + y; y := y + z;"),
		"a sign that flips":      fixture.Loop("", "assume(x != 0); x := -2 * x;"),
		"a choice made right":    fixture.Loop("", "t := nondet(); assume(x > y && t > y && t <= x + 1); y := t; x := x + 1;"),
		"a square":               fixture.Loop("", "assume(x > 1); x := x * x;"),
		"a long stem":            fixture.Loop("x := 0;", "assume(x < 1000000000); x := x + 1;", "assume(x == 1000000000);"),
		"a stem of nested loops": nested,
		"loops within the cycle": fixture.Loop("x := 0; up := 1;", "assume(up == 1 && x < 1000); x := x + 1;", "assume(up == 1 && x == 1000); up := 0;",
			"assume(up == 0 && x > 0); x := x - 1;", "assume(up == 0 && x == 0); up := 1;"),
		"no cycle at all": fixture.Loop("x := 1; y := 1;", "assume(x > 0 && y < x); y := 2 * y;", "assume(x > 0 && y >= x); y := 1; x := x + 1;"),
		"a merged branch": `START: a; FROM: a; assume(x > 0); y := nondet(); TO: b; FROM: b; assume(y > z); z := z + 1; TO: c;
			FROM: b; assume(y <= z); z := z * z; TO: c; FROM: c; x := x + 1; TO: a;`,
	} {
		if err := search(t, pool, question.Termination(fixture.Program(t, text), nil), logic.Property{}); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestADeepTargetIsReachedWithRanks(t *testing.T) {
	p := fixture.Program(t, nested)
	property := logic.Property{Kind: logic.Safety, Location: fixture.Location(t, p, "end")}
	if err := search(t, fixture.Pool(t, solver.CVC5), question.Reachability(p, property.Location), property); err != nil {
		t.Error(err)
	}
}

func TestAFairCycleMayHoldALoopOfRequests(t *testing.T) {
	p := fixture.Program(t, fixture.Loop("x := 0;", "assume(x < 1000); x := x + 1;", "assume(x >= 0 && x < 1000);", "assume(x == 1000); x := 0;"))
	property := fixture.Property(t, p, frontend.PropertySpec{Fairness: []string{"(true, x == 1000)"}})
	if err := search(t, fixture.Pool(t, solver.Z3), question.Termination(p, property.Fairness), property); err != nil {
		t.Error(err)
	}
}

func TestASearchEndsWhenThePathsDo(t *testing.T) {
	p := fixture.Program(t, fixture.Loop("x := 1;", "assume(x < 5); x := 2 * x;"))
	if err := search(t, fixture.Pool(t, solver.Z3), question.Termination(p, nil), logic.Property{}); !errors.Is(err, explore.ErrExhausted) {
		t.Errorf("got %v", err)
	}
}
