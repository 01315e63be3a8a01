// This file runs a translated program, and holds each observation against the compiled program's.

package differential

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/machine"
	"github.com/t2verify/t2verify/logic"
)

// errOpen says that the translation allows what the compiled program did, and other things too.
var errOpen = errors.New("the run is not determined")

type interpreter struct {
	machine.Walk
	state *machine.State
}

// The only choices are uninitialised values.
func zero(int, *logic.Local) machine.Value { return machine.Number(logic.Int{}) }

func (in *interpreter) at() string {
	p := in.Program
	if edges := p.Outgoing(in.state.Location); len(edges) > 0 {
		return fmt.Sprint(p.Locations()[in.state.Location].Name, " ", p.Transitions()[edges[0]].Position)
	}
	return p.Locations()[in.state.Location].Name
}

func (in *interpreter) open(text func(name func(logic.Var) string) string) error {
	return fmt.Errorf("at %s, %w: %.300s", in.at(), errOpen, text(func(v logic.Var) string {
		if n, isSymbol := v.Local(); isSymbol && in.Symbols()[n].Local != nil {
			return "<" + in.Symbols()[n].Local.Name + ">"
		}
		return "?"
	}))
}

// step takes the one transition that is enabled.
func (in *interpreter) step(ctx context.Context) error {
	edges, _ := in.Edges(in.state)
	var enabled []machine.Attempt
	for _, edge := range edges {
		attempt := in.Try(in.state, edge, zero)
		if excluded, err := in.Excludes(ctx, in.state, attempt.Guard); err != nil {
			return err
		} else if !excluded {
			enabled = append(enabled, attempt)
		}
	}
	if len(enabled) == 0 {
		return fmt.Errorf("stuck at %s", in.at())
	}
	sure, err := in.Excludes(ctx, in.state, logic.Not(enabled[0].Real))
	if err != nil || len(enabled) > 1 || !sure {
		return errors.Join(err, in.open(enabled[0].Real.Text))
	}
	return in.Take(in.state, enabled[0])
}

func (in *interpreter) observe(ctx context.Context, got logic.Term, want logic.Int) error {
	if wrong, err := in.Excludes(ctx, in.state, logic.Eq(got, logic.Const(want))); wrong || err != nil {
		return errors.Join(err, fmt.Errorf("the value before %s is %v, want %v", in.at(), got, want))
	}
	if exact, err := in.Excludes(ctx, in.state, logic.Ne(got, logic.Const(want))); !exact {
		return errors.Join(err, in.open(got.Text))
	}
	return nil
}

// interpret follows p as far as the native run went.
func interpret(ctx context.Context, solver machine.Solver, p *logic.Program, native run) error {
	ctx, cancel := context.WithTimeout(ctx, *patience)
	defer cancel()
	err := follow(ctx, solver, p, native)
	if err != nil && ctx.Err() != nil {
		return fmt.Errorf("%w in time", errOpen)
	}
	return err
}

func follow(ctx context.Context, solver machine.Solver, p *logic.Program, native run) error {
	const mostSteps = 300_000
	value, count := slices.Index(p.Variables(), "shown_value"), slices.Index(p.Variables(), "shown_count")
	if value < 0 || count < 0 {
		return errors.New("the program has no variables for its observations")
	}
	in := &interpreter{Walk: machine.Walk{Machine: machine.New(p), Solver: solver}}
	in.state = in.Start(make(logic.Valuation, len(p.Variables())))
	seen := 0
	for range mostSteps {
		if seen == len(native.values) && (native.ending == trapped || p.Locations()[in.state.Location].Name == "end") {
			return nil
		}
		if err := in.step(ctx); err != nil {
			return err
		}
		if shown, _ := in.state.Values[count].Known(); shown.Is(int64(seen)) {
			continue
		}
		if seen == len(native.values) {
			return fmt.Errorf("a value too many before %s", in.at())
		}
		if err := in.observe(ctx, in.state.Values[value].Term(), native.values[seen]); err != nil {
			return err
		}
		seen++
	}
	return fmt.Errorf("%w within %d steps", errOpen, mostSteps)
}
