package engine_test

// These tests decide properties of C programs, so they hold the front end to what its verdicts claim.

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A cCase has a program and a claim: empty for termination, "safe", or a formula of CTL*.
type cCase struct {
	name, claim string
	// want is the verdict, or "refused". With "never " before it, any other will do, since the model cannot
	// tell and the search need not end.
	want    string
	text    string
	options frontend.Options
}

func (c cCase) run(t *testing.T, pool *solver.Pool) {
	c.options.WithoutFormulas = c.claim == "" || c.claim == "safe"
	p, err := frontend.Read(t.Context(), "case.c", strings.NewReader(c.text), c.options)
	if _, refused := errors.AsType[*frontend.UnsupportedError](err); refused && c.want == "refused" {
		return
	}
	if err != nil {
		t.Fatal(err)
	}
	spec := frontend.PropertySpec{Kind: logic.CTLStar, Text: c.claim}
	switch c.claim {
	case "":
		spec = frontend.PropertySpec{}
	case "safe":
		spec = frontend.PropertySpec{Kind: logic.Safety, Text: "error"}
	}
	limit := 2 * time.Minute
	wrong, forbidden := strings.CutPrefix(c.want, "never ")
	if forbidden {
		limit = 500 * time.Millisecond
	}
	ctx, cancel := context.WithTimeout(t.Context(), limit)
	defer cancel()
	result, err := engine.Check(ctx, p, fixture.Property(t, p, spec), engine.Options{Pool: pool})
	if err != nil {
		t.Fatal(err)
	}
	if (string(result.Verdict) == wrong) == forbidden || len(result.Bugs) > 0 {
		t.Errorf("%s (%s), want %s; bugs: %q", result.Verdict, result.Reason, c.want, result.Bugs)
	}
	if result.Certificate != nil && len(p.Procedures()) > 0 && result.Explain(ctx, pool) == nil {
		t.Error("the verdict has no explanation")
	}
}

// runC gives the compilers turns, unless a case names one.
func runC(t *testing.T, name solver.Name, cases []cCase) {
	pool := fixture.Pool(t, name)
	for i, c := range cases {
		c.options.Clang = cmp.Or(c.options.Clang, []string{"clang", "clang-19", "clang-22"}[i%3])
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			c.run(t, pool)
		})
	}
}

func readC(t *testing.T, folder, name string) string {
	text, err := os.ReadFile(filepath.Join("..", "testdata", folder, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestCTrapsAndExamples(t *testing.T) {
	cases := []cCase{
		{name: "traps/swap.c", want: "holds"},
		{name: "traps/truncating-division.c", want: "holds"},
		{name: "traps/unsigned-countdown.c", want: "fails"},
		{name: "traps/assume-ends-run.c", want: "holds"},
		{name: "traps/empty-forever.c", want: "fails"},
		{name: "traps/callee-flickers.c", claim: "G(busy == 0)", want: "fails"},
		{name: "traps/aliased-counter.c", want: "fails"},
		{name: "traps/array-bound.c", want: "holds"},
		{name: "examples/figure1.c", want: "holds"},
		{name: "examples/figure1.c", claim: "EF AG (x <= 0)", want: "holds"},
		{name: "examples/search.c", want: "fails"},
		{name: "examples/steps.c", want: "fails", options: frontend.Options{Entry: "steps"}},
		{name: "examples/steps.c", claim: "k >= 1 -> AF at(end)", want: "holds", options: frontend.Options{Entry: "steps"}},
		{name: "examples/mccarthy.c", claim: "safe", want: "holds"},
		{name: "examples/ex1.t2", want: "holds", options: frontend.Options{Format: frontend.T2}},
		{name: "examples/ex2.t2", want: "holds", options: frontend.Options{Format: frontend.T2}},
	}
	for i, c := range cases {
		folder, name, _ := strings.Cut(c.name, "/")
		cases[i].text = readC(t, folder, name)
	}
	runC(t, solver.Z3, cases)
}

func inMain(body string) string { return "\n#include <stdlib.h>\nint main(void) {" + body + "}" }

func TestCVerdicts(t *testing.T) {
	machine := frontend.Options{Ints: frontend.MachineInts}
	runC(t, solver.Z3, []cCase{
		{name: "unbounded ints", want: "fails", text: inMain("for (int i = 1; i > 0; i++);")},
		{name: "machine ints", want: "holds", text: inMain("for (int i = 1; i > 0; i++);"), options: machine},
		{name: "a signed shift is unbounded", want: "fails", text: inMain("for (int i = 1; i > 0; i <<= 1);")},
		{name: "an unsigned shift wraps", claim: "safe", want: "holds", text: inMain("int i = 1 << 30; i = (unsigned)i << 1; assert(i < 0);")},
		{name: "a char wraps", want: "fails", text: inMain("for (unsigned char c = 0; c < 256; c++);")},
		{name: "an unsigned result", claim: "safe", want: "holds", text: "unsigned f(void);" + inMain("unsigned u = f(); assert(u == 0 || u > 0);")},
		{name: "uninitialised", claim: "safe", want: "fails", text: inMain("int x; assert(x != 7);")},
		{name: "types hold initially", claim: "u >= 0 && g == 3", want: "holds", text: "int g = 3;" + inMain("unsigned u = 1;")},
		{name: "a choice is a state", claim: "EF(x == 0 && AG(x != 1))", want: "holds", text: inMain("int x = 0; if (nondet()) x = 1; else x = 2;")},
		{name: "a store before a call is a state", claim: "G(x == 0 && n == 0 -> F(x == 1 && n == 0))", want: "holds",
			text: "int x; void f(int n) {}" + inMain("f(0); x = 1; f(2);")},
		{name: "an int in a map is in range", claim: "safe", want: "holds", text: "void f(int *p, int i) { long x = p[i]; assert(x <= 2147483647); }",
			options: frontend.Options{Entry: "f"}},
		{name: "unless it has overflowed", claim: "safe", want: "fails", text: "void f(int *p) { long x = ++*p; assert(*p <= 2147483647); }",
			options: frontend.Options{Entry: "f"}},
		{name: "a pointer through text", claim: "safe", want: "never holds", text: "#include <stdio.h>\n" +
			inMain(`int x = 0, *q; char b[40]; sprintf(b, "%p", &x); if (sscanf(b, "%p", &q) == 1) *q = 1; assert(x == 0);`)},
		{name: "empty objects", claim: "safe", want: "never holds", text: inMain("int n = 0; char *p = alloca(n), *q = alloca(n); assert(p != q);")},
		{name: "a volatile in an atomic operation", claim: "safe", want: "never holds", text: "extern volatile int v;" + inMain("v = 0; assert(!__atomic_fetch_add(&v, 1, 5));")},
		{name: "a cell just read", want: "holds", text: "void f(int *p) { while (*p > 0) --*p; }", options: frontend.Options{Entry: "f"}},
		{name: "a string in a block", want: "holds", text: inMain("int n = nondet(); char *s = malloc(n); s[n - 1] = 0; while (*s) s++;")},
		{name: "a pointer loop", want: "holds", text: "void f(int *p, int *q) { for (; p < q; p++) *p = 0; }", options: frontend.Options{Entry: "f"}},
		{name: "arguments may alias", want: "never holds", text: "void f(int *p, int *q) { while (*p > 0) { --*p; ++*q; } }", options: frontend.Options{Entry: "f"}},
		{name: "an argument may be a global", want: "never holds", text: "int g = 5; void f(int *p) { while (g > 0) { g--; *p = 5; } }", options: frontend.Options{Entry: "f"}},
		{name: "an escaped counter", want: "never holds", text: inMain("int n = 3; keep(&n); while (n > 0) { n--; tick(); }")},
		{name: "printing changes nothing", want: "holds", text: "#include <stdio.h>\n" + inMain(`int n; scanf("%d", &n); while (n > 0) printf("%d", n--);`)},
		{name: "blocks of one loop differ", claim: "safe", want: "never holds",
			text: inMain("int *old = 0; for (int i = 0; i < 2; i++) { int *p = malloc(4); *p = i; if (old) assert(*old == i); old = p; }")},
		{name: "a float", want: "never fails", text: inMain("for (double d = 0; d < 3; d += 1);")},
		{name: "a heap read", claim: "safe", want: "never fails", text: inMain("int *a = calloc(99, 4); assert(a[nondet()] == 0);")},
		{name: "an address", claim: "safe", want: "never fails", text: inMain("int a; assert((long)&a % 4 == 0);")},
		{name: "the order of objects", claim: "safe", want: "never holds", text: inMain("int a, b; assert(&a < &b);")},
		{name: "out of bounds", want: "never fails", text: inMain("int a[4]; for (int i = 0;; i++) a[i] = 0;")},
		{name: "a null pointer", want: "never fails", text: inMain("int x, *p = nondet() ? &x : 0; if (!p) { *p = 1; for (;;); }")},
		{name: "division by zero may stop", want: "never fails", text: inMain("int z = 0; z = 1 / z; for (;;);")},
		{name: "division by zero may go on", want: "never holds", text: inMain("int z = 0; z = 1 / z; for (;;);")},
		{name: "signs meet within the range", claim: "safe", want: "fails", text: inMain("unsigned u = 5; int x = nondet(); assert(x != u);")},
		{name: "errno through a pointer", claim: "safe", want: "never holds", text: "#include <errno.h>" + inMain(`int *e = &errno; *e = 0; atoi(""); assert(!*e);`)},
		{name: "a freed argument", claim: "safe", want: "never fails", text: "void free(void *); void f(int *p) { *p = 1; free(p); assert(!*p); }", options: frontend.Options{Entry: "f"}},
		{name: "an address as an integer argument", claim: "safe", want: "never holds", text: "int g; void f(long a) { *(int *)a = 1; assert(!g); }", options: frontend.Options{Entry: "f"}},
		{name: "a reference is not null", claim: "safe", want: "holds", text: "void assert(bool); void f(int &r) { int *p = &r; assert(p); }", options: frontend.Options{Entry: "f", Format: frontend.CPP}},
		{name: "arguments after a struct are set", claim: "n == 0 -> G(n == 0)", want: "holds", text: "struct s { int a, b, c; }; void f(struct s s, int n) {}", options: frontend.Options{Entry: "f"}},
		{name: "a recursive entry's bool is set", claim: "b == 0 -> G(b == 0)", want: "never fails", text: "void f(int n, _Bool b) { if (n > 0) f(n - 1, b); }", options: frontend.Options{Entry: "f"}},
		{name: "a recursive entry's struct is set", claim: "s.a == 0 -> G(s.a == 0)", want: "never fails", text: "struct s { int a; }; void f(int n, struct s s) { if (n > 0) f(n - 1, s); }", options: frontend.Options{Entry: "f"}},
		{name: "a pointer in a struct that is passed by value", claim: "safe", want: "fails", text: "struct s { long a, b, *p; }; void f(struct s s) { *s.p = 1; assert(0); }", options: frontend.Options{Entry: "f"}},
		{name: "the addresses of a recursive local", claim: "safe", want: "never fails", text: "void g(long a, int n) { int x; if (n) g((long)&x, 0); else assert(a != (long)&x); }" + inMain("g(0, 1);")},
		{name: "a pointer passed as a number", claim: "safe", want: "never holds", text: "void set(long a) { *(int *)a = 1; }" + inMain("int x = 0; ((void (*)(int *))set)(&x); assert(!x);")},
		{name: "an argument that escaped under another name", claim: "safe", want: "never holds", text: "void f(int *p, int *q) { keep(p); int a = *q; tick(); assert(a == *q); }", options: frontend.Options{Entry: "f"}},
		{name: "a volatile pointer", claim: "safe", want: "never holds", text: "static int *volatile p; void f(void) { *p = 1; assert(0); }", options: frontend.Options{Entry: "f"}},
		{name: "the strings of the command line differ", claim: "safe", want: "holds", text: "int main(int n, char **v) { if (n > 2) assert(v[1] != v[2]); }"},
		{name: "string literals may overlap", claim: "safe", want: "never holds", text: inMain(`char *p = "abc", *q = "bc"; assert(p + 1 != q);`)},
		{name: "an unaligned read overlaps", claim: "safe", want: "never holds", options: frontend.Options{Entry: "f"}, text: `typedef int loose __attribute__((aligned(1)));
			void f(int *p, int *q, int c) { if (c) q = p; if (p == q) return; int a = *(loose *)q; *p = 0; assert(a == *(loose *)q); }`},
		{name: "a reference is valid", claim: "safe", want: "holds", text: "void f(int &r) { r = 1; }", options: frontend.Options{Entry: "f", Format: frontend.CPP, Fault: frontend.InvalidAccess}},
		{name: "a constant shifted into the sign", claim: "safe", want: "never holds", text: inMain("int x; x = 1 << 31;"), options: frontend.Options{Fault: frontend.SignedOverflow}},
		{name: "a shift by too much", claim: "safe", want: "never holds", text: inMain("int k = 40; k = 1 << k;"), options: frontend.Options{Fault: frontend.SignedOverflow}},
		{name: "a volatile in a formula", claim: "G(v == 0)", want: "never holds", text: "volatile int v; void f(void) { while (!v); }", options: frontend.Options{Entry: "f"}},
		{name: "a volatile flag", claim: "safe", want: "never holds", text: "extern volatile int flag;" + inMain("flag = 0; assert(!flag);")},
		{name: "a volatile that nothing else writes", claim: "safe", want: "holds", text: "volatile int flag;" + inMain("assert(!flag);")},
	})
}

func TestRecursiveC(t *testing.T) {
	const (
		ackermann = "int a(int m, int n) { return m == 0 ? n + 1 : n == 0 ? a(m - 1, 1) : a(m - 1, a(m, n - 1)); }"
		count     = "int count(int n) { return n <= 0 ? 0 : 1 + count(n - 1); }"
		flicker   = "int busy; void f(int n) { busy = 1; if (n > 0) f(n - 1); busy = 0; }"
	)
	for _, name := range []solver.Name{solver.Z3, solver.CVC5} {
		t.Run(string(name), func(t *testing.T) {
			runC(t, name, []cCase{
				{name: "Ackermann", want: "holds", text: ackermann + inMain("int m = nondet(), n = nondet(); if (m >= 0 && n >= 0) a(m, n);")},
				{name: "Ackermann below zero", want: "fails", text: ackermann + inMain("a(1, nondet());")},
				{name: "McCarthy", want: "holds", text: readC(t, "examples", "mccarthy.c")},
				{name: "mutual", want: "holds", text: "int g(int); int f(int n) { return n > 0 ? g(f(n - 1)) : 0; } int g(int n) { return n > 0 ? f(n + 1) : 0; }" + inMain("f(nondet());")},
				{name: "a global restored", claim: "safe", want: "holds", text: "int d; void f(int n) { d++; if (n > 0) f(n - 1); d--; }" + inMain("f(nondet()); assert(d == 0);")},
				{name: "too many calls to make", claim: "safe", want: "holds",
					text: "int leaves; void split(int n) { if (n == 0) { leaves++; return; } split(n - 1); split(n - 1); split(n - 1); }" +
						"int power(int n) { return n == 0 ? 1 : 3 * power(n - 1); }" +
						inMain("int n = nondet(); if (0 <= n && n < 19) { split(n); assert(leaves == power(n)); }")},
				{name: "a loop after a call", want: "fails", text: count + inMain("count(nondet()); for (;;);")},
				{name: "an error after a return", claim: "safe", want: "fails", text: count + inMain("assert(count(2) != 2);")},
			})
		})
	}
	runC(t, solver.Z3, []cCase{
		{name: "a call that exits", want: "never fails", text: "void exit(int); void f(int n) { if (n > 0) f(n - 1); else exit(0); }" + inMain("f(nondet()); for (;;);")},
		{name: "a call that never returns", claim: "safe", want: "holds", text: "void f(int n) { f(n + 1); }" + inMain("f(0); reach_error();")},
		{name: "a local shared with the callee", want: "never holds",
			text: "void f(int *p, int n) { int i = 1; if (n) { while (i > 0) { i--; f(&i, 0); } } else ++*p; }" + inMain("f(0, 1);")},
		{name: "the callee's states are seen", claim: "G(busy == 0)", want: "fails", text: flicker + inMain("f(3);")},
		{name: "an exit is not an end", claim: "F(done == 1)", want: "never fails", text: "int done;" + flicker + inMain("f(1); done = 1;")},
		{name: "the caller goes on", claim: "G(done == 0)", want: "never holds", text: "int done;" + flicker + inMain("f(1); done = 1;")},
	})
}

func TestLaterElementsFromOutsideKeepTheirTypes(t *testing.T) {
	const types = "void assert(bool); enum E { A, B }; struct Bits { E e : 4; }; struct Three { int *p[3]; }; " +
		"struct Base { int *p; }; struct Derived : Base { int &r; }; extern \"C\" "
	entry := frontend.Options{Entry: "f", Format: frontend.CPP}
	runC(t, solver.Z3, []cCase{
		{"member", "safe", "fails", types + "void f(Three *t) { assert(t->p[1]); }", entry},
		{"by value", "safe", "fails", types + "void f(Three t) { assert(t.p[1]); }", entry},
		{"pointer", "safe", "fails", types + "void f(int **p) { assert(p[1]); }", entry},
		{"bit-field", "safe", "never fails", types + "void f(Bits *b) { assert(b[1].e < 2); }", entry},
		{"derived", "safe", "never fails", types + "void f(Base *b) { int *p = &((Derived *)b)->r; assert(p); }", entry},
	})
}

func TestFormulasFindOnlyPossibleValuesFromOutside(t *testing.T) {
	const types = "enum E { A, B }; struct S { bool b; int &r; S *next; int v; }; int g; extern \"C\" "
	entry := frontend.Options{Entry: "f", Format: frontend.CPP}
	runC(t, solver.Z3, []cCase{
		{"enumeration", "e <= 1", "never fails", types + "void f(E e) {}", entry},
		{"enumerator", "e <= 0", "fails", types + "void f(E e) {}", entry},
		{"reference", `p == 0 || "p->r" != 0`, "never fails", types + "void f(S *p, int c) { if (c) g = p->r; }", entry},
		{"alias", `p != 0 && "p->next" == p -> "p->next->v" == "p->v"`, "never fails", types + "void f(S *p, int c) { if (c) g = p->v + p->next->v; }", entry},
		{name: "argument", claim: `argc > 1 -> "argv[1]" != 0`, want: "never fails", text: "int main(int argc, char **argv) { return argc > 5 && *argv[1]; }"},
	})
}
