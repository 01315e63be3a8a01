// This file asks for the reproducer of a counterexample.

package problem

import (
	"context"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/reproducer"
)

// A Reproducer shows a counterexample in the compiled program. It has files, or an obstacle.
type Reproducer struct {
	Files    map[string]string
	Obstacle string // why there is none
	Folder   string // where the files are, once they are written
}

// reproduce cannot take the verdict back, since that has been checked.
func (t Task) reproduce(ctx context.Context, o *Outcome) {
	if len(o.Source.Program.Threads()) > 0 && IsCode(o.Source.Format) {
		o.Reproducer.Obstacle = "a compiled program cannot be made to keep to a schedule"
		return
	}
	defer t.phase(o, "reproducer")()
	files, err := Await(ctx, func() (map[string]string, error) {
		content, err := o.Source.Content()
		if err != nil {
			return nil, err
		}
		options := o.Source.Options()
		options.Format = o.Source.Format
		return reproducer.Files(ctx, t.Options.Pool, reproducer.Counterexample{Result: &o.Result, Program: o.Source.Program, Content: content, Options: options})
	})
	switch o.Reproducer.Files = files; {
	case Stopped(ctx, err) != "":
		o.Reproducer.Obstacle = "there was no time left to make one"
	case err != nil:
		o.Reproducer.Obstacle = err.Error()
	}
}
