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

const memoryPrelude = `#include <assert.h>
#include <stdlib.h>
int nondet(void);
struct node { int key; struct node *next; };
struct buffer { size_t offset, length; };
`

func TestProgramsWithMemoryAndBits(t *testing.T) {
	const (
		list = `int f(int n) { struct node *head = 0;
			for (int i = 0; i < n; i++) { struct node *p = malloc(sizeof *p); p->next = head; head = p; }`
		ring = `int f(int n) { struct node *head = malloc(sizeof *head), *last = head;
			for (int i = 0; i < n; i++) { last->next = malloc(sizeof *last); last = last->next; }
			last->next = head; struct node *p = head->next;`
		array = `int f(int n) { if (n < 1) return 0; int a[n]; for (int i = 0; i < n; i++) a[i] = 7;`
	)
	termination, safety := frontend.PropertySpec{}, frontend.PropertySpec{Kind: logic.Safety, Text: "error"}
	for _, c := range []struct {
		name, source string
		spec         frontend.PropertySpec
		options      frontend.Options
		want         engine.Verdict
	}{
		{name: "scan", source: `size_t f(char *s) { size_t n = 0; while (s[n]) n++; return n; }`, want: engine.Holds},
		{name: "scan that stands still", source: `void f(char *s) { while (*s == ' '); }`, want: engine.Fails},
		{name: "cursor in a struct", source: `void f(struct buffer *b) { while (b->offset < b->length) b->offset++; }`, want: engine.Holds},
		{name: "cell that grows", source: `void f(int n, int i) { int *p = calloc(n, sizeof *p); for (p[i] = 1; p[i] > 0;) p[i]++; }`, want: engine.Fails},
		{name: "counter that wraps", source: `void f(unsigned n) { for (unsigned i = 0; i <= n; i++); }`, want: engine.Fails},
		{name: "lowest bit", source: `void f(unsigned x) { while (x) x &= x - 1; }`, want: engine.Holds},
		{name: "shift by a variable", source: `void f(unsigned x, unsigned k) { if (k > 0 && k < 9) while (x) x >>= k; }`, want: engine.Holds},
		{name: "list", source: list + `while (head) head = head->next; return 0; }`, spec: termination, want: engine.Holds},
		{name: "list with a knot", source: list + `if (head) head->next = head; while (head) head = head->next; return 0; }`, want: engine.Fails},
		{name: "ring to its head", source: ring + `while (p != head) p = p->next; return 0; }`, want: engine.Holds},
		{name: "ring to null", source: ring + `while (p) p = p->next; return 0; }`, want: engine.Fails},
		{name: "list made by recursion", source: `
			struct node *make(int n) { if (n <= 0) return 0; struct node *p = malloc(sizeof *p); p->next = make(n - 1); return p; }
			int length(struct node *p) { return p ? 1 + length(p->next) : 0; }
			int f(int n) { return length(make(n)); }`, want: engine.Holds},
		{name: "steps from an array", source: array + `for (int i = 0; i < n; i += a[i]); return 0; }`, want: engine.Holds},
		{name: "filled array", source: array + `for (int i = 0; i < n; i++) assert(a[i] == 7); return 0; }`, spec: safety, want: engine.Holds},
		{name: "array with a hole", source: array + `a[n / 2] = 0; for (int i = 0; i < n; i++) assert(a[i] == 7); return 0; }`, spec: safety, want: engine.Fails},
		{name: "maximum", source: `void f(int *a, int n) { int most = 0;
			for (int i = 0; i < n; i++) if (a[i] > most) most = a[i];
			for (int i = 0; i < n; i++) assert(a[i] <= most); }`, spec: safety, want: engine.Holds},
		{name: "formula about a cell", source: `int a[4]; void f(int i) { if (i >= 0 && i < 4) { a[i] = 1; a[2] = 5; } else a[2] = 5; }`,
			spec: frontend.PropertySpec{Kind: logic.CTL, Text: `AF "a[2]" == 5`}, want: engine.Holds},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			c.options.Entry, c.options.WithoutFormulas = "f", c.spec.Kind != logic.CTL
			p, err := frontend.Read(t.Context(), "test.c", strings.NewReader(memoryPrelude+c.source), c.options)
			if err != nil {
				t.Fatal(err)
			}
			ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
			defer cancel()
			result, err := engine.Check(ctx, p, fixture.Property(t, p, c.spec), engine.Options{Pool: fixture.Pool(t, solver.CVC5)})
			if err != nil {
				t.Fatal(err)
			}
			if result.Verdict != c.want || len(result.Bugs) > 0 {
				t.Fatalf("got %s (%s), with the bugs %q", result.Verdict, result.Reason, result.Bugs)
			}
			if err := result.Certificate.Validate(ctx, fixture.Pool(t, solver.Z3)); err != nil {
				t.Error(err)
			}
		})
	}
}
