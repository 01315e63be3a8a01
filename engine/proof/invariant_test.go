package proof_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

func built(t *testing.T, d logic.Draft) *logic.Program {
	t.Helper()
	p, err := logic.NewProgram(d)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// judged validates the certificate as it comes back from its file, and requires the rejection that has the text.
func judged(t *testing.T, pool *solver.Pool, p *logic.Program, c *argument.Certificate, rejection string) {
	t.Helper()
	data, err := proof.New(p, c).MarshalJSON()
	if err != nil {
		t.Fatal(err)
	}
	read, err := proof.Parse(data, p)
	if err != nil {
		t.Fatal(err)
	}
	err = read.Validate(t.Context(), pool)
	if _, rejected := errors.AsType[*proof.RejectedError](err); rejection == "" && err != nil || rejection != "" && (!rejected || !strings.Contains(err.Error(), rejection)) {
		t.Errorf("got %v, want %q", err, rejection)
	}
}

func terminates(rank ...logic.Term) *argument.Certificate {
	loop := argument.UniversalNode{Location: 1, Rank: argument.Rank{{}}}
	for _, term := range rank {
		loop.Rank = append(loop.Rank, argument.Component{Term: term})
	}
	nodes := []argument.UniversalNode{{Location: 0, Rank: argument.Rank{{Term: logic.Num(1)}}}, loop}
	return &argument.Certificate{Holds: true, Answer: argument.Answer{Universal: &argument.Universal{Nodes: nodes}}}
}

func TestAConditionThatNoValueMeetsProvesNothing(t *testing.T) {
	pool, v, x := fixture.Pool(t, solver.Z3), logic.LocalVar(0).Term(), logic.Var(0).Term()
	for _, given := range []logic.Formula{logic.False(), logic.And(logic.Gt(v, x), logic.Lt(v, x)), logic.Eq(v.Mul(v), logic.Num(2))} {
		for _, guard := range []logic.Formula{logic.False(), logic.True()} {
			p := built(t, logic.Draft{Variables: []string{"x"}, Locations: make([]logic.Label, 2), Transitions: []logic.Transition{
				{To: 1}, {From: 1, To: 1},
				{From: 1, To: 1, Guard: guard, Locals: []logic.Local{{Role: logic.Abstracted, Given: given}}},
			}})
			judged(t, pool, p, terminates(), "lower rank")
		}
	}
}

// The loop counts down if a value is positive. That it lies from 1 to x - 5 says nothing where x is less than 6.
func TestRangesBelieveNoMoreOfAConditionThanTheSolver(t *testing.T) {
	pool, v, x, one := fixture.Pool(t, solver.Z3), logic.LocalVar(0).Term(), logic.Var(0).Term(), logic.Num(1)
	for _, c := range []struct {
		most      logic.Term
		rejection string
	}{{logic.Num(2), ""}, {x.Sub(logic.Num(5)), "lower rank"}} {
		p := built(t, logic.Draft{Variables: []string{"x"}, Locations: make([]logic.Label, 2), Transitions: []logic.Transition{
			{To: 1, Updates: []logic.Update{{Value: logic.Num(3)}}},
			{From: 1, To: 1, Guard: logic.Ge(x, one), Updates: []logic.Update{{Value: logic.If(logic.Ge(v, one), x.Sub(one), x)}},
				Locals: []logic.Local{{Role: logic.Abstracted, Given: logic.And(logic.Ge(v, one), logic.Le(v, c.most))}}},
		}})
		crowded := terminates(x)
		u := crowded.Answer.Universal
		loop := u.Nodes[1]
		u.Nodes = u.Nodes[:1]
		for most := range int64(10) {
			if loop.Formula = logic.Le(x, logic.Num(3-most)); most < 3 {
				loop.Formula = logic.Eq(x, logic.Num(3-most))
			}
			u.Nodes = append(u.Nodes, loop)
		}
		judged(t, pool, p, crowded, c.rejection)
	}
}

// walk follows links from p. All are 0 but that of object 5, which is the target.
func walk(t *testing.T, target int64) *logic.Program {
	p, next := logic.Var(0).Term(), logic.Var(1).Term()
	links := logic.Term{}.Store(logic.Num(5), logic.Term{}, logic.Num(target))
	return built(t, logic.Draft{Variables: []string{"p", "next"}, Maps: []logic.Var{1}, Locations: make([]logic.Label, 2), Transitions: []logic.Transition{
		{To: 1, Updates: []logic.Update{{Var: 1, Value: links}}},
		{From: 1, To: 1, Guard: logic.Gt(p, logic.Term{}), Updates: []logic.Update{{Var: 0, Value: next.Read(p, logic.Term{})}}},
	}})
}

func TestFactsAboutEveryCellMustBeInductive(t *testing.T) {
	p, object := logic.Var(0).Term(), logic.AnyObject.Term()
	link := logic.Var(1).Term().Read(object, logic.AnyOffset.Term())
	older := logic.Or(logic.Lt(link, object), logic.Eq(link, logic.Term{}))
	for _, name := range []solver.Name{solver.Z3, solver.CVC5} {
		pool := fixture.Pool(t, name)
		for _, c := range []struct {
			target     int64
			invariants []argument.Invariant
			rank       logic.Term
			rejection  string
		}{
			{3, []argument.Invariant{{1: older}}, p, ""},
			{3, nil, p, "lower rank"},
			{5, []argument.Invariant{{1: older}}, p, "keeps the invariant"},
			{5, []argument.Invariant{{1: logic.False()}}, p, "keeps the invariant"},
			{5, []argument.Invariant{{1: logic.True()}, {1: older}}, p, "keeps the invariant"},
			{5, []argument.Invariant{{0: older, 1: older}}, p, "restricts the start"},
			{5, []argument.Invariant{{0: logic.True()}}, p, "has no node"},
			{5, []argument.Invariant{{1: logic.Gt(logic.Var(2).Term(), p)}}, p, "what the program lacks"},
			{5, []argument.Invariant{{1: logic.Gt(logic.Var(1).Term(), p)}}, p, "a map stands"},
			{5, nil, p.Read(p, p), "a map stands"},
			{5, nil, object, "has no value"},
		} {
			certificate := terminates(c.rank)
			certificate.Invariants = c.invariants
			judged(t, pool, walk(t, c.target), certificate, c.rejection)
		}
	}
}

func TestACounterexampleMustBeSureOfItsSteps(t *testing.T) {
	pool, x := fixture.Pool(t, solver.Z3), logic.Var(0).Term()
	p := built(t, logic.Draft{Variables: []string{"x"}, Locations: make([]logic.Label, 1), Transitions: []logic.Transition{{Sure: logic.Gt(x, logic.Term{})}}})
	for value, rejection := range []string{"has a move that works", ""} {
		node := argument.ExistentialNode{Formula: logic.Eq(x, logic.Num(int64(value))), Moves: []argument.Move{{Steps: []argument.Step{{}}}}}
		judged(t, pool, p, &argument.Certificate{Answer: argument.Answer{
			Existential: &argument.Existential{Nodes: []argument.ExistentialNode{node}}, Start: logic.Valuation{0: logic.NewInt(int64(value))}}}, rejection)
	}
}

// The procedure at location 2 adds 1 to x, and the caller then fails unless x has risen by the amount.
func TestAnInvariantAtAnExitSummarisesTheCall(t *testing.T) {
	pool, x, before := fixture.Pool(t, solver.Z3), logic.Var(0).Term(), logic.Var(1).Term()
	for amount, rejection := range []string{"keeps the invariant", "", "keeps the invariant"} {
		p := built(t, logic.Draft{Variables: []string{"x"}, Locations: make([]logic.Label, 6),
			Procedures: []logic.Procedure{{Entry: 2, Exit: 3, Inputs: []logic.Var{0}, Outputs: []logic.Var{0}, Calls: []logic.Call{{From: 1, To: 4}}}},
			Transitions: []logic.Transition{
				{To: 1, Updates: []logic.Update{{Value: logic.Num(7)}}}, {From: 1, To: 2},
				{From: 2, To: 3, Updates: []logic.Update{{Value: x.Add(logic.Num(1))}}}, {From: 3, To: 4, Uncertain: true},
				{From: 4, To: 5, Guard: logic.Ne(x, logic.Num(int64(7+amount)))},
			}})
		judged(t, pool, p, &argument.Certificate{
			Property: logic.Property{Kind: logic.Safety, Location: 5}, Holds: true, Recursion: &argument.Recursion{Summaries: make([]logic.Formula, 1)},
			Invariants: []argument.Invariant{{3: logic.Eq(x, before.Add(logic.Num(int64(amount))))}},
			Answer:     argument.Answer{Universal: &argument.Universal{Nodes: []argument.UniversalNode{{}}}},
		}, rejection)
	}
}

func TestMapsAreNoNumbers(t *testing.T) {
	pool, p, x := fixture.Pool(t, solver.Z3), walk(t, 3), logic.Var(0).Term()
	for _, table := range []logic.Term{logic.Var(1).Term(), logic.Term{}.Store(x, x, x)} {
		condition := &logic.Temporal{Condition: logic.Ge(table, x)}
		node, formula, fairness := terminates(x), terminates(x), terminates(x)
		node.Answer.Universal.Nodes[0].Formula = condition.Condition
		formula.Property = logic.Property{Kind: logic.CTL, Formula: condition}
		fairness.Property.Fairness = []logic.Fairness{{Request: condition, Response: condition}}
		for _, c := range []*argument.Certificate{node, formula, fairness} {
			err := proof.New(p, c).Validate(t.Context(), pool)
			if _, rejected := errors.AsType[*proof.RejectedError](err); !rejected || !strings.Contains(err.Error(), "a map") {
				t.Errorf("%v: got %v", condition.Condition, err)
			}
		}
	}
}
