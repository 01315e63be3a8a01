package engine_test

// These tests hold the verdicts on C to what the compiled program can do, at the corners of the
// language and in calls of the standard library.

import (
	"fmt"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/solver"
)

// The translation of version 1 certificates gets each of these wrong, or cannot read it.
func TestCCorners(t *testing.T) {
	f := frontend.Options{Entry: "f"}
	cases := []cCase{
		{name: "armvec.c", claim: "safe", want: "fails", options: frontend.Options{ClangArgs: []string{"--target=armv7-linux-gnueabihf"}}},
		{name: "assert-perror.c", claim: "safe", want: "fails"},
		{name: "cast-nondet-range.c", claim: "safe", want: "holds"},
		{name: "cast-range-check.c", claim: "safe", want: "holds"},
		{name: "cast-size-t-index-loop.c", want: "never fails"},
		{name: "cast-widen-narrow.c", claim: "safe", want: "holds"},
		{name: "const-attribute.c", claim: "safe", want: "never fails"},
		{name: "entry-misaligned.c", claim: "safe", want: "holds", options: f},
		{name: "entry-pointer-number.c", claim: "safe", want: "never fails", options: f},
		{name: "false-assumption.c", claim: "F done == 1", want: "holds"},
		{name: "gepwrap.ll", claim: "safe", want: "fails"},
		{name: "getchar-range.c", claim: "safe", want: "holds"},
		{name: "glibc-error-exits.c", want: "holds"},
		{name: "goto-redeclare.c", claim: "safe", want: "never fails"},
		{name: "libc-pure-function.c", claim: "safe", want: "holds"},
		{name: "nondet-declared-noreturn.c", want: "fails"},
		{name: "null-offset-4096.c", claim: "safe", want: "fails"},
		{name: "null-offset-4096-loop.c", want: "fails"},
		{name: "one-past-equals-next.c", claim: "safe", want: "never holds"},
		{name: "overload.cpp", claim: "safe", want: "fails"},
		{name: "ptrtoaddr-const.ll", want: "holds"},
		{name: "rangeret.ll", claim: "safe", want: "never fails"},
		{name: "scatter.ll", claim: "safe", want: "refused"},
		{name: "section-start.c", claim: "safe", want: "refused"},
		{name: "ub-overrun-entry.c", want: "never fails", options: f},
		{name: "vec3.ll", claim: "safe", want: "fails"},
		{name: "vscale.ll", want: "holds"},
	}
	for i, c := range cases {
		cases[i].text = readC(t, "corners", c.name)
		cases[i].options.Format, _ = frontend.Detect(c.name, nil)
	}
	runC(t, solver.Z3, cases)
}

func TestCDividesAnUnsignedVariableAsSigned(t *testing.T) {
	runC(t, solver.Z3, []cCase{{claim: "safe", want: "holds", text: inMain("unsigned u = nondet(); assert(u != -7u || (int)u % 4 == -3 && (int)u / 4 == -1);")}})
}

func TestCBitTricksAreProvedInBitVectors(t *testing.T) {
	cases := []cCase{
		{name: "swap", claim: "safe", want: "holds", text: inMain("int a = nondet(), b = nondet(), old = a; a ^= b; b ^= a; a ^= b; assert(b == old);")},
		{name: "half a swap", claim: "safe", want: "fails", text: inMain("int a = nondet(), b = nondet(), old = a; a ^= b; b |= a; assert(b == old || a < 99);")},
		{name: "a copy bit by bit", claim: "safe", want: "holds",
			text: inMain("unsigned short x = nondet(), y = 0; for (int i = 0; i < 16; i++) if (x & 1u << i) y |= 1u << i; assert(x == y);")},
	}
	runC(t, solver.Z3, cases)
	runC(t, solver.CVC5, cases)
}

func TestCKnowsTheLastCellThatIsLeftOfAnInitialiser(t *testing.T) {
	runC(t, solver.Z3, []cCase{{claim: "G n <= 2", want: "holds", text: `int nondet(void); char s[3] = "a"; int n;
int main() { s[0] = 1; s[1] = 2; for (;;) { int i = nondet(); if (i >= 0 && i < 3) n = s[i]; } }`}})
}

func TestCSharesFunctionsThatAreTooManyToInline(t *testing.T) {
	text := "void assert(int); int a[2]; void f0(int *p) { ++*p; }"
	for i := range 16 {
		text += fmt.Sprintf("void f%d(int *p) { int n = *p; f%d(p); f%[2]d(a + 1); a[0] = n + 1; }\n", i+1, i)
	}
	runC(t, solver.Z3, []cCase{
		{name: "ends", want: "holds", text: text + "int main() { f16(a); }"},
		{name: "counts", claim: "safe", want: "fails", text: text + "int main() { f16(a); assert(a[1] != 65535); }"},
		{name: "input keeps its range", claim: "safe", want: "never fails",
			text: "int nondet(void);" + strings.Replace(text, "++*p;", "assert(nondet() <= 2147483647);", 1) + "int main() { if (nondet()) f0(a); else if (a[0]) f16(a); }"},
	})
}

func TestCArgumentsAreWhatACallerCanPass(t *testing.T) {
	f := frontend.Options{Entry: "f"}
	const heading = "#include <assert.h>\n#include <errno.h>\n"
	runC(t, solver.Z3, []cCase{
		{name: "errno", claim: "safe", want: "never holds", options: f, text: heading + "void f(int *p) { errno = 0; *p = 1; assert(!errno); }"},
		{name: "an end that a walk meets", want: "never fails", options: f, text: "void f(int *p, int *e) { if (p < e) while (p != e) p++; }"},
		{name: "whole elements", claim: "safe", want: "never fails", options: f, text: heading + "void f(int *p, int *e) { assert(p >= e || e - p >= 1); }"},
		{name: "restrict", claim: "safe", want: "never fails", options: f,
			text: heading + "void f(int *restrict a, int *restrict b, int c) { *(c ? a : b) = 0; *a = 1; *b = 2; assert(*a == 1); }"},
		{name: "a redirected function", claim: "safe", want: "never fails", options: frontend.Options{ClangArgs: []string{"-D_FILE_OFFSET_BITS=64"}},
			text: heading + "#include <sys/resource.h>\nint main() { struct rlimit r; assert(getrlimit(RLIMIT_NOFILE, &r) <= 0); }"},
	})
}

func TestCCounterexamplesChooseOnlyWhatIsDefined(t *testing.T) {
	f := frontend.Options{Entry: "f"}
	const heading = "#include <assert.h>\n#include <stdio.h>\n#include <string.h>\n"
	withArgument := func(body string) string {
		return heading + "int main(int argc, char **argv, char **envp) { if (argc == 2) { char *s = argv[1]; " + body + " } }"
	}
	runC(t, solver.Z3, []cCase{
		{name: "beyond an argument", claim: "safe", want: "never fails", text: withArgument("assert(s[0] || !s[1]);")},
		{name: "a copy from beyond an argument", claim: "safe", want: "never fails", text: withArgument("char b[99]; memcpy(b, s, 99); assert(b[0] || !b[1]);")},
		{name: "beyond the environment", claim: "safe", want: "never fails", text: withArgument("assert(envp[0] || !envp[1]);")},
		{name: "within an argument", claim: "safe", want: "fails", text: withArgument(`puts(s); assert(strcmp(s, "-x"));`)},
		{name: "a _Bool of 3", claim: "safe", want: "never fails", options: f, text: heading + "void f(_Bool *b) { if (*b) assert(*(char *)b == 1); }"},
		{name: "a _Bool of 1", claim: "safe", want: "fails", options: f, text: heading + "void f(_Bool *b) { assert(!*b); }"},
		{name: "an abstracted _Bool", want: "fails", text: "void set(_Bool *); int main() { _Bool b[2]; set(b); int n = b[1]; for (;;); }"},
		{name: "overlapping arguments", claim: "safe", want: "never fails", options: f, text: heading + "void f(char *a, char *b) { memcpy(a, b, 4); assert(a + 1 != b); }"},
		{name: "a file without a name", claim: "safe", want: "never fails", text: heading + `int main() { assert(!fopen("", "r")); }`},
		{name: "a file with a name", claim: "safe", want: "fails", text: withArgument(`assert(!fopen(s, "r"));`)},
		{name: "printing a line", want: "fails", text: heading + `int main() { char b[80]; if (fgets(b, 80, stdin)) while (b[0] == 'a') puts(b); }`},
	})
}

func TestCInputComesOnlyFromWhatMayHoldIt(t *testing.T) {
	const heading = "#include <assert.h>\n#include <fcntl.h>\n#include <stdio.h>\n#include <unistd.h>\nint get_nprocs(void), getwchar(void);"
	var cases []cCase
	for _, c := range []struct{ want, body string }{
		{"fails", `FILE *f = fopen("data.txt", "rb"); assert(!f || getc(f) != 'a');`},
		{"fails", `char c; int d = open("data.txt", O_RDONLY); assert(d < 0 || read(d, &c, 1) < 1);`},
		{"fails", `assert(fopen("/etc/data.txt", "r"));`},
		{"fails", `fopen("a", "r"), fopen("a", "r"), getpid(); assert(getchar() != 'a');`},
		{"never fails", `FILE *f = fopen("/dev/null", "r"); assert(!f || getc(f) == EOF);`},
		{"never fails", `assert(!fopen("` + strings.Repeat("a", 256) + `", "r"));`},
		{"never fails", `FILE *f = fopen("a", "w+"); assert(!f || getc(f) == EOF);`},
		{"never fails", `FILE *f = fopen(".", "r"); assert(!f || getc(f) == EOF);`},
		{"never fails", `FILE *f = fopen("a", "r"), *g = fopen("a", "r"); assert(!f || !g || getc(f) == getc(g));`},
		{"never fails", `char c; int d = open("a", O_RDONLY | O_DIRECTORY); assert(d < 0 || read(d, &c, 1) < 1);`},
		{"never fails", `assert(!fopen("a", "wx") || !fopen("a", "wx"));`},
		{"never fails", `unlink("a"); assert(!fopen("a", "r"));`},
		{"never fails", `FILE *f = fopen("a", "r"); close(3); assert(!f || getc(f) == EOF);`},
		{"never fails", `getwchar(); assert(getchar() == EOF);`},
		{"never fails", `int n; FILE *f = fopen("a", "r"); if (f && scanf("%d", &n) == 1) { getc(f); assert(getchar() != '5'); }`},
		{"never fails", `int n; assert(scanf("%*s%n,%d", &n, &n) != 1);`},
		{"never fails", `assert(get_nprocs() > 0);`},
	} {
		cases = append(cases, cCase{name: c.body, claim: "safe", want: c.want, text: heading + "int main() {" + c.body + "}"})
	}
	runC(t, solver.Z3, append(cases,
		cCase{name: "opening and closing", want: "fails", text: heading + `int main() { for (FILE *f; f = fopen("a", "r");) fclose(f); }`},
		cCase{name: "only opening", want: "never fails", text: heading + `int main() { while (fopen("a", "r")); }`}))
}

func TestCLibraryHidesNoInvalidAccess(t *testing.T) {
	const heading = `#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
const int sorted[2] = {1, 2};
int order(const void *a, const void *b) { return *(int *)a - *(int *)b; }`
	var cases []cCase
	for _, c := range []struct{ want, body string }{
		{"never holds", `scanf("%d", 5);`},
		{"never holds", `printf("%n", 5);`},
		{"never holds", `printf("%f%s", 5, "a");`},
		{"never holds", `printf("%*s%s", 0.5, "a", "b");`},
		{"never holds", `errx(1, "%s", 5);`},
		{"holds", `time(0); printf("%f%hd%p%s", 0.5, 5, stdin, "a"); errx(1, "%d", 5);`},
		{"never holds", `mkstemp("aXXXXXX");`},
		{"never holds", `ftell(0);`},
		{"never holds", `fputs("a", (FILE *)"b");`},
		{"never holds", `fclose(calloc(256, 1));`},
		{"fails", `qsort((void *)sorted, 2, sizeof(int), order);`},
		{"never fails", `sscanf("x", "%f", (float *)0);`},
		{"never fails", `char b[2]; sscanf("ab", "%8c", b);`},
	} {
		cases = append(cases, cCase{name: c.body, claim: "safe", want: c.want, text: heading + "int main() {" + c.body + "}",
			options: frontend.Options{Fault: frontend.InvalidAccess}})
	}
	runC(t, solver.Z3, cases)
}

func TestCLibrary(t *testing.T) {
	calls := func(body string) string {
		return "#include <assert.h>\n#include <errno.h>\n#include <stdio.h>\n#include <string.h>\n#include <unistd.h>" + inMain(body)
	}
	const undeclared = `int abs(int n) { return 7; }
int main() { char *p = memset(malloc(4), 0, 4); assert(strlen(strcpy(p, "ab")) == 2 && abs(1) == 7); free(p); }`
	cpp, accesses := frontend.Options{Format: frontend.CPP}, frontend.Options{Fault: frontend.InvalidAccess}
	cpp17 := frontend.Options{Format: frontend.CPP, ClangArgs: []string{"-std=c++17"}}
	runC(t, solver.Z3, []cCase{
		{name: "32 bits", claim: "safe", want: "holds", options: frontend.Options{ClangArgs: []string{"-m32", "-ffreestanding"}},
			text: `long strtol(); typedef struct { int q, r; } d; d div(int, int); int main() { assert(strtol("5000000000", (char **)0, 10) == 2147483647 && div(7, 2).r == 1); }`},
		{name: "no declarations", claim: "safe", want: "holds", text: undeclared, options: frontend.Options{Clang: "clang"}},
		{name: "no declarations for a later clang", claim: "safe", want: "holds", text: undeclared, options: frontend.Options{Clang: "clang-19"}},
		{name: "an own definition wins", claim: "safe", want: "holds",
			text: `int strlen(char *s) { return 9; } char *strdup(); int main() { assert(strlen("") == 9 && !strdup("a")[1]); }`},
		{name: "an own allocator serves the library", claim: "safe", want: "holds",
			text: `char pool[8], *strdup(); void *malloc(unsigned long n) { return pool; } int main() { assert(strdup("a") == pool); }`},
		{name: "another type is no model", claim: "safe", want: "never holds", text: `int abs(int *); int main() { int n = 1; abs(&n); assert(n == 1); }`},
		{name: "through a pointer", claim: "safe", want: "holds", text: calls(`size_t (*f)(const char *) = strlen; assert(f("ab") == 2);`)},
		{name: "only the sign of strcmp", claim: "safe", want: "never holds", text: calls(`assert(strcmp("a", "c") == -1);`)},
		{name: "errno", claim: "safe", want: "holds", text: calls(`strtol("99999999999999999999", 0, 10); assert(errno == ERANGE);`)},
		{name: "errno after a function without a model", claim: "safe", want: "never holds", text: calls(`errno = 0; strtod("1e999", 0); assert(errno == 0);`)},
		{name: "errno after opening", claim: "safe", want: "never holds", text: calls(`errno = 0; if (fopen("a", "a")) assert(errno == 0);`)},
		{name: "comparing beyond an array", claim: "safe", want: "fails", options: accesses, text: calls(`char a[2] = "a"; memcmp(a, "bcd", 3);`)},
		{name: "a word swallows a comma", claim: "safe", want: "never fails", text: calls(`int x; if (scanf("%*s") == 0) assert(scanf(",%d", &x) != 1);`)},
		{name: "errno after a call through a pointer", claim: "safe", want: "never holds", text: "void other(void);\n" + calls(`void (*f)(void) = other; errno = 0; f(); assert(!errno);`)},
		{name: "a bad descriptor is not interrupted", want: "never fails", text: calls(`char c; while (read(-1, &c, 1) < 0 && errno == EINTR);`)},
		{name: "a closed descriptor gives nothing", claim: "safe", want: "never fails", text: calls(`char c; close(0); assert(read(0, &c, 1) < 0);`)},
		{name: "nor does an earlier one", claim: "safe", want: "never fails", text: calls(`char c; close(5); close(6); assert(read(5, &c, 1) < 0);`)},
		{name: "nor does its stream", claim: "safe", want: "never fails", text: calls(`close(0); assert(getchar() == EOF);`)},
		{name: "another descriptor stays open", claim: "safe", want: "fails", text: calls(`char c; close(5); assert(read(0, &c, 1) < 0);`)},
		{name: "what an unknown format leaves", claim: "safe", want: "never fails", text: calls(`char *f = "%*d"; scanf(f); assert(getchar() != '5');`)},
		{name: "a pattern is always read", claim: "safe", want: "fails", options: accesses, text: calls(`char *s = 0; return strspn("", s);`)},
		{name: "a complaint that counts", claim: "safe", want: "never holds", text: "#include <error.h>\n" + calls(`int n = 0; error(0, 0, "a%n", &n); assert(!n);`)},
		{name: "a count on standard output", claim: "safe", want: "fails", text: calls(`int n = 0; printf("abc%n", &n); assert(n != 3);`)},
		{name: "an error before a count", claim: "safe", want: "never holds", text: calls(`int n = 0; fprintf(stdin, "a%n", &n); assert(n);`)},
		{name: "errno after a comparison", claim: "safe", want: "never holds",
			text: "int order(const void *, const void *);\n" + calls(`char a[2] = ""; errno = 0; qsort(a, 2, 1, order); assert(!errno);`)},
		{name: "realloc has its own blocks", claim: "safe", want: "fails",
			text: `char pool[8], *realloc(); void *malloc(unsigned long n) { return pool; } int main() { assert(realloc((void *)0, 1L) == pool); }`},
		{name: "a label of macOS", claim: "safe", want: "never fails", options: frontend.Options{ClangArgs: []string{"--target=x86_64-apple-darwin"}},
			text: `int close(int) __asm("_close$NOCANCEL"); int main() { assert(close(3) <= 0); }`},
		{name: "a volatile atomic", claim: "safe", want: "never holds",
			text: "extern volatile int v; int main() { assert(__atomic_fetch_or(&v, 0, 5) == __atomic_fetch_or(&v, 0, 5)); }"},
		{name: "a constructor in assembly", want: "refused", text: `__asm__(".section .init_array\n.quad init\n.text"); int main() {}`},
		{name: "a constructor by a pragma", want: "refused", text: "void init() {}\n#pragma clang section data=\".init_array\"\nvoid (*p)() = init; int main() {}"},
		{name: "a call that is stuck", want: "never fails", text: `int nondet(void), g; void assume(int);
			void f(int n) { if (n > 0) f(n - 1); union { float f; int i; } u; if (g) u.i = 0; else u.i = 0; if (n == 0) assume(u.i); }
			int main() { g = nondet(); while (1) f(30); }`},
		{name: "an own allocator by an alias", claim: "safe", want: "holds", text: `char pool[8], *strdup(); void *mine(unsigned long n) { return pool; }
			void *malloc(unsigned long) __attribute__((alias("mine"))); int main() { assert(strdup("a") == pool); }`},
		{name: "a narrow long", claim: "safe", want: "never fails", options: frontend.Options{ClangArgs: []string{"--target=x86_64-pc-windows-msvc"}},
			text: "long labs(long); int main() { assert(labs(-5) == 5); }"},
		{name: "a wide atomic", claim: "safe", want: "never fails",
			text: "struct two { long a, b; } e, n; _Atomic struct two g; int main() { assert(__c11_atomic_compare_exchange_strong(&g, &e, n, 5, 5)); }"},
		{name: "a mutex in too small a block", claim: "safe", want: "fails", options: accesses, text: "#include <pthread.h>\n" + calls(`pthread_mutex_init(malloc(8), 0);`)},
		{name: "new without exceptions returns", claim: "AF done == 1", want: "holds", options: frontend.Options{Format: frontend.CPP, Allocations: frontend.AllocationsMayFail},
			text: "#include <new>\nint done; int main() { new (std::nothrow) int; done = 1; }"},
		{name: "new without exceptions forwards", claim: "safe", want: "holds", options: cpp,
			text: "#include <new>\nchar pool[8]; void *operator new(std::size_t) { return pool; }\n" + calls(`char *p = new (std::nothrow) char[2]; assert(p == pool);`)},
		{name: "a header's copy of a function", want: "never holds", text: `extern struct { int flags; } *stdin;
			extern inline __attribute__((gnu_inline)) int feof_unlocked(void *f) { return *(int *)f & 16; }
			int main() { while (feof_unlocked(stdin)); }`},
		{name: "the address of an array of varying size", claim: "safe", want: "never holds", text: "long at(int n) { char a[n]; return (long)a; }" +
			inMain("long last = 0; for (int i = 1; i < 3; i++) { long u = at(64 * i); assert(!last || u == last); last = u; }")},
		{name: "getopt moves optind", claim: "safe", want: "never holds", text: calls(`optind = 1; getopt(2, (char *[]){"x", "-a", 0}, "a"); assert(optind == 1);`)},
		{name: "formatted text", claim: "safe", want: "holds",
			text: calls(`char b[6]; int n, m = snprintf(b, 6, "%s%%%c%n-%s", "ab", 'c', &n, "de"); assert(m == 7 && n == 4 && !strcmp(b, "ab%c-"));`)},
		{name: "a number has few digits", claim: "safe", want: "holds", text: calls(`char b[16]; assert(sprintf(b, "%d", rand()) <= 11);`)},
		{name: "a line of input", claim: "safe", want: "fails", text: calls(`char b[4]; assert(!fgets(b, 4, stdin) || strcmp(b, "y\n"));`)},
		{name: "a read is no longer than asked", claim: "safe", want: "holds", text: calls(`char b[4]; assert(read(0, b, 4) <= 4);`)},
		{name: "the end of the input is missed", want: "fails", text: calls(`while (getchar() != '\n');`)},
		{name: "scanned numbers", claim: "safe", want: "fails", text: calls(`int a; short b; assert(scanf("%d,%hd", &a, &b) != 2 || a - b != 7);`)},
		{name: "what was pushed back", claim: "safe", want: "never fails", text: calls(`ungetc('a', stdin); assert(getchar() == 'a');`)},
		{name: "a seed repeats its numbers", claim: "safe", want: "never fails", text: calls(`srand(1); int a = rand(); srand(1); assert(a == rand());`)},
		{name: "unmapped memory", want: "never fails",
			text: "int munmap(void *, unsigned long); _Alignas(4096) char b[4096];" + inMain(`munmap(b, 4096); for (b[0] = 1;;);`)},
		{name: "protected memory", want: "never fails",
			text: "int mprotect(void *, unsigned long, int); _Alignas(4096) char b[4096];" + inMain(`mprotect(b, 4096, 0); for (b[0] = 1;;);`)},
		{name: "memory that is mapped over", want: "never fails",
			text: "void *mmap(void *, unsigned long, int, int, int, long); _Alignas(4096) char b[4096];" + inMain(`mmap(b, 4096, 0, 0x32, -1, 0); for (b[0] = 1;;);`)},
		{name: "a field that is too wide to count", claim: "safe", want: "never holds",
			text: "int snprintf(char *, unsigned long, const char *, ...);" + inMain(`assert(snprintf(0, 0, "%*d", -2147483647 - 1, 1) >= 0);`)},
		{name: "a signal may end the run", want: "never fails", text: "int raise(int);" + inMain(`raise(9); for (;;);`)},
		{name: "a stream in memory", want: "refused", text: calls(`char b[4]; fputs("a", fmemopen(b, 4, "w"));`)},
		{name: "valid output", claim: "safe", want: "holds", options: accesses,
			text: calls(`char b[3] = "ab"; puts(b); fprintf(stderr, "%*d%s", 2, 1, b); FILE *f = fopen(b, "r"); if (f) getc(f), fclose(f);`)},
		{name: "printing a freed string", claim: "safe", want: "fails", options: accesses, text: calls(`char *s = strdup("a"); free(s); printf("%d%s", 1, s);`)},
		{name: "reading a file that did not open", claim: "safe", want: "fails", options: accesses, text: calls(`getc(fopen("a", "r"));`)},
		{name: "an access without a model", claim: "safe", want: "never holds", options: accesses, text: calls(`char b[1] = "1"; atof(b);`)},
		{name: "waiting", want: "refused", text: calls(`pause();`)},
		{name: "waiting through a pointer", want: "refused", text: calls(`int (*f)(void) = pause; f();`)},
		{name: "waiting elsewhere", want: "holds", text: "int pause(void); void f(void) { pause(); } int main() {}"},
		{name: "new and delete", claim: "safe", want: "holds", options: cpp, text: calls(`int *p = new int[2](), *q = new int(3); assert(p[1] + *q == 3); delete[] p; delete q;`)},
		{name: "new with an alignment", claim: "safe", want: "holds", options: cpp17,
			text: "#include <new>\nstruct alignas(64) A {};\n" + calls(`A *p = new (std::nothrow) A, *q = new (std::nothrow) A[1]; assert(p && p != q); delete p; delete[] q;`)},
		{name: "new with an alignment forwards", claim: "safe", want: "holds", options: cpp17,
			text: "#include <new>\nstruct alignas(64) A {} pool; void *operator new(std::size_t, std::align_val_t) { return &pool; }\n" +
				calls(`A *p = new (std::nothrow) A[1]; assert(p == &pool);`)},
		{name: "a stream that is asked to throw", claim: "G(x == 1 -> F x == 2)", want: "never holds", options: cpp,
			text: `void ask() asm("_ZNSt9basic_iosIcSt11char_traitsIcEE10exceptionsESt12_Ios_Iostate"), take() asm("_ZNSirsERi");
				int x; int main() { ask(); x = 1; take(); x = 2; }`},
		{name: "new asks the program's malloc for a byte", claim: "safe", want: "holds", options: cpp,
			text: "#include <assert.h>\n" + `char pool[8]; extern "C" void *malloc(__SIZE_TYPE__ n) { assert(n); return pool; }
				int main() { char *p = new char[0]; assert(p == pool); }`},
		{name: "freeing a stream", claim: "safe", want: "fails", options: accesses, text: calls(`free(fopen("a", "r"));`)},
		{name: "closing a stream twice", claim: "safe", want: "fails", options: accesses, text: calls(`FILE *f = fopen("a", "r"); if (f) fclose(f), fclose(f);`)},
		{name: "reading a closed stream", claim: "safe", want: "fails", options: accesses, text: calls(`FILE *f = fopen("a", "r"); if (f) fclose(f), getc(f);`)},
		{name: "a mode without an end", claim: "safe", want: "fails", options: accesses, text: calls(`char m[4] = "rbbb"; fopen("a", m);`)},
		{name: "a constant condition variable", claim: "safe", want: "fails", options: accesses,
			text: "#include <pthread.h>\nconst pthread_cond_t c = {0};\n" + calls(`pthread_cond_init((pthread_cond_t *)&c, 0);`)},
		{name: "a narrow result without a declaration", claim: "safe", want: "holds", text: `int main() { assert(htons(128) == 32768); }`},
		{name: "a function of stdatomic.h", claim: "safe", want: "never fails",
			text: "_Bool flag, atomic_flag_test_and_set(void *); int main() { assert(!atomic_flag_test_and_set(&flag)); }"},
		{name: "a read-write lock in too small a block", claim: "safe", want: "fails", options: accesses,
			text: "#include <pthread.h>\n" + calls(`pthread_rwlock_wrlock(calloc(8, 1));`)},
		{name: "streams", want: "holds", options: cpp, text: "#include <iostream>\nint main() { for (int i = 0; i < 9; i++) std::cout << i << \" \" << std::endl; }"},
	})
}
