package argument

// This file is the answers that the checker checks by executing the program, with an exact call stack.

import "github.com/t2verify/t2verify/logic"

// An Exhaustion shows that there is no bad run: every execution ends, and avoids the target.
type Exhaustion struct {
	Steps int  // that no execution exceeds
	Joins bool // executions that meet are to be followed as one
}

// A Run is a bad run from the answer's start state. Its stem leads to the target or, if it has a loop,
// into the loop's states.
type Run struct {
	Stem Leg
	Loop *Loop
}

// A Loop is a set of states at one location, from each of which a leg leads back into the set without
// returning from a call that was made before.
type Loop struct {
	Location logic.Location
	Formula  logic.Formula
	Turn     Leg
}

// A Leg is a stretch of a run, up to some location. It must work for every abstracted value.
type Leg struct {
	// Decisions serve the visits to the location that their transition leaves, in order, and the last for
	// a location serves all later visits too. A decision's transition is tried first and then the others,
	// all with its choices, which mention no variable. A choice that no decision makes is 0.
	Decisions []Step
	// Returns is how often the leg is at its last location before it ends there.
	Returns int
	Steps   int // that it does not exceed
}

// IsExecuted reports whether a is checked by executing the program.
func (a Answer) IsExecuted() bool { return a.Exhaustion != nil || a.Run != nil }

// Holds reports whether a claims that there is no bad run.
func (a Answer) Holds() bool { return a.Universal != nil || a.Exhaustion != nil }
