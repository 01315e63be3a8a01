package proof

// This file checks existential arguments. From a node some move always leads to a node, so there is
// a run that reaches the target or never ends. It takes infinitely many steps, because moves without
// steps form no cycle. It is fair, because a pair's rank cannot fall for ever between responses.

import (
	"context"
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/engine/internal/trusted/path"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// existential owes that a bad run starts in every state of every node of x.
func (o *obligations) existential(ctx context.Context, q *question.Question, x *argument.Existential) error {
	if err := wellFormed(q, x); err != nil {
		return err
	}
	for i := range x.Nodes {
		n := &x.Nodes[i]
		if n.Location == q.Target {
			continue
		}
		e := path.New(q, o.known, n.Location)
		e.Within(n.Formula)
		var works []logic.Formula
		for _, m := range n.Moves {
			if err := interrupted(ctx); err != nil {
				return err
			}
			works = append(works, move(e, q, n, m, &x.Nodes[m.To]))
		}
		o.owe(e, logic.And(n.Formula, logic.Not(logic.Or(works...))), func() string {
			return fmt.Sprintf("every state of node %d at %s has a move that works", i, place(q.Program, n.Location))
		})
	}
	return interrupted(ctx)
}

// move returns the condition under which m is possible and keeps its promises.
func move(e *path.Encoder, q *question.Question, from *argument.ExistentialNode, m argument.Move, to *argument.ExistentialNode) logic.Formula {
	var lets []logic.Term
	bind := func(t logic.Term) logic.Term {
		return e.Name(t.Substitute(func(v logic.Var) (logic.Term, bool) {
			if i, local := v.Local(); local {
				return lets[i], true
			}
			return logic.Term{}, false
		}))
	}
	for _, t := range m.Lets {
		lets = append(lets, bind(t))
	}
	at := e.Follow(each(m.Steps, func(s argument.Step) int { return s.Transition }), func(i int) func() logic.Term {
		choices := m.Steps[i].Choices
		return func() logic.Term {
			choice := bind(choices[0])
			choices = choices[1:]
			return choice
		}
	})
	ghosts := make([]logic.Update, len(m.Ghosts))
	for i, u := range m.Ghosts {
		ghosts[i] = logic.Update{Var: u.Var, Value: bind(u.Value)}
	}
	after := at.WithGhosts(ghosts)
	conditions := []logic.Formula{at.Reached, to.Formula.Substitute(after)}
	if to.Location == q.Target {
		return logic.And(conditions...)
	}
	for i := range q.Pairs {
		// A shorter tuple counts as padded with zeros.
		list := make([]change, max(len(from.Ranks[i]), len(to.Ranks[i])))
		for j, t := range from.Ranks[i] {
			list[j].before = t
		}
		for j, t := range to.Ranks[i] {
			list[j].after = t.Substitute(after)
		}
		met := at.Pair(i)
		conditions = append(conditions, logic.Or(logic.Gt(met, logic.Term{}), falls(list, logic.Eq(met, logic.Term{}))))
	}
	return logic.And(conditions...)
}

func wellFormed(q *question.Question, x *argument.Existential) error {
	s := scope{program: q.Program}
	stays := make(digraph.Graph, len(x.Nodes))
	for i, n := range x.Nodes {
		s.lets = 0
		s.location(n.Location)
		s.formula(n.Formula)
		s.require(len(n.Ranks) == len(q.Pairs), "a node does not have one rank for each fairness pair")
		for _, rank := range n.Ranks {
			s.rank(len(rank))
			for _, t := range rank {
				s.term(t)
			}
		}
		for _, m := range n.Moves {
			if m.To < 0 || m.To >= len(x.Nodes) {
				return reject("a move leads to a node that does not exist")
			}
			s.require(s.path(n.Location, m) == x.Nodes[m.To].Location, "a move does not end where its node is")
			if len(m.Steps) == 0 {
				s.require(m.To != i, "a move without steps leads back to its own node")
				stays.Add(i, m.To)
			}
		}
	}
	s.require(isAcyclic(stays), "moves without steps form a cycle")
	return s.err
}

// isAcyclic removes vertices that no edge enters for as long as there are any. A search in depth would
// let the certificate decide how far the stack grows.
func isAcyclic(g digraph.Graph) bool {
	entering := make([]int, len(g))
	for _, v := range slices.Concat(g...) {
		entering[v]++
	}
	var removed []int
	for v, count := range entering {
		if count == 0 {
			removed = append(removed, v)
		}
	}
	for i := 0; i < len(removed); i++ {
		for _, v := range g[removed[i]] {
			if entering[v]--; entering[v] == 0 {
				removed = append(removed, v)
			}
		}
	}
	return len(removed) == len(g)
}

// path checks a move that begins at the location, and returns where it ends.
func (s *scope) path(at logic.Location, m argument.Move) logic.Location {
	s.lets = 0
	for _, t := range m.Lets {
		s.term(t)
		s.lets++
	}
	s.ghosts(m.Ghosts)
	for _, step := range m.Steps {
		if step.Transition < 0 || step.Transition >= len(s.program.Transitions()) {
			s.require(false, "a move takes a transition that does not exist")
			break
		}
		t := &s.program.Transitions()[step.Transition]
		s.require(t.From == at, "the steps of a move do not form a path")
		s.require(!t.Uncertain, "a move takes a transition that the real program may lack")
		chosen := 0
		for _, local := range t.Locals {
			if local.Role != logic.Chosen {
				continue
			}
			if chosen < len(step.Choices) && local.IsMap {
				s.table(step.Choices[chosen])
			} else if chosen < len(step.Choices) {
				s.term(step.Choices[chosen])
			}
			chosen++
		}
		s.require(len(step.Choices) == chosen, "a step does not have one value for each choice")
		at = t.To
	}
	return at
}
