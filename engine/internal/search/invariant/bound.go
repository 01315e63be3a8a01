package invariant

// This file is the linear bounds that Houdini guesses and weakens, for invariants and for summaries.

import (
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// A Bound says that a form is at least the first of its limits. The later ones are what it falls
// back to, in turn.
type Bound struct {
	Form   logic.Term
	Limits []logic.Int
}

// Bounds is a conjunction of them.
type Bounds []Bound

// Atoms returns what the bounds say now.
func (bounds Bounds) Atoms() (atoms []logic.Formula) {
	for _, b := range bounds {
		atoms = append(atoms, logic.Ge(b.Form, logic.Const(b.Limits[0])))
	}
	return atoms
}

// Admit weakens the bounds, in place, until they hold of the state. It returns those that have a limit left.
func (bounds Bounds) Admit(state logic.Valuation) Bounds {
	for i := range bounds {
		b := &bounds[i]
		for value := b.Form.Eval(state); len(b.Limits) > 0 && b.Limits[0].Cmp(value) > 0; {
			b.Limits = b.Limits[1:]
		}
	}
	return slices.DeleteFunc(bounds, func(b Bound) bool { return len(b.Limits) == 0 })
}
