package temporal_test

// This file tests the techniques that take a property as one question. On small programs the others come first.

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/explicit"
	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/refute/explore"
	"github.com/t2verify/t2verify/engine/internal/search/safety"
	"github.com/t2verify/t2verify/engine/internal/search/temporal"
	"github.com/t2verify/t2verify/engine/internal/search/temporal/partition"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// eachWhole runs a test on the problems that are one question, and on those without fairness again with an end.
func eachWhole(t *testing.T, run func(*testing.T, problem, *question.Plan)) {
	eachProblem(t, isTemporal, func(t *testing.T, p problem, program *logic.Program) {
		try := func(p problem, program *logic.Program) {
			plan, err := question.NewPlan(program, fixture.Property(t, program, p.spec))
			if err != nil {
				t.Fatal(err)
			}
			if temporal.IsWhole(plan) {
				run(t, p, plan)
			}
		}
		if try(p, program); isUnfair(p) {
			try(withEnd(t, p, program))
		}
	})
}

// askWhole returns the certificate that a search finds, if any, after checking it and its verdict.
func askWhole(t *testing.T, pool *solver.Pool, p problem, plan *question.Plan, tail temporal.Tail, search func(*temporal.Whole) (argument.Answer, error)) *argument.Certificate {
	t.Helper()
	whole, err := temporal.NewWhole(t.Context(), partition.Settings{Pool: pool, Effort: 3}, plan, tail)
	if err != nil {
		t.Fatal(err)
	}
	answer, err := search(whole)
	if err != nil || tail == temporal.Presumed && plan.HasDeadEnds() && answer.Existential != nil {
		return nil
	}
	c, err := whole.Certificate(t.Context(), pool, answer)
	if err == nil {
		err = revalidate(t, pool, plan.Program, proof.New(plan.Program, c))
	}
	if err != nil || c.Holds != p.holds() {
		t.Fatalf("got %v, for a property of which the oracle says %t", err, p.holds())
	}
	return c
}

func listing(ctx context.Context) func(*temporal.Whole) (argument.Answer, error) {
	return func(w *temporal.Whole) (argument.Answer, error) {
		return explicit.Search{Question: w.Question, Heads: w.Heads(), Goal: explicit.Proof | explicit.Counterexample, States: 10_000}.Run(ctx)
	}
}

func TestRandomListing(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	eachWhole(t, func(t *testing.T, p problem, plan *question.Plan) {
		if askWhole(t, pool, p, plan, temporal.Followed, listing(t.Context())) == nil {
			t.Error("listing the states of a finite program does not settle it")
		}
	})
}

func TestRandomForwardSearch(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	reachability, err := safety.New(safety.Auto)
	if err != nil {
		t.Fatal(err)
	}
	problems, settled := 0, 0
	eachWhole(t, func(t *testing.T, p problem, plan *question.Plan) {
		tail, search := temporal.Presumed, partition.Settings{Pool: pool, Safety: reachability}.Forward
		if plan.RestsOnOneState(question.Truth(p.holds())) {
			tail, search = temporal.Followed, func(ctx context.Context, g *flow.Graph) (argument.Answer, error) {
				return explore.Search{Pool: pool, Graph: g}.Run(ctx)
			}
		}
		if problems++; nil != askWhole(t, pool, p, plan, tail, func(w *temporal.Whole) (argument.Answer, error) {
			g, err := flow.Build(t.Context(), w.Question, w.Roots()...)
			if err != nil {
				t.Fatal(err)
			}
			ctx, cancel := context.WithTimeout(t.Context(), patience/20)
			defer cancel()
			return search(ctx, g)
		}) {
			settled++
		}
	})
	if settled < problems/2 {
		t.Errorf("only %d of %d problems were settled", settled, problems)
	}
}

// The checker settles a crowd of nodes by ranges, and a few by the solver. Empty nodes make a crowd of any
// argument, so the two can be compared, on arguments that are spoilt at random.
func TestRangesAgreeWithTheSolver(t *testing.T) {
	pool, random := fixture.Pool(t, solver.Z3), rand.New(rand.NewPCG(3, 9))
	outcomes := map[bool]int{}
	eachWhole(t, func(t *testing.T, p problem, plan *question.Plan) {
		c := askWhole(t, pool, p, plan, temporal.Followed, listing(t.Context()))
		if c == nil || c.Claims[0].Universal == nil {
			return
		}
		genuine := c.Claims[0].Universal.Nodes
		accepts := func(nodes []argument.UniversalNode) bool {
			c.Claims[0].Universal = &argument.Universal{Nodes: nodes}
			err := proof.New(plan.Program, c).Validate(t.Context(), pool)
			if _, rejected := errors.AsType[*proof.RejectedError](err); err != nil && !rejected {
				t.Fatal(err)
			}
			return err == nil
		}
		for range 6 {
			nodes := slices.Clone(genuine)
			n, other := &nodes[random.IntN(len(nodes))], nodes[random.IntN(len(nodes))]
			switch conjuncts := n.Formula.Operands(); random.IntN(4) {
			case 0:
				n.Rank = other.Rank
			case 1:
				n.Formula = other.Formula
			case 2:
				n.Formula = logic.And(conjuncts[:len(conjuncts)/2]...)
			default:
				n.Formula = logic.And(n.Formula, logic.Eq(logic.Var(random.IntN(len(names))).Term(), logic.Num(1)))
			}
			crowd := slices.Concat(nodes, slices.Repeat([]argument.UniversalNode{{Location: n.Location, Formula: logic.False()}}, 10))
			byRanges, bySolver := accepts(crowd), accepts(nodes)
			if outcomes[bySolver]++; byRanges != bySolver {
				t.Errorf("ranges say %t and the solver %t of %v", byRanges, bySolver, nodes)
			}
		}
	})
	if outcomes[true] == 0 || outcomes[false] == 0 {
		t.Errorf("the outcomes are %v", outcomes)
	}
}
