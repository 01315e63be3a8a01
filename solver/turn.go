// This file follows one piece of work from the queue to a process and back, and keeps its limit.
//
// Limits are kept by killing, never by the solver's own timeouts. Those cost more than a small
// query does, go on counting while a process is paused, and can leave a solver giving wrong answers.

package solver

import (
	"context"
	"errors"
	"slices"
	"time"
)

// A task is work for one process.
type task struct {
	role    role
	session *Session      // whose assertions it needs, if any
	limit   time.Duration // on the running time of each query, or 0
	// work runs in a goroutine of its own, and may go on after run has returned an error.
	work func(*turn) error
}

// A turn is a task in the schedule. Apart from the task and the process, it is under the pool's lock.
type turn struct {
	task
	pool      *Pool
	account   *account
	usage     *Usage
	allowance *allowance // the innermost of its context, if any
	arrived   time.Time
	prompt    bool // it came right after the account's last query
	process   *process

	ran      time.Duration // in all, without the wait for a processor
	lapStart time.Duration // what ran was when the current query began
	laps     int           // queries of a batch that are answered
	drain    *time.Timer

	ended bool
	err   error
	done  chan struct{} // closed once ended
}

const (
	// A query that nobody waits for any more gets drainTime to finish, which saves a start. One
	// that has already run for hopeless is not likely to.
	drainTime = 30 * time.Millisecond
	hopeless  = 100 * time.Millisecond
)

// run does the task, and returns how many laps it counted. If the process dies before the first,
// perhaps having been killed while idle, another gets what is left of the limit.
func (p *Pool) run(ctx context.Context, work task) (laps int, err error) {
	if p.isUnmade() {
		return 0, errUnmade
	}
	t := p.await(ctx, work)
	if errors.Is(t.err, errDied) && !errors.Is(t.err, errNoStart) && t.laps == 0 {
		if work.limit > 0 {
			work.limit = max(work.limit-t.ran, 1)
		}
		t = p.await(ctx, work)
	}
	return t.laps, t.err
}

// await returns the task's turn once it has ended.
func (p *Pool) await(ctx context.Context, work task) *turn {
	t := &turn{task: work, pool: p, account: p.accountOf(ctx), allowance: p.allowanceOf(ctx), done: make(chan struct{})}
	if ctx.Err() != nil {
		t.end(context.Cause(ctx))
		return t
	}
	p.enqueue(t)
	var timer *time.Timer
	var expiry <-chan time.Time
	if work.limit > 0 {
		timer = time.NewTimer(work.limit)
		defer timer.Stop()
		expiry = timer.C
	}
	for {
		select {
		case <-t.done:
			return t
		case <-ctx.Done():
			p.update(func() { p.abandon(t, context.Cause(ctx)) })
		case <-expiry:
			p.update(func() {
				if left := work.limit - (t.ran - t.lapStart); left > 0 {
					timer.Reset(max(left, time.Millisecond))
				} else {
					p.abandon(t, ErrTimeLimit)
				}
			})
		}
	}
}

// update makes a change to the schedule.
func (p *Pool) update(change func()) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.settle()
	change()
	p.dispatch()
}

func (p *Pool) enqueue(t *turn) {
	p.update(func() {
		if p.closed {
			t.end(errClosed)
			return
		}
		last := t.account.lastDone.Load()
		t.arrived, t.prompt = p.settled, last == nil || p.settled.Sub(*last) < linger
		p.queue = append(p.queue, t)
	})
}

func (t *turn) end(err error) {
	if !t.ended {
		t.ended, t.err = true, err
		close(t.done)
	}
}

func (p *Pool) begin(t *turn, process *process) {
	t.process, process.idle = process, false
	t.usage = p.usageOf(t.account)
	t.usage.Queries++
	go func() {
		process.dump.comment("for " + t.account.name)
		err := t.work(t)
		p.update(func() { p.finish(t, err) })
	}()
}

func (p *Pool) finish(t *turn, err error) {
	if t.drain != nil {
		t.drain.Stop()
		t.drain = nil
	}
	if slices.Contains(p.queue, t) {
		t.process.signal(group.resume) // it was paused with its reply already on the way
	}
	p.shortages[plain].lost += t.process.stack.takeWaste()
	p.retire(t)
	p.release(t.process, err)
	t.end(err)
}

// abandon ends t without an answer. Its slot is free at once, whether or not its process is.
func (p *Pool) abandon(t *turn, reason error) {
	if t.ended {
		return
	}
	switch {
	case t.process == nil:
	case t.ran-t.lapStart >= hopeless:
		t.process.kill(reason)
	default:
		t.process.signal(group.resume)
		t.drain = time.AfterFunc(drainTime, func() {
			p.update(func() {
				if t.drain != nil {
					t.process.kill(reason)
				}
			})
		})
	}
	p.withdraw(t)
	t.end(reason)
}

// lap records that a query of a batch is answered, and starts the clock of the next.
func (t *turn) lap() {
	t.pool.mutex.Lock()
	defer t.pool.mutex.Unlock()
	if t.ended {
		return
	}
	t.pool.settle()
	if t.laps > 0 {
		t.usage.Queries++
	}
	t.laps, t.lapStart = t.laps+1, t.ran
}
