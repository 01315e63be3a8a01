package safety

// This file is k-induction (Sheeran, Singh and Stålmarck, 2000) under the vertices' invariants. A
// certificate needs an invariant that is inductive in one step, so it lists the states from which the
// target is at most k steps away. Once a step back adds none, all other states are that invariant.

import (
	"context"
	"errors"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

const (
	deepestInduction = 64
	mostDoomed       = 500 // conjunctions
)

// induct returns an invariant for each vertex of g, whose rules must be linear.
func induct(ctx context.Context, pool *solver.Pool, g *flow.Graph) ([]logic.Formula, error) {
	defer journal.Phase(ctx, "induction")()
	doomed, count := make([][]logic.Formula, len(g.Vertices)), 0
	frontier := map[int][]logic.Formula{flow.Target: {logic.True()}}
	for k := 1; k <= deepestInduction; k++ {
		next := map[int][]logic.Formula{}
		for _, r := range g.Rules {
			step := logic.And(logic.Or(frontier[r.To]...).Substitute(r.Value), r.Guard.Formula())
			for !step.IsFalse() {
				query := logic.And(step, g.Vertices[r.From].Invariant.Formula(), logic.Not(logic.Or(doomed[r.From]...)))
				answer := pool.Solve(ctx, query, solver.Query{Model: true, Limit: 4 * guardLimit})
				if answer.Status == solver.Unsat {
					break
				} else if answer.Status == solver.Unknown {
					return nil, answer.Reason
				} else if count++; r.From == flow.Entry || count > mostDoomed {
					return nil, errNotInductive
				}
				states, _ := lia.Project(step, lia.IsLocal, answer.Model)
				doomed[r.From], next[r.From] = append(doomed[r.From], states.Formula()), append(next[r.From], states.Formula())
			}
		}
		if frontier = next; len(frontier) == 0 {
			journal.Printf(ctx, "the property is inductive in %d steps", k)
			invariants := make([]logic.Formula, len(g.Vertices))
			for v := range invariants {
				invariants[v] = logic.Not(logic.Or(doomed[v]...))
			}
			return invariants, nil
		}
	}
	return nil, errNotInductive
}

var errNotInductive = errors.New("the property is not inductive in few steps")
