// This file runs the graph once, with 0 for whatever is arbitrary, to see what functions are applied to.
// It is not trusted.

package steps

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// A content is a number, or a map whose newest write comes first.
type content struct {
	number                logic.Int // also of every cell, in a map without writes
	object, offset, count logic.Int
	cell                  func(offset logic.Int) logic.Int
	older                 *content
}

type state map[logic.Var]content

type trial struct {
	*Graph
	ctx  context.Context
	seen map[logic.Var][][]logic.Int
	work int
}

const mostWork = 2_000_000

// try returns the different arguments that each local with a function had.
func (g *Graph) try(ctx context.Context) map[logic.Var][][]logic.Int {
	t := &trial{Graph: g, ctx: ctx, seen: map[logic.Var][][]logic.Int{}}
	t.run(state{}, g.Start, nil)
	return t.seen
}

// run reports whether the run from n reaches the exit.
func (t *trial) run(s state, n, exit *Node) bool {
	for n != exit && n != nil && t.work < mostWork && t.ctx.Err() == nil {
		if t.work += 40; len(n.edges) != 2 || n.edges[1].over == nil {
			n = t.step(s, n)
		} else if t.call(s, n.edges[1].over) {
			n = n.edges[1].To
		} else {
			return false
		}
	}
	return n == exit
}

func (t *trial) call(s state, p *Procedure) bool {
	saved := state{}
	for v, c := range s {
		if t.work++; t.Variables[v].Private && !p.returns(v) {
			saved[v] = c
		}
	}
	returned := t.run(s, p.Entry, p.Exit)
	for v, c := range saved {
		s[v] = c
	}
	return returned
}

func (t *trial) step(s state, n *Node) *Node {
	for _, e := range n.edges {
		for _, local := range e.Locals {
			if s[local.Var] = t.content(s, local.Value); local.Function != nil {
				s[local.Var] = content{number: t.apply(s, local)}
			}
		}
		if e.Uncertain || !t.holds(s, e.Guard) {
			continue
		}
		next := state{}
		for v, u := range e.Updates {
			next[v] = t.content(s, u.Value)
		}
		for v, c := range next {
			s[v] = c
		}
		return e.To
	}
	return nil
}

func (t *trial) apply(s state, local Local) logic.Int {
	var arguments []logic.Int
	for _, argument := range local.Function.Arguments {
		arguments = append(arguments, t.number(s, argument))
	}
	same := func(row []logic.Int) bool {
		return slices.EqualFunc(row, arguments, func(a, b logic.Int) bool { return a.Cmp(b) == 0 })
	}
	if rows := t.seen[local.Var]; len(rows) <= mostRows && !slices.ContainsFunc(rows, same) {
		t.seen[local.Var] = append(rows, arguments)
	}
	result, _ := local.Function.Compute(arguments)
	return result
}

func (t *trial) holds(s state, f logic.Formula) bool {
	return f.MapAtoms(func(atom logic.Formula) logic.Formula { return atom.WithTerm(logic.Const(t.number(s, atom.Term()))) }).IsTrue()
}

func (t *trial) content(s state, x logic.Term) content {
	w, written := x.Written()
	if v, isVariable := x.Variable(); isVariable {
		return s[v]
	} else if !written {
		return content{number: t.number(s, x)}
	}
	captured := state{}
	w.Value().Visit(func(v logic.Var) { captured[v] = s[v] })
	known := map[string]logic.Int{}
	return content{object: t.number(s, w.Left), offset: t.number(s, w.Right), count: t.number(s, w.Count()), older: new(t.content(s, w.Map())),
		cell: func(offset logic.Int) logic.Int {
			if _, found := known[offset.String()]; !found {
				captured[logic.AnyOffset] = content{number: offset}
				known[offset.String()] = t.number(captured, w.Value())
			}
			return known[offset.String()]
		}}
}

func (t *trial) number(s state, x logic.Term) logic.Int {
	sum := x.Constant()
	for _, m := range x.Monomials() {
		sum = sum.Add(m.Coefficient.Mul(s[m.Var].number))
	}
	for _, o := range x.Operations() {
		sum = sum.Add(o.Coefficient.Mul(t.operation(s, o)))
	}
	if _, small := sum.Int64(); !small && sum.Big().BitLen() > 1<<12 {
		t.work = mostWork
	}
	return sum
}

func (t *trial) operation(s state, o logic.Operation) logic.Int {
	switch t.work++; {
	case t.work >= mostWork:
		return logic.Int{}
	case o.Operator == logic.Conditional && t.holds(s, o.Condition):
		return t.number(s, o.Left)
	case o.Operator == logic.Conditional:
		return t.number(s, o.Right)
	}
	left, right := t.number(s, o.Left), t.number(s, o.Right)
	if o.Operator != logic.Read {
		o.Left, o.Right = logic.Const(left), logic.Const(right)
		return o.Term().Constant()
	}
	c := t.content(s, o.Map())
	for ; c.older != nil; c = *c.older {
		if t.work++; c.object.Cmp(left) == 0 && right.Cmp(c.offset) >= 0 && right.Sub(c.offset).Cmp(c.count) < 0 {
			return c.cell(right)
		}
	}
	return c.number
}
