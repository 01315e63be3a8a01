package machine_test

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/trusted/machine"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// branching returns a program that chooses small numbers and then goes forwards, by edges whose guards may overlap
// and which may skip a location. It enters its last location only if the result is the given one.
func (g generator) branching(t *testing.T, result int64) *logic.Program {
	const last = 5
	d := logic.Draft{Variables: make([]string, numbers+maps), Maps: []logic.Var{numbers, numbers + 1}, Locations: make([]logic.Label, last+1)}
	first, local := logic.Transition{To: 1}, logic.LocalVar(0).Term()
	for v := range logic.Var(numbers) {
		value := logic.LocalVar(int(v)).Term()
		first.Locals, first.Updates = append(first.Locals, logic.Local{Role: logic.Chosen}), append(first.Updates, logic.Update{Var: v, Value: value})
		first.Guard = logic.And(first.Guard, logic.Ge(value, logic.Num(-1)), logic.Le(value, logic.Num(2)))
	}
	first.Updates = append(first.Updates, logic.Update{Var: numbers}, logic.Update{Var: numbers + 1, Value: logic.Num(1)})
	d.Transitions = append(d.Transitions, first)
	for l := logic.Location(1); l < last-1; l++ {
		x := logic.Var(g.IntN(numbers)).Term()
		test := logic.Ge(x, logic.Num(g.Int64N(3)))
		for _, guard := range []logic.Formula{test, []logic.Formula{logic.Not(test), logic.Le(g.number(0), x)}[g.IntN(2)]} {
			// Some values lie between these bounds only where the first guard holds.
			given := logic.And(logic.Ge(local, logic.Term{}), logic.Le(local, x))
			d.Transitions = append(d.Transitions, logic.Transition{From: l, To: min(l+1+logic.Location(g.IntN(4)/3), last-1), Guard: guard,
				Locals: []logic.Local{[]logic.Local{{Role: logic.Defined, Value: g.number(1)}, {Role: logic.Abstracted, Given: given}}[g.IntN(4)/3]},
				Updates: []logic.Update{{Var: logic.Var(g.IntN(numbers)), Value: local.Mod(logic.Num(5))},
					{Var: logic.Var(numbers + g.IntN(maps)), Value: g.write(g.table())}}})
		}
	}
	d.Transitions = append(d.Transitions, logic.Transition{From: last - 1, To: last,
		Guard: logic.Eq(g.number(0).Add(g.table().Read(g.address(), g.address())), logic.Num(result))})
	p, err := logic.NewProgram(d)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestJoinsReachJustWhatSinglePathsDo(t *testing.T) {
	pool, counts := fixture.Pool(t, solver.Z3), map[bool]int{}
	reaches := func(err error) bool {
		_, violated := errors.AsType[*machine.Violation](err)
		if err != nil && !violated {
			t.Fatal(err)
		}
		return violated
	}
	for seed := range uint64(60) {
		p := generator{rand.New(rand.NewPCG(seed/3, 7))}.branching(t, int64(seed%3*3))
		target := logic.Location(len(p.Locations()) - 1)
		single, joined := &machine.Walk{Machine: machine.New(p), Solver: pool}, &machine.Walk{Machine: machine.New(p), Solver: pool}
		want := reaches(single.Exhaust(t.Context(), single.Unknown(0), target, 10))
		if got := reaches(joined.ExhaustJoined(t.Context(), joined.Unknown(0), target, 10)); got != want {
			t.Errorf("seed %d: with joins the target is reached: %t; without: %t", seed, got, want)
		}
		counts[want]++
	}
	if counts[true] < 10 || counts[false] < 10 {
		t.Errorf("the programs are too much alike: %v", counts)
	}
}

func TestJoinsCountTheLongestExecution(t *testing.T) {
	p := fixture.Program(t, fixture.Loop("i := 0;", "assume(i < 40); i := i + 1;", "assume(i < 40); i := i + 2;"))
	for steps, suffices := range map[int]bool{30: false, 45: true} {
		w := &machine.Walk{Machine: machine.New(p), Solver: fixture.Pool(t, solver.Z3)}
		if err := w.ExhaustJoined(t.Context(), w.Unknown(p.Start()), -1, steps); (err == nil) != suffices {
			t.Errorf("within %d steps: %v", steps, err)
		}
	}
}

// The schedule gives one rank to all the locations that the start does not lead to.
func TestStatesAtDifferentLocationsAreNotJoined(t *testing.T) {
	const fork, harmless, target logic.Location = 1, 2, 3
	p, err := logic.NewProgram(logic.Draft{Locations: make([]logic.Label, 4),
		Transitions: []logic.Transition{{From: fork, To: harmless}, {From: fork, To: target}}})
	if err != nil {
		t.Fatal(err)
	}
	w := &machine.Walk{Machine: machine.New(p), Solver: fixture.Pool(t, solver.Z3)}
	if _, violated := errors.AsType[*machine.Violation](w.ExhaustJoined(t.Context(), w.Unknown(fork), target, 5)); !violated {
		t.Error("the target is missed")
	}
}
