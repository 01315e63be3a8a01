// Package translate translates a module of LLVM IR into a program over integers and maps.
//
// Package alias unfolds the calls and splits memory. This package then gives each instruction its
// meaning (instruction.go, and the files it leads to), and package steps tidies the result.
//
// The translation is trusted, and in both directions: the program has every run of the source that is
// free of undefined behaviour, and what it has beyond those needs an abstracted value, an uncertain
// edge or the failure of a Sure. Not modelled are the arithmetic of floats whose values are not known,
// the addresses of objects, and the object that a number points into. Whatever else is not listed is
// refused.
package translate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/steps"
	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/logic"
)

// Ints says what signed integers as wide as int and wider are.
type Ints uint8

// The meanings of signed integers.
const (
	Math    Ints = iota // as C, but input that is read in a loop and never converted may be any integer
	C                   // they are assumed not to overflow, and so are computed without bounds
	Machine             // they wrap
)

// A Fault is what leads to the location named error.
type Fault uint8

// The faults. With any but the first, a failed assertion just ends the run.
const (
	FailedAssertion Fault = iota
	InvalidAccess         // also an invalid free
	SignedOverflow
	ErrorCall // only the assertions of the verification competitions
)

// Options say how to translate.
type Options struct {
	File            string // the program's name
	Entry           string // the function where runs begin
	Ints            Ints
	Fault           Fault
	AllocationsFail bool // they may
	// ForFormulas keeps values in their types' ranges even before the program uses them, which only a formula can tell.
	ForFormulas bool
	// ForErrors lets a program with threads keep only whether the location error can be reached.
	ForErrors bool
	// IsStandard tells the functions without a body that cannot return just any value. It may be nil.
	IsStandard func(name string) bool
	// TakesNull tells the arguments of those, counted from 0, that may be null. It may be nil.
	TakesNull func(name string, argument int) bool
	// Deliveries, unless it is nil, gets the choices that are bytes of input, by their names.
	Deliveries map[string]Delivery
}

// A Delivery is a choice of some bytes that a function writes to a buffer.
type Delivery struct {
	Function string
	Size     int // of a cell
	IsSigned bool
	At       int // the offset in the buffer, or 0 if the choice is a map from such offsets
}

// Translate translates the functions that the entry function may call. It does not change the module.
func Translate(ctx context.Context, module *llvm.Module, options Options) (*logic.Program, error) {
	entry, err := FindEntry(module, options)
	if err != nil {
		return nil, err
	}
	analysis, err := alias.Analyse(ctx, module, entry, alias.Options{UnboundedIndices: options.Fault == InvalidAccess})
	if err != nil {
		return nil, err
	}
	model := steps.Complete
	if options.ForErrors {
		model = steps.ForErrors
	}
	p, err := translate(ctx, module, analysis, options, model)
	if errors.Is(err, steps.ErrEndless) {
		return translate(ctx, module, analysis, options, steps.Family)
	}
	return p, err
}

func translate(ctx context.Context, module *llvm.Module, analysis *alias.Analysis, options Options, model steps.Model) (*logic.Program, error) {
	t := &translator{Analysis: analysis, ctx: ctx, module: module, options: options, threading: threading{model: model},
		procedures: map[*alias.Frame]*procedure{}, fixed: map[logic.Var]logic.Term{}}
	t.program()
	if t.err != nil {
		return nil, t.err
	}
	t.boundInputs()
	return t.graph.Program(ctx, options.File, t.sentences())
}

// A translator writes the graph. It is in one instruction of one frame, on an edge that is not finished.
type translator struct {
	*alias.Analysis
	ctx     context.Context
	module  *llvm.Module
	options Options
	err     error

	graph        steps.Graph
	end, failure *steps.Node
	procedures   map[*alias.Frame]*procedure
	undefined    []*procedure // called, and still to be translated
	frames       int          // how many have been translated
	memory
	cursor
	threading

	fixed     map[logic.Var]logic.Term // the variables that have one constant value wherever it matters
	inputs    []logic.Var              // the locals that may be any integer unless they are converted
	converted []logic.Var

	assumed []string
	unknown []string // the functions without a body that are called
}

func (t *translator) running() bool {
	if t.err == nil {
		t.err = t.ctx.Err()
	}
	return t.err == nil
}

// refuse gives up the translation because of a construct, which is a noun phrase.
func (t *translator) refuse(construct string) {
	if t.err == nil && !t.dead {
		t.err = &source.UnsupportedError{Position: t.position, Construct: construct}
	}
	t.stop()
}

// FindEntry returns the function that the options name.
func FindEntry(module *llvm.Module, options Options) (*llvm.Function, error) {
	var defined []string
	var matches []*llvm.Function
	var shared *llvm.Function // under that very name, which no static function hides
	if namesLoadersSection(module.Assembly) || slices.ContainsFunc(module.Globals, runsOutsideMain) {
		return nil, &source.UnsupportedError{Position: logic.Position{File: options.File}, Construct: "code that runs before or after main"}
	}
	for _, g := range module.Globals {
		if f := g.Function; f != nil && len(f.Blocks) > 0 && !f.Library {
			defined = append(defined, f.SourceName)
			if f.Name == options.Entry || f.SourceName == options.Entry {
				matches = append(matches, f)
			}
			if f.Name == options.Entry && g.Linkage != llvm.Internal {
				shared = f
			}
		}
	}
	message := "the file defines no function"
	switch {
	case shared != nil || len(matches) == 1:
		return cmp.Or(shared, matches[0]), nil
	case len(matches) > 1 && matches[0].Name == matches[1].Name:
		message = fmt.Sprintf("several files have a static function %s; give --entry another, or leave a file out", options.Entry)
	case len(matches) > 1:
		message = fmt.Sprintf("several functions are called %s; give --entry a linker's name, such as %s", options.Entry, matches[0].Name)
	case len(defined) > 0:
		message = fmt.Sprintf("the file does not define %s; choose among %s with --entry", options.Entry, enumerate(defined))
	}
	return nil, &source.Error{Position: logic.Position{File: options.File}, Message: message}
}

func enumerate(names []string) string {
	const most = 8
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

// runsOutsideMain reports whether g lists functions that the loader calls.
func runsOutsideMain(g *llvm.Global) bool {
	if g.Name == "llvm.global_ctors" || g.Name == "llvm.global_dtors" {
		return g.Initializer == nil || len(g.Initializer.Elements) > 0
	}
	return namesLoadersSection(g.Section) || slices.ContainsFunc(g.Attributes, func(a llvm.Attribute) bool { return namesLoadersSection(a.Text) })
}

func namesLoadersSection(text string) bool {
	return slices.ContainsFunc([]string{"init_array", "fini_array", ".ctors", ".dtors", "__mod_init_func", "__mod_term_func", ".CRT$X"},
		func(part string) bool { return strings.Contains(text, part) })
}
