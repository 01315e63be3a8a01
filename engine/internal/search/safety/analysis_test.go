package safety_test

import (
	"strings"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/safety"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

func TestEachStageOfTheAnalysis(t *testing.T) {
	pool := fixture.Pool(t, solver.CVC5)
	for _, c := range []struct {
		stage, setUp string
		turns        []string
		wrong        string
	}{
		{"cases by branches", "x := 0; y := 0;", []string{"assume(x < 900); x := x + 1;", "assume(x >= 900); x := x + 1; y := y + 2;"}, "x == 5000 && y != 8200"},
		{"cases by values", "assume(3 <= k && k <= 6); x := 0;", []string{"x := x + k;"}, "x == 6001"},
		{"equations at", "x := 0; y := 0;", []string{"y := y + x; x := x + 1;"}, "x == 1000 && y != 499500"},
		{"inductive in 4 steps", "assume(x != y && y != z && z != x); w := x; x := y; y := z; z := w;", []string{"w := x; x := y; y := z; z := w;"}, "x == y"},
		{"", "x := 0;", []string{"x := x + 3;"}, "x == 6000"},
	} {
		p := fixture.Program(t, fixture.Loop(c.setUp, c.turns...)+"FROM: loop; assume("+c.wrong+"); TO: bad;")
		property := logic.Property{Kind: logic.Safety, Location: fixture.Location(t, p, "bad")}
		g, err := flow.Build(t.Context(), question.Reachability(p, property.Location))
		if err != nil {
			t.Fatal(err)
		}
		var last string
		u, err := safety.Analyse((&journal.Journal{Log: func(line string) { last = line }}).Attach(t.Context()), pool, g)
		if c.stage == "" {
			if err == nil {
				t.Errorf("%s is proved never to hold", c.wrong)
			}
			continue
		} else if err != nil || !strings.Contains(last, c.stage) {
			t.Fatalf("%s: the error is %v, after %q", c.stage, err, last)
		}
		body := &argument.Certificate{Property: property, Holds: true, Answer: argument.Answer{Universal: u}}
		if err := proof.New(p, body).Validate(t.Context(), pool); err != nil {
			t.Errorf("%s: %v", c.stage, err)
		}
	}
}
