package temporal

// This file finds the states that matter: the initial ones, and an invariant that covers all after them.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/invariant"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/temporal/finite"
	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// observed returns a condition on the variables that the property mentions, which keeps them live.
func observed(property logic.Property) logic.Formula {
	var vars []logic.Var
	var visit func(t *logic.Temporal)
	visit = func(t *logic.Temporal) {
		vars = append(vars, lia.Variables(t.Condition)...)
		for _, operand := range t.Operands {
			visit(operand)
		}
	}
	visit(property.Formula)
	for _, pair := range property.Fairness {
		visit(pair.Request)
		visit(pair.Response)
	}
	var sum logic.Term
	for _, v := range vars {
		sum = sum.Add(v.Term())
	}
	return logic.Ge(sum, logic.Term{})
}

// initialStates returns a condition for each location that covers the initial states, and is exact
// unless a set-up edge is beyond linear arithmetic.
func initialStates(ctx context.Context, p *logic.Program) (demand, error) {
	var all logic.Term
	for v := range p.Variables() {
		all = all.Add(logic.Var(v).Term())
	}
	q := question.Initial(p, question.Everywhere(logic.Ge(all, logic.Term{})))
	roots := []flow.Root{{Location: q.Program.Start()}}
	for _, l := range question.InitialLocations(p) {
		roots = append(roots, flow.Root{Location: l, Condition: logic.False()})
	}
	g, err := flow.Build(ctx, q, roots...)
	if err != nil {
		return nil, err
	}
	initial := demand(slices.Repeat([]logic.Formula{logic.False()}, len(p.Locations())))
	for _, r := range g.Rules {
		if to := g.Vertices[r.To]; r.From != flow.Entry && r.To != flow.Target {
			initial[to.Location] = logic.Or(initial[to.Location], r.Image(nil, to.IsLive).Formula())
		}
	}
	return initial, nil
}

// survey fills in the initial states and the invariant, which is inductive from each location to the next.
func (e *Evaluation) survey(ctx context.Context) (err error) {
	defer journal.Phase(ctx, "reachable states")()
	p := e.plan.Program
	if e.initial, err = initialStates(ctx, p); err != nil {
		return err
	}
	e.reachable = make(demand, len(p.Locations()))
	if !slices.ContainsFunc(e.plan.Quantified, isNested) {
		return nil
	}
	return e.findInvariant(ctx)
}

func (e *Evaluation) findInvariant(ctx context.Context) error {
	p := e.plan.Program
	e.surveyed = true
	draft := logic.Draft{Variables: p.Variables(), Locations: append(slices.Clone(p.Locations()), logic.Label{}), Transitions: slices.Clone(p.Transitions())}
	watcher, watched := logic.Location(len(p.Locations())), observed(e.plan.Property)
	var roots []flow.Root
	for l := range watcher {
		draft.Transitions = append(draft.Transitions, logic.Transition{From: l, To: watcher, Guard: watched})
		roots = append(roots, flow.Root{Location: l, Condition: e.initial[l]})
	}
	program, err := logic.NewProgram(draft)
	if err != nil {
		return err
	}
	g, err := flow.Build(ctx, &question.Question{Program: program, Target: watcher}, roots...)
	if err != nil {
		return err
	}
	for v, f := range e.invariants(ctx, g)[flow.Target+1:] {
		e.reachable[g.Vertices[flow.Target+1+v].Location] = f
	}
	return context.Cause(ctx)
}

// isNested reports whether a quantified formula has another inside it.
func isNested(s *question.Subformula) bool {
	return slices.ContainsFunc(s.Parts, func(part *question.Subformula) bool { return !part.IsPropositional() })
}

func (e *Evaluation) invariants(ctx context.Context, g *flow.Graph) []logic.Formula {
	found := make([]logic.Formula, len(g.Vertices))
	if space := finite.Explore(ctx, g, e.States/statesPerProgramState); space != nil {
		for v, states := range space.ByVertex(func(state int) bool { return state > flow.Target }) {
			found[v] = space.Exactly(states)
		}
		return found
	}
	invariant.Intervals(ctx, g)
	e.Relate(ctx, g)
	for v, x := range g.Vertices {
		found[v] = x.Invariant.Formula()
	}
	return found
}

// statesPerProgramState is the room left for a product to be larger than the program.
const statesPerProgramState = 8

// after returns the invariant at the locations that the wanted states may lead to.
func (e *Evaluation) after(wanted demand) demand {
	later := slices.Clone(e.reachable)
	for l, isReached := range e.beyond(wanted) {
		if !isReached {
			later[l] = logic.False()
		}
	}
	return later
}

// beyond marks the locations to which the program's graph leads from the wanted states.
func (e *Evaluation) beyond(wanted demand) []bool {
	edges := digraph.Of(e.plan.Program)
	var sources []int
	for l, f := range wanted {
		if !f.IsFalse() {
			sources = append(sources, l)
		}
	}
	reached := make([]bool, len(wanted))
	for l, distance := range edges.Distances(sources...) {
		reached[l] = distance >= 0
	}
	return reached
}
