package engine

// This file warns of an implication that holds only because its left side is false at the start.
// That is the usual slip of writing p -> AF q for AG(p -> AF q).

import (
	"context"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/temporal"
	"github.com/t2verify/t2verify/engine/internal/search/temporal/partition"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// premiseLimit bounds the search that a temporal left side needs, which most such formulas pay in vain.
const premiseLimit = 500 * time.Millisecond

// premise returns the left side of f, read as an implication, or nil. A formula keeps no trace of
// how it was spelled, so !p || q counts too.
func premise(f *logic.Temporal) *logic.Temporal {
	switch {
	case f.Connective == logic.All:
		return premise(f.Operands[0])
	case f.Connective == logic.Holds && f.Condition.Kind() == logic.Disjunction:
		cases := f.Condition.Operands()
		return &logic.Temporal{Condition: logic.Not(logic.Or(cases[:len(cases)-1]...))}
	case f.Connective != logic.Either:
		return nil
	case f.Operands[0].Connective == logic.Negation:
		return f.Operands[0].Operands[0]
	case f.Operands[0].Connective == logic.Holds:
		return &logic.Temporal{Condition: logic.Not(f.Operands[0].Condition)}
	}
	return nil
}

func (c *check) idlePremise(ctx context.Context) []string {
	left := premise(c.property.Formula)
	if left == nil {
		return nil
	}
	if left.Connective != logic.Holds {
		limited, cancel := context.WithTimeout(ctx, premiseLimit)
		defer cancel()
		ctx = limited
	}
	if !c.isNeverInitial(ctx, left) {
		return nil
	}
	return []string{"the verdict is vacuous: the left side of the implication, " + left.Text(c.program) +
		", is false in every initial state; to speak of later states too, put the formula under G or AG"}
}

// isNeverInitial reports whether f was found false of every initial state, or of every path from one.
func (c *check) isNeverInitial(ctx context.Context, f *logic.Temporal) bool {
	if f.Connective == logic.Holds {
		return temporal.Meets(ctx, c.Pool, c.program, question.Everywhere(f.Condition)) == solver.Unsat
	}
	denial := logic.Property{Kind: logic.CTLStar, Fairness: c.property.Fairness,
		Formula: &logic.Temporal{Connective: logic.Negation, Operands: []*logic.Temporal{f}}}
	if c.property.Formula.Connective == logic.All {
		denial.Formula = &logic.Temporal{Connective: logic.All, Operands: []*logic.Temporal{denial.Formula}}
	}
	plan, err := question.NewPlan(c.program, denial)
	if err != nil {
		return false
	}
	e, err := temporal.Evaluate(ctx, partition.Settings{Pool: c.Pool, States: listedStates[0]}, plan)
	return err == nil && temporal.Meets(ctx, c.Pool, c.program, func(l logic.Location) logic.Formula { return logic.Not(e.Shown(true, l)) }) == solver.Unsat
}
