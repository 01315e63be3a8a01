package explore

import (
	"context"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
)

// Reach is [Search.Run] for the target alone. It returns the run as a trace, which may take
// accelerated rules, and does not ask whether that is a run of the question's program.
func (s Search) Reach(ctx context.Context) (*flow.Trace, error) {
	s.reached = &flow.Trace{}
	if _, err := s.Run(ctx); err != nil {
		return nil, err
	}
	return s.reached, nil
}
