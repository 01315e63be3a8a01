// Package frontend reads programs and properties, and writes programs in other formats.
//
// [Load] and [Read] translate a file into a [logic.Program]. The translation is deterministic and
// does not depend on the file's path. [ParseProperty] reads a claim about that program.
package frontend

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/logic"
)

// Ints says what the integer types of C mean.
type Ints string

// The meanings of C's integers. The zero value means MathInts.
const (
	MathInts    Ints = "math"    // as CInts, but signed input that is read in a loop and never converted may be any integer
	CInts       Ints = "c"       // arithmetic whose overflow C leaves undefined is unbounded
	MachineInts Ints = "machine" // everything wraps at its width
)

// Allocations says what malloc and its like may return.
type Allocations string

// The meanings of allocations. The zero value means AllocationsSucceed.
const (
	AllocationsSucceed Allocations = "succeed"
	AllocationsMayFail Allocations = "may-fail"
)

// A Fault is what leads to the location named error in a C program. The zero value is a failed
// assertion. With any other, a failed assertion just ends the run.
type Fault string

// The faults that are otherwise assumed not to happen.
const (
	InvalidAccess  Fault = "invalid-access" // also an invalid free
	SignedOverflow Fault = "signed-overflow"
)

// ErrorCall is the fault of SV-COMP's unreach-call: a call of reach_error, or of its older names.
const ErrorCall Fault = "error-call"

// Options say how to read a program. All but Format concern C, C++ and LLVM IR alone.
type Options struct {
	Format    Format   // empty to go by the extension, or else by the content
	Ints      Ints     // the meaning of integer types
	Entry     string   // the function where runs begin; empty for main
	Clang     string   // the compiler to run; empty for the one on PATH
	ClangArgs []string // further arguments for the compiler
	Link      []string // the paths of further files, which are linked with the first into one program

	Allocations Allocations
	Fault       Fault
	// WithoutFormulas promises that the property is termination or safety, with no fairness pair of the user's.
	// The program is then easier to prove, but a value may be outside its type's range until it is used.
	WithoutFormulas bool
	// ForErrors should be set if the property is the safety of the location error. A program with threads is then
	// smaller and may have any number of them, and checking any other property of it is an error.
	ForErrors bool

	Translation Translation // empty, except to check a version 1 certificate
}

// An Error is a fault in the input. It has a Position, a Message and the text of the Line, and
// prints that line with a caret under the column.
type Error = source.Error

// An UnsupportedError reports legal input that cannot be modelled, so that the verdict is unknown.
// It has a Position and names the Construct.
type UnsupportedError = source.UnsupportedError

// Load reads the program in the file at path.
func Load(ctx context.Context, path string, options Options) (*logic.Program, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, unreadable(path, err)
	}
	defer file.Close()
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, unreadable(path, err)
	case info.IsDir():
		return nil, fileError(path, "this is a folder, not a file")
	case info.Size() > source.MaxBytes:
		return nil, tooLarge(path)
	}
	return read(ctx, path, file, int(info.Size()), options)
}

// Read reads a program from r. The name appears in positions, and its extension tells the format.
// Read returns when ctx ends, even if a call of r.Read is still blocked.
func Read(ctx context.Context, name string, r io.Reader, options Options) (*logic.Program, error) {
	if r == nil {
		return nil, errors.New("there is no reader")
	}
	return read(ctx, name, r, 0, options)
}

// SourceText decodes a file as the front ends do, so that lines and columns agree with theirs. It
// accepts UTF-8, UTF-16, UTF-32 and Latin-1, and returns UTF-8 whose lines end in "\n".
func SourceText(data []byte) (string, error) { return source.Decode(data) }

// SplitFlags splits a line of flags, as in CFLAGS, at spaces that are not within quotes. A backslash is an ordinary
// character, as in a path on Windows, unless it comes before a space or a quote outside single quotes.
func SplitFlags(text string) ([]string, error) {
	return source.Split(text, func(_, next byte) bool { return next == ' ' || next == '"' || next == '\'' })
}

func read(ctx context.Context, name string, r io.Reader, sizeHint int, options Options) (*logic.Program, error) {
	data, err := untilDone(ctx, func() ([]byte, error) { return readAll(name, r, sizeHint) })
	if err != nil {
		return nil, err
	}
	format := options.Format
	if format == "" {
		if format, err = untilDone(ctx, func() (Format, error) { return Detect(name, data) }); err != nil {
			return nil, err
		}
	}
	switch {
	case isCode(format):
		return translateC(ctx, name, data, format, options)
	case len(options.Link) > 0:
		return nil, notLinkable(name, format)
	}
	parse := parser(format)
	if parse == nil {
		return nil, fmt.Errorf("cannot read the format %q; use t2, smt2, ari, c, cpp, ll or bc", format)
	}
	return untilDone(ctx, func() (*logic.Program, error) {
		text, err := decode(name, data)
		if err != nil {
			return nil, err
		}
		p, err := parse(ctx, source.NewFile(name, text))
		if err != nil {
			return nil, err
		}
		return p.WithOrigin(originOf(data)), nil
	})
}

// originOf returns the origin of a program that was made from files with these contents.
func originOf(contents ...[]byte) (origin logic.Origin) {
	for _, data := range contents {
		origin.Sources = append(origin.Sources, fmt.Sprintf("sha256:%x", sha256.Sum256(data)))
	}
	return origin
}

// untilDone returns the result of work, unless ctx ends first. A pipe may stay silent past the time
// limit, and on a huge file a parser may take seconds between two looks at its context.
func untilDone[T any](ctx context.Context, work func() (T, error)) (T, error) {
	var none T
	if err := ctx.Err(); err != nil {
		return none, err
	}
	var result T
	done := make(chan error, 1)
	go func() {
		var err error
		// No caller could recover a panic of this goroutine, and one bad file must not end a batch.
		defer func() {
			if cause := recover(); cause != nil {
				err = fmt.Errorf("internal error in reading the input, please report it with the file: %v", cause)
			}
			done <- err
		}()
		result, err = work()
	}()
	select {
	case <-ctx.Done():
		return none, ctx.Err()
	case err := <-done:
		return result, err
	}
}

func readAll(name string, r io.Reader, sizeHint int) ([]byte, error) {
	buffer := bytes.NewBuffer(make([]byte, 0, sizeHint+bytes.MinRead))
	if _, err := buffer.ReadFrom(io.LimitReader(r, source.MaxBytes+1)); err != nil {
		return nil, unreadable(name, err)
	}
	if buffer.Len() > source.MaxBytes {
		return nil, tooLarge(name)
	}
	return buffer.Bytes(), nil
}

func decode(name string, data []byte) (string, error) {
	text, err := source.Decode(data)
	if err != nil {
		return "", fileError(name, err.Error())
	}
	if strings.TrimSpace(text) == "" {
		return "", fileError(name, "the input is empty")
	}
	return text, nil
}

func fileError(name, message string) error {
	return &Error{Position: logic.Position{File: name}, Message: message}
}

func tooLarge(name string) error {
	return fileError(name, fmt.Sprintf("the input is larger than %d MiB, which is the limit", source.MaxBytes>>20))
}

func unreadable(name string, err error) error {
	if withPath, ok := errors.AsType[*fs.PathError](err); ok {
		err = withPath.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}
