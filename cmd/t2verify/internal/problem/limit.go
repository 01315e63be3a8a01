// This file keeps work within its time limit, and its panics from ending the command.

package problem

import (
	"context"
	"errors"
	"fmt"
	"path"
	"runtime"
	"strings"
	"time"
)

// Guard turns a panic of work into an error of one line.
func Guard(work func() error) (err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("internal error, please report it: %v (in %s)", fault, origin())
		}
	}()
	return work()
}

// origin names the innermost calls of a goroutine that is panicking.
func origin() string {
	const shown = 3
	var counters [32]uintptr
	var calls []string
	frames := runtime.CallersFrames(counters[:runtime.Callers(3, counters[:])])
	for more := true; more && len(calls) < shown; {
		var frame runtime.Frame
		if frame, more = frames.Next(); !strings.HasPrefix(frame.Function, "runtime.") {
			calls = append(calls, fmt.Sprintf("%s:%d", path.Base(frame.Function), frame.Line))
		}
	}
	return strings.Join(calls, ", from ")
}

// patience is how long work may go on after its context has ended.
const patience = 300 * time.Millisecond

// Await returns the result of work, or the context's error if work does not heed the context's
// end. It turns a panic into an error.
func Await[T any](ctx context.Context, work func() (T, error)) (T, error) {
	type result struct {
		value T
		err   error
	}
	done := make(chan result, 1)
	go func() {
		var r result
		r.err = Guard(func() (err error) {
			r.value, err = work()
			return err
		})
		done <- r
	}()
	var r result
	select {
	case r = <-done:
	case <-ctx.Done():
		select {
		case r = <-done:
		case <-time.After(patience):
			r.err = ctx.Err()
		}
	}
	return r.value, r.err
}

// Stopped says why the context has ended, if that is what err is about, and is otherwise empty.
func Stopped(ctx context.Context, err error) string {
	switch {
	case ctx.Err() == nil || !errors.Is(err, ctx.Err()) && !errors.Is(err, context.Cause(ctx)):
		return ""
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return "out of time"
	}
	return "interrupted"
}

// Limit returns a context that ends after the time limit, unless that is 0.
func Limit(ctx context.Context, limit time.Duration) (context.Context, context.CancelFunc) {
	if limit == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, limit)
}
