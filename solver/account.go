// This file keeps the books: who has used how much of the solvers' time.

package solver

import (
	"cmp"
	"context"
	"slices"
	"sync/atomic"
	"time"
)

// An account's fields are atomic because one context may serve several pools.
type account struct {
	name     string
	isMinor  bool
	lineage  []*account                // the accounts that it lies within, outermost first
	used     atomic.Int64              // nanoseconds
	lastDone atomic.Pointer[time.Time] // when its last query ended
}

type accountKey struct{}

// WithAccount returns a context whose queries are charged to a new account. When queries must
// wait, those of the account that has used least time go first. Queries without an account share
// one that is called "other".
//
// If the context has an account already, the new one lies within it and shares its time, so opening
// accounts gains nothing against those outside.
func WithAccount(ctx context.Context, name string) context.Context {
	return withAccount(ctx, &account{name: name})
}

// WithMinorAccount is [WithAccount] for work that mostly succeeds soon or not at all. After its first
// half second, its time counts five times against the accounts beside it.
func WithMinorAccount(ctx context.Context, name string) context.Context {
	return withAccount(ctx, &account{name: name, isMinor: true})
}

const minorGrace, minorFactor = 500 * time.Millisecond, 5

func withAccount(ctx context.Context, a *account) context.Context {
	if outer, has := ctx.Value(accountKey{}).(*account); has {
		a.lineage = append(slices.Clip(outer.lineage), outer)
	}
	return context.WithValue(ctx, accountKey{}, a)
}

func (p *Pool) accountOf(ctx context.Context) *account {
	if a, has := ctx.Value(accountKey{}).(*account); has {
		return a
	}
	return &p.other
}

// charge adds time to a and to the accounts that it lies within.
func (a *account) charge(elapsed time.Duration) {
	a.used.Add(int64(elapsed))
	for _, outer := range a.lineage {
		outer.used.Add(int64(elapsed))
	}
}

// lead returns how much more time a has used than b, at the level where their lineages part.
func (a *account) lead(b *account) time.Duration {
	for level := 0; level <= min(len(a.lineage), len(b.lineage)); level++ {
		if x, y := a.at(level), b.at(level); x != y {
			return x.debt() - y.debt()
		}
	}
	return 0
}

func (a *account) debt() time.Duration {
	used := time.Duration(a.used.Load())
	if a.isMinor && used > minorGrace {
		return minorGrace + minorFactor*(used-minorGrace)
	}
	return used
}

func (a *account) at(level int) *account {
	if level < len(a.lineage) {
		return a.lineage[level]
	}
	return a
}

// Stats says what a pool has done so far.
type Stats struct {
	Processes   int     // started
	OutOfMemory int     // processes that ended for lack of memory
	Accounts    []Usage // in order of their names
}

// A Usage adds up the accounts of one name.
type Usage struct {
	Name    string
	Queries int     // that reached a solver
	Seconds float64 // for which they ran, without the time they waited
}

// Stats returns what p has done so far. It works after [Pool.Close] too.
func (p *Pool) Stats() Stats {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.settle()
	stats := Stats{Processes: p.started, OutOfMemory: p.outOfMemory}
	for _, usage := range p.usage {
		stats.Accounts = append(stats.Accounts, *usage)
	}
	slices.SortFunc(stats.Accounts, func(a, b Usage) int { return cmp.Compare(a.Name, b.Name) })
	return stats
}

func (p *Pool) usageOf(a *account) *Usage {
	if p.usage[a.name] == nil {
		p.usage[a.name] = &Usage{Name: a.name}
	}
	return p.usage[a.name]
}
