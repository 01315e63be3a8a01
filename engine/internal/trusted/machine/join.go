package machine

// This file follows all executions as one, by joining the states that meet at a location, as bounded model
// checkers do (Clarke, Kroening and Lerda, TACAS 2004). Branches then cost no query, and do not multiply.
//
// A query about a joined state has the facts of the symbols from both sides. So none may rest on its own path.

import (
	"context"
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/logic"
)

// ExhaustJoined is [Walk.Exhaust] with joins.
func (w *Walk) ExhaustJoined(ctx context.Context, s *State, target logic.Location, steps int) (err error) {
	rank, isHead := w.schedule()
	asked, turns := map[logic.Location]*Path{}, map[logic.Location]int{}
	for pending := []branch{{State: s}}; len(pending) > 0 && err == nil; {
		b, isOver := pending[0], false
		pending = pending[1:]
		edges, hasCaller := w.Edges(b.State)
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case b.Location == target:
			isOver, err = true, w.Forbid(ctx, b.State, logic.True(), "reaches the target")
		case b.steps > steps:
			isOver, err = true, w.Forbid(ctx, b.State, logic.True(), fmt.Sprintf("takes more than %d steps", steps))
		case !hasCaller:
			isOver, err = true, w.Forbid(ctx, b.State, logic.True(), noCaller)
		case isHead[b.Location] && asked[b.Location] != b.Path:
			// Turns that cannot happen do no harm, so the question whether a loop goes on comes ever more seldom.
			asked[b.Location], turns[b.Location] = b.Path, turns[b.Location]+1
			if n := turns[b.Location]; n > 1 && n%(1+n/4) == 0 {
				if isOver, err = w.Excludes(ctx, b.State, logic.True()); isOver {
					turns[b.Location] = 0
				}
			}
		}
		for i := 0; i < len(edges) && !isOver && err == nil; i++ {
			var next *State
			if next, err = w.successor(b.State, edges[i]); next != nil && err == nil {
				pending = w.add(pending, branch{State: next, steps: b.steps + 1}, rank)
			}
		}
	}
	return err
}

// successor returns the state after a transition, or nil if it plainly cannot be taken.
func (w *Walk) successor(s *State, transition int) (*State, error) {
	first := len(w.symbols)
	a := w.Try(s, transition, w.Any)
	for i := first; i < len(w.symbols); i++ {
		if w.symbols[i].Local != nil {
			a.Guard = logic.And(a.Guard, w.symbols[i].Fact)
		}
	}
	if a.Guard.IsFalse() {
		return nil, nil
	}
	// What is known of a new value goes into the guard. Its fact is only a range, which it can meet off the path too.
	known := w.learn(nil, a.Guard)
	for i := first; i < len(w.symbols); i++ {
		if v := logic.LocalVar(i); w.symbols[i].Local != nil {
			w.symbols[i].Fact = w.boundsOf(known, v).confining(v.Term())
		}
	}
	next := s.Clone()
	if w.Assume(next, a.Guard); w.Step != nil {
		if err := w.Step(next, a); err != nil {
			return nil, err
		}
	}
	return next, w.Take(next, a)
}

// add puts b among the pending branches, which are in the order of their locations' ranks.
func (m *Machine) add(pending []branch, b branch, rank []int) []branch {
	i, found := slices.BinarySearchFunc(pending, rank[b.Location], func(other branch, r int) int { return rank[other.Location] - r })
	if !found || pending[i].Location != b.Location || pending[i].stack != b.stack {
		return slices.Insert(pending, i, b)
	}
	pending[i] = branch{State: m.join(pending[i].State, b.State), steps: max(pending[i].steps, b.steps)}
	return pending
}

// join returns a state that stands for those of s and of t, which have one location and stack.
func (m *Machine) join(s, t *State) *State {
	both := &State{Location: s.Location, Values: slices.Clone(s.Values), Path: s.Path, stack: s.stack}
	var left, right []logic.Formula
	for other := t.Path; both.Path != other; {
		if both.Path.length() >= other.length() {
			left, both.Path = append(left, both.Path.Condition), both.Path.Before
		} else {
			right, other = append(right, other.Condition), other.Before
		}
	}
	m.scope(both)
	isLeft := logic.And(left...)
	if !isLeft.IsAtom() || logic.Not(isLeft).Compare(logic.And(right...)) != 0 {
		// The two may overlap, so a symbol says which is meant.
		side := logic.LocalVar(len(m.symbols)).Term()
		m.declare(Symbol{Fact: interval{finite(logic.Int{}), finite(logic.NewInt(1))}.confining(side)})
		isLeft = logic.Gt(side, logic.Term{})
		either := logic.Or(logic.And(append(left, isLeft)...), logic.And(append(right, logic.Not(isLeft))...))
		m.Assume(both, logic.Gt(m.name(valueOf(logic.If(either, logic.Num(1), logic.Term{}))).Term(), logic.Term{}))
	}
	for v, value := range s.Values {
		both.Values[v] = m.either(isLeft, value, t.Values[v])
	}
	return both
}

// either returns the value that is a where the condition holds, and b elsewhere.
func (m *Machine) either(condition logic.Formula, a, b Value) Value {
	switch {
	case a.table == nil && b.table == nil && (a.term == b.term && a.number.Cmp(b.number) == 0 || a.Term().Compare(b.Term()) == 0):
		return a
	case a.table == nil && b.table == nil:
		return m.name(valueOf(logic.If(condition, a.Term(), b.Term())))
	case a.table == b.table:
		return a
	}
	// Both sides go back to one table, so without a memory a read would double its work at each join.
	cells := map[[2]string]Value{}
	return Table(func(object, offset Value) Value {
		address := [2]string{object.Term().String(), offset.Term().String()}
		if _, isRead := cells[address]; !isRead {
			known := m.known
			m.known = nil
			cell := m.either(condition, m.read(a, object, offset), m.read(b, object, offset))
			m.known, cells[address] = known, cell
		}
		return cells[address]
	})
}

// deepestLoop keeps the ranking of a tangled graph from taking quadratic time.
const deepestLoop = 12

// schedule ranks the locations so that states wait for each other: a loop's head comes after its body, and before
// what follows the loop. Any other order would be as sound.
func (m *Machine) schedule() (rank []int, isHead []bool) {
	whole := digraph.Of(m.Program)
	order, _ := whole.Order(int(m.Program.Start()))
	rank, isHead = make([]int, len(whole)), make([]bool, len(whole))
	count := 0
	var place func(locations []int, depth int)
	place = func(locations []int, depth int) {
		part, numbers := make(digraph.Graph, len(locations)), map[int]int{}
		for i, l := range locations {
			numbers[l] = i
		}
		for i, l := range locations {
			for _, next := range whole[l] {
				if j, isWithin := numbers[next]; isWithin && (depth < deepestLoop || j > i) {
					part.Add(i, j)
				}
			}
		}
		component, components := part.Components()
		members := make([][]int, components)
		for i, l := range locations {
			members[component[i]] = append(members[component[i]], l)
		}
		for _, loop := range slices.Backward(members) {
			place(loop[1:], depth+1)
			count++
			rank[loop[0]], isHead[loop[0]] = count, len(loop) > 1 || slices.Contains(whole[loop[0]], loop[0])
		}
	}
	place(order, 0)
	return rank, isHead
}
