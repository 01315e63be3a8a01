package partition

// This file takes preimages through loops that cannot be accelerated, such as x -= k or x /= 2. If a
// cycle can always bring the state nearer to one bound of a bad piece, and keep it within the others,
// then it gets there in the end.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// descend adds states from which turns of the cycle lead into the piece, and reports whether it found any.
func (s *search) descend(ctx context.Context, cycle *flow.Rule, exit *piece) bool {
	for i, bound := range exit.cube {
		if bound.Kind() != logic.NonNegative || !s.isFirst("descend to "+exit.cube.Formula().String()+bound.String(), cycle) {
			continue
		}
		nearer := cycle.Restrict(logic.Gt(bound.Term().Substitute(cycle.Value), bound.Term()))
		others := slices.Delete(slices.Clone(exit.cube), i, i+1)
		if set, found := s.approach(ctx, nearer, others, logic.Not(bound)); found {
			states := s.invariant(exit.vertex).With(set...)
			s.add(&piece{vertex: exit.vertex, cube: set, node: s.strategy.Descent(states.Formula(), bound.Term().Neg(), cycle, exit.node)})
			return true
		}
	}
	return false
}

const mostStrengthenings = 3

// approach returns a part of the kept states within which the rule can go on for as long as the state is far.
func (s *search) approach(ctx context.Context, r *flow.Rule, kept lia.Cube, far logic.Formula) (lia.Cube, bool) {
	context := s.invariant(r.From).With(far)
	r = r.Restrict(kept...)
	for range mostStrengthenings {
		// A state that needs two turns or more is less likely to be a special case.
		again := logic.And(far.Substitute(r.Value), logic.Not(s.places[r.From].bad.Formula()))
		answer := s.Pool.Solve(ctx, logic.And(context.Formula(), r.Guard.Formula(), again), solver.Query{Model: true, Limit: queryLimit})
		if answer.Status != solver.Sat {
			break
		}
		set, _ := lia.Project(r.Guard.Formula(), lia.IsLocal, answer.Model)
		set = slices.DeleteFunc(set, context.Shows).With(kept...)
		premise := logic.And(context.Formula(), set.Formula(), r.Guard.Formula())
		var demands []logic.Formula
		for _, f := range set {
			after := f.Substitute(r.Value)
			if s.Pool.Solve(ctx, logic.And(premise, logic.Not(after)), solver.Query{Limit: queryLimit}).Status == solver.Unsat {
				continue
			}
			if f.Kind() == logic.NonNegative {
				after = logic.Ge(f.Term().Substitute(r.Value), f.Term())
			}
			demands = append(demands, after)
		}
		if len(demands) == 0 {
			return set, true
		}
		r = r.Restrict(demands...)
	}
	return nil, false
}
