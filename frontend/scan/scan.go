// Package scan asks of each function of a C project whether it can hang.
//
// [Load] compiles the files, and [Project.Judge] gives a verdict on one function's own loops and recursive calls,
// taking for granted that its other calls return. Every verdict but Unknown has passed the checker.
package scan

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
	"github.com/t2verify/t2verify/frontend/internal/c/sketch"
	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// Options say how to read and judge a project.
type Options struct {
	Clang     string   // the compiler to run; empty for the one on PATH
	ClangArgs []string // for every file, after those of a compilation database
	// Pool supplies the solvers, and must be given.
	Pool *solver.Pool
	// Timeout is for each function. With 0 there is none, and each step of the search gets a few seconds.
	Timeout time.Duration
	// Cache is a folder that keeps compiled files, the answers of the search and verdicts, or empty for none. Processes may share one.
	Cache string
	// Log, if not nil, gets a line for each step of the search. Calls may overlap.
	Log func(line string)
}

// A Project is a set of compiled files. Goroutines may share one.
type Project struct {
	// Functions are those with a loop or in a recursion, by file and line.
	Functions []Function
	// Unread has an error for each file that could not be compiled. Its functions count as unknown ones.
	Unread []Unread

	options Options
	code    *project.Project
	files   []file // by unit
	copies  map[Function][]*project.Function
	cache   *cache
	memory  *memory
	digest  string // of what all files compile to
	sources string // the digest of their texts, wherever they lie
	digests llvm.Digests
	runs    runs
	shared  shared
	lines   sync.Map // of each file that has been asked for
}

// A Function names one function of a project, with the position of its definition.
type Function struct {
	Name     string
	Position logic.Position
}

// An Unread is a file that is left out of a project.
type Unread struct {
	File string
	Err  error
}

// A Verdict says whether a function, or one of its loops, always comes to an end.
type Verdict string

// The verdicts.
const (
	Holds       Verdict = "holds"       // it always returns, with machine integers
	Conditional Verdict = "conditional" // it returns under the conditions
	Fails       Verdict = "fails"       // a call from outside the project hangs in it
	Unknown     Verdict = "unknown"
)

// A Condition is something that must be true of the input or the environment for a function to return.
type Condition struct {
	Kind string `json:"kind"` // acyclic, environment, no-overflow, separate or precondition
	Text string `json:"text"`
}

// A Loop is the verdict on one of a function's loops, or on its recursion.
type Loop struct {
	Position    logic.Position
	IsRecursion bool
	Members     int  // how many functions the recursion has
	IsEndless   bool // a comment says that it is meant to be, so it was not judged
	Verdict     Verdict
	Conditions  []Condition
	Reason      string // why the verdict is Unknown
}

// A Hang is a call that never returns.
type Hang struct {
	// Position is that of the loop, or of the function.
	Position logic.Position
	// Call is what is called from outside, with its arguments in words, and SetUp what is called before that.
	Call  string
	SetUp []string
	// Text says for which arguments the function hangs, and how.
	Text string
	// Path leads from the function that is called to the one that hangs.
	Path []Function
	// Reproducer has the text of a Makefile and of what that needs, by name. There make builds ./reproduce.
	Reproducer map[string]string
	// NoReproducer says why there is none.
	NoReproducer string
}

// A Result is the verdict on a function.
type Result struct {
	Function
	Verdict    Verdict
	Conditions []Condition
	Reason     string // why the verdict is Unknown
	Hang       *Hang
	Loops      []Loop
	Time       time.Duration
	// IsAfresh is set by [Project.Validate] if another release or compiler has made the certificate, and its claim was proved again.
	IsAfresh bool

	evidence *certificate
	recalled []byte // the certificate, if the result is from the cache
}

// Load compiles C and C++ files, the ones in folders, and the ones that a compile_commands.json lists.
func Load(ctx context.Context, paths []string, options Options) (*Project, error) {
	if ctx == nil || options.Pool == nil {
		return nil, errors.New("a scan needs a context and a pool of solvers")
	}
	files, err := gather(paths)
	if err != nil {
		return nil, err
	}
	p := &Project{options: options, copies: map[Function][]*project.Function{}, cache: newCache(options)}
	p.memory = &memory{store: p.cache.store, since: time.Now()}
	modules, digests, faults := make([]*llvm.Module, len(files)), make([]string, len(files)), make([]error, len(files))
	var compiling errgroup.Group
	compiling.SetLimit(runtime.GOMAXPROCS(0))
	for n := range files {
		files[n].arguments = slices.Concat(files[n].arguments, options.ClangArgs)
		compiling.Go(func() error {
			modules[n], faults[n] = files[n].compile(ctx, clang.Compiler{Path: options.Clang, Arguments: files[n].arguments,
				Through: func(path string, arguments []string, input []byte, run func(...string) ([]byte, error)) ([]byte, error) {
					output, err := p.memory.run(path, arguments, input, run)
					digests[n] = digest(files[n].path, string(output))
					return output, err
				}})
			return nil
		})
	}
	if _ = compiling.Wait(); ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	var texts []string
	for _, f := range files {
		texts = append(texts, f.digest)
	}
	p.digest, p.sources = digest(digests...), digest(slices.Sorted(slices.Values(texts))...)
	var units []llvm.Unit
	for n, f := range files {
		if faults[n] == nil && len(units) > 0 && modules[n].PointerBits != units[0].Module.PointerBits {
			faults[n] = fmt.Errorf("its pointers have another size than those of %s; scan it on its own", units[0].File)
		}
		if faults[n] != nil {
			p.Unread = append(p.Unread, Unread{f.path, faults[n]})
		} else {
			units, p.files = append(units, llvm.Unit{File: f.path, Module: modules[n]}), append(p.files, f)
		}
	}
	if len(units) == 0 {
		return p, nil
	}
	if p.code, err = project.New(units); err != nil {
		return nil, err
	}
	p.list()
	return p, nil
}

var firstError = regexp.MustCompile(`(?m)^.*\berror: .*$`)

func (f *file) compile(ctx context.Context, compiler clang.Compiler) (module *llvm.Module, err error) {
	defer rescue(&err)
	data, err := readFile(f.path)
	if err == nil {
		data, err = source.Narrow(data)
	}
	if err != nil {
		return nil, err
	}
	f.digest = digest(string(data))
	module, err = compiler.Compile(ctx, f.language, f.path, data)
	if err == nil || !firstError.MatchString(err.Error()) {
		return module, err
	}
	advice := "give the flags that it needs with --cflags, or scan a compile_commands.json"
	if line := firstError.FindString(err.Error()); strings.HasSuffix(line, "file not found") {
		advice = "name the header's folder with -I or, if it is generated, build the project first"
	}
	return nil, fmt.Errorf("%s; %s", firstError.FindString(err.Error()), advice)
}

// rescue keeps a fault of ours in one file or function from ending the scan.
func rescue(err *error) {
	if fault := recover(); fault != nil {
		*err = fmt.Errorf("internal error: %v", fault)
	}
}

// list takes the copies that several files have of a header's function for one function.
func (p *Project) list() {
	for _, f := range p.code.Functions {
		if len(f.Loops) == 0 && f.Recursion == nil && f.Tangle == nil && f.Obstacle == "" || isOfTheSystem(f.Position.File) {
			continue
		}
		key := p.describe(f)
		if p.copies[key] == nil {
			p.Functions = append(p.Functions, key)
		}
		p.copies[key] = append(p.copies[key], f)
	}
	slices.SortFunc(p.Functions, func(f, g Function) int {
		return cmp.Or(cmp.Compare(f.Position.File, g.Position.File), f.Position.Line-g.Position.Line, cmp.Compare(f.Name, g.Name))
	})
}

func (p *Project) describe(f *project.Function) Function {
	return Function{f.SourceName, logic.Position{File: shorten(cmp.Or(f.Position.File, p.files[f.Unit].path)), Line: f.Position.Line}}
}

func (p *Project) log(format string, arguments ...any) {
	if p.options.Log != nil {
		p.options.Log(fmt.Sprintf(format, arguments...))
	}
}

func isOfTheSystem(path string) bool {
	return strings.HasPrefix(path, "/usr/include/") || strings.HasPrefix(path, "/usr/lib/") || strings.Contains(path, "/include/c++/")
}

// subjects returns all that must end for f to hold.
func (p *Project) subjects(f Function) (subjects []sketch.Subject) {
	for _, copied := range p.copies[f] {
		for _, l := range copied.Loops {
			subjects = append(subjects, sketch.Subject{Function: copied, Loop: l})
		}
		if copied.Recursion != nil || copied.Tangle != nil || copied.Obstacle != "" {
			subjects = append(subjects, sketch.Subject{Function: copied})
		}
	}
	return subjects
}

// Line returns the text of the line of a position, or nothing if its file cannot be read.
func (p *Project) Line(at logic.Position) string {
	if p == nil {
		return ""
	}
	cached, known := p.lines.Load(at.File)
	if !known {
		data, _ := readFile(at.File) // the line only adorns a result
		text, _ := source.Decode(data)
		cached, _ = p.lines.LoadOrStore(at.File, strings.Split(text, "\n"))
	}
	if lines, _ := cached.([]string); at.Line >= 1 && at.Line <= len(lines) {
		return lines[at.Line-1]
	}
	return ""
}

func readFile(path string) ([]byte, error) {
	const mostMiB = 256
	switch info, err := os.Stat(path); {
	case err != nil:
		return nil, errors.Unwrap(err)
	case !info.Mode().IsRegular():
		return nil, errors.New("it is not a plain file")
	case info.Size() > mostMiB<<20:
		return nil, fmt.Errorf("it is larger than %d MiB, which is the limit", mostMiB)
	}
	return os.ReadFile(path)
}
