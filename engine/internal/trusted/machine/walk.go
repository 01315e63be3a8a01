package machine

// This file follows all the executions that a state stands for, splitting it where a guard is not decided.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A Solver answers queries, as a [solver.Pool] does.
type Solver interface {
	Solve(context.Context, logic.Formula, solver.Query) solver.Answer
}

// A Walk is a machine with a solver.
type Walk struct {
	*Machine
	Solver Solver
	// Step, if not nil, is told of each attempt before a state takes it. An error ends the walk.
	Step func(*State, Attempt) error
}

// A Violation is an execution that does what it was claimed not to.
type Violation struct {
	Deed  string
	State *State
}

const noCaller = "returns from a call that it has not made"

func (v *Violation) Error() string { return "an execution " + v.Deed }

// Excludes reports whether a condition on symbols is false all over s.
func (w *Walk) Excludes(ctx context.Context, s *State, condition logic.Formula) (bool, error) {
	if condition.IsFalse() || condition.IsTrue() && s.Path == nil {
		return condition.IsFalse(), nil
	}
	answer, _ := w.Solve(ctx, w.Query(s.Path, condition), solver.Query{})
	if answer.Status == solver.Unknown {
		return false, cmp.Or(answer.Reason, errors.New("the solver gave up"))
	}
	return answer.Status == solver.Unsat, nil
}

// Solve answers a query about symbols. The grounder has the cells of a model.
func (w *Walk) Solve(ctx context.Context, f logic.Formula, q solver.Query) (solver.Answer, *ground.Grounder) {
	next := logic.Var(len(w.Program.Variables()))
	fresh := func() logic.Term {
		next++
		return (next - 1).Term()
	}
	if difficulty(f) >= hard {
		g, asBits := ground.New(fresh).KeepingBits(), q
		asBits.BitVectors = true
		if answer := w.Solver.Solve(ctx, g.WithFacts(f), asBits); !errors.Is(answer.Reason, solver.ErrUnbounded) {
			return answer, g
		}
	}
	g := ground.New(fresh)
	f = g.WithFacts(f)
	answer := w.Solver.Solve(ctx, f, q)
	if answer.Status == solver.Sat {
		if exactly := g.Exactly(); !exactly.IsTrue() {
			answer = w.Solver.Solve(ctx, logic.And(f, exactly), q)
		}
	}
	return answer, g
}

// hard is the difficulty from which bit-vectors are faster than integers.
const hard = 8

// difficulty estimates the trouble that the operations of f give a solver for integers.
func difficulty(f logic.Formula) (sum int) {
	for _, operand := range f.Operands() {
		sum += difficulty(operand)
	}
	return sum + termDifficulty(f.Term())
}

func termDifficulty(t logic.Term) (sum int) {
	for _, o := range t.Operations() {
		switch sum += difficulty(o.Condition) + termDifficulty(o.Left) + termDifficulty(o.Right); {
		case o.Operator == logic.Conditional || o.Operator == logic.Read:
		case o.Operator <= logic.Remainder && o.Right.IsConstant():
			sum++
		default:
			sum += hard
		}
	}
	return sum
}

// Forbid returns a [*Violation] unless a condition on symbols is false all over s.
func (w *Walk) Forbid(ctx context.Context, s *State, condition logic.Formula, deed string) error {
	if excluded, err := w.Excludes(ctx, s, condition); err != nil || excluded {
		return err
	}
	s = s.Clone()
	w.Assume(s, condition)
	return &Violation{deed, s}
}

// A branch is a state and how far it has come.
type branch struct {
	*State
	steps  int
	visits map[logic.Location]int
}

// advance takes each of the attempts whose guard may hold, and pushes what comes of it on pending.
// It is always sound to keep an attempt, so the last is kept without asking if no other is.
func (w *Walk) advance(ctx context.Context, b branch, attempts []Attempt, pending []branch) ([]branch, error) {
	if b.steps++; b.steps%256 == 0 && ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	before := len(pending)
	for i, a := range slices.Backward(attempts) {
		if !a.Guard.IsTrue() && (i > 0 || len(pending) > before) {
			if excluded, err := w.Excludes(ctx, b.State, a.Guard); err != nil {
				return nil, err
			} else if excluded {
				continue
			}
		}
		next := b
		if i > 0 {
			if ctx.Err() != nil {
				return nil, context.Cause(ctx)
			}
			next.State, next.visits = b.Clone(), maps.Clone(b.visits)
		}
		if w.Assume(next.State, a.Guard); w.Step != nil {
			if err := w.Step(next.State, a); err != nil {
				return nil, err
			}
		}
		if err := w.Take(next.State, a); err != nil {
			return nil, err
		}
		pending = append(pending, next)
	}
	return pending, nil
}

// Exhaust shows that no execution from s, whatever it chooses, reaches the target or takes more than
// the given number of steps.
func (w *Walk) Exhaust(ctx context.Context, s *State, target logic.Location, steps int) (err error) {
	var attempts []Attempt
	choose := w.Any
	for pending := []branch{{State: s}}; len(pending) > 0 && err == nil; {
		b := pending[len(pending)-1]
		pending, attempts = pending[:len(pending)-1], attempts[:0]
		switch edges, hasCaller := w.Edges(b.State); {
		case b.Location == target:
			err = w.Forbid(ctx, b.State, logic.True(), "reaches the target")
		case b.steps > steps:
			err = w.Forbid(ctx, b.State, logic.True(), fmt.Sprintf("takes more than %d steps", steps))
		case !hasCaller:
			err = w.Forbid(ctx, b.State, logic.True(), noCaller)
		default:
			for _, edge := range edges {
				if a := w.Try(b.State, edge, choose); !a.Guard.IsFalse() {
					attempts = append(attempts, a)
				}
			}
			pending, err = w.advance(ctx, b, attempts, pending)
		}
	}
	return err
}

// Follow shows that from s, whatever the symbols are, the real program can take the leg to its end at a
// location. It calls arrived with states that together cover where it then is.
func (w *Walk) Follow(ctx context.Context, s *State, leg argument.Leg, end logic.Location, arrived func(*State) error) (err error) {
	script := w.Script(leg)
	var attempts []Attempt
	for pending := []branch{{State: s, visits: map[logic.Location]int{}}}; len(pending) > 0 && err == nil; {
		b := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		decision := script.At(b.Location, b.visits[b.Location])
		if len(script[b.Location]) > 1 || b.Location == end {
			b.visits[b.Location]++
		}
		switch edges, hasCaller := w.Edges(b.State); {
		case b.Location == end && b.visits[end] > leg.Returns:
			err = arrived(b.State)
		case b.steps >= leg.Steps:
			err = w.Forbid(ctx, b.State, logic.True(), fmt.Sprintf("takes more than %d steps", leg.Steps))
		case !hasCaller:
			err = w.Forbid(ctx, b.State, logic.True(), noCaller)
		default:
			var stuck logic.Formula
			attempts, stuck = w.Decide(b.State, edges, decision, attempts[:0])
			if err = w.Forbid(ctx, b.State, stuck, "has no step that the real program is sure to have"); err == nil {
				pending, err = w.advance(ctx, b, attempts, pending)
			}
		}
	}
	return err
}
