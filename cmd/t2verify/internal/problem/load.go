// This file reads a problem's program, within the time limit whatever the input does.

package problem

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/svcomp"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

// StandardInput is the name of standard input on the command line.
const StandardInput = "-"

// A Loader reads programs.
type Loader struct {
	Reading proof.Reading
	// Clang and CFlags come from the user alone, never from a certificate.
	Clang  string
	CFlags []string
	Input  io.Reader // standard input
	// Link names the files that form one program with the one that is loaded.
	Link []string
	// Translation is empty, except to check a version 1 certificate.
	Translation frontend.Translation
	// ForFormulas is set if the property has a temporal formula or a fairness pair of the user's.
	ForFormulas bool
	// ForErrors is set if it is the safety of the location error.
	ForErrors bool
}

// A Source is a file that has been read.
type Source struct {
	Program *logic.Program
	Format  frontend.Format
	// Content returns the file's bytes.
	Content func() ([]byte, error)
	// Task is the one that named the program's files, or nil.
	Task *svcomp.Task

	loader Loader // with what the task adds
}

// Load reads the program in a file.
func (l Loader) Load(ctx context.Context, file string) (*Source, error) {
	return Await(ctx, func() (*Source, error) {
		if svcomp.IsTask(file) && l.Reading.Format == "" {
			return l.loadTask(ctx, file)
		}
		return l.load(ctx, file)
	})
}

// Reload reads again what another loader has read, which may have come from a pipe.
func (l Loader) Reload(ctx context.Context, old *Source) (*Source, error) {
	return Await(ctx, func() (*Source, error) {
		data, err := old.Content()
		if err != nil {
			return nil, err
		}
		if old.Task != nil {
			if l, err = l.forTask(old.Task); err != nil {
				return nil, err
			}
		}
		s, options := *old, l.options()
		options.Format = old.Format
		s.Program, err = frontend.Read(ctx, old.Program.File(), bytes.NewReader(data), options)
		return &s, err
	})
}

func (l Loader) options() frontend.Options {
	options := frontend.Options{
		Format: frontend.Format(l.Reading.Format), Ints: frontend.Ints(l.Reading.Ints), Entry: l.Reading.Entry, Clang: l.Clang,
		Allocations: frontend.Allocations(l.Reading.Allocations), Fault: frontend.Fault(l.Reading.Fault),
	}
	for _, folder := range l.Reading.Includes {
		options.ClangArgs = append(options.ClangArgs, "-I"+folder)
	}
	for _, macro := range l.Reading.Defines {
		options.ClangArgs = append(options.ClangArgs, "-D"+macro)
	}
	options.ClangArgs = append(options.ClangArgs, l.CFlags...)
	options.Translation, options.Link, options.WithoutFormulas, options.ForErrors = l.Translation, l.Link, !l.ForFormulas, l.ForErrors
	return options
}

func (l Loader) load(ctx context.Context, file string) (s *Source, err error) {
	options := l.options()
	s = &Source{loader: l, Format: options.Format, Content: func() ([]byte, error) { return os.ReadFile(file) }}
	var seen bytes.Buffer
	if frontend.Recognises(file) {
		s.Program, err = frontend.Load(ctx, file, options)
	} else {
		// This may be a pipe, which cannot be read twice.
		s.Content = func() ([]byte, error) { return seen.Bytes(), nil }
		s.Program, err = l.stream(ctx, file, &seen, options)
	}
	if err == nil && s.Format == "" {
		s.Format, err = frontend.Detect(file, seen.Bytes())
	}
	if err != nil {
		return nil, err
	}
	if flag := l.idleFlag(s.Format); flag != "" && !l.appliesToLinked(flag) {
		return nil, &IdleFlagError{file, flag, s.Format}
	}
	return s, nil
}

func (l Loader) stream(ctx context.Context, file string, seen io.Writer, options frontend.Options) (*logic.Program, error) {
	if file == StandardInput {
		return frontend.Read(ctx, "<stdin>", io.TeeReader(l.Input, seen), options)
	}
	input, err := os.Open(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, errors.Unwrap(err))
	}
	defer input.Close()
	return frontend.Read(ctx, file, io.TeeReader(input, seen), options)
}

// An IdleFlagError says that a flag would have no effect on a file.
type IdleFlagError struct {
	file, flag string
	format     frontend.Format
}

func (e *IdleFlagError) Error() string {
	return fmt.Sprintf("%s: %s does not apply to input in the format %s", e.file, e.flag, e.format)
}

// NeedsCompiler reports whether the format is read through clang.
func NeedsCompiler(format frontend.Format) bool {
	return format == frontend.C || format == frontend.CPP || format == frontend.Bitcode
}

// IsCode reports whether the format goes through the translation of C.
func IsCode(format frontend.Format) bool { return NeedsCompiler(format) || format == frontend.LLVM }

func (l Loader) appliesToLinked(flag string) bool {
	return l.Reading.Format == "" && slices.ContainsFunc(l.Link, func(file string) bool {
		format, err := frontend.Detect(file, nil)
		return err != nil || l.idleFlag(format) != flag
	})
}

// idleFlag returns a flag that was given and has no effect on the format, if there is one.
func (l Loader) idleFlag(format frontend.Format) string {
	compiled := NeedsCompiler(format)
	lowered, preprocessed := IsCode(format), compiled && format != frontend.Bitcode
	switch {
	case l.Reading.Ints != "" && !lowered:
		return "--ints"
	case l.Reading.Allocations != "" && !lowered:
		return "--allocations"
	case l.Reading.Fault != "" && !lowered:
		return FaultFlag(l.Reading.Fault)
	case l.Reading.Entry != "" && !lowered:
		return "--entry"
	case l.Clang != "" && !compiled:
		return "--clang"
	case len(l.CFlags) > 0 && !compiled:
		return "--cflags"
	case len(l.Reading.Includes) > 0 && !preprocessed:
		return "-I"
	case len(l.Reading.Defines) > 0 && !preprocessed:
		return "-D"
	}
	return ""
}
