package problem

import (
	"context"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

func runWith(ctx context.Context, t *testing.T, misbehave func()) *Outcome {
	pool, err := solver.NewPool(solver.Config{})
	if err != nil {
		t.Fatal(err)
	}
	defer pool.Close()
	judge := func(context.Context, *logic.Program, logic.Property, engine.Options) ([]*engine.Result, error) {
		misbehave()
		return []*engine.Result{{Verdict: engine.Holds}}, nil
	}
	return Task{Loader: Loader{Input: strings.NewReader("START: a;")}, Options: engine.Options{Pool: pool}, Judge: judge}.Run(ctx, StandardInput)
}

func TestPanicIsAnError(t *testing.T) {
	o := runWith(t.Context(), t, func() { panic("boom") })
	if o.Verdict != Error || !strings.HasPrefix(o.Reason, "internal error, please report it: boom") {
		t.Errorf("got %s: %s", o.Verdict, o.Reason)
	}
}

func TestWorkThatIgnoresItsContextIsLeftBehind(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	o := runWith(ctx, t, func() { interrupt(); <-t.Context().Done() })
	if o.Verdict != engine.Unknown || o.Reason != "interrupted" {
		t.Errorf("got %s: %s", o.Verdict, o.Reason)
	}
}
