package automaton

// This file puts a path formula into negation normal form, with equal subformulas shared.

import (
	"slices"

	"github.com/t2verify/t2verify/logic"
)

type operator uint8

const (
	constant operator = iota // true, unless the literal is negated
	literal
	and
	or
	next
	until
	weakUntil
)

// A formula's operands are numbers in [translator.formulas].
type formula struct {
	operator    operator
	literal     Literal
	left, right int
}

// The numbers of the two constants.
const (
	always = iota
	never
)

func (t *translator) intern(f formula) int {
	number, known := t.numbers[f]
	if !known {
		number = len(t.formulas)
		t.numbers[f], t.formulas = number, append(t.formulas, f)
	}
	return number
}

// A sign says whether a formula is meant as it stands or negated.
type sign bool

const (
	plain   sign = false
	negated sign = true
)

func (t *translator) normalise(f *logic.Temporal, s sign) int {
	switch {
	case f.Connective == logic.Negation:
		return t.normalise(f.Operands[0], !s)
	case f.Connective == logic.Holds && len(f.Condition.Operands()) == 0 && !f.Condition.IsAtom():
		return t.intern(formula{operator: constant, literal: Literal{Negated: f.Condition.IsTrue() == (s == negated)}})
	case t.isState(f):
		return t.intern(formula{operator: literal, literal: Literal{Atom: t.atom(f), Negated: s == negated}})
	}
	left := t.normalise(f.Operands[0], s)
	switch f.Connective {
	case logic.Next:
		return t.intern(formula{operator: next, left: left}) // its own dual, since every path is infinite
	case logic.Finally, logic.Globally:
		if (f.Connective == logic.Finally) == (s == plain) {
			return t.intern(formula{operator: until, left: always, right: left})
		}
		return t.intern(formula{operator: weakUntil, left: left, right: never})
	default:
		return t.binary(f.Connective, left, t.normalise(f.Operands[1], s), s)
	}
}

// binary joins two operands that already have the sign.
func (t *translator) binary(c logic.Connective, left, right int, s sign) int {
	if c == logic.Both || c == logic.Either {
		if (c == logic.Both) == (s == plain) {
			return t.intern(formula{operator: and, left: left, right: right})
		}
		return t.intern(formula{operator: or, left: left, right: right})
	}
	if s == negated {
		// !(p U q) is !q W (!p && !q), and likewise with U and W exchanged.
		left, right = right, t.intern(formula{operator: and, left: left, right: right})
	}
	if (c == logic.Until) == (s == plain) {
		return t.intern(formula{operator: until, left: left, right: right})
	}
	return t.intern(formula{operator: weakUntil, left: left, right: right})
}

func (t *translator) isState(f *logic.Temporal) bool {
	state, known := t.states[f]
	if !known {
		switch f.Connective {
		case logic.Holds, logic.At, logic.All, logic.Exists:
			state = true
		case logic.Negation, logic.Both, logic.Either:
			state = t.isState(f.Operands[0]) && t.isState(f.Operands[len(f.Operands)-1])
		default:
		}
		t.states[f] = state
	}
	return state
}

func (t *translator) atom(f *logic.Temporal) int {
	if t.spend(len(t.atoms)) {
		if i := slices.IndexFunc(t.atoms, func(g *logic.Temporal) bool { return same(f, g) }); i >= 0 {
			return i
		}
	}
	t.atoms = append(t.atoms, f)
	return len(t.atoms) - 1
}

func same(f, g *logic.Temporal) bool {
	switch {
	case f.Connective != g.Connective:
		return false
	case f.Connective == logic.Holds:
		return f.Condition.Compare(g.Condition) == 0
	case f.Connective == logic.At:
		return f.Location == g.Location
	}
	return slices.EqualFunc(f.Operands, g.Operands, same)
}
