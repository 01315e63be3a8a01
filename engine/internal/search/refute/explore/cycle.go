package explore

// This file is what the walk does with the cycles that its path closes.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/accelerate"
	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/refute/recur"
	"github.com/t2verify/t2verify/engine/internal/search/witness"
)

// A suffix is what is known of one sequence of rules. The suffixes form a tree that is read from the
// end of a path backwards.
type suffix struct {
	longer map[*flow.Rule]*suffix
	rule   *flow.Rule // the sequence as one rule; nil if that is too large
	// For a sequence that is a cycle: how often the walks have closed it, whether it can be taken
	// twice running, and the rules for many turns of it, one for each direction found.
	met         int
	repeatable  bool
	accelerated []*flow.Rule
}

// after returns the suffix that has r in front of s.
func (s *suffix) after(r *flow.Rule) *suffix {
	if s.longer[r] == nil {
		longer := &suffix{rule: r}
		if s.rule != nil {
			longer.rule = flow.Compose([]*flow.Rule{r, s.rule})
		}
		if s.longer == nil {
			s.longer = map[*flow.Rule]*suffix{}
		}
		s.longer[r] = longer
	}
	return s.longer[r]
}

const (
	longestCycle   = 48
	mostCycles     = 3 // examined at one stop
	mostDirections = 3
)

// examineCycles tries to end the search at the end of the path, by staying on a cycle for ever. It
// returns the accelerations of the shortest cycle that has any, and that cycle's length.
func (w *walker) examineCycles(ctx context.Context) (shortcuts []*flow.Rule, length int) {
	s, examined, mayRepeat := w.suffixes, 0, true
	for i := len(w.stops) - 1; i > 0 && len(w.stops)-i <= longestCycle && examined < mostCycles; i-- {
		r := w.stops[i].rule
		if s = s.after(r); s.rule == nil || ctx.Err() != nil {
			break
		}
		if mayRepeat = mayRepeat && w.mayRepeat(r); r.From != w.last().vertex || w.isRedundant(i) {
			continue
		}
		if s.met++; s.met == 1 {
			twice := s.rule.Then(s.rule)
			s.repeatable = twice != nil && !lia.Refuted(twice.Guard)
		}
		if !s.repeatable {
			continue
		}
		examined++
		// The solver's effort on one cycle grows with the logarithm of how often it is met.
		due := s.met&(s.met-1) == 0
		if due && mayRepeat && flow.Unanswered(s.rule) == 0 {
			if w.recur(ctx, s.rule); w.answer != nil {
				return nil, 0
			}
		}
		if shortcuts == nil && w.mayAccelerate && w.addsToItsLoops(i) {
			if due {
				w.accelerate(ctx, s, w.stops[i:])
			}
			shortcuts, length = s.accelerated, len(w.stops)-i
		}
	}
	return shortcuts, length
}

// isRedundant reports whether the path from its i'th rule on is only more turns of a shorter cycle.
func (w *walker) isRedundant(i int) bool {
	var rules []*flow.Rule
	for _, s := range w.stops[i:] {
		rules = append(rules, s.rule)
	}
	if len(rules) == 1 {
		return rules[0].Route.Shape == flow.Repetition
	}
	// Two halves that are the same may still matter, as when a turn flips a sign.
	for period := 1; 2*period < len(rules); period++ {
		if len(rules)%period == 0 && slices.Equal(rules[period:], rules[:len(rules)-period]) {
			return true
		}
	}
	return false
}

// addsToItsLoops reports whether the path from its i'th rule on takes some rule outside the loops
// that it accelerates. If not, accelerating it would only say the same again.
func (w *walker) addsToItsLoops(i int) bool {
	return slices.ContainsFunc(w.stops[i:], func(s *stop) bool {
		return w.bodies[s.rule] == nil && !slices.ContainsFunc(w.stops[i:], func(loop *stop) bool {
			return slices.Contains(w.bodies[loop.rule], s.rule)
		})
	})
}

// recur looks for a recurrent set of the cycle that meets the states at the end of the path.
func (w *walker) recur(ctx context.Context, cycle *flow.Rule) {
	here := recur.Context{Pool: w.Pool, Session: w.session, State: w.last().value, Fresh: w.fresh}
	var set lia.Cube
	var found bool
	w.briefly(ctx, func(ctx context.Context) { set, found = here.Cycle(ctx, cycle) })
	if !found {
		return
	}
	journal.Printf(ctx, "recurrent set at %s: %s", w.Graph.Label(cycle.From), set.Formula().Text(w.Graph.Question.Program.Name))
	strategy := witness.New(w.Graph.Question)
	node := strategy.Node(w.Graph.Vertices[cycle.From].Location, set.Formula())
	strategy.Connect(node, cycle, node)
	w.conclude(ctx, strategy, set.Formula(), node)
}

func (w *walker) accelerate(ctx context.Context, s *suffix, turn []*stop) {
	if len(s.accelerated) == mostDirections {
		return
	}
	many := accelerate.Counting(s.rule)
	if many == nil {
		w.briefly(ctx, func(ctx context.Context) { many = accelerate.From(ctx, w.session, s.rule, w.last().value, w.fresh) })
	}
	if many != nil && !slices.ContainsFunc(s.accelerated, func(r *flow.Rule) bool { return slices.EqualFunc(r.Guard, many.Guard, lia.Same) }) {
		s.accelerated = append(s.accelerated, many)
		for _, step := range turn {
			w.bodies[many] = append(append(w.bodies[many], step.rule), w.bodies[step.rule]...)
		}
	}
}

// briefly gives a search about the path the time of a few queries. If that is not enough, the path
// has become too hard for the solver, and the walk ends.
func (w *walker) briefly(ctx context.Context, search func(context.Context)) {
	slice, cancel := w.Pool.WithAllowance(ctx, 4*w.limit)
	defer cancel()
	if search(slice); slice.Err() != nil {
		w.stop(ctx)
	}
}
