// This file has the conditions that a chain of links ends.

package sketch

import (
	"fmt"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
)

// offerChain offers that a value which is loaded from an address that is computed from itself cannot be
// followed for ever. Each value of the cycle then has a depth, which each such load lowers.
func (s *slice) offerChain(cycle []*node) {
	var links []string
	isBold, start := false, ""
	for _, n := range cycle {
		if n.op == load && slices.Contains(cycle, n.args[0]) {
			if n.kind.Bits <= 8 {
				return
			}
			if from := n.args[0].origin(); start == "" && from.op == load && slices.Contains(cycle, from) && !slices.Contains(cycle, from.args[0]) {
				start = from.describe().text
			}
			links = include(links, n.describe().String())
		}
		if n.op == call && slices.Contains(cycle, s.linkOf(n)) {
			links, isBold = include(links, n.describe().String()), true
		}
		isBold = isBold || n.kind.Kind != llvm.Pointer
	}
	if len(links) > 0 {
		text := "the chain through " + list(links, "and") + " ends"
		if start != "" {
			text = "the chain from " + start + strings.TrimPrefix(text, "the chain")
		}
		isRelinked := slices.ContainsFunc(cycle, s.isRelinked)
		if isRelinked {
			text += howeverRelinked
		}
		s.offer(offer{Condition: Condition{Kind: Acyclic, Text: text, IsBold: isBold || isRelinked, IsRelinked: isRelinked}, nodes: cycle})
	}
}

const howeverRelinked = ", however its links are changed on the way"

// linkOf returns the argument from which a call finds a struct of the same type, if it writes nothing.
func (s *slice) linkOf(n *node) *node {
	if s.Of(n.source) == nil || s.Of(n.source).Effect.Writes {
		return nil
	}
	to := n.describe().element()
	for k, argument := range n.args {
		if from := value(n.source.Operands[k], 0).element(); to != nil && from != nil && to.Kind == llvm.SourceStruct && to.Name == from.Name &&
			argument.kind.Kind == llvm.Pointer {
			return argument
		}
	}
	return nil
}

// offerFetches is for chains that are not in memory, such as the blocks of a file. A callee gets a struct and a
// link that is a member of it, and overwrites that link with what it reads from outside.
func (s *slice) offerFetches(inside []*node) {
	for _, n := range inside {
		if n.op != call || n.source.Opcode != "call" || n.describe().sign(n.kind) != llvm.Signed || s.Of(n.source) == nil || !s.Of(n.source).Effect.Outside {
			continue
		}
		for _, link := range n.args {
			if link.op == load && link.kind.Kind == llvm.Integer {
				link = link.args[0]
			}
			if link.op == address && s.mayWrite(n, link) {
				s.offerFetch(n, link)
			}
		}
	}
}

func (s *slice) offerFetch(n, link *node) {
	p, member := s.pointee(link, n), project.MemberAt(link.source.Result(), 0)
	if member.Struct == 0 { // an array decays
		member = project.MemberAt(link.source.Operands[0], 0)
	}
	if p.size == 0 || member.Struct == 0 || !slices.ContainsFunc(n.args, func(argument *node) bool {
		if argument == link || argument.kind.Kind != llvm.Pointer {
			return false
		}
		whole := s.pointee(argument, n)
		return whole.base == p.base && whole.size > 0 && whole.offset+member.Offset == p.offset
	}) {
		return
	}
	c, relinked := &cell{cellKey: cellKey{base: p.base, offset: p.offset}}, ""
	for _, b := range s.blocks {
		for _, m := range b.nodes {
			switch {
			case !s.inside[b] || m == n:
			case m == c.node || (m.op == store || m.op == smear) && s.isAt(m, c):
				return
			case m.op == call && m.source.Opcode == "call" && s.mayWrite(m, link):
				relinked = howeverRelinked
			}
		}
	}
	text := fmt.Sprintf("the chain that %s follows through %s ends, at the latest with a negative result%s",
		s.Of(n.source).SourceName, strings.TrimSuffix(target(link.source.Result(), 0).String(), "[0]"), relinked)
	s.offer(offer{Condition: Condition{Kind: Acyclic, Text: text, IsBold: true, IsRelinked: relinked != ""}, nodes: []*node{n}, relation: "sge"})
}

// mayWrite reports whether a call appears to write a number at an address.
func (s *slice) mayWrite(n, at *node) bool {
	return at.source != nil && slices.ContainsFunc([]int64{2, 4, 8}, func(size int64) bool {
		return s.appearsToWrite(n, project.MemberAt(at.source.Result(), size))
	})
}

// isAt reports whether a write is to c by the same name, or to a pointer that c is found by.
func (s *slice) isAt(write *node, c *cell) bool {
	p := s.placeOf(write)
	return p.base == c.base && (p.size == 0 || p.offset <= c.offset && c.offset < p.offset+p.size) || c.cell != nil && s.isAt(write, c.cell)
}

// isRelinked reports whether the subject appears to write the member that n loads, or lets other code do so.
func (s *slice) isRelinked(n *node) bool {
	if n.op != load {
		return false
	}
	if p := s.placeOf(n); p.isObject() { // a variable, or with an index a table
		return p.size == 0 && s.anyInside(func(m *node) bool {
			return (m.op == store || m.op == smear) && m.args[0].origin() == p.node && (m.member == n.member || m.op == smear)
		})
	}
	isLink := func(m project.Member) bool {
		return m == n.member || n.member.Struct > 0 && m == project.Whole(n.member.Struct)
	}
	// A pointer to the link may be written through anywhere.
	isExposed := n.member.Struct > 0 && s.IsExposed(n.member)
	return s.anyInside(func(m *node) bool {
		switch {
		case m.op == store || m.op == smear:
			return m.args[0].origin().op != object && (isLink(m.member) || isExposed && m.member == project.Member{Size: n.member.Size})
		case m.op != call || n.member.Struct == 0:
			return false
		}
		return s.appearsToWrite(m, n.member) || s.isHanded(m, n.member) || isExposed && s.appearsToWrite(m, project.Member{Size: n.member.Size})
	})
}

// chains returns the granted ones that have n, or all if that is nil.
func (w *writer) chains(n *node) []*offer {
	return slices.DeleteFunc(w.granted(Acyclic, n), (*offer).hasFuel)
}

// depth returns the least depth that n has from the values of the chain that it is computed from.
func (w *writer) depth(n *node, chain []*node) llvm.Value {
	of := func(m *node) llvm.Value {
		if slices.Contains(chain, m) {
			return w.held(part{node: m, isDepth: true})
		}
		return w.anyWide()
	}
	if n.op == compute && n.source.Opcode == "select" {
		return w.choose(w.operand(n.args[0]), of(n.args[1]), of(n.args[2]))
	}
	var depths []llvm.Value
	for _, m := range w.sources[n] {
		switch {
		case !slices.Contains(chain, m) || m.op == store:
		case n.op == load && m == n.args[0] || n.op == call && m == w.linkOf(n):
			lower := w.anyWide()
			w.assume(w.compare("sge", lower, number(lower.Type, 0)))
			w.assume(w.compare("slt", lower, of(m)))
			depths = append(depths, lower)
		case n.op != load:
			depths = append(depths, of(m))
		}
	}
	if w.readsDepth(n) {
		depths = append(depths, w.get(w.slot(part{cell: n.place.cell, isDepth: true})))
	}
	if len(depths) == 0 {
		return w.anyWide()
	}
	least := depths[0]
	for _, depth := range depths[1:] {
		least = w.choose(w.compare("slt", depth, least), depth, least)
	}
	return least
}

// readsDepth reports whether n loads a value of its chain that was stored before.
func (w *writer) readsDepth(n *node) bool {
	chains := w.chains(n)
	return len(chains) > 0 && slices.ContainsFunc(w.sources[n], func(m *node) bool { return m.op == store && slices.Contains(chains[0].nodes, m) })
}

// setDepth follows a change of c to the value of a node, or to any if that is nil.
func (w *writer) setDepth(c *cell, stored *node) {
	for _, chain := range w.chains(nil) {
		if !slices.ContainsFunc(chain.nodes, func(n *node) bool { return n.op == load && n.place.cell == c && w.readsDepth(n) }) {
			continue
		}
		if variable := w.slot(part{cell: c, isDepth: true}); stored != nil && len(w.chains(stored)) > 0 {
			w.set(variable, w.held(part{node: stored, isDepth: true}))
		} else {
			w.set(variable, w.anyWide())
		}
		return
	}
}
