// Package problem takes one file from its text to its verdict.
package problem

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/svcomp"
	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// Error is the verdict on a problem that could not be put to the engine.
const Error engine.Verdict = "error"

// Verdicts lists the verdicts. The index of each is its exit code.
func Verdicts() []engine.Verdict {
	return []engine.Verdict{engine.Holds, engine.Fails, engine.Unknown, Error}
}

// ExitCode returns the exit code that stands for a verdict.
func ExitCode(v engine.Verdict) int { return slices.Index(Verdicts(), v) }

// A Judge decides a property. It returns the results that settle it, which have the same verdict.
type Judge func(context.Context, *logic.Program, logic.Property, engine.Options) ([]*engine.Result, error)

// Whole judges the property as it stands.
func Whole(ctx context.Context, p *logic.Program, property logic.Property, options engine.Options) ([]*engine.Result, error) {
	result, err := engine.Check(ctx, p, property, options)
	return []*engine.Result{result}, err
}

// A Task says what to do with a file.
type Task struct {
	Loader   Loader
	Property frontend.PropertySpec
	// Specification is the file that gave the property, or nil.
	Specification *svcomp.Specification
	Options       engine.Options
	Judge         Judge
	// Explain, Simplify, Reproduce and Witness ask for those parts of the outcome, which cost time.
	Explain, Simplify, Reproduce, Witness bool
}

// An Outcome is all that became of one problem.
type Outcome struct {
	// Result has the verdict [Error] too, with its message as the reason.
	engine.Result
	File    string
	Elapsed time.Duration
	// Question is the property in words. Property has only its kind, unless there is a Source.
	Question string
	Property logic.Property
	Source   *Source
	// Entry is the function where runs begin, unless that is main.
	Entry string
	// Fault is what leads to the location error, unless that is a failed assertion.
	Fault frontend.Fault
	// Solver names the one that checked the certificate.
	Solver      string
	Explanation *engine.Explanation
	Simplified  *logic.Program
	Reproducer  Reproducer
	// Violation is SV-COMP's name for a property that fails, if it has one.
	Violation svcomp.Violation
	// Choices are those of a counterexample.
	Choices []logic.Choice

	specification *svcomp.Specification
	isFair        bool // the property is about a fair scheduler's runs
}

// Run settles the problem in a file, or gives up soon after the context ends.
func (t Task) Run(ctx context.Context, file string) *Outcome {
	start := time.Now()
	o := &Outcome{File: file, Question: strings.TrimSpace(KindName(t.Property.Kind) + " " + t.Property.Text)}
	o.Property.Kind, o.Phases = t.Property.Kind, map[string]time.Duration{}
	o.Fault = frontend.Fault(t.Loader.Reading.Fault)
	o.specification = t.Specification
	if entry := t.Loader.Reading.Entry; entry != "main" {
		o.Entry = entry
	}
	err := t.settle(ctx, o)
	_, unsupported := errors.AsType[*frontend.UnsupportedError](err)
	switch stopped := Stopped(ctx, err); {
	case stopped != "" && o.Source == nil:
		o.Verdict, o.Reason = engine.Unknown, stopped+" while reading the program"
	case stopped != "":
		o.Verdict, o.Reason = engine.Unknown, stopped
	case unsupported:
		o.Verdict, o.Reason = engine.Unknown, err.Error()
	case err != nil:
		o.Verdict, o.Reason = Error, err.Error()
	}
	o.Elapsed = time.Since(start)
	return o
}

// KindName returns the name of the flag that asks for a kind of property.
func KindName(kind logic.PropertyKind) string {
	return [...]string{logic.Termination: "termination", logic.Safety: "safety", logic.CTL: "ctl", logic.LTL: "ltl", logic.CTLStar: "ctlstar"}[kind]
}

// SolverName returns the name and version of the pool's solver, or nothing if it is still starting.
// Then the checker has not needed it, and it is not worth waiting for.
func SolverName(pool *solver.Pool) string {
	ended, end := context.WithCancel(context.Background())
	end()
	name, _ := pool.Identify(ended)
	return name
}

func (t Task) settle(ctx context.Context, o *Outcome) error {
	stop := t.phase(o, "reading")
	t.Loader.ForFormulas = t.Property.Kind != logic.Termination && t.Property.Kind != logic.Safety || len(t.Property.Fairness) > 0
	t.Loader.ForErrors = t.Property.Kind == logic.Safety && t.Property.Text == "error"
	source, err := t.Loader.Load(ctx, o.File)
	if stop(); err != nil {
		return err
	}
	p, pool := source.Program, t.Options.Pool
	property, err := Await(ctx, func() (logic.Property, error) { return frontend.ParseProperty(p, t.Property) })
	if err == nil && property.Formula != nil && !t.Loader.ForFormulas && IsCode(source.Format) {
		// Safety of a thread's location is a formula, and validate reads the program as for one.
		t.Loader.ForFormulas = true
		if source, err = t.Loader.Reload(ctx, source); err != nil {
			return err
		}
		p = source.Program
		property, err = frontend.ParseProperty(p, t.Property)
	}
	if err == nil && t.Witness {
		err = source.CheckWitness()
	}
	if err != nil {
		return t.Specification.Locate(err)
	}
	if t.Property.Scheduler != "" && len(p.Threads()) == 0 && !IsCode(source.Format) {
		return errors.New("--scheduler does not apply to a program without processes")
	}
	o.isFair = len(p.Threads()) > 0 && t.Property.Scheduler != frontend.AnyScheduler && t.Property.Kind != logic.Safety
	o.Source, o.Property, o.Question = source, property, property.Text(p)
	if t.Simplify {
		if o.Simplified, err = Await(ctx, func() (*logic.Program, error) { return engine.Simplify(ctx, p, property) }); err != nil {
			return err
		}
	}
	starved := pool.Stats().OutOfMemory
	results, err := Await(ctx, func() ([]*engine.Result, error) { return t.Judge(ctx, p, property, t.Options) })
	if err != nil {
		return err
	}
	o.absorb(results)
	t.meetSpecification(ctx, o)
	if o.Verdict == engine.Unknown {
		if pool.Stats().OutOfMemory > starved && !strings.Contains(o.Reason, "out of memory") {
			o.Reason += "; a solver ran out of memory"
		}
		return nil
	}
	o.Solver = SolverName(pool)
	if t.Reproduce && o.Verdict == engine.Fails {
		t.reproduce(ctx, o)
	}
	if t.Witness {
		o.Choices, _ = Await(ctx, func() ([]logic.Choice, error) { return o.Result.Choices(ctx), nil }) // a witness may leave them open
	}
	if t.Explain || t.Witness {
		defer t.phase(o, "explanation")()
		t.explain(ctx, o, results)
	}
	return nil
}

func (t Task) phase(o *Outcome, name string) (stop func()) {
	if t.Options.Activity != nil {
		t.Options.Activity(name)
	}
	start := time.Now()
	return func() { o.Phases[name] += time.Since(start) }
}

func (o *Outcome) absorb(results []*engine.Result) {
	phases := o.Phases
	o.Result = *results[0]
	o.Phases, o.Warnings, o.Bugs = phases, nil, nil
	for _, r := range results {
		for name, spent := range r.Phases {
			o.Phases[name] += spent
		}
		o.Warnings, o.Bugs = append(o.Warnings, r.Warnings...), append(o.Bugs, r.Bugs...)
	}
	o.Warnings = slices.Compact(o.Warnings)
}

// explain cannot take the verdict back, since that has been checked.
func (t Task) explain(ctx context.Context, o *Outcome, results []*engine.Result) {
	for _, r := range results {
		e, err := Await(ctx, func() (*engine.Explanation, error) { return r.Explain(ctx, t.Options.Pool), nil })
		switch {
		case Stopped(ctx, err) != "":
			o.Warnings = append(o.Warnings, "there was no time left to explain the verdict")
			return
		case err != nil:
			o.Bugs = append(o.Bugs, err.Error())
			return
		case len(results) > 1:
			e.Lines = slices.Insert(e.Lines, 0, "operand: "+r.Certificate.Property().Text(o.Source.Program))
		}
		if o.Explanation == nil {
			o.Explanation = e
		} else {
			o.Explanation.Lines = append(o.Explanation.Lines, e.Lines...)
		}
	}
}

// Assumptions returns what the front end took for granted.
func (o *Outcome) Assumptions() []string {
	if o.Source == nil {
		return nil
	}
	if o.isFair {
		return append(slices.Clone(o.Source.Program.Assumptions()), "Scheduling is fair: a thread or process that stays able to move does so eventually.")
	}
	return o.Source.Program.Assumptions()
}
