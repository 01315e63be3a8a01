// This file looks for a call from outside that hangs in a function, in the exact translation.
//
// A hang is believed only in a closed program: one in which a driver has made every choice. That program stops
// at a signed overflow and at an invalid access, and restrict.go takes the runs out that hang for another reason.

package scan

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/c/harness"
	"github.com/t2verify/t2verify/frontend/internal/c/library"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
	"github.com/t2verify/t2verify/frontend/internal/c/translate"
	"github.com/t2verify/t2verify/logic"
)

// A witness shows that one of some subjects of a function hangs.
type witness struct {
	Hang
	*setting
	suspects    []*trial
	choices     []choiceJSON
	certificate *proof.Certificate
}

// A setting is the code that a call from outside runs.
type setting struct {
	path    []*project.Function // from the one that is called to the one that is judged
	budget  int                 // for the callees, in instructions
	harness *harness.Harness
	program *logic.Program
}

const (
	mostEntries              = 3
	longestPath              = 6
	mostSearches             = 3 // that use up their time
	smallBudget, largeBudget = 600, 3000
)

// paths returns the shortest ways from a function that other projects can call to f.
func paths(f *project.Function) (found [][]*project.Function) {
	seen := map[*project.Function]bool{f: true}
	for queue := [][]*project.Function{{f}}; len(queue) > 0 && len(found) < mostEntries; queue = queue[1:] {
		path := queue[0]
		if path[0].Exported {
			// A caller may supply what no driver can, such as a callback that fills a buffer.
			if found = append(found, path); len(path) == 1 {
				break
			}
		}
		for _, caller := range slices.SortedStableFunc(slices.Values(path[0].Callers), func(g, h *project.Function) int { return g.Size - h.Size }) {
			if !seen[caller] && len(path) < longestPath && !caller.IsHub() && (caller.Recursion == nil || caller.Recursion == f.Recursion) {
				seen[caller], queue = true, append(queue, append([]*project.Function{caller}, path...))
			}
		}
	}
	return found
}

func (p *Project) newSetting(ctx context.Context, path []*project.Function, budget int) (s *setting, err error) {
	defer rescue(&err)
	module, entry := p.code.Excerpt(path, budget)
	if err := library.Link(ctx, module, library.Options{}); err != nil {
		return nil, err
	}
	s = &setting{path: path, budget: budget}
	s.program, err = translate.Translate(ctx, module, translate.Options{File: p.files[path[0].Unit].path, Entry: entry.Name,
		Ints: translate.C, Fault: translate.SignedOverflow, AllocationsFail: true, IsDriven: true, IsStandard: library.Standard})
	if err != nil {
		return nil, err
	}
	// The driver must also define what only the rest of the files call.
	named := map[string]bool{}
	for _, g := range module.Globals {
		named[g.Name] = true
	}
	for _, g := range p.code.Module.Globals {
		if !g.IsDefinition() && !named[g.Name] && !library.Standard(g.Name) {
			module.Globals = append(module.Globals, g)
		}
	}
	s.harness, err = harness.New(module, entry)
	return s, err
}

func (p *Project) findHang(ctx context.Context, suspects []*trial) *witness {
	if len(suspects) == 0 || suspects[0].Subject.Function.Obstacle != "" {
		return nil
	}
	f := suspects[0].Subject.Function
	suspects = slices.DeleteFunc(slices.Clone(suspects), func(t *trial) bool { return t.Subject.Function != f })
	var stalled []*answer
	for _, budget := range []int{smallBudget, largeBudget} {
		for _, path := range paths(f) {
			if ctx.Err() != nil || len(stalled) >= mostSearches {
				return nil
			}
			s, err := p.newSetting(ctx, path, budget)
			var open *logic.Program
			if err == nil {
				open, err = s.harness.Open(s.program)
			}
			if err == nil {
				open, err = restrict(open, path, suspects)
			}
			if err != nil {
				p.log("%s, called from %s: %v", f.SourceName, path[0].SourceName, err)
				continue
			}
			found := p.cache.ask(ctx, question{open, termination, engine.Fails, 2 * p.share()})
			p.log("%s, called from %s (%d transitions): %s", f.SourceName, path[0].SourceName, len(open.Transitions()), found)
			if found.IsStalled {
				stalled = include(stalled, found)
			}
			if w := (&witness{setting: s, choices: found.Choices}); found.Verdict == engine.Fails && p.confirm(ctx, w, suspects) {
				// An inner loop comes after those around it.
				for n := len(suspects) - 1; n >= 0 && len(w.suspects) > 1; n-- {
					p.confirm(ctx, w, suspects[n:n+1])
				}
				if p.present(w) == nil {
					return w
				}
			}
		}
	}
	return nil
}

// closed returns the program under the driver that makes the witness's choices.
func (w *witness) closed(suspects []*trial) (*logic.Program, error) {
	choices, err := readChoices(w.choices)
	if err != nil {
		return nil, err
	}
	if hasCycle(choices) {
		return nil, errors.New("the data has a cycle")
	}
	plan, err := w.harness.Plan(choices)
	if err != nil {
		return nil, err
	}
	program, err := restrict(w.program, w.path, suspects)
	if err != nil {
		return nil, err
	}
	return plan.Close(program)
}

func (p *Project) confirm(ctx context.Context, w *witness, suspects []*trial) bool {
	program, err := w.closed(suspects)
	if err != nil {
		p.log("%s, under a driver: %v", suspects[0].Subject.Function.SourceName, err)
		return false
	}
	found := p.cache.ask(ctx, question{program, termination, engine.Fails, 2 * p.share()})
	p.log("%s, under a driver: %s", suspects[0].Subject.Function.SourceName, found)
	if found.Verdict == engine.Fails {
		w.suspects, w.certificate = suspects, found.certificate
	}
	return found.Verdict == engine.Fails
}

// present fills in what the user is told.
func (p *Project) present(w *witness) error {
	choices, err := readChoices(w.choices)
	if err != nil {
		return err
	}
	plan, err := w.harness.Plan(choices)
	if err != nil {
		return err
	}
	for _, f := range w.path {
		w.Path = append(w.Path, p.describe(f))
	}
	if w.Position, w.Call = w.Path[len(w.Path)-1].Position, spellCall(w.path[0], choices); len(w.suspects) == 1 {
		w.Position = w.suspects[0].Position
	}
	build := harness.Build{Compiler: cmp.Or(p.options.Clang, "clang")}
	if filepath.Base(build.Compiler) != build.Compiler {
		build.Compiler, _ = filepath.Abs(build.Compiler) // it fails only as Getwd does
	}
	if build.Folder, err = os.Getwd(); err != nil {
		return err
	}
	for _, unit := range p.code.Units(w.path[0].Unit) {
		f := p.files[unit]
		build.Sources = append(build.Sources, harness.Source{Path: f.path, Arguments: clang.Compiler{Arguments: f.arguments}.ForRunning(f.language, f.path, nil)})
		build.IsCPlusPlus = build.IsCPlusPlus || f.language == clang.CPP
	}
	if makefile, err := w.harness.Makefile(build); err == nil {
		w.Reproducer = map[string]string{"Makefile": makefile, "driver.c": plan.Driver(), "rename.sed": w.harness.Renaming()}
	}
	return nil
}

// spellCall writes a call with the arguments that the choices make.
func spellCall(f *project.Function, choices []logic.Choice) string {
	chosen := func(name string) logic.Choice {
		if n := slices.IndexFunc(choices, func(c logic.Choice) bool { return c.Name == name }); n >= 0 {
			return choices[n]
		}
		return logic.Choice{}
	}
	var arguments []string
	for n, parameter := range f.Parameters {
		name, text := "argument "+strconv.Itoa(n+1), ""
		variable := &llvm.Variable{Name: name, Type: &llvm.SourceType{}}
		for _, i := range f.Order[0].Instructions {
			if i.Opcode == "store" && i.Operands[0].Instruction == parameter && i.Operands[1].Instruction != nil {
				variable = cmp.Or(i.Operands[1].Instruction.Source, variable)
			}
		}
		switch value := chosen(name).Value; {
		case parameter.Type.Kind == llvm.Pointer && value.Sign() != 0 && variable.Type != nil && variable.Type.Element != nil && variable.Type.Element.Kind == llvm.SourceFunction:
			text = "a callback"
			for _, c := range choices {
				if c.Name == callback {
					text = "a callback that comes to return " + c.Value.String()
				}
			}
		case parameter.Type.Kind == llvm.Pointer:
			text = spellPointer(value, chosen(name+" offset").Value, variable.Type, choices)
		case parameter.Type.Kind == llvm.Float:
			text = "the float with the bits " + value.String()
		case variable.Type != nil && variable.Type.Sign == llvm.Unsigned:
			text = value.Mod(logic.PowerOfTwo(parameter.Type.Bits)).String()
		case variable.Type != nil && variable.Type.Sign == llvm.Signed:
			half := logic.PowerOfTwo(parameter.Type.Bits - 1)
			text = value.Add(half).Mod(half.Add(half)).Sub(half).String()
		default:
			text = value.String()
		}
		arguments = append(arguments, variable.Name+" = "+text)
	}
	return f.SourceName + "(" + strings.Join(arguments, ", ") + ")"
}

// spellPointer gives a short string as such, and of any other object what is not zero.
func spellPointer(object, offset logic.Int, kind *llvm.SourceType, choices []logic.Choice) string {
	const longest, mostMembers = 32, 6
	if object.Sign() == 0 {
		return "NULL"
	}
	bytes, isText := make([]byte, longest), kind != nil && kind.Element != nil && kind.Element.Size == 1
	members := map[int64]string{}
	for _, table := range choices {
		for _, c := range table.Cells {
			at, _ := c.Offset.Sub(offset).Int64()
			if !strings.HasPrefix(table.Name, externalMemory) || c.Object.Cmp(object) != 0 || c.Value.Sign() == 0 {
				continue
			}
			if strings.HasSuffix(table.Name, objectsSuffix) {
				members[at] = "&…"
			} else if members[at] == "" {
				members[at] = c.Value.String()
			}
			value, _ := c.Value.Int64()
			if isText = isText && at >= 0 && at < longest && strings.HasSuffix(table.Name, " 1 bytes"); isText {
				bytes[at] = byte(value)
			}
		}
	}
	if isText {
		return strconv.QuoteToASCII(strings.TrimRight(string(bytes), "\x00"))
	}
	var parts []string
	for n := 0; kind != nil && kind.Element != nil && n < len(kind.Element.Fields) && len(parts) < mostMembers; n++ {
		if f := kind.Element.Fields[n]; members[f.Offset] != "" && f.Bits == 0 && f.Type != nil && f.Type.Kind <= llvm.SourcePointer {
			parts = append(parts, fmt.Sprintf(".%s = %s", f.Name, members[f.Offset]))
		}
	}
	if len(parts) < len(members) {
		parts = append(parts, "…")
	}
	return "&{" + cmp.Or(strings.Join(parts, ", "), "0") + "}"
}
