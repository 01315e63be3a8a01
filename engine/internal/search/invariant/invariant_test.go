package invariant_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/invariant"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// Each program is safe by one kind of invariant, and the checker must agree that it is inductive.
func TestInvariantsAreFoundAndInductive(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	intervals := func(g *flow.Graph) { invariant.Intervals(t.Context(), g) }
	polyhedra := func(g *flow.Graph) { invariant.Polyhedra(t.Context(), g) }
	relations := func(templates invariant.Templates) func(*flow.Graph) {
		return func(g *flow.Graph) { invariant.Search{Pool: pool, Templates: templates}.Relations(t.Context(), g) }
	}
	for name, c := range map[string]struct {
		analyse            func(*flow.Graph)
		setUp, turn, wrong string
	}{
		"a bound that narrowing recovers": {intervals, "x := 0;", "assume(x < 100); x := x + 1;", "x > 100"},
		"a bound through a sum":           {intervals, "x := 1; assume(y > 0);", "x := x + y;", "x < 1"},
		"an affine equation":              {relations(invariant.Signs), "x := 0; y := 0;", "x := x + 2; y := y + 3;", "3 * x != 2 * y"},
		"a parity":                        {relations(invariant.Signs), "x := 2 * y;", "x := x - 2;", "x == 1"},
		"a guard one step on":             {relations(invariant.Signs), "assume(x < y);", "assume(x < y); x := x + 1;", "x > y"},
		"a ratio":                         {polyhedra, "x := 0; y := 0;", "d := nondet(); assume(0 <= d && d < 8); x := x + 1; y := y + d;", "y > 7 * x"},
		"a remainder":                     {func(g *flow.Graph) { invariant.Congruences(t.Context(), g) }, "x := 7;", "x := x + 1000 * nondet();", "x == 507"},
		"a plane":                         {func(g *flow.Graph) { invariant.Equations(t.Context(), g) }, "x := z; y := 0;", "x := x + 2; y := y + 1;", "x == z + 2 * y + 1"},
		"a difference":                    {relations(invariant.Octagons), "x := 0; assume(y > 0);", "x := x + 1; y := y + 2;", "x > 5 && y < 5"},
	} {
		p := fixture.Program(t, "START: a; FROM: a;"+c.setUp+"TO: b; FROM: b;"+c.turn+"TO: b; FROM: b; assume("+c.wrong+"); TO: bad;")
		property := logic.Property{Kind: logic.Safety, Location: fixture.Location(t, p, "bad")}
		g, err := flow.Build(t.Context(), question.Reachability(p, property.Location))
		if err != nil {
			t.Fatal(err)
		}
		c.analyse(g)
		if err := g.Sanity(); err != nil {
			t.Fatal(err)
		}
		nodes := g.Argument(func(int) argument.Rank { return argument.Rank{{IsPair: true}} })
		body := &argument.Certificate{Property: property, Holds: true, Answer: argument.Answer{Universal: nodes}}
		if err := proof.New(p, body).Validate(t.Context(), pool); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestTheInvariantsOfRandomProgramsAreInductive(t *testing.T) {
	pool, random := fixture.Pool(t, solver.Z3), rand.New(rand.NewPCG(1, 2))
	variable := func() string { return []string{"x", "y", "z"}[random.IntN(3)] }
	term := func() string {
		return fmt.Sprintf("%d * %s + %d", random.IntN(4)-1, variable(), random.IntN(30)-10)
	}
	for range 60 {
		text := "START: a; FROM: a; x := 0; y := " + term() + "; TO: b;"
		for range 4 {
			v := variable()
			text += fmt.Sprintf("FROM: %c; assume(%s <= %s); %s := %s + %d; %s := (%s) %% %d; TO: %c;", 'b'+random.IntN(2), variable(), term(),
				v, v, random.IntN(7)-3, variable(), term(), []int{3, 256, 1 << 32}[random.IntN(3)], 'b'+random.IntN(2))
		}
		p := fixture.Program(t, text+"FROM: b; assume(0 > 1); TO: bad;")
		property := logic.Property{Kind: logic.Safety, Location: fixture.Location(t, p, "bad")}
		g, err := flow.Build(t.Context(), question.Reachability(p, property.Location))
		if err != nil {
			t.Fatal(err)
		}
		invariant.Intervals(t.Context(), g)
		invariant.Unwrap(t.Context(), g)
		invariant.Congruences(t.Context(), g)
		invariant.Equations(t.Context(), g)
		invariant.Polyhedra(t.Context(), g)
		nodes := g.Argument(func(int) argument.Rank { return argument.Rank{{IsPair: true}} })
		body := &argument.Certificate{Property: property, Holds: true, Answer: argument.Answer{Universal: nodes}}
		if err := proof.New(p, body).Validate(t.Context(), pool); err != nil {
			t.Fatalf("%s: %v", text, err)
		}
	}
}
