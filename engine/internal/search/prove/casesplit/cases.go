package casesplit

// This file has the refinements: by what is known on arrival, which is partial evaluation
// (Doménech, Gallagher and Genaim, TPLP 2019), and by a partition of the states.

import (
	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
)

// ByKnowledge gives a vertex a case for each set of the properties that a rule can establish.
func ByKnowledge(g *flow.Graph, properties []logic.Formula) Refinement {
	return func(r *flow.Rule, before lia.Cube) []Case {
		to := g.Vertices[r.To]
		var established []logic.Formula
		for _, f := range lia.Cube(properties).Filter(to.IsLive) {
			if !to.Invariant.Shows(f) && lia.Entails(before, f.Substitute(r.Value)) {
				established = append(established, f)
			}
		}
		return []Case{{Invariant: lia.NewCube(established...)}}
	}
}

// ByParts gives a vertex a case for each part of a partition of the states, if it has their variables.
func ByParts(g *flow.Graph, parts []logic.Formula) Refinement {
	return func(r *flow.Rule, _ lia.Cube) (cases []Case) {
		if len(lia.Cube(parts).Filter(g.Vertices[r.To].IsLive)) < len(parts) {
			return []Case{{}}
		}
		for _, part := range parts {
			cases = append(cases, Case{Guard: lia.NewCube(part.Substitute(r.Value)), Invariant: lia.NewCube(part)})
		}
		return cases
	}
}
