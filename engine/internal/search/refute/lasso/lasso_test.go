package lasso_test

import (
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/refute/lasso"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/solver"
)

func TestLassosAreFoundAndAccepted(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	for name, c := range map[string]struct {
		program  string
		fairness []string
	}{
		"a cycle of three states": {program: fixture.Loop("assume(x > 0);", "assume(x % 2 == 0); x := x / 2;", "assume(x % 2 == 1); x := 3 * x + 1;")},
		"a counter that only the exit reads": {
			program: fixture.Loop("n := 0;", "x := 1 - x; n := n + 1; assume(x >= 0);") + "FROM: loop; assume(n > 5); TO: end;"},
		"a cycle that must visit two places": {
			fixture.Loop("x := 0;", "x := 0;", "assume(x == 0); x := 1;", "assume(x == 0); x := 2;"), []string{"(true, x == 1)", "(x == 1, x == 2)"}},
	} {
		p := fixture.Program(t, c.program)
		property := fixture.Property(t, p, frontend.PropertySpec{Fairness: c.fairness})
		g, err := flow.Build(t.Context(), question.Termination(p, property.Fairness))
		if err != nil {
			t.Fatal(err)
		}
		answer, err := lasso.Find(t.Context(), pool, g, func(*flow.Rule) bool { return true })
		if err == nil {
			err = proof.New(p, &argument.Certificate{Property: property, Answer: answer}).Validate(t.Context(), pool)
		}
		if err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}
