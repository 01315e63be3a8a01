// Package sketch makes a small program over integers that ends only if one loop or recursion of a project
// does, given that all other loops and calls end.
//
// It unfolds calls into one graph (graph.go), gives variables to the places of memory that have a name (cell.go),
// keeps what the loop's tests depend on (slice.go), and writes that as a function for package translate (write.go).
// Whatever is left out becomes arbitrary. So the sketch has all runs of the code and more, whichever [View] is
// chosen. Runs are taken away only by the conditions that a view grants (condition.go), and by the summaries of
// callees that it relies on, each of which has a sketch of its own (summary.go). It is trusted, for proofs alone.
package sketch

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/project"
	"github.com/t2verify/t2verify/frontend/internal/c/translate"
	"github.com/t2verify/t2verify/logic"
)

// A Subject is what must be shown: that a loop ends, that a summary is true, or with neither that the function's
// recursion ends.
type Subject struct {
	Function *project.Function
	Loop     *project.Loop
	Summary  *Summary
}

func (s Subject) isRecursion() bool { return s.Loop == nil && s.Summary == nil }

// A Breadth says which tests a sketch keeps. At the others a run may go either way.
type Breadth int

// The breadths.
const (
	FirstTests  Breadth = iota // those at the top and at the bottom of the loop
	MovingTests                // those that leave it by a variable which it steps itself, and those that need no further variable; nor does any access
	ExitTests                  // all that leave it, and those that speak of the same variables
	AllTests                   // all within it that decide anything
)

// A View says how much a sketch keeps.
type View struct {
	Breadth Breadth `json:"breadth"`
	// Memory gives variables to places in memory, and not only to locals.
	Memory bool `json:"memory,omitempty"`
	// Bits computes masks, remainders and the like even where they are only tested, or make an index.
	Bits bool `json:"bits,omitempty"`
	// Stem begins at the start of the function, and not in any state at the head of the loop.
	Stem bool `json:"stem,omitempty"`
	// Depth is how deeply the calls that matter are unfolded.
	Depth int `json:"depth,omitempty"`
	// Large unfolds callees that are long or have loops too: those that write what is kept, and with all tests any that matters.
	Large bool `json:"large,omitempty"`
	// Callers is how far above the function the stem begins. There is a sketch for each of [Subject.Roots].
	Callers int `json:"callers,omitempty"`
	// Separate takes places that appear to be different to be so.
	Separate bool `json:"separate,omitempty"`
	// Counter, from 1 to [Subject.Counters], keeps the tests of one counter in place of those that leave a recursion.
	Counter int `json:"counter,omitempty"`
	// Tallies keeps the signed variables that count the turns of a loop, although no test needs them.
	Tallies bool `json:"tallies,omitempty"`
	// Streams takes what is read into one of the project's streams for arbitrary, and offers that it ends.
	Streams bool `json:"streams,omitempty"`
	// Summaries has the names of some of the sketch's wishes.
	Summaries []string `json:"summaries,omitempty"`
	// Granted has the texts of some of the sketch's offers.
	Granted []string `json:"granted,omitempty"`
}

func (v View) String() string {
	parts := []string{map[Breadth]string{FirstTests: "first tests", MovingTests: "moving tests", ExitTests: "exits", AllTests: "all tests"}[v.Breadth]}
	add := func(applies bool, text string) {
		if applies {
			parts = append(parts, text)
		}
	}
	add(v.Memory, "memory")
	add(v.Bits, "bits")
	add(v.Stem, "stem")
	add(v.Depth > 0, fmt.Sprint("callees ", v.Depth))
	add(v.Large, "large ones too")
	add(v.Callers > 0, fmt.Sprint("callers ", v.Callers))
	add(v.Separate, "separate")
	add(v.Counter > 0, fmt.Sprint("counter ", v.Counter))
	add(v.Tallies, "tallies")
	add(v.Streams, "streams")
	add(len(v.Summaries) > 0, fmt.Sprint("summaries ", len(v.Summaries)))
	add(len(v.Granted) > 0, "if "+strings.Join(v.Granted, "; "))
	return strings.Join(parts, ", ")
}

// The limits of a view.
const (
	MostDepth, MostCallers = 4, 3

	mostRoots     = 12
	smallCallee   = 80 // in instructions
	largestCallee = 400
	mostUnfolded  = 4000   // instructions of the callees that may be left folded
	mostKept      = 900    // beyond which the engine has no chance
	mostNodes     = 60_000 // in all
)

// ErrTooLarge is the error for a view that would unfold or keep too much.
var ErrTooLarge = errors.New("the code is too large for the view")

// Roots returns functions of which one is running whenever the subject's is, at most so many calls above it.
// It also returns the functions in between, and reports false if there are too many or they cannot be unfolded.
func (s Subject) Roots(callers int) (roots, between []*project.Function, ok bool) {
	roots = []*project.Function{s.Function}
	for range callers {
		var next []*project.Function
		for _, f := range roots {
			above := []*project.Function{f}
			if !f.IsOpen() && f.Recursion == nil && s.Loop != nil &&
				!slices.ContainsFunc(f.Callers, func(g *project.Function) bool { return g.Obstacle != "" || len(g.Handlers) > 0 }) {
				above, between = f.Callers, append(between, f)
			}
			for _, g := range above {
				if !slices.Contains(next, g) {
					next = append(next, g)
				}
			}
		}
		if slices.Equal(next, roots) || len(next) > mostRoots {
			return nil, nil, false
		}
		roots = next
	}
	return roots, between, true
}

// A Sketch is a subject in a view.
type Sketch struct {
	// Offers are the conditions that a view may grant.
	Offers []Condition
	// Wishes are the summaries that a view may rely on, and Summaries those that this one does.
	Wishes, Summaries []*Summary
	// Size is how many instructions are kept.
	Size int
	// MayProgress is false if nothing that is kept depends on an earlier turn, or on a condition.
	MayProgress bool

	*slice
}

// New makes the sketch whose runs begin in the root, which must be one of the subject's for the view.
func New(ctx context.Context, p *project.Project, subject Subject, root *project.Function, view View) (*Sketch, error) {
	roots, between, ok := subject.Roots(min(view.Callers, MostCallers))
	if !ok || !slices.Contains(roots, root) || view.Callers > MostCallers || view.Depth > MostDepth ||
		(view.Callers > 0 || subject.Summary != nil) && !view.Stem || view.Counter > 0 && view.Counter > subject.Counters(p) {
		return nil, errors.New("there is no such view")
	}
	plan := &plan{Project: p, subject: subject, view: view, between: between, unfolded: &calls{}, restored: map[writeOf][]*Summary{}}
	if view.Counter > 0 {
		plan.counter = &subject.counters(p)[view.Counter-1]
	}
	for depth, budget := 0, mostUnfolded; ; {
		g, err := newGraph(plan, root)
		if err != nil {
			return nil, err
		}
		s := newSlice(ctx, g, view)
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		if len(s.order) > mostKept { // the slice has stopped short
			return nil, ErrTooLarge
		}
		if depth < view.Depth && s.deepen(&budget) {
			depth++
			continue
		}
		if wishes := s.wishes(); !plan.rely(wishes, view.Summaries) {
			return s.sketch(wishes)
		}
	}
}

// Program returns the sketch as a program. If that has the property, the subject is shown.
func (s *Sketch) Program(ctx context.Context) (*logic.Program, logic.Property, error) {
	p, err := s.translate(ctx, newWriter(s.slice))
	if err != nil || s.subject.Summary == nil {
		return p, logic.Property{Kind: logic.Termination}, err
	}
	return p, safety(p), nil
}

func safety(p *logic.Program) logic.Property {
	failure := slices.IndexFunc(p.Locations(), func(l logic.Label) bool { return l.Name == "error" })
	return logic.Property{Kind: logic.Safety, Location: logic.Location(failure)}
}

// Probe returns a program that lacks the property if the subject can go round and then end.
func (s *Sketch) Probe(ctx context.Context) (*logic.Program, logic.Property, error) {
	w := newWriter(s.slice)
	w.turns = w.variable("turns", w.integer(8), 0)
	p, err := s.translate(ctx, w)
	if err != nil {
		return nil, logic.Property{}, err
	}
	return p, safety(p), nil
}

func (s *Sketch) translate(ctx context.Context, w *writer) (*logic.Program, error) {
	// The writer asks for every wrap-around, so only its own arithmetic is unbounded.
	p, err := translate.Translate(ctx, w.write(), translate.Options{File: "sketch", Entry: "main", Ints: translate.C})
	if err != nil {
		return nil, fmt.Errorf("in the sketch: %w", err)
	}
	d := p.Draft()
	d.Assumptions = nil
	return logic.NewProgram(d)
}
