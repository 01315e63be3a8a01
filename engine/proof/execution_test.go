package proof_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// An execution is a draft and a certificate for it, both open to change.
type execution struct {
	logic.Draft
	argument.Certificate
}

const (
	scanStart, scanLoop, scanEnd logic.Location = 0, 1, 2
	scanIndex, scanText          logic.Var      = 0, 1
)

func scanCell(offset logic.Term) logic.Term { return scanText.Term().Read(logic.Num(1), offset) }

// scan chooses a text, and looks at its first four cells in turn, round and round, until one is 0.
func scan() execution {
	here := scanCell(scanIndex.Term())
	return execution{Draft: logic.Draft{Variables: []string{"i", "text"}, Maps: []logic.Var{scanText},
		Locations: []logic.Label{{Name: "start"}, {Name: "loop"}, {Name: "end"}},
		Transitions: []logic.Transition{
			{From: scanStart, To: scanLoop, Locals: []logic.Local{{IsMap: true}},
				Updates: []logic.Update{{Var: scanIndex}, {Var: scanText, Value: logic.LocalVar(0).Term()}}},
			{From: scanLoop, To: scanLoop, Guard: logic.Ne(here, logic.Term{}),
				Updates: []logic.Update{{Var: scanIndex, Value: scanIndex.Term().Add(logic.Num(1)).Mod(logic.Num(4))}}},
			{From: scanLoop, To: scanEnd, Guard: logic.Eq(here, logic.Term{})},
		}}}
}

func choosing(text logic.Term) argument.Leg {
	return argument.Leg{Decisions: []argument.Step{{Choices: []logic.Term{text}}}, Steps: 20}
}

func endlessScan() execution {
	e, facts := scan(), []logic.Formula{logic.Eq(scanIndex.Term(), logic.Term{})}
	for offset := range int64(4) {
		facts = append(facts, logic.Eq(scanCell(logic.Num(offset)), logic.Num(7)))
	}
	e.Answer.Run = &argument.Run{Stem: choosing(logic.Num(7)),
		Loop: &argument.Loop{Location: scanLoop, Formula: logic.And(facts...), Turn: argument.Leg{Returns: 4, Steps: 4}}}
	return e
}

func scanToTheEnd() execution {
	e := scan()
	e.Property = logic.Property{Kind: logic.Safety, Location: scanEnd}
	e.Answer.Run = &argument.Run{Stem: choosing(logic.Num(7).Store(logic.Num(1), logic.Num(2), logic.Term{}))}
	return e
}

func terminatedScan() execution {
	e := scan()
	e.Transitions[0].Updates[1].Value = logic.LocalVar(0).Term().Store(logic.Num(1), logic.Num(3), logic.Term{})
	e.Holds, e.Answer.Exhaustion = true, &argument.Exhaustion{Steps: 5}
	return e
}

func (e execution) certificate(t *testing.T) (*proof.Certificate, *logic.Program) {
	t.Helper()
	p, err := logic.NewProgram(e.Draft)
	if err != nil {
		t.Fatal(err)
	}
	return proof.New(p, &e.Certificate), p
}

func TestExecutedAnswersSurviveTheFormat(t *testing.T) {
	for _, name := range []solver.Name{solver.Z3, solver.CVC5} {
		pool := fixture.Pool(t, name)
		for _, e := range []execution{endlessScan(), scanToTheEnd(), terminatedScan()} {
			c, p := e.certificate(t)
			text, err := c.MarshalJSON()
			if err == nil {
				c, err = proof.Parse(text, p)
			}
			if err == nil {
				err = c.Validate(t.Context(), pool)
			}
			if err != nil {
				t.Errorf("%v\n%s", err, text)
			}
		}
	}
}

func TestForgedExecutionsAreRejected(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	abstract := func(given logic.Formula) func(*execution) {
		return func(e *execution) {
			e.Transitions[1].Locals = []logic.Local{{Role: logic.Abstracted, Given: given}}
			e.Transitions[1].Guard = logic.And(e.Transitions[1].Guard, logic.Eq(logic.LocalVar(0).Term(), logic.Term{}))
		}
	}
	local := logic.LocalVar(0).Term()
	for _, c := range []struct {
		name      string
		honest    func() execution
		forge     func(*execution)
		complaint string
	}{
		{"a cell is left out", endlessScan, func(e *execution) {
			e.Answer.Run.Loop.Formula = logic.And(e.Answer.Run.Loop.Formula.Operands()[:4]...)
		}, "at end"},
		{"the turn is too short", endlessScan, func(e *execution) { e.Answer.Run.Loop.Turn.Returns = 3 }, "outside the states"},
		{"the turn is empty", endlessScan, func(e *execution) { e.Answer.Run.Loop.Turn.Returns = 0 }, "takes no step"},
		{"the stem misses the loop", endlessScan, func(e *execution) { e.Answer.Run.Stem = choosing(logic.Num(8)) }, "outside the states"},
		{"the loop has no state", endlessScan, func(e *execution) { e.Answer.Run.Loop.Formula = logic.False() }, "outside the states"},
		{"the loop speaks of a symbol", endlessScan, func(e *execution) { e.Answer.Run.Loop.Formula = logic.Ge(local, logic.Term{}) }, "not a variable"},
		{"the loop compares a map", endlessScan, func(e *execution) { e.Answer.Run.Loop.Formula = logic.Eq(scanText.Term(), logic.Num(7)) }, "mix up"},
		{"the loop is nowhere", endlessScan, func(e *execution) { e.Answer.Run.Loop.Location = 9 }, "does not exist"},
		{"there is no loop", endlessScan, func(e *execution) { e.Answer.Run.Loop = nil }, "needs a loop"},
		{"the edge is uncertain", endlessScan, func(e *execution) { e.Transitions[1].Uncertain = true }, "no step"},
		{"the edge is not sure", endlessScan, func(e *execution) { e.Transitions[1].Sure = logic.Lt(scanIndex.Term(), logic.Num(3)) }, "no step"},
		{"an abstracted value is lucky", endlessScan, abstract(logic.True()), "no step"},
		{"an abstracted value is impossible", endlessScan, abstract(logic.And(logic.Gt(local, logic.Num(1)), logic.Lt(local, logic.Num(1)))), "no step"},
		{"the run is unfair", endlessScan, func(e *execution) {
			e.Property.Fairness = []logic.Fairness{{Request: &logic.Temporal{}, Response: &logic.Temporal{Condition: logic.False()}}}
		}, "fair"},
		{"the property is temporal", endlessScan, func(e *execution) {
			e.Property = logic.Property{Kind: logic.CTL, Formula: &logic.Temporal{}}
		}, "only safety and termination"},
		{"the target is nowhere", terminatedScan, func(e *execution) { e.Property = logic.Property{Kind: logic.Safety, Location: 9} }, "program lacks"},
		{"a run is called a proof", endlessScan, func(e *execution) { e.Holds = true }, "opposite verdict"},
		{"there are two arguments", endlessScan, func(e *execution) { e.Answer.Universal = &argument.Universal{} }, "exactly one"},
		{"the target is missed", scanToTheEnd, func(e *execution) { e.Answer.Run.Stem = choosing(logic.Num(7)) }, "more than 20 steps"},
		{"a choice looks at the state", scanToTheEnd, func(e *execution) { e.Answer.Run.Stem = choosing(scanText.Term()) }, "mentions a variable"},
		{"a decision has no edge", scanToTheEnd, func(e *execution) { e.Answer.Run.Stem.Decisions[0].Transition = 3 }, "does not exist"},
		{"a loop is called unsafe", endlessScan, func(e *execution) { e.Property = scanToTheEnd().Property }, "none for safety"},
		{"some text never ends", terminatedScan, func(e *execution) { e.Draft = scan().Draft }, "more than 5 steps"},
		{"the bound is too low", terminatedScan, func(e *execution) { e.Answer.Exhaustion.Steps = 4 }, "more than 4 steps"},
		{"the target is reached", terminatedScan, func(e *execution) { e.Property = scanToTheEnd().Property }, "reaches the target"},
		{"an uncertain edge loops", terminatedScan, func(e *execution) {
			e.Transitions = append(e.Transitions, logic.Transition{From: scanEnd, To: scanEnd, Uncertain: true, Sure: logic.False()})
		}, "more than 5 steps"},
		{"a start value matters", terminatedScan, func(e *execution) {
			e.Transitions = append(e.Transitions, logic.Transition{Guard: logic.Eq(scanIndex.Term(), logic.Num(9))})
		}, "more than 5 steps"},
		{"a proof is called a run", terminatedScan, func(e *execution) { e.Holds = false }, "opposite verdict"},
	} {
		e := c.honest()
		c.forge(&e)
		forged, _ := e.certificate(t)
		err := forged.Validate(t.Context(), pool)
		if _, rejected := errors.AsType[*proof.RejectedError](err); !rejected || !strings.Contains(err.Error(), c.complaint) {
			t.Errorf("%s: got %v, want a rejection with %q", c.name, err, c.complaint)
		}
	}
}

func TestExecutionProvesNoOtherPropertyOfAProgramThatIsOnlyForErrors(t *testing.T) {
	e := terminatedScan()
	_, p := e.certificate(t)
	err := proof.New(p.WithOrigin(logic.Origin{IsForErrors: true}), &e.Certificate).Validate(t.Context(), fixture.Pool(t, solver.Z3))
	if _, rejected := errors.AsType[*proof.RejectedError](err); !rejected {
		t.Errorf("got %v", err)
	}
}

// The procedure returns at once, and its caller stops. In the graph a return may also lead back to the call.
func TestALoopCannotReturnToTheWrongCaller(t *testing.T) {
	const first, entry, exit, end, second logic.Location = 0, 1, 2, 3, 4
	e := execution{Draft: logic.Draft{Locations: make([]logic.Label, 5),
		Transitions: []logic.Transition{{From: first, To: entry}, {From: second, To: entry}, {From: entry, To: exit},
			{From: exit, To: end, Uncertain: true}, {From: exit, To: second, Uncertain: true}},
		Procedures: []logic.Procedure{{Entry: entry, Exit: exit, Calls: []logic.Call{{From: first, To: end}, {From: second, To: second}}}}}}
	e.Answer.Run = &argument.Run{Stem: argument.Leg{Steps: 9},
		Loop: &argument.Loop{Location: entry, Turn: argument.Leg{Decisions: []argument.Step{{Transition: 4}}, Returns: 1, Steps: 9}}}
	c, _ := e.certificate(t)
	if err := c.Validate(t.Context(), fixture.Pool(t, solver.Z3)); err == nil || !strings.Contains(err.Error(), "a call that it has not made") {
		t.Errorf("got %v", err)
	}
}

func TestAnEndlessExecutionStopsWithItsContext(t *testing.T) {
	e := terminatedScan()
	e.Transitions[0].Updates[1].Value, e.Answer.Exhaustion.Steps = logic.Num(1), math.MaxInt
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	c, _ := e.certificate(t)
	if _, undecided := errors.AsType[*proof.UndecidedError](c.Validate(ctx, fixture.Pool(t, solver.Z3))); !undecided {
		t.Error("the answer is not left undecided")
	}
}
