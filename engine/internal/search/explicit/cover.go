package explicit

// This file lists boxes that cover every reachable state, and ranks them by the components of their graph.
// Boxes that are alike are joined, and what is alike depends on the grain: variables with few values are
// explicit, and the others are known by their cells and a range.

import (
	"context"
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/streett"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/box"
	"github.com/t2verify/t2verify/logic"
)

// A grain says which boxes are told apart.
type grain uint8

const (
	byCell       grain = iota // those that lie in different cells
	bySmallValue              // also those that differ in one of the first values that a variable takes
	byValue                   // all, once their finite ranges are taken apart
)

// smallValues is how many values of a variable count as its first.
const smallValues = 40

type step = streett.Step[struct{}]

type state struct {
	location logic.Location
	box      box.Box
	steps    []step
	waits    bool
}

// A horizon is how far from zero a variable has been seen, rounded up.
type horizon struct {
	distance int64
	moves    int
}

// mostMoves is how often a horizon moves before the variable is taken to have none.
const mostMoves = 8

type cover struct {
	*space
	grain    grain
	tracked  []bool // by variable; nil if all are
	walker   *box.Walker
	list     []state
	numbers  map[string]int
	queue    []int
	values   []map[int64]bool // by variable: those that are told apart
	horizons []horizon
	key      []byte
	fair     [][]step // once the cover is complete
}

func newCover(s *space, g grain) *cover { return &cover{space: s, grain: g} }

func (c *cover) advance(ctx context.Context, steps int) (*argument.Answer, error) {
	if c.walker == nil {
		c.walker, c.numbers = c.Walker(c.stops), map[string]int{}
		c.values, c.horizons = make([]map[int64]bool, len(c.Program.Variables())), make([]horizon, len(c.Program.Variables()))
		c.add(c.Program.Start(), nil)
	}
	for until := c.walker.Work + steps; len(c.queue) > 0; c.queue = c.queue[1:] {
		if c.walker.Work >= until {
			return nil, nil
		}
		if err := c.expand(ctx, c.queue[0]); err != nil {
			return nil, err
		}
	}
	return c.conclude(ctx)
}

// work counts the steps so far.
func (c *cover) work() int {
	if c.walker == nil {
		return 0
	}
	return c.walker.Work
}

// arrivalWork is about how many steps it takes to look up a state.
const arrivalWork = 10

var (
	errTarget = errors.New("the target may be reachable")
	errCycle  = errors.New("some boxes lie on a fair cycle")
)

func (c *cover) expand(ctx context.Context, from int) error {
	c.list[from].waits = false
	if c.list[from].location == c.Target {
		return errTarget
	}
	ends, err := c.walker.Walk(ctx, c.list[from].location, c.list[from].box)
	if err != nil {
		return err
	}
	steps := make([]step, 0, len(ends))
	for _, end := range ends {
		if end.Location == c.Target {
			return errTarget
		}
		parts := []box.Box{end.Box}
		if c.grain == byValue {
			parts = points(end.Box, c.states-len(c.list))
		}
		for _, b := range parts {
			c.walker.Work += arrivalWork
			steps = append(steps, step{From: from, To: c.add(end.Location, b), Requests: end.Requests, Responses: end.Responses})
		}
	}
	if c.list[from].steps = steps; len(c.list) > c.states || c.walker.Blurred {
		return errTooMany
	}
	return nil
}

// points takes apart the finite ranges of a box, as far as that gives no more boxes than the limit.
func points(b box.Box, limit int) []box.Box {
	parts := []box.Box{b}
	for _, x := range b {
		if x.IsPoint() || !x.HasAtMost(int64(limit/len(parts))) {
			continue
		}
		var smaller []box.Box
		for _, part := range parts {
			for n := x.Low; n <= x.High; n++ {
				smaller = append(smaller, part.With(x.Var, box.Point(n)))
			}
		}
		parts = smaller
	}
	return parts
}

// add returns the state that covers a box, after making or widening it.
func (c *cover) add(l logic.Location, b box.Box) int {
	if c.tracked != nil {
		b = project(b, c.tracked)
	}
	c.key = c.cells.appendKey(c.key[:0], l, b, c.isExplicit)
	number, known := c.numbers[string(c.key)]
	switch {
	case !known:
		number = len(c.list)
		c.numbers[string(c.key)], c.list = number, append(c.list, state{location: l, box: b})
	case c.list[number].box.Covers(b):
		return number
	default:
		c.list[number].box = c.widen(c.list[number].box, b)
	}
	if s := &c.list[number]; !s.waits {
		s.waits, c.queue = true, append(c.queue, number)
	}
	return number
}

// enclosing returns the listed box that is like the given one, if it covers it, and otherwise the given one.
func (c *cover) enclosing(l logic.Location, b box.Box) box.Box {
	c.key = c.cells.appendKey(c.key[:0], l, b, c.isExplicit)
	if number, known := c.numbers[string(c.key)]; known && c.list[number].box.Covers(b) {
		return c.list[number].box
	}
	return b
}

func (c *cover) isExplicit(x box.Bound) bool {
	if c.grain != bySmallValue || !x.IsPoint() {
		return c.grain == byValue && x.IsPoint()
	}
	if c.values[x.Var] == nil {
		c.values[x.Var] = map[int64]bool{}
	}
	if len(c.values[x.Var]) < smallValues {
		c.values[x.Var][x.Low] = true
	}
	return c.values[x.Var][x.Low]
}

// widen returns a box that covers both. A bound that has to give way goes to the end of its cell, or to the horizon.
func (c *cover) widen(old, b box.Box) box.Box {
	both := old.Join(b)
	for _, x := range both {
		r, was, cell := x.Range, old.Of(x.Var), c.cells.around(x)
		if r.Low < was.Low {
			if r.Low = cell.Low; cell.Low == -box.Infinity {
				r.Low = -c.horizons[x.Var].beyond(-x.Low)
			}
		}
		if r.High > was.High {
			if r.High = cell.High; cell.High == box.Infinity {
				r.High = c.horizons[x.Var].beyond(x.High)
			}
		}
		both = both.With(x.Var, r)
	}
	return both
}

// hasLostSight reports whether some variable has outgrown every horizon.
func (c *cover) hasLostSight() bool {
	return slices.ContainsFunc(c.horizons, func(h horizon) bool { return h.distance == box.Infinity })
}

// beyond returns the horizon, after moving it past n. It is a round number, as the bounds that people choose are.
func (h *horizon) beyond(n int64) int64 {
	if n <= h.distance {
		return h.distance
	}
	if h.moves++; h.moves > mostMoves || n > box.Infinity/16 {
		h.distance = box.Infinity
		return h.distance
	}
	unit := int64(1)
	for n/unit >= 10 {
		unit *= 10
	}
	h.distance = (n + unit - 1) / unit * unit
	return h.distance
}

func (c *cover) conclude(ctx context.Context) (*argument.Answer, error) {
	var steps []step
	for _, s := range c.list {
		steps = append(steps, s.steps...)
	}
	fair, ranks := streett.Fairness(len(c.list), steps)
	if c.fair = fair; len(fair) > 0 {
		return nil, errCycle
	}
	journal.Printf(ctx, "%d boxes cover the reachable states, after %d steps", len(c.list), c.work())
	u, describe, isReached := &argument.Universal{}, describer{}, make([]bool, len(c.stops))
	for i, s := range c.list {
		isReached[s.location] = true
		u.Nodes = append(u.Nodes, argument.UniversalNode{Location: s.location, Formula: describe.formula(s.box), Rank: ranks[i]})
	}
	for l, isStop := range c.stops {
		if isStop && !isReached[l] && logic.Location(l) != c.Target {
			u.Nodes = append(u.Nodes, argument.UniversalNode{Location: logic.Location(l), Formula: logic.False()})
		}
	}
	return &argument.Answer{Universal: u}, nil
}

// A describer writes boxes as formulas that share their atoms.
type describer map[box.Bound]logic.Formula

func (d describer) formula(b box.Box) logic.Formula {
	conjuncts := make([]logic.Formula, len(b))
	for i, x := range b {
		if _, known := d[x]; !known {
			d[x] = confine(x)
		}
		conjuncts[i] = d[x]
	}
	return logic.And(conjuncts...)
}

func confine(x box.Bound) (f logic.Formula) {
	if x.IsPoint() {
		return logic.Eq(x.Var.Term(), logic.Num(x.Low))
	}
	if x.Low > -box.Infinity {
		f = logic.Ge(x.Var.Term(), logic.Num(x.Low))
	}
	if x.High < box.Infinity {
		f = logic.And(f, logic.Le(x.Var.Term(), logic.Num(x.High)))
	}
	return f
}
