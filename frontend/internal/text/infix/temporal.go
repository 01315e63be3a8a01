// This file adds the temporal operators, in the spellings of T2, the textbook, Ultimate and FuncTion. They
// are no reserved words: a word is an operator only where a formula may begin, and only if an operand follows.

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
	// Names are the program's for its values, in rising order. They settle the few cases in which a word
	// could be either.
	Names []string
}

// NewTemporalParser returns a parser for the text of a property.
func NewTemporalParser(file *source.File, temporal Temporal) *Parser {
	p := &Parser{ctx: context.Background(), file: file, temporal: &temporal}
	p.Advance()
	return p
}

func (p *Parser) isVariable(name string) bool {
	_, found := slices.BinarySearch(p.temporal.Names, name)
	return found
}

// isOperators reports whether word is a run of prefix operators, such as AG, GF or EU.
func isOperators(word string) bool {
	rest := strings.TrimLeft(word, "AEXFG")
	return word != "" && (rest == "" || rest == "U" || rest == "W")
}

// until returns the infix temporal operator that the token can be.
func until(t Token) (op syntax.Op, is bool) {
	switch t.Text {
	case "U":
		op = syntax.Until
	case "W", "WU":
		op = syntax.WeakUntil
	case "R":
		op = syntax.Release
	}
	return op, t.Kind == Word && op > syntax.At
}

// isUntil takes R and WU for variables where the program has them.
func (p *Parser) isUntil(t Token) bool {
	_, is := until(t)
	return is && (isOperators(t.Text) || !p.isVariable(t.Text))
}

func temporalOp(letter byte) syntax.Op {
	return syntax.AllPaths + syntax.Op(strings.IndexByte("AEXFGUW", letter))
}

// endsOperator reports whether the "!" at text[i] is a negation, as in "AG!p", and no part of a name.
func (p *Parser) endsOperator(text string, i int) bool {
	if !isOperators(text[:i]) {
		return false
	}
	for _, name := range p.temporal.Names {
		if len(name) > i && strings.HasPrefix(text, name) {
			return false
		}
	}
	return true
}

func (p *Parser) untilOperator() (syntax.Op, level, bool) {
	op, is := until(p.Token)
	if p.temporal.Kind == logic.CTL {
		return op, looseUntilLevel, is
	}
	return op, untilLevel, is
}

// propertyOperand reads an operand that only properties have, or returns nil.
func (p *Parser) propertyOperand(lowest level) *syntax.Node {
	if n := p.access(); n != nil {
		return n
	}
	if p.inC {
		return p.cOperand()
	}
	return p.temporalOperand(lowest)
}

func (p *Parser) temporalOperand(lowest level) *syntax.Node {
	token, next := p.Token, p.Peek()
	call := token.Kind == Word && next.Is("(")
	switch {
	case token.Kind == String:
		p.Advance()
		return &syntax.Node{Op: syntax.Name, Offset: token.Offset, Name: token.Text}
	case call && token.Text == "at":
		return p.location()
	case call && token.Text == "AP":
		return p.condition()
	case p.Accept("[]"):
		return syntax.New(syntax.Globally, token.Offset, p.climb(comparisonLevel))
	case p.Accept("<>"):
		return syntax.New(syntax.Finally, token.Offset, p.climb(comparisonLevel))
	case token.Kind == Word && next.Is("{"):
		return p.braced()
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
	return t.Kind == Word || t.Kind == Number || t.Kind == String || t.Is("(") || t.Is("[") || t.Is("[]") || t.Is("<>") ||
		t.Is("!") || t.Is("-") || t.Is("+")
}

// takesOperand tells "F - x > 0" and "A U p", where F and A are variables, from their other readings.
func (p *Parser) takesOperand(word, next Token) bool {
	switch {
	case next.Is("*"):
		return !p.isVariable(word.Text) && p.isVariable("*"+p.scan(next.End).Text)
	case !beginsOperand(next):
		return false
	case !p.isVariable(word.Text):
		// "X + 1 > 0" names a variable that the program lacks, which must not pass for X(+1 > 0).
		leansRight := word.End < next.Offset && p.scan(next.End).Offset == next.End
		return len(word.Text) > 1 || leansRight || !next.Is("-") && !next.Is("+")
	case next.Is("-"), next.Is("+"), p.isUntil(word):
		return false
	case p.isUntil(next):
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
	return applyOperators(word, args)
}

func applyOperators(word Token, args []*syntax.Node) *syntax.Node {
	for i, letter := range slices.Backward([]byte(word.Text)) {
		n := syntax.New(temporalOp(letter), word.Offset+i, args...)
		n.Grouped = len(args) == 2
		args = []*syntax.Node{n}
	}
	return args[0]
}

// braced reads FuncTion's AG{p}, AU{p}{q}, AND{p}{q}, OR{p}{q} and NOT{p}.
func (p *Parser) braced() *syntax.Node {
	defer func(depth int) { p.depth = depth }(p.depth)
	word := p.Advance()
	op, isConnective := map[string]syntax.Op{"AND": syntax.And, "OR": syntax.Or, "NOT": syntax.Not}[word.Text]
	if !isConnective && !isOperators(word.Text) {
		p.Failf(word.Offset, "%s is no operator; before a brace come AND, OR, NOT and temporal ones such as AG", source.Quote(word.Text))
		return syntax.New(syntax.And, word.Offset)
	}
	for range len(word.Text) - 1 {
		p.descend()
	}
	args := []*syntax.Node{p.group("}")}
	if op == syntax.And || op == syntax.Or || strings.ContainsAny(word.Text, "UW") {
		if !p.Token.Is("{") {
			p.Expected(`"{" and a second operand`)
		}
		args = append(args, p.group("}"))
	}
	n := syntax.New(op, word.Offset, args...)
	if !isConnective {
		n = applyOperators(word, args)
	}
	n.Grouped = true
	return n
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
