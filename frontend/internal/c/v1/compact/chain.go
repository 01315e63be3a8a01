// This file merges silent steps with their neighbours, by substitution.

package compact

import (
	"context"
	"maps"
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// maxTermSize is the size above which a term gets a name, since substitution may copy it.
const maxTermSize = 40

func (g *Graph) silent(e *Edge) bool {
	for v := range e.Updates {
		if g.Variables[v].Visible {
			return false
		}
	}
	return !e.Uncertain && e.over == nil
}

func (g *Graph) fuseSetUp() {
	e := g.Start.edges[0]
	for !e.To.Pinned && len(e.To.edges) == 1 {
		g.extend(e, e.To.edges[0])
	}
	e.To.Pinned = true
}

// chain merges a node's only edge, if silent, with the edges after it, if nothing else leads there.
func (g *Graph) chain(ctx context.Context) {
	nodes := g.nodes()
	incoming := map[*Node]int{}
	for _, n := range nodes {
		for _, e := range n.edges {
			incoming[e.To]++
		}
	}
	for _, n := range nodes {
		for len(n.edges) == 1 && ctx.Err() == nil {
			first, middle := n.edges[0], n.edges[0].To
			if middle.Pinned || incoming[middle] != 1 || len(middle.edges) == 0 || !g.silent(first) && !middle.Fleeting ||
				slices.ContainsFunc(middle.edges, first.mustPrecede) {
				break
			}
			n.edges = nil
			for i, second := range middle.edges {
				merged := first
				if i < len(middle.edges)-1 {
					merged = first.clone()
				}
				if g.extend(merged, second); merged.Guard.IsFalse() {
					incoming[second.To]--
				} else {
					n.edges = append(n.edges, merged)
				}
			}
			if middle.edges = nil; n.Position.Line == 0 {
				n.Position, n.Function = middle.Position, middle.Function
			}
		}
	}
}

// thread moves an edge past nodes where the way on is silent and the edge itself decides it. That
// removes empty blocks, and the 0-or-1 value of a short circuit.
func (g *Graph) thread(ctx context.Context) {
	for _, n := range slices.Backward(g.nodes()) {
		for i := 0; i < len(n.edges) && ctx.Err() == nil; {
			if onward := g.onward(n.edges[i]); onward != nil {
				n.edges = slices.Replace(n.edges, i, i+1, onward...)
			} else {
				i++
			}
		}
	}
}

// onward returns the edges that do what e and the next step do, or nil if e should stay.
func (g *Graph) onward(e *Edge) (edges []*Edge) {
	if e.To.Pinned {
		return nil
	}
	decides := len(e.To.edges) == 1
	for _, next := range e.To.edges {
		if !g.silent(next) || len(next.Locals) > 0 || next.To.Fleeting || e.mustPrecede(next) {
			return nil
		}
		next.Guard.Visit(func(v logic.Var) {
			_, assigned := e.Updates[v]
			decides = decides || assigned && g.silent(e) && formulaSize(e.Guard) < maxTermSize
		})
	}
	if !decides {
		return nil
	}
	for _, next := range e.To.edges {
		merged := e.clone()
		if g.extend(merged, next); e.Position.Line > 0 {
			merged.Position = e.Position
		}
		if !merged.Guard.IsFalse() {
			edges = append(edges, merged)
		}
	}
	return edges
}

func (e *Edge) clone() *Edge {
	copied := *e
	copied.Locals, copied.Updates = slices.Clone(e.Locals), maps.Clone(e.Updates)
	return &copied
}

func (e *Edge) tainted(t logic.Term) (found bool) {
	t.Visit(func(v logic.Var) {
		if i, local := v.Local(); local {
			found = found || e.Locals[i].Role == logic.Abstracted || e.Locals[i].tainted
		}
	})
	return found
}

// mustPrecede reports whether next has to stay a step of its own. A counterexample picks its edge
// and its choices before it learns the abstracted values of that edge.
func (e *Edge) mustPrecede(next *Edge) (apart bool) {
	has := func(e *Edge, role logic.Role) bool {
		return slices.ContainsFunc(e.Locals, func(l Local) bool { return l.Role == role })
	}
	if !has(e, logic.Abstracted) {
		return false
	}
	check := func(v logic.Var) { apart = apart || e.tainted(e.Updates[v].Value) }
	next.Guard.Visit(check)
	for _, local := range next.Locals {
		local.Value.Visit(check)
	}
	for _, u := range next.Updates {
		for _, o := range u.Value.Operations() {
			o.Condition.Visit(check) // lets the comparison become the guard of a later step
		}
	}
	return apart || has(next, logic.Chosen)
}

// extend makes e do what next does afterwards.
func (g *Graph) extend(e, next *Edge) {
	offset := len(e.Locals)
	after := func(v logic.Var) (logic.Term, bool) {
		if i, local := v.Local(); local {
			return logic.LocalVar(offset + i).Term(), true
		}
		u, found := e.Updates[v]
		return u.Value, found
	}
	for _, local := range next.Locals {
		local.Value, local.Given = local.Value.Substitute(after), local.Given.Substitute(after)
		e.Locals = append(e.Locals, local)
	}
	s := scope{graph: g, locals: e.Locals}
	e.Guard = logic.And(e.Guard, s.formula(next.Guard.Substitute(after)))
	assigned := next.assigned()
	values := make([]logic.Term, len(assigned))
	for i, v := range assigned {
		values[i] = s.term(next.Updates[v].Value.Substitute(after))
	}
	for i, v := range assigned {
		if t := values[i]; termSize(t) > maxTermSize {
			values[i] = logic.LocalVar(len(e.Locals)).Term()
			e.Locals = append(e.Locals, Local{logic.Local{Role: logic.Defined, Value: t}, s.bounds(t), e.tainted(t)})
		}
		e.set(v, Update{values[i], next.Updates[v].Optional})
	}
	e.To, e.Uncertain = next.To, e.Uncertain || next.Uncertain
	if next.Position.Line > 0 {
		e.Position = next.Position
	}
}

func termSize(t logic.Term) int {
	size := 1 + len(t.Monomials())
	if huge(t.Constant()) {
		size += maxTermSize
	}
	for _, o := range t.Operations() {
		size += termSize(o.Left) + termSize(o.Right) + formulaSize(o.Condition)
	}
	return size
}

func formulaSize(f logic.Formula) int {
	size := termSize(f.Term()) - 1
	for _, operand := range f.Operands() {
		size += 1 + formulaSize(operand)
	}
	return size
}
