// This file splits IR into tokens.

package llvm

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/logic"
)

type tokenKind uint8

const (
	endToken    tokenKind = iota
	wordToken             // a keyword or a number
	markToken             // punctuation
	stringToken           // without quotes and escapes
	localToken            // %name
	globalToken           // @name
	metaToken             // !name
	labelToken            // name:
)

type token struct {
	kind         tokenKind
	text         string
	line, column int
	first        bool // on its line
}

// A lexer holds one token of look-ahead. After the first error it yields only the end token, so
// that the parser's loops end without testing for errors.
type lexer struct {
	file, text      string
	offset          int
	line, lineStart int
	token           token
	err             error
}

func isNameByte(c byte) bool {
	return c >= 'a' && c <= 'z' || c >= 'A' && c <= 'Z' || c >= '0' && c <= '9' || strings.IndexByte(`_.$-+#\`, c) >= 0
}

func (l *lexer) stop(err error) {
	if l.err == nil {
		l.err = err
	}
	l.offset, l.token = len(l.text), token{first: true}
}

func (l *lexer) failAt(t token, format string, args ...any) {
	if l.err != nil {
		return
	}
	rest := l.text
	for range t.line - 1 {
		_, rest, _ = strings.Cut(rest, "\n")
	}
	line, _, _ := strings.Cut(rest, "\n")
	l.stop(&source.Error{Position: l.position(t), Message: fmt.Sprintf(format, args...), Line: line})
}

func (l *lexer) position(t token) logic.Position {
	return logic.Position{File: l.file, Line: t.line, Column: t.column}
}

func (l *lexer) expected(what string) { l.failAt(l.token, "expected %s", what) }

// next returns the current token and reads another.
func (l *lexer) next() token {
	previous := l.token
	l.skipSpace()
	t := token{line: l.line, column: l.offset - l.lineStart + 1, first: l.line != previous.line}
	if l.offset < len(l.text) {
		t.kind, t.text = l.scan(t)
	}
	if l.err == nil {
		l.token = t
	}
	return previous
}

func (l *lexer) skipSpace() {
	for inComment := false; l.offset < len(l.text); l.offset++ {
		switch c := l.text[l.offset]; {
		case c == '\n':
			l.line, l.lineStart, inComment = l.line+1, l.offset+1, false
		case c == ';':
			inComment = true
		case !inComment && c != ' ' && c != '\t' && c != '\r':
			return
		}
	}
}

func (l *lexer) scan(at token) (tokenKind, string) {
	c := l.text[l.offset]
	if sigil := strings.IndexByte("%@!", c); sigil >= 0 {
		l.offset++
		return localToken + tokenKind(sigil), l.name(at)
	}
	if c != '"' && !isNameByte(c) {
		_, size := utf8.DecodeRuneInString(l.text[l.offset:])
		l.offset += size
		return markToken, l.text[l.offset-size : l.offset]
	}
	text := l.name(at)
	switch {
	case strings.HasPrefix(l.text[l.offset:], ":"):
		l.offset++
		return labelToken, text
	case c == '"':
		return stringToken, text
	}
	return wordToken, text
}

func (l *lexer) name(at token) string {
	rest := l.text[l.offset:]
	if strings.HasPrefix(rest, `"`) {
		end := strings.IndexAny(rest[1:], "\"\n") + 1
		if end == 0 || rest[end] != '"' {
			l.failAt(at, "the string does not end on its line")
			return ""
		}
		l.offset += end + 1
		return unescape(rest[1:end])
	}
	end := 0
	for end < len(rest) && isNameByte(rest[end]) {
		end++
	}
	l.offset += end
	return rest[:end]
}

func unescape(text string) string {
	if !strings.Contains(text, `\`) {
		return text
	}
	var bytes []byte
	for i := 0; i < len(text); i++ {
		c := text[i]
		if strings.HasPrefix(text[i:], `\\`) {
			i++
		} else if c == '\\' && i+2 < len(text) {
			if n, err := strconv.ParseUint(text[i+1:i+3], 16, 8); err == nil {
				c, i = byte(n), i+2
			}
		}
		bytes = append(bytes, c)
	}
	return string(bytes)
}

func (l *lexer) is(text string) bool {
	return (l.token.kind == wordToken || l.token.kind == markToken) && l.token.text == text
}

func (l *lexer) accept(text string) bool {
	found := l.is(text)
	if found {
		l.next()
	}
	return found
}

func (l *lexer) expect(text string) {
	if !l.accept(text) {
		l.expected(strconv.Quote(text))
	}
}

// peek returns the token after the current one.
func (l *lexer) peek() token {
	ahead := *l
	ahead.next()
	return ahead.token
}

func (l *lexer) atEnd() bool { return l.token.kind == endToken }

// skip passes one token, or a whole bracketed group.
func (l *lexer) skip() {
	for depth := 0; !l.atEnd(); {
		if t := l.next(); t.kind == markToken && strings.Contains("([{<", t.text) {
			depth++
		} else if t.kind == markToken && strings.Contains(")]}>", t.text) {
			depth--
		}
		if depth <= 0 {
			return
		}
	}
}

// list calls item for each item of a comma-separated list, and passes the closing mark.
func (l *lexer) list(closing string, item func()) {
	for more := !l.is(closing); more; more = l.accept(",") {
		item()
	}
	l.expect(closing)
}

// count reads a number of things or bits.
func (l *lexer) count() int64 {
	n, err := strconv.ParseInt(l.token.text, 10, 64)
	if err != nil || n < 0 {
		l.expected("a number")
		return 0
	}
	l.next()
	return n
}
