package logic

import (
	"cmp"
	"slices"
)

// A Var is a variable: an integer, or a map if its program says so. A program's variables are numbered from 0. Negative numbers are
// local to whatever holds the term: see [LocalVar].
type Var int32

// LocalVar returns the variable that stands for the i'th local of a transition.
func LocalVar(i int) Var { return Var(-1 - i) }

// Local returns i and true if v is LocalVar(i).
func (v Var) Local() (int, bool) { return int(-1 - v), v < 0 }

// A Monomial is a variable with a coefficient other than 0.
type Monomial struct {
	Var         Var
	Coefficient Int
}

// A Term is an integer expression in normal form: a constant, plus monomials in order of their
// variables, plus nonlinear operations. The zero value is the constant 0.
type Term struct {
	constant   Int
	monomials  []Monomial
	operations []Operation
}

// Const returns the term with the value n.
func Const(n Int) Term { return Term{constant: n} }

// Num returns the term with the value n.
func Num(n int64) Term { return Const(NewInt(n)) }

// Term returns the term that is just v.
func (v Var) Term() Term { return Term{monomials: []Monomial{{v, NewInt(1)}}} }

// Linear returns the constant plus the monomials, which may come in any order and repeat
// variables. It takes the slice over.
func Linear(constant Int, monomials []Monomial) Term {
	slices.SortFunc(monomials, func(a, b Monomial) int { return cmp.Compare(a.Var, b.Var) })
	merged := monomials[:0]
	for _, m := range monomials {
		if last := len(merged) - 1; last >= 0 && merged[last].Var == m.Var {
			m.Coefficient = m.Coefficient.Add(merged[last].Coefficient)
			merged = merged[:last]
		}
		if m.Coefficient.Sign() != 0 {
			merged = append(merged, m)
		}
	}
	return Term{constant: constant, monomials: slices.Clip(merged)}
}

// Sum adds up any number of terms without the quadratic cost of repeated [Term.Add].
func Sum(terms ...Term) Term {
	var sum accumulator
	for _, t := range terms {
		sum.add(t, NewInt(1))
	}
	return sum.term()
}

type accumulator struct {
	constant   Int
	monomials  []Monomial
	operations []Operation
}

func (a *accumulator) add(t Term, k Int) {
	a.constant = a.constant.Add(t.constant.Mul(k))
	for _, m := range t.monomials {
		a.monomials = append(a.monomials, Monomial{m.Var, m.Coefficient.Mul(k)})
	}
	for _, o := range t.operations {
		o.Coefficient = o.Coefficient.Mul(k)
		a.operations = append(a.operations, o)
	}
}

func (a *accumulator) term() Term {
	t := Linear(a.constant, a.monomials)
	t.operations = mergeOperations(a.operations)
	return t
}

// Constant returns the constant part of t.
func (t Term) Constant() Int { return t.constant }

// Monomials returns the linear part of t, in order of variables.
func (t Term) Monomials() []Monomial { return t.monomials }

// Operations returns the nonlinear part of t.
func (t Term) Operations() []Operation { return t.operations }

// IsConstant reports whether t is just its constant part.
func (t Term) IsConstant() bool { return len(t.monomials) == 0 && len(t.operations) == 0 }

// Coefficient returns the coefficient of v in the linear part of t.
func (t Term) Coefficient(v Var) Int {
	i, found := slices.BinarySearchFunc(t.monomials, v, func(m Monomial, v Var) int { return cmp.Compare(m.Var, v) })
	if !found {
		return Int{}
	}
	return t.monomials[i].Coefficient
}

// Add returns t + u.
func (t Term) Add(u Term) Term { return t.AddScaled(u, NewInt(1)) }

// Sub returns t - u.
func (t Term) Sub(u Term) Term { return t.AddScaled(u, NewInt(-1)) }

// Neg returns -t.
func (t Term) Neg() Term { return t.Scale(NewInt(-1)) }

// Scale returns k * t.
func (t Term) Scale(k Int) Term {
	if k.Is(1) {
		return t
	}
	return Term{}.AddScaled(t, k)
}

// AddScaled returns t + k*u.
func (t Term) AddScaled(u Term, k Int) Term {
	if u.IsConstant() || k.Sign() == 0 {
		t.constant = t.constant.Add(u.constant.Mul(k))
		return t
	}
	if len(u.operations) > 0 {
		var sum accumulator
		sum.add(t, NewInt(1))
		sum.add(u, k)
		return sum.term()
	}
	merged := make([]Monomial, 0, len(t.monomials)+len(u.monomials))
	rest := t.monomials
	for _, m := range u.monomials {
		for len(rest) > 0 && rest[0].Var < m.Var {
			merged, rest = append(merged, rest[0]), rest[1:]
		}
		m.Coefficient = m.Coefficient.Mul(k)
		if len(rest) > 0 && rest[0].Var == m.Var {
			m.Coefficient, rest = m.Coefficient.Add(rest[0].Coefficient), rest[1:]
		}
		if m.Coefficient.Sign() != 0 {
			merged = append(merged, m)
		}
	}
	return Term{t.constant.Add(u.constant.Mul(k)), append(merged, rest...), t.operations}
}

// Compare orders terms by their form, the constant part last. It returns 0 for the same form.
func (t Term) Compare(u Term) int {
	order := slices.CompareFunc(t.monomials, u.monomials, func(a, b Monomial) int {
		if a.Var != b.Var {
			return cmp.Compare(a.Var, b.Var)
		}
		return a.Coefficient.Cmp(b.Coefficient)
	})
	if order == 0 && len(t.operations)+len(u.operations) > 0 {
		order = slices.CompareFunc(t.operations, u.operations, func(a, b Operation) int {
			return cmp.Or(a.compareOperands(b), a.Coefficient.Cmp(b.Coefficient))
		})
	}
	if order != 0 {
		return order
	}
	return t.constant.Cmp(u.constant)
}

// Visit calls visit for every occurrence of a variable in t.
func (t Term) Visit(visit func(Var)) {
	for _, m := range t.monomials {
		visit(m.Var)
	}
	for _, o := range t.operations {
		o.visit(visit)
	}
}

// A Substitution gives the term that replaces a variable, or false to leave the variable alone.
type Substitution func(Var) (Term, bool)

// Substitute replaces all variables of t at once.
func (t Term) Substitute(s Substitution) Term {
	result, _ := t.substitute(s)
	return result
}

func (t Term) substitute(s Substitution) (result Term, changed bool) {
	sum := accumulator{constant: t.constant}
	begin := func(kept []Monomial) {
		if !changed {
			changed = true
			sum.monomials = append(make([]Monomial, 0, len(t.monomials)+1), kept...)
		}
	}
	for i, m := range t.monomials {
		if value, ok := s(m.Var); ok {
			begin(t.monomials[:i])
			sum.add(value, m.Coefficient)
		} else if changed {
			sum.monomials = append(sum.monomials, m)
		}
	}
	for _, o := range t.operations {
		begin(t.monomials)
		sum.add(o.substitute(s), o.Coefficient)
	}
	if !changed {
		return t, false
	}
	return sum.term(), true
}

// A Valuation gives variables their values. One that it lacks is 0, and a map has its value in every cell.
type Valuation map[Var]Int

// Eval returns the value of t.
func (t Term) Eval(values Valuation) Int {
	sum := t.constant
	for _, m := range t.monomials {
		sum = sum.Add(m.Coefficient.Mul(values[m.Var]))
	}
	for _, o := range t.operations {
		sum = sum.Add(o.Coefficient.Mul(o.eval(values)))
	}
	return sum
}

// content returns the greatest common divisor of the coefficients, with the sign of the first.
func (t Term) content() Int {
	var gcd Int
	sign := 0
	take := func(k Int) {
		gcd, sign = gcd.GCD(k), cmp.Or(sign, k.Sign())
	}
	for _, m := range t.monomials {
		take(m.Coefficient)
	}
	for _, o := range t.operations {
		take(o.Coefficient)
	}
	if sign < 0 {
		return gcd.Neg()
	}
	return gcd
}

// mapCoefficients applies f to the constant and to every coefficient.
func (t Term) mapCoefficients(f func(Int) Int) Term {
	mapped := accumulator{f(t.constant), slices.Clone(t.monomials), slices.Clone(t.operations)}
	for i, m := range mapped.monomials {
		mapped.monomials[i].Coefficient = f(m.Coefficient)
	}
	for i, o := range mapped.operations {
		mapped.operations[i].Coefficient = f(o.Coefficient)
	}
	return mapped.term()
}

// divide divides the constant and every coefficient by k, with Euclidean rounding.
func (t Term) divide(k Int) Term {
	if k.Is(1) {
		return t
	}
	return t.mapCoefficients(func(c Int) Int { return c.Div(k) })
}
