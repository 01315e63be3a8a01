package bound

// This file simplifies and bounds the operations. Above all it takes out the remainders by which
// arithmetic wraps, where nothing can wrap, and turns them into cases where it can wrap only once.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
)

// Known bounds an operation by its operands, not by what has been assumed of its result.
func (f *Frame) Known(o logic.Operation) Value {
	_, value := f.operation(o)
	return value
}

func (f *Frame) operation(o logic.Operation) (logic.Term, Value) {
	if o.Operator == logic.Conditional {
		return f.conditional(o)
	}
	var a, b Value
	raw := o.Left
	o.Left, a = f.Term(o.Left)
	o.Right, b = f.Term(o.Right)
	switch {
	case o.Operator == logic.Read:
		return f.read(o.Map(), o.Left, o.Right, a, b)
	case o.Operator == logic.Remainder && b.IsPoint() && b.atLeast(one):
		return f.wrapped(raw, o.Left, a, b.Low.Value)
	case o.Operator == logic.Quotient && b.IsPoint() && b.atLeast(one):
		return o.Term(), quotient(a, b.Low.Value)
	case a.IsPoint() || b.IsPoint():
		if t := o.Term(); len(t.Operations()) != 1 || t.Operations()[0].Operator != o.Operator {
			return f.Term(t)
		}
	}
	switch o.Operator {
	case logic.Product:
		return o.Term(), product(a, b)
	case logic.Conjoin:
		return f.conjoined(o, a, b)
	case logic.Lower:
		return o.Term(), shrunk(a)
	case logic.Raise:
		if a.atLeast(zero) {
			return o.Term(), Value{Interval: a.Join(a.Scale(logic.PowerOfTwo(o.Width() - 1)))}
		}
	case logic.Quotient:
		if a.isFinite() && a.atLeast(zero) && b.atLeast(zero) {
			return o.Term(), shrunk(a)
		}
	case logic.Remainder:
		if a.isFinite() && a.atLeast(zero) && b.isFinite() && b.atLeast(one) {
			return o.Term(), shrunk(a).meet(shrunk(b.add(point(one.Neg()))))
		} else if a.isFinite() && a.atLeast(zero) {
			return o.Term(), shrunk(a)
		}
	default:
	}
	return o.Term(), Value{}
}

func (f *Frame) conditional(o logic.Operation) (logic.Term, Value) {
	condition := f.Formula(o.Condition)
	then, a, mayHold := f.under(condition, o.Left)
	otherwise, b, mayFail := f.under(logic.Not(condition), o.Right)
	switch {
	case !mayFail:
		return then, a
	case !mayHold:
		return otherwise, b
	}
	// A case in which a variable has one value would otherwise hide that both cases are the same term.
	if len(o.Left.Operations())+len(o.Right.Operations()) == 0 {
		then, _ = f.Term(o.Left)
		otherwise, _ = f.Term(o.Right)
	}
	return logic.If(condition, then, otherwise), a.join(b)
}

const (
	// wrapping is the least modulus that is taken for the width of a type.
	wrapping = 256
	// mostWraps is how many cases a remainder may become.
	mostWraps = 3
)

// wrapped returns t mod k, where t is raw simplified.
func (f *Frame) wrapped(raw, t logic.Term, value Value, k logic.Int) (logic.Term, Value) {
	turns, few := quotient(value, k).members(mostWraps)
	if len(turns) != 1 && lia.Size(raw) <= largestStudied {
		// Inner remainders by a multiple of k make no difference.
		bare := raw.MapOperations(func(o logic.Operation) logic.Term {
			if o.Operator == logic.Remainder && o.Right.IsConstant() && o.Right.Constant().Mul(o.Coefficient).Mod(k).Sign() == 0 {
				return o.Left
			}
			return o.Term()
		})
		if len(t.Operations()) > 0 && bare.Compare(raw) != 0 {
			simple, bareValue := f.Term(bare)
			if _, asFew := quotient(bareValue, k).members(mostWraps); asFew || !few {
				return f.wrapped(bare, simple, bareValue, k)
			}
		}
	}
	if !few || len(turns) == 0 || len(turns) > 1 && (k.Cmp(logic.NewInt(wrapping)) < 0 || lia.Size(t) > largestCopy) {
		return t.Mod(logic.Const(k)), remainder(value, k)
	}
	var result logic.Term
	var all Value
	for i, turn := range slices.Backward(turns) {
		base := turn.Mul(k)
		part := value.add(point(base.Neg())).meet(between(zero, k.Sub(one)))
		if rest := t.Sub(logic.Const(base)); i == len(turns)-1 {
			result, all = rest, part
		} else if result = logic.If(logic.Lt(rest, logic.Const(k)), rest, result); !part.IsEmpty() {
			all = all.join(part)
		}
	}
	return result, all
}

// largestCopy is the size up to which a term may be written several times.
const largestCopy = 12

func (f *Frame) conjoined(o logic.Operation, a, b Value) (logic.Term, Value) {
	if bit := between(zero, one); bit.covers(a) && bit.covers(b) {
		return logic.If(logic.Gt(o.Left, logic.Term{}), o.Right, logic.Term{}), bit
	}
	// A mask that is either empty, or the sign bit, or full needs no more than the checker's bounds.
	modulus, top := logic.PowerOfTwo(o.Width()), logic.PowerOfTwo(o.Width()-1)
	for _, side := range [][2]logic.Term{{o.Left, o.Right}, {o.Right, o.Left}} {
		_, within := f.Term(side[0])
		masks, few := within.members(2)
		if !few || len(masks) != 2 || lia.Size(side[1]) > largestCopy {
			continue
		}
		if masks = slices.DeleteFunc(masks, func(n logic.Int) bool { return n.Sign() == 0 }); len(masks) == 1 &&
			(masks[0].Mod(modulus).Cmp(top) == 0 || masks[0].Add(one).Mod(modulus).Sign() == 0) {
			other := side[1].Mod(logic.Const(modulus))
			if masks[0].Mod(modulus).Cmp(top) == 0 {
				other = logic.If(logic.Ge(other, logic.Const(top)), logic.Const(top), logic.Term{})
			}
			return f.Term(logic.If(logic.Eq(side[0], logic.Term{}), logic.Term{}, other))
		}
	}
	value := between(zero, modulus.Sub(one))
	for _, operand := range []Value{a, b} {
		if operand.atLeast(zero) {
			value = value.meet(shrunk(operand))
		}
	}
	return o.Term(), value
}

const (
	// mostListed is the most addresses that are looked up one by one.
	mostListed = 64
	// mostSpelt is the most addresses that a read is spelt out for, so that each cell can be a variable.
	mostSpelt = 8
)

func (f *Frame) read(m, object, offset logic.Term, objects, offsets Value) (logic.Term, Value) {
	v, _ := m.Variable()
	t := f.state.get(v)
	whole := m.Read(object, offset)
	places, few := objects.members(mostListed)
	if !few || len(places) == 0 {
		return whole, f.analysis.use(v, t)
	}
	cells, few := offsets.members(mostListed / len(places))
	if !few || len(cells) == 0 {
		return whole, f.span(v, t, objects, offsets)
	}
	var spelt logic.Term
	var all Value
	isFirst, isFixed := true, true
	for _, place := range slices.Backward(places) {
		for _, cell := range slices.Backward(cells) {
			value, content := f.cell(v, t, place, cell), m.Read(logic.Const(place), logic.Const(cell))
			if value.IsPoint() {
				content = logic.Const(value.Low.Value)
			}
			if isFixed = isFixed && value.IsPoint(); isFirst {
				spelt, all, isFirst = content, value, false
			} else {
				spelt = logic.If(logic.And(logic.Eq(object, logic.Const(place)), logic.Eq(offset, logic.Const(cell))), content, spelt)
				all = all.join(value)
			}
		}
	}
	if count := len(places) * len(cells); count == 1 || f.analysis.isDone && (isFixed || count <= mostSpelt) && lia.Size(object)+lia.Size(offset) <= largestCopy {
		return spelt, all
	}
	return whole, all
}

// span bounds the cells at many offsets, if regions of one object cover them.
func (f *Frame) span(m logic.Var, t *table, objects, offsets Value) Value {
	object, small := objects.Low.Value.Int64()
	from, fits := offsets.Low.Value.Int64()
	if !objects.IsPoint() || !offsets.isFinite() || !small || !fits {
		return f.analysis.use(m, t)
	}
	var all Value
	for offset := from; offset == from || offsets.Contains(logic.NewInt(offset)); {
		r, found := t.at(object, offset)
		if !found {
			return f.analysis.use(m, t)
		}
		if offset == from {
			all = r.value
		}
		all, offset = all.join(r.value), r.to
	}
	f.analysis.used[place{m, object}] |= bounds
	return all
}

func (f *Frame) cell(m logic.Var, t *table, objectNumber, offsetNumber logic.Int) Value {
	object, small := objectNumber.Int64()
	offset, fits := offsetNumber.Int64()
	r, found := t.at(object, offset)
	switch {
	case !small || !fits || !found:
		return f.analysis.use(m, t)
	case r.exact == nil:
		f.analysis.used[place{m, object}] |= bounds
		return r.value
	}
	f.analysis.used[place{m, object}] |= contents
	return point(r.exact.Eval(logic.Valuation{logic.AnyOffset: offsetNumber}))
}

// table simplifies a map term, and bounds its cells.
func (f *Frame) table(m logic.Term) (logic.Term, *table) {
	var writes []logic.Operation
	for w, written := m.Written(); written; w, written = m.Written() {
		writes, m = append(writes, w), w.Map()
	}
	t := &table{all: point(m.Constant())}
	if v, is := m.Variable(); is {
		t = f.state.get(v)
	}
	for _, w := range slices.Backward(writes) {
		object, objects := f.Term(w.Left)
		offset, offsets := f.Term(w.Right)
		count, counts := f.Term(w.Count())
		if counts.atMost(zero) {
			continue
		}
		if last := counts.add(point(one.Neg())); !last.atMost(zero) {
			offsets = offsets.add(shrunk(last.meet(Value{Interval: lia.Interval{Low: limit(zero)}})))
		}
		mark := len(f.facts)
		f.facts = append(f.facts, fact{logic.AnyOffset.Term(), offsets})
		content, value := f.Term(w.Value())
		f.facts = f.facts[:mark]
		m = m.Fill(object, offset, count, content)
		if r, isFixed := regionOf(object, offset, count); isFixed {
			r.value = value
			if closed := w.Value(); !value.IsPoint() && !lia.Mentions(closed, func(v logic.Var) bool { return v != logic.AnyOffset }) {
				r.exact = &closed
			}
			t = t.with(r)
		} else {
			t = t.blurred(objects, offsets, value)
		}
	}
	return m, t
}

func regionOf(object, offset, count logic.Term) (r region, isFixed bool) {
	number := func(t logic.Term) int64 {
		n, small := t.Constant().Int64()
		isFixed = isFixed && small && t.IsConstant()
		return n
	}
	isFixed = true
	r = region{object: number(object), from: number(offset), to: number(offset.Add(count))}
	return r, isFixed
}
