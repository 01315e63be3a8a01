package lower_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/v1/lower"
	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/logic"
)

// A behaviour is the body of a function, and the values that it gives out followed by how it ends.
type behaviour struct{ body, want string }

// eachFunction compiles the bodies as functions of one file, with each compiler.
func eachFunction(t *testing.T, language clang.Language, declarations string, cases []behaviour, check func(module *llvm.Module, entry string) string) {
	text := declarations + "\n"
	for i, c := range cases {
		text += fmt.Sprintf("void case%d(void) { %s }\n", i, c.body)
	}
	for _, compiler := range compilers {
		module := compile(t, compiler, language, text)
		for i, c := range cases {
			if got := check(module, fmt.Sprint("case", i)); got != c.want {
				t.Errorf("%s: %s\n got %s\nwant %s", compiler, c.body, got, c.want)
			}
		}
	}
}

func run(t *testing.T, p *logic.Program) string {
	t.Helper()
	seen, outcome, err := observe(p)
	if err != nil {
		t.Error(err)
	}
	return strings.Join(append(seen[:min(len(seen), 20)], outcome), " ")
}

func checkRuns(t *testing.T, language clang.Language, overflow lower.Overflow, declarations string, cases []behaviour) {
	eachFunction(t, language, "long long out;"+declarations, cases, func(module *llvm.Module, entry string) string {
		return run(t, translate(t, module, entry, overflow))
	})
}

func TestOverflow(t *testing.T) {
	cases := []struct{ body, unbounded, wrapping string }{
		{"int x = 2147483647; out = x + 1;", "2147483648", "-2147483648"},
		{"int x = 1 << 30; out = x << 2;", "4294967296", "0"},
		{"int x = 1 << 30; out = (int)((unsigned)x << 1);", "-2147483648", "-2147483648"},
		{"int x = -2147483647 - 1, y = -1; out = x / y;", "2147483648", "-2147483648"},
		{"int x = 65536; x *= x; out = x > 0;", "1", "0"},
		{"int x = 65536; unsigned u = x * x + 3; out = u;", "3", "3"},
		{"long long l = 4294967301; int x = l; out = x;", "5", "5"},
		{"signed char c = 127; c++; out = c;", "-128", "-128"},
		{"unsigned u = 1u << 28; out = u << (1 << 2) == 0;", "1", "1"},
		{"int x = 65536; switch (x * x + 5) { case 1 ... 1000: out = 1; break; default: out = 2; }", "2", "1"},
		{"for (int x = -501; x < 1000; x += 1001) switch (x) { case -500 ... 500: out = x; }", "500", "500"},
		{"unsigned u = 1u << 31; switch (u) { case 1 ... 4000000000u: out = 1; }", "1", "1"},
		{"unsigned u = 0; u--; out = u;", "4294967295", "4294967295"},
	}
	var unbounded, wrapping []behaviour
	for _, c := range cases {
		unbounded, wrapping = append(unbounded, behaviour{c.body, c.unbounded + " end"}), append(wrapping, behaviour{c.body, c.wrapping + " end"})
	}
	checkRuns(t, clang.C, lower.Unbounded, "", unbounded)
	checkRuns(t, clang.C, lower.Wrapping, "", wrapping)
}

func TestMemoryAndLibrary(t *testing.T) {
	checkRuns(t, clang.C, lower.Unbounded, `
		#include <assert.h>
		#include <stdarg.h>
		#include <stdio.h>
		#include <stdlib.h>
		#include <string.h>
		struct node { int value; struct node *next; } last = {2, 0}, first = {1, &last};
		struct big { int a[6]; };
		struct two { int *p; int n; };
		inline int inlined(int x) { return x + 1; }
		int counter(void) { static int n = 5; return n++; }
		int change(struct big b) { return ++b.a[2]; }
		struct big make(int x) { struct big b = {{x, x}}; return b; }
		void bump(struct two t) { ++*t.p; }
		int sum(int n, ...) { va_list l; va_start(l, n); *va_arg(l, int *) = n; va_end(l); return n; }
		int deep(int n, int *p) { int own = n; if (n) deep(n - 1, &own); else *p = 9; return own; }
		int own(int n) { int a[20]; a[n] = n; if (n) own(n - 1); return a[n]; }
		void reach_error(void) {}
		int *dangling(void) { int x = 1; return &x; }
		volatile struct big device;
		union { unsigned long number; int *pointer; } port = {0x10000};
		`, []behaviour{
		{"out = inlined(1); out = counter(); out = counter();", "2 5 6 end"},
		{"for (struct node *n = &first; n; n = n->next) out = n->value;", "1 2 end"},
		{`for (const char *s = "ab"; *s; s++) out = *s;`, "97 98 end"},
		{"struct big b = make(4); out = change(b); out = b.a[2]; out = b.a[1];", "1 0 4 end"},
		{"int *p = calloc(3, 4), *q = alloca(4); *q = 2; p[1] = *q; out = p[1] + p[2]; free(p);", "2 end"},
		{"int n = 30, v[n], i = 7; v[i] = 3; out = v[i]; out = v[i + 1];", "3 ? end"},
		{"int a[99], i = 7, j = 8; a[i] = 3; a[j] = 4; out = a[j]; memset(a, 1, 8); out = a[j];", "4 ? end"},
		{"int a[99], i = 5; a[5] = 1; a[i] = 2; out = a[5]; ((char *)a)[i * 4] = 0; out = a[5];", "2 ? end"},
		{"int a[3] = {1, 2, 3}; memmove(a + 1, a, 8); out = a[1]; out = a[2];", "1 2 end"},
		{"int x = 1; struct two t = {&x, 0}; bump(t); out = x;", "2 end"},
		{"int x = 1; long address = (long)&x; *(int *)address = 2; out = x;", "? end"},
		{"int x = 1; sum(2, &x); out = x;", "a branch on an unknown value"},
		{"int x = 1, y = 2; unknown(&x); out = x; x = 3; unknown(); out = x; out = y;", "? ? 2 end"},
		{"int *p = malloc(4); *p = 1; out = *p; free(p); out = *p;", "1 an uncertain edge"},
		{"int *p = malloc(4); free(0); *p = 1; free(p); out = 1; free(p);", "1 an uncertain edge"},
		{"int *p = malloc(4), *q = malloc(4), *r = p; r = q; free(r); *p = 1; out = *p; *q = 2;", "1 an uncertain edge"},
		{"int *p; for (int i = 1; i < 3; i++) { p = malloc(4); *p = i; out = *p; free(p); } *p = 3;", "1 2 an uncertain edge"},
		{"int *p = malloc(4); realloc(p, 8); out = 1; *p = 1;", "1 an uncertain edge"},
		{"raise(9); out = 1;", "an uncertain edge"},
		{"out = *dangling();", "an uncertain edge"},
		{"int x = 0, *p; if (x) p = &x; *p = 1; out = x;", "a branch on an unknown value"},
		{"int x = 0; for (int i = 0; i < 2; i++) { int *p; if (!i) p = &x; *p = 1; out = x; }", "1 a branch on an unknown value"},
		{"int x = 0, **p = malloc(8); if (x) *p = &x; **p = 1; out = x;", "a branch on an unknown value"},
		{"int a[20], i = 1, *p = 0; if (!i) p = a; p[i + 1024] = 1;", "an uncertain edge"},
		{"int x = 0; __builtin_assume(x);", "an uncertain edge"},
		{"volatile int x; keep(&x); x = 0; out = x;", "? end"},
		{"int x = 1, *p = &x; unknown(&p); out = x;", "? end"},
		{`int x = 1; printf("%p", &x); out = x; printf("ab%n", &x); out = x;`, "1 ? end"},
		{`int x = 1; scanf("%d", &x); out = x; x = 2; unknown(); out = x;`, "? 2 end"},
		{"int x = 1; __VERIFIER_nondet_memory(&x, 4); out = x; x = 1; nondet_fill(&x); out = x;", "? ? end"},
		{"union { _Bool b; unsigned char c; } u; u.c = 2; out = u.c;", "2 end"},
		{"_Bool b; char c; memset(&b, 6, 1); memcpy(&c, &b, 1); out = c;", "6 end"},
		{"for (int i = 0; i < 2; i++) { int x, y = i + 1; out = x; out = y; x = 5; }", "? 1 ? 2 end"},
		{"for (int i = 0, j = 9; i < 2; i++) { int a[20]; out = a[j]; a[j] = 5; }", "? ? end"},
		{"int x = 1, y; long d = (long)&x - (long)&y; *(int *)((long)&y + d) = 2; out = x;", "? end"},
		{"int x = 1, *none = 0; long d = (long)&x - (long)none; *(int *)d = 2; out = x;", "? end"},
		{"struct big b = device; out = b.a[0];", "? end"},
		{"out = *port.pointer;", "a branch on an unknown value"},
		{"out = deep(1, 0) != 1;", "? end"},
		{"out = own(3);", "3 end"},
		{"int k = 2; out = 1 << k; out = abs(-k); out = strlen(\"a\");", "? 2 ? end"},
		{"int a[2], i = 2; out = 1; a[i] = 0; out = 2;", "1 an uncertain edge"},
		{"int *p = 0; out = *p;", "an uncertain edge"},
		{"__builtin_unreachable();", "an uncertain edge"},
		{"int x = 1; assert(x); out = 1; assert(!x); out = 2;", "1 error"},
		{"__VERIFIER_assume(1); out = 1; __VERIFIER_assume(0); out = 2;", "1 end"},
		{"reach_error();", "error"},
		{"__VERIFIER_error();", "error"},
		{"abort(); out = 1;", "end"},
		{"goto error; out = 1; error: out = 2;", "2 end"},
		{"while (1) {}", "no end"},
	})
}

// In each case x is 2^32 + 5, and the IR is the same whether or not the source casts it to unsigned.
func TestNoGuessAtTheSignOfALargeValue(t *testing.T) {
	var cases []behaviour
	for _, body := range []string{
		"out = x == (int)u;",
		"out = x != u;",
		"out = x == (int)five();",
		"out = x == (int)(u * 1);",
		"u = x; out = (unsigned)x == 5;",
		"u = x; switch ((unsigned)x) { case 5: out = 1; }",
		"int y = u ? x : u; out = y;",
		"int y = x | (int)u; out = y;",
		"int y = u = x; out = y;",
		"unsigned a[20]; a[u] = 5; out = x == (int)a[u];",
	} {
		cases = append(cases, behaviour{"int x = 65536; x = x * x + 5; unsigned u = 5;" + body, undefined})
	}
	checkRuns(t, clang.C, lower.Unbounded, "unsigned five(void) { return 5; } void *malloc(unsigned long);", append(cases, []behaviour{
		{"int x = 65536, *p = malloc(4); *p = x * x + 5; out = (unsigned)*p < 9 && *p == 5;", undecided},
		{"int x = 65536; x = x * x + 5; out = x == 5;", "0 end"},
		{"int x = -1; unsigned u = x; out = x == u;", "1 end"},
	}...))
}

func TestNamesakesOfTheLibrary(t *testing.T) {
	checkRuns(t, clang.C, lower.Unbounded, `
		struct buffer { int n; };
		int puts(int *), putc(int, struct buffer *), rand(int *), abs(int, int);
		void exit(int *), free(int *);
		`, []behaviour{
		{"int x = 1; puts(&x); out = x;", "? end"},
		{"struct buffer b = {1}; putc(0, &b); out = b.n;", "? end"},
		{"int x = 1; rand(&x); out = x;", "? end"},
		{"int x = 1; exit(&x); out = x;", "? end"},
		{"int x = 1; free(&x); out = x;", "? end"},
		{"out = abs(1, 2);", "? end"},
	})
}

func TestTheLibraryWritesErrnoAndBuffers(t *testing.T) {
	checkRuns(t, clang.C, lower.Unbounded, `
		#include <stdio.h>
		#include <stdlib.h>
		extern int errno;
		`, []behaviour{
		{`errno = 0; out = errno; puts(""); out = errno;`, "0 ? end"},
		{`errno = 0; malloc(1); out = errno;`, "? end"},
		{`char b[4]; setbuf(stdout, b); b[0] = 1; putchar(2); out = b[0];`, "? end"},
		{`char b[2] = {1}; puts(b); fputs(b, stdout); atoi(b); out = b[0];`, "1 end"},
	})
}

func TestCPP(t *testing.T) {
	checkRuns(t, clang.CPP, lower.Unbounded, `
		struct Shape { virtual int sides() const { return 0; } };
		struct Square : Shape { int sides() const override { return 4; } };
		struct Guard { int n; Guard(int n) : n(n) {} ~Guard() { out = n; } };
		template <class T> void twice(T &x) { x *= 2; }
		void mayThrow(); void reach_error(); void __VERIFIER_assume(int);
		static void __VERIFIER_error() {}
		struct Log { void reach_error() { out = 7; } };
		int five() { return 5; }
		`, []behaviour{
		{"Square s; Shape &r = s; out = r.sides();", "4 end"},
		{"Guard g(3); mayThrow(); out = 1;", "1 3 end"},
		{"int x = 2; twice(x); auto f = [&](int y) { return x + y; }; out = f(1);", "5 end"},
		{"int *p = new int(6); out = *p; delete p;", "6 end"},
		{"int a[] = {1, 2}; for (int x : a) out = x;", "1 2 end"},
		{"reach_error();", "error"},
		{"__VERIFIER_error();", "error"},
		{"__VERIFIER_assume(0); out = 1;", "end"},
		{"Log().reach_error();", "7 end"},
		{"static int x = five(); out = x;", "5 end"},
		{"for (int i = 1; i < 3; i++) { Guard g(i); auto f = [i] { return -i; }; out = f(); }", "-1 1 -2 2 end"},
		{"while (true) {}", "no end"},
	})
}

func TestStreamsNeedNoConstructor(t *testing.T) {
	module := compile(t, "clang", clang.CPP, `
		namespace std { struct ios_base { struct Init { Init(); ~Init(); }; }; static ios_base::Init streams; }
		long long out;
		int main() { out = 1; }`)
	if got := run(t, translate(t, module, "main", lower.Unbounded)); got != "1 end" {
		t.Error(got)
	}
}

func TestUnsupported(t *testing.T) {
	eachFunction(t, clang.C, "void callback(void) {} void (*unknown(void))(void); int shared; void reach_error(void); __attribute__((weak)) void hook(void);", []behaviour{
		{`__asm__("nop");`, "2: inline assembly"},
		{`__asm__ goto("" :::: l); l:;`, "3: inline assembly"},
		{"pthread_create(0, 0, 0, 0);", "4: a new thread or process (pthread_create)"},
		{"longjmp(0, 1);", "5: a non-local jump (longjmp)"},
		{"unknown()();", "6: a call through an unknown pointer"},
		{"atexit(callback);", "7: a pointer to the function callback that unknown code may call"},
		{"void *p = &&l; goto *p; l:;", "8: a computed goto"},
		{"__sync_fetch_and_add(&shared, 1);", "9: an atomic operation"},
		{"atexit(reach_error);", "10: a pointer to the function reach_error that unknown code may call"},
		{"if (hook) hook();", "11: the weak symbol hook"},
		{"callback();", "supported"},
	}, refusal)
	eachFunction(t, clang.C, `void f(void) {} __attribute__((section(".init_array"))) void (*first)(void) = f;`, []behaviour{
		{"", "0: code that runs before or after main"},
	}, refusal)
	eachFunction(t, clang.CPP, `namespace std { [[noreturn]] void __throw_bad_cast(); }`, []behaviour{
		{"try { std::__throw_bad_cast(); } catch (...) {}", "2: catching an exception from _ZSt16__throw_bad_castv"},
		{"std::__throw_bad_cast();", "supported"},
	}, refusal)
}

func refusal(module *llvm.Module, entry string) string {
	_, err := lower.Translate(context.Background(), module, lower.Options{Entry: entry})
	if refused, ok := errors.AsType[*source.UnsupportedError](err); ok {
		return fmt.Sprintf("%d: %s", refused.Position.Line, refused.Construct)
	} else if err != nil {
		return err.Error()
	}
	return "supported"
}

func TestInliningHasALimit(t *testing.T) {
	text := "int g; void f0(void) { g++; }"
	for i := range 40 {
		text += fmt.Sprintf("void f%d(void) { f%d(); f%d(); }", i+1, i, i)
	}
	_, err := lower.Translate(t.Context(), compile(t, "clang", clang.C, text), lower.Options{Entry: "f40"})
	if _, refused := errors.AsType[*source.UnsupportedError](err); !refused || !strings.Contains(err.Error(), "after inlining") {
		t.Error(err)
	}
}

func TestNamesAndLines(t *testing.T) {
	const text = `int unused, n; struct { short a[2][2]; } s;
		void f(int n) { int only = n; again: n++; }
		int main(void) {
			for (int i = 0; i < 2; i++)
				f(s.a[1][0]);
			for (int i = 0; i < 2; i++) f(i);
			done: return tick();
		}`
	for _, compiler := range compilers {
		p := translate(t, compile(t, compiler, clang.C, text), "main", lower.Unbounded)
		if got, want := slices.Sorted(slices.Values(p.Variables())), strings.Fields("f::n i.4 i.6 n only s.a[1][0] unused"); !slices.Equal(got, want) {
			t.Errorf("%s: the variables are %v, want %v", compiler, got, want)
		}
		lines := map[string]int{}
		for _, l := range p.Locations() {
			lines[l.Name] = l.Position.Line
		}
		for name, line := range map[string]int{"done": 7, "again.1": 2, "again.2": 2, "main.4": 4, "main.5": 5} {
			if lines[name] != line {
				t.Errorf("%s: %s is at line %d, want %d", compiler, name, lines[name], line)
			}
		}
		if _, found := lines["again"]; found {
			t.Errorf("%s: one copy of an inlined label has the label's name", compiler)
		}
		if assumed := strings.Join(p.Assumptions(), " "); !strings.Contains(assumed, "unbounded") || !strings.Contains(assumed, ": tick.") {
			t.Errorf("%s: the assumptions are %q", compiler, assumed)
		}
	}
}

func TestAVariableThatSomeCallLosesHasNoName(t *testing.T) {
	p := translate(t, compile(t, "clang", clang.C, `
		void f(void) { int x = 1, y = 2; keep(&x); }
		void again(int n) { f(); again(n); }
		int main(void) { f(); again(0); }`), "main", lower.Unbounded)
	if slices.Contains(p.Variables(), "x") || !slices.Contains(p.Variables(), "y") {
		t.Error(p.Variables())
	}
}

// The engine ranks linear terms, so simple loops must come out as plain guards and updates.
func TestSimpleLoopsStayLinear(t *testing.T) {
	eachFunction(t, clang.C, "unsigned u, v; int x, y; signed char c;", []behaviour{
		{"u = nondet(); v = nondet(); while (u < v) u++;", ""},
		{"u = nondet(); while (u) u--;", ""},
		{"for (c = 0; c < 100; c++) x += c;", ""},
		{"x = nondet(); y = nondet(); while (x > 0 && (y > 0 || !(x == y))) x--;", ""},
		{"int k = 3; x = nondet(); while (x % 2) x = x * k + 1;", ""},
	}, func(module *llvm.Module, entry string) (found string) {
		p := translate(t, module, entry, lower.Unbounded)
		for _, edge := range p.Transitions() {
			text := edge.Guard.Text(p.Name)
			for _, u := range edge.Updates {
				text += " " + p.Name(u.Var) + " := " + u.Value.Text(p.Name)
			}
			if strings.ContainsAny(text, "$?") || strings.Contains(text, "mod(") || strings.Contains(text, "*k") || strings.Contains(text, "k*") {
				found += text
			}
		}
		return found
	})
}

func TestPhiNodesAreParallel(t *testing.T) {
	module, err := llvm.Version1.Parse(t.Context(), "swap.ll", `
		declare void @reach_error()
		define void @main() {
		entry:
			br label %loop
		loop:
			%a = phi i32 [ 1, %entry ], [ %b, %loop ]
			%b = phi i32 [ 2, %entry ], [ %a, %loop ]
			%again = icmp eq i32 %a, 1
			br i1 %again, label %loop, label %done
		done:
			switch i32 %b, label %bad [ i32 1, label %good ]
		good:
			ret void
		bad:
			call void @reach_error()
			unreachable
		}`)
	if err != nil {
		t.Fatal(err)
	}
	if got := run(t, translate(t, module, "main", lower.Unbounded)); got != "end" {
		t.Error(got)
	}
}
