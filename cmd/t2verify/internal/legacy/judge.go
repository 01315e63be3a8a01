// This file reads a temporal formula as T2 does: each outermost operand has initial states of its
// own, all of them under A and some under E, once negations have been pushed inside.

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
	if property.Formula == nil {
		return problem.Whole(ctx, p, property, options)
	}
	property.Formula = inwards(property.Formula)
	switch f := property.Formula; {
	case f.Connective == logic.Exists:
		property.Initial = logic.SomeInitial
	case f.Connective == logic.Both && isTemporal(f):
		return operands(ctx, p, property, options, engine.Fails)
	case f.Connective == logic.Either && isTemporal(f):
		return operands(ctx, p, property, options, engine.Holds)
	}
	return problem.Whole(ctx, p, property, options)
}

// inwards moves the negations at the top of f below its outermost operator.
func inwards(f *logic.Temporal) *logic.Temporal {
	if f.Connective != logic.Negation || !isTemporal(f) {
		return f
	}
	return inwards(opposite(f.Operands[0]))
}

// opposite negates f. Under a quantifier it takes the dual path operator, so that CTL stays CTL.
func opposite(f *logic.Temporal) *logic.Temporal {
	dual := map[logic.Connective]logic.Connective{
		logic.Both: logic.Either, logic.Either: logic.Both, logic.All: logic.Exists, logic.Exists: logic.All,
		logic.Next: logic.Next, logic.Finally: logic.Globally, logic.Globally: logic.Finally,
		logic.Until: logic.WeakUntil, logic.WeakUntil: logic.Until,
	}
	var operands []*logic.Temporal
	switch f.Connective {
	case logic.Holds:
		return &logic.Temporal{Condition: logic.Not(f.Condition)}
	case logic.At:
		return &logic.Temporal{Connective: logic.Negation, Operands: []*logic.Temporal{f}}
	case logic.Negation:
		return f.Operands[0]
	case logic.Until, logic.WeakUntil:
		neither := []*logic.Temporal{opposite(f.Operands[0]), opposite(f.Operands[1])}
		operands = []*logic.Temporal{neither[1], {Connective: logic.Both, Operands: neither}}
	default:
		for _, operand := range f.Operands {
			operands = append(operands, opposite(operand))
		}
	}
	return &logic.Temporal{Connective: dual[f.Connective], Operands: operands}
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
