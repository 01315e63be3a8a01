package lia

import "github.com/t2verify/t2verify/logic"

// A Limit is one end of an interval. The zero value is unbounded.
type Limit struct {
	Finite bool
	Value  logic.Int
}

// An Interval is a range of integers. The zero value holds them all.
type Interval struct {
	Low, High Limit
}

// Point returns the interval that holds just n.
func Point(n logic.Int) Interval { return Interval{Limit{true, n}, Limit{true, n}} }

// Range reads a linear equation or inequality as an interval for a form: a term without a
// constant whose first coefficient is positive.
func Range(atom logic.Formula) (form logic.Term, allowed Interval) {
	t := atom.Term()
	form, allowed = t.Sub(logic.Const(t.Constant())), Point(t.Constant().Neg())
	if atom.Kind() == logic.NonNegative {
		allowed.High = Limit{}
	}
	if t.Monomials()[0].Coefficient.Sign() < 0 {
		return form.Neg(), allowed.Scale(logic.NewInt(-1))
	}
	return form, allowed
}

// IsEmpty reports whether a holds no integer.
func (a Interval) IsEmpty() bool {
	return a.Low.Finite && a.High.Finite && a.Low.Value.Cmp(a.High.Value) > 0
}

// IsPoint reports whether a holds exactly one integer.
func (a Interval) IsPoint() bool {
	return a.Low.Finite && a.High.Finite && a.Low.Value.Cmp(a.High.Value) == 0
}

// Contains reports whether a holds n.
func (a Interval) Contains(n logic.Int) bool { return a.Covers(Point(n)) }

// Covers reports whether a holds all of b, which must not be empty.
func (a Interval) Covers(b Interval) bool {
	return !a.Low.tighter(b.Low, 1) && !a.High.tighter(b.High, -1)
}

// tighter reports whether l excludes more than m, as lower (side 1) or upper (side -1) limits.
func (l Limit) tighter(m Limit, side int) bool {
	return l.Finite && (!m.Finite || l.Value.Cmp(m.Value) == side)
}

// Meet returns the intersection of a and b.
func (a Interval) Meet(b Interval) Interval {
	if b.Low.tighter(a.Low, 1) {
		a.Low = b.Low
	}
	if b.High.tighter(a.High, -1) {
		a.High = b.High
	}
	return a
}

// Join returns the least interval that covers a and b.
func (a Interval) Join(b Interval) Interval {
	if a.Low.tighter(b.Low, 1) {
		a.Low = b.Low
	}
	if a.High.tighter(b.High, -1) {
		a.High = b.High
	}
	return a
}

// Add returns the range of the sum of a member of a and one of b.
func (a Interval) Add(b Interval) Interval {
	sum := func(l, m Limit) Limit {
		if l.Finite && m.Finite {
			return Limit{true, l.Value.Add(m.Value)}
		}
		return Limit{}
	}
	return Interval{sum(a.Low, b.Low), sum(a.High, b.High)}
}

// Scale returns the range of k times a member of a.
func (a Interval) Scale(k logic.Int) Interval {
	if k.Sign() == 0 {
		return Point(k)
	}
	a.Low.Value, a.High.Value = a.Low.Value.Mul(k), a.High.Value.Mul(k)
	if k.Sign() < 0 {
		a.Low, a.High = a.High, a.Low
	}
	return a
}

// Constrain returns the atoms that confine t to a.
func (a Interval) Constrain(t logic.Term) (atoms Cube) {
	switch {
	case a.IsEmpty():
		return Cube{logic.False()}
	case a.IsPoint():
		return Cube{logic.Eq(t, logic.Const(a.Low.Value))}
	}
	if a.Low.Finite {
		atoms = append(atoms, logic.Ge(t, logic.Const(a.Low.Value)))
	}
	if a.High.Finite {
		atoms = append(atoms, logic.Le(t, logic.Const(a.High.Value)))
	}
	return atoms
}

// Union returns a cube for the disjunction of a and b, if one of them has all the conjuncts of the
// other or they differ only in bounds on one form that leave no gap.
func Union(a, b Cube) (Cube, bool) {
	var common Cube
	var own [2]Cube
	for _, f := range a {
		if b.Has(f) {
			common = append(common, f)
		} else if own[0] = append(own[0], f); len(own[0]) > 2 && len(a) <= len(b) {
			return nil, false
		}
	}
	if len(common) == min(len(a), len(b)) {
		return common, true
	}
	for _, f := range b {
		if !common.Has(f) {
			own[1] = append(own[1], f)
		}
	}
	if len(own[0]) == 1 && len(own[1]) == 1 && Same(own[0][0], logic.Not(own[1][0])) {
		return common, true
	}
	var form logic.Term
	var ranges [2]Interval
	for i, atoms := range own {
		for _, f := range atoms {
			if !IsLinear(f) || CompareForms(f.Term(), own[0][0].Term()) != 0 {
				return nil, false
			}
			var allowed Interval
			form, allowed = Range(f)
			ranges[i] = ranges[i].Meet(allowed)
		}
	}
	touching := Interval{Limit{true, logic.NewInt(-1)}, Limit{true, logic.NewInt(1)}}
	if ranges[0].Add(touching).Meet(ranges[1]).IsEmpty() {
		return nil, false
	}
	return common.With(ranges[0].Join(ranges[1]).Constrain(form)...), true
}

// Mul returns the range of the product of a member of a and one of b.
func (a Interval) Mul(b Interval) Interval {
	signs, naturals := []logic.Int{logic.NewInt(1), logic.NewInt(-1)}, Interval{Low: Limit{Finite: true}}
	var quadrants []Interval
	for _, s := range signs {
		for _, t := range signs {
			x, y := a.Scale(s).Meet(naturals), b.Scale(t).Meet(naturals)
			if x.IsEmpty() || y.IsEmpty() {
				continue
			}
			zero := Point(logic.Int{})
			high := Limit{x.High.Finite && y.High.Finite || zero.Covers(x) || zero.Covers(y), x.High.Value.Mul(y.High.Value)}
			quadrants = append(quadrants, Interval{Limit{true, x.Low.Value.Mul(y.Low.Value)}, high}.Scale(s.Mul(t)))
		}
	}
	if len(quadrants) == 0 {
		return Interval{}
	}
	for _, q := range quadrants[1:] {
		quadrants[0] = quadrants[0].Join(q)
	}
	return quadrants[0]
}

// Bounds returns the range that single conjuncts of c allow t.
func (c Cube) Bounds(t logic.Term) (within Interval) {
	if len(t.Monomials()) == 0 || len(t.Operations()) > 0 {
		return within
	}
	for _, f := range c {
		if IsLinear(f) && CompareForms(f.Term(), t) == 0 {
			_, allowed := Range(f)
			within = within.Meet(allowed)
		}
	}
	return within.Scale(logic.NewInt(int64(t.Monomials()[0].Coefficient.Sign()))).Add(Point(t.Constant()))
}
