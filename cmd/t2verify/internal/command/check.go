// This file is the check command.

package command

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/artifact"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/batch"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/console"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/legacy"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/output"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/witness"
	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/logic"
)

func checkCommand() command {
	return command{
		name: "check", operands: "FILE...", summary: "prove or refute a property of each program",
		description: `A FILE may be a folder, or - for standard input. Flags may also follow the files.
The exit code is 0 if the property holds, 1 if it fails, 2 if that is unknown and
3 on an error. With several files the highest wins.

Examples:
  t2verify check --proof prog.t2
  t2verify check --precondition --entry gcd prog.c
  t2verify check --link main.c queue.c
  t2verify check --safety error --report out.html prog.c
  t2verify check --ltl 'G F sent == 1' --fairness '(true, lost == 0)' retry.t2
  t2verify check --timeout 10 --shard 2/8 --format json problems/`,
		flags: slices.Concat(
			grouped(propertyGroup, propertyFlags()...),
			grouped(outputGroup,
				flag{name: "proof", usage: "explain the verdict with the program's own names"},
				flag{name: "precondition", usage: "say from which initial states the property holds, and from which it fails"},
				flag{name: "format", usage: "print results in this `FORMAT`", choices: []string{"text", "json", "termcomp", "svcomp"}, again: overrides},
				flag{name: "certificate", usage: "write the proof or counterexample to `PATH`, for validate; a folder gets one for each file"},
				flag{name: "report", usage: "write a web page about the verdict to `PATH`; a folder gets one for each file"},
				flag{name: "reproducer", usage: "for a counterexample in C, write into `DIR` a driver and a Makefile that show it in the compiled program"},
				flag{name: "witness", usage: "write an SV-COMP witness for a verdict on C to `PATH`; a folder gets one for each file"},
				flag{name: "dot", usage: "write the input, simplified and proof graphs into `DIR`"},
				flag{name: "log", usage: "show each proof step on standard error"},
				flag{name: "stats", usage: "show where the time went on standard error"}),
			grouped(limitGroup, limitFlags()...),
			grouped(searchGroup,
				flag{name: "safety-engine", usage: "the `ENGINE` for reachability questions", choices: []string{"auto", "spacer", "gpdr", "impact", "bmc"}, again: overrides},
				flag{name: "ranking", usage: "the `KIND` of termination argument", choices: []string{"lexicographic", "disjunctive"}, again: overrides},
				flag{name: "no-preprocess", usage: "leave every loop to the refinement loop"},
				flag{name: "no-nonterm", usage: "do not look for infinite runs"}),
			grouped(inputGroup, slices.Concat(readingFlags(), compilerFlags(),
				[]flag{linkFlag(), {name: "shard", usage: "check only share `I/N` of the files, with I from 1 to N"}})...),
		),
		run: func(c *call) (int, error) {
			printers := map[string]output.Printer{"": output.Text, "text": output.Text, "json": output.JSON, "termcomp": output.TermComp, "svcomp": output.SVComp}
			return (&checker{call: c, print: printers[c.String("format")], task: problem.Task{Judge: problem.Whole}}).run()
		},
	}
}

func checkAsT2(c *call) (int, error) {
	created := func(path string) { c.Console.Print("Created " + console.Printable(path) + "\n") }
	return (&checker{call: c, print: legacy.Print, created: created, task: problem.Task{Judge: legacy.Judge}}).run()
}

// A checker is one run of check.
type checker struct {
	*call
	print   output.Printer
	created func(graph string) // may be nil
	task    problem.Task
	limit   time.Duration
	many    bool // the files are a set, however small this share of it is

	certificates, reports, graphs, reproducers, witnesses artifact.Place
}

func (c *checker) run() (code int, err error) {
	if err := c.configure(); err != nil {
		return 0, err
	}
	pool, err := c.pool()
	if err != nil {
		return 0, err
	}
	defer pool.Close()
	c.task.Options.Pool = pool
	files, err := c.files()
	if err != nil {
		return 0, err
	}
	b := batch.New(files)
	stop := c.Console.Follow(b.Status)
	b.Run(c.Context.Context, pool.Jobs(), c.check)
	stop()
	if c.Bool("stats") {
		c.Console.Remark("%s", output.Usage(pool.Stats()))
	}
	if c.many {
		c.Console.Remark("%s", b.Summary())
	}
	return b.ExitCode(), nil
}

func (c *checker) configure() (err error) {
	if c.NArg() == 0 {
		return errors.New("check needs a file, a folder, or - for standard input")
	}
	if c.limit, err = c.timeout(); err != nil {
		return err
	}
	if c.task.Loader, err = c.loader(); err != nil {
		return err
	}
	c.task.Options = engine.Options{
		SafetyEngine: engine.SafetyEngine(c.String("safety-engine")), Ranking: engine.Ranking(c.String("ranking")),
		NoPreprocess: c.Bool("no-preprocess"), NoNonterm: c.Bool("no-nonterm"), Precondition: c.Bool("precondition"),
	}
	c.task.Explain, c.task.Simplify = c.Bool("proof") || c.IsSet("report") || c.IsSet("dot"), c.IsSet("dot")
	c.task.Reproduce = c.IsSet("reproducer")
	if c.task.Property, err = c.property(); err != nil {
		return err
	}
	c.task.Specification, c.task.Witness = c.stated, c.IsSet("witness")
	spec := c.task.Property
	if isKnown := spec.Kind == logic.Termination && len(spec.Fairness) == 0 || spec.Kind == logic.Safety && spec.Text == "error"; c.task.Witness && !isKnown {
		return errors.New("--witness applies only to termination without --fairness, --safety error, --valid-memory and --no-overflow")
	}
	return nil
}

// files returns this shard's files. The places for artifacts are those of the whole set, so that all shards agree.
func (c *checker) files() ([]string, error) {
	paths := c.Args().Slice()
	files, err := batch.Files(paths)
	if err != nil {
		return nil, err
	}
	c.many = len(paths) > 1 || batch.IsFolder(paths[0]) || c.IsSet("shard")
	if c.Bool("link") {
		if c.IsSet("shard") {
			return nil, errors.New("--link makes one program of the files, so --shard cannot share them out")
		}
		c.task.Loader.Link, err = linked(files)
		files, c.many = files[:1], false
	}
	c.certificates = value(c.call, "certificate", c.certificates, func(path string) (artifact.Place, error) { return artifact.File(path, ".json", files) }, &err)
	c.reports = value(c.call, "report", c.reports, func(path string) (artifact.Place, error) { return artifact.File(path, ".html", files) }, &err)
	c.witnesses = value(c.call, "witness", c.witnesses, func(path string) (artifact.Place, error) { return artifact.File(path, ".witness.yml", files) }, &err)
	c.graphs = value(c.call, "dot", c.graphs, func(path string) (artifact.Place, error) { return artifact.Folder(path, files) }, &err)
	c.reproducers = value(c.call, "reproducer", c.reproducers, func(path string) (artifact.Place, error) { return artifact.Folder(path, files) }, &err)
	if shard := value(c.call, "shard", batch.Shard{}, batch.ParseShard, &err); shard.Count > 0 {
		files = shard.Of(files)
	}
	return files, err
}

// writingTime is how long after the time limit Graphviz may go on drawing.
const writingTime = 400 * time.Millisecond

// check is the [batch.Work] for one file. Its artifacts are there by the time its result is
// printed, unless that would keep the result past the time limit.
func (c *checker) check(file string, announce func(activity string)) engine.Verdict {
	task, start := c.task, time.Now()
	task.Options.Activity = announce
	if c.Bool("log") {
		prefix := ""
		if c.many {
			prefix = file + ": "
		}
		task.Options.Log = func(line string) { c.Console.Remark("%s%7.3f  %s", prefix, time.Since(start).Seconds(), line) }
	}
	ctx, cancel := problem.Limit(c.Context.Context, c.limit)
	defer cancel()
	o := task.Run(ctx, file)
	var err error
	if c.reproducers.IsSet() { // the result names its folder
		err = artifact.Reproducer(c.reproducers, o)
	}

	details := output.Details{Proof: c.Bool("proof"), Stats: c.Bool("stats")}
	late := ctx.Err() != nil
	if late {
		c.print(c.Console, o, details)
	}
	err = errors.Join(err, c.write(ctx, o))
	if !late {
		c.print(c.Console, o, details)
	}
	if unchecked := o.Unchecked(); unchecked != "" {
		c.note(file + ": " + unchecked)
	}
	for _, bug := range o.Bugs {
		c.Console.Remark("%s: a fault of t2verify, which does not affect the verdict: %s", file, bug)
	}
	if c.Bool("stats") {
		c.Console.Remark("%s", output.Phases(o))
	}
	if c.certificates.IsSet() && o.Verdict == engine.Unknown && !c.many {
		c.Console.Remark("%s: there is no verdict, so no certificate was written", file)
	}
	if err != nil {
		c.Console.Remark("%s: %v", file, err)
		return problem.Error
	}
	return o.Verdict
}

func (c *checker) write(ctx context.Context, o *problem.Outcome) error {
	drawing, stop := context.WithCancel(context.Background())
	defer stop()
	context.AfterFunc(ctx, func() { time.AfterFunc(writingTime, stop) })
	return problem.Guard(func() error { return c.writeAll(drawing, o) })
}

func (c *checker) writeAll(ctx context.Context, o *problem.Outcome) error {
	var faults []error
	if c.certificates.IsSet() && o.Certificate != nil {
		faults = append(faults, artifact.Certificate(c.certificates, o, c.task.Loader.Reading))
	}
	if c.graphs.IsSet() && o.Source != nil {
		written, err := artifact.Graphs(c.graphs, o)
		for i := 0; i < len(written) && c.created != nil; i++ {
			c.created(written[i])
		}
		faults = append(faults, err)
	}
	if c.witnesses.IsSet() && o.Verdict != problem.Error {
		faults = append(faults, c.writeWitness(o))
	}
	if c.reports.IsSet() {
		faults = append(faults, artifact.Report(ctx, c.reports, o))
	}
	return errors.Join(faults...)
}

// witnessTime is how long clang may take to outline the source, even if the verdict came at the time limit.
const witnessTime = 20 * time.Second

// writeWitness only remarks on a witness that cannot be made, since the verdict stands without one.
func (c *checker) writeWitness(o *problem.Outcome) error {
	ctx, cancel := problem.Limit(c.Context.Context, witnessTime)
	defer cancel()
	text, err := witness.Text(ctx, o, c.Version)
	if err != nil {
		c.Console.Remark("%s: no witness was written: %s", o.File, cmp.Or(problem.Stopped(ctx, err), err.Error()))
		return nil
	}
	return artifact.Witness(c.witnesses, o, text)
}
