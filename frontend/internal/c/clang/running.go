// This file gives the arguments that compile a program to be run.

package clang

import (
	"bytes"
	"path/filepath"
	"slices"
	"strings"
)

// ForRunning returns arguments that print the IR that [Compiler.Compile] reads, with wrapping arithmetic and
// without its markers. The path of the file, which has the given contents, must follow them.
func (c Compiler) ForRunning(language Language, name string, contents []byte) []string {
	if language != Bitcode {
		c.Arguments = append(slices.Clip(c.Arguments), "-fwrapv")
		// The attribute may be on a function of the verifier, and none needs it to run.
		if bytes.Contains(contents, []byte("__VERIFIER_")) {
			c.Arguments = append(c.Arguments, "-D__noreturn__=__unused__", "-D_Noreturn=", "-Dnoreturn=__unused__")
		}
	} else {
		c.Arguments = slices.Concat(c.Arguments, keepingTarget(contents))
	}
	arguments := append(c.flags(language), c.marks(language)...)
	if language != Bitcode && !canStandIn(name) {
		arguments = append([]string{"-iquote", filepath.Dir(name)}, arguments...)
	}
	return slices.DeleteFunc(arguments, func(a string) bool { return strings.HasPrefix(a, "-fsanitize") })
}
