// Package summary guesses what recursive functions return. A guess is inductive as far as this
// package can tell; its caller has it proved.
//
// This file puts the [invariant.Bounds] on the outputs, with one set on each side of a split of the
// inputs. It starts from "no call returns", and weakens the bounds by each return that the bodies
// allow under them. The graph itself depends on the summaries, so it is built anew for each round.
package summary

import (
	"context"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/invariant"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

const queryLimit = time.Second

// A Split has a condition on the inputs of each procedure.
type Split []logic.Formula

// A belief is what is assumed of the calls of one procedure whose inputs satisfy a condition.
type belief struct {
	condition logic.Formula
	returns   bool
	bounds    invariant.Bounds
	laws      []logic.Formula // each is kept until a call breaks it
}

// cube leaves out the bounds that follow from simpler ones, which would only slow the ranking down.
func (b *belief) cube() lia.Cube {
	atoms := slices.Concat(b.laws, b.bounds.Atoms())
	for i := len(atoms) - 1; i >= 0; i-- {
		others := slices.Delete(slices.Clone(atoms), i, i+1)
		isImplied := atoms[i].Kind() == logic.Divisible && slices.ContainsFunc(others, func(f logic.Formula) bool {
			return f.Kind() == logic.Zero && lia.Same(atoms[i].WithTerm(f.Term()), atoms[i])
		})
		if isImplied || lia.Entails(lia.NewCube(others...).With(b.condition), atoms[i]) {
			atoms = others
		}
	}
	return lia.NewCube(atoms...)
}

func (b *belief) hasProducts() bool {
	return slices.ContainsFunc(b.laws, func(law logic.Formula) bool { return len(law.Term().Operations()) > 0 })
}

func summarise(beliefs []*belief) logic.Formula {
	var cases []logic.Formula
	informative := false
	for _, b := range beliefs {
		if b.returns {
			cube := b.cube()
			cases, informative = append(cases, logic.And(b.condition, cube.Formula())), informative || len(cube) > 0
		} else {
			informative = informative || !b.condition.IsFalse()
		}
	}
	if !informative {
		return logic.True()
	}
	return logic.Or(cases...)
}

// admit weakens b so that it holds of a call. The first call fixes the bounds, and later ones move
// them down the thresholds.
func (b *belief) admit(call logic.Valuation, f logic.Procedure, thresholds []logic.Int) {
	if !b.returns {
		for _, form := range forms(f) {
			b.bounds = append(b.bounds, boundAt(form, call, thresholds))
		}
	}
	b.returns, b.bounds = true, b.bounds.Admit(call)
	b.laws = slices.DeleteFunc(b.laws, func(law logic.Formula) bool { return !law.Eval(call) })
}

func boundAt(form logic.Term, call logic.Valuation, thresholds []logic.Int) invariant.Bound {
	return invariant.Bound{Form: form, Limits: append([]logic.Int{form.Eval(call)}, thresholds...)}
}

// Guess returns a summary for each procedure of p.
func Guess(ctx context.Context, pool *solver.Pool, p *logic.Program, split Split) ([]logic.Formula, error) {
	beliefs := make([][]*belief, len(split))
	for i, condition := range split {
		beliefs[i] = []*belief{{condition: condition}, {condition: logic.Not(condition)}}
	}
	return settle(ctx, pool, p, beliefs)
}

// settle weakens the beliefs about each procedure until the bodies keep them.
func settle(ctx context.Context, pool *solver.Pool, p *logic.Program, beliefs [][]*belief) ([]logic.Formula, error) {
	summaries, limits := make([]logic.Formula, len(beliefs)), thresholds(p)
	for i := range beliefs {
		summaries[i] = summarise(beliefs[i])
	}
	for changed := true; changed; {
		changed = false
		g, err := returns(ctx, p, summaries)
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(slices.Concat(beliefs...), (*belief).hasProducts) {
			g = g.Linear()
		}
		if loops, _ := flow.Loops(g.Rules); len(loops) > 0 || len(g.Vertices) > flow.Target+1+1+2*len(beliefs) {
			g = invariant.Strengthen(g, func(linear *flow.Graph) {
				invariant.Intervals(ctx, linear)
				invariant.Search{Pool: pool, Templates: invariant.Octagons, Vertices: func(v int) bool { return !isExit(p, linear, v) }}.Relations(ctx, linear)
			})
		}
		for i, f := range p.Procedures() {
			for _, r := range g.Rules {
				for r.From != flow.Entry && g.Vertices[r.To].Location == f.Exit {
					call, err := surprise(ctx, pool, g, r, summaries[i], question.AtExit(p, f))
					if err != nil {
						return nil, err
					} else if call == nil {
						break
					}
					side := slices.IndexFunc(beliefs[i], func(b *belief) bool { return b.condition.Eval(call) })
					beliefs[i][side].admit(call, f, limits)
					summaries[i], changed = summarise(beliefs[i]), true
				}
			}
		}
	}
	return summaries, nil
}

func isExit(p *logic.Program, g *flow.Graph, v int) bool {
	return slices.ContainsFunc(p.Procedures(), func(f logic.Procedure) bool { return f.Exit == g.Vertices[v].Location })
}

// returns builds the graph of the bodies, with a vertex at each entry and exit.
func returns(ctx context.Context, p *logic.Program, assumed []logic.Formula) (*flow.Graph, error) {
	var claims []logic.Formula
	var roots []flow.Root
	for _, f := range p.Procedures() {
		// The claim is there only to keep all inputs and outputs live.
		var all logic.Term
		for v := range logic.Var(len(f.Inputs) + len(f.Outputs)) {
			all = all.Add(v.Term())
		}
		claims, roots = append(claims, logic.Ge(all, logic.Term{})), append(roots, flow.Root{Location: f.Exit, Condition: logic.False()})
	}
	q, err := question.Bodies(p, assumed, claims)
	if err != nil {
		return nil, err
	}
	return flow.Build(ctx, q, append(roots, flow.Root{Location: q.Program.Start()})...)
}

// surprise returns the inputs and outputs of a return by r that breaks the summary, or nil.
func surprise(ctx context.Context, pool *solver.Pool, g *flow.Graph, r *flow.Rule, summary logic.Formula, values []logic.Var) (logic.Valuation, error) {
	broken := logic.Not(question.Instantiate(summary, values).Substitute(r.Value))
	answer := pool.Solve(ctx, logic.And(g.Guard(r).Formula(), broken), solver.Query{Model: true, Limit: queryLimit})
	if answer.Status != solver.Sat {
		return nil, answer.Reason
	}
	call := logic.Valuation{}
	for i, v := range values {
		call[logic.Var(i)] = v.Term().Substitute(r.Value).Eval(answer.Model)
	}
	return call, nil
}
