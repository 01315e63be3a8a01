// This file takes a program from an SV-COMP task, and holds a verdict to what a property file asks.

package problem

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/svcomp"
	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

func (l Loader) loadTask(ctx context.Context, file string) (*Source, error) {
	task, err := svcomp.ReadTask(file)
	if err != nil {
		return nil, err
	}
	if len(l.Link) > 0 {
		return nil, fmt.Errorf("%s: --link does not apply to a task, which lists its own files", file)
	}
	if l, err = l.forTask(task); err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	s, err := l.load(ctx, task.Inputs[0])
	if err != nil {
		return nil, err
	}
	s.Task = task
	return s, nil
}

// forTask adds what the task says. A task of format 1.0 has no data model, and most of those meant ILP32.
func (l Loader) forTask(task *svcomp.Task) (Loader, error) {
	given := svcomp.ModelOf(l.CFlags)
	switch ints := frontend.Ints(l.Reading.Ints); {
	case ints != "" && ints != frontend.CInts:
		return l, fmt.Errorf("a task is read with --ints c, so --ints %s does not apply; give its source instead", ints)
	case given != "" && task.Model != "" && given != task.Model:
		return l, fmt.Errorf("the task's data model is %s, which %s contradicts", task.Model, given.Flag())
	case given == "":
		l.CFlags = append(slices.Clip(l.CFlags), cmp.Or(task.Model, svcomp.ILP32).Flag())
	}
	l.Reading.Ints, l.Link = string(frontend.CInts), task.Inputs[1:]
	return l, nil
}

// Options returns those with which the program was read.
func (s *Source) Options() frontend.Options { return s.loader.options() }

// Files lists the program's.
func (s *Source) Files() []string { return append([]string{s.Program.File()}, s.loader.Link...) }

// DataModel returns that of C, taking the compiler's own to be LP64.
func (s *Source) DataModel() svcomp.DataModel {
	return cmp.Or(svcomp.ModelOf(s.loader.CFlags), svcomp.LP64)
}

// Unchecked returns a note if the source states a property, or its task does, that this outcome is not about.
func (o *Outcome) Unchecked() string {
	s := o.Source
	if s == nil || o.specification != nil || s.Format != frontend.C && s.Format != frontend.CPP {
		return ""
	}
	if s.Task != nil && len(s.Task.Properties) > 0 && o.Property.Kind == logic.Termination && !slices.Contains(s.Task.Properties, "termination.prp") {
		return "termination is checked, which the task does not list; give --property for one of " + strings.Join(s.Task.Properties, ", ")
	}
	data, _ := s.Content() // it has just been read
	if text, _ := frontend.SourceText(data); svcomp.StatesProperty(text) {
		return "the file states a property that is not being checked; give --property " + s.Program.File()
	}
	return ""
}

// meetSpecification withdraws a verdict that is about less or more than was asked, and names a violation.
func (t Task) meetSpecification(ctx context.Context, o *Outcome) {
	if task := o.Source.Task; task != nil {
		o.Warnings = append(o.Warnings, task.Warnings...)
		if task.Model == "" && svcomp.ModelOf(t.Loader.CFlags) == "" {
			o.Warnings = append(o.Warnings, "the task names no data model, so ILP32 was taken; --cflags -m64 gives LP64")
		}
	}
	var asked []svcomp.Violation
	if t.Specification != nil {
		asked = t.Specification.Memory
	}
	if o.Verdict == engine.Fails {
		o.Violation = t.violation(ctx, o)
	}
	withdraw := func(reason string) { o.Verdict, o.Reason, o.Certificate = engine.Unknown, reason, nil }
	switch {
	case o.Verdict == engine.Holds && slices.Contains(asked, svcomp.MemTrack):
		withdraw("no access or free is invalid, but valid-memtrack also forbids leaks, which are not checked")
	case o.Verdict != engine.Fails || len(asked) == 0:
	case !slices.Contains(asked, o.Violation) && (!slices.Contains(asked, svcomp.ValidFree) || !slices.Contains(asked, svcomp.ValidDeref)):
		withdraw("a run has a fault of memory, but maybe not one that the property names")
	}
}

// violation is empty if the competition has no name for the property, or the run is too long to tell which.
func (t Task) violation(ctx context.Context, o *Outcome) svcomp.Violation {
	p := o.Source.Program
	switch fault := frontend.Fault(t.Loader.Reading.Fault); {
	case o.Property.Kind == logic.Termination:
		return svcomp.Termination
	case o.Property.Kind == logic.LTL:
		return svcomp.ValidLTL
	case o.Property.Kind != logic.Safety:
		return ""
	case fault == frontend.SignedOverflow:
		return svcomp.NoOverflow
	case fault != frontend.InvalidAccess:
		return svcomp.UnreachCall
	}
	isFree := func(label logic.Label) bool { return strings.HasPrefix(label.Name, "invalid-free") }
	if !slices.ContainsFunc(p.Locations(), isFree) {
		return svcomp.ValidDeref
	}
	e, err := Await(ctx, func() (*engine.Explanation, error) { return o.Explain(ctx, t.Options.Pool), nil })
	switch {
	case err != nil || len(e.States) < 2 || e.States[len(e.States)-1].Location != o.Property.Location:
		return ""
	case isFree(p.Locations()[e.States[len(e.States)-2].Location]):
		return svcomp.ValidFree
	}
	return svcomp.ValidDeref
}

// SpecificationText returns the property as a property file has it.
func (o *Outcome) SpecificationText() string {
	if o.specification != nil {
		return o.specification.Text
	}
	formulas := []string{"F end"}
	if o.Property.Kind == logic.Safety {
		formulas = map[frontend.Fault][]string{
			"": {"G ! call(reach_error())"}, frontend.SignedOverflow: {"G ! overflow"}, frontend.InvalidAccess: {"G valid-free", "G valid-deref"},
		}[o.Source.Options().Fault]
	}
	for i, formula := range formulas {
		formulas[i] = fmt.Sprintf("CHECK( init(%s()), LTL(%s) )", cmp.Or(o.Entry, "main"), formula)
	}
	return strings.Join(formulas, "\n")
}

// CheckWitness returns an error if no witness can be about the source.
func (s *Source) CheckWitness() error {
	for _, file := range s.Files() {
		if format, _ := frontend.Detect(file, nil); format != frontend.C || s.Format != frontend.C {
			return errors.New("--witness applies only to files of C, with the extension .c or .i")
		}
	}
	if s.Program != nil && len(s.Program.Threads()) > 0 {
		return errors.New("--witness does not apply to a program with threads or locks")
	}
	return nil
}
