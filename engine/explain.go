package engine

// This file shows people a result: why it is so, and what the engines made of the program.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/explain"
	"github.com/t2verify/t2verify/engine/internal/search/refute/running"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// An Explanation says why a property holds or fails, with the names and lines of the source.
//
// Its Lines are the whole of it as text. Its Notes say what is claimed at each location, such as
// an invariant or a rank. If it exhibits a run, States are that run, Variables those that matter to
// it, and Transitions the indices of those that it takes. For termination and safety, Facts has
// some of the claims as formulas, by location.
type Explanation = explain.Explanation

// A State is one state of a run: a Location and the Values of the variables there. Skipped counts
// the turns of a loop that are left out just before it, after which a value that no guard depends
// on may be missing. Forever is true within the loop that the run never leaves. In a C program with
// threads, Thread names the one that took the step to this state, and Step is that step's position.
type State = explain.State

// A Fact is what an [Explanation] claims of one location. The formula Holds is true at every visit, which
// for a counterexample means every visit of its run. Rank, unless it is empty, is a list of terms that
// falls from each visit to any later one: some term was not negative and is smaller, and none before it
// is greater.
type Fact = explain.Fact

// Explain retells the certificate of a result from [Check], and returns nil if there is none. It
// spends up to a few seconds of the pool's time on making the explanation short, and is less
// thorough once the context has ended. With a nil pool it starts one of its own, as Check does, and
// returns nil if there is no solver.
func (r *Result) Explain(ctx context.Context, pool *solver.Pool) *Explanation {
	if r == nil || r.body == nil {
		return nil
	}
	if pool == nil {
		var err error
		if pool, err = solver.NewPool(solver.Config{}); err != nil {
			return nil
		}
		defer pool.Close()
	}
	if ctx = solver.WithAccount(ctx, "explanation"); r.found.origins == nil {
		return explain.Certificate(ctx, pool, r.program, r.body)
	}
	e := explain.Family(ctx, pool, r.found.program, r.found.body)
	// The lines name the variables of a few threads too, but the caller knows only the program's own.
	e.Variables = slices.DeleteFunc(e.Variables, func(v logic.Var) bool { return int(v) >= len(r.program.Variables()) })
	for i, t := range e.Transitions {
		e.Transitions[i] = r.found.origins[t].Transition
	}
	e.Transitions = slices.Compact(e.Transitions)
	return e
}

// Simplify returns the program as the engines first see it: chained between its loop heads, and
// sliced to the variables that can reach a guard. It is for looking at. For a temporal property it
// is the graph that a proof of termination would start from.
func Simplify(ctx context.Context, program *logic.Program, property logic.Property) (*logic.Program, error) {
	if err := question.CheckProperty(program, property); err != nil {
		return nil, err
	}
	c, err := (&check{program: program, property: property}).plain(ctx)
	if err != nil {
		return nil, err
	}
	q := question.Termination(c.program, c.property.Fairness)
	if property.Kind == logic.Safety {
		q = question.Reachability(c.program, property.Location)
	}
	g, err := simplify(ctx, q)
	if err != nil {
		return nil, err
	}
	return explain.Program(g)
}

// Choices returns what a counterexample to safety or termination chooses, in the order of its run. A very
// long or endless run is cut short, but followed far enough for choices that repeat to show it. The list
// is empty for any other result.
func (r *Result) Choices(ctx context.Context) []logic.Choice {
	if r == nil || ctx == nil || r.body == nil || r.body.Holds || !question.MayStepOver(r.body.Property) {
		return nil
	}
	target := question.Nowhere
	if r.body.Property.Kind == logic.Safety {
		target = r.body.Property.Location
	}
	p, err := question.Subject(r.program, r.body)
	if err != nil {
		return nil
	}
	return running.Choices(ctx, p, r.body.Answer, target)
}
