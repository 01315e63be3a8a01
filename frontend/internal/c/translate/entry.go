// This file gives the entry function its arguments, which are arbitrary but for what the language promises of them.

package translate

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
	"github.com/t2verify/t2verify/logic"
)

func (t *translator) entryArguments() [][]value {
	f := t.Entry
	if f.Name != "main" {
		t.readPromises()
	}
	arguments := make([][]value, len(f.Parameters))
	for n, parameter := range f.Parameters {
		if o := f.Objects[parameter]; o != nil && !f.Recursive && !slices.ContainsFunc(o.Start.Overlapping(o.Size), func(f *alias.Field) bool { return f.Pointers }) {
			continue // the function's own copy is arbitrary
		}
		name := "argument " + strconv.Itoa(n+1)
		arguments[n] = each(parameter.Type, func(k int, leaf alias.Leaf) value {
			if leaf.Type.Kind != llvm.Pointer {
				return t.arbitraryInput(name, formOf(leaf.Type, f.Signs[parameter]))
			}
			at := t.Argument(f, parameter, k)
			p := t.outsider(name, at)
			// The caller cannot know of the objects that the function will make.
			t.guard(logic.Le(p.object, logic.Num(int64(len(t.Globals)))))
			if parameter.Flags.Has(llvm.NotNull) || passedIndirectly(f, parameter) != nil || f.Name == "main" {
				t.guard(logic.Ne(p.object, zero))
			}
			if size := promisedSize(f, parameter); size > 0 && (t.options.Fault == InvalidAccess || parameter.Element != nil) {
				valid, _ := t.readable(place{p, at}, logic.Num(size))
				t.guard(valid)
			}
			return p
		})
	}
	t.keepRestrictedApart(arguments)
	if f.Name == "main" {
		t.findTerminated()
	}
	if f.Name == "main" && len(arguments) > 0 && f.Parameters[0].Type.Kind == llvm.Integer {
		count := t.as(arguments[0][0], signed)
		if t.guard(logic.Ge(count, zero)); len(arguments) > 1 && f.Parameters[1].Type.Kind == llvm.Pointer && arguments[1] != nil {
			t.setUpCommandLine(place{value: arguments[1][0], Pointer: t.Argument(f, f.Parameters[1], 0)}, count)
		}
	}
	return arguments
}

// keepRestrictedApart lets no counterexample pass the object of a restrict parameter, or a copy made for the call, for
// another parameter too.
func (t *translator) keepRestrictedApart(arguments [][]value) {
	for n, parameter := range t.Entry.Parameters {
		if !parameter.Attributes.Has("noalias") && passedIndirectly(t.Entry, parameter) == nil || len(arguments[n]) != 1 {
			continue
		}
		for _, other := range slices.Concat(slices.Concat(arguments[:n], arguments[n+1:])...) {
			if p := arguments[n][0]; other.form == pointer {
				t.sure(logic.Or(logic.Not(p.isSet()), logic.Ne(p.object, other.object)))
			}
		}
	}
}

// promisedSize returns how many bytes the compiler sees to it that a parameter points to.
func promisedSize(f *alias.Frame, parameter *llvm.Instruction) int64 {
	if kind := cmp.Or(parameter.Element, parameter.Attributes.Get("sret").Type); kind != nil {
		return kind.Size
	}
	if v := passedIndirectly(f, parameter); v != nil {
		return v.Type.Size
	}
	size, align := parameter.Attributes.Get("dereferenceable").Number, parameter.Attributes.Get("align").Number
	if o := home(f, parameter); o != nil && o.Source != nil && o.Source.Name == "this" && align > 0 {
		// The attribute leaves out the padding at the end, which a derived class may use. A copy still reads it.
		return (size + align - 1) / align * align
	}
	return size
}

// passedIndirectly returns the variable that a parameter is the address of, if the caller makes the copy of that. It does
// for a class with a constructor for copying, and on some targets for any large struct.
func passedIndirectly(f *alias.Frame, parameter *llvm.Instruction) *llvm.Variable {
	if parameter.Type.Kind != llvm.Pointer || parameter.Element != nil {
		return nil
	}
	if o := home(f, parameter); o != nil && o.Site.Indirect != nil {
		return o.Site.Indirect
	}
	return parameter.Source
}

// outsider returns a pointer that the program's environment chooses.
func (t *translator) outsider(name string, at alias.Pointer) value {
	p := t.arbitrary(logic.Chosen, name, pointer)
	last := len(t.edge.Locals) - 1
	t.edge.Locals[last-1].Kept, t.edge.Locals[last].Kept, t.edge.Locals[last].Name = true, true, name+" offset"
	within := logic.Le(p.term, t.word(signed).high())
	if t.HasSentinels {
		within = logic.Or(within, logic.And(logic.Eq(p.object, zero), logic.Le(p.term, t.word(unsigned).high())))
	}
	t.guard(logic.And(logic.Ge(p.term, zero), within))
	t.sure(t.isSeparate(place{value: p, Pointer: at}))
	return p
}

// setUpCommandLine makes argv an array of pointers into so many different objects, and then null.
func (t *translator) setUpCommandLine(argv place, count logic.Term) {
	word := int64(t.module.PointerBits / 8)
	length := count.Scale(logic.NewInt(word))
	if len(argv.Class.Fields) > 0 {
		t.guard(logic.And(logic.Lt(argv.object, zero), logic.Ge(argv.term, zero), logic.Eq(t.sizeOf(argv), argv.term.Add(length).Add(logic.Num(word)))))
	}
	for _, f := range argv.Overlapping(-1) {
		s := t.storages[f]
		if s.form != pointer {
			t.abstractCells(s, argv.object, argv.term, length.Add(logic.Num(word)), "the bytes of a pointer")
			continue
		}
		// Package harness finds the objects by this input.
		first, c := t.firstOutsider(f.Target.Class), s.cells[0]
		t.narrow(t.arbitraryInput("argument 2 strings in "+t.externalName(s), t.word(signed)), first, first)
		t.set(c.object, t.get(c.object).Fill(argv.object, argv.term, length, first.Sub(logic.AnyOffset.Term()).Add(argv.term)))
		t.setCell(s, place{value: value{term: argv.term.Add(length), object: argv.object}}, value{})
	}
}

// home returns the local that the prologue stores a parameter in, or nil.
func home(f *alias.Frame, parameter *llvm.Instruction) *alias.Object {
	for _, i := range f.Blocks[0].Instructions {
		if i.Opcode == "store" && i.Operands[0].Instruction == parameter {
			return f.Objects[i.Operands[1].Instruction]
		}
	}
	return nil
}

// showArguments ends the set-up for a recursive entry function, whose own prologue comes too late for a
// precondition to speak of its parameters. Those that do not come as one value are abstracted.
func (t *translator) showArguments(arguments [][]value) [][]value {
	for _, o := range t.Entry.Locals {
		if o.Source != nil && o.Source.IsParameter && !o.Many {
			t.abstractBytes(place{value: value{object: t.numbers[o]}, Pointer: o.Start}, logic.Num(o.Size), o.Size, "a part of an argument")
		}
	}
	homes := make([]*place, len(arguments))
	for n, parameter := range t.Entry.Parameters {
		if o := home(t.Entry, parameter); o != nil && !o.Many {
			homes[n] = &place{value: value{object: t.numbers[o]}, Pointer: o.Start}
			t.store(*homes[n], parameter.Type, arguments[n])
		}
		for k, v := range arguments[n] {
			arguments[n][k] = t.keep(v)
		}
	}
	t.endSetUp()
	for n, p := range homes {
		if p != nil {
			arguments[n] = t.load(*p, t.Entry.Parameters[n].Type)
		}
	}
	return arguments
}
