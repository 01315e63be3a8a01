package path

// This file says what paths may take for granted once an invariant is owed, and what proves one.
//
// An invariant holds of the innermost call of every real run, by induction on the length of the run. In
// a recursive program it may mention the copies of that call's inputs, as [question.Calls] has them. When
// a call returns, the callee has been at its exit, so what the invariant says there of inputs and outputs
// alone is a summary that the step over the call may use.

import (
	"maps"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// Known is what holds of every real run of a program. The zero value is nothing.
type Known struct {
	at      argument.Invariant
	returns map[logic.Call]summary
}

// A summary is a formula over the copies of a procedure's inputs, and its outputs.
type summary struct {
	formula logic.Formula
	inputs  map[logic.Var]logic.Var // by copy
}

// only keeps the conjuncts of f all of whose variables pass the test or stand for any cell.
func only(f logic.Formula, passes func(logic.Var) bool) logic.Formula {
	return logic.And(slices.DeleteFunc(slices.Clone(f.Conjuncts()), func(conjunct logic.Formula) (stray bool) {
		conjunct.Visit(func(v logic.Var) { stray = stray || v < logic.AnyObject && !passes(v) })
		return stray
	})...)
}

// returned gives what is known after an arrival that steps over a call, and true for any other.
func (e *Encoder) returned(a *arrival) logic.Formula {
	s := e.known.returns[logic.Call{From: e.origin(a.transition.From), To: e.origin(a.transition.To)}]
	return s.formula.Substitute(func(v logic.Var) (logic.Term, bool) {
		if input, is := s.inputs[v]; is {
			return a.before(input)
		}
		output, is := a.transition.Assigned(v)
		return output.Substitute(a.before), is
	})
}

func (e *Encoder) assume(condition, f logic.Formula) {
	for _, conjunct := range f.Conjuncts() {
		e.assumed = append(e.assumed, logic.Implies(condition, conjunct))
	}
}

// An Induction is the program on which an invariant of another must be inductive.
type Induction struct {
	*question.Question
	checked *logic.Program
	// Procedures are those whose calls are stepped over.
	Procedures []logic.Procedure
	given      argument.Invariant
}

// OnGraph returns the induction for arguments about p's graph as it stands.
func OnGraph(p *logic.Program) Induction { return Induction{question.Termination(p, nil), p, nil, nil} }

// OverCalls returns the induction for arguments that step over calls, or keep a stack.
func OverCalls(p *logic.Program) (Induction, error) {
	calls, err := question.Calls(p)
	if err != nil {
		return Induction{}, err
	}
	return Induction{question.Termination(calls, nil), p, p.Procedures(), nil}, nil
}

// Given returns the induction that may also rely on an invariant.
func (in Induction) Given(invariant argument.Invariant) Induction {
	both := argument.Invariant{}
	maps.Copy(both, in.given)
	for l, f := range invariant {
		both[l] = logic.And(both[l], f)
	}
	in.given = both
	return in
}

func (in Induction) known() Known {
	invariant := in.given
	k := Known{at: invariant, returns: map[logic.Call]summary{}}
	for _, f := range in.Procedures {
		s := summary{inputs: map[logic.Var]logic.Var{}}
		values := question.AtExit(in.checked, f)
		for i, input := range f.Inputs {
			s.inputs[values[i]] = input
		}
		s.formula = only(invariant[f.Exit], func(v logic.Var) bool { return slices.Contains(values, v) })
		for _, call := range f.Calls {
			k.returns[call] = s
		}
	}
	return k
}

// Known returns what other arguments may assume, if the given invariants are inductive.
func (in Induction) Known() Known {
	k := in.known()
	k.at = maps.Clone(in.given)
	for l, f := range in.given {
		k.at[l] = only(f, func(v logic.Var) bool { return int(v) < len(in.checked.Variables()) })
	}
	return k
}

// A Step is the paths from one location of an invariant, or from the start, to the next ones.
type Step struct {
	*Encoder
	Ends           []*Point
	object, offset logic.Term
}

// Step encodes the paths from the source, on which the invariant is assumed to have held so far.
func (in Induction) Step(invariant argument.Invariant, source logic.Location) (*Step, error) {
	e := New(in.Question, in.Given(invariant).known(), source)
	ends, err := e.Region(source, func(l logic.Location) bool { _, listed := invariant[l]; return listed })
	s := &Step{e, ends, e.Fresh(), e.Fresh()}
	e.assumed = append(e.assumed, ground.At(invariant[source], s.object, s.offset))
	return s, err
}

// Holds says f of the state at one of the ends, and of one cell that may be any.
func (s *Step) Holds(end *Point, f logic.Formula) logic.Formula {
	return f.Substitute(func(v logic.Var) (logic.Term, bool) {
		switch v {
		case logic.AnyObject:
			return s.object, true
		case logic.AnyOffset:
			return s.offset, true
		}
		return end.Value(v)
	})
}
