package explicit

// This file covers the states with few variables. A driver tests many values that it never changes, and each
// multiplies the boxes, though only one or two decide whether a loop ends. So the first cover tracks just the
// variables that stand for control, and another is added only if it breaks some cycle.

import (
	"context"
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/box"
	"github.com/t2verify/t2verify/logic"
)

const (
	// mostCandidates is how many variables are tried.
	mostCandidates = 64
	// controlStates is how many boxes one of these covers may have.
	controlStates = 4000
)

type control struct {
	*space
	isControl []bool
	// tracked are the variables of the best cover so far, which left so many steps on fair cycles.
	tracked    []bool
	cyclic     int
	candidates []logic.Var
	trial      *cover
}

func (c *control) advance(ctx context.Context, steps int) (*argument.Answer, error) {
	if c.trial == nil {
		c.isControl = controlVariables(c.Machine)
		c.try(c.isControl)
	}
	for steps > 0 && ctx.Err() == nil {
		trial, before := c.trial, c.trial.work()
		answer, err := trial.advance(ctx, steps)
		if err == nil {
			return answer, nil
		}
		if err := c.learn(err); err != nil {
			return nil, err
		}
		steps -= 1 + trial.work() - before
	}
	return nil, nil
}

// learn takes in why the trial failed, and begins the next unless there is none.
func (c *control) learn(err error) error {
	switch {
	case c.tracked == nil && !errors.Is(err, errCycle):
		return err
	case c.tracked == nil:
		c.tracked, c.cyclic, c.candidates = c.isControl, c.countCyclic(), c.liveOnCycles()
	case errors.Is(err, errCycle) && c.countCyclic() < c.cyclic:
		c.tracked, c.cyclic = c.trial.tracked, c.countCyclic()
	}
	if len(c.candidates) == 0 {
		return errors.New("no few variables break every cycle")
	}
	more := slices.Clone(c.tracked)
	more[c.candidates[0]], c.candidates = true, c.candidates[1:]
	c.try(more)
	return nil
}

func (c *control) try(tracked []bool) {
	c.trial = newCover(c.within(controlStates), bySmallValue)
	c.trial.tracked = tracked
}

// countCyclic counts the steps that the trial left on fair cycles, as the control variables see them.
func (c *control) countCyclic() int {
	seen := map[[2]string]bool{}
	key := func(number int) string {
		s := &c.trial.list[number]
		return string(c.cells.appendKey(nil, s.location, project(s.box, c.isControl), func(box.Bound) bool { return true }))
	}
	for _, s := range slices.Concat(c.trial.fair...) {
		seen[[2]string{key(s.From), key(s.To)}] = true
	}
	return len(seen)
}

// liveOnCycles returns the other variables that can matter on the trial's fair cycles.
func (c *control) liveOnCycles() (found []logic.Var) {
	isFound := slices.Clone(c.isControl)
	for _, s := range slices.Concat(c.trial.fair...) {
		for _, v := range c.Live(c.trial.list[s.From].location) {
			if !isFound[v] && len(c.cells.cuts[v]) > 0 && len(found) < mostCandidates {
				isFound[v], found = true, append(found, v)
			}
		}
	}
	return found
}

func project(b box.Box, tracked []bool) box.Box {
	return slices.DeleteFunc(slices.Clone(b), func(x box.Bound) bool { return !tracked[x.Var] })
}

// controlVariables marks the variables that get constants, directly or from each other, and are never computed.
func controlVariables(m *box.Machine) []bool {
	isControl, isComputed := make([]bool, len(m.Program.Variables())), make([]bool, len(m.Program.Variables()))
	copies := make([][]logic.Var, len(isControl))
	var found []logic.Var
	for i := range m.Program.Transitions() {
		_, _, updates := m.Effect(i)
		for _, u := range updates {
			switch source, isCopy := u.Value.Variable(); {
			case u.Value.IsConstant():
				found = append(found, u.Var)
			case !isCopy:
				isComputed[u.Var] = true
			case source >= 0:
				copies[source] = append(copies[source], u.Var)
			}
		}
	}
	for ; len(found) > 0; found = found[1:] {
		if v := found[0]; !isControl[v] && !isComputed[v] {
			isControl[v], found = true, append(found, copies[v]...)
		}
	}
	return isControl
}
