// Package llvm reads textual LLVM IR, with typed pointers and debug intrinsics (LLVM 14) or with
// opaque pointers and debug records (LLVM 19). It keeps what a verifier needs: instructions, the
// layout of types, attributes, and the source's names, lines and types. Reading a module changes
// nothing in it, so goroutines may share one.
package llvm

import (
	"iter"

	"github.com/t2verify/t2verify/logic"
)

// A Module is one translation unit.
type Module struct {
	Globals     []*Global // data and functions, in the order of their definitions
	PointerBits int       // the target is little-endian, or Parse refuses it
	Triple      string    // such as x86_64-pc-linux-gnu; it may be empty
	HasAssembly bool      // at file scope, where it may define any symbol
	Assembly    string    // the text of that
	// InSourceOrder is for the caller to set if no pass has run, so that Instruction.Declares is reliable.
	InSourceOrder bool
	// ReplacesInline says that linking has put an ordinary definition in the place of an inline one, which a compiler may prefer.
	ReplacesInline bool

	aliases []*Global
	pointer *Type
}

// A Global is a symbol: data, a function or another name for one.
type Global struct {
	Name        string
	Function    *Function // nil for data
	Type        *Type     // of the data
	Initializer *Value    // nil if the data is defined elsewhere
	Constant    bool
	MayBeAbsent bool      // it is declared weak, so its address may be null
	Section     string    // of data, if the source names one
	Source      *Variable // nil without debug information
	Linkage     Linkage
	Align       int64 // of data, in bytes
	ThreadLocal bool
	Mergeable   bool       // it may share its address with a constant of the same content, as a string literal does
	Attributes  Attributes // of data: all else that its line says, such as addrspace or externally_initialized
	Library     bool       // it belongs to a model of the standard library

	alias   *Value
	defined bool
}

// A Linkage says what becomes of symbols of one name in several modules.
type Linkage uint8

// The linkages.
const (
	External Linkage = iota
	Internal         // also private
	Weak             // also common and linkonce: another definition may take its place
	Inline           // available_externally: a copy of a definition that is elsewhere
	Appending
)

// IsDefinition reports whether g has a body or an initial value.
func (g *Global) IsDefinition() bool {
	return g.Initializer != nil || g.Function != nil && len(g.Function.Blocks) > 0
}

// A Function is a definition or, if it has no blocks, a declaration.
type Function struct {
	Name        string // the linker's name
	SourceName  string
	Position    logic.Position
	Result      *Type
	ResultSign  Sign
	Pointees    []Pointee      // what debug information says of each parameter
	Parameters  []*Instruction // each with the opcode "parameter"
	Blocks      []*Block       // the entry first
	Variadic    bool
	Attributes  Attributes  // of the function and of its result
	SourceType  *SourceType // nil without debug information
	Library     bool        // it is a model of the standard library, and has no positions
	IsCPlusPlus bool        // debug information says so
	LastLine    int         // the last line of Position.File with an instruction of the function
}

// Instructions returns those of all blocks.
func (f *Function) Instructions() iter.Seq[*Instruction] {
	return func(yield func(*Instruction) bool) {
		for _, b := range f.Blocks {
			for _, i := range b.Instructions {
				if !yield(i) {
					return
				}
			}
		}
	}
}

// Catches reports whether f has a handler for exceptions of C++.
func (f *Function) Catches() bool {
	for i := range f.Instructions() {
		if g := i.Called(); g != nil && g.Name == "__cxa_begin_catch" {
			return true
		}
	}
	return false
}

// A Block is a sequence of instructions, of which only the last has Targets, phi nodes apart.
type Block struct {
	Instructions []*Instruction
	Label        string // the source's label, if one starts the block
	MayBeExit    bool   // the label is no instruction, as from LLVM 19 on, so clang may have sent return statements here
}

// Terminator returns the last instruction of b.
func (b *Block) Terminator() *Instruction { return b.Instructions[len(b.Instructions)-1] }

// An Instruction is an instruction, a parameter or a constant expression. Operands come in the
// order of the text, except that a call's callee is last. An instruction that this package does
// not know has its opcode and no operands.
type Instruction struct {
	Opcode   string
	Type     *Type // of the result
	Operands []Value
	// Targets are a terminator's successors, the default of a switch first, or a phi node's
	// predecessors. An invoke becomes a call and a jump, which leaves the handler unreachable.
	Targets []*Block
	// Element is what an alloca allocates, a getelementptr indexes or a byval parameter copies.
	Element   *Type
	Predicate string  // of a comparison, or the operation of an atomicrmw
	Indices   []int64 // of extractvalue and insertvalue
	Align     int64   // in bytes, of an alloca or an access
	// Attributes are those of a parameter, those of a call and its result, or the ranges that a load is promised to give one of.
	Attributes Attributes
	// Call is set for a call.
	Call     *Call
	Flags    Flags
	Position logic.Position
	Scope    *Scope    // of the position
	Source   *Variable // the variable that lives where the result points
	Indirect *Variable // the variable whose address is kept there
	// Declares are the addresses of the variables whose declarations come just before.
	Declares []*Instruction
}

// A Call holds what only calls have.
type Call struct {
	Arguments []Attributes // of each argument
	Fixed     int          // how many arguments the type of the call names
}

// Flags are the markers of an instruction that change its meaning.
type Flags uint32

// The flags.
const (
	NoSignedWrap Flags = 1 << iota
	Exact
	Volatile
	NotNull           // of a parameter or a load, such as a reference
	Instrumentation   // a sanitizer added the instruction
	Located           // the position comes from debug information
	InBounds          // also nusw
	FastMath          // any of the flags that loosen the arithmetic of floats
	Atomic            // of any ordering
	MayFailSpuriously // a weak cmpxchg
	MaySetSign        // a shift of C++, which does not overflow by reaching the sign bit
	UnknownFlag       // a word that this package does not know
)

// Has reports whether the flag is set.
func (f Flags) Has(flag Flags) bool { return f&flag != 0 }

// A ValueKind tells the form of a [Value].
type ValueKind uint8

// The kinds of value.
const (
	Unknown    ValueKind = iota // metadata, a token or the address of a block
	Register                    // the result of Instruction
	Expression                  // the constant expression Instruction
	Number                      // Int, read as signed; a float is its bits; null and zeroinitializer, of any type, are 0
	Symbol                      // the address of Global
	Aggregate                   // Elements
	Text                        // Bytes
	Assembly                    // inline assembly, as a callee: Elements are the Text of its template and of its constraints
	Undefined
	Poison
)

// A Value is an operand.
type Value struct {
	Kind        ValueKind
	Type        *Type
	Instruction *Instruction
	Int         logic.Int
	Elements    []Value
	Bytes       string

	global *Global
}

// Global returns the symbol that v is the address of, seen through casts and aliases, or nil.
func (v Value) Global() *Global {
	for range maxDepth {
		switch {
		case v.Kind == Expression && v.Instruction.Opcode == "bitcast":
			v = v.Instruction.Operands[0]
		case v.Kind != Symbol:
			return nil
		case v.global.alias == nil:
			return v.global
		default:
			v = *v.global.alias
		}
	}
	return nil
}

// Root returns what an address is computed from by getelementptr and casts.
func (v Value) Root() Value {
	for range maxDepth { // in unreachable code an instruction may be its own operand
		i := v.Instruction
		if i == nil || i.Opcode != "getelementptr" && i.Opcode != "bitcast" || !i.Operands[0].IsPointer() {
			break
		}
		v = i.Operands[0]
	}
	return v
}

// Callee returns the operand that a call instruction calls.
func (i *Instruction) Callee() Value { return i.Operands[len(i.Operands)-1] }

// Arguments returns the arguments of a call instruction.
func (i *Instruction) Arguments() []Value { return i.Operands[:len(i.Operands)-1] }

// Called returns the symbol that i calls, or nil if it is no call of a symbol.
func (i *Instruction) Called() *Global {
	if i.Opcode != "call" {
		return nil
	}
	return i.Callee().Global()
}

// Result returns the operand that stands for the result of i.
func (i *Instruction) Result() Value { return Value{Kind: Register, Type: i.Type, Instruction: i} }

// IsZero reports whether v is 0, null or all zeros.
func (v Value) IsZero() bool { return v.Kind == Number && v.Int.Sign() == 0 }

// IsPointer reports whether v has the type of a pointer.
func (v Value) IsPointer() bool { return v.Type.Kind == Pointer }
