// Package box executes a program on boxes: sets of states that give each variable a range. What it
// returns always covers the true states, and on single states of a program without memory it is exact.
//
// The checker uses it to tell which paths leave a node and which nodes they can reach, so it is trusted.
// This file says what terms and formulas come to in a box.
package box

import (
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// A Bound confines a variable to a range, which is neither empty nor everything.
type Bound struct {
	Var logic.Var
	Range
}

// A Box is some bounds in order of their variables. It is never empty, and never changed.
type Box []Bound

func (b Box) find(v logic.Var) (int, bool) {
	low, high := 0, len(b)
	for low < high {
		if middle := (low + high) / 2; b[middle].Var < v {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low, low < len(b) && b[low].Var == v
}

// Of returns the range of v.
func (b Box) Of(v logic.Var) Range {
	if i, found := b.find(v); found {
		return b[i].Range
	}
	return All()
}

// With returns b with another range for v, which may not be empty.
func (b Box) With(v logic.Var, r Range) Box {
	if b.Of(v) == r {
		return b
	}
	return append(make(Box, 0, len(b)+1), b...).set(v, r)
}

// set is With for a box that nobody else has yet.
func (b Box) set(v logic.Var, r Range) Box {
	switch i, found := b.find(v); {
	case found && r == All():
		return slices.Delete(b, i, i+1)
	case found:
		b[i].Range = r
	case r != All():
		return slices.Insert(b, i, Bound{v, r})
	}
	return b
}

// Covers reports whether b holds all of c.
func (b Box) Covers(c Box) bool {
	return !slices.ContainsFunc(b, func(x Bound) bool { return !x.Covers(c.Of(x.Var)) })
}

// Meets reports whether b and c share a state.
func (b Box) Meets(c Box) bool {
	return !slices.ContainsFunc(b, func(x Bound) bool { return x.Meet(c.Of(x.Var)).IsEmpty() })
}

// Join returns the least box that covers b and c.
func (b Box) Join(c Box) (both Box) {
	for _, x := range b {
		if r := x.Join(c.Of(x.Var)); r != All() {
			both = append(both, Bound{x.Var, r})
		}
	}
	return both
}

// Value is the substitution that replaces each variable that has just one value in b.
func (b Box) Value(v logic.Var) (logic.Term, bool) {
	r := b.Of(v)
	return logic.Num(r.Low), r.IsPoint()
}

// Eval returns a range that holds the value of t in each state of b.
func (b Box) Eval(t logic.Term) Range {
	r := around(t.Constant())
	for _, m := range t.Monomials() {
		r = r.plus(b.Of(m.Var).times(around(m.Coefficient)))
	}
	for i := range t.Operations() {
		o := &t.Operations()[i]
		r = r.plus(b.operation(o).times(around(o.Coefficient)))
	}
	if len(t.Operations()) > 0 && !r.IsPoint() && b.fixes(t) {
		// This covers bit operations, and numbers on the way that do not fit a word.
		if exact := t.Substitute(b.Value); exact.IsConstant() {
			return around(exact.Constant())
		}
	}
	return r
}

func (b Box) fixes(t logic.Term) bool {
	fixed := true
	t.Visit(func(v logic.Var) { fixed = fixed && b.Of(v).IsPoint() })
	return fixed
}

func (b Box) operation(o *logic.Operation) Range {
	switch o.Operator {
	case logic.Product:
		return b.Eval(o.Left).times(b.Eval(o.Right))
	case logic.Quotient:
		return b.Eval(o.Left).over(b.Eval(o.Right))
	case logic.Remainder:
		return b.Eval(o.Left).modulo(b.Eval(o.Right))
	case logic.Conditional:
		switch b.Decide(o.Condition) {
		case Always:
			return b.Eval(o.Left)
		case Never:
			return b.Eval(o.Right)
		default:
			return b.Eval(o.Left).Join(b.Eval(o.Right))
		}
	default:
		return All()
	}
}

// A Truth says in which states of a box a formula holds, as far as ranges tell.
type Truth int8

// The truths. Negating a formula negates its truth.
const (
	Never  Truth = -1
	Maybe  Truth = 0
	Always Truth = 1
)

// Decide returns the truth of f in b.
func (b Box) Decide(f logic.Formula) Truth {
	switch kind := f.Kind(); kind {
	case logic.Conjunction:
		return b.connective(f.Operands(), Never)
	case logic.Disjunction:
		return b.connective(f.Operands(), Always)
	case logic.NonNegative:
		return b.Eval(f.Term()).within(Range{0, Infinity})
	case logic.Zero:
		return b.Eval(f.Term()).within(Point(0))
	case logic.NonZero:
		return -b.Eval(f.Term()).within(Point(0))
	case logic.Divisible:
		return b.Eval(f.Term()).modulo(around(f.Modulus())).within(Point(0))
	default:
		return -b.Eval(f.Term()).modulo(around(f.Modulus())).within(Point(0))
	}
}

func (b Box) connective(operands []logic.Formula, decisive Truth) Truth {
	truth := -decisive
	for _, f := range operands {
		switch b.Decide(f) {
		case decisive:
			return decisive
		case Maybe:
			truth = Maybe
		default:
		}
	}
	return truth
}

func (r Range) within(allowed Range) Truth {
	switch {
	case allowed.Covers(r):
		return Always
	case allowed.Meet(r).IsEmpty():
		return Never
	}
	return Maybe
}
