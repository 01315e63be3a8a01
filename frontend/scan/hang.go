// This file has the search look for a call from outside that hangs in a function, and believes one only once the
// interpreter has checked it.

package scan

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/c/harness"
	"github.com/t2verify/t2verify/frontend/internal/c/interpreter"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
	"github.com/t2verify/t2verify/frontend/internal/c/provoke"
	"github.com/t2verify/t2verify/frontend/internal/c/sketch"
)

// A witness shows that a subject of a function hangs.
type witness struct {
	Hang
	culprit     *trial
	certificate *hangJSON
	varies      bool // some bits differ from one period to the next
}

type hangJSON struct {
	// Copy says which one hangs, if several files have the function from a header.
	Copy int `json:"copy,omitempty"`
	interpreter.Hang
}

// runs has what runs the project, from when that is first needed.
type runs struct {
	mutex    sync.Mutex
	searcher *provoke.Searcher
}

func (p *Project) searcher(ctx context.Context) (*provoke.Searcher, error) {
	p.runs.mutex.Lock()
	defer p.runs.mutex.Unlock()
	if p.runs.searcher == nil {
		program, err := interpreter.New(ctx, p.code, clang.Compiler{Path: p.options.Clang, Through: p.memory.run})
		if err != nil {
			return nil, err
		}
		p.runs.searcher = provoke.New(program)
	}
	return p.runs.searcher, nil
}

// suspect returns the interpreter's number for the subject.
func (t *trial) suspect() int {
	if t.Subject.Loop == nil {
		return interpreter.Recursion
	}
	return slices.Index(t.Subject.Function.Loops, t.Subject.Loop)
}

// effort returns how many steps a search may take: at most a fifth of the time for a function.
func (p *Project) effort() int {
	const stepsPerSecond = 40_000_000
	return int(min(max(cmp.Or(p.options.Timeout, 10*time.Second), time.Second), time.Hour).Seconds() * stepsPerSecond / 5)
}

// findHang looks for one on any finite and acyclic data.
func (p *Project) findHang(ctx context.Context, suspects []*trial) *witness {
	return p.provoke(ctx, suspects, provoke.Goal{Effort: p.effort()})
}

// endsWithItsChains reports whether a hang can break just one kind of the proof's conditions: that a given chain of numbers ends.
func (t *trial) endsWithItsChains() bool {
	return t.proof != nil && t.proof.isBold() && !slices.ContainsFunc(t.proof.conditions(), func(c sketch.Condition) bool { return c.IsBold && (c.Kind != sketch.Acyclic || c.IsRelinked) })
}

// needsOnly reports whether the subject has a proof with conditions, all of which are of those kinds.
func (t *trial) needsOnly(kinds ...sketch.Kind) bool {
	return t.proof != nil && len(t.proof.conditions()) > 0 &&
		!slices.ContainsFunc(t.proof.conditions(), func(c sketch.Condition) bool { return !slices.Contains(kinds, c.Kind) })
}

// findOwnHang looks briefly for one in subjects that end on acyclic and separate data, since the call may itself break that.
func (p *Project) findOwnHang(ctx context.Context, suspects []*trial) *witness {
	return p.provoke(ctx, suspects, provoke.Goal{Effort: p.effort() / 32, Data: provoke.PlainData})
}

// findBuiltHang looks for one in subjects that end on acyclic data, since the project may build cycles itself.
func (p *Project) findBuiltHang(ctx context.Context, suspects []*trial) *witness {
	return p.provoke(ctx, suspects, provoke.Goal{Effort: p.effort() / 3, Data: provoke.BuiltData})
}

func (p *Project) provoke(ctx context.Context, suspects []*trial, goal provoke.Goal) *witness {
	if len(suspects) == 0 {
		return nil
	}
	// Each file's copy of a function has callers of its own.
	const mostCopies = 4
	var copies []*project.Function
	for _, t := range suspects {
		copies = include(copies, t.Subject.Function)
	}
	copies = copies[:min(len(copies), mostCopies)]
	goal.Effort /= len(copies)
	searcher, err := p.searcher(ctx)
	for n := 0; n < len(copies) && err == nil; n++ {
		goal.Function, goal.Suspects, goal.Chained = copies[n], nil, nil
		for _, t := range suspects {
			if t.Subject.Function != goal.Function {
				continue
			}
			if goal.Suspects = append(goal.Suspects, t.suspect()); t.endsWithItsChains() {
				goal.Chained = append(goal.Chained, t.suspect())
			}
		}
		if hang := p.search(ctx, searcher, goal); hang != nil {
			var w *witness
			if w, err = p.validateHang(ctx, suspects, &hangJSON{slices.Index(p.copies[p.describe(goal.Function)], goal.Function), *hang}); err == nil {
				return w
			}
		}
	}
	if err != nil {
		p.log("%s, runs: %v", copies[0].SourceName, err)
	}
	return nil
}

// search repeats an earlier one only if something that it has depended on is different.
func (p *Project) search(ctx context.Context, searcher *provoke.Searcher, goal provoke.Goal) *interpreter.Hang {
	f := goal.Function
	if p.cache.folder == "" {
		hang, tally := searcher.Find(ctx, goal)
		p.log("%s, runs: %v", f.SourceName, tally)
		return hang
	}
	key := digest("runs", p.files[f.Unit].path, f.Name, fmt.Sprint(goal.Suspects, goal.Chained, goal.Data, goal.Effort))
	earlier, _ := recall[provoke.Record](p.cache.store, key)
	if earlier != nil && searcher.IsCurrent(goal, earlier) {
		return earlier.Hang
	}
	record, tally := searcher.Resume(ctx, goal, earlier)
	if p.log("%s, runs: %v", f.SourceName, tally); !errors.Is(ctx.Err(), context.Canceled) {
		remember(p.cache.store, key, record, nil)
	}
	return record.Hang
}

func (p *Project) validateHang(ctx context.Context, trials []*trial, hang *hangJSON) (*witness, error) {
	copies := p.copies[p.describe(trials[0].Subject.Function)]
	n := slices.IndexFunc(trials, func(t *trial) bool {
		return slices.Index(copies, t.Subject.Function) == hang.Copy && t.suspect() == hang.Suspect
	})
	if n < 0 {
		return nil, reject("the function has no such loop")
	}
	searcher, err := p.searcher(ctx)
	if err != nil {
		return nil, err
	}
	account, err := searcher.Confirm(trials[n].Subject.Function, &hang.Hang)
	if err != nil {
		return nil, reject("%v", err)
	}
	last := len(account.Calls) - 1
	w := &witness{culprit: trials[n], certificate: hang, varies: account.Varies,
		Hang: Hang{Position: trials[n].Position, Call: account.Calls[last], SetUp: account.Calls[:last], Text: account.Sentence}}
	for _, f := range account.Path {
		w.Path = append(w.Path, p.describe(f))
	}
	var units []int
	for _, c := range hang.Calls {
		units = include(units, p.code.Units(searcher.Named(c.Function).Unit)...)
	}
	build, err := p.build(units)
	if err == nil {
		w.Reproducer, err = harness.Calls(searcher.Program, &hang.Input, account.Uses, build)
	}
	if err != nil {
		w.Reproducer, w.NoReproducer = nil, err.Error()
	}
	return w, nil
}

// build says how to compile some of the files for running.
func (p *Project) build(units []int) (build harness.Build, err error) {
	if build.Compiler = cmp.Or(p.options.Clang, "clang"); filepath.Base(build.Compiler) != build.Compiler {
		build.Compiler, _ = filepath.Abs(build.Compiler) // it fails only as Getwd does
	}
	for _, unit := range units {
		f := p.files[unit]
		build.Sources = append(build.Sources, harness.Source{Path: f.path, Arguments: clang.Compiler{Arguments: f.arguments}.ForRunning(f.language, f.path, nil)})
		build.IsCPlusPlus = build.IsCPlusPlus || f.language == clang.CPP
	}
	build.Folder, err = os.Getwd()
	return build, err
}
