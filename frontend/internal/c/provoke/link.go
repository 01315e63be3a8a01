// This file tells data that has a cycle through indices, as in i = next[i], which is no more fair than one of pointers.

package provoke

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/interpreter"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
)

// A link is a number of the input that has picked an element of one of its objects.
type link struct {
	from               interpreter.Place
	object, start, end int
}

const mostLinks = 256

func (r *runner) Index(s *interpreter.Site, index, element interpreter.Value, size int) {
	if r.recurring == nil || len(r.links) == mostLinks || r.Target(element) < 0 {
		return
	}
	at := index.Place
	// A sum of lengths is no link, nor is a length of 0 that is added to a cursor.
	isCopy := index.Bits<<(64-8*at.Size())>>(64-8*at.Size()) == numberAt(r.recurring.Objects[at.Object()], at.Offset(), at.Size())
	if index.Unknown == 0 && (!isCopy || index.Bits == 0 && movesACursor(s)) {
		return
	}
	if l := (link{at, r.Target(element), int(element.Bits), int(min(element.Bits|element.Unknown, interpreter.MostBytes)) + size}); !slices.Contains(r.links, l) {
		r.links = append(r.links, l)
	}
}

// movesACursor reports whether the address that s computes is stored, and not just used.
func movesACursor(s *interpreter.Site) bool {
	for _, i := range s.Block.Instructions {
		if i.Opcode == "store" && i.Operands[0].Instruction == s.Instruction && s.Operands[0].Instruction != nil && s.Operands[0].Instruction.Opcode == "load" {
			return s.Element.Size == 1 || i.Operands[1].Root().Instruction == s.Operands[0].Instruction.Operands[0].Root().Instruction
		}
	}
	return false
}

// hasCycle reports whether the turns that have been repeated go round a cycle of the input: some links each lie in the
// element that the one before picks. One that leads beyond all places may do so.
func (h *search) hasCycle(period int) bool {
	// Links that are computed, as from a bit-field, are not noted, but a proof tells of them. A step of length 0 is no cycle.
	if h.readsNumbers && period > 1 && slices.Contains(h.Chained, h.Suspect()) {
		return true
	}
	return slices.ContainsFunc(h.links, func(l link) bool { return l.start >= interpreter.MostBytes }) || len(project.Cycles(h.links, func(l link) []link {
		return slices.DeleteFunc(slices.Clone(h.links), func(next link) bool {
			return next.from.Object() != l.object || next.from.Offset() < l.start || next.from.Offset() >= l.end
		})
	})) > 0
}
