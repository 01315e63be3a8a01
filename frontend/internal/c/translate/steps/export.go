// This file numbers and names what is left of the graph, and writes it as a program.

package steps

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

// Program simplifies the graph, which it uses up, and returns it as a program.
func (g *Graph) Program(ctx context.Context, file string, assumptions []string) (*logic.Program, error) {
	if g.Threading != nil {
		if err := g.separate(ctx); err != nil {
			return nil, err
		}
	}
	for _, pass := range []func(context.Context){g.tabulate, g.prune, g.chain, g.thread, g.prune, g.chain, g.prune} {
		if pass(ctx); ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	nodes := g.nodes()
	l := g.liveness(ctx, nodes)
	for v := range logic.Var(len(g.Variables)) {
		if l.live[use{g.Start, v}] {
			return nil, fmt.Errorf("%s: %w", file, ErrUnwritten)
		}
	}
	if len(g.Promises) > 0 && g.Threading == nil {
		g.keepPromises(nodes)
		l = g.liveness(ctx, nodes)
	}
	signatures := g.signatures(nodes, l)
	if g.ForFormulas && len(signatures) > 0 {
		g.keepLastValues(nodes, signatures)
		nodes = g.nodes()
		l = g.liveness(ctx, nodes)
		signatures = g.signatures(nodes, l)
	}
	g.addReturns(signatures, l)
	x := exporter{Graph: g, draft: logic.Draft{File: file, Assumptions: assumptions}}
	x.numberNodes(nodes, signatures)
	x.numberVariables(nodes, signatures)
	if g.Threading != nil {
		x.glossary()
		return x.interleave(ctx, nodes, l)
	}
	for _, s := range signatures {
		if !slices.Contains(nodes, s.Exit) {
			nodes = append(nodes, s.Exit)
		}
		x.draft.Procedures = append(x.draft.Procedures, x.procedure(s))
	}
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
	for _, n := range g.Ends {
		x.draft.Ends = append(x.draft.Ends, x.locations[n])
	}
	x.glossary()
	x.legend()
	return logic.NewProgram(x.draft)
}

// keepPromises lets an edge be sure only if the promises hold after it. Where it abstracts a value, a counterexample
// must allow for the true one anyway.
func (g *Graph) keepPromises(nodes []*Node) {
	for _, n := range nodes {
		for _, e := range n.edges {
			for _, promise := range g.Promises {
				isTouched := n == g.Start
				if promise.Visit(func(v logic.Var) { _, sets := e.Updates[v]; isTouched = isTouched || sets }); !isTouched {
					continue
				}
				if after := promise.Substitute(e.after); !e.isAbstracted(after.Visit) {
					e.Sure = Conjoin(e.Sure, after)
				}
			}
		}
	}
}

// isAbstracted reports whether what mentions the visited variables depends on an abstracted local of e.
func (e *Edge) isAbstracted(visit func(func(logic.Var))) (found bool) {
	visit(func(v logic.Var) {
		found = found || slices.ContainsFunc(e.Locals, func(l Local) bool {
			return l.Var == v && (l.Role == logic.Abstracted || e.isAbstracted(l.Value.Visit))
		})
	})
	return found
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

func (x *exporter) numberNodes(reached []*Node, signatures []signature) {
	x.locations = map[*Node]logic.Location{}
	all := slices.Concat(reached, x.Ends, x.Labels)
	for _, s := range signatures {
		all = append(all, s.Exit)
	}
	var nodes []*Node
	names, wishes, copies := nameTable{}, map[string]int{}, map[string]int{}
	for _, n := range all {
		if _, found := x.locations[n]; !found {
			x.locations[n], nodes = logic.Location(len(nodes)), append(nodes, n)
			wishes[n.Name]++
		}
	}
	lines := newLineIndex(reached)
	for _, n := range nodes {
		wish := n.Name
		if wish == "" {
			if wish = n.Function + "." + strconv.Itoa(n.Position.Line); names[wish] == 0 && !lines.standsForLine(n) {
				wish = names.claim(wish) + ".1"
			}
		} else if copies[wish]++; wishes[wish] > 1 {
			// A claim about a label must not silently cover only one of its copies.
			wish += "." + strconv.Itoa(copies[wish])
		}
		x.draft.Locations = append(x.draft.Locations, logic.Label{Name: names.claim(wish), Position: n.Position})
		x.Legend.Sites = append(x.Legend.Sites, logic.Site{Function: n.Function, Label: n.Name, Loop: n.Loop, Callee: n.Callee})
	}
}

func (x *exporter) numberVariables(nodes []*Node, signatures []signature) {
	used := make([]bool, len(x.Variables))
	for _, n := range nodes {
		for _, e := range n.edges {
			e.reads(func(v logic.Var) { used[v] = true })
			for v := range e.Updates {
				used[v] = true
			}
			for _, local := range e.Locals {
				used[local.Var] = false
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
		if v.Visible || used[i] {
			number := logic.Var(len(x.draft.Variables))
			x.variables[logic.Var(i)], x.draft.Variables = number, append(x.draft.Variables, names.claim(v.Name))
			if v.IsMap {
				x.draft.Maps = append(x.draft.Maps, number)
			}
		}
	}
}

func (x *exporter) rename(v logic.Var) (logic.Term, bool) {
	return x.variables[v].Term(), v != logic.AnyOffset
}

func (x *exporter) transition(from *Node, e *Edge) logic.Transition {
	t := logic.Transition{From: x.locations[from], To: x.locations[e.To], Position: e.Position, Uncertain: e.Uncertain}
	var ranges []logic.Formula
	for i, local := range e.Locals {
		x.variables[local.Var] = logic.LocalVar(i)
		if inRange := x.Variables[local.Var].Range; local.Role == logic.Chosen {
			ranges = append(ranges, inRange)
		} else {
			local.Given = logic.And(inRange, local.Given)
		}
		local.Value, local.Given = local.Value.Substitute(x.rename), local.Given.Substitute(x.rename)
		t.Locals = append(t.Locals, local.Local)
	}
	t.Guard, t.Sure = logic.And(append(ranges, e.Guard)...).Substitute(x.rename), e.Sure.Substitute(x.rename)
	for _, v := range e.assigned() {
		t.Updates = append(t.Updates, logic.Update{Var: x.variables[v], Value: e.Updates[v].Value.Substitute(x.rename)})
	}
	return t
}

// glossary keeps the names that speak only of visible variables, whose values pruning leaves alone.
func (x *exporter) glossary() {
	for _, name := range x.Names {
		visible := true
		if name.Value.Visit(func(v logic.Var) { visible = visible && x.Variables[v].Visible }); visible {
			x.draft.Names = append(x.draft.Names, logic.Name{Text: name.Text, Value: name.Value.Substitute(x.rename)})
		}
	}
}

// legend keeps the symbols that speak only of visible variables, and what the program has of their targets.
func (x *exporter) legend() {
	kept := func(t logic.Term) logic.Term {
		has := true
		if t.Visit(func(v logic.Var) { _, found := x.variables[v]; has = has && found }); !has {
			return logic.Term{}
		}
		return t.Substitute(x.rename)
	}
	legend := x.Legend
	legend.Symbols = nil
	for _, s := range x.Legend.Symbols {
		visible := true
		see := func(v logic.Var) { visible = visible && x.Variables[v].Visible }
		if s.Value.Visit(see); s.Pointer != nil {
			p := *s.Pointer
			p.Object.Visit(see)
			p.Object, p.Size, p.Elements = kept(p.Object), kept(p.Size), kept(p.Elements)
			s.Pointer = &p
		}
		if s.Value = kept(s.Value); visible {
			legend.Symbols = append(legend.Symbols, s)
		}
	}
	x.draft.Legend = &legend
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
