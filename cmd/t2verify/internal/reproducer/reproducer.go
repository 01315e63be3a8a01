// Package reproducer finds a driver under which the compiled program shows a counterexample.
//
// It compiles and runs nothing. A driver is given only once the engine has refuted the property of the
// program that the driver leaves: one with machine integers and no choice, in which whatever else may
// vary, such as uninitialised memory, is abstracted.
package reproducer

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"time"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A Counterexample is a verdict of fails, and what it was reached from.
type Counterexample struct {
	Result  *engine.Result
	Program *logic.Program
	// Content and Options are what the program was read from. The options must give the format.
	Content []byte
	Options frontend.Options
}

type search struct {
	Counterexample
	pool     *solver.Pool
	harness  *frontend.Harness
	property frontend.PropertySpec
}

// Files returns a Makefile and what it needs, by name. An error says, as a clause, why there is no reproducer.
func Files(ctx context.Context, pool *solver.Pool, c Counterexample) (map[string]string, error) {
	property := c.Result.Certificate.Property()
	s := &search{Counterexample: c, pool: pool, property: frontend.PropertySpec{Kind: property.Kind}}
	if property.Kind == logic.Safety {
		s.property.Text = c.Program.Locations()[property.Location].Name
	}
	if s.property.Text != "error" && (property.Kind != logic.Termination || len(property.Fairness) > 0) {
		return nil, errors.New("the compiled program shows only a hang or a failed assertion")
	}
	var err error
	if s.harness, err = frontend.NewHarness(ctx, c.Program.File(), c.Content, c.Options); err != nil {
		return nil, err
	}
	first, err := s.harness.Driver(c.Result.Choices(ctx))
	if err == nil {
		result := s.under(ctx, first, s.harness.Program)
		if result.Verdict == engine.Fails {
			return first.Files, nil
		}
		err = dependence(result)
	}
	// Another counterexample may ask for less. It must still be one with the integers that the user chose.
	if other := s.check(ctx, s.harness.Program); other.Verdict == engine.Fails {
		if d, err := s.harness.Driver(other.Choices(ctx)); err == nil && s.under(ctx, d, s.harness.Program).Verdict == engine.Fails &&
			(s.Options.Ints == frontend.MachineInts || s.under(ctx, d, s.Program).Verdict == engine.Fails) {
			return d.Files, nil
		}
	}
	if err == nil {
		err = s.obstacle(ctx, first)
	}
	return nil, err
}

var unmodelled = regexp.MustCompile(`depends on (.*?), which is not modelled`)

// dependence names the value that a result is unknown for, or returns nil.
func dependence(result *engine.Result) error {
	if cause := unmodelled.FindStringSubmatch(result.Reason); cause != nil {
		return fmt.Errorf("the run depends on %s, which cannot be set from outside", cause[1])
	}
	return nil
}

// obstacle says why the driver for the counterexample was not confirmed.
func (s *search) obstacle(ctx context.Context, d *frontend.Driver) error {
	result := s.under(ctx, d, s.Program)
	switch cause := dependence(result); {
	case result.Verdict == engine.Fails && s.Options.Ints != frontend.MachineInts:
		return errors.New("the run needs a signed integer to go beyond its type's range")
	case cause != nil:
		return cause
	case result.Verdict == engine.Holds:
		return errors.New("the run needs input that does not repeat")
	}
	return errors.New("in the time left, no input was confirmed to force the run")
}

func (s *search) under(ctx context.Context, d *frontend.Driver, p *logic.Program) *engine.Result {
	closed, err := d.Close(p)
	if err != nil {
		return &engine.Result{Verdict: engine.Unknown, Reason: err.Error()}
	}
	return s.check(ctx, closed)
}

// longestCheck bounds each question, and so does a share of the time that is left.
const longestCheck = 10 * time.Second

func (s *search) check(ctx context.Context, p *logic.Program) *engine.Result {
	limit := longestCheck
	if deadline, has := ctx.Deadline(); has {
		limit = min(limit, time.Until(deadline)/2)
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	property, err := frontend.ParseProperty(p, s.property)
	var result *engine.Result
	if err == nil {
		result, err = engine.Check(ctx, p, property, engine.Options{Pool: s.pool})
	}
	if err != nil {
		return &engine.Result{Verdict: engine.Unknown, Reason: err.Error()}
	}
	return result
}
