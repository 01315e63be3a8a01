// Package algebra does the reasoning about polynomials that the solvers are poor at: it multiplies
// terms out, rewrites them by equations, and leaves the solver a linear question.
package algebra

// This file is the normal form. Each step is an identity of the integers, and may stop short.

import (
	"cmp"
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// A summand is a coefficient times some factors: variables, and operations that are not multiplied out.
type summand struct {
	coefficient logic.Int
	factors     []logic.Term // the greatest first
}

// A polynomial has its summands in falling order, none of them 0 and no two with the same factors.
type polynomial []summand

// mostSummands bounds the result of one multiplication, and the steps of one reduction.
const mostSummands = 2000

// largestOperand bounds the occurrences of variables in what is multiplied out. Each remainder doubles them.
const largestOperand = 10_000

var one = logic.NewInt(1)

// compare orders by degree first, and then puts variables above operations. Multiplying both sides by
// the same factors keeps the order.
func (s summand) compare(t summand) int {
	return cmp.Or(cmp.Compare(len(s.factors), len(t.factors)), slices.CompareFunc(s.factors, t.factors, logic.Term.Compare))
}

// sum takes the summands over.
func sum(summands []summand) polynomial {
	slices.SortFunc(summands, func(s, t summand) int { return t.compare(s) })
	merged := summands[:0]
	for _, s := range summands {
		if last := len(merged) - 1; last >= 0 && merged[last].compare(s) == 0 {
			s.coefficient, merged = s.coefficient.Add(merged[last].coefficient), merged[:last]
		}
		if s.coefficient.Sign() != 0 {
			merged = append(merged, s)
		}
	}
	return merged
}

func (p polynomial) times(q ...summand) polynomial {
	var products []summand
	for _, s := range p {
		for _, t := range q {
			factors := slices.Concat(s.factors, t.factors)
			slices.SortFunc(factors, func(a, b logic.Term) int { return b.Compare(a) })
			products = append(products, summand{s.coefficient.Mul(t.coefficient), factors})
		}
	}
	return sum(products)
}

func (p polynomial) size() (n int) {
	for _, s := range p {
		for _, factor := range s.factors {
			factor.Visit(func(logic.Var) { n++ })
		}
	}
	return n
}

func (p polynomial) term() logic.Term {
	terms := make([]logic.Term, len(p))
	for i, s := range p {
		product := logic.Num(1)
		for _, factor := range s.factors {
			product = product.Mul(factor)
		}
		terms[i] = product.Scale(s.coefficient)
	}
	return logic.Sum(terms...)
}

// flat reads t without looking into its operations.
func flat(t logic.Term) polynomial {
	return gather(t, func(o logic.Operation) polynomial { return polynomial{{one, []logic.Term{o.Term()}}} })
}

func gather(t logic.Term, expand func(logic.Operation) polynomial) polynomial {
	summands := []summand{{coefficient: t.Constant()}}
	for _, m := range t.Monomials() {
		summands = append(summands, summand{m.Coefficient, []logic.Term{m.Var.Term()}})
	}
	for _, o := range t.Operations() {
		summands = append(summands, expand(o).times(summand{coefficient: o.Coefficient})...)
	}
	return sum(summands)
}

// Rules are polynomials that are taken to be 0. Each replaces multiples of its first summand.
type Rules struct {
	zeros []polynomial
}

// Add takes t to be 0.
func (r *Rules) Add(t logic.Term) {
	if p := r.normal(t); len(p) > 0 && len(p[0].factors) > 0 {
		r.zeros = append(r.zeros, p)
	}
}

// Rewrite returns a term that equals t wherever the rules hold. It is multiplied out, has quotients in
// place of remainders, and spells the same product always in the same way.
func (r *Rules) Rewrite(t logic.Term) logic.Term { return r.normal(t).term() }

func (r *Rules) normal(t logic.Term) polynomial { return r.reduce(gather(t, r.expand)) }

func (r *Rules) expand(o logic.Operation) polynomial {
	if o.Operator != logic.Product && o.Operator != logic.Quotient && o.Operator != logic.Remainder {
		return flat(o.Term())
	}
	a, b := r.normal(o.Left), r.normal(o.Right)
	switch {
	case len(a)*len(b) > mostSummands || max(a.size(), b.size()) > largestOperand:
		return flat(o.Term())
	case o.Operator == logic.Product:
		return a.times(b...)
	case o.Operator == logic.Quotient:
		return quotient(a, b.term())
	}
	return sum(append(quotient(a, b.term()).times(b...).times(summand{coefficient: one.Neg()}), a...))
}

// quotient uses that (k*whole + rest) div k is whole + rest div k. It makes the coefficients of the
// rest as small as can be, so dividends that are congruent modulo k share their quotient.
func quotient(dividend polynomial, divisor logic.Term) polynomial {
	k := divisor.Constant()
	if !divisor.IsConstant() || k.Sign() <= 0 {
		return flat(dividend.term().Div(divisor))
	}
	var whole, rest []summand
	for _, s := range dividend {
		q, r := s.coefficient.DivMod(k)
		if len(s.factors) > 0 && r.Add(r).Cmp(k) > 0 {
			q, r = q.Add(one), r.Sub(k)
		}
		whole, rest = append(whole, summand{q, s.factors}), append(rest, summand{r, s.factors})
	}
	return sum(append(whole, flat(sum(rest).term().Div(divisor))...))
}

// reduce adds multiples of the rules to p, each of which cancels a summand and brings only lesser ones.
func (r *Rules) reduce(p polynomial) polynomial {
	for i, steps := 0, 0; i < len(p) && steps < mostSummands; {
		var multiple polynomial
		for _, zero := range r.zeros {
			if m, divides := p[i].over(zero[0]); divides {
				multiple = zero.times(summand{m.coefficient.Neg(), m.factors})
				break
			}
		}
		if multiple == nil {
			i++
		} else {
			p, steps = sum(append(multiple, p...)), steps+len(multiple)
		}
	}
	return p
}

// over returns s divided by t, if t divides it.
func (s summand) over(t summand) (summand, bool) {
	q, r := s.coefficient.DivMod(t.coefficient)
	var rest []logic.Term
	wanted := t.factors
	for _, factor := range s.factors {
		if len(wanted) > 0 && factor.Compare(wanted[0]) == 0 {
			wanted = wanted[1:]
		} else {
			rest = append(rest, factor)
		}
	}
	return summand{q, rest}, r.Sign() == 0 && len(wanted) == 0
}
