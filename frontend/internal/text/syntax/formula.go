// This file translates formulas. It pushes negations down as it goes and gathers whole nests of
// conjunctions at once, so that no formula is rebuilt level by level.

package syntax

import (
	"github.com/t2verify/t2verify/frontend/internal/text/assemble"
	"github.com/t2verify/t2verify/frontend/internal/text/cooper"
	"github.com/t2verify/t2verify/logic"
)

// A polarity says whether a formula or its negation is wanted.
type polarity bool

const asserted, denied polarity = true, false

func (p polarity) of(f logic.Formula) logic.Formula {
	if p == denied {
		return logic.Not(f)
	}
	return f
}

// Formula returns n as a part of the guard, in which existential variables become chosen values.
func (t *Translator) Formula(n *Node) logic.Formula { return t.signed(n, asserted) }

// condition returns n in a form that may also be negated.
func (t *Translator) condition(n *Node) logic.Formula {
	t.twoSided++
	defer func() { t.twoSided-- }()
	return t.signed(n, asserted)
}

func (t *Translator) signed(n *Node, sign polarity) logic.Formula {
	if t.Context.Err() != nil {
		return logic.True()
	}
	t.depth++
	f := t.formula(t.unwrap(n, sign))
	if t.depth--; t.depth%namingDepth == namingDepth-1 {
		return t.Edge.ShareFormula("", f)
	}
	return f
}

// unwrap goes below the operators that leave no trace in the formula.
func (t *Translator) unwrap(n *Node, sign polarity) (*Node, polarity) {
	for {
		switch {
		case n.Op == Not:
			n, sign = n.Args[0], !sign
		case n.Op == Let:
			n = t.define(n)
		case n.Op == Exists && sign == asserted && t.twoSided == 0:
			n = t.choose(n)
		default:
			return n, sign
		}
	}
}

func (t *Translator) formula(n *Node, sign polarity) logic.Formula {
	switch n.Op {
	case And, Or:
		if conjunctive(n, sign) {
			return logic.And(t.operands(nil, n, sign)...)
		}
		return logic.Or(t.operands(nil, n, sign)...)
	case Iff:
		left := t.Edge.ShareFormula("", t.condition(n.Args[0]))
		right := sign.of(t.Edge.ShareFormula("", t.condition(n.Args[1])))
		return branch(left, right, logic.Not(right))
	case If:
		condition := t.Edge.ShareFormula("", t.condition(n.Args[0]))
		return branch(condition, t.signed(n.Args[1], sign), t.signed(n.Args[2], sign))
	case Exists:
		return sign.of(t.eliminate(n))
	case Eq:
		return sign.of(t.equal(n.Args[0], n.Args[1]))
	case Ne:
		return (!sign).of(t.equal(n.Args[0], n.Args[1]))
	case Le, Lt, Ge, Gt:
		relation := [...]func(a, b logic.Term) logic.Formula{logic.Le, logic.Lt, logic.Ge, logic.Gt}[n.Op-Le]
		return sign.of(relation(t.Term(n.Args[0]), t.Term(n.Args[1])))
	case Bound:
		if f, isFormula := t.formulas[n]; isFormula {
			return sign.of(f)
		}
	}
	return sign.of(logic.Ne(t.Term(n), logic.Term{}))
}

func conjunctive(n *Node, sign polarity) bool { return (n.Op == And) == (sign == asserted) }

func (t *Translator) operands(list []logic.Formula, n *Node, sign polarity) []logic.Formula {
	for _, arg := range n.Args {
		arg, argSign := t.unwrap(arg, sign)
		if (arg.Op == And || arg.Op == Or) && conjunctive(arg, argSign) == conjunctive(n, sign) {
			list = t.operands(list, arg, argSign)
		} else {
			list = append(list, t.signed(arg, argSign))
		}
	}
	return list
}

func branch(condition, then, otherwise logic.Formula) logic.Formula {
	return logic.Or(logic.And(condition, then), logic.And(logic.Not(condition), otherwise))
}

// equal keeps "t % k == 0" linear, as a divisibility.
func (t *Translator) equal(left, right *Node) logic.Formula {
	isRemainder := (left.Op == TruncRem || left.Op == Mod) && len(left.Args) == 2
	if isRemainder && left.Args[1].Op == Leaf && nonZeroConstant(left.Args[1].Term) &&
		right.Op == Leaf && right.Term.Compare(logic.Term{}) == 0 {
		return logic.Divides(left.Args[1].Term.Constant(), t.Term(left.Args[0]))
	}
	return logic.Eq(t.Term(left), t.Term(right))
}

// choose makes the variables of an Exists chosen values and returns its body.
func (t *Translator) choose(n *Node) *Node {
	last := len(n.Args) - 1
	for _, bound := range n.Args[:last] {
		t.bind(bound, t.Edge.Choose(bound.Name, t.Position(bound.Offset)).Term())
	}
	return n.Args[last]
}

// eliminate returns an Exists without its quantifier or, failing that, an abstracted truth value.
func (t *Translator) eliminate(n *Node) logic.Formula {
	outside := t.Edge.Len()
	body := t.condition(t.choose(n))
	// Names that were made inside the quantifier may depend on its variables, so they go with them.
	parts, exact := []logic.Formula{body}, true
	var bound, free []logic.Var
	for _, v := range t.Edge.Closure(assemble.Occurrences(body), outside) {
		if i, isLocal := v.Local(); !isLocal || i < outside {
			free = append(free, v)
			continue
		}
		bound = append(bound, v)
		local := t.Edge.Local(v)
		if local.Role == logic.Defined {
			parts = append(parts, logic.Eq(v.Term(), local.Value))
		}
		exact = exact && local.Role != logic.Abstracted
	}
	position := t.Position(n.Offset)
	if exact {
		fresh := func() logic.Var { return t.Edge.Choose("", position) }
		if f, ok := cooper.Eliminate(t.Context, bound, logic.And(parts...), fresh); ok {
			return f
		}
	}
	truth := t.Edge.Abstract("a quantifier that is nonlinear or too large to eliminate", position, free)
	return logic.Ge(truth.Term(), logic.Num(1))
}
