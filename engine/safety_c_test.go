package engine_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// decideSafety checks the function f with one solver, and has z3 validate the certificate.
func decideSafety(t *testing.T, name solver.Name, source string, want engine.Verdict) {
	t.Helper()
	const prelude = "#include <assert.h>\n#include <stdlib.h>\nint __VERIFIER_nondet_int(void);\n#define any __VERIFIER_nondet_int\n"
	p, err := frontend.Read(t.Context(), "test.c", strings.NewReader(prelude+source), frontend.Options{Entry: "f"})
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	property := fixture.Property(t, p, frontend.PropertySpec{Kind: logic.Safety, Text: "error"})
	result, err := engine.Check(ctx, p, property, engine.Options{Pool: fixture.Pool(t, name)})
	if err != nil {
		t.Fatal(err)
	}
	if result.Verdict != want || len(result.Bugs) > 0 {
		t.Fatalf("got %s (%s), with the bugs %q", result.Verdict, result.Reason, result.Bugs)
	}
	if err := result.Certificate.Validate(ctx, fixture.Pool(t, solver.Z3)); err != nil {
		t.Error(err)
	}
}

func TestAssertionsAboutArrays(t *testing.T) {
	const (
		arrays = "void f(int n) { if (n < 1 || n > 1000000) return; int a[3 * n], b[3 * n];\n"
		each   = "for (int i = 0; i < n; i++) "
	)
	for _, c := range []struct {
		name, body string
		want       engine.Verdict
	}{
		{"mirror", each + "b[n - 1 - i] = a[i] + 1;" + each + "assert(b[i] > a[n - 1 - i]);", engine.Holds},
		{"tiles by an inner loop", each + "for (int j = 0; j < 3; j++) a[3 * i + j] = j + 1; for (int i = 0; i < 3 * n; i++) assert(a[i] > 0);", engine.Holds},
		{"tiles with a gap", each + "for (int j = 0; j < 3; j++) a[3 * i + j] = j; for (int i = 0; i < 3 * n; i++) assert(a[i] > 0);", engine.Fails},
		{"flag", "int same = 1;" + each + "if (a[i] != b[i]) same = 0; if (same)" + each + "assert(a[i] == b[i]);", engine.Holds},
		{"sum", each + "a[i] = i; long sum = 0;" + each + "sum += a[i]; assert(sum >= 0);", engine.Holds},
		{"two indices", each + "a[i] = 2 * i;" + each + "for (int j = 0; j < i; j++) assert(a[j] < a[i]);", engine.Holds},
		{"pointers to new objects", "int *p[n];" + each + "{ p[i] = malloc(sizeof(int)); *p[i] = i; }" + each + "assert(*p[i] == i);", engine.Holds},
		{"behind long loops", "n = 20000; int c[20000], d[20000];" + each + "c[i] = any();" + each + "d[i] = c[i];" + each + "assert(d[i] == c[0]);", engine.Fails},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			decideSafety(t, solver.CVC5, arrays+c.body+"}", c.want)
		})
	}
}

func TestAssertionsAboutRecursionAndWrapping(t *testing.T) {
	for _, c := range []struct{ name, source string }{
		{"parity", `int flips(int n) { return n <= 0 ? 0 : 1 - flips(n - 1); }
			void f(int n) { if (n >= 0) assert(flips(n) == n % 2); }`},
		{"product", `int times(int a, int b) { return b <= 0 ? 0 : a + times(a, b - 1); }
			void f(int a, int b) { if (a > 0 && b > 0) assert(times(a, b) == times(b, a)); }`},
		{"results that wrap", `unsigned up(unsigned n, unsigned from) { return n ? up(n - 1, from + 1) : from; }
			void f(unsigned a, unsigned b) { assert(up(a, b) == b + a); }`},
		{"counters that wrap", `void f(unsigned n, unsigned from) { unsigned x = from, left = n;
			for (; left; left--) x += 3;
			assert(x - from == 3 * n); }`},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			decideSafety(t, solver.Z3, c.source, engine.Holds)
		})
	}
}
