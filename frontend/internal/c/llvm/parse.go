// This file reads the top level of a module: type definitions, globals and function headers.

package llvm

import (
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
	ctx    context.Context
	module Module
	depth  int

	layout     dataLayout
	allTypes   []*Type
	scalars    map[scalarKey]*Type
	namedTypes map[string]*Type

	globals  map[string]*Global
	mentions []token // the first of each global

	debug debugInfo
	body  *body // of the function being read
}

// Parse reads a module. The name appears in errors, and in positions where debug information is missing.
func Parse(ctx context.Context, name, text string) (*Module, error) {
	p := &parser{
		lexer: lexer{file: name, text: text, line: 1}, ctx: ctx, layout: defaultLayout(),
		scalars: map[scalarKey]*Type{}, namedTypes: map[string]*Type{}, globals: map[string]*Global{},
		debug: debugInfo{nodes: map[string]*node{}},
	}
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
	case t.kind == globalToken:
		p.data(t)
	case t.kind == metaToken:
		p.expect("=")
		p.debug.nodes[t.text] = p.metadata()
	case t.text == "define" || t.text == "declare":
		p.function(t)
	case t.text == "target" && p.accept("datalayout"):
		p.expect("=")
		if slices.Contains(strings.Split(p.token.text, "-"), "E") {
			p.stop(&source.UnsupportedError{Position: p.position(t), Construct: "a big-endian target"})
		}
		p.layout.read(p.next().text)
	case among(t.text, "target source_filename attributes module uselistorder") || strings.HasPrefix(t.text, "$"):
		p.restOfLine()
	default:
		p.failAt(t, "expected a definition or declaration of LLVM IR")
	}
}

// restOfLine passes attributes and returns the metadata attached among them.
func (p *parser) restOfLine() (attached attachments) {
	for !p.token.first && !p.atEnd() && !p.is("}") {
		p.attribute(&attached)
	}
	return attached
}

type attachments struct {
	debug           *node
	section         string
	instrumentation bool
	mayBeAbsent     bool
}

func (p *parser) attribute(attached *attachments) {
	switch t := p.token; {
	case t.kind == metaToken && t.text == "dbg":
		p.next()
		attached.debug = p.metadata()
	case p.accept("section"):
		attached.section = p.next().text
	case p.accept("extern_weak"):
		attached.mayBeAbsent = true
	case t.kind == metaToken && t.text == "nosanitize":
		attached.instrumentation = true
		fallthrough
	default:
		p.skip()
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
	for !p.atEnd() && !among(p.token.text, "global constant alias ifunc") {
		g.MayBeAbsent = g.MayBeAbsent || p.is("extern_weak")
		external = external || p.is("external") || g.MayBeAbsent
		p.skip()
	}
	keyword := p.next()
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
		p.restOfLine()
		return
	case !external:
		g.Initializer = new(p.value(g.Type))
	}
	p.module.Globals = append(p.module.Globals, g)
	attached := p.restOfLine()
	g.Section = attached.section
	p.debug.later(func() { g.Source = p.debug.variable(p.debug.field(attached.debug, "var")) })
}

// skipToType passes linkage, calling conventions and attributes, and returns the flags among them.
func (p *parser) skipToType() (flags Flags) {
	for !p.atEnd() && !p.atType() {
		flags |= p.flag()
	}
	return flags
}

func (p *parser) flag() (flag Flags) {
	switch {
	case p.is("nsw"):
		flag = NoSignedWrap
	case p.is("exact"):
		flag = Exact
	case p.is("volatile"):
		flag = Volatile
	}
	p.skip()
	return flag
}

func (p *parser) function(keyword token) {
	var attached attachments
	for !p.atEnd() && !p.atType() {
		p.attribute(&attached)
	}
	f := &Function{Result: p.parseType(), Position: p.position(keyword)}
	if p.token.kind != globalToken {
		p.expected("the function's name")
	}
	g := p.define(p.next())
	g.Function, g.Constant, g.Type, f.Name, f.SourceName = f, true, p.voidType(), g.Name, g.Name
	g.MayBeAbsent = attached.mayBeAbsent
	p.module.Globals = append(p.module.Globals, g)
	p.body = &body{function: f, registers: map[string]*Instruction{}, blocks: map[string]*Block{}}
	defer func() { p.body = nil }()
	p.expect("(")
	p.list(")", p.parameter)
	if keyword.text == "declare" {
		p.restOfLine()
	} else {
		for !p.atEnd() && !p.accept("{") {
			p.attribute(&attached)
		}
		p.blocks()
	}
	p.debug.later(func() { p.debug.describe(f, attached.debug) })
}

func (p *parser) parameter() {
	if p.accept("...") {
		return
	}
	parameter := Instruction{Opcode: "parameter", Type: p.parseType(), Position: p.body.function.Position}
	name := token{}
	for !p.atEnd() && !p.is(",") && !p.is(")") {
		switch {
		case p.token.kind == localToken:
			name = p.next()
		case p.accept("nonnull"):
			parameter.Flags |= NotNull
		case p.accept("byval"):
			p.expect("(")
			parameter.Element = p.parseType()
			p.expect(")")
		default:
			p.skip()
		}
	}
	if name.kind != localToken {
		name = token{text: strconv.Itoa(p.body.unnamed)}
	}
	p.body.function.Parameters = append(p.body.function.Parameters, p.defineRegister(name, parameter))
}
