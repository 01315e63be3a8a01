package memory

import (
	"context"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

func aligned(t logic.Term) logic.Term { return t }

func counters(p *logic.Program) []logic.Var { return nil }

func (m *Model) Facts(ctx context.Context, pool *solver.Pool) argument.Invariant {
	return argument.Invariant{}
}
