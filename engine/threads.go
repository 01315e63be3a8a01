package engine

// This file is the strategy for programs with threads. Their many combinations of positions overwhelm the
// techniques that ask a solver about each, so those that need none go first.

import (
	"context"
	"errors"
	"fmt"

	"github.com/t2verify/t2verify/engine/internal/search/explicit"
	"github.com/t2verify/t2verify/engine/internal/search/family"
	"github.com/t2verify/t2verify/engine/internal/search/portfolio"
	"github.com/t2verify/t2verify/engine/internal/search/relate"
	"github.com/t2verify/t2verify/engine/internal/search/temporal"
	"github.com/t2verify/t2verify/engine/internal/search/temporal/partition"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/gate"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// withThreads decides the property of any program, and gives the techniques for threads a head start if it has some.
func (c *check) withThreads(ctx context.Context) (*gate.Verdict, error) {
	general := technique{Name: "main", Run: c.withReturns}
	switch {
	case len(c.program.Threads()) == 0 || !c.isAuto() || c.loopOnly():
		return c.withExecution(ctx, general)
	case family.In(c.program) && c.property.Kind == logic.Safety:
		return c.anyNumber(ctx)
	}
	general.Delay = headStart
	own := technique{Name: "threads", IsQuiet: true, Run: c.interleavings}
	if !readsMemory(c.program) {
		return portfolio.Race(ctx, own, technique{Name: "main", Delay: headStart, Run: func(ctx context.Context) (*gate.Verdict, error) {
			return c.withExecution(ctx, technique{Name: "main", Run: c.withReturns})
		}})
	}
	own.Run = func(ctx context.Context) (*gate.Verdict, error) {
		inner, err := c.plain(ctx)
		if err != nil {
			return nil, err
		}
		c.views.begin(inner)
		return inner.interleavings(ctx)
	}
	return c.withExecution(ctx, technique{Name: "main", Run: func(ctx context.Context) (*gate.Verdict, error) { return portfolio.Race(ctx, own, general) }})
}

// readsMemory reports whether a value that is read from a map may matter.
func readsMemory(p *logic.Program) (reads bool) {
	visit := func(v logic.Var) { reads = reads || v >= 0 && int(v) < len(p.Variables()) && p.IsMap(v) }
	for _, t := range p.Transitions() {
		t.Guard.Visit(visit)
		for _, local := range t.Locals {
			local.Value.Visit(visit)
		}
		for _, u := range t.Updates {
			if !p.IsMap(u.Var) {
				u.Value.Visit(visit)
			}
		}
	}
	return reads
}

// anyNumber decides the safety of a family of threads. A proof takes long to check, so the other search ends when one is found.
func (c *check) anyNumber(ctx context.Context) (*gate.Verdict, error) {
	doubt, dispel := context.WithCancel(solver.WithAccount(ctx, "few threads"))
	defer dispel()
	return portfolio.Race(ctx, technique{Name: "all threads", Run: func(ctx context.Context) (*gate.Verdict, error) {
		modular, err := relate.ProveForAll(ctx, c.program, c.property.Location)
		if err != nil {
			return nil, fmt.Errorf("the number of threads has no known bound, and no invariant of one or two of them was found: %w", err)
		}
		dispel()
		return c.concludeForAll(ctx, modular)
	}}, technique{Name: "few threads", IsQuiet: true, Run: func(context.Context) (*gate.Verdict, error) { return c.fewThreads(doubt) }})
}

func (c *check) concludeForAll(ctx context.Context, modular *relate.Modular) (*gate.Verdict, error) {
	u := &argument.Universal{}
	for l, isHead := range explicit.Heads(c.program) {
		if isHead || logic.Location(l) == c.program.Start() {
			u.Nodes = append(u.Nodes, argument.UniversalNode{Location: logic.Location(l), Rank: argument.Rank{{IsPair: true}}})
		}
	}
	instance, err := family.New(c.program, modular.Slots, family.Lowest)
	if err != nil {
		return nil, err
	}
	body := &argument.Certificate{Property: c.property, Holds: true, Invariants: []argument.Invariant{modular.Invariant}, Answer: argument.Answer{Universal: u}}
	told := &argument.Certificate{Property: c.property, Holds: true, Answer: argument.Answer{Universal: &argument.Universal{Nodes: modular.Nodes}}}
	c.views.foundAmongFew(instance, told)
	return c.validate(ctx, body)
}

func (v *views) foundAmongFew(instance *family.Instance, body *argument.Certificate) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	v.few = &source{program: instance.Program, body: body, origins: instance.Origins}
}

// fewThreads looks for a counterexample among more and more threads.
func (c *check) fewThreads(ctx context.Context) (verdict *gate.Verdict, err error) {
	for _, slots := range []int{2, 5, 64} {
		instance, failure := family.New(c.program, slots, family.Lowest)
		if failure != nil {
			return nil, failure
		}
		inner := c.derived(instance.Program, func(body *argument.Certificate) (*argument.Certificate, error) {
			c.views.foundAmongFew(instance, body)
			return instance.Back(body)
		})
		search := explicit.Search{Question: question.Reachability(inner.program, c.property.Location), Goal: explicit.Counterexample, States: mostStates}
		listing := technique{Name: "enumeration", Run: func(ctx context.Context) (*gate.Verdict, error) {
			answer, err := search.Run(ctx)
			if err != nil {
				return nil, err
			}
			return inner.conclude(ctx, answer)
		}}
		if !readsMemory(inner.program) {
			verdict, err = listing.Run(ctx)
		} else {
			verdict, err = inner.only(Fails).withExecution(ctx, listing)
		}
		if err == nil || ctx.Err() != nil {
			break
		}
	}
	return verdict, err
}

// interleavings lists states, and beside that relates variables, if the property is one question.
func (c *check) interleavings(ctx context.Context) (*gate.Verdict, error) {
	search, conclude := explicit.Search{Goal: explicit.Proof | explicit.Counterexample, States: mostStates}, c.conclude
	switch c.property.Kind {
	case logic.Safety:
		search.Question = question.Reachability(c.program, c.property.Location)
	case logic.Termination:
		if search.Question = question.Termination(c.program, c.property.Fairness); c.NoNonterm {
			search.Goal = explicit.Proof
		}
	default:
		plan, err := question.NewPlan(c.program, c.property)
		if err != nil || !temporal.IsWhole(plan) {
			return nil, errors.New("the formula is more than one question")
		}
		whole, err := temporal.NewWhole(ctx, partition.Settings{Pool: c.Pool, Wary: true}, plan, temporal.Followed)
		if err != nil {
			return nil, err
		}
		search.Question, search.Heads = whole.Question, whole.Heads()
		conclude = func(ctx context.Context, answer argument.Answer) (*gate.Verdict, error) {
			return c.concludeWhole(ctx, whole, answer)
		}
	}
	searches := []portfolio.Technique[argument.Answer]{{Name: "relations", Run: func(ctx context.Context) (argument.Answer, error) {
		u, err := relate.Prove(ctx, search.Question)
		return argument.Answer{Universal: u}, err
	}}}
	if c.property.Kind == logic.Safety {
		// A rare schedule needs more than its turns among the covers.
		runs := search
		runs.Goal, search.Goal = explicit.Counterexample, explicit.Proof
		searches = append(searches, portfolio.Technique[argument.Answer]{Name: "runs", Run: runs.Run})
	}
	answer, err := portfolio.Race(ctx, append(searches, portfolio.Technique[argument.Answer]{Name: "enumeration", Run: search.Run})...)
	if err != nil {
		return nil, err
	}
	return conclude(ctx, answer)
}
