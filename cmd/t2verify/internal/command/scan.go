// This file is the scan command.

package command

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/artifact"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/atomicfile"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/batch"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/finding"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/frontend/scan"
	"github.com/t2verify/t2verify/solver"
)

// judgingFlags have no meaning with --merge.
func judgingFlags() []flag {
	limits := limitFlags()
	limits[slices.IndexFunc(limits, func(f flag) bool { return f.name == "timeout" })].usage = "give up on a function after this `TIME`, such as 10 or 2m; 0 for never (default: 10s)"
	return slices.Concat(
		grouped(outputGroup,
			flag{name: "proof", usage: "explain each verdict with the source's own names"},
			flag{name: "reproducer", usage: "write a program that shows each hang into `DIR`"},
			flag{name: "certificate", usage: "write a certificate for each verdict into `DIR`, for validate"},
			flag{name: "log", usage: "show each step of the search on standard error"}),
		grouped(limitGroup, limits...),
		grouped(searchGroup,
			flag{name: "cache", usage: "keep compiled files and verdicts in `DIR` (default: t2verify/scan in the user's cache folder)"},
			flag{name: "no-cache", usage: "neither read nor write the cache"}),
		grouped(inputGroup, slices.Concat(
			slices.DeleteFunc(readingFlags(), func(f flag) bool { return f.name != "I" && f.name != "D" }), compilerFlags(),
			[]flag{{name: "function", usage: "judge only the functions with this `NAME`", again: adds},
				{name: "shard", usage: "judge only share `I/N` of the functions, with I from 1 to N"}})...))
}

func scanCommand() command {
	return command{
		name: "scan", operands: "PATH...", summary: "ask of each function of a C project whether it can hang",
		description: `A PATH is a file of C or C++, a folder, or a compile_commands.json. Each function
with a loop or in a recursion is proved to return, perhaps under conditions, or is
shown to hang, or stays unknown. The exit code is 1 if a function hangs, else 3 if
a file could not be read, else 0; with --strict, or after Ctrl-C, unknown gives 2.

Examples:
  t2verify scan src/
  t2verify scan --reproducer hangs --report site build/compile_commands.json
  t2verify scan --format json src/ > known.jsonl
  t2verify scan --baseline known.jsonl --format sarif src/
  t2verify scan --merge shard1.jsonl shard2.jsonl`,
		flags: slices.Concat(
			grouped(outputGroup,
				flag{name: "format", usage: "print results in this `FORMAT`", choices: []string{"text", "json", "sarif"}, again: overrides},
				flag{name: "report", usage: "write a web site about the verdicts into `DIR`"},
				flag{name: "baseline", usage: "accept the findings that are in this `FILE`, which --format json has written"},
				flag{name: "strict", usage: "exit with 2 if a function is unknown"}),
			judgingFlags(),
			grouped(inputGroup, flag{name: "merge", usage: "judge nothing, and take each PATH for results that --format json has written"})),
		run: func(c *call) (int, error) { return (&scanner{call: c}).run() },
	}
}

// A scanner is one run of scan.
type scanner struct {
	*call
	known map[string]bool // the fingerprints of the baseline

	mutex    sync.Mutex
	findings []*finding.Finding
	status   string
	faults   []error
}

var errInterrupted = errors.New("the scan was interrupted before all files were compiled")

func (s *scanner) run() (int, error) {
	if s.NArg() == 0 {
		return 0, errors.New("scan needs C files, a folder or a compile_commands.json")
	}
	if s.IsSet("baseline") {
		earlier, err := s.readFindings(s.String("baseline"))
		if err != nil {
			return 0, fmt.Errorf("--baseline: %w", err)
		}
		s.known = map[string]bool{}
		for _, f := range earlier {
			s.known[f.Fingerprint()] = true
		}
	}
	for _, name := range []string{"report", "certificate", "reproducer"} {
		if _, err := artifact.Folder(s.String(name), nil); err != nil {
			return 0, fmt.Errorf("--%s: %w", name, err)
		}
	}
	work := s.judge
	if s.Bool("merge") {
		work = s.merge
	}
	if err := work(); errors.Is(err, errInterrupted) {
		s.Console.Remark("t2verify: %v", err)
		return 2, nil
	} else if err != nil {
		return 0, err
	}
	s.findings = finding.Sort(s.findings)
	s.conclude()
	if s.IsSet("report") {
		s.faults = append(s.faults, s.writeSite(s.String("report")))
	}
	return s.exitCode(), errors.Join(s.faults...)
}

func (c *call) readFindings(path string) (findings []*finding.Finding, err error) {
	data, err := c.readWhole(path, "the file")
	if err == nil {
		findings, err = finding.Read(data)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return findings, nil
}

func (s *scanner) merge() error {
	for _, f := range judgingFlags() {
		if s.IsSet(f.name) {
			return fmt.Errorf("--merge judges nothing, so %s has no meaning with it", f.spelling())
		}
	}
	var all []*finding.Finding
	for _, path := range s.Args().Slice() {
		findings, err := s.readFindings(path)
		if err != nil {
			return err
		}
		all = append(all, findings...)
	}
	for _, f := range finding.Sort(all) {
		if f.Accepted == "baseline" && s.IsSet("baseline") {
			f.Accepted = ""
		}
		s.add(f)
	}
	return nil
}

// scanOptions reads the flags that scan shares with validate.
func (c *call) scanOptions(pool *solver.Pool) (scan.Options, error) {
	l, err := c.loader()
	options := scan.Options{Clang: l.Clang, ClangArgs: l.CFlags, Pool: pool}
	for _, folder := range l.Reading.Includes {
		options.ClangArgs = append(options.ClangArgs, "-I"+folder)
	}
	for _, macro := range l.Reading.Defines {
		options.ClangArgs = append(options.ClangArgs, "-D"+macro)
	}
	return options, err
}

func (s *scanner) judge() (err error) {
	limit, shard := value(s.call, "timeout", 10*time.Second, parseTime, &err), value(s.call, "shard", batch.Shard{Index: 1, Count: 1}, batch.ParseShard, &err)
	if s.IsSet("cache") && s.Bool("no-cache") {
		err = errors.New("--cache and --no-cache contradict each other")
	}
	if s.Bool("proof") && s.String("format") == "sarif" && !s.IsSet("report") {
		err = errors.New("--format sarif has no place for --proof")
	}
	if err != nil {
		return err
	}
	pool, err := s.pool()
	if err != nil {
		return err
	}
	defer pool.Close()
	options, err := s.scanOptions(pool)
	if err != nil {
		return err
	}
	if options.Timeout, options.Cache = limit, s.String("cache"); options.Cache != "" {
		if err := os.MkdirAll(options.Cache, 0o777); err != nil {
			return fmt.Errorf("--cache: %w", err)
		}
	} else if folder, err := os.UserCacheDir(); err == nil && !s.Bool("no-cache") {
		options.Cache = filepath.Join(folder, "t2verify", "scan")
	}
	if start := time.Now(); s.Bool("log") {
		options.Log = func(line string) { s.Console.Remark("%7.3f  %s", time.Since(start).Seconds(), line) }
	}
	s.status = "compiling"
	defer s.Console.Follow(func() string { s.mutex.Lock(); defer s.mutex.Unlock(); return s.status })()
	ctx := s.Context.Context
	p, err := scan.Load(ctx, s.Args().Slice(), options)
	if err != nil && ctx.Err() != nil {
		return errInterrupted
	} else if err != nil {
		return err
	}
	functions, err := s.chosen(p, shard)
	if err != nil {
		return err
	}
	for _, u := range p.Unread {
		s.add(&finding.Finding{File: u.File, Verdict: finding.Error, Reason: u.Err.Error()})
	}
	var workers errgroup.Group
	workers.SetLimit(pool.Jobs())
	for n, f := range functions {
		workers.Go(func() error {
			s.mutex.Lock()
			s.status = fmt.Sprintf("%d/%d %s: %s", n+1, len(functions), filepath.Base(f.Position.File), f.Name)
			s.mutex.Unlock()
			s.add(s.judgeOne(p, f, limit))
			return nil
		})
	}
	return workers.Wait()
}

func (s *scanner) chosen(p *scan.Project, shard batch.Shard) (chosen []scan.Function, err error) {
	names := s.StringSlice("function")
	for _, name := range names {
		if !slices.ContainsFunc(p.Functions, func(f scan.Function) bool { return f.Name == name }) && len(p.Unread) == 0 {
			return nil, fmt.Errorf("--function: the project has no function %s with a loop or in a recursion", name)
		}
	}
	for n, f := range slices.DeleteFunc(slices.Clone(p.Functions), func(f scan.Function) bool { return len(names) > 0 && !slices.Contains(names, f.Name) }) {
		if n%shard.Count == shard.Index-1 {
			chosen = append(chosen, f)
		}
	}
	return chosen, nil
}

func (s *scanner) judgeOne(p *scan.Project, function scan.Function, limit time.Duration) *finding.Finding {
	ctx, cancel := problem.Limit(s.Context.Context, limit+min(limit, time.Second))
	defer cancel()
	r, err := (*scan.Result)(nil), ctx.Err()
	if err == nil {
		r, err = problem.Await(ctx, func() (*scan.Result, error) { return p.Judge(ctx, function), nil })
	}
	if err != nil {
		r = &scan.Result{Function: function, Verdict: scan.Unknown, Reason: problem.Stopped(ctx, err)}
	}
	f := finding.Of(p, r)
	if s.Bool("proof") {
		ctx, cancel := problem.Limit(s.Context.Context, limit)
		defer cancel()
		f.Proof, _ = problem.Await(ctx, func() ([]string, error) { return p.Explain(ctx, r), nil }) // the verdict stands without
	}
	err = s.writeEvidence(f, r)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if err != nil && len(s.faults) == 0 {
		s.faults = append(s.faults, err)
	}
	return f
}

// C++ has functions such as operator/ and max<unsigned int>.
var unfitForAPath = regexp.MustCompile(`[^\pL\pN_]+`)

func (s *scanner) writeEvidence(f *finding.Finding, r *scan.Result) (err error) {
	name := fmt.Sprintf("%s/%s.%d", f.File, unfitForAPath.ReplaceAllString(f.Function, "_"), f.Line)
	if s.IsSet("certificate") {
		data, err := r.Certificate()
		if err == nil {
			f.Certificate, err = artifact.Within(s.String("certificate"), ".json").Put(name, data)
		}
		if err != nil {
			return err
		}
	}
	if s.IsSet("reproducer") {
		o := &problem.Outcome{File: name}
		if r.Hang != nil {
			o.Reproducer.Files, f.NoReproducer = r.Hang.Reproducer, r.Hang.NoReproducer
		}
		err = artifact.Reproducer(artifact.Within(s.String("reproducer"), ""), o)
		f.Reproducer = o.Reproducer.Folder
	}
	return err
}

// add prints at once what need not wait for the others.
func (s *scanner) add(f *finding.Finding) {
	if (f.Verdict == scan.Fails || f.Verdict == scan.Unknown) && f.Accepted == "" && s.known[f.Fingerprint()] {
		f.Accepted = "baseline"
	}
	s.mutex.Lock()
	s.findings = append(s.findings, f)
	s.mutex.Unlock()
	switch format := s.String("format"); {
	case format == "json":
		s.Console.Print(f.JSON())
	case format != "sarif" && f.Verdict == scan.Fails:
		s.Console.Print(f.Text(s.Console))
	}
}

func (s *scanner) conclude() {
	switch s.String("format") {
	case "json":
	case "sarif":
		s.Console.Print(finding.SARIF(s.findings, s.Version))
	default:
		text := finding.Rest(s.Console, s.findings)
		if text != "" || len(s.findings) > 0 && s.findings[0].Verdict == scan.Fails {
			text += "\n"
		}
		s.Console.Print(text + finding.Totals(s.findings))
	}
}

func (s *scanner) writeSite(folder string) error {
	index := filepath.Join(folder, "index.html")
	if old, err := os.ReadFile(index); err == nil && !strings.Contains(string(old), "<title>t2verify scan</title>") {
		return fmt.Errorf("%s is not a report's, and would be overwritten", index)
	}
	pages, err := finding.Site(s.findings, func(file string) string {
		// Results that are merged may name any file.
		if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() || s.Bool("merge") && !filepath.IsLocal(file) {
			return ""
		}
		data, _ := s.readWhole(file, "the file")
		text, _ := frontend.SourceText(data)
		return text
	})
	for _, name := range slices.Sorted(maps.Keys(pages)) {
		if err == nil {
			err = atomicfile.Write(filepath.Join(folder, name), pages[name])
		}
	}
	return err
}

func (s *scanner) exitCode() int {
	has := func(verdict scan.Verdict) bool {
		return slices.ContainsFunc(s.findings, func(f *finding.Finding) bool { return f.Verdict == verdict && f.Accepted == "" })
	}
	switch {
	case has(scan.Fails):
		return 1
	case has(finding.Error):
		return 3
	case has(scan.Unknown) && (s.Bool("strict") || s.Err() != nil):
		return 2
	}
	return 0
}
