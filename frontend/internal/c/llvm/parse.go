// This file reads the top level of a module: type definitions, globals and function headers.

package llvm

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/source"
)

// maxDepth bounds the nesting of types, constants and metadata, which are walked recursively.
const maxDepth = 500

type parser struct {
	lexer
	ctx     context.Context
	module  Module
	depth   int
	dialect Dialect

	layout     dataLayout
	allTypes   []*Type
	scalars    map[scalarKey]*Type
	namedTypes map[string]*Type

	globals  map[string]*Global
	mentions []token // the first of each global
	groups   map[string]Attributes

	debug     debugInfo
	body      *body // of the function being read
	declaring bool  // that function is only declared
}

// Parse reads a module. The name appears in errors, and in positions where debug information is missing.
func Parse(ctx context.Context, name, text string) (*Module, error) {
	return Current.Parse(ctx, name, text)
}

// Parse reads a module in the dialect d.
func (d Dialect) Parse(ctx context.Context, name, text string) (*Module, error) {
	p := &parser{
		lexer: lexer{file: name, text: text, line: 1}, ctx: ctx, dialect: d, layout: defaultLayout(d),
		scalars: map[scalarKey]*Type{}, namedTypes: map[string]*Type{}, globals: map[string]*Global{},
		groups: map[string]Attributes{}, debug: debugInfo{nodes: map[string]*node{}, types: map[*node]*SourceType{}, scopes: map[*node]*Scope{}},
	}
	p.module.pointer = p.pointerType()
	for p.next(); p.running(); {
		p.topLevel()
	}
	for _, t := range p.mentions {
		if g := p.globals[t.text]; !g.defined {
			p.failAt(t, "@%s is not defined", t.text)
		} else if (Value{Kind: Symbol, global: g}).Global() == nil {
			p.stop(&source.UnsupportedError{Position: p.position(t), Construct: "an alias of part of a symbol"})
		}
	}
	for _, t := range p.allTypes {
		if p.err == nil && !p.layout.layOut(t, 0) {
			p.failAt(token{}, "a type is too large, too deep or part of itself")
		}
	}
	if p.err != nil {
		return nil, p.err
	}
	for _, attach := range p.debug.pending {
		attach()
	}
	p.debug.finishTypes()
	p.module.PointerBits = p.layout.pointerBits
	return &p.module, nil
}

func (p *parser) running() bool {
	if err := p.ctx.Err(); err != nil {
		p.stop(err)
	}
	return !p.atEnd()
}

// nest counts a level of nesting until the result is called.
func (p *parser) nest() func() {
	if p.depth++; p.depth > maxDepth {
		p.failAt(p.token, "nesting deeper than %d is beyond the limit", maxDepth)
	}
	return func() { p.depth-- }
}

func (p *parser) topLevel() {
	switch t := p.next(); {
	case t.kind == localToken:
		p.expect("=")
		p.expect("type")
		named := p.namedType(t.text)
		*named = *p.parseType()
		named.Name = t.text
	case t.kind == globalToken:
		p.data(t)
	case t.kind == metaToken:
		p.expect("=")
		p.debug.nodes[t.text] = p.metadata()
	case t.text == "define" || t.text == "declare":
		p.declaring = t.text == "declare"
		p.function(t)
		p.declaring = false
	case t.text == "target" && p.accept("datalayout"):
		p.expect("=")
		if slices.Contains(strings.Split(p.token.text, "-"), "E") {
			p.stop(&source.UnsupportedError{Position: p.position(t), Construct: "a big-endian target"})
		}
		p.layout.read(p.next().text)
	case t.text == "target" && p.accept("triple"):
		p.expect("=")
		p.module.Triple = p.next().text
	case t.text == "attributes":
		p.attributeGroup()
	case among(t.text, "target", "source_filename", "module", "uselistorder") || strings.HasPrefix(t.text, "$"):
		if t.text == "module" && p.accept("asm") {
			p.module.HasAssembly, p.module.Assembly = true, p.module.Assembly+p.token.text+"\n"
		}
		p.restOfLine()
	default:
		p.failAt(t, "expected a definition or declaration of LLVM IR")
	}
}

func (p *parser) global(t token) *Global {
	if p.globals[t.text] == nil {
		p.globals[t.text] = &Global{Name: t.text}
		p.mentions = append(p.mentions, t)
	}
	return p.globals[t.text]
}

func (p *parser) define(t token) *Global {
	g := p.global(t)
	if g.defined {
		p.failAt(t, "@%s is defined twice", t.text)
	}
	g.defined = true
	return g
}

func (p *parser) data(name token) {
	g := p.define(name)
	p.expect("=")
	external := false
	var before attachments
	for !p.atEnd() && !among(p.token.text, "global", "constant", "alias", "ifunc") {
		g.MayBeAbsent = g.MayBeAbsent || p.is("extern_weak")
		external = external || p.is("external") || g.MayBeAbsent
		p.attachment(&before)
	}
	keyword := p.next()
	g.takeLinkage(before.attributes)
	g.Constant, g.Type = keyword.text == "constant", p.parseType()
	switch {
	case keyword.text == "ifunc":
		p.stop(&source.UnsupportedError{Position: p.position(name), Construct: "a function resolved at load time"})
	case keyword.text == "alias":
		p.expect(",")
		if p.atType() {
			p.parseType()
		}
		g.alias = new(p.value(p.pointerType()))
		p.module.aliases = append(p.module.aliases, g)
		p.restOfLine()
		return
	case !external:
		g.Initializer = new(p.value(g.Type))
	}
	p.module.Globals = append(p.module.Globals, g)
	attached := p.restOfLine()
	g.Section, g.Attributes = attached.section, append(before.attributes, attached.attributes...)
	p.resolveGroups(&g.Attributes)
	p.debug.later(func() { g.Align = cmp.Or(attached.align, g.Type.Align) })
	p.debug.later(func() {
		// An optimiser may leave only a part of a variable, or another value that stands for it.
		if len(p.debug.field(attached.debug, "expr").items) == 0 {
			g.Source = p.debug.variable(p.debug.field(attached.debug, "var"))
		}
	})
}

func (g *Global) takeLinkage(attributes Attributes) {
	for _, a := range attributes {
		switch a.Name {
		case "internal", "private":
			g.Linkage = Internal
		case "weak", "weak_odr", "linkonce", "linkonce_odr", "common":
			g.Linkage = Weak
		case "available_externally":
			g.Linkage = Inline
		case "appending":
			g.Linkage = Appending
		case "thread_local":
			g.ThreadLocal = true
		case "unnamed_addr":
			g.Mergeable = true
		}
	}
}

func (p *parser) function(keyword token) {
	var attached attachments
	for !p.atEnd() && !p.atType() {
		p.attachment(&attached)
	}
	f := &Function{Result: p.parseType(), Position: p.position(keyword)}
	if p.token.kind != globalToken {
		p.expected("the function's name")
	}
	g := p.define(p.next())
	g.Function, g.Constant, g.Type, f.Name, f.SourceName = f, true, p.voidType(), g.Name, g.Name
	g.MayBeAbsent = attached.attributes.Has("extern_weak")
	p.module.Globals = append(p.module.Globals, g)
	p.body = &body{function: f, registers: map[string]*Instruction{}, blocks: map[string]*Block{}}
	defer func() { p.body = nil }()
	p.expect("(")
	p.list(")", p.parameter)
	if keyword.text == "declare" {
		f.Attributes = p.restOfLine().attributes
	} else {
		for !p.atEnd() && !p.accept("{") {
			p.attachment(&attached)
		}
		p.blocks()
	}
	f.Attributes = append(attached.attributes, f.Attributes...)
	g.takeLinkage(f.Attributes)
	p.resolveGroups(&f.Attributes)
	p.debug.later(func() { p.debug.describe(f, attached.debug) })
}

func (p *parser) parameter() {
	if p.accept("...") {
		p.body.function.Variadic = true
		return
	}
	parameter := Instruction{Opcode: "parameter", Type: p.parseType(), Position: p.body.function.Position}
	name := token{}
	for !p.atEnd() && !p.is(",") && !p.is(")") {
		if p.token.kind == localToken {
			name = p.next()
		} else {
			parameter.Attributes = append(parameter.Attributes, p.attribute())
		}
	}
	if parameter.Element = parameter.Attributes.Get("byval").Type; parameter.Attributes.Has("nonnull") ||
		parameter.Attributes.Has("dereferenceable") && p.dialect == Current {
		parameter.Flags |= NotNull
	}
	if name.kind != localToken {
		name = token{text: strconv.Itoa(p.body.unnamed)}
	}
	p.body.function.Parameters = append(p.body.function.Parameters, p.defineRegister(name, parameter))
}
