package proof

// This file is the part of the certificate format that holds the answers which are checked by execution.

import (
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

type exhaustionJSON struct {
	Steps int  `json:"steps"`
	Joins bool `json:"joins,omitempty"`
}

type runJSON struct {
	Stem legJSON   `json:"stem"`
	Loop *loopJSON `json:"loop,omitempty"`
}

type loopJSON struct {
	Location logic.Location `json:"location"`
	Formula  string         `json:"formula"`
	Turn     legJSON        `json:"turn"`
}

type legJSON struct {
	Decisions []stepJSON `json:"decisions,omitempty"`
	Returns   int        `json:"returns,omitempty"`
	Steps     int        `json:"steps"`
}

func writeRun(run *argument.Run) *runJSON {
	if run == nil {
		return nil
	}
	leg := func(l argument.Leg) legJSON {
		return legJSON{each(l.Decisions, func(s argument.Step) stepJSON {
			return stepJSON{s.Transition, each(s.Choices, smtlib.Term)}
		}), l.Returns, l.Steps}
	}
	written := &runJSON{Stem: leg(run.Stem)}
	if loop := run.Loop; loop != nil {
		written.Loop = &loopJSON{loop.Location, smtlib.Formula(loop.Formula), leg(loop.Turn)}
	}
	return written
}

func (r *reader) run(written *runJSON) *argument.Run {
	if written == nil {
		return nil
	}
	leg := func(l legJSON) argument.Leg {
		return argument.Leg{Returns: l.Returns, Steps: l.Steps, Decisions: each(l.Decisions, func(s stepJSON) argument.Step {
			return argument.Step{Transition: s.Transition, Choices: each(s.Choices, r.term)}
		})}
	}
	run := &argument.Run{Stem: leg(written.Stem)}
	if loop := written.Loop; loop != nil {
		run.Loop = &argument.Loop{Location: loop.Location, Formula: r.formula(loop.Formula), Turn: leg(loop.Turn)}
	}
	return run
}
