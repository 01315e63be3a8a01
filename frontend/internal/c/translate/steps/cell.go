// This file gives a variable to each cell of a map that is written only at a few fixed addresses. Those often
// show only once each thread has its own constants, as in an array of locks. Threads then conflict on single cells.

package steps

import (
	"slices"

	"github.com/t2verify/t2verify/logic"
)

const mostCells = 32

type address struct{ object, offset logic.Term }

// nameCells does so for all such maps. Each keeps its first value, which serves the other cells.
func (g *Graph) nameCells() {
	if len(g.Start.edges) == 0 {
		return
	}
	var edges []*Edge
	for _, n := range g.nodes()[1:] {
		edges = append(edges, n.edges...)
	}
	for m := range logic.Var(len(g.Variables)) {
		if !g.Variables[m].IsMap {
			continue
		} else if addresses := written(edges, m); len(addresses) > 0 {
			g.splitMap(edges, m, addresses)
		}
	}
}

// written returns the addresses at which the edges write a map, or nil unless those are few and fixed.
func written(edges []*Edge, m logic.Var) (addresses []address) {
	for _, e := range edges {
		for x := e.Get(m); x.Compare(m.Term()) != 0; {
			w, isWrite := x.Written()
			if !isWrite || !w.Left.IsConstant() || !w.Right.IsConstant() || w.Count().Compare(logic.Num(1)) != 0 || len(addresses) == mostCells {
				return nil
			}
			if x = w.Map(); !slices.ContainsFunc(addresses, func(a address) bool { return w.Covers(a.object, a.offset).IsTrue() }) {
				addresses = append(addresses, address{w.Left, w.Right})
			}
		}
	}
	return addresses
}

func (g *Graph) splitMap(edges []*Edge, m logic.Var, addresses []address) {
	whole, first := m.Term(), g.Start.edges[0]
	cells := make([]logic.Var, len(addresses))
	for i, a := range addresses {
		cells[i] = g.NewVariable(Variable{Name: "$cell", Visible: g.Variables[m].Visible})
		whole = whole.Store(a.object, a.offset, cells[i].Term())
		first.Set(cells[i], Update{Value: first.Get(m).Read(a.object, a.offset)})
	}
	substitute := func(v logic.Var) (logic.Term, bool) { return whole, v == m }
	for _, e := range edges {
		*e = *rewrite(e, substitute)
		if u, isWritten := e.Updates[m]; isWritten {
			for i, a := range addresses {
				e.Set(cells[i], Update{Value: u.Value.Read(a.object, a.offset), Optional: u.Optional})
			}
		}
		if delete(e.Updates, m); slices.Contains(e.Block, m) {
			e.Block = slices.Concat(e.Block, cells)
		}
	}
	var names []logic.Name
	isNamed := false
	for _, name := range g.Names {
		name.Value = name.Value.Substitute(substitute)
		name.Value.Visit(func(v logic.Var) { isNamed = isNamed || v == m })
		if v, isVariable := name.Value.Variable(); isVariable && slices.Contains(cells, v) && g.Variables[v].Name == "$cell" {
			g.Variables[v].Name = name.Text
		} else {
			names = append(names, name)
		}
	}
	if g.Names = names; !isNamed {
		g.Variables[m].Visible = false
	}
}
