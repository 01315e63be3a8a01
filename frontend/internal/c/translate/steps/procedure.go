// This file works out what procedures read and write, and adds the edges by which they return.

package steps

import (
	"maps"
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// returns reports whether v is a result of p, which may be nil.
func (p *Procedure) returns(v logic.Var) bool { return p != nil && slices.Contains(p.Results, v) }

// A signature is a procedure's part of the program, in the graph's own variables and nodes.
type signature struct {
	*Procedure
	inputs, outputs []logic.Var
	written         map[logic.Var]bool // private variables too
	mayStop         bool
	calls           []arrival
}

func (g *Graph) signatures(nodes []*Node, l *liveness) (all []signature) {
	calls := map[*Procedure][]arrival{}
	for _, n := range nodes {
		for _, e := range n.edges {
			if e.over != nil {
				calls[e.over] = append(calls[e.over], arrival{n, e})
			}
		}
	}
	for _, p := range g.Procedures {
		if len(calls[p]) > 0 {
			all = append(all, g.signature(p, calls[p], l))
		}
	}
	return all
}

func (g *Graph) signature(p *Procedure, calls []arrival, l *liveness) signature {
	s := signature{Procedure: p, calls: calls, written: map[logic.Var]bool{}}
	read := map[logic.Var]bool{}
	for _, n := range reach(p.Entry, everyEdge) {
		isExit := slices.ContainsFunc(g.Procedures, func(q *Procedure) bool { return q.Exit == n })
		s.mayStop = s.mayStop || len(n.edges) == 0 && !isExit
		for _, e := range n.edges {
			s.mayStop = s.mayStop || e.Uncertain || e.mayFail()
			e.reads(func(v logic.Var) { read[v] = true })
			for v := range e.Updates {
				s.written[v] = true
			}
		}
	}
	for v := range logic.Var(len(g.Variables)) {
		changes := s.written[v] && !g.Variables[v].Private
		if changes || read[v] && l.isLive(p.Entry, v) {
			s.inputs = append(s.inputs, v)
		}
		if changes || p.returns(v) {
			s.outputs = append(s.outputs, v)
		}
	}
	return s
}

// keepLastValues lets a formula see a local as a call has left it, where a return would restore it. So such variables
// are private no longer, and a caller saves and restores its own.
func (g *Graph) keepLastValues(nodes []*Node, signatures []signature) {
	arrivals := map[*Node][]*Edge{}
	for _, n := range nodes {
		for _, e := range n.edges {
			arrivals[e.To] = append(arrivals[e.To], e)
		}
	}
	saved := map[logic.Var]logic.Var{}
	for i, v := range g.Variables {
		if v.Visible && v.Private && slices.ContainsFunc(signatures, func(s signature) bool { return s.written[logic.Var(i)] }) {
			saved[logic.Var(i)], g.Variables[i].Private = g.newLike(logic.Var(i), Variable{Name: "$saved", Private: true}), false
		}
	}
	for _, callee := range signatures {
		for _, call := range callee.calls {
			restore := &Edge{To: call.edge.To, Position: call.edge.Position}
			for _, v := range call.edge.running {
				if kept, found := saved[v]; found && callee.written[v] {
					for _, e := range arrivals[call.from] {
						e.Set(kept, Update{Value: e.Get(v)})
					}
					restore.Set(v, Update{Value: kept.Term()})
				}
			}
			if len(restore.Updates) > 0 {
				call.edge.To = &Node{Function: restore.To.Function, Position: restore.To.Position, Pinned: true, edges: []*Edge{restore}}
			}
		}
	}
}

// newLike adds a variable with the range of another.
func (g *Graph) newLike(model logic.Var, v Variable) logic.Var {
	added := g.NewVariable(v)
	g.Variables[added].Range = g.Variables[model].Range.Substitute(func(logic.Var) (logic.Term, bool) { return added.Term(), true })
	return added
}

// addReturns leads from each exit to every place where a call may return. Without a stack the place
// is uncertain, and the private variables that both the caller and the callee write are lost.
func (g *Graph) addReturns(signatures []signature, l *liveness) {
	entries, own := map[*Node]bool{g.Start: true}, map[*Node][]logic.Var{}
	for _, s := range signatures {
		entries[s.Entry] = true
	}
	for entry := range entries {
		body, private := reach(entry, func(e *Edge) bool { return !entries[e.To] }), map[logic.Var]bool{}
		for _, n := range body {
			for _, e := range n.edges {
				for v := range e.Updates {
					if g.Variables[v].Private {
						private[v] = true
					}
				}
			}
		}
		sorted := slices.Sorted(maps.Keys(private))
		for _, n := range body {
			own[n] = sorted
		}
	}
	for _, callee := range signatures {
		for _, call := range callee.calls {
			back := &Edge{To: call.edge.To, Position: call.edge.Position, Uncertain: true}
			for _, v := range own[call.from] {
				if callee.written[v] && !callee.returns(v) && (g.Variables[v].Visible || l.isLive(back.To, v)) {
					lost := g.newLike(v, Variable{})
					back.Set(v, Update{Value: lost.Term()})
					back.Locals = append(back.Locals, Local{Var: lost, Local: logic.Local{
						Role: logic.Abstracted, Name: "a variable of a recursive caller", Position: back.Position}})
				}
			}
			callee.Exit.Add(back)
		}
	}
}
