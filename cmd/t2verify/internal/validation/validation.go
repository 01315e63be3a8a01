// Package validation checks a certificate, and ties it to the file that it is said to be about.
package validation

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A Task says how to validate.
type Task struct {
	// Loader names the compiler. Its reading is not used.
	Loader problem.Loader
	Pool   *solver.Pool
	// Claim is nil if the certificate may choose its own.
	Claim *Claim
	// Trial limits the search under today's translation that follows a version 1 certificate for C. 0 is no limit.
	Trial time.Duration
}

// An Outcome holds as much as was found out.
type Outcome struct {
	Reading proof.Reading
	// Property is one of the Source's program.
	Source   *problem.Source
	Property logic.Property
	Verdict  engine.Verdict
	// Notes say how the certificate was tied to the file, unless its program was simply the same.
	Notes, Warnings []string
	// Current makes the claim about today's translation, and has passed the checker. It may be nil.
	Current *proof.Certificate
}

// An UnsettledError says that the claim could be neither proved afresh nor refuted.
type UnsettledError struct{ reason string }

func (e *UnsettledError) Error() string { return e.reason }

// Run returns no error if the certificate is accepted, and a [*proof.RejectedError] if it is wrong. It
// gives up soon after the context ends.
func (t Task) Run(ctx context.Context, file, path string, data []byte) (*Outcome, error) {
	o := &Outcome{}
	version, err := problem.Await(ctx, func() (int, error) { return proof.ParseVersion(data) })
	if err == nil {
		o.Reading, err = problem.Await(ctx, func() (proof.Reading, error) { return proof.ParseReading(data) })
	}
	if err != nil {
		return o, fmt.Errorf("%s: %w", path, err)
	}
	if t.Loader.Reading = o.Reading; t.Claim != nil {
		if err := t.Claim.admitReading(o.Reading); err != nil {
			return o, err
		}
		t.Loader.Reading = t.Claim.Reading
	}
	if version == 1 {
		// That translation refuses later options, even where the user has only spelled out their defaults.
		t.Loader.Reading.Allocations, t.Loader.Translation = o.Reading.Allocations, frontend.Version1
	}
	if version > 1 {
		t.Loader.ForFormulas, t.Loader.ForErrors = purpose(data)
	}
	if o.Source, err = t.load(ctx, file); err != nil {
		return o, err
	}
	c, err := problem.Await(ctx, func() (*proof.Certificate, error) { return proof.Parse(data, o.Source.Program) })
	if outdated, is := errors.AsType[*proof.OutdatedError](err); is {
		return o, t.renew(ctx, o, outdated.Carried)
	}
	if err != nil {
		if _, isRejected := errors.AsType[*proof.RejectedError](err); isRejected && version == 1 && problem.NeedsCompiler(o.Source.Format) {
			o.Notes = []string{"if the file is the same, give the same --clang and --cflags as to check"}
		}
		return o, fmt.Errorf("%s: %w", path, err)
	}
	if err := t.check(ctx, o, c, c.Property()); err != nil {
		return o, err
	}
	o.Warnings = t.vacuity(ctx, o)
	if version == 1 && problem.IsCode(o.Source.Format) {
		return o, t.try(ctx, o, c)
	}
	o.Current = c
	return o, nil
}

// purpose reports whether a certificate's property has a temporal formula or a fairness pair that is not the
// scheduler's, and whether it is the safety of the location error. Parsing it in full takes the program.
// A forger can mislead this glance, so the translation is later held against the property as parsed.
func purpose(data []byte) (hasFormula, isError bool) {
	type state struct{ Operator, Condition string }
	type thread struct{ Served string }
	var file struct {
		Property struct {
			Kind     string
			Location int
			Formula  *struct{}
			Fairness []struct{ Request, Response state }
		}
		Program struct {
			Locations []string
			Threads   []thread
		}
	}
	if json.Unmarshal(data, &file) != nil {
		return false, false
	}
	hasFormula = file.Property.Formula != nil
	for _, pair := range file.Property.Fairness {
		serves := func(t thread) bool { return pair.Response == state{"holds", cmp.Or(t.Served, "true")} }
		hasFormula = hasFormula || pair.Request != state{"holds", "true"} || !slices.ContainsFunc(file.Program.Threads, serves)
	}
	return hasFormula, file.Property.Kind == "safety" && slices.Index(file.Program.Locations, "error") == file.Property.Location
}

// readsValues reports whether a property of p has a formula, or a fairness pair that is not the scheduler's.
func readsValues(p *logic.Program, property logic.Property) bool {
	var scheduling []logic.Fairness
	for _, thread := range p.Threads() {
		scheduling = append(scheduling, logic.Fairness{Request: &logic.Temporal{}, Response: &logic.Temporal{Condition: thread.Served}})
	}
	return property.Formula != nil || !isAmong(property.Fairness, scheduling)
}

func (t Task) load(ctx context.Context, file string) (*problem.Source, error) {
	source, err := t.Loader.Load(ctx, file)
	if _, idle := errors.AsType[*problem.IdleFlagError](err); idle && t.Claim == nil && t.Loader.Clang == "" && t.Loader.CFlags == nil {
		return nil, reject("it was made for a program in another format")
	}
	if _, unsupported := errors.AsType[*frontend.UnsupportedError](err); unsupported {
		return nil, &UnsettledError{err.Error()}
	}
	return source, err
}

// check takes c to be about a property of the source, holds it to the claim and hands it to the checker.
func (t Task) check(ctx context.Context, o *Outcome, c *proof.Certificate, property logic.Property) error {
	if o.Property, o.Verdict = property, engine.Fails; c.Holds() {
		o.Verdict = engine.Holds
	}
	isSimpler := t.Loader.Translation == "" && !t.Loader.ForFormulas && problem.IsCode(o.Source.Format)
	if isSimpler && readsValues(o.Source.Program, property) {
		return reject("it is about a translation that does not suit its property")
	}
	_, err := problem.Await(ctx, func() (struct{}, error) {
		if t.Claim != nil {
			if err := t.Claim.admit(o); err != nil {
				return struct{}{}, err
			}
		}
		return struct{}{}, c.Validate(ctx, t.Pool)
	})
	return err
}

// vacuity cannot take the verdict back, since that has been checked.
func (t Task) vacuity(ctx context.Context, o *Outcome) []string {
	p, property, verdict := o.Source.Program, o.Property, o.Verdict
	warnings, _ := problem.Await(ctx, func() ([]string, error) { return engine.Vacuity(ctx, p, property, verdict, t.Pool) })
	return warnings
}

func (t Task) search(ctx context.Context, p *logic.Program, property logic.Property) (*engine.Result, error) {
	return problem.Await(ctx, func() (*engine.Result, error) { return engine.Check(ctx, p, property, engine.Options{Pool: t.Pool}) })
}

// renew deals with a certificate for another translation of the file. Nothing ties the program that it
// carries to the file but its own word, so only a new proof can make it acceptable.
func (t Task) renew(ctx context.Context, o *Outcome, carried *proof.Certificate) error {
	const changed = "the file is the same but its translation is not, as with another compiler, header, flag or release"
	o.Notes = []string{changed}
	property, err := problem.Await(ctx, func() (logic.Property, error) { return carried.PropertyOf(o.Source.Program) })
	if err != nil {
		if problem.Stopped(ctx, err) == "" {
			err = reject("%v", err)
		}
		return err
	}
	if err := t.check(ctx, o, carried, property); err != nil {
		return err
	}
	result, err := t.search(ctx, o.Source.Program, property)
	switch {
	case err != nil:
		return err
	case result.Verdict == engine.Unknown:
		return &UnsettledError{"the claim could not be proved afresh: " + result.Reason}
	case result.Verdict != o.Verdict:
		return refuted(o)
	}
	o.Notes, o.Warnings, o.Current = []string{changed + ", so the claim was proved afresh"}, result.Warnings, result.Certificate
	return nil
}

func refuted(o *Outcome) error {
	return reject("it says that %s %s, which today's translation refutes", o.Property.Text(o.Source.Program), o.Verdict)
}

// try looks at the claim of a valid version 1 certificate under today's translation. Such a certificate
// stays valid for good, so only a refutation counts against it.
func (t Task) try(ctx context.Context, o *Outcome, c *proof.Certificate) error {
	trial, cancel := problem.Limit(ctx, t.Trial)
	defer cancel()
	t.Loader.Translation, t.Loader.ForFormulas = "", c.Property().Formula != nil || len(c.Property().Fairness) > 0
	var property logic.Property
	var result *engine.Result
	today, err := t.Loader.Reload(trial, o.Source)
	if err == nil {
		property, err = problem.Await(trial, func() (logic.Property, error) { return c.PropertyOf(today.Program) })
	}
	if err == nil {
		result, err = t.search(trial, today.Program, property)
	}
	if err == nil && result.Verdict == engine.Unknown {
		err = errors.New(result.Reason)
	}
	const frozen = "version 1 refers to an earlier translation of C, which has known faults"
	switch {
	case errors.Is(ctx.Err(), context.Canceled):
		return ctx.Err()
	case err != nil:
		o.Warnings = append(o.Warnings, fmt.Sprintf("%s, and today's did not settle the claim: %s", frozen, cmp.Or(problem.Stopped(trial, err), err.Error())))
	case result.Verdict != o.Verdict:
		o.Notes = []string{frozen}
		return refuted(o)
	default:
		o.Notes, o.Warnings = []string{frozen + ", so the claim was proved under today's too"}, result.Warnings
		o.Source, o.Property, o.Current = today, property, result.Certificate
	}
	return nil
}
