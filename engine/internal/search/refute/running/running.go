// Package running settles safety and termination by running a program with its memory and its call stack.
//
// Two kinds of run take turns. In one, dice make the choices. In the other they are symbols: the run follows
// a model, and each branch that it does not take waits until the solver is asked for a way into it, as in
// concolic testing (Godefroid, Klarlund and Sen, PLDI 2005). If no branch is left and every run has ended,
// that is a proof. Effort is counted, not timed, so the same program gets the same search.
package running

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/portfolio"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/machine"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A Search looks for a run to the target or, if that is [question.Nowhere], for an endless one.
type Search struct {
	Pool    *solver.Pool
	Program *logic.Program
	Target  logic.Location
	// ProofOnly leaves endless runs alone.
	ProofOnly bool
	// Patience is the effort, in steps of the program, after which the search gives up unless it has
	// found a new edge. A program without choices gets more.
	Patience int
	// Doubt, if not nil, is told why a run that was found is not a counterexample.
	Doubt func(error)
}

const (
	// queryEffort is what a small query counts as.
	queryEffort = 2000
	queryLimit  = time.Second
	// closedPatience is how many times as much a run gets that is the only one.
	closedPatience = 8
)

type search struct {
	Search
	blank     *machine.Machine
	shape     shape
	constants []logic.Int
	branches  branches
	isCovered []bool // by transition
	meter
	progress       int  // the effort that had been spent when an edge was last taken for the first time
	throws, thrown int  // how many runs the dice have made, and their effort
	marathon       *run // the long run with dice
	marathons      int
	marathonEffort int
	finishes       int // how many of the short runs have come to an end
	// hasForks says that some run had another way to go, and hasChoices that dice could have sent it there.
	hasForks, hasChoices bool
	hasDoubted           bool
	reprieves            int

	// These serve one step, and are kept so that a step need not allocate.
	chooser *run
	choose  machine.Chooser
	watch   func(logic.Var, machine.Value, machine.Value)
	choices []logic.Term
	reads   []read
}

// Run returns an answer that is checked by execution.
func (options Search) Run(ctx context.Context) (argument.Answer, error) {
	defer journal.Phase(ctx, "execution")()
	s := &search{Search: options, meter: options.newMeter(), blank: machine.New(options.Program), shape: shapeOf(options.Program, options.Target), isCovered: make([]bool, len(options.Program.Transitions()))}
	s.choose, s.watch = s.makeChoice, s.noteRead
	isWanted := make(chan bool, 1)
	var once sync.Once
	decide := func() { once.Do(func() { isWanted <- s.branches.added >= manyBranches }) }
	// One query of the joins may take seconds, in which a plain run could have come to the target.
	return portfolio.Race(ctx,
		portfolio.Technique[argument.Answer]{Name: "execution", Run: func(ctx context.Context) (argument.Answer, error) {
			defer decide()
			return s.explore(ctx, decide)
		}},
		portfolio.Technique[argument.Answer]{Name: "execution with joins", IsQuiet: true, Run: func(ctx context.Context) (argument.Answer, error) {
			select {
			case wanted := <-isWanted:
				if wanted {
					return options.joined(ctx)
				}
			case <-ctx.Done():
			}
			return argument.Answer{}, errors.New("there are few branches")
		}})
}

// explore follows runs one by one. It calls forked whenever the branches have become too many for a proof that way.
func (s *search) explore(ctx context.Context, forked func()) (argument.Answer, error) {
	m := s.blank.Another()
	s.branches.add(resumption, task{run: s.begin(m, m.Unknown(s.Program.Start()))})
	for ctx.Err() == nil {
		var answer *argument.Answer
		switch before := s.effort; {
		case s.branches.isExhausted():
			return s.proof(ctx)
		case s.effort-s.progress > s.Patience*closedPatience || s.hasForks && (s.effort-s.progress > s.Patience || s.effort > 4*s.Patience+s.marathonEffort),
			s.branches.count == 0 && (!s.hasChoices || s.ProofOnly):
			journal.Printf(ctx, "execution made %d runs with dice, and left %d branches", s.throws, s.branches.count)
			return argument.Answer{}, errors.New("running the program settled nothing")
		case !s.ProofOnly && s.prefersDice(len(m.Symbols())):
			answer = s.throw(ctx)
			s.thrown += s.effort - before
		default:
			// A loop that has no rank is seldom bounded, so there joins come last, and leave the time to endless runs.
			if !s.seeksLoop() && s.branches.added >= manyBranches {
				forked()
			}
			answer = s.branch(ctx)
		}
		if answer != nil {
			return *answer, nil
		}
	}
	return argument.Answer{}, context.Cause(ctx)
}

// manySymbols make a symbolic run so slow that dice may well get to its end first.
const manySymbols = 20_000

func (s *search) prefersDice(symbols int) bool {
	if s.hasChoices && s.branches.count == 0 {
		return true
	}
	return (s.hasChoices || symbols > manySymbols) && 2*s.thrown < s.effort || symbols > manySymbols && 24*s.thrown < 23*s.effort
}

func (s *search) seeksLoop() bool { return s.Target == question.Nowhere && !s.ProofOnly }

// firstStretch is how far a run goes before it is first suspected of looping.
const firstStretch = 400

func (s *search) begin(m *machine.Machine, start *machine.State) *run {
	r := &run{moment: moment{State: start.Clone()}, machine: m, model: newModel(m), start: start, visits: make([]int32, len(s.Program.Locations()))}
	if s.seeksLoop() {
		r.room = longestWindow
	}
	s.effort += 50 + (len(r.Values)+len(r.visits)/8)/8
	return r
}

// longestWindow bounds the steps that are kept to look for a loop in.
const longestWindow = 60_000

// An outcome says why a run was not followed further.
type outcome uint8

const (
	paused  outcome = iota // its stretch is over
	arrived                // at the target
	ended                  // nothing bad can follow
	blocked                // its model allows no step
	lost                   // the machine cannot go on
)

// advance follows r for a stretch. It calls aside with each option that r does not take.
func (s *search) advance(ctx context.Context, r *run, stretch int, aside func(option)) outcome {
	var options []option
	symbols := len(r.machine.Symbols())
	defer func() { s.effort += 4 * (len(r.machine.Symbols()) - symbols) }()
	for retries := 0; stretch > 0 && (stretch%1024 > 0 || ctx.Err() == nil); stretch-- {
		if r.Location == s.Target {
			return arrived
		} else if r.dice != nil && !s.shape.isHopeful[r.Location] {
			return ended
		}
		options = s.options(r, options[:0])
		taken, possible := -1, 0
		for i := range options {
			if !options[i].Real.IsTrue() && !lia.Same(options[i].Real, options[i].Guard) {
				s.branches.isPartial = true
			}
			if r.model.holds(options[i].Real) {
				if possible++; taken < 0 || r.dice != nil && r.dice.prefers(r.Location, i) {
					taken = i
				}
			}
		}
		for i := range options {
			if i != taken && aside != nil && !options[i].Real.IsFalse() {
				aside(options[i])
			}
		}
		switch {
		case taken < 0 && r.dice != nil && s.shape.chooses[r.Location] && retries < 20:
			retries++
			r.dice.forget(r.Location)
			continue
		case len(options) == 0:
			return ended
		case taken < 0:
			return blocked
		}
		if edge := options[taken].Transition; !s.isCovered[edge] {
			s.isCovered[edge], s.progress = true, s.effort
		}
		if retries = 0; s.take(r, options[taken], len(options) > 1) != nil {
			return lost
		}
	}
	return paused
}

const (
	// hopefulThrows is how many short runs are tried before it is believed that all runs are long.
	hopefulThrows = 8
	// longestLoop is how many steps a run to the target gets to reach another location, if other input may be quicker.
	longestLoop = 1_500_000
)

// throw spends some effort on runs with dice. Half goes to short ones, unless none of them gets anywhere, and the
// rest to one that is followed to its end.
func (s *search) throw(ctx context.Context) *argument.Answer {
	share := 2
	if s.finishes == 0 && s.throws > hopefulThrows && !s.seeksLoop() {
		share = 16
	}
	if s.hasChoices && share*(s.thrown-s.marathonEffort) <= s.thrown {
		length := 4 * firstStretch
		for n := s.throws + 1; n%7 == 0; n /= 7 {
			length *= 4
		}
		answer, outcome := s.roll(ctx, s.newThrow(), length)
		if outcome != paused {
			s.finishes++
		}
		return answer
	}
	if s.marathon == nil {
		s.marathon = s.newThrow()
		s.marathon.dice.wildness /= 4 // large inputs mostly make a run longer than any that can be followed
		if s.marathons++; !s.seeksLoop() {
			s.marathon.dice.restless = []int{16, 0, 1 << 30, 4}[(s.marathons-1)%4]
		}
	}
	before, r := s.effort, s.marathon
	answer, outcome := s.roll(ctx, r, max(4*firstStretch, r.steps/2))
	if s.marathonEffort += s.effort - before; outcome != paused || !s.seeksLoop() && r.dice.hasInput && r.steps-r.discovery > longestLoop {
		s.marathon = nil
	}
	return answer
}

func (s *search) newThrow() *run {
	if s.throws++; s.throws == 1 {
		s.constants = constants(s.Program)
	}
	d := newDice(s.throws, s.constants, 0, 0, 4, 30)
	if s.Target != question.Nowhere {
		d = newDice(s.throws, s.constants, 0, 10, 1<<30)
	}
	start := logic.Valuation{}
	for _, v := range s.shape.inputs {
		start[v] = d.roll(span{})
	}
	m := s.blank.Another()
	r := s.begin(m, m.Start(start))
	r.dice = d
	return r
}

func (s *search) roll(ctx context.Context, r *run, stretch int) (*argument.Answer, outcome) {
	switch outcome := s.advance(ctx, r, stretch, nil); {
	case outcome == arrived:
		return s.arrive(ctx, r), outcome
	case outcome == paused && ctx.Err() == nil:
		return s.suspect(ctx, r), outcome
	case outcome == ended:
		return s.reprieve(ctx, r), outcome
	default:
		return nil, outcome
	}
}

// suspect looks for a loop at the end of r, which it may follow further to see the latest steps.
func (s *search) suspect(ctx context.Context, r *run) *argument.Answer {
	if !s.seeksLoop() {
		return nil
	}
	if r.room <= 0 {
		r = r.clone()
		r.window, r.room = nil, longestWindow
		for r.room > 0 {
			if s.advance(ctx, r, 100, nil) != paused || ctx.Err() != nil {
				return nil
			}
		}
	}
	return s.recur(ctx, r)
}

func (s *search) arrive(ctx context.Context, r *run) *argument.Answer {
	answer := s.stem(r, r.moment, 0)
	if !s.confirm(ctx, r, answer, s.Target, logic.True()) {
		return nil
	}
	return &answer
}

// confirm reports whether the stem of an answer, which r took, ends in a goal for all abstracted values.
func (s *search) confirm(ctx context.Context, r *run, answer argument.Answer, end logic.Location, goal logic.Formula) bool {
	if !r.isSymbolic && goal.IsTrue() {
		return true
	}
	w := s.walk(s.blank.Another(), 20*mostQueries)
	s.effort += answer.Run.Stem.Steps / 2
	err := w.Follow(ctx, w.Start(answer.Start), answer.Run.Stem, end, func(state *machine.State) error {
		return w.Forbid(ctx, state, logic.Not(w.Holds(state, goal)), "misses the loop")
	})
	if violation, violated := errors.AsType[*machine.Violation](err); violated && s.mayDoubt() {
		for path := violation.State.Path; path != nil; path = path.Before {
			if local := abstractedIn(w.Machine, path); local != nil {
				s.doubt(local)
				break
			}
		}
	}
	return err == nil
}

// proof returns the answer that every execution ends.
func (s *search) proof(ctx context.Context) (argument.Answer, error) {
	answer := argument.Answer{Exhaustion: &argument.Exhaustion{Steps: s.branches.longest}}
	if !s.branches.isPartial {
		return answer, nil
	}
	// The runs kept to the steps that the real program is sure to have, and a proof must cover the others.
	answer.Exhaustion.Steps = 2*s.branches.longest + 1000
	w := s.walk(s.blank.Another(), s.effort/queryEffort/4+mostQueries)
	if err := w.Exhaust(ctx, w.Unknown(s.Program.Start()), s.Target, answer.Exhaustion.Steps); err != nil {
		return argument.Answer{}, fmt.Errorf("no run is a counterexample, but with the steps that are in doubt %w", err)
	}
	return answer, nil
}
