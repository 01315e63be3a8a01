package proof_test

// These tests forge counterexamples that rest on a call or a return which the program need not make.

import (
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

func TestStepsOverACallAreNoSurerThanTheCall(t *testing.T) {
	const caller, entry, exit = 0, 1, 2
	pool := fixture.Pool(t, solver.Z3)
	for _, c := range []struct {
		call      logic.Transition
		rejection string
	}{
		{logic.Transition{To: entry}, ""},
		{logic.Transition{To: entry, Uncertain: true}, "may lack"},
		{logic.Transition{To: entry, Sure: logic.False()}, "may lack"},
	} {
		p := built(t, logic.Draft{Locations: make([]logic.Label, 3),
			Transitions: []logic.Transition{c.call, {From: entry, To: exit}, {From: exit, To: caller, Uncertain: true}},
			Procedures:  []logic.Procedure{{Entry: entry, Exit: exit, Calls: []logic.Call{{From: caller, To: caller}}}}})
		endless := fails(logic.Property{}, nil, argument.ExistentialNode{Moves: []argument.Move{move(0, 2)}})
		endless.Recursion = &argument.Recursion{Summaries: make([]logic.Formula, 1)}
		judged(t, pool, p, endless, c.rejection)
	}
}

// Runs begin inside the procedure, and its only call is never made.
func TestTheStartStateCannotFillTheStack(t *testing.T) {
	const entry, exit, caller, target, site = 0, 1, 2, 3, 0
	p := built(t, logic.Draft{Locations: make([]logic.Label, 4),
		Transitions: []logic.Transition{{From: entry, To: exit}, {From: exit, To: target, Uncertain: true}, {From: caller, To: entry}},
		Procedures:  []logic.Procedure{{Entry: entry, Exit: exit, Calls: []logic.Call{{From: caller, To: target}}}}})
	forged := fails(logic.Property{Kind: logic.Safety, Location: target}, logic.Valuation{site: logic.NewInt(2)},
		argument.ExistentialNode{Formula: logic.Eq(logic.Var(site).Term(), logic.Num(2)), Ranks: [][]logic.Term{{}},
			Moves: []argument.Move{{Steps: []argument.Step{{Transition: 0}, {Transition: 1}}, To: 1}}},
		argument.ExistentialNode{Location: target, Ranks: [][]logic.Term{{}}})
	forged.Recursion = &argument.Recursion{Depth: 1}
	judged(t, fixture.Pool(t, solver.Z3), p, forged, "without a call")
}

// The first edge is a call, so the only initial state is inside it. It returns, and the run goes on to the target.
func TestAnInitialStateInsideACallStillReturns(t *testing.T) {
	const caller, entry, exit, target, start, initial = 0, 1, 2, 3, 4, 5
	p := built(t, logic.Draft{Locations: make([]logic.Label, 4),
		Transitions: []logic.Transition{{From: caller, To: entry}, {From: entry, To: exit}, {From: exit, To: target, Uncertain: true}},
		Procedures:  []logic.Procedure{{Entry: entry, Exit: exit, Calls: []logic.Call{{From: caller, To: target}}}}})
	never := &logic.Temporal{Connective: logic.At, Location: target}
	for _, connective := range []logic.Connective{logic.Negation, logic.Globally, logic.All} {
		never = &logic.Temporal{Connective: connective, Operands: []*logic.Temporal{never}}
	}
	unfair := argument.Rank{firstPair}
	forged := fails(logic.Property{Kind: logic.CTL, Formula: never, Initial: logic.SomeInitial}, nil,
		argument.ExistentialNode{Location: start, Moves: []argument.Move{{Steps: []argument.Step{{Transition: 0}, {Transition: 2}}, To: 1}}},
		argument.ExistentialNode{Location: initial})
	forged.Holds, forged.Recursion = true, &argument.Recursion{}
	forged.Claims = []argument.Claim{{Universal: &argument.Universal{Nodes: []argument.UniversalNode{
		{Location: entry, Rank: unfair}, {Location: exit, Rank: unfair}}}}}
	judged(t, fixture.Pool(t, solver.Z3), p, forged, "stepping over calls")
}
