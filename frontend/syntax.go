// This file gives the syntax of a C file, for those who write about a program in its source's terms.

package frontend

import (
	"context"

	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/source"
)

// SyntaxTree returns clang's JSON for a C file with the given contents, and the code that clang read. The tree's
// offsets count some bytes that come before that code. Of the options it uses the compiler's.
func SyntaxTree(ctx context.Context, name string, data []byte, options Options) (tree, code []byte, before int, err error) {
	if code, err = source.Narrow(data); err != nil {
		return nil, nil, 0, fileError(name, err.Error())
	}
	tree, before, err = clang.Compiler{Path: options.Clang, Arguments: options.ClangArgs}.SyntaxTree(ctx, name, code)
	return tree, code, before, err
}
