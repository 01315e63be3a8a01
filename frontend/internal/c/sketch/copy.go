// This file finds where the code itself gives a place another name, by copying a pointer or by writing around it. The
// condition that places are separate could then never hold, so such a write counts as a change in every view.

package sketch

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
)

// names returns the place that a pointer points to, and those that it does if the variables in it hold what is copied to them.
func (s *slice) names(pointer *node) []place {
	if pointer.names != nil {
		return pointer.names
	}
	if s.copied == nil {
		s.copied = map[*node][]*node{}
		for _, b := range s.blocks {
			for _, n := range b.nodes {
				if n.op == store && n.args[0].op == object && n.kind.Kind == llvm.Pointer {
					s.copied[n.args[0]] = append(s.copied[n.args[0]], n)
				}
			}
		}
	}
	places, followed := []place{firstByte(pointer)}, []*node(nil)
	isFollowed := func(p place) bool { return p.node.op == load && slices.Contains(followed, p.node.args[0]) }
	for k := 0; k < len(places); k++ {
		p := places[k]
		if p.size == 0 || p.node.op != load || isFollowed(p) {
			continue
		}
		followed = append(followed, p.node.args[0])
		for _, copying := range s.copied[p.node.args[0]] {
			// A step such as p++ gives no other name.
			if q := firstByte(copying.args[1]); q.size > 0 && !isFollowed(q) {
				places = append(places, place{base: q.base, offset: q.offset + p.offset, size: p.size})
			}
		}
	}
	// After link = &p->next and a step of p, *link and p->next are different places.
	pointer.names = append(places[:1], slices.DeleteFunc(places[1:], func(p place) bool { return s.isReassigned(p.node) })...)
	return pointer.names
}

// isReassigned reports whether a pointer is found from a variable that the subject stores to.
func (s *slice) isReassigned(pointer *node) bool {
	return pointer.op == load && (s.isReassigned(pointer.args[0].origin()) ||
		slices.ContainsFunc(s.copied[pointer.args[0]], func(copying *node) bool { return s.inside[copying.block] }))
}

func firstByte(pointer *node) place {
	return extent(&node{op: load, kind: byteType, args: []*node{pointer}})
}

// isSpelledAlike reports whether two pointers are one, or are loaded from one place.
func isSpelledAlike(a, b *node) bool {
	if a == b || a.op != load || b.op != load {
		return a == b
	}
	p, q := extent(a), extent(b)
	return p.size > 0 && q.size > 0 && p.offset == q.offset && isSpelledAlike(p.node, q.node)
}

// isNamedBy reports whether so many bytes at an offset from a pointer overlap c, under some names of both.
func (s *slice) isNamedBy(c *cell, pointer *node, offset, size int64) bool {
	return slices.ContainsFunc(s.names(pointer), func(p place) bool {
		return p.size > 0 && slices.ContainsFunc(s.names(c.first.args[0]), func(q place) bool {
			return p.offset+offset < q.offset+c.first.kind.Bytes() && q.offset < p.offset+offset+size && isSpelledAlike(p.node, q.node)
		})
	})
}

// overwrites reports whether a call writes the bytes of c by way of an argument, and not as the member that c is.
func (s *slice) overwrites(n *node, c *cell) bool {
	callee, m := s.Of(n.source), c.first.member
	if callee == nil || len(n.args) < len(callee.Parameters) {
		return false
	}
	return slices.ContainsFunc(s.Spans(callee), func(span project.Span) bool {
		return (m.Struct == 0 || span.Member != m) && s.isNamedBy(c, n.args[span.Parameter], span.Offset, span.Size)
	})
}
