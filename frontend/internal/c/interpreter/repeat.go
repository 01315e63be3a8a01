// This file decides that a run goes on for ever.
//
// A state with unknown bits stands for a set of states. If some turns lead from all of them back into the set, by a
// way that does not depend on those bits and has no undefined behaviour, the set is recurrent. The first state is the
// one that the run is in, and each round makes the bits unknown that the turns have changed.

package interpreter

import (
	"errors"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/project"
)

// A Hang is the certificate that a function does not return.
type Hang struct {
	Input
	// Suspect is the index of one of the function's loops, or Recursion.
	Suspect int `json:"loop"`
	// The run repeats itself from the turn with the number Turns on, after every Period of them.
	Turns  int `json:"turns"`
	Period int `json:"period"`
}

// MostSteps is what a check may take for the way into the loop, and again for the rounds.
const MostSteps = 50_000_000

// Check runs a hang of f. If that is accepted, the machine is left in the state that recurs.
func (m *Machine) Check(h *Hang, f *project.Function, observer Observer) error {
	if _, err := h.Owners(); err != nil {
		return err
	}
	if h.Period < 1 || h.Period > MostSteps || h.Turns < 1 {
		return errors.New("the turns are not positive")
	}
	m.Start(&h.Input, f, []int{h.Suspect}, observer)
	stop, _ := m.Run(h.Turns, MostSteps)
	if stop == Turned {
		stop, _ = m.Repeat(h.Period, MostSteps)
	}
	if stop != Turned {
		return stop
	}
	return nil
}

// Repeat goes on from a run that has stopped with Turned, and returns Turned if that goes on for ever. It also returns
// how many steps it took. The run cannot be resumed.
func (m *Machine) Repeat(period, fuel int) (stop Stop, steps int) {
	for hasChanged := true; hasChanged; {
		m.round, m.saved, m.pinned = m.round+1, m.saved[:0], len(m.frames)
		before, consumed, heap := slices.Clone(m.live()), m.consumed, m.heap
		stop, taken := m.Run(m.turns+period, fuel-steps)
		if steps += taken + len(before)/4; stop != Turned {
			return stop, steps
		}
		// A loop that leaks would come to run out of memory, whereas a recursion runs out of stack first.
		if m.consumed != consumed || m.heap > heap && m.suspect != Recursion {
			return Drifts, steps
		}
		hasChanged = false
		for n, now := range m.live() {
			joined := before[n].join(now)
			if m.live()[n] = joined; joined.Unknown != before[n].Unknown || joined.object != before[n].object || joined.array != before[n].array {
				hasChanged, m.varies = true, m.varies || m.suspect == Recursion || slices.Contains(m.frames[len(m.frames)-1].variables, int32(n))
			}
		}
		for _, s := range m.saved {
			if s.storage != s.before.storage {
				return Drifts, steps
			}
			for n, now := range s.cells {
				old := s.before.at(uint64(n))
				s.cells[n] = old.join(now)
				if s.cells[n].unknown != old.unknown || s.cells[n].object != old.object || s.cells[n].limit != old.limit {
					hasChanged, m.varies = true, true
				}
			}
		}
	}
	// Data is separate unless two pointers lead to what is written, and the code does not relate them itself.
	owners, _ := m.input.Owners()
	for n, count := range owners {
		if count > 1 && m.objects[n].isWritten && (!m.objects[n].isCompared || m.objects[n].isRestricted) {
			return Overlaps, steps
		}
	}
	return Turned, steps
}

// Varies reports whether the states that [Machine.Repeat] has found to recur differ in some bits.
func (m *Machine) Varies() bool { return m.varies }

// live returns the registers that the next turn may depend on. Those of the callers cannot change.
func (m *Machine) live() []Value {
	f := m.frames[len(m.frames)-1]
	if m.suspect == Recursion && f.further.object != 0 {
		return append(m.registers[f.base+f.loops:][:f.parameters:f.parameters], f.further)
	} else if m.suspect == Recursion {
		return m.registers[f.base+f.loops:][:f.parameters]
	}
	return m.registers[f.base+f.loops : f.base+f.registers]
}
