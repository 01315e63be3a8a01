// This file runs one input: it mends it, gives up on it in time, and sees whether it repeats itself.

package provoke

import "github.com/t2verify/t2verify/frontend/internal/c/interpreter"

const (
	// What a run costs besides its steps.
	overhead = 150
	// A run is given up after so many steps in which it does nothing new, and no suspect turns; sooner where others were.
	stall = 20_000
	// Once a suspect is known to go round, a run that has left one gets so many steps to come back.
	absence = 1500
	// A run is looked at after every so many.
	slice = 200
	// How many turns a run gets as a rule, if it is new, and if it is new by far.
	fewTurns, moreTurns, mostTurns = 10, 80, 600
	mostRepairs                    = 24
)

// allowance returns the steps that an input may take before it is known to go round.
func (h *search) allowance() int { return 150_000 + h.Effort/512 }

// isThrifty reports whether runs that are merely long have had their share of the steps.
func (h *search) isThrifty() bool { return h.found == nil && 3*h.repeating > max(h.Steps, h.Effort/16) }

// mend gives objects to the pointers that the run uses. It returns no input if that is malformed.
func (h *search) mend(input *interpreter.Input) (*interpreter.Input, interpreter.Stop) {
	if _, err := input.Owners(); err != nil {
		return nil, interpreter.Unsupported
	}
	for repairs, start := 0, h.Steps; ; repairs++ {
		stop := h.run(input, fewTurns)
		var mended *interpreter.Input
		switch at := h.Culprit().Place; {
		case repairs == mostRepairs || h.Steps-start > h.allowance():
		case stop == interpreter.Null && at != 0 && at.Size() == h.word:
			mended = edit{kind: fresh, at: at}.apply(input)
		case stop == interpreter.Before:
			mended = withRoomBefore(input, h.Target(h.Culprit()))
		case stop == interpreter.Unrelated:
			if mended = h.unite(input); mended != nil {
				if _, err := mended.Owners(); err != nil {
					mended = nil
				}
			}
		}
		if mended == nil {
			return input, stop
		}
		input = mended
	}
}

func (h *search) run(input *interpreter.Input, turns int) interpreter.Stop {
	h.reset(len(input.Calls))
	h.Start(input, h.Function, h.Suspects, h.runner)
	h.cost = overhead + 8*len(input.Objects)
	for _, o := range input.Objects {
		h.cost += len(o.Bytes) / 4
	}
	// The steps since something new, since the last turn began, and since the suspects' function was left.
	var idle, turn, away int
	most := h.Effort / 16
	if turns == fewTurns && h.found == nil {
		most = min(most, h.allowance())
	}
	for lastTurn := 0; ; {
		hit, turned := len(h.hit), h.mostTurns
		stop, steps := h.Run(turns, slice)
		h.cost, idle, turn, away = h.cost+steps, idle+steps, turn+steps, away+steps
		if h.mostTurns > turned {
			idle, turn, lastTurn = 0, 0, turn*min(turned, 1)
		} else if len(h.hit) > hit {
			idle = 0
		}
		if h.mostTurns == 0 || h.Turns < 2 || h.found != nil || h.Depth() == 0 || h.contexts[h.Depth()-1].isWithin {
			away = 0
		}
		if stop == interpreter.OutOfFuel && (h.isAstray || away > absence) {
			stop = interpreter.Left
		}
		isStalled := idle > max(stall>>h.stalls[h.latest], 2*lastTurn)
		if isStalled && h.found == nil {
			h.stalls[h.latest] = min(h.stalls[h.latest]+1, 4)
		}
		if stop != interpreter.OutOfFuel || isStalled || h.cost > most {
			h.Runs, h.Steps = h.Runs+1, h.Steps+h.cost
			return stop
		}
	}
}

// recurs reports whether the run, which has made its turns, goes on for ever. It guesses the period from the ways that
// the turns have taken, and failing that from the values that they have compared.
func (h *search) recurs(input *interpreter.Input, turns int) bool {
	suspect := h.Suspect()
	periods := h.periods(suspect)
	if h.Data == PlainData { // the turns round a small ring of pointers all look alike
		periods = append(periods, 12)
	}
	for n, period := range periods {
		if n > 0 && h.run(input, turns) != interpreter.Turned {
			return false
		}
		h.recurring, h.links, h.readsNumbers = input, h.links[:0], false
		fuel := min(h.Effort/16, 200*h.cost)
		if h.isThrifty() {
			fuel = 2 * h.cost
		}
		stop, steps := h.Repeat(period, fuel)
		h.recurring = nil
		if h.Steps += steps; stop == interpreter.Turned && h.Data.admits(input) && !h.hasCycle(period) {
			h.found = &interpreter.Hang{Input: *input, Suspect: suspect, Turns: turns, Period: period}
			return true
		}
	}
	return false
}
