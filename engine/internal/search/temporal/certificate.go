package temporal

// This file writes certificates. The search used short conditions that are right only within the
// invariant, while the checker reads each claim as it stands; so the nodes are confined to the invariant.

import (
	"context"
	"maps"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/temporal/partition"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// Shown returns the states at l, if they are initial, in which the formula surely has the truth value.
func (e *Evaluation) Shown(truth question.Truth, l logic.Location) logic.Formula {
	return e.root.is[truth][l]
}

// Initial returns a condition that covers the initial states at l.
func (e *Evaluation) Initial(l logic.Location) logic.Formula { return e.initial[l] }

// Meets asks the solver whether some initial state of the program may meet a condition.
func Meets(ctx context.Context, pool *solver.Pool, p *logic.Program, condition question.Condition) solver.Status {
	var ways []logic.Formula
	for _, i := range p.Outgoing(p.Start()) {
		t := &p.Transitions()[i]
		facts := []logic.Formula{t.Guard, condition(t.To).Substitute(t.Assigned)}
		for i, local := range t.Locals {
			if facts = append(facts, local.Given); local.Role == logic.Defined {
				facts = append(facts, logic.Eq(logic.LocalVar(i).Term(), local.Value))
			}
		}
		ways = append(ways, logic.And(facts...))
	}
	return pool.Solve(ctx, logic.Or(ways...), solver.Query{Limit: queryLimit}).Status
}

// Certificate returns a certificate for the verdict, or nil if the evaluation does not bear it out.
func (e *Evaluation) Certificate(ctx context.Context, verdict question.Truth) (*argument.Certificate, error) {
	p := e.plan.Program
	shown := func(l logic.Location) logic.Formula { return e.Shown(verdict, l) }
	answer := question.AllSettled(p)
	if e.plan.RestsOnOneState(verdict) {
		if Meets(ctx, e.Pool, p, shown) != solver.Sat {
			return nil, nil
		}
		q := question.Initial(p, shown)
		top, err := e.Solve(ctx, q)
		if err != nil || top.Splits[q.Program.Start()].Bad.IsFalse() {
			return nil, err
		}
		if answer, err = top.Counterexample(ctx, e.Pool, q.Program); err != nil {
			return nil, err
		}
		for i, n := range answer.Existential.Nodes {
			if int(n.Location) < len(e.initial) {
				answer.Existential.Nodes[i].Formula = logic.And(n.Formula, e.initial[n.Location])
			}
		}
	} else if Meets(ctx, e.Pool, p, func(l logic.Location) logic.Formula { return logic.Not(shown(l)) }) != solver.Unsat {
		return nil, nil
	}
	c, err := e.Claims(ctx, verdict)
	if err != nil {
		return nil, err
	}
	c.Property, c.Holds, c.Answer = e.plan.Property, bool(verdict), answer
	return c, nil
}

// A writer adds to a certificate the arguments that it turns out to need.
type writer struct {
	*Evaluation
	certificate *argument.Certificate
}

// Claims returns a certificate, as yet without property or answer, whose claims give the formula the
// truth value wherever [Evaluation.Shown] does.
func (e *Evaluation) Claims(ctx context.Context, truth question.Truth) (*argument.Certificate, error) {
	w := writer{e, &argument.Certificate{Claims: make([]argument.Claim, len(e.plan.Quantified))}}
	if e.runs != nil {
		w.certificate.Runs = &argument.Claim{}
	}
	return w.certificate, w.show(ctx, e.plan.Root, truth)
}

func (w writer) show(ctx context.Context, s *question.Subformula, truth question.Truth) error {
	if s.Automaton != nil {
		return w.claim(ctx, s, truth)
	}
	for _, part := range s.Parts {
		if err := w.show(ctx, part, truth != (s.Connective == logic.Negation)); err != nil {
			return err
		}
	}
	return nil
}

// claim adds the arguments that give a quantified formula the truth value, and all that they rest on.
func (w writer) claim(ctx context.Context, s *question.Subformula, truth question.Truth) error {
	found, claim := w.findings[s.Number], &w.certificate.Claims[s.Number]
	if !s.NeedsPath(truth) {
		return w.universal(ctx, found.none, &claim.Universal)
	}
	if err := w.existential(ctx, found.some, &claim.Existential); err != nil {
		return err
	}
	if found.all.has(func(split partition.Split) logic.Formula { return split.Good }) {
		if err := w.showRuns(ctx); err != nil {
			return err
		}
	}
	return w.universal(ctx, found.all, &claim.Inevitable)
}

func (w writer) universal(ctx context.Context, f *finding, slot **argument.Universal) (err error) {
	if *slot != nil || !f.has(func(split partition.Split) logic.Formula { return split.Good }) {
		return nil
	}
	nodes := slices.Clone(f.Universal.Nodes)
	for i, n := range nodes {
		nodes[i].Formula = w.confine(f, n.Location, n.Formula)
	}
	*slot = &argument.Universal{Nodes: nodes}
	if w.runs != nil && w.runs.rest != nil && f.formula.Automaton.Done >= 0 {
		w.certificate.Runs.Universal = w.runs.rest.Universal
	}
	if steps := &w.certificate.Steps; w.steps != nil && steps.Existential == nil {
		if steps.Existential, err = w.steps.existential(ctx, w.Pool); err != nil {
			return err
		}
	}
	return w.literals(ctx, f.formula, false)
}

func (w writer) existential(ctx context.Context, f *finding, slot **argument.Existential) error {
	if *slot != nil || !f.has(func(split partition.Split) logic.Formula { return split.Bad }) {
		return nil
	}
	x, err := f.Existential(ctx, w.Pool)
	if err != nil {
		return err
	}
	for i, n := range x.Nodes {
		x.Nodes[i].Formula = w.confine(f, n.Location, n.Formula)
	}
	if *slot = x; w.steps != nil {
		w.certificate.Steps.Universal = w.steps.universal()
	}
	if slices.ContainsFunc(x.Nodes, func(n argument.ExistentialNode) bool { return n.Location == f.target }) {
		if err := w.showRuns(ctx); err != nil {
			return err
		}
	}
	return w.literals(ctx, f.formula, true)
}

// showRuns adds the argument that paths begin where the search took them to.
func (w writer) showRuns(ctx context.Context) (err error) {
	if w.runs == nil || w.certificate.Runs.Existential != nil {
		return nil
	}
	if w.steps != nil {
		w.certificate.Steps.Universal = w.steps.universal()
	}
	w.certificate.Runs.Existential, err = w.runs.existential(ctx, w.Settings)
	return err
}

// has reports whether one side of the finding may have any states.
func (f *finding) has(side func(partition.Split) logic.Formula) bool {
	return f != nil && slices.ContainsFunc(slices.Collect(maps.Values(f.Splits)), func(split partition.Split) bool { return !side(split).IsFalse() })
}

// confine restricts a node to the invariant, unless its product reads nothing that depends on that.
func (w writer) confine(f *finding, l logic.Location, node logic.Formula) logic.Formula {
	if !isNested(f.formula) && !w.runs.needInvariant() || l == f.target {
		return node
	}
	return logic.And(node, w.reachable[int(l)%len(w.reachable)])
}

// literals shows the literals of an automaton to be true, as a path needs, or false, as the absence of one does.
func (w writer) literals(ctx context.Context, s *question.Subformula, truth question.Truth) error {
	for _, edge := range slices.Concat(s.Automaton.Edges...) {
		for _, literal := range edge.Label {
			if err := w.show(ctx, s.Parts[literal.Atom], truth != question.Truth(literal.Negated)); err != nil {
				return err
			}
		}
	}
	return nil
}
