// Package relate proves properties of threads with unbounded data. It lists the combinations of positions and
// locks, and keeps for each the linear relations among the other variables. It needs no solver, and finds no
// counterexample.
//
// The states that arrive at a location are kept apart by their control variables and by the outcomes of the
// program's tests, as far as those are already decided. Nothing is split in advance, so there are few cases.
// This file finds the fixed point.
package relate

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/span"
	"github.com/t2verify/t2verify/engine/internal/search/streett"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/box"
	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// A grain says which states are kept apart.
type grain uint8

const (
	byControl    grain = iota // those that differ in a control variable
	byTests                   // also in a test of one variable
	byRelations               // also in a test of several, or in whether a variable still has its first value
	byIterations              // also in a variable that is compared with a small constant
	grains
)

const (
	mostNodes = 30_000
	// mostPaths bounds the paths from a node to the next ones.
	mostPaths = 4096
	// fewIterations bounds the values of a variable that byIterations tells apart.
	fewIterations = 32
	// patience is how often a bound at a loop head gives way before it goes to a threshold.
	patience = 2
)

var (
	errTarget  = errors.New("the relations do not exclude the target")
	errTooMany = errors.New("the cases are too many")
)

type step = streett.Step[[]change]

type node struct {
	shape
	location logic.Location
	states   *span.Set // those of the shape; nil if not worked out
	steps    []step
	waits    bool
	changed  int // when it last did, by the cover's clock
}

// A space is what all covers of a question share.
type space struct {
	*box.Machine
	*forms
	stops, heads, isCyclic []bool
	isTracked              func(logic.Var) bool
	layouts                []*layout         // by location; nil until needed
	conditions             [][]logic.Formula // by location: the request and the response of each pair
}

func newSpace(ctx context.Context, q *question.Question) (*space, error) {
	m, err := box.NewMachine(ctx, q)
	if err != nil {
		return nil, err
	}
	count := len(q.Program.Locations())
	s := &space{Machine: m, forms: newForms(m), stops: make([]bool, count), isCyclic: make([]bool, count),
		layouts: make([]*layout, count), conditions: make([][]logic.Formula, count)}
	edges := digraph.Of(q.Program)
	_, s.heads = edges.Order(int(q.Program.Start()))
	component, _ := edges.Components()
	for _, t := range q.Program.Transitions() {
		s.isCyclic[t.From] = s.isCyclic[t.From] || component[t.From] == component[t.To]
	}
	return s, nil
}

// Prove returns an argument that no run is bad.
func Prove(ctx context.Context, q *question.Question) (*argument.Universal, error) {
	defer journal.Phase(ctx, "relations")()
	s, err := newSpace(ctx, q)
	if err != nil {
		return nil, err
	}
	isEntered, isLive := slices.Clone(s.heads), make([]bool, len(q.Program.Variables()))
	for _, t := range q.Program.Transitions() {
		s.stops[t.To], isEntered[t.To] = isEntered[t.To] || s.isCyclic[t.To] && len(q.Program.Outgoing(t.To)) > 1, true
	}
	s.stops[q.Program.Start()] = true
	for l, isStop := range s.stops {
		for _, v := range s.Live(logic.Location(l)) {
			isLive[v] = isLive[v] || isStop
		}
	}
	s.isTracked = func(v logic.Var) bool { return isLive[v] }
	s.complete(s.isTracked)
	for g := range grains {
		if !s.refines(g) {
			continue
		}
		c := newCover(s, g)
		var u *argument.Universal
		if err = c.settle(ctx); err == nil {
			u, err = c.conclude(ctx)
		}
		c.report(ctx, err)
		if err == nil || ctx.Err() != nil || errors.Is(err, errTooMany) {
			return u, err
		}
	}
	return nil, err
}

// refines reports whether a grain may tell more apart than the one before it.
func (s *space) refines(g grain) bool {
	return g == byControl || slices.ContainsFunc(s.list, func(f form) bool {
		isData := lia.Mentions(f.term, func(v logic.Var) bool { return !s.isControl[v] && s.isTracked(v) })
		return isData && (g == byRelations || len(f.term.Monomials()) == 1 && len(f.cuts) > 0 && (g == byTests || f.isCounter()))
	})
}

func (s *space) layoutAt(l logic.Location) *layout {
	if s.layouts[l] == nil {
		at := &layout{variables: slices.DeleteFunc(slices.Clone(s.Live(l)), func(v logic.Var) bool { return !s.isTracked(v) })}
		for i := range s.list {
			if !lia.Mentions(s.list[i].term, func(v logic.Var) bool { return !s.isTracked(v) || !s.IsLive(l, v) }) {
				at.forms = append(at.forms, &s.list[i])
			}
		}
		s.layouts[l] = at
	}
	return s.layouts[l]
}

// An arrival is the end of some paths, with the pairs that they have met.
type arrival struct {
	*span.Set
	location            logic.Location
	requests, responses box.Marks
}

// walk returns the ends of the paths that lead from a set to the next stops, and begin with one of the transitions.
func (s *space) walk(from logic.Location, states *span.Set, first []int) (ends []arrival, err error) {
	stack := []arrival{{Set: states, location: from}}
	for paths := 0; len(stack) > 0; paths++ {
		a, transitions := stack[len(stack)-1], first
		if stack = stack[:len(stack)-1]; paths > mostPaths {
			return nil, errTooMany
		} else if paths > 0 && (s.stops[a.location] || a.location == s.Target) {
			if a.Compact(); a.IsPossible() {
				ends = append(ends, a)
			}
			continue
		} else if paths > 0 {
			transitions = s.Program.Outgoing(a.location)
		}
		for _, part := range s.marked(a) {
			for _, i := range transitions {
				for _, after := range span.Step(s.Machine, part.Set, i) {
					stack = append(stack, arrival{after, s.To(i), part.requests, part.responses})
				}
			}
		}
	}
	return ends, nil
}

// marked splits an arrival by what its states do for each pair. Outside of cycles that is not worth a split.
func (s *space) marked(a arrival) []arrival {
	if s.conditions[a.location] == nil {
		for _, pair := range s.Pairs {
			s.conditions[a.location] = append(s.conditions[a.location], pair.Request(a.location), pair.Response(a.location))
		}
	}
	parts := []arrival{a}
	for i, condition := range s.conditions[a.location] {
		var smaller []arrival
		for _, part := range parts {
			var yes, no []*span.Set
			switch {
			case s.isCyclic[a.location] || span.Frame(0).Glance(part.Set, condition) != box.Maybe:
				yes, no = span.Frame(0).Split([]*span.Set{part.Set}, condition)
			case i%2 == 0:
				no = append(no, part.Set)
			default:
				yes = append(yes, part.Set)
			}
			for _, part.Set = range no {
				smaller = append(smaller, part)
			}
			if i%2 == 0 {
				part.requests |= 1 << (i / 2)
			} else {
				part.responses |= 1 << (i / 2)
			}
			for _, part.Set = range yes {
				smaller = append(smaller, part)
			}
		}
		parts = smaller
	}
	return parts
}

// A cover is nodes that hold every reachable state, once it has settled.
type cover struct {
	*space
	grain   grain
	nodes   []*node
	numbers map[string]int
	queue   []int
	first   map[logic.Var]int64 // the first constant that a variable was seen to be
	// prepare, if not nil, gives values to the variables that are not tracked, before a node's steps are taken.
	prepare       func(*span.Set)
	clock, visits int
	key           []byte
}

func newCover(s *space, g grain) *cover {
	c := &cover{space: s, grain: g, numbers: map[string]int{}, first: map[logic.Var]int64{}}
	c.add(arrival{Set: span.New(len(s.Program.Variables())), location: s.Program.Start()})
	return c
}

func (c *cover) report(ctx context.Context, err error) {
	if err == nil {
		journal.Printf(ctx, "relations in %d cases make a proof, after %d steps", len(c.nodes), c.visits)
	} else {
		journal.Printf(ctx, "relations in %d cases make no proof, after %d steps: %v", len(c.nodes), c.visits, err)
	}
}

// settle takes the steps of the nodes that have changed, until none has.
func (c *cover) settle(ctx context.Context) error {
	for ; len(c.queue) > 0; c.queue = c.queue[1:] {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		n := c.nodes[c.queue[0]]
		n.waits, n.steps = false, n.steps[:0]
		ends, err := c.leave(n, c.statesOf(n))
		if err != nil {
			return err
		}
		for _, end := range ends {
			if end.location == c.Target {
				return errTarget
			}
			n.steps = append(n.steps, step{From: c.queue[0], To: c.add(end), Requests: end.requests, Responses: end.responses})
		}
		if len(c.nodes) > mostNodes {
			return errTooMany
		}
	}
	return nil
}

// leave walks from the states of a node, which are nil if it has none.
func (c *cover) leave(n *node, states *span.Set) ([]arrival, error) {
	if states == nil {
		return nil, nil
	} else if c.prepare != nil {
		c.prepare(states)
	}
	return c.walk(n.location, states, c.Program.Outgoing(n.location))
}

// statesOf returns a set that the caller may change, or nil if the node turns out to be empty.
func (c *cover) statesOf(n *node) *span.Set {
	if n.states == nil {
		s := span.New(len(c.Program.Variables()))
		if !n.impose(s, nil, nil) || !s.IsPossible() {
			return nil
		}
		n.states = s
	}
	return n.states.Clone()
}

// keyOf returns what tells the node of a set from the others. It is good until the next call.
func (c *cover) keyOf(l logic.Location, m *measured) []byte {
	key := binary.AppendUvarint(c.key[:0], uint64(l))
	for i, f := range m.forms {
		isVariable := i < len(m.variables)
		switch {
		case isVariable && m.Values[m.variables[i]].IsConstant() && c.isToldApart(m.variables[i], m.of(i).Low):
			key = binary.AppendVarint(append(key, 1), m.of(i).Low)
		case len(f.cuts) > 0 && (c.grain >= byRelations || c.grain == byTests && isVariable):
			key = append(key, 2, byte(f.cell(m.of(i).Low)), byte(f.cell(m.of(i).High)))
		case isVariable:
			key = append(key, 0)
		}
	}
	c.key = key
	return key
}

func (c *cover) isToldApart(v logic.Var, value int64) bool {
	if c.isControl[v] || c.grain < byRelations {
		return c.isControl[v]
	}
	if _, isSeen := c.first[v]; !isSeen {
		c.first[v] = value
	}
	return value == c.first[v] || c.grain == byIterations && c.list[v].isCounter() && 0 <= value && value <= fewIterations
}

// add returns the node that covers an arrival, after making or widening it.
func (c *cover) add(a arrival) int {
	c.visits++
	m := c.layoutAt(a.location).measure(a.Set)
	key, limit := c.keyOf(a.location, m), uint8(255)
	if c.heads[a.location] {
		limit = patience
	}
	number, known := c.numbers[string(key)]
	if !known {
		number = len(c.nodes)
		c.numbers[string(key)], c.nodes = number, append(c.nodes, &node{shape: newShape(m), location: a.location})
	} else if !c.nodes[number].join(m, limit) {
		return number
	}
	n := c.nodes[number]
	c.clock++
	if n.states, n.changed = nil, c.clock; !n.waits {
		n.waits, c.queue = true, append(c.queue, number)
	}
	return number
}
