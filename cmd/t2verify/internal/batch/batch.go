// Package batch works through many problems side by side, and says how far it has got.
package batch

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
	"github.com/t2verify/t2verify/engine"
)

// A Batch is a list of files and what has become of them.
type Batch struct {
	files []string
	start time.Time

	mutex   sync.Mutex
	begun   int
	running []*job // oldest first
	counts  map[engine.Verdict]int
}

type job struct {
	file, activity string
	start          time.Time
}

// New returns a batch that has not begun.
func New(files []string) *Batch {
	return &Batch{files: files, start: time.Now(), counts: map[engine.Verdict]int{}}
}

// Work deals with one file, and tells announce what it is doing.
type Work func(file string, announce func(activity string)) engine.Verdict

// Run does the work on as many files at once as there are workers. Once the context has ended it begins no more.
func (b *Batch) Run(ctx context.Context, workers int, work Work) {
	var group sync.WaitGroup
	for range min(workers, len(b.files)) {
		group.Go(func() {
			for j := b.next(ctx); j != nil; j = b.next(ctx) {
				b.finish(j, work(j.file, func(activity string) {
					b.mutex.Lock()
					defer b.mutex.Unlock()
					j.activity = activity
				}))
			}
		})
	}
	group.Wait()
}

func (b *Batch) next(ctx context.Context) *job {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	// The first file is always begun, so that a single problem always gets its result.
	if b.begun == len(b.files) || b.begun > 0 && ctx.Err() != nil {
		return nil
	}
	j := &job{file: b.files[b.begun], start: time.Now()}
	b.begun, b.running = b.begun+1, append(b.running, j)
	return j
}

func (b *Batch) finish(j *job, verdict engine.Verdict) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.counts[verdict]++
	b.running = slices.DeleteFunc(b.running, func(other *job) bool { return other == j })
}

// Status says in one line how far the batch has got, and what its oldest problem is working on.
func (b *Batch) Status() string {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	var status string
	if len(b.files) > 1 {
		const width = 20
		done := b.begun - len(b.running)
		filled := width * done / len(b.files)
		status = fmt.Sprintf("[%s%s] %d/%d ", strings.Repeat("#", filled), strings.Repeat("-", width-filled), done, len(b.files))
	}
	if len(b.running) > 0 {
		j := b.running[0]
		status += fmt.Sprintf("%s: %s (%.0f s)", filepath.Base(j.file), j.activity, time.Since(j.start).Seconds())
	}
	return status
}

// Summary counts the verdicts of a batch that has run.
func (b *Batch) Summary() string {
	var parts []string
	for _, verdict := range problem.Verdicts() {
		parts = append(parts, fmt.Sprintf("%d %s", b.counts[verdict], verdict))
	}
	if left := len(b.files) - b.begun; left > 0 {
		parts = append(parts, fmt.Sprintf("%d not begun", left))
	}
	noun := "problems"
	if len(b.files) == 1 {
		noun = "problem"
	}
	return fmt.Sprintf("%d %s in %.2f s: %s", len(b.files), noun, time.Since(b.start).Seconds(), strings.Join(parts, ", "))
}

// ExitCode returns the highest code among the verdicts. A file that was not begun counts as unknown.
func (b *Batch) ExitCode() (code int) {
	if b.begun < len(b.files) {
		code = problem.ExitCode(engine.Unknown)
	}
	for verdict := range b.counts {
		code = max(code, problem.ExitCode(verdict))
	}
	return code
}
