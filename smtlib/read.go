// This file reads terms and formulas from S-expressions: names, lets, and the accounts that keep
// a short text from costing much. The operators are in operator.go.

package smtlib

import (
	"strconv"

	"github.com/t2verify/t2verify/logic"
)

// ParseTerm is the inverse of [Term]. It also reads let, annotations and the other operators of
// the theory of integers. Any error is a [*SyntaxError].
func ParseTerm(text string) (logic.Term, error) {
	v, err := parseValue(text, integer)
	return v.term, err
}

// ParseFormula is the inverse of [Formula], as [ParseTerm] is of [Term].
func ParseFormula(text string) (logic.Formula, error) {
	v, err := parseValue(text, boolean)
	return v.formula, err
}

func parseValue(text string, want sort) (value, error) {
	nodes, err := Parse(text)
	switch {
	case err != nil:
		return value{}, err
	case len(nodes) == 0:
		return value{}, &SyntaxError{len(text), "expected " + want.String()}
	case len(nodes) > 1:
		return value{}, nodes[1].errorf("unexpected text after the expression")
	}
	r := newReader(len(text), numberedVariable)
	r.maxSize = smallSize + sizePerByte*len(text)
	return r.readAs(nodes[0], want)
}

// numberedVariable is the inverse of [logic.Var.String].
func numberedVariable(name string) (logic.Var, bool) {
	switch name {
	case "":
		return 0, false
	case logic.AnyObject.String():
		return logic.AnyObject, true
	case logic.AnyOffset.String():
		return logic.AnyOffset, true
	}
	number, err := strconv.ParseInt(name[1:], 10, 32)
	v := logic.Var(number)
	if name[0] == 't' {
		v = -1 - v
	}
	return v, err == nil && v.String() == name
}

type sort uint8

const (
	integer sort = iota
	boolean
)

func (s sort) String() string {
	if s == integer {
		return "an integer term"
	}
	return "a formula"
}

// A value is a term or a formula, with the measures that it has once all sharing is undone.
// Those are what anyone who walks it will pay for.
type value struct {
	sort        sort
	term        logic.Term
	formula     logic.Formula
	size, depth int
	degree      int // as a polynomial, at most
}

const (
	maxDepth = 20_000
	// Any text may use the base amounts, and a long one more. Work is counted in steps of some
	// tens of nanoseconds.
	baseSize, sizePerByte = 1 << 18, 4
	baseWork, workPerByte = 1 << 22, 32
	// A certificate holds any number of texts, so each gets this in place of baseSize.
	smallSize = 256
	// Without let, each factor of a product takes some bytes. With it, a few squarings give a
	// power that nobody can evaluate.
	baseDegree, bytesPerDegree = 64, 3
)

type reader struct {
	variable  func(name string) (logic.Var, bool)
	bound     map[string][]value // by let, innermost last
	nesting   int
	maxSize   int
	maxDegree int
	work      int64 // what is left
}

func newReader(textLength int, variable func(string) (logic.Var, bool)) *reader {
	return &reader{
		variable:  variable,
		maxSize:   baseSize + sizePerByte*textLength,
		maxDegree: baseDegree + textLength/bytesPerDegree,
		work:      baseWork + workPerByte*int64(textLength),
	}
}

// afford takes the work from the budget, and reports whether it was there.
func (r *reader) afford(work int64) bool {
	r.work -= work
	return r.work >= 0
}

func tooLarge(n Node) error { return n.errorf("the expression is too large once it is expanded") }

func (r *reader) readAs(n Node, want sort) (value, error) {
	v, err := r.read(n)
	if err == nil && v.sort != want {
		return value{}, n.errorf("expected %v, found %v", want, v.sort)
	}
	return v, err
}

func (r *reader) read(n Node) (value, error) {
	switch {
	case n.Kind == Symbol:
		return r.symbol(n)
	case n.Kind == Numeral:
		words := len(n.Text) / digitsPerWord
		if !r.afford(arithmeticCost(words)) {
			return value{}, n.errorf("the number is too long")
		}
		k, _ := logic.ParseInt(n.Text)
		return value{term: logic.Const(k), size: 1 + words}, nil
	case len(n.Items) < 2 || n.Items[0].Kind != Symbol:
		return value{}, n.errorf("expected an integer term or a formula")
	case r.nesting == maxDepth:
		return value{}, n.errorf("the expression is nested more than %d deep", maxDepth)
	}
	r.nesting++
	defer func() { r.nesting-- }()
	switch {
	case n.Items[0].Text == "let":
		return r.let(n)
	case n.Items[0].Text == "!":
		return r.read(n.Items[1])
	case isGuardedDivision(n):
		return r.application(n.Items[3])
	}
	return r.application(n)
}

func (r *reader) symbol(n Node) (value, error) {
	if values := r.bound[n.Text]; len(values) > 0 {
		return values[len(values)-1], nil
	}
	if v, known := r.variable(n.Text); known {
		return value{term: v.Term(), size: 1, degree: 1}, nil
	}
	switch n.Text {
	case "true":
		return value{sort: boolean, formula: logic.True(), size: 1}, nil
	case "false":
		return value{sort: boolean, formula: logic.False(), size: 1}, nil
	}
	return value{}, n.errorf("unknown variable %.40q", n.Text)
}

// letBindings returns the pairs of a name and an expression that the let n binds.
func letBindings(n Node) ([]Node, error) {
	if !n.applies("let", 2) || n.Items[1].Kind != List {
		return nil, n.errorf("expected (let (bindings) body)")
	}
	for _, binding := range n.Items[1].Items {
		if len(binding.Items) != 2 || binding.Items[0].Kind != Symbol {
			return nil, binding.errorf("expected (name expression)")
		}
	}
	return n.Items[1].Items, nil
}

func (r *reader) let(n Node) (value, error) {
	bindings, err := letBindings(n)
	if err != nil {
		return value{}, err
	}
	values := make([]value, len(bindings))
	for i, binding := range bindings {
		if values[i], err = r.read(binding.Items[1]); err != nil {
			return value{}, err
		}
	}
	if r.bound == nil {
		r.bound = map[string][]value{}
	}
	for i, binding := range bindings {
		name := binding.Items[0].Text
		r.bound[name] = append(r.bound[name], values[i])
	}
	body, err := r.read(n.Items[2])
	for _, binding := range bindings {
		name := binding.Items[0].Text
		r.bound[name] = r.bound[name][:len(r.bound[name])-1]
	}
	return body, err
}

// isGuardedDivision recognises (ite (= d 0) 0 (div n d)) and (ite (= d 0) n (mod n d)), where n
// and d are names. The guard only spells out what division means in package logic.
func isGuardedDivision(n Node) bool {
	if !n.applies("ite", 3) || !n.Items[1].applies("=", 2) {
		return false
	}
	isZero := func(n Node) bool { return n.Kind == Numeral && n.Text == "0" }
	sameName := func(a, b Node) bool { return a.Kind == Symbol && b.isSymbol(a.Text) }
	guard, fallback, division := n.Items[1].Items, n.Items[2], n.Items[3]
	matches := division.applies("div", 2) && isZero(fallback) ||
		division.applies("mod", 2) && sameName(fallback, division.Items[1])
	return matches && isZero(guard[2]) && sameName(guard[1], division.Items[2])
}

func (r *reader) application(n Node) (value, error) {
	operands := make([]value, len(n.Items)-1)
	size, depth, degree := 1, 0, 0
	for i, item := range n.Items[1:] {
		operand, err := r.read(item)
		if err != nil {
			return value{}, err
		}
		operands[i] = operand
		size, depth = size+operand.size, max(depth, operand.depth+1)
		if n.Items[0].Text == "*" {
			degree += operand.degree
		} else {
			degree = max(degree, operand.degree)
		}
		if size > r.maxSize || degree > r.maxDegree {
			return value{}, tooLarge(n)
		}
	}
	if !r.afford(combinationCost(operands)) {
		return value{}, tooLarge(n)
	}
	result, err := r.apply(n, operands)
	// So far the result measures only what the operator added, such as copies of its operands.
	result.size, result.depth, result.degree = result.size+size, result.depth+depth, degree
	if err == nil && (r.work < 0 || result.size > r.maxSize || result.depth > maxDepth) {
		return value{}, tooLarge(n)
	}
	return result, err
}

const digitsPerWord = 19

// arithmeticCost bounds the work of multiplying or dividing by a number of that many words.
func arithmeticCost(words int) int64 { return 1 + int64(words) + int64(words)*int64(words)/64 }

func wordsOf(k logic.Int) int {
	if _, fits := k.Int64(); fits {
		return 0
	}
	return len(k.Big().Bits())
}

// termCost bounds the work of going over the summands of t.
func termCost(t logic.Term) int64 {
	cost := arithmeticCost(wordsOf(t.Constant()))
	for _, m := range t.Monomials() {
		cost += arithmeticCost(wordsOf(m.Coefficient))
	}
	for _, o := range t.Operations() {
		cost += arithmeticCost(wordsOf(o.Coefficient))
	}
	return cost
}

// combinationCost bounds the work of putting the operands together: their outermost layers are
// copied, and comparing two of them stops at the end of the smaller.
func combinationCost(operands []value) int64 {
	var cost int64
	largest := 0
	for _, v := range operands {
		cost += int64(v.size+len(v.formula.Operands())) + termCost(v.term)
		// Several operations in one term are sorted again, which compares them with each other.
		if len(v.term.Operations()) < 2 {
			largest = max(largest, v.size)
		}
	}
	return cost - int64(largest)
}
