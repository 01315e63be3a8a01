// This file writes a safety problem as Horn clauses, with one predicate for each location.

package export

import (
	"slices"
	"strconv"

	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

// CHC writes clauses that are satisfiable exactly if no run of p reaches the location.
func CHC(p *logic.Program, bad logic.Location) string {
	state := make([]logic.Term, len(p.Variables()))
	for v := range state {
		state[v] = logic.Var(v).Term()
	}
	at := func(l logic.Location) []smtlib.Application {
		return []smtlib.Application{{Predicate: int(l), Arguments: state}}
	}
	system := smtlib.HornSystem{
		Arities: slices.Repeat([]int{len(state)}, len(p.Locations())),
		Clauses: []smtlib.HornClause{{Head: &at(p.Start())[0]}},
	}
	for _, t := range p.Transitions() {
		// The CHC competition's format allows only distinct variables as arguments.
		conjuncts, after := []logic.Formula{relation(t)}, slices.Clone(state)
		for _, u := range t.Updates {
			after[u.Var] = (u.Var + logic.Var(len(state))).Term()
			conjuncts = append(conjuncts, logic.Eq(after[u.Var], u.Value))
		}
		head := &smtlib.Application{Predicate: int(t.To), Arguments: after}
		system.Clauses = append(system.Clauses, smtlib.HornClause{Body: at(t.From), Constraint: logic.And(conjuncts...), Head: head})
	}
	system.Clauses = append(system.Clauses, smtlib.HornClause{Body: at(bad)})

	var out text
	out.line("; These clauses are satisfiable exactly if no run reaches ", strconv.Quote(p.Locations()[bad].Name), ".")
	out.assumptions(p, ";")
	for l, label := range p.Locations() {
		out.line("; predicate ", strconv.Itoa(l), " is the location ", strconv.Quote(label.Name))
	}
	for v, name := range p.Variables() {
		out.line("; ", logic.Var(v).String(), " is the variable ", strconv.Quote(name))
	}
	return out.String() + system.Script()
}
