// This file solves linear constraints over the rationals.

package solver

import (
	"context"
	"errors"
	"math/big"
	"slices"
	"strings"
	"time"

	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

// A RationalAnswer is the result of [Pool.SolveRational].
type RationalAnswer struct {
	Status Status
	// Model, if Sat, gives a value to each unknown of the constraint. It has been checked.
	Model  map[logic.Var]*big.Rat
	Reason error // why the status is Unknown
}

// eliminationThreshold is the number of unknowns from which z3 gains more by first eliminating
// equations than it loses by setting up a tactic.
const eliminationThreshold = 100

// SolveRational looks for rational values that satisfy c. The limit is as in a [Query].
func (p *Pool) SolveRational(ctx context.Context, c smtlib.Constraint, limit time.Duration) RationalAnswer {
	if !c.IsLinear() {
		return RationalAnswer{Reason: errors.New("a constraint over the rationals is not linear")}
	}
	var unknowns []logic.Var
	c.Visit(func(v logic.Var) { unknowns = append(unknowns, v) })
	slices.Sort(unknowns)
	unknowns = slices.Compact(unknowns)

	var answer RationalAnswer
	_, err := p.run(ctx, task{limit: limit, work: func(t *turn) (err error) {
		answer, err = t.process.solveRational(c, unknowns)
		return err
	}})
	if err != nil {
		return RationalAnswer{Reason: err}
	}
	return answer
}

func (p *process) solveRational(c smtlib.Constraint, unknowns []logic.Var) (RationalAnswer, error) {
	var script strings.Builder
	p.stack.restore(&script, nil, nil)
	p.stack.push(&script)
	for _, v := range unknowns {
		declare(&script, smtlib.Unknown(v), "Real")
	}
	c.Visit(func(logic.Var) { p.stack.weight++ })
	check := checkSat
	if p.name == Z3 && len(unknowns) >= eliminationThreshold {
		check = "(check-sat-using (then simplify solve-eqs smt))\n"
	}
	write(&script, "(assert ", c.String(), ")\n", check)
	status, err := p.check(script.String())
	if status != Sat {
		return RationalAnswer{Status: status}, err
	}
	model, err := values(p, unknowns, smtlib.Unknown, smtlib.ParseRationals)
	if err == nil && !c.Eval(model) {
		err = errBadModel
	}
	return RationalAnswer{Status: Sat, Model: model}, err
}
