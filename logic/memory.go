package logic

// This file is the terms for memory. A map is a table with a number in each cell, and a cell's address
// is two numbers: an object and an offset. A map term is one of
//
//   - a variable that is a map;
//   - a constant, for the table that has this number in every cell;
//   - the result of [Term.Store] or [Term.Fill].
//
// A read of the last two is resolved at once, so that all that is ever read is a variable.

import "math"

// AnyObject and AnyOffset stand for the address of an arbitrary cell. No program has them as variables.
const (
	AnyObject Var = math.MaxInt32 - 1
	AnyOffset Var = math.MaxInt32
)

// Store returns the map t with one cell changed. A map is a table with a number for each object and offset.
// As a term it is a variable of [Program.Maps], a constant that fills every cell, or the result of Store or Fill.
func (t Term) Store(object, offset, value Term) Term { return t.Fill(object, offset, Num(1), value) }

// Fill returns the map t with count cells of an object changed, from the offset upwards. In the value,
// [AnyOffset] is the offset of the cell that gets it.
func (t Term) Fill(object, offset, count, value Term) Term {
	if count.IsConstant() && count.constant.Sign() <= 0 {
		return t
	}
	return Write.term(True(), object, offset, t, count, value)
}

// Read returns the number in a cell of the map t.
func (t Term) Read(object, offset Term) Term {
	for {
		w, written := t.Written()
		if !written {
			break
		}
		t = w.Map()
		if hit := w.Covers(object, offset); !hit.IsFalse() {
			value := w.Value().Substitute(func(v Var) (Term, bool) { return offset, v == AnyOffset })
			if hit.IsTrue() {
				return value
			}
			return If(hit, value, t.Read(object, offset))
		}
	}
	if t.IsConstant() {
		return t
	}
	return Read.term(True(), object, offset, t)
}

// Written returns the operation that t is, if it is the result of [Term.Store] or [Term.Fill].
func (t Term) Written() (Operation, bool) {
	if len(t.operations) != 1 || len(t.monomials) > 0 || t.constant.Sign() != 0 {
		return Operation{}, false
	}
	o := t.operations[0]
	return o, o.Operator == Write && o.Coefficient.Is(1)
}

// Variable returns the variable that t is, if it is nothing more.
func (t Term) Variable() (Var, bool) {
	if len(t.monomials) != 1 || len(t.operations) > 0 || t.constant.Sign() != 0 {
		return 0, false
	}
	return t.monomials[0].Var, t.monomials[0].Coefficient.Is(1)
}

// Map returns the map that a Read reads, or that a Write changes.
func (o Operation) Map() Term { return o.More[0] }

// Count returns how many cells a Write changes.
func (o Operation) Count() Term { return o.More[1] }

// Value returns what a Write puts into the cell at [AnyOffset].
func (o Operation) Value() Term { return o.More[2] }

// Covers returns the condition under which a Write changes a cell.
func (o Operation) Covers(object, offset Term) Formula {
	same := Eq(object, o.Left)
	switch count := o.Count(); {
	case same.IsFalse():
		return same
	case count.IsConstant() && count.constant.Is(1):
		return And(same, Eq(offset, o.Right))
	default:
		return And(same, Ge(offset, o.Right), Lt(offset, o.Right.Add(count)))
	}
}

// binds reports whether [AnyOffset] has a meaning of its own in o.More[i].
func (o Operation) binds(i int) bool { return o.Operator == Write && i == 2 }

// Sorts says which variables are maps. Its methods check that maps and numbers are not mixed up.
type Sorts func(Var) bool

// IsNumber reports whether t is a well-formed number.
func (s Sorts) IsNumber(t Term) bool {
	for _, m := range t.monomials {
		if s(m.Var) {
			return false
		}
	}
	for _, o := range t.operations {
		if o.Operator == Write || o.Operator == Read && !s.IsMap(o.Map()) ||
			!s.IsNumber(o.Left) || !s.IsNumber(o.Right) || !s.IsFormula(o.Condition) {
			return false
		}
	}
	return true
}

// IsMap reports whether t is a well-formed map.
func (s Sorts) IsMap(t Term) bool {
	for w, written := t.Written(); written; w, written = t.Written() {
		if t = w.Map(); !s.IsNumber(w.Left) || !s.IsNumber(w.Right) || !s.IsNumber(w.Count()) || !s.IsNumber(w.Value()) {
			return false
		}
	}
	v, isVariable := t.Variable()
	return t.IsConstant() || isVariable && s(v)
}

// IsFormula reports whether f compares well-formed numbers.
func (s Sorts) IsFormula(f Formula) bool {
	for _, operand := range f.Operands() {
		if !s.IsFormula(operand) {
			return false
		}
	}
	return s.IsNumber(f.Term())
}

// fits reports whether t is a well-formed value for v.
func (s Sorts) fits(v Var, t Term) bool {
	if s(v) {
		return s.IsMap(t)
	}
	return s.IsNumber(t)
}
