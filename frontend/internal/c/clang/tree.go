// This file asks clang for the syntax of a C file.

package clang

import (
	"context"
	"slices"
)

// SyntaxTree returns the tree in clang's JSON. Its offsets count some bytes that come before the contents.
func (c Compiler) SyntaxTree(ctx context.Context, name string, contents []byte) (tree []byte, before int, err error) {
	path, err := c.find()
	if err != nil {
		return nil, 0, err
	}
	err = withMacros(contents, func(macros []byte) (err error) {
		before = len(macros)
		tree, err = output(ctx, path, append(c.arguments(C, name), "-fsyntax-only", "-Xclang", "-ast-dump=json"), name, slices.Concat(macros, contents))
		return err
	})
	return tree, before, err
}
