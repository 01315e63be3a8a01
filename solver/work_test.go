package solver

import (
	"context"
	"errors"
	"os"
	"runtime"
	"testing"
	"time"
)

func TestWaitingForAProcessorIsNoWork(t *testing.T) {
	var g gauge
	for _, c := range []struct {
		tallies map[int]tally
		want    time.Duration
	}{
		{nil, time.Second},
		{map[int]tally{1: {time.Second, time.Second}, 2: {0, 2 * time.Second}}, time.Second / 4},
		{map[int]tally{1: {6 * time.Second, time.Second}}, 5750 * time.Second / 8000},
		{map[int]tally{1: {6 * time.Second, time.Hour}}, time.Second / slowest},
	} {
		if g.record(c.tallies); g.work(time.Second) != c.want {
			t.Errorf("after %v a second holds %v of work, want %v", c.tallies, g.work(time.Second), c.want)
		}
	}
	if _, err := os.Stat("/proc/self/schedstat"); err == nil && runtime.GOOS == "linux" && len(tallies(nil)) == 0 {
		t.Error("the system reports on threads, and none was read")
	}
}

func TestWaitingForASolverIsNoWork(t *testing.T) {
	outer := &allowance{left: time.Second}
	waiting, running := &allowance{outer: outer, left: time.Second}, &allowance{outer: outer, left: time.Second}
	thinking := &allowance{left: time.Second}
	p := &Pool{allowances: []*allowance{outer, waiting, running, thinking}}
	p.queue, p.running = []*turn{{allowance: waiting}, {allowance: running}}, []*turn{{allowance: running}}
	if p.spend(time.Second); waiting.left != time.Second || outer.left+running.left+thinking.left != 0 {
		t.Errorf("what is left is %v, %v, %v and %v", outer.left, waiting.left, running.left, thinking.left)
	}
}

func TestAllowanceEnds(t *testing.T) {
	pool, err := NewPool(Config{})
	if err != nil {
		t.Fatal(err)
	}
	defer pool.Close()
	ctx, cancel := pool.WithAllowance(t.Context(), 10*time.Millisecond)
	defer cancel()
	if <-ctx.Done(); !errors.Is(context.Cause(ctx), context.DeadlineExceeded) {
		t.Errorf("the cause is %v", context.Cause(ctx))
	}
}
