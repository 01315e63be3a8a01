package proof_test

// These tests mutate certificates for recursive programs. The engine writes the true ones, since
// their arguments speak of locations that only the front end knows.

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/safety"
	"github.com/t2verify/t2verify/engine/internal/search/witness"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// The summaries of count speak of its argument and its result.
var argumentOfCount, resultOfCount = logic.Var(0).Term(), logic.Var(1).Term()

// counting returns a desk for a program that fails if the condition holds of r = count(n).
func counting(t *testing.T, condition string) (desk, logic.Property) {
	p, err := frontend.Read(t.Context(), "count.c", strings.NewReader(`
		int count(int n) { return n <= 0 ? 0 : 1 + count(n - 1); }
		int main(void) { int n = nondet(), r = count(n); if (`+condition+`) reach_error(); }`), frontend.Options{WithoutFormulas: true})
	if err != nil {
		t.Fatal(err)
	}
	return desk{t, p}, logic.Property{Kind: logic.Safety, Location: fixture.Location(t, p, "error")}
}

// answer has the safety engine settle a question.
func (d desk) answer(q *question.Question, err error) argument.Answer {
	must := func(err error) {
		if err != nil {
			d.Fatal(err)
		}
	}
	must(err)
	g, err := flow.Build(d.Context(), q)
	must(err)
	spacer, err := safety.New(safety.Spacer)
	must(err)
	pool := fixture.Pool(d, solver.Z3)
	result, err := spacer.Check(d.Context(), pool, g)
	must(err)
	if result.Trace == nil {
		return argument.Answer{Universal: safety.Argument(g, result.Invariants)}
	}
	answer, err := witness.Reach(d.Context(), pool, g, *result.Trace)
	must(err)
	return answer
}

// settle returns the certificate with the answer that is right if its account of recursion is.
func (d desk) settle(property logic.Property, recursion argument.Recursion) *argument.Certificate {
	c := &argument.Certificate{Property: property, Recursion: &recursion}
	subject, err := question.Subject(d.program, c)
	c.Answer = d.answer(question.Reachability(subject, property.Location), err)
	c.Holds = c.Answer.Universal != nil
	return c
}

func copies(c *argument.Certificate) func() *argument.Certificate {
	return func() *argument.Certificate {
		copied := *c
		copied.Recursion = new(*c.Recursion)
		copied.Recursion.Summaries = slices.Clone(c.Recursion.Summaries)
		return &copied
	}
}

func TestSummaries(t *testing.T) {
	d, property := counting(t, "r < 0")
	summaries := []logic.Formula{logic.Ge(resultOfCount, logic.Term{})}
	c := d.settle(property, argument.Recursion{Summaries: summaries, Argument: d.answer(question.Bodies(d.program, summaries, summaries)).Universal})
	// Each of these implies the true summary, so that only the induction can expose it.
	falsely := func(f logic.Formula) func(*argument.Certificate) {
		return func(c *argument.Certificate) { c.Recursion.Summaries[0] = logic.And(c.Recursion.Summaries[0], f) }
	}
	d.check(copies(c), map[string]func(*argument.Certificate){
		"a summary that fails in the base case":  falsely(logic.Ge(resultOfCount, logic.Num(1))),
		"a summary that fails in the step":       falsely(logic.Le(resultOfCount, logic.Num(5))),
		"a summary that fails for some argument": falsely(logic.Eq(resultOfCount, argumentOfCount)),
		"the claim that no call returns":         falsely(logic.False()),
		"a summary of another variable":          falsely(logic.Ge(logic.Var(2).Term(), logic.Term{})),
		"a summary of a local":                   falsely(logic.Ge(logic.LocalVar(0).Term(), logic.Term{})),
		"a summary too weak for the property":    func(c *argument.Certificate) { c.Recursion.Summaries[0] = logic.True() },
		"summaries without an argument":          func(c *argument.Certificate) { c.Recursion.Argument = nil },
		"an argument without nodes":              func(c *argument.Certificate) { c.Recursion.Argument = &argument.Universal{} },
		"a missing summary":                      func(c *argument.Certificate) { c.Recursion.Summaries = nil },
		"no account of recursion":                func(c *argument.Certificate) { c.Recursion = nil },
		"summaries under fairness": func(c *argument.Certificate) {
			c.Property = fixture.Property(t, d.program, frontend.PropertySpec{Fairness: []string{"(true, false)"}})
		},
		"summaries for a temporal property": func(c *argument.Certificate) {
			c.Property = fixture.Property(t, d.program, frontend.PropertySpec{Kind: logic.CTL, Text: "AG !at(error)"})
		},
	})
}

func TestBoundedStack(t *testing.T) {
	d, property := counting(t, "r == 3")
	shallow := d.settle(property, argument.Recursion{Depth: 2})
	if !shallow.Holds {
		t.Fatal("a stack of two calls reaches the error")
	}
	d.check(copies(d.settle(property, argument.Recursion{Depth: 4})), map[string]func(*argument.Certificate){
		"a proof from a bounded stack":    func(c *argument.Certificate) { *c = *copies(shallow)(); c.Holds = true },
		"a stack too shallow":             func(c *argument.Certificate) { c.Recursion.Depth = 2 },
		"a stack beyond the limit":        func(c *argument.Certificate) { c.Recursion.Depth = 1 << 30 },
		"a negative depth":                func(c *argument.Certificate) { c.Recursion.Depth = -1 },
		"a return without a stack":        func(c *argument.Certificate) { c.Recursion = nil },
		"a path that steps over a call":   func(c *argument.Certificate) { c.Recursion = &argument.Recursion{Summaries: []logic.Formula{{}}} },
		"a stack together with a summary": func(c *argument.Certificate) { c.Recursion.Summaries = []logic.Formula{{}} },
	})
}

func TestFingerprintCoversProcedures(t *testing.T) {
	d, property := counting(t, "r == 0")
	text, err := proof.New(d.program, d.settle(property, argument.Recursion{Depth: 1})).MarshalJSON()
	if err != nil {
		t.Fatal(err)
	}
	p := d.program
	changed := slices.Clone(p.Procedures())
	changed[0].Outputs = nil
	other, err := logic.NewProgram(logic.Draft{Variables: p.Variables(), Locations: p.Locations(), Start: p.Start(), Transitions: p.Transitions(), Procedures: changed})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := proof.Parse(text, p); err != nil {
		t.Fatal(err)
	}
	_, err = proof.Parse(text, other)
	if _, rejected := errors.AsType[*proof.RejectedError](err); !rejected {
		t.Errorf("a certificate fits a program whose procedure has other outputs: %v", err)
	}
}
