package engine

// This file ends a search that cannot succeed. Once a program is seen to have a bad run for some abstracted
// values, it has no proof, however long the provers go on.

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/t2verify/t2verify/engine/internal/explain"
	"github.com/t2verify/t2verify/engine/internal/search/witness"
	"github.com/t2verify/t2verify/engine/internal/trusted/gate"
	"github.com/t2verify/t2verify/logic"
)

// grace is how long the search goes on for another bad run, which does not depend on such a value. A small
// program has few to offer.
func (c *check) grace() time.Duration {
	return min(500*time.Millisecond+time.Duration(len(c.program.Transitions()))*100*time.Millisecond, 3*time.Second)
}

// whileHopeful runs a search in c's program, and ends it early if it can no longer give the wanted verdict.
func (c *check) whileHopeful(ctx context.Context, search func(*check, context.Context) (*gate.Verdict, error)) (*gate.Verdict, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var once sync.Once
	inner := *c
	inner.despair = func(err error) {
		_, isAbstract := errors.AsType[*witness.AbstractionError](err)
		switch {
		case errors.Is(err, errOneSided) || isAbstract && c.wanted == Holds:
			cancel(err)
		case isAbstract:
			once.Do(func() {
				left, stop := c.Pool.WithAllowance(ctx, c.grace())
				context.AfterFunc(left, func() { stop(); cancel(err) })
			})
		}
	}
	verdict, err := search(&inner, ctx)
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	return verdict, err
}

// doubt notes something that stood in the way of a verdict.
func (c *check) doubt(err error) {
	if !errors.Is(err, errOneSided) {
		c.standing.doubt(err)
	}
	if c.despair != nil {
		c.despair(err)
	}
}

// errOneSided is the reason of a search in a view that cannot give the verdict that it has come to.
var errOneSided = errors.New("neither a proof nor a counterexample was found")

// only returns c restricted to one verdict.
func (c *check) only(verdict Verdict) *check {
	inner := *c
	inner.wanted = verdict
	return &inner
}

// noting returns [check.decide], and sets the flag if that comes to the verdict which is not wanted.
func (c *check) noting(flag *atomic.Bool) func(context.Context) (*gate.Verdict, error) {
	return func(ctx context.Context) (*gate.Verdict, error) {
		verdict, err := c.decide(ctx)
		flag.Store(errors.Is(err, errOneSided))
		return verdict, err
	}
}

// unsureStep is the reason for a program whose bad runs all break what only a counterexample must keep to.
func unsureStep(p *logic.Program) error {
	var places []string
	seen := map[logic.Position]bool{}
	for _, t := range p.Transitions() {
		if !t.Sure.IsTrue() && t.Position.Line > 0 && !seen[t.Position] {
			places, seen[t.Position] = append(places, t.Position.String()), true
		}
	}
	where := ""
	if len(places) > 0 {
		where = " (see " + explain.Abridged(places) + ")"
	}
	return errors.New("every possible counterexample takes a step that the compiled program may not, such as one with undefined behaviour" + where)
}
