// This file reads from the source what IR does not show: whether a label stands before a return statement.

package clang

import (
	"bytes"
	"regexp"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

var (
	lineDirective   = regexp.MustCompile(`(?m)^\s*#\s*(line\b|\d)`)
	returnStatement = regexp.MustCompile(`^return\b`)
)

// clearReturnLabels notes that no other return statement leads to the label in "out: return;". If one does, as in
// "out: }", the block ends at the closing brace.
func clearReturnLabels(module *llvm.Module, name string, text []byte) {
	var lines [][]byte
	for _, g := range module.Globals {
		if g.Function == nil {
			continue
		}
		for _, b := range g.Function.Blocks {
			// With a value, the block may end at the position of an earlier return statement.
			if !b.MayBeExit || len(b.Terminator().Operands) > 0 {
				continue
			}
			if lines == nil {
				if lineDirective.Match(text) {
					return
				}
				lines = bytes.Split(text, []byte("\n"))
			}
			at := b.Terminator().Position
			if at.File == name && 0 < at.Line && at.Line <= len(lines) && 0 < at.Column && at.Column <= len(lines[at.Line-1]) {
				b.MayBeExit = !returnStatement.Match(lines[at.Line-1][at.Column-1:])
			}
		}
	}
}
