package summary

// This file asks a Horn solver for the summaries that a safety property needs. The clauses are those
// of Grebenshchikov, Lopes, Popeea and Rybalchenko (PLDI 2012): a predicate for each procedure, and
// two for each location, one for the runs from the start and one for those from any call.

import (
	"context"
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
	"github.com/t2verify/t2verify/solver"
)

// Horn returns summaries under which no run of p reaches the target.
func Horn(ctx context.Context, pool *solver.Pool, p *logic.Program, target logic.Location) ([]logic.Formula, error) {
	anything := make([]logic.Formula, len(p.Procedures()))
	runs, err := question.StepOver(p, logic.Safety, anything)
	if err != nil {
		return nil, err
	}
	bodies, err := question.Bodies(p, anything, anything)
	if err != nil {
		return nil, err
	}
	var s system
	for _, f := range p.Procedures() {
		s.Arities = append(s.Arities, len(f.Inputs)+len(f.Outputs))
	}
	inRuns, inBodies := s.add(p, runs), s.add(p, bodies.Program)
	s.Clauses = append(s.Clauses, smtlib.HornClause{Body: []smtlib.Application{inRuns(target)}})
	for i, f := range p.Procedures() {
		s.Clauses = append(s.Clauses, smtlib.HornClause{Body: []smtlib.Application{inBodies(f.Exit)}, Head: new(apply(i, question.AtExit(p, f)))})
	}
	switch answer := pool.SolveHorn(ctx, s.HornSystem, solver.Spacer, 0); answer.Status {
	case solver.Sat:
		return answer.Solution[:len(p.Procedures())], nil
	case solver.Unsat:
		return nil, errors.New("no summaries keep the runs from the target")
	default:
		return nil, answer.Reason
	}
}

type system struct{ smtlib.HornSystem }

func apply(predicate int, variables []logic.Var) smtlib.Application {
	a := smtlib.Application{Predicate: predicate}
	for _, v := range variables {
		a.Arguments = append(a.Arguments, v.Term())
	}
	return a
}

// add writes the clauses for a program that steps over the calls of p. It returns
// the predicate of each location, applied to the variables.
func (s *system) add(p, stepping *logic.Program) func(logic.Location) smtlib.Application {
	var variables []logic.Var
	for v := range logic.Var(len(stepping.Variables())) {
		variables = append(variables, v)
	}
	first := len(s.Arities)
	s.Arities = append(s.Arities, slices.Repeat([]int{len(variables)}, len(stepping.Locations()))...)
	at := func(l logic.Location) smtlib.Application { return apply(first+int(l), variables) }
	s.Clauses = append(s.Clauses, smtlib.HornClause{Head: new(at(stepping.Start()))})
	for _, t := range stepping.Transitions() {
		clause := smtlib.HornClause{Body: []smtlib.Application{at(t.From)}, Constraint: t.Guard, Head: new(at(t.To))}
		for i, local := range t.Locals {
			if clause.Constraint = logic.And(clause.Constraint, local.Given); local.Role == logic.Defined {
				clause.Constraint = logic.And(clause.Constraint, logic.Eq(logic.LocalVar(i).Term(), local.Value))
			}
		}
		for _, u := range t.Updates {
			clause.Head.Arguments[u.Var] = u.Value
		}
		for i, f := range p.Procedures() {
			if slices.Contains(f.Calls, logic.Call{From: t.From, To: t.To}) {
				values := slices.Clone(f.Inputs)
				for j := range f.Outputs {
					values = append(values, logic.LocalVar(j))
				}
				clause.Body = append(clause.Body, apply(i, values))
			}
		}
		s.Clauses = append(s.Clauses, clause)
	}
	return at
}
