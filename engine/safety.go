package engine

// This file is the strategy for safety, and the choice of the engine that answers.

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/explicit"
	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/invariant"
	"github.com/t2verify/t2verify/engine/internal/search/memory"
	"github.com/t2verify/t2verify/engine/internal/search/portfolio"
	"github.com/t2verify/t2verify/engine/internal/search/safety"
	"github.com/t2verify/t2verify/engine/internal/search/safety/backward"
	"github.com/t2verify/t2verify/engine/internal/search/witness"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/gate"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
)

// A SafetyEngine is a way to answer reachability questions. The zero value means Auto.
type SafetyEngine string

// The safety engines. Spacer and GPDR need z3.
const (
	// Auto tries cheap invariants, and then races the engines that the solver has.
	Auto SafetyEngine = "auto"
	// Spacer is z3's solver for Horn clauses.
	Spacer SafetyEngine = "spacer"
	// GPDR is the same solver in its mode for generalised property directed reachability.
	GPDR SafetyEngine = "gpdr"
	// Impact is lazy abstraction with interpolants.
	Impact SafetyEngine = "impact"
	// BMC is bounded model checking. It proves safety only where the runs are of bounded length.
	BMC SafetyEngine = "bmc"
)

// A Ranking is a kind of termination argument. The zero value means Lexicographic.
type Ranking string

// The kinds of termination argument.
const (
	// Lexicographic arguments have a tuple of terms that falls on every turn of a loop.
	Lexicographic Ranking = "lexicographic"
	// Disjunctive arguments have a set of terms, one of which falls over any number of turns.
	Disjunctive Ranking = "disjunctive"
)

// reachability returns the safety engine, or an error if the options ask for what cannot be had.
func (o Options) reachability(ctx context.Context) (safety.Engine, error) {
	if !slices.Contains([]Ranking{"", Lexicographic, Disjunctive}, o.Ranking) {
		return nil, fmt.Errorf("there is no ranking %q: use lexicographic or disjunctive", o.Ranking)
	}
	if err := safety.Available(ctx, o.Pool, safety.Name(o.SafetyEngine)); err != nil {
		return nil, err
	}
	return safety.New(safety.Name(o.SafetyEngine))
}

func (c *check) safety(ctx context.Context) (*gate.Verdict, error) {
	q := question.Reachability(c.program, c.property.Location)
	engines := func(ctx context.Context) (*gate.Verdict, error) {
		g, err := simplify(ctx, q)
		if err != nil {
			return nil, err
		} else if !c.isAuto() {
			return c.reach(ctx, g)
		}
		wrapped := g
		if invariant.HasWraps(g) {
			g = invariant.Strengthen(g, func(linear *flow.Graph) { invariant.Intervals(ctx, linear) })
			invariant.Unwrap(ctx, g)
		}
		if c.wanted == Fails {
			return c.reach(ctx, g)
		}
		return portfolio.Race(ctx, technique{Name: "safety", Run: func(ctx context.Context) (*gate.Verdict, error) { return c.reach(ctx, g) }}, c.analysis(wrapped, g))
	}
	// Execution finds the runs that a listing would, unless there are many branches or threads to choose among.
	if !c.isAuto() || c.isFurther || c.wanted == Fails && !c.isLarge() && len(c.program.Threads()) == 0 {
		return engines(ctx)
	}
	return portfolio.Race(ctx, technique{Name: "safety", Run: engines}, c.listing(q, explicit.Proof|explicit.Counterexample))
}

// analysisDelay is more than the safety engines need for most problems.
const analysisDelay = 100 * time.Millisecond

// analysis takes the graph before and after its wraps became cases.
func (c *check) analysis(wrapped, g *flow.Graph) technique {
	return technique{Name: "analysis", Delay: analysisDelay, IsQuiet: true, Run: func(ctx context.Context) (*gate.Verdict, error) {
		u, err := safety.AnalyseWraps(ctx, c.Pool, wrapped)
		if err != nil {
			u, err = safety.Analyse(ctx, c.Pool, g)
		}
		if err != nil {
			return nil, err
		}
		return c.conclude(ctx, argument.Answer{Universal: u})
	}}
}

// backwardWork is many times what going backwards needs where it comes to an end.
const backwardWork = 2 * time.Second

// backwards returns the search for a proof that may speak of every index of some arrays.
func (c *check) backwards(model *memory.Model) technique {
	return technique{Name: "backwards", Delay: 30 * time.Millisecond, IsQuiet: true, Run: func(ctx context.Context) (*gate.Verdict, error) {
		search := func(grain backward.Grain) (*argument.Certificate, error) {
			limited, cancel := c.Pool.WithAllowance(ctx, backwardWork)
			defer cancel()
			return model.Backwards(limited, c.Pool, grain)
		}
		body, err := search(backward.Coarse)
		if err != nil && len(c.program.Maps()) > 0 {
			body, err = search(backward.Fine)
		}
		if err != nil {
			return nil, err
		}
		return c.validate(ctx, body)
	}}
}

func (o Options) isAuto() bool { return o.SafetyEngine == "" || o.SafetyEngine == Auto }

// reach asks the safety engine. If its run is not real for every abstracted value, it asks for another.
func (c *check) reach(ctx context.Context, g *flow.Graph) (*gate.Verdict, error) {
	result, err := c.reachability.Check(ctx, c.Pool, g)
	if err != nil {
		return nil, err
	}
	if result.Trace == nil {
		return c.conclude(ctx, argument.Answer{Universal: safety.Argument(g, result.Invariants)})
	}
	answer, err := witness.Reach(ctx, c.Pool, g, *result.Trace)
	if err == nil {
		return c.conclude(ctx, answer)
	}
	abstraction, ok := errors.AsType[*witness.AbstractionError](err)
	if !ok {
		return nil, err
	}
	c.doubt(err)
	wary := distrust(g, result.Trace, abstraction)
	if wary == nil {
		return nil, err
	}
	techniques := []technique{{Name: "safety", Run: func(ctx context.Context) (*gate.Verdict, error) {
		verdict, err := c.reach(ctx, wary)
		if errors.Is(err, safety.ErrUncertain) {
			err = abstraction
		}
		return verdict, err
	}}}
	if c.isAuto() {
		// A rule that failed on this run may serve on another, where its abstracted value does not matter.
		techniques = append(techniques, c.exploration(g))
	}
	return portfolio.Race(ctx, techniques...)
}

// distrust returns g with the rules that are to blame for a failed trace made uncertain, or nil if
// there are none. A rule names only one of its abstracted values, so all of the trace's are suspects
// when none is the one that failed.
func distrust(g *flow.Graph, trace *flow.Trace, failure *witness.AbstractionError) *flow.Graph {
	suspects := slices.DeleteFunc(slices.Clone(trace.Rules), func(r *flow.Rule) bool { return r.Abstracted == nil })
	if i := slices.IndexFunc(suspects, func(r *flow.Rule) bool { return r.Abstracted == failure.Local }); i >= 0 {
		suspects = suspects[i : i+1]
	}
	wary := g.Clone()
	for i, r := range g.Rules {
		if !r.Uncertain && slices.ContainsFunc(suspects, func(s *flow.Rule) bool {
			return s == r || s.Route.Shape == flow.Repetition && s.Abstracted == r.Abstracted
		}) {
			uncertain := *r
			uncertain.Uncertain = true
			wary.Rules[i] = &uncertain
		}
	}
	if slices.Equal(wary.Rules, g.Rules) {
		return nil
	}
	return wary
}
