package backward

// This file lists the paths between the places.

import (
	"errors"
	"maps"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/logic"
)

const (
	mostSteps   = 400 // in all
	largestTerm = 400
)

var errBranches = errors.New("the program has too many paths to go backwards along each")

// A step is a path, in terms of the state at its beginning and of locals that may have any value.
type step struct {
	from   logic.Location
	guard  logic.Formula
	values map[logic.Var]logic.Term
	locals int
}

func (s *step) value(v logic.Var) (logic.Term, bool) {
	value, isChanged := s.values[v]
	return value, isChanged
}

// survey makes the places.
func (s *search) survey() error {
	graph := make(digraph.Graph, len(s.Program.Locations()))
	for _, t := range s.Program.Transitions() {
		if !t.Guard.IsFalse() {
			graph.Add(int(t.From), int(t.To))
		}
	}
	components, _ := graph.Components()
	distances := graph.Reverse().Distances(int(s.Target))
	counters := map[int]map[logic.Var]bool{}
	for _, t := range s.Program.Transitions() {
		for _, u := range t.Updates {
			if c := components[t.From]; c == components[t.To] && u.Value.Sub(u.Var.Term()).IsConstant() {
				if counters[c] == nil {
					counters[c] = map[logic.Var]bool{}
				}
				counters[c][u.Var] = true
			}
		}
	}
	s.places = map[logic.Location]*place{}
	sources := slices.Sorted(maps.Keys(s.Known))
	for _, l := range append(sources, s.Target) {
		bounds := slices.DeleteFunc(lia.NewCube(s.Known[l]), func(f logic.Formula) bool { return !lia.IsLinear(f) || ground.IsGeneral(f) })
		s.places[l] = &place{known: s.Known[l], bounds: bounds, component: components[l], counters: counters[components[l]], steps: map[logic.Location][]*step{}}
	}
	count := 0
	var follow func(so *step, at logic.Location) error
	follow = func(so *step, at logic.Location) error {
		for _, i := range s.Program.Outgoing(at) {
			t := &s.Program.Transitions()[i]
			if distances[t.To] < 0 {
				continue
			}
			next, isSmall := so.then(t, s.guard(t))
			switch end := s.places[t.To]; {
			case next.guard.IsFalse():
			case !isSmall || count == mostSteps:
				return errBranches
			case end != nil:
				end.steps[so.from], count = append(end.steps[so.from], next), count+1
			default:
				if err := follow(next, t.To); err != nil {
					return err
				}
			}
		}
		return nil
	}
	for _, l := range sources {
		if l != s.Target && !s.Known[l].IsFalse() {
			if err := follow(&step{from: l, values: map[logic.Var]logic.Term{}}, l); err != nil {
				return err
			}
		}
	}
	return nil
}

// guard leaves out that an assertion holds, since a state in which it does not leads to the target as well. It also
// leaves out that a cell is in the range of its type, and what an access to memory takes for granted.
func (s *search) guard(t *logic.Transition) logic.Formula {
	var choices, failures []lia.Cube
	for _, i := range s.Program.Outgoing(t.From) {
		if other := &s.Program.Transitions()[i]; !other.Guard.IsFalse() {
			choices = append(choices, other.Guard.Conjuncts())
			if s.isDoomed(other.To) && !s.isDoomed(t.To) {
				failures = append(failures, logic.Not(other.Guard).Conjuncts())
			}
		}
	}
	isAccess := !ground.IsPlain(t.Guard) || slices.ContainsFunc(t.Updates, func(u logic.Update) bool { return !ground.IsPlainTerm(u.Value) })
	return logic.And(slices.DeleteFunc(slices.Clone(t.Guard.Conjuncts()), func(f logic.Formula) bool {
		isAsserted := slices.ContainsFunc(failures, func(c lia.Cube) bool { return c.Has(f) })
		isShared := !slices.ContainsFunc(choices, func(c lia.Cube) bool { return !c.Has(f) })
		isKept := s.Grain == Fine && ground.IsPlain(f)
		return !lia.Mentions(f, lia.IsLocal) && !isKept && (isAsserted || isTypeRange(f) || isAccess && isShared && ground.IsPlain(f))
	})...)
}

// isTypeRange reports whether f keeps a cell within one end of the range of a type.
func isTypeRange(f logic.Formula) bool {
	t := f.Term()
	return f.Kind() == logic.NonNegative && len(t.Monomials()) == 0 && len(t.Operations()) == 1 && t.Operations()[0].Operator == logic.Read &&
		slices.ContainsFunc([]int{7, 8, 15, 16, 31, 32, 63, 64}, func(bits int) bool {
			room := logic.PowerOfTwo(bits).Sub(t.Constant())
			return room.Is(0) || room.Is(1)
		})
}

// isDoomed reports whether the only way on from a location is to the target.
func (s *search) isDoomed(l logic.Location) bool {
	for l != s.Target && s.places[l] == nil && len(s.Program.Outgoing(l)) == 1 && s.Program.Transitions()[s.Program.Outgoing(l)[0]].Guard.IsTrue() {
		l = s.Program.Transitions()[s.Program.Outgoing(l)[0]].To
	}
	return l == s.Target
}

// then returns the step that goes on by a transition, with that guard in place of its own.
func (s *step) then(t *logic.Transition, guard logic.Formula) (next *step, isSmall bool) {
	next = &step{s.from, s.guard, maps.Clone(s.values), s.locals}
	var locals []logic.Term
	before := func(v logic.Var) (logic.Term, bool) {
		if i, isLocal := v.Local(); isLocal {
			return locals[i], true
		}
		return s.value(v)
	}
	for _, local := range t.Locals {
		if local.Role == logic.Defined {
			if locals = append(locals, local.Value.Substitute(before)); lia.Size(locals[len(locals)-1]) > largestTerm {
				return next, false
			}
			continue
		}
		locals = append(locals, logic.LocalVar(next.locals).Term())
		next.guard, next.locals = logic.And(next.guard, local.Given.Substitute(before)), next.locals+1
	}
	next.guard, isSmall = logic.And(next.guard, guard.Substitute(before)), true
	for _, u := range t.Updates {
		next.values[u.Var] = u.Value.Substitute(before)
		isSmall = isSmall && lia.Size(next.values[u.Var]) <= largestTerm
	}
	if lia.NewCube(next.guard).IsFalse() {
		next.guard = logic.False()
	}
	return next, isSmall
}
