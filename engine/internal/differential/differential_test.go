// Package differential tests the translation of C against compiled programs. docs/developing.md has the
// command for a long run.
package differential

import (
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

const (
	hostTarget = "-m64"
	fixedInput = "-DINPUT(n)=n"
)

var (
	seed      = flag.Uint64("seed", 1, "the seed of the first random program")
	programs  = flag.Uint64("programs", 3, "how many random programs each test gets")
	compilers = flag.String("compilers", "clang,clang-19,clang-22", "the compilers, which take turns")
	targets   = flag.String("targets", hostTarget, "the compiler's flags for the targets, which take turns")
	emulator  = flag.String("emulator", "", "what runs the programs for a target other than "+hostTarget+", if the system cannot")
	patience  = flag.Duration("patience", 30*time.Second, "how long to follow one program")
)

// A setting says how a program is compiled and translated.
type setting struct {
	compiler, target string
	ints             frontend.Ints
	fault            frontend.Fault
}

func settings() (all []setting) {
	for target := range strings.SplitSeq(*targets, ",") {
		for _, s := range []setting{{ints: frontend.MachineInts}, {ints: frontend.MathInts}, {ints: frontend.CInts},
			{ints: frontend.MachineInts, fault: frontend.InvalidAccess}} {
			for compiler := range strings.SplitSeq(*compilers, ",") {
				all = append(all, setting{compiler, target, s.ints, s.fault})
			}
		}
	}
	return all
}

// A subject is one program.
type subject struct {
	*testing.T
	setting
	seed   uint64
	text   string
	native run
}

// eachProgram gives the seeds the settings in turn.
func eachProgram(t *testing.T, entry string, write func(seed uint64) string, test func(*subject)) {
	all := settings()
	for first := *seed; first < *seed+min(*programs, uint64(len(all))); first++ {
		var subjects []*subject
		for n := first; n < *seed+*programs; n += uint64(len(all)) {
			subjects = append(subjects, &subject{setting: all[n%uint64(len(all))], seed: n, text: write(n)})
		}
		subjects[0].runNatively(t, entry, subjects)
		for _, s := range subjects {
			t.Run(fmt.Sprint(s.seed), func(t *testing.T) {
				s.T = t
				defer s.keepIfFailed()
				if s.native.ending == tooSlow {
					t.Skip("the compiled program does not end soon")
				} else if s.native.ending != returned && (s.native.ending != trapped || s.ints == frontend.MachineInts) {
					t.Fatalf("the compiled program %s", s.native.ending)
				}
				test(s)
			})
		}
	}
}

func (s *subject) keepIfFailed() {
	if s.Failed() {
		path := filepath.Join(s.ArtifactDir(), "case.c")
		s.Log(s.setting, "is the setting of the program that -artifacts keeps in", path, os.WriteFile(path, []byte(s.text), 0o600))
	}
}

func (s *subject) translate(input string) *logic.Program {
	options := frontend.Options{Ints: s.ints, Fault: s.fault, WithoutFormulas: s.ints != frontend.CInts,
		Clang: s.compiler, ClangArgs: []string{s.target, input, "-Itestdata"}}
	p, err := frontend.Read(s.Context(), "case.c", strings.NewReader(s.text), options)
	if err != nil {
		s.Fatal(err)
	}
	return p
}

// optimised translates what the optimiser makes of the program, which has many more kinds of instruction.
func (s *subject) optimised() *logic.Program {
	ir := output(s.T, s.text, s.compiler, strings.Fields(s.target+" -w -Itestdata -DOPTIMISED -fwrapv -O2 -g -S -emit-llvm -x c - -o -")...)
	p, err := frontend.Read(s.Context(), "case.ll", strings.NewReader(ir), frontend.Options{Ints: frontend.MachineInts, WithoutFormulas: true})
	if _, refused := errors.AsType[*frontend.UnsupportedError](err); refused {
		s.Skip(err)
	} else if err != nil {
		s.Fatal(err)
	}
	return p
}

// computeTheSame tolerates a few runs that depend on an abstracted value, such as the address of an object.
func computeTheSame(t *testing.T, write func(seed uint64) string, translate func(*subject) *logic.Program) {
	pool, agreed := fixture.Pool(t, solver.Z3), uint64(0)
	eachProgram(t, "main", write, func(s *subject) {
		if err := interpret(s.Context(), pool, translate(s), s.native); errors.Is(err, errOpen) {
			s.Skip(err)
		} else if err != nil {
			s.Fatal(err)
		}
		agreed++
	})
	if t.Logf("%d of %d runs agreed to their end", agreed, *programs); agreed*2 < *programs {
		t.Fail()
	}
}

func unoptimised(s *subject) *logic.Program { return s.translate(fixedInput) }

func longProgram(seed uint64) string { return generate(seed, "main", 25) }

func TestRandomProgramsComputeTheSame(t *testing.T) { computeTheSame(t, longProgram, unoptimised) }

func TestOptimisedProgramsComputeTheSame(t *testing.T) {
	computeTheSame(t, longProgram, (*subject).optimised)
}

func TestCsmithsProgramsComputeTheSame(t *testing.T) {
	folder := t.TempDir() // Csmith leaves a file there
	computeTheSame(t, func(seed uint64) string {
		csmith := exec.CommandContext(t.Context(), "csmith", "--seed", fmt.Sprint(seed), "--no-argc", "--max-funcs", "3", "--max-array-dim", "2")
		csmith.Dir = folder
		text, err := csmith.Output()
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}, unoptimised)
}

// Here the inputs are left open, and the whole engine has its try at a claim that one native run refutes.
func TestNoRealRunIsProvedImpossible(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	eachProgram(t, "compute", func(seed uint64) string { return generate(seed, "compute", 4) }, func(s *subject) {
		if s.native.ending == trapped {
			s.Skip("the compiled program overflows")
		}
		s.fault, s.text = "", s.text+fmt.Sprintf(
			"void reach_error(void);\nint main(void) { compute(); if (shown_count == %d && shown_value == (long long)%vull) reach_error(); }\n",
			len(s.native.values), s.native.values[len(s.native.values)-1])
		p := s.translate("-DINPUT(n)=__VERIFIER_nondet_int()")
		ctx, cancel := context.WithTimeout(s.Context(), time.Second)
		defer cancel()
		result, err := engine.Check(ctx, p, fixture.Property(s, p, frontend.PropertySpec{Kind: logic.Safety, Text: "error"}), engine.Options{Pool: pool})
		if err != nil {
			s.Fatal(err)
		}
		if s.Log(result.Verdict); result.Verdict == engine.Holds || len(result.Bugs) > 0 {
			s.Errorf("%s; bugs: %q", result.Verdict, result.Bugs)
		}
	})
}
