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
	used     atomic.Int64              // nanoseconds
	lastDone atomic.Pointer[time.Time] // when its last query ended
}

type accountKey struct{}

// WithAccount returns a context whose queries are charged to a new account. When queries must
// wait, those of the account that has used least time go first. Queries without an account share
// one that is called "other".
func WithAccount(ctx context.Context, name string) context.Context {
	return context.WithValue(ctx, accountKey{}, &account{name: name})
}

func (p *Pool) accountOf(ctx context.Context) *account {
	if a, has := ctx.Value(accountKey{}).(*account); has {
		return a
	}
	return &p.other
}

// lead returns how much more time a has used than b.
func (a *account) lead(b *account) time.Duration { return time.Duration(a.used.Load() - b.used.Load()) }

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
