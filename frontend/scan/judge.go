// This file is the strategy for one function: views of each loop from the cheapest on, then conditions, and a
// search for a hang where those leave room for one. Nothing here is trusted but the summing up.

package scan

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend/internal/c/sketch"
	"github.com/t2verify/t2verify/logic"
)

// A trial is the work on one subject.
type trial struct {
	*Project
	Subject sketch.Subject
	Loop
	proof   *argument // nil until there is one
	stalls  int       // how many questions have used up their time
	stalled []*answer // those of all rounds
	problem error     // the first that stood in the way
}

// An argument shows that a subject ends.
type argument struct {
	view         sketch.View
	sketches     []*sketch.Sketch
	certificates []*proof.Certificate
}

func (a *argument) conditions() (conditions []sketch.Condition) {
	for _, s := range a.sketches {
		conditions = append(conditions, s.Conditions...)
	}
	return conditions
}

// Judge gives the verdict on one of p's Functions. When the context ends it returns soon, with what it has.
func (p *Project) Judge(ctx context.Context, f Function) *Result {
	start, r := time.Now(), &Result{Function: f, Verdict: Unknown}
	if ctx == nil || p == nil || p.copies[f] == nil {
		r.Reason = "the project has no such function"
		return r
	}
	if recalled := p.recallVerdict(ctx, f); recalled != nil {
		return recalled
	}
	whole := ctx
	if p.options.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, p.options.Timeout)
		defer cancel()
	}
	if err := p.judge(ctx, r); err != nil {
		*r = Result{Function: f, Verdict: Unknown, Reason: err.Error()}
	}
	if r.Time = time.Since(start); whole.Err() == nil {
		p.rememberVerdict(whole, r)
	}
	return r
}

func (p *Project) judge(ctx context.Context, r *Result) (err error) {
	defer rescue(&err)
	trials := p.trials(r.Function)
	each := func(step func(*trial, context.Context)) {
		for _, t := range trials {
			if t.proof == nil && !t.IsEndless && t.problem == nil {
				step(t, ctx)
			}
		}
	}
	each((*trial).proveCheaply)
	each(func(t *trial, _ context.Context) {
		if r := t.Subject.Function.Recursion; t.IsRecursion && len(r.Members) > mostMembers {
			t.problem = fmt.Errorf("no simple measure ends its recursion of %d functions, which is too large for more", len(r.Members))
		}
	})
	// Most of the time may go into proofs, but not all.
	proving, cancel := ctx, func() {}
	if p.options.Timeout > 0 {
		proving, cancel = context.WithTimeout(ctx, p.options.Timeout*6/10)
	}
	defer cancel()
	isHopeless := false
	each(func(t *trial, _ context.Context) {
		if t.stalls = 0; isHopeless { // the function's verdict cannot gain from it
			t.stalls = mostStalls - 1
		}
		t.proveThoroughly(proving)
		isHopeless = isHopeless || t.proof == nil
	})
	var open []*trial
	for _, t := range trials {
		if !t.IsEndless && t.problem == nil && (t.proof == nil || slices.ContainsFunc(t.proof.conditions(), func(c sketch.Condition) bool { return c.IsBold })) {
			open = append(open, t)
		}
	}
	w := p.findHang(ctx, open)
	if w == nil {
		w = p.findBuiltHang(ctx, slices.DeleteFunc(slices.Clone(trials), func(t *trial) bool { return slices.Contains(open, t) || !t.needsOnlyAcyclicData() }))
	}
	if w == nil {
		each((*trial).findPrecondition)
	}
	for _, t := range trials {
		t.Reason = t.reason(ctx)
	}
	p.sumUp(r, trials, w)
	return nil
}

var endlessMark = regexp.MustCompile(`(//|/\*).*\bt2verify:\s*endless\b`)

func (p *Project) trials(f Function) (trials []*trial) {
	for _, s := range p.subjects(f) {
		t := &trial{Project: p, Subject: s, Loop: Loop{Position: f.Position, IsRecursion: s.Loop == nil, Verdict: Unknown}}
		switch {
		case s.Function.Obstacle != "":
			t.problem = fmt.Errorf("%s is not modelled", s.Function.Obstacle)
		case s.Loop == nil && s.Function.IsHub():
			t.problem = fmt.Errorf("it answers for cycles in a recursion of %d functions, which is too large to judge", s.Function.Tangle.Size)
		}
		if s.Loop != nil {
			t.Position = s.Loop.Position
			t.Position.File = shorten(cmp.Or(t.Position.File, f.Position.File))
			above := logic.Position{File: t.Position.File, Line: t.Position.Line - 1}
			mark := endlessMark.FindStringIndex(p.Line(above))
			t.IsEndless = endlessMark.MatchString(p.Line(t.Position)) || mark != nil && blank.MatchString(p.Line(above)[:mark[0]])
		}
		trials = append(trials, t)
	}
	return trials
}

var blank = regexp.MustCompile(`^\s*$`)

func (t *trial) reason(ctx context.Context) string {
	switch {
	case t.proof != nil:
		return ""
	case t.IsEndless:
		return "it is marked as endless"
	case t.problem != nil:
		return t.problem.Error()
	case errors.Is(ctx.Err(), context.Canceled):
		return "interrupted"
	case ctx.Err() != nil:
		return "out of time"
	}
	return "neither a proof nor a hang was found"
}

// sumUp gives a function the worst verdict of its subjects.
func (p *Project) sumUp(r *Result, trials []*trial, w *witness) {
	rank := func(v Verdict) int { return slices.Index([]Verdict{Holds, Conditional, Unknown, Fails}, v) }
	r.Verdict, r.evidence = Holds, &certificate{trials: trials, witness: w}
	for _, t := range trials {
		if t.proof != nil {
			t.Verdict = Holds
			for _, c := range t.proof.conditions() {
				t.Verdict, t.Conditions = Conditional, include(t.Conditions, Condition{string(c.Kind), c.Text})
			}
		}
		if w != nil && w.culprit == t {
			t.Verdict, t.Conditions, t.Reason = Fails, nil, ""
		}
		if t.Verdict == Unknown && (r.Reason == "" || !t.IsEndless && rank(r.Verdict) < rank(Unknown)) {
			r.Reason = fmt.Sprintf("the loop at line %d: %s", t.Position.Line, t.Reason)
			if t.IsRecursion {
				r.Reason = "the recursion: " + t.Reason
			}
			if t.problem != nil {
				r.Reason = t.Reason
			}
		}
		if rank(t.Verdict) > rank(r.Verdict) && !t.IsEndless {
			r.Verdict = t.Verdict
		}
		r.Conditions = include(r.Conditions, t.Conditions...)
		if tangle := t.Subject.Function.Tangle; tangle != nil && !t.Subject.Function.IsHub() {
			r.Assumptions = include(r.Assumptions, fmt.Sprintf("It is in a recursion of %d functions. Calls that come back to it through "+
				"%s or another hub of that are taken to return; the hubs answer for them.", tangle.Size, tangle.Hubs[0].SourceName))
		}
		// The copies of a function have the same loops.
		if n := slices.IndexFunc(r.Loops, func(l Loop) bool { return l.Position == t.Position && l.IsRecursion == t.IsRecursion }); n < 0 {
			r.Loops = append(r.Loops, t.Loop)
		} else if rank(t.Verdict) > rank(r.Loops[n].Verdict) {
			r.Loops[n] = t.Loop
		}
	}
	switch {
	case w != nil:
		r.Verdict, r.Conditions, r.Reason, r.Assumptions, r.Hang = Fails, nil, "", nil, &w.Hang
	case r.Reason != "":
		r.Verdict, r.Conditions, r.evidence = Unknown, nil, nil
	}
}

func include[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

// share returns the work that one question may take.
func (p *Project) share() time.Duration { return cmp.Or(p.options.Timeout, time.Minute) / 10 }

// mostStalls is how many questions about one subject may use up their time in each round.
const mostStalls = 2

var termination = logic.Property{Kind: logic.Termination}

// sketches returns one for each root of the view.
func (t *trial) sketches(ctx context.Context, view sketch.View) (all []*sketch.Sketch, err error) {
	subject := t.Subject
	if subject.Loop == nil { // so that all members ask the same question
		if subject.Function.Recursion == nil {
			return nil, t.problem
		}
		subject.Function = subject.Function.Recursion.Members[0]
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
	return all, nil
}

// Beyond these sizes of a sketch and of a recursion the engines have no chance.
const largestSketch, mostMembers = 900, 16

// prove returns nil unless the subject ends in the view.
func (t *trial) prove(ctx context.Context, view sketch.View) *argument {
	if ctx.Err() != nil || t.stalls >= mostStalls {
		return nil
	}
	sketches, err := t.sketches(ctx, view)
	if err != nil {
		return nil
	}
	a := &argument{view: view, sketches: sketches}
	for _, s := range sketches {
		if s.Size > largestSketch {
			return nil
		}
		program, err := s.Program(ctx)
		if err != nil {
			if ctx.Err() == nil {
				t.problem = err
			}
			return nil
		}
		found := t.cache.ask(ctx, question{program, termination, engine.Holds, t.share()})
		t.log("%s, line %d, %v (%d instructions): %s", t.Subject.Function.SourceName, t.Position.Line, view, s.Size, found)
		if found.Verdict == engine.Unknown && !slices.Contains(t.stalled, found) {
			t.stalls, t.stalled = t.stalls+1, append(t.stalled, found)
		}
		if found.Verdict != engine.Holds {
			return nil
		}
		a.certificates = append(a.certificates, found.certificate)
	}
	return a
}

func (t *trial) proveAny(ctx context.Context, views ...sketch.View) bool {
	for n := 0; n < len(views) && t.proof == nil; n++ {
		t.proof = t.prove(ctx, views[n])
	}
	return t.proof != nil
}

var (
	local   = sketch.View{Breadth: sketch.ExitTests}
	narrow  = sketch.View{Breadth: sketch.FirstTests, Memory: true, Stem: true, Depth: 2}
	stemmed = sketch.View{Breadth: sketch.ExitTests, Memory: true, Stem: true, Depth: 2}
	whole   = sketch.View{Breadth: sketch.AllTests, Memory: true, Stem: true, Depth: 3, Large: true}
)

func called(view sketch.View, callers int) sketch.View {
	view.Callers = callers
	return view
}

func apart(view sketch.View) sketch.View {
	view.Separate = true
	return view
}

func (t *trial) proveCheaply(ctx context.Context) {
	t.proveAny(ctx, sketch.View{Breadth: sketch.FirstTests}, local)
}

func (t *trial) proveThoroughly(ctx context.Context) {
	stalls := t.stalls
	// No sketch can show that a chain ends, so the sharper views would seldom gain anything.
	if sketches, err := t.sketches(ctx, local); err == nil && slices.ContainsFunc(sketches[0].Offers, func(c sketch.Condition) bool { return c.Kind == sketch.Acyclic && !c.IsBold }) {
		if t.findConditions(ctx, sketch.View{}) || t.findConditions(ctx, local) {
			t.proof = cmp.Or(t.prove(ctx, narrow), t.proof)
			return
		}
	}
	if t.proveAny(ctx, narrow, stemmed, called(narrow, 1), called(narrow, 2)) {
		return
	}
	t.stalls = stalls
	for _, view := range []sketch.View{local, apart(narrow), apart(stemmed), apart(whole), called(apart(stemmed), 1)} {
		if t.findConditions(ctx, view) {
			break
		}
	}
	// A sharper view is dear, and seldom does without the conditions.
	const small = 60
	sketches, err := t.sketches(ctx, whole)
	if t.stalls = max(t.stalls, mostStalls-1); err == nil && (t.proof == nil || len(t.proof.conditions()) > 0 && sketches[0].Size <= small) {
		t.proof = cmp.Or(t.prove(ctx, whole), t.proof)
	}
}

const mostGuesses = 6

// findConditions grants all that the view offers, and then takes back what the proof can do without.
func (t *trial) findConditions(ctx context.Context, view sketch.View) bool {
	sketches, err := t.sketches(ctx, view)
	if err != nil || t.stalls >= mostStalls {
		return false
	}
	offers := slices.DeleteFunc(slices.Clone(sketches[0].Offers), func(c sketch.Condition) bool {
		return c.Kind == sketch.Precondition || slices.ContainsFunc(sketches, func(s *sketch.Sketch) bool { return !slices.Contains(s.Offers, c) })
	})
	// Any loop that minds errors ends if a callee eventually fails, so a guess must bear on the loop's own test.
	first := view
	first.Breadth = sketch.FirstTests
	tested, _ := t.sketches(ctx, first)
	var guesses []string
	for _, c := range offers {
		if !c.IsGuess {
			view.Granted = append(view.Granted, c.Text)
		} else if c.IsRetry || len(tested) > 0 && slices.Contains(tested[0].Offers, c) {
			guesses = append(guesses, c.Text)
		}
	}
	a := t.prove(ctx, view)
	for n := 0; a == nil && n < min(len(guesses), mostGuesses); n++ {
		guessed := view
		guessed.Granted = append(slices.Clip(view.Granted), guesses[n])
		a = t.prove(ctx, guessed)
	}
	if a == nil {
		return false
	}
	t.stalls = 0
	if a = t.minimise(ctx, a, offers); t.canRun(ctx, a) {
		t.proof = a
	}
	return t.proof != nil
}

// minimise drops conditions, first those that users like least.
func (t *trial) minimise(ctx context.Context, a *argument, offers []sketch.Condition) *argument {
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
	for _, group := range []sketch.Condition{{Kind: sketch.NoOverflow, IsBold: true}, {Kind: sketch.Acyclic, IsBold: true},
		{Kind: sketch.NoOverflow}, {Kind: sketch.Environment}, {Kind: sketch.Acyclic}} {
		var texts []string
		for _, c := range offers {
			if c.Kind == group.Kind && c.IsBold == group.IsBold && slices.Contains(a.view.Granted, c.Text) {
				texts = append(texts, c.Text)
			}
		}
		for n := 0; !without(texts...) && n < len(texts) && len(texts) > 1; n++ {
			without(texts[n])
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
	return len(a.view.Granted) == 0 || slices.ContainsFunc(a.sketches, func(s *sketch.Sketch) bool {
		probe, err := s.Probe(ctx)
		if err != nil {
			return false
		}
		failure := slices.IndexFunc(probe.Locations(), func(l logic.Label) bool { return l.Name == "error" })
		property := logic.Property{Kind: logic.Safety, Location: logic.Location(failure)}
		return t.cache.ask(ctx, question{probe, property, engine.Unknown, t.share()}).Verdict == engine.Fails
	})
}

func (t *trial) findPrecondition(ctx context.Context) {
	sketches, err := t.sketches(ctx, stemmed)
	if t.stalls = mostStalls - 1; err != nil {
		return
	}
	for _, c := range sketches[0].Offers {
		view := stemmed
		if view.Granted = []string{c.Text}; c.Kind == sketch.Precondition && t.proof == nil {
			if a := t.prove(ctx, view); a != nil && t.canRun(ctx, a) {
				t.proof = a
			}
		}
	}
}
