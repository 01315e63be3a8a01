// These tests are about processes in .t2 models.

package frontend_test

import (
	"strings"
	"testing"

	"github.com/t2verify/t2verify/logic"
)

func TestAProcessIsServedWhereItCannotMove(t *testing.T) {
	p := mustRead(t, "a.t2", `PROCESS: p; START: a; FROM: a; k := nondet(); assume(0 < k && 2 * k == x); TO: b; FROM: b; assume(x < 0); TO: c;`)
	if got := strings.Join(p.Variables(), " "); got != "k x p $moved" {
		t.Fatalf("the variables are %s", got)
	}
	for state, want := range map[[3]int64]bool{
		{4, 0, 0}: false, {4, 0, 1}: true, {3, 0, 0}: true, {0, 0, 0}: true, {-1, 1, 0}: false, {4, 1, 0}: true, {-1, 2, 0}: true,
	} {
		values := logic.Valuation{1: logic.NewInt(state[0]), 2: logic.NewInt(state[1]), 3: logic.NewInt(state[2])}
		if got := p.Threads()[0].Served.Eval(values); got != want {
			t.Errorf("x, p, $moved = %v: got %t", state, got)
		}
	}
}

func TestTheNewKeywordsRemainNames(t *testing.T) {
	p := mustRead(t, "a.t2", "START: init; FROM: init; init := process; PROCESS := 1; TO: process;")
	if got := strings.Join(p.Variables(), " "); got != "init process PROCESS" || len(p.Threads()) > 0 {
		t.Errorf("the variables are %s", got)
	}
}

func TestFaultyProcesses(t *testing.T) {
	for text, want := range map[string]string{
		"INIT: x := 1;":                                 `expected "PROCESS:"`,
		"PROCESS: p; FROM: a; TO: b;":                   `the process "p" has no start location`,
		"PROCESS: p; START: a; INIT: PROCESS: q;":       `"INIT:" comes once`,
		"START: a; PROCESS: p; START: a;":               "each location belongs to one",
		"PROCESS: p; START: a; PROCESS: p; START: a;":   `the name "p" is needed`,
		"PROCESS: p; START: a; FROM: a; p := 1; TO: a;": `the name "p" is needed`,
		"PROCESS: p; START: a; FROM: a; PROCESS: q;":    `expected "TO:"`,
		"PROCESS: 1;": "the name of a process",
		strings.Repeat("PROCESS: p; START: a;", 65):                                "more than 64 processes",
		"PROCESS: p; START: a; FROM: a; k := nondet(); assume(k * k == x); TO: a;": "is not supported",
	} {
		if _, err := readText(t, "a.t2", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60s: got %v, want %s", text, err, want)
		}
	}
}
