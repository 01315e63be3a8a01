package memory

// This file guesses what the variables of a program are for, from how it uses them.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/logic"
)

// eachRead calls visit for every read that a transition makes.
func eachRead(t *logic.Transition, visit func(logic.Operation)) {
	ground.Reads(t.Guard, visit)
	for _, local := range t.Locals {
		ground.TermReads(local.Value, visit)
	}
	for _, u := range t.Updates {
		ground.TermReads(u.Value, visit)
	}
	eachWrite(t, func(_ logic.Var, w logic.Operation) {
		for _, operand := range []logic.Term{w.Left, w.Right, w.Value()} {
			if !lia.Mentions(operand, func(v logic.Var) bool { return v == logic.AnyOffset }) {
				ground.TermReads(operand, visit)
			}
		}
	})
}

// eachWrite calls visit for every write that a transition makes, with the map that it changes.
func eachWrite(t *logic.Transition, visit func(logic.Var, logic.Operation)) {
	for _, u := range t.Updates {
		for w, written := u.Value.Written(); written; w, written = w.Map().Written() {
			visit(u.Var, w)
		}
	}
}

// counters returns the variables that number new objects: a transition raises one, and writes to that object.
func counters(p *logic.Program) (found []logic.Var) {
	for i := range p.Transitions() {
		t := &p.Transitions()[i]
		eachWrite(t, func(_ logic.Var, w logic.Operation) {
			for _, m := range w.Left.Monomials() {
				value, assigned := t.Assigned(m.Var)
				if step := value.Sub(m.Var.Term()); assigned && step.IsConstant() && step.Constant().Sign() > 0 && !slices.Contains(found, m.Var) {
					found = append(found, m.Var)
				}
			}
		})
	}
	return found
}

func loopsOf(p *logic.Program) []int {
	graph := digraph.Of(p)
	component, _ := graph.Components()
	loops := slices.Repeat([]int{-1}, len(graph))
	for _, t := range p.Transitions() {
		if component[t.From] == component[t.To] {
			loops[t.From] = component[t.From]
		}
	}
	return loops
}

// varying returns the variables that some loop changes.
func (m *Model) varying() map[logic.Var]bool {
	varies := map[logic.Var]bool{}
	for _, t := range m.analysis.Transitions {
		for _, u := range t.Updates {
			varies[u.Var] = varies[u.Var] || m.loops[t.From] >= 0 && m.loops[t.From] == m.loops[t.To]
		}
	}
	return varies
}

// holders returns the variables and maps that a value in a transition may be copied from as it is.
func holders(in *logic.Transition, t logic.Term) (found []logic.Var) {
	if len(t.Monomials())+len(t.Operations()) != 1 {
		return nil
	}
	for _, m := range t.Monomials() {
		if i, local := m.Var.Local(); local {
			return holders(in, in.Locals[i].Value)
		}
		found = append(found, m.Var)
	}
	for _, o := range t.Operations() {
		switch o.Operator {
		case logic.Read:
			found = holders(in, o.Map())
		case logic.Conditional:
			found = slices.Concat(holders(in, o.Left), holders(in, o.Right))
		default:
		}
	}
	return slices.DeleteFunc(found, func(v logic.Var) bool { return v >= logic.AnyObject })
}

// objects marks the variables and maps that hold the numbers of objects.
func objects(p *logic.Program) []bool {
	return holding(p, func(access logic.Operation) logic.Term { return access.Left })
}

// offsets marks those that hold the offsets of pointers.
func offsets(p *logic.Program) []bool {
	return holding(p, func(access logic.Operation) logic.Term { return access.Right })
}

// holding marks the variables and maps that pass one part of an address around.
func holding(p *logic.Program, part func(access logic.Operation) logic.Term) []bool {
	copies := make(digraph.Graph, len(p.Variables()))
	var used []int
	for i := range p.Transitions() {
		t := &p.Transitions()[i]
		address := func(o logic.Operation) {
			for _, v := range holders(t, part(o)) {
				used = append(used, int(v))
			}
		}
		copied := func(to logic.Var, value logic.Term) {
			for _, from := range holders(t, value) {
				copies.Add(int(from), int(to))
				copies.Add(int(to), int(from))
			}
		}
		eachRead(t, address)
		eachWrite(t, func(table logic.Var, w logic.Operation) { address(w); copied(table, w.Value()) })
		for _, u := range t.Updates {
			copied(u.Var, u.Value)
		}
	}
	return each(copies.Distances(used...), func(distance int) bool { return distance >= 0 })
}

// eachAtom calls visit for every atom that a transition tests, in its guard or in a conditional.
func eachAtom(t *logic.Transition, visit func(logic.Formula)) {
	var term func(logic.Term)
	formula := func(f logic.Formula) {
		f.MapAtoms(func(atom logic.Formula) logic.Formula { visit(atom); term(atom.Term()); return atom })
	}
	term = func(t logic.Term) {
		for _, o := range t.Operations() {
			formula(o.Condition)
			term(o.Left)
			term(o.Right)
		}
	}
	formula(t.Guard)
	for _, u := range t.Updates {
		term(u.Value)
	}
}

// mostRemembered bounds how many variables are kept alive for the sake of facts.
const mostRemembered = 40

// remembered returns the variables that facts may speak of after the program's last use of them: the counter of
// objects, pointers such as that to a ring's last link, and what says where a terminator was put.
func (m *Model) remembered() []logic.Var {
	p := m.program
	found := counters(p)
	add := func(v logic.Var) {
		if v >= 0 && !p.IsMap(v) && len(found) < mostRemembered && !slices.Contains(found, v) {
			found = append(found, v)
		}
	}
	for i := range p.Transitions() {
		if t := &p.Transitions()[i]; m.loops[t.From] < 0 {
			eachWrite(t, func(_ logic.Var, w logic.Operation) {
				if w.Value().IsConstant() {
					w.Right.Visit(add)
				}
			})
		}
	}
	if m.hasLinks() {
		for v, isObject := range objects(p) {
			if isObject {
				add(logic.Var(v))
			}
		}
	}
	return found
}

// hasLinks reports whether the program makes objects by a counter, and keeps pointers in a map.
func (m *Model) hasLinks() bool {
	isObject := objects(m.program)
	return len(counters(m.program)) > 0 && slices.ContainsFunc(m.program.Maps(), func(v logic.Var) bool { return isObject[v] })
}

// rewound returns an expression about the state at l as one about the state at the head before it, as far as only
// one way leads to l and nothing is chosen on it.
func rewound[E interface {
	lia.Expression
	Substitute(logic.Substitution) E
}](m *Model, l logic.Location, e E) E {
	for range longestRewind {
		if m.analysis.Heads[l] || len(m.incoming[l]) != 1 || lia.Mentions(e, lia.IsLocal) {
			break
		}
		t := &m.analysis.Transitions[m.incoming[l][0]]
		earlier := e.Substitute(t.Assigned)
		if lia.Mentions(earlier, lia.IsLocal) || lia.Size(earlier) > largestCell {
			break
		}
		l, e = t.From, earlier
	}
	return e
}

const longestRewind = 12
