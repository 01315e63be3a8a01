// This file finds the bytes among which a string must end, if the library needs one and does not walk along it.
// A walk would turn the whole of a struct into bytes.

package alias

import (
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// HasOnlyLiterals reports whether all objects of c are constants that end in a zero.
func (c *Class) HasOnlyLiterals() bool {
	return !c.Is(External) && !slices.ContainsFunc(c.Objects, func(o *Object) bool {
		if o.Kind != Constant || o.Global.Initializer == nil {
			return true
		}
		v := *o.Global.Initializer
		return !v.IsZero() && (v.Kind != llvm.Text || !strings.HasSuffix(v.Bytes, "\x00"))
	})
}

// TextLength returns how many bytes from p on come before the first field that does not hold characters.
func (p Pointer) TextLength() int64 {
	length := int64(far)
	for _, f := range p.Overlapping(-1) {
		first := max(f.low, p.At)
		if f.Step != 0 && mod(first-f.Phase, f.Step) >= f.Size {
			first += mod(f.Phase-first, f.Step)
		}
		if f.Unit > 1 || f.Pointers {
			length = min(length, first-p.At)
		}
	}
	return length
}

// readText makes those bytes part of one map.
func (a *Analysis) readText(p Pointer) {
	if length := p.TextLength(); length > 0 && !p.Class.HasOnlyLiterals() {
		p.step, p.extent = 1, length-1
		a.touch(p, 1, Field{Numbers: true})
		a.mark(p, Printed)
	}
}
