// This file checks the arguments of printf and its like, whose output is dropped.

package interpreter

import (
	"github.com/t2verify/t2verify/frontend/internal/c/library"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

type printer struct {
	format    int // the index of that argument
	takesList bool
}

func printerOf(g *llvm.Global) *printer {
	if g.IsDefinition() {
		return nil
	}
	return map[string]*printer{"printf": {0, false}, "fprintf": {1, false}, "snprintf": {2, false},
		"vprintf": {0, true}, "vfprintf": {1, true}, "vsnprintf": {2, true}}[g.Name]
}

// text returns at most so many bytes of the string at p, and whether they are all known. What snprintf has written is not.
func (m *Machine) text(p Value, most uint64) (text []byte, isKnown bool) {
	for ; uint64(len(text)) < most; p.Bits++ {
		o := m.reach(p, 1)
		if m.fuel--; o == nil || p.Unknown != 0 || o.at(p.Bits).unknown != 0 {
			return text, false
		}
		if o.at(p.Bits).bits == 0 {
			break
		}
		text = append(text, o.at(p.Bits).bits)
	}
	return text, true
}

func (m *Machine) checkFormat(callee printer, arguments []Value) {
	if len(arguments) <= callee.format || callee.takesList && (len(arguments) != callee.format+2 || m.listSize() == 0) {
		m.stop = Unsupported
		return
	}
	format, isKnown := m.text(arguments[callee.format], MostBytes)
	if !isKnown && m.stop == running {
		m.stop = Undecided
	}
	rest, word := arguments[callee.format+1:], uint64(m.pointerBits/8)
	var area Value
	if callee.takesList && m.stop == running {
		if area = rest[0]; m.listSize() > Slot {
			area.Bits += Slot
			area = m.load(area, Slot, 1)
		}
	}
	next := func() (v Value) {
		switch {
		case callee.takesList:
			v = m.load(area, int(word), 1)
			area.Bits += word
		case len(rest) == 0:
			m.stop = Undefined
		default:
			v, rest = rest[0], rest[1:]
		}
		return v
	}
	printed, understood := library.PrintedBy(string(format))
	if !understood && m.stop == running {
		m.stop = Unsupported
	}
	for most := uint64(MostBytes); len(printed) > 0 && m.stop == running; printed = printed[1:] {
		m.fuel -= 20
		switch v, p := next(), printed[0]; {
		case m.stop != running:
		case p.Conversion == '.':
			most = v.highest() & mask(32)
			continue
		case p.Conversion == 'n':
			m.stop = Unsupported
		case p.Conversion == 's' && p.Precision >= 0:
			m.text(v, uint64(p.Precision))
		case p.Conversion == 's':
			m.text(v, most)
		}
		most = MostBytes
	}
}
