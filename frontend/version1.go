// This file is the only way to the translation of C that version 1 certificates refer to.

package frontend

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/v1/lower"
	"github.com/t2verify/t2verify/logic"
)

// A Translation is a way to make a program of C, C++ or LLVM IR. The zero value is the current one.
type Translation string

// Version1 is the translation that version 1 certificates refer to. It is frozen with its faults, and
// is good for nothing but checking those.
const Version1 Translation = "version 1"

// translateC chooses the translation. The current one can produce its predecessor, so that a caller who
// knows nothing of translations can still check a version 1 certificate.
func translateC(ctx context.Context, name string, data []byte, format Format, options Options) (*logic.Program, error) {
	switch options.Translation {
	case Version1:
		return loadVersion1(ctx, name, data, format, options)
	case "":
	default:
		return nil, fmt.Errorf("there is no translation %q", options.Translation)
	}
	inputs, err := withLinked(ctx, input{name, data, format}, options)
	if err != nil {
		return nil, err
	}
	p, err := loadC(ctx, inputs, options)
	if err != nil {
		return nil, err
	}
	options.ClangArgs = slices.Clone(options.ClangArgs)
	var contents [][]byte
	for _, in := range inputs {
		contents = append(contents, in.data)
	}
	origin := originOf(contents...)
	origin.IsForErrors = options.ForErrors && len(p.Threads()) > 0
	origin.Predecessor = func(ctx context.Context) (*logic.Program, error) {
		return loadVersion1(ctx, name, data, format, options)
	}
	if plain := options; !options.WithoutFormulas && !origin.IsForErrors {
		plain.WithoutFormulas = true
		origin.WithoutFormulas = func(ctx context.Context) (*logic.Program, error) { return loadC(ctx, inputs, plain) }
	}
	return p.WithOrigin(origin), nil
}

func loadVersion1(ctx context.Context, name string, data []byte, format Format, options Options) (*logic.Program, error) {
	// An option that came later would be ignored, and the program would pass for what it is not.
	later := options
	later.Format, later.Ints, later.Entry, later.Clang, later.ClangArgs, later.Translation = "", "", "", "", nil, ""
	if later.WithoutFormulas = false; len(later.Link) == 0 {
		later.Link = nil
	}
	if !reflect.ValueOf(later).IsZero() {
		return nil, errors.New("the translation of version 1 has no options but the format, the integers, the entry and the compiler")
	}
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
	draft := p.Draft()
	draft.Assumptions = slices.Insert(draft.Assumptions, 0, "Globals have their initial values when "+entry+" is called.")
	return logic.NewProgram(draft)
}
