package machine

// This file is the dictionaries that tables are made of. Adding an entry leaves the old dictionary as it is.

import (
	"cmp"
	"slices"
)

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

// pages has cells, with neighbours together. Stores wait in a short list, so a loop that fills an array seldom
// copies a page and the way to it.
type pages struct {
	earlier *trie[[]cell] // by the offset without its last pageBits bits; each in order of offsets
	latest  *stored
}

type cell struct {
	offset int64
	value  Value
}

type stored struct {
	cell
	before *stored
	count  int
}

const pageBits, mostWaiting = 6, 16

func search(page []cell, offset int64) (int, bool) {
	return slices.BinarySearchFunc(page, offset, func(c cell, offset int64) int { return cmp.Compare(c.offset, offset) })
}

func (p pages) get(offset int64) (Value, bool) {
	for s := p.latest; s != nil; s = s.before {
		if s.offset == offset {
			return s.value, true
		}
	}
	page, _ := p.earlier.get(offset >> pageBits)
	if i, found := search(page, offset); found {
		return page[i].value, true
	}
	return Value{}, false
}

func (p pages) with(offset int64, value Value) pages {
	s := &stored{cell{offset, value}, p.latest, 1}
	if p.latest != nil {
		s.count += p.latest.count
	}
	if p.latest = s; s.count == mostWaiting {
		return pages{earlier: p.all()}
	}
	return p
}

// all returns the pages with the waiting stores in them.
func (p pages) all() *trie[[]cell] {
	waiting := make([]cell, 0, mostWaiting)
	for s := p.latest; s != nil; s = s.before {
		waiting = append(waiting, s.cell)
	}
	slices.Reverse(waiting)
	slices.SortStableFunc(waiting, func(a, b cell) int { return cmp.Compare(a.offset, b.offset) })
	for len(waiting) > 0 {
		number := waiting[0].offset >> pageBits
		old, _ := p.earlier.get(number)
		page := append(make([]cell, 0, min(len(old)+len(waiting), max(len(old), mostWaiting))), old...)
		for ; len(waiting) > 0 && waiting[0].offset>>pageBits == number; waiting = waiting[1:] {
			if i, found := search(page, waiting[0].offset); found {
				page[i] = waiting[0]
			} else {
				page = slices.Insert(page, i, waiting[0])
			}
		}
		p.earlier = p.earlier.with(number, page, 0)
	}
	return p.earlier
}

// each calls visit for all cells, until it returns false.
func (p pages) each(visit func(int64, Value) bool) bool {
	return p.all().each(func(_ int64, page []cell) bool {
		return !slices.ContainsFunc(page, func(c cell) bool { return !visit(c.offset, c.value) })
	})
}
