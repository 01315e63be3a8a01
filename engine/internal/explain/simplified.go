package explain

// This file turns the graph that the engines search back into a program, so that it can be drawn.

import (
	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/logic"
)

// Program returns g as a program over the variables of its question. Its locations are g's vertices.
func Program(g *flow.Graph) (*logic.Program, error) {
	p := g.Question.Program
	draft := logic.Draft{File: p.File(), Variables: p.Variables()}
	locations := map[int]logic.Location{}
	locate := func(v int) logic.Location {
		if _, known := locations[v]; !known {
			label := logic.Label{Name: g.Label(v)}
			if v == flow.Target {
				label = p.Locations()[g.Question.Target]
			}
			locations[v], draft.Locations = logic.Location(len(draft.Locations)), append(draft.Locations, label)
		}
		return locations[v]
	}
	draft.Start = locate(flow.Entry)
	for _, r := range g.Rules {
		draft.Transitions = append(draft.Transitions, logic.Transition{
			From: locate(r.From), To: locate(r.To),
			Locals: make([]logic.Local, r.Temps), Guard: r.Guard.Formula(), Updates: append([]logic.Update(nil), r.Updates...),
		})
	}
	return logic.NewProgram(draft)
}
