package rank

// This file removes rules from loops until no ranking function takes any more (the preprocessing
// of Brockschmidt, Cook and Fuhs, CAV 2013).

import (
	"context"
	"math/bits"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
)

// Remove ranks as much of the open loops as it can, with functions of up to the given number of
// phases. With none it does not use the solver.
func (s Synthesis) Remove(ctx context.Context, p *Progress, phases int) {
	defer journal.Phase(ctx, "ranking")()
	queue := slices.Clone(p.Open)
	for p.Open = nil; len(queue) > 0; queue = queue[1:] {
		if smaller, ok := s.shrink(ctx, p, queue[0], phases); ok {
			queue = append(queue, smaller...)
		} else {
			p.Open = append(p.Open, queue[0])
		}
	}
}

func (s Synthesis) shrink(ctx context.Context, p *Progress, loop Loop, phases int) ([]Loop, bool) {
	if ctx.Err() != nil {
		return nil, false
	}
	if unanswered := flow.Unanswered(loop...); unanswered != 0 {
		return p.dropUnfair(loop, bits.TrailingZeros64(uint64(unanswered))), true
	}
	f, remaining := ByGuard(ctx, p.Graph, loop)
	functions := []Function{f}
	for depth := 1; f == nil && depth <= phases; depth++ {
		if functions, remaining = s.Nested(ctx, p.Graph, loop, depth); functions != nil {
			f = functions[0]
		}
	}
	if f == nil {
		return nil, false
	}
	if journal.Logging(ctx) {
		at := loop[0].From
		var terms []string
		for _, f := range functions {
			terms = append(terms, f[at].Text(p.Graph.Question.Program.Name))
		}
		journal.Printf(ctx, "rank (%s) at %s removes %d of %d rules", strings.Join(terms, ", "), p.Graph.Label(at), len(loop)-len(remaining), len(loop))
	}
	return p.Apply(loop, functions, remaining), true
}

// dropUnfair closes the rules that request a pair to which the loop never responds.
func (p *Progress) dropUnfair(loop Loop, pair int) []Loop {
	vertices := flow.Ends(loop)
	for _, v := range vertices {
		p.Extend(v, argument.Component{IsPair: true, Pair: pair})
	}
	return p.Separate(vertices, slices.DeleteFunc(slices.Clone(loop), func(r *flow.Rule) bool { return r.Requests&(1<<pair) != 0 }))
}
