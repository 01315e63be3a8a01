package impact

// This file interpolates where Farkas' lemma cannot: on paths that are impossible only over the
// integers, or because of a disjunction or a product. It keeps the conjuncts of an unsatisfiable core,
// and takes their images, which find what the beginning of the path establishes and may lose too much,
// or their exact preimages by model-based projection, which find what its end tests. Either can go on
// for ever where the other ends at once, so each tree prefers a different one.

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

var errNoInterpolant = errors.New("no interpolants were found for an impossible path")

// project returns interpolants like those of a [separation], for a path that is known to be impossible.
func (t *tree) project(ctx context.Context, path []*node, bad lia.Cube) ([]logic.Formula, error) {
	for steps := 1; ; steps *= 4 {
		from := max(0, len(path)-1-steps)
		x := t.execute(path[from:], bad)
		assumptions := make([]logic.Formula, len(x.premises))
		for i, p := range x.premises {
			assumptions[i] = p.formula
		}
		answer := t.pool.Solve(ctx, logic.And(x.definitions...), solver.Query{Assume: assumptions, Core: true, Limit: queryLimit})
		if answer.Status != solver.Unsat {
			if from == 0 {
				return nil, cmp.Or(answer.Reason, errNoInterpolant)
			}
			continue
		}
		c := t.coreOf(path[from:], bad, x, answer.Core)
		ways := []func(context.Context, core) []logic.Formula{t.images, t.preimages}
		if t.preference == fewestGuards {
			slices.Reverse(ways)
		}
		for _, way := range ways {
			if interpolants := way(ctx, c); interpolants != nil {
				return append(make([]logic.Formula, from), interpolants...), nil
			}
		}
		return nil, cmp.Or(context.Cause(ctx), errNoInterpolant)
	}
}

// A core is a path with only those conjuncts that make it impossible.
type core struct {
	start lia.Cube
	rules []*flow.Rule
	bad   logic.Formula
}

func (t *tree) coreOf(path []*node, bad lia.Cube, x *execution, indices []int) core {
	guards := make([]lia.Cube, len(path)+1)
	for _, i := range indices {
		p := x.premises[i]
		guards[p.at+1] = append(guards[p.at+1], p.conjunct)
	}
	c := core{start: guards[0], bad: bad.Formula()}
	for i, n := range path[1:] {
		r := *n.rule
		r.Guard = guards[i+1]
		c.rules = append(c.rules, &r)
	}
	return c
}

// images returns the parts of the forward images that are needed, or nil if they are too weak.
func (t *tree) images(ctx context.Context, c core) []logic.Formula {
	images := []lia.Cube{c.start}
	for i, r := range c.rules {
		if ctx.Err() != nil {
			return nil
		}
		images = append(images, r.Image(images[i], t.graph.Vertices[r.To].IsLive))
	}
	interpolants := make([]logic.Formula, len(images))
	escape := c.bad
	for i := len(c.rules); i > 0; i-- {
		answer := t.pool.Solve(ctx, escape, solver.Query{Assume: images[i], Core: true, Limit: queryLimit})
		switch {
		case answer.Status == solver.Unsat:
			for _, j := range answer.Core {
				interpolants[i] = logic.And(interpolants[i], images[i][j])
			}
		case i == len(c.rules) && c.bad.IsTrue():
			// Nothing is live at the target, so the last guard has to fail.
			interpolants[i] = logic.False()
		default:
			return nil
		}
		r := c.rules[i-1]
		escape = logic.And(r.Guard.Formula(), logic.Not(interpolants[i].Substitute(r.Value)))
	}
	if t.pool.Solve(ctx, logic.And(c.start.Formula(), escape), solver.Query{Limit: queryLimit}).Status != solver.Unsat {
		return nil
	}
	return interpolants
}

// mostCubes bounds a preimage, which products of variables can make endless.
const mostCubes = 64

// preimages returns, for each node, that the rest of the path cannot be taken from it; or nil.
func (t *tree) preimages(ctx context.Context, c core) []logic.Formula {
	interpolants := make([]logic.Formula, len(c.rules)+1)
	onward := c.bad
	for i := len(c.rules); i > 0; i-- {
		if interpolants[i] = logic.Not(onward); i == 1 {
			break
		}
		r := c.rules[i-1]
		step := logic.And(r.Guard.Formula(), onward.Substitute(r.Value))
		if lia.Size(step) > 10*largestTerm {
			return nil
		}
		if onward = step; !lia.Mentions(step, lia.IsLocal) {
			continue
		}
		var cubes []logic.Formula
		for {
			answer := t.pool.Solve(ctx, logic.And(step, logic.Not(logic.Or(cubes...))), solver.Query{Model: true, Limit: queryLimit})
			if answer.Status == solver.Unsat {
				break
			}
			if answer.Status == solver.Unknown || len(cubes) == mostCubes {
				return nil
			}
			cube, _ := lia.Project(step, lia.IsLocal, answer.Model)
			cubes = append(cubes, cube.Formula())
		}
		onward = logic.Or(cubes...)
	}
	return interpolants
}
