// This file has what a sketch knows of values that it does not compute: the contents of globals, and the
// results of standard functions.

package sketch

import (
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
	"github.com/t2verify/t2verify/logic"
)

// contents bounds, as signed numbers, what a load reads from a global in which the project leaves only constants.
func (s *slice) contents(n *node, p place) (low, high logic.Int, isBounded bool) {
	g := p.node.global
	if g == nil || g.Initializer == nil || g.Linkage == llvm.Weak && !g.Constant || n.isVolatile() || n.isGhost || n.kind.Kind != llvm.Integer || n.kind.Bits%8 != 0 {
		return low, high, false
	}
	d, size := s.Datum(g), n.kind.Bytes()
	isBounded = (g.Constant || d.Private && !d.IsPieced) && (n.source.Align >= size && g.Align >= size || p.size > 0 && p.offset%size == 0)
	var values []logic.Int
	add := func(offset int64, v llvm.Value) {
		if p.size == 0 || offset < p.offset+size && p.offset < offset+v.Type.Bytes() {
			isBounded = isBounded && v.Kind == llvm.Number && v.Type.Equal(n.kind) && offset%size == 0
			values = append(values, v.Int)
		}
	}
	alias.Parts(*g.Initializer, 0, func(offset int64, v llvm.Value) {
		for k, b := range []byte(v.Bytes) {
			add(offset+int64(k), number(byteType, int64(int8(b))))
		}
		if v.Kind != llvm.Text {
			add(offset, v)
		}
	})
	// The parts leave out zeros.
	if len(values) == 0 || p.size == 0 && int64(len(values))*size < g.Type.Size {
		values = append(values, logic.Int{})
	}
	for _, v := range d.Stored {
		add(0, v)
	}
	return slices.MinFunc(values, logic.Int.Cmp), slices.MaxFunc(values, logic.Int.Cmp), isBounded
}

// pointedContents is like contents, and also follows a local that only ever gets the addresses of such globals.
func (s *slice) pointedContents(n *node) (low, high logic.Int, isBounded bool) {
	p := extent(n)
	if p.node.op != load {
		return s.contents(n, p)
	}
	local := base{node: p.node.args[0]}
	// A global, a parameter or the copy of a struct that is passed by value has something in it from the start.
	if !local.isOwn() || local.node.global != nil || local.node.source != nil && local.node.source.Opcode != "alloca" || slices.ContainsFunc(s.roots, func(f *frame) bool { return slices.Contains(f.inputs, local.node) }) {
		return low, high, false
	}
	var ends []logic.Int
	for _, b := range s.blocks {
		for _, m := range b.nodes {
			if m.op != store && m.op != smear || m.args[0].origin() != local.node {
				continue
			}
			if m.op == smear || m.args[0] != local.node {
				return low, high, false
			}
			q := extent(&node{op: load, kind: n.kind, args: m.args[1:]})
			q.offset, q.size = q.offset+p.offset, min(q.size, p.size)
			if low, high, isBounded = s.contents(n, q); !isBounded {
				return low, high, false
			}
			ends = append(ends, low, high)
		}
	}
	if isBounded {
		low, high = slices.MinFunc(ends, logic.Int.Cmp), slices.MaxFunc(ends, logic.Int.Cmp)
	}
	return low, high, isBounded
}

// A sentinel is what a table or a test of characters gives for the index that marks an end.
type sentinel struct {
	index     *node
	at        int64
	thenValue logic.Int
}

// sentinelOf knows the first entry of a constant table, and that EOF is in no class of characters.
func (s *slice) sentinelOf(n *node) *sentinel {
	if n.op == call && s.resultOf(n) == class {
		return &sentinel{index: n.args[0], at: -1}
	}
	if n.op != load || n.kind.Kind != llvm.Integer || n.args[0].op != address || len(n.args[0].args) != 2 {
		return nil
	}
	entry, p := n.args[0], extent(n)
	table, index := entry.args[0], entry.args[1]
	if table.op == load && s.calleeName(table.args[0]) == "__ctype_b_loc" && entry.scales[0] == 2 && n.kind.Bits == 16 && p.offset == 0 {
		return &sentinel{index: index, at: -1}
	}
	p.size = n.kind.Bytes()
	if low, high, isBounded := s.contents(n, p); isBounded && table.global != nil && table.global.Constant && low.Cmp(high) == 0 {
		return &sentinel{index: index, thenValue: low}
	}
	return nil
}

func (w *writer) boundBySentinel(n *node, v llvm.Value) {
	if end := w.sentinelOf(n); end != nil {
		index := w.operand(end.index)
		w.assumeEither(w.compare("ne", index, number(index.Type, end.at)), w.compare("eq", v, llvm.Value{Kind: llvm.Number, Type: v.Type, Int: end.thenValue}))
	}
}

func (w *writer) assumeEither(a, b llvm.Value) { w.assume(w.emit("or", a.Type, a, b)) }

// A result is a way in which the standard bounds what a function returns.
type result uint8

const (
	unbounded result = iota
	length           // of a part of an object
	found            // null, or a pointer at or after the first argument
	count            // -1, or at most the third argument
	items            // at most the third argument
	character        // or -1
	class            // 0 for -1
	bitCount
)

func (s *slice) resultOf(n *node) result {
	name := s.calleeName(n)
	is := func(names string) bool { return slices.Contains(strings.Fields(names), name) }
	isSized := n.kind.Kind == llvm.Integer && len(n.args) >= 3 && n.args[2].kind.Equal(n.kind)
	switch {
	case is("strlen strnlen strspn strcspn wcslen wcsnlen wcsspn wcscspn") && n.kind.Kind == llvm.Integer && n.kind.Bits == s.Module.PointerBits:
		return length
	case is("strchr strrchr strstr strpbrk memchr wcschr wcsrchr wcsstr wcspbrk wmemchr") && n.kind.Kind == llvm.Pointer && len(n.args) > 0 && n.args[0].kind.Kind == llvm.Pointer:
		return found
	case is("read write pread pwrite send") && isSized:
		return count
	case is("fread fwrite") && isSized:
		return items
	case is("getc fgetc getchar getc_unlocked fgetc_unlocked getchar_unlocked") && n.kind.Bits == 32:
		return character
	case is("isalnum isalpha isblank iscntrl isdigit isgraph islower isprint ispunct isspace isupper isxdigit") &&
		n.kind.Bits == 32 && len(n.args) == 1 && n.args[0].kind.Equal(n.kind):
		return class
	case n.kind.Bits >= 8 && n.kind.Bits <= 64 && (strings.HasPrefix(name, "llvm.ctpop.") || strings.HasPrefix(name, "llvm.ctlz.") || strings.HasPrefix(name, "llvm.cttz.")):
		return bitCount
	}
	return unbounded
}

// noteEnd follows a call that converts a string to a number, and tells through a variable where it has stopped.
func (g *graph) noteEnd(n *node) {
	name := strings.TrimPrefix(n.source.Called().Name, "__isoc23_")
	tells := slices.Contains(strings.Fields("strtod strtof strtold"), name)
	if slices.Contains(strings.Fields("strtol strtoul strtoll strtoull strtoimax strtoumax"), name) && len(n.args) == 3 && n.args[2].op == constant {
		base, _ := n.args[2].number.Int64()
		tells = base == 0 || 2 <= base && base <= 36
	}
	if tells && len(n.args) >= 2 && n.args[0].kind.Kind == llvm.Pointer && n.args[1].op == object {
		g.write(n.args[1], g.add(&node{op: past, kind: n.args[0].kind, args: n.args[:1]}), nil)
	}
}

// readsString reports whether n is a call of a standard function that reads the first character of its first argument.
func (s *slice) readsString(n *node) bool {
	return len(n.args) > 0 && n.args[0].kind.Kind == llvm.Pointer && slices.Contains(strings.Fields(
		"strlen strspn strcspn strchr strrchr strcmp strcoll strcasecmp wcslen wcsspn wcscspn wcschr wcsrchr wcscmp"), s.calleeName(n))
}

// boundsOf returns the arguments that bound the result of a call.
func (s *slice) boundsOf(n *node) []*node {
	switch s.resultOf(n) {
	case found, class:
		return n.args[:1]
	case count, items:
		return n.args[2:3]
	default:
		return nil
	}
}

func (w *writer) boundResult(n *node, v llvm.Value) {
	switch w.resultOf(n) {
	case length:
		w.assume(w.compare("ule", v, llvm.Value{Kind: llvm.Number, Type: v.Type, Int: logic.PowerOfTwo(v.Type.Bits - 1).Sub(logic.NewInt(1))}))
	case found:
		w.assumeEither(w.compare("eq", v, number(v.Type, 0)), w.compare("sge", v, w.operand(n.args[0])))
	case count:
		w.assume(w.compare("sge", v, number(v.Type, -1)))
		w.assume(w.compare("sle", w.emit("sext", w.integer(wide), v), w.resize(w.operand(n.args[2]), wide)))
	case items:
		w.assume(w.compare("ule", v, w.operand(n.args[2])))
	case character:
		w.assumeWithin(v, logic.NewInt(-1), logic.NewInt(255))
	case bitCount:
		w.assumeWithin(v, logic.Int{}, logic.NewInt(int64(v.Type.Bits)))
	case unbounded, class:
	}
}
