// Package engine decides properties of programs.
//
// Its techniques only search. Each returns a certificate, and a verdict is given only once package
// proof has accepted the certificate.
package engine

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/t2verify/t2verify/engine/internal/explain"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/portfolio"
	"github.com/t2verify/t2verify/engine/internal/search/safety"
	"github.com/t2verify/t2verify/engine/internal/search/temporal"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// Options says how to check. The zero value uses every technique, and a pool of its own with the
// default solver.
type Options struct {
	// Pool supplies the solvers. Many checks may share one.
	Pool *solver.Pool
	// SafetyEngine answers reachability questions, for safety and inside the refinement loop.
	SafetyEngine SafetyEngine
	// Ranking is the kind of termination argument.
	Ranking Ranking
	// NoPreprocess leaves every loop to the refinement loop, without first removing any by ranking.
	NoPreprocess bool
	// NoNonterm switches the search for infinite runs off.
	NoNonterm bool
	// Precondition asks from which initial states the property holds, and from which it fails.
	Precondition bool
	// Log, if not nil, gets each proof step, and Activity the name of each phase as it begins. Calls
	// do not overlap, and none comes after Check returns.
	Log      func(line string)
	Activity func(phase string)
}

// A Verdict says whether a property holds.
type Verdict string

// The verdicts.
const (
	Holds   Verdict = "holds"
	Fails   Verdict = "fails"
	Unknown Verdict = "unknown"
)

// A Result is the outcome of a check.
type Result struct {
	Verdict Verdict
	// Reason says why the verdict is Unknown.
	Reason string
	// Certificate has passed the checker. It is nil if the verdict is Unknown.
	Certificate *proof.Certificate
	// Precondition is nil unless the options ask for it. It may say something even if the verdict is Unknown.
	Precondition *Precondition
	// Warnings are sentences that the user should read beside the verdict.
	Warnings []string
	// Phases gives the time spent in each phase. Phases run side by side, and within each other.
	Phases map[string]time.Duration
	// Bugs lists faults of ours that the search survived, such as rejected certificates.
	Bugs []string

	program *logic.Program
	body    *argument.Certificate // of the Certificate
}

// Check proves or refutes the property of the program. When the context ends it returns at once,
// with the verdict Unknown. An error means that the property, the options or the solver are unusable.
func Check(ctx context.Context, program *logic.Program, property logic.Property, options Options) (*Result, error) {
	if err := checkProperty(program, property); err != nil {
		return nil, err
	}
	if options.Pool == nil {
		pool, err := solver.NewPool(solver.Config{})
		if err != nil {
			return nil, err
		}
		defer pool.Close()
		options.Pool = pool
	}
	reachability, err := options.reachability(ctx)
	if err != nil {
		return nil, err
	}
	notes := &journal.Journal{Log: options.Log, Activity: options.Activity}
	ctx = notes.Attach(ctx)
	c := &check{Options: options, program: program, property: property, reachability: reachability}
	precondition := func(Verdict) *Precondition { return nil }
	if options.Precondition {
		precondition = c.seekPrecondition(ctx)
	}
	body, err := portfolio.Race(ctx, technique{Name: "main", Run: c.decide})
	result := &Result{Verdict: Unknown}
	switch {
	case err != nil:
		result.Reason = c.standing.reason(ctx, err)
	case body.Holds:
		result.Verdict, result.Certificate = Holds, proof.New(program, body)
	default:
		result.Verdict, result.Certificate = Fails, proof.New(program, body)
	}
	if err == nil {
		result.program, result.body = program, body
		result.Warnings = append(result.Warnings, explain.Warnings(ctx, c.Pool, program, body)...)
		result.Warnings = append(result.Warnings, c.remarks(ctx, program, result.Verdict)...)
	}
	result.Precondition = precondition(result.Verdict)
	result.Phases, result.Bugs = notes.Close()
	return result, nil
}

// A check is one call of Check.
type check struct {
	Options
	program  *logic.Program
	property logic.Property
	standing standing
	// reachability is the engine that SafetyEngine names.
	reachability safety.Engine
	// reading is nil unless program was made from a recursive one.
	reading *reading
	// evaluation is the one that settled a temporal property.
	evaluation *temporal.Evaluation
}

// A technique returns only certificates that have passed [check.validate].
type technique = portfolio.Technique[*argument.Certificate]

func (c *check) decide(ctx context.Context) (*argument.Certificate, error) {
	if len(c.program.Procedures()) > 0 && question.MayStepOver(c.property) {
		return c.recursion(ctx)
	}
	switch c.property.Kind {
	case logic.Termination:
		return c.termination(ctx)
	case logic.Safety:
		return c.safety(ctx)
	default:
		return c.temporal(ctx)
	}
}

// validate returns the certificate if the checker accepts it.
func (c *check) validate(ctx context.Context, body *argument.Certificate) (*argument.Certificate, error) {
	defer journal.Phase(ctx, "checking")()
	program, err := c.certified(body)
	if err != nil {
		return nil, err
	}
	err = proof.New(program, body).Validate(ctx, c.Pool)
	if err == nil {
		return body, nil
	}
	if _, rejected := errors.AsType[*proof.RejectedError](err); rejected {
		journal.Bug(ctx, err)
	}
	c.standing.doubt(err)
	return nil, fmt.Errorf("its certificate did not pass: %w", err)
}

// conclude validates the answer to the property's own question.
func (c *check) conclude(ctx context.Context, answer argument.Answer) (*argument.Certificate, error) {
	return c.validate(ctx, &argument.Certificate{Property: c.property, Holds: answer.Universal != nil, Answer: answer})
}
