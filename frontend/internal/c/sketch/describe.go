// This file finds the source's words for values and places. They name variables and word conditions, and the
// signs say in which range a variable is kept, which does not change its bits.

package sketch

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
)

// An expression is the text of a value or, if it is indirect, of a pointer to it.
type expression struct {
	text       string
	kind       *llvm.SourceType // nil if unknown
	isIndirect bool
}

const deepestExpression = 12

func (e expression) String() string {
	if e.isIndirect {
		return "*" + e.operand()
	}
	return cmp.Or(e.text, "…")
}

func (e expression) operand() string {
	if strings.Contains(e.text, " ") && !strings.HasSuffix(e.text, "]") || strings.HasPrefix(e.text, "*") {
		return "(" + e.text + ")"
	}
	return cmp.Or(e.text, "…")
}

func (e expression) name() string {
	return strings.ReplaceAll(strings.ReplaceAll(e.String(), "…", "value"), " ", "")
}

func (e expression) sign(kind *llvm.Type) llvm.Sign {
	if e.kind == nil || e.kind.Size != kind.Size || kind.Bits == 1 {
		return llvm.UnknownSign
	} else if e.kind.Sign == llvm.Boolean { // a variable of that sign would have just two values
		return llvm.Unsigned
	}
	return e.kind.Sign
}

func (e expression) is(kinds ...llvm.SourceKind) bool {
	return e.kind != nil && (e.kind.Kind == kinds[0] || e.kind.Kind == kinds[len(kinds)-1])
}

func (e expression) element() *llvm.SourceType {
	if e.is(llvm.SourcePointer, llvm.SourceArray) {
		return e.kind.Element
	}
	return nil
}

func (e expression) field(f llvm.Field) expression {
	switch {
	case f.Name == "":
		return expression{e.text, f.Type, e.isIndirect}
	case e.isIndirect:
		return expression{text: e.operand() + "->" + f.Name, kind: f.Type}
	}
	return expression{text: e.operand() + "." + f.Name, kind: f.Type}
}

// narrow descends to the part at the start of e that has the size, and is a struct or not as t is.
func (e expression) narrow(t *llvm.Type, depth int) (expression, bool) {
	switch {
	case e.kind == nil || depth > deepestExpression:
		return e, false
	case e.kind.Size == t.Size && (t.Kind == llvm.Struct && e.is(llvm.SourceStruct) || t.Kind == llvm.Array && e.is(llvm.SourceArray) ||
		t.Kind == llvm.Pointer && e.is(llvm.SourcePointer) || t.Kind == llvm.Integer && e.is(llvm.SourceInteger)):
		return e, true
	case e.is(llvm.SourceStruct, llvm.SourceUnion):
		for _, f := range e.kind.Fields {
			if inner, found := e.field(f).narrow(t, depth+1); found && f.Offset == 0 {
				return inner, true
			}
		}
	}
	return e, false
}

func (n *node) describe() expression {
	if n.described == nil {
		n.described = &expression{}
		switch {
		case n.op == object:
		case (n.op == load || n.op == store) && n.source != nil:
			*n.described = accessed(n.source.Operands[len(n.source.Operands)-1], n.kind, 0)
		case n.op == load || n.op == store:
			if home := n.args[0].source; home != nil {
				*n.described = accessed(home.Result(), n.kind, 0)
			}
		case n.source != nil:
			*n.described = value(n.source.Result(), 0)
		}
	}
	return *n.described
}

func accessed(address llvm.Value, t *llvm.Type, depth int) expression {
	e, _ := target(address, depth).narrow(t, 0)
	return e
}

// target describes what an address points to.
func target(address llvm.Value, depth int) expression {
	i, source := address.Instruction, (*llvm.Variable)(nil)
	if g := address.Global(); g != nil {
		source = g.Source
	} else if i != nil && (i.Opcode == "alloca" || i.Opcode == "parameter") {
		source = i.Source
	}
	switch {
	case source != nil:
		return expression{text: source.Name, kind: source.Type}
	case i == nil || depth > deepestExpression || i.Opcode == "alloca":
		return expression{}
	case i.Opcode == "bitcast":
		return target(i.Operands[0], depth+1)
	case i.Opcode != "getelementptr" || len(i.Operands) < 2:
		pointer := value(address, depth+1)
		return expression{pointer.String(), pointer.element(), true}
	}
	e, t := accessed(i.Operands[0], i.Element, depth+1), i.Element
	for n, index := range i.Operands[1:] {
		if n == 0 && index.Kind == llvm.Number && index.Int.Sign() == 0 && (len(i.Operands) > 2 || !e.isIndirect) {
			continue
		}
		subscript := "[" + value(index, depth+1).String() + "]"
		switch field, _ := index.Int.Int64(); {
		case n == 0 && e.isIndirect:
			e = expression{text: e.operand() + subscript, kind: e.kind}
		case n == 0:
			e.text = strings.TrimSuffix(e.text, "[0]") + subscript
		case t == nil:
			return expression{}
		case t.Kind == llvm.Struct:
			member, offset := t.Member(field)
			e, t = e.fieldAt(offset), member
		default:
			e, t = expression{text: expression{text: e.String()}.operand() + subscript, kind: e.element()}, t.Element
		}
	}
	return e
}

func (e expression) fieldAt(offset int64) expression {
	for n := 0; e.is(llvm.SourceStruct, llvm.SourceUnion) && n < len(e.kind.Fields); n++ {
		if e.kind.Fields[n].Offset == offset {
			return e.field(e.kind.Fields[n])
		}
	}
	return e.field(llvm.Field{Name: "(the member at byte " + strconv.FormatInt(offset, 10) + ")"})
}

// part describes what lies at an offset in e and has the type.
func (e expression) part(offset int64, t *llvm.Type) expression {
	for depth := 0; depth < deepestExpression; depth++ {
		if inner, found := e.narrow(t, 0); found && offset == 0 {
			return inner
		}
		if !e.is(llvm.SourceStruct, llvm.SourceUnion) {
			break
		}
		n := slices.IndexFunc(e.kind.Fields, func(f llvm.Field) bool { return f.Type != nil && f.Offset <= offset && offset < f.Offset+f.Type.Size })
		if n < 0 {
			break
		}
		e, offset = e.field(e.kind.Fields[n]), offset-e.kind.Fields[n].Offset
	}
	return expression{}
}

// parameterOf describes the n'th parameter of a function.
func parameterOf(f *project.Function, n int) expression {
	if local := f.Homes()[n].Local; local != nil {
		return accessed(local.Result(), f.Parameters[n].Type, 0)
	}
	return expression{text: "argument " + strconv.Itoa(n+1)}
}

var spellings = map[string]string{"add": "+", "sub": "-", "mul": "*", "udiv": "/", "sdiv": "/", "urem": "%", "srem": "%",
	"shl": "<<", "lshr": ">>", "ashr": ">>", "and": "&", "or": "|", "xor": "^"}

func value(v llvm.Value, depth int) expression {
	i := v.Instruction
	switch {
	case v.Kind == llvm.Number:
		return expression{text: v.Int.String()}
	case i == nil || depth > deepestExpression:
		return expression{}
	case i.Opcode == "load":
		e := accessed(i.Operands[0], i.Type, depth+1)
		return expression{text: e.String(), kind: e.kind}
	case i.Opcode == "call":
		if g := i.Called(); g != nil && g.Function != nil {
			e := expression{text: g.Function.SourceName + "()"}
			if g.Function.SourceType != nil {
				e.kind = g.Function.SourceType.Element
			}
			return e
		}
	case i.Opcode == "getelementptr" || i.Opcode == "alloca":
		e := target(v, depth+1)
		return expression{text: "&" + e.String(), kind: &llvm.SourceType{Kind: llvm.SourcePointer, Element: e.kind}}
	case spellings[i.Opcode] != "":
		a, b := value(i.Operands[0], depth+1), value(i.Operands[1], depth+1)
		group := func(e expression) string {
			if strings.Contains(e.text, " ") {
				return "(" + e.text + ")"
			}
			return e.String()
		}
		return expression{text: strings.Replace(group(a)+" "+spellings[i.Opcode]+" "+group(b), "+ -", "- ", 1), kind: cmp.Or(a.kind, b.kind)}
	case len(i.Operands) == 1:
		return value(i.Operands[0], depth+1)
	}
	return expression{}
}
