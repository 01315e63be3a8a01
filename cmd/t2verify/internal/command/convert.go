// This file is the convert command.

package command

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/artifact"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/atomicfile"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

func convertCommand() command {
	return command{
		name: "convert", operands: "FILE", summary: "write a program in another format",
		description: `The result has the same runs as the input. If the format cannot express the
program, convert says why, writes nothing and exits with 3.

Examples:
  t2verify convert --to t2 prog.c
  t2verify convert --to chc --safety error prog.t2 | z3 -in
  t2verify convert --to dot prog.ari | dot -Tsvg > prog.svg`,
		flags: slices.Concat([]flag{
			{name: "to", usage: "the `FORMAT` to write", choices: []string{"t2", "smt2", "ari", "chc", "dot"}},
			{name: "output", usage: "write to `PATH`, not to standard output"},
			{name: "safety", usage: "the `LOCATION` that chc says is unreachable, or that dot marks"},
			timeoutFlag(),
		}, readingFlags(), compilerFlags()),
		run: convert,
	}
}

func convert(c *call) (int, error) {
	to, path := frontend.Format(c.String("to")), c.String("output")
	switch {
	case c.NArg() != 1:
		return 0, errors.New("convert needs one file, or - for standard input")
	case to == "":
		return 0, errors.New("convert needs --to, with one of t2, smt2, ari, chc, dot")
	case c.IsSet("safety") && to != frontend.CHC && to != frontend.DOT:
		return 0, fmt.Errorf("--safety does not apply to --to %s", to)
	case path != "":
		if err := artifact.Writable(path, c.Args().Slice()); err != nil {
			return 0, fmt.Errorf("--output: %w", err)
		}
	}
	limit, err := c.timeout()
	if err != nil {
		return 0, err
	}
	loader, err := c.loader()
	if err != nil {
		return 0, err
	}
	ctx, cancel := problem.Limit(c.Context.Context, limit)
	defer cancel()
	text, err := problem.Await(ctx, func() ([]byte, error) {
		source, err := loader.Load(ctx, c.Args().First())
		if err != nil {
			return nil, err
		}
		return c.convert(source.Program, to)
	})
	switch stopped := problem.Stopped(ctx, err); {
	case stopped != "":
		return 0, errors.New(stopped)
	case err != nil:
		return 0, err
	case path != "":
		return 0, atomicfile.Write(path, text)
	}
	c.Console.Print(string(text))
	return 0, nil
}

func (c *call) convert(p *logic.Program, to frontend.Format) (text []byte, err error) {
	var property logic.Property
	if c.IsSet("safety") {
		if property, err = frontend.ParseProperty(p, frontend.PropertySpec{Kind: logic.Safety, Text: c.String("safety")}); err != nil {
			return nil, err
		}
	}
	var buffer bytes.Buffer
	if err := frontend.Convert(&buffer, p, to, property); err != nil {
		return nil, err
	}
	for _, assumption := range p.Assumptions() {
		c.Console.Remark("assumption: %s", assumption)
	}
	return buffer.Bytes(), nil
}
