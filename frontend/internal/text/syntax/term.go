// This file translates terms.

package syntax

import (
	"context"

	"github.com/t2verify/t2verify/frontend/internal/text/assemble"
	"github.com/t2verify/t2verify/logic"
)

// namingDepth is the number of levels after which a nest is cut by naming it. Building a term
// copies its operands' top level, which would otherwise be quadratic in the depth.
const namingDepth = 256

// A Translator turns nodes into terms and formulas over the locals of one transition. Once its
// context has ended its results mean nothing, so callers must check the context before they use them.
type Translator struct {
	Context  context.Context
	Edge     *assemble.Builder
	Position func(offset int) logic.Position
	Lookup   func(*Node) logic.Term // gives the value of a Name

	terms    map[*Node]logic.Term    // of Bound nodes
	formulas map[*Node]logic.Formula // of Bound nodes that a Let gives a formula
	depth    int
	// twoSided counts the enclosing operators, such as Iff, that use a formula both true and false.
	twoSided int
}

// Term returns the value of n.
func (t *Translator) Term(n *Node) logic.Term {
	if t.Context.Err() != nil {
		return logic.Term{}
	}
	t.depth++
	value := t.term(n)
	if t.depth--; t.depth%namingDepth == namingDepth-1 {
		return t.Edge.Share("", value)
	}
	return value
}

func (t *Translator) term(n *Node) logic.Term {
	switch n.Op {
	case Leaf:
		return n.Term
	case Name:
		return t.Lookup(n)
	case Nondet:
		return t.Edge.Choose(n.Name, t.Position(n.Offset)).Term()
	case Add, Neg:
		return logic.Sum(t.summands(nil, n, 1)...)
	case Abs:
		value := t.Edge.Share("", t.Term(n.Args[0]))
		return logic.If(logic.Ge(value, logic.Term{}), value, value.Neg())
	case Mul, TruncDiv, TruncRem, Div, Mod:
		return t.chain(n)
	case If:
		return logic.If(t.condition(n.Args[0]), t.Term(n.Args[1]), t.Term(n.Args[2]))
	case Let:
		return t.Term(t.define(n))
	case Bound:
		if value, isTerm := t.terms[n]; isTerm {
			return value
		}
	}
	return logic.If(t.condition(n), logic.Num(1), logic.Num(0))
}

func (t *Translator) summands(list []logic.Term, n *Node, sign int64) []logic.Term {
	switch n.Op {
	case Neg:
		return t.summands(list, n.Args[0], -sign)
	case Add:
		for _, arg := range n.Args {
			list = t.summands(list, arg, sign)
		}
		return list
	}
	return append(list, t.Term(n).Scale(logic.NewInt(sign)))
}

// chain applies a multiplicative operator from the left.
func (t *Translator) chain(n *Node) logic.Term {
	left := t.Term(n.Args[0])
	for i, arg := range n.Args[1:] {
		right := t.Term(arg)
		if i%namingDepth == namingDepth-1 || assemble.Huge(right) && assemble.Huge(left) {
			left = t.Edge.Share("", left)
		}
		if n.Op == Mul {
			left = left.Mul(right)
		} else {
			left = t.divide(n, left, right)
		}
	}
	return left
}

func (t *Translator) divide(n *Node, dividend, divisor logic.Term) logic.Term {
	const phrase = "a division by zero"
	operator := logic.Quotient
	if n.Op == TruncRem || n.Op == Mod {
		operator = logic.Remainder
	}
	truncating, defined := n.Op == TruncDiv || n.Op == TruncRem, nonZeroConstant(divisor)
	if truncating || !defined {
		dividend = t.Edge.Share("", dividend)
	}
	if !defined {
		divisor = t.Edge.Share("", divisor)
	}
	value := assemble.Operation(logic.Operation{Operator: operator, Left: dividend, Right: divisor})
	if truncating {
		value = assemble.Truncated(operator, dividend, divisor)
	}
	var undefined logic.Var
	switch {
	case defined:
		return value
	case truncating:
		undefined = t.Edge.Choose(phrase, t.Position(n.Offset))
	default:
		undefined = t.Edge.Abstract(phrase, t.Position(n.Offset), assemble.Occurrences(dividend))
	}
	return logic.If(logic.Eq(divisor, logic.Term{}), undefined.Term(), value)
}

func nonZeroConstant(t logic.Term) bool { return t.IsConstant() && t.Constant().Sign() != 0 }

// define evaluates the bindings of a Let and returns its body.
func (t *Translator) define(n *Node) *Node {
	last := len(n.Args) - 1
	for _, bound := range n.Args[:last] {
		if !bound.Boolean {
			t.bind(bound, t.Edge.Share(bound.Name, t.Term(bound.Args[0])))
			continue
		}
		f := t.Edge.ShareFormula(bound.Name, t.condition(bound.Args[0]))
		if t.formulas == nil {
			t.formulas = map[*Node]logic.Formula{}
		}
		t.formulas[bound] = f
	}
	return n.Args[last]
}

func (t *Translator) bind(bound *Node, value logic.Term) {
	if t.terms == nil {
		t.terms = map[*Node]logic.Term{}
	}
	t.terms[bound] = value
}
