package explain

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// explained explains a certificate after making sure that it is one.
func explained(ctx context.Context, t *testing.T, p *logic.Program, c *argument.Certificate) *Explanation {
	t.Helper()
	pool := fixture.Pool(t, solver.Z3)
	if err := proof.New(p, c).Validate(t.Context(), pool); err != nil {
		t.Fatal(err)
	}
	return Certificate(ctx, pool, p, c)
}

func wantLines(t *testing.T, e *Explanation, want ...string) {
	t.Helper()
	if !slices.Equal(e.Lines, want) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(e.Lines, "\n"), strings.Join(want, "\n"))
	}
}

func node(t *testing.T, p *logic.Program, location, formula string, rank ...logic.Term) argument.UniversalNode {
	n := argument.UniversalNode{Location: fixture.Location(t, p, location), Formula: fixture.Formula(t, p, formula)}
	for _, term := range rank {
		n.Rank = append(n.Rank, argument.Component{Term: term})
	}
	return n
}

func variable(p *logic.Program, name string) logic.Term {
	return logic.Var(slices.Index(p.Variables(), name)).Term()
}

func termination(nodes ...argument.UniversalNode) *argument.Certificate {
	return &argument.Certificate{Holds: true, Answer: argument.Answer{Universal: &argument.Universal{Nodes: nodes}}}
}

func TestOnlyWhatIsNeededIsSaid(t *testing.T) {
	p := fixture.Program(t, `START: s;
		FROM: s; assume(k >= 1 && n >= 5); y := 0; TO: a;
		FROM: a; assume(x > 0); x := x - k; TO: b;
		FROM: b; TO: a;`)
	zero, one, n := logic.Num(0), logic.Num(1), variable(p, "n")
	scaled := variable(p, "x").Scale(logic.NewInt(3)).Add(logic.Num(40))
	c := termination(
		node(t, p, "s", "true", one),
		node(t, p, "a", "k >= 1 && n >= 5 && y == 0", zero, n, scaled, zero),
		node(t, p, "b", "k >= 1 && n >= 5 && y == 0", zero, n, scaled, one))
	wantLines(t, explained(t.Context(), t, p, c),
		"loop at a (line 3): x decreases and is at least 1, given k >= 1",
		"loop at b (line 4): x decreases and is at least 1, given k >= 1")

	// With no time to ask the checker, nothing may be dropped.
	ended, end := context.WithCancel(t.Context())
	end()
	const whole = "loop at a (line 3): (n, x) decreases lexicographically, with lower bounds (0, -13), given k >= 1 && n >= 5 && y == 0"
	if got := explained(ended, t, p, c).Lines[0]; got != whole {
		t.Errorf("got %s", got)
	}
}

func TestCasesKeepTheirConditions(t *testing.T) {
	p := fixture.Program(t, `START: s; FROM: s; TO: a;
		FROM: a; assume(x > 0); x := x - 1; TO: a;
		FROM: a; assume(x < 0); x := x + 1; TO: a;`)
	zero, x := logic.Num(0), variable(p, "x")
	c := termination(node(t, p, "s", "true", logic.Num(1)), node(t, p, "a", "x >= 1", zero, x), node(t, p, "a", "x <= 0", zero, x.Neg()))
	wantLines(t, explained(t.Context(), t, p, c),
		"loop at a (line 2): 2 cases; from one visit to the next in the same case:",
		"  case x >= 1: x decreases and is at least 1",
		"  case x <= 0: x increases and is at most -1")
}

// wander returns the certificate in which each location has one node, with a move for each edge.
func wander(p *logic.Program) *argument.Certificate {
	x := &argument.Existential{}
	for l := range logic.Location(len(p.Locations())) {
		n := argument.ExistentialNode{Location: l}
		for _, i := range p.Outgoing(l) {
			n.Moves = append(n.Moves, argument.Move{Steps: []argument.Step{{Transition: i}}, To: int(p.Transitions()[i].To)})
		}
		x.Nodes = append(x.Nodes, n)
	}
	return &argument.Certificate{Answer: argument.Answer{Existential: x}}
}

// interpret returns the states of a deterministic program from all zeros, up to the location end.
func interpret(p *logic.Program, end logic.Location) (states []State) {
	for s := (State{Location: p.Start(), Values: logic.Valuation{}}); ; {
		if states = append(states, s); s.Location == end {
			return states
		}
		edges := p.Outgoing(s.Location)
		t := p.Transitions()[edges[slices.IndexFunc(edges, func(i int) bool { return p.Transitions()[i].Guard.Eval(s.Values) })]]
		next := State{Location: t.To, Values: logic.Valuation{}}
		for v := range logic.Var(len(p.Variables())) {
			value, assigned := t.Assigned(v)
			if !assigned {
				value = v.Term()
			}
			next.Values[v] = value.Eval(s.Values)
		}
		s = next
	}
}

// Every state that is shown must be one of the real run, in order, however many are skipped.
func TestSkippedRunsAreReal(t *testing.T) {
	for name, loop := range map[string]string{
		"a bump on the way": `
			FROM: a; assume(i < 900 && i != 417); i := i + 1; j := j + 2; TO: a;
			FROM: a; assume(i == 417); i := i + 1; j := j - 77; TO: a;
			FROM: a; assume(i >= 900); TO: end;`,
		"a sum that is not linear": `
			FROM: a; assume(i < 900); i := i + 1; j := j + i; TO: a;
			FROM: a; assume(i >= 900); TO: end;`,
		"nested loops": `
			FROM: a; assume(i < 60); j := i + 20; TO: b;
			FROM: b; assume(j > 0); j := j - 1; TO: b;
			FROM: b; assume(j <= 0); i := i + 1; TO: a;
			FROM: a; assume(i >= 60); TO: end;`,
	} {
		t.Run(name, func(t *testing.T) {
			p := fixture.Program(t, "START: a;"+loop+"FROM: end; TO: end;")
			end := fixture.Location(t, p, "end")
			e, run := explained(t.Context(), t, p, wander(p)), interpret(p, end)
			arrival := slices.IndexFunc(e.States, func(s State) bool { return s.Location == end })
			if arrival < 0 || arrival > 40 || !e.States[arrival].Forever || e.States[arrival-1].Forever {
				t.Fatalf("the run is not summed up:\n%s", strings.Join(e.Lines, "\n"))
			}
			for _, shown := range e.States[:arrival+1] {
				i := slices.IndexFunc(run, func(s State) bool {
					differs := func(v logic.Var) bool { n, known := shown.Values[v]; return known && n.Cmp(s.Values[v]) != 0 }
					return s.Location == shown.Location && !slices.ContainsFunc(e.Variables, differs)
				})
				if i < 0 || i > 0 != (shown.Skipped.Sign() > 0) {
					t.Fatalf("%v does not come next:\n%s", shown, strings.Join(e.Lines, "\n"))
				}
				run = run[i+1:]
			}
		})
	}
}

func TestHugeValuesAreNotWorkedOut(t *testing.T) {
	p := fixture.Program(t, `START: a;
		FROM: a; assume(i < 1000000); i := i + 1; x := x * x + 2; TO: a;
		FROM: a; assume(i >= 1000000); TO: end;
		FROM: end; TO: end;`)
	e := explained(t.Context(), t, p, wander(p))
	last := e.States[len(e.States)-1]
	if _, known := last.Values[1]; known || !last.Values[0].Is(1000000) {
		t.Errorf("the run ends in %v", last)
	}
}

func TestALoopThatRepeatsItsStateIsShownOnce(t *testing.T) {
	p := fixture.Program(t, "START: a; FROM: a; x := 1; y := 0; TO: b;\nFROM: b; x := 0; TO: a;")
	wantLines(t, explained(t.Context(), t, p, wander(p)),
		"loop at a (line 1): can repeat for ever from every state:",
		"  a (line 1): x = 0, y = 0",
		"  b (line 2): x = 1",
		"  a (line 1): x = 0",
		"  and so on")
}

func TestOnlyAnEmptySelfLoopThatIsTheWitnessIsWarnedOf(t *testing.T) {
	for text, want := range map[string]int{
		"START: a; FROM: a; TO: b; FROM: b; TO: b;":                                   1,
		"START: a; FROM: a; x := x; TO: a;":                                           1,
		"START: a; FROM: a; x := x + 1; TO: a;":                                       0,
		"START: a; FROM: a; x := x + 1; TO: a; FROM: a; TO: end; FROM: end; TO: end;": 0,
	} {
		p := fixture.Program(t, text)
		if got := Warnings(t.Context(), fixture.Pool(t, solver.Z3), p, wander(p)); len(got) != want {
			t.Errorf("%s: got %q", text, got)
		}
	}
}
