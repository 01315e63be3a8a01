package invariant

// This file is the analysis by convex polyhedra, with Halbwachs' widening "up to" the guards.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/polyhedron"
	"github.com/t2verify/t2verify/logic"
)

const (
	mostDimensions = 24
	// A loop head grows freely at first, is then widened, and in the end only loses constraints.
	plainJoins, widenings = 2, 12
)

// Polyhedra adds linear inequalities of any form to the invariants of g. It needs no solver.
func Polyhedra(ctx context.Context, g *flow.Graph) {
	hull(ctx, g, lia.IsLinear)
}

// Equations adds linear equations, as Karr's analysis does. That is far cheaper than [Polyhedra].
func Equations(ctx context.Context, g *flow.Graph) {
	hull(ctx, g, func(f logic.Formula) bool { return f.Kind() == logic.Zero })
}

func hull(ctx context.Context, g *flow.Graph, reads func(logic.Formula) bool) {
	defer journal.Phase(ctx, "polyhedra")()
	a := &hulls{graph: g, reads: reads, cubes: slices.Repeat([]lia.Cube{{logic.False()}}, len(g.Vertices)), images: map[*flow.Rule]polyhedron.Polyhedron{}, outgoing: g.Outgoing()}
	a.cubes[flow.Entry] = nil
	_, isHead := g.Edges(g.Rules).Order(flow.Entry)
	var regions [][]int
	regions, a.incoming = regionsOf(g)
	for _, region := range regions {
		if !a.solve(ctx, region, isHead) {
			return
		}
	}
	for v := flow.Target + 1; v < len(g.Vertices); v++ {
		g.Vertices[v].Invariant = g.Vertices[v].Invariant.With(a.cubes[v]...)
	}
	g.Rules = slices.DeleteFunc(g.Rules, func(r *flow.Rule) bool { return a.image(r).IsEmpty() })
	g.Prune()
}

type hulls struct {
	graph              *flow.Graph
	reads              func(logic.Formula) bool // picks the atoms to work with
	incoming, outgoing [][]*flow.Rule
	cubes              []lia.Cube
	images             map[*flow.Rule]polyhedron.Polyhedron // of the cubes as they are
}

func (a *hulls) set(v int, c lia.Cube) {
	a.cubes[v] = c
	for _, r := range a.outgoing[v] {
		delete(a.images, r)
	}
}

// solve finds the cubes of one region, and reports whether it got to the end.
func (a *hulls) solve(ctx context.Context, region []int, isHead []bool) bool {
	thresholds, growths := a.thresholds(region), map[int]int{}
	for changed := true; changed; {
		changed = false
		for _, v := range region {
			if ctx.Err() != nil {
				return false
			}
			old, arriving := a.cubes[v], a.arriving(v)
			if !slices.ContainsFunc(old, func(f logic.Formula) bool { return !arriving.Satisfies(f) }) {
				continue
			}
			before := polyhedron.New(a.live(v), old)
			hull := before.Join(arriving)
			next := a.constraints(hull)
			if next.IsFalse() {
				continue
			} else if equations(next) >= equations(old) && !old.IsFalse() {
				growths[v]++
			}
			switch holding := slices.DeleteFunc(old.Inequalities(), func(f logic.Formula) bool { return !hull.Satisfies(f) }); {
			case growths[v] > widenings*4 || isHead[v] && growths[v] > widenings:
				next = lia.NewCube(holding...)
			case isHead[v] && growths[v] > plainJoins:
				next = widen(before, old, next).With(holding...)
				fallthrough
			case isHead[v]:
				next = next.With(slices.DeleteFunc(slices.Clone(thresholds), func(f logic.Formula) bool { return !hull.Satisfies(f) })...)
				next = polyhedron.New(a.live(v), next).Constraints()
			}
			a.set(v, next)
			changed = true
		}
	}
	for range 2 {
		for _, v := range region {
			narrowed := a.cubes[v].With(a.constraints(a.arriving(v))...)
			// Leaving out what is redundant must not leave out more.
			least := polyhedron.New(a.live(v), narrowed).Constraints()
			p := polyhedron.New(a.live(v), least)
			a.set(v, least.With(slices.DeleteFunc(slices.Clone(narrowed), p.Satisfies)...))
		}
	}
	return ctx.Err() == nil
}

func (a *hulls) constraints(p polyhedron.Polyhedron) lia.Cube {
	return slices.DeleteFunc(p.Constraints(), func(f logic.Formula) bool { return f.IsAtom() && !a.reads(f) })
}

func equations(c lia.Cube) (count int) {
	for _, f := range c {
		if f.Kind() == logic.Zero {
			count++
		}
	}
	return count
}

// widen keeps those of the new constraints that could stand for an old one in the old polyhedron.
func widen(before polyhedron.Polyhedron, old, next lia.Cube) lia.Cube {
	return slices.DeleteFunc(next, func(f logic.Formula) bool {
		touches := before.Touches(f)
		return f.Kind() != logic.Zero && !slices.ContainsFunc(old, func(o logic.Formula) bool { return slices.Equal(before.Touches(o), touches) })
	})
}

// thresholds returns the bounds that a widening should stop at: the guards, and where a step takes them.
func (a *hulls) thresholds(region []int) (all []logic.Formula) {
	for _, v := range region {
		for _, r := range a.outgoing[v] {
			for _, f := range r.Guard.Inequalities() {
				if !lia.IsLinear(f) || !a.reads(f) || lia.Mentions(f, lia.IsLocal) || isFar(f) {
					continue
				}
				all = append(all, f, logic.Not(f))
				if step := f.Term().Substitute(r.Value).Sub(f.Term()); step.IsConstant() {
					all = append(all, logic.Ge(f.Term(), step))
				}
			}
		}
	}
	slices.SortFunc(all, logic.Formula.Compare)
	return slices.CompactFunc(all, lia.Same)
}

// live returns the variables to relate at a vertex.
func (a *hulls) live(v int) []logic.Var {
	live := a.graph.Vertices[v].Live
	return live[:min(len(live), mostDimensions)]
}

func (a *hulls) arriving(v int) (all polyhedron.Polyhedron) {
	for _, r := range a.incoming[v] {
		all = all.Join(a.image(r))
	}
	return all
}

// farthest is a little less than the range of an int.
var farthest = logic.NewInt(1<<31 - 1<<20)

// isFar reports whether f is a bound like that of a type. Each of those would double the vertices.
func isFar(f logic.Formula) bool {
	return f.Kind() == logic.NonNegative && f.Term().Constant().Abs().Cmp(farthest) >= 0
}

func (a *hulls) image(r *flow.Rule) polyhedron.Polyhedron {
	if image, known := a.images[r]; known {
		return image
	}
	guard := a.graph.Guard(r).With(a.cubes[r.From]...)
	isRemote := func(f logic.Formula) bool {
		return isFar(f) && f.Term().Constant().Sign() < 0 || f.Kind() == logic.Zero && isFar(logic.Ge(f.Term(), logic.Term{}))
	}
	var image polyhedron.Polyhedron
	if !guard.IsFalse() && (!slices.ContainsFunc(r.Guard, isRemote) || !lia.Refuted(guard)) {
		var variables []logic.Var
		for i := min(r.Temps, mostDimensions); i > 0; i-- {
			variables = append(variables, logic.LocalVar(i-1))
		}
		near := slices.DeleteFunc(slices.Clone(guard), func(f logic.Formula) bool {
			return !a.reads(f) || isFar(f) && !isRemote(f) && !a.cubes[r.From].Has(f)
		})
		image = polyhedron.New(append(variables, a.live(r.From)...), near).Image(a.live(r.To), r.Value)
	}
	a.images[r] = image
	return image
}
