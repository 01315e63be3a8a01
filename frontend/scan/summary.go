// This file finds summaries of callees that a proof can rest on, as Houdini does (Flanagan and Leino, 2001): it relies
// on all that are not refuted, checks those, and begins again when one falls. So a callee is looked at only where
// the best that it could promise would be enough. Nothing here is trusted.

package scan

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/t2verify/t2verify/frontend/internal/c/project"
	"github.com/t2verify/t2verify/frontend/internal/c/sketch"
)

// A lemma shows a summary.
type lemma struct {
	summary *sketch.Summary
	*argument
	isMinimal bool // no condition can be dropped
}

// shared has what the search for one function has found and that for another may use.
type shared struct {
	mutex      sync.Mutex
	lemmas     map[string]*lemma // nil for a summary that is refuted
	stalled    sync.Map          // the functions of which a summary has used up its time
	recursions map[*project.Recursion]*outcome
}

// An outcome is that of the search for a recursion, which is the same for all members.
type outcome struct {
	turn    chan struct{}
	isKnown bool
	proof   *argument
	problem error
}

// once searches unless that has been done for the trial's recursion.
func (s *shared) once(ctx context.Context, t *trial, search func(context.Context)) {
	r := t.Subject.Function.Recursion
	s.mutex.Lock()
	if s.recursions == nil {
		s.recursions = map[*project.Recursion]*outcome{}
	}
	if s.recursions[r] == nil {
		s.recursions[r] = &outcome{turn: make(chan struct{}, 1)}
	}
	o, known := s.recursions[r], len(s.lemmas)
	s.mutex.Unlock()
	select {
	case o.turn <- struct{}{}:
		defer func() { <-o.turn }()
	case <-ctx.Done():
		return
	}
	if o.isKnown {
		t.proof, t.problem = o.proof, o.problem
		return
	}
	search(ctx)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	// The time of the next member may finish a search that was still finding lemmas.
	isCutShort := t.proof == nil && (errors.Is(ctx.Err(), context.Canceled) || ctx.Err() != nil && len(s.lemmas) > known)
	o.isKnown, o.proof, o.problem = !isCutShort, t.proof, t.problem
}

func (s *shared) lemma(summary *sketch.Summary) (l *lemma, isJudged bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	l, isJudged = s.lemmas[summary.Name]
	return l, isJudged
}

func (s *shared) record(summary *sketch.Summary, l *lemma) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.lemmas == nil {
		s.lemmas = map[string]*lemma{}
	}
	if old, isJudged := s.lemmas[summary.Name]; !isJudged || old != nil {
		s.lemmas[summary.Name] = l
	}
}

func (s *shared) isRefuted(summary *sketch.Summary) bool {
	l, isJudged := s.lemma(summary)
	return isJudged && l == nil
}

func (a *argument) summaries() (all []*sketch.Summary) {
	for _, s := range a.sketches {
		all = append(all, s.Summaries...)
	}
	return all
}

func (a *argument) hasLemma(summary *sketch.Summary) bool {
	return slices.ContainsFunc(a.lemmas, func(l *lemma) bool { return l.summary.Name == summary.Name })
}

func (p *Project) trialOf(summary *sketch.Summary) *trial {
	return &trial{Project: p, Subject: sketch.Subject{Function: summary.Function, Summary: summary}, method: brief, patience: 1, made: map[string][]*sketch.Sketch{}}
}

// ways has sets of relations that do not contradict each other. A summary is proved in the first that has it.
var ways = [][]sketch.Relation{{sketch.Same}, {sketch.AtLeast}, {sketch.AtLeast, sketch.Above}, {sketch.AtMost}, {sketch.AtMost, sketch.Below}}

// mostRefuted is how many summaries may fall before a subject gives up on a way.
const mostRefuted = 24

func (t *trial) bySummaries(ctx context.Context, view sketch.View, ways ...[]sketch.Relation) *argument {
	for _, way := range ways {
		var a *argument
		for refuted := 0; refuted < mostRefuted; refuted++ {
			if a == nil || slices.ContainsFunc(a.summaries(), t.shared.isRefuted) {
				relying := t.rely(ctx, view, way)
				if len(relying.Summaries) == 0 {
					break
				}
				if a = t.generously(ctx, relying); a == nil {
					break
				}
			}
			if !t.support(ctx, a) {
				continue
			}
			for _, l := range a.lemmas {
				if !l.isMinimal {
					t.shared.record(l.summary, &lemma{l.summary, t.trialOf(l.summary).minimise(ctx, l.argument), true})
				}
			}
			if fewer := t.minimise(ctx, a); t.support(ctx, fewer) && t.canRun(ctx, fewer) {
				return fewer
			}
			break
		}
	}
	return nil
}

// rely returns the view with the strongest of its wishes that go one way and are not refuted.
func (t *trial) rely(ctx context.Context, view sketch.View, way []sketch.Relation) sketch.View {
	for count := -1; count < len(view.Summaries) && !t.isOver(ctx); {
		count = len(view.Summaries)
		sketches, err := t.sketches(ctx, view)
		if err != nil {
			break
		}
		wishes := slices.DeleteFunc(slices.Clone(sketches[0].Wishes), func(s *sketch.Summary) bool {
			// A step that is taken from a number had best be positive.
			isStep := way[0] != sketch.Same && s.IsOfSign()
			return !slices.Contains(way, s.Relation) && !isStep || t.shared.isRefuted(s)
		})
		for _, s := range wishes {
			if !slices.ContainsFunc(wishes, func(other *sketch.Summary) bool { return other != s && other.Implies(s) }) {
				view.Summaries = include(slices.Clip(view.Summaries), s.Name)
			}
		}
	}
	return view
}

// support gives a the lemmas that it needs, or else refutes a summary and reports false.
func (t *trial) support(ctx context.Context, a *argument) bool {
	a.lemmas = nil
	for queue := a.summaries(); len(queue) > 0; queue = queue[1:] {
		summary := queue[0]
		if a.hasLemma(summary) {
			continue
		}
		l, isJudged := t.shared.lemma(summary)
		if !isJudged || l != nil && slices.ContainsFunc(l.summaries(), t.shared.isRefuted) {
			if l = t.trialOf(summary).findLemma(ctx); ctx.Err() == nil {
				t.shared.record(summary, l)
			}
		}
		if l == nil {
			return false
		}
		a.lemmas, queue = append(a.lemmas, l), append(queue, l.summaries()...)
	}
	return true
}

func (t *trial) findLemma(ctx context.Context) *lemma {
	const largestCallee = 1000 // in instructions
	summary := t.Subject.Summary
	if _, hasStalled := t.shared.stalled.Load(summary.Function); hasStalled || summary.Function.Size > largestCallee {
		return nil
	}
	view := t.rely(ctx, apart(stemmed), ways[slices.IndexFunc(ways, func(way []sketch.Relation) bool { return slices.Contains(way, summary.Relation) })])
	a := t.generously(ctx, view)
	if len(t.stalls) > 0 && ctx.Err() == nil {
		t.shared.stalled.Store(summary.Function, true)
	}
	if a == nil {
		return nil
	}
	return &lemma{summary: summary, argument: a}
}
