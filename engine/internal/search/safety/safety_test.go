package safety_test

// These tests hold each engine to the interface's promises, on seeded random programs over unbounded
// integers: invariants are inductive, traces are runs, and the engines agree.

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/safety"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

func randomProgram(random *rand.Rand) string {
	pick := func(words ...string) string { return words[random.IntN(len(words))] }
	variable := func() string { return pick("x", "y", "z") }
	term := func() string {
		return pick(variable(), variable()+" + 1", variable()+" - 2", variable()+" + "+variable(), "2 * "+variable(), variable()+" % 3", "0", "3")
	}
	guard := func() string { return variable() + pick(" < ", " >= ", " == ", " != ") + term() }
	var text strings.Builder
	fmt.Fprintf(&text, "START: s;\nFROM: s; x := 0; y := %s; assume(z >= 0); TO: a;\n", pick("0", "1", "z"))
	for range 3 + random.IntN(3) {
		fmt.Fprintf(&text, "FROM: %s; assume(%s); %s := %s; %s := %s; TO: %s;\n",
			pick("a", "b"), guard(), variable(), term(), variable(), pick(term(), term(), term(), "nondet()"), pick("a", "b"))
	}
	fmt.Fprintf(&text, "FROM: %s; assume(%s && %s); TO: error;\n", pick("a", "b"), guard(), guard())
	return text.String()
}

func build(t *testing.T, text string) *flow.Graph {
	p := fixture.Program(t, text)
	g, err := flow.Build(t.Context(), question.Reachability(p, fixture.Location(t, p, "error")))
	if err != nil {
		t.Fatal(err)
	}
	return g
}

// ask returns the engine's result, which has kept its promises; or false if it has none in time.
func ask(t *testing.T, pool *solver.Pool, name safety.Name, g *flow.Graph, limit time.Duration) (safety.Result, bool) {
	t.Helper()
	engine, err := safety.New(name)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), limit)
	defer cancel()
	result, err := engine.Check(ctx, pool, g)
	switch {
	case err != nil:
		return result, false
	case (result.Trace == nil) == (result.Invariants == nil):
		t.Fatalf("%s returns %+v", name, result)
	case result.Trace == nil:
		checkInvariants(t, pool, g, result.Invariants)
	default:
		checkTrace(t, pool, g, result.Trace)
	}
	return result, true
}

func checkInvariants(t *testing.T, pool *solver.Pool, g *flow.Graph, invariants []logic.Formula) {
	t.Helper()
	if !invariants[flow.Entry].IsTrue() || !invariants[flow.Target].IsFalse() {
		t.Errorf("the invariants are %v at the entry and %v at the target", invariants[flow.Entry], invariants[flow.Target])
	}
	for _, r := range g.Rules {
		if !fixture.Implies(t, pool, logic.And(invariants[r.From], g.Guard(r).Formula()), invariants[r.To].Substitute(r.Value)) {
			t.Errorf("%s does not lead from %v to %v", g.Text(r), invariants[r.From], invariants[r.To])
		}
	}
}

func checkTrace(t *testing.T, pool *solver.Pool, g *flow.Graph, trace *flow.Trace) {
	t.Helper()
	at := flow.Entry
	for i, r := range trace.Rules {
		step := []logic.Formula{r.Guard.Formula()}
		for _, v := range g.Vertices[r.From].Live {
			step = append(step, logic.Eq(v.Term(), logic.Const(trace.States[i][v])))
		}
		for _, v := range g.Vertices[r.To].Live {
			step = append(step, logic.Eq(v.Term().Substitute(r.Value), logic.Const(trace.States[i+1][v])))
		}
		if r.From != at || fixture.Implies(t, pool, logic.And(step...), logic.False()) {
			t.Errorf("%s does not lead from %v to %v", g.Text(r), trace.States[i], trace.States[i+1])
		}
		at = r.To
	}
	if at != flow.Target {
		t.Errorf("the trace ends at %s", g.Label(at))
	}
}

func TestEnginesAgreeOnRandomPrograms(t *testing.T) {
	const programs = 40
	pool := fixture.Pool(t, solver.Z3)
	var safe, unsafe int
	for seed := range uint64(programs) {
		text := randomProgram(rand.New(rand.NewPCG(seed, 0)))
		g := build(t, text)
		first, decided := ask(t, pool, safety.Auto, g, 5*time.Second)
		if !decided {
			continue
		}
		names := []safety.Name{safety.Spacer, safety.GPDR, safety.Impact}
		if first.Trace == nil {
			safe++
		} else {
			unsafe, names = unsafe+1, append(names, safety.BMC)
		}
		for _, name := range names {
			if result, decided := ask(t, pool, name, g, time.Second); decided && (result.Trace == nil) != (first.Trace == nil) {
				t.Errorf("%s disagrees", name)
			}
		}
		if t.Failed() {
			t.Fatalf("seed %d:\n%s", seed, text)
		}
	}
	if min(safe, unsafe) < programs/5 {
		t.Errorf("%d programs are safe and %d unsafe", safe, unsafe)
	}
}

// TestImpactConverges has programs on which the first Farkas interpolants are missing, or go on for ever.
func TestImpactConverges(t *testing.T) {
	for name, text := range map[string]string{
		"parity, by images": `
			FROM: s; x := 2 * nondet(); TO: a;
			FROM: a; x := x + 2; TO: a;
			FROM: a; assume(x == 5); TO: error;`,
		"a remainder": `
			FROM: s; x := 0; TO: a;
			FROM: a; x := x + 3; TO: a;
			FROM: a; assume(x % 3 == 1); TO: error;`,
		"more disjunctions than are split": `
			FROM: s; assume(x != a && x != b && x != c && x != d && x != e && x != f && x != g && x != h && x != i && x != j && x != k && x != l); TO: a;
			FROM: a; x := x + 1; a := a + 1; b := b + 1; k := k + 1; l := l + 1; TO: a;
			FROM: a; assume(x == a || x == b || x == k || x == l); TO: error;`,
		"a product, by preimages": `
			FROM: s; assume(p == x * y); TO: a;
			FROM: a; n := n + 1; TO: a;
			FROM: a; assume(p > x * y && n > 0); TO: error;`,
		"a step whose sign matters": `
			FROM: s; assume(x >= 0 && d >= 0); TO: a;
			FROM: a; x := x + d; TO: a;
			FROM: a; assume(x < 0); TO: error;`,
		"a counter that has nothing to do with it": `
			FROM: s; k := 1; TO: w;
			FROM: w; k := k + 1; TO: w;
			FROM: w; i := 0; TO: a;
			FROM: a; assume(i < 1000000); i := i + 1; TO: a;
			FROM: a; assume(i >= 1000000 && k <= 0); TO: error;`,
	} {
		g := build(t, "START: s;"+text)
		for _, s := range []solver.Name{solver.Z3, solver.CVC5} {
			if result, decided := ask(t, fixture.Pool(t, s), safety.Impact, g, 10*time.Second); !decided || result.Trace != nil {
				t.Errorf("%s, on %s: %+v", name, s, result)
			}
		}
	}
}
