package solver

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/t2verify/t2verify/logic"
)

const (
	// otherZ3 names a program that takes the place of z3 in these tests. See scripts/z3-wasm-compat.
	otherZ3 = "T2VERIFY_TEST_Z3"
	// hostSolver makes the test binary a program that keeps a solver busy until it is killed.
	hostSolver = "T2VERIFY_TEST_HOST"
	fakePath   = "T2VERIFY_TEST_FAKE"
)

func TestMain(m *testing.M) {
	if os.Getenv(hostSolver) != "" {
		host()
	}
	directory, err := os.MkdirTemp("", "fakesolver")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(directory)
	path := filepath.Join(directory, "fakesolver.exe")
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-o", path, "../testdata/fakesolver").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v: %s", err, output))
	}
	os.Setenv(fakePath, path)
	m.Run()
}

func host() {
	p, err := NewPool(Config{Name: Z3})
	if err != nil {
		panic(err)
	}
	go p.Solve(context.Background(), hard(), Query{})
	for len(p.Stats().Accounts) == 0 || p.Stats().Accounts[0].Seconds < 0.1 {
		time.Sleep(time.Millisecond)
	}
	fmt.Println(firstPID(p))
	time.Sleep(time.Minute)
	os.Exit(1)
}

func z3() Config {
	if program := os.Getenv(otherZ3); program != "" {
		return Config{Command: []string{program}}
	}
	return Config{Name: Z3}
}

// fake returns the configuration of z3 behind the fake solver.
func fake(flags ...string) Config {
	command, err := z3().command()
	if err != nil {
		panic(err)
	}
	return Config{Command: append(append([]string{os.Getenv(fakePath)}, flags...), command...), Jobs: 1}
}

// faultyOnce is fake with a fault that only the first process has.
func faultyOnce(t *testing.T, flags ...string) Config {
	return fake(append(flags, "-once", filepath.Join(t.TempDir(), "once"))...)
}

func open(t testing.TB, config Config) *Pool {
	t.Helper()
	p, err := NewPool(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(p.Close)
	return p
}

// eachDialect runs the test on z3, on cvc5, and on a solver that is known by neither name.
func eachDialect(t *testing.T, test func(*testing.T, Config)) {
	t.Run("z3", func(t *testing.T) { test(t, z3()) })
	t.Run("cvc5", func(t *testing.T) { test(t, Config{Name: CVC5}) })
	t.Run("standard", func(t *testing.T) { test(t, fake("-name", "other")) })
}

func alive(p *Pool) []*process {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return slices.Clone(p.processes)
}

func firstPID(p *Pool) int { return alive(p)[0].command.Process.Pid }

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}

func usage(p *Pool, name string) Usage {
	for _, u := range p.Stats().Accounts {
		if u.Name == name {
			return u
		}
	}
	return Usage{}
}

// dumped returns the scripts in the directory, in the order of their processes.
func dumped(t *testing.T, directory string) (scripts []string) {
	t.Helper()
	files, _ := filepath.Glob(filepath.Join(directory, "*.smt2"))
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		scripts = append(scripts, string(text))
	}
	if len(scripts) == 0 {
		t.Fatal("nothing was dumped")
	}
	return scripts
}

func countDumped(t *testing.T, directory, text string) int {
	return strings.Count(strings.Join(dumped(t, directory), ""), text)
}

func expect(t testing.TB, answer Answer, want Status) {
	t.Helper()
	if answer.Status != want || (want == Unknown) != (answer.Reason != nil) {
		t.Fatalf("got %v (%v), want %v", answer.Status, answer.Reason, want)
	}
}

func v(i int) logic.Term                   { return logic.Var(i).Term() }
func atLeast(i int, k int64) logic.Formula { return logic.Ge(v(i), logic.Num(k)) }
func atMost(i int, k int64) logic.Formula  { return logic.Le(v(i), logic.Num(k)) }
func assume(fs ...logic.Formula) Query     { return Query{Assume: fs} }

// hard puts 16 pigeons into 15 holes, which no solver refutes while a test runs.
func hard() logic.Formula {
	const first, pigeons = 100, 16
	var parts []logic.Formula
	for i := first; i < first+pigeons; i++ {
		parts = append(parts, atLeast(i, 1), atMost(i, pigeons-1))
		for j := first; j < i; j++ {
			parts = append(parts, logic.Ne(v(i), v(j)))
		}
	}
	return logic.And(parts...)
}
