// This file serves those who make new modules from one that was read.

package llvm

import "github.com/t2verify/t2verify/logic"

// NewInteger returns a variable of an integer type that no source declares.
func NewInteger(name string, size int64, sign Sign) *Variable {
	return &Variable{Name: name, Type: &SourceType{Kind: SourceInteger, Size: size, Sign: sign}}
}

// Empty returns a module for the same target without any symbol.
func (m *Module) Empty() *Module {
	return &Module{PointerBits: m.PointerBits, Triple: m.Triple, HasAssembly: m.HasAssembly, InSourceOrder: m.InSourceOrder, pointer: m.pointer}
}

// Aliases returns the symbols that are other names for one of Globals. [Link] leaves those that other modules can name.
func (m *Module) Aliases() []*Global { return m.aliases }

// Bits returns the lowest 64 bits of a Number.
func (v Value) Bits() uint64 {
	if n, isSmall := v.Int.Int64(); isSmall {
		return uint64(n)
	}
	return v.Int.Mod(logic.PowerOfTwo(64)).Big().Uint64()
}
