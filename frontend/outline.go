// This file tells where the statements of a C file are, for those who write about a program in its source's terms.

package frontend

import (
	"context"

	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/c/outline"
	"github.com/t2verify/t2verify/frontend/internal/source"
)

// An Outline lists the Statements and Calls of a C file.
type Outline = outline.Outline

// The parts of an [Outline].
type (
	// A Statement has a Span, in a program's positions, and the Place where it begins. It may be a Loop.
	Statement = outline.Statement
	// A Place is a position in a file as it lies on disk, and the Function there.
	Place = outline.Place
	// A Variable has a Name, a Type, and the Function and Line of its declaration.
	Variable = outline.Variable
)

// ReadOutline returns the outline of a C file with the given contents. Of the options it uses the compiler's.
func ReadOutline(ctx context.Context, name string, data []byte, options Options) (*Outline, error) {
	code, err := source.Narrow(data)
	if err != nil {
		return nil, fileError(name, err.Error())
	}
	tree, before, err := clang.Compiler{Path: options.Clang, Arguments: options.ClangArgs}.SyntaxTree(ctx, name, code)
	if err != nil {
		return nil, err
	}
	return untilDone(ctx, func() (*Outline, error) { return outline.Read(name, code, tree, before) })
}
