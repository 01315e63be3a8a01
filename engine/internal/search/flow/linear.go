package flow

// This file over-approximates products, and divisions by variables, for the techniques that are
// linear. Each gets a temporary, with what its operands' signs say about it.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
)

// IsLinear reports whether all rules of g are.
func (g *Graph) IsLinear() bool {
	return !slices.ContainsFunc(g.Rules, func(r *Rule) bool { return !r.IsLinear() })
}

// Linear returns a graph for proofs only: its rules are linear, and do at least what those of g do.
func (g *Graph) Linear() *Graph {
	linear := g.Clone()
	linear.Rules = nil
	for _, r := range g.Rules {
		if r.IsLinear() {
			linear.Rules = append(linear.Rules, r)
		} else {
			linear.Rules = append(linear.Rules, r.relax().Cases()...)
		}
	}
	return linear
}

type relaxation struct {
	rule  Rule
	named []logic.Operation // the i'th is the temporary first+i
	first int
	facts []logic.Formula
}

func (r *Rule) relax() *Rule {
	x := &relaxation{rule: *r, first: r.Temps}
	x.rule.Uncertain = true
	guard := r.Guard.Formula().MapTerms(x.term)
	x.rule.Updates = slices.Clone(r.Updates)
	for i, u := range r.Updates {
		x.rule.Updates[i].Value = x.term(u.Value)
	}
	x.rule.Guard = lia.NewCube(append(x.facts, guard)...)
	return &x.rule
}

func (x *relaxation) term(t logic.Term) logic.Term {
	return t.MapOperations(func(o logic.Operation) logic.Term {
		i := slices.IndexFunc(x.named, func(p logic.Operation) bool {
			return p.Operator == o.Operator && p.Left.Compare(o.Left) == 0 && p.Right.Compare(o.Right) == 0 && lia.Same(p.Condition, o.Condition)
		})
		if i >= 0 {
			return logic.LocalVar(x.first + i).Term()
		}
		name := logic.LocalVar(x.rule.Temps).Term()
		x.named, x.rule.Temps = append(x.named, o), x.rule.Temps+1
		a, b := x.term(o.Left), x.term(o.Right)
		switch {
		case o.Operator == logic.Product && a.Compare(b) == 0:
			x.facts = append(x.facts, squareFacts(name, a))
		case o.Operator == logic.Product:
			x.facts = append(x.facts, productFacts(name, a, b))
		case o.Operator == logic.Quotient:
			x.facts = append(x.facts, quotientFacts(name, a, b))
		case o.Operator == logic.Remainder:
			x.facts = append(x.facts, remainderFacts(name, a, b))
		}
		return name
	})
}

// squareFacts are the chords of the parabola between the integers from -3 to 3.
func squareFacts(square, a logic.Term) logic.Formula {
	var chords []logic.Formula
	for k := int64(-3); k < 3; k++ {
		chords = append(chords, logic.Ge(square, a.Scale(logic.NewInt(2*k+1)).Sub(logic.Num(k*(k+1)))))
	}
	return logic.And(chords...)
}

var signs = []logic.Int{logic.NewInt(1), logic.NewInt(-1)}

// productFacts say, in each quadrant, that (|a| - 1)(|b| - 1) is not negative.
func productFacts(product, a, b logic.Term) logic.Formula {
	zero, one := logic.Term{}, logic.Num(1)
	cases := []logic.Formula{logic.And(logic.Eq(a, zero), logic.Eq(product, zero)), logic.And(logic.Eq(b, zero), logic.Eq(product, zero))}
	for _, s := range signs {
		for _, t := range signs {
			a, b, product := a.Scale(s), b.Scale(t), product.Scale(s.Mul(t))
			cases = append(cases, logic.And(logic.Ge(a, one), logic.Ge(b, one), logic.Ge(product, a.Add(b).Sub(one))))
		}
	}
	return logic.Or(cases...)
}

// quotientFacts say that a quotient by more than 1 has the expected sign and at most half the size.
func quotientFacts(quotient, a, b logic.Term) logic.Formula {
	zero, one := logic.Term{}, logic.Num(1)
	cases := []logic.Formula{logic.And(logic.Eq(b, zero), logic.Eq(quotient, zero))}
	for _, s := range signs {
		b, q := b.Scale(s), quotient.Scale(s)
		cases = append(cases, logic.And(logic.Eq(b, one), logic.Eq(q, a)),
			logic.And(logic.Gt(b, one), logic.Ge(q, zero), logic.Le(q.Add(q), a)),
			logic.And(logic.Gt(b, one), logic.Lt(q, zero), logic.Ge(q.Add(q), a.Sub(one))))
	}
	return logic.Or(cases...)
}

// remainderFacts say that a remainder is below the divisor, and is the dividend itself or at least
// one divisor away from it.
func remainderFacts(remainder, a, b logic.Term) logic.Formula {
	zero := logic.Term{}
	cases := []logic.Formula{logic.And(logic.Eq(b, zero), logic.Eq(remainder, a))}
	for _, s := range signs {
		b := b.Scale(s)
		small := logic.And(logic.Ge(remainder, zero), logic.Lt(remainder, b))
		cases = append(cases, logic.And(small, logic.Eq(remainder, a)),
			logic.And(small, logic.Le(remainder, a.Sub(b))), logic.And(small, logic.Lt(a, zero)))
	}
	return logic.Or(cases...)
}
