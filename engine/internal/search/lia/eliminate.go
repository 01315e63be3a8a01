package lia

// This file eliminates variables from cubes by solving equations and by Fourier–Motzkin, with
// Pugh's test (the Omega test, 1991) for when the latter is exact over the integers.

import (
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// occurrences sorts the conjuncts of a cube by how they mention one variable.
type occurrences struct {
	v            logic.Var
	lower, upper []logic.Formula // inequalities with a positive, a negative coefficient
	equations    []logic.Formula // least coefficient first
	others       []logic.Formula // disequations and divisibility
	opaque       []logic.Formula // v is inside an operation or a disjunction
	rest         Cube            // v does not occur
}

func occurrencesOf(v logic.Var, c Cube) *occurrences {
	o := &occurrences{v: v, rest: make(Cube, 0, len(c))}
	for _, f := range c {
		sign := f.Term().Coefficient(v).Sign()
		switch {
		case hides(f, v):
			o.opaque = append(o.opaque, f)
		case sign == 0:
			o.rest = append(o.rest, f)
		case f.Kind() == logic.Zero:
			o.equations = append(o.equations, f)
		case f.Kind() != logic.NonNegative:
			o.others = append(o.others, f)
		case sign > 0:
			o.lower = append(o.lower, f)
		default:
			o.upper = append(o.upper, f)
		}
	}
	slices.SortStableFunc(o.equations, func(f, g logic.Formula) int { return o.weight(f).Cmp(o.weight(g)) })
	return o
}

// hides reports whether v occurs in f other than as a monomial of an atom.
func hides(f logic.Formula, v logic.Var) bool {
	if f.IsAtom() && len(f.Term().Operations()) == 0 {
		return false
	}
	return Mentions(f.WithTerm(f.Term().AddScaled(v.Term(), f.Term().Coefficient(v).Neg())), func(w logic.Var) bool { return w == v })
}

func (o *occurrences) weight(f logic.Formula) logic.Int { return f.Term().Coefficient(o.v).Abs() }

// side returns the s for which the atom compares weight*v with s.
func (o *occurrences) side(f logic.Formula) logic.Term {
	k := f.Term().Coefficient(o.v)
	return f.Term().AddScaled(o.v.Term(), k.Neg()).Scale(logic.NewInt(int64(-k.Sign())))
}

func (o *occurrences) all() []logic.Formula {
	return slices.Concat(o.lower, o.upper, o.equations, o.others, o.opaque)
}

// largestDefinition bounds the nonlinear terms that are copied, which could double at each step.
const largestDefinition = 24

// solvable reports whether the first equation defines v by a term that may be copied.
func (o *occurrences) solvable() bool {
	if len(o.equations) == 0 || !o.weight(o.equations[0]).Is(1) {
		return false
	}
	t := o.equations[0].Term()
	_, small := t.Constant().Int64()
	return (small || len(o.opaque) == 0) && (len(t.Operations()) == 0 || Size(t) <= largestDefinition)
}

// assign returns the cube where weight*v is the given term. Unless the weight is 1, opaque
// conjuncts are dropped.
func (o *occurrences) assign(weight logic.Int, value logic.Term) Cube {
	if weight.Is(1) {
		return o.rest.With(Cube(o.all()).Substitute(Replace(o.v, value))...)
	}
	atoms := []logic.Formula{logic.Divides(weight, value)}
	for _, f := range slices.Concat(o.lower, o.upper, o.equations, o.others) {
		k := f.Term().Coefficient(o.v)
		t := f.Term().AddScaled(o.v.Term(), k.Neg()).Scale(weight).AddScaled(value, k)
		switch f.Kind() {
		case logic.Divisible:
			atoms = append(atoms, logic.Divides(f.Modulus().Mul(weight), t))
		case logic.Indivisible:
			atoms = append(atoms, logic.Not(logic.Divides(f.Modulus().Mul(weight), t)))
		default:
			atoms = append(atoms, f.WithTerm(t))
		}
	}
	return o.rest.With(atoms...)
}

// growth is how many more conjuncts there are after the bounds are resolved.
func (o *occurrences) growth() int { return len(o.lower)*len(o.upper) - len(o.lower) - len(o.upper) }

func (o *occurrences) resolvent(lower, upper logic.Formula) logic.Term {
	return lower.Term().Scale(o.weight(upper)).AddScaled(upper.Term(), o.weight(lower))
}

// resolvesExactly reports whether v has only bounds, and an integer fits wherever a rational does.
func (o *occurrences) resolvesExactly() bool {
	if len(o.equations)+len(o.others)+len(o.opaque) > 0 {
		return false
	}
	one := logic.NewInt(1)
	for _, lower := range o.lower {
		for _, upper := range o.upper {
			if margin := o.weight(lower).Sub(one).Mul(o.weight(upper).Sub(one)); margin.Sign() > 0 {
				if gap := o.resolvent(lower, upper); !gap.IsConstant() || gap.Constant().Cmp(margin) < 0 {
					return false
				}
			}
		}
	}
	return true
}

// resolve combines every lower bound with every upper bound, and drops what else mentions v.
func (o *occurrences) resolve() Cube {
	var atoms []logic.Formula
	for _, lower := range o.lower {
		for _, upper := range o.upper {
			atoms = append(atoms, logic.Ge(o.resolvent(lower, upper), logic.Term{}))
		}
	}
	return o.rest.With(atoms...)
}

// Solve removes the unwanted variables that an equation defines, and returns their definitions,
// which mention none of the removed ones.
func Solve(c Cube, unwanted func(logic.Var) bool) (Cube, []logic.Update) {
	var definitions []logic.Update
	for {
		o := definedVariable(c, unwanted)
		if o == nil {
			return c, definitions
		}
		value := o.side(o.equations[0])
		for i, d := range definitions {
			definitions[i].Value = d.Value.Substitute(Replace(o.v, value))
		}
		c, definitions = o.assign(logic.NewInt(1), value), append(definitions, logic.Update{Var: o.v, Value: value})
	}
}

func definedVariable(c Cube, unwanted func(logic.Var) bool) *occurrences {
	for _, f := range c {
		if f.Kind() != logic.Zero {
			continue
		}
		for _, m := range f.Term().Monomials() {
			if unwanted(m.Var) && m.Coefficient.Abs().Is(1) {
				if o := occurrencesOf(m.Var, c); o.solvable() {
					return o
				}
			}
		}
	}
	return nil
}

// Eliminate removes the unwanted variables that have only bounds, where that loses nothing and
// does not make the cube larger.
func Eliminate(c Cube, unwanted func(logic.Var) bool) Cube {
	for progress := true; progress; {
		progress = false
		for _, v := range Variables(c) {
			if !unwanted(v) {
				continue
			}
			if o := occurrencesOf(v, c); len(o.rest) < len(c) && o.growth() <= 0 && o.resolvesExactly() {
				c, progress = o.resolve(), true
			}
		}
	}
	return c
}

// largestGrowth is the most conjuncts that one Fourier–Motzkin step may add.
const largestGrowth = 24

// Shadow returns a consequence of c without the unwanted variables.
func Shadow(c Cube, unwanted func(logic.Var) bool) Cube {
	for {
		v, found := cheapest(c, unwanted)
		if !found {
			return c
		}
		switch o := occurrencesOf(v, c); {
		case o.solvable() || len(o.equations) > 0 && len(o.equations[0].Term().Operations()) == 0 && len(o.opaque) == 0:
			c = o.assign(o.weight(o.equations[0]), o.side(o.equations[0]))
		case o.growth() <= largestGrowth && len(c) <= 8*largestGrowth:
			c = o.resolve()
		default:
			c = o.rest
		}
	}
}

// cheapest picks the unwanted variable whose elimination adds the fewest conjuncts.
func cheapest(c Cube, unwanted func(logic.Var) bool) (best logic.Var, found bool) {
	type tally struct{ lower, upper int }
	tallies := map[logic.Var]tally{}
	var equated []logic.Var
	for _, f := range c {
		if !IsLinear(f) {
			f.Visit(func(v logic.Var) {
				if _, counted := tallies[v]; !counted && unwanted(v) {
					tallies[v] = tally{}
				}
			})
		}
		for _, m := range f.Term().Monomials() {
			if !unwanted(m.Var) {
				continue
			}
			t := tallies[m.Var]
			switch {
			case f.Kind() == logic.Zero && m.Coefficient.Abs().Is(1):
				return m.Var, true
			case f.Kind() == logic.Zero:
				equated = append(equated, m.Var)
			case m.Coefficient.Sign() > 0:
				t.lower++
			default:
				t.upper++
			}
			tallies[m.Var] = t
		}
	}
	if len(equated) > 0 {
		return equated[0], true
	}
	least := 0
	for v, t := range tallies {
		if cost := t.lower*t.upper - t.lower - t.upper; !found || cost < least || cost == least && v < best {
			best, least, found = v, cost, true
		}
	}
	return best, found
}

// Refuted reports whether eliminating every variable shows c to be unsatisfiable. It may miss.
func Refuted(c Cube) bool {
	return Shadow(withoutFreeBounds(c), func(logic.Var) bool { return true }).IsFalse()
}

// withoutFreeBounds drops, in passes of linear cost, the conjuncts that some variable can always
// satisfy because nothing else holds it back.
func withoutFreeBounds(c Cube) Cube {
	const above, below = 1, 2
	for !c.IsFalse() {
		held := map[logic.Var]int{}
		for _, f := range c {
			if !IsLinear(f) || f.Kind() == logic.Zero {
				f.Visit(func(v logic.Var) { held[v] = above | below })
				continue
			}
			for _, m := range f.Term().Monomials() {
				if m.Coefficient.Sign() > 0 {
					held[m.Var] |= below
				} else {
					held[m.Var] |= above
				}
			}
		}
		kept := c.Filter(func(v logic.Var) bool { return held[v] == above|below })
		if len(kept) == len(c) {
			break
		}
		c = kept
	}
	return c
}

// Entails reports whether [Refuted] shows that c implies f.
func Entails(c Cube, f logic.Formula) bool {
	if c.Shows(f) {
		return true
	}
	near := Near(c, f)
	return !slices.ContainsFunc(Cases(NewCube(logic.Not(f)), 4), func(way Cube) bool { return !Refuted(near.With(way...)) })
}

// Near returns the conjuncts of c that a chain of shared variables links to e.
func Near[E Expression](c Cube, e E) Cube {
	linked := map[logic.Var]bool{}
	link := func(v logic.Var) { linked[v] = true }
	isLinked := func(v logic.Var) bool { return linked[v] }
	e.Visit(link)
	for size := -1; size != len(linked); {
		size = len(linked)
		for _, f := range c {
			if Mentions(f, isLinked) {
				f.Visit(link)
			}
		}
	}
	return c.Filter(isLinked)
}
