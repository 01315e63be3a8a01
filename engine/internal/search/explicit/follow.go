package explicit

// This file follows, from one stop to the next, the paths that every state of a box can take.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/box"
	"github.com/t2verify/t2verify/logic"
)

// A way is the end of a path. Its Requests may have been met, and its Responses have.
type way struct {
	box.Arrival
	last int // in the follower's trail, or -1
}

// A footprint is a transition on a path, with a box that has the values of its choices.
type footprint struct {
	transition, previous int
	choices              box.Box
}

// A choice is a variable or local that needs a value, with the variables that get it.
type choice struct {
	logic.Var
	receivers []logic.Var
}

type follower struct {
	*space
	work        int
	choices     [][]choice // by transition
	isUncertain []bool     // by transition
	isJoin      []bool
	// The rest is about the last call of follow.
	trail   []footprint
	seen    [][]box.Arrival // by location
	touched []logic.Location
}

func newFollower(s *space) *follower {
	p := s.Program
	f := &follower{space: s, choices: make([][]choice, len(p.Transitions())), isJoin: make([]bool, len(p.Locations())), seen: make([][]box.Arrival, len(p.Locations()))}
	entered := make([]bool, len(p.Locations()))
	for i, t := range p.Transitions() {
		f.isUncertain = append(f.isUncertain, t.Uncertain)
		f.isJoin[t.To], entered[t.To] = entered[t.To], true
		for k, local := range t.Locals {
			if local.Role == logic.Chosen && !local.IsMap {
				f.choices[i] = append(f.choices[i], choice{logic.LocalVar(k), receivers(s.Machine, i, logic.LocalVar(k))})
			}
		}
	}
	return f
}

const (
	// mostChoices bounds the ways to take one transition from one state.
	mostChoices = 64
	// mostWays bounds the paths from one state.
	mostWays = 1024
	// recent is how many of the paths that have passed a location a new one is compared with.
	recent = 32
)

// starts returns some states at the start location.
func (f *follower) starts() (boxes []box.Box) {
	start := f.Program.Start()
	var open []choice
	for _, v := range f.Live(start) {
		open = append(open, choice{v, []logic.Var{v}})
	}
	for _, i := range f.Program.Outgoing(start) {
		boxes = append(boxes, f.choose(nil, i, open, mostChoices)...)
	}
	return boxes
}

// choose returns up to so many boxes that give values to the open choices, and may allow the transition.
func (f *follower) choose(b box.Box, transition int, open []choice, most int) (boxes []box.Box) {
	f.work += 1 + len(b)/8
	parts := f.Enabled(b, transition)
	if len(parts) == 0 {
		return nil
	} else if len(open) == 0 {
		return []box.Box{b}
	}
	var values []int64
	for _, part := range parts {
		for _, n := range f.cells.samples(part.Of(open[0].Var), open[0].receivers) {
			if !slices.Contains(values, n) && len(values) < mostSamples {
				values = append(values, n)
			}
		}
	}
	if len(open[0].receivers) == 0 {
		values = values[:min(len(values), 1)]
	}
	// Each value gets its share, so that the first choices vary as well as the last.
	for i, n := range values[:min(len(values), most)] {
		share := max(1, (most-len(boxes))/(len(values)-i))
		boxes = append(boxes, f.choose(b.With(open[0].Var, box.Point(n)), transition, open[1:], share)...)
	}
	return boxes
}

// follow returns the ends of some paths from a box.
func (f *follower) follow(from logic.Location, b box.Box) (ends []way) {
	for _, l := range f.touched {
		f.seen[l] = f.seen[l][:0]
	}
	f.trail, f.touched = f.trail[:0], f.touched[:0]
	for stack := []way{{box.Arrival{Location: from, Box: b}, -1}}; len(stack) > 0 && len(ends) < mostWays; {
		w := stack[len(stack)-1]
		if stack = stack[:len(stack)-1]; w.last >= 0 && f.stops[w.Location] {
			ends = append(ends, w)
			continue
		}
		requests, responses := f.Marks(w.Location, w.Box, box.Maybe, box.Always)
		for _, i := range f.Program.Outgoing(w.Location) {
			chosen := []box.Box{w.Box}
			if f.work++; f.isUncertain[i] {
				continue
			}
			if len(f.choices[i]) > 0 {
				chosen = f.choose(w.Box, i, f.choices[i], mostChoices)
			}
			for _, before := range chosen {
				after, possible := f.Force(before, i)
				if a := (box.Arrival{Location: f.To(i), Box: after, Requests: w.Requests | requests, Responses: w.Responses | responses}); possible && f.isNew(a) {
					stack, f.trail = append(stack, way{a, len(f.trail)}), append(f.trail, footprint{i, w.last, before})
				}
			}
		}
	}
	return ends
}

func (f *follower) isNew(a box.Arrival) bool {
	if !f.isJoin[a.Location] {
		return true
	}
	seen := f.seen[a.Location]
	for _, other := range seen[max(0, len(seen)-recent):] {
		if other.Requests == a.Requests && other.Responses == a.Responses && slices.Equal(other.Box, a.Box) {
			return false
		}
	}
	if len(seen) == 0 {
		f.touched = append(f.touched, a.Location)
	}
	f.seen[a.Location] = append(seen, a)
	return len(seen) < mostWays
}

// steps returns the path of one of the last ways.
func (f *follower) steps(w way) (steps []argument.Step) {
	for i := w.last; i >= 0; i = f.trail[i].previous {
		s := argument.Step{Transition: f.trail[i].transition}
		for k, local := range f.Program.Transitions()[s.Transition].Locals {
			if value, isChosen := f.trail[i].choices.Value(logic.LocalVar(k)); isChosen && local.Role == logic.Chosen {
				s.Choices = append(s.Choices, value)
			} else if local.Role == logic.Chosen {
				s.Choices = append(s.Choices, logic.Term{})
			}
		}
		steps = append(steps, s)
	}
	slices.Reverse(steps)
	return steps
}
