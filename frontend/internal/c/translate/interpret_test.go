// This file runs translated programs, for the tests of what they mean.

package translate_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/logic"
)

// An interpreter keeps the state as terms without variables, so that package logic does the evaluation.
// Every arbitrary number, and every cell of an arbitrary map, is its filler.
type interpreter struct {
	*logic.Program
	filler int64
	state  map[logic.Var]logic.Term
	stack  []activation
}

type activation struct {
	to    logic.Location
	saved []logic.Term
}

// observe lists the values that the variable out takes and then says how the run ends. It runs the program
// twice, and gives a question mark for what depends on an arbitrary value.
func observe(t *testing.T, p *logic.Program) string {
	t.Helper()
	seen, other := (&interpreter{Program: p}).run(t), (&interpreter{Program: p, filler: 1}).run(t)
	if len(seen) != len(other) || seen[len(seen)-1] != other[len(other)-1] {
		return "undecided"
	}
	for i := range seen {
		if seen[i] != other[i] {
			seen[i] = "?"
		}
	}
	return strings.Join(seen, " ")
}

func (in *interpreter) run(t *testing.T) (seen []string) {
	in.state = map[logic.Var]logic.Term{}
	at, out := in.Start(), logic.Var(slices.Index(in.Variables(), "out"))
	for range 2000 {
		if next, returned := in.procedure(at); returned {
			at = next
			continue
		}
		edge := in.step(t, at)
		switch {
		case edge == nil && len(in.Outgoing(at)) == 0 && (len(in.Ends()) == 0 || slices.Contains(in.Ends(), at)):
			return append(seen, in.Locations()[at].Name)
		case edge == nil && len(in.Ends()) == 0:
			t.Errorf("the run is stuck at %s, and the program has no ends", in.Locations()[at].Name)
			fallthrough
		case edge == nil:
			return append(seen, "invalid")
		case edge.Uncertain:
			return append(seen, "unsure")
		}
		if _, assigned := edge.Assigned(out); assigned && at != in.Start() {
			seen = append(seen, in.state[out].String())
		}
		at = edge.To
	}
	return []string{"no end"}
}

// procedure keeps the stack.
func (in *interpreter) procedure(at logic.Location) (logic.Location, bool) {
	for _, f := range in.Procedures() {
		if n := slices.IndexFunc(f.Calls, func(c logic.Call) bool { return c.From == at }); n >= 0 {
			top := activation{to: f.Calls[n].To}
			for v := range logic.Var(len(in.Variables())) {
				top.saved = append(top.saved, in.state[v])
			}
			in.stack = append(in.stack, top)
		}
		if at == f.Exit {
			top := in.stack[len(in.stack)-1]
			in.stack = in.stack[:len(in.stack)-1]
			for v, value := range top.saved {
				if !slices.Contains(f.Outputs, logic.Var(v)) {
					in.state[logic.Var(v)] = value
				}
			}
			return top.to, true
		}
	}
	return at, false
}

// step takes the edge that is enabled. The result is uncertain if its Sure fails.
func (in *interpreter) step(t *testing.T, at logic.Location) *logic.Transition {
	valueOf := func(v logic.Var) (logic.Term, bool) { return in.state[v], v != logic.AnyOffset }
	for _, n := range in.Outgoing(at) {
		edge := in.Transitions()[n]
		for i, local := range edge.Locals {
			if in.state[logic.LocalVar(i)] = logic.Num(in.filler); local.Role == logic.Defined {
				in.state[logic.LocalVar(i)] = local.Value.Substitute(valueOf)
			} else if local.Name == "the address of an object" {
				in.state[logic.LocalVar(i)] = logic.Num(in.filler << 20)
			}
		}
		guard := edge.Guard.Substitute(valueOf)
		if !guard.IsTrue() {
			if !guard.IsFalse() {
				t.Fatalf("the guard of edge %d is %v", n, guard)
			}
			continue
		}
		edge.Uncertain = edge.Uncertain || !edge.Sure.Substitute(valueOf).IsTrue()
		values := make([]logic.Term, len(edge.Updates))
		for i, u := range edge.Updates {
			values[i] = u.Value.Substitute(valueOf)
		}
		for i, u := range edge.Updates {
			in.state[u.Var] = values[i]
		}
		return &edge
	}
	return nil
}
