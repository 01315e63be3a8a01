package bound

// This file is what is known of one number: an interval and a congruence (Granger, 1989).

import (
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
)

// A Value is a set of integers. The zero value holds them all.
type Value struct {
	lia.Interval
	// All members leave the residue when divided by the stride. A stride of 0 says nothing.
	stride, residue logic.Int
}

var zero, one = logic.Int{}, logic.NewInt(1)

func point(n logic.Int) Value { return Value{Interval: lia.Point(n)} }

func between(low, high logic.Int) Value {
	return Value{Interval: lia.Interval{Low: limit(low), High: limit(high)}}
}

func limit(n logic.Int) lia.Limit { return lia.Limit{Finite: true, Value: n} }

func (a Value) isFinite() bool { return a.Low.Finite && a.High.Finite }

func (a Value) isAll() bool { return !a.Low.Finite && !a.High.Finite && a.stride.Sign() == 0 }

func (a Value) atLeast(n logic.Int) bool { return a.Low.Finite && a.Low.Value.Cmp(n) >= 0 }

func (a Value) atMost(n logic.Int) bool { return a.High.Finite && a.High.Value.Cmp(n) <= 0 }

// congruence returns the modulus, which is 0 for a single number, and the residue.
func (a Value) congruence() (modulus, residue logic.Int) {
	switch {
	case a.IsPoint():
		return zero, a.Low.Value
	case a.stride.Sign() == 0:
		return one, zero
	}
	return a.stride, a.residue
}

// congruent returns the members of the interval that have the residue.
func congruent(within lia.Interval, modulus, residue logic.Int) Value {
	if modulus.Sign() == 0 {
		return Value{Interval: within.Meet(lia.Point(residue))}
	}
	if modulus.Is(1) {
		return Value{Interval: within}
	}
	within.Low.Value = within.Low.Value.Add(residue.Sub(within.Low.Value).Mod(modulus))
	within.High.Value = within.High.Value.Sub(within.High.Value.Sub(residue).Mod(modulus))
	return Value{within, modulus, residue.Mod(modulus)}
}

func (a Value) add(b Value) Value {
	m, r := a.congruence()
	n, s := b.congruence()
	return congruent(a.Add(b.Interval), m.GCD(n), r.Add(s))
}

func (a Value) scale(k logic.Int) Value {
	if k.Is(1) {
		return a
	}
	m, r := a.congruence()
	return congruent(a.Scale(k), m.Mul(k.Abs()), r.Mul(k))
}

func (a Value) join(b Value) Value {
	m, r := a.congruence()
	n, s := b.congruence()
	return congruent(a.Join(b.Interval), m.GCD(n).GCD(r.Sub(s)), r)
}

// meet returns a set that has all that a and b share, and may be empty.
func (a Value) meet(b Value) Value {
	m, r := a.congruence()
	n, s := b.congruence()
	if r.Sub(s).Mod(m.GCD(n)).Sign() != 0 {
		return between(one, zero)
	}
	if m.Sign() != 0 && (n.Sign() == 0 || n.Cmp(m) > 0) {
		m, r = n, s
	}
	return congruent(a.Meet(b.Interval), m, r)
}

func (a Value) covers(b Value) bool {
	m, r := a.congruence()
	n, s := b.congruence()
	return a.Covers(b.Interval) && n.Mod(m).Sign() == 0 && s.Sub(r).Mod(m).Sign() == 0
}

// without returns a less the number, if that is one of its ends.
func (a Value) without(n logic.Int) Value {
	switch {
	case a.Low.Finite && a.Low.Value.Cmp(n) == 0:
		return a.meet(Value{Interval: lia.Interval{Low: limit(n.Add(one))}})
	case a.High.Finite && a.High.Value.Cmp(n) == 0:
		return a.meet(Value{Interval: lia.Interval{High: limit(n.Sub(one))}})
	}
	return a
}

// widened moves each end that has grown beyond that of old on to the next of the rising thresholds.
func (a Value) widened(old Value, thresholds []logic.Int) Value {
	wide := a.Interval
	if a.Low.Finite && a.Low.Value.Cmp(old.Low.Value) < 0 {
		wide.Low = lia.Limit{}
		for _, t := range thresholds {
			if a.atLeast(t) {
				wide.Low = limit(t)
			}
		}
	}
	if a.High.Finite && a.High.Value.Cmp(old.High.Value) > 0 {
		wide.High = lia.Limit{}
		for i := len(thresholds) - 1; i >= 0 && a.atMost(thresholds[i]); i-- {
			wide.High = limit(thresholds[i])
		}
	}
	m, r := a.congruence()
	return congruent(wide, m, r)
}

// members lists a, unless it has more than so many.
func (a Value) members(most int) (list []logic.Int, few bool) {
	step, _ := a.congruence()
	if step.Sign() == 0 {
		step = one
	}
	if !a.isFinite() || a.High.Value.Sub(a.Low.Value).Div(step).Cmp(logic.NewInt(int64(most))) >= 0 {
		return nil, false
	}
	for n := a.Low.Value; a.Contains(n); n = n.Add(step) {
		list = append(list, n)
	}
	return list, true
}

// Of says that t is a member.
func (a Value) Of(t logic.Term) logic.Formula {
	conjuncts := a.Constrain(t)
	if a.stride.Sign() != 0 && !a.IsPoint() {
		conjuncts = append(conjuncts, logic.Divides(a.stride, t.Sub(logic.Const(a.residue))))
	}
	return logic.And(conjuncts...)
}

// product bounds a*b only where both are bounded, since anything more would be hard on the checker's solver.
func product(a, b Value) Value {
	if !a.isFinite() || !b.isFinite() {
		return Value{}
	}
	return Value{Interval: a.Scale(b.Low.Value).Join(a.Scale(b.High.Value))}
}

// quotient bounds the quotient by a positive number.
func quotient(a Value, k logic.Int) Value {
	within := a.Interval
	within.Low.Value, within.High.Value = within.Low.Value.Div(k), within.High.Value.Div(k)
	return Value{Interval: within}
}

// remainder bounds the remainder by a positive number.
func remainder(a Value, k logic.Int) Value {
	m, r := a.congruence()
	return congruent(between(zero, k.Sub(one)).Interval, m.GCD(k), r.Mod(k))
}

// shrunk bounds what lies between 0 and a member of a.
func shrunk(a Value) Value { return Value{Interval: a.Join(lia.Point(zero))} }
