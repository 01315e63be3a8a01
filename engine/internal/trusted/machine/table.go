package machine

// This file is the values of maps. They never change, so states and fills share them, and a store copies
// only the few nodes on its way through two tries.

import "github.com/t2verify/t2verify/logic"

// A table has the objects that were written at a known address, and a function for all the others.
type table struct {
	objects *trie[object]
	rest    func(object, offset Value) Value
}

// An object has the cells that were written at a known offset, and a function for all the others.
type object struct {
	cells *trie[Value]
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
	return lookUp(m, from.table.objects, id, func(o object) Value { return m.cell(o, offset) },
		func() Value { return from.table.rest(id, offset) })
}

func (m *Machine) cell(o object, offset Value) Value {
	return lookUp(m, o.cells, offset, func(v Value) Value { return v }, func() Value { return o.rest(offset) })
}

// lookUp returns the image of the entry at an address, or the rest if there is none.
func lookUp[Entry any](m *Machine, entries *trie[Entry], address Value, image func(Entry) Value, rest func() Value) Value {
	if m.isExhausted() {
		return m.declare(Symbol{})
	}
	if key, known := address.key(); known {
		if entry, found := entries.get(key); found {
			return image(entry)
		}
		return rest()
	}
	result := rest()
	complete := entries.each(func(key int64, entry Entry) bool {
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
	return m.fill(into, id, offset, Number(logic.NewInt(1)), func(Value) Value { return value })
}

func (in *scope) write(w *logic.Operation) Value {
	into, id, offset, count := in.value(w.Map()), in.value(w.Left), in.value(w.Right), in.value(w.Count())
	later := *in
	if n, known := count.key(); known && n == 1 {
		later.offset = offset
		return in.store(into, id, offset, later.value(w.Value()))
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
			o.cells = o.cells.with(from+i, value(Number(logic.NewInt(from+i))), 0)
		}
	} else {
		below := o
		o = object{rest: func(offset Value) Value {
			return over(logic.True(), offset, func() Value { return m.cell(below, offset) })
		}}
	}
	return Value{table: &table{t.objects.with(key, o, 0), t.rest}}
}

// A trie is a digital search tree: every node has an entry, and two bits of a key's hash choose the child.
type trie[Entry any] struct {
	key      int64
	entry    Entry
	children [4]*trie[Entry]
}

// digit takes its bits from the top of a product with an odd number, so different keys differ in some digit.
func digit(key int64, level int) uint64 { return uint64(key) * 0x9e3779b97f4a7c15 << (2 * level) >> 62 }

func (t *trie[Entry]) get(key int64) (entry Entry, found bool) {
	for level := 0; t != nil; t, level = t.children[digit(key, level)], level+1 {
		if t.key == key {
			return t.entry, true
		}
	}
	return entry, false
}

func (t *trie[Entry]) with(key int64, entry Entry, level int) *trie[Entry] {
	if t == nil {
		return &trie[Entry]{key: key, entry: entry}
	}
	changed := *t
	if i := digit(key, level); t.key == key {
		changed.entry = entry
	} else {
		changed.children[i] = t.children[i].with(key, entry, level+1)
	}
	return &changed
}

// each calls visit for all entries, until it returns false.
func (t *trie[Entry]) each(visit func(int64, Entry) bool) bool {
	if t == nil {
		return true
	}
	going := visit(t.key, t.entry)
	for _, child := range t.children {
		going = going && child.each(visit)
	}
	return going
}
