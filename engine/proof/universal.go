package proof

// This file checks universal arguments. Along a run from a node the rank falls again and again. On
// an infinite run, take the first component that falls infinitely often: from some time on it never
// rises. A term cannot do that, so it is a pair, requested for ever and never answered, and the run
// is unfair.

import (
	"context"
	"errors"
	"fmt"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/path"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// wellScoped checks that the nodes of u mention only what they may.
func wellScoped(q *question.Question, u *argument.Universal) error {
	s := scope{program: q.Program}
	pairs := len(q.Pairs) + len(u.Lemmas)
	for i := range u.Nodes {
		n := &u.Nodes[i]
		s.location(n.Location)
		s.require(n.Location != q.Target, "a node lies at the target")
		s.formula(n.Formula)
		s.ghosts(n.Ghosts)
		s.rank(len(n.Rank))
		for _, c := range n.Rank {
			s.term(c.Term)
			s.require(!c.IsPair || c.Pair >= 0 && c.Pair < pairs, "a rank names a fairness pair that does not exist")
		}
	}
	return s.err
}

// universal owes that no bad run starts in a node of u.
func (o *obligations) universal(ctx context.Context, q *question.Question, u *argument.Universal) error {
	if err := wellScoped(q, u); err != nil {
		return err
	}
	nodesAt := map[logic.Location][]int{}
	for i, n := range u.Nodes {
		nodesAt[n.Location] = append(nodesAt[n.Location], i)
	}
	q, err := o.lemmas(ctx, q, u)
	if err != nil {
		return err
	}
	isEnd := func(l logic.Location) bool { return l == q.Target || nodesAt[l] != nil }
	whole := &outlook{q.Program.Outgoing, func(l logic.Location) []int { return nodesAt[l] }}
	crowd := newCrowd(ctx, q, u, nodesAt)
	for i, n := range u.Nodes {
		if err := interrupted(ctx); err != nil {
			return err
		}
		ahead := whole
		if crowd != nil {
			if ahead, err = crowd.narrow(ctx, i, whole); err != nil {
				return err
			}
		}
		if ahead == nil || n.Formula.IsFalse() {
			continue
		}
		e := path.New(q, o.known, n.Location)
		e.Within(n.Formula)
		ends, err := e.Along(ahead.outgoing, n.Location, isEnd)
		if err != nil {
			return unbroken(q.Program, err)
		}
		var escapes []logic.Formula
		for _, end := range ends {
			after := end.WithGhosts(n.Ghosts)
			var lands []logic.Formula
			for _, j := range ahead.nodesAt(end.Location) {
				next := &u.Nodes[j]
				if lower := falls(changes(n.Rank, next.Rank, end, after), logic.False()); !lower.IsFalse() {
					lands = append(lands, logic.And(next.Formula.Substitute(after), lower))
				}
			}
			escapes = append(escapes, logic.And(end.Reached, logic.Not(logic.Or(lands...))))
		}
		o.owe(e, logic.And(n.Formula, logic.Or(escapes...)), func() string {
			return fmt.Sprintf("every path from node %d at %s leads to a node of lower rank", i, place(q.Program, n.Location))
		})
	}
	return interrupted(ctx)
}

func changes(from, to argument.Rank, end *path.Point, after logic.Substitution) (list []change) {
	for i := range min(len(from), len(to)) {
		switch a, b := from[i], to[i]; {
		case !a.IsPair && !b.IsPair:
			list = append(list, change{a.Term, b.Term.Substitute(after)})
		case a.IsPair && b.IsPair && a.Pair == b.Pair:
			list = append(list, change{after: end.Pair(a.Pair)})
		default:
			return list
		}
	}
	return list
}

// unbroken rejects a certificate for a cycle that it leaves without a node.
func unbroken(p *logic.Program, err error) error {
	if cycle, is := errors.AsType[*path.CycleError](err); is {
		return reject("the cycle through %s has no node", place(p, cycle.Location))
	}
	return err
}
