// Package path encodes loop-free paths in static single assignment form. A value is worked out only
// when something asks for it, so the cost does not depend on how many variables the program has.
package path

import (
	"maps"

	"github.com/t2verify/t2verify/engine/internal/trusted/box"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// An Encoder names values with new variables, which are negative. The state where the paths begin
// keeps the program's own variables. Whatever that state is, the new variables have values that
// satisfy all the facts and describe any one path.
type Encoder struct {
	question *question.Question
	known    Known
	facts    []logic.Formula
	assumed  []logic.Formula // what is known of real runs; it may speak of every cell
	fixed    box.Box         // has the values of the variables at the beginning, where they are known
	count    int
	ground   *ground.Grounder
}

// New returns an encoder for the paths of real runs from a location of q's program.
func New(q *question.Question, known Known, source logic.Location) *Encoder {
	e := &Encoder{question: q, known: known}
	e.ground = ground.New(e.Fresh)
	e.assumed = []logic.Formula{known.at[e.origin(source)]}
	return e
}

// Within says that the query will require f of the state where the paths begin. The values that f fixes are
// then worked into the paths, which leaves the solver less to do, and often nothing.
func (e *Encoder) Within(f logic.Formula) { e.fixed, _ = box.Around(f) }

func (e *Encoder) origin(l logic.Location) logic.Location {
	if e.question.Origin == nil {
		return question.Nowhere
	}
	return e.question.Origin(l)
}

// Plain returns f without memory and bit operations. Their values are pinned down by [Encoder.Query].
func (e *Encoder) Plain(f logic.Formula) logic.Formula { return e.ground.Formula(f) }

// PlainTerm is [Encoder.Plain] for a number.
func (e *Encoder) PlainTerm(t logic.Term) logic.Term { return e.ground.Term(t) }

// Query returns a formula over integers that is satisfiable if f is true of some path, and a second one
// that says more of its bit operations. It is the last use of the encoder.
func (e *Encoder) Query(f logic.Formula) (query, exactly logic.Formula) {
	if f = logic.And(append(e.facts, f)...); f.IsFalse() {
		return f, logic.True()
	}
	f = e.Plain(f)
	e.ground.Assume(logic.And(e.assumed...))
	return logic.And(append(e.ground.Facts(), f)...), e.ground.Exactly()
}

// table returns a new variable for the map that the definition gives.
func (e *Encoder) table(definition ground.Definition) logic.Term {
	m := e.Fresh()
	v, _ := m.Variable()
	e.ground.Define(v, definition)
	return m
}

// Fresh returns a new variable.
func (e *Encoder) Fresh() logic.Term {
	e.count++
	return logic.LocalVar(e.count - 1).Term()
}

// Name returns a term equal to t that is safe to copy.
func (e *Encoder) Name(t logic.Term) logic.Term {
	if _, small := t.Constant().Int64(); small && len(t.Operations()) == 0 && len(t.Monomials()) <= 8 {
		return t
	}
	if _, written := t.Written(); written {
		return e.table(t.Read)
	}
	v := e.Fresh()
	e.facts = append(e.facts, logic.Eq(v, t))
	return v
}

// flag returns an atom that implies f.
func (e *Encoder) flag(f logic.Formula) logic.Formula {
	if f.IsAtom() || len(f.Operands()) == 0 {
		return f
	}
	atom := logic.Gt(e.Fresh(), logic.Term{})
	e.facts = append(e.facts, logic.Implies(atom, f))
	return atom
}

// A Point is a place on the paths. One without arrivals is their beginning, or is [Point.settled].
type Point struct {
	*Encoder
	Location logic.Location
	arrivals []*arrival
	// Reached is true if some path leads here.
	Reached logic.Formula
	values  map[logic.Var]logic.Term
	pairs   map[int]logic.Term
}

// An arrival is one transition, taken from a point.
type arrival struct {
	from       *Point
	transition *logic.Transition
	locals     []logic.Term
	taken      logic.Formula
}

// step encodes t from p, with choose giving the values of its Chosen locals in turn.
func (p *Point) step(t *logic.Transition, choose func() logic.Term) *arrival {
	a := &arrival{from: p, transition: t}
	for _, local := range t.Locals {
		switch local.Role {
		case logic.Chosen:
			a.locals = append(a.locals, choose())
		case logic.Defined:
			a.locals = append(a.locals, p.Name(local.Value.Substitute(a.before)))
		case logic.Abstracted:
			self := logic.LocalVar(len(a.locals))
			a.locals = append(a.locals, p.Fresh())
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
	return a.from.Value(v)
}

// point returns the place that the arrivals lead to. If there are several, each one's taken must
// be a formula that can be false while another's is true.
func (e *Encoder) point(arrivals ...*arrival) *Point {
	p := &Point{Encoder: e, arrivals: arrivals, values: map[logic.Var]logic.Term{}, pairs: map[int]logic.Term{}}
	if len(arrivals) > 0 {
		p.Location = arrivals[0].transition.To
	}
	return p
}

// Value is the substitution that makes a formula speak of the state at p.
func (p *Point) Value(v logic.Var) (logic.Term, bool) {
	if _, known := p.values[v]; !known {
		if len(p.arrivals) == 0 {
			if value, isFixed := p.fixed.Value(v); isFixed {
				return value, true
			}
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
			unchanged, _ := a.from.Value(v)
			return unchanged
		})
	}
	return p.values[v], true
}

// Pair returns 1 if the path to p has met the pair's response, else -1 if it has met its request,
// else 0. That makes the pair a rank component whose value is 0 at the beginning.
func (p *Point) Pair(i int) logic.Term {
	if _, known := p.pairs[i]; !known && len(p.arrivals) > 0 {
		p.pairs[i] = p.join(p.eitherNumber, func(a *arrival) logic.Term {
			pair, earlier := p.question.Pairs[i], a.from.Pair(i)
			meets := func(c question.Condition) logic.Formula { return c(a.transition.From).Substitute(a.from.Value) }
			return logic.If(logic.Or(meets(pair.Response), logic.Gt(earlier, logic.Term{})), logic.Num(1),
				logic.If(meets(pair.Request), logic.Num(-1), earlier))
		})
	}
	return p.pairs[i]
}

// Follow encodes one path as a counterexample takes it, with choose giving the values of the Chosen locals
// of the i'th step in turn. The end is Reached if the real program is sure to have the path.
func (e *Encoder) Follow(steps []int, choose func(i int) func() logic.Term) *Point {
	var conditions []logic.Formula
	at := e.point()
	for i, step := range steps {
		if i%longestChain == longestChain-1 {
			at = at.settled()
		}
		a := at.step(&e.question.Program.Transitions()[step], choose(i))
		if returned := e.returned(a); !returned.IsTrue() {
			called := logic.Gt(e.Fresh(), logic.Term{})
			e.facts = append(e.facts, logic.Implies(logic.And(conditions...), called))
			e.assume(called, returned)
		}
		conditions, at = append(conditions, a.taken, a.transition.Sure.Substitute(a.before)), e.point(a)
	}
	at.Reached = logic.And(conditions...)
	return at
}

// longestChain is how many steps of a move may wait to be worked out, which takes stack for each.
const longestChain = 1024

// settled returns a point for the same state that needs no earlier one. Only one path may lead to p.
func (p *Point) settled() *Point {
	first := p
	for ; len(first.arrivals) > 0; first = first.arrivals[0].from {
		for _, u := range first.arrivals[0].transition.Updates {
			p.Value(u.Var)
		}
	}
	for i := range p.question.Pairs {
		p.Pair(i)
	}
	settled := p.point()
	maps.Copy(settled.values, first.values)
	maps.Copy(settled.values, p.values)
	settled.Location, settled.pairs = p.Location, p.pairs
	return settled
}

func (p *Point) join(either func([]logic.Term) logic.Term, of func(*arrival) logic.Term) logic.Term {
	values := make([]logic.Term, len(p.arrivals))
	agree := true
	for i, a := range p.arrivals {
		values[i] = of(a)
		agree = agree && values[i].Compare(values[0]) == 0
	}
	if agree {
		return p.Name(values[0])
	}
	return either(values)
}

// eitherMap returns the value for the first arrival that is taken.
func (p *Point) eitherMap(values []logic.Term) logic.Term {
	return p.table(func(object, offset logic.Term) logic.Term {
		cell := values[len(values)-1].Read(object, offset)
		for i := len(values) - 2; i >= 0; i-- {
			cell = logic.If(p.arrivals[i].taken, values[i].Read(object, offset), cell)
		}
		return cell
	})
}

// eitherNumber returns the value for the arrival that is taken.
func (p *Point) eitherNumber(values []logic.Term) logic.Term {
	joined := p.Fresh()
	for i, a := range p.arrivals {
		p.facts = append(p.facts, logic.Implies(a.taken, logic.Eq(joined, values[i])))
	}
	return joined
}

// WithGhosts returns the substitution for the state at p in which the ghosts have new values.
func (p *Point) WithGhosts(ghosts []logic.Update) logic.Substitution {
	values := map[logic.Var]logic.Term{}
	for _, u := range ghosts {
		values[u.Var] = u.Value
	}
	return func(v logic.Var) (logic.Term, bool) {
		if int(v) < len(p.question.Program.Variables()) {
			return p.Value(v)
		}
		value, updated := values[v]
		return value, updated
	}
}
