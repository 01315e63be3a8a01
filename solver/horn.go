// This file solves Horn clauses with z3's Spacer (Komuravelli, Gurfinkel and Chaki, CAV 2014), or
// with its mode that follows GPDR (Hoder and Bjørner, SAT 2012).

package solver

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

// A HornEngine is a way to solve Horn clauses.
type HornEngine uint8

// The engines. [Pool.Describe] says which ones a solver has.
const (
	Spacer HornEngine = iota
	GPDR
)

// A HornAnswer is the result of [Pool.SolveHorn].
type HornAnswer struct {
	// Status is Sat if the clauses have a solution, which means safe, and Unsat if they derive false.
	Status Status
	// Solution, if Sat, has a formula for each predicate, in which argument i is Var(i). It has
	// been checked against every clause.
	Solution []logic.Formula
	// Derivation, if Unsat, lists the facts that lead to false, premises first. It is the solver's
	// word: the caller finds the clause for each step.
	Derivation []Fact
	Reason     error // why the status is Unknown
}

// A Fact says that a predicate holds of some values.
type Fact struct {
	Predicate int
	Values    []logic.Int
}

// hornSetup switches off the transformations after which z3's derivations skip steps, and its
// solutions have quantifiers or are wrong.
const hornSetup = `(set-option :produce-proofs true)
(set-option :fp.engine spacer)
(set-option :fp.xform.slice false)
(set-option :fp.xform.subsumption_checker false)
(set-option :fp.xform.inline_linear false)
(set-option :fp.xform.inline_eager false)
`

// SolveHorn solves the system. The limit is as in a [Query], and applies anew to the check of
// the solution against each clause.
//
// z3's GPDR often calls an unsafe system safe. When its solution fails the check, the
// problem goes to Spacer, with a limit of its own.
func (p *Pool) SolveHorn(ctx context.Context, system smtlib.HornSystem, engine HornEngine, limit time.Duration) HornAnswer {
	if err := wellFormed(system); err != nil {
		return HornAnswer{Reason: err}
	}
	id, err := p.identify(ctx)
	if err != nil {
		return HornAnswer{Reason: err}
	}
	if id.name != Z3 {
		return HornAnswer{Reason: fmt.Errorf("%s has no engine for Horn clauses; z3 has", id.name)}
	}
	answer := p.askHorn(ctx, system, engine, limit)
	if engine == GPDR && errors.Is(answer.Reason, errBadModel) {
		return p.askHorn(ctx, system, Spacer, limit)
	}
	return answer
}

func (p *Pool) askHorn(ctx context.Context, system smtlib.HornSystem, engine HornEngine, limit time.Duration) HornAnswer {
	var status Status
	var witness string
	commands := system.Commands()
	if _, err := p.run(ctx, task{role: horn, limit: limit, work: func(t *turn) (err error) {
		status, witness, err = t.process.solveHorn(commands, engine)
		return err
	}}); err != nil {
		return HornAnswer{Reason: err}
	}
	if status == Unsat {
		return derivationOf(system, witness)
	}
	solution, err := system.ParseSolution(witness)
	if err != nil {
		return HornAnswer{Reason: fmt.Errorf("cannot read the solver's solution: %w", err)}
	}
	if err := p.checkSolution(ctx, system, solution, limit); err != nil {
		return HornAnswer{Reason: err}
	}
	return HornAnswer{Status: Sat, Solution: solution}
}

func wellFormed(system smtlib.HornSystem) error {
	if slices.ContainsFunc(system.Arities, func(arity int) bool { return arity < 0 }) {
		return errors.New("a predicate has a negative arity")
	}
	misapplied := func(a smtlib.Application) bool {
		return a.Predicate < 0 || a.Predicate >= len(system.Arities) || len(a.Arguments) != system.Arities[a.Predicate]
	}
	for i, clause := range system.Clauses {
		if slices.ContainsFunc(clause.Body, misapplied) || clause.Head != nil && misapplied(*clause.Head) {
			return fmt.Errorf("clause %d has an unknown predicate or the wrong number of arguments", i)
		}
	}
	return nil
}

func (p *process) solveHorn(commands string, engine HornEngine) (status Status, witness string, err error) {
	setup := ""
	if p.used {
		// Inside a push, or with clauses left over, Spacer hangs on problems that it solves at once.
		setup = "(reset)\n" + hornSetup
	}
	p.used = true
	// Options outlive a reset, so each problem sets this one. Z3 5 can miss it after set-logic.
	setup += fmt.Sprintf("(set-option :fp.spacer.gpdr %t)\n(set-logic HORN)\n", engine == GPDR)
	switch status, err = p.check(setup + commands + checkSat); status {
	case Sat:
		witness, err = p.ask("(get-model)\n", longReply)
	case Unsat:
		witness, err = p.ask("(get-proof)\n", longReply)
	}
	return status, witness, err
}

func derivationOf(system smtlib.HornSystem, proof string) HornAnswer {
	steps, err := system.ParseDerivation(proof)
	if err != nil {
		return HornAnswer{Reason: fmt.Errorf("cannot read the solver's derivation: %w", err)}
	}
	facts := make([]Fact, len(steps))
	for i, step := range steps {
		facts[i].Predicate = step.Predicate
		for _, argument := range step.Arguments {
			facts[i].Values = append(facts[i].Values, argument.Constant())
		}
	}
	return HornAnswer{Status: Unsat, Derivation: facts}
}

func (p *Pool) checkSolution(ctx context.Context, system smtlib.HornSystem, solution []logic.Formula, limit time.Duration) error {
	instance := func(a smtlib.Application) logic.Formula {
		return solution[a.Predicate].Substitute(func(v logic.Var) (logic.Term, bool) { return a.Arguments[v], true })
	}
	violations := make([]logic.Formula, len(system.Clauses))
	for i, clause := range system.Clauses {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		parts := []logic.Formula{clause.Constraint}
		for _, a := range clause.Body {
			parts = append(parts, instance(a))
		}
		if clause.Head != nil {
			parts = append(parts, logic.Not(instance(*clause.Head)))
		}
		violations[i] = logic.And(parts...)
	}
	for i, status := range p.SolveAll(ctx, violations, limit) {
		switch {
		case status == Sat:
			return fmt.Errorf("%w: it violates clause %d", errBadModel, i)
		case status == Unknown && ctx.Err() != nil:
			return context.Cause(ctx)
		case status == Unknown:
			return fmt.Errorf("cannot tell whether the solver's solution satisfies clause %d", i)
		}
	}
	return nil
}
