package solver

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

// limitFor gives a short limit to the one fault that needs it, so that no other can run into it.
func limitFor(fault string) time.Duration {
	if fault == "hang" {
		return 100 * time.Millisecond
	}
	return 0
}

func TestFaultsGiveUnknownWithTheirReason(t *testing.T) {
	for fault, want := range map[string]error{
		"die": errDied, "hang": ErrTimeLimit, "flood": errBabble, "babble": errBabble, "unknown": errGaveUp,
		"lie": errBadModel, "refuse": errRefused, "stillborn": errNoStart,
	} {
		t.Run(fault, func(t *testing.T) {
			p, limit := open(t, fake("-fault", fault)), limitFor(fault)
			answer := p.Solve(t.Context(), logic.And(atLeast(0, 1), atMost(0, 0)), Query{Model: true, Limit: limit})
			rational := p.SolveRational(t.Context(), smtlib.IsZero(v(0).Add(logic.Num(1))), limit)
			horn := p.SolveHorn(t.Context(), counter(1), Spacer, limit)
			if answer.Status != Unknown || rational.Status != Unknown || horn.Status != Unknown {
				t.Errorf("got %v, %v and %v", answer.Status, rational.Status, horn.Status)
			}
			for _, reason := range []error{answer.Reason, rational.Reason, horn.Reason} {
				if !errors.Is(reason, want) {
					t.Errorf("got the reason %q, want %q", reason, want)
				}
			}
		})
	}
}

func TestSessionOutlivesAFaultyProcess(t *testing.T) {
	for _, fault := range []string{"die", "hang", "flood", "babble", "lie", "refuse", "relapse"} {
		t.Run(fault, func(t *testing.T) {
			s := open(t, faultyOnce(t, "-fault", fault, "-after", "1")).Session()
			s.Assert(atLeast(0, 1))
			expect(t, s.Check(t.Context(), Query{}), Sat)
			s.Push()
			s.Assert(atMost(0, 0))
			want := Unknown
			if fault == "die" {
				want = Unsat // a second process is asked
			}
			expect(t, s.Check(t.Context(), Query{Model: true, Limit: limitFor(fault)}), want)
			expect(t, s.Check(t.Context(), Query{}), Unsat)
			s.Pop()
			expect(t, s.Check(t.Context(), assume(atMost(0, 0))), Unsat)
		})
	}
}

func TestFaultInABatchCostsOneAnswer(t *testing.T) {
	for _, fault := range []string{"die", "hang", "flood", "babble", "refuse", "relapse"} {
		t.Run(fault, func(t *testing.T) {
			s := open(t, faultyOnce(t, "-fault", fault, "-after", "2")).Session()
			s.Assert(atLeast(0, 1))
			fs := []logic.Formula{atMost(0, 0), atMost(0, 1), atMost(0, -1), atMost(0, -2), atMost(0, 2)}
			got := s.CheckAll(t.Context(), fs, 10*limitFor(fault))
			if want := []Status{Unsat, Sat, Unknown, Unsat, Sat}; !slices.Equal(got, want) {
				t.Errorf("got %v, want %v", got, want)
			}
		})
	}
}

// A solver's own limit can fire inside a push and lose assertions, or leave a search that answers
// sat the next time. So none is ever set, and a session is whole after ours has fired.
func TestLimitLeavesTheSessionWhole(t *testing.T) {
	eachDialect(t, func(t *testing.T, config Config) {
		config.DumpDir = t.TempDir()
		s := open(t, config).Session()
		s.Assert(atLeast(0, 1))
		s.Push()
		s.Assert(hard())
		for _, limit := range []time.Duration{time.Microsecond, 20 * time.Millisecond} {
			if answer := s.Check(t.Context(), Query{Limit: limit}); !errors.Is(answer.Reason, ErrTimeLimit) {
				t.Fatalf("got %+v", answer)
			}
		}
		s.Pop()
		expect(t, s.Check(t.Context(), assume(atMost(0, 0))), Unsat)
		for _, option := range []string{":timeout", ":rlimit", ":tlimit"} {
			if countDumped(t, config.DumpDir, option) > 0 {
				t.Errorf("the solver was given %s", option)
			}
		}
	})
}

func TestProcessKilledWhileIdleIsReplaced(t *testing.T) {
	p := open(t, z3())
	s := p.Session()
	s.Assert(atLeast(0, 1))
	expect(t, s.Check(t.Context(), Query{}), Sat)
	alive(p)[0].signal(group.kill)
	expect(t, s.Check(t.Context(), assume(atMost(0, 0))), Unsat)
}

func TestSolverThatNeverStarts(t *testing.T) {
	p := open(t, fake("-fault", "stillborn"))
	if _, err := p.Describe(t.Context()); !strings.Contains(fmt.Sprint(err), "a library is missing") {
		t.Errorf("got %v, want the solver's complaint", err)
	}
	fs := slices.Repeat([]logic.Formula{small()}, 10)
	if got := p.SolveAll(t.Context(), fs, 0); slices.Max(got) != Unknown || p.Stats().Processes > 3 {
		t.Errorf("got %v from %d processes", got, p.Stats().Processes)
	}

	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	p = open(t, fake("-fault", "mute"))
	if answer := p.Solve(ctx, small(), Query{}); !errors.Is(answer.Reason, context.DeadlineExceeded) {
		t.Errorf("got %+v", answer)
	}
	if _, err := p.Identify(ctx); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}

func TestSolverWithoutCoresNamesEveryAssumption(t *testing.T) {
	p := open(t, fake("-fault", "coreless", "-name", "other"))
	for range 2 {
		answer := p.Solve(t.Context(), atLeast(0, 1), Query{Assume: []logic.Formula{atLeast(1, 0), atMost(0, 0)}, Core: true})
		if answer.Status != Unsat || !slices.Equal(answer.Core, []int{0, 1}) {
			t.Errorf("got %+v", answer)
		}
	}
	if info, err := p.Describe(t.Context()); err != nil || info.Cores || info.Horn || p.Stats().Processes != 2 {
		t.Errorf("got %+v and %v from %d processes", info, err, p.Stats().Processes)
	}
}

func TestMemoryCap(t *testing.T) {
	swelling := fake("-fault", "swell", "-name", "other")
	swelling.MemoryMiB = 40
	for name, config := range map[string]Config{
		"z3": {Name: Z3, MemoryMiB: 8}, "cvc5": {Name: CVC5, MemoryMiB: 8}, "standard": swelling,
	} {
		p := open(t, config)
		if answer := p.Solve(t.Context(), hard(), Query{}); !errors.Is(answer.Reason, ErrMemory) || p.Stats().OutOfMemory == 0 {
			t.Errorf("%s: got %+v and %+v", name, answer, p.Stats())
		}
	}
	for _, name := range []Name{Z3, CVC5} {
		expect(t, open(t, Config{Name: name, MemoryMiB: 200}).Solve(t.Context(), small(), Query{}), Sat)
	}
}
