package temporal_test

import (
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

func TestCallsAreSteppedOverOnlyWhereAFormulaCannotTell(t *testing.T) {
	// The call sets busy and clears it again, so it is no output.
	graph := fixture.Program(t, `START: s; FROM: s; busy := 0; done := 0; TO: call; FROM: call; TO: entry;
		FROM: entry; busy := 1; TO: inside; FROM: inside; busy := 0; TO: exit; FROM: exit; TO: back; FROM: back; done := 1; TO: end;`)
	at := func(name string) logic.Location { return fixture.Location(t, graph, name) }
	draft := graph.Draft()
	draft.Procedures = []logic.Procedure{{Entry: at("entry"), Exit: at("exit"), Calls: []logic.Call{{From: at("call"), To: at("back")}}}}
	program, err := logic.NewProgram(draft)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		formula  string
		fairness []string
		holds    bool
		allowed  bool
	}{
		{"A F(done == 1 && at(end))", nil, true, true},
		{"A F(done == 1)", nil, false, false},
		{"E F(done == 1)", nil, true, false},
		{"A F(done == 1)", []string{"(true, busy == 1)"}, true, false},
		{"A X X(done == 1)", nil, true, false},
		{"A G(busy == 0)", nil, true, false},
		{"A G !at(inside)", nil, true, false},
		{"A(at(call) U at(back))", nil, true, false},
		{"A G E F(done == 1)", nil, true, false},
	} {
		property := fixture.Property(t, program, frontend.PropertySpec{Kind: logic.CTLStar, Text: c.formula, Fairness: c.fairness})
		_, err := question.Subject(program, &argument.Certificate{Property: property, Holds: c.holds, Recursion: &argument.Recursion{}})
		if (err == nil) != c.allowed {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}
