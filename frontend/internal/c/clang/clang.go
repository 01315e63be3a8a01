// Package clang turns C, C++ and LLVM bitcode into a module of unoptimised IR, by running clang.
package clang

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/logic"
)

// A Language is clang's name for a kind of input.
type Language string

// The languages.
const (
	C       Language = "c"
	CPP     Language = "c++"
	Bitcode Language = "ir"
)

// A Compiler is a clang and the user's arguments for it.
type Compiler struct {
	Path      string // empty for the one on PATH
	Arguments []string
	Dialect   llvm.Dialect
	Lifetimes bool // mark where the lifetime of each local starts and ends
	Overflows bool // keep the overflows of constants, which clang would fold away
	// Through, if set, is asked for the output of each run of clang, and may start that with more arguments.
	Through func(path string, arguments []string, input []byte, run func(more ...string) ([]byte, error)) ([]byte, error)

	builtins []string // see builtinsFor
}

// Compile compiles the contents of the file with the given name.
func (c Compiler) Compile(ctx context.Context, language Language, name string, contents []byte) (*llvm.Module, error) {
	module, err := c.compileAsNeeded(ctx, language, name, contents)
	if err == nil && language != Bitcode {
		clearReturnLabels(module, name, contents)
	}
	return module, err
}

// compileAsNeeded runs clang again where the first result shows that it needs other flags.
func (c Compiler) compileAsNeeded(ctx context.Context, language Language, name string, contents []byte) (*llvm.Module, error) {
	path, err := c.find()
	if err != nil {
		return nil, err
	}
	if language != Bitcode {
		quoted := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "\r", `\r`).Replace(name)
		contents = append([]byte(`#line 1 "`+quoted+"\"\n"), contents...)
	} else if c.Dialect == llvm.Current {
		c.Arguments = slices.Concat(c.Arguments, keepingTarget(contents))
	}
	if language == Bitcode || c.Dialect == llvm.Version1 {
		return c.compile(ctx, path, language, name, contents)
	}
	if language != C {
		return c.compileReturning(ctx, path, language, name, contents)
	}
	var module *llvm.Module
	err = withMacros(contents, func(macros []byte) (err error) {
		text := slices.Concat(macros, contents)
		if module, err = c.compileReturning(ctx, path, C, name, text); err != nil {
			return err
		}
		again := c
		if again.builtins = builtinsFor(module); again.builtins != nil {
			module, err = again.compileReturning(ctx, path, C, name, text)
		}
		return err
	})
	return module, err
}

// compileReturning sees to it that the functions of the verifier return.
func (c Compiler) compileReturning(ctx context.Context, path string, language Language, name string, contents []byte) (*llvm.Module, error) {
	module, err := c.compile(ctx, path, language, name, withoutFalseNoReturn(contents))
	if err != nil || !hasFalseNoReturn(module) {
		return module, err
	}
	// The attribute came from a header or a macro.
	if contents, err = c.preprocess(ctx, path, language, name, contents); err != nil {
		return nil, err
	}
	if module, err = c.compile(ctx, path, language, name, withoutFalseNoReturn(contents)); err == nil && hasFalseNoReturn(module) {
		return nil, &source.UnsupportedError{Position: logic.Position{File: name}, Construct: "a function of the verifier whose type says noreturn"}
	}
	return module, err
}

func (c Compiler) output(ctx context.Context, path string, arguments []string, name string, input []byte) ([]byte, error) {
	run := func(more ...string) ([]byte, error) {
		return output(ctx, path, slices.Concat(more, arguments), name, input)
	}
	if c.Through == nil {
		return run()
	}
	return c.Through(path, arguments, input, run)
}

func output(ctx context.Context, path string, arguments []string, name string, input []byte) ([]byte, error) {
	var result, messages bytes.Buffer
	command := exec.CommandContext(ctx, path, arguments...)
	command.Stdin, command.Stdout, command.Stderr = bytes.NewReader(input), &result, &messages
	err := run(ctx, command)
	switch _, exited := errors.AsType[*exec.ExitError](err); {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case exited && messages.Len() > 0:
		return nil, &source.Error{Message: "clang cannot compile " + name + ":\n" + strings.TrimSpace(messages.String())}
	case err != nil:
		return nil, fmt.Errorf("running %s on %s: %w", path, name, err)
	}
	return result.Bytes(), nil
}

func (c Compiler) compile(ctx context.Context, path string, language Language, name string, contents []byte) (*llvm.Module, error) {
	ir, err := c.markedIR(ctx, path, language, name, contents)
	if err != nil {
		return nil, err
	}
	module, err := c.Dialect.Parse(ctx, name+" (as LLVM IR)", string(ir))
	if err == nil && language != Bitcode {
		module.InSourceOrder = true
		c.markSignedShifts(module, language)
	}
	return module, err
}

// run waits for all output until ctx ends, and then only briefly, since a child of the killed process
// may hold its pipes. Cmd.WaitDelay would also cut off a compiler that succeeds on a busy machine.
func run(ctx context.Context, command *exec.Cmd) error {
	done := make(chan error, 1)
	go func() { done <- command.Run() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
	}
	select {
	case err := <-done:
		return err
	case <-time.After(200 * time.Millisecond):
		return ctx.Err()
	}
}

// arguments make clang compile its standard input.
func (c Compiler) arguments(language Language, name string) []string {
	if language == Bitcode {
		return append(c.flags(language), "-")
	}
	if c.Dialect == llvm.Version1 || !canStandIn(name) {
		return slices.Concat([]string{"-iquote", filepath.Dir(name)}, c.flags(language), []string{"-"})
	}
	// Only under the file's own name does the text find its headers as it does in the user's build.
	if strings.HasPrefix(name, "-") || strings.HasPrefix(name, "@") {
		name = "./" + name
	}
	return append(c.flags(language), "-Xclang", "-remap-file", "-Xclang", name+";"+standardInput, name)
}

const standardInput = "/dev/stdin"

// canStandIn reports whether clang can take its standard input for the file with that name.
func canStandIn(name string) bool {
	info, err := os.Stat(name)
	_, missing := os.Lstat(standardInput)
	isOurs := strings.HasPrefix(name, "/dev/fd/") || strings.HasPrefix(name, "/proc/") || name == standardInput // to clang it is another file
	return err == nil && info.Mode().IsRegular() && missing == nil && !isOurs && !strings.Contains(name, ";")
}

// flags puts ours after the user's where ours must win.
func (c Compiler) flags(language Language) []string {
	output := []string{"-S", "-emit-llvm", "-Xclang", "-disable-llvm-passes", "-o", "-", "-x", string(language)}
	if language == Bitcode {
		return slices.Concat([]string{"-w"}, c.Arguments, output)
	}
	defaults := []string{"-w"}
	if language == C {
		// Verification tasks are often written in the older C that clang 16 stopped accepting.
		defaults = append(defaults, "-Wno-implicit-function-declaration", "-Wno-implicit-int", "-Wno-int-conversion",
			"-Wno-incompatible-function-pointer-types", "-Wno-return-type")
	}
	var promises []string
	if !c.Lifetimes {
		promises = []string{"-Xclang", "-disable-lifetime-markers"}
	}
	if language == CPP && c.Dialect == llvm.Current { // a load then says which values its enumeration has
		promises = append(promises, "-fstrict-enums")
	}
	builtins := c.builtins
	if builtins == nil {
		builtins = []string{"-fno-builtin"}
	}
	return slices.Concat(defaults, c.Arguments, promises, builtins, []string{
		// At -O0 clang drops the bodies of C99 inline functions. No pass runs at -O1 either.
		"-O1", "-U__OPTIMIZE__", "-D__NO_INLINE__",
		// With this root, debug information gives file names as they were written.
		"-g", "-fdebug-compilation-dir=.", "-fno-strict-aliasing",
	}, output)
}

func (c Compiler) find() (string, error) {
	if c.Path != "" {
		path, err := exec.LookPath(c.Path)
		if err != nil {
			return "", fmt.Errorf("cannot run the compiler: %w", err)
		}
		return path, nil
	}
	if path, err := exec.LookPath("clang"); err == nil {
		return path, nil
	}
	install := "sudo apt-get install clang, or your distribution's equivalent"
	switch runtime.GOOS {
	case "darwin":
		install = "xcode-select --install"
	case "windows":
		install = "winget install LLVM.LLVM"
	}
	return "", fmt.Errorf("reading C, C++ or bitcode needs clang, which is not on PATH; install it (%s) or name one with --clang", install)
}
