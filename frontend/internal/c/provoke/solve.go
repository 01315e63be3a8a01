// This file solves equations that plain edits miss, since the bits of the input come to them shifted, masked, swapped or
// xored. It flips one bit at a time, takes the effects to be linear, and combines them by Gaussian elimination.

package provoke

import (
	"math/bits"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/interpreter"
)

// A watch gathers the operands of one comparison in one context.
type watch struct {
	site *interpreter.Site
	salt uint32
	seen []comparison
}

const mostWatched, mostSolutions = 64, 2

// watching returns the operands of a comparison, each time that a run comes to it.
func (h *search) watching(c *comparison, input *interpreter.Input) []comparison {
	h.watch = watch{site: c.Site, salt: c.salt}
	_ = h.run(input, fewTurns) // however it stops
	seen := h.watch.seen
	h.watch = watch{}
	return seen
}

// A flip is a set of bits of the input, and those of the comparison that change with them.
type flip struct{ cause, effect uint64 }

// reduced takes away from f what the basis can, in which each effect has another highest bit.
func (f flip) reduced(basis *[65]flip) flip {
	for pivot := basis[bits.Len64(f.effect)]; pivot.effect != 0; pivot = basis[bits.Len64(f.effect)] {
		f = flip{f.cause ^ pivot.cause, f.effect ^ pivot.effect}
	}
	return f
}

// solve tries to meet c by changing the number at a place, or the bytes around one.
func (h *search) solve(input *interpreter.Input, c *comparison, at interpreter.Place) {
	start := h.Steps
	defer func() { h.solving += h.Steps - start }()
	if at.Size() == 1 {
		at = interpreter.PlaceAt(at.Object(), max(at.Offset()-6, 0), interpreter.Slot)
	}
	difference := func(c comparison) uint64 {
		if c.Opcode == "switch" {
			return c.a.Bits
		}
		return c.a.Bits ^ c.b.Bits
	}
	turn := slices.IndexFunc(h.watching(c, input), func(d comparison) bool { return d.a == c.a && d.b == c.b })
	now := numberAt(input.Objects[at.Object()], at.Offset(), at.Size())
	flipped := func(cause uint64) *interpreter.Input { return edit{at: at, value: now ^ cause}.apply(input) }
	if turn < 0 || flipped(0) == nil {
		return
	}
	var basis [65]flip
	wanted := []flip{{effect: difference(*c)}}
	if c.Opcode == "switch" {
		wanted = nil
		for n, v := range c.Operands[1:] {
			if h.seen[uint16(featureOf(c.Site, c.salt, uint64(n+1)))] == 0 {
				wanted = append(wanted, flip{effect: (c.a.Bits ^ v.Bits()) << (64 - v.Type.Bits) >> (64 - v.Type.Bits)})
			}
		}
	}
	for bit := 8*at.Size() - 1; bit >= 0 && len(wanted) > 0; bit-- {
		seen := h.watching(c, flipped(1<<bit))
		if turn >= len(seen) {
			continue
		}
		if f := (flip{1 << bit, difference(seen[turn]) ^ difference(*c)}).reduced(&basis); f.effect != 0 {
			basis[bits.Len64(f.effect)] = f
		}
		wanted = slices.DeleteFunc(wanted, func(goal flip) bool {
			if goal = goal.reduced(&basis); goal.effect == 0 {
				h.try(flipped(goal.cause))
			}
			return goal.effect == 0
		})
	}
}
