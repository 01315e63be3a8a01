package rank

// This file turns "the guard implies that this template is non-negative" into linear constraints on
// the template's coefficients, by the affine form of Farkas' lemma.

import (
	"maps"
	"math/big"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

// unknowns numbers the unknowns of one linear program.
type unknowns struct{ count logic.Var }

func (u *unknowns) fresh() logic.Var {
	u.count++
	return u.count - 1
}

// A template is a linear term whose coefficients are linear in the unknowns.
type template struct {
	constant     logic.Term
	coefficients map[logic.Var]logic.Term
}

// template returns a term over the variables with a new unknown for each coefficient.
func (u *unknowns) template(vars []logic.Var) template {
	t := template{u.fresh().Term(), map[logic.Var]logic.Term{}}
	for _, v := range vars {
		t.coefficients[v] = u.fresh().Term()
	}
	return t
}

func (t template) clone() template { return template{t.constant, maps.Clone(t.coefficients)} }

// add adds factor*term to t, in place. The factor is over the unknowns.
func (t *template) add(factor, term logic.Term) {
	t.constant = t.constant.AddScaled(factor, term.Constant())
	for _, m := range term.Monomials() {
		t.coefficients[m.Var] = t.coefficients[m.Var].AddScaled(factor, m.Coefficient)
	}
}

// plus returns t + u.
func (t template) plus(u template) template {
	sum := t.clone()
	sum.constant = sum.constant.Add(u.constant)
	for v, c := range u.coefficients {
		sum.coefficients[v] = sum.coefficients[v].Add(c)
	}
	return sum
}

// minusAfter returns t before the rule less u after it.
func (t template) minusAfter(r *flow.Rule, u template) template {
	difference := t.clone()
	difference.constant = difference.constant.Sub(u.constant)
	for v, c := range u.coefficients {
		difference.add(c.Neg(), v.Term().Substitute(r.Value))
	}
	return difference
}

// atLeast returns constraints under which the guard implies t >= least.
func (u *unknowns) atLeast(guard lia.Cube, t template, least logic.Term) smtlib.Constraint {
	var all []smtlib.Constraint
	rest := t.clone()
	for _, atom := range guard {
		if !lia.IsLinear(atom) {
			continue
		}
		multiplier := u.fresh().Term()
		if atom.Kind() == logic.NonNegative {
			all = append(all, smtlib.AtLeastZero(multiplier))
		}
		rest.add(multiplier.Neg(), atom.Term())
	}
	for _, v := range slices.Sorted(maps.Keys(rest.coefficients)) {
		if c := rest.coefficients[v]; !c.IsConstant() || c.Constant().Sign() != 0 {
			all = append(all, smtlib.IsZero(c))
		}
	}
	return smtlib.AllOf(append(all, smtlib.AtLeastZero(rest.constant.Sub(least)))...)
}

// A solution gives the unknowns rational values; one that it lacks is 0.
type solution map[logic.Var]*big.Rat

// of returns the value of a term that is one unknown.
func (s solution) of(unknown logic.Term) *big.Rat {
	if value := s[unknown.Monomials()[0].Var]; value != nil {
		return value
	}
	return new(big.Rat)
}

// function returns the templates with their values, all scaled by one positive factor to integers.
func (s solution) function(templates map[int]template) Function {
	scale := logic.NewInt(1)
	for _, t := range templates {
		for _, c := range append(slices.Collect(maps.Values(t.coefficients)), t.constant) {
			denominator := logic.IntFromBig(s.of(c).Denom())
			scale = scale.Mul(denominator).Div(scale.GCD(denominator))
		}
	}
	whole := func(c logic.Term) logic.Int {
		return logic.IntFromBig(s.of(c).Num()).Mul(scale).Div(logic.IntFromBig(s.of(c).Denom()))
	}
	f := Function{}
	for vertex, t := range templates {
		var monomials []logic.Monomial
		for v, c := range t.coefficients {
			monomials = append(monomials, logic.Monomial{Var: v, Coefficient: whole(c)})
		}
		f[vertex] = logic.Linear(whole(t.constant), monomials)
	}
	return f
}
