package gate_test

import (
	"testing"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/gate"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// spin returns a program that sets nothing up and then loops for ever, and a pool.
func spin(t *testing.T) (*logic.Program, *solver.Pool) {
	t.Helper()
	p, err := logic.NewProgram(logic.Draft{
		Variables: []string{"x"}, Locations: []logic.Label{{Name: "start"}, {Name: "loop"}},
		Transitions: []logic.Transition{{From: 0, To: 1}, {From: 1, To: 1}},
	})
	if err != nil {
		t.Fatal(err)
	}
	pool, err := solver.NewPool(solver.Config{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(pool.Close)
	return p, pool
}

func always(f logic.Formula) logic.Property {
	return logic.Property{Kind: logic.CTL, Formula: &logic.Temporal{Condition: f}}
}

func TestOnlyItsOwnClaimPasses(t *testing.T) {
	p, pool := spin(t)
	truism := &argument.Certificate{Property: always(logic.True()), Holds: true, Answer: question.AllSettled(p)}
	right, wrong := gate.New(pool, p, always(logic.True())), gate.New(pool, p, always(logic.False()))
	verdict, err := right.Pass(t.Context(), truism)
	if err != nil {
		t.Fatal(err)
	}
	if truism.Holds = false; !right.Certificate(verdict).Holds() {
		t.Error("a verdict was changed after it had passed")
	}
	truism.Holds = true
	if _, err := wrong.Pass(t.Context(), truism); err == nil {
		t.Error("the proof of another property passed")
	}
	for _, v := range []*gate.Verdict{nil, {}, verdict} {
		if _, isSettled := wrong.Everywhere(v); isSettled || wrong.Certificate(v) != nil {
			t.Errorf("%v counts at a gate that it never passed", v)
		}
	}
}

func TestPreconditionsAreChecked(t *testing.T) {
	p, pool := spin(t)
	positive := logic.Lt(logic.Term{}, logic.Var(0).Term())
	known := gate.New(pool, p, always(positive)).Precondition()
	for _, step := range []struct {
		truth           question.Truth
		states          logic.Formula
		passes, isExact bool
	}{
		{true, logic.True(), false, false},
		{true, positive, true, false},
		{false, logic.True(), false, false},
		{false, logic.Not(positive), true, true},
	} {
		var err error
		if known, err = known.Widen(t.Context(), step.truth, question.Everywhere(step.states), &argument.Certificate{}); (err == nil) != step.passes {
			t.Errorf("%v where %s: %v", step.truth, step.states.Text(p.Name), err)
		}
		if known, _ = known.Exact(t.Context()); known.IsExact() != step.isExact {
			t.Errorf("after %v where %s, exact is %v", step.truth, step.states.Text(p.Name), known.IsExact())
		}
	}
}
