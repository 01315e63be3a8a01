// This file turns offsets into lines and columns, as they lie on disk and as #line directives have them.

package outline

import (
	"regexp"
	"slices"
	"strconv"

	"github.com/t2verify/t2verify/logic"
)

type lines struct {
	name   string
	starts []int
	// claimed has, for each line, the file and line that the compiler takes it for.
	claimed []logic.Position
}

func newLines(name string, contents []byte) *lines {
	directive := regexp.MustCompile(`^\s*#\s*(?:line\s+)?(\d+)(?:\s+("(?:[^"\\]|\\.)*"))?`)
	l, next := &lines{name: name}, logic.Position{File: name, Line: 1}
	for _, bounds := range regexp.MustCompile(`[^\r\n]*(\r\n|\r|\n|$)`).FindAllIndex(contents, -1) {
		l.starts, l.claimed = append(l.starts, bounds[0]), append(l.claimed, next)
		next.Line++
		if match := directive.FindSubmatch(contents[bounds[0]:bounds[1]]); match != nil {
			next.Line, _ = strconv.Atoi(string(match[1])) // clang has accepted it
			if file, err := strconv.Unquote(string(match[2])); err == nil {
				next.File = file
			}
		}
	}
	return l
}

func (l *lines) physical(offset int) logic.Position {
	line, _ := slices.BinarySearch(l.starts, offset+1)
	return logic.Position{File: l.name, Line: line, Column: offset - l.starts[line-1] + 1}
}

func (l *lines) presumed(offset int) logic.Position {
	at := l.physical(offset)
	claimed := l.claimed[at.Line-1]
	claimed.Column = at.Column
	return claimed
}
