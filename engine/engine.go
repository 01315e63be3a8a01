// Package engine decides properties of programs.
//
// Its techniques only search. Each finds a certificate, and a verdict is given only once package
// proof has accepted the certificate.
package engine

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/t2verify/t2verify/engine/internal/explain"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/safety"
	"github.com/t2verify/t2verify/engine/internal/search/temporal"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/gate"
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
	// Brief is for a caller with many small questions. It looks only for a simple proof of termination or
	// safety, gives up as soon as it is stuck, and adds no warnings.
	Brief bool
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
	// Deadlock says which thread waits where, if that is how a C program fails to terminate.
	Deadlock string
	// Warnings are sentences that the user should read beside the verdict.
	Warnings []string
	// Phases gives the time spent in each phase. Phases run side by side, and within each other.
	Phases map[string]time.Duration
	// Bugs lists faults of ours that the search survived, such as rejected certificates.
	Bugs []string

	program *logic.Program
	body    *argument.Certificate // of the Certificate
	found   source                // the same, before it was carried back from a few threads of a family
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
	c := &check{Options: options, gate: gate.New(options.Pool, program, property), program: program, property: property,
		standing: &standing{}, views: &views{}, reachability: reachability}
	precondition := func(*gate.Verdict) *Precondition { return nil }
	if options.Precondition {
		precondition = c.seekPrecondition(ctx)
	}
	verdict, err := c.search(ctx)
	result := &Result{Verdict: Unknown, Certificate: c.gate.Certificate(verdict)}
	switch {
	case result.Certificate == nil:
		result.Reason = c.standing.reason(ctx, program, cmp.Or(err, errUnchecked))
	case result.Certificate.Holds():
		result.Verdict = Holds
	default:
		result.Verdict = Fails
	}
	if result.Certificate != nil {
		result.program, result.body = program, verdict.Arguments()
		result.found = c.views.sourceOf(source{program: program, body: result.body})
	}
	if result.Certificate != nil && !options.Brief {
		result.Deadlock = explain.Deadlock(ctx, c.Pool, result.found.program, result.found.body)
		result.Warnings = append(result.Warnings, explain.Warnings(ctx, c.Pool, result.found.program, result.found.body)...)
		result.Warnings = append(result.Warnings, cmp.Or(c.views.searched(), c).remarks(ctx, result.Verdict)...)
	}
	result.Precondition = precondition(verdict)
	result.Phases, result.Bugs = notes.Close()
	return result, nil
}

var errUnchecked = errors.New("internal error: a technique gave a verdict that has not passed the checker")

// A check is one call of Check, or the part of one that searches in a derived program.
type check struct {
	Options
	// gate knows the program and the property that Check was given.
	gate *gate.Gate
	// program is the one to search in. The carriers, in order, lead from it back to the gate's.
	program  *logic.Program
	carriers []carrier
	// meaning, if not nil, carries back a condition on the states of a view.
	meaning  func(logic.Formula) logic.Formula
	property logic.Property
	standing *standing
	// wanted, if not empty, is the only verdict that program can give.
	wanted Verdict
	// isFurther says that another check has a view of the same program, whose states it lists.
	isFurther bool
	// despair, if not nil, hears of each doubt, and may end the search.
	despair func(error)
	views   *views
	// reachability is the engine that SafetyEngine names.
	reachability safety.Engine
	// evaluation is the one that settled a temporal property.
	evaluation *temporal.Evaluation
}

func (c *check) decide(ctx context.Context) (*gate.Verdict, error) {
	if len(c.program.Procedures()) > 0 && question.MayStepOver(c.property) {
		return c.recursion(ctx)
	}
	switch c.property.Kind {
	case logic.Termination:
		return c.whileHopeful(ctx, (*check).termination)
	case logic.Safety:
		return c.whileHopeful(ctx, (*check).safety)
	default:
		return c.temporal(ctx)
	}
}
