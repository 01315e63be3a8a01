// Package portfolio runs techniques side by side until one succeeds.
package portfolio

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/solver"
)

// A Technique looks for a result, and returns an error to give up.
type Technique[Result any] struct {
	Name string
	Run  func(context.Context) (Result, error)
	// Delay holds the technique back, so that problems that others solve at once do not pay for it.
	// It ends early when another technique gives up.
	Delay time.Duration
	// IsQuiet keeps the technique's reason for giving up out of the race's error, where it would explain nothing.
	IsQuiet bool
	// IsMinor gives the technique a smaller share of the solvers once it has not succeeded soon.
	IsMinor bool
}

// errSilent is the error of a race whose techniques are all quiet.
var errSilent = errors.New("neither a proof nor a counterexample was found")

// Race runs each technique under a solver account of its own, so that they share the solvers' time
// fairly. The first result cancels the rest. Race returns as soon as the context ends, without
// waiting for them to notice. If all give up, it returns their errors in the techniques' order.
func Race[Result any](ctx context.Context, techniques ...Technique[Result]) (Result, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	type outcome struct {
		index  int
		result Result
		err    error
	}
	outcomes := make(chan outcome, len(techniques))
	hurry, hurryUp := context.WithCancel(ctx)
	defer hurryUp()
	for i, t := range techniques {
		go func() {
			o := outcome{index: i}
			defer func() {
				if fault := recover(); fault != nil {
					o.err = fmt.Errorf("internal error in %s: %v", t.Name, fault)
					journal.Bug(ctx, fmt.Errorf("%w\n%s", o.err, debug.Stack()))
				}
				outcomes <- o
			}()
			select {
			case <-time.After(t.Delay):
			case <-hurry.Done():
			}
			withAccount := solver.WithAccount
			if t.IsMinor {
				withAccount = solver.WithMinorAccount
			}
			if o.err = context.Cause(ctx); o.err == nil {
				o.result, o.err = t.Run(withAccount(ctx, t.Name))
			}
		}()
	}
	var none Result
	errs := make([]error, len(techniques))
	for range techniques {
		select {
		case o := <-outcomes:
			if o.err == nil {
				return o.result, nil
			}
			journal.Printf(ctx, "%s gives up: %v", techniques[o.index].Name, o.err)
			if !techniques[o.index].IsQuiet {
				errs[o.index] = o.err
			}
			hurryUp()
		case <-ctx.Done():
			return none, errors.Join(context.Cause(ctx), errors.Join(errs...))
		}
	}
	return none, cmp.Or(errors.Join(errs...), errSilent)
}
