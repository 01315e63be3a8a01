package explain

// This file plays one move of an existential argument. Values are terms, so that the same code
// takes a concrete step and states what many turns of a loop have in common.

import (
	"maps"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// A store gives variables and ghosts their values. One that it lacks is 0, and one whose value
// mentions a variable of the program is not known.
type store map[logic.Var]logic.Term

func (s store) value(v logic.Var) (logic.Term, bool) { return s[v], true }

// with returns the substitution that reads locals from the list, and all else from s.
func (s store) with(locals *[]logic.Term) logic.Substitution {
	return func(v logic.Var) (logic.Term, bool) {
		if i, local := v.Local(); local {
			return (*locals)[i], true
		}
		return s[v], true
	}
}

// mostBits bounds the values that are worked out, since squaring doubles their length at each step.
const mostBits = 4096

// updated returns s after the updates, whose values are read through the substitution.
func (s store) updated(updates []logic.Update, read logic.Substitution) store {
	if len(updates) == 0 {
		return s
	}
	next := maps.Clone(s)
	for _, u := range updates {
		value := u.Value.Substitute(read)
		if lia.Mentions(value, func(v logic.Var) bool { return v >= 0 }) || value.Constant().Big().BitLen() > mostBits {
			value = u.Var.Term()
		}
		next[u.Var] = value
	}
	return next
}

// A visit is a state on the way, and the transition that led to it.
type visit struct {
	location   logic.Location
	values     store
	transition int       // or none
	skipped    logic.Int // turns of a loop
	node       int       // where the move to here began
}

const none = -1

// A played move has been applied to a store.
type played struct {
	works      logic.Formula // the move is possible and keeps the argument's promises
	after      store
	visits     []visit
	abstracted []logic.Term
}

// play applies a move of a node. Pick gives the i'th abstracted value, from what is known of it as
// a formula over LocalVar(0).
func play(q *question.Question, x *argument.Existential, node, move int, before store, pick func(i int, known func() logic.Formula) logic.Term) played {
	from := &x.Nodes[node]
	m := from.Moves[move]
	var lets []logic.Term
	for _, t := range m.Lets {
		lets = append(lets, t.Substitute(before.with(&lets)))
	}
	p := played{after: before}
	var conditions []logic.Formula
	requests, responses := make([][]logic.Formula, len(q.Pairs)), make([][]logic.Formula, len(q.Pairs))
	for _, step := range m.Steps {
		t := &q.Program.Transitions()[step.Transition]
		for i, pair := range q.Pairs {
			requests[i] = append(requests[i], pair.Request(t.From).Substitute(p.after.value))
			responses[i] = append(responses[i], pair.Response(t.From).Substitute(p.after.value))
		}
		var locals []logic.Term
		read, choices := p.after.with(&locals), step.Choices
		for i, local := range t.Locals {
			switch local.Role {
			case logic.Chosen:
				locals, choices = append(locals, choices[0].Substitute(before.with(&lets))), choices[1:]
			case logic.Defined:
				locals = append(locals, local.Value.Substitute(read))
			case logic.Abstracted:
				locals = append(locals, logic.LocalVar(0).Term())
				locals[i] = pick(len(p.abstracted), func() logic.Formula { return local.Given.Substitute(read) })
				p.abstracted = append(p.abstracted, locals[i])
				if given := local.Given.Substitute(read); !lia.Mentions(given, func(v logic.Var) bool { return v >= 0 }) {
					conditions = append(conditions, given)
				}
			}
		}
		conditions = append(conditions, t.Guard.Substitute(read))
		p.after = p.after.updated(t.Updates, read)
		p.visits = append(p.visits, visit{location: t.To, values: p.after, transition: step.Transition, node: node})
	}
	p.after = p.after.updated(m.Ghosts, before.with(&lets))
	to := &x.Nodes[m.To]
	conditions = append(conditions, to.Formula.Substitute(p.after.value))
	for i := range q.Pairs {
		if to.Location != q.Target {
			idle := logic.Not(logic.Or(requests[i]...))
			conditions = append(conditions, logic.Or(append(responses[i], falls(from.Ranks[i], to.Ranks[i], before, p.after, idle))...))
		}
	}
	p.works = logic.And(conditions...)
	return p
}

// falls says that the rank falls from one store to the other, or that it does not rise and
// otherwise holds. A shorter rank counts as padded with zeros.
func falls(from, to []logic.Term, before, after store, otherwise logic.Formula) logic.Formula {
	padding := make([]logic.Term, max(len(from), len(to)))
	from, to = slices.Concat(from, padding), slices.Concat(to, padding)
	for i := range slices.Backward(padding) {
		a, b := from[i].Substitute(before.value), to[i].Substitute(after.value)
		otherwise = logic.Or(logic.And(logic.Ge(a, logic.Term{}), logic.Gt(a, b)), logic.And(logic.Ge(a, b), otherwise))
	}
	return otherwise
}
