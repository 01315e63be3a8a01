package temporal

// This file finds the states that can take a step, whether they are reachable or not.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/temporal/partition"
	"github.com/t2verify/t2verify/engine/internal/search/witness"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// steps is the answer to [question.Step], at the locations where a state may repeat.
type steps struct {
	value
	program *logic.Program
	// plain lists the locations whose guards say it all, and rest sorts the states at the others.
	plain []logic.Location
	rest  *partition.Partition
}

func findSteps(ctx context.Context, settings partition.Settings, p *logic.Program) (s *steps, err error) {
	s = &steps{program: p}
	wanted := demand(slices.Repeat([]logic.Formula{logic.False()}, len(p.Locations())))
	var stuck []logic.Formula
	for l := range logic.Location(len(wanted)) {
		if !question.MayRepeat(p, l) {
			continue
		}
		var unmet []logic.Formula
		for _, i := range p.Outgoing(l) {
			t := &p.Transitions()[i]
			if unmet = append(unmet, logic.Not(t.Guard)); t.Uncertain || !t.Sure.IsTrue() || lia.Mentions(t.Guard, lia.IsLocal) {
				wanted[l] = logic.True()
			}
		}
		if wanted[l].IsFalse() {
			s.plain, stuck = append(s.plain, l), append(stuck, lia.NewCube(unmet...).Formula())
		}
	}
	settings.States = 0
	if s.rest, s.value, err = solve(ctx, settings, question.Step(p), wanted, true); err != nil {
		return nil, err
	}
	for i, status := range settings.Pool.SolveAll(ctx, stuck, queryLimit) {
		if status == solver.Unsat {
			stuck[i] = logic.False()
		}
		s.is[false][s.plain[i]], s.is[true][s.plain[i]] = stuck[i], logic.Not(stuck[i])
	}
	return s, context.Cause(ctx)
}

func (s *steps) surelyStuck(l logic.Location) logic.Formula { return s.is[false][l] }

func (s *steps) possiblyStuck(l logic.Location) logic.Formula { return s.possible(false, l) }

// universal returns the argument for the states that are surely stuck.
func (s *steps) universal() *argument.Universal {
	u := &argument.Universal{}
	if s.rest != nil {
		u.Nodes = slices.Clone(s.rest.Universal.Nodes)
	}
	for _, l := range s.plain {
		if !s.is[false][l].IsFalse() {
			u.Nodes = append(u.Nodes, argument.UniversalNode{Location: l, Formula: s.is[false][l]})
		}
	}
	if len(u.Nodes) == 0 {
		return nil
	}
	return u
}

// existential returns the argument for the states that surely are not. Where that is all of them it says so
// in one node, which leaves the products no cycle there.
func (s *steps) existential(ctx context.Context, pool *solver.Pool) (*argument.Existential, error) {
	x := &argument.Existential{Nodes: []argument.ExistentialNode{{Location: logic.Location(len(s.exact))}}}
	for _, l := range s.plain {
		n := argument.ExistentialNode{Location: l, Formula: s.is[true][l]}
		for _, i := range s.program.Outgoing(l) {
			step := argument.Step{Transition: i}
			for _, local := range s.program.Transitions()[i].Locals {
				if local.Role == logic.Chosen {
					step.Choices = append(step.Choices, logic.Term{})
				}
			}
			n.Moves = append(n.Moves, argument.Move{Steps: []argument.Step{step}})
		}
		if !n.Formula.IsFalse() {
			x.Nodes = append(x.Nodes, n)
		}
	}
	if s.rest == nil {
		return x, nil
	}
	others, err := s.rest.Existential(ctx, pool)
	if err != nil {
		return nil, err
	}
	cases := make([][]argument.Move, len(s.exact)+1)
	for i, n := range others.Nodes {
		cases[n.Location] = append(cases[n.Location], argument.Move{To: len(x.Nodes) + i})
	}
	x = witness.Union(x, others)
	for l := range logic.Location(len(s.exact)) {
		if len(cases[l]) > 0 && s.possiblyStuck(l).IsFalse() {
			x.Nodes = append(x.Nodes, argument.ExistentialNode{Location: l, Moves: cases[l]})
		}
	}
	return x, nil
}
