// This file is the validate command.

package command

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/artifact"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/batch"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/console"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/output"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/validation"
	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
)

func validateCommand() command {
	return command{
		name: "validate", operands: "FILE CERTIFICATE", summary: "check a certificate against its program",
		description: `The certificate records its property and how the program was read, and validate
prints both. With --expect, or any flag for the property or the reading, the claim
is the one that check would take from the same flags, and a certificate that makes
another is rejected. It never names a compiler or its flags: repeat --clang and
--cflags, and --link with the same files in the same order. If the file is the
same and its translation is not, the claim is proved afresh. The exit code is 0
if the certificate is accepted, whichever verdict it proves, 1 if it is rejected,
2 if that could not be told and 3 on an error.

After a scan, give the paths that it had, and one of its certificates or their folder.

Example:
  t2verify check --certificate proof.json prog.t2
  t2verify validate --solver cvc5 --termination --expect holds prog.t2 proof.json`,
		flags: slices.Concat(
			grouped(propertyGroup, append(propertyFlags(), expectFlag())...),
			grouped(outputGroup, flag{name: "renew", usage: "write a certificate for today's translation, in today's format, to `PATH`"}),
			grouped(limitGroup, limitFlags()...),
			grouped(inputGroup, slices.Concat(readingFlags(), compilerFlags(), []flag{linkFlag()})...),
		),
		run: validate,
	}
}

func expectFlag() flag {
	return flag{name: "expect", usage: "reject a certificate that is not for this `VERDICT`", choices: []string{"holds", "fails"}}
}

// The exit codes of validate.
const (
	accepted = iota
	rejected
	undecided
)

// trial is how long today's translation gets to refute a version 1 certificate, unless a new one is wanted.
const trial = 10 * time.Second

func validate(c *call) (int, error) {
	start := time.Now()
	file, path := c.Args().Get(0), c.Args().Get(max(c.NArg()-1, 1))
	switch {
	case c.NArg() >= 2 && isFromScan(path):
		return validateScan(c)
	case c.NArg() < 2:
		return 0, errors.New("validate needs a program and its certificate, in that order")
	case c.NArg() > 2 && !c.Bool("link"):
		return 0, errors.New("validate takes one program and its certificate; for a program of several files, add --link")
	case file == problem.StandardInput && path == file:
		return 0, errors.New("standard input can be the program or the certificate, not both")
	}
	limit, err := c.timeout()
	if err != nil {
		return 0, err
	}
	task, err := c.validation()
	if err != nil {
		return 0, err
	}
	if c.Bool("link") {
		files, err := batch.Files(c.Args().Slice()[:c.NArg()-1])
		if err != nil {
			return 0, err
		}
		if task.Loader.Link, err = linked(files); err != nil {
			return 0, err
		}
		file = files[0]
	}
	renewed := value(c, "renew", artifact.Place{}, func(to string) (artifact.Place, error) { return artifact.File(to, ".json", []string{file}) }, &err)
	if err != nil {
		return 0, err
	}
	if task.Pool, err = c.pool(); err != nil {
		return 0, err
	}
	defer task.Pool.Close()
	ctx, cancel := problem.Limit(c.Context.Context, limit)
	defer cancel()
	o := &validation.Outcome{}
	data, err := problem.Await(ctx, func() ([]byte, error) { return c.readWhole(path, "the certificate") })
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	} else {
		o, err = task.Run(ctx, file, path, data)
	}

	effort := fmt.Sprintf("%.2f s", time.Since(start).Seconds())
	say := func(colour console.Colour, verdict, rest string, details []string) {
		c.Console.Print(console.Printable(file) + ": " + c.Console.Paint(colour, verdict) + console.Printable(rest) + "\n" + output.Indented(details))
	}
	if rejection, is := errors.AsType[*proof.RejectedError](err); is {
		say(console.Red, "certificate rejected", ": "+rejection.Obligation, o.Notes)
		return rejected, nil
	}
	_, isUndecided := errors.AsType[*proof.UndecidedError](err)
	_, isUnsettled := errors.AsType[*validation.UnsettledError](err)
	if stopped := problem.Stopped(ctx, err); stopped != "" || isUndecided || isUnsettled {
		say(console.Yellow, "unknown", " ("+effort+"): "+cmp.Or(stopped, err.Error()), o.Notes)
		return undecided, nil
	}
	if err != nil {
		return 0, err
	}
	if name := problem.SolverName(task.Pool); name != "" {
		effort += ", checked with " + name
	}
	if task.Claim == nil && len(o.Reading.Includes)+len(o.Reading.Defines) > 0 {
		o.Warnings = append(o.Warnings, "the certificate chose its own -I and -D, which can make any program of the file; give the flags that you mean, or --expect")
	}
	say(console.Green, "certificate accepted", " ("+effort+")", proved(o))
	switch {
	case !renewed.IsSet():
	case o.Current == nil:
		c.Console.Remark("%s: there is no verdict under today's translation, so no certificate was written", file)
	default:
		err = artifact.Certificate(renewed, &problem.Outcome{File: file, Result: engine.Result{Certificate: o.Current}}, o.Reading)
	}
	return accepted, err
}

// validation reads the flags. Those for the compiler set no claim, since a certificate cannot record them.
func (c *call) validation() (task validation.Task, err error) {
	if task.Loader, err = c.loader(); err != nil {
		return task, err
	}
	if !c.IsSet("renew") {
		task.Trial = trial
	}
	if slices.ContainsFunc(slices.Concat(propertyFlags(), readingFlags(), []flag{expectFlag()}), func(f flag) bool { return c.IsSet(f.name) }) {
		task.Claim = &validation.Claim{Reading: task.Loader.Reading, Verdict: engine.Verdict(c.String("expect"))}
		task.Claim.Property, err = c.property()
	}
	return task, err
}

// readWhole reads a file or standard input, which an error calls what.
func (c *call) readWhole(path, what string) ([]byte, error) {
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
		return nil, fmt.Errorf("%s is larger than %d MiB, which is the limit", what, mostMiB)
	}
	// Windows' shells and editors add a byte-order mark, and may write UTF-16. Plain UTF-8 stays byte for byte.
	if err == nil && (bytes.HasPrefix(data, []byte("\ufeff")) || bytes.IndexByte(data[:min(len(data), 4)], 0) >= 0) {
		text, err := frontend.SourceText(data)
		return []byte(text), err
	}
	return data, err
}

// proved says what an accepted certificate proves, which may not be what its name suggests.
func proved(o *validation.Outcome) []string {
	p := o.Source.Program
	lines := []string{"property: " + o.Property.Text(p), fmt.Sprintf("verdict: %s (%s)", o.Verdict, output.Statement(p, o.Property, o.Verdict))}
	if flags := problem.ReadingFlags(o.Reading); flags != "" {
		lines = append(lines, "read with: "+flags)
	}
	return slices.Concat(lines, o.Notes, output.Caveats(&problem.Outcome{Source: o.Source, Result: engine.Result{Warnings: o.Warnings}}))
}
