// This file changes inputs: at one place, or by the dice. An input is never changed in place.

package provoke

import (
	"encoding/binary"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/interpreter"
)

type editKind uint8

const (
	number editKind = iota // also the null pointer
	fresh                  // a pointer to a new object
	into                   // a pointer into an object that is there
)

// An edit puts something at a place. The value is a number or an offset.
type edit struct {
	kind   editKind
	at     interpreter.Place
	object int32
	value  uint64
}

// largestObject keeps runs cheap.
const largestObject = 1 << 14

func clone(input *interpreter.Input) *interpreter.Input {
	return &interpreter.Input{Calls: input.Calls, Objects: append(make([]interpreter.Object, 0, len(input.Objects)+2), input.Objects...)}
}

// cleared returns o with room up to the end, and without the pointers that lie between the offsets.
func cleared(o interpreter.Object, start, end int) interpreter.Object {
	bytes := make([]byte, max(len(o.Bytes), end))
	copy(bytes, o.Bytes)
	clear(bytes[start:end])
	o.Bytes, o.Pointers = bytes, slices.DeleteFunc(slices.Clone(o.Pointers), func(p interpreter.Pointer) bool { return start <= p.At && p.At < end || p.At < start && start < p.At+4 })
	return o
}

// apply returns nil if the edit cannot be made.
func (e edit) apply(input *interpreter.Input) *interpreter.Input {
	if e.kind == into && e.value > 1<<63 && input != nil && e.at.Object() != int(e.object) {
		input, e.value = withRoomBefore(input, int(e.object)), e.value+room
	}
	start, end := e.at.Offset(), e.at.Offset()+e.at.Size()
	if input == nil || end > largestObject || len(input.Objects) == interpreter.MostObjects || e.kind != number && (e.at.Object() == interpreter.Stream || e.value > largestObject) {
		return nil
	}
	input = clone(input)
	o := cleared(input.Objects[e.at.Object()], start, end)
	switch e.kind {
	case number:
		copy(o.Bytes[start:end], binary.LittleEndian.AppendUint64(make([]byte, 0, 8), e.value))
	case fresh:
		o.Pointers, input.Objects = append(o.Pointers, interpreter.Pointer{At: start, Object: len(input.Objects)}), append(input.Objects, interpreter.Object{})
	case into:
		o.Pointers = append(o.Pointers, interpreter.Pointer{At: start, Object: int(e.object), Offset: int(e.value)})
	}
	input.Objects[e.at.Object()] = o
	return input
}

func numberAt(o interpreter.Object, offset, size int) uint64 {
	var bytes [8]byte
	copy(bytes[:size], o.Bytes[min(offset, len(o.Bytes)):])
	return binary.LittleEndian.Uint64(bytes[:])
}

func pointerAt(o interpreter.Object, offset int) (interpreter.Pointer, bool) {
	if n := slices.IndexFunc(o.Pointers, func(p interpreter.Pointer) bool { return p.At == offset }); n >= 0 {
		return o.Pointers[n], true
	}
	return interpreter.Pointer{}, false
}

const room = 256

// withRoomBefore moves the contents of an object up, and the pointers into it along with them.
func withRoomBefore(input *interpreter.Input, object int) *interpreter.Input {
	if object < 0 || len(input.Objects[object].Bytes) > 4*room {
		return nil
	}
	input = clone(input)
	for n := range input.Objects {
		o := &input.Objects[n]
		o.Pointers = slices.Clone(o.Pointers)
		for k, p := range o.Pointers {
			if p.Object == object {
				o.Pointers[k].Offset += room
			}
			if n == object {
				o.Pointers[k].At += room
			}
		}
	}
	input.Objects[object].Bytes = append(make([]byte, room), input.Objects[object].Bytes...)
	return input
}

const letters = " \t\n\r0159azAZ_/.,;:-+*=\"'\\#%&<>()[]{}\x7f\x80\xc3\xff"

// scramble makes a few edits by the dice.
func (h *search) scramble(s *specimen) *interpreter.Input {
	if len(s.reads) == 0 {
		return nil
	}
	input := s.Input
	for count := 1 + h.dice.IntN(2)*h.dice.IntN(4); count > 0 && input != nil; count-- {
		// What was read last is nearest to where the run has gone astray.
		r := s.reads[len(s.reads)-1-h.dice.IntN(1+h.dice.IntN(len(s.reads)))]
		if h.dice.IntN(2) == 0 {
			r = s.reads[h.dice.IntN(len(s.reads))]
		}
		switch throw := h.dice.IntN(16); {
		case throw < 4 && len(s.edits) > 0:
			input = s.edits[h.dice.IntN(len(s.edits))].apply(input)
		case r.isPointer && throw < 12:
			input = edit{kind: fresh, at: r.at}.apply(input)
		case r.isPointer:
			input = edit{at: r.at}.apply(input)
		case throw >= 12 && r.at.Size() == 1 && len(h.words) > 0:
			input = withWord(input, r.at, h.words[h.dice.IntN(len(h.words))])
		case throw == 5 || throw == 6 && r.at.Size() == 1:
			input = h.splice(input, r.at)
		case throw == 4:
			input = h.lengthen(input, s.reads, r.at)
		default:
			input = edit{at: r.at, value: h.vary(numberAt(input.Objects[r.at.Object()], r.at.Offset(), r.at.Size()), 8*r.at.Size())}.apply(input)
		}
	}
	return input
}

// splice takes a few bytes out of a text, or puts some in: a copy of others, or one letter.
func (h *search) splice(input *interpreter.Input, at interpreter.Place) *interpreter.Input {
	o, start := input.Objects[at.Object()], at.Offset()
	if len(o.Pointers) > 0 || len(o.Bytes) == 0 || start > len(o.Bytes) || len(o.Bytes) > largestObject {
		return nil
	}
	count, from := at.Size()*(1+h.dice.IntN(8)), h.dice.IntN(start+1)
	switch o.Bytes = slices.Clone(o.Bytes); h.dice.IntN(4) {
	case 0:
		o.Bytes = slices.Delete(o.Bytes, start, min(start+count, len(o.Bytes)))
	case 1:
		o.Bytes = slices.Insert(o.Bytes, start, slices.Clone(o.Bytes[from:start])...)
	default:
		o.Bytes = slices.Insert(o.Bytes, start, slices.Repeat([]byte{byte(h.vary(0, 8))}, count)...)
	}
	input = clone(input)
	input.Objects[at.Object()] = o
	return input
}

func withWord(input *interpreter.Input, at interpreter.Place, word string) *interpreter.Input {
	if at.Offset() > largestObject {
		return nil
	}
	input = clone(input)
	input.Objects[at.Object()] = cleared(input.Objects[at.Object()], at.Offset(), at.Offset()+len(word))
	copy(input.Objects[at.Object()].Bytes[at.Offset():], word)
	return input
}

func (h *search) vary(n uint64, width int) uint64 {
	switch throw := h.dice.IntN(10); {
	case width == 8 && throw < 4:
		return uint64(letters[h.dice.IntN(len(letters))])
	case throw < 3:
		return h.dice.Uint64N(5)
	case throw < 5:
		return n + h.dice.Uint64N(9) - 4
	case throw == 5:
		return -h.dice.Uint64N(3)
	case throw == 6:
		return n ^ 1<<h.dice.IntN(width)
	case throw == 7: // where a narrower type wraps
		return 1<<min([]int{7, 8, 15, 16, 31, 32, 63}[h.dice.IntN(7)], width-1) + h.dice.Uint64N(3) - 1
	case throw == 8:
		return 1<<h.dice.IntN(width) - h.dice.Uint64N(2)
	}
	return h.dice.Uint64() >> h.dice.IntN(64)
}

// lengthen repeats a number, from its place on. Half of the time it does so in all objects that are read in that size,
// since data that is compared must be alike.
func (h *search) lengthen(input *interpreter.Input, reads []read, at interpreter.Place) *interpreter.Input {
	size, count, isEverywhere := at.Size(), []int{2, 4, 12, 40, 260}[h.dice.IntN(5)], h.dice.IntN(2) == 0
	value := numberAt(input.Objects[at.Object()], at.Offset(), size)
	if value == 0 {
		value = h.vary(value, 8*size)
	}
	element := binary.LittleEndian.AppendUint64(nil, value)[:size]
	input = clone(input)
	var done []int
	for _, r := range reads {
		o, start := r.at.Object(), r.at.Offset()
		if (r.at == at || isEverywhere && !r.isPointer && r.at.Size() == size && start == 0) && start+count*size < largestObject && !slices.Contains(done, o) &&
			!slices.ContainsFunc(input.Calls, func(c interpreter.Call) bool { return c.Arguments == o }) {
			input.Objects[o], done = cleared(input.Objects[o], start, start+count*size), append(done, o)
			copy(input.Objects[o].Bytes[start:], slices.Repeat(element, count))
		}
	}
	return input
}

// compacted returns the input without the objects that nothing leads to.
func compacted(input *interpreter.Input) *interpreter.Input {
	result, numbers := &interpreter.Input{}, make([]int, len(input.Objects))
	keep := func(object int) int {
		if object >= 0 && numbers[object] == 0 {
			result.Objects = append(result.Objects, input.Objects[object])
			numbers[object] = len(result.Objects)
		}
		if object < 0 {
			return object
		}
		return numbers[object] - 1
	}
	keep(interpreter.Stream)
	keep(interpreter.Results)
	for _, c := range input.Calls {
		result.Calls = append(result.Calls, interpreter.Call{Function: c.Function, Arguments: keep(c.Arguments)})
	}
	for n := 0; n < len(result.Objects); n++ {
		pointers := slices.Clone(result.Objects[n].Pointers)
		for k := range pointers {
			pointers[k].Object = keep(pointers[k].Object)
		}
		result.Objects[n].Pointers = pointers
	}
	return result
}
