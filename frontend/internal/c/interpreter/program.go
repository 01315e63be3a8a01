// Package interpreter runs the code of a project on given input, and checks that a loop or a recursion goes on for ever.
//
// It is trusted, and does no search. Bits may be unknown: those that were never set, those of addresses, and those
// that differ from one turn of a loop to the next. A run stops where it would branch on one, where its behaviour
// may be undefined, and at what is not modelled: vectors, wide numbers, longjmp, assembly, exceptions,
// and the functions of the library that are listed neither here nor in standins.c.txt.
package interpreter

import (
	"context"
	_ "embed"
	"slices"
	"strings"
	"sync"

	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/c/library"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
)

// StandIns is the C code that takes the place of some functions of the library, here and in a reproducer.
//
//go:embed standins.c.txt
var StandIns string

// modelled are the functions whose models are run. They touch nothing but memory, so a reproducer may call the real ones.
const modelled = `strlen strnlen wcslen mempcpy bcopy bzero explicit_bzero stpcpy stpncpy strcpy strncpy strcat strncat strdup strndup
	memchr memrchr memccpy strchrnul strchr strrchr index rindex strspn strcspn strpbrk strstr strsep strtok_r strtok strerror
	ffs ffsl ffsll tolower toupper towlower towupper isascii toascii __ctype_b_loc __ctype_tolower_loc __ctype_toupper_loc
	abs labs llabs htonl ntohl htons ntohs atoi atol atoll strtol strtoul strtoll strtoull __errno_location __error _errno
	malloc calloc realloc free _Znwm _Znam _Znwj _Znaj _ZdlPv _ZdaPv _ZdlPvm _ZdaPvm _ZdlPvj _ZdaPvj __cxa_guard_acquire __cxa_guard_release`

// A Program is a project that is ready to be run. Goroutines may share one.
type Program struct {
	*project.Project
	// Forced has the functions and variables of the library that StandIns replaces.
	Forced []string

	symbols      []*symbol // the one at n is the object -n
	numbers      map[*llvm.Global]int32
	named        map[string]*project.Function
	constructors []*symbol
	comparison   *symbol
	pointerBits  uint8
}

// A symbol is a function or a global variable, which is prepared when it is first used.
type symbol struct {
	*llvm.Global
	index    int               // among the project's Globals, if it is one
	function *project.Function // nil unless it is one of the project, with a body
	once     sync.Once
	code     *code
	image    []cell
}

// New compiles the stand-ins with the given clang, and links them and the library's models to the project.
func New(ctx context.Context, code *project.Project, compiler clang.Compiler) (*Program, error) {
	compiler.Arguments = []string{"-DT2_INTERPRETED", "--target=" + code.Module.Triple}
	standIns, err := compiler.Compile(ctx, clang.C, "standins.c", []byte(StandIns))
	if err != nil { // the headers of this machine may not suit the target
		compiler.Arguments = append(compiler.Arguments, "-nostdinc")
		standIns, err = compiler.Compile(ctx, clang.C, "standins.c", []byte(StandIns))
	}
	if err != nil {
		return nil, err
	}
	names := strings.Fields(modelled)
	for _, g := range standIns.Globals {
		if strings.HasPrefix(g.Name, "__t2_sign_of_") {
			names = append(names, g.Name)
		}
	}
	models, err := library.Models(ctx, code.Module.PointerBits, names)
	if err != nil {
		return nil, err
	}
	p := &Program{Project: code, symbols: []*symbol{nil}, numbers: map[*llvm.Global]int32{}, named: map[string]*project.Function{}, pointerBits: uint8(code.Module.PointerBits)}
	for _, g := range slices.Concat(code.Module.Globals, standIns.Globals, models.Globals) {
		p.numbers[g], p.symbols = -int32(len(p.symbols)), append(p.symbols, &symbol{Global: g, index: len(p.symbols) - 1})
	}
	for _, f := range code.Functions {
		p.symbol(f.Global).function, p.named[f.Global.Name] = f, f
	}
	p.link(standIns, models, names)
	return p, nil
}

func (p *Program) symbol(g *llvm.Global) *symbol { return p.symbols[-p.numbers[g]] }

// Named returns the function of the project with the linker's name, or nil.
func (p *Program) Named(name string) *project.Function { return p.named[name] }

// link gives what is only declared the number of its definition.
func (p *Program) link(standIns, models *llvm.Module, names []string) {
	provided, forced := map[string]int32{}, map[string]int32{}
	for _, g := range models.Globals {
		if slices.Contains(names, g.Name) {
			provided[g.Name] = p.numbers[g]
		}
	}
	for _, g := range standIns.Globals {
		if n, found := provided[g.Name]; found && !g.IsDefinition() {
			p.numbers[g] = n
		}
		if name, isForced := strings.CutPrefix(g.Name, "forced_"); isForced {
			forced[name] = p.numbers[g]
		} else if g.Name == "t2_compare" {
			p.comparison = p.symbol(g)
		}
	}
	for _, g := range p.Module.Globals {
		switch {
		case g.Name == "llvm.global_ctors" && g.Initializer != nil:
			for _, entry := range g.Initializer.Elements {
				if len(entry.Elements) > 1 && entry.Elements[1].Global() != nil {
					p.constructors = append(p.constructors, p.symbol(entry.Elements[1].Global()))
				}
			}
		case g.IsDefinition():
		case forced[g.Name] != 0 && (g.Function == nil) == (p.symbols[-forced[g.Name]].Function == nil):
			p.numbers[g], p.Forced = forced[g.Name], append(p.Forced, g.Name)
		case provided[g.Name] != 0 && g.Function != nil:
			p.numbers[g] = provided[g.Name]
		}
	}
}

// IsForeign reports whether g is a function without a body that no standard describes. A call of it gives the next
// of the input's results, and does nothing else.
func IsForeign(g *llvm.Global) bool {
	return g.Function != nil && !g.IsDefinition() && !g.MayBeAbsent && !library.Standard(g.Name) && !strings.HasPrefix(g.Name, "llvm.") &&
		!strings.HasPrefix(g.Name, "__") && !strings.HasPrefix(g.Name, "_Unwind_") && !slices.Contains([]string{"memcpy", "memmove", "memset"}, g.Name)
}
