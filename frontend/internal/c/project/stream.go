// This file finds the members into which a project reads its input, such as the current character of a lexer or the current
// token of a parser, and the functions that return the next item of it. That only decides which conditions are offered: each says in full what it assumes.

package project

import (
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// A Stream is a member that gets one item of input after the other.
type Stream struct {
	Member Member
	// Offset is where it lies in what a parameter points to.
	Offset int64
	// Store is one of those that read an item into it.
	Store *llvm.Instruction
	// End is the item that appears to mark the end.
	End int64
}

// An origin says what a value has to do with input.
type origin struct {
	isItem, isBuffer bool
	hasEnd           bool
	end              int64
}

func (o origin) join(other origin) origin {
	if !o.hasEnd {
		o.hasEnd, o.end = other.hasEnd, other.end
	}
	o.isItem, o.isBuffer = o.isItem || other.isItem, o.isBuffer || other.isBuffer
	return o
}

// A holder is a local, a global, a member of any struct, or the result of a function.
type holder struct {
	local    *llvm.Instruction
	global   *llvm.Global
	member   Member
	function *Function
}

func holderAt(address llvm.Value) holder {
	if m := MemberAt(address, 0); m.Struct > 0 {
		return holder{member: m}
	}
	if isLocal(address) {
		return holder{local: address.Root().Instruction}
	}
	return holder{global: address.Root().Global()}
}

// A tracing follows input from holder to holder, in any order of statements.
type tracing struct {
	*Project
	origins   map[holder]origin
	filled    map[holder]bool // the arrays that input is read into
	isChanged bool
}

// HasInput reports whether the project has a stream, or a function that returns the next item.
func (p *Project) HasInput() bool { return len(p.Streams())+len(p.streams().ends) > 0 }

// Streams returns those of the project.
func (p *Project) Streams() []*Stream { return p.streams().all }

// FetchedBy returns the stream into which a store reads the next item, or nil.
func (p *Project) FetchedBy(store *llvm.Instruction) *Stream { return p.streams().byStore[store] }

// EndOf returns the item that appears to mark the end of the input, if each call of f returns the next one.
func (p *Project) EndOf(f *Function) (end int64, reads bool) {
	end, reads = p.streams().ends[f]
	return end, reads
}

type streams struct {
	all     []*Stream
	byStore map[*llvm.Instruction]*Stream
	ends    map[*Function]int64
}

func (p *Project) findStreams() streams {
	const mostRounds = 8
	t := &tracing{Project: p, origins: map[holder]origin{}, filled: map[holder]bool{}, isChanged: true}
	for round := 0; round < mostRounds && t.isChanged; round++ {
		t.isChanged = false
		for _, f := range p.Functions {
			f.Each(func(i *llvm.Instruction) { t.follow(f, i) })
		}
	}
	found := streams{byStore: map[*llvm.Instruction]*Stream{}, ends: map[*Function]int64{}}
	for _, f := range p.Functions {
		if o := t.origins[holder{function: f}]; o.hasEnd && f.Effect.Writes && t.returnsFresh(f) {
			found.ends[f] = o.end
		}
		f.Each(func(i *llvm.Instruction) {
			if i.Opcode != "store" || i.Accessed().Kind != llvm.Integer || !t.isFresh(i.Operands[0]) {
				return
			}
			_, m, _ := p.Written(i)
			o := t.origins[holderAt(i.Operands[1])]
			if _, offset, isFixed := f.anchor(i.Operands[1]); isFixed && m.Struct > 0 && o.hasEnd {
				n := slices.IndexFunc(found.all, func(s *Stream) bool { return s.Member == m && s.Offset == offset })
				if n < 0 {
					n, found.all = len(found.all), append(found.all, &Stream{m, offset, i, o.end})
				}
				found.byStore[i] = found.all[n]
			}
		})
	}
	return found
}

func (t *tracing) note(h holder, o origin) {
	if joined := t.origins[h].join(o); h != (holder{}) && joined != t.origins[h] {
		t.origins[h], t.isChanged = joined, true
	}
}

func (t *tracing) follow(f *Function, i *llvm.Instruction) {
	switch {
	case i.Opcode == "store":
		to, o := holderAt(i.Operands[1]), t.origin(i.Operands[0])
		// What a callback returns is input if it is constant text, and not if it is fresh memory.
		if call := i.Operands[0].Instruction; call != nil && call.Opcode == "call" && to.local != nil && isText(to.local.Source) && t.Unseen(call).Outside {
			o.isBuffer = true
		}
		t.note(to, o)
	case i.Opcode == "ret" && len(i.Operands) > 0:
		if o := t.origin(i.Operands[0]); o.isItem {
			t.note(holder{function: f}, t.endOf(f, i.Operands[0]).join(o))
		}
	case i.Opcode == "call":
		if n, fills := map[string]int{"read": 1, "recv": 1, "fread": 0, "fgets": 0}[t.standardName(i)]; fills && n < len(i.Arguments()) {
			t.fill(i.Arguments()[n])
		}
		// A callback that gets an array of bytes and returns a count may well fill it.
		for _, v := range i.Arguments() {
			if i.Called() == nil && i.Type.Kind == llvm.Integer && isIntoArray(v.Instruction) && v.Instruction.Element.Element.Bits == 8 {
				t.fill(v)
			}
		}
	}
}

func (t *tracing) fill(buffer llvm.Value) {
	if array, pointer := holderAt(buffer), buffer.Root().Instruction; array != (holder{}) {
		t.isChanged, t.filled[array] = t.isChanged || !t.filled[array], true
	} else if pointer != nil && pointer.Opcode == "load" {
		t.note(holderAt(pointer.Operands[0]), origin{isBuffer: true})
	}
}

func isText(v *llvm.Variable) bool {
	return v != nil && v.Type != nil && v.Type.Kind == llvm.SourcePointer && v.Type.Element != nil && v.Type.Element.Constant && v.Type.Element.Size == 1
}

func (t *tracing) standardName(call *llvm.Instruction) string {
	if g := call.Called(); g != nil && !g.IsDefinition() {
		return strings.TrimSuffix(g.Name, "_unlocked")
	}
	return ""
}

// copied returns the values of which i is one, apart from its width, or nil.
func copied(i *llvm.Instruction) []llvm.Value {
	switch i.Opcode {
	case "zext", "sext", "trunc", "phi":
		return i.Operands
	case "select":
		return i.Operands[1:]
	}
	return nil
}

// eachSource calls visit for the values that v is a copy of.
func eachSource(v llvm.Value, depth int, visit func(llvm.Value)) {
	const deepest = 6
	if v.Instruction == nil || copied(v.Instruction) == nil || depth > deepest {
		visit(v)
		return
	}
	for _, operand := range copied(v.Instruction) {
		eachSource(operand, depth+1, visit)
	}
}

func (t *tracing) origin(v llvm.Value) (o origin) {
	var constants []llvm.Value
	eachSource(v, 0, func(source llvm.Value) {
		switch i := source.Instruction; {
		case source.Kind == llvm.Number:
			constants = append(constants, source)
		case i == nil:
		case derives(i):
			o.isBuffer = o.isBuffer || t.filled[holderAt(source)] || t.origin(source.Root()).isBuffer
		case i.Opcode == "load" && i.Type.Bits == 8 && t.origin(i.Operands[0]).isBuffer:
			o.isItem = true
		case i.Opcode == "load":
			o = o.join(t.origins[holderAt(i.Operands[0])])
		case t.Of(i) != nil:
			o = o.join(t.origins[holder{function: t.Of(i)}])
		case i.Opcode == "call" && slices.Contains([]string{"getc", "fgetc", "getchar"}, t.standardName(i)):
			o = o.join(origin{isItem: true, hasEnd: true, end: -1})
		}
	})
	if o.isItem {
		return only(constants).join(o)
	}
	return o
}

// only takes a constant for the end if there is no other.
func only(constants []llvm.Value) (o origin) {
	if len(constants) > 0 && !slices.ContainsFunc(constants, func(v llvm.Value) bool { return v.Int.Cmp(constants[0].Int) != 0 }) {
		o.end, o.hasEnd = constants[0].Int.Int64()
	}
	return o
}

// isFresh reports whether v is an item straight from a call or a buffer, and not one that was kept.
func (t *tracing) isFresh(v llvm.Value) bool {
	isKept := false
	eachSource(v, 0, func(source llvm.Value) {
		i := source.Instruction
		isKept = isKept || i != nil && i.Opcode != "call" && (i.Opcode != "load" || !t.origin(i.Operands[0]).isBuffer)
	})
	return !isKept && t.origin(v).isItem
}

// returnsFresh reports whether all that f returns is a constant or a fresh item.
func (t *tracing) returnsFresh(f *Function) bool {
	var result *llvm.Instruction // the local that it is put in, if there are several returns
	var values []llvm.Value
	f.Each(func(i *llvm.Instruction) {
		if i.Opcode != "ret" || len(i.Operands) == 0 {
			return
		}
		if load := i.Operands[0].Instruction; load != nil && load.Opcode == "load" && isLocal(load.Operands[0]) {
			result = load.Operands[0].Instruction
		} else {
			values = append(values, i.Operands[0])
		}
	})
	f.Each(func(i *llvm.Instruction) {
		if i.Opcode == "store" && result != nil && i.Operands[1].Instruction == result {
			values = append(values, i.Operands[0])
		}
	})
	return slices.ContainsFunc(values, t.isFresh) && !slices.ContainsFunc(values, func(v llvm.Value) bool { return v.Kind != llvm.Number && !t.isFresh(v) })
}

// endOf goes by the constant that f returns when it meets the end of its own input, or else by its only one.
func (t *tracing) endOf(f *Function, returned llvm.Value) (o origin) {
	if returned.Instruction == nil || returned.Instruction.Opcode != "load" {
		return o
	}
	constantsOf := func(b *llvm.Block) (constants []llvm.Value) {
		for _, i := range b.Instructions {
			if i.Opcode == "store" && i.Operands[0].Kind == llvm.Number && i.Operands[1].Instruction == returned.Instruction.Operands[0].Instruction {
				constants = append(constants, i.Operands[0])
			}
		}
		return constants
	}
	var all []llvm.Value
	for _, b := range f.Order {
		if all = append(all, constantsOf(b)...); t.atEnd(b.Terminator()) != nil {
			o = o.join(only(constantsOf(t.atEnd(b.Terminator()))))
		}
	}
	return o.join(only(all))
}

// atEnd returns where a branch leads if the item that it tests is the end, or nil.
func (t *tracing) atEnd(branch *llvm.Instruction) *llvm.Block {
	if len(branch.Targets) < 2 {
		return nil
	}
	operands, targets := branch.Operands, branch.Targets[1:]
	if test := branch.Operands[0].Instruction; branch.Opcode == "br" && test != nil && test.Predicate == "eq" {
		operands, targets = test.Operands, branch.Targets
	}
	o := t.origin(operands[0])
	for n, v := range operands[1:] {
		if value, _ := v.Int.Int64(); o.hasEnd && v.Kind == llvm.Number && value == o.end {
			return targets[n]
		}
	}
	return nil
}
