// Package cooper eliminates existential quantifiers from linear integer arithmetic. It follows
// Cooper, "Theorem Proving in Arithmetic without Multiplication" (1972), in the variant that tries
// the points just above each lower bound and those towards minus infinity.
package cooper

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/text/assemble"
	"github.com/t2verify/t2verify/logic"
)

// The limits, as [assemble.Size] counts.
const (
	maxSize = 20_000    // of the result of eliminating one variable
	maxWork = 2_000_000 // the sizes of the formulas that the variables are eliminated from, added up
)

// Eliminate returns a formula without vars that holds where some values of them satisfy f. It
// returns false if one of them occurs nonlinearly, the result is too large, or ctx has ended.
// It calls fresh for variables that occur nowhere else; the result has none of them.
func Eliminate(ctx context.Context, vars []logic.Var, f logic.Formula, fresh func() logic.Var) (logic.Formula, bool) {
	vars, f, ok := linearise(vars, f, fresh)
	work := 0
	// Later variables are defined from earlier ones, so they often have an equation.
	for _, v := range slices.Backward(vars) {
		if work += assemble.Size(f); !ok || work > maxWork || ctx.Err() != nil {
			return f, false
		}
		f, ok = exists(v, f)
	}
	return f, ok
}

// linearise replaces the operations on vars by more variables.
func linearise(vars []logic.Var, f logic.Formula, fresh func() logic.Var) ([]logic.Var, logic.Formula, bool) {
	vars = slices.Clone(vars)
	bound := map[logic.Var]bool{}
	for _, v := range vars {
		bound[v] = true
	}
	linear := true
	var constraints []logic.Formula
	var image func(logic.Operation) logic.Term
	image = func(o logic.Operation) logic.Term {
		o = assemble.MapOperands(o, image)
		term := assemble.Operation(o)
		if !slices.ContainsFunc(assemble.Occurrences(term), func(v logic.Var) bool { return bound[v] }) {
			return term
		}
		if o.Operator == logic.Product || o.Operator != logic.Conditional && !o.Right.IsConstant() {
			linear = false
			return term
		}
		v := fresh()
		value, constraint := assemble.Characterise(o, v)
		vars, bound[v], constraints = append(vars, v), true, append(constraints, constraint)
		return value
	}
	f = assemble.MapFormula(f, image)
	return vars, logic.And(append(constraints, f)...), linear
}

// exists narrows the quantifier to the part of f that needs it.
func exists(v logic.Var, f logic.Formula) (logic.Formula, bool) {
	if f.Kind() == logic.Disjunction {
		cases, size := make([]logic.Formula, len(f.Operands())), 0
		for i, operand := range f.Operands() {
			var ok bool
			cases[i], ok = exists(v, operand)
			if size += assemble.Size(cases[i]); !ok || size > maxSize {
				return f, false
			}
		}
		return logic.Or(cases...), true
	}
	conjuncts := f.Operands()
	if f.IsAtom() {
		conjuncts = []logic.Formula{f}
	}
	var with, without []logic.Formula
	for _, conjunct := range conjuncts {
		if slices.Contains(assemble.Occurrences(conjunct), v) {
			with = append(with, conjunct)
		} else {
			without = append(without, conjunct)
		}
	}
	result, ok := enumerate(v, with)
	return logic.And(append(without, result)...), ok
}

// A point is the value numerator/denominator, with a positive denominator.
type point struct {
	numerator   logic.Term
	denominator logic.Int
}

// root returns the value of v at which t is zero.
func root(v logic.Var, t logic.Term) point {
	k := t.Coefficient(v)
	return point{t.AddScaled(v.Term(), k.Neg()).Scale(logic.NewInt(int64(-k.Sign()))), k.Abs()}
}

// at returns the formula that the point is an integer and satisfies f as the value of v.
func (p point) at(v logic.Var, f logic.Formula) logic.Formula {
	return logic.And(logic.Divides(p.denominator, p.numerator), f.MapAtoms(func(atom logic.Formula) logic.Formula {
		k := atom.Term().Coefficient(v)
		if k.Sign() == 0 {
			return atom
		}
		scaled := atom.Term().AddScaled(v.Term(), k.Neg()).Scale(p.denominator).AddScaled(p.numerator, k)
		switch atom.Kind() {
		case logic.Divisible:
			return logic.Divides(atom.Modulus().Mul(p.denominator), scaled)
		case logic.Indivisible:
			return logic.Not(logic.Divides(atom.Modulus().Mul(p.denominator), scaled))
		}
		return atom.WithTerm(scaled)
	}))
}

// enumerate returns the disjunction of the conjuncts over finitely many values of v. If they have
// a least solution, then one period below it some atom is false that is true there, so it lies
// within a period above that atom's root. Otherwise they have solutions below all roots.
func enumerate(v logic.Var, conjuncts []logic.Formula) (logic.Formula, bool) {
	f := logic.And(conjuncts...)
	for _, conjunct := range conjuncts {
		if conjunct.Kind() == logic.Zero {
			result := root(v, conjunct.Term()).at(v, f)
			return result, assemble.Size(result) <= maxSize
		}
	}
	period := logic.NewInt(1)
	var roots []point
	farBelow := f.MapAtoms(func(atom logic.Formula) logic.Formula {
		sign, kind := atom.Term().Coefficient(v).Sign(), atom.Kind()
		switch {
		case sign == 0:
			return atom
		case kind == logic.Divisible, kind == logic.Indivisible:
			period = period.Mul(atom.Modulus().Div(period.GCD(atom.Modulus())))
			return atom
		case kind == logic.NonNegative && sign < 0:
			return logic.True()
		}
		p := root(v, atom.Term())
		if kind == logic.NonZero {
			p.numerator = p.numerator.Add(logic.Num(1))
			roots = append(roots, p)
			return logic.True()
		}
		roots = append(roots, p)
		return logic.False()
	})
	var cases []logic.Formula
	work, cost := 0, assemble.Size(f)+1
	try := func(p point, g logic.Formula) bool {
		for steps := period.Mul(p.denominator); steps.Sign() > 0 && work <= maxSize; steps = steps.Sub(logic.NewInt(1)) {
			found := p.at(v, g)
			cases, work = append(cases, found), work+max(cost, assemble.Size(found))
			p.numerator = p.numerator.Add(logic.Num(1))
		}
		return work <= maxSize
	}
	ok := farBelow.IsFalse() || try(point{denominator: logic.NewInt(1)}, farBelow)
	for _, p := range roots {
		ok = ok && try(p, f)
	}
	return logic.Or(cases...), ok
}
