// This file finds out who a solver is and what it can do, by asking it.

package solver

import (
	"context"
	"time"

	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

// An Info describes a solver.
type Info struct {
	Name, Version, Path string
	// Horn and GPDR say whether [Pool.SolveHorn] works with Spacer and with GPDR, Nonlinear whether
	// the solver takes products of variables, and Cores whether it leaves anything out of a core.
	Horn, GPDR, Nonlinear, Cores bool
}

// Identify returns the solver's name and version, such as "z3 4.8.12". It costs no query.
func (p *Pool) Identify(ctx context.Context) (string, error) {
	id, err := p.identify(ctx)
	return id.String(), err
}

func (p *Pool) identify(ctx context.Context) (identity, error) {
	if p.isUnmade() {
		return identity{}, errUnmade
	}
	if p.identity.Load() == nil {
		select {
		case <-p.greeted:
		case <-ctx.Done():
			return identity{}, context.Cause(ctx)
		}
	}
	if p.identity.Load() == nil {
		// The first process failed. Waiting for another gives either a name or the reason.
		if _, err := p.run(ctx, task{work: func(*turn) error { return nil }}); err != nil {
			return identity{}, err
		}
	}
	return *p.identity.Load(), nil
}

const probeLimit = 5 * time.Second

// Describe tries the solver on a small problem of each kind. The first call that succeeds does
// the work, which for z3 includes starting a process for Horn clauses.
func (p *Pool) Describe(ctx context.Context) (Info, error) {
	if p.isUnmade() {
		return Info{}, errUnmade
	}
	select {
	case p.probing <- struct{}{}:
		defer func() { <-p.probing }()
	case <-ctx.Done():
		return Info{}, context.Cause(ctx)
	}
	if p.abilities != nil {
		return *p.abilities, nil
	}
	id, err := p.identify(ctx)
	if err != nil {
		return Info{}, err
	}
	x, y := logic.Var(0).Term(), logic.Var(1).Term()
	positive := func(t logic.Term) logic.Formula { return logic.Gt(t, logic.Term{}) }
	if basic := p.Solve(ctx, positive(x), Query{Limit: probeLimit, Model: true}); basic.Status == Unknown {
		return Info{}, basic.Reason
	}
	core := p.Solve(ctx, positive(x), Query{Assume: []logic.Formula{positive(y), positive(x.Neg())}, Limit: probeLimit, Core: true})
	product := p.Solve(ctx, logic.And(logic.Eq(x, logic.Num(2)), logic.Eq(x.Mul(y), logic.Num(6))), Query{Limit: probeLimit, Model: true})
	info := Info{
		Name: string(id.name), Version: id.version, Path: p.command[0],
		Horn: p.solvesHorn(ctx, Spacer), GPDR: p.solvesHorn(ctx, GPDR),
		Nonlinear: product.Status == Sat, Cores: len(core.Core) == 1,
	}
	if ctx.Err() != nil {
		return Info{}, context.Cause(ctx)
	}
	p.abilities = &info
	return info, nil
}

// solvesHorn asks for a proof that counting up from 0 never gives a negative number.
func (p *Pool) solvesHorn(ctx context.Context, engine HornEngine) bool {
	x := logic.Var(0).Term()
	reached := func(t logic.Term) *smtlib.Application { return &smtlib.Application{Arguments: []logic.Term{t}} }
	body := []smtlib.Application{*reached(x)}
	system := smtlib.HornSystem{Arities: []int{1}, Clauses: []smtlib.HornClause{
		{Head: reached(logic.Num(0))},
		{Body: body, Head: reached(x.Add(logic.Num(1)))},
		{Body: body, Constraint: logic.Lt(x, logic.Num(0))},
	}}
	return p.SolveHorn(ctx, system, engine, probeLimit).Status == Sat
}
