package cooperate

// This file is the loop for lexicographic arguments (Cook, See and Zuleger, TACAS 2013). The rank must
// fall from each visit of the cutpoint to the next, and is synthesised anew from all lassos so far.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/prove/casesplit"
	"github.com/t2verify/t2verify/engine/internal/search/prove/rank"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// Lexicographic is a stage of a termination proof, whose graph must be linear.
func (c Prover) Lexicographic(ctx context.Context, p *rank.Progress) *rank.Progress {
	simplify := c.Simplify
	c.Simplify = func(ctx context.Context, p *rank.Progress) *rank.Progress {
		if p.DropUnfair(); simplify != nil {
			return simplify(ctx, p)
		}
		return p
	}
	p.DropUnfair()
	return c.run(ctx, p, func(p *rank.Progress, loop rank.Loop) []cut {
		cuts := slices.Concat(plainCuts(p, loop), fairCuts(p, loop))
		for i, at := range cuts {
			cuts[i].claim = &lexicographic{pool: c.Pool, at: at, measure: measure{{}}}
		}
		return cuts
	})
}

// plainCuts returns the outermost head of the loop, and those that break most of its cycles. The
// former needs the simplest rank, and the latter the simplest invariants. A local cut goes first.
func plainCuts(p *rank.Progress, loop rank.Loop) (cuts []cut) {
	vertices := heads(p.Graph, loop)
	left := map[int]int{}
	for _, v := range vertices {
		inner, _ := flow.Loops(avoiding(loop, v))
		left[v] = len(slices.Concat(inner...))
	}
	slices.SortStableFunc(vertices[1:], func(v, w int) int { return left[v] - left[w] })
	cuts = []cut{{progress: p, loop: loop, vertex: vertices[0], scope: local}}
	for _, v := range vertices[:min(len(vertices), mostCutpoints)] {
		cuts = append(cuts, cut{progress: p, loop: loop, vertex: v})
	}
	return cuts
}

// fairCuts returns, for each pair that the loop requests, a cutpoint that is entered only by rules
// that respond to it. Once all of those are closed, the requests are unfair.
func fairCuts(p *rank.Progress, loop rank.Loop) (cuts []cut) {
	for pair := range p.Graph.Question.Pairs {
		responds := func(r *flow.Rule) bool { return r.Responses>>pair&1 != 0 }
		i := slices.IndexFunc(loop, responds)
		if i >= 0 && slices.ContainsFunc(loop, func(r *flow.Rule) bool { return r.Requests>>pair&1 != 0 }) {
			cuts = append(cuts, split(p, loop, func(r *flow.Rule) bool { return r.To == loop[i].To && responds(r) }))
		}
	}
	return cuts
}

// split returns the cut at a new copy of the vertex that the chosen rules of the loop enter.
func split(p *rank.Progress, loop rank.Loop, chosen func(*flow.Rule) bool) cut {
	old := loop[slices.IndexFunc(loop, chosen)].To
	at := cut{progress: p.Clone(), vertex: len(p.Graph.Vertices)}
	q, g := at.progress, at.progress.Graph
	g.Vertices, q.Ranks, q.Ghosts = append(g.Vertices, g.Vertices[old]), append(q.Ranks, q.Ranks[old]), append(q.Ghosts, q.Ghosts[old])
	g.Rules = nil
	for _, r := range p.Graph.Rules {
		open := slices.Contains(loop, r)
		if open && chosen(r) {
			r = r.Between(r.From, at.vertex)
		}
		copies := []*flow.Rule{r}
		if r.From == old {
			copies = append(copies, r.Between(at.vertex, r.To))
		}
		if g.Rules = append(g.Rules, copies...); open {
			at.loop = append(at.loop, copies...)
		}
	}
	return at
}

type lexicographic struct {
	pool       *solver.Pool
	at         cut
	lassos     []*lasso
	strengths  []strength // by lasso
	predicates []logic.Formula
	measure    measure
}

func (x *lexicographic) monitor() monitor {
	m := monitor{ghosts: len(x.measure[0].values), snapshots: x.measure, failure: logic.False(), turns: oneTurn}
	for _, s := range x.measure {
		fails := logic.True()
		for i, now := range slices.Backward(s.values) {
			before := ghost(x.at.progress.Graph, i).Term()
			level := logic.Or(logic.Eq(now, before), logic.And(logic.Lt(now, before), logic.Lt(before, logic.Term{})))
			if fails = logic.Or(logic.Gt(now, before), logic.And(level, fails)); i == len(s.values)-1 {
				fails = logic.Or(logic.Ge(now, before), logic.Lt(before, logic.Term{}))
			}
		}
		m.failure = logic.Or(m.failure, logic.And(s.when.Formula(), fails))
	}
	return m
}

const (
	mostLassos = 60
	// A measure has cases by at most mostPredicates, each picked from the first mostCandidates.
	mostPredicates = 4
	mostCandidates = 12
)

// learn tries ever more specific measures, since a general one leaves fewer lassos to come.
func (x *lexicographic) learn(ctx context.Context, l *lasso) bool {
	if len(x.lassos) == mostLassos {
		return false
	}
	next := *x
	next.lassos, next.strengths = append(slices.Clip(x.lassos), l), append(slices.Clone(x.strengths), unsupported)
	if !next.rank(ctx) {
		return false
	}
	*x = next
	if journal.Logging(ctx) {
		journal.Printf(ctx, "the rank at %s is now (%s)", x.at.progress.Graph.Label(x.at.vertex), text(x.at.progress.Graph, x.measure.terms()))
	}
	return true
}

func (x *lexicographic) rank(ctx context.Context) bool {
	if ranked := x.adopt(x.attempt(ctx, x.predicates)); ranked || x.at.scope == local {
		return ranked
	}
	last := len(x.lassos) - 1
	if x.strengths[last] = bySigns; x.adopt(x.attempt(ctx, x.predicates)) {
		return true
	}
	if flow.Unanswered(x.lassos[last].cycle) != 0 {
		return false // it need not be ranked, and another cut does without it
	}
	for _, s := range []strength{byOctagons, byEntry} {
		for i := range x.strengths {
			x.strengths[i] = max(x.strengths[i], min(s, byOctagons))
		}
		x.strengths[last] = s
		if x.distinguish(ctx) {
			return true
		}
	}
	return false
}

// distinguish adds predicates until the lassos can be ranked, and reports whether they can.
func (x *lexicographic) distinguish(ctx context.Context) bool {
	predicates := x.predicates
	best := x.attempt(ctx, predicates)
	for added := 0; !best.isComplete(); added++ {
		if added == 2 || len(predicates) == mostPredicates {
			return false
		}
		var chosen []logic.Formula
		for _, f := range candidates(best.unranked, predicates) {
			more := append(slices.Clip(predicates), f)
			r := x.attempt(ctx, more)
			if ctx.Err() != nil {
				return false
			}
			if chosen == nil || size(r.unranked) < size(best.unranked) {
				best, chosen = r, more
			}
			if r.isComplete() {
				break
			}
		}
		if predicates = chosen; chosen == nil {
			return false
		}
	}
	x.predicates = predicates
	return x.adopt(best)
}

// candidates returns the predicates that may tell apart what is left unranked.
func candidates(p *rank.Progress, used []logic.Formula) []logic.Formula {
	found := slices.DeleteFunc(casesplit.Predicates(p.Graph, p.Open[0]), func(f logic.Formula) bool {
		return len(partition(append(slices.Clip(used), f))) == len(partition(used))
	})
	return found[:min(len(found), mostCandidates)]
}

func size(p *rank.Progress) int { return len(slices.Concat(p.Open...)) }

func (x *lexicographic) attempt(ctx context.Context, predicates []logic.Formula) ranking {
	cycles := make([]*flow.Rule, len(x.lassos))
	for i, l := range x.lassos {
		cycles[i] = l.supported(ctx, x.pool, x.strengths[i])
	}
	return synthesise(ctx, x.pool, x.at, cycles, predicates)
}

func (x *lexicographic) adopt(r ranking) bool {
	if r.isComplete() {
		x.measure = r.measure
	}
	return r.isComplete()
}

// close ranks the cutpoint by the measure, and the other vertices by its snapshot. A run that has
// entered the loop elsewhere has no snapshot yet, so a first component is 1 until the invariant that
// follows the snapshot holds.
func (x *lexicographic) close(at proved) ([]rank.Loop, error) {
	p, terms, vertices := at.progress, x.measure.terms(), flow.Ends(at.loop)
	if len(vertices) == 1 {
		for _, t := range terms {
			p.Extend(at.vertex, argument.Component{Term: t})
		}
		return nil, nil
	}
	snapshot := assignments(p.Graph, terms)
	p.Graph.Variables += len(snapshot)
	p.Ghosts[at.vertex] = slices.Concat(p.Ghosts[at.vertex], snapshot)
	for _, v := range vertices {
		var waiting logic.Term
		if v != at.vertex {
			waiting = logic.If(at.between[v], logic.Term{}, logic.Num(1))
		}
		p.Extend(v, argument.Component{Term: waiting})
		for _, u := range snapshot {
			if v == at.vertex {
				p.Extend(v, argument.Component{Term: u.Value})
			} else {
				p.Extend(v, argument.Component{Term: u.Var.Term()})
			}
		}
	}
	return p.Separate(vertices, avoiding(at.loop, at.vertex)), nil
}
