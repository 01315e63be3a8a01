// Package bitvector writes a formula over bounded integers as one over bit-vectors, with the same models.
//
// Sums and products respect congruences, so a term can be worked out modulo a power of two, whatever
// overflows on the way. Where the value itself is needed, the power is one that its bounds fit into.
package bitvector

import (
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/logic"
)

// A Problem is a formula in the logic QF_BV.
type Problem struct {
	// Commands declare the variables and assert the formula.
	Commands  string
	Variables []logic.Var
	limits    limits
}

// Encode returns the problem for f, or false unless the conjuncts of f bound all its variables and it reads no memory.
func Encode(f logic.Formula) (*Problem, bool) {
	p := &Problem{limits: limitsOf(f)}
	f.Visit(func(v logic.Var) { p.Variables = append(p.Variables, v) })
	slices.Sort(p.Variables)
	p.Variables = slices.Compact(p.Variables)
	e := &encoder{limits: p.limits}
	var commands strings.Builder
	for _, v := range p.Variables {
		s := e.span(v.Term())
		if e.hasFailed {
			return nil, false
		}
		if s.low.Cmp(s.high) > 0 {
			return &Problem{Commands: "(assert false)\n"}, true
		}
		atMost := "bvule"
		if s.isSigned() {
			atMost = "bvsle"
		}
		fmt.Fprintf(&commands, "(declare-fun %s () (_ BitVec %d))\n(assert (and %s %s))\n", v, s.width(),
			apply(atMost, number(s.low, s.width()), v.String()), apply(atMost, v.String(), number(s.high, s.width())))
	}
	p.Commands = commands.String() + apply("assert", e.formula(f)) + "\n"
	return p, !e.hasFailed
}

// Value returns the integer for which a variable's bits stand, which are given as an unsigned number.
func (p *Problem) Value(v logic.Var, bits *big.Int) logic.Int {
	n := logic.IntFromBig(bits)
	if s, _ := p.limits.term(v.Term()); s.isSigned() && bits.Bit(s.width()-1) == 1 {
		return n.Sub(logic.PowerOfTwo(s.width()))
	}
	return n
}

type encoder struct {
	limits    limits
	hasFailed bool
}

func (e *encoder) span(t logic.Term) span {
	s, isBounded := e.limits.term(t)
	if !isBounded {
		e.hasFailed = true
		return span{}
	}
	return s
}

func apply(operator string, operands ...string) string {
	return "(" + operator + " " + strings.Join(operands, " ") + ")"
}

func number(n logic.Int, width int) string {
	return fmt.Sprintf("(_ bv%s %d)", n.Mod(logic.PowerOfTwo(width)), width)
}

// resize takes the low bits of a vector, or extends it as the sign of its span says.
func resize(vector string, s span, from, to int) string {
	switch {
	case to == from:
		return vector
	case to < from:
		return fmt.Sprintf("((_ extract %d 0) %s)", to-1, vector)
	case s.isSigned():
		return fmt.Sprintf("((_ sign_extend %d) %s)", to-from, vector)
	}
	return fmt.Sprintf("((_ zero_extend %d) %s)", to-from, vector)
}

func (e *encoder) formula(f logic.Formula) string {
	switch t := f.Term(); f.Kind() {
	case logic.Conjunction:
		return e.connective("and true true", f.Operands())
	case logic.Disjunction:
		return e.connective("or false false", f.Operands())
	case logic.NonZero, logic.Indivisible:
		return apply("not", e.formula(logic.Not(f)))
	case logic.Divisible:
		return e.comparison("=", t.Mod(logic.Const(f.Modulus())))
	case logic.Zero:
		return e.comparison("=", t)
	default:
		return e.comparison("bvsge", t)
	}
}

func (e *encoder) connective(start string, operands []logic.Formula) string {
	texts := make([]string, len(operands))
	for i, operand := range operands {
		texts[i] = e.formula(operand)
	}
	return apply(start, texts...)
}

// comparison compares t with 0, as the summands that it adds with those that it subtracts.
func (e *encoder) comparison(relation string, t logic.Term) string {
	constant, summands := e.limits.summands(t)
	subtracted := logic.Const(most(constant.Neg(), logic.Int{}))
	for _, s := range summands {
		subtracted = subtracted.AddScaled(s.term, most(s.factor.Neg(), logic.Int{}))
	}
	added := t.Add(subtracted)
	width := max(e.span(added).signedWidth(), e.span(subtracted).signedWidth())
	return apply(relation, e.term(added, width), e.term(subtracted, width))
}

// term returns t modulo 2^width.
func (e *encoder) term(t logic.Term, width int) string {
	switch s := e.span(t); {
	case e.hasFailed:
		return ""
	case s.width() < width:
		return resize(e.term(t, s.width()), s, s.width(), width)
	}
	constant, summands := e.limits.summands(t)
	sum := number(constant, width)
	for _, s := range summands {
		vector, operator := e.summand(s, width), "bvadd"
		if !s.factor.Abs().Is(1) {
			vector = apply("bvmul", number(s.factor.Abs(), width), vector)
		}
		if s.factor.Sign() < 0 {
			operator = "bvsub"
		}
		sum = apply(operator, sum, vector)
	}
	return sum
}

// summand returns s, without its factor, modulo 2^width.
func (e *encoder) summand(s summand, width int) string {
	switch o := s.operation; {
	case s.gate != "":
		return apply(s.gate, e.term(o.Left, width), e.term(o.Right, width))
	case o != nil:
		return e.operation(*o, width)
	}
	v, _ := s.term.Variable()
	return resize(v.String(), e.span(s.term), e.span(s.term).width(), width)
}

// operation returns o, without its coefficient, modulo 2^width.
func (e *encoder) operation(o logic.Operation, width int) string {
	unsigned, signed := span{}, span{low: one.Neg()}
	power := o.Right.Constant().Big().BitLen() - 1
	isByPower := o.Right.IsConstant() && power > 0 && o.Right.Constant().Cmp(logic.PowerOfTwo(power)) == 0
	switch {
	case o.Operator == logic.Conditional:
		return apply("ite", e.formula(o.Condition), e.term(o.Left, width), e.term(o.Right, width))
	case o.Operator == logic.Product:
		return apply("bvmul", e.term(o.Left, width), e.term(o.Right, width))
	case o.Operator == logic.Conjoin:
		n := min(o.Width(), width)
		return resize(apply("bvand", e.term(o.Left, n), e.term(o.Right, n)), unsigned, n, width)
	case o.Operator == logic.Remainder && isByPower:
		return resize(e.term(o.Left, min(power, width)), unsigned, min(power, width), width)
	case o.Operator == logic.Quotient && isByPower:
		return fmt.Sprintf("((_ extract %d %d) %s)", power+width-1, power, e.term(o.Left, power+width))
	case o.Operator == logic.Raise:
		return e.shift("bvshl", o, width, width)
	case o.Operator == logic.Lower:
		return e.shift("bvashr", o, e.span(o.Left).signedWidth(), width)
	}
	// The remainder is not negative, and dividing by 0 gives 0 and leaves all. One more bit holds the magnitudes.
	n := 1 + max(e.span(o.Left).signedWidth(), e.span(o.Right).signedWidth())
	zero := number(logic.Int{}, n)
	remainder := "(bvsmod n (ite (bvslt d " + zero + ") (bvneg d) d))"
	result := apply("ite", apply("=", "d", zero), "n", remainder)
	if o.Operator == logic.Quotient {
		result = apply("ite", apply("=", "d", zero), zero, "(bvsdiv (bvsub n "+remainder+") d)")
	}
	return resize("(let ((n "+e.term(o.Left, n)+") (d "+e.term(o.Right, n)+")) "+result+")", signed, n, width)
}

// shift works out a shift in at least so many bits, and in enough for any count that is in range.
func (e *encoder) shift(operator string, o logic.Operation, bits, width int) string {
	limit := logic.NewInt(int64(o.Width()))
	n := max(bits, span{high: limit}.width())
	inRange := logic.And(logic.Ge(o.Right, logic.Term{}), logic.Lt(o.Right, logic.Const(limit)))
	count := apply("ite", e.formula(inRange), e.term(o.Right, n), number(logic.Int{}, n))
	return resize(apply(operator, e.term(o.Left, n), count), span{low: one.Neg()}, n, width)
}
