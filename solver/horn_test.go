package solver

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

func at(predicate int, arguments ...logic.Term) *smtlib.Application {
	return &smtlib.Application{Predicate: predicate, Arguments: arguments}
}

// counter counts x up from 0 and y down, and fails once it has left the loop with x at the target.
// Predicate 0 has no arguments, and predicate 3 is never used.
func counter(target int64) smtlib.HornSystem {
	x, y, one := v(0), logic.LocalVar(0).Term(), logic.Num(1)
	from := func(a *smtlib.Application) []smtlib.Application { return []smtlib.Application{*a} }
	return smtlib.HornSystem{Arities: []int{0, 2, 1, 1}, Clauses: []smtlib.HornClause{
		{Head: at(0)},
		{Body: from(at(0)), Head: at(1, logic.Num(0), logic.Num(0))},
		{Body: from(at(1, x, y)), Head: at(1, x.Add(one), y.Sub(one))},
		{Body: from(at(1, x, y)), Head: at(2, x)},
		{Body: from(at(2, x)), Constraint: logic.Eq(x, logic.Num(target))},
	}}
}

func TestHornProblemsFollowEachOtherOnOneProcess(t *testing.T) {
	p := open(t, z3())
	for _, engine := range []HornEngine{Spacer, GPDR, Spacer} {
		safe := p.SolveHorn(t.Context(), counter(-1), engine, 0)
		if safe.Status != Sat || len(safe.Solution) != 4 {
			t.Fatalf("got %+v", safe)
		}
		if exit := safe.Solution[2]; !exit.Eval(logic.Valuation{0: logic.NewInt(7)}) || exit.Eval(logic.Valuation{0: logic.NewInt(-1)}) {
			t.Errorf("%v does not separate 7 from -1", exit)
		}
		unsafe := p.SolveHorn(t.Context(), counter(2), engine, 0)
		const want = "[{0 []} {1 [0 0]} {1 [1 -1]} {1 [2 -2]} {2 [2]}]"
		if got := fmt.Sprint(unsafe.Derivation); unsafe.Status != Unsat || got != want {
			t.Errorf("got %v (%v) by %s, want unsat by %s", unsafe.Status, unsafe.Reason, got, want)
		}
	}
	if started := p.Stats().Processes; started != 2 {
		t.Errorf("started %d processes, want one for Horn clauses and one for plain queries", started)
	}
}

func TestHornShapes(t *testing.T) {
	p := open(t, z3())
	x, y := v(0), v(1)
	both := []smtlib.Application{*at(0, x), *at(1, y)}
	facts := []smtlib.HornClause{{Head: at(0, logic.Num(2))}, {Head: at(1, logic.Num(3))}}
	for name, c := range map[string]struct {
		clauses []smtlib.HornClause
		status  Status
		facts   int
	}{
		"no clauses":           {nil, Sat, 0},
		"no query":             {facts, Sat, 0},
		"nothing derived":      {[]smtlib.HornClause{{Body: both}}, Sat, 0},
		"false outright":       {[]smtlib.HornClause{{}}, Unsat, 0},
		"false by constraint":  {[]smtlib.HornClause{{Constraint: atLeast(0, 1)}}, Unsat, 0},
		"two premises":         {append(facts[:2:2], smtlib.HornClause{Body: both, Constraint: logic.Lt(x, y)}), Unsat, 2},
		"two premises, safe":   {append(facts[:2:2], smtlib.HornClause{Body: both, Constraint: logic.Gt(x, y)}), Sat, 0},
		"two queries":          {append(facts[:2:2], smtlib.HornClause{Body: both[:1], Constraint: atLeast(0, 9)}, smtlib.HornClause{Body: both[1:]}), Unsat, 1},
		"safe by divisibility": {append(facts[:2:2], smtlib.HornClause{Body: both[1:], Constraint: logic.Divides(logic.NewInt(2), y)}), Sat, 0},
	} {
		answer := p.SolveHorn(t.Context(), smtlib.HornSystem{Arities: []int{1, 1}, Clauses: c.clauses}, Spacer, 0)
		if answer.Status != c.status || len(answer.Derivation) != c.facts {
			t.Errorf("%s: got %+v, want %v with %d facts", name, answer, c.status, c.facts)
		}
	}
}

// With z3's default options, derivations can skip steps. And its GPDR calls some of the
// unsafe systems safe.
func TestRandomSystemsGiveWholeDerivations(t *testing.T) {
	p, random := open(t, z3()), rand.New(rand.NewPCG(3, 3))
	const predicates = 4
	seen := map[Status]int{}
	for range 30 {
		system := smtlib.HornSystem{Arities: slices.Repeat([]int{2}, predicates)}
		system.Clauses = []smtlib.HornClause{{Head: at(0, logic.Num(0), logic.Num(0))}}
		for i := range 2 * predicates {
			moved := func(j int) logic.Term { return v(j).Add(logic.Num(random.Int64N(3))) }
			system.Clauses = append(system.Clauses, smtlib.HornClause{
				Body:       []smtlib.Application{*at(i%predicates, v(0), v(1))},
				Constraint: logic.And(atMost(0, random.Int64N(5)), atMost(1, 4)),
				Head:       at((i+1+i/predicates*random.IntN(predicates))%predicates, moved(0), moved(1)),
			})
		}
		query := smtlib.HornClause{Body: []smtlib.Application{*at(predicates-1, v(0), v(1))}, Constraint: atLeast(1, 3)}
		system.Clauses = append(system.Clauses, query)
		answer := p.SolveHorn(t.Context(), system, HornEngine(random.IntN(2)), 0)
		seen[answer.Status]++
		if answer.Status == Unknown || answer.Status == Unsat && !isWhole(system, answer.Derivation) {
			t.Errorf("got %+v for\n%s", answer, system.Script())
		}
	}
	if seen[Sat] == 0 || seen[Unsat] == 0 {
		t.Errorf("got %v", seen)
	}
}

// isWhole reports whether each fact follows from the one before, and false from the last.
func isWhole(system smtlib.HornSystem, facts []Fact) bool {
	for i, fact := range facts {
		state := logic.Valuation{0: fact.Values[0], 1: fact.Values[1]}
		if !slices.ContainsFunc(system.Clauses[1:], func(c smtlib.HornClause) bool {
			if c.Body[0].Predicate != fact.Predicate || !c.Constraint.Eval(state) || (c.Head == nil) != (i == len(facts)-1) {
				return false
			}
			return c.Head == nil || c.Head.Predicate == facts[i+1].Predicate && slices.EqualFunc(c.Head.Arguments, facts[i+1].Values,
				func(argument logic.Term, value logic.Int) bool { return argument.Eval(state).Cmp(value) == 0 })
		}) {
			return false
		}
	}
	return len(facts) > 0 && fmt.Sprint(facts[0]) == "{0 [0 0]}"
}

func TestHornWorksAgainAfterItsLimit(t *testing.T) {
	p := open(t, z3())
	if answer := p.SolveHorn(t.Context(), counter(1_000_000), Spacer, 50*time.Millisecond); !errors.Is(answer.Reason, ErrTimeLimit) {
		t.Fatalf("got %+v", answer)
	}
	if answer := p.SolveHorn(t.Context(), counter(1), Spacer, 0); answer.Status != Unsat {
		t.Fatalf("got %+v", answer)
	}
}

func TestWrongHornSolutionIsCaught(t *testing.T) {
	answer := open(t, fake("-fault", "trivial")).SolveHorn(t.Context(), counter(-1), Spacer, 0)
	if answer.Status != Unknown || !errors.Is(answer.Reason, errBadModel) {
		t.Errorf("got %+v", answer)
	}
}

func TestHornRefusals(t *testing.T) {
	p := open(t, Config{Name: CVC5})
	misapplied := smtlib.HornSystem{Arities: []int{2}, Clauses: []smtlib.HornClause{{Head: at(0, v(0))}}}
	for want, system := range map[string]smtlib.HornSystem{"cvc5 has no engine": counter(1), "clause 0": misapplied} {
		if answer := p.SolveHorn(t.Context(), system, Spacer, 0); !strings.Contains(fmt.Sprint(answer.Reason), want) {
			t.Errorf("got %+v, want a reason with %q", answer, want)
		}
	}
	if started := p.Stats().Processes; started != 1 {
		t.Errorf("started %d processes", started)
	}
}

func TestPlainZ3RunsHornScripts(t *testing.T) {
	for target, want := range map[int64]string{-1: "sat", 3: "unsat"} {
		if got := runScript(t, z3(), counter(target).Script()); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func runScript(t *testing.T, config Config, script string) string {
	t.Helper()
	arguments, err := config.command()
	if err != nil {
		t.Fatal(err)
	}
	command := exec.Command(arguments[0], arguments[1:]...)
	command.Stdin = strings.NewReader(script)
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return strings.TrimSpace(string(output))
}
