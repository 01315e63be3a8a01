// This file reads metadata, and from it the source's names, lines and types.

package llvm

import (
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/logic"
)

// A node is metadata: a reference, a word or string, a tuple, or a record with named fields.
type node struct {
	reference string
	text      string // the word or string, or the kind of record
	items     []*node
	name      string // as an item of a record
}

func (p *parser) metadata() *node {
	defer p.nest()()
	p.accept("distinct")
	n := &node{}
	if p.token.kind != metaToken {
		for !p.atEnd() && !p.is(",") && !p.is(")") && !p.is("}") && (n.text == "" || !p.token.first) {
			n.text += p.token.text
			p.skip()
		}
		return n
	}
	switch name := p.next().text; {
	case name == "" && p.accept("{"):
		n.items = p.items("}")
	case strings.HasPrefix(name, "DI") && p.accept("("):
		n.text, n.items = name, p.items(")")
	default:
		n.reference = name
	}
	return n
}

// items gathers on a shared stack, because most of a module is metadata and growing slices costs more than reading it.
func (p *parser) items(closing string) []*node {
	start := len(p.debug.stack)
	p.list(closing, func() {
		name := ""
		if p.token.kind == labelToken {
			name = p.next().text
		}
		item := p.metadata()
		item.name, p.debug.stack = name, append(p.debug.stack, item)
	})
	items := slices.Clone(p.debug.stack[start:])
	p.debug.stack = p.debug.stack[:start]
	return items
}

// debugInfo holds all metadata. It comes last in a module, so what depends on it waits.
type debugInfo struct {
	nodes      map[string]*node
	stack      []*node
	pending    []func()
	types      map[*node]*SourceType
	scopes     map[*node]*Scope
	unfinished []*node // types that have been handed out and not yet filled in
}

func (d *debugInfo) later(attach func()) { d.pending = append(d.pending, attach) }

// resolve follows a reference. What is missing becomes an empty node.
func (d *debugInfo) resolve(n *node) *node {
	if n != nil && n.reference != "" {
		n = d.nodes[n.reference]
	}
	if n == nil {
		return &missing
	}
	return n
}

var missing node

func (d *debugInfo) field(n *node, name string) *node {
	n = d.resolve(n)
	for _, item := range n.items {
		if item.name == name {
			return d.resolve(item)
		}
	}
	return d.resolve(nil)
}

func (d *debugInfo) text(n *node, name string) string { return d.field(n, name).text }

func (d *debugInfo) number(n *node, name string) int64 {
	text := d.text(n, name)
	if text == "" {
		return 0 // without the cost of an error
	}
	value, _ := strconv.ParseInt(text, 10, 56)
	return max(value, 0)
}

func (d *debugInfo) position(n *node) logic.Position {
	file := d.field(n, "file")
	if file.text == "" {
		file = d.field(d.field(n, "scope"), "file")
	}
	return logic.Position{File: d.text(file, "filename"), Line: int(d.number(n, "line")), Column: int(d.number(n, "column"))}
}

func (d *debugInfo) locate(instructions []*Instruction, location *node) {
	for _, i := range instructions {
		i.Position, i.Scope = d.position(location), d.scope(d.field(location, "scope"), 0)
		i.Flags |= Located
	}
}

// ranges turns each pair of bounds into an attribute.
func (d *debugInfo) ranges(bounds *node, t *Type) (ranges Attributes) {
	var values []Value
	for _, item := range d.resolve(bounds).items {
		if n, ok := logic.ParseInt(strings.TrimPrefix(item.text, "i"+strconv.Itoa(t.Bits))); ok {
			values = append(values, Value{Kind: Number, Type: t, Int: n})
		}
	}
	for ; len(values) >= 2; values = values[2:] {
		ranges = append(ranges, Attribute{Name: "range", Bounds: values[:2]})
	}
	return ranges
}

// A Scope is a block of the source within a function. The function's outermost block is nil.
type Scope struct{ outer *Scope }

// Contains reports whether inner is s or lies within it.
func (s *Scope) Contains(inner *Scope) bool {
	for inner != s && inner != nil {
		inner = inner.outer
	}
	return inner == s
}

// Around returns the innermost block that contains both.
func (s *Scope) Around(other *Scope) *Scope {
	for !s.Contains(other) {
		s = s.outer
	}
	return s
}

func (d *debugInfo) scope(n *node, depth int) *Scope {
	if s := d.scopes[n]; s != nil || depth > maxDepth || !strings.HasPrefix(n.text, "DILexicalBlock") {
		return s
	}
	s := d.scope(d.field(n, "scope"), depth+1)
	if n.text == "DILexicalBlock" { // the other kind only changes the file
		s = &Scope{s}
	}
	d.scopes[n] = s
	return s
}

// describe runs after locate. Lines of the IR would mislead among lines of the source, so it
// removes them.
func (d *debugInfo) describe(f *Function, subprogram *node) {
	if d.text(subprogram, "name") == "" {
		return
	}
	f.SourceName, f.Position = d.text(subprogram, "name"), d.position(subprogram)
	f.SourceType, f.LastLine = d.sourceType(d.field(subprogram, "type")), f.Position.Line
	f.IsCPlusPlus = strings.HasPrefix(d.text(d.field(subprogram, "unit"), "language"), "DW_LANG_C_plus_plus")
	if types := d.field(d.field(subprogram, "type"), "types"); len(types.items) > 0 {
		_, f.ResultSign = d.member(types.items[0], 0, f.Result.Bytes()*8, 0)
		for _, parameter := range types.items[1:] {
			f.Pointees = append(f.Pointees, d.pointee(parameter))
		}
	}
	for _, parameter := range f.Parameters {
		parameter.Position = f.Position
	}
	for _, b := range f.Blocks {
		for _, i := range b.Instructions {
			if !i.Flags.Has(Located) || i.Position.Line == 0 {
				i.Position = logic.Position{}
			} else if i.Position.File == f.Position.File {
				f.LastLine = max(f.LastLine, i.Position.Line)
			}
		}
	}
}

// A Pointee says what a pointer is declared to point to.
type Pointee uint8

// The pointees.
const (
	UnknownPointee Pointee = iota // also of what is no pointer
	ToConstant
	ToVoid
	ToStream
	ToOther
)

func (d *debugInfo) pointee(t *node) Pointee {
	if t = d.underlying(t); !among(d.text(t, "tag"), "DW_TAG_pointer_type", "DW_TAG_reference_type") {
		return UnknownPointee
	}
	switch base := d.field(t, "baseType"); {
	case d.text(base, "tag") == "DW_TAG_const_type":
		return ToConstant
	case len(d.underlying(base).items) == 0:
		return ToVoid
	case among(d.text(base, "name"), "FILE", "_IO_FILE", "__sFILE", "_iobuf"):
		return ToStream
	}
	return ToOther
}

// A Sign says how the source reads the bits of an integer.
type Sign uint8

// The signs.
const (
	UnknownSign Sign = iota
	Signed           // also pointers
	Unsigned
	Boolean
)

// A Variable is a variable of the source.
type Variable struct {
	Name        string
	Function    string // empty at file scope
	Position    logic.Position
	Scope       *Scope
	IsParameter bool
	Type        *SourceType

	debug *debugInfo
	kind  *node
}

func (d *debugInfo) variable(n *node) *Variable {
	name := d.text(n, "name")
	if name == "" || name != "this" && strings.Contains(d.text(n, "flags"), "DIFlagArtificial") {
		return nil
	}
	v := &Variable{Name: name, Position: d.position(n), IsParameter: d.number(n, "arg") > 0, debug: d, kind: d.field(n, "type")}
	v.Type, v.Scope = d.sourceType(v.kind), d.scope(d.field(n, "scope"), 0)
	for depth := 0; depth < maxDepth && v.Function == "" && len(d.resolve(n).items) > 0; depth++ {
		if n = d.field(n, "scope"); n.text == "DISubprogram" {
			v.Function = d.text(n, "name")
		}
	}
	return v
}

// Member names the integer or pointer that fills the given bytes of v, such as "s.cell[2]".
// The sign is unknown if there is none.
func (v *Variable) Member(offset, size int64) (string, Sign) {
	if v.debug == nil {
		return v.Name, v.Type.Sign
	}
	path, sign := v.debug.member(v.kind, offset*8, size*8, 0)
	return v.Name + path, sign
}

// IsPlainPointer reports whether v is declared as a pointer, and not as a reference.
func (v *Variable) IsPlainPointer() bool {
	return v.Type.Kind == SourcePointer && !v.Type.IsReference
}

// underlying looks through typedefs, qualifiers and enumerations.
func (d *debugInfo) underlying(t *node) *node {
	for depth := 0; depth < maxDepth && (isAlias(d.text(t, "tag")) || d.text(t, "tag") == "DW_TAG_enumeration_type"); depth++ {
		t = d.field(t, "baseType")
	}
	return t
}

// member works in bits.
func (d *debugInfo) member(t *node, offset, size int64, depth int) (string, Sign) {
	t = d.underlying(t)
	switch tag, encoding := d.text(t, "tag"), d.text(t, "encoding"); {
	case depth > maxDepth:
	case tag == "DW_TAG_array_type":
		return d.element(t, offset, size, depth)
	case among(tag, "DW_TAG_structure_type", "DW_TAG_class_type", "DW_TAG_union_type"):
		for _, m := range d.field(t, "elements").items {
			start, name := d.number(m, "offset"), d.text(m, "name")
			if d.text(m, "tag") != "DW_TAG_member" || strings.Contains(d.text(m, "flags"), "DIFlagBitField") ||
				offset < start || offset+size > start+d.number(m, "size") {
				continue
			}
			path, sign := d.member(d.field(m, "baseType"), offset-start, size, depth+1)
			return strings.TrimSuffix("."+name, ".") + path, sign
		}
	case offset != 0 || size != d.number(t, "size") || d.hasPadding(t):
	case encoding == "DW_ATE_boolean":
		return "", Boolean
	case among(encoding, "DW_ATE_unsigned", "DW_ATE_unsigned_char", "DW_ATE_UTF"):
		return "", Unsigned
	case among(encoding, "DW_ATE_signed", "DW_ATE_signed_char") || among(tag, "DW_TAG_pointer_type", "DW_TAG_reference_type"):
		return "", Signed
	}
	return "", UnknownSign
}

// hasPadding reports whether t is a signed integer that may not fill its bytes, which then do not give its value.
func (d *debugInfo) hasPadding(t *node) bool { return strings.HasPrefix(d.text(t, "name"), "_BitInt") }

func (d *debugInfo) element(array *node, offset, size int64, depth int) (string, Sign) {
	element := d.underlying(d.field(array, "baseType"))
	stride, dimensions := d.number(element, "size"), d.field(array, "elements").items
	if stride == 0 {
		return "", UnknownSign
	}
	path, sign := d.member(element, offset%stride, size, depth+1)
	index := offset / stride
	for i := len(dimensions) - 1; i > 0; i-- {
		count := d.number(dimensions[i], "count")
		if count == 0 {
			return "", UnknownSign
		}
		path, index = "["+strconv.FormatInt(index%count, 10)+"]"+path, index/count
	}
	return "[" + strconv.FormatInt(index, 10) + "]" + path, sign
}
