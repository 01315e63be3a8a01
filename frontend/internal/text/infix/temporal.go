// This file adds the temporal operators, in T2's spelling and the textbook's. They are no reserved
// words: a word is an operator only where a formula may begin, and only if an operand follows.

package infix

import (
	"context"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/frontend/internal/text/syntax"
	"github.com/t2verify/t2verify/logic"
)

// Temporal is what the parser must know to read a property.
type Temporal struct {
	// Kind decides how tightly U and W bind. CTL has them only directly under a quantifier, so
	// A[p && q U r] can only mean A[(p && q) U r]. In the other logics they bind tighter than "&&".
	Kind logic.PropertyKind
	// Variables are the program's. They settle the few cases in which a word could be either.
	Variables map[string]logic.Var
}

// NewTemporalParser returns a parser for the text of a property.
func NewTemporalParser(file *source.File, temporal Temporal) *Parser {
	p := &Parser{ctx: context.Background(), file: file, temporal: &temporal}
	p.Advance()
	return p
}

func (p *Parser) isVariable(name string) bool {
	_, found := p.temporal.Variables[name]
	return found
}

// isOperators reports whether word is a run of prefix operators, such as AG, GF or EU.
func isOperators(word string) bool {
	rest := strings.TrimLeft(word, "AEXFG")
	return word != "" && (rest == "" || rest == "U" || rest == "W")
}

func isUntil(t Token) bool { return t.Kind == Word && (t.Text == "U" || t.Text == "W") }

func temporalOp(letter byte) syntax.Op {
	return syntax.AllPaths + syntax.Op(strings.IndexByte("AEXFGUW", letter))
}

// endsOperator reports whether the "!" at text[i] is a negation, as in "AG!p", and no part of a name.
func (p *Parser) endsOperator(text string, i int) bool {
	if !isOperators(text[:i]) {
		return false
	}
	for name := range p.temporal.Variables {
		if len(name) > i && strings.HasPrefix(text, name) {
			return false
		}
	}
	return true
}

func (p *Parser) untilOperator() (syntax.Op, level, bool) {
	if !isUntil(p.Token) {
		return 0, 0, false
	}
	if p.temporal.Kind == logic.CTL {
		return temporalOp(p.Token.Text[0]), looseUntilLevel, true
	}
	return temporalOp(p.Token.Text[0]), untilLevel, true
}

// temporalOperand reads an operand that only properties have, or returns nil.
func (p *Parser) temporalOperand(lowest level) *syntax.Node {
	token, next := p.Token, p.Peek()
	call := token.Kind == Word && next.Is("(")
	switch {
	case token.Kind == String:
		p.Advance()
		return &syntax.Node{Op: syntax.Name, Offset: token.Offset, Name: token.Text}
	case call && token.Text == "at":
		return p.location()
	case call && token.Text == "div":
		p.Advance()
		return syntax.New(syntax.Div, token.Offset, p.Pair()...)
	case call && token.Text == "mod":
		p.Advance()
		return syntax.New(syntax.Mod, token.Offset, p.Pair()...)
	case token.Is("[") && next.Kind == Word && isOperators(next.Text) && p.scan(next.End).Is("]"):
		p.Advance()
		p.Advance()
		p.Advance()
		return p.prefix(next)
	case token.Is("["):
		return p.group("]")
	case token.Kind == Word && isOperators(token.Text) && (call || lowest <= comparisonLevel && p.takesOperand(token, next)):
		return p.prefix(p.Advance())
	}
	return nil
}

func beginsOperand(t Token) bool {
	return t.Kind == Word || t.Kind == Number || t.Kind == String || t.Is("(") || t.Is("[") || t.Is("!") || t.Is("-") || t.Is("+")
}

// takesOperand tells "F - x > 0" and "A U p", where F and A are variables, from their other readings.
func (p *Parser) takesOperand(word, next Token) bool {
	switch {
	case !beginsOperand(next):
		return false
	case !p.isVariable(word.Text):
		// "X + 1 > 0" names a variable that the program lacks, which must not pass for X(+1 > 0).
		leansRight := word.End < next.Offset && p.scan(next.End).Offset == next.End
		return len(word.Text) > 1 || leansRight || !next.Is("-") && !next.Is("+")
	case next.Is("-"), next.Is("+"), isUntil(word):
		return false
	case isUntil(next):
		after := p.scan(next.End)
		return !beginsOperand(after) || after.Is("-") || after.Is("+") || p.beginsPair(after)
	}
	return true
}

// beginsPair reports whether "(p),(q)" or "(p, q)" begins at the token.
func (p *Parser) beginsPair(t Token) bool {
	if !t.Is("(") {
		return false
	}
	for depth := 1; depth > 0; {
		switch t = p.scan(t.End); {
		case t.Kind == End, t.Kind == Illegal:
			return false
		case t.Is("("):
			depth++
		case t.Is(")"):
			depth--
		case t.Is(",") && depth == 1:
			return true
		}
	}
	return p.scan(t.End).Is(",")
}

// prefix reads the operands of a run of operators.
func (p *Parser) prefix(word Token) *syntax.Node {
	defer func(depth int) { p.depth = depth }(p.depth)
	for range len(word.Text) - 1 {
		p.descend()
	}
	var args []*syntax.Node
	if temporalOp(word.Text[len(word.Text)-1]) >= syntax.Until {
		args = p.Pair()
	} else {
		args = []*syntax.Node{p.climb(comparisonLevel)}
	}
	for i, letter := range slices.Backward([]byte(word.Text)) {
		n := syntax.New(temporalOp(letter), word.Offset+i, args...)
		n.Grouped = len(args) == 2
		args = []*syntax.Node{n}
	}
	return args[0]
}

// Pair reads "(p, q)" or T2's "(p),(q)".
func (p *Parser) Pair() []*syntax.Node {
	p.Expect("(", "before a pair of operands")
	first := p.Expression()
	first.Grouped = true
	if p.Accept(",") {
		second := p.Expression()
		p.Expect(")", "after the second operand")
		return []*syntax.Node{first, second}
	}
	p.Expect(")", "or \",\" after the first operand")
	p.Expect(",", "and a second operand")
	return []*syntax.Node{first, p.climb(comparisonLevel)}
}

// location reads at(name). The name is all that stands between the brackets, since each format has
// its own characters in the names of locations.
func (p *Parser) location() *syntax.Node {
	opening := p.Peek()
	n := &syntax.Node{Op: syntax.At, Offset: p.scan(opening.End).Offset}
	if quoted := p.scan(opening.End); quoted.Kind == String {
		n.Name, p.Token = quoted.Text, quoted
	} else {
		end := opening.End
		for depth := 1; end < len(p.file.Text); end++ {
			if c := p.file.Text[end]; c == '(' {
				depth++
			} else if c == ')' {
				if depth--; depth == 0 {
					break
				}
			}
		}
		n.Name, p.Token.End = strings.TrimSpace(p.file.Text[opening.End:end]), end
	}
	p.Advance()
	p.Expect(")", "after the location")
	return n
}
