package proof

import (
	"bytes"
	"reflect"
	"slices"
	"testing"

	"github.com/t2verify/t2verify/logic"
)

// ignored lists the fields that no verdict depends on, and that a certificate therefore leaves out.
var ignored = []string{"Draft.File", "Draft.Assumptions", "Draft.Legend", "Label.Position", "Transition.Position", "Local.Name", "Local.Position",
	"Thread.Slots", "Thread.Private", "Thread.Live"}

// fullDraft sets every other field somewhere.
func fullDraft() logic.Draft {
	x, memory, local := logic.Var(0).Term(), logic.Var(1).Term(), logic.LocalVar(1).Term()
	return logic.Draft{
		Variables: []string{"x", "$memory", "worker"}, Maps: []logic.Var{1}, Names: []logic.Name{{Text: "*p", Value: memory.Read(x, x)}},
		Locations: []logic.Label{{Name: "end"}, {Name: "start"}, {Name: "entry"}, {Name: "exit"}}, Start: 1, Ends: []logic.Location{0},
		Threads: []logic.Thread{{Name: "worker", Position: 2, Locations: []logic.Label{{Name: "wait"}}, Served: logic.Gt(x, logic.Num(2))}},
		Procedures: []logic.Procedure{{Name: "f", Entry: 2, Exit: 3, Inputs: []logic.Var{0}, Outputs: []logic.Var{1}, MayStop: true,
			Calls: []logic.Call{{From: 1, To: 3}}}},
		Transitions: []logic.Transition{{From: 1, To: 2}, {From: 3, To: 3, Uncertain: true}, {
			From: 2, To: 3, Guard: logic.Gt(x, local), Sure: logic.Ne(x, logic.Num(7)),
			Locals: []logic.Local{
				{IsMap: true}, {Role: logic.Abstracted, Given: logic.Ge(local, x)}, {Role: logic.Defined, Value: logic.BitAnd(x, local, 8)},
			},
			Updates: []logic.Update{{Var: 1, Value: logic.LocalVar(0).Term().Fill(x, x, local, logic.AnyOffset.Term())}},
		}},
	}
}

// compareFields reports what differs between two values, and notes which fields are set in the first.
func compareFields(t *testing.T, field string, a, b reflect.Value, isSet map[string]bool) {
	isSet[field] = isSet[field] || !a.IsZero()
	isSame := true
	switch value := a.Interface().(type) {
	case logic.Term:
		isSame = value.Compare(b.Interface().(logic.Term)) == 0
	case logic.Formula:
		isSame = value.Compare(b.Interface().(logic.Formula)) == 0
	default:
		switch a.Kind() {
		case reflect.Struct:
			for i := range a.NumField() {
				if name := a.Type().Name() + "." + a.Type().Field(i).Name; !slices.Contains(ignored, name) {
					compareFields(t, name, a.Field(i), b.Field(i), isSet)
				}
			}
		case reflect.Slice:
			isSame = a.Len() == b.Len()
			for i := range min(a.Len(), b.Len()) {
				compareFields(t, field, a.Index(i), b.Index(i), isSet)
			}
		default:
			isSame = a.Equal(b)
		}
	}
	if !isSame {
		t.Errorf("the format does not carry %s: %v came back as %v", field, a, b)
	}
}

func TestTheFormatCarriesEveryField(t *testing.T) {
	p, err := logic.NewProgram(fullDraft())
	if err != nil {
		t.Fatal(err)
	}
	text, _ := writeProgram(p)
	carried, err := readProgram(text)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	if again, _ := writeProgram(carried); !bytes.Equal(text, again) {
		t.Errorf("%s\ncame back as\n%s", text, again)
	}
	isSet := map[string]bool{}
	compareFields(t, "Draft", reflect.ValueOf(fullDraft()), reflect.ValueOf(carried.Draft()), isSet)
	for field, set := range isSet {
		if !set {
			t.Errorf("%s is new: carry it in json_program.go and set it in fullDraft, or list it as ignored", field)
		}
	}
}
