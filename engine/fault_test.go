package engine_test

// These tests put a faulty proxy in front of z3. Whatever it does, a check ends in time with the
// right verdict or none.

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/solver"
)

func TestFaultySolvers(t *testing.T) {
	fake := filepath.Join(t.TempDir(), "fakesolver.exe")
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-o", fake, "../testdata/fakesolver").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	trials := []struct {
		name    string
		options engine.Options
	}{
		{"counters in step", engine.Options{SafetyEngine: engine.Impact}},
		{"counters in step", engine.Options{SafetyEngine: engine.Spacer}},
		{"an error after choices", engine.Options{SafetyEngine: engine.BMC}},
		{"an error after choices", engine.Options{}},
		{"two counters, one reset", engine.Options{Ranking: engine.Disjunctive}},
		{"rules that undo each other", engine.Options{NoPreprocess: true}},
	}
	// The margin is for a loaded machine. A check that waited for its solver would take minutes.
	const limit, margin = 250 * time.Millisecond, 20 * time.Second
	for _, fault := range []string{"die", "hang", "flood", "unknown", "lie"} {
		for _, honest := range []string{"0", "4"} {
			t.Run(fmt.Sprintf("%s after %s", fault, honest), func(t *testing.T) {
				t.Parallel()
				pool, err := solver.NewPool(solver.Config{Command: []string{fake, "-fault", fault, "-after", honest, "z3", "-in"}, Jobs: 1})
				if err != nil {
					t.Fatal(err)
				}
				defer pool.Close()
				for _, trial := range trials {
					c, began := engineCaseNamed(trial.name), time.Now()
					trial.options.Pool = pool
					result := c.run(t, limit, trial.options)
					if result.Verdict != c.verdict && (result.Verdict != engine.Unknown || result.Reason == "") {
						t.Errorf("%s: %s (%s)", c.name, result.Verdict, result.Reason)
					}
					if honest == "0" && result.Verdict == engine.Holds {
						t.Errorf("%s is proved without one honest answer", c.name)
					}
					if took := time.Since(began); took > limit+margin {
						t.Errorf("%s took %v", c.name, took)
					}
				}
			})
		}
	}
	t.Run("a crash is survived", func(t *testing.T) {
		for _, trial := range trials {
			once := filepath.Join(t.TempDir(), "once")
			pool, err := solver.NewPool(solver.Config{Command: []string{fake, "-fault", "die", "-once", once, "z3", "-in"}, Jobs: 1})
			if err != nil {
				t.Fatal(err)
			}
			t.Cleanup(pool.Close)
			c := engineCaseNamed(trial.name)
			trial.options.Pool = pool
			if result := c.run(t, time.Minute, trial.options); result.Verdict != c.verdict {
				t.Errorf("%s: %s (%s)", c.name, result.Verdict, result.Reason)
			}
		}
	})
}
