package bound

// This file is what is known of a map: a bound on all of its cells, and on runs of cells at fixed addresses.

import (
	"cmp"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
)

// A table is immutable.
type table struct {
	all     Value
	regions []region // in order of address, and disjoint
}

// A region is the cells of an object from one offset up to, but not including, another.
type region struct {
	object, from, to int64
	value            Value
	exact            *logic.Term // if not nil, the content of the cell at AnyOffset
}

// mostRegions keeps each change of a table cheap.
const mostRegions = 600

func (r region) within(from, to int64) region {
	r.from, r.to = max(r.from, from), min(r.to, to)
	return r
}

// at returns the region that holds a cell.
func (t *table) at(object, offset int64) (region, bool) {
	i, found := slices.BinarySearchFunc(t.regions, region{object: object, from: offset}, func(r, cell region) int {
		switch {
		case r.object != cell.object:
			return cmp.Compare(r.object, cell.object)
		case r.to <= cell.from:
			return -1
		case r.from > cell.from:
			return 1
		}
		return 0
	})
	if !found {
		return region{}, false
	}
	return t.regions[i], true
}

// with returns t with the cells of a region overwritten.
func (t *table) with(r region) *table {
	changed := &table{all: t.all.join(r.value), regions: make([]region, 0, len(t.regions)+2)}
	for _, old := range t.regions {
		if old.object < r.object || old.object == r.object && old.from < r.from {
			if old.object == r.object {
				old = old.within(old.from, r.from)
			}
			changed.regions = append(changed.regions, old)
		}
	}
	if !r.value.isAll() && len(t.regions) < mostRegions {
		changed.regions = append(changed.regions, r)
	}
	for _, old := range t.regions {
		if old.object > r.object || old.object == r.object && old.to > r.to {
			if old.object == r.object {
				old = old.within(r.to, old.to)
			}
			changed.regions = append(changed.regions, old)
		}
	}
	return changed
}

// blurred returns t after the value may have been put into any cell at the objects and offsets.
func (t *table) blurred(objects, offsets, value Value) *table {
	changed := &table{all: t.all.join(value)}
	for _, r := range t.regions {
		cells := between(logic.NewInt(r.from), logic.NewInt(r.to-1))
		if objects.covers(point(logic.NewInt(r.object))) && !offsets.meet(cells).IsEmpty() {
			r.value, r.exact = r.value.join(value), nil
		}
		if !r.value.isAll() {
			changed.regions = append(changed.regions, r)
		}
	}
	return changed
}

// combine merges what two tables say of the cells that both have regions for.
func (t *table) combine(u *table, merge func(a, b Value) Value) *table {
	both := &table{all: merge(t.all, u.all)}
	for a, b := t.regions, u.regions; len(a) > 0 && len(b) > 0; {
		if r := a[0].within(b[0].from, b[0].to); a[0].object == b[0].object && r.from < r.to {
			if r.value = merge(r.value, b[0].value); !sameContent(r, b[0]) {
				r.exact = nil
			}
			if !r.value.isAll() {
				both.regions = append(both.regions, r)
			}
		}
		if cmp.Or(cmp.Compare(a[0].object, b[0].object), cmp.Compare(a[0].to, b[0].to)) < 0 {
			a = a[1:]
		} else {
			b = b[1:]
		}
	}
	return both
}

func sameContent(r, s region) bool {
	return r.exact == s.exact || r.exact != nil && s.exact != nil && r.exact.Compare(*s.exact) == 0
}

// covers reports whether all that t says follows from u.
func (t *table) covers(u *table) bool {
	if t == u {
		return true
	}
	for _, r := range t.regions {
		for offset := r.from; offset < r.to; {
			s, found := u.at(r.object, offset)
			if !found || !r.value.covers(s.value) || r.exact != nil && !sameContent(r, s) {
				return false
			}
			offset = s.to
		}
	}
	return t.all.covers(u.all)
}

// formula says what the region does of the map.
func (r region) formula(m logic.Var) logic.Formula {
	object, offset := logic.Num(r.object), logic.AnyOffset.Term()
	if r.to == r.from+1 {
		offset = logic.Num(r.from)
	}
	cell := m.Term().Read(object, offset)
	content := r.value.Of(cell)
	if r.exact != nil {
		content = logic.Eq(cell, r.exact.Substitute(lia.Replace(logic.AnyOffset, offset)))
	}
	return logic.Implies(logic.And(logic.Ge(offset, logic.Num(r.from)), logic.Lt(offset, logic.Num(r.to))), content)
}
