// This file maps byte offsets to lines and columns, and states the limits on input.

package source

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/t2verify/t2verify/logic"
)

// The limits on input, all far above what real problems need.
const (
	MaxBytes   = 256 << 20 // of a file
	MaxNesting = 100_000   // of brackets and operators
	MaxTokens  = 2_000_000 // of one infix expression, whose tree takes far more memory than its text
	MaxDigits  = 100_000   // of a literal, since reading one takes quadratic time
)

// A File is decoded text with its name. It is not safe for concurrent use.
type File struct {
	Name, Text string

	lineStarts []int
	// The last answer of Position. Counting from it keeps a file of one long line linear.
	offset, line, column int
}

// NewFile indexes the lines of text, which must come from [Decode].
func NewFile(name, text string) *File {
	f := &File{Name: name, Text: text, lineStarts: make([]int, 1, strings.Count(text, "\n")+1)}
	for start := 0; ; {
		length := strings.IndexByte(text[start:], '\n')
		if length < 0 {
			return f
		}
		start += length + 1
		f.lineStarts = append(f.lineStarts, start)
	}
}

// Position returns the place of a byte offset. Columns count characters.
func (f *File) Position(offset int) logic.Position {
	offset = min(max(offset, 0), len(f.Text))
	line, _ := slices.BinarySearch(f.lineStarts, offset+1)
	if line != f.line {
		f.offset, f.line, f.column = f.lineStarts[line-1], line, 1
	}
	if offset >= f.offset {
		f.column += utf8.RuneCountInString(f.Text[f.offset:offset])
	} else {
		f.column -= utf8.RuneCountInString(f.Text[offset:f.offset])
	}
	f.offset = offset
	return logic.Position{File: f.Name, Line: line, Column: f.column}
}

// Errorf returns an [Error] at a byte offset.
func (f *File) Errorf(offset int, format string, args ...any) error {
	return f.ErrorAt(f.Position(offset), fmt.Sprintf(format, args...))
}

// ErrorAt returns an [Error] at a position that [File.Position] gave.
func (f *File) ErrorAt(position logic.Position, message string) error {
	line, _, _ := strings.Cut(f.Text[f.lineStarts[position.Line-1]:], "\n")
	return &Error{Position: position, Message: message, Line: line}
}

// Unsupported returns an [UnsupportedError] at a byte offset.
func (f *File) Unsupported(offset int, construct string) error {
	return &UnsupportedError{Position: f.Position(offset), Construct: construct}
}

// Number reads the decimal literal at a byte offset.
func (f *File) Number(offset int, literal string) (logic.Int, error) {
	if len(literal) > MaxDigits {
		return logic.Int{}, f.Errorf(offset, "this number has more than %d digits, which is the limit", MaxDigits)
	}
	n, ok := logic.ParseInt(literal)
	if !ok {
		return n, f.Errorf(offset, "%s is not a decimal integer", Quote(literal))
	}
	return n, nil
}

// Quote quotes a piece of input for a message, and shortens it if it is long.
func Quote(text string) string {
	const longest = 80
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "..."
	}
	return strconv.Quote(text)
}
