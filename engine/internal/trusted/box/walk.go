package box

// This file follows all paths from a box to the next stops. It takes the locations in topological order,
// so that paths which meet again go on as one.

import (
	"context"
	"errors"
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// An Arrival covers the ends of some paths. Each of those has met all the Requests, and no response but
// the Responses.
type Arrival struct {
	Location            logic.Location
	Box                 Box
	Requests, Responses Marks
}

// A Walker follows paths up to the first stop or the target. It is not safe for concurrent use.
type Walker struct {
	*Machine
	stops []bool
	// depth grows along every transition between two locations that are not stops.
	depth   []int32
	waiting [][]Arrival // by location
	queue   []logic.Location
	// Taken has the transitions of the last walk, perhaps more than once.
	Taken []int
	// Work counts the steps of all walks.
	Work int
	// Blurred says that some walk had so many paths that it had to cover them with a larger box.
	Blurred bool

	leaving      []Arrival
	parts, boxes []Box
}

// ErrCycle says that a cycle has no stop.
var ErrCycle = errors.New("a cycle has no stop")

// Walker returns a walker with the given stops, by location.
func (m *Machine) Walker(stops []bool) *Walker {
	w := &Walker{Machine: m, stops: slices.Clone(stops), depth: make([]int32, len(stops)), waiting: make([][]Arrival, len(stops))}
	if m.Target >= 0 {
		w.stops[m.Target] = true
	}
	// This is a depth-first search with a stack of its own. Finishing later means lying earlier.
	type frame struct {
		location logic.Location
		rest     []int
	}
	seen, finished := slices.Clone(w.stops), int32(0)
	for root, isStop := range w.stops {
		for stack := []frame{{logic.Location(root), m.Program.Outgoing(logic.Location(root))}}; isStop && len(stack) > 0; {
			top := &stack[len(stack)-1]
			if len(top.rest) == 0 {
				finished++
				w.depth[top.location], stack = -finished, stack[:len(stack)-1]
				continue
			}
			t := &m.Program.Transitions()[top.rest[0]]
			if top.rest = top.rest[1:]; !seen[t.To] && !t.Guard.IsFalse() {
				seen[t.To], stack = true, append(stack, frame{t.To, m.Program.Outgoing(t.To)})
			}
		}
	}
	for l, isStop := range w.stops {
		if isStop {
			w.depth[l] = 0
		}
	}
	return w
}

// Another returns a walker with the same stops, for another goroutine.
func (w *Walker) Another() *Walker {
	return &Walker{Machine: w.Machine, stops: w.stops, depth: w.depth, waiting: make([][]Arrival, len(w.stops))}
}

// Walk returns arrivals that cover the ends of all paths from the states of b at a stop. The error is
// the context's, or [ErrCycle]; the walker is of no use after one.
func (w *Walker) Walk(ctx context.Context, from logic.Location, b Box) (ends []Arrival, err error) {
	w.Taken = w.Taken[:0]
	w.leave(Arrival{Location: from, Box: b})
	for reached, steps := int32(-1<<31), 0; len(w.queue) > 0; steps++ {
		l := w.queue[len(w.queue)-1]
		w.queue = w.queue[:len(w.queue)-1]
		w.leaving, w.waiting[l] = append(w.leaving[:0], w.waiting[l]...), w.waiting[l][:0]
		switch {
		case steps%64 == 0 && ctx.Err() != nil:
			return nil, context.Cause(ctx)
		case w.stops[l]:
			ends = append(ends, w.leaving...)
			continue
		case w.depth[l] <= reached:
			return nil, ErrCycle
		}
		reached = w.depth[l]
		for _, a := range w.leaving {
			w.leave(a)
		}
	}
	return ends, nil
}

func (w *Walker) leave(a Arrival) {
	w.parts = w.byTests(a.Location, a.Box, w.parts)
	for _, part := range w.parts {
		requests, responses := w.Marks(a.Location, part, Always, Maybe)
		for _, i := range w.Program.Outgoing(a.Location) {
			w.Work++
			if w.boxes = w.Step(part, i, w.boxes[:0]); len(w.boxes) > 0 {
				w.Taken = append(w.Taken, i)
			}
			for _, b := range w.boxes {
				w.arrive(Arrival{w.To(i), b, a.Requests | requests, a.Responses | responses})
			}
		}
	}
}

const (
	// recent is how many of the arrivals at a location a new one is compared with.
	recent = 24
	// mostArrivals is how many boxes may wait at one location.
	mostArrivals = 2048
)

func (w *Walker) arrive(a Arrival) {
	list := w.waiting[a.Location]
	if len(list) == 0 {
		i := len(w.queue)
		for i > 0 && w.depth[w.queue[i-1]] < w.depth[a.Location] {
			i--
		}
		w.queue = slices.Insert(w.queue, i, a.Location)
	}
	for i := len(list) - 1; i >= max(0, len(list)-recent); i-- {
		if other := list[i]; other.Requests == a.Requests && other.Responses == a.Responses {
			if both, exact := union(other.Box, a.Box); exact {
				a.Box, list = both, slices.Delete(list, i, i+1)
				i = len(list)
			}
		}
	}
	if len(list) >= mostArrivals {
		for _, other := range list {
			a.Box, a.Requests, a.Responses = a.Box.Join(other.Box), a.Requests&other.Requests, a.Responses|other.Responses
		}
		list, w.Blurred = list[:0], true
	}
	w.waiting[a.Location] = append(list, a)
}

// union returns the box that holds just the states of a and b, if there plainly is one. That undoes a cut
// after which the two sides did the same.
func union(a, b Box) (Box, bool) {
	if len(a) < len(b) {
		a, b = b, a
	}
	if len(a) > len(b) {
		return b, b.Covers(a)
	}
	differs := -1
	for i := range a {
		if a[i] == b[i] {
			continue
		}
		if differs >= 0 || a[i].Var != b[i].Var || a[i].plus(Range{-1, 1}).Meet(b[i].Range).IsEmpty() {
			return nil, false
		}
		differs = i
	}
	if differs < 0 {
		return a, true
	}
	return a.With(a[differs].Var, a[differs].Join(b[differs].Range)), true
}
