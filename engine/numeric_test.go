package engine_test

// These programs need more than linear invariants. The default strategy must settle them with either solver.

import (
	"testing"
	"time"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/solver"
)

var numericCases = []engineCase{
	{name: "a guard that an equation makes linear", verdict: engine.Holds, text: `
		FROM: a; n := 0; s := 0; TO: b;
		FROM: b; assume(3 * s - n * n * n + 2 * n < m); s := s + n * n + n; n := n + 1; TO: b;`},
	{name: "an equation that each turn multiplies", verdict: engine.Holds, text: `
		FROM: a; x := y * y; i := 0; TO: b;
		FROM: b; assume(i + x < y * y + m); x := x * z * z; y := y * z; i := i + 1; TO: b;`},
	{name: "a bounded product", verdict: engine.Holds, text: `
		FROM: a; assume(0 <= w && w < 50 && -9 < h && h < 50); TO: b;
		FROM: b; assume(i < w * h * h); i := i + 1; TO: b;`},
	{name: "a congruence that keeps a loop going", verdict: engine.Fails, text: `
		FROM: a; assume(0 < n && n < 1000); s := n * n; TO: b;
		FROM: b; assume((n * n) % 4294967296 == s); s := (s + 6 * n + 9) % 4294967296; n := (n + 3) % 4294967296; TO: b;`},
}

func TestNumericCases(t *testing.T) {
	for _, name := range []solver.Name{solver.Z3, solver.CVC5} {
		pool := fixture.Pool(t, name)
		for _, c := range numericCases {
			t.Run(string(name)+"/"+c.name, func(t *testing.T) {
				if result := c.run(t, time.Minute, engine.Options{Pool: pool}); result.Verdict != c.verdict {
					t.Errorf("got %s, want %s: %s", result.Verdict, c.verdict, result.Reason)
				}
			})
		}
	}
}
