// This file reads S-expressions, after section 3.1 of the SMT-LIB 2.6 standard. It is more
// lenient than the standard, because benchmark files are.

package smtlib

import (
	"fmt"
	"strings"
)

// A NodeKind tells a list from the kinds of atom.
type NodeKind uint8

// The kinds of node.
const (
	List    NodeKind = iota
	Symbol           // any atom of no other kind, and whatever stands between bars
	Numeral          // digits, perhaps after a minus sign
	Decimal          // a numeral, a point and more digits
	String           // between double quotes
	Keyword          // begins with a colon, which Text includes
)

// A Node is an S-expression.
type Node struct {
	Kind   NodeKind
	Text   string // of an atom, without its bars or quotes
	Items  []Node // of a list
	Offset int    // of the node's first byte in the text
}

// A SyntaxError says where and why a text cannot be read.
type SyntaxError struct {
	Offset  int // in bytes
	Message string
}

func (e *SyntaxError) Error() string { return fmt.Sprintf("at byte %d: %s", e.Offset, e.Message) }

// maxNesting keeps the recursion of those who walk the nodes within Go's stack.
const maxNesting = 100_000

// Parse reads all the S-expressions in the text. Any error is a [*SyntaxError].
func Parse(text string) ([]Node, error) {
	var (
		pending []Node // the open lists, each followed by its items so far
		open    []int  // where in pending the open lists are
		spare   []Node // lists are cut from blocks, to spare an allocation for each
	)
	for i := 0; i < len(text); {
		switch text[i] {
		case ' ', '\t', '\n', '\r', '\f', '\v':
			i++
		case ';':
			for i < len(text) && text[i] != '\n' && text[i] != '\r' {
				i++
			}
		case '(':
			if len(open) == maxNesting {
				return nil, &SyntaxError{i, fmt.Sprintf("parentheses are nested more than %d deep", maxNesting)}
			}
			open = append(open, len(pending))
			pending = append(pending, Node{Offset: i})
			i++
		case ')':
			if len(open) == 0 {
				return nil, &SyntaxError{i, `this ")" closes nothing`}
			}
			list := open[len(open)-1]
			items := pending[list+1:]
			if len(spare) < len(items) {
				spare = make([]Node, max(len(items), min(len(text)/8, 4096)))
			}
			n := copy(spare, items)
			pending[list].Items, spare = spare[:n:n], spare[n:]
			pending, open = pending[:list+1], open[:len(open)-1]
			i++
		default:
			atom, end, err := scanAtom(text, i)
			if err != nil {
				return nil, err
			}
			pending, i = append(pending, atom), end
		}
	}
	if len(open) > 0 {
		return nil, &SyntaxError{pending[open[len(open)-1]].Offset, `this "(" is never closed`}
	}
	return pending, nil
}

func scanAtom(text string, start int) (atom Node, end int, err error) {
	switch text[start] {
	case '|':
		name, _, closed := strings.Cut(text[start+1:], "|")
		if !closed {
			return Node{}, 0, &SyntaxError{start, `this "|" is never closed`}
		}
		return Node{Kind: Symbol, Text: name, Offset: start}, start + len(name) + 2, nil
	case '"':
		return scanString(text, start)
	}
	for end = start; end < len(text) && !endsAtom(text[end]); {
		end++
	}
	if end == start {
		return Node{}, 0, &SyntaxError{start, fmt.Sprintf("unexpected control character %q", text[start])}
	}
	return Node{Kind: classify(text[start:end]), Text: text[start:end], Offset: start}, end, nil
}

func endsAtom(c byte) bool {
	return c <= ' ' || c == '(' || c == ')' || c == ';' || c == '"' || c == '|' || c == 0x7f
}

func scanString(text string, start int) (atom Node, end int, err error) {
	for end = start + 1; end < len(text); end++ {
		if text[end] != '"' {
			continue
		}
		if !strings.HasPrefix(text[end:], `""`) {
			return Node{Kind: String, Text: strings.ReplaceAll(text[start+1:end], `""`, `"`), Offset: start}, end + 1, nil
		}
		end++
	}
	return Node{}, 0, &SyntaxError{start, "this string is never closed"}
}

func classify(atom string) NodeKind {
	switch c := atom[0]; {
	case c == ':':
		return Keyword
	case c != '-' && (c < '0' || c > '9'):
		return Symbol
	}
	whole, fraction, point := strings.Cut(strings.TrimPrefix(atom, "-"), ".")
	switch {
	case !isDigits(whole):
		return Symbol
	case !point:
		return Numeral
	case isDigits(fraction):
		return Decimal
	}
	return Symbol
}

func isDigits(text string) bool {
	for i := range len(text) {
		if text[i] < '0' || text[i] > '9' {
			return false
		}
	}
	return text != ""
}

func (n Node) isSymbol(name string) bool { return n.Kind == Symbol && n.Text == name }

// applies reports whether n is a list of the operator and that many operands.
func (n Node) applies(operator string, operands int) bool {
	return len(n.Items) == operands+1 && n.Items[0].isSymbol(operator)
}

func (n Node) errorf(format string, arguments ...any) error {
	return &SyntaxError{n.Offset, fmt.Sprintf(format, arguments...)}
}
