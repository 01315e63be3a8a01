// Package backward proves safety of programs over arrays by collecting the states that lead to the target.
//
// It is backward reachability with accelerated loops, as in Alberti, Ghilardi and Sharygina's Booster (ATVA 2014).
// A set of such states is a conjunction that may speak of cells at one or two indices, and means that there are
// such indices. Once a step back adds nothing, all other states are an invariant, which holds for every index.
// A set may have states that do not lead to the target, so meeting the start shows nothing.
package backward

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A Grain says how much of the program the sets keep.
type Grain uint8

// The grains.
const (
	// Coarse forgets that accesses are valid, and what a loop tests of cells that a set does not speak of.
	Coarse Grain = iota
	// Fine keeps the former, and the latter for the turn in which a counter enters a set, as at a string's end.
	Fine
)

// A Search is for an invariant that excludes the target.
type Search struct {
	Pool    *solver.Pool
	Program *logic.Program
	Target  logic.Location
	// Known has an inductive formula for the start and for a location on each cycle.
	Known argument.Invariant
	Grain Grain
}

// mostSets is how many sets one location may get, those that are merged later included, and mostInAll how many
// all may get together.
const mostSets = 60

var mostInAll = [...]int{Coarse: 300, Fine: 50}

const queryLimit = time.Second

var (
	errStart   = errors.New("the states that may lead to the target include the start")
	errTooMany = errors.New("ever more states may lead to the target")
)

// A set is some of the states at a location.
type set struct {
	at    logic.Location
	atoms lia.Cube
	// trails lead to the sets at other heads of the same loop from which this one descends.
	trails map[logic.Location]trail
	// isClosed marks the places from which every step into the set begins in some set.
	isClosed map[logic.Location]bool
}

// A place is a location that has sets.
type place struct {
	known     logic.Formula
	bounds    lia.Cube // the linear part of known
	component int
	counters  map[logic.Var]bool // those that its loop moves by constants
	steps     map[logic.Location][]*step
	sets      []*set
	added     int
}

type search struct {
	Search
	places map[logic.Location]*place
	// indices and turns are variables beyond the program's.
	indices [2]logic.Var
	turns   logic.Var
	added   int
}

// Run returns an invariant that is inductive where the known one holds, and leaves no path to the target.
func (options Search) Run(ctx context.Context) (argument.Invariant, error) {
	defer journal.Phase(ctx, "going backwards")()
	next := logic.Var(len(options.Program.Variables()))
	s := &search{Search: options, indices: [2]logic.Var{next, next + 1}, turns: next + 2}
	if err := s.survey(); err != nil {
		return nil, err
	}
	s.places[s.Target].sets = []*set{{at: s.Target, isClosed: map[logic.Location]bool{}}}
	for into, from := s.open(); into != nil; into, from = s.open() {
		if err := s.extend(ctx, into, from); err != nil {
			return nil, err
		}
	}
	invariant := argument.Invariant{}
	for _, l := range slices.Sorted(maps.Keys(s.Known)) {
		if invariant[l] = s.invariant(l); !invariant[l].IsTrue() {
			journal.Printf(ctx, "at %s: %s", s.Program.Locations()[l].Name, invariant[l].Text(s.Program.Name))
		}
	}
	return invariant, nil
}

// open returns a set and a place from which steps into it are yet to be looked at. Later loops come first, and a
// loop's own turns before the way into it, so that sets have grown as far as they can before others are made of them.
func (s *search) open() (into *set, from logic.Location) {
	var best []int
	locations := slices.Sorted(maps.Keys(s.places))
	for _, l := range locations {
		for _, source := range slices.Sorted(maps.Keys(s.places[l].steps)) {
			i := slices.IndexFunc(s.places[l].sets, func(x *set) bool { return !x.isClosed[source] })
			if i < 0 {
				continue
			}
			order := []int{s.places[source].component, 1, len(s.places[l].sets[i].trails)}
			if source == l {
				order[1] = 0
			}
			if into == nil || slices.Compare(order, best) < 0 {
				into, from, best = s.places[l].sets[i], source, order
			}
		}
	}
	return into, from
}

// invariant returns the states at l that are in no set.
func (s *search) invariant(l logic.Location) logic.Formula {
	var outside []logic.Formula
	for _, x := range s.places[l].sets {
		outside = append(outside, logic.Not(x.atoms.Formula()).Substitute(func(v logic.Var) (logic.Term, bool) {
			if v == s.indices[1] {
				return logic.AnyObject.Term(), true
			}
			return logic.AnyOffset.Term(), v == s.indices[0]
		}))
	}
	return logic.And(outside...)
}

// extend adds a set for one state, if there is any, that is in none and has a step into the given one.
func (s *search) extend(ctx context.Context, into *set, from logic.Location) error {
	source, steps := s.places[from], s.places[into.at].steps[from]
	ways := make([]logic.Formula, len(steps))
	for i, step := range steps {
		ways[i] = logic.And(step.guard, into.atoms.Formula().Substitute(step.value))
	}
	// The checker will use the invariant in the same way: at the cells that are read, and at the same indices.
	outside := s.invariant(from)
	w, err := s.solve(ctx, logic.Or(ways...), logic.And(source.known, outside, ground.At(outside, s.indices[1].Term(), s.indices[0].Term())))
	if w == nil {
		into.isClosed[from] = true
		return err
	}
	i := slices.IndexFunc(ways, w.holds)
	if i < 0 {
		return errors.New("a path to the target depends on bit operations")
	} else if from == s.Program.Start() {
		return errStart
	}
	for x := range s.preimages(into, steps[i], w) {
		if source.added, s.added = source.added+1, s.added+1; source.added > mostSets || s.added > mostInAll[s.Grain] {
			break
		}
		if s.add(x) {
			return nil
		}
	}
	return errTooMany
}

// solve returns a state that satisfies f and what is assumed of every cell, or nil.
func (s *search) solve(ctx context.Context, f, assumed logic.Formula) (*world, error) {
	next := s.turns
	g := ground.New(func() logic.Term { next++; return next.Term() })
	if f = g.Formula(f); f.IsFalse() {
		return nil, nil
	}
	g.Assume(assumed)
	answer := s.Pool.Solve(ctx, logic.And(append(g.Facts(), f)...), solver.Query{Model: true, Limit: queryLimit})
	if answer.Status != solver.Sat {
		return nil, answer.Reason
	}
	return &world{answer.Model, g.Cells(answer.Model)}, nil
}
