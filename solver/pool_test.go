package solver

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/logic"
)

func TestBadConfigurations(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o666); err != nil {
		t.Fatal(err)
	}
	refused := func(config Config, want string) {
		t.Helper()
		if _, err := NewPool(config); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%+v: got %v, want %q", config, err, want)
		}
	}
	refused(Config{Name: "yices"}, "choose z3 or cvc5")
	refused(Config{Name: Z3, Command: []string{"cvc5"}}, "choose one")
	refused(Config{Command: []string{file + "-absent"}}, "cannot run")
	refused(Config{Jobs: -1}, "negative")
	refused(Config{DumpDir: file}, "cannot dump")
	t.Setenv("PATH", t.TempDir())
	refused(Config{}, "no SMT solver is installed")
	refused(Config{Name: CVC5}, "cvc5 is not installed")
}

func TestInstallAdvice(t *testing.T) {
	for _, c := range []struct {
		name                  Name
		system, manager, want string
	}{
		{Z3, "linux", "apt-get", "sudo apt-get install z3"},
		{CVC5, "linux", "dnf", "sudo dnf install cvc5"},
		{CVC5, "linux", "pacman", "cvc5/releases"},
		{Z3, "darwin", "", "brew install z3"},
		{Z3, "windows", "", "z3/releases"},
	} {
		got := installAdvice(c.name, c.system, func(program string) bool { return program == c.manager })
		if !strings.Contains(got, c.want) {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestDialectFollowsWhatTheSolverCallsItself(t *testing.T) {
	for _, name := range []Name{Z3, CVC5} {
		command, err := Config{Name: name}.command()
		if err != nil {
			t.Fatal(err)
		}
		for _, command := range [][]string{command[:1], append([]string{os.Getenv(fakePath)}, command...)} {
			p := open(t, Config{Command: command})
			expect(t, p.Solve(t.Context(), small(), Query{Model: true}), Sat)
			got, err := p.Identify(t.Context())
			if !regexp.MustCompile(`^`+string(name)+` \d+\.\d+`).MatchString(got) || usage(p, "other").Queries != 1 {
				t.Errorf("%v: got %q and %v after %+v", command, got, err, p.Stats())
			}
		}
	}
}

func TestOtherSolversGetOnlyStandardCommands(t *testing.T) {
	config := fake("-name", "other")
	config.DumpDir, config.MemoryMiB = t.TempDir(), 4000
	p := open(t, config)
	if info, err := p.Describe(t.Context()); err != nil || info.Name != "other" || info.Horn || !info.Cores {
		t.Fatalf("got %+v and %v", info, err)
	}
	p.SolveRational(t.Context(), farkas(8, 12), 0)
	standard := regexp.MustCompile(`^(;|\((assert|check-sat|check-sat-assuming|declare-fun|echo|get-info|get-value|` +
		`get-unsat-assumptions|pop|push|set-logic|set-option :(print-success|produce-models|produce-unsat-assumptions))[ )])`)
	for line := range strings.Lines(strings.Join(dumped(t, config.DumpDir), "")) {
		if !standard.MatchString(line) {
			t.Errorf("not standard: %.80q", line)
		}
	}
}

func TestDumpsReplay(t *testing.T) {
	directory := t.TempDir()
	for i, config := range []Config{z3(), {Name: CVC5}} {
		config.DumpDir = directory
		p := open(t, config)
		expect(t, p.Solve(WithAccount(t.Context(), "two\nlines"), small(), Query{Model: true}), Sat)
		p.SolveAll(t.Context(), []logic.Formula{logic.And(atLeast(0, 1), atMost(0, 0)), small()}, 0)
		p.Close()
		replies := runScript(t, config, dumped(t, directory)[i])
		got := strings.Join(regexp.MustCompile(`(?m)^(un)?sat\b|error|unsupported`).FindAllString(replies, -1), " ")
		if got != "sat unsat sat" {
			t.Errorf("the replay gave %q", replies)
		}
	}
}

// occupy runs a query that never finishes, and returns once it has reached a solver.
func occupy(ctx context.Context, t *testing.T, p *Pool, name string) <-chan Answer {
	answer := make(chan Answer, 1)
	go func() { answer <- p.Solve(WithAccount(ctx, name), hard(), Query{}) }()
	eventually(t, name+" runs", func() bool { return usage(p, name).Queries > 0 })
	return answer
}

func TestCloseEndsEverything(t *testing.T) {
	p := open(t, z3())
	answer := occupy(t.Context(), t, p, "long")
	process := alive(p)[0]
	p.Close()
	<-process.reaped
	for _, answer := range []Answer{<-answer, p.Solve(t.Context(), small(), Query{})} {
		if !errors.Is(answer.Reason, errClosed) {
			t.Errorf("got %+v", answer)
		}
	}
}

func TestCancellationGivesItsCauseAndFreesTheSolver(t *testing.T) {
	p := open(t, z3())
	ctx, cancel := context.WithCancelCause(t.Context())
	answer := occupy(ctx, t, p, "loser")
	process, lost := alive(p)[0], errors.New("another technique won")
	cancel(lost)
	if got := <-answer; !errors.Is(got.Reason, lost) {
		t.Errorf("got %+v", got)
	}
	<-process.reaped
	expect(t, p.Solve(t.Context(), small(), Query{}), Sat)
}

func TestCancelledQueryThatFinishesKeepsItsProcess(t *testing.T) {
	p := open(t, z3())
	// A loaded machine can miss the time for draining, but not every time.
	eventually(t, "a process survives a cancellation", func() bool {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		returned, used := make(chan struct{}), make(chan *process, 1)
		_, err := p.run(ctx, task{work: func(t *turn) error {
			used <- t.process
			cancel()
			<-returned
			return t.process.tell("")
		}})
		close(returned)
		if !errors.Is(err, context.Canceled) {
			t.Fatalf("got %v", err)
		}
		process := <-used
		eventually(t, "the query is over", func() bool {
			p.mutex.Lock()
			defer p.mutex.Unlock()
			return process.idle
		})
		return !process.isDead()
	})
}

func TestAccountsOfOneNameAddUp(t *testing.T) {
	p := open(t, z3())
	for _, name := range []string{"rank", "bmc", "rank"} {
		expect(t, p.Solve(WithAccount(t.Context(), name), small(), Query{}), Sat)
	}
	got := p.Stats().Accounts
	if len(got) != 2 || got[0].Name != "bmc" || got[0].Queries != 1 || got[1].Queries != 2 {
		t.Errorf("got %+v", got)
	}
}
