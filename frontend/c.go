// This file reads C, C++ and LLVM IR.

package frontend

import (
	"cmp"
	"context"
	"fmt"

	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/v1/lower"
	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/logic"
)

func loadC(ctx context.Context, name string, data []byte, format Format, options Options) (*logic.Program, error) {
	overflow, known := map[Ints]lower.Overflow{MathInts: lower.Unbounded, MachineInts: lower.Wrapping}[cmp.Or(options.Ints, MathInts)]
	if !known {
		return nil, fmt.Errorf("integers cannot be %q; use %s or %s", options.Ints, MathInts, MachineInts)
	}
	module, err := readModule(ctx, name, data, format, clang.Compiler{Path: options.Clang, Arguments: options.ClangArgs, Dialect: llvm.Version1})
	if err != nil {
		return nil, err
	}
	entry := cmp.Or(options.Entry, "main")
	p, err := lower.Translate(ctx, module, lower.Options{File: name, Entry: entry, Overflow: overflow})
	if err != nil || entry == "main" {
		return p, err
	}
	// A real caller may have changed them by then.
	assumptions := append([]string{"Globals have their initial values when " + entry + " is called."}, p.Assumptions()...)
	return logic.NewProgram(logic.Draft{
		File: p.File(), Variables: p.Variables(), Locations: p.Locations(), Start: p.Start(),
		Transitions: p.Transitions(), Procedures: p.Procedures(), Assumptions: assumptions,
	})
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
