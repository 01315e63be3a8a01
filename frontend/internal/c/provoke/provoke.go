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
	// Chained are those of them that are known to end if the chains of numbers which they follow do.
	Chained []int
	Data    Data
	// Effort is the most steps to take. The search gives up sooner if it gets no nearer, or learns nothing new.
	Effort int
}

// Data says on which a hang counts.
type Data uint8

// The kinds of data. All are finite, acyclic and separate as they are given.
const (
	AnyData   Data = iota
	BuiltData      // by earlier calls
	PlainData      // for a single call, and with one pointer to each object
)

func (d Data) admits(input *interpreter.Input) bool {
	if len(input.Calls) > 1 {
		return d != PlainData && isBuilt(input)
	}
	owners, _ := input.Owners()
	return d == AnyData || d == PlainData && slices.Max(owners) <= 1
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
	distance, turns int    // of which more than 2 are no better
	breadth         int    // as the runner has counted it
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
	dice      *rand.Rand
	words     []string
	corpus    []*specimen
	offered   map[string][]setUp   // by entry
	leaders   map[string]*specimen // the best for each entry, since another may be the only one that can hang
	isSeeding bool
	// The steps that have gone into equations, into runs after their first turns, and into set-ups for their own sake.
	solving, repeating, aside int
	lastGain                  int // the steps when an input was last kept
	lastAdvance               int // and when one last got nearer to a second turn
	broadest                  int // of the inputs that are nearest to that
	found                     *interpreter.Hang
	entered                   []string // the functions of all runs
}

// Find returns a hang that the interpreter has accepted, or nil.
func (s *Searcher) Find(ctx context.Context, goal Goal) (*interpreter.Hang, Tally) {
	h := s.search(ctx, goal, nil, goal.Effort)
	return h.found, h.Tally
}

// search takes at most about so many steps, but runs all seeds. The result has no runner.
func (s *Searcher) search(ctx context.Context, goal Goal, seeds []*interpreter.Input, limit int) *search {
	r, _ := s.machines.Get().(*runner)
	defer s.machines.Put(r)
	r.forget()
	h := &search{Searcher: s, runner: r, Goal: goal, dice: rand.New(rand.NewPCG(1, 2)), offered: map[string][]setUp{},
		leaders: map[string]*specimen{}, Tally: Tally{Distance: far}}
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
		if !isSetUp && goal.Data != PlainData && (goal.Data == BuiltData || h.Steps-h.lastGain > patience/3 || h.Steps > goal.Effort/12) {
			if isSetUp = true; !h.seedSetUps() && goal.Data == BuiltData {
				break
			}
		}
		if h.Steps-h.lastGain > max(patience, h.lastGain/2) || h.Steps > max(goal.Effort/4, 3*h.lastAdvance) {
			break
		}
		h.breed(h.choose(), isSetUp && goal.Data != PlainData)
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
	return slices.SortedStableFunc(slices.Values(h.corpus), (*specimen).compare)
}

func (s *specimen) compare(t *specimen) int {
	return cmp.Or(t.turns-s.turns, s.distance-t.distance, len(s.Objects)-len(t.Objects))
}

// choose returns the specimen that has had least of its share, which falls with its distance.
func (h *search) choose() (best *specimen) {
	// Many poor inputs would together outweigh the few that have got furthest into a first turn.
	least, isChoosy := 0, h.Turns == 1 && h.dice.IntN(2) == 0
	for _, s := range h.corpus {
		lag := min(s.distance-h.Distance, 8)
		switch {
		case s.turns == 2:
			lag = 0
		case s.turns < min(h.Turns, 2):
			lag = 8 - 6*s.turns
		case s.turns == 1:
			// A hang may lie on any way through the loop. Of the runs that are stuck in a callee, the best has seen most of it.
			lag = min(lag, 3) + 3*max(h.broadest-s.breadth, 0)/max(h.broadest, 1)
		}
		if h.Turns >= 2 && h.leaders[lastCall(s.Input)] == s {
			lag = min(lag, 1)
		}
		if isChoosy && (lag > 0 || 8*s.breadth < 7*h.broadest) {
			lag += 16
		}
		if s.isSide {
			if lag += 2; h.Data != BuiltData && 5*h.aside > h.Steps && best != nil {
				continue
			}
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
		s := &specimen{Input: input, cost: h.cost, turns: min(h.mostTurns, 2), distance: h.nearest, breadth: h.breadth,
			isSide: isSide, reads: slices.Clone(h.reads), edits: h.suggest(input)}
		if s.turns > h.Turns || s.turns == h.Turns && s.turns < 2 && s.distance < h.Distance {
			h.lastAdvance, h.broadest = h.Steps, s.breadth
		} else if s.turns == 1 && h.Turns == 1 && s.distance == h.Distance && s.breadth > h.broadest {
			h.lastAdvance, h.broadest = max(h.lastAdvance, h.Steps*2/3), s.breadth
		}
		if s.turns > min(h.Turns, 2) || s.turns == min(h.Turns, 2) && s.distance <= h.Distance {
			h.Stop, h.Distance = stop, s.distance
		}
		if leader := h.leaders[lastCall(input)]; !isSide && (leader == nil || s.compare(leader) < 0) {
			h.leaders[lastCall(input)] = s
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
