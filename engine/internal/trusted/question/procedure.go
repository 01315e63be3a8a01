package question

// This file reads a recursive program without a stack (Reps, Horwitz and Sagiv, POPL 1995). In a real
// run each call returns or does not. Skip those that return, and what is left is a run in which
// calls are stepped over or entered for good. It reaches the last state of the real run, and is
// infinite if the real run is. It misses states on the way, so it serves only safety, plain
// termination, and formulas that cannot tell.
//
// A summary is a formula that holds of every call of a procedure that returns. Var(i) is the value
// of its i'th input at the entry, and the variables after those are its outputs at the exit.

import (
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
)

// MayStepOver reports whether the property can be decided on the result of [StepOver].
func MayStepOver(property logic.Property) bool {
	return property.Kind == logic.Safety || property.Kind == logic.Termination && len(property.Fairness) == 0
}

const mostDepth = 256

// Subject returns the program that the answer of c is about, or says why c does not fit p.
func Subject(p *logic.Program, c *argument.Certificate) (*logic.Program, error) {
	r := c.Recursion
	switch {
	case r == nil:
		return p, nil
	case returnsUncalled(p):
		return nil, errors.New("a run can reach the exit of a recursive function without a call")
	case IsTemporal(c.Property):
		return temporalSubject(p, c)
	case !MayStepOver(c.Property):
		return nil, errors.New("summaries and stacks do not serve termination under fairness")
	case r.Depth != 0 && (c.Holds || len(r.Summaries) > 0 || r.Argument != nil):
		return nil, errors.New("a bounded stack serves only a counterexample, and without summaries")
	case r.Depth < 0 || r.Depth > mostDepth:
		return nil, errors.New("the depth of the stack is out of range")
	case r.Depth > 0:
		return WithStack(p, r.Depth)
	case len(r.Summaries) != len(p.Procedures()):
		return nil, errors.New("there is not one summary for each recursive function")
	}
	stray := false
	for i, f := range p.Procedures() {
		all := slices.Concat(f.Inputs, f.Outputs)
		r.Summaries[i].Visit(func(v logic.Var) { stray = stray || v < 0 || int(v) >= len(all) })
		stray = stray || !logic.Sorts(func(v logic.Var) bool { return p.IsMap(all[v]) }).IsFormula(r.Summaries[i])
	}
	if stray {
		return nil, errors.New("a summary mentions what is neither an input nor an output")
	}
	return StepOver(p, c.Property.Kind, r.Summaries)
}

// StepOver returns p with each edge that returns from a call replaced by one that steps over the
// call. The summaries, one for each procedure, must be true.
func StepOver(p *logic.Program, kind logic.PropertyKind, summaries []logic.Formula) (*logic.Program, error) {
	return logic.NewProgram(steppingOver(p, kind, summaries))
}

func draftOf(p *logic.Program) logic.Draft {
	d := p.Draft()
	d.Procedures = nil
	return d
}

func steppingOver(p *logic.Program, kind logic.PropertyKind, summaries []logic.Formula) logic.Draft {
	d := draftOf(p)
	for i, f := range p.Procedures() {
		for j, edge := range p.Outgoing(f.Exit) {
			step := stepOver(p, f, f.Calls[j], summaries[i])
			// An infinite run may take the step if it goes on whatever the outputs are: should the
			// call not return, that is an infinite run too, unless the call can stop or may not be made.
			enter := &p.Transitions()[p.Outgoing(f.Calls[j].From)[0]]
			if kind == logic.Termination && !f.MayStop && summaries[i].IsTrue() && !enter.Uncertain && enter.Sure.IsTrue() {
				step.Uncertain = false
				for k := range step.Locals {
					step.Locals[k].Role = logic.Abstracted
				}
			}
			d.Transitions[edge] = step
		}
	}
	return d
}

// stepOver returns a step for proofs only, which chooses any outputs that the summary allows. They
// cannot be abstracted values given the summary, since none satisfy it where a call does not return.
func stepOver(p *logic.Program, f logic.Procedure, call logic.Call, summary logic.Formula) logic.Transition {
	t := logic.Transition{From: call.From, To: call.To, Position: p.Locations()[call.From].Position, Uncertain: true}
	values := slices.Clone(f.Inputs)
	for i, v := range f.Outputs {
		t.Locals = append(t.Locals, logic.Local{Role: logic.Chosen, Name: "a result of the recursive function " + f.Name, Position: t.Position, IsMap: p.IsMap(v)})
		t.Updates = append(t.Updates, logic.Update{Var: v, Value: logic.LocalVar(i).Term()})
		values = append(values, logic.LocalVar(i))
	}
	t.Guard = Instantiate(summary, values)
	return t
}

// Instantiate returns the summary, said of the given variables.
func Instantiate(summary logic.Formula, values []logic.Var) logic.Formula {
	return summary.Substitute(func(v logic.Var) (logic.Term, bool) { return values[v].Term(), true })
}

// AtExit returns the variables of [Bodies] that hold a procedure's inputs and outputs at its exit.
func AtExit(p *logic.Program, f logic.Procedure) (values []logic.Var) {
	// All procedures share the copies: first those for numbers, and as many after them for maps.
	for i, v := range f.Inputs {
		if p.IsMap(v) {
			i += mostInputs(p)
		}
		values = append(values, logic.Var(len(p.Variables())+i))
	}
	return append(values, f.Outputs...)
}

func mostInputs(p *logic.Program) (most int) {
	for _, f := range p.Procedures() {
		most = max(most, len(f.Inputs))
	}
	return most
}

// copyInputs adds the variables for the copies of f's inputs to d, and returns the updates that set them.
func copyInputs(d *logic.Draft, p *logic.Program, f logic.Procedure) (updates []logic.Update) {
	values := AtExit(p, f)
	for i, v := range f.Inputs {
		for int(values[i]) >= len(d.Variables) {
			d.Variables = append(d.Variables, "input "+logic.Var(len(d.Variables)-len(p.Variables())).String())
		}
		if p.IsMap(v) {
			d.Maps = append(d.Maps, values[i])
		}
		updates = append(updates, logic.Update{Var: values[i], Value: v.Term()})
	}
	return updates
}

// Calls returns p with its calls entered or stepped over, and nothing known of their results. Entering a
// call copies its inputs, as in [AtExit].
func Calls(p *logic.Program) (*logic.Program, error) {
	d := steppingOver(p, logic.Safety, make([]logic.Formula, len(p.Procedures())))
	for _, f := range p.Procedures() {
		copies := copyInputs(&d, p, f)
		for _, call := range f.Calls {
			d.Transitions[p.Outgoing(call.From)[0]].Updates = copies
		}
	}
	return logic.NewProgram(d)
}

// Bodies asks whether a procedure, started in any state, can return and break its claim, if the
// calls that it makes keep the assumed summaries. Where claims and assumptions are the same and the
// answer is no, they are true, by induction on the depth of calls. The program has the locations of p,
// then a start and the target.
func Bodies(p *logic.Program, assumed, claimed []logic.Formula) (*Question, error) {
	d := steppingOver(p, logic.Safety, assumed)
	d.Start = logic.Location(len(d.Locations))
	broken := d.Start + 1
	d.Locations = append(d.Locations, logic.Label{Name: "any call"}, logic.Label{Name: "a broken summary"})
	enters := map[logic.Call]bool{}
	for i, f := range p.Procedures() {
		values := AtExit(p, f)
		begin := logic.Transition{From: d.Start, To: f.Entry, Updates: copyInputs(&d, p, f)}
		d.Transitions = append(d.Transitions, begin, logic.Transition{From: f.Exit, To: broken, Guard: logic.Not(Instantiate(claimed[i], values))})
		for _, call := range f.Calls {
			enters[logic.Call{From: call.From, To: f.Entry}] = true
		}
	}
	d.Transitions = slices.DeleteFunc(d.Transitions, func(t logic.Transition) bool { return enters[logic.Call{From: t.From, To: t.To}] })
	bodies, err := logic.NewProgram(d)
	if err != nil {
		return nil, err
	}
	return Reachability(bodies, broken), nil
}

// SummaryText writes a summary with the program's names. A variable that is both an input and an
// output has a prime as the latter.
func SummaryText(p *logic.Program, f logic.Procedure, summary logic.Formula) string {
	return summary.Text(func(v logic.Var) string {
		if int(v) < len(f.Inputs) {
			return p.Name(f.Inputs[v])
		}
		output := f.Outputs[int(v)-len(f.Inputs)]
		if slices.Contains(f.Inputs, output) {
			return p.Name(output) + "'"
		}
		return p.Name(output)
	})
}
