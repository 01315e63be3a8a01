package invariant

// This file lets the linear analyses serve a graph that has products.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
)

// Strengthen returns g with the invariants that an analysis finds for its linear relaxation, and
// without the rules that they rule out. A rule with products or wraps stays while any case of its route does.
func Strengthen(g *flow.Graph, analyse func(linear *flow.Graph)) *flow.Graph {
	linear := g.Linear()
	analyse(linear)
	rules, routes := map[*flow.Rule]bool{}, map[*flow.Route]bool{}
	for _, r := range linear.Rules {
		rules[r], routes[r.Route] = true, true
	}
	linear.Rules = slices.DeleteFunc(slices.Clone(g.Rules), func(r *flow.Rule) bool {
		return !rules[r] && (r.IsLinear() && len(wrapsOf(r)) == 0 || !routes[r.Route])
	})
	return linear
}
