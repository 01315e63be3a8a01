// Package differential tests the translation of C against compiled programs. For a longer run:
//
//	go test ./engine/internal/differential -seed 1000 -programs 500 -compilers clang,clang-19,clang-22 -artifacts
package differential

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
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

var (
	seed      = flag.Uint64("seed", 1, "the seed of the first random program")
	programs  = flag.Uint64("programs", 2, "how many random programs each test gets")
	compilers = flag.String("compilers", "clang,clang-19", "the compilers, which take turns")
)

// A subject is one program with the compiler that reads it both ways.
type subject struct {
	*testing.T
	seed           uint64
	compiler, text string
}

func eachSeed(t *testing.T, test func(*subject)) {
	all := strings.Split(*compilers, ",")
	for n := *seed; n < *seed+*programs; n++ {
		t.Run(fmt.Sprint(n), func(t *testing.T) {
			s := &subject{T: t, seed: n, compiler: all[n%uint64(len(all))]}
			defer func() {
				if t.Failed() {
					path := filepath.Join(t.ArtifactDir(), "case.c")
					t.Log(s.compiler, "read the program that -artifacts keeps in", path, os.WriteFile(path, []byte(s.text), 0o600))
				}
			}()
			test(s)
		})
	}
}

// A run is what the compiled program showed before its end, or before its first signed overflow.
type run struct {
	values  []logic.Int
	trapped bool
}

var nativeFlags = map[frontend.Ints]string{
	frontend.MachineInts: "-fwrapv",
	frontend.MathInts:    "-fsanitize=signed-integer-overflow,shift-base -fsanitize-trap=all",
}

func (s *subject) runNatively(ints frontend.Ints, flags ...string) (r run) {
	path := filepath.Join(s.TempDir(), "native")
	flags = append(flags, strings.Fields(nativeFlags[ints]+" -w -DNATIVE -Itestdata -fno-builtin -x c - -o")...)
	build := exec.CommandContext(s.Context(), s.compiler, append(flags, path)...)
	build.Stdin = strings.NewReader(s.text)
	if output, err := build.CombinedOutput(); err != nil {
		s.Fatalf("%v\n%s", err, output)
	}
	ctx, cancel := context.WithTimeout(s.Context(), 2*time.Second)
	defer cancel()
	output, err := exec.CommandContext(ctx, path).Output()
	if ctx.Err() != nil {
		s.Skip("the compiled program does not end soon")
	}
	if r.trapped = err != nil; r.trapped && ints == frontend.MachineInts {
		s.Fatalf("the compiled program: %v", err)
	}
	for word := range strings.FieldsSeq(string(output)) {
		n, _ := logic.ParseInt(word)
		r.values = append(r.values, n)
	}
	return r
}

func (s *subject) translate(ints frontend.Ints, flags ...string) *logic.Program {
	options := frontend.Options{Ints: ints, Clang: s.compiler, ClangArgs: append(flags, "-Itestdata")}
	p, err := frontend.Read(s.Context(), "case.c", strings.NewReader(s.text), options)
	if err != nil {
		s.Fatal(err)
	}
	return p
}

// optimised translates what the optimiser makes of the program, which has many more kinds of instruction.
func (s *subject) optimised() *logic.Program {
	compile := exec.CommandContext(s.Context(), s.compiler, strings.Fields("-w -Itestdata -DOPTIMISED -fwrapv -O2 -g -S -emit-llvm -x c - -o -")...)
	compile.Stdin = strings.NewReader(s.text)
	ir, err := compile.Output()
	if err != nil {
		s.Fatal(err)
	}
	p, err := frontend.Read(s.Context(), "case.ll", bytes.NewReader(ir), frontend.Options{Ints: frontend.MachineInts})
	if _, refused := errors.AsType[*frontend.UnsupportedError](err); refused {
		s.Skip(err)
	} else if err != nil {
		s.Fatal(err)
	}
	return p
}

// ints gives each compiler both meanings in turn.
func (s *subject) ints() frontend.Ints {
	return []frontend.Ints{frontend.MachineInts, frontend.MathInts}[s.seed/2%2]
}

const fixedInput = "-DINPUT(n)=n"

// computeTheSame tolerates a few runs that depend on an abstracted value, such as the address of an object.
func computeTheSame(t *testing.T, text func(*subject) string) {
	pool, open := fixture.Pool(t, solver.Z3), uint64(0)
	eachSeed(t, func(s *subject) {
		s.text = text(s)
		native := s.runNatively(s.ints(), fixedInput)
		if err := interpret(s.Context(), pool, s.translate(s.ints(), fixedInput), native); errors.Is(err, errOpen) {
			s.Log(err)
			open++
		} else if err != nil {
			s.Errorf("--ints %s: %v", s.ints(), err)
		}
	})
	if t.Logf("%d of %d runs were not followed to their end", open, *programs); open*2 > *programs {
		t.Fail()
	}
}

func TestRandomProgramsComputeTheSame(t *testing.T) {
	computeTheSame(t, func(s *subject) string { return "#include \"random.h\"\n" + generate(s.seed, "main", 25) })
}

func TestOptimisedProgramsComputeTheSame(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	eachSeed(t, func(s *subject) {
		s.text = "#include \"random.h\"\n" + generate(s.seed, "main", 25)
		native := s.runNatively(frontend.MachineInts, fixedInput)
		if err := interpret(s.Context(), pool, s.optimised(), native); errors.Is(err, errOpen) {
			s.Skip(err)
		} else if err != nil {
			s.Error(err)
		}
	})
}

func TestCsmithsProgramsComputeTheSame(t *testing.T) {
	computeTheSame(t, func(s *subject) string {
		csmith := exec.CommandContext(s.Context(), "csmith", "--seed", fmt.Sprint(s.seed), "--no-argc", "--max-funcs", "3", "--max-array-dim", "2")
		csmith.Dir = s.TempDir() // it leaves a file there
		text, err := csmith.Output()
		if err != nil {
			s.Fatal(err)
		}
		return string(text)
	})
}

// Here the inputs are left open, and the whole engine has its try at a claim that one native run refutes.
func TestNoRealRunIsProvedImpossible(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	eachSeed(t, func(s *subject) {
		s.text = "#include \"random.h\"\n" + generate(s.seed, "compute", 4)
		native := s.runNatively(s.ints(), fixedInput, "-Dcompute=main")
		if native.trapped {
			s.Skip("the compiled program overflows")
		}
		s.text += fmt.Sprintf("void reach_error(void);\nint main(void) { compute(); if (shown_count == %d && shown_value == (long long)%vull) reach_error(); }\n",
			len(native.values), native.values[len(native.values)-1])
		p := s.translate(s.ints(), "-DINPUT(n)=__VERIFIER_nondet_int()")
		ctx, cancel := context.WithTimeout(s.Context(), time.Second)
		defer cancel()
		result, err := engine.Check(ctx, p, fixture.Property(s, p, frontend.PropertySpec{Kind: logic.Safety, Text: "error"}), engine.Options{Pool: pool})
		if err != nil {
			s.Fatal(err)
		}
		if s.Log(result.Verdict); result.Verdict == engine.Holds || len(result.Bugs) > 0 {
			s.Errorf("--ints %s: %s; bugs: %q", s.ints(), result.Verdict, result.Bugs)
		}
	})
}
