package running

// This file counts the effort that queries cost, and refuses them once there has been too much.

import (
	"context"
	"errors"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/machine"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A meter counts what has been spent.
type meter struct {
	pool   *solver.Pool
	effort int
	// stalls counts the queries that the solver could not answer. After mostStalls no more are asked.
	stalls, mostStalls int
}

func (options Search) newMeter() meter {
	return meter{pool: options.Pool, mostStalls: 1 + options.Patience/1_500_000}
}

// walk returns one that may ask about so many questions, or fewer large ones.
func (m *meter) walk(on *machine.Machine, queries int) *machine.Walk {
	return &machine.Walk{Machine: on, Solver: ration{m, m.effort + 4*queries*queryEffort}}
}

// A ration is a solver that answers until the meter's effort has passed a mark.
type ration struct {
	*meter
	until int
}

func (m ration) Solve(ctx context.Context, f logic.Formula, q solver.Query) solver.Answer {
	if m.stalls > m.mostStalls {
		return solver.Answer{Reason: errors.New("the solver finds the program too hard")}
	}
	if m.effort > m.until {
		return solver.Answer{Reason: errors.New("there are too many branches")}
	}
	ctx, cancel := m.pool.WithAllowance(ctx, queryLimit)
	defer cancel()
	answer := m.pool.Solve(ctx, f, q)
	if errors.Is(answer.Reason, solver.ErrUnbounded) {
		return answer
	}
	if m.effort += queryEffort + 20*lia.Size(f); answer.Status == solver.Unknown {
		m.effort += 50 * queryEffort
		m.stalls++
	}
	return answer
}
