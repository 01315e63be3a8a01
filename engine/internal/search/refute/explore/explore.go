// Package explore looks for a bad run by symbolic execution with loop acceleration, in the manner of
// Frohn and Giesl's ADCL (CADE 2023). It walks depth first from the entry, with restarts. Whenever
// the path closes a cycle it tries to stay on the cycle for ever, and otherwise to go round it any
// number of times in one step.
package explore

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/witness"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A Search holds the settings for a walk.
type Search struct {
	Pool  *solver.Pool
	Graph *flow.Graph
	// MayRepeat, if not nil, tells the rules that an infinite run can take for ever from those that
	// are known not to. Its answers may improve during the search.
	MayRepeat func(*flow.Rule) bool
	// Doubt, if not nil, is told of each run that was found but could not be confirmed.
	Doubt func(error)
	// reached, if not nil, gets the first run to the target, which is then not made an argument.
	reached *flow.Trace
}

type walker struct {
	Search
	*path
	random        *rand.Rand
	outgoing      [][]*flow.Rule
	taken         map[*flow.Rule]int // in all walks
	loops         [][]*flow.Rule     // that may repeat
	suffixes      *suffix
	bodies        map[*flow.Rule][]*flow.Rule // the rules within each accelerated one
	steps         int                         // left in this walk
	cutShort      bool                        // some path of this walk was not followed to its end
	began         time.Time
	mayEnclose    bool // this walk has yet to look for a closed recurrent set
	mayAccelerate bool
	answer        *argument.Answer
}

// ErrExhausted says that every path has been followed to its end.
var ErrExhausted = errors.New("no path leads to a counterexample")

// Run returns a bad run from the start location. It goes on until it has one or the context ends.
func (s Search) Run(ctx context.Context) (argument.Answer, error) {
	defer journal.Phase(ctx, "exploration")()
	session := s.Pool.Session()
	defer session.Close()
	w := &walker{Search: s, path: newPath(s.Graph, session), random: rand.New(rand.NewPCG(1, 2)),
		taken: map[*flow.Rule]int{}, began: time.Now(), suffixes: &suffix{}, bodies: map[*flow.Rule][]*flow.Rule{}}
	for walk := 1; ctx.Err() == nil; walk++ {
		w.aim()
		w.steps, w.cutShort = (16+2*len(s.Graph.Vertices))*luby(walk), false
		w.limit, w.tangled = 100*time.Millisecond+time.Since(w.began)/8, false
		// Accelerated rules make cycles longer and paths harder, so some walks go without.
		w.mayAccelerate = walk%3 != 2
		w.mayEnclose = walk > 1 && (walk&(walk-1) == 0 || walk%8 == 0)
		if w.visit(ctx); w.answer != nil {
			journal.Printf(ctx, "walk %d finds a counterexample", walk)
			return *w.answer, nil
		}
		if !w.cutShort && ctx.Err() == nil {
			return argument.Answer{}, ErrExhausted
		}
	}
	return argument.Answer{}, context.Cause(ctx)
}

// luby returns the i'th of 1, 1, 2, 1, 1, 2, 4, …, the lengths of restarts that are never far from the best.
func luby(i int) int {
	for size := 1; ; size = 2*size + 1 {
		if i == size {
			return (size + 1) / 2
		}
		if i < size {
			return luby(i - size/2)
		}
	}
}

// aim keeps the rules from which the target, or a cycle that may repeat, can be reached.
func (w *walker) aim() {
	usable := slices.DeleteFunc(slices.Clone(w.Graph.Rules), func(r *flow.Rule) bool { return r.Uncertain })
	w.loops, _ = flow.Loops(slices.DeleteFunc(slices.Clone(usable), func(r *flow.Rule) bool { return !w.mayRepeat(r) }))
	goals := []int{flow.Target}
	for _, loop := range w.loops {
		goals = append(goals, loop[0].From)
	}
	distance := w.Graph.Edges(usable).Reverse().Distances(goals...)
	w.outgoing = make([][]*flow.Rule, len(w.Graph.Vertices))
	for _, r := range usable {
		if distance[r.To] >= 0 {
			w.outgoing[r.From] = append(w.outgoing[r.From], r)
		}
	}
}

func (w *walker) mayRepeat(r *flow.Rule) bool {
	return w.reached == nil && (w.MayRepeat == nil || r.Route.Shape == flow.Repetition || w.MayRepeat(r))
}

// visit explores from the end of the path, and leaves the path as it was.
func (w *walker) visit(ctx context.Context) {
	if w.last().vertex == flow.Target {
		strategy := witness.New(w.Graph.Question)
		w.conclude(ctx, strategy, logic.True(), strategy.Node(w.Graph.Question.Target, logic.True()))
		return
	}
	// An accelerated rule takes the place of the turn that suggested it, or else follows that turn.
	shortcuts, length := w.examineCycles(ctx)
	for _, r := range shortcuts {
		turn := w.truncate(len(w.stops) - length)
		replaced := w.follow(ctx, r)
		if w.restore(turn); replaced || w.follow(ctx, r) {
			w.cutShort = true // acceleration may have lost some runs
			if w.random.IntN(4) > 0 {
				return
			}
		}
	}
	for _, r := range w.choices() {
		w.follow(ctx, r)
	}
}

// follow explores by way of the rule, and reports whether it could be taken.
func (w *walker) follow(ctx context.Context, r *flow.Rule) bool {
	if w.answer != nil || w.steps <= 0 || ctx.Err() != nil {
		w.stop(ctx)
		return false
	}
	here := len(w.stops)
	if !w.take(ctx, r) {
		if w.tangled {
			w.stop(ctx)
		}
		return false
	}
	w.steps--
	w.taken[r]++
	w.visit(ctx)
	w.truncate(here)
	return true
}

// stop ends the walk where it is.
func (w *walker) stop(ctx context.Context) {
	if w.mayEnclose && w.answer == nil && ctx.Err() == nil {
		trace, _ := w.meets(ctx, logic.True())
		// This may take as long as the search has so far.
		w.enclose(ctx, trace, max(time.Since(w.began)/2, 200*time.Millisecond))
	}
	w.steps, w.cutShort, w.mayEnclose = 0, true, false
}

// choices returns the rules to try from the end of the path, in a random order that favours those
// seldom taken.
func (w *walker) choices() []*flow.Rule {
	rules := slices.Clone(w.outgoing[w.last().vertex])
	delay := make(map[*flow.Rule]float64, len(rules))
	for _, r := range rules {
		delay[r] = w.random.ExpFloat64() * float64(1+w.taken[r])
	}
	slices.SortFunc(rules, func(a, b *flow.Rule) int { return cmp.Compare(delay[a], delay[b]) })
	return rules
}

// conclude records the answer, if the path meets the set for which the node stands.
func (w *walker) conclude(ctx context.Context, strategy *witness.Strategy, set logic.Formula, node *witness.Node) {
	if trace, ok := w.meets(ctx, set); ok {
		w.confirm(ctx, strategy, trace, node)
	}
}

// confirm records the answer that the trace gives, which ends in the node.
func (w *walker) confirm(ctx context.Context, strategy *witness.Strategy, trace flow.Trace, node *witness.Node) {
	if w.reached != nil {
		*w.reached, w.answer = trace, &argument.Answer{}
		return
	}
	answer, err := strategy.Answer(ctx, w.Pool, w.Graph, trace, node)
	if err == nil {
		w.answer = &answer
		return
	}
	journal.Printf(ctx, "a counterexample is dropped: %v", err)
	if w.Doubt != nil && ctx.Err() == nil {
		w.Doubt(err)
	}
}
