//go:build unix

package solver

import (
	"context"
	"errors"
	"slices"
	"sync"
	"testing"
	"time"
)

func singleJob(t *testing.T) *Pool {
	config := z3()
	config.Jobs = 1
	return open(t, config)
}

func TestAccountThatUsedLeastGoesFirst(t *testing.T) {
	p := singleJob(t)
	var group sync.WaitGroup
	var order []time.Duration
	_, err := p.run(t.Context(), task{work: func(*turn) error {
		for _, used := range []time.Duration{2 * time.Hour, 3 * time.Hour, time.Hour} {
			ctx := WithAccount(t.Context(), "")
			p.accountOf(ctx).used.Store(int64(used))
			group.Go(func() {
				_, _ = p.run(ctx, task{work: func(*turn) error { order = append(order, used); return nil }})
			})
		}
		for waiting := 0; waiting < 3; time.Sleep(time.Millisecond) {
			p.update(func() { waiting = len(p.queue) })
		}
		return nil
	}})
	group.Wait()
	if err != nil || len(order) != 3 || !slices.IsSorted(order) {
		t.Errorf("ran in the order %v, with %v", order, err)
	}
}

func TestQuickQueriesGetTheirShareBesideEndlessOnes(t *testing.T) {
	p := singleJob(t)
	occupy(t.Context(), t, p, "first")
	occupy(t.Context(), t, p, "second")
	ctx := WithAccount(t.Context(), "quick")
	quick := p.accountOf(ctx)
	// The quick account catches up only if it runs for more than its share for a while.
	eventually(t, "the quick account has caught up", func() bool {
		expect(t, p.Solve(ctx, small(), Query{}), Sat)
		p.update(func() {
			if len(p.running) > 1 {
				t.Errorf("%d queries run at once", len(p.running))
			}
		})
		return time.Duration(quick.used.Load()).Seconds() > max(usage(p, "first").Seconds, usage(p, "second").Seconds)
	})
	before := usage(p, "first").Seconds
	eventually(t, "a paused query goes on", func() bool {
		expect(t, p.Solve(ctx, small(), Query{}), Sat)
		return usage(p, "first").Seconds > before
	})
}

func TestLimitCountsOnlyRunningTime(t *testing.T) {
	p := singleJob(t)
	occupy(t.Context(), t, p, "rival")
	const limit = 150 * time.Millisecond
	answer := p.Solve(WithAccount(t.Context(), "limited"), hard(), Query{Limit: limit})
	if ran := usage(p, "limited").Seconds; !errors.Is(answer.Reason, ErrTimeLimit) || ran < 0.999*limit.Seconds() {
		t.Errorf("got %+v after running for %g s", answer, ran)
	}
}

func TestPausedQueryCanBeCancelled(t *testing.T) {
	p := singleJob(t)
	ctx, cancel := context.WithCancel(WithAccount(t.Context(), "paused"))
	p.accountOf(ctx).used.Store(int64(time.Hour))
	answer := make(chan Answer)
	go func() { answer <- p.Solve(ctx, hard(), Query{}) }()
	eventually(t, "the query runs", func() bool { return usage(p, "paused").Queries > 0 })
	process := alive(p)[0]
	occupy(t.Context(), t, p, "rival")
	cancel()
	expect(t, <-answer, Unknown)
	<-process.reaped
}
