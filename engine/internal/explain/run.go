package explain

// This file words the answers that were checked by executing the program.

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/refute/running"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
)

func (w *writer) exhaustion(e *argument.Exhaustion) {
	claim := fmt.Sprintf("every execution was followed to its end, and none takes more than %d steps", e.Steps)
	if w.property.Kind == logic.Safety {
		claim += " or reaches " + w.place(w.property.Location)
		w.note(w.property.Location, "not reached")
	}
	w.printf("%s", claim)
}

// A course is the transitions of a run, up to its target or to the end of the first turn of its loop.
type course struct {
	transitions []int32
	loop        int // how many come before the loop
	isWhole     bool
}

func courseOf(p *logic.Program, property logic.Property, answer argument.Answer) (c course) {
	r, began := running.NewReplay(p, answer), time.Now()
	for len(c.transitions)%1024 > 0 || time.Since(began) < runningTime {
		if r.Turns == 0 {
			c.loop = len(c.transitions) + 1
		}
		if c.isWhole = r.Turns == 2 || property.Kind == logic.Safety && r.Location() == property.Location; c.isWhole {
			break
		}
		step, possible := r.Step()
		if !possible {
			break
		}
		c.transitions = append(c.transitions, int32(step))
	}
	return c
}

// executed explains an answer that has a run.
func (w *writer) executed(answer argument.Answer) {
	c, loop := courseOf(w.program, w.property, answer), answer.Run.Loop
	taken := map[int]bool{}
	for _, t := range c.transitions {
		taken[int(t)] = true
	}
	w.Transitions = slices.Sorted(maps.Keys(taken))
	var grounds []logic.Formula
	if loop != nil {
		grounds = append(grounds, loop.Formula)
	}
	relevant := w.relevant(grounds)
	w.chooseColumns(relevant)
	w.Variables = slices.DeleteFunc(relevant, func(v logic.Var) bool { return !w.isNamed(v) })
	r := running.NewReplay(w.program, answer)
	switch {
	case !c.isWhole:
		w.stem(tooLong, w.follow(r, c.transitions[:min(len(c.transitions), mostLines)]))
		if loop != nil {
			claim := w.repeats(loop.Location, loop.Formula, "")
			w.printf("it comes to the %s, which %s", w.title(loop.Location), claim)
			w.note(loop.Location, claim)
		}
	case loop == nil:
		w.arrival(w.follow(r, c.transitions))
		w.note(w.property.Location, "reached")
	default:
		stem := slices.Clone(w.follow(r, c.transitions[:c.loop]))
		if w.endsInDeadlock(stem) {
			return
		}
		w.States = w.States[:len(w.States)-1]
		turn := w.follow(r, c.transitions[c.loop:])
		for i := range turn {
			turn[i].Forever = true
		}
		if turn[0].edge = stem[len(stem)-1].edge; len(stem) > 1 {
			w.stem(toTheLoop, stem)
		}
		w.repetition(turn, map[logic.Location]logic.Formula{loop.Location: loop.Formula})
		w.path(turn)
		w.printf("  and so on")
	}
}

// follow takes the next steps of a replay, and appends and returns their states. Of a long stretch it leaves
// out what lies between the third and the last visit to a location.
func (w *writer) follow(r *running.Replay, transitions []int32) []State {
	last := map[logic.Location]int{}
	for i, t := range transitions {
		last[w.program.Transitions()[t].To] = i + 1
	}
	first, visits := len(w.States), map[logic.Location]int{}
	for i := 0; i <= len(transitions); i++ {
		here, skipped := r.Location(), 0
		if visits[here]++; visits[here] > 2 && last[here] > i+mostLines {
			for ; i < last[here]; i++ {
				if r.Step(); r.Location() == here {
					skipped++
				}
			}
		}
		state := State{Location: here, Values: logic.Valuation{}, Skipped: logic.NewInt(int64(skipped)), edge: none, shown: w.show(r.Value)}
		if i > 0 {
			w.credit(&state, int(transitions[i-1]))
		}
		if i > 0 && skipped == 0 {
			state.edge = int(transitions[i-1])
		}
		for _, v := range w.Variables {
			if value, known := r.Value(v.Term()); known {
				state.Values[v] = value
			}
		}
		if w.States = append(w.States, state); i < len(transitions) {
			r.Step()
		}
	}
	return w.States[first:]
}

// isEmptyLoop reports whether the turn of a run's loop is an empty self-loop.
func isEmptyLoop(p *logic.Program, loop *argument.Loop) bool {
	edges := p.Outgoing(loop.Location)
	first := edges[0]
	for _, decision := range slices.Backward(loop.Turn.Decisions) {
		if slices.Contains(edges, decision.Transition) {
			first = decision.Transition
		}
	}
	return loop.Turn.Returns == 1 && isEmpty(&p.Transitions()[first])
}
