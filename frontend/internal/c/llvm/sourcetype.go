// This file builds the types of the source from debug information.

package llvm

import (
	"cmp"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/logic"
)

// A SourceKind tells the form of a [SourceType].
type SourceKind uint8

// The kinds of source type.
const (
	SourceVoid    SourceKind = iota // also what is unknown
	SourceInteger                   // also Booleans and enumerations
	SourceFloat
	SourcePointer // also references
	SourceArray
	SourceStruct // also classes
	SourceUnion
	SourceFunction
)

// A SourceType is a type of the source, seen through typedefs. Types may refer to each other in cycles.
type SourceType struct {
	Kind        SourceKind
	Name        string // the outermost typedef, or else the tag or the basic type's name; it may be empty
	Size        int64  // in bytes; 0 if the type is incomplete
	Sign        Sign
	Constant    bool
	Volatile    bool
	IsReference bool
	IsToMember  bool        // it is a pointer to a member of a class, and its Kind is SourceVoid
	IsScoped    bool        // it is an enum class
	Element     *SourceType // what a pointer points to, an array holds or a function returns
	Count       int64       // of an array; 0 if it is not given
	Fields      []Field     // of a struct or a union, or the parameters of a function
	Enumerators []Enumerator
}

// A Field is a member of a struct or a union. A base class or an anonymous member has no name.
type Field struct {
	Name      string
	Type      *SourceType
	Offset    int64 // in bytes, rounded down
	BitOffset int64 // from the start of the struct
	Bits      int64 // of a bit-field, or else 0
}

// An Enumerator is a named constant of an enumeration.
type Enumerator struct {
	Name  string
	Value logic.Int
}

func isAlias(tag string) bool {
	return among(tag, "DW_TAG_typedef", "DW_TAG_const_type", "DW_TAG_volatile_type", "DW_TAG_restrict_type", "DW_TAG_atomic_type")
}

// sourceType hands out a type that finishTypes fills in, so that long chains need no deep recursion.
func (d *debugInfo) sourceType(n *node) *SourceType {
	if n = d.resolve(n); d.types[n] == nil {
		d.types[n], d.unfinished = &SourceType{}, append(d.unfinished, n)
	}
	return d.types[n]
}

func (d *debugInfo) finishTypes() {
	for ; len(d.unfinished) > 0; d.unfinished = d.unfinished[1:] {
		d.fill(d.types[d.unfinished[0]], d.unfinished[0])
	}
}

func (d *debugInfo) fill(t *SourceType, n *node) {
	for depth := 0; depth < maxDepth && isAlias(d.text(n, "tag")); depth++ {
		tag := d.text(n, "tag")
		t.Constant, t.Volatile = t.Constant || tag == "DW_TAG_const_type", t.Volatile || tag == "DW_TAG_volatile_type"
		t.Name, n = cmp.Or(t.Name, d.text(n, "name")), d.field(n, "baseType")
	}
	t.Name, t.Size = cmp.Or(t.Name, d.text(n, "name")), d.number(n, "size")/8
	elements := d.field(n, "elements").items
	switch d.text(n, "tag") {
	case "DW_TAG_pointer_type", "DW_TAG_reference_type", "DW_TAG_rvalue_reference_type":
		t.Kind, t.Element = SourcePointer, d.sourceType(d.field(n, "baseType"))
		t.IsReference = d.text(n, "tag") != "DW_TAG_pointer_type"
	case "DW_TAG_ptr_to_member_type":
		t.IsToMember = true
	case "DW_TAG_array_type":
		d.fillArray(t, d.field(n, "baseType"), elements)
	case "DW_TAG_structure_type", "DW_TAG_class_type":
		t.Kind, t.Fields = SourceStruct, d.fields(elements)
	case "DW_TAG_union_type":
		t.Kind, t.Fields = SourceUnion, d.fields(elements)
	case "DW_TAG_enumeration_type":
		t.Kind, t.Sign = SourceInteger, signOf(d.text(d.underlying(n), "encoding"))
		t.IsScoped = strings.Contains(d.text(n, "flags"), "DIFlagEnumClass")
		for _, e := range elements {
			if value, ok := logic.ParseInt(d.text(e, "value")); ok {
				t.Enumerators = append(t.Enumerators, Enumerator{d.text(e, "name"), value})
			}
		}
	default:
		d.fillUntagged(t, n)
	}
}

func (d *debugInfo) fillUntagged(t *SourceType, n *node) {
	switch encoding := d.text(n, "encoding"); {
	case n.text == "DISubroutineType":
		t.Kind, t.Element = SourceFunction, d.sourceType(nil)
		for i, item := range d.field(n, "types").items {
			if i == 0 {
				t.Element = d.sourceType(item)
			} else if item.text != "null" { // which stands for the dots of a variadic function
				t.Fields = append(t.Fields, Field{Type: d.sourceType(item)})
			}
		}
	case encoding == "DW_ATE_float":
		t.Kind = SourceFloat
	case signOf(encoding) != UnknownSign && !d.hasPadding(n):
		t.Kind, t.Sign = SourceInteger, signOf(encoding)
	}
}

func signOf(encoding string) Sign {
	switch encoding {
	case "DW_ATE_boolean":
		return Boolean
	case "DW_ATE_unsigned", "DW_ATE_unsigned_char", "DW_ATE_UTF":
		return Unsigned
	case "DW_ATE_signed", "DW_ATE_signed_char":
		return Signed
	}
	return UnknownSign
}

// fillArray makes an array of arrays from one with several dimensions.
func (d *debugInfo) fillArray(t *SourceType, element *node, dimensions []*node) {
	t.Kind, t.Element = SourceArray, d.sourceType(element)
	size := d.number(d.underlying(element), "size") / 8
	for i, dimension := range slices.Backward(dimensions) {
		if count := d.number(dimension, "count"); i == 0 {
			t.Count = count
		} else {
			size *= min(count, MaxSize/max(size, 1))
			t.Element = &SourceType{Kind: SourceArray, Size: size, Count: count, Element: t.Element}
		}
	}
}

func (d *debugInfo) fields(members []*node) (fields []Field) {
	for _, m := range members {
		flags := d.text(m, "flags")
		if !among(d.text(m, "tag"), "DW_TAG_member", "DW_TAG_inheritance") ||
			strings.Contains(flags, "DIFlagStaticMember") || strings.Contains(flags, "DIFlagVirtual") {
			continue
		}
		f := Field{Name: d.text(m, "name"), Type: d.sourceType(d.field(m, "baseType")), BitOffset: d.number(m, "offset")}
		if f.Offset = f.BitOffset / 8; strings.Contains(flags, "DIFlagBitField") {
			f.Bits = d.number(m, "size")
		}
		fields = append(fields, f)
	}
	return fields
}
