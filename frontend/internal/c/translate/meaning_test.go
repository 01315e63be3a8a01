package translate_test

import (
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/c/library"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate"
	"github.com/t2verify/t2verify/logic"
)

// compilers are one with typed pointers, where clang is Debian 12's, and two with opaque pointers.
var compilers = []string{"clang", "clang-19", "clang-22"}

func compile(t *testing.T, compiler string, language clang.Language, text string, arguments ...string) *llvm.Module {
	t.Helper()
	module, err := clang.Compiler{Path: compiler, Arguments: arguments}.Compile(t.Context(), language, "test.c", []byte(text))
	if err == nil {
		err = library.Link(t.Context(), module, library.Options{})
	}
	if err != nil {
		t.Fatal(err)
	}
	return module
}

func mustTranslate(t *testing.T, module *llvm.Module, options translate.Options) *logic.Program {
	t.Helper()
	options.File, options.IsStandard, options.TakesNull = "test.c", library.Standard, library.TakesNull
	p, err := translate.Translate(t.Context(), module, options)
	if err != nil {
		t.Fatalf("%s: %v", options.Entry, err)
	}
	if len(p.Outgoing(p.Start())) != 1 || slices.ContainsFunc(p.Transitions(), func(e logic.Transition) bool { return e.To == p.Start() }) {
		t.Errorf("%s: the start does not have just its set-up edge", options.Entry)
	}
	return p
}

// A behaviour is the body of a function, and the values that it gives out followed by how it ends.
type behaviour struct{ body, want string }

// eachFunction compiles the bodies as functions of one file, with each compiler.
func eachFunction(t *testing.T, language clang.Language, declarations string, cases []behaviour, check func(module *llvm.Module, entry string) string, arguments ...string) {
	t.Parallel()
	text := declarations + "\n"
	for i, c := range cases {
		text += fmt.Sprintf("void case%d(void) { %s }\n", i, c.body)
	}
	for _, compiler := range compilers {
		module := compile(t, compiler, language, text, arguments...)
		for i, c := range cases {
			if got := check(module, fmt.Sprint("case", i)); got != c.want {
				t.Errorf("%s: %s\n got %s\nwant %s", compiler, c.body, got, c.want)
			}
		}
	}
}

func checkRuns(t *testing.T, language clang.Language, options translate.Options, declarations string, cases []behaviour, arguments ...string) {
	// The test sees an assignment to out only if it may change the value.
	eachFunction(t, language, "static long long out = -99;"+strings.ReplaceAll(declarations, "\t", ""), cases, func(module *llvm.Module, entry string) string {
		options.Entry = entry
		return observe(t, mustTranslate(t, module, options))
	}, arguments...)
}

func TestOverflow(t *testing.T) {
	cases := []struct{ body, unbounded, wrapping, checked string }{
		{"int x = 2147483647; out = x + 1;", "2147483648", "-2147483648", "error"},
		{"int x = 1 << 30; out = x << 2;", "4294967296", "0", "error"},
		{"int x = 1 << 30; out = (int)((unsigned)x << 1);", "-2147483648", "-2147483648", "-2147483648 end"},
		{"int x = -2147483647 - 1, y = -1; out = x / y;", "2147483648", "-2147483648", "error"},
		{"int x = -2147483647 - 1; out = -x;", "2147483648", "-2147483648", "error"},
		{"int x = 65536; x *= x; out = x > 0;", "1", "0", "error"},
		{"int x = 65536; unsigned u = x * x + 3; out = u;", "3", "3", "error"},
		{"long long l = 4294967301; int x = l; out = x;", "5", "5", "5 end"},
		{"signed char c = 127; c++; out = c;", "-128", "-128", "-128 end"},
		{"unsigned u = 0; u--; out = u; assert(0);", "4294967295 error", "4294967295 error", "4294967295 end"},
	}
	var unbounded, wrapping, checked []behaviour
	for _, c := range cases {
		ending := map[bool]string{false: " end"}[strings.Contains(c.unbounded, " ")]
		unbounded, wrapping = append(unbounded, behaviour{c.body, c.unbounded + ending}), append(wrapping, behaviour{c.body, c.wrapping + ending})
		checked = append(checked, behaviour{c.body, c.checked})
	}
	t.Run("c", func(t *testing.T) { checkRuns(t, clang.C, translate.Options{Ints: translate.C}, "", unbounded) })
	t.Run("machine", func(t *testing.T) { checkRuns(t, clang.C, translate.Options{Ints: translate.Machine}, "", wrapping) })
	t.Run("checked", func(t *testing.T) {
		checkRuns(t, clang.C, translate.Options{Fault: translate.SignedOverflow}, "", append(checked, behaviour{"out = 2147483647 + 1;", "error"},
			behaviour{"int abs(int), x = -2147483647; out = abs(x); abs(x - 1);", "2147483647 error"}),
			"-fsanitize=signed-integer-overflow", "-fsanitize-trap=signed-integer-overflow")
	})
}

func TestIntegersAndFloats(t *testing.T) {
	checkRuns(t, clang.C, translate.Options{}, "", []behaviour{
		{"unsigned u = -7; int two = 2; out = (int)u / two; out = (int)u % two; out = u / two;", "-3 -1 2147483644 end"},
		{"int x = -7, y = -2; out = x / y; out = x % y; out = x >> 1; out = x % 2 == 0;", "3 -1 -4 0 end"},
		{"int x = -6, y = -11; out = x & y; out = x | y; out = x ^ y; out = ~x;", "-16 -1 15 5 end"},
		{"int x = -6; unsigned u = 12; out = x & u; out = x | u; out = (int)(x ^ u);", "8 4294967294 -10 end"},
		{"int x = -6; out = x & -4; out = x | -16; out = x ^ -2; out = x | 5; out = x & 0x55;", "-8 -6 4 -1 80 end"},
		{"unsigned u = 1; int k = 31; out = u << k; out = (int)(u << k) >> k; k++; out = u << k;", "2147483648 -1 ? end"},
		{"int x = 7, zero = 0; out = 1; out = x / zero;", "1 unsure"},
		{"int x = -1; unsigned u = x; out = x == u; out = x < u; out = (unsigned char)x;", "1 0 255 end"},
		{"for (int x = -501; x < 1000; x += 1001) switch (x) { case -500 ... 500: out = x; }", "500 end"},
		{"unsigned u = 0xf0; out = __builtin_popcount(u); out = __builtin_clz(u); out = __builtin_ctz(u << 1); out = __builtin_bswap32(u);", "4 24 5 4026531840 end"},
		{"unsigned u = 0x80000001; out = __builtin_rotateleft32(u, 4); out = __builtin_rotateright32(u, 1);", "24 3221225472 end"},
		{"int x = 2147483647, r; out = __builtin_add_overflow(x, 2, &r); out = r; out = __builtin_mul_overflow(x, -1, &r);", "1 -2147483647 0 end"},
		{"_Atomic int n = 1; n += 2; int e = 3; out = __c11_atomic_compare_exchange_strong(&n, &e, 9, 5, 5); out = n;", "1 9 end"},
		{"typedef int v4 __attribute__((vector_size(16))); v4 a = {1, 2, 3, 4}; a = a * a; a[0] = 7; out = a[3] + a[0];", "23 end"},
		{"int n = 0; for (double d = 0; d < 0.95; d += 0.1) n++; out = n;", "10 end"},
		{"float f = 16777216; f += 1; out = f; long double l = f; l += 1; out = l; out = -f / 3 < -5592405;", "16777216 16777217 1 end"},
		{"double a[2] = {1e308, 0}; int i = 0; a[1] = a[i] * 10; out = a[1] > a[0]; out = __builtin_nan(\"\") == a[i];", "1 0 end"},
		{"double d = __VERIFIER_nondet_int(); out = d * 3;", "? end"},
		{`int x = 4; __asm__("" : "+r"(x)); __asm__ volatile("" ::: "memory"); out = x;`, "4 end"},
	})
}

const memoryDeclarations = `
	#include <assert.h>
	#include <stdarg.h>
	#include <stdlib.h>
	#include <string.h>
	static struct node { int value; struct node *next; } last = {2, 0}, first = {1, &last};
	struct big { int a[20]; };
	struct two { int *p; int n; };
	struct text { char name[4]; int count; };
	inline int inlined(int x) { return x + 1; }
	int counter(void) { static int n = 5; return n++; }
	int change(struct big b) { return ++b.a[2]; }
	struct big make(int x) { struct big b = {{x, x}}; return b; }
	struct two bump(struct two t) { ++*t.p; t.n++; return t; }
	int set(int n, ...) { va_list l; va_start(l, n); int k = va_arg(l, int); *va_arg(l, int *) = n + k; va_end(l); return n; }
	int deep(int n, int *p) { int own = n; if (n) deep(n - 1, &own); else *p = 9; return own; }
	int own(int n) { int a[20]; a[n] = n; if (n) own(n - 1); return a[n]; }
	int odd(int); int even(int n) { return n ? odd(n - 1) : 1; } int odd(int n) { return n ? even(n - 1) : 0; }
	int keep(int n, int *p) { return n; }
	int with(int (*f)(int, int *)) { int x = 0; f(0, &x); return x; }
	void reach_error(void) {}
	int *dangling(void) { int x = 1; return &x; }
	extern volatile int device;
	static _Thread_local int mine = 3;`

func TestMemory(t *testing.T) {
	checkRuns(t, clang.C, translate.Options{}, memoryDeclarations, []behaviour{
		{"out = inlined(1); out = counter(); out = counter(); out = mine;", "2 5 6 3 end"},
		{"for (struct node *n = &first; n; n = n->next) out = n->value;", "1 2 end"},
		{`for (const char *s = "ab"; *s; s++) out = *s;`, "97 98 end"},
		{"struct big b = make(4); out = change(b); out = b.a[2]; out = b.a[1];", "1 0 4 end"},
		{"int *p = calloc(3, 4), *q = alloca(4); *q = 2; p[1] = *q; out = p[1] + p[2]; free(p);", "2 end"},
		{"int n = 30, v[n], i = 7; v[i] = 3; out = v[i]; out = v[i + 1];", "3 ? end"},
		{"int a[99], i = 5; a[5] = 1; a[i] = 258; out = a[5]; ((char *)a)[i * 4] = 0; out = a[5];", "258 256 end"},
		{"int a[3] = {1, 2, 3}, n = 8; memmove(a + 1, a, n); out = a[1]; out = a[2];", "1 2 end"},
		{"int a[3] = {1, 2, 3}, n = 6; memset(a, 255, n); out = a[0]; out = a[1]; out = a[2];", "-1 ? 3 end"},
		{"struct { char a[4]; int x; } s = {{0}, 257}; long k = 1; memset(s.a + 1, 0, 4 * k); out = s.x == 257 ? 1 : s.x;", "? end"},
		{"int n = 3; char *p = alloca(n + counter()); if (n > 5) free(p); else if (n < 4) out = *p = 1;", "1 end"},
		{"int x = 0x101; memset(&x, 0, 1); out = x;", "256 end"},
		{"int x = 1; struct two t = {&x, 4}; t = bump(t); out = x; out = t.n;", "2 5 end"},
		{"union { long l; short s[4]; } u = {-2}; u.s[3] = 0; out = u.l; out = u.s[0];", "281474976710654 -2 end"},
		{"int x = 5; union { int *p; long n; } u; u.n = 3; out = u.n; u.p = &x; out = *u.p; out = u.n;", "3 5 ? end"},
		{"struct { int a : 3; unsigned b : 9; } s = {-2, 511}; s.b++; out = s.a; out = s.b;", "-2 0 end"},
		{`struct text t = {"abc", 1}; for (char *p = t.name; *p; p++) t.count++; out = t.count;`, "4 end"},
		{"struct { int n, d[3]; } a[2] = {0}, *p = a; int i = 1; p += i; p->d[i] = 7; out = a[1].d[1]; out = a[1].n;", "7 0 end"},
		{"struct { int n, d[3], m; } a[2] = {0}, *p = a; int i = 1; p += i; p->n = 1; p->d[i] = 7; out = a[1].d[1]; out = a[1].n;", "7 1 end"},
		{"struct { int n, d[1]; } *p = malloc(40); int i = 8; p->d[i] = 7; p->n = 1; out = p->d[i];", "7 end"},
		{"struct node *h = 0; for (int i = 0; i < 3; i++) { struct node *n = malloc(sizeof *n); *n = (struct node){i, h}; h = n; } for (; h; h = h->next) out = h->value;", "2 1 0 end"},
		{"int *p = malloc(4); *p = 5; p = realloc(p, 8); out = *p; out = p[1];", "5 ? end"},
		{"int (*f[])(int) = {inlined, even}; for (int i = 0; i < 2; i++) out = f[i](4);", "5 1 end"},
		{"struct { void *p; } a, b; int x = -1; a.p = &x; for (int i = 0; i < 2; i++) { if (i) memset(b.p, 0, 2); b = a; } out = x;", "-65536 end"},
		{"struct { int (*f)(int); } a, b; a.f = inlined; for (int i = 0; i < 2; i++) { if (i) out = b.f(1); b = a; }", "2 end"},
		{"out = with(keep); out = with(deep);", "0 9 end"},
		{"int a[4], n = 4; (void)(char *)&a[n]; out = 1;", "1 end"},
		{"int x = 1; set(2, 3, &x); out = x;", "5 end"},
		{"out = deep(1, 0); out = own(3);", "9 3 end"},
		{"int c = 1, *p; if (c) p = alloca(4 * c); if (c) out = *p = 2;", "2 end"},
		{"int a[4], *p = a + 4; out = p - a; out = p > a; out = p == (int *)-1; out = (long)a & 3; out = (long)a;", "4 1 0 0 ? end"},
		{"int a[1], b[1], *p = a + 1, *q = b; out = q == a; out = q - 1 == p - 1;", "0 0 end"},
		{"char *p = (char *)-1, *q = 0; out = (long)p - (long)q;", "-1 end"},
		{"void *p = (void *)0x12345; out = p == (void *)0x12345; out = !p;", "1 0 end"},
		{"int x = 1, y = 2; unknown(&x); out = x; x = 3; unknown(); out = x; out = y;", "? ? 2 end"},
		{"int x = 1; char *null = 0; unknown((char *)&x - null); out = x;", "? end"},
		{"int x = 1, *p = &x; unknown(&p); out = x;", "? end"},
		{"int x = 1; __VERIFIER_nondet_memory(&x, 4); out = x; x = 1; nondet_fill(&x); out = x;", "? ? end"},
		{"volatile int x = 1; out = x; device = 1; out = device;", "1 ? end"},
		{"for (int i = 0; i < 2; i++) { int x, y = i + 1; out = x; out = y; x = 5; }", "? 1 ? 2 end"},
		{"for (int i = 0, j = 9; i < 2; i++) { int a[20]; out = a[j]; a[j] = 5; }", "? ? end"},
		{"char *p = malloc(5); int *q = (int *)(p + 1); out = 1; *q = 0;", "1 unsure"},
		{"struct text t; int i = 4; out = 1; t.name[i] = 0;", "1 invalid"},
		{"__builtin_unreachable();", "invalid"},
		{"__VERIFIER_assume(1); out = 1; __VERIFIER_assume(0); out = 2;", "1 invalid"},
		{"int x = 1; assert(x); out = 1; assert(!x); out = 2;", "1 error"},
		{"reach_error();", "error"},
		{"abort(); out = 1;", "end"},
		{"goto error; out = 1; error: out = 2;", "2 end"},
		{"while (1) {}", "no end"},
	})
}

func TestInvalidAccesses(t *testing.T) {
	bodies := []string{
		"int *p = malloc(4); free(p); *p = 1;",
		"int *p = malloc(4); free(0); free(p); free(p);",
		"int *p = malloc(8); free(p + 1);",
		"int x, c = 1, *p = c ? &x : malloc(4); free(p);",
		"int *p = malloc(4); realloc(p, 8); *p = 1;",
		"int *p, *q; for (int i = 0; i < 2; i++) { q = p; p = malloc(4); if (!i) free(p); } *p = 1; *q = 1;",
		"*dangling() = 1;",
		"int *p, *q; for (int i = 0; i < 2; i++) { q = p; p = dangling(); } *q = 1;",
		"int x, c = 0, *p; if (c) p = &x; *p = 1;",
		"struct { char a[4096]; int n; } *p = 0; p->n = 1;",
		"int a[2], i = 2; a[i] = 0;",
		"int a[2], *p = a; p[-1] = 0;",
		"char a[2], b[3]; int n = 3; memcpy(a, b, n);",
		`char *s = "a"; *s = 0;`,
		"void (*f)(void) = 0; f();",
	}
	for fault, want := range map[translate.Fault]string{translate.FailedAssertion: "invalid", translate.InvalidAccess: "error"} {
		cases := []behaviour{{"int n = 0; memcpy(0, 0, n); free(malloc(0));", "end"}}
		for _, body := range bodies {
			cases = append(cases, behaviour{body, want})
		}
		t.Run(want, func(t *testing.T) { checkRuns(t, clang.C, translate.Options{Fault: fault}, memoryDeclarations, cases) })
	}
}

func TestLifetimes(t *testing.T) {
	t.Parallel()
	const text = `void after(void) { int *p; { int x = 1; p = &x; } *p = 2; }
		void earlier(void) { int *p = 0; for (int i = 0; i < 2; i++) { int x = i; if (p) *p = 2; p = &x; } }
		void within(void) { for (int i = 0; i < 2; i++) { int x = i, *p = &x; *p = 2; } }`
	for _, compiler := range compilers {
		module, err := clang.Compiler{Path: compiler, Lifetimes: true}.Compile(t.Context(), clang.C, "test.c", []byte(text))
		if err != nil {
			t.Fatal(err)
		}
		for entry, want := range map[string]string{"after": "error", "earlier": "error", "within": "end"} {
			if got := observe(t, mustTranslate(t, module, translate.Options{Entry: entry, Fault: translate.InvalidAccess})); got != want {
				t.Errorf("%s: %s gives %s", compiler, entry, got)
			}
		}
	}
}

func TestOnlyTheProgramMarksAsUnreachable(t *testing.T) {
	t.Parallel()
	const text = `void clangs(int n) { while (n--) { int x = n; if (x == 3) continue; if (x == 4) break; } }
		void own(int n) { if (n) __builtin_unreachable(); }`
	module, err := clang.Compiler{Lifetimes: true}.Compile(t.Context(), clang.C, "test.c", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	for entry, want := range map[string]bool{"clangs": false, "own": true} {
		assumed := mustTranslate(t, module, translate.Options{Entry: entry, Fault: translate.InvalidAccess}).Assumptions()
		if strings.Contains(strings.Join(assumed, " "), "unreachable") != want {
			t.Errorf("%s assumes %q", entry, assumed)
		}
	}
}

func TestNoCounterexampleUsesALocalAfterItsBlock(t *testing.T) {
	checkRuns(t, clang.C, translate.Options{}, `
		static int *kept;
		int get(int *p) { return *p; }
		void keep(int *p) { kept = p; }
		char *blocks(void) { char *p = 0, *q; for (int i = 0; i < 2; i++) q = p, p = __builtin_alloca(1); return q; }`, []behaviour{
		{"int *p; { int x = 1; p = &x; out = *p; } out = *p + 1;", "1 unsure"},
		{"{ int x = 1; keep(&x); out = get(kept); } out = get(kept) + 1;", "1 unsure"},
		{"int *a[2], i = 1; { int x = 1; a[i] = &x; out = *a[i]; } out = *a[i] + 1;", "1 unsure"},
		{"int *p = 0; for (int i = 1; i < 3; i++) { int x = i; if (p) *p = 2; p = &x; out = *p; }", "1 unsure"},
		{"int *p = 0; while (1) { if (p) { out = *p + 1; break; } int x = 1; p = &x; out = x; continue; }", "1 unsure"},
		{"int *p; { int x = 1; p = &x; goto done; } done: out = *p;", "unsure"},
		{"int *p; { p = &(int){1}; out = *p; } out = *p + 1;", "1 unsure"},
		{"int *p, n = 2; { int v[n]; p = v; out = *p = 1; } out = *p + 1;", "1 unsure"},
		{"int *p = ({ int x = 1; &x; }); out = *p;", "unsure"},
		{"out = *blocks() = 1;", "unsure"},

		{"int *p; for (int i = 1; i < 3; i++) { int x = i; p = &x; out = *p; }", "1 2 end"},
		{"for (int i = 1; i < 3; i++) { int x = i, *a[2]; a[i - 1] = &x; out = get(a[i - 1]); }", "1 2 end"},
		{"int y = 2, *p, *q = &y; { int x = 1; p = &x; p = q; } out = *p;", "2 end"},
		{"int *p; { int x = 1; p = &x; for (int i = 0; i < 2; i++) { if (i) continue; ++*p; } out = *p; }", "2 end"},
		{"int *p; { p = __builtin_alloca(4); } out = *p = 1;", "1 end"},
	})
}

func TestNoCounterexampleUsesAValueOfCAfterItsStatement(t *testing.T) {
	checkRuns(t, clang.C, translate.Options{}, `
		struct big { int a[8]; } big(void) { return (struct big){{1}}; }
		union small { long l; int a[1]; } small(void) { return (union small){1}; }
		int get(int *p) { return *p; }`, []behaviour{
		{"int *p = big().a; out = *p;", "unsure"},
		{"int *p = small().a; out = *p;", "unsure"},
		{"struct big b = big(), c; int *p = (c = b).a; out = *p;", "unsure"},
		{"int *p = 0; while (!p) p = (int[]){1}; out = *p;", "unsure"},
		{"int *p = 0; for (int i = 0; !p || (out = *p, 0); i++) p = &(int){1};", "unsure"},
		{"int *p; do p = &(int){1}; while (0); out = *p;", "unsure"},
		{"int *p, n = 1; switch (n) case 1: p = &(int){1}; out = *p;", "unsure"},
		{"int *p; switch (*(p = &(int){1})) { default:; } out = *p;", "unsure"},
		{"int *p, n = 1; do p = n ? &(int){1} : 0; while (0); out = *p;", "unsure"},
		{"int *p, n = 1; switch (n) case 1: n = n && n, p = !n ? 0 : n > 1 ? &n : &(int){1}; out = *p;", "unsure"},
		{"int *p, n = 1; switch (*(p = n ? &(int){1} : &n)) { default:; } out = *p;", "unsure"},

		{"out = get(big().a); out = small().a[0] + 1;", "1 2 end"},
		{"struct big *p = &(struct big){{1}}; void *q = &(struct big){{2}}; out = p->a[0]; out = get(q);", "1 2 end"},
		{"int i = 0; while (i < 2) { int *p = (int[]){++i}; out = *p; }", "1 2 end"},
		{"int i = 0; while (i < 2) out = get(&(int){++i});", "1 2 end"},
		{"int n = 1; do { n++; } while (0); if (n) n++; int *p = n ? &(int){1} : 0; out = *p;", "1 end"},
		{"int *p, i = 0; again: p = &(int){++i}; if (i < 2) goto again; out = *p;", "2 end"},
	})
}

func TestNoCounterexampleHandsTheLibraryABadPointer(t *testing.T) {
	checkRuns(t, clang.C, translate.Options{}, "\n#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\nvoid err(int);", []behaviour{
		{`char *s = strdup("a"); puts(s); printf("%d%s", 1, s); fputs(s, stderr); fclose(stdout); out = 1;`, "1 end"},
		{"char *s = 0; out = 1; puts(s);", "1 unsure"},
		{`char *s = strdup("a"); free(s); out = 1; printf("%s", s);`, "1 unsure"},
		{"char b[2] = {0}; out = 1; fwrite(b, 1, 3, stdout);", "1 unsure"},
		{`char b[2] = "a"; out = 1; memcmp(b, "bcd", 3);`, "1 unsure"},
		{"FILE *f = 0; out = 1; fclose(f);", "1 invalid"},
		{"char *s = calloc(1, 1); free(s); out = 1; atof(s);", "1 unsure"},
		{"err(3); out = 1;", "1 end"}, // not the library's

		{`char b[2] = "ab"; out = 1; puts(b);`, "1 unsure"},
		{`static const char b[2] = "ab"; out = 1; fputs(b, stdout);`, "1 unsure"},
		{`char b[3] = {0, 'a', 'b'}; b[0] = 0; out = 1; printf("%s", b + 1);`, "1 unsure"},
		{`char b[2] = "ab"; out = 1; printf(b);`, "1 unsure"},
		{`char b[2] = "ab"; printf("%.2s%.*s", b, 1, b); out = 1; printf("%.*s", 3, b);`, "1 unsure"},
		{`char b[9]; strcpy(b, "ab"); b[0] = 'c'; puts(b + 1); printf("%.20s", b); out = 1;`, "1 end"},
		{`struct { char name[4]; int *p; } s = {"abc", 0}; puts(s.name); out = !s.p;`, "1 end"},

		{`const char *format = "%d"; out = 1; fprintf(0, format, 1);`, "1 unsure"},
		{"out = 1; getc(stdout);", "1 unsure"},
		{"out = 1; atof(0);", "1 unsure"},
		{"FILE *f = 0; out = 1; ftell(f);", "1 unsure"},
		{`strtod("1", 0); setbuf(stdout, 0); out = 1;`, "1 end"},

		{"char b[4] = {0}; memcpy(b, b + 2, 2); memmove(b, b + 1, 2); out = 1; memcpy(b, b + 1, 2);", "1 unsure"},
		{`char b[4] = "ab"; out = 1; strcpy(b, b + 1);`, "1 unsure"},
		{"struct { char c[3]; } s = {0}, *p = &s; *p = s; out = 1;", "1 end"},
	})
}

func TestNoCounterexampleUsesADeadTemporary(t *testing.T) {
	checkRuns(t, clang.CPP, translate.Options{}, `
		const int &same(const int &x) { return x; }
		struct Box { int n; const int *at() const { return &n; } };
		struct View { const int *p; View(const int &x) : p(&x) {} int get() const { return *p; } };
		struct Row { int a[2]; const int *begin() const { return a; } const int *end() const { return a + 2; } };
		const Row &same(const Row &r) { return r; }
		int down(const int &n) { return n ? down(n - 1) : 7; }
		struct Text { char own[1]; char *at; Text(char c) : own{c}, at(own) {} };
		int last(const Text &t) { return *t.at < 3 ? last(Text(*t.at + 1)) : *t.at; }`, []behaviour{
		{"const int &r = same(1); out = r;", "unsure"},
		{"const int *p = Box{1}.at(); out = *p;", "unsure"},
		{"const int *p = &static_cast<const int &>(1); out = *p;", "unsure"},
		{"View v(1); out = v.get();", "unsure"},
		{"for (int x : same(Row{{1, 2}})) out = x;", "unsure"},

		{"out = same(1); out = View(2).get(); out = *Box{3}.at();", "1 2 3 end"},
		{"const int &r = 1, &s = Box{2}.n; out = r; out = same(s);", "1 2 end"},
		{"for (int x : Row{{1, 2}}) out = x;", "1 2 end"},
		{"out = down(2);", "7 end"},
		{"Text t(1); out = last(t);", "3 end"},
	})
}

func TestNoCounterexampleUsesADeadLocalOfIR(t *testing.T) {
	t.Parallel()
	const text = `void after(void) { int *p; { int x = 1; p = &x; } *p = 2; }
		void within(void) { for (int i = 0; i < 2; i++) { int x = i, *p = &x; *p = 2; } }`
	for _, compiler := range compilers {
		// The first has only the source's blocks, and the second only the marks of lifetimes.
		for _, flags := range [][]string{{"-g"}, {"-O1", "-Xclang", "-disable-llvm-passes"}} {
			command := exec.CommandContext(t.Context(), compiler, append(flags, "-S", "-emit-llvm", "-o", "-", "-x", "c", "-")...)
			command.Stdin = strings.NewReader(text)
			ir, err := command.Output()
			if err != nil {
				t.Fatal(err)
			}
			module, err := llvm.Parse(t.Context(), "test.ll", string(ir))
			if err != nil {
				t.Fatal(err)
			}
			for entry, want := range map[string]string{"after": "unsure", "within": "end"} {
				if got := observe(t, mustTranslate(t, module, translate.Options{Entry: entry})); got != want {
					t.Errorf("%s %s: %s gives %s", compiler, flags, entry, got)
				}
			}
		}
	}
}

func TestThirtyTwoBits(t *testing.T) {
	checkRuns(t, clang.C, translate.Options{}, `
		long sum(int n, ...) { __builtin_va_list l; __builtin_va_start(l, n); long long a = __builtin_va_arg(l, long long); return a + *__builtin_va_arg(l, int *); }`,
		[]behaviour{
			{"unsigned long x = -1; out = x; out = ++x;", "4294967295 0 end"},
			{"int x = 2; out = sum(1, 5LL, &x);", "7 end"},
			{"double x = 1; out = x / 4 * 8; out = x / 3 * 3;", "2 ? end"}, // the x87 may keep more digits
		}, "--target=i686-linux-gnu")
}

func TestCPP(t *testing.T) {
	checkRuns(t, clang.CPP, translate.Options{}, `
		struct Shape { virtual int sides() const { return 0; } };
		struct Square : Shape { int sides() const override { return 4; } };
		struct Guard { int n; Guard(int n) : n(n) {} ~Guard() { out = n; } };
		template <class T> void twice(T &x) { x *= 2; }
		enum Room { Hall };
		void mayThrow(); void reach_error(); void __VERIFIER_assume(int); void exit(Room);
		static void __VERIFIER_error() {}
		struct Log { void reach_error() { out = 7; } };
		int five() { return 5; }
		`, []behaviour{
		{"Square s; Shape &r = s; out = r.sides();", "4 end"},
		{"Guard g(3); mayThrow(); out = 1;", "1 3 end"},
		{"int x = 2; twice(x); auto f = [&](int y) { return x + y; }; out = f(1);", "5 end"},
		{"int *p = new int(6); out = *p; delete p;", "6 end"},
		{"int a[] = {1, 2}; for (int x : a) out = x;", "1 2 end"},
		{"exit(Hall); reach_error();", "error"},
		{"__VERIFIER_error();", "error"},
		{"__VERIFIER_assume(0); out = 1;", "invalid"},
		{"int x = 1; out = x << 31;", "-2147483648 end"},
		{"Log().reach_error();", "7 end"},
		{"static int x = five(); out = x;", "5 end"},
		{"for (int i = 1; i < 3; i++) { Guard g(i); auto f = [i] { return -i; }; out = f(); }", "-1 1 -2 2 end"},
	})
}

func TestIR(t *testing.T) {
	for _, c := range []behaviour{
		{`entry:
			br label %loop
		loop:
			%a = phi i32 [ 1, %entry ], [ %b, %loop ]
			%b = phi i32 [ 2, %entry ], [ %a, %loop ]
			%again = icmp eq i32 %a, 1
			br i1 %again, label %loop, label %done
		done:
			%bad = icmp ne i32 %b, 1`, "end"},
		{`%p = getelementptr i32, ptr @a, i64 4611686018427387904
			store i32 7, ptr %p
			%v = load i32, ptr @a
			%bad = icmp eq i32 %v, 7`, "error"},
		{`%i = add i64 1, 2
			%p = getelementptr inbounds [2 x i32], ptr @a, i64 0, i64 %i
			%v = load i32, ptr %p
			%bad = icmp eq i32 %v, 0`, "error"},
	} {
		module, err := llvm.Parse(t.Context(), "test.ll", "@a = global [4 x i32] zeroinitializer\ndeclare void @reach_error()\ndefine void @main() {\n"+
			c.body+"\nbr i1 %bad, label %yes, label %no\nyes:\ncall void @reach_error()\nunreachable\nno:\nret void\n}")
		if err != nil {
			t.Fatal(err)
		}
		if got := observe(t, mustTranslate(t, module, translate.Options{Entry: "main"})); got != c.want {
			t.Errorf("%s\n got %s\nwant %s", c.body, got, c.want)
		}
	}
}
