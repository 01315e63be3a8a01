package termination_test

import (
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/prove/rank"
	"github.com/t2verify/t2verify/engine/internal/search/prove/termination"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/solver"
)

func TestEachKindOfArgumentIsFoundAndAccepted(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	for name, text := range map[string]string{
		"a counter":     fixture.Loop("", "assume(x > 0); x := x - 1;"),
		"a sum":         fixture.Loop("", "assume(x > 0 && y > 0); x := x + 1; y := y - 2;", "assume(x > 0 && y > 0); x := x - 2; y := y + 1;"),
		"lexicographic": fixture.Loop("", "assume(x > 0); x := x - 1; y := nondet();", "assume(y > 0); y := y - 1;"),
		"nested loops": `START: a; FROM: a; assume(i < n); j := 0; TO: b;
			FROM: b; assume(j < i); j := j + 1; TO: b; FROM: b; assume(j >= i); i := i + 1; TO: a;`,
		"five phases":    fixture.Loop("", "assume(x > 0); x := x + y; y := y + z; z := z + u; u := u + v; v := v - 1;"),
		"an interval":    fixture.Loop("k := 1;", "assume(x > 0); x := x - k; k := k + 1;"),
		"a relation":     fixture.Loop("assume(k > m);", "assume(x > 0); x := x - k + m;"),
		"a parity":       fixture.Loop("assume(y >= 0); x := 2 * y;", "assume(x != 0); x := x - 2;"),
		"a flag":         fixture.Loop("", "assume(x > 0 && t == 0); t := 1;", "assume(x > 0 && t == 1); t := 0; x := x - 1;"),
		"a maximum":      fixture.Loop("", "assume(x > 0 && x > y); x := x - 1;", "assume(y > 0 && y >= x); y := y - 1;"),
		"two turns":      fixture.Loop("", "assume(x > 0); t := x; x := y; y := t - 1;"),
		"a rotation":     fixture.Loop("", "assume(x > 0); t := x; x := x + y; y := y - t;"),
		"only integers":  fixture.Loop("", "assume(x >= 0); x := 10 - 2 * x;"),
		"remainders":     fixture.Loop("", "assume(x % 5 != 0); x := x + 2;"),
		"a square":       fixture.Loop("assume(x > 1);", "assume(x < y); x := x * x;"),
		"a division":     fixture.Loop("assume(y > 1);", "assume(x > 0); x := x / y;"),
		"a huge integer": fixture.Loop("", "assume(x < 99999999999999999999999); x := x + 18446744073709551616;"),
	} {
		p := fixture.Program(t, text)
		g, err := flow.Build(t.Context(), question.Termination(p, nil))
		if err != nil {
			t.Fatal(err)
		}
		prover := termination.Prover{Pool: pool, Report: func(p *rank.Progress) {
			if err := p.Graph.Sanity(); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}}
		progress := prover.Run(t.Context(), termination.Begin(t.Context(), g), append(prover.Plain(), prover.Thorough()...)...)
		body := &argument.Certificate{Holds: true, Answer: argument.Answer{Universal: progress.Argument()}}
		if err := proof.New(p, body).Validate(t.Context(), pool); err != nil {
			t.Errorf("%s: %d loops are open: %v", name, len(progress.Open), err)
		}
	}
}
