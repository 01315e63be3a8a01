package temporal_test

// This file tests programs with ends, in which a run that is stuck elsewhere is no path.

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/search/safety"
	"github.com/t2verify/t2verify/engine/internal/search/temporal/partition"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

func endingAt(t *testing.T, p *logic.Program, name string) *logic.Program {
	t.Helper()
	draft := p.Draft()
	draft.Ends = []logic.Location{fixture.Location(t, p, name)}
	ending, err := logic.NewProgram(draft)
	if err != nil {
		t.Fatal(err)
	}
	return ending
}

// withEnd returns the problem in which runs may stop at one location only.
func withEnd(t *testing.T, p problem, program *logic.Program) (problem, *logic.Program) {
	end := 1 + int(p.seed/5)%(len(program.Locations())-1)
	if p.structure = new(*p.structure); isTemporal(p) {
		p.ends = []int{end}
		p.good = p.satisfying(p.formula)
	}
	return p, endingAt(t, program, fmt.Sprint("l", end))
}

func isUnfair(p problem) bool { return len(p.fairness) == 0 }

func TestRandomEnds(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	reachability, err := safety.New(safety.Auto)
	if err != nil {
		t.Fatal(err)
	}
	eachProblem(t, isUnfair, func(t *testing.T, p problem, program *logic.Program) {
		p, program = withEnd(t, p, program)
		if compareWithOracle(t, p, program, pool, pool); !isTemporal(p) {
			return
		}
		plan, err := question.NewPlan(program, fixture.Property(t, program, p.spec))
		if err != nil {
			t.Fatal(err)
		}
		isSettled(t, p, plan, partition.Settings{Pool: pool, Safety: reachability})
	})
}

func TestEndsChangeWhatCertificatesProve(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	eachProblem(t, func(p problem) bool { return isUnfair(p) && isTemporal(p) }, func(t *testing.T, p problem, program *logic.Program) {
		q, ending := withEnd(t, p, program)
		if p.holds() == q.holds() {
			return
		}
		_, e := evaluate(t, pool, program, fixture.Property(t, program, p.spec))
		c := certify(t, e, question.Truth(p.holds()))
		mustReject(t, pool, ending, c, "a certificate that knows of no ends")
		c.Runs = &argument.Claim{}
		mustReject(t, pool, ending, c, "a certificate that says nothing of paths")
		_, e = evaluate(t, pool, ending, fixture.Property(t, ending, p.spec))
		mustReject(t, pool, program, certify(t, e, question.Truth(q.holds())), "a certificate that relies on ends")
	})
}

func TestFalseAssumptions(t *testing.T) {
	const (
		input = `START: s; FROM: s; x := 1; TO: a; FROM: a; x := nondet(); TO: b; FROM: b; assume(x > 0); TO: c;
			FROM: c; TO: a; FROM: c; TO: end;`
		// Nobody knows whether this loop ends, but it cannot block.
		collatz = `START: s; FROM: s; bad := 0; TO: a; FROM: a; bad := 1; TO: b; FROM: b; assume(n == 1); TO: end;
			FROM: b; assume(n != 1 && n % 2 == 0); n := n / 2; TO: b; FROM: b; assume(n != 1 && n % 2 != 0); n := 3 * n + 1; TO: b;`
		// Every run with n > 100 passes 100, which the loop assumes that it never does.
		late = `START: s; FROM: s; i := 0; TO: a; FROM: a; assume(i < n); TO: b; FROM: b; assume(i < 100); i := i + 1; TO: a;
			FROM: a; assume(i >= n); TO: end;`
		doomed = "START: s; FROM: s; x := 0; TO: a; FROM: a; x := 1; TO: b; FROM: b; assume(x == 0); TO: end;"
	)
	pool := fixture.Pool(t, solver.Z3)
	for _, c := range []struct {
		program, formula string
		want             engine.Verdict
	}{
		{input, "AG(x > 0)", engine.Holds},
		{input, "AG(x > 1 || at(a))", engine.Fails},
		{input, "EF(x < 0)", engine.Fails},
		{input, "AG EF(x == 7 || at(end))", engine.Holds},
		{collatz, "AG(bad == 0)", engine.Fails},
		{late, "AG(n <= 100)", engine.Holds},
		{late, "AG(n <= 99)", engine.Fails},
		{late, "n > 100 || EF at(end)", engine.Holds},
		{doomed, "AG(x == 0)", engine.Holds},
		{doomed, "EF(x == 1)", engine.Fails},
	} {
		result := check(t, endingAt(t, fixture.Program(t, c.program), "end"), ctl(c.formula), engine.Options{Pool: pool})
		if result.Verdict != c.want {
			t.Errorf("%s: got %s (%s), want %s, of\n%s", c.formula, result.Verdict, result.Reason, c.want, c.program)
		}
		if warns := slices.ContainsFunc(result.Warnings, func(w string) bool { return strings.Contains(w, "false assumption") }); warns != (c.program == doomed) {
			t.Errorf("%s: the warnings are %q", c.formula, result.Warnings)
		}
	}

	// All of no paths reach x == 1, and that does not make one of them do so.
	program := endingAt(t, fixture.Program(t, doomed), "end")
	_, e := evaluate(t, pool, program, fixture.Property(t, program, ctl("AF(x == 1)")))
	c := certify(t, e, true)
	c.Property, c.Claims[0] = fixture.Property(t, program, ctl("EF(x == 1)")), argument.Claim{Inevitable: c.Claims[0].Universal}
	mustReject(t, pool, program, c, "all paths stand in for one where there is none")
}
