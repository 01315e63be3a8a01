// This file reads a temporal formula as T2 does: each outermost operand has initial states of its
// own, all of them under A and some under E.

package legacy

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/logic"
)

// Judge is the [problem.Judge] of T2.
func Judge(ctx context.Context, p *logic.Program, property logic.Property, options engine.Options) ([]*engine.Result, error) {
	f := property.Formula
	switch {
	case f == nil:
	case f.Connective == logic.Exists:
		property.Initial = logic.SomeInitial
	case f.Connective == logic.Both && isTemporal(f):
		return operands(ctx, p, property, options, engine.Fails)
	case f.Connective == logic.Either && isTemporal(f):
		return operands(ctx, p, property, options, engine.Holds)
	}
	return problem.Whole(ctx, p, property, options)
}

func isTemporal(f *logic.Temporal) bool {
	return f.Connective == logic.All || f.Connective == logic.Exists || slices.ContainsFunc(f.Operands, isTemporal)
}

// operands judges them side by side, since one with the decisive verdict settles the whole.
func operands(ctx context.Context, p *logic.Program, property logic.Property, options engine.Options, decisive engine.Verdict) ([]*engine.Result, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	type judgement struct {
		results []*engine.Result
		err     error
	}
	judgements := make([]chan judgement, len(property.Formula.Operands))
	for i, operand := range property.Formula.Operands {
		part := property
		part.Formula, judgements[i] = operand, make(chan judgement, 1)
		go func() {
			results, err := problem.Await(ctx, func() ([]*engine.Result, error) { return Judge(ctx, p, part, options) })
			if err == nil && results[0].Verdict == decisive {
				cancel()
			}
			judgements[i] <- judgement{results, err}
		}()
	}
	var all []*engine.Result
	var open *judgement
	for _, pending := range judgements {
		switch j := <-pending; {
		case j.err != nil || j.results[0].Verdict == engine.Unknown:
			open = &j
		case j.results[0].Verdict == decisive:
			return j.results, nil
		default:
			all = append(all, j.results...)
		}
	}
	if open != nil {
		return open.results, open.err
	}
	return all, nil
}
