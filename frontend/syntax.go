// This file gives the syntax of a C file, for those who write about a program in its source's terms.

package frontend

import (
	"context"

	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/source"
)

// SyntaxTree serves tools that must point at statements of a C file, as witnesses do. It returns what clang's
// -ast-dump=json prints for a file with the given contents, and those contents in UTF-8, as clang read them. To
// get an offset in that code, subtract before from one in the tree. Of the options, only Clang and ClangArgs count.
func SyntaxTree(ctx context.Context, name string, data []byte, options Options) (tree, code []byte, before int, err error) {
	if code, err = source.Narrow(data); err != nil {
		return nil, nil, 0, fileError(name, err.Error())
	}
	tree, before, err = clang.Compiler{Path: options.Clang, Arguments: options.ClangArgs}.SyntaxTree(ctx, name, code)
	return tree, code, before, err
}
