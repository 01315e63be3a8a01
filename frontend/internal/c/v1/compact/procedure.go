// This file works out what procedures read and write, and adds the edges by which they return.

package compact

import (
	"maps"
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// returns reports whether v is a result of p, which may be nil.
func (p *Procedure) returns(v logic.Var) bool { return p != nil && slices.Contains(p.Results, v) }

// effects returns the variables, private ones apart, that a call of p may read and may write.
func (g *Graph) effects(p *Procedure) (read, written map[logic.Var]bool) {
	read, written = map[logic.Var]bool{}, map[logic.Var]bool{}
	note := func(set map[logic.Var]bool, v logic.Var) {
		if v >= 0 && !g.Variables[v].Private {
			set[v] = true
		}
	}
	for _, n := range reach(p.Entry, everyEdge) {
		for _, e := range n.edges {
			e.reads(func(v logic.Var) { note(read, v) })
			for v := range e.Updates {
				note(written, v)
			}
		}
	}
	return read, written
}

// body returns the nodes of p without those of the procedures that it calls.
func (g *Graph) body(p *Procedure) []*Node {
	return reach(p.Entry, func(e *Edge) bool {
		return !slices.ContainsFunc(g.Procedures, func(callee *Procedure) bool { return callee.Entry == e.To })
	})
}

func (g *Graph) mayStop(p *Procedure) bool {
	return slices.ContainsFunc(reach(p.Entry, everyEdge), func(n *Node) bool {
		isExit := slices.ContainsFunc(g.Procedures, func(q *Procedure) bool { return q.Exit == n })
		return len(n.edges) == 0 && !isExit || slices.ContainsFunc(n.edges, func(e *Edge) bool { return e.Uncertain })
	})
}

// A signature is a procedure's part of the program, in the graph's own variables and nodes.
type signature struct {
	*Procedure
	inputs, outputs []logic.Var
	mayStop         bool
	calls           []arrival
}

func (g *Graph) signatures(nodes []*Node, l *liveness) []signature {
	calls := map[*Procedure][]arrival{}
	for _, n := range nodes {
		for _, e := range n.edges {
			if e.over != nil {
				calls[e.over] = append(calls[e.over], arrival{n, e})
			}
		}
	}
	var all []signature
	for _, p := range g.Procedures {
		if len(calls[p]) == 0 {
			continue
		}
		inputs, outputs := g.effects(p)
		maps.Copy(inputs, outputs)
		for v := range logic.Var(len(g.Variables)) {
			if l.live[use{p.Entry, v}] {
				inputs[v] = true
			}
		}
		for _, v := range p.Results {
			outputs[v] = true
		}
		all = append(all, signature{p, slices.Sorted(maps.Keys(inputs)), slices.Sorted(maps.Keys(outputs)), g.mayStop(p), calls[p]})
	}
	return all
}

// addReturns leads from each exit to every place where a call may return. Without a stack the
// place is uncertain, and the private variables of a recursive caller are lost.
func (g *Graph) addReturns(signatures []signature, l *liveness) {
	lost := map[*Node][]logic.Var{}
	for _, caller := range signatures {
		body, private := g.body(caller.Procedure), map[logic.Var]bool{}
		for _, n := range body {
			for _, e := range n.edges {
				for v := range e.Updates {
					private[v] = true
				}
			}
		}
		sorted := slices.DeleteFunc(slices.Sorted(maps.Keys(private)), func(v logic.Var) bool { return !g.Variables[v].Private })
		for _, n := range body {
			lost[n] = sorted
		}
	}
	for _, callee := range signatures {
		for _, call := range callee.calls {
			back := Edge{To: call.edge.To, Position: call.edge.Position, Uncertain: true}
			for _, v := range lost[call.from] {
				if g.Variables[v].Visible || l.live[use{back.To, v}] && !callee.returns(v) {
					back.set(v, Update{Value: logic.LocalVar(len(back.Locals)).Term()})
					back.Locals = append(back.Locals, Local{Range: g.Variables[v].Range, Local: logic.Local{
						Role: logic.Abstracted, Name: "a variable of a recursive caller", Position: back.Position}})
				}
			}
			callee.Exit.Add(back)
		}
	}
}
