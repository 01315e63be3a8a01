// Package temporal decides CTL, LTL and CTL*, with or without fairness. It works out, from the
// innermost subformula outwards, where each one is surely true and where it is surely false, and
// writes a certificate only for the side that is asked for.
package temporal

import (
	"context"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/region"
	"github.com/t2verify/t2verify/engine/internal/search/temporal/partition"
	"github.com/t2verify/t2verify/engine/internal/trusted/automaton"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

const queryLimit = 5 * time.Second

// A demand gives, by location, the states in which the value of a formula is needed.
type demand []logic.Formula

// A value says of the states in some demand where a formula is true and where it is false.
type value struct {
	is    map[question.Truth][]logic.Formula // by location
	exact []bool                             // the two cover the demand
}

func newValue(locations int) value {
	return value{is: map[question.Truth][]logic.Formula{true: make([]logic.Formula, locations), false: make([]logic.Formula, locations)},
		exact: make([]bool, locations)}
}

// possible returns the states at l in which the formula may have the truth value.
func (v value) possible(truth question.Truth, l logic.Location) logic.Formula {
	if v.exact[l] {
		return v.is[truth][l]
	}
	return logic.Not(v.is[!truth][l])
}

// An Evaluation is what one attempt has found out about a property.
type Evaluation struct {
	partition.Settings
	plan               *question.Plan
	initial, reachable demand
	steps              *steps // nil unless the plan stutters
	runs               *runs  // nil unless the plan has dead ends
	// surveyed says that reachable has been worked out, and is not just true everywhere.
	surveyed bool
	findings []findings // by quantified subformula
	root     value
}

// A finding is the answer to the question of a quantified formula.
type finding struct {
	*partition.Partition
	formula *question.Subformula
	target  logic.Location // of its product
}

// The findings on a quantified formula show where its automaton accepts some path, where none, and where
// all. Each is nil if it was not needed.
type findings struct{ some, none, all *finding }

// Evaluate works out the value of the plan's formula in the initial states.
func Evaluate(ctx context.Context, settings partition.Settings, plan *question.Plan) (e *Evaluation, err error) {
	e = &Evaluation{Settings: settings, plan: plan, findings: make([]findings, len(plan.Quantified))}
	if err := e.survey(ctx); err != nil {
		return nil, err
	}
	if plan.Stutters() && len(plan.Quantified) > 0 {
		if e.steps, err = findSteps(ctx, settings, plan.Program); err != nil {
			return nil, err
		}
	}
	if plan.HasDeadEnds() && len(plan.Quantified) > 0 {
		if err := e.findRuns(ctx); err != nil {
			return nil, err
		}
	}
	e.root, err = e.evaluate(ctx, plan.Root, e.initial)
	return e, err
}

func (e *Evaluation) evaluate(ctx context.Context, s *question.Subformula, wanted demand) (value, error) {
	switch {
	case s.IsPropositional():
		v, condition := newValue(len(wanted)), question.Propositional(s.Temporal)
		for l := range wanted {
			f := condition(logic.Location(l))
			v.is[true][l], v.is[false][l], v.exact[l] = f, logic.Not(f), true
		}
		return v, nil
	case s.Automaton != nil:
		return e.quantified(ctx, s, wanted)
	case s.Connective == logic.Negation:
		v, err := e.evaluate(ctx, s.Parts[0], wanted)
		return value{map[question.Truth][]logic.Formula{true: v.is[false], false: v.is[true]}, v.exact}, err
	}
	return e.connective(ctx, s, wanted)
}

// connective evaluates a conjunction or disjunction. Its second operand is needed only where the first does not decide.
func (e *Evaluation) connective(ctx context.Context, s *question.Subformula, wanted demand) (value, error) {
	decisive := question.Truth(s.Connective == logic.Either)
	parts := slices.Clone(s.Parts)
	if parts[1].IsPropositional() {
		slices.Reverse(parts)
	}
	first, err := e.evaluate(ctx, parts[0], wanted)
	if err != nil {
		return value{}, err
	}
	still := make(demand, len(wanted))
	for l := range wanted {
		still[l] = logic.And(wanted[l], first.possible(!decisive, logic.Location(l)))
	}
	v, err := e.evaluate(ctx, parts[1], still)
	if err != nil {
		return value{}, err
	}
	for l := range wanted {
		v.is[decisive][l] = logic.Or(first.is[decisive][l], v.is[decisive][l])
		v.is[!decisive][l] = logic.And(first.is[!decisive][l], v.is[!decisive][l])
		v.exact[l] = v.exact[l] && first.exact[l]
	}
	return v, nil
}

func (e *Evaluation) quantified(ctx context.Context, s *question.Subformula, wanted demand) (v value, err error) {
	atoms := make([]value, len(s.Parts))
	inner := e.after(wanted)
	for i, part := range s.Parts {
		if atoms[i], err = e.evaluate(ctx, part, inner); err != nil {
			return value{}, err
		}
	}
	found := &e.findings[s.Number]
	if found.some, v, err = e.product(ctx, s, atoms, wanted); err != nil {
		return value{}, err
	}
	if found.none = found.some; slices.Contains(v.exact, false) {
		err = e.inevitable(ctx, s, atoms, wanted, v)
	}
	return v, err
}

// inevitable adds to a value the states in which all paths do what no single one was found to do. That
// brings in the provers of termination, and needs no luck with abstracted values.
func (e *Evaluation) inevitable(ctx context.Context, s *question.Subformula, atoms []value, wanted demand, v value) (err error) {
	opposite, unusable := e.plan.Opposite(s)
	if unusable != nil {
		return context.Cause(ctx)
	}
	found, truth := &e.findings[s.Number], question.Truth(s.Connective == logic.Exists)
	var other value
	if found.all, other, err = e.product(ctx, opposite, atoms, wanted); err != nil {
		return err
	}
	rest, gained := make(demand, len(wanted)), false
	isEmpty := func(conjuncts ...logic.Formula) bool {
		return e.Pool.Solve(ctx, logic.And(conjuncts...), solver.Query{Limit: queryLimit}).Status == solver.Unsat
	}
	for l, f := range wanted {
		won := logic.And(other.is[truth][l], e.surelyRuns(logic.Location(l)))
		if !v.exact[l] && !isEmpty(f, won, logic.Not(v.is[truth][l])) {
			v.is[truth][l], gained = region.Of(logic.Or(won, v.is[truth][l])).Formula(), true
			v.exact[l] = isEmpty(f, logic.Not(v.is[true][l]), logic.Not(v.is[false][l]))
		}
		rest[l] = logic.And(f, logic.Not(v.is[truth][l]))
	}
	if !gained || !slices.Contains(v.exact, false) {
		return nil
	}
	// The states just won may be what kept the first search from closing off the others.
	none, again, err := e.product(ctx, s, atoms, rest)
	if err != nil {
		return err
	}
	for l, f := range rest {
		if !f.IsFalse() && !isEmpty(f, logic.Not(again.is[!truth][l])) {
			return nil
		}
	}
	found.none = none
	for l := range wanted {
		v.is[!truth][l], v.exact[l] = logic.Not(v.is[truth][l]), true
	}
	return nil
}

// product evaluates a quantified formula, given the values of its atoms.
func (e *Evaluation) product(ctx context.Context, s *question.Subformula, atoms []value, wanted demand) (*finding, value, error) {
	sure := e.plan.Product(s, question.Labelling{
		Literal: func(literal automaton.Literal, l logic.Location) logic.Formula {
			return atoms[literal.Atom].is[question.Truth(!literal.Negated)][l]
		},
		Stuck: e.steps.surelyStuck,
		Runs:  e.surelyRuns,
	})
	possible := e.plan.Product(s, question.Labelling{
		Literal: func(literal automaton.Literal, l logic.Location) logic.Formula {
			return atoms[literal.Atom].possible(question.Truth(!literal.Negated), l)
		},
		Stuck: e.steps.possiblyStuck,
		Runs:  e.MayRun,
	})
	q, err := overlay(sure.Question, possible.Question)
	if err != nil {
		return nil, value{}, err
	}
	if journal.Logging(ctx) {
		journal.Printf(ctx, "evaluating %s with an automaton of %d states", s.Text(e.plan.Program), len(s.Automaton.Edges))
	}
	p, v, err := solve(ctx, e.Settings, q, wanted, s.Connective == logic.Exists)
	if p == nil {
		return nil, v, err
	}
	if journal.Logging(ctx) {
		e.log(ctx, v, wanted)
	}
	return &finding{p, s, q.Target}, v, nil
}

func (e *Evaluation) log(ctx context.Context, v value, wanted demand) {
	for l, label := range e.plan.Program.Locations() {
		switch name := e.plan.Program.Name; {
		case wanted[l].IsFalse():
		case v.exact[l]:
			journal.Printf(ctx, "  at %s it is %s", label.Name, v.is[true][l].Text(name))
		default:
			journal.Printf(ctx, "  at %s it is true if %s, and false if %s", label.Name, v.is[true][l].Text(name), v.is[false][l].Text(name))
		}
	}
}

// overlay joins two readings of a question in one, so that a single search serves both sides. Where
// the second allows more, its transition is added as an uncertain one.
func overlay(sure, possible *question.Question) (*question.Question, error) {
	p := sure.Program
	transitions := slices.Clone(p.Transitions())
	for i, t := range possible.Program.Transitions() {
		if t.Guard.Compare(transitions[i].Guard) != 0 {
			t.Uncertain = true
			transitions = append(transitions, t)
		}
	}
	both, err := logic.NewProgram(logic.Draft{File: p.File(), Variables: p.Variables(), Locations: p.Locations(), Start: p.Start(), Transitions: transitions})
	return &question.Question{Program: both, Target: sure.Target, Pairs: sure.Pairs}, err
}

// solve asks a question of the wanted states, and returns the value of a formula that has the given
// truth value where there is a bad run. The partition is nil if no state is wanted.
func solve(ctx context.Context, settings partition.Settings, q *question.Question, wanted demand, ifBad question.Truth) (p *partition.Partition, v value, err error) {
	v = newValue(len(wanted))
	var roots []flow.Root
	for l, f := range wanted {
		v.is[true][l], v.is[false][l], v.exact[l] = logic.False(), logic.False(), true
		if !f.IsFalse() {
			roots = append(roots, flow.Root{Location: logic.Location(l), Condition: f})
		}
	}
	if len(roots) == 0 {
		return nil, v, nil
	}
	if p, err = settings.Solve(ctx, q, roots...); err != nil {
		return nil, v, err
	}
	for l, split := range p.Splits {
		v.is[ifBad][l], v.is[!ifBad][l], v.exact[l] = split.Bad, split.Good, split.Exact
	}
	return p, v, nil
}
