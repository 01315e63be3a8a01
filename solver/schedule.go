// This file shares the Jobs slots between accounts by least attained service: whoever has used
// least time goes next. Two things make that fair in time, not just in turns. An account that asks
// in quick succession keeps its slot between queries, and a long query is paused for those who are
// behind it. Everything here runs under the pool's lock.

package solver

import (
	"cmp"
	"slices"
	"time"
)

const (
	// quantum is how far an account may get ahead of one that waits.
	quantum = 10 * time.Millisecond
	// longQuery is how long a query runs before it may be paused.
	longQuery = 5 * time.Millisecond
	// linger is how long a slot is kept for an account's next query.
	linger = 2 * time.Millisecond
	// tick is how often the schedule is looked at while anyone waits.
	tick = 4 * time.Millisecond
)

type schedule struct {
	queue   []*turn // waiting or paused
	running []*turn
	holds   []hold
	settled time.Time
	alarm   *time.Timer
	armed   bool
}

// A hold keeps a slot for an account, at that account's expense.
type hold struct {
	account *account
	until   time.Time
}

// settle charges the time since it was last called. It must precede every change of the schedule.
func (p *Pool) settle() {
	now := time.Now()
	elapsed := now.Sub(p.settled)
	work := p.work(now, elapsed)
	p.spend(work)
	for _, t := range p.running {
		t.ran += work
		t.account.charge(elapsed)
		t.usage.Seconds += elapsed.Seconds()
	}
	for _, h := range p.holds {
		h.account.charge(elapsed)
	}
	p.holds = slices.DeleteFunc(p.holds, func(h hold) bool { return now.After(h.until) })
	for r := range roles {
		if p.shortages[r].acute && !p.isBooting(r) {
			p.shortages[r].lost += elapsed
		}
	}
	p.settled = now
}

// dispatch runs what can run. It must follow every change of the schedule.
func (p *Pool) dispatch() {
	p.bury()
	for r := range roles {
		p.shortages[r].acute = false
	}
	slices.SortFunc(p.queue, func(a, b *turn) int {
		return cmp.Or(cmp.Compare(a.account.lead(b.account), 0), a.arrived.Compare(b.arrived))
	})
	waiting := p.queue
	p.queue = nil
	for _, t := range waiting {
		if !p.admit(t) {
			p.queue = append(p.queue, t)
		}
	}
	for r := range roles {
		p.grow(r)
	}
	if len(p.queue) > 0 && !p.armed {
		p.armed = true
		if p.alarm == nil {
			p.alarm = time.AfterFunc(tick, p.wake)
		} else {
			p.alarm.Reset(tick)
		}
	}
}

func (p *Pool) wake() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.armed = false
	p.settle()
	p.dispatch()
}

func (p *Pool) isFull() bool { return len(p.running)+len(p.holds) >= p.config.Jobs }

// admit runs t if there are a slot and a process for it.
func (p *Pool) admit(t *turn) bool {
	held := slices.IndexFunc(p.holds, func(h hold) bool { return h.account == t.account })
	var victim *turn
	if held < 0 && p.isFull() {
		if victim = p.victimFor(t); victim == nil {
			return false
		}
	}
	process := t.process
	if process == nil {
		if process = p.idleProcess(t); process == nil {
			p.shortages[t.role].acute = true
			return false
		}
	}
	if held >= 0 {
		p.holds = slices.Delete(p.holds, held, held+1)
	}
	if victim != nil {
		victim.process.signal(group.pause)
		p.withdraw(victim)
		p.queue = append(p.queue, victim)
	}
	p.running = append(p.running, t)
	if t.process != nil {
		process.signal(group.resume)
	} else {
		p.begin(t, process)
	}
	return true
}

// victimFor returns the long query that is furthest ahead of t, if one is far enough.
func (p *Pool) victimFor(t *turn) *turn {
	var victim *turn
	for _, other := range p.running {
		if canPause && other.ran >= longQuery && other.account.lead(t.account) > quantum &&
			(victim == nil || other.account.lead(victim.account) > 0) {
			victim = other
		}
	}
	return victim
}

// withdraw takes t out of the schedule.
func (p *Pool) withdraw(t *turn) {
	isIt := func(other *turn) bool { return other == t }
	p.running, p.queue = slices.DeleteFunc(p.running, isIt), slices.DeleteFunc(p.queue, isIt)
}

// retire takes the finished t out of the schedule, and keeps its slot if the account is likely to
// be back at once and has time to its credit.
func (p *Pool) retire(t *turn) {
	contested := p.isFull() && len(p.queue) > 0 && slices.Contains(p.running, t)
	p.withdraw(t)
	now := p.settled
	t.account.lastDone.Store(&now)
	hasBetterClaim := func(other *turn) bool { return t.account.lead(other.account) > quantum }
	if contested && t.prompt && !slices.ContainsFunc(p.queue, hasBetterClaim) {
		p.holds = append(p.holds, hold{t.account, now.Add(linger)})
	}
}

// turnAway fails the queries that wait for a process of the role.
func (p *Pool) turnAway(r role, err error) {
	p.queue = slices.DeleteFunc(p.queue, func(t *turn) bool {
		if t.role != r || t.process != nil {
			return false
		}
		t.end(err)
		return true
	})
}
