package engine

// This file is the strategy for programs with memory, bit operations or arithmetic that wraps: the other
// strategies, on views of them over the integers.

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/family"
	"github.com/t2verify/t2verify/engine/internal/search/memory"
	"github.com/t2verify/t2verify/engine/internal/search/portfolio"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/gate"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// views remembers what was searched in place of the program, since people are told about that.
type views struct {
	mutex sync.Mutex
	first *check
	// few, if not nil, is the certificate for a family of threads as it was found for a few of them.
	few *source
}

// A source is a certificate and the program that it is about.
type source struct {
	program *logic.Program
	body    *argument.Certificate
	origins []family.Origin // of the transitions, if it has a few threads of a family
}

// sourceOf returns the form in which a certificate is easiest to explain.
func (v *views) sourceOf(s source) source {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	if v.few != nil {
		return *v.few
	}
	return s
}

// searched returns the check that the engines ran, or nil if they did not get that far.
func (v *views) searched() *check {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	return v.first
}

func (v *views) begin(c *check) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	v.first = c
}

// within returns a check that searches in the view.
func (c *check) within(view *memory.View) *check {
	inner := c.derived(view.Program, view.Back)
	inner.property, inner.meaning = view.Property, view.Formula
	return inner
}

// alsoWithin returns a check that searches in a further view.
func (c *check) alsoWithin(view *memory.View) *check {
	inner := c.aside().within(view)
	if inner.isFurther = true; view.IsLoose {
		return inner.only(Holds)
	}
	return inner
}

// plain returns c, or the same check in a view if its program needs one.
func (c *check) plain(ctx context.Context) (*check, error) {
	if !memory.NeedsView(c.program, c.property) {
		return c, nil
	}
	model, err := memory.Analyse(ctx, c.program, c.property)
	if err != nil {
		return nil, err
	}
	view, err := model.View(ctx)
	if err != nil {
		return nil, err
	}
	return c.within(view), nil
}

// reason decides the property with the techniques that work on formulas.
func (c *check) reason(ctx context.Context) (*gate.Verdict, error) {
	if verdict, err := c.loopless(ctx); err == nil {
		return verdict, nil
	}
	if !memory.NeedsView(c.program, c.property) {
		c.views.begin(c)
		return c.decide(ctx)
	}
	model, err := memory.Analyse(ctx, c.program, c.property)
	if err != nil {
		return nil, err
	}
	view, err := model.View(ctx)
	if err != nil {
		return nil, err
	}
	inner := c.within(view)
	c.views.begin(inner)
	if c.property.Kind == logic.Safety && model.IsPlainlySafe() {
		if verdict, err := c.directly(ctx, model, nil); err == nil {
			return verdict, nil
		}
	}
	if question.IsTemporal(c.property) {
		return inner.decide(ctx)
	}
	techniques := []technique{{Name: "view", Run: inner.decide}}
	var hasBadRun, hasNoSureOne atomic.Bool
	if !view.IsSure() {
		// One program for both would double its paths at each step that a counterexample must take care over.
		techniques[0].Run = c.within(view.ForProofs()).only(Holds).noting(&hasBadRun)
		if !c.NoNonterm || c.property.Kind == logic.Safety {
			techniques = append(techniques, technique{Name: "sure steps", Delay: 100 * time.Millisecond, IsQuiet: true,
				Run: c.aside().within(view.ForCounterexamples()).only(Fails).noting(&hasNoSureOne)})
		}
	}
	isMinor := c.property.Kind == logic.Termination && len(c.program.Maps()) == 0
	techniques = append(techniques, technique{Name: "facts", Delay: 200 * time.Millisecond, IsQuiet: true, IsMinor: isMinor, Run: func(ctx context.Context) (*gate.Verdict, error) {
		var facts argument.Invariant
		for _, breadth := range model.Breadths() {
			var err error
			if facts, err = model.Facts(ctx, c.Pool, breadth); err != nil {
				return nil, err
			}
			if verdict, err := c.directly(ctx, model, facts); err == nil {
				return verdict, nil
			}
		}
		informed, err := model.Informed(ctx, facts)
		if err != nil {
			return nil, err
		}
		return c.alsoWithin(informed).decide(ctx)
	}})
	if c.property.Kind == logic.Termination {
		techniques = append(techniques, technique{Name: "measures", Delay: 40 * time.Millisecond, IsQuiet: true, IsMinor: isMinor, Run: func(ctx context.Context) (*gate.Verdict, error) {
			if verdict, err := c.directly(ctx, model, nil); err == nil || len(c.program.Maps()) == 0 {
				return verdict, err
			}
			return c.byOrders(ctx, model)
		}})
	}
	if c.property.Kind == logic.Safety && c.isAuto() {
		techniques = append(techniques, c.backwards(model))
	}
	verdict, err := portfolio.Race(ctx, techniques...)
	if err != nil && hasBadRun.Load() && hasNoSureOne.Load() {
		err = unsureStep(view.Program)
	}
	return verdict, err
}

// directly looks for a proof that needs no view: a rank among the program's own terms, or just the facts.
func (c *check) directly(ctx context.Context, model *memory.Model, facts argument.Invariant) (*gate.Verdict, error) {
	prove := model.Measure
	if c.property.Kind == logic.Safety {
		prove = model.Exclude
	}
	if c.loopOnly() || !c.isAuto() {
		return nil, errors.New("the options ask for another technique")
	}
	body, err := prove(ctx, c.Pool, facts)
	if err != nil {
		return nil, err
	}
	return c.validate(ctx, body)
}

// byOrders goes on with what it can find of the order among the variables.
func (c *check) byOrders(ctx context.Context, model *memory.Model) (_ *gate.Verdict, err error) {
	if c.property.Kind == logic.Termination {
		if model, err = model.Retentive(ctx); err != nil {
			return nil, err
		}
	}
	orders, err := model.Orders(ctx, c.Pool)
	if err != nil {
		return nil, err
	}
	return c.directly(ctx, model, orders)
}
