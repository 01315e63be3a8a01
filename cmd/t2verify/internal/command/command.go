// Package command reads the command line and runs what it asks for.
package command

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/atomicfile"
	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
	"github.com/urfave/cli/v2"
)

// Streams are the standard streams.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
}

// Run runs the command line and returns the exit code.
func Run(arguments []string, s Streams) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	var flags []cli.Flag
	for _, name := range strings.Fields("safety ctl ltl ctlstar initial solver solver-cmd timeout certificate format ints entry clang cflags dump-smt safety-engine ranking") {
		flags = append(flags, &cli.StringFlag{Name: name})
	}
	switches := strings.Fields("termination log stats no-nonterm no-preprocess")
	for _, name := range switches {
		flags = append(flags, &cli.BoolFlag{Name: name})
	}
	flags = append(flags, &cli.IntFlag{Name: "jobs"}, &cli.StringSliceFlag{Name: "fairness"}, &cli.StringSliceFlag{Name: "I"}, &cli.StringSliceFlag{Name: "D"})
	code := 0
	app := &cli.App{Name: "t2verify", DisableSliceFlagSeparator: true, Writer: s.Out, ErrWriter: s.Err, Commands: []*cli.Command{
		{Name: "check", Flags: flags, Action: func(c *cli.Context) (err error) { code, err = run(c, s); return err }},
		{Name: "validate", Flags: flags, Action: func(c *cli.Context) (err error) { code, err = run(c, s); return err }},
	}}
	ordered, files := []string{"t2verify"}, []string{}
	for i := 0; i < len(arguments); i++ {
		switch a := arguments[i]; {
		case i > 0 && (a == "-" || !strings.HasPrefix(a, "-")):
			files = append(files, a)
		case i == 0 || strings.Contains(a, "=") || slices.Contains(switches, strings.TrimLeft(a, "-")) || i+1 == len(arguments):
			ordered = append(ordered, a)
		default:
			ordered = append(ordered, a, arguments[i+1])
			i++
		}
	}
	if err := app.RunContext(ctx, append(ordered, files...)); err != nil {
		fmt.Fprintln(s.Err, err)
		return 3
	}
	return code
}

func run(c *cli.Context, s Streams) (int, error) {
	start, ctx := time.Now(), c.Context
	if text := c.String("timeout"); text != "" {
		if _, err := strconv.ParseFloat(text, 64); err == nil {
			text += "s"
		}
		limit, err := time.ParseDuration(text)
		if err != nil {
			return 3, err
		}
		var cancel func()
		ctx, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	pool, err := solver.NewPool(solver.Config{Name: solver.Name(c.String("solver")), Command: strings.Fields(c.String("solver-cmd")), Jobs: c.Int("jobs"), DumpDir: c.String("dump-smt")})
	if err != nil {
		return 3, err
	}
	defer pool.Close()
	reading := frontend.Options{Ints: frontend.Ints(c.String("ints")), Entry: c.String("entry"), Clang: c.String("clang"), ClangArgs: strings.Fields(c.String("cflags"))}
	for _, name := range []string{"I", "D"} {
		for _, value := range c.StringSlice(name) {
			reading.ClangArgs = append(reading.ClangArgs, "-"+name+value)
		}
	}
	file := c.Args().First()
	program, err := frontend.Load(ctx, file, reading)
	result, text := &engine.Result{Verdict: engine.Unknown}, ""
	if _, unsupported := errors.AsType[*frontend.UnsupportedError](err); unsupported || err != nil && ctx.Err() != nil {
		result.Reason = err.Error()
	} else if err != nil {
		return 3, err
	} else if c.Command.Name == "validate" {
		return validate(ctx, pool, program, c.Args().Get(1), s)
	} else {
		spec := frontend.PropertySpec{Fairness: c.StringSlice("fairness")}
		for kind, name := range []string{"termination", "safety", "ctl", "ltl", "ctlstar"} {
			if kind > 0 && c.IsSet(name) {
				spec.Kind, spec.Text = logic.PropertyKind(kind), c.String(name)
			}
		}
		if c.String("initial") == "some" {
			spec.Initial = logic.SomeInitial
		}
		property, err := frontend.ParseProperty(program, spec)
		if err != nil {
			return 3, err
		}
		options := engine.Options{Pool: pool, NoNonterm: c.Bool("no-nonterm"), NoPreprocess: c.Bool("no-preprocess"),
			SafetyEngine: engine.SafetyEngine(c.String("safety-engine")), Ranking: engine.Ranking(c.String("ranking"))}
		if c.Bool("log") {
			options.Log = func(line string) { fmt.Fprintf(s.Err, "%7.3f %s\n", time.Since(start).Seconds(), line) }
		}
		if result, err = engine.Check(ctx, program, property, options); err != nil {
			return 3, err
		}
		text = property.Text(program)
	}
	if path := c.String("certificate"); path != "" && result.Certificate != nil {
		data, err := result.Certificate.MarshalJSON()
		if err == nil {
			err = atomicfile.Write(path, data)
		}
		if err != nil {
			return 3, err
		}
	}
	for _, line := range slices.Concat(result.Bugs, result.Warnings) {
		fmt.Fprintln(s.Err, "warning:", line)
	}
	if c.Bool("stats") {
		fmt.Fprintf(s.Err, "%v\n%+v\n", result.Phases, pool.Stats())
	}
	seconds := time.Since(start).Seconds()
	if c.String("format") == "json" {
		err = json.NewEncoder(s.Out).Encode(map[string]any{"file": file, "property": text, "verdict": result.Verdict, "seconds": seconds, "reason": result.Reason})
	} else {
		_, err = fmt.Fprintf(s.Out, "%s: %s (%.2f s) %s\n", file, result.Verdict, seconds, result.Reason)
	}
	return slices.Index([]engine.Verdict{engine.Holds, engine.Fails, engine.Unknown}, result.Verdict), err
}

func validate(ctx context.Context, pool *solver.Pool, program *logic.Program, path string, s Streams) (int, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return 3, err
	}
	certificate, err := proof.Parse(data, program)
	if err == nil {
		err = certificate.Validate(ctx, pool)
	}
	code := 1
	if _, rejected := errors.AsType[*proof.RejectedError](err); err == nil {
		fmt.Fprintln(s.Out, "certificate accepted")
		return 0, nil
	} else if _, undecided := errors.AsType[*proof.UndecidedError](err); undecided || ctx.Err() != nil {
		code = 2
	} else if !rejected {
		return 3, err
	}
	fmt.Fprintln(s.Out, err)
	return code, nil
}
