package proof_test

// These tests give the checker certificates that are made to exhaust its time, stack or memory.

import (
	"context"
	"errors"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

const countsUp = "START: a; FROM: a; x := x + 1; TO: a; FROM: a; y := x; TO: a;"

// An overflow of the stack ends the process, and cannot be recovered from. A small stack shows it early.
func TestStackDoesNotGrowWithTheCertificate(t *testing.T) {
	defer debug.SetMaxStack(debug.SetMaxStack(16 << 20))
	d := desk{t, fixture.Program(t, countsUp)}
	pool := fixture.Pool(t, solver.Z3)
	long := fails(logic.Property{}, nil, argument.ExistentialNode{Formula: d.formula("x >= 0"),
		Moves: []argument.Move{{Steps: make([]argument.Step, 50_000)}}})
	chain := make([]argument.ExistentialNode, 200_000)
	for i := range chain {
		chain[i].Moves = []argument.Move{{To: i + 1}}
	}
	chain[len(chain)-1].Moves[0] = move(0, 0)
	for name, c := range map[string]*argument.Certificate{"a long move": long, "many moves without steps": fails(logic.Property{}, nil, chain...)} {
		if err := proof.New(d.program, c).Validate(t.Context(), pool); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	terms := slices.Repeat([]logic.Term{d.variable("y").Term()}, 100_000)
	var rank argument.Rank
	for _, term := range terms {
		rank = append(rank, argument.Component{Term: term})
	}
	fair := logic.Property{Fairness: []logic.Fairness{{Request: &logic.Temporal{}, Response: &logic.Temporal{Condition: logic.False()}}}}
	for name, c := range map[string]*argument.Certificate{
		"a long rank":  holds(logic.Property{}, d.node("a", "true", rank...)),
		"a long tuple": fails(fair, nil, argument.ExistentialNode{Ranks: [][]logic.Term{terms}, Moves: []argument.Move{move(0, 1)}}),
	} {
		if _, rejected := errors.AsType[*proof.RejectedError](proof.New(d.program, c).Validate(t.Context(), pool)); !rejected {
			t.Errorf("%s is not rejected", name)
		}
	}
}

func TestLongMovesRememberTheirBeginning(t *testing.T) {
	d := desk{t, fixture.Program(t, "START: a; FROM: a; y := x; TO: b; FROM: b; x := x + 1; TO: b; FROM: b; TO: a;")}
	atStart, never := &logic.Temporal{Connective: logic.At, Location: d.at("a")}, &logic.Temporal{Condition: logic.False()}
	steps := func(c *argument.Certificate) *[]argument.Step { return &c.Answer.Existential.Nodes[0].Moves[0].Steps }
	d.check(func() *argument.Certificate {
		turn := slices.Concat([]argument.Step{{}}, slices.Repeat([]argument.Step{{Transition: 1}}, 2500), []argument.Step{{Transition: 2}})
		return fails(logic.Property{Fairness: []logic.Fairness{{Request: &logic.Temporal{}, Response: atStart}}},
			logic.Valuation{d.variable("x"): logic.NewInt(2500)},
			argument.ExistentialNode{Formula: d.formula("x == y + 2500"), Ranks: [][]logic.Term{{}}, Moves: []argument.Move{{Steps: turn}}})
	}, map[string]func(*argument.Certificate){
		"one step less": func(c *argument.Certificate) { *steps(c) = slices.Delete(*steps(c), 1, 2) },
		"an early request that is not answered": func(c *argument.Certificate) {
			c.Property.Fairness = []logic.Fairness{{Request: atStart, Response: never}}
		},
	})
}

func TestValidationEndsWithItsContext(t *testing.T) {
	d := desk{t, fixture.Program(t, countsUp)}
	x, power := d.variable("x"), logic.Num(1)
	for range 500 {
		power = power.Mul(x.Term())
	}
	huge, _ := logic.ParseInt(strings.Repeat("9", 2000))
	// Only the arithmetic could tell that this start state is outside the node.
	c := fails(logic.Property{}, logic.Valuation{x: huge}, argument.ExistentialNode{Formula: logic.Lt(power, logic.Term{})})
	ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	if err := proof.New(d.program, c).Validate(ctx, fixture.Pool(t, solver.Z3)); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v, want the end of the context", err)
	}
}

func TestShortFormulasStaySmall(t *testing.T) {
	d := desk{t, fixture.Program(t, countsUp)}
	doubled := "(let ((a (or (> v0 0) (> v1 0)))) " + strings.Repeat("(let ((a (and a a))) (let ((a (or a a))) ", 7) + "a" + strings.Repeat(")", 15)
	text := strings.Replace(string(textOf(t, proof.New(d.program, holds(logic.Property{}, d.node("a", "true"))))), `"true"`, `"`+doubled+`"`, 1)
	if _, err := proof.Parse([]byte(text), d.program); err == nil || !strings.Contains(err.Error(), "too large") {
		t.Errorf("got %v, want a refusal", err)
	}
}

func TestStackDoesNotGrowWithTheStores(t *testing.T) {
	defer debug.SetMaxStack(debug.SetMaxStack(32 << 20))
	zero, one, memory := logic.Term{}, logic.Num(1), logic.Var(0).Term()
	pool := fixture.Pool(t, solver.Z3)
	for object, rejection := range []string{"", "has a move that works"} {
		p := built(t, logic.Draft{Variables: []string{"memory"}, Maps: []logic.Var{0}, Locations: make([]logic.Label, 1),
			Transitions: []logic.Transition{
				{Updates: []logic.Update{{Value: memory.Store(zero, zero, one)}}},
				{Updates: []logic.Update{{Value: memory.Store(logic.Num(int64(object)), one, one)}}},
			}})
		steps := make([]argument.Step, 15_000)
		steps[0].Transition = 1
		judged(t, pool, p, fails(logic.Property{}, nil, argument.ExistentialNode{
			Formula: logic.Eq(memory.Read(one, one), zero), Moves: []argument.Move{{Steps: steps}}}), rejection)
	}
}
