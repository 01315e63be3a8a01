package running

// This file plays the run of a checked counterexample step by step, for those who show it to people.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/machine"
	"github.com/t2verify/t2verify/logic"
)

// A Replay is a run of a counterexample, with some value for whatever is abstracted.
type Replay struct {
	// Turns counts how often the run has been in the states of its loop, if it has one, where a turn begins.
	Turns int

	machine *machine.Machine
	model   *model
	state   *machine.State
	run     *argument.Run
	leg     argument.Leg
	script  machine.Script
	visits  map[logic.Location]int
	record  *record // may be nil
}

// NewReplay returns the start of the run of an answer that has a [argument.Run].
func NewReplay(p *logic.Program, answer argument.Answer) *Replay {
	m := machine.New(p)
	r := &Replay{machine: m, model: newModel(m), state: m.Start(answer.Start), run: answer.Run}
	r.begin(answer.Run.Stem)
	r.arrive()
	return r
}

func (r *Replay) begin(leg argument.Leg) {
	r.leg, r.script, r.visits = leg, r.machine.Script(leg), map[logic.Location]int{}
}

func (r *Replay) arrive() {
	if loop := r.run.Loop; loop != nil && r.state.Location == loop.Location && r.visits[loop.Location] == r.leg.Returns {
		r.Turns++
		r.begin(loop.Turn)
	}
}

// Location returns where the run is.
func (r *Replay) Location() logic.Location { return r.state.Location }

// Value returns what a number over the program's variables is now, unless it depends on an abstracted value.
func (r *Replay) Value(t logic.Term) (logic.Int, bool) { return r.machine.Value(r.state, t).Known() }

// Step takes the next step and returns its transition. It reports false if there is none.
func (r *Replay) Step() (int, bool) {
	here := r.state.Location
	edges, _ := r.machine.Edges(r.state)
	decision := r.script.At(here, r.visits[here])
	attempts, _ := r.machine.Decide(r.state, edges, decision, nil)
	i := slices.IndexFunc(attempts, func(a machine.Attempt) bool { return r.model.holds(a.Guard) })
	if i >= 0 && r.record != nil {
		attempts[i] = r.machine.Try(r.state, attempts[i].Transition, r.record.chooser(func(n int, local *logic.Local) machine.Value {
			return r.machine.Value(r.state, machine.Choice(decision, n, local))
		}))
	}
	if i < 0 || r.machine.Take(r.state, attempts[i]) != nil {
		return 0, false
	}
	r.visits[here]++
	r.arrive()
	return attempts[i].Transition, true
}
