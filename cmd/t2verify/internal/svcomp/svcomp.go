// Package svcomp reads the files of the Competition on Software Verification: tasks and property files.
// It also reads the properties that Ultimate's C files state in a comment.
package svcomp

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

// The limits, all far above what real files need.
const (
	maxBytes       = 1 << 20   // of a task or a property file
	maxSourceBytes = 256 << 20 // of a C file, as for the front end
	maxNesting     = 32        // of a task's lists and maps
	maxInputs      = 1000      // of a task
)

// readText returns the decoded text of a file that is no larger than the limit.
func readText(path string, limit int64) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, errors.Unwrap(err))
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	switch {
	case err != nil:
		return "", fmt.Errorf("%s: %w", path, errors.Unwrap(err))
	case int64(len(data)) > limit:
		return "", fault(logic.Position{File: path}, "the file is larger than %d MiB, which is the limit", limit>>20)
	}
	text, err := frontend.SourceText(data)
	if err != nil {
		return "", fault(logic.Position{File: path}, "%v", err)
	}
	return text, nil
}

func fault(at logic.Position, format string, arguments ...any) error {
	return &frontend.Error{Position: at, Message: fmt.Sprintf(format, arguments...)}
}

// lineAt returns the line of an offset in the text of a file.
func lineAt(path, text string, offset int) logic.Position {
	return logic.Position{File: path, Line: 1 + strings.Count(text[:offset], "\n")}
}
