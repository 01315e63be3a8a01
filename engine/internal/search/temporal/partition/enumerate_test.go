package partition_test

import (
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/temporal/partition"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/solver"
)

func TestEnumerate(t *testing.T) {
	const (
		collatz = "FROM: b; assume(x > 1 && x % 2 == 0); x := x / 2; TO: b; FROM: b; assume(x > 1 && x % 2 == 1); x := 3 * x + 1; TO: b;"
		wander  = "START: a; FROM: a; x := 0; TO: b; FROM: b; assume(x < 5); x := x + 1; TO: b; FROM: b; assume(x > 0); x := x - 1; TO: b;"
	)
	pool := fixture.Pool(t, solver.Z3)
	for _, c := range []struct {
		name, program string
		fairness      []string
		want          string
	}{
		{"bounded by a choice", "START: a; FROM: a; x := nondet(); assume(0 < x && x < 20); TO: b;" + collatz, nil, "holds"},
		{"bounded by a guard", "START: a; FROM: a; assume(0 < x && x < 20); TO: b;" + collatz, nil, "holds"},
		{"not bounded", "START: a; FROM: a; assume(0 < x); TO: b;" + collatz, nil, "unknown"},
		{"too many states", "START: a; FROM: a; x := 0; TO: b; FROM: b; assume(x < 5000); x := x + 1; TO: b;", nil, "unknown"},
		{"a fair cycle from end to end", wander, []string{"(true, x == 0)", "(true, x == 5)"}, "fails"},
		{"a request that a smaller cycle avoids", wander, []string{"(x == 3, false)", "(true, x == 5)"}, "fails"},
		{"a request that every cycle must cross", wander, []string{"(x == 3, false)", "(true, x == 0)", "(true, x == 5)"}, "holds"},
	} {
		t.Run(c.name, func(t *testing.T) {
			p := fixture.Program(t, c.program)
			property := fixture.Property(t, p, frontend.PropertySpec{Fairness: c.fairness})
			g, err := flow.Build(t.Context(), question.Termination(p, property.Fairness))
			if err != nil {
				t.Fatal(err)
			}
			got := "unknown"
			if answer, err := partition.Enumerate(t.Context(), pool, g, 1000); err == nil {
				body := &argument.Certificate{Property: property, Holds: answer.Universal != nil, Answer: answer}
				if err := proof.New(p, body).Validate(t.Context(), pool); err != nil {
					t.Error(err)
				}
				got = map[bool]string{true: "holds", false: "fails"}[body.Holds]
			}
			if got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}
