package engine

// This file is the strategy for temporal properties of recursive programs. The graph alone lets a call return
// to any caller, so the same search also runs with calls stepped over, and with a stack.

import (
	"context"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/portfolio"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/gate"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// withReturns runs [check.reason] on each of the programs that stand for c's.
func (c *check) withReturns(ctx context.Context) (*gate.Verdict, error) {
	if len(c.program.Procedures()) == 0 || !question.IsTemporal(c.property) {
		return c.reason(ctx)
	}
	type finding struct {
		verdict *gate.Verdict
		views   *views
	}
	type technique = portfolio.Technique[finding]
	reason := func(ctx context.Context, own check) (finding, error) {
		own.views = &views{}
		verdict, err := own.reason(ctx)
		return finding{verdict, own.views}, err
	}
	unfolding := func(name string, delay time.Duration, recursion *argument.Recursion) technique {
		return technique{Name: name, Delay: delay, IsQuiet: true, Run: func(ctx context.Context) (finding, error) {
			program, err := question.Subject(c.program, &argument.Certificate{Property: c.property, Holds: true, Recursion: recursion})
			if err == nil {
				err = checkProperty(program, c.property)
			}
			if err != nil {
				return finding{}, err
			}
			return reason(ctx, *c.aside().derived(program, func(body *argument.Certificate) (*argument.Certificate, error) {
				if body.Recursion = recursion; !body.Holds && recursion.Depth == 0 {
					return nil, errOneSided
				}
				return body, nil
			}))
		}}
	}
	found, err := portfolio.Race(ctx,
		technique{Name: "any return", Run: func(ctx context.Context) (finding, error) { return reason(ctx, *c) }},
		unfolding("recursion", 100*time.Millisecond, &argument.Recursion{Summaries: make([]logic.Formula, len(c.program.Procedures()))}),
		unfolding("bounded stack", 100*time.Millisecond, &argument.Recursion{Depth: 4}),
		unfolding("bounded stack", time.Second, &argument.Recursion{Depth: 24}))
	if err == nil {
		c.views.begin(found.views.searched())
	}
	return found.verdict, err
}
