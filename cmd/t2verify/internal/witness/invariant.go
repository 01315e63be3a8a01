// This file puts the invariants and ranks of a proof at the loops of the source.

package witness

import (
	"slices"
	"strings"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/outline"
	"github.com/t2verify/t2verify/logic"
)

// heads returns the locations at which the loop is about to test its condition: one for each call that
// was inlined. They share a position with the first location in the loop's head, if a back edge enters that.
func (w *writer) heads(s outline.Statement, isEntered []bool) (heads []logic.Location) {
	labels := w.program.Locations()
	first := slices.IndexFunc(labels, func(label logic.Label) bool { return s.Loop.Head.Has(label.Position) })
	if first < 0 || !isEntered[first] {
		return nil
	}
	for l, label := range labels {
		if label.Position == labels[first].Position {
			heads = append(heads, logic.Location(l))
		}
	}
	return heads
}

// backEdgeEnds marks the locations that a depth-first search comes back to.
func (w *writer) backEdgeEnds() []bool {
	count := len(w.program.Locations())
	ends, seen, open := make([]bool, count), make([]bool, count), make([]bool, count)
	var visit func(logic.Location)
	visit = func(l logic.Location) {
		seen[l], open[l] = true, true
		for _, i := range w.program.Outgoing(l) {
			if next := w.program.Transitions()[i].To; !seen[next] {
				visit(next)
			} else if open[next] {
				ends[next] = true
			}
		}
		open[l] = false
	}
	visit(w.program.Start())
	return ends
}

func (w *writer) invariants() []item {
	items, ends := []item{}, w.backEdgeEnds()
	add := func(kind string, s outline.Statement, e expression) {
		items = append(items, item{Invariant: &invariant{kind, at(s.Place), e}})
	}
	for _, s := range w.outline.Statements {
		if s.Loop == nil {
			continue
		}
		heads, c := w.heads(s, ends), w.scope(s.Loop.Scope)
		var cases []logic.Formula
		for _, l := range heads {
			cases = append(cases, w.Facts[l].Holds)
		}
		if text := c.formula(logic.Or(cases...)); len(heads) > 0 && text != "" {
			add("loop_invariant", s, expression{text, plainC})
		}
		if len(heads) == 1 {
			if text := c.descent(w.Facts[heads[0]].Rank); text != "" {
				add("loop_transition_invariant", s, expression{text, extendedC})
			}
		}
	}
	return items
}

// descent says that the rank is lower than at any earlier visit. It is empty unless C can say all of that.
func (c scope) descent(rank []logic.Term) string {
	var cases, kept []string
	for _, t := range slices.DeleteFunc(slices.Clone(rank), logic.Term.IsConstant) {
		before := t.Substitute(func(v logic.Var) (logic.Term, bool) { return earlier(v).Term(), true })
		falls, bounded, stays := c.formula(logic.Lt(t, before)), c.formula(logic.Ge(before, logic.Term{})), c.formula(logic.Le(t, before))
		if falls == "" || bounded == "" || stays == "" {
			return ""
		}
		cases, kept = append(cases, strings.Join(append(slices.Clone(kept), falls, bounded), " && ")), append(kept, stays)
	}
	if len(cases) > 1 {
		return "(" + strings.Join(cases, ") || (") + ")"
	}
	return strings.Join(cases, "")
}
