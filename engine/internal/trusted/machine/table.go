package machine

// This file is the values of maps. They never change, so states and fills share them, and a store copies
// only a few nodes.

import "github.com/t2verify/t2verify/logic"

// A table has the objects that were written at a known address, and a function for all the others.
type table struct {
	objects *trie[object]
	rest    func(object, offset Value) Value
}

// An object has the cells that were written at a known offset, and a function for all the others.
type object struct {
	cells pages
	rest  func(offset Value) Value
}

// Table returns the map whose cells the function gives. It must always give the same for one address.
func Table(cell func(object, offset Value) Value) Value { return Value{table: &table{rest: cell}} }

func (v Value) asTable() *table {
	if v.table != nil {
		return v.table
	}
	return &table{rest: func(Value, Value) Value { return v }}
}

func (v Value) key() (int64, bool) {
	n, small := v.number.Int64()
	return n, small && v.term == nil
}

const (
	// mostEffort bounds how many cells and fills one read looks at.
	mostEffort = 20_000
	// longestEager is the longest fill whose cells are written one by one, so that it does not slow later reads.
	longestEager = 64
)

func (m *Machine) isExhausted() bool {
	m.effort++
	return m.effort > mostEffort
}

func (m *Machine) read(from, id, offset Value) Value {
	if from.table == nil {
		return from
	}
	if key, known := id.key(); known && !m.isExhausted() {
		if o, found := from.table.objects.get(key); found {
			return m.cell(o, offset)
		}
		return from.table.rest(id, offset)
	}
	return among(m, from.table.objects.each, id, func(o object) Value { return m.cell(o, offset) }, func() Value { return from.table.rest(id, offset) })
}

func (m *Machine) cell(o object, offset Value) Value {
	if key, known := offset.key(); known && !m.isExhausted() {
		if value, found := o.cells.get(key); found {
			return value
		}
		return o.rest(offset)
	}
	return among(m, o.cells.each, offset, func(v Value) Value { return v }, func() Value { return o.rest(offset) })
}

// among returns the image of the entry at an address that is not known, or the rest if there is none.
func among[Entry any](m *Machine, each func(func(int64, Entry) bool) bool, address Value, image func(Entry) Value, rest func() Value) Value {
	if m.isExhausted() {
		return m.declare(Symbol{})
	}
	result := rest()
	complete := each(func(key int64, entry Entry) bool {
		if here := m.decided(logic.Eq(address.Term(), logic.Num(key))); !here.IsFalse() {
			result = m.name(valueOf(logic.If(here, image(entry).Term(), result.Term())))
		}
		return !m.isExhausted()
	})
	if !complete {
		return m.declare(Symbol{})
	}
	return result
}

func (t *table) object(key int64) (o object, written bool) {
	if o, written = t.objects.get(key); !written {
		rest := t.rest
		o.rest = func(offset Value) Value { return rest(Number(logic.NewInt(key)), offset) }
	}
	return o, written
}

func (m *Machine) store(into, id, offset, value Value) Value {
	key, known := id.key()
	if at, isFixed := offset.key(); known && isFixed {
		t := into.asTable()
		o, _ := t.object(key)
		o.cells = o.cells.with(at, value)
		return Value{table: &table{t.objects.with(key, o, 0), t.rest}}
	}
	return m.fill(into, id, offset, Number(logic.NewInt(1)), func(Value) Value { return value })
}

func (in *scope) write(w *logic.Operation) Value {
	into, id, offset, count := in.value(w.Map()), in.value(w.Left), in.value(w.Right), in.value(w.Count())
	if n, known := count.key(); known && n == 1 {
		outer := in.offset
		in.offset = offset
		value := in.value(w.Value())
		in.offset = outer
		return in.store(into, id, offset, value)
	}
	kept := map[logic.Var]Value{}
	w.Value().Visit(func(v logic.Var) { kept[v] = in.variable(v) })
	m := in.Machine
	return in.fill(into, id, offset, count, func(offset Value) Value {
		return (&scope{Machine: m, kept: kept, offset: offset}).value(w.Value())
	})
}

func (m *Machine) fill(into, id, first, count Value, value func(offset Value) Value) Value {
	over := func(sameObject logic.Formula, offset Value, old func() Value) Value {
		distance := offset.Term().Sub(first.Term())
		covered := logic.And(m.decided(sameObject), m.decided(logic.Ge(distance, logic.Term{})), m.decided(logic.Lt(distance, count.Term())))
		switch {
		case covered.IsTrue():
			return value(offset)
		case covered.IsFalse():
			return old()
		}
		return m.name(valueOf(logic.If(covered, value(offset).Term(), old().Term())))
	}
	key, known := id.key()
	if !known {
		return Table(func(other, offset Value) Value {
			return over(logic.Eq(other.Term(), id.Term()), offset, func() Value { return m.read(into, other, offset) })
		})
	}
	t := into.asTable()
	o, written := t.object(key)
	from, fromKnown := first.key()
	if n, countKnown := count.key(); fromKnown && countKnown && from < 1<<62 && (n <= 1 || written && n <= longestEager) {
		for i := range n {
			m.effort = 0
			o.cells = o.cells.with(from+i, value(Number(logic.NewInt(from+i))))
		}
	} else {
		below := o
		o = object{rest: func(offset Value) Value {
			return over(logic.True(), offset, func() Value { return m.cell(below, offset) })
		}}
	}
	return Value{table: &table{t.objects.with(key, o, 0), t.rest}}
}
