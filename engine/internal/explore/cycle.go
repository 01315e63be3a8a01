package explore

// This file is what the walk does with the cycles that its path closes.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/accelerate"
	"github.com/t2verify/t2verify/engine/internal/flow"
	"github.com/t2verify/t2verify/engine/internal/journal"
	"github.com/t2verify/t2verify/engine/internal/lia"
	"github.com/t2verify/t2verify/engine/internal/recur"
	"github.com/t2verify/t2verify/engine/internal/witness"
)

// A cycle is what is known of one sequence of rules. The cycles form a tree that is read from the
// end of a path backwards.
type cycle struct {
	longer map[*flow.Rule]*cycle
	met    int
	rule   *flow.Rule // the sequence as one rule, once met; nil if it cannot be taken twice
	// accelerated holds the rules for many turns, one for each direction found.
	accelerated []*flow.Rule
}

// A recurrence is a set of states from which a cycle can be taken for ever.
type recurrence struct {
	set   lia.Cube
	cycle *flow.Rule
}

const (
	longestCycle = 64
	mostTurns    = 3 // how many earlier visits of a vertex begin a cycle
)

// examineCycles tries to end the search at the end of the path. Failing that it returns the
// accelerated rules to take next.
func (w *walker) examineCycles(ctx context.Context) (shortcuts []*flow.Rule) {
	for _, known := range w.sets[w.last().vertex] {
		if w.enter(ctx, known); w.answer != nil {
			return nil
		}
	}
	var rules []*flow.Rule
	node, turns := w.cycles, 0
	for i := len(w.stops) - 1; i > 0 && len(rules) < longestCycle && turns < mostTurns; i-- {
		r := w.stops[i].rule
		if rules = slices.Insert(rules, 0, r); node.longer[r] == nil {
			if node.longer == nil {
				node.longer = map[*flow.Rule]*cycle{}
			}
			node.longer[r] = &cycle{}
		}
		if node = node.longer[r]; r.From != w.last().vertex {
			continue
		}
		if r.Route.Shape == flow.Repetition {
			continue // the cycle is not whole without the turn that was accelerated
		}
		if turns++; isCovered(rules) {
			continue
		}
		if node.met++; node.met == 1 {
			node.rule = repeatable(rules)
		}
		if node.rule == nil {
			continue
		}
		// The solver's effort on one cycle grows with the logarithm of how often it is met.
		due := node.met&(node.met-1) == 0
		if due && flow.Unanswered(rules...) == 0 && !slices.ContainsFunc(rules, func(r *flow.Rule) bool { return !w.mayRepeat(r) }) {
			if w.recur(ctx, node.rule); w.answer != nil {
				return nil
			}
		}
		if shortcuts == nil && w.last().rule.Route.Shape != flow.Repetition {
			if due {
				w.accelerate(ctx, node)
			}
			shortcuts = node.accelerated
		}
	}
	return shortcuts
}

// isCovered reports whether the rules are one turn of a loop followed by its acceleration.
func isCovered(rules []*flow.Rule) bool {
	last := rules[len(rules)-1]
	return last.Route.Shape == flow.Repetition && len(rules) > 1 && !slices.ContainsFunc(rules[1:len(rules)-1], func(r *flow.Rule) bool { return r.From == last.From })
}

func repeatable(rules []*flow.Rule) *flow.Rule {
	whole := flow.Compose(rules)
	if whole == nil {
		return nil
	}
	if twice := whole.Then(whole); twice == nil || lia.Refuted(twice.Guard) {
		return nil
	}
	return whole
}

func (w *walker) recur(ctx context.Context, r *flow.Rule) {
	here := recur.Context{Pool: w.Pool, Session: w.session, State: w.last().value, Fresh: w.fresh}
	if set, found := here.Cycle(ctx, r); found {
		journal.Printf(ctx, "recurrent set at %s: %s", w.Graph.Label(r.From), set.Formula().Text(w.Graph.Question.Program.Name))
		w.enter(ctx, recurrence{set, r})
	}
}

func (w *walker) enter(ctx context.Context, known recurrence) {
	strategy := witness.New(w.Graph.Question)
	node := strategy.Node(w.Graph.Vertices[known.cycle.From].Location, known.set.Formula())
	strategy.Connect(node, known.cycle, node)
	w.conclude(ctx, strategy, known.set.Formula(), node)
}

func (w *walker) accelerate(ctx context.Context, c *cycle) {
	many := accelerate.Counting(c.rule)
	if many == nil {
		many = accelerate.From(ctx, w.session, c.rule, w.last().value, w.fresh)
	}
	if many != nil && len(c.accelerated) < 3 && !slices.ContainsFunc(c.accelerated, func(r *flow.Rule) bool { return r.Guard.Formula().Compare(many.Guard.Formula()) == 0 }) {
		c.accelerated = append(c.accelerated, many)
	}
}
