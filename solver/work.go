// This file measures time in work. On a busy machine a process spends much of its time waiting for a
// processor, and a limit on the clock would cut short what succeeds on a quiet one. So limits count only the
// share of the time in which work gets done, where the system reports it.

package solver

import (
	"context"
	"slices"
	"time"
)

// A tally is how long a thread or process has had a processor, and how long it has waited for one.
type tally struct{ ran, waited time.Duration }

// A gauge follows the share of their time that this process and its solvers spend waiting for a processor.
type gauge struct {
	read    time.Time
	tallies map[int]tally // by the system's number for the thread or process
	recent  tally         // in which the past fades
}

const (
	// gaugeInterval is how often the system is asked.
	gaugeInterval = 40 * time.Millisecond
	// slowest bounds how far a limit is stretched.
	slowest = 20
)

// record takes in new tallies.
func (g *gauge) record(tallies map[int]tally) {
	g.recent = tally{g.recent.ran * 3 / 4, g.recent.waited * 3 / 4}
	for id, now := range tallies {
		if before := g.tallies[id]; now.ran >= before.ran && now.waited >= before.waited {
			g.recent = tally{g.recent.ran + now.ran - before.ran, g.recent.waited + now.waited - before.waited}
		}
	}
	g.tallies = tallies
}

// work returns how much work fits into some time at the recent pace.
func (g *gauge) work(elapsed time.Duration) time.Duration {
	if g.recent.ran+g.recent.waited < time.Millisecond {
		return elapsed // nobody wants a processor
	}
	return max(elapsed/slowest, time.Duration(float64(elapsed)*float64(g.recent.ran)/float64(g.recent.ran+g.recent.waited)))
}

// work returns how much work fits into the time up to now. It runs under the pool's lock.
func (p *Pool) work(now time.Time, elapsed time.Duration) time.Duration {
	if p.gauge.read.IsZero() {
		p.gauge.read = now
	}
	if now.Sub(p.gauge.read) >= gaugeInterval {
		var solvers []int
		for _, process := range p.processes {
			solvers = append(solvers, process.command.Process.Pid)
		}
		p.gauge.read = now
		p.gauge.record(tallies(solvers))
	}
	return p.gauge.work(elapsed)
}

// An allowance is what is left of the work that a context may do. It is under its pool's lock.
type allowance struct {
	outer *allowance
	left  time.Duration
	waits bool // all its queries do
}

type allowanceKey struct{ pool *Pool }

func (p *Pool) allowanceOf(ctx context.Context) *allowance {
	a, _ := ctx.Value(allowanceKey{p}).(*allowance)
	return a
}

// WithAllowance is like [context.WithTimeout], but does not count the time in which the context's queries
// wait for a solver, or in which the machine is busy with other work. The cause is [context.DeadlineExceeded].
func (p *Pool) WithAllowance(ctx context.Context, work time.Duration) (context.Context, context.CancelFunc) {
	if ctx == nil {
		ctx = context.Background()
	}
	if p.isUnmade() {
		return context.WithTimeout(ctx, work)
	}
	a := &allowance{outer: p.allowanceOf(ctx), left: work}
	ctx, cancel := context.WithCancelCause(context.WithValue(ctx, allowanceKey{p}, a))
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.settle()
	p.allowances = append(p.allowances, a)
	var timer *time.Timer
	timer = time.AfterFunc(work, func() {
		p.update(func() {
			if a.left <= 0 {
				cancel(context.DeadlineExceeded)
			} else if ctx.Err() == nil {
				timer.Reset(max(a.left, tick))
			}
		})
	})
	context.AfterFunc(ctx, func() {
		p.mutex.Lock()
		defer p.mutex.Unlock()
		timer.Stop()
		p.allowances = slices.DeleteFunc(p.allowances, func(other *allowance) bool { return other == a })
	})
	return ctx, func() { cancel(nil) }
}

// spend takes work from each allowance that has not just been waiting. It runs under the pool's lock.
func (p *Pool) spend(work time.Duration) {
	for i, t := range slices.Concat(p.queue, p.running) {
		for a := t.allowance; a != nil; a = a.outer {
			a.waits = i < len(p.queue)
		}
	}
	for _, a := range p.allowances {
		if !a.waits {
			a.left -= work
		}
		a.waits = false
	}
}
