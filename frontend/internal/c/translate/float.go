// This file translates the arithmetic of floats, whose values are their bits. A result is abstracted,
// except for the operands that the operation has in a trial run: for those it is computed here.

package translate

import (
	"math/big"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/steps"
	"github.com/t2verify/t2verify/logic"
)

var floatIntrinsics = []string{"fabs", "copysign", "sqrt", "fma", "fmuladd", "floor", "ceil", "trunc", "round", "roundeven", "rint", "nearbyint",
	"lround", "llround", "lrint", "llrint", "minnum", "maxnum", "minimum", "maximum", "is.fpclass", "powi", "pow", "sin", "cos", "tan",
	"exp", "exp2", "exp10", "log", "log2", "log10", "ldexp"}

func (t *translator) float(i *llvm.Instruction, name string, result *llvm.Type, operands ...value) value {
	operation := floatOperation{name: name, predicate: i.Predicate, from: operands[0].form.bits, to: result.Bits,
		mustBeExact: t.module.PointerBits < 64} // the x87 rounds when it pleases
	function, f, sign := &steps.Function{Compute: operation.compute}, formOf(result, 0), unsigned
	switch name {
	case "sitofp":
		sign = signed
	case "fptoui":
		f.signs = unsigned
	}
	var constants []logic.Int
	for _, v := range operands {
		x := t.as(v, sign)
		if function.Arguments = append(function.Arguments, x); x.IsConstant() {
			constants = append(constants, x.Constant())
		}
	}
	if i.Flags.Has(llvm.FastMath) || i.Attributes.Has("afn") || i.Attributes.Has("fast") {
		return t.abstract("a floating-point value", f)
	}
	if len(constants) == len(operands) {
		if x, known := operation.compute(constants); known {
			return number(logic.Const(x), f.bits, f.signs)
		}
	}
	v := t.local(logic.Local{Role: logic.Defined, Value: t.abstract("a floating-point value", f).term})
	t.edge.Locals[len(t.edge.Locals)-1].Function = function
	return value{term: v.Term(), form: f}
}

type floatOperation struct {
	name, predicate string
	from, to        int // the widths of the first operand and of the result
	mustBeExact     bool
}

// compute returns false where the result is not known: it is a NaN, which has many patterns, or is
// subnormal, which machines may flush to zero.
func (o floatOperation) compute(bits []logic.Int) (logic.Int, bool) {
	top := logic.PowerOfTwo(o.from - 1)
	switch o.name {
	case "fneg":
		return bits[0].Add(top).Mod(top.Add(top)), o.from != 128
	case "fabs":
		return bits[0].Mod(top), o.from != 128
	case "copysign":
		return bits[0].Mod(top).Add(bits[len(bits)-1].Div(top).Mul(top)), o.from != 128
	case "sitofp", "uitofp":
		return o.encode(o.rounded().SetInt(bits[0].Big()))
	}
	var x []*big.Float
	for _, b := range bits {
		number, known := decode(b.Big(), o.from)
		if x = append(x, number); !known {
			return logic.Int{}, false
		}
	}
	if o.name == "fcmp" {
		return o.compare(x[0], x[1])
	}
	if slices.Contains(x, nil) || len(x) > 1 && slices.ContainsFunc(x, (*big.Float).IsInf) {
		return logic.Int{}, false
	}
	return o.calculate(x)
}

func (o floatOperation) calculate(x []*big.Float) (logic.Int, bool) {
	switch {
	case o.name == "fptrunc" || o.name == "fpext":
		return o.encode(o.rounded().Set(x[0]))
	case (o.name == "fptosi" || o.name == "fptoui") && !x[0].IsInf():
		whole, _ := x[0].Int(nil)
		f := form{o.to, map[string]alias.Signs{"fptosi": signed, "fptoui": unsigned}[o.name]}
		return logic.IntFromBig(whole), o.to > 1 && f.contains(logic.Const(logic.IntFromBig(whole))).IsTrue()
	case o.name == "fadd":
		return o.encode(o.rounded().Add(x[0], x[1]))
	case o.name == "fsub":
		return o.encode(o.rounded().Sub(x[0], x[1]))
	case o.name == "fmul":
		return o.encode(o.rounded().Mul(x[0], x[1]))
	case o.name == "fdiv" && (x[0].Sign() != 0 || x[1].Sign() != 0):
		return o.encode(o.rounded().Quo(x[0], x[1]))
	case o.name == "fmuladd" && len(x) == 3: // the product may be rounded or not
		product := o.rounded().Mul(x[0], x[1])
		_, fits := o.encode(product)
		fused, known := o.encode(o.rounded().Add(new(big.Float).SetPrec(256).Mul(x[0], x[1]), x[2]))
		apart, _ := o.encode(o.rounded().Add(product, x[2]))
		return fused, fits && known && fused.Cmp(apart) == 0 && product.MantExp(nil) < formats[o.to].bias()
	}
	return logic.Int{}, false
}

// compare is given nil for a NaN.
func (o floatOperation) compare(x, y *big.Float) (logic.Int, bool) {
	holds := o.predicate == "true" || strings.HasPrefix(o.predicate, "u")
	if x != nil && y != nil {
		holds = o.predicate == "true" || o.predicate == "ord"
		if relation := relations[strings.TrimLeft(o.predicate, "ou")]; relation != nil {
			holds = relation(logic.Num(int64(x.Cmp(y))), zero).IsTrue()
		}
	}
	if holds {
		return logic.NewInt(1), true
	}
	return logic.Int{}, true
}

// A floatFormat has the numbers of bits of the exponent and of the significand, with its leading 1, and
// of the significand as it is stored.
type floatFormat struct{ exponent, precision, stored int }

// formats leaves out the widths that two formats share.
var formats = map[int]floatFormat{32: {8, 24, 23}, 64: {11, 53, 52}, 80: {15, 64, 64}}

func (f floatFormat) bias() int { return 1<<(f.exponent-1) - 1 }

func (o floatOperation) rounded() *big.Float {
	return new(big.Float).SetPrec(uint(max(formats[o.to].precision, 1)))
}

// decode returns nil for a NaN, and false for a pattern that it does not know.
func decode(bits *big.Int, width int) (*big.Float, bool) {
	f, known := formats[width]
	if !known {
		return nil, false
	}
	exponent := int(new(big.Int).Rsh(bits, uint(f.stored)).Int64()) % (1 << f.exponent)
	fraction := new(big.Int).Mod(bits, logic.PowerOfTwo(f.precision-1).Big())
	if f.stored == f.precision && (bits.Bit(f.stored-1) == 1) != (exponent != 0) {
		return nil, false
	}
	x := new(big.Float)
	switch {
	case exponent == 1<<f.exponent-1 && fraction.Sign() != 0:
		return nil, true
	case exponent == 1<<f.exponent-1:
		x.SetInf(false)
	case exponent == 0:
		x.SetMantExp(x.SetInt(fraction), 2-f.bias()-f.precision)
	default:
		x.SetMantExp(x.SetInt(fraction.SetBit(fraction, f.precision-1, 1)), exponent+1-f.bias()-f.precision)
	}
	if bits.Bit(width-1) == 1 {
		x.Neg(x)
	}
	return x, true
}

// encode is given a number that has just been rounded to the result's precision.
func (o floatOperation) encode(x *big.Float) (logic.Int, bool) {
	f, known := formats[o.to]
	if !known || o.mustBeExact && (x.Acc() != big.Exact || x.IsInf()) {
		return logic.Int{}, false
	}
	significand, exponent := new(big.Int), x.MantExp(nil)-1+f.bias()
	switch largest := 1<<f.exponent - 1; {
	case x.Sign() == 0:
		exponent = 0
	case x.IsInf() || exponent >= largest:
		known, exponent = !o.mustBeExact, largest
		significand.SetBit(significand, f.precision-1, 1)
	default:
		known = exponent > 0
		new(big.Float).SetMantExp(x, f.precision-x.MantExp(nil)).Int(significand)
	}
	if x.Signbit() {
		exponent += 1 << f.exponent
	}
	stored := logic.PowerOfTwo(f.stored)
	return logic.IntFromBig(significand).Abs().Mod(stored).Add(logic.NewInt(int64(exponent)).Mul(stored)), known
}
