// This file gives the operators of SMT-LIB's theories Core and Ints their meaning in package
// logic. An operator that runs out of budget stops early, and its caller discards the result.

package smtlib

import (
	"math"

	"github.com/t2verify/t2verify/logic"
)

// signature returns the sort of the operator's operands and how many it takes, or 0 for an
// unknown operator.
func signature(operator string, operands []value) (of sort, least, most int) {
	last := operands[len(operands)-1].sort
	switch operator {
	case "+", "-", "*":
		return integer, 1, math.MaxInt
	case "abs":
		return integer, 1, 1
	case "div", "mod":
		return integer, 2, 2
	case "read", "bitand", "shl", "shr":
		return integer, 3, 3
	case "fill":
		return integer, 5, 5
	case "<", "<=", ">", ">=":
		return integer, 2, math.MaxInt
	case "not":
		return boolean, 1, 1
	case "and", "or":
		return boolean, 1, math.MaxInt
	case "=>":
		return boolean, 2, math.MaxInt
	case "xor":
		return boolean, 2, 2
	case "=":
		return last, 2, math.MaxInt
	case "distinct":
		return last, 2, 2
	case "ite":
		return last, 3, 3
	}
	return integer, 0, 0
}

func (r *reader) apply(n Node, operands []value) (value, error) {
	operator := n.Items[0].Text
	of, least, most := signature(operator, operands)
	switch {
	case most == 0:
		return value{}, n.Items[0].errorf("unknown operator %.40q", operator)
	case len(operands) < least || len(operands) > most:
		return value{}, n.errorf("wrong number of operands for %q", operator)
	}
	for i, operand := range operands {
		want := of
		if operator == "ite" && i == 0 {
			want = boolean
		}
		if operand.sort != want {
			return value{}, n.Items[i+1].errorf("expected %v, found %v", want, operand.sort)
		}
	}
	switch operator {
	case "+", "-", "*", "abs", "div", "mod":
		return r.arithmetic(operator, operands), nil
	case "not", "and", "or", "=>":
		return value{sort: boolean, formula: r.connective(operator, operands)}, nil
	case "ite":
		return r.choice(operands[0], operands[1], operands[2]), nil
	case "read", "fill":
		return memory(n, operands)
	case "bitand", "shl", "shr":
		return bits(n, operands)
	}
	return r.chain(operator, operands), nil
}

func memory(n Node, operands []value) (value, error) {
	table, object, offset := operands[0].term, operands[1].term, operands[2].term
	if len(operands) > 3 {
		return value{term: table.Fill(object, offset, operands[3].term, operands[4].term)}, nil
	}
	// A read of anything else is never written, and resolving it could take any amount of work.
	if _, is := table.Variable(); !is {
		return value{}, n.Items[1].errorf("expected a variable")
	}
	return value{term: table.Read(object, offset)}, nil
}

const widest = 1 << 12

func bits(n Node, operands []value) (value, error) {
	width, small := operands[2].term.Constant().Int64()
	if !operands[2].term.IsConstant() || !small || width < 1 || width > widest {
		return value{}, n.Items[3].errorf("expected a width from 1 to %d", widest)
	}
	operate := logic.BitAnd
	switch n.Items[0].Text {
	case "shl":
		operate = logic.ShiftLeft
	case "shr":
		operate = logic.ShiftRight
	}
	// A constant mask may copy the other operand, and a constant count makes the numbers longer.
	return value{term: operate(operands[0].term, operands[1].term, int(width)), size: operands[0].size + operands[1].size + int(width)/64}, nil
}

func (r *reader) arithmetic(operator string, operands []value) value {
	first := operands[0].term
	switch operator {
	case "abs":
		return value{term: logic.If(logic.Ge(first, logic.Term{}), first, first.Neg()), size: 2 * operands[0].size}
	case "div":
		return value{term: r.multiplicative(logic.Term.Div, first, operands[1].term)}
	case "mod":
		return value{term: r.multiplicative(logic.Term.Mod, first, operands[1].term)}
	case "*":
		for _, factor := range operands[1:] {
			first = r.multiplicative(logic.Term.Mul, first, factor.term)
		}
		return value{term: first, depth: len(operands) - 2}
	}
	terms := make([]logic.Term, len(operands))
	for i, operand := range operands {
		terms[i] = operand.term
		if operator == "-" && (i > 0 || len(operands) == 1) {
			terms[i] = operand.term.Neg()
		}
	}
	return value{term: logic.Sum(terms...)}
}

func (r *reader) multiplicative(operate func(a, b logic.Term) logic.Term, a, b logic.Term) logic.Term {
	if !r.afford(termCost(a) + termCost(b) + scalingCost(a, b) + scalingCost(b, a)) {
		return logic.Term{}
	}
	return operate(a, b)
}

// scalingCost bounds the work that the factor, if it is constant, causes in the summands of t.
func scalingCost(t, factor logic.Term) int64 {
	if !factor.IsConstant() {
		return 0
	}
	return int64(len(t.Monomials())+len(t.Operations())) * arithmeticCost(wordsOf(factor.Constant()))
}

func (r *reader) negation(v value) logic.Formula {
	cost := int64(v.size)
	if t := v.formula.Term(); v.formula.IsAtom() && len(t.Operations()) < 2 {
		cost = termCost(t)
	}
	if !r.afford(cost) {
		return logic.True()
	}
	return logic.Not(v.formula)
}

func (r *reader) connective(operator string, operands []value) logic.Formula {
	formulas := make([]logic.Formula, len(operands))
	for i, operand := range operands {
		formulas[i] = operand.formula
		if operator == "not" || operator == "=>" && i < len(operands)-1 {
			formulas[i] = r.negation(operand)
		}
	}
	if operator == "and" {
		return logic.And(formulas...)
	}
	return logic.Or(formulas...)
}

func (r *reader) choice(condition, then, otherwise value) value {
	if then.sort == integer {
		return value{term: logic.If(condition.formula, then.term, otherwise.term)}
	}
	either := logic.Or(logic.And(condition.formula, then.formula), logic.And(r.negation(condition), otherwise.formula))
	return value{sort: boolean, formula: either, size: condition.size}
}

// chain says that each operand stands in the relation to the next.
func (r *reader) chain(relation string, operands []value) value {
	links, copied := make([]logic.Formula, len(operands)-1), 0
	for i := range links {
		a, b := operands[i], operands[i+1]
		if i > 0 {
			copied += a.size
		}
		if a.sort == integer {
			links[i] = compare(relation, a.term, b.term)
			continue
		}
		opposite := value{sort: boolean, formula: r.negation(b)}
		if relation != "=" {
			b.formula, opposite.formula = opposite.formula, b.formula
		}
		links[i], copied = r.choice(a, b, opposite).formula, copied+a.size+b.size
	}
	return value{sort: boolean, formula: logic.And(links...), size: copied}
}

func compare(relation string, a, b logic.Term) logic.Formula {
	switch relation {
	case "<":
		return logic.Lt(a, b)
	case "<=":
		return logic.Le(a, b)
	case ">":
		return logic.Gt(a, b)
	case ">=":
		return logic.Ge(a, b)
	case "distinct":
		return logic.Ne(a, b)
	}
	if o, is := constantRemainder(a); is && b.IsConstant() && b.Constant().Sign() == 0 {
		return logic.Divides(o.Right.Constant(), o.Left)
	}
	return logic.Eq(a, b)
}
