package engine_test

// This file calls the public API with zero values. Each call may fail, but must return.

import (
	"context"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
	"github.com/t2verify/t2verify/solver"
)

// samples has a usable value for each type whose zero value may end a call before it has looked at the other arguments.
type samples map[reflect.Type]reflect.Value

// try calls f with every mix of zero values and samples. A pointer is also tried as one to a zero value.
func (s samples) try(t *testing.T, name string, f reflect.Value, chosen ...reflect.Value) {
	t.Helper()
	signature := f.Type()
	if len(chosen) == signature.NumIn() || signature.IsVariadic() && len(chosen) == signature.NumIn()-1 {
		defer func() {
			if fault := recover(); fault != nil {
				t.Errorf("%s%v: %v", name, chosen, fault)
			}
		}()
		f.Call(chosen)
		return
	}
	var values []reflect.Value
	parameter := signature.In(len(chosen))
	if sample, has := s[parameter]; has {
		values = append(values, sample)
	}
	if parameter != reflect.TypeFor[context.Context]() { // which by Go's convention is never nil
		values = append(values, reflect.Zero(parameter))
	}
	if parameter.Kind() == reflect.Pointer {
		values = append(values, reflect.New(parameter.Elem()))
	}
	for _, v := range values {
		s.try(t, name, f, append(chosen[:len(chosen):len(chosen)], v)...)
	}
}

func TestZeroValues(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	pool, err := solver.NewPool(solver.Config{})
	if err != nil {
		t.Fatal(err)
	}
	defer pool.Close()
	p, err := frontend.Read(ctx, "p.t2", strings.NewReader("START: a; FROM: a; TO: b; FROM: b; assume(x > 0); x := x - 1; TO: b;"), frontend.Options{})
	if err != nil {
		t.Fatal(err)
	}
	result, err := engine.Check(ctx, p, logic.Property{}, engine.Options{Pool: pool})
	if err != nil || result.Verdict != engine.Holds {
		t.Fatal(result, err)
	}
	if e := result.Explain(ctx, nil); e == nil || !strings.Contains(e.Lines[0], "x decreases") {
		t.Errorf("without a pool the explanation is %v", e)
	}
	if err := result.Certificate.Validate(ctx, nil); err != nil {
		t.Errorf("without a pool: %v", err)
	}
	certificate, err := result.Certificate.MarshalJSON()
	if err != nil {
		t.Fatal(err)
	}
	x := logic.Var(0).Term()
	s := samples{reflect.TypeFor[context.Context](): reflect.ValueOf(ctx)}
	for _, sample := range []any{p, pool, certificate, frontend.T2, x, logic.Ge(x, logic.Num(1)), []logic.Formula{logic.Ge(x, logic.Num(1))}} {
		s[reflect.TypeOf(sample)] = reflect.ValueOf(sample)
	}

	for _, function := range []any{
		engine.Check, engine.Simplify, engine.Vacuity, proof.New, proof.Parse, proof.ParseReading, proof.ParseVersion,
		frontend.Convert, frontend.Draw, frontend.Load, frontend.Read, frontend.ParseProperty, frontend.Recognises, frontend.SourceText, frontend.Detect,
		frontend.NewHarness, solver.WithAccount,
		smtlib.Formula, smtlib.Term, smtlib.Parse, smtlib.ParseFormula, smtlib.ParseTerm, smtlib.ParseIntegers, smtlib.ParseRationals,
		smtlib.Unknown, smtlib.AllOf, smtlib.AnyOf, smtlib.AtLeastZero, smtlib.IsZero,
		logic.And, logic.Or, logic.Not, logic.Implies, logic.Divides, logic.Eq, logic.Ne, logic.Le, logic.Lt, logic.Ge, logic.Gt,
		logic.IntFromBig, logic.NewInt, logic.ParseInt, logic.NewProgram, logic.Const, logic.If, logic.Linear, logic.Num, logic.Sum, logic.LocalVar,
		logic.BitAnd, logic.ShiftLeft, logic.ShiftRight,
	} {
		f := reflect.ValueOf(function)
		s.try(t, runtime.FuncForPC(f.Pointer()).Name(), f)
	}
	for _, receiver := range []any{
		result, result.Certificate, &engine.Result{}, &proof.Certificate{}, &proof.Reading{}, &proof.RejectedError{}, &proof.UndecidedError{}, &proof.OutdatedError{},
		&frontend.Error{}, &frontend.UnsupportedError{}, &frontend.Harness{}, &frontend.Driver{}, &solver.Pool{}, &solver.Session{}, new(solver.Status),
		&smtlib.Constraint{}, &smtlib.HornSystem{}, &smtlib.SyntaxError{},
		&logic.Formula{}, &logic.Term{}, &logic.Int{}, new(logic.Var), &logic.Position{}, &logic.Program{}, &logic.Transition{},
		&logic.Property{}, &logic.Temporal{},
	} {
		for method, f := range reflect.ValueOf(receiver).Methods() {
			if name := reflect.TypeOf(receiver).String() + "." + method.Name; name != "*solver.Session.Pop" { // it panics without a Push, and says so
				s.try(t, name, f)
			}
		}
	}
}
