// This file reads operands and constants.

package llvm

import (
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/logic"
)

func isExpressionOpcode(word string) bool {
	return isBinary(word) || isCast(word) || among(word, "getelementptr", "icmp", "fcmp", "select")
}

func (p *parser) typedValue() Value {
	v, _ := p.argument()
	return v
}

func (p *parser) argument() (v Value, attributes Attributes) {
	if p.accept("metadata") {
		if p.atType() {
			defer p.nest()()
			p.typedValue()
		} else {
			p.metadata()
		}
		return Value{Type: p.voidType()}, nil
	}
	t := p.parseType()
	for p.token.kind == wordToken && !p.atConstantWord() || p.token.kind == stringToken {
		attributes = append(attributes, p.attribute())
	}
	return p.value(t), attributes
}

func (p *parser) atConstantWord() bool {
	text := p.opcode(p.token)
	return strings.IndexByte("-0123456789", text[0]) >= 0 || isExpressionOpcode(text) ||
		among(text, "true", "false", "null", "zeroinitializer", "undef", "poison", "none", "c", "asm", "blockaddress", "dso_local_equivalent", "no_cfi", "splat")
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
			if t := p.next(); t.kind == stringToken && p.dialect == Current {
				v.Elements = append(v.Elements, Value{Kind: Text, Type: p.voidType(), Bytes: t.text})
			}
		}
	case "blockaddress":
		p.skip()
	case "splat":
		p.expect("(")
		v.Kind, v.Elements = Aggregate, slices.Repeat([]Value{p.typedValue()}, int(min(v.Type.Count, maxLanes)))
		p.expect(")")
		if v.Type.Count > maxLanes {
			p.failAt(word, "vectors of more than %d elements are beyond the limit", maxLanes)
		}
		p.forgetInVersion1(v)
	case "dso_local_equivalent", "no_cfi":
		*v = p.value(v.Type)
	case "undef":
		v.Kind = Undefined
		p.forgetInVersion1(v)
	case "poison":
		v.Kind = Poison
		p.forgetInVersion1(v)
	case "none":
	default:
		switch {
		case isExpressionOpcode(p.opcode(word)):
			v.Kind, v.Instruction = Expression, p.expression(word, v.Type)
		case v.Type.Kind == Integer:
			v.Kind, v.Int = Number, p.integer(word, v.Type.Bits)
		case v.Type.Kind == Float && p.dialect == Current:
			if bits, known := floatEncoding(word.text, v.Type.Bits); known {
				v.Kind, v.Int = Number, signed(logic.IntFromBig(bits), v.Type.Bits)
			}
		}
	}
}

func (p *parser) integer(word token, bits int) logic.Int {
	n, ok := logic.ParseInt(word.text[:min(len(word.text), maxBits)])
	if !ok || len(word.text) > maxBits {
		p.failAt(word, "expected an integer")
	}
	return signed(n, bits)
}

func signed(n logic.Int, bits int) logic.Int {
	if small, fits := n.Int64(); fits {
		unused := max(64-bits, 0)
		return logic.NewInt(small << unused >> unused)
	}
	half := logic.IntFromBig(new(big.Int).Lsh(big.NewInt(1), uint(bits-1)))
	return n.Add(half).Mod(half.Add(half)).Sub(half)
}

// floatEncoding gives the bits of a literal. Those of float and double are both written as doubles.
func floatEncoding(text string, width int) (*big.Int, bool) {
	digits, isHex := strings.CutPrefix(text, "0x")
	if isHex && digits != "" && strings.IndexByte("HRKLM", digits[0]) >= 0 {
		if digits = digits[1:]; width == 128 && len(digits) == 32 {
			digits = digits[16:] + digits[:16] // the low half comes first
		}
		return new(big.Int).SetString(digits, 16)
	}
	bits, err := strconv.ParseUint(digits, 16, 64)
	if !isHex {
		var number float64
		number, err = strconv.ParseFloat(text, 64)
		bits = math.Float64bits(number)
	}
	if number := math.Float64frombits(bits); width == 32 && math.IsNaN(number) {
		bits = bits>>63<<31 | 0xff<<23 | bits>>29&(1<<23-1) // a conversion would change a signalling NaN
	} else if width == 32 {
		bits = uint64(math.Float32bits(float32(number)))
	}
	return new(big.Int).SetUint64(bits), err == nil && (width == 32 || width == 64)
}

func (p *parser) expression(opcode token, t *Type) *Instruction {
	i := &Instruction{Opcode: p.opcode(opcode)}
	if p.is("(") && (i.Opcode == "icmp" || i.Opcode == "fcmp") {
		p.expected("a predicate")
	}
	for p.token.kind == wordToken {
		if p.accept("inrange") {
			p.skip()
		} else {
			p.modifier(i)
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
