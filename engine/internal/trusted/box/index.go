package box

// This file finds, among many boxes, those that meet a given one. It is a tree that parts them by whether
// they lie below a value of some variable, above it, or on both sides.

import (
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// An Index holds some of a list of boxes.
type Index struct {
	boxes   []Box
	members []int // in a leaf

	variable             logic.Var
	highest              int64 // of the boxes in below
	below, across, above *Index
}

const (
	leafSize = 8
	// deepest bounds the tree where no value parts the boxes evenly.
	deepest = 96
	// sampled is how many boxes have a say in the choice of a value.
	sampled = 24
)

// NewIndex returns the index of the members, which are positions in the list. It takes the members over.
func NewIndex(boxes []Box, members []int) *Index { return newIndex(boxes, members, deepest) }

func newIndex(boxes []Box, members []int, depth int) *Index {
	x := &Index{boxes: boxes, members: members}
	if len(members) <= leafSize || depth == 0 || !x.choose() {
		return x
	}
	var sides [3][]int
	for _, i := range members {
		side := 1 - boxes[i].Of(x.variable).within(Range{-Infinity, x.highest})
		sides[side] = append(sides[side], i)
	}
	x.members = nil
	x.below, x.across, x.above = newIndex(boxes, sides[0], depth-1), newIndex(boxes, sides[1], depth-1), newIndex(boxes, sides[2], depth-1)
	return x
}

// choose picks the variable and value that part a sample best, and reports whether any parts it at all.
func (x *Index) choose() bool {
	sample := make([]Box, min(len(x.members), sampled))
	for i := range sample {
		sample[i] = x.boxes[x.members[i*len(x.members)/len(sample)]]
	}
	var tried []Bound
	best := 0
	for _, b := range sample {
		for _, bound := range b[:min(len(b), 256)] {
			if bound.Low = -Infinity; bound.High == Infinity || slices.Contains(tried, bound) {
				continue
			}
			tried = append(tried, bound)
			var counts [3]int
			for _, other := range sample {
				counts[1-other.Of(bound.Var).within(bound.Range)]++
			}
			if score := counts[0] * counts[2]; score > best {
				best, x.variable, x.highest = score, bound.Var, bound.High
			}
		}
		if 6*best >= len(sample)*len(sample) {
			break
		}
	}
	return best > 0
}

// Meeting appends the members that share a state with b.
func (x *Index) Meeting(b Box, found []int) []int {
	if x.below == nil {
		for _, i := range x.members {
			if x.boxes[i].Meets(b) {
				found = append(found, i)
			}
		}
		return found
	}
	r := b.Of(x.variable)
	if r.Low <= x.highest {
		found = x.below.Meeting(b, found)
	}
	if r.High > x.highest {
		found = x.above.Meeting(b, found)
	}
	return x.across.Meeting(b, found)
}
