// This file is the JSON format, which docs/command.md describes. Scripts rely on its names.

package output

import (
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/console"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/logic"
)

type outcomeJSON struct {
	File         string             `json:"file"`
	Entry        string             `json:"entry,omitempty"`
	Property     string             `json:"property"`
	Verdict      engine.Verdict     `json:"verdict"`
	Seconds      float64            `json:"seconds"`
	Reason       string             `json:"reason,omitempty"`
	Solver       string             `json:"solver,omitempty"`
	Deadlock     string             `json:"deadlock,omitempty"`
	Warnings     []string           `json:"warnings,omitempty"`
	Assumptions  []string           `json:"assumptions,omitempty"`
	Reproducer   string             `json:"reproducer,omitempty"`
	NoReproducer string             `json:"no_reproducer,omitempty"`
	Precondition *preconditionJSON  `json:"precondition,omitempty"`
	Proof        *proofJSON         `json:"proof,omitempty"`
	Phases       map[string]float64 `json:"phases,omitempty"`
}

type preconditionJSON struct {
	Holds string `json:"holds"`
	Fails string `json:"fails"`
	Exact bool   `json:"exact"`
}

type proofJSON struct {
	Lines     []string    `json:"lines"`
	Notes     []noteJSON  `json:"notes,omitempty"`
	Variables []string    `json:"variables,omitempty"`
	States    []stateJSON `json:"states,omitempty"`
}

type placeJSON struct {
	Location string `json:"location"`
	Line     int    `json:"line,omitempty"`
}

type noteJSON struct {
	placeJSON
	Text string `json:"text"`
}

type stateJSON struct {
	placeJSON
	Values  []*json.Number `json:"values"`
	Skipped json.Number    `json:"skipped,omitempty"`
	Forever bool           `json:"forever,omitempty"`
	Thread  string         `json:"thread,omitempty"`
	Step    int            `json:"step,omitempty"`
}

// JSON prints the outcome as one object on one line.
func JSON(c *console.Console, o *problem.Outcome, details Details) {
	object := outcomeJSON{
		File: o.File, Entry: o.Entry, Property: o.Question, Verdict: o.Verdict, Seconds: seconds(o.Elapsed), Reason: o.Reason,
		Solver: o.Solver, Deadlock: o.Deadlock, Warnings: o.Warnings, Assumptions: o.Assumptions(),
		Reproducer: o.Reproducer.Folder, NoReproducer: o.Reproducer.Obstacle,
	}
	if p := o.Precondition; p != nil {
		object.Precondition = &preconditionJSON{p.Holds, p.Fails, p.Exact}
	}
	if details.Proof && o.Explanation != nil {
		object.Proof = proofOf(o.Source.Program, o.Explanation)
	}
	if details.Stats {
		object.Phases = map[string]float64{}
		for name, spent := range o.Phases {
			object.Phases[name] = seconds(spent)
		}
	}
	encoder := json.NewEncoder(c)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(object) // only the writing can fail, and the console keeps that error
}

func seconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1e6 }

func proofOf(p *logic.Program, e *engine.Explanation) *proofJSON {
	place := func(l logic.Location) placeJSON {
		return placeJSON{p.Locations()[l].Name, p.Locations()[l].Position.Line}
	}
	proof := &proofJSON{Lines: e.Lines}
	for _, l := range slices.Sorted(maps.Keys(e.Notes)) {
		for _, text := range e.Notes[l] {
			proof.Notes = append(proof.Notes, noteJSON{place(l), text})
		}
	}
	for _, v := range e.Variables {
		proof.Variables = append(proof.Variables, p.Name(v))
	}
	for _, s := range e.States {
		state := stateJSON{placeJSON: place(s.Location), Values: make([]*json.Number, len(e.Variables)), Forever: s.Forever,
			Thread: s.Thread, Step: s.Step.Line}
		for i, v := range e.Variables {
			if value, known := s.Values[v]; known {
				state.Values[i] = new(json.Number(value.String()))
			}
		}
		if s.Skipped.Sign() > 0 {
			state.Skipped = json.Number(s.Skipped.String())
		}
		proof.States = append(proof.States, state)
	}
	return proof
}
