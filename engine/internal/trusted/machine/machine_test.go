package machine_test

import (
	"math/rand/v2"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/trusted/machine"
	"github.com/t2verify/t2verify/logic"
)

const (
	numbers = 3 // variables, which two maps follow
	maps    = 2
)

type generator struct{ *rand.Rand }

func (g generator) table() logic.Term { return logic.Var(numbers + g.IntN(maps)).Term() }

func (g generator) address() logic.Term {
	if g.IntN(3) == 0 {
		return logic.Var(g.IntN(numbers)).Term().Mod(logic.Num(3))
	}
	return logic.Num(g.Int64N(3))
}

func (g generator) number(depth int) logic.Term {
	if depth == 0 {
		return logic.Var(g.IntN(numbers)).Term().Scale(logic.NewInt(g.Int64N(3))).Add(logic.Num(g.Int64N(9) - 4))
	}
	a, b := g.number(depth-1), g.number(g.IntN(depth))
	return []logic.Term{a.Add(b), a.Mul(b).Mod(logic.Num(17)), a.Div(b), a.Mod(b), logic.BitAnd(a, b, 4), logic.ShiftLeft(a, b, 3),
		logic.ShiftRight(a, b, 8), logic.If(logic.Or(logic.Lt(a, b), logic.Divides(logic.NewInt(3), a)), a, b),
		g.table().Read(g.address(), g.address()), g.table().Read(g.address(), g.address()).Add(a)}[g.IntN(10)]
}

func (g generator) write(into logic.Term) logic.Term {
	count := []logic.Term{logic.Num(2), logic.Num(1000), g.address()}[g.IntN(3)]
	copied := g.table().Read(g.address(), logic.AnyOffset.Term().Sub(g.address()))
	return []logic.Term{into.Store(g.address(), g.address(), g.number(1)), into.Fill(g.address(), g.address(), count, copied),
		into.Fill(g.address(), g.address(), count, logic.AnyOffset.Term().Add(g.number(0)))}[g.IntN(3)]
}

func (g generator) program(t *testing.T, steps int) *logic.Program {
	d := logic.Draft{Variables: make([]string, numbers+maps), Maps: []logic.Var{numbers, numbers + 1}, Locations: make([]logic.Label, steps+1)}
	for l := range logic.Location(steps) {
		d.Transitions = append(d.Transitions, logic.Transition{From: l, To: l + 1,
			Locals: []logic.Local{{Role: logic.Defined, Value: g.number(2)}, {Role: logic.Defined, IsMap: true, Value: g.write(g.table())}},
			Updates: []logic.Update{{Var: logic.Var(g.IntN(numbers)), Value: logic.LocalVar(0).Term()},
				{Var: logic.Var(numbers + g.IntN(maps)), Value: g.write(logic.LocalVar(1).Term())}}})
	}
	p, err := logic.NewProgram(d)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func run(t *testing.T, m *machine.Machine, s *machine.State) {
	for edges, _ := m.Edges(s); len(edges) > 0; edges, _ = m.Edges(s) {
		for _, edge := range edges {
			if a := m.Try(s, edge, m.Any); a.Guard.IsTrue() {
				if err := m.Take(s, a); err != nil {
					t.Fatal(err)
				}
				break
			}
		}
	}
}

// The reference substitutes terms into terms. The machine runs once with the start values known, and once
// with symbols that have bounds, and get those values afterwards.
func TestMachineAgreesWithSubstitution(t *testing.T) {
	for seed := range uint64(300) {
		g := generator{rand.New(rand.NewPCG(seed, 1))}
		p, start := g.program(t, 6), logic.Valuation{}
		reference := map[logic.Var]logic.Term{}
		for v := range logic.Var(numbers + maps) {
			start[v] = logic.NewInt(g.Int64N(9) - 3)
			reference[v] = logic.Const(start[v])
		}
		lookUp := func(v logic.Var) (logic.Term, bool) { return reference[v], true }
		for _, step := range p.Transitions() {
			for i, local := range step.Locals {
				reference[logic.LocalVar(i)] = local.Value.Substitute(lookUp)
			}
			a, b := step.Updates[0], step.Updates[1]
			reference[a.Var], reference[b.Var] = a.Value.Substitute(lookUp), b.Value.Substitute(lookUp)
		}
		m := machine.New(p)
		known, unknown := m.Start(start), m.Unknown(p.Start())
		for v := range logic.Var(numbers) {
			if g.IntN(4) > 0 {
				m.Assume(unknown, logic.Ge(v.Term(), logic.Const(start[v]).Sub(logic.Num(g.Int64N(3)))))
			}
			if g.IntN(4) > 0 {
				m.Assume(unknown, logic.Le(v.Term(), logic.Const(start[v]).Add(logic.Num(g.Int64N(3)))))
			}
		}
		run(t, m, known)
		run(t, m, unknown)
		for range 20 {
			probe := g.number(1)
			want := probe.Substitute(lookUp).Constant()
			if got, isKnown := m.Value(known, probe).Known(); !isKnown || got.Cmp(want) != 0 {
				t.Fatalf("seed %d: %v is %v, want %v", seed, probe, got, want)
			}
			symbolic := m.Value(unknown, probe).Term()
			for i := len(start) - numbers - maps; i < len(m.Symbols()); i++ {
				start[logic.LocalVar(i)] = m.Symbols()[i].Definition.Eval(start)
			}
			if got := symbolic.Eval(start); got.Cmp(want) != 0 {
				t.Fatalf("seed %d: with symbols %v is %v, want %v", seed, probe, got, want)
			}
		}
	}
}

// sum(n) returns 0 if n is 0, and else n + sum(n - 1). It needs its own n after the call.
func TestReturnsRestoreTheCallersVariables(t *testing.T) {
	const argument, n, result logic.Var = 0, 1, 2
	const start, call, entry, test, inner, back, exit, end logic.Location = 0, 1, 2, 3, 4, 5, 6, 7
	set := func(v logic.Var, value logic.Term) []logic.Update { return []logic.Update{{Var: v, Value: value}} }
	p, err := logic.NewProgram(logic.Draft{Variables: make([]string, 3), Locations: make([]logic.Label, 8),
		Transitions: []logic.Transition{
			{From: start, To: call, Updates: set(argument, logic.Num(50_000))},
			{From: call, To: entry},
			{From: entry, To: test, Updates: set(n, argument.Term())},
			{From: test, To: exit, Guard: logic.Eq(n.Term(), logic.Term{}), Updates: set(result, logic.Term{})},
			{From: test, To: inner, Guard: logic.Ne(n.Term(), logic.Term{}), Updates: set(argument, n.Term().Sub(logic.Num(1)))},
			{From: inner, To: entry},
			{From: back, To: exit, Updates: set(result, result.Term().Add(n.Term()))},
			{From: exit, To: end, Uncertain: true},
			{From: exit, To: back, Uncertain: true},
		},
		Procedures: []logic.Procedure{{Entry: entry, Exit: exit, Inputs: []logic.Var{argument}, Outputs: []logic.Var{result},
			Calls: []logic.Call{{From: call, To: end}, {From: inner, To: back}}}}})
	if err != nil {
		t.Fatal(err)
	}
	m := machine.New(p)
	s := m.Start(logic.Valuation{n: logic.NewInt(7)})
	run(t, m, s)
	for v, want := range []int64{50_000, 7, 50_000 * 50_001 / 2} {
		if got, _ := s.Values[v].Known(); !got.Is(want) || s.Location != end {
			t.Errorf("at %d, v%d is %v, want %d", s.Location, v, got, want)
		}
	}
	if _, hasCaller := m.Edges(m.Unknown(exit)); hasCaller {
		t.Error("a state without a stack can return")
	}
}

func TestANumberThatKeepsSquaringIsForgotten(t *testing.T) {
	x := logic.Var(0).Term()
	p, err := logic.NewProgram(logic.Draft{Variables: []string{"x"}, Locations: make([]logic.Label, 1),
		Transitions: []logic.Transition{{Updates: []logic.Update{{Value: x.Mul(x)}}}}})
	if err != nil {
		t.Fatal(err)
	}
	m := machine.New(p)
	s := m.Start(logic.Valuation{0: logic.NewInt(3)})
	for range 100 {
		if err := m.Take(s, m.Try(s, 0, m.Any)); err != nil {
			t.Fatal(err)
		}
	}
	if _, known := s.Values[0].Known(); known {
		t.Error("the machine claims to know 3 to the power of 2^100")
	}
}
