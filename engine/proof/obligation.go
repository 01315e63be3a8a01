package proof

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/t2verify/t2verify/engine/internal/trusted/algebra"
	"github.com/t2verify/t2verify/engine/internal/trusted/path"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// An obligation is a claim that holds if its violation is unsatisfiable.
type obligation struct {
	violation logic.Formula
	exactly   logic.Formula // pins down the bit operations, of which the violation knows only bounds
	claim     func() string
}

// obligations collects what a certificate owes, so that the solver gets it in few round trips.
type obligations struct {
	list  []obligation
	known path.Known // from the invariant, once that is owed
}

// owe adds the claim that the violation is false of all the encoder's paths.
func (o *obligations) owe(e *path.Encoder, violation logic.Formula, claim func() string) {
	if violation, exactly := e.Query(violation); !violation.IsFalse() {
		o.list = append(o.list, obligation{violation, exactly, claim})
	}
}

// within rewords the claims that were added after the first so many.
func (o *obligations) within(first int, reword func(claim string) string) {
	for i, owed := range o.list[first:] {
		o.list[first+i].claim = func() string { return reword(owed.claim()) }
	}
}

// batch is how many obligations go to a solver at once.
const batch = 64

const (
	// glance is the solver's time for an obligation as it is. Products are often beside the point.
	glance = 150 * time.Millisecond
	// algebraLimit is for each query about a rewritten obligation, and algebraWork for all of them. After that
	// the solver gets it as it is again.
	algebraLimit, algebraWork = 2 * time.Second, 6 * time.Second
)

// rewrite strikes off the obligations with products that are easy, or that algebra can meet.
func (o *obligations) rewrite(ctx context.Context, pool *solver.Pool) {
	o.list = slices.DeleteFunc(o.list, func(owed obligation) bool {
		if ctx.Err() != nil || algebra.IsLinear(owed.violation) {
			return false
		}
		if pool.Solve(ctx, owed.violation, solver.Query{Limit: glance}).Status == solver.Unsat {
			return true
		}
		ctx, cancel := pool.WithAllowance(ctx, algebraWork)
		defer cancel()
		return algebra.Refute(ctx, pool, owed.violation, algebraLimit)
	})
}

func (o *obligations) discharge(ctx context.Context, pool *solver.Pool) error {
	all := o.list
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
				if statuses[from+i] = status; status == solver.Sat && all[from+i].exactly.IsTrue() {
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
		switch answer := pool.Solve(ctx, logic.And(all[i].violation, all[i].exactly), solver.Query{Model: true}); answer.Status {
		case solver.Sat:
			return reject("it is not so that %s", all[i].claim())
		case solver.Unknown:
			return &UndecidedError{all[i].claim(), answer.Reason}
		case solver.Unsat:
			if status == solver.Sat && all[i].exactly.IsTrue() {
				return &UndecidedError{all[i].claim(), errContradiction}
			}
		}
	}
	return nil
}

var errContradiction = errors.New("it gave two different answers")
