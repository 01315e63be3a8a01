package memory

// This file puts a view together.

import (
	"context"
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

// A View is a program over integers that stands for the model's. Its variables are those of the model's
// program, and then the cells.
type View struct {
	Program  *logic.Program
	Property logic.Property
	// IsLoose says that the view may have bad runs that the program lacks, and has no way to tell.
	IsLoose bool

	*needs
	recipes  map[*logic.Local]recipe
	glossary map[string]string
}

// A plan is what sets one view of a model apart from the others.
type plan struct {
	transitions []logic.Transition
	facts       argument.Invariant // beyond the bounds; nil unless the guards are to repeat what is known
}

// View returns the view that serves proofs and counterexamples alike.
func (m *Model) View(ctx context.Context) (*View, error) {
	return m.view(ctx, plan{transitions: m.analysis.Transitions})
}

// Informed returns a view that is made for proofs. Its guards repeat the bounds, and what the facts say of its cells.
// Those must be inductive where the bounds hold.
func (m *Model) Informed(ctx context.Context, facts argument.Invariant) (*View, error) {
	return m.view(ctx, plan{transitions: m.unsure(), facts: facts})
}

// unsure returns the simplified transitions without what only counterexamples must meet.
func (m *Model) unsure() []logic.Transition {
	return each(m.analysis.Transitions, func(t logic.Transition) logic.Transition { t.Sure = logic.True(); return t })
}

func (m *Model) view(ctx context.Context, p plan) (*View, error) {
	defer journal.Phase(ctx, "cells")()
	m.mutex.Lock()
	defer m.mutex.Unlock()
	v := &View{needs: newNeeds(m, p), recipes: map[*logic.Local]recipe{}, glossary: map[string]string{}}
	for _, name := range slices.Backward(m.program.Names()) {
		v.glossary[smtlib.Term(name.Value)] = name.Text
	}
	err := v.propagate(ctx)
	if err == nil && p.facts != nil {
		err = v.inform(ctx)
	}
	if err != nil {
		return nil, err
	}
	d := m.program.Draft()
	d.Maps, d.Names, d.Procedures = nil, nil, each(m.induction.Procedures, v.procedure)
	for _, read := range v.reads {
		name, named := v.glossary[smtlib.Term(read.Term())]
		if !named {
			name = read.Term().Text(m.program.Name)
		}
		d.Variables = append(d.Variables, name)
	}
	for i := range d.Transitions {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		if d.Transitions[i] = v.step(i); p.facts != nil {
			v.IsLoose = forProofs(&d.Transitions[i]) || v.IsLoose || !m.analysis.Transitions[i].Sure.IsTrue()
		}
	}
	m.restoreCalls(&d)
	if question.IsTemporal(m.property) && len(d.Ends) == 0 {
		m.keepStuck(&d)
	}
	plain := &stepper{View: v, old: &logic.Transition{From: d.Start}, frame: m.analysis.At(d.Start), values: map[string]logic.Term{}, renamed: map[logic.Var]logic.Term{}}
	if v.Property = rewrite(m.property, plain.formula); len(plain.locals) > 0 {
		return nil, errUnobservable
	}
	journal.Printf(ctx, "%d cells of memory have variables", len(v.reads))
	v.Program, err = logic.NewProgram(d)
	return v, err
}

var errUnobservable = errors.New("the property has a bit operation on two variables, or reads too much memory")

// keepStuck lets a guard be plainly true just where the program's is, since the numbering of a product's
// transitions depends on where a state may be stuck.
func (m *Model) keepStuck(d *logic.Draft) {
	for i, old := range m.program.Transitions() {
		switch t := &d.Transitions[i]; {
		case old.Guard.IsTrue() && old.Sure.IsTrue() && t.Guard.IsFalse():
			t.Guard = old.Guard
		case t.Guard.IsTrue() && (!old.Guard.IsTrue() || !old.Sure.IsTrue()):
			t.Guard = logic.Eq(logic.LocalVar(len(t.Locals)).Term(), logic.Term{})
			t.Locals = append(t.Locals, logic.Local{Role: logic.Defined})
		}
	}
}

func (v *View) variableOf(c cell) logic.Var {
	return logic.Var(len(v.program.Variables()) + int(c))
}

// meaning returns the term that one of the view's own variables stands for.
func (v *View) meaning(x logic.Var) logic.Term {
	if i := int(x) - len(v.program.Variables()); i >= 0 {
		return v.reads[i].Term()
	}
	return x.Term()
}

// procedure puts cells in place of the maps among f's inputs and outputs. An output stays one even if nothing
// needs it, for a stack would restore it otherwise.
func (v *View) procedure(f logic.Procedure) logic.Procedure {
	among := func(l logic.Location, variables []logic.Var) (kept []logic.Var) {
		kept = slices.DeleteFunc(slices.Clone(variables), v.program.IsMap)
		for _, c := range v.cellsAt(l) {
			if !lia.Mentions(v.reads[c].Term(), func(x logic.Var) bool { return !slices.Contains(variables, x) }) {
				kept = append(kept, v.variableOf(c))
			}
		}
		return kept
	}
	f.Inputs, f.Outputs = among(f.Entry, f.Inputs), among(f.Exit, f.Outputs)
	return f
}

// inform adds what is known at each cut, and after each call, to the guards that leave it.
func (v *View) inform(ctx context.Context) error {
	places := v.analysis.Cuts()
	for _, l := range v.analysis.Order {
		if len(v.returns[l]) > 0 && !slices.Contains(places, l) {
			places = append(places, l)
		}
	}
	// The only edge out of a call's location may have no guard.
	places = slices.DeleteFunc(places, func(l logic.Location) bool { return v.analysis.At(l) == nil || v.isCall(l) })
	guards := map[logic.Location]logic.Formula{}
	for _, l := range places {
		guards[l] = v.instances(l)
		v.formula(origin{l, noTransition, admitCarried}, guards[l])
	}
	if err := v.propagate(ctx); err != nil {
		return err
	}
	for _, l := range places {
		known := slices.DeleteFunc(slices.Clone(guards[l].Conjuncts()), func(f logic.Formula) (lost bool) {
			f.MapAtoms(func(atom logic.Formula) logic.Formula { lost = lost || !v.keeps(l, atom.Term()); return atom })
			return lost
		})
		subjects := each(v.cellsAt(l), func(c cell) logic.Term { return v.reads[c].Term() })
		for x := range logic.Var(len(v.program.Variables())) {
			if v.at[l].variables.Has(x) {
				subjects = append(subjects, x.Term())
			}
		}
		for _, t := range subjects {
			_, within := v.analysis.At(l).Term(t)
			known = append(known, within.Of(t))
		}
		for _, i := range v.program.Outgoing(l) {
			v.transitions[i].Guard = logic.And(append(known, v.transitions[i].Guard)...)
		}
	}
	return nil
}

func (v *View) isCall(l logic.Location) bool {
	return slices.ContainsFunc(v.induction.Procedures, func(f logic.Procedure) bool {
		return slices.ContainsFunc(f.Calls, func(call logic.Call) bool { return call.From == l })
	})
}

// instances returns what the facts at l say of the variables and cells that matter there.
func (v *View) instances(l logic.Location) logic.Formula {
	frame := v.analysis.At(l)
	var said []logic.Formula
	for _, fact := range v.facts[l].Conjuncts() {
		isStray := lia.Mentions(fact, func(x logic.Var) bool { return x < logic.AnyObject && !v.analysis.IsLive(l, x) })
		switch {
		case isStray:
		case ground.IsGeneral(fact):
			said = append(said, ground.Instances(fact, func(m logic.Var) (reads []logic.Operation) {
				for _, c := range v.cellsAt(l) {
					if v.reads[c].Map().Compare(m.Term()) == 0 {
						reads = append(reads, v.reads[c])
					}
				}
				return reads
			})...)
		default:
			said = append(said, fact)
		}
	}
	return frame.Formula(logic.And(said...))
}

// IsSure reports whether a counterexample may take every step of the view that a proof must cover, but
// for those that are uncertain as a whole.
func (v *View) IsSure() bool {
	return !slices.ContainsFunc(v.Program.Transitions(), func(t logic.Transition) bool { return !t.Sure.IsTrue() })
}

// ForProofs returns the view with all the steps that the real program may have.
func (v *View) ForProofs() *View {
	return v.with(func(t *logic.Transition) { t.Sure = logic.True() })
}

// ForCounterexamples returns the view with just the steps that the real program is sure to have.
func (v *View) ForCounterexamples() *View {
	return v.with(func(t *logic.Transition) { t.Guard, t.Sure = logic.And(t.Guard, t.Sure), logic.True() })
}

// forProofs makes choices of the abstracted values, which the engines keep apart for a counterexample's sake.
// It reports whether there were any.
func forProofs(t *logic.Transition) (changed bool) {
	for i, local := range t.Locals {
		if local.Role == logic.Abstracted {
			t.Guard, t.Locals[i] = logic.And(t.Guard, local.Given), logic.Local{Name: local.Name, Position: local.Position}
			changed = true
		}
	}
	return changed || !t.Sure.IsTrue()
}

func (v *View) with(change func(*logic.Transition)) *View {
	d, changed := v.Program.Draft(), *v
	for i := range d.Transitions {
		change(&d.Transitions[i])
	}
	changed.Program, _ = logic.NewProgram(d) // it has the variables and locations that it had
	return &changed
}
