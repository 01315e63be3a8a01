package proof

import (
	"context"
	"errors"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// An obligation is a claim that holds if its violation is unsatisfiable.
type obligation struct {
	violation logic.Formula
	claim     func() string
}

// obligations collects what a certificate owes, so that the solver gets it in few round trips.
type obligations []obligation

func (o *obligations) add(violation logic.Formula, claim func() string) {
	if !violation.IsFalse() {
		*o = append(*o, obligation{violation, claim})
	}
}

// batch is how many obligations go to a solver at once.
const batch = 64

func (o *obligations) discharge(ctx context.Context, pool *solver.Pool) error {
	all := *o
	statuses := make([]solver.Status, len(all))
	var refuted atomic.Bool
	var group errgroup.Group
	group.SetLimit(pool.Jobs())
	for from := 0; from < len(all) && !refuted.Load() && ctx.Err() == nil; from += batch {
		group.Go(func() error {
			var violations []logic.Formula
			for _, owed := range all[from:min(from+batch, len(all))] {
				violations = append(violations, owed.violation)
			}
			for i, status := range pool.SolveAll(ctx, violations, 0) {
				if statuses[from+i] = status; status == solver.Sat {
					refuted.Store(true)
				}
			}
			return nil
		})
	}
	_ = group.Wait() // the workers report through statuses
	for i, status := range statuses {
		if status == solver.Unsat || status == solver.Unknown && refuted.Load() {
			continue
		}
		// Asked on its own, the solver gives a model that is checked, or says why it cannot answer.
		switch answer := pool.Solve(ctx, all[i].violation, solver.Query{Model: true}); answer.Status {
		case solver.Sat:
			return reject("it is not so that %s", all[i].claim())
		case solver.Unknown:
			return &UndecidedError{all[i].claim(), answer.Reason}
		case solver.Unsat:
			if status == solver.Sat {
				return &UndecidedError{all[i].claim(), errContradiction}
			}
		}
	}
	return nil
}

var errContradiction = errors.New("it gave two different answers")
