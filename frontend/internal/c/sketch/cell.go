// This file decides which accesses are of the same place, and what may change a place.
//
// A cell stands for an expression such as s->in->left, and its variable holds what that expression is now. So it
// becomes arbitrary when anything may write those bytes, and also when s or s->in may change.

package sketch

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
)

// A base is the latest value of a node, or else what a cell holds now.
type base struct {
	node *node
	cell *cell
}

type cellKey struct {
	base
	offset int64
	kind   llvm.TypeKind
	bits   int
}

type cell struct {
	cellKey
	first *node // an access of it
}

// A place is where an access is.
type place struct {
	base
	offset, size int64 // the size is 0 if the extent is unknown
	cell         *cell // nil if it has no variable
}

// isOwn reports whether b is an object that only addresses computed from it can reach.
func (b base) isOwn() bool { return b.isObject() && !b.node.escapes }

func (b base) isObject() bool { return b.node != nil && b.node.op == object }

func (n *node) isVolatile() bool {
	return n.source != nil && n.source.Flags.Has(llvm.Volatile|llvm.Atomic)
}

// extent returns the place of an access as far as its address shows it.
func extent(access *node) place {
	p, from := place{}, access.args[0]
	if p.size, _ = access.number.Int64(); access.op != smear {
		p.size = access.kind.Bytes()
	}
	for ; from.op == address; from = from.args[0] {
		offset, _ := from.number.Int64()
		if p.offset += offset; len(from.args) > 1 {
			p.size = 0
		}
	}
	p.node = from
	return p
}

// anchored is like extent, but goes by the cell that the pointer was loaded from if that still has it.
func (s *slice) anchored(access *node) place {
	p := extent(access)
	if pointer := p.node; s.Memory && pointer.op == load && s.placeOf(pointer).cell != nil && s.stillHolds(pointer, access) {
		p.base = base{cell: pointer.place.cell}
	}
	return p
}

var byteType = &llvm.Type{Kind: llvm.Integer, Bits: 8, Size: 1}

// pointee returns the place of the byte that a pointer points to just before a node.
func (s *slice) pointee(pointer, before *node) place {
	return s.anchored(&node{op: load, kind: byteType, args: []*node{pointer}, block: before.block, index: before.index})
}

func (s *slice) placeOf(access *node) *place {
	if access.place != nil {
		return access.place
	}
	p := s.anchored(access)
	isLocal := p.isOwn() && p.node.global == nil
	if p.size > 0 && access.op != smear && (isLocal || s.Memory && !access.isVolatile()) {
		key := cellKey{p.base, p.offset, access.kind.Kind, access.kind.Bits}
		if s.cells[key] == nil {
			s.cells[key] = &cell{key, access}
		}
		p.cell = s.cells[key]
	}
	access.place = &p
	return access.place
}

// stillHolds reports whether nothing can change the cell that a load reads on the way from there to a later node.
func (s *slice) stillHolds(loaded, later *node) bool {
	disturbs := func(nodes []*node) bool {
		return slices.ContainsFunc(nodes, func(n *node) bool { return s.changes(n, loaded.place.cell, extent) })
	}
	if loaded.block == later.block {
		return !disturbs(loaded.block.nodes[loaded.index+1 : later.index])
	}
	if s.stale[loaded] == nil {
		// A block is stale if some path from the load to its start disturbs the cell, and does not load it again.
		stale := map[*block]bool{}
		var visit func(b *block, isStale bool)
		visit = func(b *block, isStale bool) {
			if was, seen := stale[b]; b != loaded.block && (!seen || isStale && !was) {
				stale[b] = isStale
				isStale = isStale || disturbs(b.nodes)
				for _, next := range b.next {
					visit(next, isStale)
				}
			}
		}
		for _, next := range loaded.block.next {
			visit(next, disturbs(loaded.block.nodes[loaded.index+1:]))
		}
		s.stale[loaded] = stale
	}
	return !s.stale[loaded][later.block] && !disturbs(later.block.nodes[:later.index])
}

func (s *slice) exactly(access *node) place { return *s.placeOf(access) }

// moves reports whether n may make c stand for other bytes.
func (s *slice) moves(n *node, c *cell, locate func(*node) place) bool {
	return n == c.node || c.cell != nil && s.changes(n, c.cell, locate)
}

// changes reports whether n may give c another value. It finds the place of a write with locate.
func (s *slice) changes(n *node, c *cell, locate func(*node) place) bool {
	switch {
	case s.moves(n, c, locate):
		return true
	case n.op == call:
		return s.reaches(n, c) && !slices.ContainsFunc(n.promises, func(p *node) bool { return p.summary.restores() && locate(p.args[1]).cell == c })
	case n.op != store && n.op != smear:
		return false
	}
	// Most writes are to locals, and their places need not be worked out.
	if to := (base{node: n.args[0].origin()}); to != c.base && (to.isOwn() || c.isOwn() || to.isObject() && c.isObject()) {
		return false
	}
	p := locate(n)
	overlaps := p.offset < c.offset+c.first.kind.Bytes() && c.offset < p.offset+p.size
	// A pointer that was loaded earlier may well be the one that the cell is found by.
	isAlike := p.base == c.base || c.cell != nil && p.node != nil && p.node.op == load && extent(p.node).offset == c.cell.offset &&
		p.node.member == c.cell.first.member && (!c.cell.isOwn() || extent(p.node).node == c.cell.node)
	switch m := c.first.member; {
	case p.base == c.base && p.size > 0:
		return overlaps
	case !s.Separate || c.isOwn() || isAlike && (overlaps || p.size == 0 && (m.Struct == 0 || n.member.Struct == 0 || n.op == smear)):
		return true
	default:
		return m.Struct > 0 && (n.member == m || n.member == project.Whole(m.Struct)) || p.size > 0 && s.isNamedBy(c, n.args[0], 0, p.size)
	}
}

// reaches reports whether a call may write the bytes of c.
func (s *slice) reaches(n *node, c *cell) bool {
	writes := func(e project.Effect) bool {
		switch m := c.first.member; {
		case c.isObject() && c.node.global != nil && c.node.global.Constant:
			return false
		case c.isObject() && c.node.global != nil && (e.Names(c.node.global) || c.isOwn()):
			return e.Names(c.node.global) || e.Outside && !s.Separate && len(s.Datum(c.node.global).Stored) > 0
		case c.isOwn():
			return false
		case !s.Separate:
			return e.Writes
		case c.isObject():
			return e.Writes && slices.ContainsFunc(n.args, func(argument *node) bool { return argument.origin() == c.node })
		default:
			isStandard := n.effect.Writes && !n.effect.Outside
			return e.Has(m) && (m.Struct > 0 || n.mayName(c)) || isStandard && n.isGiven(c) || s.isHanded(n, m)
		}
	}
	if c.isOwn() && c.node.global == nil {
		return false
	}
	return writes(n.effect) || n.source.Opcode == "call" && slices.ContainsFunc(s.Targets(n.source), func(f *project.Function) bool {
		return writes(f.Effect) && !s.isRestored(f, c) && !s.isForLocal(n, c)
	}) || s.Separate && s.overwrites(n, c)
}

// isForLocal reports whether a call writes the member of c only in a local that it is handed, while c is found by a parameter.
// That has pointed to something else since before the local began to exist.
func (s *slice) isForLocal(n *node, c *cell) bool {
	root, callee, m := s.roots[0], s.Of(n.source), c.first.member
	if !s.Separate || s.subject.isRecursion() || c.cell == nil || m.Struct == 0 || !fitsCallee(n, callee) || s.isHanded(n, m) {
		return false
	}
	if k := slices.Index(root.inputs, c.cell.node); k < 0 || !root.Homes()[k].IsFixed {
		return false
	}
	for k, argument := range n.args {
		if argument.op == object && argument.source != nil && argument.source.Opcode == "alloca" &&
			s.FateOf(project.Spot{Function: callee, Parameter: k, Offset: m.Offset, Member: m})&project.Strayed == 0 {
			return true
		}
	}
	return false
}

// appearsToWrite reports whether n is a call whose effect has the member.
func (s *slice) appearsToWrite(n *node, m project.Member) bool {
	return n.op == call && n.source.Opcode == "call" &&
		(n.effect.Has(m) || slices.ContainsFunc(s.Targets(n.source), func(f *project.Function) bool { return f.Effect.Has(m) }))
}

// mayName reports whether a call may find c by the same way as the caller: from a global, or from a variable that an argument comes from.
func (n *node) mayName(c *cell) bool {
	for c.cell != nil {
		c = c.cell
	}
	return !c.isObject() || c.node.global != nil || slices.ContainsFunc(n.args, func(argument *node) bool {
		for argument = argument.origin(); argument.op == load; {
			argument = argument.args[0].origin()
		}
		return argument == c.node
	})
}

// isHanded reports whether a call gets the address of a member, so that what it writes there has no other name.
func (s *slice) isHanded(n *node, m project.Member) bool {
	m.Size = 0
	return slices.Contains(s.Handed(n.source), m)
}

// isGiven reports whether a call gets the very pointer, from a variable, that c is found by.
func (n *node) isGiven(c *cell) bool {
	return c.cell != nil && c.cell.isObject() && slices.ContainsFunc(n.args, func(argument *node) bool {
		from := argument.origin()
		return from.op == load && from.args[0] == c.cell.node && (argument == from || c.first.member.Struct == 0)
	})
}

// assigns reports whether n is a store after which c has the stored value.
func (s *slice) assigns(n *node, c *cell) bool {
	return n.op == store && s.placeOf(n).cell == c && !s.moves(n, c, s.exactly)
}

// isIdle reports whether n stores to a local what that holds already, as a recursive call may.
func (s *slice) isIdle(n *node) bool {
	if n.op != store || n.source != nil || n.args[1].op != load || n.args[1].args[0] != n.args[0] {
		return false
	}
	return s.placeOf(n.args[1]).cell != nil && s.stillHolds(n.args[1], n)
}
