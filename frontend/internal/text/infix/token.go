// Package infix reads the C-like expressions of .t2 files, and the temporal formulas built on them.
package infix

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Kind is a class of tokens.
type Kind uint8

// The kinds of token.
const (
	End     Kind = iota
	Word         // a name or a keyword
	Number       // begins with a digit
	String       // between double quotes, which Text lacks
	Symbol       // an operator or a bracket, in its usual ASCII spelling
	Illegal      // Text says why
)

// A Token is the text between two offsets.
type Token struct {
	Kind        Kind
	Text        string
	Offset, End int
}

// Is reports whether t is the symbol.
func (t Token) Is(symbol string) bool { return t.Kind == Symbol && t.Text == symbol }

// symbols maps spellings to the usual ones. Longer spellings come before their prefixes.
var symbols = [...][2]string{
	{"(", "("}, {")", ")"}, {";", ";"}, {":=", ":="}, {":", ":"}, {",", ","},
	{"<>", "<>"}, {"[]", "[]"}, {"<->", "<->"}, {"<=>", "<->"}, {"<=", "<="}, {">=", ">="}, {"<", "<"}, {">", ">"},
	{"==>", "->"}, {"==", "=="}, {"=>", "->"}, {"->", "->"}, {"=", "=="}, {"!=", "!="}, {"!", "!"},
	{"&&", "&&"}, {"||", "||"}, {"+", "+"}, {"-", "-"}, {"*", "*"}, {"/", "/"}, {"%", "%"},
	{"[", "["}, {"]", "]"}, {"?", "?"}, {"{", "{"}, {"}", "}"}, {"□", "[]"}, {"◇", "<>"}, {"◊", "<>"},
	{"≤", "<="}, {"⩽", "<="}, {"≥", ">="}, {"⩾", ">="}, {"≠", "!="}, {"∧", "&&"}, {"∨", "||"}, {"¬", "!"},
	{"→", "->"}, {"⇒", "->"}, {"⟹", "->"}, {"↔", "<->"}, {"⇔", "<->"},
	{"−", "-"}, {"–", "-"}, {"×", "*"}, {"·", "*"}, {"≔", ":="},
}

// scan returns the first token at or after the offset.
func (p *Parser) scan(offset int) Token {
	text := p.file.Text
	offset, closed := p.skipSpace(offset)
	rest := text[offset:]
	token := func(kind Kind, spelling string, length int) Token {
		return Token{kind, spelling, offset, offset + length}
	}
	if !closed {
		return token(Illegal, `this comment has no closing "*/"`, len(rest))
	}
	if rest == "" {
		return token(End, "", 0)
	}
	first, size := utf8.DecodeRuneInString(rest)
	switch {
	case '0' <= first && first <= '9':
		length := p.nameLength(rest)
		return token(Number, rest[:length], length)
	case first == '_' || first == '$' || first == '.' || unicode.IsLetter(first):
		length := p.nameLength(rest)
		return token(Word, rest[:length], length)
	case first == '"' || first == '“':
		length := strings.IndexAny(rest[size:], "\"”\n")
		if length < 0 || rest[size+length] == '\n' {
			return token(Illegal, "this string has no closing quote", size)
		}
		_, closing := utf8.DecodeRuneInString(rest[size+length:])
		return token(String, rest[size:size+length], size+length+closing)
	}
	if p.inC && first == '\'' {
		if _, _, after, err := strconv.UnquoteChar(rest[1:], '\''); err == nil && strings.HasPrefix(after, "'") {
			return token(Number, rest[:len(rest)-len(after)+1], len(rest)-len(after)+1)
		} else if strings.HasPrefix(rest, `'\0'`) {
			return token(Number, "0", len(`'\0'`))
		}
	}
	for _, s := range &symbols {
		if s[0][0] == rest[0] && strings.HasPrefix(rest, s[0]) {
			return token(Symbol, s[1], len(s[0]))
		}
	}
	message := "unexpected character " + quoteRune(first)
	if first == '&' || first == '|' {
		message += `; write "` + rest[:1] + rest[:1] + `"`
	}
	return token(Illegal, message, size)
}

// skipSpace passes spaces and comments. It stops at a comment that is not closed.
func (p *Parser) skipSpace(offset int) (end int, closed bool) {
	text := p.file.Text
	for offset < len(text) {
		switch rest := text[offset:]; {
		case rest[0] == ' ' || '\t' <= rest[0] && rest[0] <= '\r':
			offset++
		case p.temporal != nil: // a comment would silently cut off "x // 2 > 0"
			return offset, true
		case rest[0] == '#' || strings.HasPrefix(rest, "//"):
			comment, _, _ := strings.Cut(rest, "\n")
			offset += len(comment)
		case strings.HasPrefix(rest, "/*"):
			comment, _, found := strings.Cut(rest[2:], "*/")
			if !found {
				return offset, false
			}
			offset += len(comment) + len("/**/")
		default:
			return offset, true
		}
	}
	return offset, true
}

// nameLength measures the name at the start of text. Formulas speak of programs in every format,
// so their names may hold more, as in f::x and x^0.
func (p *Parser) nameLength(text string) int {
	for i, r := range text {
		switch {
		case unicode.IsLetter(r), unicode.IsDigit(r), r == '_', r == '.', r == '$', r == '\'':
		case r == '!':
			// "x!=y" compares x, and "x!==y" compares "x!".
			if strings.HasPrefix(text[i:], "!=") && !strings.HasPrefix(text[i:], "!==") {
				return i
			}
			if p.inC || p.temporal != nil && p.endsOperator(text, i) {
				return i
			}
		case p.temporal == nil:
			return i
		case r == '^', r == '@', r == '#':
		case r == ':' && (strings.HasPrefix(text[i:], "::") || text[i-1] == ':'):
		default:
			return i
		}
	}
	return len(text)
}
