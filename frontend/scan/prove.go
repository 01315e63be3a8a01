// This file is the strategy for one loop or recursion. Most views have no proof, so each is first asked about with all
// the conditions that it offers; only if that succeeds are they taken back. Nothing here is trusted.

package scan

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/frontend/internal/c/sketch"
)

// share returns the work that one question may take.
func (p *Project) share() time.Duration { return cmp.Or(p.options.Timeout, time.Minute) / 10 }

const (
	mostStalls  = 4   // questions about one subject that may use up their time
	largeSketch = 200 // in instructions, beyond which a brief search hardly ever ends in time
	smallSketch = 60  // up to which it is worth all of the engine's techniques
	mostMembers = 8
	mostGuesses = 6
)

var (
	first   = sketch.View{Breadth: sketch.FirstTests}
	local   = sketch.View{Breadth: sketch.ExitTests}
	inner   = sketch.View{Breadth: sketch.FirstTests, Memory: true, Bits: true, Depth: 2}
	narrow  = sketch.View{Breadth: sketch.FirstTests, Memory: true, Stem: true, Depth: 2}
	stemmed = sketch.View{Breadth: sketch.ExitTests, Memory: true, Bits: true, Stem: true, Depth: 2}
	deep    = sketch.View{Breadth: sketch.MovingTests, Memory: true, Depth: 3, Large: true}
	whole   = sketch.View{Breadth: sketch.AllTests, Memory: true, Bits: true, Stem: true, Depth: 3, Large: true}
)

func called(view sketch.View, callers int) sketch.View {
	view.Callers = callers
	return view
}

func apart(view sketch.View) sketch.View {
	view.Separate = true
	return view
}

// sketches returns one for each root of the view.
func (t *trial) sketches(ctx context.Context, view sketch.View) (all []*sketch.Sketch, err error) {
	subject := t.Subject
	if t.IsRecursion { // so that all members ask the same question
		if subject.Function.Recursion == nil {
			return nil, t.problem
		}
		subject.Function = subject.Function.Recursion.Members[0]
	}
	key := fmt.Sprintf("%#v", view)
	if made, isMade := t.made[key]; isMade {
		return made, nil
	}
	roots, _, ok := subject.Roots(view.Callers)
	if !ok {
		return nil, errors.New("the function has other callers")
	}
	for _, root := range roots {
		s, err := sketch.New(ctx, t.code, subject, root, view)
		if err != nil {
			return nil, err
		}
		all = append(all, s)
	}
	if t.made != nil {
		t.made[key] = all
	}
	return all, nil
}

// work returns what a question about the subject may take. The members of a recursion pool theirs.
func (t *trial) work() time.Duration {
	if r := t.Subject.Function.Recursion; t.IsRecursion {
		return t.share() * time.Duration(min(len(r.Members), 4)) / 3
	}
	return t.share() / 3
}

func (t *trial) isOver(ctx context.Context) bool {
	return ctx.Err() != nil || t.patience <= 0
}

func (t *trial) note(found *answer) {
	if found.IsStalled && !slices.Contains(t.stalls, found) {
		t.stalls, t.patience = append(t.stalls, found), t.patience-1
	}
}

// prove returns nil unless the view shows the subject.
func (t *trial) prove(ctx context.Context, view sketch.View) *argument {
	if t.isOver(ctx) {
		return nil
	}
	sketches, err := t.sketches(ctx, view)
	// A loop without a cycle of values may still end, as by a flag, which takes all tests to see.
	if err != nil || slices.ContainsFunc(sketches, func(s *sketch.Sketch) bool {
		return s.Size > largeSketch || t.method == full && s.Size > smallSketch || !s.MayProgress && view.Breadth < sketch.AllTests
	}) {
		return nil
	}
	a := &argument{view: view, sketches: sketches}
	for _, s := range sketches {
		start := time.Now()
		program, property, err := s.Program(ctx)
		if err != nil {
			if ctx.Err() == nil {
				t.problem = err
			}
			return nil
		}
		found := t.cache.ask(ctx, question{program, property, engine.Holds, t.work(), t.method})
		t.log("%s, %v%s (%d instructions, %d ms): %s", t, view, map[method]string{full: ", thoroughly"}[t.method], s.Size, time.Since(start).Milliseconds(), found)
		if t.note(found); found.Verdict != engine.Holds {
			return nil
		}
		a.certificates = append(a.certificates, found.certificate)
	}
	return a
}

func (t *trial) String() string {
	if t.Subject.Summary != nil {
		return t.Subject.Summary.Name
	}
	return fmt.Sprintf("%s, line %d", t.Subject.Function.SourceName, t.Position.Line)
}

func (t *trial) proveAny(ctx context.Context, views ...sketch.View) (a *argument) {
	for n := 0; n < len(views) && a == nil; n++ {
		a = t.prove(ctx, views[n])
	}
	return a
}

func (t *trial) proveThoroughly(ctx context.Context) {
	t.made = map[string][]*sketch.Sketch{}
	defer func() { t.made = nil }()
	if t.IsRecursion {
		t.shared.once(ctx, t, t.search)
	} else {
		t.search(ctx)
	}
}

func (t *trial) search(ctx context.Context) {
	views := func(views ...sketch.View) func(context.Context) *argument {
		return func(ctx context.Context) *argument { return t.settleAny(ctx, views...) }
	}
	summaries := func(view sketch.View) func(context.Context) *argument {
		return func(ctx context.Context) *argument { return t.bySummaries(ctx, view, ways...) }
	}
	attempts := []func(context.Context) *argument{
		views(first, local),
		t.byCounter,
		t.byStreams,
		views(apart(inner), apart(narrow), apart(stemmed), called(apart(narrow), 1), called(apart(narrow), 2), apart(deep)),
		summaries(apart(narrow)),
		summaries(apart(stemmed)),
		views(apart(whole), called(apart(stemmed), 1)),
		func(ctx context.Context) *argument { return t.inFull(ctx, views(local, apart(stemmed))) },
		t.byTallies,
	}
	// Hardly any measure but a counter falls in each of many functions.
	if t.IsRecursion && len(t.Subject.Function.Recursion.Members) > mostMembers {
		attempts = []func(context.Context) *argument{t.byCounter, views(first, local)}
	}
	if t.isMoot && !t.IsRecursion {
		attempts = []func(context.Context) *argument{views(first, local, apart(narrow))}
	}
	for n := 0; n < len(attempts) && t.proof == nil; n++ {
		t.proof = attempts[n](ctx)
	}
	if t.proof != nil && len(t.proof.conditions()) > 0 && len(t.proof.lemmas) == 0 && !t.isMoot {
		t.proof = cmp.Or(t.withoutConditions(ctx), t.proof)
	}
}

// inFull makes an attempt with all of the engine's techniques.
func (t *trial) inFull(ctx context.Context, attempt func(context.Context) *argument) *argument {
	t.method = full
	defer func() { t.method = brief }()
	return attempt(ctx)
}

// byStreams is for a loop that tests what a lexer or a parser has read.
func (t *trial) byStreams(ctx context.Context) *argument {
	view := sketch.View{Breadth: sketch.ExitTests, Memory: true, Bits: true, Depth: 2, Separate: true, Streams: true}
	if !t.code.HasInput() || t.IsRecursion || !slices.ContainsFunc(t.offers(ctx, view), func(c sketch.Condition) bool { return c.IsBold && c.Kind == sketch.Environment && !c.IsGuess }) {
		return nil
	}
	wider := view
	wider.Breadth = sketch.AllTests
	return t.settleAny(ctx, view, wider)
}

func (t *trial) byTallies(ctx context.Context) *argument {
	view := local
	view.Tallies, t.patience = true, 1
	return t.settleAny(ctx, view)
}

// withoutConditions tries the views that are sharper than that of a conditional proof.
func (t *trial) withoutConditions(ctx context.Context) *argument {
	if t.proof.needs(sketch.Acyclic) || t.proof.needs(sketch.Environment) { // no sketch can show that those end
		return t.prove(ctx, stemmed)
	}
	a := t.proveAny(ctx, stemmed, called(narrow, 1), called(narrow, 2), whole)
	// A counter that wraps around may still come to the value that it is compared with.
	if view := t.proof.view; a == nil && !view.Stem && !view.Tallies && t.proof.sketches[0].Size <= smallSketch/2 {
		t.patience = 1
		return t.inFull(ctx, func(ctx context.Context) *argument { return t.prove(ctx, local) })
	}
	return a
}

func (a *argument) needs(kind sketch.Kind) bool {
	return slices.ContainsFunc(a.conditions(), func(c sketch.Condition) bool { return c.Kind == kind })
}

// byCounter tries to bound a recursion by a counter of its depth.
func (t *trial) byCounter(ctx context.Context) (a *argument) {
	view := apart(stemmed)
	for view.Counter = t.Subject.Counters(t.code); view.Counter > 0 && a == nil; view.Counter-- {
		if len(t.rely(ctx, view, ways[0]).Summaries) > 0 {
			a = t.bySummaries(ctx, view, ways[0])
		} else {
			a = t.settleAny(ctx, view)
		}
	}
	return a
}

func (t *trial) settleAny(ctx context.Context, views ...sketch.View) *argument {
	for _, view := range views {
		if a := t.generously(ctx, view); a != nil {
			// The time may end while conditions are dropped, and then a proof that can run is kept.
			runs := t.canRun(ctx, a)
			if fewer := t.minimise(ctx, a); runs || fewer != a && t.canRun(ctx, fewer) {
				return fewer
			}
		}
	}
	return nil
}

// offers returns the conditions that all sketches of the view have in common.
func (t *trial) offers(ctx context.Context, view sketch.View) []sketch.Condition {
	view.Granted = nil
	sketches, err := t.sketches(ctx, view)
	if err != nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(sketches[0].Offers), func(c sketch.Condition) bool {
		return slices.ContainsFunc(sketches, func(s *sketch.Sketch) bool { return !slices.Contains(s.Offers, c) })
	})
}

// generously grants all that the view offers, with one guess after the other.
func (t *trial) generously(ctx context.Context, view sketch.View) *argument {
	if t.isOver(ctx) {
		return nil
	}
	// Any loop that minds errors ends if a callee eventually fails, so a guess must bear on the loop's own test.
	own := view
	own.Breadth = sketch.FirstTests
	var guesses []string
	for _, c := range t.offers(ctx, view) {
		if c.IsBold && view.Counter > 0 { // that a counter does not wrap around would only say that the recursion ends
			continue
		}
		if !c.IsGuess {
			view.Granted = append(view.Granted, c.Text)
		} else if c.Kind != sketch.Precondition && (c.IsRetry || slices.Contains(t.offers(ctx, own), c)) {
			guesses = append(guesses, c.Text)
		}
	}
	patience := t.patience
	a := t.prove(ctx, view)
	for n := 0; a == nil && t.patience == patience && n < min(len(guesses), mostGuesses) && view.Callers == 0; n++ {
		guessed := view
		guessed.Granted = append(slices.Clip(view.Granted), guesses[n])
		a = t.prove(ctx, guessed)
	}
	return a
}

// minimise drops conditions, first those that users like least.
func (t *trial) minimise(ctx context.Context, a *argument) *argument {
	without := func(texts ...string) bool {
		view := a.view
		view.Granted = slices.DeleteFunc(slices.Clone(view.Granted), func(text string) bool { return slices.Contains(texts, text) })
		if len(view.Granted) == len(a.view.Granted) {
			return true
		}
		fewer := t.prove(ctx, view)
		a = cmp.Or(fewer, a)
		return fewer != nil
	}
	t.patience = max(t.patience, 1)
	for _, group := range []sketch.Condition{{Kind: sketch.NoOverflow, IsBold: true}, {Kind: sketch.Acyclic, IsBold: true},
		{Kind: sketch.NoOverflow}, {Kind: sketch.Environment}, {Kind: sketch.Acyclic}} {
		var texts []string
		for _, c := range sketch.Conditions(a.sketches) {
			if c.Kind == group.Kind && c.IsBold == group.IsBold && !c.IsGuess {
				texts = append(texts, c.Text)
			}
		}
		if without(texts...) || len(texts) == 1 {
			continue
		}
		for _, text := range texts {
			without(text)
		}
	}
	if view := a.view; view.Separate {
		view.Separate = false
		a = cmp.Or(t.prove(ctx, view), a)
	}
	return a
}

// canRun reports whether the conditions let the subject go round and then end.
func (t *trial) canRun(ctx context.Context, a *argument) bool {
	// An input may be as long as any run needs.
	mayShutOff := func(c sketch.Condition) bool {
		return c.Kind != sketch.Separate && (c.Kind != sketch.Environment || c.IsGuess)
	}
	if !slices.ContainsFunc(sketch.Conditions(a.sketches), mayShutOff) {
		return true
	}
	runs, isHard := t.probe(ctx, a.sketches)
	if runs || !isHard {
		return runs
	}
	// The loop alone then shows what the conditions within it leave.
	view := local
	for _, c := range t.offers(ctx, view) {
		if slices.Contains(a.view.Granted, c.Text) {
			view.Granted = append(view.Granted, c.Text)
		}
	}
	sketches, _ := t.sketches(ctx, view)
	runs, _ = t.probe(ctx, sketches)
	return runs && len(view.Granted) > 0
}

// probe reports whether one of the sketches has a run that goes round and ends, and if not, whether the search has stalled.
func (t *trial) probe(ctx context.Context, sketches []*sketch.Sketch) (runs, isHard bool) {
	for _, s := range sketches {
		start := time.Now()
		probe, property, err := s.Probe(ctx)
		if err != nil {
			continue
		}
		found := t.cache.ask(ctx, question{probe, property, engine.Unknown, t.work(), bounded})
		t.log("%s, a run to its end is impossible (%d instructions, %d ms): %s", t, s.Size, time.Since(start).Milliseconds(), found)
		// A run that depends on an abstracted value will do, as the sketch has made so many arbitrary.
		if t.note(found); found.Verdict != engine.Holds && !found.IsStalled && ctx.Err() == nil {
			return true, false
		}
		isHard = isHard || found.IsStalled
	}
	return false, isHard
}

func (t *trial) findPrecondition(ctx context.Context) {
	t.patience = 1
	for _, c := range t.offers(ctx, stemmed) {
		view := stemmed
		if view.Granted = []string{c.Text}; c.Kind == sketch.Precondition && t.proof == nil {
			if a := t.prove(ctx, view); a != nil && t.canRun(ctx, a) {
				t.proof = a
			}
		}
	}
}
