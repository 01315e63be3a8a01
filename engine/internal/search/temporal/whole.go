package temporal

// This file asks about a whole property at once, where it has just one path quantifier, as every LTL formula
// does. One path from one initial state then gives one verdict, and the absence of any the other. So the
// techniques for safety and termination apply, and nothing is worked out for states that no run meets.

import (
	"context"
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/explicit"
	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/temporal/partition"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/automaton"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A Tail says what becomes of a path on which the automaton is done, in a program with dead ends.
type Tail uint8

const (
	// Followed paths go on in the product, and count only if they do so for ever.
	Followed Tail = iota
	// Presumed paths are taken to go on. That is easier, and serves proofs only.
	Presumed
)

// A Whole is a property as one question about the start of a program. That is the product of its quantified
// formula, followed by a copy of [question.Initial] that leads into the product where a path would matter.
type Whole struct {
	*question.Question
	plan  *question.Plan
	steps *steps
	tail  Tail
	// locations and transitions count those of the product.
	locations, transitions int
	initial                *question.Question
}

// IsWhole reports whether a plan can be asked as a [Whole]: whether its formula has one quantifier, and without
// a path has the value that a verdict needs in every initial state.
func IsWhole(plan *question.Plan) bool {
	return len(plan.Quantified) == 1 && !slices.ContainsFunc(question.InitialLocations(plan.Program), func(l logic.Location) bool {
		return !settlesAlone(plan, withoutPath(plan), l).IsFalse()
	})
}

// withoutPath returns the value of the quantified formula where its automaton accepts no path.
func withoutPath(plan *question.Plan) question.Truth {
	return plan.Quantified[0].Connective == logic.All
}

// settlesAlone returns the states at l of which one settles the verdict, if the quantified formula has the value there.
func settlesAlone(plan *question.Plan, value question.Truth, l logic.Location) logic.Formula {
	var holds func(s *question.Subformula) logic.Formula
	holds = func(s *question.Subformula) logic.Formula {
		switch {
		case s.IsPropositional():
			return question.Propositional(s.Temporal)(l)
		case s.Automaton != nil && bool(value):
			return logic.True()
		case s.Automaton != nil:
			return logic.False()
		case s.Connective == logic.Negation:
			return logic.Not(holds(s.Parts[0]))
		case s.Connective == logic.Both:
			return logic.And(holds(s.Parts[0]), holds(s.Parts[1]))
		}
		return logic.Or(holds(s.Parts[0]), holds(s.Parts[1]))
	}
	if plan.RestsOnOneState(true) {
		return holds(plan.Root)
	}
	return logic.Not(holds(plan.Root))
}

// NewWhole returns the question for a plan that passes [IsWhole].
func NewWhole(ctx context.Context, settings partition.Settings, plan *question.Plan, tail Tail) (w *Whole, err error) {
	p, s := plan.Program, plan.Quantified[0]
	w = &Whole{plan: plan, tail: tail}
	labelling := question.Labelling{Literal: func(literal automaton.Literal, l logic.Location) logic.Formula {
		f := question.Propositional(s.Parts[literal.Atom].Temporal)(l)
		if literal.Negated {
			return logic.Not(f)
		}
		return f
	}}
	if tail == Presumed {
		labelling.Runs = question.Everywhere(logic.True())
	}
	if plan.Stutters() {
		if w.steps, err = findSteps(ctx, settings, p); err != nil {
			return nil, err
		}
		labelling.Stuck = w.steps.surelyStuck
	}
	q := plan.Product(s, labelling).Question
	if w.steps != nil && slices.Contains(w.steps.exact, false) {
		labelling.Stuck = w.steps.possiblyStuck
		if q, err = overlay(q, plan.Product(s, labelling).Question); err != nil {
			return nil, err
		}
	}
	draft := q.Program.Draft()
	w.locations, w.transitions = len(draft.Locations), len(draft.Transitions)
	w.initial = question.Initial(p, func(l logic.Location) logic.Formula { return settlesAlone(plan, !withoutPath(plan), l) })
	draft.Locations = append(draft.Locations, w.initial.Program.Locations()...)
	draft.Start = logic.Location(w.locations) + w.initial.Program.Start()
	for _, t := range w.initial.Program.Transitions() {
		if t.To += logic.Location(w.locations); t.To == logic.Location(w.locations)+w.initial.Target {
			t.To = t.From
		}
		t.From += logic.Location(w.locations)
		draft.Transitions = append(draft.Transitions, t)
	}
	w.Question = &question.Question{Target: q.Target, Pairs: q.Pairs}
	w.Program, err = logic.NewProgram(draft)
	return w, errors.Join(err, context.Cause(ctx))
}

// Roots are those of a graph whose answers [Whole.Certificate] can use: the start, and where the product begins.
func (w *Whole) Roots() []flow.Root {
	roots := []flow.Root{{Location: w.Program.Start()}}
	for _, l := range question.InitialLocations(w.plan.Program) {
		roots = append(roots, flow.Root{Location: l, Condition: logic.False()})
	}
	return roots
}

// Heads marks where the product begins, and locations of which each of its cycles passes one. They are the
// same in each state of the automaton, which a search of the product would not find.
func (w *Whole) Heads() []bool {
	p := w.plan.Program
	own, heads := explicit.Heads(p), make([]bool, len(w.Program.Locations()))
	for l := range len(own) * len(w.plan.Quantified[0].Automaton.Edges) {
		at := logic.Location(l % len(own))
		heads[l] = own[at] || w.steps != nil && !w.steps.possiblyStuck(at).IsFalse()
	}
	for _, l := range question.InitialLocations(p) {
		heads[l] = true
	}
	return heads
}

// Certificate returns the certificate for an answer that has nodes where the product begins.
func (w *Whole) Certificate(ctx context.Context, pool *solver.Pool, answer argument.Answer) (c *argument.Certificate, err error) {
	c = &argument.Certificate{Property: w.plan.Property, Claims: make([]argument.Claim, 1)}
	if w.tail == Presumed && w.plan.HasDeadEnds() {
		if c.Runs = (&argument.Claim{}); answer.Existential != nil {
			return nil, errors.New("a path that breaks the formula may go on to meet a false assumption")
		}
	}
	if answer.Existential != nil {
		if w.steps != nil {
			c.Steps.Universal = w.steps.universal()
		}
		c.Holds, c.Answer.Start = w.plan.RestsOnOneState(true), answer.Start
		c.Answer.Existential, c.Claims[0].Existential = w.divide(answer.Existential)
		return c, nil
	}
	if w.steps != nil {
		c.Steps.Existential, err = w.steps.existential(ctx, pool)
	}
	c.Holds, c.Answer = w.plan.RestsOnOneState(false), question.AllSettled(w.plan.Program)
	c.Claims[0].Universal = &argument.Universal{Nodes: slices.DeleteFunc(slices.Clone(answer.Universal.Nodes), func(n argument.UniversalNode) bool {
		return int(n.Location) >= w.locations
	})}
	return c, err
}

// divide parts an argument into one that reaches an initial state, and one about the product.
func (w *Whole) divide(x *argument.Existential) (initial, product *argument.Existential) {
	initial, product = &argument.Existential{Nodes: []argument.ExistentialNode{{Location: w.initial.Target}}}, &argument.Existential{}
	isInProduct := func(node int) bool { return int(x.Nodes[node].Location) < w.locations }
	numbers := make([]int, len(x.Nodes))
	for i, n := range x.Nodes {
		part := product
		if n.Moves = slices.Clone(n.Moves); !isInProduct(i) {
			part, n.Location, n.Ranks = initial, n.Location-logic.Location(w.locations), nil
		}
		numbers[i], part.Nodes = len(part.Nodes), append(part.Nodes, n)
	}
	for _, n := range product.Nodes {
		for i, m := range n.Moves {
			n.Moves[i].To = numbers[m.To]
		}
	}
	for _, n := range initial.Nodes {
		for i, m := range n.Moves {
			if n.Moves[i].To, n.Moves[i].Steps = numbers[m.To], slices.Clone(m.Steps); isInProduct(m.To) {
				n.Moves[i].To = 0
			}
			for k := range m.Steps {
				n.Moves[i].Steps[k].Transition -= w.transitions
			}
		}
	}
	return initial, product
}
