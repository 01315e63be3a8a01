// Package journal carries a check's log and its timings in the context, so that any technique can
// report without knowing who listens.
package journal

import (
	"context"
	"fmt"
	"maps"
	"sync"
	"time"
)

// A Journal collects the reports of one check.
type Journal struct {
	// Log, if not nil, gets each proof step. Calls do not overlap, and stop at Close.
	Log func(line string)
	// Activity, if not nil, gets the name of each phase as it begins, likewise.
	Activity func(phase string)

	mutex  sync.Mutex
	closed bool
	phases map[string]time.Duration
	bugs   []string
}

type key struct{}

// Attach returns a context whose reports go to j.
func (j *Journal) Attach(ctx context.Context) context.Context {
	return context.WithValue(ctx, key{}, j)
}

func with(ctx context.Context, use func(*Journal)) {
	if j, ok := ctx.Value(key{}).(*Journal); ok {
		j.mutex.Lock()
		defer j.mutex.Unlock()
		if !j.closed {
			use(j)
		}
	}
}

// Logging reports whether anybody reads the log, for lines that are costly to make.
func Logging(ctx context.Context) (logging bool) {
	with(ctx, func(j *Journal) { logging = j.Log != nil })
	return logging
}

// Printf logs a proof step.
func Printf(ctx context.Context, format string, arguments ...any) {
	with(ctx, func(j *Journal) {
		if j.Log != nil {
			j.Log(fmt.Sprintf(format, arguments...))
		}
	})
}

// Bug records a fault of ours that the search survived, such as a rejected certificate.
func Bug(ctx context.Context, err error) {
	with(ctx, func(j *Journal) { j.bugs = append(j.bugs, err.Error()) })
	Printf(ctx, "bug: %v", err)
}

// Phase starts timing a phase and returns the function that stops it.
func Phase(ctx context.Context, name string) (stop func()) {
	start := time.Now()
	with(ctx, func(j *Journal) {
		if j.Activity != nil {
			j.Activity(name)
		}
	})
	return func() {
		with(ctx, func(j *Journal) {
			if j.phases == nil {
				j.phases = map[string]time.Duration{}
			}
			j.phases[name] += time.Since(start)
		})
	}
}

// Close ends the journal, and returns the time spent in each phase and the bugs.
func (j *Journal) Close() (map[string]time.Duration, []string) {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	j.closed = true
	return maps.Clone(j.phases), j.bugs
}
