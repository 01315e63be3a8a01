// Package provoke looks for input with which a loop or a recursion of a project goes on for ever. It is not trusted.
//
// It is a directed greybox fuzzer (Böhme and others, CCS 2017) over the interpreter. A run begins with null
// pointers and zeros, and gets an object wherever it uses one. Each value knows the place in the input that it comes
// from, so a comparison says what to write there to turn it round (as in Redqueen, NDSS 2019). Inputs that make a
// comparison come out anew are kept, and those that get nearest to the suspects are varied most. Effort is counted in
// steps, and the dice have a fixed seed, so the result does not depend on the machine.
package provoke

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/t2verify/t2verify/frontend/internal/c/interpreter"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
)

// A Searcher serves all searches in one program. Goroutines may share one.
type Searcher struct {
	*interpreter.Program
	word     int                                       // the size of a pointer
	callers  map[*project.Function][]*project.Function // also through pointers
	setUps   func() *setUps
	digests  llvm.Digests
	machines sync.Pool
}

// New returns a searcher for p.
func New(p *interpreter.Program) *Searcher {
	s := &Searcher{Program: p, word: p.Module.PointerBits / 8, callers: map[*project.Function][]*project.Function{}}
	isFinal := make([]bool, len(p.Module.Globals))
	for n, g := range p.Module.Globals {
		f := p.Named(g.Name)
		isFinal[n] = f != nil && !f.MayReturn()
	}
	for _, f := range p.Functions {
		for _, callee := range f.Callees() {
			s.callers[callee] = append(s.callers[callee], f)
		}
	}
	s.setUps = sync.OnceValue(s.findSetUps)
	s.machines.New = func() any {
		return &runner{Machine: p.NewMachine(), hasRun: make([]bool, len(isFinal)), isFinal: isFinal}
	}
	return s
}

// A Goal is a hang in one of some loops of a function, or in its recursion.
type Goal struct {
	Function *project.Function
	Suspects []int
	// NeedsSetUp says that only data which the project has built itself can make them hang.
	NeedsSetUp bool
	// Effort is the most steps to take. The search gives up sooner if it gets no nearer, or learns nothing new.
	Effort int
}

// A Tally says what a search has done.
type Tally struct {
	Runs, Steps, Kept int
	// Distance is how many blocks the best run was from a suspect, and Turns the most that one has made.
	Distance, Turns int
	// Stop is that of the last run which was kept among the nearest.
	Stop interpreter.Stop
}

func (t Tally) String() string {
	reach := fmt.Sprintf("at most %d turns", t.Turns)
	if t.Turns == 0 {
		reach = fmt.Sprintf("none nearer than %d blocks", t.Distance)
	}
	return fmt.Sprintf("%d with %d steps, %d kept, %s; the last of the best %s", t.Runs, t.Steps, t.Kept, reach, string(t.Stop))
}

// A specimen is an input that is kept.
type specimen struct {
	*interpreter.Input
	distance, turns int // of which more than 2 are no better
	breadth         int
	isSide          bool   // all that is new in it is in a set-up
	cost, spent     int    // the steps of its own run, and of its offspring's
	edits           []hint // that its comparisons suggest, the most promising first
	tried           int    // of those
	reads           []read
}

type search struct {
	*Searcher
	*runner
	Goal
	Tally
	dice        *rand.Rand
	words       []string
	corpus      []*specimen
	offered     map[string][]setUp // by entry
	isSeeding   bool
	solving     int // the steps that have gone into equations
	repeating   int // the steps that have gone into runs after their first turns
	aside       int // and into set-ups for their own sake
	lastGain    int // the steps when an input was last kept
	lastAdvance int // and when one last got nearer to a second turn
	found       *interpreter.Hang
	entered     []string // the functions of all runs
}

const (
	// What a run costs besides its steps.
	overhead = 150
	// A run is given up after so many steps in which it does nothing new, and no suspect turns; sooner where others were.
	stall = 20_000
	// Once a suspect is known to go round, a run that has left one gets so many steps to come back.
	absence = 1500
	// What a first run of an input may take, and a little more with more effort.
	longestRun = 150_000
	// A run is looked at after every so many.
	slice = 200
	// How many turns a run gets as a rule, if it is new, and if it is new by far.
	fewTurns, moreTurns, mostTurns = 10, 80, 600
	mostRepairs                    = 24
	mostSolutions                  = 2
)

// Find returns a hang that the interpreter has accepted, or nil.
func (s *Searcher) Find(ctx context.Context, goal Goal) (*interpreter.Hang, Tally) {
	h := s.search(ctx, goal, nil, goal.Effort)
	return h.found, h.Tally
}

// search takes at most about so many steps after it has run the seeds. The result has no runner.
func (s *Searcher) search(ctx context.Context, goal Goal, seeds []*interpreter.Input, limit int) *search {
	r, _ := s.machines.Get().(*runner)
	defer s.machines.Put(r)
	r.forget()
	h := &search{Searcher: s, runner: r, Goal: goal, dice: rand.New(rand.NewPCG(1, 2)), offered: map[string][]setUp{}, Tally: Tally{Distance: far}}
	h.isSeeding = true
	for _, entry := range h.findEntries() {
		h.try(withCall(&interpreter.Input{Objects: make([]interpreter.Object, interpreter.Results+1)}, 0, entry))
	}
	for _, seed := range seeds {
		if len(seed.Calls) > 0 && !slices.ContainsFunc(seed.Calls, func(c interpreter.Call) bool { return s.Named(c.Function) == nil }) {
			h.try(seed)
		}
	}
	h.isSeeding = false
	patience, isSetUp := goal.Effort/32, limit < goal.Effort
	for h.found == nil && len(h.corpus) > 0 && h.Steps < limit && ctx.Err() == nil {
		if !isSetUp && (goal.NeedsSetUp || h.Steps-h.lastGain > patience/3 || h.Steps > goal.Effort/12) {
			if isSetUp = true; !h.seedSetUps() && goal.NeedsSetUp {
				break
			}
		}
		if h.Steps-h.lastGain > max(patience, h.lastGain/2) || h.Steps > max(goal.Effort/4, 3*h.lastAdvance) {
			break
		}
		h.breed(h.choose(), isSetUp)
	}
	for _, global := range h.ran {
		h.entered = append(h.entered, s.Module.Globals[global].Name)
	}
	if h.Kept = len(h.corpus); h.found != nil {
		h.simplify(ctx)
	}
	h.runner = nil
	return h
}

// best returns the corpus with those first that got furthest.
func (h *search) best() []*specimen {
	return slices.SortedStableFunc(slices.Values(h.corpus), func(s, t *specimen) int {
		return cmp.Or(t.turns-s.turns, s.distance-t.distance, len(s.Objects)-len(t.Objects))
	})
}

// choose returns the specimen that has had least of its share, which falls with its distance.
func (h *search) choose() (best *specimen) {
	least, broadest := 0, 1
	for _, s := range h.corpus {
		if s.distance == h.Distance {
			broadest = max(broadest, s.breadth)
		}
	}
	for _, s := range h.corpus {
		lag := min(s.distance-h.Distance, 8)
		switch {
		case s.turns == 2:
			lag = 0
		case s.turns < min(h.Turns, 2):
			lag = 8 - 6*s.turns
		case s.turns == 1: // a hang may lie on any way through the loop
			// Of those that are stuck in a callee, the best has seen most of it.
			lag = min(lag, 3) + 3*max(broadest-s.breadth, 0)/broadest
		}
		if s.isSide && !h.NeedsSetUp && 5*h.aside > h.Steps && best != nil {
			continue
		} else if s.isSide {
			lag += 2
		}
		if score := (s.spent + 2*s.cost + 4*overhead) * (1 + lag*lag); best == nil || score <= least {
			best, least = s, score
		}
	}
	h.Steps += len(h.corpus) / 2
	return best
}

func (h *search) breed(s *specimen, maySetUp bool) {
	const batch = 20_000
	start := h.Steps
	for h.found == nil && h.Steps-start < batch {
		switch {
		case s.tried < len(s.edits):
			h.follow(s.Input, h.next(s))
		case maySetUp && h.dice.IntN(16) == 0:
			h.try(h.addSetUp(s.Input))
		default:
			h.try(h.scramble(s))
		}
	}
	if s.spent += h.Steps - start; s.isSide {
		h.aside += h.Steps - start
	}
}

// next takes the most promising hint that s has left: for a feature that no run has had, and that few have aimed at.
func (h *search) next(s *specimen) hint {
	best, least := s.tried, math.MaxInt
	for n := s.tried; n < len(s.edits); n++ {
		e := &s.edits[n]
		score := (1 + int(h.attempts[e.feature])) * e.remoteness
		if h.seen[e.feature] != 0 {
			score *= 4
		}
		if score < least {
			best, least = n, score
		}
	}
	e := s.edits[best]
	copy(s.edits[s.tried+1:best+1], s.edits[s.tried:best])
	s.edits[s.tried], s.tried, h.Steps = e, s.tried+1, h.Steps+len(s.edits)/8
	return e
}

func (h *search) follow(input *interpreter.Input, e hint) {
	if e.equation != nil {
		if h.seen[e.feature] == 0 && h.solved[e.feature] < mostSolutions && 4*h.solving < h.Steps {
			h.solved[e.feature]++
			h.solve(input, e.equation, e.at)
		}
		return
	}
	h.attempts[e.feature]++
	if input = h.try(e.apply(input)); input != nil && e.kind == number {
		for _, again := range h.correct(input, e.at) {
			h.try(again.apply(input))
		}
	}
}

// try runs an input, mends it while that is plain, and keeps it if it is new. It returns one that it has run in vain.
func (h *search) try(input *interpreter.Input) *interpreter.Input {
	if h.Steps += overhead / 4; input == nil || h.found != nil {
		return nil
	}
	input, stop := h.mend(withCommandLine(input, h.word))
	if input == nil {
		return nil
	}
	// A further set-up must bear on the last call, or they would multiply.
	isNew, isSide := h.learn(h.hit[h.inSetUps:]) || h.mostTurns > h.Turns || h.isSeeding, h.pending > 0
	if len(input.Calls) == 2 && h.learn(h.hit[:h.inSetUps]) && !isNew {
		isNew, isSide = true, true
	}
	if isNew && (h.pending == 0 || len(input.Calls) <= 2) {
		s := &specimen{Input: input, cost: h.cost, turns: min(h.mostTurns, 2), distance: h.nearest, breadth: h.breadth, isSide: isSide, reads: slices.Clone(h.reads), edits: h.suggest(input)}
		if s.turns > h.Turns || s.turns == h.Turns && s.turns < 2 && s.distance < h.Distance {
			h.lastAdvance = h.Steps
		}
		if s.turns > min(h.Turns, 2) || s.turns == min(h.Turns, 2) && s.distance <= h.Distance {
			h.Stop, h.Distance = stop, s.distance
		}
		h.corpus, h.Turns, h.lastGain = append(h.corpus, s), max(h.Turns, h.mostTurns), h.Steps
	}
	if stop != interpreter.Turned && !isNew {
		return input
	}
	if stop != interpreter.Turned {
		return nil
	}
	start := h.Steps
	if !h.recurs(input, fewTurns) && !h.isThrifty() {
		for _, turns := range []int{moreTurns, mostTurns} {
			if !isNew && h.dice.IntN(16) > 0 || h.run(input, turns) != interpreter.Turned || h.recurs(input, turns) {
				break
			}
		}
	}
	h.repeating += h.Steps - start
	return nil
}

// isThrifty reports whether runs that are merely long have had their share of the steps.
func (h *search) isThrifty() bool { return h.found == nil && 3*h.repeating > max(h.Steps, h.Effort/16) }

// mend gives objects to the pointers that the run uses. It returns no input if that is malformed.
func (h *search) mend(input *interpreter.Input) (*interpreter.Input, interpreter.Stop) {
	if _, err := input.Owners(); err != nil {
		return nil, interpreter.Unsupported
	}
	for repairs, start := 0, h.Steps; ; repairs++ {
		stop := h.run(input, fewTurns)
		var mended *interpreter.Input
		switch at := h.Culprit().Place; {
		case repairs == mostRepairs || h.Steps-start > h.Effort/512+longestRun:
		case stop == interpreter.Null && at != 0 && at.Size() == h.word:
			mended = edit{kind: fresh, at: at}.apply(input)
		case stop == interpreter.Before:
			mended = withRoomBefore(input, h.Target(h.Culprit()))
		case stop == interpreter.Unrelated:
			if mended = h.unite(input); mended != nil {
				if _, err := mended.Owners(); err != nil {
					mended = nil
				}
			}
		}
		if mended == nil {
			return input, stop
		}
		input = mended
	}
}

func (h *search) run(input *interpreter.Input, turns int) interpreter.Stop {
	h.reset(len(input.Calls))
	h.Start(input, h.Function, h.Suspects, h.runner)
	h.cost = overhead + 8*len(input.Objects)
	for _, o := range input.Objects {
		h.cost += len(o.Bytes) / 4
	}
	// The steps since something new, since the last turn began, and since the suspects' function was left.
	var idle, turn, away int
	most := h.Effort / 16
	if turns == fewTurns && h.found == nil {
		most = min(most, h.Effort/512+longestRun)
	}
	for lastTurn := 0; ; {
		hit, turned := len(h.hit), h.mostTurns
		stop, steps := h.Run(turns, slice)
		h.cost, idle, turn, away = h.cost+steps, idle+steps, turn+steps, away+steps
		if h.mostTurns > turned {
			idle, turn, lastTurn = 0, 0, turn*min(turned, 1)
		} else if len(h.hit) > hit {
			idle = 0
		}
		if h.mostTurns == 0 || h.Turns < 2 || h.found != nil || h.Depth() == 0 || h.contexts[h.Depth()-1].isWithin {
			away = 0
		}
		if stop == interpreter.OutOfFuel && (h.isAstray || away > absence) {
			stop = interpreter.Left
		}
		isStalled := idle > max(stall>>h.stalls[h.latest], 2*lastTurn)
		if isStalled && h.found == nil {
			h.stalls[h.latest] = min(h.stalls[h.latest]+1, 4)
		}
		if stop != interpreter.OutOfFuel || isStalled || h.cost > most {
			h.Runs, h.Steps = h.Runs+1, h.Steps+h.cost
			return stop
		}
	}
}

// recurs reports whether the run, which has made its turns, goes on for ever. It guesses the period from the ways that
// the turns have taken, and failing that from the values that they have compared.
func (h *search) recurs(input *interpreter.Input, turns int) bool {
	suspect := h.Suspect()
	periods := h.periods(suspect)
	for n, period := range periods {
		if n > 0 && h.run(input, turns) != interpreter.Turned {
			return false
		}
		h.recurring, h.links = input, h.links[:0]
		fuel := min(h.Effort/16, 200*h.cost)
		if h.isThrifty() {
			fuel = 2 * h.cost
		}
		stop, steps := h.Repeat(period, fuel)
		h.recurring = nil
		if h.Steps += steps; stop == interpreter.Turned && (isBuilt(input) || !h.NeedsSetUp && len(input.Calls) == 1) && !h.hasCycle() {
			h.found = &interpreter.Hang{Input: *input, Suspect: suspect, Turns: turns, Period: period}
			return true
		}
	}
	return false
}
