package ground

// This file says how far the condition on an abstracted value may be believed. One that no value meets
// would make every obligation void.

import "github.com/t2verify/t2verify/logic"

// Granted returns a formula that some value of v satisfies, whatever the other variables are. It is the
// same as given wherever one of a few values, taken from the atoms of given, meets it.
func Granted(v logic.Var, given logic.Formula) logic.Formula {
	values := []logic.Term{{}}
	var multiples []logic.Formula
	given.MapAtoms(func(atom logic.Formula) logic.Formula {
		k := atom.Term().Coefficient(v)
		rest := atom.Term().AddScaled(v.Term(), k.Neg())
		free := k.Sign() != 0
		rest.Visit(func(w logic.Var) { free = free && w != v })
		switch kind := atom.Kind(); {
		case !free:
		case kind == logic.Divisible && k.Is(1):
			multiples = append(multiples, atom)
		case kind == logic.Zero || kind == logic.NonNegative:
			// The value at which the term is as small as it can be without being negative.
			values = append(values, rest.Div(logic.Const(k.Abs())).Scale(logic.NewInt(int64(-k.Sign()))))
		default:
			values = append(values, logic.Num(1).Sub(rest.Scale(logic.NewInt(int64(k.Sign())))))
		}
		return atom
	})
	with := func(value logic.Term) logic.Substitution {
		return func(w logic.Var) (logic.Term, bool) { return value, w == v }
	}
	bounds := values
	for _, atom := range multiples {
		for _, value := range bounds {
			values = append(values, value.Add(atom.Term().Substitute(with(value)).Neg().Mod(logic.Const(atom.Modulus()))))
		}
	}
	met := make([]logic.Formula, len(values))
	for i, value := range values {
		met[i] = given.Substitute(with(value))
	}
	return logic.Implies(logic.Or(met...), given)
}
