package cooperate

// This file ranks a set of cycles through one cutpoint, by a tuple of linear terms for each case of
// some predicates.

import (
	"context"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/prove/rank"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A measure has a tuple for each of some cases that partition the states. The tuples are equally long.
type measure []snapshot

// mostPhases is the depth of the multiphase functions that are tried.
const mostPhases = 3

// A ranking is an attempt to rank cycles.
type ranking struct {
	measure measure
	// unranked is what it left, as a graph of the cases.
	unranked *rank.Progress
}

func (r ranking) isComplete() bool { return len(r.unranked.Open) == 0 }

// synthesise ranks as many of the cycles as it can.
func synthesise(ctx context.Context, pool *solver.Pool, at cut, cycles []*flow.Rule, predicates []logic.Formula) ranking {
	const first = flow.Target + 1
	vertex := at.progress.Graph.Vertices[at.vertex]
	g := &flow.Graph{Question: at.progress.Graph.Question, Vertices: make([]flow.Vertex, first)}
	cases := partition(predicates)
	var rules []*flow.Rule
	var guards []logic.Formula
	for i, from := range cases {
		g.Vertices = append(g.Vertices, vertex)
		for _, cycle := range cycles {
			for j, to := range cases {
				r := cycle.Between(first+i, first+j).Restrict(slices.Concat(from, to.Substitute(cycle.Value))...)
				r.Requests, r.Responses = 0, 0
				rules, guards = append(rules, r), append(guards, logic.And(r.Guard.Formula(), vertex.Invariant.Formula()))
			}
		}
	}
	if g.Rules = rules; len(cases) > 1 {
		g.Rules = nil
		for i, status := range pool.SolveAll(ctx, guards, queryLimit) {
			if status != solver.Unsat {
				g.Rules = append(g.Rules, rules[i])
			}
		}
	}
	p := rank.NewProgress(g)
	rank.Synthesis{Pool: pool, Limit: queryLimit}.Remove(journal.Quiet(ctx), p, mostPhases)
	length := 0
	for _, r := range p.Ranks[first:] {
		length = max(length, len(r))
	}
	m := make(measure, len(cases))
	for i, when := range cases {
		m[i] = snapshot{when, make([]logic.Term, length)}
		for j, c := range p.Ranks[first+i] {
			m[i].values[j] = c.Term
		}
	}
	return ranking{m, p}
}

// partition returns the ways in which the predicates can be true or false.
func partition(predicates []logic.Formula) []lia.Cube {
	cases := []lia.Cube{nil}
	for _, f := range predicates {
		var split []lia.Cube
		for _, c := range cases {
			split = append(split, c.With(f), c.With(logic.Not(f)))
		}
		cases = slices.DeleteFunc(split, lia.Refuted)
	}
	return cases
}

// terms returns the measure as one tuple, with conditional terms.
func (m measure) terms() []logic.Term {
	terms := slices.Clone(m[len(m)-1].values)
	for _, s := range slices.Backward(m[:len(m)-1]) {
		for i, value := range s.values {
			terms[i] = logic.If(s.when.Formula(), value, terms[i])
		}
	}
	return terms
}

// text writes terms with the program's names.
func text(g *flow.Graph, terms []logic.Term) string {
	words := make([]string, len(terms))
	for i, t := range terms {
		words[i] = t.Text(g.Question.Program.Name)
	}
	return strings.Join(words, ", ")
}
