package logic_test

import (
	"testing"

	"github.com/t2verify/t2verify/logic"
)

func TestProceduresMustFitTheGraph(t *testing.T) {
	const call, entry, exit, resume = 0, 1, 2, 3
	for fault, spoil := range map[string]func(*logic.Draft){
		"":                          func(*logic.Draft) {},
		"an unknown exit":           func(d *logic.Draft) { d.Procedures[0].Exit = 9 },
		"an unknown input":          func(d *logic.Draft) { d.Procedures[0].Inputs = []logic.Var{1} },
		"a local as output":         func(d *logic.Draft) { d.Procedures[0].Outputs = []logic.Var{-1} },
		"a return without its call": func(d *logic.Draft) { d.Procedures[0].Calls = nil },
		"a return to elsewhere":     func(d *logic.Draft) { d.Transitions[2].To = call },
		"a call with a guard":       func(d *logic.Draft) { d.Transitions[0].Guard = logic.False() },
		"a call with an update":     func(d *logic.Draft) { d.Transitions[0].Updates = []logic.Update{{}} },
		"a shared exit":             func(d *logic.Draft) { d.Procedures = append(d.Procedures, d.Procedures[0]) },
		"a call with two returns": func(d *logic.Draft) {
			d.Transitions = append(d.Transitions, logic.Transition{From: exit, To: call, Uncertain: true})
			d.Procedures[0].Calls = append(d.Procedures[0].Calls, logic.Call{From: call, To: call})
		},
	} {
		d := logic.Draft{
			Variables: []string{"x"}, Locations: make([]logic.Label, 4),
			Transitions: []logic.Transition{{From: call, To: entry}, {From: entry, To: exit}, {From: exit, To: resume, Uncertain: true}},
			Procedures:  []logic.Procedure{{Entry: entry, Exit: exit, Inputs: []logic.Var{0}, Calls: []logic.Call{{From: call, To: resume}}}},
		}
		spoil(&d)
		if _, err := logic.NewProgram(d); (err != nil) != (fault != "") {
			t.Errorf("with the fault %q: %v", fault, err)
		}
	}
}
