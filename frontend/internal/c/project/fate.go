// This file works out what a call does to one member of the struct that it is handed. As for the Members of an effect, a write
// that appears to be of another member is taken to be so.

package project

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// A Spot is a member at an offset from what a parameter points to.
type Spot struct {
	Function  *Function
	Parameter int
	Offset    int64
	Member    Member
}

// A Fate is a set of things that may be so of a spot when a call returns.
type Fate uint8

// The elements of a fate.
const (
	Kept    Fate = 1 << iota // nothing has written it
	Fetched                  // the last write has read an item of a [Stream]
	Spoilt                   // the last write may have been any other
	Strayed                  // the member may have been written in an object other than the parameter's
)

// then returns the fate after something with the next one.
func (f Fate) then(next Fate) Fate {
	switch {
	case f == 0 || next == 0:
		return 0
	case next&Kept != 0:
		return f | next&^Kept
	}
	return f&Strayed | next
}

// An event is an instruction that may write a spot. It has its own fate, or else that of a spot in its callee.
type event struct {
	fate   Fate
	callee Spot
}

// FateOf returns the least fixed point over the callees, which is empty if the function never returns.
func (p *Project) FateOf(s Spot) Fate {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if fate, isKnown := p.fates[s]; isKnown {
		return fate
	}
	p.fates[s] = 0
	spots, events := []Spot{s}, map[Spot]map[*llvm.Block][]event{}
	for n := 0; n < len(spots); n++ {
		events[spots[n]] = p.events(spots[n], func(callee Spot) {
			if _, isKnown := p.fates[callee]; !isKnown {
				p.fates[callee], spots = 0, append(spots, callee)
			}
		})
	}
	for isChanged := true; isChanged; {
		isChanged = false
		for _, spot := range slices.Backward(spots) {
			fate := p.atReturn(spot.Function, events[spot])
			isChanged, p.fates[spot] = isChanged || fate != p.fates[spot], fate
		}
	}
	return p.fates[s]
}

func (p *Project) atReturn(f *Function, events map[*llvm.Block][]event) (returned Fate) {
	if f.Obstacle != "" || f.Attributes.Has("naked") {
		return Spoilt | Strayed
	}
	before := map[*llvm.Block]Fate{f.Order[0]: Kept}
	for queue := f.Order[:1:1]; len(queue) > 0; queue = queue[1:] {
		b := queue[0]
		fate := before[b]
		for _, e := range events[b] {
			fate = fate.then(e.fate | p.fates[e.callee])
		}
		if b.Terminator().Opcode == "ret" {
			returned |= fate
		}
		for _, next := range successors(b) {
			if fate&^before[next] != 0 {
				before[next], queue = before[next]|fate, append(queue, next)
			}
		}
	}
	return returned
}

func (p *Project) events(s Spot, meet func(Spot)) map[*llvm.Block][]event {
	events, fetches := map[*llvm.Block][]event{}, false
	s.Function.Each(func(i *llvm.Instruction) {
		fetches = fetches || p.FetchedBy(i) != nil && p.eventOf(s, i).fate == Fetched
	})
	for _, b := range s.Function.Order {
		for _, i := range b.Instructions {
			e := p.eventOf(s, i)
			// A function that reads items may also use up one that was read ahead.
			if _, _, isWritten := p.Written(i); isWritten && fetches && e.fate == Spoilt && i.Opcode == "call" && s.moves(i, b) {
				e.fate = Fetched
			}
			if e.callee.Function != nil {
				meet(e.callee)
			}
			if e.fate != Kept {
				events[b] = append(events[b], e)
			}
		}
	}
	return events
}

// moves reports whether a call copies from within the parameter's struct, and its block notes something there.
func (s Spot) moves(call *llvm.Instruction, b *llvm.Block) bool {
	isWithin := func(address llvm.Value) bool {
		parameter, _, isFixed := s.Function.anchor(address)
		return isFixed && parameter == s.Parameter
	}
	return isWithin(call.Arguments()[1]) && slices.ContainsFunc(b.Instructions, func(i *llvm.Instruction) bool {
		return i.Opcode == "store" && i.Operands[0].Kind == llvm.Number && isWithin(i.Operands[1])
	})
}

func (p *Project) eventOf(s Spot, i *llvm.Instruction) event {
	if address, m, isWritten := p.Written(i); isWritten {
		parameter, offset, isFixed := s.Function.anchor(address)
		size := m.Size
		if i.Opcode == "call" {
			size = m.Struct // or 0 if it is not known
		}
		switch isFixed = isFixed && parameter == s.Parameter; {
		case isFixed && offset == s.Offset && m == s.Member && p.FetchedBy(i) != nil:
			return event{fate: Fetched}
		case isFixed && offset < s.Offset+s.Member.Size && (size == 0 || s.Offset < offset+size):
			return event{fate: Spoilt}
		case !isFixed && !isLocal(address) && (m == s.Member || m == Whole(s.Member.Struct)):
			return event{fate: Spoilt | Strayed}
		}
		return event{fate: Kept}
	}
	switch callee := (*Function)(nil); {
	case i.Opcode != "call":
	case p.Of(i) != nil && !p.Of(i).MayReturn():
		return event{}
	case slices.ContainsFunc(i.Arguments(), func(v llvm.Value) bool { return !isLocal(v) && MemberAt(v, s.Member.Size) == s.Member }):
		return event{fate: Spoilt | Strayed}
	case slices.ContainsFunc(p.Targets(i), func(f *Function) bool { callee = f; return f.Effect.Has(s.Member) }):
		for n, v := range i.Arguments() {
			if parameter, offset, isFixed := s.Function.anchor(v); isFixed && parameter == s.Parameter && offset <= s.Offset && callee == p.Of(i) {
				return event{callee: Spot{callee, n, s.Offset - offset, s.Member}}
			}
		}
		return event{fate: Spoilt | Strayed}
	}
	return event{fate: Kept}
}

func isLocal(address llvm.Value) bool {
	root := address.Root()
	return root.Kind == llvm.Register && root.Instruction.Opcode == "alloca"
}

// anchor returns the parameter that an address is at a fixed distance after, if there is one that f never changes.
func (f *Function) anchor(address llvm.Value) (parameter int, offset int64, isFixed bool) {
	i, offset := displaced(address)
	parameter = f.fixedParameter(i)
	return parameter, offset, parameter >= 0
}
