package engine_test

// These tests decide properties of C programs with threads.

import (
	"testing"

	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/solver"
)

const threadHeaders = `#define _GNU_SOURCE
#include <assert.h>
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <threads.h>
int __VERIFIER_nondet_int(void);
void __VERIFIER_assume(int), __VERIFIER_atomic_begin(void), __VERIFIER_atomic_end(void);
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t c = PTHREAD_COND_INITIALIZER;
int x, y;
#define LOCKED(body) pthread_mutex_lock(&m); body; pthread_mutex_unlock(&m);
#define START(t) pthread_t t; pthread_create(&t, 0, worker, 0);
#define JOIN(t) pthread_join(t, 0);
`

func withWorker(globals, worker, main string) string {
	return threadHeaders + globals + "\nvoid *worker(void *arg) {\n" + worker + "\nreturn 0; }\nint main(void) {\n" + main + "\n}\n"
}

func TestCThreads(t *testing.T) {
	const two, endless = "START(a) START(b) JOIN(a) JOIN(b) ", "for (;;) { START(a) }"
	safe := func(name, want, globals, worker, main string) cCase {
		return cCase{name: name, claim: "safe", want: want, text: withWorker(globals, worker, main), options: frontend.Options{ForErrors: true}}
	}
	ends := func(name, want, globals, worker, main string) cCase {
		return cCase{name: name, want: want, text: withWorker(globals, worker, main)}
	}
	claim := func(formula, want, worker, main string) cCase {
		return cCase{name: formula, claim: formula, want: want, text: withWorker("", worker, main)}
	}
	// These threads have too many combinations of lines for a location each, though they reach few.
	const inTurn = "while (y != (long)arg); x++; x++; x++; y++;"
	const four = "pthread_t t; for (long i = 0; i < 4; i++) pthread_create(&t, 0, worker, (void *)i); JOIN(t) "
	narrow := safe("32 bits", "holds", "", "LOCKED(x++)", two+"assert(x == 2);")
	narrow.options.ClangArgs = []string{"-m32"}
	runC(t, solver.Z3, []cCase{
		safe("an increment is two steps", "fails", "", "x++;", two+"assert(x == 2);"),
		safe("each read is a step", "fails", "", "x = 1;", "START(a) assert(x == x);"),
		safe("a mutex excludes", "holds", "", "LOCKED(x++)", two+"assert(x == 2);"),
		safe("an atomic addition", "holds", "atomic_int n;", "n++;", two+"assert(n == 2);"),
		safe("an atomic section", "holds", "", "__VERIFIER_atomic_begin(); x++; __VERIFIER_atomic_end();", two+"assert(x == 2);"),
		safe("an atomic function", "holds", "int __VERIFIER_atomic_next(void) { return ++x; }", "if (__VERIFIER_atomic_next() == 1) y++;", two+"assert(y == 1);"),
		safe("a write before a false assumption", "fails", "", "x = 1; __VERIFIER_assume(0);", "START(a) assert(x == 0);"),
		safe("a write before an exit", "fails", "", "x = 1; exit(0);", "START(a) assert(x == 0);"),
		safe("a write before an endless loop", "fails", "", "x = 1; for (;;);", "START(a) assert(x == 0);"),
		safe("a local that is handed over", "fails", "", "*(int *)arg = 1;", "int own = 0; pthread_t t; pthread_create(&t, 0, worker, &own); assert(own == 0);"),
		safe("arguments and results in arrays", "holds", "", "return (void *)((long)arg + 1);",
			"pthread_t t[2]; void *r; for (long i = 0; i < 2; i++) pthread_create(t + i, 0, worker, (void *)i);"+
				"for (int i = 0; i < 2; i++) { pthread_join(t[i], &r); assert((long)r == i + 1); }"),
		safe("threads from one loop have their own arrays", "holds", "", "int a[2], k = arg != 0; a[0] = a[1] = k; x = 1; assert(a[k] == k);",
			"pthread_t t; for (int i = 0; i < 2; i++) pthread_create(&t, 0, worker, i ? &y : 0);"),
		safe("a thread-local", "holds", "_Thread_local int own = 3;", "own++; assert(own == 4);", "own = 7; "+two+"assert(own == 7);"),
		safe("a thread of a thread", "fails", "void *inner(void *p) { x = 1; return p; }", "pthread_t t; pthread_create(&t, 0, inner, 0);", "START(a) JOIN(a) assert(x == 0);"),
		safe("threads without end, and a fault", "fails", "", "LOCKED(assert(++x < 3))", endless),
		safe("threads without end, and a late fault", "fails", "", "LOCKED(assert(++x < 7))", endless),
		safe("threads without end, and a race", "fails", "", "x = 1; assert(x == 1); x = 0;", endless),
		safe("threads without end, each by itself", "holds", "", "int old = x; x = old + 1; assert(x > 0);", endless),
		safe("threads without end, which exclude each other", "holds", "", "LOCKED(x++; assert(x == 1); x--)", endless),
		safe("threads without end keep their arguments", "fails", "", "if (arg) x = 1; else assert(!x);",
			"pthread_t t; for (long i = 0;; i++) pthread_create(&t, 0, worker, (void *)i);"),
		safe("threads that create threads without end", "fails", "void *inner(void *p) { assert(x++ < 2); return p; }",
			"for (;;) { pthread_t t; pthread_create(&t, 0, inner, 0); }", "START(a)"),
		safe("the results of threads without end", "fails", "", "return (void *)(long)++x;", "for (;;) { void *r; START(a) pthread_join(a, &r); assert((long)r < 2); }"),
		safe("a block under a lock", "holds", "struct { int a, b; } s, t = {1, 1};", "LOCKED(s = t)", "START(a) LOCKED(assert(s.a == s.b))"),
		safe("a block in a race", "never holds", "struct { int a, b; } s, t = {1, 1};", "s = t;", "START(a) x = s.a; assert(x <= s.b);"),
		safe("a loop in an atomic section", "holds", "", "__VERIFIER_atomic_begin(); while (x < 3) x++; __VERIFIER_atomic_end();", "START(a) assert(x % 3 == 0);"),
		safe("as many up as down", "holds", "int n;", "for (int i = 0; i < n; i++) { LOCKED(x++) }",
			"n = __VERIFIER_nondet_int(); START(a) for (int i = 0; i < n; i++) { LOCKED(x--) } JOIN(a) assert(x == 0);"),
		safe("a spurious wake-up", "fails", "", "", "LOCKED(pthread_cond_wait(&c, &m)) assert(0);"),
		safe("readers share", "fails", "pthread_rwlock_t l;", "pthread_rwlock_rdlock(&l); x++; pthread_rwlock_unlock(&l);", two+"assert(x == 2);"),
		safe("writers do not", "holds", "pthread_rwlock_t l;", "pthread_rwlock_wrlock(&l); x++; pthread_rwlock_unlock(&l);", two+"assert(x == 2);"),
		safe("a barrier", "holds", "pthread_barrier_t b;", "x = 1; pthread_barrier_wait(&b); assert(y);",
			"pthread_barrier_init(&b, 0, 2); START(a) y = 1; pthread_barrier_wait(&b); assert(x);"),
		safe("a barrier for too many", "fails", "pthread_barrier_t b;", "", "assert(pthread_barrier_init(&b, 0, 0x7fffffff) == 0);"),
		safe("once", "holds", "pthread_once_t o; void add(void) { x++; }", "pthread_once(&o, add); assert(x == 1);", two),
		ends("once starves nobody", "never fails", "pthread_once_t o; void add(void) {}", "while (!x) pthread_once(&o, add);",
			"START(a) START(b) pthread_once(&o, add); x = 1;"),
		safe("C11", "holds", "mtx_t l; int run(void *p) { mtx_lock(&l); x++; mtx_unlock(&l); return 5; }", "",
			"thrd_t t; int r; mtx_init(&l, mtx_plain); thrd_create(&t, run, 0); run(0); thrd_join(t, &r); assert(r == 5 && x == 2);"),
		narrow,
		ends("many lines, and an end", "holds", "", inTurn, four),
		ends("many lines, and a deadlock", "fails", "", inTurn, four+"LOCKED(LOCKED())"),

		ends("a retry that fails only if the other gets on", "holds", "atomic_int c1; int n;",
			"for (int i = 0; i < n; i++) for (int seen = c1; !atomic_compare_exchange_strong(&c1, &seen, seen + 1););", "n = __VERIFIER_nondet_int(); "+two),
		safe("a spin lock", "holds", "pthread_spinlock_t l;", "pthread_spin_lock(&l); x++; pthread_spin_unlock(&l);", "pthread_spin_init(&l, 0); "+two+"assert(x == 2);"),
		safe("a lock may time out", "fails", "struct timespec s;", "LOCKED()", "START(a) assert(pthread_mutex_timedlock(&m, &s) != ETIMEDOUT);"),
		ends("a timed wait ends without a signal", "holds", "struct timespec s;", "", "LOCKED(while (pthread_cond_timedwait(&c, &m, &s) == 0);)"),
		ends("a timed wait may take the signal of another", "fails", "struct timespec s; void *other(void *p) { LOCKED(pthread_cond_timedwait(&c, &m, &s)) return p; }",
			"LOCKED(x = 1; pthread_cond_wait(&c, &m))", "pthread_t b; pthread_create(&b, 0, other, 0); START(a) while (!x); LOCKED(pthread_cond_signal(&c)) JOIN(a)"),
		ends("a reader that waits for an even count", "holds", "int n;", "for (int i = 0; i < n; i++) x++, x++;", "n = __VERIFIER_nondet_int(); START(a) while (x % 2);"),
		safe("an array with a cell for each thread", "fails", "int own[3] = {4, 5, 6};", "own[(long)arg]++;",
			"pthread_t t; for (long i = 0; i < 2; i++) pthread_create(&t, 0, worker, (void *)i); assert(own[0] + own[2] != 11 || own[1] != 5);"),
		safe("an array that is read at any place", "holds", "int own[3] = {4, 5, 6};", "own[(long)arg]++;",
			"START(a) JOIN(a) unsigned k = __VERIFIER_nondet_int(); assert(k > 2 || own[k] == 5 + (k == 2));"),
		{name: "a formula about a cell", claim: "F own[1] == 1 && G own[2] == 6", want: "holds",
			text: withWorker("int own[3] = {0, 0, 6};", "own[(long)arg + 1] = 1;", "START(a) JOIN(a)")},
		ends("a double lock", "fails", "", "", "LOCKED(LOCKED())"),
		ends("main does not wait", "holds", "", "for (;;) x = 1;", "START(a)"),
		ends("main exits alone", "fails", "", "for (;;) x = 1;", "START(a) pthread_exit(0);"),
		ends("the last thread ends the program", "holds", "", "x = 1;", "START(a) pthread_exit(0);"),
		ends("a lost signal", "fails", "", "pthread_cond_signal(&c);", "START(a) LOCKED(pthread_cond_wait(&c, &m))"),
		ends("a guarded wait", "holds", "", "LOCKED(x = 1) pthread_cond_signal(&c);", "START(a) LOCKED(while (!x) pthread_cond_wait(&c, &m))"),
		ends("a signal wakes one", "fails", "", "LOCKED(while (!x) pthread_cond_wait(&c, &m))", "START(a) START(b) LOCKED(x = 1) pthread_cond_signal(&c); JOIN(a) JOIN(b)"),
		ends("a broadcast wakes all", "holds", "", "LOCKED(if (!x) pthread_cond_wait(&c, &m))", "START(a) START(b) LOCKED(x = 1) pthread_cond_broadcast(&c); JOIN(a) JOIN(b)"),

		claim("F x == 1", "holds", "x = 1;", "START(a) for (;;) y = 1;"),
		claim("F y == 1", "fails", "y = 1;", "START(a)"),
		claim("G !(x == 1 && y == 0)", "fails", "x = 1; y = 1;", "START(a) JOIN(a)"),
		claim("G !at(worker.inside)", "fails", "inside: x = 1;", "START(a) JOIN(a)"),

		ends("a recursive mutex", "refused", "pthread_mutex_t r = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;", "", "pthread_mutex_lock(&r); pthread_mutex_lock(&r);"),
		ends("a recursive mutex of C11", "refused", "mtx_t l;", "", "mtx_init(&l, mtx_recursive); mtx_lock(&l); mtx_lock(&l);"),
		{name: "a local static of C++", claim: "safe", want: "refused", options: frontend.Options{Format: frontend.CPP},
			text: "#include <pthread.h>\nint n; void *w(void *) { static int x = ++n; return 0; } int main() { pthread_t t; pthread_create(&t, 0, w, 0); w(0); }"},
		{name: "an exit that runs a destructor", want: "refused", options: frontend.Options{Format: frontend.CPP},
			text: "#include <pthread.h>\nint n; struct G { ~G() { n = 1; } }; int main() { G g; pthread_exit(0); }"},
		safe("a lock on a stream", "refused", "void flockfile(void *), funlockfile(void *); char f[1];", "flockfile(f); x++; funlockfile(f);",
			"START(a) START(b) JOIN(a) JOIN(b) assert(x == 2);"),
		safe("two threads open one file", "never fails",
			`void *fopen(const char *, const char *); int getc(void *);
			int first(void) { void *f = fopen("a", "r"); return f && getc(f) == 1 ? 1 : f ? 2 : 0; }`,
			"x = first();", "START(a) y = first(); JOIN(a) assert(x + y != 3);"),
		safe("a struct that any number of threads copy under a lock", "holds", "struct two { long a, b; } g, h;", "LOCKED(g = h)",
			"pthread_t t; while (__VERIFIER_nondet_int()) pthread_create(&t, 0, worker, 0); LOCKED(assert(g.a == g.b))"),
		ends("a barrier that is used anew", "holds", "pthread_barrier_t b;", "pthread_barrier_wait(&b);",
			"pthread_barrier_init(&b, 0, 2); START(a) pthread_barrier_wait(&b); pthread_barrier_destroy(&b); pthread_barrier_init(&b, 0, 2); JOIN(a)"),
		{name: "a join without a prototype", claim: "safe", want: "holds",
			text: "int x; void *w(void *a) { x = 1; return 0; } int main() { long t; pthread_create(&t, 0, w, 0); pthread_join(t, 0); assert(x); }"},
		ends("cancellation", "refused", "", "", "START(a) pthread_cancel(a);"),
		ends("recursion", "refused", "", "if (x) worker(0);", "START(a)"),
		ends("a loop in an atomic section", "refused", "", "__VERIFIER_atomic_begin(); while (!x); __VERIFIER_atomic_end();", "START(a) x = 1;"),
		ends("a thread-local that escapes", "refused", "_Thread_local int own; int *p;", "*p = own;", "p = &own; START(a)"),
	})
}
