// This file judges one function: it gives each of its loops a turn at a proof, looks for a hang where the proofs
// leave room for one, and sums up. Nothing here is trusted but the summing up.

package scan

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend/internal/c/sketch"
	"github.com/t2verify/t2verify/logic"
)

// A trial is the work on one subject.
type trial struct {
	*Project
	Subject sketch.Subject
	Loop
	proof    *argument // nil until there is one
	stalls   []*answer // the questions that have used up their time
	isMoot   bool      // another subject has no proof, so the function gains nothing by one
	patience int       // how many more may
	method   method
	made     map[string][]*sketch.Sketch // by view, while a search lasts
	problem  error                       // the first that stood in the way
}

// An argument shows a subject, given the summaries that its sketches rely on.
type argument struct {
	view         sketch.View
	sketches     []*sketch.Sketch
	certificates []*proof.Certificate
	// lemmas show those summaries, and all that they rely on in turn. A lemma has none of its own.
	lemmas []*lemma
}

func (a *argument) conditions() []sketch.Condition {
	sketches := slices.Clone(a.sketches)
	for _, l := range a.lemmas {
		sketches = append(sketches, l.sketches...)
	}
	return sketch.Conditions(sketches)
}

func (a *argument) isBold() bool {
	return slices.ContainsFunc(a.conditions(), func(c sketch.Condition) bool { return c.IsBold })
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
	p.findProofs(ctx, trials)
	var open []*trial
	for _, t := range trials {
		if !t.IsEndless && t.problem == nil && (t.proof == nil || t.proof.isBold()) {
			open = append(open, t)
		}
	}
	needingOnly := func(kinds ...sketch.Kind) []*trial {
		return slices.DeleteFunc(slices.Clone(trials), func(t *trial) bool { return slices.Contains(open, t) || !t.needsOnly(kinds...) })
	}
	w := p.findHang(ctx, open)
	if w == nil {
		w = p.findOwnHang(ctx, needingOnly(sketch.Acyclic, sketch.Separate))
	}
	if w == nil {
		w = p.findBuiltHang(ctx, needingOnly(sketch.Acyclic))
	}
	for _, t := range trials {
		if w == nil && t.isOpen() {
			t.findPrecondition(ctx)
		}
		t.Reason = t.reason(ctx)
	}
	p.sumUp(r, trials, w)
	return nil
}

func (t *trial) isOpen() bool { return t.proof == nil && !t.IsEndless && t.problem == nil }

func (p *Project) findProofs(ctx context.Context, trials []*trial) {
	for _, t := range trials {
		if t.isOpen() && !t.IsRecursion {
			t.proof = t.proveAny(ctx, first, local)
		}
	}
	// Most of the time may go into proofs, but not all.
	if p.options.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, p.options.Timeout*6/10)
		defer cancel()
	}
	isMoot := slices.ContainsFunc(trials, func(t *trial) bool { return t.problem != nil })
	for _, t := range trials {
		if t.isMoot = isMoot; t.isOpen() {
			t.unlessInVain(ctx, t.proveThoroughly)
			isMoot = isMoot || t.proof == nil
		}
	}
}

var endlessMark = regexp.MustCompile(`(//|/\*).*\bt2verify:\s*endless\b`)

func (p *Project) trials(f Function) (trials []*trial) {
	for _, s := range p.subjects(f) {
		t := &trial{Project: p, Subject: s, method: brief, patience: mostStalls, Loop: Loop{Position: f.Position, IsRecursion: s.Loop == nil, Verdict: Unknown}}
		switch {
		case s.Function.Obstacle != "":
			t.problem = fmt.Errorf("%s is not modelled", s.Function.Obstacle)
		case s.Loop == nil && s.Function.Recursion == nil:
			t.proof = &argument{}
		case s.Loop == nil:
			t.problem = sketch.Obstacle(s.Function.Recursion)
		}
		if t.IsRecursion && s.Function.Tangle != nil {
			t.Members = s.Function.Tangle.Size
		} else if t.IsRecursion && s.Function.Recursion != nil {
			t.Members = len(s.Function.Recursion.Members)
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
	r.Verdict, r.evidence = Holds, &certificate{origin: p.origin(), trials: trials, witness: w}
	for _, t := range trials {
		if t.proof != nil {
			t.Verdict = Holds
			conditions := t.proof.conditions()
			if tangle := t.Subject.Function.Tangle; tangle != nil && t.IsRecursion {
				conditions = append(conditions, sketch.Nesting(tangle))
			}
			for _, c := range conditions {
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
		// The copies of a function have the same loops.
		if n := slices.IndexFunc(r.Loops, func(l Loop) bool { return l.Position == t.Position && l.IsRecursion == t.IsRecursion }); n < 0 {
			r.Loops = append(r.Loops, t.Loop)
		} else if rank(t.Verdict) > rank(r.Loops[n].Verdict) {
			r.Loops[n] = t.Loop
		}
	}
	switch {
	case w != nil:
		r.Verdict, r.Conditions, r.Reason, r.Hang = Fails, nil, "", &w.Hang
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
