// This file works out what a call may change.

package project

import (
	"maps"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/library"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// An Effect is what some code may write, apart from its own locals.
type Effect struct {
	// Writes is set if it may write through a pointer, or to a global that a pointer may point to.
	Writes bool
	// Outside is set if it may run code that is not the project's or the standard library's, which may call
	// any function of the project.
	Outside bool
	// Members are what its other writes appear to be of, in a call that returns. C lets them be of anything.
	// Those of the gates of Tangles, and of all behind them, are left out.
	Members map[Member]bool
	Tangles []*Tangle

	allMembers    map[Member]bool
	globals       map[*llvm.Global]bool
	hasAllGlobals bool
}

// Names reports whether the code may write g by its name.
func (e Effect) Names(g *llvm.Global) bool { return e.hasAllGlobals || e.globals[g] }

// Has reports whether the Members have m: alone, with any size, or with all of its struct.
func (e Effect) Has(m Member) bool { return e.Members[m] || e.HasAround(m) }

// HasAround is like Has, but leaves out the stores to just m.
func (e Effect) HasAround(m Member) bool {
	m.Size = 0
	return m.Struct > 0 && (e.Members[m] || e.Members[Whole(m.Struct)])
}

// Hiding returns a tangle in which the code may write m although its Members do not say so, or nil.
func (e Effect) Hiding(m Member) *Tangle {
	for _, t := range e.Tangles {
		if t.Gates[0].Effect.allMembers[m] {
			return t
		}
	}
	return nil
}

// mostGlobals keeps the effects of a long chain of calls from taking quadratic space.
const mostGlobals = 128

// A Member tells apart what the source means to be different places: by the layout of a struct and an offset
// in it, or else by the size of a scalar.
type Member struct {
	Struct, Offset, Size int64 // the first is a size too
	layout               int64
}

func layoutOf(t *llvm.Type) (hash int64) {
	for _, field := range t.Fields {
		hash = hash*1_000_003 + field.Size*8 + int64(field.Kind)
	}
	return hash
}

// MemberAt returns what an access of so many bytes at an address appears to be of. The elements of an array count as the
// member that it is.
func MemberAt(address llvm.Value, size int64) Member {
	for i := address.Instruction; i != nil && derives(i); i = i.Operands[0].Instruction {
		if i.Opcode == "bitcast" {
			continue
		}
		m, t := Member{Size: size}, i.Element
		for _, v := range i.Operands[min(2, len(i.Operands)):] {
			index, _ := v.Int.Int64()
			next, offset := t.Member(index)
			if t.Kind == llvm.Struct {
				m = Member{Struct: t.Size, Offset: offset, Size: size, layout: layoutOf(t)}
			} else {
				next = t.Element
			}
			if t = next; t == nil {
				break
			}
		}
		if m.Struct > 0 || !isIntoArray(i) && (len(i.Operands) != 2 || !isIntoArray(i.Operands[0].Instruction)) {
			return m
		}
	}
	return Member{Size: size}
}

// isIntoArray reports whether i gives the address of an element of the array that its operand points to.
func isIntoArray(i *llvm.Instruction) bool {
	return i != nil && i.Opcode == "getelementptr" && len(i.Operands) > 2 && i.Element.Kind == llvm.Array && i.Operands[1].Kind == llvm.Number && i.Operands[1].Int.Sign() == 0
}

// Handed returns the members whose addresses go to a call that may write them. They have no size, which stands for any.
func (p *Project) Handed(i *llvm.Instruction) (members []Member) {
	if i.Opcode != "call" {
		return nil
	}
	arguments := i.Arguments()
	if _, _, isWritten := p.Written(i); isWritten {
		arguments = arguments[:1]
	} else if !p.Unseen(i).Writes && (p.Of(i) == nil || !p.Of(i).Effect.Writes) {
		return nil
	}
	for _, v := range arguments {
		if m := MemberAt(v, 0); m.Struct > 0 && !isLocal(v) {
			members = append(members, m)
		}
	}
	return members
}

// Rewinding stands for the position in a file, where a standard function sets it back or opens the file again.
var Rewinding = Member{Size: -1}

// Whole is the member that stands for all of a struct of that size.
func Whole(size int64) Member { return Member{Struct: size} }

func (e *Effect) add(other Effect) {
	e.Writes, e.Outside = e.Writes || other.Writes, e.Outside || other.Outside
	if maps.Copy(e.globals, other.globals); e.hasAllGlobals || other.hasAllGlobals || len(e.globals) > mostGlobals {
		e.globals, e.hasAllGlobals = map[*llvm.Global]bool{}, true
	}
	maps.Copy(e.Members, other.Members)
}

func newEffect() Effect { return Effect{globals: map[*llvm.Global]bool{}, Members: map[Member]bool{}} }

// Written returns the address that an instruction writes to and what that appears to be of, if it is a store
// or sets a range of bytes.
func (p *Project) Written(i *llvm.Instruction) (llvm.Value, Member, bool) {
	switch i.Opcode {
	case "store":
		return i.Operands[1], MemberAt(i.Operands[1], i.Operands[0].Type.Bytes()), true
	case "atomicrmw", "cmpxchg":
		return i.Operands[0], MemberAt(i.Operands[0], i.Accessed().Bytes()), true
	case "call":
		if g := i.Called(); g != nil && !g.IsDefinition() && len(i.Arguments()) >= 3 && i.Arguments()[0].Type.Kind == llvm.Pointer &&
			slices.ContainsFunc([]string{"memcpy", "memmove", "memset"}, func(name string) bool { return g.Name == name || strings.HasPrefix(g.Name, "llvm."+name+".") }) {
			if length, _ := i.Arguments()[2].Int.Int64(); length > 0 {
				return i.Arguments()[0], Whole(length), true
			}
			return i.Arguments()[0], Member{Size: 1}, true
		}
	}
	return llvm.Value{}, Member{}, false
}

// Unseen returns the effect of an instruction other than through [Project.Written] and the bodies of its targets.
func (p *Project) Unseen(i *llvm.Instruction) Effect {
	if _, _, written := p.Written(i); written || i.Opcode != "call" || p.Of(i) != nil {
		return Effect{Writes: i.Opcode == "va_arg"}
	}
	switch g := i.Called(); {
	case g == nil || g.Function == nil:
	case isPure(g.Name) || i.Attributes.Has("readnone") || g.Function.Attributes.Has("readnone"):
		return Effect{}
	case strings.HasPrefix(g.Name, "llvm."),
		library.Standard(g.Name) && !slices.Contains([]string{"qsort", "qsort_r", "bsearch", "lfind", "lsearch", "raise", "pthread_once", "call_once",
			"twalk", "twalk_r", "tdestroy", "tsearch", "tfind", "tdelete", "ftw", "nftw", "ftw64", "nftw64", "scandir", "scandir64", "glob", "glob64"}, g.Name) &&
			!library.Unexamined(g.Name) && !strings.HasPrefix(g.Name, "pthread_") && !strings.HasPrefix(g.Name, "_Z") && len(p.handedOver(i)) == 0:
		if rewinds(g.Name) {
			return Effect{Writes: true, Members: map[Member]bool{Rewinding: true}}
		}
		return Effect{Writes: true}
	}
	return Effect{Writes: true, Outside: true}
}

// isPure lists the functions without a body that write nothing which the program can read.
func isPure(name string) bool {
	return slices.Contains([]string{"strlen", "strnlen", "strcmp", "strncmp", "strcasecmp", "strncasecmp", "memcmp", "bcmp", "strchr", "strrchr",
		"memchr", "strstr", "strpbrk", "strspn", "strcspn", "tolower", "toupper", "isspace", "isdigit", "isalpha", "isalnum", "isxdigit", "isupper",
		"islower", "isprint", "ispunct", "iscntrl", "isgraph", "abs", "labs", "llabs", "__errno_location", "__ctype_b_loc", "__ctype_tolower_loc",
		"__ctype_toupper_loc"}, name)
}

func rewinds(name string) bool {
	return slices.Contains([]string{"ungetc", "ungetwc", "rewind", "fseek", "fseeko", "fsetpos", "lseek", "fopen", "freopen", "fdopen", "fmemopen", "popen",
		"open", "openat", "dup2", "opendir", "rewinddir", "seekdir"}, strings.TrimSuffix(name, "64"))
}

func (p *Project) findEffects() {
	for _, members := range Components(p.Functions, (*Function).Callees) {
		e := newEffect()
		for _, f := range members {
			for _, callee := range f.Callees() {
				e.add(callee.Effect)
			}
			for _, b := range f.Blocks {
				for _, i := range b.Instructions {
					p.addOwn(&e, i)
				}
			}
		}
		e.allMembers = e.Members
		for _, f := range members {
			f.Effect = e
		}
	}
}

// narrowEffects takes out of Members what is written only on the way to an error, and what is behind a gate. A
// function that may catch an error keeps all.
func (p *Project) narrowEffects() {
	own, callees := map[*Function]Effect{}, map[*Function][]*Function{}
	for _, f := range p.Functions {
		e := newEffect()
		blocks := f.returning
		if f.Obstacle != "" {
			blocks = f.Blocks
		}
		for _, b := range blocks {
			for _, i := range b.Instructions {
				if p.addOwn(&e, i); i.Opcode != "call" {
					continue
				}
				for _, callee := range p.Targets(i) {
					if callee.isGate() || f.Tangle != nil && callee.Tangle == f.Tangle && p.Of(i) == nil {
						e.Tangles = append(e.Tangles, callee.Tangle)
					} else {
						callees[f] = append(callees[f], callee)
					}
				}
			}
		}
		if f.mayCatch {
			e.Members = f.Effect.allMembers
		}
		own[f], f.ownMembers, f.effective = e, e.Members, callees[f]
	}
	for _, component := range Components(p.Functions, func(f *Function) []*Function { return callees[f] }) {
		members, tangles := map[Member]bool{}, []*Tangle(nil)
		for _, f := range component {
			for _, g := range append(callees[f], f) {
				maps.Copy(members, own[g].Members)
				for _, t := range own[g].Tangles {
					if !slices.Contains(tangles, t) {
						tangles = append(tangles, t)
					}
				}
			}
		}
		for _, f := range component {
			f.Effect.Members, f.Effect.Tangles = members, tangles
			own[f] = f.Effect
		}
	}
}

// Writers returns the functions whose own writes put m among the Members of f's effect.
func (f *Function) Writers(m Member) (writers []*Function) {
	for _, component := range Components([]*Function{f}, func(g *Function) []*Function {
		return slices.DeleteFunc(slices.Clone(g.effective), func(callee *Function) bool { return !callee.Effect.Members[m] })
	}) {
		writers = append(writers, slices.DeleteFunc(component, func(g *Function) bool { return !g.ownMembers[m] })...)
	}
	return writers
}

func (p *Project) addOwn(e *Effect, i *llvm.Instruction) {
	e.add(p.Unseen(i))
	for _, m := range p.Handed(i) {
		e.Members[m] = true
	}
	address, member, written := p.Written(i)
	switch root := address.Root(); {
	case !written, isLocal(address):
	case root.Global() != nil:
		e.globals[root.Global()] = true
		e.Writes = e.Writes || !p.Datum(root.Global()).Private
	default:
		e.Writes, e.Members[member] = true, true
	}
}
