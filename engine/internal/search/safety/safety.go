// Package safety decides whether a graph's target can be reached from its entry.
//
// The engines share one interface, and what comes before and after their search: each sees only the
// part of the graph that bears on the target, and each run that one finds is replayed on the whole.
package safety

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// An Engine answers reachability questions. It leaves the graph as it is, and is safe for concurrent use.
type Engine interface {
	// Check goes on until it has a result or the context ends, or says why it gives up.
	Check(context.Context, *solver.Pool, *flow.Graph) (Result, error)
}

// A Result has exactly one of its two parts.
type Result struct {
	// Invariants has a formula over the live variables of each vertex. Together with the vertices'
	// own invariants they are inductive. They are true at the entry and false at the target.
	Invariants []logic.Formula
	// Trace leads to the target and takes no uncertain rule. Besides the graph's own rules it may
	// take accelerations of their cycles.
	Trace *flow.Trace
}

// A Name picks an engine.
type Name string

// The engines.
const (
	Auto   Name = "auto"
	Spacer Name = "spacer"
	GPDR   Name = "gpdr"
	Impact Name = "impact"
	BMC    Name = "bmc"
)

// New returns the engine of that name; for the empty name, Auto.
func New(name Name) (Engine, error) {
	switch name {
	case "", Auto:
		return certain(auto), nil
	case Spacer:
		return certain(spacer.check), nil
	case GPDR:
		return certain(gpdr.check), nil
	case Impact:
		return certain(interpolation.check), nil
	case BMC:
		return certain(search{BMC, unrollOrExplain}.check), nil
	}
	return nil, fmt.Errorf("there is no safety engine %q: use auto, spacer, gpdr, impact or bmc", name)
}

// Available returns an error if the pool's solver lacks what the engine needs. It costs no query.
// A solver that does not say who it is gets the benefit of the doubt: its queries will say what is wrong.
func Available(ctx context.Context, pool *solver.Pool, name Name) error {
	if name != Spacer && name != GPDR {
		return nil
	}
	if identity, err := pool.Identify(ctx); err == nil && !takesHorn(identity) {
		return fmt.Errorf("the safety engine %s needs Horn clauses, which %s cannot solve: use the engine impact, bmc or auto, or the solver z3", name, identity)
	}
	return nil
}

func takesHorn(identity string) bool {
	name, _, _ := strings.Cut(identity, " ")
	return solver.Name(name) == solver.Z3
}

// Argument returns the argument that the invariants make for a [question.Reachability].
func Argument(g *flow.Graph, invariants []logic.Formula) *argument.Universal {
	u := g.Argument(func(int) argument.Rank { return argument.Rank{{IsPair: true}} })
	for i := range u.Nodes {
		u.Nodes[i].Formula = logic.And(u.Nodes[i].Formula, invariants[flow.Target+1+i])
	}
	return u
}

// ErrUncertain says that the target can be reached, but only by way of uncertain rules.
var ErrUncertain = errors.New("every path to the target takes a step that the real program may lack")

// certain makes an engine of a check that treats uncertain rules like any others.
type certain func(context.Context, *solver.Pool, *flow.Graph) (Result, error)

func (check certain) Check(ctx context.Context, pool *solver.Pool, g *flow.Graph) (Result, error) {
	isUncertain := func(r *flow.Rule) bool { return r.Uncertain }
	result, err := check(ctx, pool, g)
	if err != nil || result.Trace == nil || !slices.ContainsFunc(result.Trace.Rules, isUncertain) {
		return result, err
	}
	sure := g.Clone()
	sure.Rules = slices.DeleteFunc(sure.Rules, isUncertain)
	if result, err = check(ctx, pool, sure); err == nil && result.Trace == nil {
		return Result{}, ErrUncertain
	}
	return result, err
}
