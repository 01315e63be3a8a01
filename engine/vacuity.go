package engine

// This file finds what a user should know beside a verdict: that it is vacuous, or that it does not
// speak for every initial state.

import (
	"context"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/portfolio"
	"github.com/t2verify/t2verify/engine/internal/search/refute/explore"
	"github.com/t2verify/t2verify/engine/internal/search/temporal"
	"github.com/t2verify/t2verify/engine/internal/search/temporal/partition"
	"github.com/t2verify/t2verify/engine/internal/trusted/gate"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// remarksLimit bounds the time that a verdict waits for its remarks.
const remarksLimit = 2 * time.Second

// Vacuity returns the warnings that [Check] gives if a verdict is vacuous, for a verdict that comes from
// a certificate. It takes two seconds at most. With a nil pool it starts one of its own.
func Vacuity(ctx context.Context, program *logic.Program, property logic.Property, verdict Verdict, pool *solver.Pool) ([]string, error) {
	err := checkProperty(program, property)
	if err != nil {
		return nil, err
	}
	if pool == nil {
		if pool, err = solver.NewPool(solver.Config{}); err != nil {
			return nil, err
		}
		defer pool.Close()
	}
	c := &check{Options: Options{Pool: pool}, program: program, property: property, standing: &standing{}, views: &views{}}
	return c.remarks(ctx, verdict), nil
}

// remarks returns the warnings on a verdict that can be had quickly.
func (c *check) remarks(ctx context.Context, verdict Verdict) []string {
	ctx, cancel := context.WithTimeout(ctx, remarksLimit)
	defer cancel()
	remarks, _ := portfolio.Race(ctx, portfolio.Technique[[]string]{Name: "remarks", Run: func(ctx context.Context) ([]string, error) {
		if !question.IsTemporal(c.property) && (verdict == Fails || len(c.property.Fairness) == 0 && c.hasPlainStart()) {
			return nil, nil
		}
		plain := c
		if c.meaning == nil {
			var err error
			if plain, err = c.plain(ctx); err != nil {
				return nil, err
			}
		}
		return plain.vacuity(ctx, verdict), nil
	}})
	if question.IsTemporal(c.property) && (c.NoNonterm || c.NoPreprocess || c.Ranking == Disjunctive) {
		remarks = append(remarks, "the switches for termination proofs have no effect on a temporal property")
	}
	return remarks
}

func (c *check) vacuity(ctx context.Context, verdict Verdict) (remarks []string) {
	meets := func(condition question.Condition) solver.Status {
		return temporal.Meets(ctx, c.Pool, c.program, condition)
	}
	hasFairness := len(c.property.Fairness) > 0
	switch {
	case meets(question.Everywhere(logic.True())) == solver.Unsat:
		return []string{"the verdict is vacuous: there is no initial state, since no edge out of the start location can be taken"}
	case !question.IsTemporal(c.property):
		if hasFairness && c.fairnessIsContradictory(ctx) {
			remarks = append(remarks, "the verdict is vacuous: no run of any program could be fair, since the fairness conditions contradict each other")
		}
		return remarks
	case hasFairness && c.hasNoFairRun(ctx):
		remarks = append(remarks, "the verdict is vacuous: there is no fair run, so every A formula is true and every E formula false")
	case !hasFairness && len(c.program.Ends()) > 0 && (c.property.Kind != logic.LTL || verdict == Holds) && c.hasNoRun(ctx):
		remarks = append(remarks, "the verdict is vacuous: every run meets a false assumption, so every A formula is true and every E formula false")
	}
	if verdict == Holds && len(remarks) == 0 {
		remarks = c.idlePremise(ctx)
	}
	if verdict == Fails && c.property.Initial == logic.AllInitial && c.holdsSomewhere(ctx) {
		remarks = append(remarks, "the formula fails in only some initial states, and holds in others")
	}
	return remarks
}

// holdsSomewhere reports whether the formula was found true in some initial state. A path that was
// taken on trust counts only once an argument for it can be written.
func (c *check) holdsSomewhere(ctx context.Context) bool {
	if c.evaluation == nil || temporal.Meets(ctx, c.Pool, c.program, func(l logic.Location) logic.Formula { return c.evaluation.Shown(true, l) }) != solver.Sat {
		return false
	}
	_, err := c.evaluation.Claims(ctx, true)
	return err == nil
}

// hasPlainStart reports whether the program has an initial state for all that can be seen without a
// solver, which many proofs of termination never need.
func (c *check) hasPlainStart() bool {
	return slices.ContainsFunc(c.program.Outgoing(c.program.Start()), func(i int) bool {
		return !lia.Refuted(lia.NewCube(c.program.Transitions()[i].Guard))
	})
}

// hasNoFairRun races the proof that there is none against the search for one, which mostly wins at once.
func (c *check) hasNoFairRun(ctx context.Context) bool {
	none, _ := portfolio.Race(ctx, portfolio.Technique[bool]{Name: "remarks", Run: func(ctx context.Context) (bool, error) {
		plan, err := question.NewPlan(c.program, gate.NoFairRun(c.property.Fairness))
		if err != nil {
			return false, err
		}
		e, err := temporal.Evaluate(ctx, partition.Settings{Pool: c.Pool, States: listedStates[0]}, plan)
		if err != nil {
			return false, err
		}
		return temporal.Meets(ctx, c.Pool, c.program, func(l logic.Location) logic.Formula { return logic.Not(e.Shown(true, l)) }) == solver.Unsat, nil
	}}, portfolio.Technique[bool]{Name: "remarks", Run: func(ctx context.Context) (bool, error) {
		g, err := flow.Build(ctx, question.Termination(c.program, c.property.Fairness))
		if err == nil {
			_, err = explore.Search{Pool: c.Pool, Graph: g}.Run(ctx)
		}
		return false, err
	}})
	return none
}

// hasNoRun reports whether every initial state is found bound to meet a false assumption.
func (c *check) hasNoRun(ctx context.Context) bool {
	e := c.evaluation
	if e == nil {
		never := &logic.Temporal{Condition: logic.False()}
		plan, err := question.NewPlan(c.program, logic.Property{Kind: logic.LTL, Formula: &logic.Temporal{Connective: logic.All, Operands: []*logic.Temporal{never}}})
		if err != nil {
			return false
		}
		if _, answer, err := c.listWhole(ctx, plan); err == nil {
			return answer.Universal != nil
		}
		if e, err = temporal.Evaluate(ctx, partition.Settings{Pool: c.Pool, States: listedStates[0]}, plan); err != nil {
			return false
		}
	}
	return temporal.Meets(ctx, c.Pool, c.program, e.MayRun) == solver.Unsat
}

// fairnessIsContradictory reports whether no sequence of states at all is fair. A fair sequence ends
// up among states that avoid each request whose response they cannot give.
func (c *check) fairnessIsContradictory(ctx context.Context) bool {
	var avoided []question.Condition
	isImpossible := func(condition question.Condition) bool {
		var somewhere []logic.Formula
		for l := range logic.Location(len(c.program.Locations())) {
			here := condition(l)
			for _, request := range avoided {
				here = logic.And(here, logic.Not(request(l)))
			}
			somewhere = append(somewhere, here)
		}
		return c.Pool.Solve(ctx, logic.Or(slices.CompactFunc(somewhere, lia.Same)...), solver.Query{}).Status == solver.Unsat
	}
	pairs := question.Termination(c.program, c.property.Fairness).Pairs
	for {
		i := slices.IndexFunc(pairs, func(pair question.Pair) bool { return isImpossible(pair.Response) })
		if i < 0 {
			return isImpossible(question.Everywhere(logic.True()))
		}
		avoided = append(avoided, pairs[i].Request)
		pairs = slices.Delete(pairs, i, i+1)
	}
}
