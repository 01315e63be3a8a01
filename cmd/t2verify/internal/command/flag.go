// This file describes flags once, for the parser, the help and the shells, and brings a command
// line into the order that the parser wants.

package command

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

// A flag belongs to a command.
type flag struct {
	name, group string
	// usage names the value in backquotes. A flag that has neither that nor choices takes no value.
	usage   string
	choices []string
	again   repetition
}

// A repetition says what it means to give a flag again, with another value.
type repetition uint8

const (
	forbidden repetition = iota
	adds
	// overrides is for flags that change neither the claim nor where files go, so that a script can
	// set defaults before the flags of its caller. The user is told.
	overrides
)

func (f flag) takesValue() bool { return len(f.choices) > 0 || strings.Contains(f.usage, "`") }

func (f flag) spelling() string {
	if len(f.name) == 1 {
		return "-" + f.name
	}
	return "--" + f.name
}

func (f flag) declare() cli.Flag {
	switch {
	case !f.takesValue():
		return &cli.BoolFlag{Name: f.name, Category: f.group, Usage: f.usage, DisableDefaultText: true}
	case f.again == adds:
		return &cli.StringSliceFlag{Name: f.name, Category: f.group, Usage: f.usage, KeepSpace: true}
	case len(f.choices) > 0:
		return &cli.StringFlag{Name: f.name, Category: f.group, Usage: f.usage + ": " + strings.Join(f.choices, ", ")}
	}
	return &cli.StringFlag{Name: f.name, Category: f.group, Usage: f.usage}
}

func grouped(group string, flags ...flag) []flag {
	for i := range flags {
		flags[i].group = group
	}
	return flags
}

// numbered counts the groups in the order in which they first appear, since the help sorts them by name.
func numbered(flags []flag) (result []flag) {
	var groups []string
	for _, f := range flags {
		if f.group != "" {
			if !slices.Contains(groups, f.group) {
				groups = append(groups, f.group)
			}
			f.group = fmt.Sprintf("%d. %s", slices.Index(groups, f.group)+1, f.group)
		}
		result = append(result, f)
	}
	return result
}

// normalise checks the flags among the arguments, and returns them as --name=value before the
// operands. It tells note of each one that a later one overrides.
func normalise(flags []flag, arguments []string, note func(string)) ([]string, error) {
	var ordered, operands []string
	given := map[string]string{}
	for i := 0; i < len(arguments); i++ {
		argument := arguments[i]
		if argument == "--" {
			operands = append(operands, arguments[i+1:]...)
			break
		}
		if argument == "-" || !strings.HasPrefix(argument, "-") {
			operands = append(operands, argument)
			continue
		}
		if slices.Contains([]string{"-h", "-help", "--help"}, argument) {
			return []string{"--help"}, nil
		}
		f, value, attached, err := recognise(flags, argument)
		if err != nil {
			return nil, err
		}
		if f.takesValue() && !attached && i+1 < len(arguments) && !isFlag(flags, arguments[i+1]) {
			i++
			value = arguments[i]
		}
		switch {
		case !f.takesValue() && attached:
			return nil, fmt.Errorf("%s takes no value", f.spelling())
		case !f.takesValue():
			value = "true"
		case value == "":
			return nil, fmt.Errorf("%s needs a value", f.spelling())
		case len(f.choices) > 0 && !slices.Contains(f.choices, value):
			return nil, fmt.Errorf("%s: %q is not one of %s", f.spelling(), value, strings.Join(f.choices, ", "))
		}
		switch earlier, repeated := given[f.name]; {
		case !repeated, earlier == value:
		case f.again == forbidden:
			return nil, fmt.Errorf("%s can be given only once, and here has both %q and %q", f.spelling(), earlier, value)
		case f.again == overrides:
			note(fmt.Sprintf("%s %s overrides the earlier %[1]s %[3]s", f.spelling(), value, earlier))
		}
		given[f.name], ordered = value, append(ordered, "--"+f.name+"="+value)
	}
	return slices.Concat(ordered, []string{"--"}, operands), nil
}

// isFlag tells a flag that follows one whose value was forgotten from a value that begins with dashes.
func isFlag(flags []flag, argument string) bool {
	name, _, _ := strings.Cut(argument, "=")
	return slices.ContainsFunc(flags, func(f flag) bool { return name == "--"+f.name })
}

var compilerOption = regexp.MustCompile(`^-(std=|include|isystem|pthread|[OUWfgm])`)

// recognise returns the flag that the argument names, and the value that is part of the argument.
func recognise(flags []flag, argument string) (f flag, value string, attached bool, err error) {
	spelling, value, attached := strings.Cut(argument, "=")
	name := strings.TrimPrefix(spelling[1:], "-")
	if i := slices.IndexFunc(flags, func(f flag) bool { return f.name == name }); i >= 0 {
		return flags[i], value, attached, nil
	}
	var names []cli.Flag
	for _, f := range flags {
		// As for a compiler, the value of a one-letter flag may follow at once.
		if value, joined := strings.CutPrefix(argument, "-"+f.name); joined && len(f.name) == 1 {
			return f, value, true, nil
		}
		names = append(names, f.declare())
	}
	if compilerOption.MatchString(argument) && slices.ContainsFunc(flags, func(f flag) bool { return f.name == "cflags" }) {
		return flag{}, "", false, fmt.Errorf("unknown flag %s (if it is for the compiler, give it in --cflags)", spelling)
	}
	nearest := cli.SuggestFlag(names, strings.ToLower(name), true)
	if shared := min(2, len(name)); shared > 0 && strings.HasPrefix(nearest, "--"+strings.ToLower(name[:shared])) {
		return flag{}, "", false, fmt.Errorf("unknown flag %s (did you mean %s?)", spelling, nearest)
	}
	return flag{}, "", false, fmt.Errorf("unknown flag %s", spelling)
}
