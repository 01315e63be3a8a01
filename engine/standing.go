package engine

// This file keeps track of how far a check has got: the techniques share it, and it explains an
// unknown verdict.

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/t2verify/t2verify/engine/internal/explain"
	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/prove/rank"
	"github.com/t2verify/t2verify/engine/internal/search/witness"
	"github.com/t2verify/t2verify/logic"
)

type standing struct {
	mutex     sync.Mutex
	loops     []logic.Location     // all that lie on a cycle
	remaining []logic.Location     // those not yet proved
	open      map[*flow.Route]bool // the rules that may still repeat for ever; nil if all
	advanced  time.Time            // when remaining last shrank
	doubts    []string
	cause     string // the first doubt that is about something not modelled
}

// begin records the loops of g, none of them proved.
func (s *standing) begin(g *flow.Graph) {
	loops := rank.NewProgress(g).OpenLocations()
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.loops, s.remaining = loops, loops
}

// record notes what a proof has closed. A rule that any proof has closed stays closed.
func (s *standing) record(p *rank.Progress) {
	remaining := p.OpenLocations()
	s.mutex.Lock()
	defer s.mutex.Unlock()
	open := map[*flow.Route]bool{}
	for _, r := range slices.Concat(p.Open...) {
		open[r.Route] = s.open == nil || s.open[r.Route]
	}
	if s.open = open; len(remaining) < len(s.remaining) {
		s.remaining, s.advanced = remaining, time.Now()
	}
}

const (
	// A proof that has closed so many loops is likely to close the rest, unless it has been stuck for so long.
	manyLoops = 8
	stuck     = 2500 * time.Millisecond
)

// giveWay waits while a proof of many loops is getting on, which a further technique would only slow down.
func (s *standing) giveWay(ctx context.Context) {
	for ctx.Err() == nil {
		s.mutex.Lock()
		left, closed := stuck-time.Since(s.advanced), len(s.loops)-len(s.remaining)
		s.mutex.Unlock()
		if closed < manyLoops || left <= 0 {
			return
		}
		select {
		case <-time.After(left):
		case <-ctx.Done():
		}
	}
}

func (s *standing) mayRepeat(r *flow.Rule) bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.open == nil || s.open[r.Route]
}

// doubt notes something that stood in the way of a verdict.
func (s *standing) doubt(err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if abstraction, isAbstract := errors.AsType[*witness.AbstractionError](err); isAbstract && abstraction.IsUnmodelled() && s.cause == "" {
		s.cause = err.Error()
	}
	if len(s.doubts) < 3 && !slices.Contains(s.doubts, err.Error()) {
		s.doubts = append(s.doubts, err.Error())
	}
}

// reason begins with the cause, and speaks of the places in the source of p.
func (s *standing) reason(ctx context.Context, p *logic.Program, err error) string {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	parts := strings.Split(err.Error(), "\n")
	switch {
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		parts = []string{"out of time"}
	case ctx.Err() != nil:
		parts = []string{"interrupted"}
	}
	if s.cause != "" {
		parts = slices.Insert(parts, 0, s.cause)
	}
	namer := explain.NewNamer(p)
	if remaining := namer.Loops(s.remaining); len(remaining) > 0 {
		parts = append(parts, "loops remaining: "+explain.Abridged(remaining))
		if proved := slices.DeleteFunc(namer.Loops(s.loops), func(name string) bool { return slices.Contains(remaining, name) }); len(proved) > 0 {
			parts = append(parts, "loops proved: "+explain.Abridged(proved))
		}
	} else if len(s.loops) > 0 && len(s.remaining) == 0 {
		parts = append(parts, "every loop has a proof, which the checker has not confirmed")
	}
	var said []string
	for _, part := range append(parts, s.doubts...) {
		if part = namer.Reword(part); !slices.ContainsFunc(said, func(earlier string) bool { return strings.Contains(earlier, part) }) {
			said = append(said, part)
		}
	}
	return strings.Join(said, "; ")
}
