// This file hands the models to an interpreter, which runs them as they are.

package library

import (
	"context"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// Models returns a module with those of the named functions that have a model, and with what they need.
func Models(ctx context.Context, pointerBits int, names []string) (*llvm.Module, error) {
	l := &linker{Options: Options{ChecksAccesses: true}, module: &llvm.Module{PointerBits: pointerBits}, written: map[string]string{}}
	if err := l.open(); err != nil {
		return nil, err
	}
	return llvm.Parse(ctx, "the library's models", l.catalogue.excerpt(names))
}
