// This file makes drivers that force a counterexample on the compiled program.

package frontend

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"

	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/c/harness"
	"github.com/t2verify/t2verify/frontend/internal/c/translate"
	"github.com/t2verify/t2verify/logic"
)

// A Harness turns a counterexample into a program that shows it when compiled. Check a property of its
// Program, and give the counterexample's choices to [Harness.Driver] for the files to build. To be sure that
// they work, check the property again on what [Driver.Close] makes of the Program.
type Harness struct {
	// Program has machine integers, and what no driver can choose is abstracted in it.
	Program *logic.Program

	harness *harness.Harness
	files   map[string]string // all but the driver
}

// NewHarness reads C, C++ or LLVM IR as [Read] does. The options must give the format. An error may also
// say why the program can have no driver.
func NewHarness(ctx context.Context, name string, data []byte, options Options) (*Harness, error) {
	switch {
	case !isCode(options.Format):
		return nil, errors.New("only C, C++ and LLVM IR can be compiled")
	case options.Fault != "" && options.Fault != ErrorCall || options.Translation != "":
		return nil, errors.New("the compiled program shows only a hang or a failed assertion")
	}
	first := input{name, data, options.Format}
	options.Ints, options.Format = MachineInts, ""
	inputs, err := withLinked(ctx, first, options)
	if err != nil {
		return nil, err
	}
	chosen, err := translationOptions(name, options)
	if err != nil {
		return nil, err
	}
	module, err := linkedModule(ctx, inputs, options)
	if err != nil {
		return nil, err
	}
	entry, err := translate.FindEntry(module, chosen)
	if err != nil {
		return nil, err
	}
	h := &Harness{files: map[string]string{}}
	if h.harness, err = harness.New(module, entry); err != nil {
		return nil, err
	}
	if err := h.prepareBuild(inputs, options); err != nil {
		return nil, err
	}
	chosen.Deliveries = h.harness.Deliveries
	if h.Program, err = translate.Translate(ctx, module, chosen); err == nil {
		h.Program, err = h.harness.Open(h.Program)
	}
	return h, err
}

func (h *Harness) prepareBuild(inputs []input, options Options) (err error) {
	compiler := clang.Compiler{Path: options.Clang, Arguments: options.ClangArgs}
	build := harness.Build{Compiler: cmp.Or(options.Clang, "clang"), Arguments: options.ClangArgs}
	if filepath.Base(build.Compiler) != build.Compiler {
		build.Compiler, _ = filepath.Abs(build.Compiler) // it fails only as Getwd does
	}
	if build.Folder, err = os.Getwd(); err != nil {
		return err
	}
	for i, in := range inputs {
		language := map[Format]clang.Language{C: clang.C, CPP: clang.CPP, LLVM: clang.Bitcode, Bitcode: clang.Bitcode}[in.format]
		source := harness.Source{Path: in.name, Arguments: compiler.ForRunning(language, in.name, in.data)}
		if !holdsFile(in) {
			source.Path, source.IsCopy = fmt.Sprintf("source%d.%s", i+1, in.format), true
			h.files[source.Path] = string(in.data)
		}
		build.Sources, build.IsCPlusPlus = append(build.Sources, source), build.IsCPlusPlus || in.format == CPP || bytes.Contains(in.data, []byte("@_Z"))
	}
	h.files["rename.sed"] = h.harness.Renaming()
	h.files["Makefile"], err = h.harness.Makefile(build)
	return err
}

// holdsFile reports whether the input can be read again by its name.
func holdsFile(in input) bool {
	info, err := os.Stat(in.name)
	return err == nil && info.Mode().IsRegular() && info.Size() == int64(len(in.data))
}

// A Driver is C code that calls the compiled program and supplies its input.
type Driver struct {
	// Files has the text of a Makefile and of what that needs, by name. There make builds ./reproduce.
	Files map[string]string

	plan *harness.Plan
}

// Driver returns a driver that makes a run's choices, as far as they can be made from outside. Where
// the list ends, each source of input goes on as it did towards the end.
func (h *Harness) Driver(choices []logic.Choice) (*Driver, error) {
	if h == nil || h.harness == nil {
		return nil, errors.New("there is no harness")
	}
	plan, err := h.harness.Plan(choices)
	if err != nil {
		return nil, err
	}
	d := &Driver{Files: maps.Clone(h.files), plan: plan}
	d.Files["driver.c"] = plan.Driver()
	return d, nil
}

// Close takes a translation of the harness's program, and returns it as it runs under d: it has no choice
// left. If a property of the closed [Harness.Program] fails, ./reproduce shows that.
func (d *Driver) Close(p *logic.Program) (*logic.Program, error) {
	if d == nil || d.plan == nil || p == nil {
		return nil, errors.New("there is no driver, or no program")
	}
	return d.plan.Close(p)
}
