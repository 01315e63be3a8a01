package proof

// This file encodes loop-free paths in static single assignment form. A value is worked out only
// when something asks for it, so the cost does not depend on how many variables the program has.

import (
	"maps"

	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// An encoder names values with new variables, which are negative. The state where the paths begin
// keeps the program's own variables. Whatever that state is, the new variables have values that
// satisfy all the facts and describe any one path.
type encoder struct {
	question *question.Question
	facts    []logic.Formula
	count    int
	ground   *ground.Grounder
}

func newEncoder(q *question.Question) *encoder {
	e := &encoder{question: q}
	e.ground = ground.New(e.fresh)
	return e
}

// table returns a new variable for the map that the definition gives.
func (e *encoder) table(definition ground.Definition) logic.Term {
	m := e.fresh()
	v, _ := m.Variable()
	e.ground.Define(v, definition)
	return m
}

func (e *encoder) fresh() logic.Term {
	e.count++
	return logic.LocalVar(e.count - 1).Term()
}

// name returns a term equal to t that is safe to copy.
func (e *encoder) name(t logic.Term) logic.Term {
	if _, small := t.Constant().Int64(); small && len(t.Operations()) == 0 && len(t.Monomials()) <= 8 {
		return t
	}
	if _, written := t.Written(); written {
		return e.table(t.Read)
	}
	v := e.fresh()
	e.facts = append(e.facts, logic.Eq(v, t))
	return v
}

// flag returns an atom that implies f.
func (e *encoder) flag(f logic.Formula) logic.Formula {
	if f.IsAtom() || len(f.Operands()) == 0 {
		return f
	}
	atom := logic.Gt(e.fresh(), logic.Term{})
	e.facts = append(e.facts, logic.Implies(atom, f))
	return atom
}

// A point is a place on the paths. One without arrivals is their beginning, or is [point.settled].
type point struct {
	*encoder
	arrivals []*arrival
	reached  logic.Formula
	values   map[logic.Var]logic.Term
	pairs    map[int]logic.Term
}

// An arrival is one transition, taken from a point.
type arrival struct {
	from       *point
	transition *logic.Transition
	locals     []logic.Term
	taken      logic.Formula
}

// step encodes t from p, with choose giving the values of its Chosen locals in turn.
func (p *point) step(t *logic.Transition, choose func() logic.Term) *arrival {
	a := &arrival{from: p, transition: t}
	for _, local := range t.Locals {
		switch local.Role {
		case logic.Chosen:
			a.locals = append(a.locals, choose())
		case logic.Defined:
			a.locals = append(a.locals, p.name(local.Value.Substitute(a.before)))
		case logic.Abstracted:
			self := logic.LocalVar(len(a.locals))
			a.locals = append(a.locals, p.fresh())
			given := ground.Granted(self, local.Given).Substitute(a.before)
			p.facts = append(p.facts, given)
		}
	}
	a.taken = t.Guard.Substitute(a.before)
	return a
}

func (a *arrival) before(v logic.Var) (logic.Term, bool) {
	if i, local := v.Local(); local {
		return a.locals[i], true
	}
	return a.from.value(v)
}

// point returns the place that the arrivals lead to. If there are several, each one's taken must
// be a formula that can be false while another's is true.
func (e *encoder) point(arrivals ...*arrival) *point {
	return &point{encoder: e, arrivals: arrivals, values: map[logic.Var]logic.Term{}, pairs: map[int]logic.Term{}}
}

// value is the substitution that makes a formula speak of the state at p.
func (p *point) value(v logic.Var) (logic.Term, bool) {
	if _, known := p.values[v]; !known {
		if len(p.arrivals) == 0 {
			return v.Term(), true
		}
		either := p.eitherNumber
		if p.question.Program.IsMap(v) {
			either = p.eitherMap
		}
		p.values[v] = p.join(either, func(a *arrival) logic.Term {
			if update, assigned := a.transition.Assigned(v); assigned {
				return update.Substitute(a.before)
			}
			unchanged, _ := a.from.value(v)
			return unchanged
		})
	}
	return p.values[v], true
}

// pair returns 1 if the path to p has met the pair's response, else -1 if it has met its request,
// else 0. That makes the pair a rank component whose value is 0 at the beginning.
func (p *point) pair(i int) logic.Term {
	if _, known := p.pairs[i]; !known && len(p.arrivals) > 0 {
		p.pairs[i] = p.join(p.eitherNumber, func(a *arrival) logic.Term {
			pair, earlier := p.question.Pairs[i], a.from.pair(i)
			meets := func(c question.Condition) logic.Formula { return c(a.transition.From).Substitute(a.from.value) }
			return logic.If(logic.Or(meets(pair.Response), logic.Gt(earlier, logic.Term{})), logic.Num(1),
				logic.If(meets(pair.Request), logic.Num(-1), earlier))
		})
	}
	return p.pairs[i]
}

// longestChain is how many steps of a move may wait to be worked out, which takes stack for each.
const longestChain = 1024

// settled returns a point for the same state that needs no earlier one. Only one path may lead to p.
func (p *point) settled() *point {
	first := p
	for ; len(first.arrivals) > 0; first = first.arrivals[0].from {
		for _, u := range first.arrivals[0].transition.Updates {
			p.value(u.Var)
		}
	}
	for i := range p.question.Pairs {
		p.pair(i)
	}
	settled := p.point()
	maps.Copy(settled.values, first.values)
	maps.Copy(settled.values, p.values)
	settled.pairs = p.pairs
	return settled
}

func (p *point) join(either func([]logic.Term) logic.Term, of func(*arrival) logic.Term) logic.Term {
	values := make([]logic.Term, len(p.arrivals))
	agree := true
	for i, a := range p.arrivals {
		values[i] = of(a)
		agree = agree && values[i].Compare(values[0]) == 0
	}
	if agree {
		return p.name(values[0])
	}
	return either(values)
}

// eitherMap returns the value for the first arrival that is taken.
func (p *point) eitherMap(values []logic.Term) logic.Term {
	return p.table(func(object, offset logic.Term) logic.Term {
		cell := values[len(values)-1].Read(object, offset)
		for i := len(values) - 2; i >= 0; i-- {
			cell = logic.If(p.arrivals[i].taken, values[i].Read(object, offset), cell)
		}
		return cell
	})
}

// eitherNumber returns the value for the arrival that is taken.
func (p *point) eitherNumber(values []logic.Term) logic.Term {
	joined := p.fresh()
	for i, a := range p.arrivals {
		p.facts = append(p.facts, logic.Implies(a.taken, logic.Eq(joined, values[i])))
	}
	return joined
}

// withGhosts returns the substitution for the state at p in which the ghosts have new values.
func (p *point) withGhosts(ghosts []logic.Update) logic.Substitution {
	values := map[logic.Var]logic.Term{}
	for _, u := range ghosts {
		values[u.Var] = u.Value
	}
	return func(v logic.Var) (logic.Term, bool) {
		if int(v) < len(p.question.Program.Variables()) {
			return p.value(v)
		}
		value, updated := values[v]
		return value, updated
	}
}

// A change is a rank component's value before and after a step.
type change struct{ before, after logic.Term }

// falls says that some component is non-negative and drops while no earlier one rises, or else
// that none rises and otherwise holds.
func falls(changes []change, otherwise logic.Formula) logic.Formula {
	result := otherwise
	for i := len(changes) - 1; i >= 0; i-- {
		c := changes[i]
		drops := logic.And(logic.Ge(c.before, logic.Term{}), logic.Gt(c.before, c.after))
		result = logic.Or(drops, logic.And(logic.Ge(c.before, c.after), result))
	}
	return result
}
