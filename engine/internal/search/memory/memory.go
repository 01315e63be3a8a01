// Package memory lets the integer engines work on a program with memory, bit operations and arithmetic
// that wraps. It gives them a view: a program over integers alone, with the same locations and
// transitions and a variable for each cell that matters. What they find is carried back by putting the
// reads in place of those variables, with an invariant that justifies the view's simplifications.
package memory

import (
	"context"
	"slices"
	"sync"

	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/memory/bound"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/engine/internal/trusted/path"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// NeedsView reports whether the engines cannot take p as it is, or would do badly on it.
func NeedsView(p *logic.Program, property logic.Property) bool {
	isPlain := len(p.Maps()) == 0
	for _, f := range conditions(property) {
		isPlain = isPlain && ground.IsPlain(f)
	}
	for _, t := range p.Transitions() {
		isPlain = isPlain && t.Sure.IsTrue() && ground.IsPlain(t.Guard) &&
			!slices.ContainsFunc(t.Updates, func(u logic.Update) bool { return !ground.IsPlainTerm(u.Value) }) &&
			!slices.ContainsFunc(t.Locals, func(l logic.Local) bool { return l.IsMap || !ground.IsPlainTerm(l.Value) || !ground.IsPlain(l.Given) })
	}
	return !isPlain || bound.Wraps(p)
}

// A Model is a program and a property, with the bounds that all views of them share.
type Model struct {
	program   *logic.Program
	property  logic.Property
	induction path.Induction
	// A frame of the analysis changes while it simplifies, and notes what it has relied on.
	mutex    sync.Mutex
	analysis *bound.Analysis
	incoming [][]int // the transitions that a run may take into each location
	loops    []int   // the strongly connected component of each location, or -1 if it is on no cycle
}

// Analyse bounds p. It fails only if the context ends.
func Analyse(ctx context.Context, p *logic.Program, property logic.Property) (*Model, error) {
	return analyse(ctx, p, property, nil)
}

func analyse(ctx context.Context, p *logic.Program, property logic.Property, observed []logic.Var) (m *Model, err error) {
	defer journal.Phase(ctx, "bounds")()
	m = &Model{program: p, property: property, induction: path.OnGraph(p)}
	if len(p.Procedures()) > 0 && question.MayStepOver(property) {
		if m.induction, err = path.OverCalls(p); err != nil {
			return nil, err
		}
	}
	m.loops = loopsOf(m.induction.Program)
	observed = append(observed, m.remembered()...)
	for _, f := range conditions(property) {
		f.Visit(func(v logic.Var) { observed = append(observed, v) })
	}
	if m.analysis, err = bound.Analyse(ctx, p, m.induction, observed); err != nil {
		return nil, err
	}
	m.incoming = make([][]int, len(p.Locations()))
	for i, t := range p.Transitions() {
		if m.isTaken(i) {
			m.incoming[t.To] = append(m.incoming[t.To], i)
		}
	}
	return m, nil
}

// isTaken is false of a transition that no run takes, or that a step over a call replaces.
func (m *Model) isTaken(i int) bool {
	return m.analysis.Frames[i] != nil &&
		!slices.ContainsFunc(m.induction.Procedures, func(f logic.Procedure) bool { return f.Exit == m.program.Transitions()[i].From })
}

// conditions returns all that a property says of states.
func conditions(property logic.Property) (all []logic.Formula) {
	rewrite(property, func(f logic.Formula) logic.Formula { all = append(all, f); return f })
	return all
}

// rewrite returns the property with each condition replaced by its image.
func rewrite(property logic.Property, image func(logic.Formula) logic.Formula) logic.Property {
	images := map[*logic.Temporal]*logic.Temporal{}
	var walk func(t *logic.Temporal) *logic.Temporal
	walk = func(t *logic.Temporal) *logic.Temporal {
		if t == nil || images[t] != nil {
			return images[t]
		}
		changed := *t
		changed.Condition, changed.Operands = image(t.Condition), each(t.Operands, walk)
		images[t] = &changed
		return &changed
	}
	property.Formula = walk(property.Formula)
	property.Fairness = each(property.Fairness, func(pair logic.Fairness) logic.Fairness {
		return logic.Fairness{Request: walk(pair.Request), Response: walk(pair.Response)}
	})
	return property
}

func each[From, To any](list []From, convert func(From) To) (converted []To) {
	for _, item := range list {
		converted = append(converted, convert(item))
	}
	return converted
}
