// This file says which edits may turn the comparisons of a run round, and in which order to try them.

package provoke

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/interpreter"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// A hint is an edit that aims at a feature. One with an equation is for [search.solve] instead.
type hint struct {
	edit
	feature    uint16
	remoteness int // from the way to the suspects, or else from the end of the run
	equation   *comparison
}

// suggest returns the hints for the run's comparisons. Those come first that aim at an outcome which no run has had, and
// among them the latest.
func (h *search) suggest(input *interpreter.Input) []hint {
	const most = 300
	const ample = 512 // a limit that is only just enough would soon be hit again
	var novel, equations, others []hint
	known := map[edit]bool{}
	for index, c := range slices.Backward(h.comparisons) {
		remoteness := 2 + min(2*c.depth, bits.Len(uint(len(h.comparisons)-index-1)))
		offer := func(outcome uint64, e edit) {
			switch feature := uint16(featureOf(c.Site, c.salt, outcome)); {
			case known[e] || e.at == 0:
			case h.seen[feature] == 0 && (len(novel) < most || c.depth == 0):
				known[e], novel = true, append(novel, hint{e, feature, remoteness, nil})
			case len(others) < most/4:
				known[e], others = true, append(others, hint{e, feature, remoteness, nil})
			}
		}
		pose := func(outcome uint64, v interpreter.Value) {
			feature := uint16(featureOf(c.Site, c.salt, outcome))
			if v.Place != 0 && h.seen[feature] == 0 && h.solved[feature] < mostSolutions &&
				!slices.ContainsFunc(equations, func(e hint) bool { return e.at == v.Place && e.equation.Site == c.Site }) {
				equations = append(equations, hint{edit{at: v.Place}, feature, remoteness, new(c)})
			}
		}
		switch {
		case c.Opcode == "switch":
			var other uint64
			for n, v := range c.Operands[1:] {
				aim(input, c.a, v.Bits(), func(e edit) { offer(uint64(n+1), e) })
				pose(uint64(n+1), c.a)
				other = max(other, v.Bits()+1)
			}
			aim(input, c.a, other, func(e edit) { offer(0, e) })
		case c.Opcode == "and":
			aim(input, c.a, c.a.Bits|c.b.Bits&-c.b.Bits, func(e edit) { offer(same, e) })
			aim(input, c.a, c.a.Bits&^c.b.Bits, func(e edit) { offer(below, e) })
			aim(input, c.b, c.b.Bits|c.a.Bits, func(e edit) { offer(same, e) })
		case c.a.IsPointer() || c.b.IsPointer() || c.Operands[0].Type.Kind == llvm.Pointer || c.Opcode == "sub":
			h.relate(input, c.a, c.b, offer)
			h.relate(input, c.b, c.a, func(outcome uint64, e edit) { offer([]uint64{above, same, below, above + 1}[outcome], e) })
		default:
			steps := []uint64{ample, 0, 1, ^uint64(0)}
			if c.Predicate == "eq" || c.Predicate == "ne" {
				pose(same, c.a)
				pose(same, c.b)
				steps = steps[1:]
			}
			change := func(toA, toB uint64) {
				a, b := c.a, c.b
				a.Bits, b.Bits = toA, toB
				aim(input, c.a, a.Bits, func(e edit) { offer(outcomeOf(c.Site, a, c.b), e) })
				aim(input, c.b, b.Bits, func(e edit) { offer(outcomeOf(c.Site, c.a, b), e) })
			}
			for _, step := range steps {
				change(c.b.Bits+step, c.a.Bits+step)
			}
			if c.depth == 0 && c.Operands[0].Type.Bits == 64 && slices.Contains(steps, ample) {
				for _, n := range []int64{1 << 32, -1 << 32} { // which an int takes for 0
					change(uint64(n), uint64(n))
				}
			}
		}
	}
	h.Steps += 20 * len(known)
	return slices.Concat(novel, equations, others)
}

// aim offers edits that give v the wanted value if it rises or falls with the number at its place, or has some bits of it.
func aim(input *interpreter.Input, v interpreter.Value, wanted uint64, offer func(edit)) {
	if v.Place == 0 || v.Bits == wanted {
		return
	}
	now, all := numberAt(input.Objects[v.Place.Object()], v.Place.Offset(), v.Place.Size()), ^uint64(0)>>(64-8*v.Place.Size())
	offer(edit{at: v.Place, value: (now + wanted - v.Bits) & all})
	if now != v.Bits&all {
		offer(edit{at: v.Place, value: (now - wanted + v.Bits) & all})
		offer(edit{at: v.Place, value: (now ^ wanted ^ v.Bits) & all})
	}
}

// correct returns edits for when one at a place has missed an equation that no run has met. They take the value that is
// compared for a multiple of the number there.
func (h *search) correct(input *interpreter.Input, at interpreter.Place) []edit {
	now := numberAt(input.Objects[at.Object()], at.Offset(), at.Size())
	for _, c := range slices.Backward(h.comparisons) {
		if c.b.Place == at {
			c.a, c.b = c.b, c.a
		}
		if c.Opcode != "icmp" || c.a.Place != at || c.a.Bits == now || now == 0 || h.seen[uint16(featureOf(c.Site, c.salt, same))] != 0 {
			continue
		}
		if slope := int64(c.a.Bits / now); slope > 1 {
			return []edit{{at: at, value: now + uint64(int64(c.b.Bits-c.a.Bits)/slope)}}
		}
	}
	return nil
}

// relate offers edits of the pointer p that put it before, at or after q.
func (h *search) relate(input *interpreter.Input, p, q interpreter.Value, offer func(outcome uint64, e edit)) {
	if p.Place == 0 || p.Place.Size() != h.word {
		return
	}
	if !q.IsPointer() && p.IsPointer() {
		offer(same, edit{at: p.Place})
	} else if !p.IsPointer() || p.IsBeside(q) {
		offer(above+1, edit{kind: fresh, at: p.Place})
	}
	source, _ := pointerAt(input.Objects[p.Place.Object()], p.Place.Offset())
	for _, gap := range []int{0, 64, -64, 16, -16, 1, -1, 1024} {
		if offset := source.Offset + int(q.Bits-p.Bits) + gap; h.Target(q) >= 0 && p.Place != q.Place {
			offer(uint64(same+cmp.Compare(gap, 0)), edit{kind: into, at: p.Place, object: int32(h.Target(q)), value: uint64(offset)})
		}
	}
}

// unite puts the pointers of the run's last comparison into one object, a little apart. It returns nil if it cannot.
func (h *search) unite(input *interpreter.Input) (united *interpreter.Input) {
	offer := func(outcome uint64, e edit) {
		if united == nil && outcome == above {
			united = e.apply(input)
		}
	}
	h.relate(input, h.last[0], h.last[1], offer)
	h.relate(input, h.last[1], h.last[0], offer)
	return united
}

// next takes the most promising hint that s has left: for a feature that no run has had, and that few have aimed at.
func (h *search) next(s *specimen) hint {
	best, least := s.tried, math.MaxInt
	for n := s.tried; n < len(s.edits); n++ {
		e := &s.edits[n]
		score := (1 + int(h.attempts[e.feature])) * e.remoteness
		if h.seen[e.feature] != 0 {
			score *= 4
		}
		if score < least {
			best, least = n, score
		}
	}
	e := s.edits[best]
	copy(s.edits[s.tried+1:best+1], s.edits[s.tried:best])
	s.edits[s.tried], s.tried, h.Steps = e, s.tried+1, h.Steps+len(s.edits)/8
	return e
}

func (h *search) follow(input *interpreter.Input, e hint) {
	if e.equation != nil {
		if h.seen[e.feature] == 0 && h.solved[e.feature] < mostSolutions && 4*h.solving < h.Steps {
			h.solved[e.feature]++
			h.solve(input, e.equation, e.at)
		}
		return
	}
	h.attempts[e.feature]++
	if input = h.try(e.apply(input)); input != nil && e.kind == number {
		for _, again := range h.correct(input, e.at) {
			h.try(again.apply(input))
		}
	}
}
