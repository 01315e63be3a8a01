package ground

// This file describes bit operations in linear arithmetic: first loosely, which is cheap and mostly
// enough (Liu and others, APLAS 2021), and on request bit by bit.

import (
	"math"
	"strconv"

	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

func (g *Grounder) bitwise(o logic.Operation) logic.Term {
	if o.Operator == logic.Conjoin && o.Left.IsConstant() {
		masked, _ := logic.Masked(o.Right, o.Left.Constant(), math.MaxInt)
		return g.name(masked)
	}
	a := g.function(o, g.bits)
	if o.Operator == logic.Conjoin {
		modulus := logic.Const(logic.PowerOfTwo(o.Width()))
		o.Left, o.Right = g.name(o.Left.Mod(modulus)), g.name(o.Right.Mod(modulus))
	}
	g.bits, g.facts = append(g.bits, a), append(g.facts, Bounds(o, a.result))
	return a.result
}

// Bounds returns linear facts about the result of a bit operation. The operands of a conjunction must
// lie between 0 and 2^width - 1.
func Bounds(o logic.Operation, result logic.Term) logic.Formula {
	a, b, zero, one := o.Left, o.Right, logic.Term{}, logic.Num(1)
	half := logic.PowerOfTwo(o.Width() - 1)
	if o.Operator == logic.Conjoin {
		top := logic.Const(half)
		either := a.Add(b).Sub(result)
		return logic.And(logic.Ge(result, zero), logic.Le(result, a), logic.Le(result, b), logic.Lt(either, top.Add(top)),
			logic.Or(logic.Ne(a, b), logic.Eq(result, a)),
			logic.Or(logic.Lt(a, top), logic.Lt(b, top), logic.Ge(result, top)),
			logic.Or(logic.Ge(a, top), logic.Ge(b, top), logic.Lt(either, top)),
			logic.Or(logic.Lt(a, top), logic.Ge(b, top), logic.Le(result, a.Sub(top))),
			logic.Or(logic.Lt(b, top), logic.Ge(a, top), logic.Le(result, b.Sub(top))))
	}
	shifts := logic.And(logic.Ge(b, one), logic.Lt(b, logic.Num(int64(o.Width()))))
	positive := logic.And(logic.Ge(result, zero), logic.Le(result.Add(result), a))
	negative := logic.And(logic.Lt(result, zero), logic.Ge(result.Add(result), a.Sub(one)))
	if o.Operator == logic.Raise {
		positive = logic.And(logic.Ge(result, a.Add(a)), logic.Le(result, a.Scale(half)))
		negative = logic.And(logic.Le(result, a.Add(a)), logic.Ge(result, a.Scale(half)))
	}
	return logic.Or(logic.And(logic.Not(shifts), logic.Eq(result, a)),
		logic.And(shifts, logic.Ge(a, zero), positive), logic.And(shifts, logic.Lt(a, zero), negative))
}

// Exactly returns what, beside the facts, pins down each bit operation so far. It is true if there was none.
func (g *Grounder) Exactly() logic.Formula {
	var exact []logic.Formula
	known := map[string][]logic.Term{}
	// bit returns a variable that is 0 or 1.
	bit := func() logic.Term {
		v := g.fresh()
		exact = append(exact, logic.Or(logic.Eq(v, logic.Term{}), logic.Eq(v, logic.Num(1))), logic.Ge(v, logic.Term{}), logic.Le(v, logic.Num(1)))
		return v
	}
	digits := func(t logic.Term, width int) []logic.Term {
		low := t.Mod(logic.Const(logic.PowerOfTwo(width)))
		key := strconv.Itoa(width) + " " + smtlib.Term(low)
		if known[key] == nil {
			var weighted []logic.Term
			for i := range width {
				known[key] = append(known[key], bit())
				weighted = append(weighted, known[key][i].Scale(logic.PowerOfTwo(i)))
			}
			exact = append(exact, logic.Eq(low, logic.Sum(weighted...)))
		}
		return known[key]
	}
	for _, a := range g.bits {
		width := a.Width()
		if a.Operator == logic.Conjoin {
			left, right, both := digits(a.Left, width), digits(a.Right, width), digits(a.result, width)
			for i := range width {
				exact = append(exact, logic.Le(both[i], left[i]), logic.Le(both[i], right[i]), logic.Gt(both[i].Add(logic.Num(2)), left[i].Add(right[i])))
			}
			continue
		}
		for count := range int64(width) {
			fixed := a.Operation
			fixed.Right = logic.Num(count)
			exact = append(exact, logic.Implies(logic.Eq(a.Right, fixed.Right), logic.Eq(a.result, fixed.Term())))
		}
	}
	return logic.And(exact...)
}
