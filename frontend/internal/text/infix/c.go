// This file adds what formulas take from C: accesses such as p->next and a[2], and conditions in AP(…).

package infix

import (
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/frontend/internal/text/syntax"
	"github.com/t2verify/t2verify/logic"
)

// condition reads AP(…), in which no word is an operator.
func (p *Parser) condition() *syntax.Node {
	p.inC = true
	p.Advance()
	p.Advance()
	n := p.Expression()
	// The token after the bracket is scanned as the bracket is consumed.
	p.inC, n.Grouped = false, true
	p.Expect(")", "after the condition")
	return n
}

// cOperand reads the operands that C reads in its own way, or returns nil.
func (p *Parser) cOperand() *syntax.Node {
	switch token := p.Token; {
	case p.Accept("!"):
		return syntax.New(syntax.Not, token.Offset, p.climb(signLevel))
	case token.Kind == Number:
		value, valid := cLiteral(token.Text)
		if !valid {
			p.Failf(token.Offset, "%s is not an integer constant of C", source.Quote(token.Text))
		}
		p.Advance()
		return syntax.Value(token.Offset, logic.Const(value))
	}
	return nil
}

func cLiteral(text string) (logic.Int, bool) {
	if text[0] == '\'' {
		// Whether a character above 127 is negative depends on the target.
		code, _, _, err := strconv.UnquoteChar(text[1:], '\'')
		return logic.NewInt(int64(code)), err == nil && code < 128
	}
	if len(text) > source.MaxDigits || strings.ContainsAny(text, "_oO") {
		return logic.Int{}, false
	}
	value, valid := new(big.Int).SetString(strings.TrimRight(text, "uUlL"), 0)
	return logic.IntFromBig(value), valid
}

// access reads a name with a star before it, or with members and indices after it, as one
// name. It returns nil if there is nothing of that kind.
func (p *Parser) access() *syntax.Node {
	first, last, stars := p.Token, p.Token, ""
	for ; last.Is("*") && len(stars) < mostStars; last = p.scan(last.End) {
		stars += "*"
	}
	if last.Kind != Word {
		return nil
	}
	name := last.Text
	for len(name) < longestAccess {
		selector, end := p.selector(name, last)
		if selector == "" {
			break
		}
		name, last = name+selector, end
	}
	if last == first {
		return nil
	}
	p.Token = last
	p.Advance()
	return &syntax.Node{Op: syntax.Name, Offset: first.Offset, Name: stars + name}
}

// These keep the work on one operand bounded.
const mostStars, longestAccess = 8, 1000

// selector returns the member or index that follows the token, which ends the name, and its last token.
func (p *Parser) selector(name string, last Token) (string, Token) {
	next := p.scan(last.End)
	after := p.scan(next.End)
	switch {
	case next.Kind == Word && last.Is("]") && next.Text[0] == '.':
		return next.Text, next
	case next.Is("[") && (after.Kind == Number || after.Kind == Word && p.hasPrefix(name+"[")) && p.scan(after.End).Is("]") && (!isOperators(name) || p.hasPrefix(name+"[")):
		return "[" + after.Text + "]", p.scan(after.End)
	case next.Is("[") && !isOperators(name) && p.hasPrefix(name+"["):
		p.Failf(after.Offset, "in a property, an index must be a number or a variable")
	case next.Is("->") && after.Kind == Word && p.file.Text[next.Offset:next.End] == "->":
		// Outside C the arrow also spells an implication, unless it clings to a pointer.
		if p.inC || next.Offset == last.End && after.Offset == next.End && p.hasPrefix(name+"->") {
			return "->" + after.Text, after
		}
	}
	return "", last
}

func (p *Parser) hasPrefix(prefix string) bool {
	i, _ := slices.BinarySearch(p.temporal.Names, prefix)
	return i < len(p.temporal.Names) && strings.HasPrefix(p.temporal.Names[i], prefix)
}
