package flow

// This file lowers a question to a graph.

import (
	"context"
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// A Root is a set of states for which a question is asked.
type Root struct {
	Location  logic.Location
	Condition logic.Formula
}

// mostCases is how many rules one transition may become.
const mostCases = 32

// Build returns the graph of the runs from the roots; without any, from the start location. Each
// root's location stays a vertex, even if its condition is false. The error is the context's, or
// says that the question has too many fairness pairs.
func Build(ctx context.Context, q *question.Question, roots ...Root) (*Graph, error) {
	if len(q.Pairs) > 64 {
		return nil, fmt.Errorf("%d fairness conditions are more than the 64 that the engines can track", len(q.Pairs))
	}
	p := q.Program
	if len(roots) == 0 {
		roots = []Root{{Location: p.Start()}}
	}
	g := &Graph{Question: q, Variables: len(p.Variables()), Vertices: []Vertex{{Location: p.Start()}, {Location: q.Target}}}
	for l := range p.Locations() {
		g.Vertices = append(g.Vertices, Vertex{Location: logic.Location(l)})
	}
	vertex := func(l logic.Location) int {
		if l == q.Target {
			return Target
		}
		return Target + 1 + int(l)
	}
	edges := make(digraph.Graph, len(g.Vertices))
	for _, root := range roots {
		edges.Add(Entry, vertex(root.Location))
		g.Rules = append(g.Rules, Skip(Entry, vertex(root.Location), root.Location).Restrict(root.Condition))
	}
	for _, t := range p.Transitions() {
		if t.From != q.Target {
			edges.Add(vertex(t.From), vertex(t.To))
		}
	}
	// The checker needs a node on every cycle of the program's own graph, feasible or not.
	order, pinned := edges.Order(Entry)
	pinned[Entry], pinned[Target] = true, true
	for _, root := range roots {
		pinned[vertex(root.Location)] = true
	}
	for v := range g.Vertices {
		g.Vertices[v].IsCutpoint = pinned[v]
	}
	component, _ := edges.Components()
	for _, v := range order {
		if v == Entry || v == Target {
			continue
		}
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		for _, i := range p.Outgoing(g.Vertices[v].Location) {
			for _, t := range bySureness(p.Transitions()[i]) {
				switch r := lower(&t, i, v, vertex(t.To)); {
				case r == nil:
				case component[r.From] == component[r.To]:
					g.Rules = append(g.Rules, mark(r, q.Pairs)...)
				default:
					g.Rules = append(g.Rules, r)
				}
			}
		}
	}
	g.shrink(ctx, pinned)
	return g, context.Cause(ctx)
}

// bySureness splits a transition into the part that counterexamples may take and the rest.
func bySureness(t logic.Transition) []logic.Transition {
	if t.Sure.IsTrue() {
		return []logic.Transition{t}
	}
	unsure := t
	t.Guard, unsure.Guard, unsure.Uncertain = logic.And(t.Guard, t.Sure), logic.And(t.Guard, logic.Not(t.Sure)), true
	return []logic.Transition{t, unsure}
}

func lower(t *logic.Transition, index, from, to int) *Rule {
	r := Rule{From: from, To: to, Updates: t.Updates, Temps: len(t.Locals), Uncertain: t.Uncertain,
		Route: &Route{Shape: Step, Source: t.From, leg: Leg{Transition: index}}}
	conjuncts := []logic.Formula{t.Guard}
	abstract := make([]bool, len(t.Locals))
	isAbstract := func(v logic.Var) bool { i, local := v.Local(); return local && abstract[i] }
	for i := range t.Locals {
		switch local := &t.Locals[i]; local.Role {
		case logic.Defined:
			abstract[i] = lia.Mentions(local.Value, isAbstract)
			conjuncts = append(conjuncts, logic.Eq(logic.LocalVar(i).Term(), local.Value))
		case logic.Abstracted:
			abstract[i], r.Abstracted = true, local
			conjuncts = append(conjuncts, local.Given)
		case logic.Chosen:
		}
	}
	if r.Abstracted != nil && !lia.Mentions(t.Guard, isAbstract) {
		for _, u := range t.Updates {
			if lia.Mentions(u.Value, isAbstract) {
				r.tainted = append(r.tainted, u.Var)
			}
		}
		if r.tainted == nil {
			r.Abstracted = nil
		}
	}
	r.Guard = lia.NewCube(conjuncts...)
	return r.Simplify()
}

// mark splits a single step by what its source state does for each pair.
func mark(r *Rule, pairs []question.Pair) []*Rule {
	rules := []*Rule{r}
	for i, pair := range pairs {
		request, response := pair.Request(r.Route.Source), pair.Response(r.Route.Source)
		var split []*Rule
		for _, r := range rules {
			add := func(condition logic.Formula, requests, responses Marks) {
				if part := r.Restrict(condition); !lia.Refuted(part.Guard) {
					route := *r.Route
					route.leg.Condition = logic.And(route.leg.Condition, condition)
					part.Route, part.Requests, part.Responses = &route, r.Requests|requests, r.Responses|responses
					split = append(split, part)
				}
			}
			add(response, 0, 1<<i)
			add(logic.And(request, logic.Not(response)), 1<<i, 0)
			add(logic.And(logic.Not(request), logic.Not(response)), 0, 0)
		}
		rules = split
	}
	return rules
}

// Cases returns rules without conditionals or divisions by constants, and with disjunctions only
// where there would be too many rules, that together do what r does.
func (r *Rule) Cases() []*Rule {
	pure := *r
	p := lia.Purifier{Fresh: func() logic.Var { pure.Temps++; return logic.LocalVar(pure.Temps - 1) }}
	guard := p.Formula(r.Guard.Formula())
	pure.Updates = slices.Clone(r.Updates)
	for i, u := range pure.Updates {
		pure.Updates[i].Value = p.Term(u.Value)
	}
	var rules []*Rule
	cases := lia.Cases(lia.NewCube(append(p.Facts, guard)...), mostCases)
	for _, pure.Guard = range cases {
		if part := pure.Simplify(); part != nil && !lia.Refuted(part.Guard) {
			rules = append(rules, part)
		}
	}
	return rules
}
