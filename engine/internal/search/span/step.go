package span

// This file evaluates terms and formulas. The first values of a set are the program's variables, and those after
// them are a stack. Where a condition is open, the set splits. Each function uses up the sets that it is given.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/box"
	"github.com/t2verify/t2verify/logic"
)

// A Frame is the index among a set's values of the first local of a transition.
type Frame int

// mostCases is into how many sets one may split. Beyond that, conditions are ignored.
const mostCases = 128

func (f Frame) index(v logic.Var) int {
	if i, isLocal := v.Local(); isLocal {
		return int(f) + i
	}
	return int(v)
}

func number(n logic.Int) Vector {
	if small, fits := n.Int64(); fits {
		return Constant(small)
	}
	return nil
}

func (s *Set) push(v Vector) *Set {
	s.Values = append(s.Values, v)
	return s
}

func (s *Set) pop() Vector {
	top := s.Values[len(s.Values)-1]
	s.Values = s.Values[:len(s.Values)-1]
	return top
}

// Linear returns the value of t without its operations.
func (f Frame) Linear(s *Set, t logic.Term) Vector {
	if v, isVariable := t.Variable(); isVariable {
		return s.Value(f.index(v))
	}
	sum := number(t.Constant())
	for _, m := range t.Monomials() {
		sum = scaled(sum, s.Value(f.index(m.Var)), m.Coefficient)
	}
	return sum
}

func scaled(sum, v Vector, coefficient logic.Int) Vector {
	if k, fits := coefficient.Int64(); fits {
		return sum.Plus(v, k)
	}
	return nil
}

// push puts the value of t on the stack of each set.
func (f Frame) push(sets []*Set, t logic.Term) []*Set {
	for _, s := range sets {
		s.push(f.Linear(s, t))
	}
	for i := range t.Operations() {
		o := &t.Operations()[i]
		sets = f.operation(sets, o)
		for _, s := range sets {
			value := s.pop()
			s.push(scaled(s.pop(), value, o.Coefficient))
		}
	}
	return sets
}

func (f Frame) operation(sets []*Set, o *logic.Operation) (results []*Set) {
	switch {
	case o.Operator == logic.Conditional && len(sets) < mostCases:
		yes, no := f.Split(sets, o.Condition)
		return append(f.push(yes, o.Left), f.push(no, o.Right)...)
	case o.Operator != logic.Product && o.Operator != logic.Quotient && o.Operator != logic.Remainder:
		for _, s := range sets {
			s.push(nil)
		}
		return sets
	}
	for _, s := range f.push(f.push(sets, o.Left), o.Right) {
		switch right, left := s.pop(), s.pop(); {
		case o.Operator == logic.Product && right.IsConstant():
			results = append(results, s.push(left.Times(right[0])))
		case o.Operator == logic.Product && left.IsConstant():
			results = append(results, s.push(right.Times(left[0])))
		case o.Operator != logic.Product && right.IsConstant() && right[0] > 0:
			results = append(results, s.divide(left, right[0], o.Operator)...)
		default:
			results = append(results, s.push(nil))
		}
	}
	return results
}

// smallDivisor bounds the coefficient of a quotient that is a parameter.
const smallDivisor = 1 << 10

// divide pushes the quotient or the remainder, and splits if the quotient has few values.
func (s *Set) divide(n Vector, k int64, operator logic.Operator) (results []*Set) {
	add := func(s *Set, quotient, remainder Vector) {
		if operator == logic.Quotient {
			s.push(quotient)
		} else {
			s.push(remainder)
		}
		if s.push(remainder).Confine(len(s.Values)-1, box.Range{Low: 0, High: k - 1}) {
			s.pop()
			results = append(results, s)
		}
	}
	switch r := s.Range(n); {
	case r.IsFinite() && floor(r.High, k)-floor(r.Low, k) < 3:
		for q := floor(r.Low, k); q <= floor(r.High, k); q++ {
			add(s.Clone(), Constant(q), n.Plus(Constant(q), -k))
		}
	case k <= smallDivisor && n != nil:
		quotient := s.Fresh()
		add(s, quotient, n.Plus(quotient, -k))
	default:
		add(s, nil, s.Fresh())
	}
	return results
}

// Confine keeps the states in which a value lies in a range, and reports whether there may be any.
func (s *Set) Confine(i int, r box.Range) bool {
	return r == box.All() || s.Require(s.Value(i).Plus(Constant(r.Low), -1)) && s.Require(Constant(r.High).Plus(s.Value(i), -1))
}

// Glance returns the truth of c as far as the values that are constants tell.
func (f Frame) Glance(s *Set, c logic.Formula) box.Truth {
	if !c.IsAtom() {
		decisive := box.Never
		if c.Kind() == logic.Disjunction {
			decisive = box.Always
		}
		truth := -decisive
		for _, operand := range c.Operands() {
			if t := f.Glance(s, operand); t == decisive {
				return t
			} else if t == box.Maybe {
				truth = t
			}
		}
		return truth
	}
	sum := c.Term().Constant()
	for _, m := range c.Term().Monomials() {
		v := s.Values[f.index(m.Var)]
		if !v.IsConstant() {
			return box.Maybe
		}
		sum = sum.Add(m.Coefficient.Mul(logic.NewInt(v[0])))
	}
	switch {
	case len(c.Term().Operations()) > 0:
		return box.Maybe
	case c.WithTerm(logic.Const(sum)).IsTrue():
		return box.Always
	}
	return box.Never
}

// Split returns the parts of the sets where c holds, and those where it fails.
func (f Frame) Split(sets []*Set, c logic.Formula) (yes, no []*Set) {
	for _, s := range sets {
		switch f.Glance(s, c) {
		case box.Always:
			yes = append(yes, s)
		case box.Never:
			no = append(no, s)
		default:
			yes, no = append(yes, f.assume([]*Set{s.Clone()}, c)...), append(no, f.assume([]*Set{s}, logic.Not(c))...)
		}
	}
	return yes, no
}

func (f Frame) assume(sets []*Set, c logic.Formula) (parts []*Set) {
	switch c.Kind() {
	case logic.Conjunction:
		for _, operand := range c.Operands() {
			sets = f.assume(sets, operand)
		}
		return sets
	case logic.Disjunction:
		for _, s := range sets {
			if len(sets) >= mostCases || f.Glance(s, c) == box.Always {
				parts = append(parts, s)
				continue
			}
			for _, operand := range c.Operands() {
				if f.Glance(s, operand) != box.Never {
					parts = append(parts, f.assume([]*Set{s.Clone()}, operand)...)
				}
			}
		}
		return parts
	case logic.Divisible:
		return f.assume(sets, logic.Eq(c.Term().Mod(logic.Const(c.Modulus())), logic.Term{}))
	case logic.Indivisible:
		return f.assume(sets, logic.Gt(c.Term().Mod(logic.Const(c.Modulus())), logic.Term{}))
	}
	for _, s := range f.push(sets, c.Term()) {
		isPossible := true
		switch v := s.pop(); {
		case v == nil:
		case c.Kind() == logic.NonNegative:
			isPossible = s.Require(v)
		case c.Kind() == logic.Zero:
			isPossible = s.Equate(v)
		case v.IsConstant():
			isPossible = v[0] != 0
		case len(sets) < mostCases:
			if below := s.Clone(); below.Require(Constant(-1).Plus(v, -1)) {
				parts = append(parts, below)
			}
			isPossible = s.Require(Constant(-1).Plus(v, 1))
		}
		if isPossible {
			parts = append(parts, s)
		}
	}
	return parts
}

// Step returns the sets to which a transition leads from s, which it leaves as it is. They have values only for the
// live variables, and s's stack.
func Step(m *box.Machine, s *Set, transition int) []*Set {
	t, f := &m.Program.Transitions()[transition], Frame(len(s.Values))
	guard, defined, updates := m.Effect(transition)
	s.Values = append(s.Values, make([]Vector, len(t.Locals))...)
	var sets []*Set
	if f.Glance(s, guard) != box.Never {
		sets = []*Set{s.Clone()}
	}
	if s.Values = s.Values[:f]; sets == nil {
		return nil
	}
	for i, local := range t.Locals {
		if given, isPossible := box.Around(local.Given); local.Role == logic.Abstracted && isPossible {
			sets[0].Confine(int(f)+i, given.Of(logic.LocalVar(i)))
		}
	}
	for _, d := range defined {
		sets = f.push(sets, d.Value)
		for _, s := range sets {
			value := s.pop()
			s.Values[f.index(d.Var)] = value
		}
	}
	sets = f.assume(sets, guard)
	for _, u := range updates {
		sets = f.push(sets, u.Value)
	}
	for _, s := range sets {
		for _, u := range slices.Backward(updates) {
			value := s.pop()
			s.Values[u.Var] = value
		}
		s.Values = s.Values[:f]
		live := m.Live(t.To)
		for v := range logic.Var(len(m.Program.Variables())) {
			if len(live) > 0 && live[0] == v {
				live = live[1:]
			} else {
				s.Values[v] = nil
			}
		}
	}
	return sets
}
