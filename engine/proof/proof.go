// Package proof holds certificates and the checker that decides whether to believe them.
//
// The checker tests a certificate against the program as the front end produced it. It imports no
// search code, asks only quantifier-free questions, and relies only on the answer "unsat".
package proof

import (
	"context"
	"fmt"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/path"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A Certificate claims that a property of one program holds, or that it fails, and says why.
// Nothing it says is to be believed until [Certificate.Validate] accepts it.
type Certificate struct {
	program *logic.Program
	body    *argument.Certificate
	reading Reading
	// restated is nil unless program is another translation than the caller's. It is the property as one of the caller's.
	restated   *logic.Property
	isVersion1 bool // program is the predecessor
}

// New wraps what an engine has found. It serves package engine; others get certificates from
// there or from [Parse].
func New(p *logic.Program, body *argument.Certificate) *Certificate {
	return &Certificate{program: p, body: body}
}

// Property returns the property that c is about.
func (c *Certificate) Property() logic.Property {
	switch {
	case c.isEmpty():
		return logic.Property{}
	case c.restated != nil:
		return *c.restated
	}
	return c.body.Property
}

func (c *Certificate) isEmpty() bool { return c == nil || c.body == nil || c.program.IsEmpty() }

// Holds reports whether c claims that the property holds, not that it fails.
func (c *Certificate) Holds() bool { return !c.isEmpty() && c.body.Holds }

// A RejectedError says that a certificate is wrong.
type RejectedError struct {
	Obligation string // the one that it does not meet
}

func (e *RejectedError) Error() string { return "certificate rejected: " + e.Obligation }

func reject(format string, arguments ...any) error {
	return &RejectedError{fmt.Sprintf(format, arguments...)}
}

// An UndecidedError says that the solver could not tell whether a certificate is right.
type UndecidedError struct {
	Obligation string
	Cause      error
}

func (e *UndecidedError) Error() string {
	return fmt.Sprintf("the solver could not tell whether %s: %v", e.Obligation, e.Cause)
}

// Unwrap returns the cause.
func (e *UndecidedError) Unwrap() error { return e.Cause }

// Validate returns nil if c proves its claim, and otherwise a [*RejectedError] or an [*UndecidedError].
// When the context ends it returns at once. With a nil pool it starts one of its own.
func (c *Certificate) Validate(ctx context.Context, pool *solver.Pool) error {
	if c.isEmpty() {
		return reject("it is empty")
	}
	if err := question.CheckProperty(c.program, c.body.Property); err != nil {
		return reject("%v", err)
	}
	if pool == nil {
		own, err := solver.NewPool(solver.Config{})
		if err != nil {
			return &UndecidedError{"the certificate meets its obligations", err}
		}
		defer own.Close()
		pool = own
	}
	// A short certificate can ask for arithmetic that takes hours and cannot be interrupted.
	var owed obligations
	var err error
	done := make(chan any, 1) // gets nil, or a panic for the caller's goroutine to raise again
	go func() {
		defer func() { done <- recover() }()
		if c.body.Answer.IsExecuted() {
			err = execute(ctx, pool, c.program, c.body)
		} else if err = owed.certificate(ctx, c.program, c.body); err == nil {
			owed.rewrite(ctx, pool)
		}
	}()
	select {
	case <-ctx.Done():
		return interrupted(ctx)
	case fault := <-done:
		if fault != nil {
			panic(fault)
		}
	}
	if err != nil {
		return err
	}
	return owed.discharge(ctx, pool)
}

// interrupted returns an error if the context has ended.
func interrupted(ctx context.Context) error {
	if ctx.Err() == nil {
		return nil
	}
	return &UndecidedError{"the certificate meets its obligations", context.Cause(ctx)}
}

func (o *obligations) certificate(ctx context.Context, p *logic.Program, c *argument.Certificate) error {
	if c.Recursion != nil && question.IsTemporal(c.Property) {
		// All the rest, invariants too, is about the program that stands for p.
		subject, err := question.Subject(p, c)
		if err != nil {
			return reject("%v", err)
		}
		rest := *c
		p, c, rest.Recursion = subject, &rest, nil
	}
	if err := o.invariants(ctx, p, c); err != nil {
		return err
	}
	p, err := o.summaries(ctx, p, c)
	if err != nil {
		return err
	}
	var q *question.Question
	switch c.Property.Kind {
	case logic.Termination:
		q = question.Termination(p, c.Property.Fairness)
	case logic.Safety:
		q = question.Reachability(p, c.Property.Location)
	default:
		return o.temporal(ctx, p, c)
	}
	if c.Holds != (c.Answer.Universal != nil) {
		return reject("the argument is for the opposite verdict")
	}
	return o.answer(ctx, q, c.Answer)
}

// answer owes that a settles q for its start location.
func (o *obligations) answer(ctx context.Context, q *question.Question, a argument.Answer) error {
	p := q.Program
	switch {
	case (a.Universal == nil) == (a.Existential == nil):
		return reject("an answer needs exactly one argument")
	case a.Universal != nil:
		// The region may be encoded only once its nodes are known to be well formed.
		if err := wellScoped(q, a.Universal); err != nil {
			return err
		}
		o.owe(path.New(q, o.known, p.Start()), logic.Not(a.Universal.Region(p, p.Start())), func() string { return "every start state lies in a node" })
		return o.universal(ctx, q, a.Universal)
	case !a.Existential.Region(p, p.Start()).Eval(a.Start):
		return reject("the start state does not lie in a node")
	}
	return o.existential(ctx, q, a.Existential)
}
