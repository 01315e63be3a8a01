// This file translates the arithmetic of floats, whose values are their bits.

package translate

import "github.com/t2verify/t2verify/frontend/internal/c/llvm"

var floatIntrinsics = []string{"fabs", "copysign", "sqrt", "fma", "fmuladd", "floor", "ceil", "trunc", "round", "roundeven", "rint", "nearbyint",
	"lround", "llround", "lrint", "llrint", "minnum", "maxnum", "minimum", "maximum", "is.fpclass", "powi", "pow", "sin", "cos", "tan",
	"exp", "exp2", "exp10", "log", "log2", "log10", "ldexp"}

func (t *translator) float(i *llvm.Instruction, operation string, result *llvm.Type, operands ...value) value {
	return t.abstract("a floating-point value", formOf(result, 0))
}
