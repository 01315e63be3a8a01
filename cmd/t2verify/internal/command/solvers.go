// This file is the solvers command.

package command

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/console"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/output"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
	"github.com/t2verify/t2verify/solver"
)

func solversCommand() command {
	return command{
		name: "solvers", summary: "list the solvers that are installed, and what each can do",
		description: `Each ability is tried on a small problem. The exit code is 3 if no solver works.

Examples:
  t2verify solvers
  t2verify solvers --solver-cmd '/opt/z3/bin/z3 -in'`,
		flags: []flag{solverCommandFlag()},
		run:   solvers,
	}
}

func solvers(c *call) (code int, err error) {
	if c.NArg() > 0 {
		return 0, errors.New("solvers takes no file")
	}
	configs := []solver.Config{{Name: solver.Z3}, {Name: solver.CVC5}}
	if words := value(c, "solver-cmd", nil, splitWords, &err); words != nil {
		configs = []solver.Config{{Command: words}}
	}
	if err != nil {
		return 0, err
	}
	working := 0
	for _, config := range configs {
		info, err := c.describe(config)
		if err != nil {
			c.Console.Print(console.Printable(fmt.Sprintf("%s%s: %v", config.Name, c.String("solver-cmd"), err)) + "\n")
			continue
		}
		head := strings.TrimSpace(info.Name+" "+info.Version) + " at " + info.Path
		if working++; working == 1 && config.Name != "" {
			head += " (the default)"
		}
		c.Console.Print(console.Printable(head) + "\n" + output.Indented(abilities(info)))
	}
	if working == 0 {
		return 0, errors.New("there is no solver that works")
	}
	return 0, nil
}

func (c *call) describe(config solver.Config) (solver.Info, error) {
	pool, err := solver.NewPool(config)
	if err != nil {
		return solver.Info{}, err
	}
	defer pool.Close()
	ctx, cancel := problem.Limit(c.Context.Context, 30*time.Second)
	defer cancel()
	return pool.Describe(ctx)
}

func abilities(info solver.Info) []string {
	engines := []string{"impact", "bmc"}
	if info.GPDR {
		engines = slices.Insert(engines, 0, "gpdr")
	}
	if info.Horn {
		engines = slices.Insert(engines, 0, "spacer")
	}
	answer := map[bool]string{true: "yes", false: "no"}
	return []string{
		"safety engines: " + strings.Join(engines, ", "),
		"products of variables: " + answer[info.Nonlinear],
		"unsat cores: " + answer[info.Cores],
	}
}
