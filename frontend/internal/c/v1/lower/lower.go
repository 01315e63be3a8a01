// Package lower translates a module of LLVM IR into a program over the integers.
//
// It works in three passes. The first unfolds the calls and finds what each pointer may point to
// (pointsto.go). The second decides which parts of memory become variables (layout.go). The third
// writes one small step for each instruction (control.go and the files it leads to), which package
// compact then shrinks.
//
// The translation is trusted, and in both directions: the program has every run of the source, and
// what it has beyond those needs an abstracted value or an uncertain edge.
package lower

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/v1/compact"
	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/logic"
)

// Overflow says what happens where C leaves an overflow undefined.
type Overflow uint8

// The meanings of overflow.
const (
	Unbounded Overflow = iota // signed integers of 32 bits and more have no limits
	Wrapping                  // they wrap like unsigned ones
)

// Options say how to translate.
type Options struct {
	File     string // the program's name
	Entry    string // the function where runs begin
	Overflow Overflow
}

// Translate translates the functions that the entry function may call.
func Translate(ctx context.Context, module *llvm.Module, options Options) (*logic.Program, error) {
	entry, err := findEntry(module, options)
	if err != nil {
		return nil, err
	}
	memory, err := analyse(ctx, module, entry, options.File)
	if err != nil {
		return nil, err
	}
	t := &translator{analysis: memory, overflow: options.Overflow, sharesState: sharesLibraryState(module), assumed: map[assumption]bool{}}
	t.layOut()
	t.program()
	if t.err != nil {
		return nil, t.err
	}
	return t.graph.Program(ctx, options.File, t.assumptions())
}

func findEntry(module *llvm.Module, options Options) (*llvm.Function, error) {
	var defined []string
	var matches []*llvm.Function
	for _, g := range module.Globals {
		if runsOutsideMain(g) {
			return nil, &source.UnsupportedError{Position: logic.Position{File: options.File}, Construct: "code that runs before or after main"}
		}
		if f := g.Function; f != nil && len(f.Blocks) > 0 {
			defined = append(defined, f.SourceName)
			if f.Name == options.Entry {
				matches = []*llvm.Function{f}
			} else if f.SourceName == options.Entry && (len(matches) == 0 || matches[0].Name != options.Entry) {
				matches = append(matches, f)
			}
		}
	}
	message := "the file defines no function"
	switch {
	case len(matches) == 1:
		return matches[0], nil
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

// A translator writes the graph. It is at one node, and in one instruction of one frame.
type translator struct {
	*analysis
	overflow    Overflow
	graph       compact.Graph
	memos       []*memo
	sharesState bool // see sharesLibraryState

	at, end, failure *compact.Node
	frame            *frame
	position         logic.Position
	settingUp        bool // the first statement has not begun
	inPrologue       bool

	assumed   map[assumption]bool
	externals []string
}

type assumption uint8

const (
	unboundedInts assumption = iota
	validAccesses
	allocations
)

func (t *translator) assumptions() (sentences []string) {
	for a, sentence := range []string{
		unboundedInts: "Signed integers are unbounded, so they never overflow.",
		validAccesses: "Memory accesses are valid.",
		allocations:   "Allocations succeed.",
	} {
		if t.assumed[assumption(a)] {
			sentences = append(sentences, sentence)
		}
	}
	if len(t.externals) > 0 {
		sentences = append(sentences, "Functions without a body return, and change only memory whose address they can know: "+enumerate(t.externals)+".")
	}
	return sentences
}
