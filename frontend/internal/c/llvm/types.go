// This file reads types and lays them out in memory as the module's data layout says.

package llvm

import (
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/source"
)

// A TypeKind tells the form of a [Type].
type TypeKind uint8

// The kinds of type.
const (
	Void TypeKind = iota // also labels, metadata and tokens
	Integer
	Pointer
	Float
	Array
	Vector
	Struct
	signature // its Count is that of its parameters
)

// A Type is a type of IR. Pointers do not say what they point to.
type Type struct {
	Kind         TypeKind
	Name         string  // if the module gives it one
	Bits         int     // of an integer, a pointer or a float
	Count        int64   // of an array or a vector
	Element      *Type   // of an array or a vector
	Fields       []*Type // of a struct
	Offsets      []int64 // of the fields, in bytes
	Size         int64   // in bytes, with the padding that an array would give it
	Align        int64   // in bytes; 0 until the type is laid out
	AddressSpace int     // of a pointer

	padding int64 // at the end of a vector
	packed  bool
}

// IsScalar reports whether t is an integer or a pointer.
func (t *Type) IsScalar() bool { return t.Kind == Integer || t.Kind == Pointer }

// IsPackedVector reports whether t is a vector whose elements lie closer together than those of an array would.
func (t *Type) IsPackedVector() bool {
	return t.Kind == Vector && int64(t.Element.Bits) != t.Element.Size*8
}

// Bytes returns how many bytes a load or store of t touches.
func (t *Type) Bytes() int64 {
	if t.Bits > 0 {
		return int64(t.Bits+7) / 8
	}
	return t.Size - t.padding
}

// Equal reports whether t and u are built alike, whatever their names and modules.
func (t *Type) Equal(u *Type) bool {
	return t == u || t.Kind == u.Kind && t.Bits == u.Bits && t.Count == u.Count && t.Size == u.Size && t.AddressSpace == u.AddressSpace &&
		(t.Element == nil || t.Element.Equal(u.Element)) && slices.Equal(t.Offsets, u.Offsets) && slices.EqualFunc(t.Fields, u.Fields, (*Type).Equal)
}

// Member returns the type and offset of the i'th field or element, or nil if there is none.
func (t *Type) Member(i int64) (*Type, int64) {
	switch {
	case i >= 0 && t.Kind == Struct && i < int64(len(t.Fields)):
		return t.Fields[i], t.Offsets[i]
	case i >= 0 && t.Element != nil && i < t.Count:
		return t.Element, i * t.Element.Size
	}
	return nil, 0
}

const (
	// MaxSize is the largest size of a type, so that sums of offsets cannot overflow.
	MaxSize  = 1 << 48
	maxBits  = 1 << 12
	maxLanes = 1 << 12
)

func floatBits(name string) int {
	switch name {
	case "half", "bfloat":
		return 16
	case "float":
		return 32
	case "double":
		return 64
	case "x86_fp80":
		return 80
	case "fp128", "ppc_fp128":
		return 128
	}
	return 0
}

func integerBits(name string) int {
	digits, found := strings.CutPrefix(name, "i")
	if !found || digits == "" || digits[0] > '9' {
		return 0
	}
	if n, err := strconv.Atoi(digits); err == nil && n > 0 {
		return n
	}
	return 0
}

func (p *parser) atType() bool {
	switch text := p.token.text; p.token.kind {
	case localToken:
		return true
	case markToken:
		return strings.Contains("[{<", text)
	case wordToken:
		return integerBits(text) > 0 || floatBits(text) > 0 || among(text, "void", "ptr", "label", "metadata", "token", "opaque")
	default:
		return false
	}
}

// among reports whether a word is in a list of words.
func among(word string, list ...string) bool { return slices.Contains(list, word) }

func (p *parser) newType(t Type) *Type {
	p.allTypes = append(p.allTypes, &t)
	return &t
}

func (p *parser) scalarType(kind TypeKind, bits int) *Type {
	key := scalarKey{kind, bits}
	t := p.scalars[key]
	if t == nil {
		t = p.newType(Type{Kind: kind, Bits: bits})
		p.scalars[key] = t
	}
	return t
}

// pointerInto keeps the number of an address space where other scalars have their width.
func (p *parser) pointerInto(space int) *Type {
	if p.dialect == Version1 {
		space = 0
	}
	t := p.scalarType(Pointer, space)
	t.AddressSpace = space
	return t
}

type scalarKey struct {
	kind TypeKind
	bits int
}

func (p *parser) voidType() *Type    { return p.scalarType(Void, 0) }
func (p *parser) pointerType() *Type { return p.scalarType(Pointer, 0) }

func (p *parser) namedType(name string) *Type {
	if p.namedTypes[name] == nil {
		p.namedTypes[name] = p.newType(Type{Kind: Struct})
	}
	return p.namedTypes[name]
}

func (p *parser) parseType() *Type {
	defer p.nest()()
	t := p.baseType()
	for {
		switch {
		case p.accept("*"):
			t = p.pointerType()
		case p.accept("addrspace"):
			p.expect("(")
			space := int(p.count())
			p.expect(")")
			p.accept("*")
			t = p.pointerInto(space)
		case p.accept("("):
			t = &Type{Kind: signature, Element: t}
			p.list(")", func() {
				if !p.accept("...") {
					p.parseType()
					t.Count++
				}
			})
		default:
			return t
		}
	}
}

func (p *parser) baseType() *Type {
	if !p.atType() {
		p.expected("a type")
		return p.voidType()
	}
	switch t := p.next(); {
	case t.kind == localToken:
		return p.namedType(t.text)
	case t.text == "ptr":
		return p.pointerType()
	case t.text == "opaque" && p.dialect == Current:
		return p.newType(Type{Kind: Struct})
	case t.text == "[":
		return p.sequenceType(Array, "]")
	case t.text == "{":
		return p.structType()
	case t.text == "<" && p.accept("{"):
		packed := p.structType()
		packed.packed = true
		p.expect(">")
		return packed
	case t.text == "<":
		return p.sequenceType(Vector, ">")
	case integerBits(t.text) > maxBits:
		p.failAt(t, "integers of more than %d bits are beyond the limit", maxBits)
	case integerBits(t.text) > 0:
		return p.scalarType(Integer, integerBits(t.text))
	case floatBits(t.text) > 0:
		return p.scalarType(Float, floatBits(t.text))
	}
	return p.voidType()
}

func (p *parser) sequenceType(kind TypeKind, closing string) *Type {
	if start := p.token; p.accept("vscale") {
		// A declaration that nothing calls does no harm.
		if p.expect("x"); !p.declaring {
			p.stop(&source.UnsupportedError{Position: p.position(start), Construct: "a scalable vector"})
		}
	}
	count := p.count()
	p.expect("x")
	t := p.newType(Type{Kind: kind, Count: count, Element: p.parseType()})
	p.expect(closing)
	return t
}

func (p *parser) structType() *Type {
	t := p.newType(Type{Kind: Struct})
	p.list("}", func() { t.Fields = append(t.Fields, p.parseType()) })
	return t
}

// A dataLayout holds the width of pointers and the alignments of scalars, in bits.
type dataLayout struct {
	pointerBits int
	spaces      map[int]pointerLayout // those other than 0
	alignments  map[scalarKey]int
	dialect     Dialect
}

type pointerLayout struct{ bits, alignment int }

func defaultLayout(dialect Dialect) dataLayout {
	return dataLayout{dialect: dialect, pointerBits: 64, spaces: map[int]pointerLayout{}, alignments: map[scalarKey]int{{Integer, 64}: 32}}
}

func (d *dataLayout) read(text string) {
	for item := range strings.SplitSeq(text, "-") {
		fields := strings.Split(item, ":")
		number := func(i int) int {
			n, _ := strconv.Atoi(strings.TrimLeft(fields[min(i, len(fields)-1)], "ifv"))
			return min(max(n, 8), maxBits)
		}
		switch {
		case len(fields) < 2:
		case fields[0] == "p" || fields[0] == "p0":
			d.pointerBits = number(1)
			d.alignments[scalarKey{Pointer, number(1)}] = number(2)
		case strings.HasPrefix(item, "p"):
			if space, err := strconv.Atoi(fields[0][1:]); err == nil {
				d.spaces[space] = pointerLayout{number(1), number(2)}
			}
		case strings.HasPrefix(item, "i"):
			d.alignments[scalarKey{Integer, number(0)}] = number(1)
		case strings.HasPrefix(item, "f"):
			d.alignments[scalarKey{Float, number(0)}] = number(1)
		case strings.HasPrefix(item, "v"):
			d.alignments[scalarKey{Vector, number(0)}] = number(1)
		case fields[0] == "a" && d.dialect == Current:
			d.alignments[scalarKey{Struct, 0}] = number(1)
		}
	}
}

// alignment gives an integer without an entry that of the next larger width that has one, or else of the largest.
func (d *dataLayout) alignment(t *Type) int64 {
	natural := powerOfTwo(t.Bytes())
	if bits, found := d.alignments[scalarKey{t.Kind, t.Bits}]; found {
		return int64(bits / 8)
	}
	next, found := d.alignments[scalarKey{Integer, int(min(natural*8, 128))}]
	switch {
	case t.Kind != Integer:
		return natural
	case found && d.dialect == Current:
		return int64(next / 8)
	case natural >= 8:
		return int64(d.alignments[scalarKey{Integer, 64}] / 8)
	}
	return natural
}

// vector gives the size and alignment of a vector, whose elements are packed bit by bit.
func (d *dataLayout) vector(t *Type) (size, align int64) {
	if d.dialect == Version1 {
		return t.Size, powerOfTwo(t.Size)
	}
	bits := t.Count * int64(t.Element.Bits)
	size = (bits + 7) / 8
	if given, found := d.alignments[scalarKey{Vector, int(min(bits, maxBits+1))}]; found {
		return size, int64(given / 8)
	}
	return size, powerOfTwo(size)
}

func powerOfTwo(atLeast int64) int64 {
	n := int64(1)
	for n < atLeast {
		n *= 2
	}
	return n
}

func roundUp(n, unit int64) int64 { return (n + unit - 1) / unit * unit }

// layOut fills in sizes and offsets. It fails on a type that is too large or contains itself.
func (d *dataLayout) layOut(t *Type, depth int) bool {
	if t.Align != 0 || depth > maxDepth {
		return t.Align != 0
	}
	align := int64(1)
	switch t.Kind {
	case Integer, Pointer, Float:
		if t.Kind == Pointer {
			t.Bits = d.pointerBits
		}
		t.Size, align = t.Bytes(), d.alignment(t)
		if own, found := d.spaces[t.AddressSpace]; found && d.dialect == Current {
			t.Bits, t.Size, align = own.bits, int64(own.bits/8), int64(own.alignment/8)
		}
	case Array, Vector:
		if !d.layOut(t.Element, depth+1) || t.Count > MaxSize/max(t.Element.Size, 1) {
			return false
		}
		if t.Size, align = t.Count*t.Element.Size, t.Element.Align; t.Kind == Vector {
			if t.Size, align = d.vector(t); d.dialect == Current {
				t.padding = roundUp(t.Size, align) - t.Size
			}
		}
	case Struct:
		for _, field := range t.Fields {
			if !d.layOut(field, depth+1) || t.Size > MaxSize {
				return false
			}
			if !t.packed {
				t.Size, align = roundUp(t.Size, field.Align), max(align, field.Align)
			}
			t.Offsets = append(t.Offsets, t.Size)
			t.Size += field.Size
		}
		if !t.packed {
			align = max(align, int64(d.alignments[scalarKey{Struct, 0}]/8))
		}
	default:
	}
	t.Size, t.Align = roundUp(t.Size, align), align
	return t.Size <= MaxSize
}
