// Package question reduces every property to one form: does a program have a bad run?
//
// The checker builds its questions here, so this package is trusted and holds no search.
package question

import (
	"github.com/t2verify/t2verify/logic"
)

// Nowhere is the Target of a question that has none.
const Nowhere logic.Location = -1

// A Question asks from which states a program has a bad run: one that reaches Target, or that is
// infinite and fair. A run that gets stuck elsewhere is not bad.
type Question struct {
	Program *logic.Program
	Target  logic.Location
	Pairs   []Pair
	// Origin, if not nil, gives the location of the checked program that one of Program stands for, or
	// Nowhere. What holds whenever a real run is at the former may be assumed at the latter.
	Origin func(logic.Location) logic.Location
}

// itself is the Origin of a program that adds its own locations, if any, after those of the checked one.
func itself(l logic.Location) logic.Location { return l }

// A Condition gives a formula over the variables for each location.
type Condition func(logic.Location) logic.Formula

// A Pair is a Streett condition. An infinite run is fair if, for every pair, it meets Response
// infinitely often or Request only finitely often.
type Pair struct {
	Request, Response Condition
}

// Everywhere returns the condition that is f at every location.
func Everywhere(f logic.Formula) Condition {
	return func(logic.Location) logic.Formula { return f }
}

// Termination asks for a fair infinite run.
func Termination(p *logic.Program, fairness []logic.Fairness) *Question {
	q := &Question{Program: p, Target: Nowhere, Origin: itself}
	for _, pair := range fairness {
		q.Pairs = append(q.Pairs, Pair{Propositional(pair.Request), Propositional(pair.Response)})
	}
	return q
}

// Reachability asks for a run that reaches the target. Its one pair makes every infinite run unfair.
func Reachability(p *logic.Program, target logic.Location) *Question {
	return &Question{Program: p, Target: target, Origin: itself, Pairs: []Pair{{Everywhere(logic.True()), Everywhere(logic.False())}}}
}

// Propositional returns the meaning of a formula that has no temporal operator or path quantifier.
func Propositional(t *logic.Temporal) Condition {
	return func(l logic.Location) logic.Formula {
		operands := make([]logic.Formula, len(t.Operands))
		for i, operand := range t.Operands {
			operands[i] = Propositional(operand)(l)
		}
		switch t.Connective {
		case logic.At:
			if l == t.Location {
				return logic.True()
			}
			return logic.False()
		case logic.Negation:
			return logic.Not(operands[0])
		case logic.Both:
			return logic.And(operands...)
		case logic.Either:
			return logic.Or(operands...)
		default:
			return t.Condition
		}
	}
}
