// Package source decodes input text, maps offsets to positions and defines the errors and limits
// that all front ends share.
package source

import (
	"strings"
	"unicode"

	"github.com/t2verify/t2verify/logic"
)

// An Error is a fault in the input.
type Error struct {
	Position logic.Position
	Message  string
	// Line is the text of the line at Position, or empty if there is none to show.
	Line string
}

// Error gives the position and the message, then the line with a caret under the column.
func (e *Error) Error() string {
	text := printable(e.Message)
	if where := e.Position.String(); where != "" {
		text = where + ": " + text
	}
	if strings.TrimSpace(e.Line) == "" {
		return text
	}
	return text + "\n" + excerpt(e.Line, e.Position.Column)
}

// excerpt shows the part of the line around the column, since generated files have lines of megabytes.
func excerpt(line string, column int) string {
	const indent, reach = "    ", 60
	runes := []rune(strings.ReplaceAll(line, "\t", " "))
	caret := min(max(column-1, 0), len(runes))
	from, to := max(caret-reach, 0), min(caret+reach, len(runes))
	before, after := string(runes[from:caret]), string(runes[caret:to])
	if before = strings.TrimLeft(before, " "); from > 0 {
		before = "..." + before
	}
	if to < len(runes) {
		after += "..."
	}
	shown := indent + printable(strings.TrimRight(before+after, " "))
	if column == 0 {
		return shown
	}
	return shown + "\n" + indent + strings.Repeat(" ", len([]rune(before))) + "^"
}

// printable keeps control characters in the input from reaching a terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// An UnsupportedError reports legal input that cannot be modelled, so the verdict is unknown.
type UnsupportedError struct {
	Position logic.Position
	// Construct is a noun phrase, such as "inline assembly".
	Construct string
}

// Error names the construct and its position.
func (e *UnsupportedError) Error() string {
	text := printable(e.Construct) + " is not supported"
	if where := e.Position.String(); where != "" {
		return where + ": " + text
	}
	return text
}
