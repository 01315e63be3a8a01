// This file makes one module of the files of a program and the models of the library.

package frontend

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"runtime"
	"sync"

	"github.com/t2verify/t2verify/frontend/internal/c/library"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// An input is a file of C, C++ or LLVM IR.
type input struct {
	name   string
	data   []byte
	format Format
}

func isCode(format Format) bool {
	return format == C || format == CPP || format == LLVM || format == Bitcode
}

func notLinkable(name string, format Format) error {
	return fileError(name, fmt.Sprintf("only C, C++ and LLVM IR can be linked, and this is in the format %s", format))
}

// withLinked reads the files that options.Link names.
func withLinked(ctx context.Context, first input, options Options) ([]input, error) {
	inputs := []input{first}
	for _, path := range options.Link {
		next, err := untilDone(ctx, func() (input, error) { return readInput(path, options.Format) })
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, next)
	}
	return inputs, nil
}

func readInput(path string, format Format) (input, error) {
	file, err := os.Open(path)
	if err != nil {
		return input{}, unreadable(path, err)
	}
	defer file.Close()
	data, err := readAll(path, file, 0)
	if err == nil && format == "" {
		format, err = Detect(path, data)
	}
	if err == nil && !isCode(format) {
		err = notLinkable(path, format)
	}
	return input{path, data, format}, err
}

// linkedModule compiles the inputs side by side, and reports the fault of the first that has one.
func linkedModule(ctx context.Context, inputs []input, options Options) (*llvm.Module, error) {
	compiler := compilerFor(options)
	units, faults := make([]llvm.Unit, len(inputs)), make([]error, len(inputs))
	slots := make(chan struct{}, runtime.GOMAXPROCS(0))
	var compiling sync.WaitGroup
	for n, in := range inputs {
		slots <- struct{}{}
		compiling.Go(func() {
			units[n].File = in.name
			units[n].Module, faults[n] = untilDone(ctx, func() (*llvm.Module, error) { return readModule(ctx, in.name, in.data, in.format, compiler) })
			<-slots
		})
	}
	compiling.Wait()
	if err := cmp.Or(faults...); err != nil {
		return nil, err
	}
	module, err := llvm.Link(units)
	if err != nil {
		return nil, err
	}
	return module, library.Link(ctx, module, library.Options{ChecksAccesses: options.Fault == InvalidAccess})
}
