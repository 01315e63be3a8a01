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
		FROM: b; assume(n >= 0 && s >= 0 && (n * n) % 4294967296 == s); s := (s + 6 * n + 9) % 4294967296; n := (n + 3) % 4294967296; TO: b;`},

	{name: "a sum of bounded steps", verdict: engine.Holds, text: `
		FROM: a; i := 0; s := 0; TO: b;
		FROM: b; d := nondet(); assume(i < 5000 && 3 <= d && d <= 70); i := i + 1; s := s + d; TO: b;
		FROM: b; assume(i >= 5000 && (s < 15000 || s > 350000)); TO: error;`},
	{name: "an equation for each phase", verdict: engine.Holds, text: `
		FROM: a; assume(n > 9000); x := 0; y := 0; TO: b;
		FROM: b; assume(x < n); x := x + 1; y := y + 3; TO: b;
		FROM: b; assume(n <= x && x < 4 * n); x := x + 1; y := y - 1; TO: b;
		FROM: b; assume(x >= 4 * n && y != 0); TO: error;`},
	{name: "a step of few sizes", verdict: engine.Holds, text: `
		FROM: a; assume(2 <= k && k <= 7); x := 0; TO: b;
		FROM: b; assume(x < 4200000); x := x + k; TO: b;
		FROM: b; assume(x > 4200000); TO: error;`},
	{name: "a sum of odd numbers", verdict: engine.Holds, text: `
		FROM: a; assume(n >= 0); i := 0; s := 0; TO: b;
		FROM: b; assume(i < n); s := s + 2 * i + 1; i := i + 1; TO: b;
		FROM: b; assume(i >= n && s != n * n); TO: error;`},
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
