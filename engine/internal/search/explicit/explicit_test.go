package explicit_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/explicit"
	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// ring returns processes that each count to three and hand a token on, with a pair for each that makes it move.
func ring(processes int) (program string, fairness []string) {
	var text strings.Builder
	text.WriteString("START: a; FROM: a; token := 0; moved := -1;")
	for i := range processes {
		fmt.Fprintf(&text, "at%d := 0;", i)
	}
	text.WriteString("TO: b;")
	for i := range processes {
		fmt.Fprintf(&text, `FROM: b; assume(at%[1]d < 3); at%[1]d := at%[1]d + 1; moved := %[1]d; TO: b;
			FROM: b; assume(at%[1]d == 3 && token != %[1]d && token < %[2]d); moved := %[1]d; TO: b;
			FROM: b; assume(at%[1]d == 3 && token == %[1]d); token := token + 1; moved := %[1]d; TO: b;`, i, processes)
		fairness = append(fairness, fmt.Sprintf("(true, moved == %d)", i))
	}
	return text.String(), fairness
}

// handshake returns a protocol that ends because it tests one setting twice, and that tests many others on the way.
func handshake(settings int) string {
	text := "START: a; FROM: a; phase := 0; TO: s0;"
	for i := range settings {
		text += fmt.Sprintf("FROM: s%d; assume(phase != %[1]d + 2); TO: s%[2]d; FROM: s%[1]d; assume(phase == %[1]d + 2); phase := %[1]d + 3;"+
			"TO: t%[1]d; FROM: t%[1]d; assume(set%[1]d == 0); last := 0; TO: s0; FROM: t%[1]d; assume(set%[1]d != 0 && last != 2); last := 1; TO: s0;", i, i+1)
	}
	return text + fmt.Sprintf(`FROM: s%[1]d; assume(phase == 0 && resumed > 0); phase := 2; TO: s0;
		FROM: s%[1]d; assume(phase == %[1]d + 2 && resumed <= 0); phase := 0; TO: s0;`, settings)
}

func TestSearch(t *testing.T) {
	const (
		collatz = "FROM: b; assume(x > 1 && x % 2 == 0); x := x / 2; TO: b; FROM: b; assume(x > 1 && x % 2 == 1); x := 3 * x + 1; TO: b;"
		wander  = "START: a; FROM: a; x := 0; TO: b; FROM: b; assume(x < 5); x := x + 1; TO: b; FROM: b; assume(x > 0); x := x - 1; TO: b;"
		// Its level takes a million values, and it is safe only because they stay within 600,000.
		machine = `START: a; FROM: a; mode := 0; level := 7; TO: b;
			FROM: b; input := nondet(); assume(0 <= input && input <= 2); TO: c;
			FROM: c; assume(mode == 0 && input == 0); level := (level * 7 + 1) % 599999; TO: b;
			FROM: c; assume(mode == 0 && input == 1 && level > 0); level := level - 600001; mode := 1; TO: b;
			FROM: c; assume(mode == 1 && input == 2 && level < 0); level := 0 - level / 5; mode := 0; TO: b;
			FROM: c; assume(mode == 1 && level >= 0); TO: error;
			FROM: c; assume(mode == 0 && level == 2458); TO: deep;`
	)
	threads, scheduler := ring(5)
	pool := fixture.Pool(t, solver.Z3)
	for _, c := range []struct {
		name, program string
		spec          frontend.PropertySpec
		want          string
	}{
		{"bounded by a choice", "START: a; FROM: a; x := nondet(); assume(0 < x && x < 100); TO: b;" + collatz, frontend.PropertySpec{}, "holds"},
		{"bounded by a guard", "START: a; FROM: a; assume(0 < x && x < 100); TO: b;" + collatz, frontend.PropertySpec{}, "holds"},
		{"not bounded", "START: a; FROM: a; assume(0 < x); TO: b;" + collatz, frontend.PropertySpec{}, "unknown"},
		{"too many states", "START: a; FROM: a; x := 0; TO: b; FROM: b; assume(x < 50000); x := x + 1; TO: b;", frontend.PropertySpec{}, "unknown"},
		{"a count that grows for ever", "START: a; FROM: a; x := 0; TO: b; FROM: b; assume(x != -1); x := x + 1; TO: b;", frontend.PropertySpec{}, "fails"},
		{"a long orbit within a range", "START: a; FROM: a; x := 1; TO: b; FROM: b; assume(x >= 0 && x < 1000003); x := (5 * x + 1) % 1000003; TO: b;", frontend.PropertySpec{}, "fails"},
		{"a fair cycle from end to end", wander, frontend.PropertySpec{Fairness: []string{"(true, x == 0)", "(true, x == 5)"}}, "fails"},
		{"a request that a smaller cycle avoids", wander, frontend.PropertySpec{Fairness: []string{"(x == 3, false)", "(true, x == 5)"}}, "fails"},
		{"a request that every cycle must cross", wander, frontend.PropertySpec{Fairness: []string{"(x == 3, false)", "(true, x == 0)", "(true, x == 5)"}}, "holds"},
		{"a range beside explicit values", machine, frontend.PropertySpec{Kind: logic.Safety, Text: "error"}, "holds"},
		{"a value within the range", machine, frontend.PropertySpec{Kind: logic.Safety, Text: "deep"}, "fails"},
		{"one setting among many", handshake(20), frontend.PropertySpec{}, "holds"},
		{"fair threads", threads, frontend.PropertySpec{Fairness: scheduler}, "holds"},
		{"a thread that may starve", threads, frontend.PropertySpec{Fairness: scheduler[:4]}, "fails"},
	} {
		t.Run(c.name, func(t *testing.T) {
			p := fixture.Program(t, c.program)
			property := fixture.Property(t, p, c.spec)
			q := question.Termination(p, property.Fairness)
			if property.Kind == logic.Safety {
				q = question.Reachability(p, property.Location)
			}
			got := "unknown"
			if answer, err := (explicit.Search{Question: q, Goal: explicit.Proof | explicit.Counterexample, States: 10_000}).Run(t.Context()); err == nil {
				body := &argument.Certificate{Property: property, Holds: answer.Universal != nil, Answer: answer}
				if err := proof.New(p, body).Validate(t.Context(), pool); err != nil {
					t.Error(err)
				}
				got = map[bool]string{true: "holds", false: "fails"}[body.Holds]
			}
			if got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}
