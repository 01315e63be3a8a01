package engine

// This file is the strategy for safety.

import (
	"context"

	"github.com/t2verify/t2verify/engine/internal/argument"
	"github.com/t2verify/t2verify/engine/internal/portfolio"
	"github.com/t2verify/t2verify/engine/internal/question"
)

func (c *check) safety(ctx context.Context) (*argument.Certificate, error) {
	g, err := simplify(ctx, question.Reachability(c.program, c.property.Location))
	if err != nil {
		return nil, err
	}
	return portfolio.Race(ctx, c.exploration(g))
}
