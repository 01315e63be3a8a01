// This file puts a hang into the source's words.

package provoke

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/interpreter"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
	"github.com/t2verify/t2verify/frontend/internal/c/sketch"
)

// An Account is a hang that the interpreter has accepted, as people are told of it.
type Account struct {
	// Calls are those of the input, with their arguments.
	Calls []string
	// Sentence says for which arguments the function hangs, and how.
	Sentence string
	Path     []*project.Function
	Uses     []interpreter.Use // of each object
	Varies   bool              // some bits differ from one period to the next
}

// A witness notes the values that a function's own tests see in the later turns of a suspect.
type witness struct {
	tested map[*llvm.Block]bool
	from   int
	isLate bool
	order  []*llvm.Instruction
	values map[*llvm.Instruction]interpreter.Value
	read   [interpreter.Results + 1]bool
}

func (w *witness) Call(int, string)                                                   {}
func (w *witness) Enter(int, *interpreter.Site)                                       {}
func (w *witness) Index(*interpreter.Site, interpreter.Value, interpreter.Value, int) {}

func (w *witness) Turn(_, count int) { w.isLate = w.isLate || count >= w.from }

func (w *witness) Read(at interpreter.Place, _ *llvm.Type) {
	if at.Object() < len(w.read) {
		w.read[at.Object()] = true
	}
}

func (w *witness) Compare(s *interpreter.Site, a, b interpreter.Value) {
	if !w.isLate || !w.tested[s.Block] || s.Opcode != "icmp" && s.Opcode != "switch" {
		return
	}
	for n, v := range []interpreter.Value{a, b} {
		i := s.Operands[min(n, len(s.Operands)-1)].Instruction
		for i != nil && (i.Opcode == "sext" || i.Opcode == "zext") {
			i = i.Operands[0].Instruction
		}
		if i == nil || i.Opcode != "load" && i.Opcode != "call" {
			continue
		}
		if old, known := w.values[i]; !known {
			w.order = append(w.order, i)
		} else if v.Unknown |= old.Unknown; old.Bits != v.Bits || old.IsPointer() {
			v.Unknown = 1
		}
		w.values[i] = v
	}
}

// facts returns the first few values that stay the same.
func (w *witness) facts() (facts []string) {
	const most = 3
	texts, varies := map[string]string{}, map[string]bool{}
	var names []string
	for _, i := range w.order {
		name, t := sketch.Spell(llvm.Value{Kind: llvm.Register, Type: i.Type, Instruction: i})
		v := w.values[i]
		text := spellNumber(v.Bits, i.Type.Bits, t)
		varies[name] = varies[name] || v.Unknown != 0 || v.IsPointer() || strings.Contains(name, "…") || strings.HasPrefix(name, "llvm.") || texts[name] != "" && texts[name] != text
		if texts[name] == "" {
			texts[name], names = text, append(names, name)
		}
	}
	for _, name := range names {
		if !varies[name] && len(facts) < most {
			facts = append(facts, name+" == "+texts[name])
		}
	}
	return facts
}

// Confirm has the interpreter check a hang of f. The error says why it is none.
func (s *Searcher) Confirm(f *project.Function, h *interpreter.Hang) (*Account, error) {
	r, _ := s.machines.Get().(*runner)
	defer s.machines.Put(r)
	w, what, blocks := &witness{tested: map[*llvm.Block]bool{}, from: h.Turns, values: map[*llvm.Instruction]interpreter.Value{}}, "the recursion never ends", f.Blocks
	if h.Suspect >= 0 && h.Suspect < len(f.Loops) {
		what, blocks = "the loop repeats for ever", f.Loops[h.Suspect].Blocks
	}
	for _, b := range blocks {
		w.tested[b] = true
	}
	if err := r.Check(h, f, w); err != nil {
		return nil, err
	}
	a := &Account{Path: r.Path(), Varies: r.Varies()}
	for n := range h.Objects {
		a.Uses = append(a.Uses, r.Use(n))
	}
	t := &teller{Input: &h.Input, uses: a.Uses, word: s.word, names: map[int]string{}}
	var given []string
	for n, c := range h.Calls {
		callee := s.Named(c.Function)
		arguments := t.arguments(callee, c.Arguments)
		a.Calls, t.names[^n] = append(a.Calls, callee.SourceName+"("+arguments+")"), "the result of "+callee.SourceName
		if given = []string{a.Calls[n]}; callee == f && n == 0 {
			given = slices.DeleteFunc([]string{arguments}, func(text string) bool { return text == "" })
		}
	}
	if w.read[interpreter.Stream] {
		given = append(given, "the input "+spellText(h.Objects[interpreter.Stream].Bytes))
	}
	if results := t.results(); results != "" {
		given = append(given, "the results "+results+" from outside")
	}
	if len(a.Calls) > 1 {
		a.Sentence = "after " + strings.Join(a.Calls[:len(a.Calls)-1], " and ") + ", "
	}
	if len(given) > 0 {
		a.Sentence += "for " + strings.Join(given, " and ") + ", "
	}
	if a.Sentence += what; len(w.facts()) > 0 {
		a.Sentence += " with " + strings.Join(w.facts(), ", ")
	}
	return a, nil
}

// A teller spells the data of an input.
type teller struct {
	*interpreter.Input
	uses  []interpreter.Use
	word  int
	names map[int]string // of the objects that have been spelt, and of the results
}

const deepest, mostParts = 3, 6

func (t *teller) arguments(f *project.Function, object int) string {
	var texts []string
	for n, parameter := range f.Parameters {
		variable := &llvm.Variable{Name: "argument " + strconv.Itoa(n+1), Type: parameterType(f, n)}
		for _, i := range f.Order[0].Instructions {
			if i.Opcode == "store" && i.Operands[0].Instruction == parameter && i.Operands[1].Instruction != nil {
				variable = cmp.Or(i.Operands[1].Instruction.Source, variable)
			}
		}
		kind := variable.Type
		if kind == nil || kind.Kind == llvm.SourceVoid || kind.Kind > llvm.SourcePointer {
			kind = &llvm.SourceType{Kind: llvm.SourceInteger, Size: parameter.Type.Size}
		}
		texts = append(texts, variable.Name+" = "+cmp.Or(t.value(object, n*interpreter.Slot, kind, variable.Name, 0), spellNumber(0, 8, kind)))
	}
	return strings.Join(texts, ", ")
}

func (t *teller) results() string {
	var texts []string
	o := t.Objects[interpreter.Results]
	for at := 0; at < len(o.Bytes) && len(texts) <= mostParts; at += interpreter.Slot {
		kind := &llvm.SourceType{Kind: llvm.SourceInteger, Size: 4, Sign: llvm.Signed}
		if numberAt(o, at+4, 4) != 0 {
			kind.Size = interpreter.Slot
		}
		texts = append(texts, cmp.Or(t.value(interpreter.Results, at, kind, "a result", 0), "0"))
	}
	if len(texts) > mostParts {
		texts[mostParts] = "…"
	}
	return strings.Join(texts, ", ")
}

// value spells what lies at an offset of an object, and is empty if that is all zeros.
func (t *teller) value(object, offset int, kind *llvm.SourceType, name string, depth int) string {
	o, size := t.Objects[object], int(kind.Size)
	if p, found := pointerAt(o, offset); found && kind.Kind <= llvm.SourcePointer {
		return t.pointer(p, cmp.Or(kind.Element, &llvm.SourceType{}), name, depth)
	}
	if t.isZero(object, offset, offset+max(size, 1)) {
		return ""
	}
	switch kind.Kind {
	case llvm.SourceStruct, llvm.SourceUnion:
		return braced(t.members(object, offset, kind, name+".", depth))
	case llvm.SourceArray:
		return t.elements(object, offset, offset+cmp.Or(size, len(o.Bytes)), kind.Element, name, depth)
	default:
		return spellNumber(numberAt(o, offset, min(size, 8)), 8*min(max(size, 1), 8), kind)
	}
}

// members spells those that are not zero. Of a union it takes the first that covers the data, and can hold it.
func (t *teller) members(object, offset int, kind *llvm.SourceType, prefix string, depth int) (parts []string) {
	_, isPointer := pointerAt(t.Objects[object], offset)
	for _, f := range kind.Fields {
		if kind.Kind == llvm.SourceUnion && (len(parts) > 0 || f.Type.Kind < llvm.SourceArray && isPointer != (f.Type.Kind == llvm.SourcePointer) ||
			!t.isZero(object, offset+int(f.Type.Size), offset+int(kind.Size))) {
			continue
		}
		text := ""
		if f.Bits == 0 {
			text = t.value(object, offset+int(f.Offset), f.Type, prefix+f.Name, depth)
		} else if n := numberAt(t.Objects[object], offset+int(f.Offset), 8) >> (f.BitOffset % 8) & (1<<f.Bits - 1); n != 0 {
			text = strconv.FormatUint(n, 10)
		}
		if text != "" {
			parts = append(parts, strings.TrimPrefix("."+f.Name+" = "+text, ". = "))
		}
	}
	return parts
}

func braced(parts []string) string {
	if len(parts) > mostParts {
		parts = append(parts[:mostParts], "…")
	}
	return "{" + cmp.Or(strings.Join(parts, ", "), "0") + "}"
}

func (t *teller) isZero(object, start, end int) bool {
	o := t.Objects[object]
	return len(bytes.Trim(o.Bytes[min(start, len(o.Bytes)):min(end, len(o.Bytes))], "\x00")) == 0 &&
		!slices.ContainsFunc(o.Pointers, func(p interpreter.Pointer) bool { return start <= p.At && p.At < end })
}

func (t *teller) elements(object, start, end int, kind *llvm.SourceType, name string, depth int) string {
	o := t.Objects[object]
	if kind.Size <= 1 && len(o.Pointers) == 0 {
		return spellText(bytes.TrimRight(o.Bytes[min(start, len(o.Bytes)):min(end, len(o.Bytes))], "\x00"))
	}
	if kind.Size <= 1 {
		kind = &llvm.SourceType{Kind: llvm.SourceInteger, Size: int64(t.word)}
	}
	var parts []string
	for at := start; at < end && !t.isZero(object, at, end) && len(parts) <= mostParts; at += int(kind.Size) {
		parts = append(parts, cmp.Or(t.value(object, at, kind, fmt.Sprintf("%s[%d]", name, len(parts)), depth), "0"))
	}
	return braced(parts)
}

func (t *teller) pointer(p interpreter.Pointer, kind *llvm.SourceType, name string, depth int) string {
	switch earlier := t.names[p.Object]; {
	case earlier == name:
		return "as before"
	case p.Object < 0:
		return earlier
	case earlier != "":
		return "a pointer into the object of " + earlier
	case t.Objects[p.Object].Compares:
		return "a comparison of the first bytes"
	case t.uses[p.Object].IsCalled || kind.Kind == llvm.SourceFunction:
		return "a callback"
	case depth == deepest:
		return "&{…}"
	}
	t.names[p.Object] = name
	if kind.Kind != llvm.SourceStruct && kind.Kind != llvm.SourceUnion {
		return t.elements(p.Object, p.Offset, interpreter.MostBytes, kind, name, depth+1)
	}
	// What follows a struct may be more of its kind, or the rest of a larger one.
	parts := t.members(p.Object, p.Offset, kind, name+"->", depth+1)
	// Debug information may leave the members of a class out.
	for at := p.Offset + int(kind.Size)*min(len(kind.Fields), 1); !t.isZero(p.Object, at, interpreter.MostBytes) && len(parts) <= mostParts; at += 4 {
		place := fmt.Sprint("at byte ", at-p.Offset)
		if text := t.value(p.Object, at, &llvm.SourceType{Kind: llvm.SourceInteger, Size: 4}, name+" "+place, depth+1); text != "" {
			parts = append(parts, place+": "+text)
		}
	}
	return "&" + braced(parts)
}

func spellNumber(n uint64, width int, kind *llvm.SourceType) string {
	unused := 64 - width
	n = n << unused >> unused
	signed := int64(n<<unused) >> unused
	kind = cmp.Or(kind, &llvm.SourceType{Sign: llvm.Signed})
	switch {
	case kind.Kind == llvm.SourcePointer && n == 0:
		return "NULL"
	case kind.Kind == llvm.SourceFloat && width == 32:
		return fmt.Sprint(math.Float32frombits(uint32(n)))
	case kind.Kind == llvm.SourceFloat:
		return fmt.Sprint(math.Float64frombits(n))
	case kind.Size == 1 && kind.Sign != llvm.Boolean && (kind.Sign == llvm.Signed || strings.Contains(kind.Name, "char")) && (n >= ' ' && n <= '~' || n == '\t' || n == '\n' || n == '\r'):
		return strconv.QuoteRune(rune(n))
	case kind.Sign == llvm.Signed:
		return strconv.FormatInt(signed, 10)
	}
	return strconv.FormatUint(n, 10)
}

// spellText writes a string as C does, and shortens a long one.
func spellText(text []byte) string {
	const longest = 32
	var spelt strings.Builder
	for _, b := range text[:min(len(text), longest)] {
		switch n := strings.IndexByte("\t\n\r\"\\", b); {
		case n >= 0:
			spelt.WriteString(`\` + `tnr"\`[n:n+1])
		case b < ' ' || b > '~':
			fmt.Fprintf(&spelt, `\%03o`, b)
		default:
			spelt.WriteByte(b)
		}
	}
	if len(text) > longest {
		return fmt.Sprintf(`"%s…" (%d bytes)`, &spelt, len(text))
	}
	return `"` + spelt.String() + `"`
}
