package frontend_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

const sampleC = `#include <assert.h>
#include "limit.h"
struct { int n; char *name; } s = {1, __FILE__};
int down(int n) { return n > 0 ? down(n - 1) : s.name != 0; }
int main(void) { int x = LIMIT; while (x > 0) x -= down(s.n); assert(x <= 0); }
`

// writeSample writes the sample and its header into a new folder.
func writeSample(t testing.TB, folder string) string {
	folder = filepath.Join(t.TempDir(), folder)
	err := errors.Join(os.Mkdir(folder, 0o700),
		os.WriteFile(filepath.Join(folder, "limit.h"), []byte("#ifndef LIMIT\n#define LIMIT 41\n#endif\n"), 0o600),
		os.WriteFile(filepath.Join(folder, "sample.c"), []byte(sampleC), 0o600))
	if err != nil {
		t.Fatal(err)
	}
	return filepath.Join(folder, "sample.c")
}

func emitIR(t testing.TB, compiler, path string, flags ...string) []byte {
	ir, err := exec.CommandContext(t.Context(), compiler, append(flags, "-emit-llvm", "-o", "-", path)...).Output()
	if err != nil {
		t.Fatal(err)
	}
	return ir
}

// meaning writes all of a program but its positions.
func meaning(p *logic.Program) string {
	text := fmt.Sprint(p.Variables(), p.Procedures())
	for _, edge := range p.Transitions() {
		text += fmt.Sprintln(p.Locations()[edge.From].Name, edge.To, len(edge.Locals), edge.Guard, edge.Updates)
	}
	return text
}

func mustLoad(t *testing.T, path string, options frontend.Options) *logic.Program {
	t.Helper()
	p, err := frontend.Load(t.Context(), path, options)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestCDoesNotDependOnItsPath(t *testing.T) {
	var meanings []string
	for _, folder := range []string{"a", "a folder with a 'longer' name"} {
		path := writeSample(t, folder)
		p := mustLoad(t, path, frontend.Options{})
		if got := p.Locations()[p.Start()].Position; got.File != path || got.Line != 5 {
			t.Errorf("the start is at %v", got)
		}
		meanings = append(meanings, meaning(p))
	}
	if meanings[0] != meanings[1] {
		t.Errorf("the translations differ:\n%s\n%s", meanings[0], meanings[1])
	}
}

func TestCompilerArguments(t *testing.T) {
	p := mustLoad(t, writeSample(t, "a"), frontend.Options{ClangArgs: []string{"-DLIMIT=7654", "-O3"}})
	if text := meaning(p); !strings.Contains(text, "7654") || !slices.Contains(p.Variables(), "x") {
		t.Error(text)
	}
}

func TestStringLiteralsKeepTheirBytes(t *testing.T) {
	for _, literal := range []string{"\xe9", "\u00a0", "\u200b", "\u2028"} {
		text := fmt.Sprintf("\ufeff_Static_assert(sizeof \"%s\" == %d, \"\");\r\nint main(void) {}", literal, len(literal)+1)
		if _, err := frontend.Read(t.Context(), "a.c", strings.NewReader(text), frontend.Options{}); err != nil {
			t.Errorf("%q: %v", literal, err)
		}
	}
}

func TestIRAndBitcode(t *testing.T) {
	path := writeSample(t, "a")
	for _, compiler := range []string{"clang", "clang-19"} {
		for name, flags := range map[string][]string{"debug.ll": {"-S", "-g"}, "plain.ll": {"-S"}, "optimised.ll": {"-S", "-O2"}, "debug.bc": {"-c", "-g"}} {
			options := frontend.Options{Clang: compiler}
			if strings.HasSuffix(name, ".ll") {
				options.Clang = "no clang is needed"
			}
			p, err := frontend.Read(t.Context(), name, strings.NewReader(string(emitIR(t, compiler, path, flags...))), options)
			if err != nil {
				t.Errorf("%s, %s: %v", compiler, name, err)
			} else if slices.Contains(p.Variables(), "x") != strings.HasPrefix(name, "debug") {
				t.Errorf("%s, %s: the variables are %v", compiler, name, p.Variables())
			}
		}
	}
}

func TestFaultyC(t *testing.T) {
	const fine = "int f(void) { return 0; }"
	for _, c := range []struct {
		name, text string
		options    frontend.Options
		want       string
	}{
		{"a.c", "int main(void) {\n  return y;\n}", frontend.Options{}, "a.c:2:10: error: use of undeclared identifier 'y'"},
		{"a.c", fine, frontend.Options{}, "does not define main; choose among f with --entry"},
		{"a.c", "", frontend.Options{}, "defines no function"},
		{"a.c", fine, frontend.Options{Ints: "exact"}, "use math, c or machine"},
		{"a.c", fine, frontend.Options{Clang: "no-such-clang"}, "no-such-clang"},
		{"a.c", "int g; __attribute__((constructor)) void first(void) { g = 1; }" + fine, frontend.Options{Entry: "f"}, "before or after main is not supported"},
		{"a.cpp", "void f(int) {} void f(long) {}", frontend.Options{Entry: "f"}, "several functions are called f"},
		{"a.bc", "BC\xc0\xde junk", frontend.Options{}, "clang cannot compile a.bc"},
		{"a.ll", "define i1 @main() {\nbr i1 %x, label %a, label %a\nb:\n%x = icmp eq i8 0, 0\nret i1 %x\na:\nbr i1 %x, label %a, label %b\n}",
			frontend.Options{}, "where its definition may not have run"},
	} {
		if _, err := frontend.Read(t.Context(), c.name, strings.NewReader(c.text), c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %s", c.text, err, c.want)
		}
	}
}

func TestMissingClangSaysHowToInstallIt(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	if _, err := frontend.Read(t.Context(), "a.c", strings.NewReader(""), frontend.Options{}); err == nil || !strings.Contains(err.Error(), "install") {
		t.Error(err)
	}
}

const sampleIR = `%s = type { i32, [2 x ptr] }
@g = global %s { i32 1, [2 x ptr] [ptr @g, ptr getelementptr (i8, ptr @t, i64 1)] }
@t = constant [2 x i8] c"a\00"
declare ptr @malloc(i64)
declare ptr @memcpy(ptr, ptr, i64)
define i32 @f(i32 %n, ptr byval(%s) %p) {
%r = call i32 @f(i32 %n, ptr %p)
%q = sdiv i32 %r, %n
ret i32 %q
}
define i32 @main(i32 %n) {
e:
%a = alloca %s, i32 %n
%m = call ptr @malloc(i64 24)
call ptr @memcpy(ptr %m, ptr @g, i64 24)
br label %l
l:
%i = phi i32 [ 0, %e ], [ %j, %l ]
%p = getelementptr %s, ptr %m, i32 0, i32 1, i32 %i
%v = load ptr, ptr %p
%c = load i8, ptr %v
%w = sext i8 %c to i32
%j = and i32 %w, 6
%k = icmp ult i32 %j, %n
%h = select i1 %k, i32 %j, i32 3
store i32 %h, ptr %a
switch i32 %j, label %l [ i32 2, label %x ]
x:
%r = call i32 @f(i32 %j, ptr %a)
ret i32 %r
}`

// readAnyIR requires an error or a program, in good time.
func readAnyIR(t *testing.T, text string) (accepted bool) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	p, err := frontend.Read(ctx, "fuzz.ll", strings.NewReader(text), frontend.Options{})
	if ctx.Err() != nil || err == nil && len(p.Outgoing(p.Start())) != 1 {
		t.Fatalf("no answer in time, or not one set-up edge: %v\n%s", err, text)
	}
	return err == nil
}

func FuzzLLVM(f *testing.F) {
	f.Add(sampleIR)
	f.Add(string(emitIR(f, "clang-19", writeSample(f, "a"), "-S", "-g")))
	f.Fuzz(func(t *testing.T, text string) { readAnyIR(t, text) })
}

var mutations = flag.Int("ir-mutations", 500, "how often each sample of IR is mutated")

// Changing bytes seldom gets past the reader. Exchanging words for their like reaches the translation.
func TestMutatedIR(t *testing.T) {
	random, word := rand.New(rand.NewPCG(1, 2)), regexp.MustCompile(`[%@!]?[\w.]+`)
	for _, text := range []string{sampleIR, string(emitIR(t, "clang", writeSample(t, "a"), "-S", "-g"))} {
		words, accepted := word.FindAllStringIndex(text, -1), 0
		for range *mutations {
			at, replacement := words[random.IntN(len(words))], "-99999999999999999999"
			for range 20 {
				other := words[random.IntN(len(words))]
				if text[other[0]]>>3 == text[at[0]]>>3 || random.IntN(20) == 0 {
					replacement = text[other[0]:other[1]]
					break
				}
			}
			if readAnyIR(t, text[:at[0]]+replacement+text[at[1]:]) {
				accepted++
			}
		}
		if accepted == 0 {
			t.Error("no mutation was translated")
		}
	}
}

func BenchmarkReadLLVM(b *testing.B) {
	path := filepath.Join(b.TempDir(), "loops.c")
	text := "int nondet(void); int main(void) {" + strings.Repeat("for (int i = nondet(); i > 0; i--) if (i % 3) i--;\n", 1000) + "}"
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		b.Fatal(err)
	}
	ir := string(emitIR(b, "clang", path, "-S", "-g"))
	b.SetBytes(int64(len(ir)))
	for b.Loop() {
		if _, err := frontend.Read(b.Context(), "loops.ll", strings.NewReader(ir), frontend.Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
