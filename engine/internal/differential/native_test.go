// This file runs programs natively. Starting a compiler costs more than a program does, so many share one executable.

package differential

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

// An ending is a word that testdata/native.h prints after the values of a run.
type ending string

const (
	returned ending = "returned"
	trapped  ending = "trapped" // at its first signed overflow
	tooSlow  ending = "slow"
)

// A run is what the compiled program showed.
type run struct {
	values []logic.Int
	ending ending
}

// ownName matches what the generated programs define at file scope.
var ownName = regexp.MustCompile(`\b(main|compute|g_\d+|func_\d+|[SU]\d+|__undefined)\b`)

// runNatively gives each subject its run, from the function with the given name.
func (s setting) runNatively(t *testing.T, entry string, subjects []*subject) {
	var text, entries strings.Builder
	for _, subject := range subjects {
		text.WriteString(ownName.ReplaceAllString(subject.text, fmt.Sprint("${1}_", subject.seed)))
		fmt.Fprintf(&entries, "%s_%d,", entry, subject.seed)
	}
	fmt.Fprintf(&text, "#define PROGRAMS %s\n#include \"native.h\"\n", &entries)
	overflows := "-fsanitize=signed-integer-overflow,shift-base -fsanitize-trap=all"
	if s.ints == frontend.MachineInts {
		overflows = "-fwrapv"
	}
	path := filepath.Join(t.TempDir(), "native")
	flags := strings.Fields(overflows + " -w -DNATIVE -Itestdata -fno-builtin -x c - -o")
	output(t, text.String(), s.compiler, append(flags, path, s.target, fixedInput)...)
	command := []string{path}
	if s.target != hostTarget && *emulator != "" {
		command = []string{*emulator, path}
	}
	for word := range strings.FieldsSeq(output(t, "", command[0], command[1:]...)) {
		if n, isValue := logic.ParseInt(word); isValue {
			subjects[0].native.values = append(subjects[0].native.values, n)
		} else {
			subjects[0].native.ending, subjects = ending(word), subjects[1:]
		}
	}
}

// output runs a program in the package's folder.
func output(t *testing.T, input, program string, arguments ...string) string {
	var messages strings.Builder
	command := exec.CommandContext(t.Context(), program, arguments...)
	command.Stdin, command.Stderr = strings.NewReader(input), &messages
	text, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, &messages)
	}
	return string(text)
}
