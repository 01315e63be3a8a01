// Package command reads the command line and runs what it asks for.
package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/console"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/legacy"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/svcomp"
	"github.com/t2verify/t2verify/engine"
)

// An Environment is what the command has besides its arguments.
type Environment struct {
	Version string
	Input   io.Reader
	Console *console.Console
}

// note tells the user of something that was asked for and is not done.
func (env Environment) note(text string) { env.Console.Remark("t2verify: note: %s", text) }

// A command is one of the words that can follow "t2verify".
type command struct {
	name, operands, summary string
	// description follows the summary in the command's help.
	description string
	flags       []flag
	// run returns the exit code, unless it returns an error.
	run func(*call) (int, error)
}

// A call is a command with its arguments.
type call struct {
	Environment
	*cli.Context
	// stated is what --property names, once it has been read.
	stated *svcomp.Specification
}

func commands() []command {
	return []command{checkCommand(), scanCommand(), validateCommand(), convertCommand(), solversCommand(), completionCommand()}
}

const description = `Tells whether C code can hang. Proves or refutes termination, safety, CTL, LTL and
CTL* properties of C, LLVM IR, .t2, .smt2 and .ari. Every verdict has passed a checker.

Examples:
  t2verify check --proof prog.c
  t2verify check --safety error prog.c
  t2verify check --ctl 'AG(locked == 1 -> AF locked == 0)' lock.t2
  t2verify check --timeout 10 --format json problems/
  t2verify scan build/compile_commands.json
  t2verify check --certificate proof.json prog.t2
  t2verify validate --solver cvc5 prog.t2 proof.json

Without a command, t2verify takes the options of T2 and prints its result lines:
  t2verify -termination -input_t2 prog.t2

Run "t2verify COMMAND --help" for a command's flags.`

// Run runs the command line, less the program's name, and returns the exit code.
func Run(ctx context.Context, arguments []string, env Environment) int {
	var code int
	err := problem.Guard(func() (err error) {
		code, err = dispatch(ctx, arguments, env)
		return err
	})
	if err == nil && env.Console.Failure() != nil {
		err = fmt.Errorf("cannot write the results: %w", env.Console.Failure())
	}
	if err != nil {
		env.Console.Remark("t2verify: %v", err)
		return problem.ExitCode(problem.Error)
	}
	return code
}

func dispatch(ctx context.Context, arguments []string, env Environment) (int, error) {
	if len(arguments) == 0 {
		return 0, errors.New(`nothing to do; try "t2verify check FILE", or "t2verify --help"`)
	}
	all := commands()
	named := func(name string) int { return slices.IndexFunc(all, func(c command) bool { return c.name == name }) }
	if i := named(arguments[0]); i >= 0 {
		return all[i].start(ctx, arguments[1:], env)
	}
	switch strings.ToLower(strings.TrimLeft(arguments[0], "-")) {
	case "version", "v":
		if len(arguments) > 1 {
			return 0, fmt.Errorf("%s takes nothing after it", arguments[0])
		}
		env.Console.Print("t2verify " + env.Version + "\n")
		return 0, nil
	case "help", "h", "?":
		if len(arguments) == 1 {
			return 0, application(env, all, nil).RunContext(ctx, []string{"t2verify", "--help"})
		}
		if i := named(arguments[1]); i >= 0 {
			return all[i].start(ctx, []string{"--help"}, env)
		}
		return 0, noCommand(arguments[1], all)
	}
	// T2's command line may begin with its file, but a plain word that names no file was meant as a command.
	if _, err := os.Stat(arguments[0]); err != nil && !strings.ContainsAny(arguments[0], `-./\`) {
		return 0, noCommand(arguments[0], all)
	}
	return imitate(ctx, arguments, env)
}

func noCommand(word string, all []command) error {
	var names []string
	for _, c := range all {
		names = append(names, c.name)
	}
	return fmt.Errorf("%q is not a command; choose among %s", word, strings.Join(names, ", "))
}

// imitate runs a command line of T2, which exits with 0 whatever the verdict.
func imitate(ctx context.Context, arguments []string, env Environment) (code int, err error) {
	translation, err := legacy.Translate(arguments)
	if len(translation.Idle) > 0 {
		env.note("these options tune T2, and have no effect here: " + strings.Join(translation.Idle, " "))
	}
	if err == nil && translation.Convert != nil {
		code, err = convertCommand().start(ctx, translation.Convert, env)
	}
	if err == nil && code == 0 && translation.Check != nil {
		c := checkCommand()
		c.run = checkAsT2
		code, err = c.start(ctx, translation.Check, env)
	}
	if code <= problem.ExitCode(engine.Unknown) && ctx.Err() == nil {
		code = 0
	}
	return code, err
}

func (c command) start(ctx context.Context, arguments []string, env Environment) (code int, err error) {
	if arguments, err = normalise(c.flags, arguments, env.note); err != nil {
		return 0, fmt.Errorf(`%w; see "t2verify %s --help"`, err, c.name)
	}
	app := application(env, []command{c}, func(parsed *cli.Context) (err error) {
		code, err = c.run(&call{Environment: env, Context: parsed})
		return err
	})
	err = app.RunContext(ctx, append([]string{"t2verify", c.name}, arguments...))
	return code, err
}

func application(env Environment, all []command, action cli.ActionFunc) *cli.App {
	app := &cli.App{
		Name: "t2verify", HelpName: "t2verify", Usage: "a verifier for C and integer programs", Description: description,
		UsageText: "t2verify COMMAND [flags] FILE...", Version: env.Version,
		Writer: env.Console, HideHelpCommand: true,
		DisableSliceFlagSeparator: true, // a fairness pair has a comma in it
		ExitErrHandler:            func(*cli.Context, error) {},
	}
	for _, c := range all {
		command := &cli.Command{
			Name: c.name, Usage: c.summary, ArgsUsage: c.operands, Description: c.description,
			HideHelpCommand: true, Action: action,
			OnUsageError: func(_ *cli.Context, err error, _ bool) error { return err },
		}
		for _, f := range numbered(c.flags) {
			command.Flags = append(command.Flags, f.declare())
		}
		app.Commands = append(app.Commands, command)
	}
	return app
}
