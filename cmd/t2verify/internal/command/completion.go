// This file is the completion command. It writes each shell's script from the commands' own flags.

package command

import (
	"errors"
	"fmt"
	"strings"
)

const shells = "bash zsh fish"

func completionCommand() command {
	return command{
		name: "completion", operands: "bash|zsh|fish", summary: "print a script with which a shell completes commands and flags",
		description: `Put one of these in the shell's start-up file:
  source <(t2verify completion bash)
  source <(t2verify completion zsh)
  t2verify completion fish | source`,
		run: completion,
	}
}

func completion(c *call) (int, error) {
	switch strings.Join(c.Args().Slice(), " ") {
	case "bash":
		c.Console.Print(bashCompletion())
	case "zsh":
		c.Console.Print("(( $+functions[compdef] )) || { autoload -Uz compinit && compinit }\nautoload -Uz bashcompinit && bashcompinit\n" + bashCompletion())
	case "fish":
		c.Console.Print(fishCompletion())
	default:
		return 0, errors.New("completion needs the name of a shell: bash, zsh or fish")
	}
	return 0, nil
}

// bashCompletion offers words where it knows them, and otherwise leaves the shell to offer files.
func bashCompletion() string {
	var names []string
	var values, flags strings.Builder
	for _, c := range commands() {
		names = append(names, c.name)
		spellings := []string{"--help"}
		for _, f := range c.flags {
			if spellings = append(spellings, f.spelling()); f.takesValue() {
				fmt.Fprintf(&values, "\t%s:%s:*) offers='%s' ;;\n", c.name, f.spelling(), strings.Join(f.choices, " "))
			}
		}
		fmt.Fprintf(&flags, "\t%s:*:-*) offers='%s' ;;\n", c.name, strings.Join(spellings, " "))
	}
	return fmt.Sprintf(`_t2verify() {
	local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD-1]} offers=
	# Bash splits --flag=value into three words.
	[[ $word == '=' ]] && word=
	[[ $before == '=' ]] && before=${COMP_WORDS[COMP_CWORD-2]}
	case ${COMP_WORDS[1]}:$before:$word in
%s%s	completion:completion:*) offers='%s' ;;
	esac
	[[ $COMP_CWORD == 1 ]] && offers='%s --help --version'
	COMPREPLY=($(compgen -W "$offers" -- "$word"))
}
complete -o default -F _t2verify t2verify
`, &values, &flags, shells, strings.Join(names, " "))
}

func fishCompletion() string {
	quoted := strings.NewReplacer("`", "", `\`, `\\`, `'`, `\'`).Replace
	var script strings.Builder
	for _, c := range commands() {
		fmt.Fprintf(&script, "complete -c t2verify -n __fish_use_subcommand -f -a %s -d '%s'\n", c.name, quoted(c.summary))
		for _, f := range c.flags {
			form := "-l " + f.name
			switch {
			case len(f.name) == 1:
				form = "-r -s " + f.name
			case len(f.choices) > 0:
				form += " -x -a '" + strings.Join(f.choices, " ") + "'"
			case f.takesValue():
				form += " -r"
			}
			fmt.Fprintf(&script, "complete -c t2verify -n '__fish_seen_subcommand_from %s' %s -d '%s'\n", c.name, form, quoted(f.usage))
		}
	}
	fmt.Fprintf(&script, "complete -c t2verify -n '__fish_seen_subcommand_from completion' -f -a '%s'\n", shells)
	return script.String()
}
