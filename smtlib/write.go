// This file writes terms and formulas. Different forms get different texts, so that read.go can
// give back the very form that was written.

package smtlib

import (
	"strconv"

	"github.com/t2verify/t2verify/logic"
)

// Term writes t, with variables named by [logic.Var.String].
func Term(t logic.Term) string {
	var w writer
	w.term(t)
	return w.String()
}

// Formula writes f, with variables named by [logic.Var.String].
func Formula(f logic.Formula) string {
	var w writer
	w.formula(f)
	return w.String()
}

type writer struct {
	text           []byte
	variablePrefix string
	numeralSuffix  string
}

func (w *writer) String() string { return string(w.text) }

func (w *writer) put(pieces ...string) {
	for _, piece := range pieces {
		w.text = append(w.text, piece...)
	}
}

func (w *writer) number(n logic.Int) {
	if n.Sign() < 0 {
		w.put("(- ")
		w.number(n.Neg())
		w.put(")")
		return
	}
	if small, fits := n.Int64(); fits {
		w.text = strconv.AppendInt(w.text, small, 10)
	} else {
		w.put(n.String())
	}
	w.put(w.numeralSuffix)
}

func (w *writer) term(t logic.Term) { w.sum(t, t.Constant()) }

// sum writes t with another constant part.
func (w *writer) sum(t logic.Term, constant logic.Int) {
	count := len(t.Monomials()) + len(t.Operations())
	withConstant := count == 0 || constant.Sign() != 0
	if withConstant {
		count++
	}
	gap := ""
	if count > 1 {
		w.put("(+")
		gap = " "
	}
	for _, m := range t.Monomials() {
		w.put(gap)
		closing := w.coefficient(m.Coefficient)
		w.put(w.variablePrefix, m.Var.String(), closing)
	}
	for _, o := range t.Operations() {
		w.put(gap)
		closing := w.coefficient(o.Coefficient)
		w.operation(o)
		w.put(closing)
	}
	if withConstant {
		w.put(gap)
		w.number(constant)
	}
	if count > 1 {
		w.put(")")
	}
}

// coefficient opens a multiplication by k and returns the text that closes it.
func (w *writer) coefficient(k logic.Int) string {
	switch {
	case k.Is(1):
		return ""
	case k.Is(-1):
		w.put("(- ")
	default:
		w.put("(* ")
		w.number(k)
		w.put(" ")
	}
	return ")"
}

func (w *writer) operation(o logic.Operation) {
	switch {
	case o.Operator == logic.Read:
		w.extension("read", o.Map(), o.Left, o.Right)
	case o.Operator == logic.Write:
		w.extension("fill", o.Map(), o.Left, o.Right, o.Count(), o.Value())
	case o.Operator == logic.Conjoin:
		w.extension("bitand", o.Left, o.Right, o.More[0])
	case o.Operator == logic.Raise:
		w.extension("shl", o.Left, o.Right, o.More[0])
	case o.Operator == logic.Lower:
		w.extension("shr", o.Left, o.Right, o.More[0])
	case o.Operator == logic.Product:
		w.pair("(* ", o.Left, " ", o.Right, ")")
	case o.Operator == logic.Conditional:
		w.put("(ite ")
		w.formula(o.Condition)
		w.pair(" ", o.Left, " ", o.Right, ")")
	case o.Operator == logic.Quotient && o.Right.IsConstant():
		w.pair("(div ", o.Left, " ", o.Right, ")")
	case o.Right.IsConstant():
		w.pair("(mod ", o.Left, " ", o.Right, ")")
	// SMT-LIB leaves division by zero open, and package logic does not. The let keeps nested
	// divisions from doubling the text at each level.
	case o.Operator == logic.Quotient:
		w.pair("(let ((n ", o.Left, ") (d ", o.Right, ")) (ite (= d 0) 0 (div n d)))")
	default:
		w.pair("(let ((n ", o.Left, ") (d ", o.Right, ")) (ite (= d 0) n (mod n d)))")
	}
}

// extension writes an operation on memory or bits. Certificates have those, and no solver knows them.
func (w *writer) extension(operator string, operands ...logic.Term) {
	w.put("(", operator)
	for _, operand := range operands {
		w.put(" ")
		w.term(operand)
	}
	w.put(")")
}

func (w *writer) pair(before string, left logic.Term, between string, right logic.Term, after string) {
	w.put(before)
	w.term(left)
	w.put(between)
	w.term(right)
	w.put(after)
}

// comparison writes that t stands in the relation to 0, with the constant on the right.
func (w *writer) comparison(relation string, t logic.Term) {
	w.put("(", relation, " ")
	w.sum(t, logic.Int{})
	w.put(" ")
	w.number(t.Constant().Neg())
	w.put(")")
}

func (w *writer) formula(f logic.Formula) {
	switch f.Kind() {
	case logic.Conjunction:
		connect(w, "and", "true", f.Operands(), w.formula)
	case logic.Disjunction:
		connect(w, "or", "false", f.Operands(), w.formula)
	case logic.NonNegative:
		w.comparison(">=", f.Term())
	case logic.Zero:
		if _, is := constantRemainder(f.Term()); is {
			// The other way round, this is how divisibility is written.
			w.pair("(= ", logic.Term{}, " ", f.Term(), ")")
		} else {
			w.comparison("=", f.Term())
		}
	case logic.Divisible:
		w.pair("(= (mod ", f.Term(), " ", logic.Const(f.Modulus()), ") 0)")
	case logic.NonZero, logic.Indivisible:
		w.put("(not ")
		w.formula(logic.Not(f))
		w.put(")")
	}
}

// connect writes an associative connective, which the standard gives two operands or more.
func connect[T any](w *writer, connective, unit string, operands []T, write func(T)) {
	switch len(operands) {
	case 0:
		w.put(unit)
	case 1:
		write(operands[0])
	default:
		w.put("(", connective)
		for _, operand := range operands {
			w.put(" ")
			write(operand)
		}
		w.put(")")
	}
}

// constantRemainder returns the operation if t is nothing but a remainder by a constant.
func constantRemainder(t logic.Term) (logic.Operation, bool) {
	if len(t.Operations()) != 1 || len(t.Monomials()) > 0 || t.Constant().Sign() != 0 {
		return logic.Operation{}, false
	}
	o := t.Operations()[0]
	return o, o.Operator == logic.Remainder && o.Coefficient.Is(1) && o.Right.IsConstant()
}
