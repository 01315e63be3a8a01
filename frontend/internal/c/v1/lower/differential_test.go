package lower_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/v1/lower"
	"github.com/t2verify/t2verify/logic"
)

var (
	seed  = flag.Uint64("seed", 1, "the seed of the random C programs")
	cases = flag.Int("cases", 10, "how many random C programs each compiler gets")
)

// compilers are one with typed pointers and one with opaque pointers, where clang is Debian 12's.
var compilers = []string{"clang", "clang-19"}

func compile(t *testing.T, compiler string, language clang.Language, text string) *llvm.Module {
	t.Helper()
	module, err := clang.Compiler{Path: compiler, Dialect: llvm.Version1}.Compile(t.Context(), language, "test.c", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return module
}

func translate(t *testing.T, module *llvm.Module, entry string, overflow lower.Overflow) *logic.Program {
	t.Helper()
	p, err := lower.Translate(t.Context(), module, lower.Options{File: "test.c", Entry: entry, Overflow: overflow})
	if err != nil {
		t.Fatal(err)
	}
	checkShape(t, p)
	return p
}

// checkShape tests what the engine relies on in every translation.
func checkShape(t *testing.T, p *logic.Program) {
	t.Helper()
	if len(p.Outgoing(p.Start())) != 1 {
		t.Errorf("%d edges leave the start", len(p.Outgoing(p.Start())))
	}
	for i, edge := range p.Transitions() {
		if edge.To == p.Start() {
			t.Errorf("edge %d enters the start", i)
		}
		var check func(v logic.Var)
		check = func(v logic.Var) {
			if n, local := v.Local(); local {
				if edge.Locals[n].Value.Visit(check); edge.Locals[n].Role == logic.Abstracted {
					t.Errorf("the guard of edge %d depends on %s", i, edge.Locals[n].Name)
				}
			}
		}
		edge.Guard.Visit(check)
	}
}

// TestAgainstCompiledPrograms compares each value that the translation claims to know with the
// value that the compiled program prints. With unbounded integers the comparison ends at the first
// overflow, where the compiled program traps.
func TestAgainstCompiledPrograms(t *testing.T) {
	nativeFlags := map[lower.Overflow]string{
		lower.Wrapping:  "-fwrapv",
		lower.Unbounded: "-fsanitize=signed-integer-overflow -fsanitize-trap=all",
	}
	for n, compiler := range compilers {
		t.Run(compiler, func(t *testing.T) {
			t.Parallel()
			text := generate(*seed+uint64(n)<<32, *cases)
			module := compile(t, compiler, clang.C, text)
			for overflow, flags := range nativeFlags {
				native, compared := build(t, compiler, text, flags), 0
				for c := range *cases {
					compared += compare(t, translate(t, module, fmt.Sprint("case", c), overflow), native, c)
				}
				if compared < 10**cases {
					t.Errorf("%s: only %d values were compared", flags, compared)
				}
			}
			if t.Failed() {
				kept := filepath.Join(t.ArtifactDir(), "cases.c")
				t.Log("the programs are in", kept, "with -artifacts", os.WriteFile(kept, []byte(text), 0o600))
			}
		})
	}
}

func build(t *testing.T, compiler, text, flags string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "native.exe")
	command := exec.CommandContext(t.Context(), compiler, append(strings.Fields(flags), "-w", "-DNATIVE", "-fno-builtin", "-o", path, "-x", "c", "-")...)
	command.Stdin = strings.NewReader(text)
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return path
}

func compare(t *testing.T, p *logic.Program, native string, c int) (compared int) {
	t.Helper()
	random := rand.New(rand.NewPCG(*seed, uint64(c)))
	for _, magnitude := range []int64{4, 300, 1 << 30} {
		// Inputs are not negative because one is stored straight into an unsigned variable.
		inputs, arguments := make([]int64, 200), []string{fmt.Sprint(c)}
		for i := range inputs {
			if inputs[i] = random.Int64N(2*magnitude) - magnitude; i == 2 {
				inputs[i] += magnitude
			}
			arguments = append(arguments, fmt.Sprint(inputs[i]))
		}
		printed, trapped := exec.CommandContext(t.Context(), native, arguments...).Output()
		want := strings.Fields(string(printed))
		got, outcome, err := observe(p, inputs...)
		exact := c%2 == 0
		complete := outcome == "end" && len(got) == len(want) || !exact && outcome == undecided && len(got) <= len(want)
		if err != nil || trapped == nil && !complete || trapped != nil && exact && len(got) < len(want) {
			t.Errorf("case %d on %v: %d values and %q (%v), want %d values", c, inputs[:3], len(got), outcome, err, len(want))
		}
		for i := range min(len(got), len(want)) {
			if got[i] == want[i] {
				compared++
			} else if exact || got[i] != unknown {
				t.Errorf("case %d on %v: value %d is %s, want %s", c, inputs[:3], i, got[i], want[i])
				break
			}
		}
	}
	return compared
}
