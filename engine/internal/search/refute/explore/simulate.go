package explore

// This file takes random runs for walks. They get where products and wrap-around keep the solver from going.

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/simulate"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
)

const (
	mostRuns     = 100
	mostEnclosed = 4
	longRun      = 500
	encloseLimit = 20 * time.Second
)

// Simulate looks for a closed recurrent set around a few random runs that do not end soon.
func (s Search) Simulate(ctx context.Context) (argument.Answer, error) {
	defer journal.Phase(ctx, "simulation")()
	w := &walker{Search: s}
	w.aim()
	certain := s.Graph.Clone()
	certain.Rules = slices.Concat(w.outgoing...)
	simulator := simulate.New(certain)
	for runs, tried := 0, 0; runs < mostRuns && tried < mostEnclosed && ctx.Err() == nil; runs++ {
		trace, unfinished := simulator.Run(longRun + len(s.Graph.Vertices))
		if !unfinished {
			continue
		}
		// The certificate has a node for each step of the stem, so that ends soon after the run has been everywhere.
		last, seen := 0, map[int]bool{}
		for i, r := range trace.Rules {
			if !seen[r.To] {
				last, seen[r.To] = i, true
			}
		}
		tried++
		steps := min(2*(last+tried*tried), len(trace.Rules))
		if w.enclose(ctx, flow.Trace{Rules: trace.Rules[:steps], States: trace.States[:steps+1]}, encloseLimit); w.answer != nil {
			return *w.answer, nil
		}
	}
	return argument.Answer{}, errors.New("no random run is caught in a loop for good")
}
