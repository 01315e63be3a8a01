package lia

// This file is model-based projection (Komuravelli, Gurfinkel and Chaki, CAV 2014), which also
// returns the witnesses. It eliminates exactly where that is cheap, so it covers more than the
// model's own case.

import (
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// Project returns a cube without the unwanted variables that is true in the model, and from which
// f follows once those variables have the returned values. A value mentions only wanted variables
// and those defined before it; an unwanted variable without one may be anything.
// The model must satisfy f.
func Project(f logic.Formula, unwanted func(logic.Var) bool, model logic.Valuation) (Cube, []logic.Update) {
	c := Implicant(f, model)
	var definitions []logic.Update
	for {
		v, found := cheapest(c, unwanted)
		if !found {
			slices.Reverse(definitions)
			return c, definitions
		}
		var value logic.Term
		switch o := occurrencesOf(v, c); {
		case o.solvable() || len(o.equations) > 0 && len(o.opaque) == 0:
			weight, side := o.weight(o.equations[0]), o.side(o.equations[0])
			c, value = o.assign(weight, side), side.Div(logic.Const(weight))
		case len(o.opaque) > 0:
			value = logic.Const(model[v])
			c = o.assign(logic.NewInt(1), value)
		case o.growth() <= 2 && o.resolvesExactly():
			c, value = o.resolve(), o.extreme()
		default:
			if c, value, found = o.roundedBound(model); !found {
				weight, side := o.nearestBound(model)
				c, value = o.assign(weight, side), side.Div(logic.Const(weight))
			}
		}
		definitions = append(definitions, logic.Update{Var: v, Value: value})
	}
}

// limit returns the least value that a lower bound allows v, or the greatest that an upper does.
func (o *occurrences) limit(bound logic.Formula) logic.Term {
	side, weight := o.side(bound), logic.Const(o.weight(bound))
	if bound.Term().Coefficient(o.v).Sign() > 0 {
		side = side.Add(weight).Sub(logic.Num(1))
	}
	return side.Div(weight)
}

// tightSide returns the shorter non-empty list of bounds, and 1 if they are lower bounds, else -1.
func (o *occurrences) tightSide() ([]logic.Formula, int) {
	if len(o.lower) == 0 || len(o.upper) > 0 && len(o.upper) < len(o.lower) {
		return o.upper, -1
	}
	return o.lower, 1
}

// extreme returns the tightest limit on one side, as a term of quadratic size.
func (o *occurrences) extreme() logic.Term {
	bounds, direction := o.tightSide()
	limits := make([]logic.Term, len(bounds))
	for i, bound := range bounds {
		limits[i] = o.limit(bound)
	}
	var value logic.Term
	for i, limit := range slices.Backward(limits) {
		var tightest []logic.Formula
		for _, later := range limits[i+1:] {
			tightest = append(tightest, logic.Ge(limit.Sub(later).Scale(logic.NewInt(int64(direction))), logic.Term{}))
		}
		value = logic.If(logic.And(tightest...), limit, value)
	}
	return value
}

// tightest returns the bound of the tight side that is nearest in the model. There must be one.
func (o *occurrences) tightest(model logic.Valuation) logic.Formula {
	bounds, direction := o.tightSide()
	return slices.MaxFunc(bounds, func(f, g logic.Formula) int {
		return direction * o.limit(f).Eval(model).Cmp(o.limit(g).Eval(model))
	})
}

// fewResidues is the weight up to which each remainder may be a case of its own.
const fewResidues = 4

// roundedBound gives v the limit of its tightest bound, under the condition that the others hold however that
// is rounded (Pugh's dark shadow). It reports false unless the model leaves so much room.
func (o *occurrences) roundedBound(model logic.Valuation) (c Cube, value logic.Term, hasRoom bool) {
	if len(o.lower)+len(o.upper) == 0 || len(o.others) > 0 {
		return nil, value, false
	}
	bound := o.tightest(model)
	weight, direction := o.weight(bound), bound.Term().Coefficient(o.v).Sign()
	if weight.Cmp(logic.NewInt(fewResidues)) <= 0 {
		return nil, value, false
	}
	var atoms []logic.Formula
	for _, f := range slices.Concat(o.lower, o.upper) {
		k, worst := f.Term().Coefficient(o.v), o.side(bound)
		if k.Sign() != direction {
			worst = worst.AddScaled(logic.Const(weight.Sub(logic.NewInt(1))), logic.NewInt(int64(direction)))
		}
		atoms = append(atoms, f.WithTerm(f.Term().AddScaled(o.v.Term(), k.Neg()).Scale(weight).AddScaled(worst, k)))
	}
	return o.rest.With(atoms...), o.limit(bound), logic.And(atoms...).Eval(model)
}

// nearestBound returns a value for weight*v that lies as close to the model's tightest bound as
// the divisibility atoms allow.
func (o *occurrences) nearestBound(model logic.Valuation) (weight logic.Int, side logic.Term) {
	period := logic.NewInt(1)
	for _, f := range o.others {
		period = period.Mul(f.Modulus()).Div(period.GCD(f.Modulus()))
	}
	bounds, direction := o.tightSide()
	if len(bounds) == 0 {
		return logic.NewInt(1), logic.Const(model[o.v].Mod(period))
	}
	bound := o.tightest(model)
	slack := bound.Term().Eval(model).Mod(o.weight(bound).Mul(period))
	return o.weight(bound), o.side(bound).AddScaled(logic.Const(slack), logic.NewInt(int64(direction)))
}
