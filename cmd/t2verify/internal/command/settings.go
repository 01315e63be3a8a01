// This file has the flags that several commands share, and reads their values.

package command

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/solver"
)

// The headings of flags in the help.
const (
	propertyGroup = "Property"
	outputGroup   = "Output"
	limitGroup    = "Solvers and limits"
	searchGroup   = "Search"
	inputGroup    = "Input"
)

func timeoutFlag() flag {
	return flag{name: "timeout", usage: "give up on a file after this `TIME`, such as 10, 500ms or 5m; 0 for never (default: 60s)", again: overrides}
}

func solverCommandFlag() flag {
	return flag{name: "solver-cmd", usage: "run this `COMMAND` as the solver; it must read SMT-LIB2 from standard input", again: overrides}
}

func limitFlags() []flag {
	return []flag{
		{name: "solver", usage: "the solver's `NAME`, by default the first that is installed", choices: []string{"z3", "cvc5"}, again: overrides},
		solverCommandFlag(),
		timeoutFlag(),
		{name: "jobs", usage: "let `N` solver processes work at once (default: the CPUs available)", again: overrides},
		{name: "memory", usage: "cap each solver process at this `SIZE`, such as 512M or 2G; a bare number is MiB", again: overrides},
		{name: "dump-smt", usage: "write each solver process's queries as a script into `DIR`"},
	}
}

// readingFlags decide which program a file stands for. A certificate records them.
func readingFlags() []flag {
	return []flag{
		{name: "input-format", usage: "read this `FORMAT`, whatever the name and content", choices: []string{"t2", "smt2", "ari", "c", "cpp", "ll", "bc"}},
		{name: "ints", usage: "the `MEANING` of C's integers, by default the first", choices: []string{"math", "c", "machine"}},
		{name: "allocations", usage: "`WHAT` C's allocations do, by default the first", choices: []string{"succeed", "may-fail"}},
		{name: "entry", usage: "begin at this C `FUNCTION`, with arbitrary arguments (default: main)"},
		{name: "I", usage: "look for C headers in `DIR`", again: adds},
		{name: "D", usage: "define the C macro `NAME[=VALUE]`", again: adds},
	}
}

func compilerFlags() []flag {
	return []flag{
		{name: "clang", usage: "compile C with this `PROGRAM` (default: clang)"},
		{name: "cflags", usage: "pass these `FLAGS` to clang; quotes group words, and no shell runs", again: adds},
	}
}

func linkFlag() flag {
	return flag{name: "link", usage: "link the files of C, C++ or LLVM IR into one program"}
}

// linked returns the files that are linked to the first.
func linked(files []string) ([]string, error) {
	if slices.Contains(files[1:], problem.StandardInput) {
		return nil, errors.New("--link takes standard input only as the first file")
	}
	return files[1:], nil
}

// value parses a flag, and gives the fallback if it is absent. It keeps the first fault in err.
func value[T any](c *call, name string, fallback T, parse func(string) (T, error), err *error) T {
	if !c.IsSet(name) {
		return fallback
	}
	parsed, fault := parse(c.String(name))
	if fault != nil && *err == nil {
		*err = fmt.Errorf("--%s: %w", name, fault)
	}
	return parsed
}

func (c *call) timeout() (limit time.Duration, err error) {
	limit = value(c, "timeout", time.Minute, parseTime, &err)
	return limit, err
}

// pool starts the first solver, which gets ready while the input is read.
func (c *call) pool() (*solver.Pool, error) {
	var err error
	config := solver.Config{
		Name:      solver.Name(c.String("solver")),
		Command:   value(c, "solver-cmd", nil, splitWords, &err),
		Jobs:      value(c, "jobs", 0, parseCount, &err),
		MemoryMiB: value(c, "memory", 0, parseMiB, &err),
		DumpDir:   c.String("dump-smt"),
	}
	if err != nil {
		return nil, err
	}
	return solver.NewPool(config)
}

func (c *call) loader() (problem.Loader, error) {
	l := problem.Loader{Input: c.Input, Clang: c.String("clang"), Reading: proof.Reading{
		Format: c.String("input-format"), Ints: c.String("ints"), Entry: c.String("entry"),
		Includes: c.StringSlice("I"), Defines: c.StringSlice("D"), Allocations: c.String("allocations"),
	}}
	for _, fault := range faults() {
		if c.IsSet(faultFlag(fault)) {
			l.Reading.Fault = string(fault)
		}
	}
	if err := c.readAsSpecified(&l.Reading); err != nil {
		return l, err
	}
	if err := definedOnce(c.StringSlice("D")); err != nil {
		return l, err
	}
	for _, text := range c.StringSlice("cflags") {
		words, err := splitWords(text)
		if err != nil {
			return l, fmt.Errorf("--cflags: %w", err)
		}
		l.CFlags = append(l.CFlags, words...)
	}
	return l, l.Reading.Check()
}

// definedOnce refuses two values for one macro, of which the compiler would take the last.
func definedOnce(macros []string) error {
	values := map[string]string{}
	for _, macro := range macros {
		name, value, given := strings.Cut(macro, "=")
		if !given {
			value = "1"
		}
		if earlier, defined := values[name]; defined && earlier != value {
			return fmt.Errorf("-D defines %s as both %q and %q", name, earlier, value)
		}
		values[name] = value
	}
	return nil
}

func parseTime(text string) (time.Duration, error) {
	spelled := text
	if strings.Trim(text, "0123456789.") == "" {
		spelled += "s"
	}
	limit, err := time.ParseDuration(spelled)
	if err != nil || limit < 0 {
		return 0, fmt.Errorf("%q is not a time, such as 10, 2.5s or 5m", text)
	}
	return limit, nil
}

func parseCount(text string) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 || n > 4096 {
		return 0, fmt.Errorf("%q is not a number from 1 to 4096", text)
	}
	return n, nil
}

func parseMiB(text string) (int, error) {
	digits := strings.TrimRightFunc(text, unicode.IsLetter)
	n, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	n *= map[string]float64{"": 1, "m": 1, "mb": 1, "mib": 1, "g": 1024, "gb": 1024, "gib": 1024}[strings.ToLower(text[len(digits):])]
	if inRange := n >= 1 && n <= math.MaxInt32; err != nil || !inRange {
		return 0, fmt.Errorf("%q is not a size of at least 1 MiB, such as 512M or 2G", text)
	}
	return int(n), nil
}

func splitWords(text string) ([]string, error) {
	words, err := frontend.SplitFlags(text)
	if err == nil && len(words) == 0 {
		err = errors.New("the value is blank")
	}
	return words, err
}
