// Package automaton translates a path formula into a generalised Büchi automaton with acceptance on
// its edges, by Couvreur's tableau (FM 1999). A state is a set of formulas that the rest of the path
// must satisfy, and states that have the same edges are one.
//
// The checker trusts this package. Certificates refer to states and edges by number, so the
// automaton of a formula must never change.
package automaton

import (
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// An Automaton reads a path one state at a time, beginning in its state 0. It accepts if it can go
// on for ever without, from some time on, postponing the same promise on every edge.
type Automaton struct {
	// Atoms are the largest state formulas in the path formula, without outer negations.
	Atoms []*logic.Temporal
	// Edges are listed by the state that they leave.
	Edges [][]Edge
	// Promises counts the eventualities that an edge can postpone.
	Promises int
	// Done is the state that accepts every path, or -1.
	Done int
}

// A Literal is one of the atoms, or its negation.
type Literal struct {
	Atom    int
	Negated bool
}

// An Edge reads a state of which all its literals are true.
type Edge struct {
	Label     []Literal
	To        int
	Postponed []int
}

// The limits on an automaton. They may be raised, but not lowered.
const (
	MostStates   = 1000
	MostPromises = 32
	mostWork     = 20_000_000
)

// ErrTooLarge says that a formula is beyond the limits.
var ErrTooLarge = fmt.Errorf("the automaton of a path formula is too large (the limits are %d states, %d eventualities "+
	"and about a thousand edges from one state); check the parts of the formula one at a time", MostStates, MostPromises)

// A step is one way to satisfy a set of formulas. Its three sets are sorted.
type step struct {
	now       []int // the literals that must hold, each as 2*atom, plus 1 if negated
	later     []int // the formulas that must hold from the next state on
	postponed []int // the untils among those that were not fulfilled now
}

type translator struct {
	formulas []formula
	numbers  map[formula]int
	states   map[*logic.Temporal]bool
	atoms    []*logic.Temporal
	steps    map[int][]step
	work     int
}

// spend counts work, and reports whether it is still within the limit.
func (t *translator) spend(work int) bool {
	t.work += work
	return t.work <= mostWork
}

// Translate returns the automaton that accepts the paths of which the formula is true.
func Translate(path *logic.Temporal) (*Automaton, error) {
	t := &translator{numbers: map[formula]int{}, states: map[*logic.Temporal]bool{}, steps: map[int][]step{}}
	t.intern(formula{operator: constant})
	t.intern(formula{operator: constant, literal: Literal{Negated: true}})
	a := &Automaton{Done: -1}
	var pending [][]step
	var promises []int
	byFormulas, bySteps := map[string]int{}, map[string]int{}
	state := func(formulas []int) int {
		key := fmt.Sprint(formulas)
		if _, known := byFormulas[key]; !known {
			steps := []step{{}}
			for _, f := range formulas {
				steps = t.both(steps, t.expand(f))
			}
			behaviour := fmt.Sprint(steps)
			if _, known := bySteps[behaviour]; !known {
				bySteps[behaviour], pending = len(pending), append(pending, steps)
			}
			byFormulas[key] = bySteps[behaviour]
		}
		if len(formulas) == 0 {
			a.Done = byFormulas[key]
		}
		return byFormulas[key]
	}
	state([]int{t.normalise(path, plain)})
	for len(a.Edges) < len(pending) {
		var edges []Edge
		for _, s := range pending[len(a.Edges)] {
			e := Edge{To: state(s.later)}
			for _, l := range s.now {
				e.Label = append(e.Label, Literal{Atom: l / 2, Negated: l%2 == 1})
			}
			for _, f := range s.postponed {
				if !slices.Contains(promises, f) {
					promises = append(promises, f)
				}
				e.Postponed = append(e.Postponed, slices.Index(promises, f))
			}
			edges = append(edges, e)
		}
		if a.Edges = append(a.Edges, edges); len(pending) > MostStates || len(promises) > MostPromises || !t.spend(0) {
			return nil, ErrTooLarge
		}
	}
	a.Atoms, a.Promises = t.atoms, len(promises)
	return a, nil
}

// expand returns the ways to satisfy one formula.
func (t *translator) expand(number int) []step {
	steps, known := t.steps[number]
	if known {
		return steps
	}
	switch f := t.formulas[number]; f.operator {
	case constant:
		if number == always {
			steps = []step{{}}
		}
	case literal:
		if steps = []step{{now: []int{2 * f.literal.Atom}}}; f.literal.Negated {
			steps[0].now[0]++
		}
	case and:
		steps = t.both(t.expand(f.left), t.expand(f.right))
	case or:
		steps = t.weakest(slices.Concat(t.expand(f.left), t.expand(f.right)))
	case next:
		steps = []step{{later: []int{f.left}}}
	case until, weakUntil:
		again := step{later: []int{number}}
		if f.operator == until {
			again.postponed = again.later
		}
		steps = t.weakest(slices.Concat(t.expand(f.right), t.both(t.expand(f.left), []step{again})))
	}
	t.steps[number] = steps
	return steps
}

func (t *translator) both(left, right []step) []step {
	if !t.spend(64 * len(left) * len(right)) {
		return nil
	}
	var steps []step
	for _, a := range left {
		for _, b := range right {
			if !slices.ContainsFunc(a.now, func(l int) bool { return slices.Contains(b.now, l^1) }) {
				steps = append(steps, step{union(a.now, b.now), union(a.later, b.later), union(a.postponed, b.postponed)})
			}
		}
	}
	return t.weakest(steps)
}

// weakest sorts the steps, and drops each one that asks for all that another does.
func (t *translator) weakest(steps []step) (kept []step) {
	size := func(s step) int { return len(s.now) + len(s.later) + len(s.postponed) }
	slices.SortFunc(steps, func(a, b step) int {
		if size(a) != size(b) {
			return size(a) - size(b)
		}
		return slices.CompareFunc([][]int{a.later, a.postponed, a.now}, [][]int{b.later, b.postponed, b.now}, slices.Compare)
	})
	for _, s := range steps {
		if t.spend(len(kept)+size(s)) && !slices.ContainsFunc(kept, func(k step) bool {
			return within(k.now, s.now) && within(k.later, s.later) && within(k.postponed, s.postponed)
		}) {
			kept = append(kept, s)
		}
	}
	return kept
}

func union(a, b []int) []int {
	all := slices.Concat(a, b)
	slices.Sort(all)
	return slices.Compact(all)
}

func within(part, whole []int) bool {
	return !slices.ContainsFunc(part, func(n int) bool { _, found := slices.BinarySearch(whole, n); return !found })
}
