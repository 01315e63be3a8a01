// This file reads C, C++ and LLVM IR.

package frontend

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/c/library"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate"
	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/logic"
)

func loadC(ctx context.Context, inputs []input, options Options) (*logic.Program, error) {
	chosen, err := translationOptions(inputs[0].name, options)
	if err != nil {
		return nil, err
	}
	module, err := linkedModule(ctx, inputs, options)
	if err != nil {
		return nil, err
	}
	return translate.Translate(ctx, module, chosen)
}

func compilerFor(options Options) clang.Compiler {
	return clang.Compiler{Path: options.Clang, Arguments: options.ClangArgs, Lifetimes: options.Fault == InvalidAccess, Overflows: options.Fault == SignedOverflow}
}

func translationOptions(name string, options Options) (none translate.Options, err error) {
	ints, known := map[Ints]translate.Ints{"": translate.Math, MathInts: translate.Math, CInts: translate.C, MachineInts: translate.Machine}[options.Ints]
	if !known {
		return none, fmt.Errorf("integers cannot be %q; use %s, %s or %s", options.Ints, MathInts, CInts, MachineInts)
	}
	fault, known := map[Fault]translate.Fault{"": translate.FailedAssertion, InvalidAccess: translate.InvalidAccess, SignedOverflow: translate.SignedOverflow,
		ErrorCall: translate.ErrorCall}[options.Fault]
	if !known {
		return none, fmt.Errorf("the fault cannot be %q; use %s, %s or %s", options.Fault, InvalidAccess, SignedOverflow, ErrorCall)
	}
	if !slices.Contains([]Allocations{"", AllocationsSucceed, AllocationsMayFail}, options.Allocations) {
		return none, fmt.Errorf("allocations cannot be %q; use %s or %s", options.Allocations, AllocationsSucceed, AllocationsMayFail)
	}
	return translate.Options{File: name, Entry: cmp.Or(options.Entry, "main"), Ints: ints, Fault: fault,
		AllocationsFail: options.Allocations == AllocationsMayFail, ForFormulas: !options.WithoutFormulas, ForErrors: options.ForErrors,
		IsStandard: library.Standard, TakesNull: library.TakesNull}, nil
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
