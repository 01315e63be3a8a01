// Package recur finds recurrent sets: states from which a fair cycle can be taken for ever (Gupta
// and others, POPL 2008).
package recur

// This file finds them for one cycle, by strengthening its guard until it implies itself.

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A Context is a set of states that a recurrent set should meet: those that a session's assertions
// allow, seen through a substitution.
type Context struct {
	Pool    *solver.Pool
	Session *solver.Session
	// State gives the program's variables in terms of the session's, and Fresh makes a new one of those.
	State logic.Substitution
	Fresh func() logic.Var
}

const (
	queryLimit = time.Second
	mostRounds = 5
)

// Cycle returns a set of states that meets the context, from each of which the rule can lead back
// into the set.
func (c Context) Cycle(ctx context.Context, cycle *flow.Rule) (lia.Cube, bool) {
	if c.sample(ctx, cycle, 2) == nil {
		return nil, false
	}
	for patience := range 3 {
		set, found, tried := c.strengthen(ctx, cycle, patience)
		if found {
			return set, true
		}
		if tried < patience {
			break
		}
	}
	return c.fixedPoint(ctx, cycle)
}

// sample returns values of the rule's variables and temporaries with which it can be taken the given
// number of times from the context, or nil.
func (c Context) sample(ctx context.Context, r *flow.Rule, turns int) logic.Valuation {
	vars := lia.Variables(r)
	var first map[logic.Var]logic.Term
	var guards []logic.Formula
	now := map[logic.Var]logic.Term{}
	for _, v := range vars {
		if v >= 0 {
			now[v] = v.Term().Substitute(c.State)
		}
	}
	for range turns {
		for i := range r.Temps {
			now[logic.LocalVar(i)] = c.Fresh().Term()
		}
		before := maps.Clone(now)
		value := func(v logic.Var) (logic.Term, bool) { return before[v], true }
		if guards = append(guards, r.Guard.Formula().Substitute(value)); first == nil {
			first = before
		}
		for _, u := range r.Updates {
			now[u.Var] = u.Value.Substitute(value)
		}
	}
	query := logic.And(guards...)
	if query.IsFalse() {
		return nil
	}
	answer := c.Session.Check(ctx, solver.Query{Assume: []logic.Formula{query}, Model: true, Limit: queryLimit})
	if answer.Status != solver.Sat {
		return nil
	}
	values := logic.Valuation{}
	for v, t := range first {
		values[v] = t.Eval(answer.Model)
	}
	return values
}

// strengthen restricts the rule until the states that can take it can take it again. A condition
// that a turn may break is first asked of the next state too, for as many rounds as the patience
// allows. After that it is asked never to fall: a guard that grows under the update can never become
// false again. It also returns the number of rounds that it got through.
func (c Context) strengthen(ctx context.Context, r *flow.Rule, patience int) (set lia.Cube, found bool, rounds int) {
	for ; rounds < mostRounds+patience; rounds++ {
		model := c.sample(ctx, r, 3)
		if model == nil {
			break
		}
		set, _ = lia.Project(r.Guard.Formula(), lia.IsLocal, model)
		broken := c.broken(ctx, r, set)
		if len(broken) == 0 {
			return set, true, rounds
		}
		var demands []logic.Formula
		for _, f := range broken {
			next := f.Substitute(r.Value)
			if f.Kind() == logic.NonNegative && rounds >= patience {
				// Where the new value does not depend on the old, asking for growth would only lose states.
				if growth := logic.Ge(f.Term().Substitute(r.Value), f.Term()); feedsBack(r, f.Term()) {
					next = growth
				}
			}
			demands = append(demands, next)
		}
		if r = r.Restrict(demands...); r.Guard.IsFalse() || lia.Size(r.Guard) > 2000 {
			break
		}
	}
	return nil, false, rounds
}

// feedsBack reports whether the value of t after the rule depends on an updated variable of t, or on
// a temporary that the guard links to one.
func feedsBack(r *flow.Rule, t logic.Term) bool {
	isOwn := func(v logic.Var) bool {
		_, updated := r.Value(v)
		return updated && lia.Mentions(t, func(w logic.Var) bool { return v == w })
	}
	after := t.Substitute(r.Value)
	return lia.Mentions(after, isOwn) || slices.ContainsFunc(r.Guard, func(f logic.Formula) bool {
		return lia.Mentions(f, isOwn) && lia.Mentions(f, func(v logic.Var) bool {
			return v < 0 && after.Coefficient(v).Sign() != 0 && after.Coefficient(v).Sign() != f.Term().Coefficient(v).Sign()
		})
	})
}

// broken returns the conjuncts of the set that a turn from within it may make false.
func (c Context) broken(ctx context.Context, r *flow.Rule, set lia.Cube) (broken []logic.Formula) {
	premise := r.Guard.With(set...)
	var doubted, queries []logic.Formula
	for _, f := range set {
		if after := f.Substitute(r.Value); !premise.Shows(after) {
			doubted, queries = append(doubted, f), append(queries, logic.And(lia.Near(premise, after).Formula(), logic.Not(after)))
		}
	}
	for i, status := range c.Pool.SolveAll(ctx, queries, queryLimit) {
		if status != solver.Unsat {
			broken = append(broken, doubted[i])
		}
	}
	return broken
}

// fixedPoint returns states that the rule can leave as they are.
func (c Context) fixedPoint(ctx context.Context, r *flow.Rule) (lia.Cube, bool) {
	read := lia.Variables(r)
	var unchanged []logic.Formula
	for _, u := range r.Updates {
		if slices.Contains(read, u.Var) {
			unchanged = append(unchanged, logic.Eq(u.Var.Term(), u.Value))
		}
	}
	still := r.Restrict(unchanged...)
	model := c.sample(ctx, still, 1)
	if model == nil {
		return nil, false
	}
	set, _ := lia.Project(still.Guard.Formula(), lia.IsLocal, model)
	return set, true
}
