package box

// This file cuts boxes by conditions. A box says nothing of how variables are related, so one that has
// few values is tried value by value wherever a relation matters.

import (
	"slices"

	"github.com/t2verify/t2verify/logic"
)

const (
	// fewValues is how many values of a variable are worth trying in turn.
	fewValues = 32
	// mostCases is how far one condition or transition may multiply a box.
	mostCases = 1024
)

// Around returns a box that covers the states that satisfy f, or false if there are none.
func Around(f logic.Formula) (Box, bool) {
	var b Box
	for _, conjunct := range f.Conjuncts() {
		v, allowed, isBound := AsBound(conjunct)
		if !isBound {
			continue
		}
		if allowed = allowed.Meet(b.Of(v)); allowed.IsEmpty() {
			return nil, false
		}
		b = b.set(v, allowed)
	}
	return b, !f.IsFalse()
}

// AsBound reads a formula that says no more than that one variable lies in a range.
func AsBound(f logic.Formula) (v logic.Var, allowed Range, isBound bool) {
	t := f.Term()
	if f.Kind() != logic.NonNegative && f.Kind() != logic.Zero || len(t.Monomials()) != 1 || len(t.Operations()) > 0 {
		return 0, allowed, false
	}
	m, constant := t.Monomials()[0], around(t.Constant())
	if allowed = constant.negated(); f.Kind() == logic.NonNegative {
		allowed.High = Infinity
	}
	if m.Coefficient.Sign() < 0 {
		allowed = allowed.negated()
	}
	return m.Var, allowed, constant.IsPoint() && m.Coefficient.Abs().Is(1)
}

// Assume appends boxes that together cover the states of b that satisfy f.
func (b Box) Assume(f logic.Formula, boxes []Box) []Box {
	switch truth := b.Decide(f); {
	case truth == Never:
		return boxes
	case truth == Always || len(boxes) > mostCases:
		return append(boxes, b)
	case f.Kind() == logic.Conjunction:
		parts := []Box{b}
		for _, operand := range f.Operands() {
			parts = assumeInAll(parts, operand)
		}
		return append(boxes, parts...)
	case f.Kind() == logic.Disjunction:
		first := len(boxes)
		for _, operand := range f.Operands() {
			boxes = b.Assume(operand, boxes)
		}
		if slices.ContainsFunc(boxes[first:], func(part Box) bool { return part.Covers(b) }) {
			return append(boxes[:first], b)
		}
		return boxes
	}
	return b.assumeAtom(f, boxes)
}

func assumeInAll(boxes []Box, f logic.Formula) (parts []Box) {
	for _, b := range boxes {
		parts = b.Assume(f, parts)
	}
	return parts
}

func (b Box) assumeAtom(f logic.Formula, boxes []Box) []Box {
	t := f.Term()
	parts := b.byConditions(t)
	if parts == nil && (f.Kind() >= logic.Divisible || len(t.Operations()) > 0 || b.unknowns(t) > 1) {
		parts = b.byValues(t)
	}
	for _, part := range parts {
		boxes = part.Assume(f, boxes)
	}
	switch {
	case parts != nil:
		return boxes
	case f.Kind() == logic.NonNegative:
		return b.confine(t, Range{0, Infinity}, boxes)
	case f.Kind() == logic.Zero:
		return b.confine(t, Point(0), boxes)
	case f.Kind() == logic.NonZero && len(t.Operations()) == 0 && b.unknowns(t) == 1:
		return b.confine(t, Range{1, Infinity}, b.confine(t, Range{-Infinity, -1}, boxes))
	}
	return append(boxes, b)
}

// unknowns counts the variables in the linear part of t that have more than one value.
func (b Box) unknowns(t logic.Term) (count int) {
	for _, m := range t.Monomials() {
		if !b.Of(m.Var).IsPoint() {
			count++
		}
	}
	return count
}

// longestSum bounds the terms from which ranges are inferred, since that takes quadratic time.
const longestSum = 8

// confine appends b, narrowed by the fact that t lies in a range, unless that leaves nothing.
func (b Box) confine(t logic.Term, allowed Range, boxes []Box) []Box {
	for _, m := range t.Monomials()[:min(len(t.Monomials()), longestSum)] {
		k := around(m.Coefficient)
		if !k.IsPoint() || b.Of(m.Var).IsPoint() {
			continue
		}
		rest := b.Eval(t.AddScaled(m.Var.Term(), m.Coefficient.Neg()))
		multiple := allowed.plus(rest.negated())
		if k.Low < 0 {
			multiple, k = multiple.negated(), k.negated()
		}
		r := b.Of(m.Var).Meet(Range{-multiple.negated().floor(k.Low).High, multiple.floor(k.Low).High})
		if r.IsEmpty() {
			return boxes
		}
		b = b.With(m.Var, r)
	}
	return append(boxes, b)
}

// byConditions cuts b into parts in each of which one more of the conditionals in t is decided, or returns nil.
func (b Box) byConditions(t logic.Term) []Box {
	for i := range t.Operations() {
		o := &t.Operations()[i]
		truth := b.Decide(o.Condition)
		if truth == Maybe {
			parts := b.Assume(logic.Not(o.Condition), b.Assume(o.Condition, nil))
			if !slices.ContainsFunc(parts, func(part Box) bool { return part.Decide(o.Condition) == Maybe }) {
				return parts
			}
		}
		var parts []Box
		if truth == Always {
			parts = b.byConditions(o.Left)
		}
		if parts == nil && (truth == Never || o.Operator != logic.Conditional) {
			parts = b.byConditions(o.Right)
		}
		if parts != nil {
			return parts
		}
	}
	return nil
}

// byValues cuts b into a part for each value of a variable in t that has few, or returns nil.
func (b Box) byValues(t logic.Term) (parts []Box) {
	t.Visit(func(v logic.Var) {
		if r := b.Of(v); parts == nil && !r.IsPoint() && r.HasAtMost(fewValues) {
			for n := r.Low; n <= r.High; n++ {
				parts = append(parts, b.With(v, Point(n)))
			}
		}
	})
	return parts
}
