// This file is the validate command.

package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/console"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/output"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/solver"
)

func validateCommand() command {
	return command{
		name: "validate", operands: "FILE CERTIFICATE", summary: "check a certificate against its program, without any search",
		description: `The certificate records its property and how the program was read, and validate
prints both. It never names a compiler or its flags: repeat --clang and --cflags.
The exit code is 0 if it is accepted, whichever verdict it proves, 1 if it is
rejected, 2 if the solver could not tell and 3 on an error.

Example:
  t2verify check --certificate proof.json prog.t2
  t2verify validate --solver cvc5 prog.t2 proof.json`,
		flags: slices.Concat(limitFlags(), compilerFlags()),
		run:   validate,
	}
}

// The exit codes of validate.
const (
	accepted = iota
	rejected
	undecided
)

func validate(c *call) (int, error) {
	start := time.Now()
	file, path := c.Args().Get(0), c.Args().Get(1)
	switch {
	case c.NArg() != 2:
		return 0, errors.New("validate needs a program and its certificate, in that order")
	case file == problem.StandardInput && path == file:
		return 0, errors.New("standard input can be the program or the certificate, not both")
	}
	limit, err := c.timeout()
	if err != nil {
		return 0, err
	}
	pool, err := c.pool()
	if err != nil {
		return 0, err
	}
	defer pool.Close()
	ctx, cancel := problem.Limit(c.Context.Context, limit)
	defer cancel()
	v, err := problem.Await(ctx, func() (validation, error) { return c.validate(ctx, pool, file, path) })

	effort := fmt.Sprintf("%.2f s", time.Since(start).Seconds())
	say := func(colour console.Colour, verdict, rest string, details ...string) {
		c.Console.Print(console.Printable(file) + ": " + c.Console.Paint(colour, verdict) + console.Printable(rest) + "\n" + output.Indented(details))
	}
	if rejection, is := errors.AsType[*proof.RejectedError](err); is {
		say(console.Red, "certificate rejected", ": "+rejection.Obligation, v.hints()...)
		return rejected, nil
	}
	if stopped := problem.Stopped(ctx, err); stopped != "" {
		say(console.Yellow, "unknown", " ("+effort+"): "+stopped)
		return undecided, nil
	}
	if _, is := errors.AsType[*proof.UndecidedError](err); is {
		say(console.Yellow, "unknown", " ("+effort+"): "+err.Error())
		return undecided, nil
	}
	if err != nil {
		return 0, err
	}
	if name := problem.SolverName(pool); name != "" {
		effort += ", checked with " + name
	}
	say(console.Green, "certificate accepted", " ("+effort+")", v.proved()...)
	return accepted, nil
}

// A validation holds as much as was read.
type validation struct {
	reading     proof.Reading
	source      *problem.Source
	certificate *proof.Certificate
}

func (c *call) validate(ctx context.Context, pool *solver.Pool, file, path string) (v validation, err error) {
	loader, err := c.loader()
	if err != nil {
		return v, err
	}
	data, err := c.readCertificate(path)
	if err == nil {
		v.reading, err = proof.ParseReading(data)
	}
	if err != nil {
		return v, fmt.Errorf("%s: %w", path, err)
	}
	loader.Reading = v.reading
	if v.source, err = loader.Load(ctx, file); err != nil {
		if _, idle := errors.AsType[*problem.IdleFlagError](err); idle && loader.Clang == "" && loader.CFlags == nil {
			err = &proof.RejectedError{Obligation: "it was made for a program in another format"}
		}
		return v, err
	}
	if v.certificate, err = proof.Parse(data, v.source.Program); err != nil {
		return v, fmt.Errorf("%s: %w", path, err)
	}
	return v, v.certificate.Validate(ctx, pool)
}

func (c *call) readCertificate(path string) ([]byte, error) {
	const mostMiB = 256
	input := c.Input
	if path != problem.StandardInput {
		file, err := os.Open(path)
		if err != nil {
			return nil, errors.Unwrap(err)
		}
		defer file.Close()
		input = file
	}
	data, err := io.ReadAll(io.LimitReader(input, mostMiB<<20+1))
	if len(data) > mostMiB<<20 {
		return nil, fmt.Errorf("the certificate is larger than %d MiB, which is the limit", mostMiB)
	}
	return data, err
}

// proved says what an accepted certificate proves, which may not be what its name suggests.
func (v validation) proved() []string {
	p, property, verdict := v.source.Program, v.certificate.Property(), engine.Fails
	if v.certificate.Holds() {
		verdict = engine.Holds
	}
	lines := []string{"property: " + property.Text(p), fmt.Sprintf("verdict: %s (%s)", verdict, output.Statement(p, property, verdict))}
	var flags []string
	add := func(flag string, values ...string) {
		for _, value := range values {
			if value != "" {
				flags = append(flags, fmt.Sprintf("%s %q", flag, value))
			}
		}
	}
	add("--input-format", v.reading.Format)
	add("--ints", v.reading.Ints)
	add("--entry", v.reading.Entry)
	add("-I", v.reading.Includes...)
	add("-D", v.reading.Defines...)
	if len(flags) > 0 {
		lines = append(lines, "read with: "+strings.Join(flags, " "))
	}
	return append(lines, output.Caveats(&problem.Outcome{Source: v.source})...)
}

// hints says why the same file may give another program than the certificate's.
func (v validation) hints() []string {
	if v.certificate != nil || v.source == nil || !problem.NeedsCompiler(v.source.Format) {
		return nil
	}
	return []string{"if the file is the same, give the same --clang and --cflags as to check"}
}
