package interpreter

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
)

type blind struct{}

func (blind) Call(int, string)               {}
func (blind) Enter(int, *Site)               {}
func (blind) Read(Place, *llvm.Type)         {}
func (blind) Compare(*Site, Value, Value)    {}
func (blind) Index(*Site, Value, Value, int) {}
func (blind) Turn(int, int)                  {}

// hangs checks the claim that f's last loop goes on for ever when f is given the number.
func hangs(t *testing.T, code string, numbers ...uint64) (faults []error) {
	module, err := clang.Compiler{}.Compile(t.Context(), clang.C, "a.c", []byte(code))
	if err != nil {
		t.Fatal(err)
	}
	linked, err := project.New([]llvm.Unit{{File: "a.c", Module: module}})
	if err != nil {
		t.Fatal(err)
	}
	p, err := New(t.Context(), linked, clang.Compiler{})
	if err != nil {
		t.Fatal(err)
	}
	m := p.NewMachine()
	for _, n := range numbers {
		input := Input{Calls: []Call{{"f", 2}}, Objects: []Object{{}, {}, {Bytes: binary.LittleEndian.AppendUint64(nil, n)}}}
		faults = append(faults, m.Check(&Hang{Input: input, Suspect: len(p.Named("f").Loops) - 1, Turns: 2, Period: 1}, p.Named("f"), blind{}))
	}
	return faults
}

func randomStatements(dice *rand.Rand) string {
	types := []string{"signed char", "unsigned char", "short", "unsigned short", "int", "unsigned", "long long", "u64", "_Bool"}
	edges := []uint64{0, 1, 127, 128, 255, 1 << 15, 1<<31 - 1, 1 << 31, 1 << 32, 1<<63 - 1, 1 << 63, 1<<64 - 1}
	var expression func(depth int) string
	expression = func(depth int) string {
		if depth == 0 {
			return []string{fmt.Sprintf("%dULL", edges[dice.IntN(len(edges))]), "sum", fmt.Sprintf("v%d", dice.IntN(len(types)))}[dice.IntN(3)]
		}
		kind, a, b := types[dice.IntN(len(types))], expression(depth-1), expression(dice.IntN(depth))
		forms := []string{"(%s)(%s + (u64)%s)", "(%s)((unsigned)%s - (unsigned)%s)", "(%s)((u64)%s * %s)", "((%s)%s ^ %s)", "((%s)%s & %s)", "((%s)%s | %s)",
			"((%s)%s / ((int)(%s & 63) * 4 - 126))", "((%s)%s %% ((int)(%s & 63) * 4 - 126))", "((%s)%s >> (%s & 31))", "(%s)((u64)%s << (%s & 63))",
			"((%s)%s < (%[1]s)%[3]s)", "((%s)%s >= %s)", "((%s)%s != %s)", "((%s)%s && %s)", "(sum & 4 ? (%s)%s : ~%s)"}
		return fmt.Sprintf(forms[dice.IntN(len(forms))], kind, a, b)
	}
	var text strings.Builder
	for n, kind := range types {
		fmt.Fprintf(&text, "%s v%d = sum >> %d;\n", kind, n, n)
	}
	for range 400 {
		fmt.Fprintf(&text, "note(v%d = %s);\n", dice.IntN(len(types)), expression(3))
	}
	return text.String()
}

func TestItComputesWhatTheCompiledProgramDoes(t *testing.T) {
	fixed, err := os.ReadFile("testdata/compute.c")
	if err != nil {
		t.Fatal(err)
	}
	code := fmt.Sprintf("%s\nstatic void mixed(void) {\n%s}\n", fixed, randomStatements(rand.New(rand.NewPCG(1, 2))))
	native := filepath.Join(t.TempDir(), "native")
	compiler := exec.CommandContext(t.Context(), "clang", "-w", "-x", "c", "-", "-o", native)
	compiler.Stdin = strings.NewReader(code + "#include <stdio.h>\nint main(void) { printf(\"%llu\", compute()); }")
	if output, err := compiler.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	output, _ := exec.CommandContext(t.Context(), native).Output()
	sum, err := strconv.ParseUint(string(output), 10, 64)
	if err != nil {
		t.Fatal(err)
	}
	if faults := hangs(t, code+"void f(u64 n) { if (compute() == n) for (;;) {} }", sum, sum+1); faults[0] != nil || !errors.Is(faults[1], Ended) {
		t.Error(faults)
	}
}

func TestUndefinedBehaviourStopsARun(t *testing.T) {
	cases := []string{"", "x = top + 1", "x = -top - 2", "x = top * 2", "x = 1 / x", "x = (-top - 1) / ~x", "x = (-top - 1) % ~x", "x = 1u << (32 + x)",
		"x = top << 1", "x = ~x << 1", "x = 1e10 + x", "x = a[2 + x]", "x = a[x - 1]", "p = a + 3 + x", "x = *(int *)((char *)a + 1)", "x = *p", "p++",
		"x = *gone()", "p = malloc(4), free(p), *p = 0", "p = malloc(4), free(p), free(p)", "free(a)", `*(char *)"a" = 0`, "x = a < &top", "x = a - &top",
		"memcpy(a, (char *)a + 1, 4)", "memset(a, 0, 9)", "((int (*)(int))gone)(1)", "x = *(_Bool *)&top", "__builtin_unreachable()", "abort()", "p = malloc(4), x = *p ? 1 : top",
		"s.a[2 + x] = 0", "p = s.a, p[2] = 0", "p = s.b, x = p[-1]", "s.one[1 + x] = 0", "memset(s.a, 0, 12)", "g.a[2 + x] = 0", "p = g.b, p[2] = 0", "s.p = s.a, t = s, t.p[2] = 0",
		"int grid[2][2]; grid[0][2 + x] = 0", "{ int y = 0; p = &y; } x = *p", "{ p = &(int){0}; } x = *p", "{ int v[2 + x]; v[0] = 0; p = v; } x = *p", "int v[x]",
		"for (int k = 0; k < 2; k++) { int y = 0; if (k) x = *p; p = &y; }", "for (int k = 0; k < 2; k++) { int y; if (!k) y = 0; if (y) break; }",
		"for (;;) { int y = 0; if (p) { x = *p; break; } p = &y; continue; }",
		"for (int y = 0;;) { p = &y; goto out; } out: x = *p",
		`f = fopen("a", "r"), fclose(f), getc(f)`, `getc(fopen("a", "w"))`, `fputc(0, fopen("a", "r"))`, `fclose(stdout), puts("")`, `close(0), getchar()`,
		`printf("%d %s", 1, (char *)p)`, `printf("%d")`, `printf("%n", &x)`, `say("%*d%s", 1, 1, gone())`, `memset(a, 1, 8), puts((char *)a)`, `snprintf(0, 0, "%s", gone())`}
	cases[0] = `s.a[1] = 0, p = s.b + 2, p[-1] = 0, memset(&g, 0, sizeof g), memset(a, 1, 8), say("%.8s %.*s %g%%", a, 8, a, 1.0), fputs("", stderr);
		for (int k = 0; k < 2; k++) { int y[1], v[k + 1]; p = k ? y : v; *p = 0; }
		switch (x) { int y; case 0: p = &y; *p = 0; }
		((struct s *)malloc(99))->last[3] = 0`
	var numbers []uint64
	code := `#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
struct s { int a[2], b[2], one[1], *p, last[1]; } g;
static int *gone(void) { int n = 0, *p = &n; return p; }
static void say(const char *format, ...) { va_list list; va_start(list, format); vprintf(format, list); }
void f(long n) { int x = 0, top = 2147483647, a[2] = {0}, *p = 0; struct s s = {0}, t; FILE *f; switch (n) {
`
	for n, statement := range cases {
		code, numbers = code+fmt.Sprintf("case %d: { %s; } break;\n", n, statement), append(numbers, uint64(n))
	}
	for n, err := range hangs(t, code+"} for (;;) {} }", numbers...) {
		if (err == nil) != (n == 0) {
			t.Errorf("%s: %v", cases[n], err)
		}
	}
}
