// This file reads operands and constants.

package llvm

import (
	"math/big"
	"strings"

	"github.com/t2verify/t2verify/logic"
)

const (
	constantWords     = "true false null zeroinitializer undef poison none c asm blockaddress dso_local_equivalent no_cfi splat"
	expressionOpcodes = binaryOpcodes + " " + castOpcodes + " getelementptr icmp fcmp select"
)

func (p *parser) typedValue() Value {
	if p.accept("metadata") {
		if p.atType() {
			defer p.nest()()
			p.typedValue()
		} else {
			p.metadata()
		}
		return Value{Type: p.voidType()}
	}
	t := p.parseType()
	for p.token.kind == wordToken && !p.atConstantWord() { // an argument's attributes
		if attribute := p.next(); p.is("(") || attribute.text == "align" {
			p.skip()
		}
	}
	return p.value(t)
}

func (p *parser) atConstantWord() bool {
	text := p.token.text
	return strings.IndexByte("-0123456789", text[0]) >= 0 || among(text, constantWords) || among(text, expressionOpcodes)
}

func (p *parser) value(t *Type) Value {
	defer p.nest()()
	v := Value{Type: t}
	switch start := p.token; {
	case start.kind == localToken && p.body != nil && p.depth == 1:
		p.body.uses = append(p.body.uses, use{start, t})
		v.Kind, v.Instruction = Register, p.register(p.next().text)
	case start.kind == globalToken:
		v.Kind, v.global = Symbol, p.global(p.next())
	case start.kind == markToken && p.atType():
		v.Kind, v.Elements = Aggregate, p.aggregate()
	case start.kind == wordToken && p.atConstantWord():
		p.constant(&v)
	default:
		p.expected("a value")
	}
	return v
}

func (p *parser) aggregate() (elements []Value) {
	element := func() { elements = append(elements, p.typedValue()) }
	switch opening := p.next().text; {
	case opening == "[":
		p.list("]", element)
	case opening == "{":
		p.list("}", element)
	case p.accept("{"):
		p.list("}", element)
		p.expect(">")
	default:
		p.list(">", element)
	}
	return elements
}

func (p *parser) constant(v *Value) {
	switch word := p.next(); word.text {
	case "false", "null", "zeroinitializer":
		v.Kind = Number
	case "true":
		v.Kind, v.Int = Number, logic.NewInt(-1)
	case "c":
		v.Kind, v.Bytes = Text, p.next().text
	case "asm":
		for v.Kind = Assembly; !p.atEnd() && !p.is("("); {
			p.next()
		}
	case "blockaddress", "splat":
		p.skip()
	case "dso_local_equivalent", "no_cfi":
		*v = p.value(v.Type)
	case "undef", "poison", "none":
	default:
		if among(word.text, expressionOpcodes) {
			v.Kind, v.Instruction = Expression, p.expression(word, v.Type)
		} else if v.Type.Kind == Integer {
			v.Kind, v.Int = Number, p.integer(word, v.Type.Bits)
		}
	}
}

func (p *parser) integer(word token, bits int) logic.Int {
	n, ok := logic.ParseInt(word.text[:min(len(word.text), maxBits)])
	if !ok || len(word.text) > maxBits {
		p.failAt(word, "expected an integer")
	}
	half := logic.IntFromBig(new(big.Int).Lsh(big.NewInt(1), uint(bits-1)))
	return n.Add(half).Mod(half.Add(half)).Sub(half)
}

func (p *parser) expression(opcode token, t *Type) *Instruction {
	i := &Instruction{Opcode: opcode.text}
	if p.is("(") && (i.Opcode == "icmp" || i.Opcode == "fcmp") {
		p.expected("a predicate")
	}
	for p.token.kind == wordToken {
		if i.Predicate = p.token.text; p.accept("inrange") {
			p.skip()
		} else {
			i.Flags |= p.flag()
		}
	}
	p.expect("(")
	p.operands(i)
	p.expect(")")
	if t.IsScalar() && i.Type != t {
		p.failAt(opcode, "the expression is used with another type than it has")
	}
	return i
}
