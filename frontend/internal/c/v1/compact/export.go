// This file numbers and names what is left of the graph, and writes it as a program.

package compact

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/t2verify/t2verify/logic"
)

// ErrUnwritten is the error for a graph in which some path reads a variable before writing it.
var ErrUnwritten = errors.New("a value is used where its definition may not have run")

type exporter struct {
	*Graph
	draft     logic.Draft
	locations map[*Node]logic.Location
	variables map[logic.Var]logic.Var
}

func (g *Graph) export(ctx context.Context, file string, assumptions []string) (*logic.Program, error) {
	nodes := g.nodes()
	l := g.liveness(ctx, nodes)
	for v := range logic.Var(len(g.Variables)) {
		if l.live[use{g.Start, v}] {
			return nil, fmt.Errorf("%s: %w", file, ErrUnwritten)
		}
	}
	signatures := g.signatures(nodes, l)
	g.addReturns(signatures, l)
	x := exporter{Graph: g, draft: logic.Draft{File: file, Assumptions: assumptions}}
	nodes = x.numberNodes(nodes, signatures)
	x.numberVariables(nodes, signatures)
	for _, n := range nodes {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for _, e := range n.edges {
			if e.over == nil {
				x.draft.Transitions = append(x.draft.Transitions, x.transition(n, e))
			}
		}
	}
	for _, s := range signatures {
		x.draft.Procedures = append(x.draft.Procedures, x.procedure(s))
	}
	return logic.NewProgram(x.draft)
}

// A nameTable hands out each name once, and counts how often it was asked for.
type nameTable map[string]int

func (t nameTable) claim(wish string) string {
	name := wish
	for t[name] > 0 {
		t[wish]++
		name = wish + "." + strconv.Itoa(t[wish])
	}
	t[name]++
	return name
}

func (x *exporter) numberNodes(reached []*Node, signatures []signature) (nodes []*Node) {
	x.locations = map[*Node]logic.Location{}
	all := slices.Concat(reached, x.Landmarks)
	for _, s := range signatures {
		all = append(all, s.Exit)
	}
	for _, n := range all {
		if _, found := x.locations[n]; found {
			continue
		}
		if len(nodes) >= len(reached) && slices.Contains(x.Landmarks, n) {
			n.edges = nil
		}
		x.locations[n], nodes = logic.Location(len(nodes)), append(nodes, n)
	}
	names, wishes, copies := nameTable{}, map[string]int{}, map[string]int{}
	for _, n := range nodes {
		wishes[n.Name]++
	}
	for _, n := range nodes {
		wish := n.Name
		if wish == "" {
			wish = n.Function + "." + strconv.Itoa(n.Position.Line)
		} else if copies[wish]++; wishes[wish] > 1 {
			// A claim about a label must not silently cover only one of its copies.
			wish += "." + strconv.Itoa(copies[wish])
		}
		x.draft.Locations = append(x.draft.Locations, logic.Label{Name: names.claim(wish), Position: n.Position})
	}
	return nodes
}

func (x *exporter) numberVariables(nodes []*Node, signatures []signature) {
	used := map[logic.Var]bool{}
	for _, n := range nodes {
		for _, e := range n.edges {
			e.reads(func(v logic.Var) { used[v] = true })
			for v := range e.Updates {
				used[v] = true
			}
		}
	}
	for _, s := range signatures {
		for _, v := range slices.Concat(s.inputs, s.outputs) {
			used[v] = true
		}
	}
	x.variables = map[logic.Var]logic.Var{}
	names := nameTable{}
	for i, v := range x.Variables {
		if v.Visible || used[logic.Var(i)] {
			x.variables[logic.Var(i)] = logic.Var(len(x.draft.Variables))
			x.draft.Variables = append(x.draft.Variables, names.claim(v.Name))
		}
	}
}

func (x *exporter) transition(from *Node, e *Edge) logic.Transition {
	scope{graph: x.Graph, remainder: byCases}.rewrite(e)
	e.substitute(func(v logic.Var) (logic.Term, bool) { return x.variables[v].Term(), v >= 0 })
	t := logic.Transition{From: x.locations[from], To: x.locations[e.To], Position: e.Position, Uncertain: e.Uncertain}
	var guard []logic.Formula
	for i, local := range e.Locals {
		inRange := local.Range.Contains(logic.LocalVar(i).Term())
		switch local.Role {
		case logic.Chosen:
			guard = append(guard, inRange)
		case logic.Abstracted:
			local.Given = logic.And(inRange, local.Given)
		default:
		}
		t.Locals = append(t.Locals, local.Local)
	}
	t.Guard = logic.And(append(guard, e.Guard)...)
	for _, v := range e.assigned() {
		t.Updates = append(t.Updates, logic.Update{Var: x.variables[v], Value: e.Updates[v].Value})
	}
	return t
}

func (x *exporter) procedure(s signature) logic.Procedure {
	p := logic.Procedure{Name: s.Name, Entry: x.locations[s.Entry], Exit: x.locations[s.Exit], MayStop: s.mayStop}
	for _, v := range s.inputs {
		p.Inputs = append(p.Inputs, x.variables[v])
	}
	for _, v := range s.outputs {
		p.Outputs = append(p.Outputs, x.variables[v])
	}
	for _, call := range s.calls {
		p.Calls = append(p.Calls, logic.Call{From: x.locations[call.from], To: x.locations[call.edge.To]})
	}
	return p
}
