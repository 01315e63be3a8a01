package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestMeasurements(t *testing.T) {
	binary, problems := filepath.Join(t.TempDir(), "t2verify"), t.TempDir()
	if output, err := exec.Command("go", "build", "-o", binary, "../../cmd/t2verify").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	for name, text := range map[string]string{
		"down.t2": "START: a; FROM: a; assume(x > 0); x := x - 1; TO: a; FROM: a; assume(x == 3); TO: bad;",
		"up.t2":   "START: a; FROM: a; assume(x > 0); x := x + 1; TO: a;",
		"list":    filepath.Join(problems, "down.t2") + "\n" + filepath.Join(problems, "down.t2") + "\n",
	} {
		if err := os.WriteFile(filepath.Join(problems, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	code := t.TempDir()
	for name, text := range map[string]string{
		"a.c":       "void f(int n) { while (n > 0) n--; }",
		"twice.c":   "#include <pthread.h>\npthread_mutex_t m; int main(void) { pthread_mutex_lock(&m); pthread_mutex_lock(&m); }",
		"twice.pml": "bit m; active proctype p() { atomic { m == 0 -> m = 1 }; m == 0 }",
	} {
		if err := os.WriteFile(filepath.Join(code, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	var out strings.Builder
	for _, err := range []error{
		measure([]string{binary, "termination", problems}, &out),
		measure([]string{binary, "safety", "-location", "error,bad", problems}, &out),
		measure([]string{binary, "safety", "-location", "bad", "@" + filepath.Join(problems, "list")}, &out),
		measure([]string{binary, "spin", "-timeout", "1m", code, code}, &out),
		bench{binary: binary, out: &out, timeout: time.Minute, scratch: t.TempDir()}.scale(3, 30),
		bench{binary: binary, out: &out, timeout: time.Minute, scratch: t.TempDir()}.project(2, 15),
		measure([]string{binary, "cache", filepath.Join(code, "a.c"), filepath.Join(code, "a.c"), "n--", "n -= 0"}, &out),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	for _, want := range []string{"2 of 2 solved (100.0%): 1 terminate, 1 do not", "z3 unsat", "all 1 problems: t2verify solves 1", "1 more have", "all 2 problems", "1 claims, 0 with different verdicts", "30 loops:", "15 functions,", "4 holds, 1 conditional", "nothing changed", "%; 1 fails", "times the time"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("%q is not in\n%s", want, &out)
		}
	}
	if measure([]string{binary, "safety", problems}, &out) == nil {
		t.Error("safety is measured without a location")
	}
}
