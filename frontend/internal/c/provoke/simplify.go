// This file makes the input of a hang as plain as it can, for people to read.

package provoke

import (
	"bytes"
	"context"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/interpreter"
)

func (h *search) simplify(ctx context.Context) {
	tally := h.Tally
	defer func() { h.Tally = tally }()
	if h.Suspects = []int{h.found.Suspect}; h.Data == BuiltData {
		h.Data = AnyData
	}
	current := func() *interpreter.Input { return &h.found.Input }
	serves := func(input *interpreter.Input) bool {
		if input == nil || ctx.Err() != nil || h.Steps > tally.Steps+h.Effort/2 {
			return false
		}
		input = withCommandLine(input, h.word)
		_, err := input.Owners()
		return err == nil && h.run(input, h.found.Turns) == interpreter.Turned && h.recurs(input, h.found.Turns)
	}
	for n := len(current().Calls) - 2; n >= 0; n-- {
		serves(withoutCall(current(), n))
	}
	h.found.Input = *compacted(current())
	for n := range current().Objects {
		for _, p := range current().Objects[n].Pointers {
			if p.Object < 0 || !current().Objects[p.Object].Compares {
				serves(edit{at: interpreter.PlaceAt(n, p.At, h.word)}.apply(current()))
			}
		}
		// The shortest beginning that serves, by bisection.
		for low, high := 0, len(current().Objects[n].Bytes); low < high; {
			input, middle := clone(current()), (low+high)/2*min(low, 1)
			if input.Objects[n].Bytes = input.Objects[n].Bytes[:middle]; serves(input) {
				high = middle
			} else {
				low = middle + 1
			}
		}
	}
	// Texts that are compared must change together.
	for _, o := range current().Objects {
		if len(o.Bytes) > interpreter.Slot && o.Bytes[0] != 0 && o.Bytes[0] == o.Bytes[1] {
			input := clone(current())
			for n := range input.Objects {
				input.Objects[n].Bytes = bytes.ReplaceAll(input.Objects[n].Bytes, o.Bytes[:1], []byte("a"))
			}
			serves(input)
		}
	}
	_ = h.run(current(), h.found.Turns) // for what it reads
	for _, r := range slices.Clone(h.reads) {
		now := numberAt(current().Objects[r.at.Object()], r.at.Offset(), r.at.Size())
		plain := []uint64{0, 1, 2, 3, 1 << 8, 1 << 16, 1 << 32, 1<<32 + 1, ^uint64(0)}
		if r.at.Size() == 1 {
			plain = []uint64{0, 'a', ' ', '0', 1}
		}
		for _, value := range plain {
			if value == now || r.isPointer || serves(edit{at: r.at, value: value}.apply(current())) {
				break
			}
		}
	}
	h.found.Input = *compacted(current())
	for n := range current().Objects[interpreter.Results+1:] {
		o := &current().Objects[interpreter.Results+1+n]
		o.Bytes = bytes.TrimRight(o.Bytes, "\x00")
	}
	h.hasten(ctx)
}

// hasten finds the first turn from which the run repeats itself as exactly as it does later.
func (h *search) hasten(ctx context.Context) {
	repeats := func(turns int) bool {
		if ctx.Err() != nil || h.run(&h.found.Input, turns) != interpreter.Turned {
			return false
		}
		stop, _ := h.Repeat(h.found.Period, h.Effort/16)
		return stop == interpreter.Turned
	}
	varies := repeats(h.found.Turns) && h.Varies()
	for low := 1; low < h.found.Turns; {
		if middle := (low + h.found.Turns) / 2; repeats(middle) && (varies || !h.Varies()) {
			h.found.Turns = middle
		} else {
			low = middle + 1
		}
	}
}

// withoutCall returns nil if a later call needs the result.
func withoutCall(input *interpreter.Input, index int) *interpreter.Input {
	input = clone(input)
	input.Calls = slices.Delete(slices.Clone(input.Calls), index, index+1)
	for _, c := range input.Calls {
		pointers := slices.Clone(input.Objects[c.Arguments].Pointers)
		for n, p := range pointers {
			if p.Object == ^index {
				return nil
			} else if p.Object < ^index {
				pointers[n].Object++
			}
		}
		input.Objects[c.Arguments].Pointers = pointers
	}
	return input
}
