// This file reads the literals in a call of fopen, which spares the prover the model's loops over them.

package library

import (
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

var (
	readingModes = []string{"r", "rb"}
	writingModes = []string{"w", "wb", "a", "ab", "r+", "w+", "a+"}
)

// opensOrdinaryFile reports whether the arguments are a literal that passes is_ordinary of models/stdio.c, and a common mode.
func opensOrdinaryFile(arguments []llvm.Value) bool {
	if len(arguments) != 2 {
		return false
	}
	path, knowsPath := literal(arguments[0])
	mode, knowsMode := literal(arguments[1])
	return knowsPath && path != "" && len(path) <= 255 && !strings.Contains(path, "/") && !strings.HasSuffix(path, ".") &&
		knowsMode && (slices.Contains(readingModes, mode) || slices.Contains(writingModes, mode))
}

// openOrdinaryFile names the model of such a call, which takes no arguments.
func (l *linker) openOrdinaryFile(mode llvm.Value) string {
	writes := 1
	if text, _ := literal(mode); slices.Contains(readingModes, text) {
		writes = 0
	}
	return l.write("fopen", "define internal ptr @%s() {\n%f = call ptr @open_ordinary_file("+narrow(writes)+")\nret ptr %f\n}")
}
