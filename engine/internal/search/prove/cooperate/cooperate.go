// Package cooperate proves termination by the refinement loop of Brockschmidt, Cook and Fuhs (CAV
// 2013), in which a safety prover and rank synthesis cooperate.
//
// It takes one cutpoint of a loop at a time. A run may take a snapshot there, and goes wrong if it
// comes back and the rank has not fallen. If the safety engine finds such a lasso, the rank is
// improved to cover it. If not, the cutpoint is passed only finitely often, and the engine's
// invariants say why. They may be disjunctive, and sum up inner loops, which ranking alone cannot do.
package cooperate

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/prove/rank"
	"github.com/t2verify/t2verify/engine/internal/search/safety"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A Prover holds the settings of the loop.
type Prover struct {
	Pool   *solver.Pool
	Engine safety.Engine
	// Simplify, if not nil, is run on the proof whenever a cutpoint has been closed.
	Simplify func(context.Context, *rank.Progress) *rank.Progress
	// Report, if not nil, then sees the proof. It must not keep it.
	Report func(*rank.Progress)
	// Refute, if not nil, gets an infinite run whenever a lasso that cannot be ranked turns out to be
	// one. To stop the search, it ends the context.
	Refute func(context.Context, argument.Answer)
}

// A conjecture is a claim that a cutpoint is passed only finitely often.
type conjecture interface {
	// monitor returns what is to be asserted of the loop.
	monitor() monitor
	// learn makes the claim true of the lasso, and reports whether it could.
	learn(context.Context, *lasso) bool
	// close adds the claim to the proof, and returns the loops that are left of its own.
	close(proved) ([]rank.Loop, error)
}

// A cut is a cutpoint of an open loop. Its proof has just that loop open.
type cut struct {
	progress *rank.Progress
	loop     rank.Loop
	vertex   int
	scope    scope
	claim    conjecture
}

// A scope says in which states the snapshot can be taken.
type scope uint8

const (
	// reachable is the states that runs from the entry reach.
	reachable scope = iota
	// local is all that the cutpoint's invariant allows. It spares the safety engine the search for a
	// stem, which most loops do not need and which may be long. A lasso then has no stem to lean on.
	local
)

// proved is a cut with the invariants that hold between the snapshot and the cutpoint, by vertex.
// Those that hold before the snapshot have been added to its graph.
type proved struct {
	cut
	between map[int]logic.Formula
}

// firstSlice is the time that a cutpoint gets before the next has its turn. It doubles each round.
const firstSlice = time.Second

// run closes as many of the open loops as it can, each at one of the cuts that it is given for it.
func (c Prover) run(ctx context.Context, p *rank.Progress, cuts func(*rank.Progress, rank.Loop) []cut) *rank.Progress {
	defer journal.Phase(ctx, "refinement loop")()
	hopeless := map[*flow.Rule]int{} // the size of each loop that was given up, by its first rule
	for ctx.Err() == nil {
		i := slices.IndexFunc(p.Open, func(loop rank.Loop) bool { return hopeless[loop[0]] != len(loop) })
		if i < 0 {
			break
		}
		closed := c.closeAny(ctx, cuts(p, p.Open[i]))
		if closed == nil {
			hopeless[p.Open[i][0]] = len(p.Open[i])
			continue
		}
		if c.Simplify != nil && len(closed.Open) > 0 {
			closed = c.Simplify(ctx, closed)
		}
		closed.Open = slices.Concat(p.Open[:i], closed.Open, p.Open[i+1:])
		closed.Refresh()
		if p = closed; c.Report != nil {
			c.Report(p)
		}
	}
	return p
}

// closeAny gives the cuts turns until one is proved, and returns its proof; or nil.
func (c Prover) closeAny(ctx context.Context, cuts []cut) *rank.Progress {
	for slice := firstSlice; len(cuts) > 0; slice *= 2 {
		for i := 0; i < len(cuts) && ctx.Err() == nil; i++ {
			turn, cancel := c.Pool.WithAllowance(ctx, slice)
			if len(cuts) == 1 {
				turn = ctx
			}
			closed, err := c.refine(turn, cuts[i])
			interrupted := turn.Err() != nil
			if cancel(); err == nil {
				return closed
			}
			if !interrupted {
				journal.Printf(ctx, "the cutpoint %s is given up: %v", cuts[i].progress.Graph.Label(cuts[i].vertex), err)
				cuts = slices.Delete(cuts, i, i+1)
				i--
			}
		}
		if ctx.Err() != nil {
			break
		}
	}
	return nil
}

var errUnranked = errors.New("a lasso has no ranking function")

// refine is the loop itself. What it has learnt stays in the cut's claim if it is interrupted.
func (c Prover) refine(ctx context.Context, at cut) (*rank.Progress, error) {
	g := at.progress.Graph
	for {
		x := instrument(at, at.claim.monitor())
		result, err := c.Engine.Check(ctx, c.Pool, x.graph)
		if err != nil {
			return nil, err
		}
		if result.Trace == nil {
			at.progress = at.progress.Clone()
			at.progress.Open, err = at.claim.close(x.conclude(at, result.Invariants))
			journal.Printf(ctx, "the cutpoint %s is proved", g.Label(at.vertex))
			return at.progress, err
		}
		l, err := x.lasso(ctx, c.Pool, result.Trace)
		if err != nil {
			return nil, err
		}
		if journal.Logging(ctx) {
			journal.Printf(ctx, "lasso at %s: %s", g.Label(at.vertex), g.Text(l.cycle))
		}
		if !at.claim.learn(ctx, l) {
			if at.scope == reachable {
				c.recur(ctx, g, l)
			}
			return nil, errUnranked
		}
	}
}

// mostCutpoints is how many vertices of one loop are tried.
const mostCutpoints = 3

// heads returns vertices of the loop, one of which is on each of its cycles, outermost first.
func heads(g *flow.Graph, loop rank.Loop) []int {
	distance := g.Edges(g.Rules).Distances(flow.Entry)
	first := slices.MinFunc(flow.Ends(loop), func(v, w int) int { return distance[v] - distance[w] })
	order, isHead := g.Edges(loop).Order(first)
	return slices.DeleteFunc(order, func(v int) bool { return !isHead[v] })
}

// avoiding returns the rules of the loop that do not enter the vertex.
func avoiding(loop rank.Loop, vertex int) []*flow.Rule {
	return slices.DeleteFunc(slices.Clone(loop), func(r *flow.Rule) bool { return r.To == vertex })
}
