package cooperate

// This file is the loop for disjunctive arguments, as in TERMINATOR (Cook, Podelski and Rybalchenko,
// PLDI 2006). Each lasso adds its own ranking terms to a set. Between any two visits of the cutpoint,
// however far apart, one of them must have fallen.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/prove/rank"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// Disjunctive proves that a graph has no fair infinite run, with a lemma for each cutpoint, or returns
// nil. Since lemmas are about the program, the proof must be one that has not closed any cycle yet,
// with one vertex for each of its locations. It does not use Simplify.
func (c Prover) Disjunctive(ctx context.Context, p *rank.Progress) *argument.Universal {
	var lemmas []argument.Lemma
	c.Simplify = nil
	p = c.run(ctx, p, func(p *rank.Progress, loop rank.Loop) (cuts []cut) {
		for _, at := range plainCuts(p, loop) {
			at.claim = &disjunctive{pool: c.Pool, at: at, lemmas: &lemmas}
			cuts = append(cuts, at)
		}
		return cuts
	})
	if len(p.Open) > 0 {
		return nil
	}
	u := p.Argument()
	u.Lemmas = lemmas
	return u
}

type disjunctive struct {
	pool   *solver.Pool
	at     cut
	terms  []logic.Term
	lemmas *[]argument.Lemma // of the whole proof
}

// monitor has the ghosts of [question.Ramsey]: the terms' old values, then two for each pair.
func (x *disjunctive) monitor() monitor {
	g := x.at.progress.Graph
	pairs := len(g.Question.Pairs)
	values := append(slices.Clip(x.terms), make([]logic.Term, 2*pairs)...)
	return monitor{
		ghosts: len(values), snapshots: []snapshot{{values: values}}, turns: anyTurns,
		failure: question.NoneFell(g.Question, x.terms),
		watch: func(r *flow.Rule) (updates []logic.Update) {
			for i := range pairs {
				for j, met := range []flow.Marks{r.Requests, r.Responses} {
					if met>>i&1 != 0 {
						updates = append(updates, logic.Update{Var: ghost(g, len(x.terms)+2*i+j), Value: logic.Num(1)})
					}
				}
			}
			return updates
		},
	}
}

const mostTerms = 24

func (x *disjunctive) learn(ctx context.Context, l *lasso) bool {
	strongest := byEntry
	if x.at.scope == local {
		strongest = unsupported
	}
	for s := unsupported; s <= strongest && len(x.terms) < mostTerms; s++ {
		r := synthesise(ctx, x.pool, x.at, []*flow.Rule{l.supported(ctx, x.pool, s)}, nil)
		if !r.isComplete() {
			continue
		}
		for _, t := range r.measure.terms() {
			x.add(t)
		}
		if journal.Logging(ctx) {
			journal.Printf(ctx, "the terms at %s are now {%s}", x.at.progress.Graph.Label(x.at.vertex), text(x.at.progress.Graph, x.terms))
		}
		return true
	}
	return false
}

// add adds a term. Of two that differ by a constant, the greater falls whenever the other does.
func (x *disjunctive) add(t logic.Term) {
	i := slices.IndexFunc(x.terms, func(u logic.Term) bool { return t.Sub(u).IsConstant() })
	switch {
	case i < 0:
		x.terms = append(x.terms, t)
	case t.Sub(x.terms[i]).Constant().Sign() > 0:
		x.terms[i] = t
	}
}

// close makes the lemma, whose pair then closes the rules that leave the cutpoint.
func (x *disjunctive) close(at proved) ([]rank.Loop, error) {
	p, g := at.progress, at.progress.Graph
	var earlier []logic.Location
	for _, lemma := range *x.lemmas {
		earlier = append(earlier, lemma.Location)
	}
	location := g.Vertices[at.vertex].Location
	q, err := question.Ramsey(g.Question, location, x.terms, earlier)
	if err != nil {
		return nil, err
	}
	u := &argument.Universal{}
	node := func(l logic.Location, f logic.Formula) {
		u.Nodes = append(u.Nodes, argument.UniversalNode{Location: l, Formula: f, Rank: argument.Rank{{IsPair: true}}})
	}
	node(q.Program.Start(), g.Vertices[at.vertex].Invariant.Formula())
	// Outside the loop a run is either never seen, or has left it for good and only keeps the invariants.
	onward := slices.DeleteFunc(slices.Clone(g.Rules), func(r *flow.Rule) bool { return slices.Contains(earlier, g.Vertices[r.From].Location) })
	distance := g.Edges(onward).Distances(at.vertex)
	for v := flow.Target + 1; v < len(g.Vertices); v++ {
		switch vertex := g.Vertices[v]; {
		case len(q.Program.Outgoing(vertex.Location)) == 0:
		case distance[v] < 0:
			node(vertex.Location, logic.False())
		default:
			node(vertex.Location, logic.And(vertex.Invariant.Formula(), at.between[v]))
		}
	}
	vertices := flow.Ends(at.loop)
	for _, v := range vertices {
		p.Extend(v, argument.Component{IsPair: true, Pair: len(g.Question.Pairs) + len(*x.lemmas)})
	}
	*x.lemmas = append(*x.lemmas, argument.Lemma{Location: location, Terms: x.terms, Argument: u})
	return p.Separate(vertices, slices.DeleteFunc(slices.Clone(at.loop), func(r *flow.Rule) bool { return r.From == at.vertex })), nil
}
