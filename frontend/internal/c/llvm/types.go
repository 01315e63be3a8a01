// This file reads types and lays them out in memory as the module's data layout says.

package llvm

import (
	"strconv"
	"strings"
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
	signature
)

// A Type is a type of IR. Pointers do not say what they point to.
type Type struct {
	Kind    TypeKind
	Bits    int     // of an integer, a pointer or a float
	Count   int64   // of an array or a vector
	Element *Type   // of an array or a vector
	Fields  []*Type // of a struct
	Offsets []int64 // of the fields, in bytes
	Size    int64   // in bytes, with the padding that an array would give it

	packed bool
	align  int64 // 0 until the type is laid out
}

// IsScalar reports whether t is an integer or a pointer.
func (t *Type) IsScalar() bool { return t.Kind == Integer || t.Kind == Pointer }

// Bytes returns how many bytes a load or store of t touches.
func (t *Type) Bytes() int64 {
	if t.Bits > 0 {
		return int64(t.Bits+7) / 8
	}
	return t.Size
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
	MaxSize = 1 << 48
	maxBits = 1 << 12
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
	if n, err := strconv.Atoi(digits); found && err == nil && n > 0 {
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
		return integerBits(text) > 0 || floatBits(text) > 0 || among(text, "void ptr label metadata token opaque")
	default:
		return false
	}
}

// among reports whether a word is in a list of words.
func among(word, list string) bool {
	for candidate := range strings.FieldsSeq(list) {
		if candidate == word {
			return true
		}
	}
	return false
}

func (p *parser) newType(t Type) *Type {
	p.allTypes = append(p.allTypes, &t)
	return &t
}

func (p *parser) scalarType(kind TypeKind, bits int) *Type {
	key := scalarKey{kind, bits}
	if p.scalars[key] == nil {
		p.scalars[key] = p.newType(Type{Kind: kind, Bits: bits})
	}
	return p.scalars[key]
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
			p.skip()
		case p.is("("):
			p.skip()
			t = &Type{Kind: signature, Element: t}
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
	alignments  map[scalarKey]int
}

func defaultLayout() dataLayout {
	return dataLayout{pointerBits: 64, alignments: map[scalarKey]int{{Integer, 64}: 32}}
}

func (d *dataLayout) read(text string) {
	for item := range strings.SplitSeq(text, "-") {
		fields := strings.Split(item, ":")
		number := func(i int) int {
			n, _ := strconv.Atoi(strings.TrimLeft(fields[min(i, len(fields)-1)], "if"))
			return min(max(n, 8), maxBits)
		}
		switch {
		case len(fields) < 2:
		case fields[0] == "p" || fields[0] == "p0":
			d.pointerBits = number(1)
			d.alignments[scalarKey{Pointer, number(1)}] = number(2)
		case strings.HasPrefix(item, "i"):
			d.alignments[scalarKey{Integer, number(0)}] = number(1)
		case strings.HasPrefix(item, "f"):
			d.alignments[scalarKey{Float, number(0)}] = number(1)
		}
	}
}

// alignment gives an integer without an entry that of the next larger standard width, or of i64.
func (d *dataLayout) alignment(t *Type) int64 {
	natural := powerOfTwo(t.Bytes())
	if bits, found := d.alignments[scalarKey{t.Kind, t.Bits}]; found {
		return int64(bits / 8)
	}
	if t.Kind == Integer && natural >= 8 {
		return int64(d.alignments[scalarKey{Integer, 64}] / 8)
	}
	return natural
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
	if t.align != 0 || depth > maxDepth {
		return t.align != 0
	}
	align := int64(1)
	switch t.Kind {
	case Integer, Pointer, Float:
		if t.Kind == Pointer {
			t.Bits = d.pointerBits
		}
		t.Size, align = t.Bytes(), d.alignment(t)
	case Array, Vector:
		if !d.layOut(t.Element, depth+1) || t.Count > MaxSize/max(t.Element.Size, 1) {
			return false
		}
		if t.Size, align = t.Count*t.Element.Size, t.Element.align; t.Kind == Vector {
			align = powerOfTwo(t.Size)
		}
	case Struct:
		for _, field := range t.Fields {
			if !d.layOut(field, depth+1) || t.Size > MaxSize {
				return false
			}
			if !t.packed {
				t.Size, align = roundUp(t.Size, field.align), max(align, field.align)
			}
			t.Offsets = append(t.Offsets, t.Size)
			t.Size += field.Size
		}
	default:
	}
	t.Size, t.align = roundUp(t.Size, align), align
	return t.Size <= MaxSize
}
