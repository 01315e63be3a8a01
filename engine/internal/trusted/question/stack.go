package question

// This file gives a recursive program a stack of bounded depth. Every run of the result is a real
// one, but not the other way round, so it serves only counterexamples.

import (
	"fmt"
	"maps"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/logic"
)

// WithStack returns p with the innermost calls, up to the given depth, kept in new variables. A return
// is certain there: it goes where its call came from, and restores all that is not an output. Deeper
// calls push the oldest ones out, and a run gets stuck where it would return from those. What the
// stack holds at the start does not matter, since a return only takes what its call put there.
func WithStack(p *logic.Program, depth int) (*logic.Program, error) {
	d := draftOf(p)
	column := func(name string) (slots []logic.Var) {
		for level := range depth {
			slots, d.Variables = append(slots, logic.Var(len(d.Variables))), append(d.Variables, fmt.Sprintf("%s at depth %d", name, level+1))
		}
		return slots
	}
	sites, saved := column("call"), Saved(p)
	var columns [][]logic.Var
	for _, v := range saved {
		if columns = append(columns, column(p.Name(v))); p.IsMap(v) {
			d.Maps = append(d.Maps, columns[len(columns)-1]...)
		}
	}
	for _, f := range p.Procedures() {
		for i, edge := range p.Outgoing(f.Exit) {
			site := logic.Num(int64(edge) + 1)
			enter, back := &d.Transitions[p.Outgoing(f.Calls[i].From)[0]], &d.Transitions[edge]
			enter.Updates = push(sites, site)
			*back = logic.Transition{From: back.From, To: back.To, Position: back.Position, Guard: logic.Eq(sites[0].Term(), site), Updates: pop(sites)}
			for j, v := range saved {
				enter.Updates = append(enter.Updates, push(columns[j], v.Term())...)
				if back.Updates = append(back.Updates, pop(columns[j])...); !slices.Contains(f.Outputs, v) {
					back.Updates = append(back.Updates, logic.Update{Var: v, Value: columns[j][0].Term()})
				}
			}
		}
	}
	return logic.NewProgram(d)
}

// returnsUncalled reports whether the graph leads from the start to an exit with every call stepped over.
func returnsUncalled(p *logic.Program) bool {
	edges := digraph.Of(p)
	for _, f := range p.Procedures() {
		for _, call := range f.Calls {
			edges[call.From] = []int{int(call.To)}
		}
	}
	distances := edges.Distances(int(p.Start()))
	return slices.ContainsFunc(p.Procedures(), func(f logic.Procedure) bool { return distances[f.Exit] >= 0 })
}

func push(slots []logic.Var, top logic.Term) (updates []logic.Update) {
	for _, v := range slots {
		updates, top = append(updates, logic.Update{Var: v, Value: top}), v.Term()
	}
	return updates
}

func pop(slots []logic.Var) []logic.Update {
	upwards := slices.Clone(slots)
	slices.Reverse(upwards)
	return push(upwards, logic.Term{})
}

// Saved returns the variables that the stack has a column for: those that an edge within some procedure assigns.
func Saved(p *logic.Program) []logic.Var {
	d := steppingOver(p, logic.Safety, make([]logic.Formula, len(p.Procedures())))
	leaving := map[logic.Location][]logic.Transition{}
	for _, t := range d.Transitions {
		leaving[t.From] = append(leaving[t.From], t)
	}
	assigned := map[logic.Var]bool{}
	var pending []logic.Location
	for _, f := range p.Procedures() {
		pending = append(pending, f.Entry)
	}
	for i := 0; i < len(pending); i++ {
		for _, t := range leaving[pending[i]] {
			pending = append(pending, t.To)
			for _, u := range t.Updates {
				assigned[u.Var] = true
			}
		}
		delete(leaving, pending[i])
	}
	return slices.Sorted(maps.Keys(assigned))
}
