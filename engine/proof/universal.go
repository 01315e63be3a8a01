package proof

// This file checks universal arguments. Along a run from a node the rank falls again and again. On
// an infinite run, take the first component that falls infinitely often: from some time on it never
// rises. A term cannot do that, so it is a pair, requested for ever and never answered, and the run
// is unfair.

import (
	"context"
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// universal owes that no bad run starts in a node of u.
func (o *obligations) universal(ctx context.Context, q *question.Question, u *argument.Universal) error {
	s := scope{program: q.Program}
	pairs := len(q.Pairs) + len(u.Lemmas)
	nodesAt := map[logic.Location][]*argument.UniversalNode{}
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
		nodesAt[n.Location] = append(nodesAt[n.Location], n)
	}
	if s.err != nil {
		return s.err
	}
	q, err := o.lemmas(ctx, q, u)
	if err != nil {
		return err
	}
	isEnd := func(l logic.Location) bool { return l == q.Target || nodesAt[l] != nil }
	for i, n := range u.Nodes {
		if err := interrupted(ctx); err != nil {
			return err
		}
		if n.Formula.IsFalse() {
			continue
		}
		e := newEncoder(q)
		ends, err := e.region(n.Location, isEnd)
		if err != nil {
			return err
		}
		var escapes []logic.Formula
		for _, end := range ends {
			after := end.withGhosts(n.Ghosts)
			var lands []logic.Formula
			for _, next := range nodesAt[end.arrivals[0].transition.To] {
				if lower := falls(changes(n.Rank, next.Rank, end, after), logic.False()); !lower.IsFalse() {
					lands = append(lands, logic.And(next.Formula.Substitute(after), lower))
				}
			}
			escapes = append(escapes, logic.And(end.reached, logic.Not(logic.Or(lands...))))
		}
		o.owe(e, n.Location, logic.And(n.Formula, logic.Or(escapes...)), func() string {
			return fmt.Sprintf("every path from node %d at %s leads to a node of lower rank", i, place(q.Program, n.Location))
		})
	}
	return interrupted(ctx)
}

func changes(from, to argument.Rank, end *point, after logic.Substitution) (list []change) {
	for i := range min(len(from), len(to)) {
		switch a, b := from[i], to[i]; {
		case !a.IsPair && !b.IsPair:
			list = append(list, change{a.Term, b.Term.Substitute(after)})
		case a.IsPair && b.IsPair && a.Pair == b.Pair:
			list = append(list, change{after: end.pair(a.Pair)})
		default:
			return list
		}
	}
	return list
}

// region encodes all paths from the source up to the first location that is an end, and returns a
// point for each end that they reach.
func (e *encoder) region(source logic.Location, isEnd func(logic.Location) bool) ([]*point, error) {
	p := e.question.Program
	var inner, ends []logic.Location // inner is in postorder
	open := map[logic.Location]bool{}
	var visit func(l logic.Location) error
	visit = func(l logic.Location) error {
		for _, i := range p.Outgoing(l) {
			next := p.Transitions()[i].To
			switch isOpen, seen := open[next]; {
			case isOpen:
				return reject("the cycle through %s has no node", place(p, next))
			case seen:
			case isEnd(next):
				open[next], ends = false, append(ends, next)
			default:
				open[next] = true
				if err := visit(next); err != nil {
					return err
				}
				open[next], inner = false, append(inner, next)
			}
		}
		return nil
	}
	if err := visit(source); err != nil {
		return nil, err
	}
	arrivals := map[logic.Location][]*arrival{}
	leave := func(l logic.Location, from *point) {
		for _, i := range p.Outgoing(l) {
			t := &p.Transitions()[i]
			a := from.step(t, e.fresh)
			a.taken = logic.And(from.reached, a.taken)
			arrivals[t.To] = append(arrivals[t.To], a)
		}
	}
	leave(source, e.point())
	for _, l := range slices.Backward(inner) {
		leave(l, e.merge(arrivals[l]))
	}
	points := make([]*point, len(ends))
	for i, l := range ends {
		points[i] = e.merge(arrivals[l])
	}
	return points, nil
}

// merge returns the point that is reached if one of the arrivals is taken.
func (e *encoder) merge(arrivals []*arrival) *point {
	taken := make([]logic.Formula, len(arrivals))
	for i, a := range arrivals {
		if len(arrivals) > 1 {
			// Two guards may hold together, so which one is taken needs a variable of its own.
			selected := logic.Gt(e.fresh(), logic.Term{})
			e.facts = append(e.facts, logic.Implies(selected, a.taken))
			a.taken = selected
		}
		taken[i] = a.taken
	}
	p := e.point(arrivals...)
	p.reached = e.flag(logic.Or(taken...))
	return p
}
