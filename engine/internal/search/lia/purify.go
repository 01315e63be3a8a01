package lia

import (
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// A Purifier replaces conditionals, and quotients and remainders by constants, with new variables.
// Its Facts pin these down, and can be satisfied whatever the other variables are.
type Purifier struct {
	Fresh func() logic.Var
	Facts []logic.Formula
	named []namedTerm
}

type namedTerm struct {
	term logic.Term
	name logic.Var
}

// Formula returns f with its terms purified.
func (p *Purifier) Formula(f logic.Formula) logic.Formula {
	return f.MapAtoms(func(atom logic.Formula) logic.Formula {
		if len(atom.Term().Operations()) == 0 {
			return atom
		}
		return atom.WithTerm(p.Term(atom.Term()))
	})
}

// Term returns t with no operations left but products and divisions by variables.
func (p *Purifier) Term(t logic.Term) logic.Term {
	return t.MapOperations(func(o logic.Operation) logic.Term {
		left, right := p.Term(o.Left), p.Term(o.Right)
		switch {
		case o.Operator == logic.Conditional:
			condition := p.Formula(o.Condition)
			return p.name(logic.If(condition, left, right), func(v logic.Term) logic.Formula {
				return logic.Or(logic.And(condition, logic.Eq(v, left)), logic.And(logic.Not(condition), logic.Eq(v, right)))
			})
		case o.Operator == logic.Product:
			return left.Mul(right)
		case !right.IsConstant() && o.Operator == logic.Quotient:
			return left.Div(right)
		case !right.IsConstant() || right.Constant().Sign() == 0:
			return left.Mod(right)
		}
		quotient := p.name(left.Div(right), func(q logic.Term) logic.Formula {
			remainder := left.Sub(q.Mul(right))
			return logic.And(logic.Ge(remainder, logic.Term{}), logic.Lt(remainder, logic.Const(right.Constant().Abs())))
		})
		if o.Operator == logic.Quotient {
			return quotient
		}
		return left.Sub(quotient.Mul(right))
	})
}

func (p *Purifier) name(t logic.Term, fact func(name logic.Term) logic.Formula) logic.Term {
	if len(t.Operations()) == 0 {
		return t
	}
	if i := slices.IndexFunc(p.named, func(n namedTerm) bool { return n.term.Compare(t) == 0 }); i >= 0 {
		return p.named[i].name.Term()
	}
	v := p.Fresh()
	p.named, p.Facts = append(p.named, namedTerm{t, v}), append(p.Facts, fact(v.Term()))
	return v.Term()
}
