// Package legacy lets scripts that were written for T2 run unchanged. It translates T2's options
// into those of check and convert, and gives T2's reading of formulas and T2's result lines.
package legacy

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A Call is T2's command line in our words: the arguments of convert and of check, in that order.
// Either may be nil.
type Call struct {
	Convert, Check []string
	// Idle lists the options that were accepted and have no effect.
	Idle []string
}

// An option of T2 becomes a flag of check.
type option struct {
	flag string
	// takesValue passes the value on. If there are choices, it is one of them, and they give the flag.
	takesValue bool
	choices    map[string]string
	// idle marks an option that tunes a part of T2 which has no counterpart here.
	idle bool
}

func toggle(off string) option {
	return option{takesValue: true, choices: map[string]string{"true": "", "on": "", "false": off, "off": off}}
}

func options() map[string]option {
	known := map[string]option{
		"input_t2":             {takesValue: true},
		"output_file":          {takesValue: true},
		"output_as":            {takesValue: true, choices: map[string]string{"t2": "--to=t2", "dot": "--to=dot", "smt": "--to=smt2", "smtpushdown": "--to=smt2", "hsf": "--to=chc"}},
		"termination":          {flag: "--termination"},
		"safety":               {flag: "--safety", takesValue: true},
		"ctl":                  {flag: "--ctl", takesValue: true},
		"ctlstar":              {flag: "--ctlstar", takesValue: true},
		"fairness":             {flag: "--fairness", takesValue: true},
		"timeout":              {flag: "--timeout", takesValue: true},
		"print_proof":          {flag: "--proof"},
		"log":                  {flag: "--log"},
		"stats":                {flag: "--stats"},
		"dottify_input_pgms":   {flag: "--dot=."},
		"lexicographic":        toggle("--ranking=disjunctive"),
		"try_nonterm":          toggle("--no-nonterm"),
		"lex_term_proof_first": toggle("--no-preprocess"),
		"safety_implementation": {takesValue: true, choices: map[string]string{
			"impact": "--safety-engine=impact", "spacer": "--safety-engine=spacer", "pdr": "--safety-engine=gpdr", "bmc": "--safety-engine=bmc"}},
	}
	for name := range strings.FieldsSeq(`polyrank ai_domain do_ai_threshold elim_constants elim_temp_vars lex_opt_fewer_rfs
		lex_opt_max_unaffected lex_opt_scc_unaffected mcnp_style_bound_decr seq_interpolation iterative_reachability`) {
		known[name] = option{takesValue: true, idle: true}
	}
	for name := range strings.FieldsSeq(`fc_look_back fc_remove_on_fail fc_unsat_core print_interpolants check_interpolants
		interpolant_sequence_ignore_beginning dottify_reachability debug`) {
		known[name] = option{idle: true}
	}
	return known
}

// Translate reads T2's command line. An option has one dash or two, any letter case, and its value
// after "=" or a space.
func Translate(arguments []string) (Call, error) {
	var files, flags, idle []string
	var format, output string
	known, given := options(), map[string]string{}
	for i := 0; i < len(arguments); i++ {
		if arguments[i] == "-" || !strings.HasPrefix(arguments[i], "-") {
			files = append(files, arguments[i])
			continue
		}
		spelling, value, attached := strings.Cut(arguments[i], "=")
		name := strings.ToLower(strings.TrimPrefix(spelling[1:], "-"))
		o, exists := known[name]
		switch {
		case !exists:
			return Call{}, fmt.Errorf(`unknown option %s; without a command t2verify takes T2's options, and its own flags come after "check"`, spelling)
		case attached && !o.takesValue:
			return Call{}, fmt.Errorf("%s takes no value", spelling)
		case o.takesValue && !attached && i+1 == len(arguments):
			return Call{}, fmt.Errorf("%s needs a value", spelling)
		case o.takesValue && !attached:
			i++
			value = arguments[i]
		}
		flag, err := o.translate(value)
		// Other repetitions reach check as repeated flags, but these would leave no trace.
		if earlier, repeated := given[name]; repeated && earlier != flag && (o.choices != nil && name != "safety_implementation" || name == "output_file") {
			err = cmp.Or(err, errors.New("it can be given only once"))
		}
		switch given[name] = flag; {
		case err != nil:
			return Call{}, fmt.Errorf("%s: %w", spelling, err)
		case o.idle:
			idle = append(idle, spelling)
		case name == "input_t2":
			files = append(files, value)
		case name == "output_file":
			output = value
		case name == "output_as":
			format = flag
		case flag != "":
			flags = append(flags, flag)
		}
	}
	switch {
	case len(files) == 0:
		return Call{}, errors.New("there is no input; name a file, or give one with -input_t2")
	case len(files) > 1:
		return Call{}, fmt.Errorf(`%q is not a command, and T2's command line takes one file; for several, use "t2verify check"`, files[0])
	case (format == "") != (output == ""):
		return Call{}, errors.New("-output_as and -output_file go together")
	}
	call, err := assemble(files[0], flags, format, output)
	call.Idle = idle
	return call, err
}

func (o option) translate(value string) (flag string, err error) {
	switch {
	case o.choices != nil:
		flag, valid := o.choices[strings.ToLower(value)]
		if !valid {
			return "", fmt.Errorf("%q is not one of %s", value, strings.Join(slices.Sorted(maps.Keys(o.choices)), ", "))
		}
		return flag, nil
	case o.takesValue:
		return o.flag + "=" + value, nil
	}
	return o.flag, nil
}

// assemble asks for a proof unless the call only converts.
func assemble(file string, flags []string, format, output string) (call Call, err error) {
	if format != "" {
		call.Convert = []string{format, "--output=" + output}
		passed := []string{"--timeout="}
		if format == "--to=chc" {
			passed = append(passed, "--safety=") // Horn clauses state a safety problem
		}
		proves := false
		for _, flag := range flags {
			if slices.ContainsFunc(passed, func(prefix string) bool { return strings.HasPrefix(flag, prefix) }) {
				call.Convert = append(call.Convert, flag)
			} else {
				proves = true
			}
		}
		if call.Convert = append(call.Convert, "--", file); !proves {
			return call, nil
		}
		if file == "-" {
			return Call{}, errors.New("standard input can be converted or proved, not both")
		}
	}
	// T2 has no time limit unless it is given one.
	if !slices.ContainsFunc(flags, func(flag string) bool { return strings.HasPrefix(flag, "--timeout=") }) {
		flags = slices.Insert(flags, 0, "--timeout=0")
	}
	call.Check = append(flags, "--", file)
	return call, nil
}
