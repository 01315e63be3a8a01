// This file reads C, C++ and LLVM IR.

package frontend

import (
	"context"

	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/logic"
)

func loadC(ctx context.Context, inputs []input, options Options) (*logic.Program, error) {
	return loadVersion1(ctx, inputs[0].name, inputs[0].data, inputs[0].format, options)
}

func readModule(ctx context.Context, name string, data []byte, format Format, compiler clang.Compiler) (*llvm.Module, error) {
	if format == Bitcode {
		return compiler.Compile(ctx, clang.Bitcode, name, data)
	}
	if format == LLVM {
		text, err := source.Decode(data)
		if err != nil {
			return nil, fileError(name, err.Error())
		}
		return compiler.Dialect.Parse(ctx, name, text)
	}
	code, err := source.Narrow(data)
	switch {
	case err != nil:
		return nil, fileError(name, err.Error())
	case format == CPP:
		return compiler.Compile(ctx, clang.CPP, name, code)
	}
	return compiler.Compile(ctx, clang.C, name, code)
}
