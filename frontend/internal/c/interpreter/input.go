// This file has the input of a run: calls from outside, and the data that they are given.

package interpreter

import (
	"errors"
	"fmt"
)

// An Input is all that a run depends on.
type Input struct {
	// Calls are made in order. All but the last must return.
	Calls []Call `json:"calls"`
	// Objects begin with Stream and Results.
	Objects []Object `json:"objects"`
}

// The objects that every input has.
const (
	Stream  = iota // the bytes that files deliver before they end
	Results        // what callbacks and foreign functions return before they return 0, a Slot each
)

// Slot is the number of bytes for an argument or a result.
const Slot = 8

// A Call is one of a function that other projects can name.
type Call struct {
	Function string `json:"function"`
	// Arguments is the object that has a Slot for each.
	Arguments int `json:"arguments"`
}

// An Object has some bytes, and then as many zeros as the run needs. One that is called is a callback.
type Object struct {
	Bytes    []byte    `json:"bytes,omitempty"`
	Pointers []Pointer `json:"pointers,omitempty"`
	// Compares makes a callback order its two arguments by their first bytes.
	Compares bool `json:"compares,omitempty"`
}

// A Pointer lies At some offset of an object, over its bytes.
type Pointer struct {
	At int `json:"at"`
	// Object is its target. Among arguments, -1 stands for the result of the first call, -2 for that of the second, and so on.
	Object int `json:"object"`
	Offset int `json:"offset,omitempty"`
}

const (
	// MostObjects and MostBytes limit an input. No run writes further into an object either.
	MostObjects, MostBytes = 1000, 1 << 20
	mostCalls              = 16
	// farthest is how large an object of the input may come to be.
	farthest = 1 << 33
)

// A Place is where in the input a value comes from: an object, an offset, and the logarithm of a size. It is 0 for
// none. Places guide the search, and nothing else depends on them.
type Place uint32

// PlaceAt returns the place of 1, 2, 4 or 8 bytes.
func PlaceAt(object, offset, size int) Place {
	if offset >= MostBytes {
		return 0
	}
	return (Place(object+1)<<22 | Place(offset)<<2 | 3).narrowed(size)
}

func (p Place) narrowed(size int) Place { return p&^3 | min(p&3, Place(size/2-size/8)) }

// along returns the place of what is computed from p and q. Of bytes that are gathered into a number, the last counts.
func (p Place) along(q Place) Place {
	if p == 0 || q > p && (p|q)&3 == 0 && p>>22 == q>>22 {
		return q
	}
	return p
}

// Object returns the index of p's object.
func (p Place) Object() int { return int(p>>22) - 1 }

// Offset returns where p begins.
func (p Place) Offset() int { return int(p>>2) % MostBytes }

// Size returns how many bytes p has.
func (p Place) Size() int { return 1 << (p & 3) }

// Owners returns for each object how many pointers lead to it at most when a call begins. The error says why the
// input is malformed, or that its data has a cycle.
func (in *Input) Owners() ([]int, error) {
	if len(in.Calls) == 0 || len(in.Calls) > mostCalls || len(in.Objects) <= Results || len(in.Objects) > MostObjects {
		return nil, errors.New("the input has too few or too many calls or objects")
	}
	const hidden, open, closed = 1, 2, 3
	state, owners := make([]uint8, len(in.Objects)), make([]int, len(in.Objects))
	state[Stream], state[Results] = hidden, hidden
	for _, c := range in.Calls {
		if c.Arguments < 0 || c.Arguments >= len(state) || state[c.Arguments] != 0 {
			return nil, fmt.Errorf("%s has no arguments of its own", c.Function)
		}
		state[c.Arguments] = hidden
	}
	var follow func(object, results int, counts []int) error
	follow = func(object, results int, counts []int) error {
		for _, p := range in.Objects[object].Pointers {
			switch {
			case p.Object < -results || p.Object >= len(state) || p.Object >= 0 && state[p.Object] == hidden:
				return errors.New("a pointer of the input leads to no object")
			case p.Object < 0:
				continue
			case state[p.Object] == open:
				return errors.New("the data has a cycle")
			case state[p.Object] == 0:
				state[p.Object] = open
				if err := follow(p.Object, 0, owners); err != nil {
					return err
				}
				state[p.Object] = closed
			}
			counts[p.Object]++
		}
		return nil
	}
	err, most := follow(Results, 0, owners), make([]int, len(owners))
	for n, c := range in.Calls {
		counts := make([]int, len(owners))
		err = errors.Join(err, follow(c.Arguments, n, counts))
		for object, count := range counts {
			most[object] = max(most[object], count)
		}
	}
	for n, o := range in.Objects {
		owners[n] += most[n]
		for _, p := range o.Pointers {
			if p.At < 0 || p.At > MostBytes-Slot || p.Offset < 0 || p.Offset > MostBytes || n == Stream || p.Object >= len(state) {
				return nil, errors.New("a pointer of the input is out of place")
			}
		}
		if len(o.Bytes) > MostBytes {
			return nil, errors.New("an object of the input is too large")
		}
	}
	return owners, err
}
