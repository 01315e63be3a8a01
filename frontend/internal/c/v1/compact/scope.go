// This file simplifies terms and formulas by what intervals tell of their variables.

package compact

import (
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// A fact bounds a variable more tightly than its range does.
type fact struct {
	v      logic.Var
	bounds Interval
}

// A scope is what is known at some point of an edge.
type scope struct {
	graph  *Graph
	locals []Local
	facts  []fact // a later one overrides an earlier one
	// remainder writes t mod m where t may lie in more than one period; nil for as it is.
	remainder func(t logic.Term, bounds Interval, m logic.Int) logic.Term
}

func (s scope) variable(v logic.Var) Interval {
	for _, f := range slices.Backward(s.facts) {
		if f.v == v {
			return f.bounds
		}
	}
	if i, local := v.Local(); local {
		return s.locals[i].Range
	}
	return s.graph.Variables[v].Range
}

func (s scope) bounds(t logic.Term) Interval {
	sum := Between(t.Constant(), t.Constant())
	for _, m := range t.Monomials() {
		sum = sum.add(s.variable(m.Var).scale(m.Coefficient))
	}
	for _, o := range t.Operations() {
		sum = sum.add(s.operationBounds(o).scale(o.Coefficient))
	}
	return sum
}

func (s scope) operationBounds(o logic.Operation) Interval {
	if o.Operator == logic.Conditional {
		return s.given(o.Condition).bounds(o.Left).join(s.given(logic.Not(o.Condition)).bounds(o.Right))
	}
	left, right := s.bounds(o.Left), s.bounds(o.Right)
	switch {
	case o.Operator == logic.Product:
		return left.multiply(right)
	case o.Operator == logic.Quotient && right.isPoint() && right.positive():
		return left.divide(*right.Low)
	case o.Operator == logic.Remainder && right.positive():
		return Interval{new(logic.Int), combine(right.High, new(logic.NewInt(1)), logic.Int.Sub)}
	case left.nonNegative() && right.nonNegative():
		return Interval{new(logic.Int), left.High}
	}
	return Interval{}
}

// given returns the scope in which f holds as well.
func (s scope) given(f logic.Formula) scope {
	t := f.Term()
	switch f.Kind() {
	case logic.Conjunction:
		for _, operand := range f.Operands() {
			s = s.given(operand)
		}
	case logic.NonNegative:
		s = s.givenNonNegative(t)
	case logic.Zero:
		s = s.givenNonNegative(t).givenNonNegative(t.Neg())
	case logic.NonZero:
		for _, side := range []logic.Term{t, t.Neg()} {
			if s.bounds(side).nonNegative() {
				return s.givenNonNegative(side.Sub(logic.Num(1)))
			}
		}
	default:
	}
	return s
}

func (s scope) givenNonNegative(t logic.Term) scope {
	const maxVariables = 4
	if len(t.Monomials()) > maxVariables || len(t.Operations()) > 0 {
		return s
	}
	for _, m := range t.Monomials() {
		// From k*v + rest >= 0 follows -sign(k)*v <= max(rest) / |k|.
		rest := s.bounds(t.AddScaled(m.Var.Term(), m.Coefficient.Neg()))
		bound := Interval{High: rest.High}.divide(m.Coefficient.Abs()).scale(logic.NewInt(int64(-m.Coefficient.Sign())))
		if old := s.variable(m.Var); !old.meet(bound).equal(old) && !old.meet(bound).isEmpty() {
			s.facts = append(slices.Clip(s.facts), fact{m.Var, old.meet(bound)})
		}
	}
	return s
}

func linearPart(t logic.Term) logic.Term {
	return logic.Linear(t.Constant(), slices.Clone(t.Monomials()))
}

func (s scope) term(t logic.Term) logic.Term {
	if len(t.Operations()) == 0 {
		return t
	}
	summands := []logic.Term{linearPart(t)}
	for _, o := range t.Operations() {
		summands = append(summands, s.operation(o).Scale(o.Coefficient))
	}
	return logic.Sum(summands...)
}

// operand also replaces a term by its only value, which may make the operation linear.
func (s scope) operand(t logic.Term) (logic.Term, Interval) {
	t = s.term(t)
	bounds := s.bounds(t)
	if bounds.isPoint() {
		t = logic.Const(*bounds.Low)
	}
	return t, bounds
}

func (s scope) operation(o logic.Operation) logic.Term {
	if o.Operator == logic.Conditional {
		condition := s.formula(o.Condition)
		return logic.If(condition, s.given(condition).term(o.Left), s.given(logic.Not(condition)).term(o.Right))
	}
	left, bounds := s.operand(o.Left)
	right, _ := s.operand(o.Right)
	m := right.Constant()
	switch byConstant := right.IsConstant() && m.Sign() > 0; {
	case o.Operator == logic.Product:
		return left.Mul(right)
	case o.Operator == logic.Quotient && byConstant && bounds.divide(m).isPoint():
		return logic.Const(bounds.Low.Div(m))
	case o.Operator == logic.Quotient:
		return left.Div(right)
	case !byConstant:
		return left.Mod(right)
	}
	if !bounds.divide(m).isPoint() {
		left, bounds = s.operand(congruent(o.Left, m))
	}
	switch {
	case bounds.divide(m).isPoint():
		return left.Sub(logic.Const(bounds.Low.Div(m).Mul(m)))
	case s.remainder != nil:
		return s.remainder(left, bounds, m)
	}
	return left.Mod(right)
}

// congruent drops the remainders in t that make no difference modulo m.
func congruent(t logic.Term, m logic.Int) logic.Term {
	result := t
	for _, o := range t.Operations() {
		if o.Operator == logic.Remainder && o.Right.IsConstant() && o.Right.Constant().Mul(o.Coefficient).Mod(m).Sign() == 0 {
			result = result.AddScaled(o.Left.Sub(o.Left.Mod(o.Right)), o.Coefficient)
		}
	}
	return result
}

// byCases writes a wrap-around as a choice of linear terms, which ranking can use, if few suffice.
func byCases(t logic.Term, bounds Interval, m logic.Int) logic.Term {
	const narrowestType, maxCases = 256, 3
	periods := bounds.divide(m)
	if m.Cmp(logic.NewInt(narrowestType)) < 0 || !periods.isFinite() || periods.High.Sub(*periods.Low).Cmp(logic.NewInt(maxCases)) >= 0 {
		return t.Mod(logic.Const(m))
	}
	result := t.Sub(logic.Const(periods.Low.Mul(m)))
	for k := *periods.Low; k.Cmp(*periods.High) < 0; {
		k = k.Add(logic.NewInt(1))
		result = logic.If(logic.Ge(t, logic.Const(k.Mul(m))), t.Sub(logic.Const(k.Mul(m))), result)
	}
	return result
}

func (s scope) formula(f logic.Formula) logic.Formula { return f.MapAtoms(s.atom) }

func (s scope) atom(f logic.Formula) logic.Formula {
	t := s.term(f.Term())
	if operations := t.Operations(); len(operations) == 1 && len(t.Monomials()) == 0 {
		// A comparison that went through a 0-or-1 value becomes a condition again.
		if o := operations[0]; o.Operator == logic.Conditional && (o.Left.IsConstant() || o.Right.IsConstant()) {
			branch := func(u logic.Term) logic.Formula {
				return s.formula(f.WithTerm(logic.Const(t.Constant()).AddScaled(u, o.Coefficient)))
			}
			return choice(o.Condition, branch(o.Left), branch(o.Right))
		}
	}
	if f = f.WithTerm(t); !f.IsAtom() {
		return f
	}
	switch bounds := s.bounds(f.Term()); {
	case bounds.isPoint():
		return f.WithTerm(logic.Const(*bounds.Low))
	case f.Kind() == logic.Divisible || f.Kind() == logic.Indivisible:
	case bounds.negative():
		return f.WithTerm(logic.Num(-1))
	case bounds.positive() || bounds.nonNegative() && f.Kind() == logic.NonNegative:
		return f.WithTerm(logic.Num(1))
	}
	return f
}

func choice(condition, then, otherwise logic.Formula) logic.Formula {
	switch {
	case then.IsTrue():
		return logic.Or(condition, otherwise)
	case otherwise.IsTrue():
		return logic.Or(logic.Not(condition), then)
	}
	return logic.Or(logic.And(condition, then), logic.And(logic.Not(condition), otherwise))
}

// rewrite simplifies e in place, for the states that s describes.
func (s scope) rewrite(e *Edge) {
	s.locals = e.Locals
	for i := range e.Locals {
		e.Locals[i].Value = s.term(e.Locals[i].Value)
	}
	conjuncts := []logic.Formula{e.Guard}
	if e.Guard.Kind() == logic.Conjunction {
		conjuncts = slices.Clone(e.Guard.Operands())
	}
	for i, conjunct := range conjuncts {
		conjuncts[i] = s.formula(conjunct)
		s = s.given(conjuncts[i])
	}
	e.Guard = logic.And(conjuncts...)
	for v, u := range e.Updates {
		e.set(v, Update{s.term(u.Value), u.Optional})
	}
}

func (e *Edge) set(v logic.Var, u Update) {
	if u.Value.Compare(v.Term()) == 0 {
		delete(e.Updates, v)
		return
	}
	if e.Updates == nil {
		e.Updates = map[logic.Var]Update{}
	}
	e.Updates[v] = u
}
