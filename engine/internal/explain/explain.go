// Package explain retells a checked certificate for people, with the names and lines of the source.
//
// Nothing here decides a verdict. Every statement is derived from the certificate, and where one is
// made simpler than the certificate has it, the checker has accepted the simpler one too.
package explain

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// An Explanation says why a property holds or fails.
type Explanation struct {
	// Lines are the whole explanation as text. A line that begins with spaces belongs to the one above.
	Lines []string
	// Notes say what the argument claims at each location, such as an invariant or a rank.
	Notes map[logic.Location][]string
	// States are the run that the argument exhibits, if it has one, and Variables those that matter to it.
	States    []State
	Variables []logic.Var
	// Transitions are the indices of those that the run takes, in rising order.
	Transitions []int
	// Facts has, for termination and safety, some of the argument's claims as formulas.
	Facts map[logic.Location]Fact
}

// A State is one state of a run.
type State struct {
	Location logic.Location
	// Values lacks a variable whose value was not worked out, because no guard of the run depends on it.
	Values logic.Valuation
	// Skipped counts the turns of a loop that are left out just before this state.
	Skipped logic.Int
	// Forever is true within the loop that the run never leaves.
	Forever bool
	// Thread took the step to this state, at the position Step. They are set for C programs with threads.
	Thread string
	Step   logic.Position

	edge  int      // the transition that led here, or none
	shown []string // the values of the writer's columns
}

// Certificate explains c, which must have passed the checker. Once the context has ended it gives
// what it can without a solver.
func Certificate(ctx context.Context, pool *solver.Pool, p *logic.Program, c *argument.Certificate) *Explanation {
	return (&writer{ctx: ctx, pool: pool}).explain(p, c)
}

// Family is like [Certificate] for a program whose few threads stand for any number.
func Family(ctx context.Context, pool *solver.Pool, p *logic.Program, c *argument.Certificate) *Explanation {
	return (&writer{ctx: ctx, pool: pool, isFamily: true}).explain(p, c)
}

func (w *writer) explain(p *logic.Program, c *argument.Certificate) *Explanation {
	ctx, pool := w.ctx, w.pool
	w.source, w.certificate, w.property, w.sorted = p, c, c.Property, map[string][]logic.Symbol{}
	if len(p.Threads()) == 0 {
		w.legend = legendOf(p)
	}
	w.Notes = map[logic.Location][]string{}
	accepts := func(ctx context.Context, u *argument.Universal) bool {
		changed := *c
		changed.Answer.Universal = u
		return proof.New(p, &changed).Validate(ctx, pool) == nil
	}
	w.program = subject(p, c)
	switch {
	case c.Answer.Exhaustion != nil:
		w.exhaustion(c.Answer.Exhaustion)
	case c.Answer.Run != nil:
		w.executed(c.Answer)
	case c.Answer.Existential != nil && c.Property.Kind == logic.Termination:
		w.run(question.Termination(w.program, c.Property.Fairness), c.Answer)
	case c.Answer.Existential != nil && c.Property.Kind == logic.Safety:
		w.run(question.Reachability(w.program, c.Property.Location), c.Answer)
	case c.Answer.Universal != nil && len(p.Threads()) > 0 && !question.IsTemporal(c.Property):
		w.interleaved(c.Answer.Universal)
	case c.Answer.Universal != nil && c.Property.Kind == logic.Termination:
		w.ranks(w.facts(c, thin(ctx, pool, c.Answer.Universal, accepts)))
	case c.Answer.Universal != nil && c.Property.Kind == logic.Safety:
		w.invariants(w.facts(c, thin(ctx, pool, c.Answer.Universal, accepts)))
	default:
		w.temporal(c)
	}
	w.summaries(p, c.Recursion)
	w.finish()
	return &w.Explanation
}

// legendOf returns nil unless p has a legend that covers all its locations.
func legendOf(p *logic.Program) *logic.Legend {
	if legend := p.Legend(); legend != nil && len(legend.Sites) == len(p.Locations()) {
		return legend
	}
	return nil
}

func (w *writer) finish() {
	if w.legend != nil {
		renumber(w.Lines)
		w.define()
		// The state before the call is no state of the source.
		if len(w.States) > 0 && w.States[0].Location == w.program.Start() {
			w.States = w.States[1:]
		}
	}
	var lines []string
	for _, line := range w.Lines {
		lines = append(lines, wrap(line)...)
	}
	w.Lines = lines
}

// A writer puts an explanation together.
type writer struct {
	Explanation
	ctx         context.Context
	pool        *solver.Pool
	source      *logic.Program
	certificate *argument.Certificate
	program     *logic.Program // that the answer is about: the source, or a form of it for recursion
	property    logic.Property
	isFamily    bool
	mover       string               // the thread that took the last step of the run
	lemmas      []argument.Lemma     // of the argument at hand
	ghosts      map[logic.Var]string // names for those that have a better one than their number
	changing    map[logic.Var]bool   // the variables that the loop at hand assigns; nil if any may be

	legend          *logic.Legend             // nil unless the explanation speaks C
	function        string                    // whose names are at hand
	sorted          map[string][]logic.Symbol // by function
	words, nameless vocabulary
	columns         []logic.Symbol // that a run shows
	bases           []base
	opening         reading // of the state after the call; it may be nil
}

func (w *writer) printf(format string, arguments ...any) {
	w.Lines = append(w.Lines, w.polish(fmt.Sprintf(format, arguments...)))
}

func (w *writer) note(l logic.Location, text string) {
	if text = w.polish(text); !slices.Contains(w.Notes[l], text) {
		w.Notes[l] = append(w.Notes[l], text)
	}
}

func (w *writer) isGhost(v logic.Var) bool { return int(v) >= len(w.program.Variables()) }

func (w *writer) name(v logic.Var) string {
	if !w.isGhost(v) {
		return w.nameAmongThreads(w.program.Name(v))
	}
	if name, named := w.ghosts[v]; named {
		return name
	}
	return "ghost#" + strconv.Itoa(int(v)-len(w.program.Variables())+1)
}

func (w *writer) place(l logic.Location) string {
	if w.legend != nil {
		return w.sourcePlace(l) + w.inCall(l)
	}
	return place(w.program, l)
}

// place names a location and its line, and its file if that is not the program's own.
func place(p *logic.Program, l logic.Location) string {
	switch label := p.Locations()[l]; {
	case label.Position.Line == 0:
		return label.Name
	case label.Position.File != "" && label.Position.File != p.File():
		return fmt.Sprintf("%s (%s:%d)", label.Name, label.Position.File, label.Position.Line)
	default:
		return fmt.Sprintf("%s (line %d)", label.Name, label.Position.Line)
	}
}
