// This file writes the glossary: the source's text for what the program keeps in memory, such as a[2] or
// b->len, with its value as a term. It adds no run to the program and removes none, but formulas may use these names.

package translate

import (
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
	"github.com/t2verify/t2verify/logic"
)

const (
	mostNames   = 4096
	mostMembers = 128 // of one variable
	longestName = 16  // in operations
)

type glossary struct {
	*translator
	texts    []string
	meanings map[string][]logic.Term
	isLost   map[string]bool // some access of that text has no term

	described map[string][]logic.Term // the values of the legend's symbols
	function  string                  // in which the texts at hand have their meaning
	isHidden  bool                    // they are for the legend only
	isGiven   bool                    // they are parts of a parameter of the entry
	variables int                     // how many the program has; later ones are locals of dropped edges
}

// nameMemory comes last, since it translates instructions again, on edges that it drops.
func (t *translator) nameMemory() {
	if !t.running() {
		return
	}
	hasMemory := slices.ContainsFunc(t.all, func(s *storage) bool { return s.Pointers || s.isMap })
	g, assumed, converted := &glossary{translator: t, meanings: map[string][]logic.Term{}, isLost: map[string]bool{},
		described: map[string][]logic.Term{}, variables: len(t.graph.Variables)}, t.assumed, t.converted
	g.describeEntry()
	calls := map[*llvm.Instruction]int{}
	for _, o := range t.Objects {
		calls[o.Site]++
	}
	for _, o := range t.Objects {
		if o.Source != nil && o.Source.Type != nil && !o.Many {
			g.function, g.isHidden = o.Source.Function, !hasMemory || o.Site != nil && calls[o.Site] > 1
			g.isGiven = o.Frame == t.Entry && o.Source.IsParameter
			left := mostMembers
			g.members(place{value{object: t.numbers[o]}, o.Start}, lvalue{text: t.qualified[o.Source], kind: o.Source.Type}, &left)
		}
	}
	for _, f := range t.Frames {
		g.function, g.isHidden, g.isGiven = f.SourceName, false, false
		for _, b := range f.Blocks {
			for n, i := range b.Instructions {
				if hasMemory && (i.Opcode == "load" || i.Opcode == "store") && f.Reaches(b) && !f.Library {
					g.access(f, b, n)
				}
			}
		}
	}
	t.assumed, t.converted, t.err = assumed, converted, t.ctx.Err()
	for _, text := range g.texts {
		for n, meaning := range g.meanings[text] {
			name := logic.Name{Text: text, Value: meaning}
			if len(g.meanings[text]) > 1 || g.isLost[text] { // a formula must not silently mean only one of the inlined calls
				name.Text += " (" + strconv.Itoa(n+1) + ")"
			}
			t.graph.Names = append(t.graph.Names, name)
		}
	}
}

// An lvalue is the text of an object, or of a pointer to it.
type lvalue struct {
	text      string
	kind      *llvm.SourceType
	isPointer bool
	hiding    []llvm.Field // of the classes that derive from this one
}

func (l lvalue) String() string {
	if l.isPointer {
		return "*" + l.text
	}
	return l.text
}

func (l lvalue) postfix(text string) string {
	if strings.HasPrefix(l.text, "*") {
		return "(" + l.text + ")" + text
	}
	return l.text + text
}

func (l lvalue) field(f llvm.Field) lvalue {
	if f.Name == "" {
		return lvalue{l.text, f.Type, l.isPointer, slices.Concat(l.hiding, l.kind.Fields)}
	}
	if slices.ContainsFunc(l.hiding, func(other llvm.Field) bool { return other.Name == f.Name }) {
		f.Name = l.kind.Name + "::" + f.Name
	}
	if l.isPointer {
		return lvalue{text: l.postfix("->" + f.Name), kind: f.Type}
	}
	return lvalue{text: l.postfix("." + f.Name), kind: f.Type}
}

func (l lvalue) element(index string) lvalue {
	return lvalue{text: lvalue{text: l.String()}.postfix("[" + index + "]"), kind: l.kind.Element}
}

// members names the integers and pointers within a variable.
func (g *glossary) members(p place, l lvalue, left *int) {
	if *left--; *left < 0 || l.kind == nil || len(p.Overlapping(l.kind.Size)) == 0 {
		return
	}
	if g.add(p, l); l.kind.Kind == llvm.SourceArray && l.kind.Element != nil {
		g.stop()
		g.describeArray(p, l)
		for n := range min(l.kind.Count, mostMembers) {
			g.members(p.plus(n*l.kind.Element.Size), l.element(strconv.FormatInt(n, 10)), left)
		}
	} else if l.kind.Kind == llvm.SourceStruct || l.kind.Kind == llvm.SourceUnion {
		for _, f := range l.kind.Fields {
			if f.Bits == 0 {
				g.members(p.plus(f.Offset), l.field(f), left)
			}
		}
	}
}

// add reports whether the place has a value that a term can give.
func (g *glossary) add(p place, l lvalue) bool {
	s, size := g.storageAt(p.Pointer), l.kind.Size
	isPointer := l.kind.Kind == llvm.SourcePointer
	if s == nil || s.IsMixed() || s.Pointers != isPointer || !isPointer && l.kind.Kind != llvm.SourceInteger || size == 0 || size > 16 ||
		size%s.Unit != 0 || int64(len(p.Cells(size))) != size/s.Unit || len(p.Overlapping(size)) != 1 {
		return false
	}
	kind := &llvm.Type{Kind: llvm.Integer, Bits: int(size) * 8}
	if g.stop(); isPointer {
		kind.Kind = llvm.Pointer
	}
	v := g.loadScalar(p, kind)
	if g.options.ForFormulas && (g.isGiven || p.Class.Is(alias.External)) {
		g.promise(p, l.kind, v)
	}
	if g.describe(l, s, v); g.isHidden {
		return true
	}
	meaning := g.identity(v)
	if !isPointer {
		meaning = g.as(v, formOf(kind, alias.SignsOf(l.kind.Sign)).signs)
	}
	if l.kind.Sign == llvm.Boolean && s.isMap { // as the program reads it
		meaning = meaning.Mod(logic.Num(2))
	}
	text := l.String()
	if !s.isMap && strings.TrimSuffix(g.graph.Variables[s.cellAt(p.Pointer).term].Name, ".offset") == text {
		return true
	}
	if g.meanings[text] == nil {
		g.texts = append(g.texts, text)
	}
	if !slices.ContainsFunc(g.meanings[text], func(x logic.Term) bool { return x.Compare(meaning) == 0 }) {
		g.meanings[text] = append(g.meanings[text], meaning)
	}
	return true
}

// promise follows the read of a value from outside. A formula may read that in any state, even if the run never does,
// so a counterexample must meet in every state what it would have to meet there.
func (g *glossary) promise(p place, kind *llvm.SourceType, v value) {
	if kind.Sign == llvm.Boolean && g.isGiven {
		g.sure(bit.contains(g.as(v, unsigned)))
	} else if kind.Kind == llvm.SourceInteger && g.Entry.IsCPlusPlus {
		g.sure(fitsEnumeration(kind, v.term, v.form.bits))
	}
	condition := logic.Or(logic.Eq(p.object, zero), g.edge.Sure)
	var mentioned []logic.Var
	condition.Visit(func(v logic.Var) { mentioned = append(mentioned, v) })
	// No formula has a name whose value needs such a variable.
	isFleeting := func(v logic.Var) bool {
		return int(v) >= g.variables || g.graph.Variables[v].Private && !g.graph.Variables[v].Visible
	}
	if len(mentioned) == 0 || slices.ContainsFunc(mentioned, isFleeting) {
		return
	}
	for _, v := range mentioned {
		g.graph.Variables[v].Visible = true
	}
	g.graph.Promises = append(g.graph.Promises, condition)
}

// access names what the n'th instruction of a block reads or writes.
func (g *glossary) access(f *alias.Frame, b *llvm.Block, n int) {
	i := b.Instructions[n]
	address := i.Operands[len(i.Operands)-1]
	if address.Kind == llvm.Symbol || f.Objects[address.Instruction] != nil {
		return
	}
	g.frame = g.newFrame(f)
	g.frame.block, g.frame.index = b, n
	l, named := g.lvalue(address, i.Accessed().Bytes(), longestName)
	if !named || len(g.texts) >= mostNames && g.meanings[l.String()] == nil {
		return
	}
	if g.resume(g.newNode()); g.evaluate(address) {
		if _, p := g.readable(g.placeOf(address), zero); g.add(p, l) {
			return
		}
	}
	g.isLost[l.String()] = true
}

// evaluate defines an operand that has a text, as of any state.
func (g *glossary) evaluate(v llvm.Value) bool {
	i := v.Instruction
	if o := g.frame.Objects[i]; o != nil {
		g.define(i, []value{{object: g.numbers[o]}})
		return !o.Many
	}
	if v.Kind == llvm.Register {
		if slices.ContainsFunc(i.Operands, func(operand llvm.Value) bool { return !g.evaluate(operand) }) {
			return false
		}
		g.define(i, g.instruction(i))
	}
	return !g.dead
}

// lvalue finds the text for so many bytes at an address.
func (g *glossary) lvalue(address llvm.Value, size int64, depth int) (l lvalue, named bool) {
	var offset int64
	var indices []alias.Index
	for i := address.Instruction; i != nil && (i.Opcode == "getelementptr" || i.Opcode == "bitcast"); i = address.Instruction {
		if address = i.Operands[0]; i.Opcode == "getelementptr" {
			constant, more, _ := g.Indices(nil, i)
			offset, indices = offset+constant, append(more, indices...)
		}
		if depth--; depth < 0 {
			return l, false
		}
	}
	var source *llvm.Variable
	if global := address.Global(); global != nil {
		source = global.Source
	} else if address.Kind == llvm.Register {
		source = address.Instruction.Source
	}
	if g.qualified[source] != "" {
		return g.within(lvalue{text: g.qualified[source], kind: source.Type}, offset, indices, size, depth)
	}
	if address.Kind != llvm.Register || address.Instruction.Opcode != "load" {
		return l, false
	}
	l, named = g.lvalue(address.Instruction.Operands[0], address.Type.Bytes(), depth-1)
	if !named || l.kind.Kind != llvm.SourcePointer || l.kind.Element == nil {
		return l, false
	}
	if target := l.kind.Element; offset >= 0 && offset < target.Size && (len(indices) == 0 || indices[0].Scale != target.Size) {
		return g.within(lvalue{text: l.String(), kind: target, isPointer: true}, offset, indices, size, depth)
	}
	return g.within(lvalue{text: l.String(), kind: &llvm.SourceType{Kind: llvm.SourceArray, Element: l.kind.Element}}, offset, indices, size, depth)
}

// within descends from an object to the scalar at an offset.
func (g *glossary) within(l lvalue, offset int64, indices []alias.Index, size int64, depth int) (lvalue, bool) {
	switch {
	case l.kind == nil || depth < 0:
		return l, false
	case l.kind.Kind == llvm.SourceArray && l.kind.Element != nil && l.kind.Element.Size > 0:
		stride := l.kind.Element.Size
		rest := (offset%stride + stride) % stride
		index := strconv.FormatInt((offset-rest)/stride, 10)
		if len(indices) > 0 && indices[0].Scale == stride {
			text, named := g.rvalue(indices[0].Value, depth-1)
			if index, indices = strings.Replace(strings.TrimSuffix(text+" + "+index, " + 0"), "+ -", "- ", 1), indices[1:]; !named {
				return l, false
			}
		}
		return g.within(l.element(index), rest, indices, size, depth-1)
	case l.kind.Kind == llvm.SourceStruct || l.kind.Kind == llvm.SourceUnion:
		for _, f := range l.kind.Fields {
			if f.Bits == 0 && f.Type != nil && offset >= f.Offset && (offset < f.Offset+f.Type.Size || f.Type.Size == 0) {
				if member, named := g.within(l.field(f), offset-f.Offset, indices, size, depth-1); named {
					return member, true
				}
			}
		}
		return l, false
	}
	return l, offset == 0 && len(indices) == 0 && l.kind.Size == size
}

// keepsValue reports whether an extension goes by the sign of its operand, so that a text needs no cast for it.
func (g *glossary) keepsValue(extension *llvm.Instruction, depth int) bool {
	i := extension.Operands[0].Instruction
	if i == nil {
		return false
	}
	isSigned := i.Opcode == "sext" || i.Flags.Has(llvm.NoSignedWrap)
	switch i.Opcode {
	case "zext":
		return true
	case "load":
		l, named := g.lvalue(i.Operands[0], i.Type.Bytes(), depth-1)
		isSigned = named && l.kind.Sign == llvm.Signed
	}
	return extension.Opcode == "sext" && (isSigned || i.Opcode != "load") || extension.Opcode == "zext" && !isSigned
}

// rvalue finds the text of an index.
func (g *glossary) rvalue(v llvm.Value, depth int) (string, bool) {
	if v.Kind != llvm.Register || depth < 0 {
		return v.Int.String(), v.Kind == llvm.Number
	}
	switch i := v.Instruction; i.Opcode {
	case "load":
		l, named := g.lvalue(i.Operands[0], i.Type.Bytes(), depth-1)
		return l.String(), named
	case "sext", "zext":
		text, named := g.rvalue(i.Operands[0], depth)
		return text, named && g.keepsValue(i, depth)
	case "add", "sub":
		left, named := g.rvalue(i.Operands[0], depth-1)
		right, alsoNamed := g.rvalue(i.Operands[1], depth-1)
		text := left + map[string]string{"add": " + ", "sub": " - "}[i.Opcode] + right
		return strings.Replace(text, "+ -", "- ", 1), named && alsoNamed && !strings.Contains(right, " ")
	}
	return "", false
}
