// This file turns a configuration into the command that starts a solver.

package solver

import (
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// A Name is what a solver is called, in lower case.
type Name string

// The solvers that have a dialect of their own.
const (
	Z3   Name = "z3"
	CVC5 Name = "cvc5"
)

// A Config describes a [Pool]. The zero value is a good one.
type Config struct {
	// Name chooses a solver on PATH. The default is z3 if it is installed, else cvc5.
	Name Name
	// Command, in place of Name, is a program and its arguments. The program must read SMT-LIB2
	// from its standard input.
	Command []string
	// Jobs is how many processes work on queries at once. The default is the CPUs available.
	Jobs int
	// MemoryMiB caps the resident memory of each process. The default is no cap.
	MemoryMiB int
	// DumpDir, if set, gets a replayable script for each process.
	DumpDir string
}

// command returns the path of the solver, followed by its arguments.
func (c Config) command() ([]string, error) {
	switch {
	case len(c.Command) > 0 && c.Name != "":
		return nil, fmt.Errorf("both the solver %s and a solver command are given: choose one", c.Name)
	case len(c.Command) > 0:
		command, err := locate(c.Command[0], c.Command[1:])
		if err != nil {
			return nil, fmt.Errorf("cannot run the solver command: %w", err)
		}
		return command, nil
	case c.Name == "":
		for _, name := range []Name{Z3, CVC5} {
			if command, err := locate(string(name), nil); err == nil {
				return command, nil
			}
		}
		return nil, errors.New("no SMT solver is installed: neither z3 nor cvc5 is on PATH; " + installAdvice(Z3, runtime.GOOS, onPath))
	case c.Name != Z3 && c.Name != CVC5:
		return nil, fmt.Errorf("unknown solver %q: choose z3 or cvc5, or give the command that runs it", c.Name)
	}
	command, err := locate(string(c.Name), nil)
	if err != nil {
		return nil, fmt.Errorf("%s is not installed, or not on PATH; %s", c.Name, installAdvice(c.Name, runtime.GOOS, onPath))
	}
	return command, nil
}

// locate finds the program, and adds the argument without which it would not read a pipe.
func locate(program string, arguments []string) ([]string, error) {
	path, err := exec.LookPath(program)
	if err != nil {
		return nil, err
	}
	command := append([]string{path}, arguments...)
	switch Name(strings.TrimSuffix(strings.ToLower(filepath.Base(path)), ".exe")) {
	case Z3:
		if !slices.Contains(arguments, "-in") {
			command = append(command, "-in")
		}
	case CVC5:
		if len(arguments) == 0 {
			command = append(command, "--lang=smt2")
		}
	}
	return command, nil
}

func onPath(program string) bool {
	_, err := exec.LookPath(program)
	return err == nil
}

// installAdvice says how to install the solver with a package manager that this system has.
func installAdvice(name Name, system string, has func(program string) bool) string {
	managers := []struct {
		program, command string
		hasCVC5          bool
	}{
		{"apt-get", "sudo apt-get install", true},
		{"dnf", "sudo dnf install", true},
		{"pacman", "sudo pacman -S", false},
		{"zypper", "sudo zypper install", false},
		{"apk", "sudo apk add", false},
		{"brew", "brew install", false},
		{"scoop", "scoop install", false},
	}
	for _, m := range managers {
		usual := system == "darwin" && m.program == "brew"
		if (name == Z3 || m.hasCVC5) && (usual || has(m.program)) {
			return fmt.Sprintf("install it with: %s %s", m.command, name)
		}
	}
	if name == Z3 {
		return "download it from https://github.com/Z3Prover/z3/releases and put it on PATH"
	}
	return "download it from https://github.com/cvc5/cvc5/releases and put it on PATH"
}
