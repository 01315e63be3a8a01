// This file reads flags and attributes, and lists the attributes that may be ignored.

package llvm

import (
	"slices"
	"strconv"
	"strings"
)

// An Attribute is a word that qualifies a symbol, a parameter or a call: an attribute in LLVM's
// sense, a linkage or a calling convention. One that is written as a string keeps its first quote.
type Attribute struct {
	Name   string
	Type   *Type   // the argument of byval, sret and their like
	Number int64   // the argument of align, dereferenceable and their like
	Text   string  // the value of one that is written as a string
	Bounds []Value // of range: the first value, and the one after the last
}

// Attributes come in no particular order.
type Attributes []Attribute

// Get returns the attribute with the given name, or the zero value.
func (as Attributes) Get(name string) Attribute {
	for _, a := range as {
		if a.Name == name {
			return a
		}
	}
	return Attribute{}
}

// Has reports whether there is an attribute with the given name.
func (as Attributes) Has(name string) bool { return as.Get(name).Name != "" }

// Unknown names an attribute that may change what a program does and is not among those that the
// caller handles, or is empty. Those that matter in C are byval, returns_twice and naked.
func (as Attributes) Unknown(handled ...string) string {
	for _, a := range as {
		if !isIgnorable(a.Name) && !slices.Contains(handled, a.Name) {
			return a.Name
		}
	}
	return ""
}

// isIgnorable reports whether a program without undefined behaviour does the same without the attribute.
func isIgnorable(name string) bool {
	switch name {
	case // linkage and placement, of which Global has what matters
		"private", "internal", "available_externally", "linkonce", "weak", "common", "appending", "extern_weak", "linkonce_odr",
		"weak_odr", "external", "dso_local", "dso_preemptable", "default", "hidden", "protected", "dllimport", "dllexport",
		"thread_local", "unnamed_addr", "local_unnamed_addr", "comdat", "partition", "code_model", "personality",
		// how values are passed
		"ccc", "fastcc", "coldcc", "tailcc", "x86_stdcallcc", "x86_fastcallcc", "x86_thiscallcc", "x86_vectorcallcc", "x86_regcallcc",
		"x86_64_sysvcc", "arm_aapcscc", "arm_aapcs_vfpcc", "preserve_mostcc", "preserve_allcc", "zeroext", "signext", "noext",
		"inreg", "sret", "alignstack", "elementtype", "immarg",
		// promises
		"align", "noundef", "nonnull", "dereferenceable", "dereferenceable_or_null", "noalias", "nocapture", "captures", "nofree",
		"returned", "range", "nofpclass", "readnone", "readonly", "writeonly", "writable", "initializes", "dead_on_unwind",
		"dead_on_return", "memory", "argmemonly", "inaccessiblememonly", "inaccessiblemem_or_argmemonly", "noreturn", "nounwind",
		"norecurse", "nosync", "nocallback", "willreturn", "mustprogress", "speculatable", "nocreateundeforpoison", "allocsize",
		"allockind", "allocalign", "allocptr", "vscale_range",
		// floats, whose results are no more known with these than without
		"fast", "nnan", "ninf", "nsz", "arcp", "contract", "afn", "reassoc",
		// advice to the optimiser and the code generator
		"alwaysinline", "noinline", "inlinehint", "optnone", "optsize", "optdebug", "minsize", "cold", "hot", "builtin", "nobuiltin",
		"nomerge", "noduplicate", "convergent", "uwtable", "ssp", "sspstrong", "sspreq", "safestack", "shadowcallstack", "noredzone",
		"noimplicitfloat", "nonlazybind", "nocf_check", "noprofile", "skipprofile", "fn_ret_thunk_extern",
		"disable_sanitizer_instrumentation", "nosanitize_bounds", "nosanitize_coverage", "no_sanitize_address", "no_sanitize_hwaddress":
		return true
	}
	return strings.HasPrefix(name, `"`) // the LangRef leaves these to the code generator
}

func (p *parser) attribute() Attribute {
	if p.token.kind != wordToken && p.token.kind != stringToken {
		name := p.token.text
		if p.is("[") {
			name = "operand bundle"
		}
		p.skip()
		return Attribute{Name: name}
	}
	t := p.next()
	a := Attribute{Name: t.text}
	switch {
	case t.kind == stringToken:
		if a.Name = `"` + t.text; p.accept("=") {
			a.Text = p.next().text
		}
	case p.is("(") && among(a.Name, "byval", "sret", "byref", "inalloca", "preallocated", "elementtype"):
		p.next()
		a.Type = p.parseType()
		p.expect(")")
	case p.is("(") && a.Name == "range" && p.dialect == Current:
		p.next()
		low := p.typedValue()
		p.expect(",")
		a.Bounds = []Value{low, p.value(low.Type)}
		p.expect(")")
	case p.is("("):
		a.Number, _ = strconv.ParseInt(p.peek().text, 10, 56)
		p.skip()
	case p.accept("=") || a.Name == "align" || a.Name == "cc":
		a.Number = p.count()
	case a.Name == "personality":
		for !p.atEnd() && p.token.kind != globalToken && !p.is("bitcast") {
			p.skip()
		}
		if p.next().kind != globalToken {
			p.skip()
		}
	}
	return a
}

func (p *parser) attributeGroup() {
	name := p.next().text
	p.expect("=")
	p.expect("{")
	for !p.atEnd() && !p.accept("}") {
		p.groups[name] = append(p.groups[name], p.attribute())
	}
}

// resolveGroups replaces references such as #0, once the groups at the end of the module are read.
func (p *parser) resolveGroups(as *Attributes) {
	n := slices.IndexFunc(*as, func(a Attribute) bool { return strings.HasPrefix(a.Name, "#") })
	if n < 0 {
		return
	}
	p.debug.later(func() {
		var resolved Attributes
		for _, a := range *as {
			if strings.HasPrefix(a.Name, "#") {
				resolved = append(resolved, p.groups[a.Name]...)
			} else {
				resolved = append(resolved, a)
			}
		}
		*as = resolved
	})
}

// attachments are what comes around the essential part of a definition or an instruction.
type attachments struct {
	debug, bounds   *node
	notNull         bool
	section         string
	align           int64
	instrumentation bool
	attributes      Attributes
}

func (p *parser) restOfLine() (attached attachments) {
	for !p.token.first && !p.atEnd() && !p.is("}") {
		p.attachment(&attached)
	}
	return attached
}

func (p *parser) attachment(attached *attachments) {
	switch t := p.token; {
	case p.accept(","):
	case t.kind == metaToken && t.text == "dbg":
		p.next()
		attached.debug = p.metadata()
	case t.kind == metaToken && t.text == "range":
		p.next()
		attached.bounds = p.metadata()
	case t.kind == metaToken:
		attached.notNull = attached.notNull || t.text == "nonnull"
		attached.instrumentation = attached.instrumentation || t.text == "nosanitize"
		if p.next(); p.is("(") || t.text == "" && p.is("{") {
			p.skip()
		}
	case p.accept("section"):
		attached.section = p.next().text
	case p.accept("align"):
		attached.align = p.count()
	default:
		attached.attributes = append(attached.attributes, p.attribute())
	}
}

// modifiers reads the words between an opcode and the first type.
func (p *parser) modifiers(i *Instruction) {
	for !p.atEnd() && !p.atType() {
		p.modifier(i)
	}
}

func (p *parser) modifier(i *Instruction) {
	word := p.token.text
	p.skip()
	switch word {
	case "nsw":
		i.Flags |= NoSignedWrap
	case "nuw", "disjoint", "nneg", "samesign": // promises, without which the result is the same or less undefined
	case "exact":
		i.Flags |= Exact
	case "volatile":
		i.Flags |= Volatile
	case "inbounds", "nusw":
		i.Flags |= InBounds
	case "atomic":
		i.Flags |= Atomic
	case "weak":
		i.Flags |= MayFailSpuriously
	case "fast", "nnan", "ninf", "nsz", "arcp", "contract", "afn", "reassoc":
		i.Flags |= FastMath
	default:
		if i.Predicate == "" && among(i.Opcode, "icmp", "fcmp", "atomicrmw") {
			i.Predicate = word
		} else {
			i.Flags |= UnknownFlag
		}
	}
}
