package proof_test

// These tests give a certificate another translation of its source.

import (
	"bytes"
	"context"
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

func TestACarriedProgramIsNotTakenOnTrust(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	const text = "START: a; FROM: a; assume(x > 0); x := x - 1; TO: a;"
	ends, endless := fixture.Program(t, text), fixture.Program(t, strings.Replace(text, "-", "+", 1))
	impostor := ends.WithOrigin(endless.Origin())
	forged := textOf(t, certificateOf(t.Context(), t, impostor, frontend.PropertySpec{}, engine.Options{Pool: pool}))
	c, err := proof.Parse(forged, endless)
	outdated, isOutdated := errors.AsType[*proof.OutdatedError](err)
	if _, isRejected := errors.AsType[*proof.RejectedError](err); c != nil || !isOutdated || !isRejected {
		t.Fatalf("got %v, %v", c, err)
	}
	if err := outdated.Carried.Validate(t.Context(), pool); err != nil {
		t.Errorf("the argument does not fit the program that it carries: %v", err)
	}
	if again := textOf(t, outdated.Carried); !bytes.Equal(again, forged) {
		t.Errorf("%s\ncame back as\n%s", forged, again)
	}
	_, err = proof.Parse(textOf(t, certificateOf(t.Context(), t, ends.WithOrigin(logic.Origin{}), frontend.PropertySpec{}, engine.Options{Pool: pool})),
		endless.WithOrigin(logic.Origin{}))
	if _, isOutdated := errors.AsType[*proof.OutdatedError](err); err == nil || isOutdated {
		t.Errorf("two programs without a source gave %v", err)
	}
}

func TestTheDefaultTranslationServesEveryProperty(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	read := func(options frontend.Options) *logic.Program {
		p, err := frontend.Read(t.Context(), "a.c", strings.NewReader("void f(void) { int x = 1; } int main(void) { f(); }"), options)
		if err != nil {
			t.Fatal(err)
		}
		return p
	}
	p, simpler := read(frontend.Options{}), read(frontend.Options{WithoutFormulas: true})
	inRange := frontend.PropertySpec{Kind: logic.CTL, Text: "x <= 2147483647"}
	if !certificateOf(t.Context(), t, p, inRange, engine.Options{Pool: pool}).Holds() {
		t.Error("a formula finds an int outside its range")
	}
	text := textOf(t, certificateOf(t.Context(), t, simpler, frontend.PropertySpec{}, engine.Options{Pool: pool}))
	c, err := proof.Parse(text, p)
	if err != nil || c.Validate(t.Context(), pool) != nil {
		t.Fatalf("a proof of termination for the simpler translation is not accepted: %v", err)
	}
	if again := textOf(t, c); !bytes.Equal(again, text) {
		t.Errorf("%s\ncame back as\n%s", text, again)
	}
	if _, err := proof.Parse(textOf(t, certificateOf(t.Context(), t, simpler, inRange, engine.Options{Pool: pool})), p); err == nil {
		t.Error("a certificate for a formula is accepted on the simpler translation")
	}
}

func TestPropertiesAreCarriedOverByName(t *testing.T) {
	program := func(draft logic.Draft) *logic.Program {
		p, err := logic.NewProgram(draft)
		if err != nil {
			t.Fatal(err)
		}
		return p
	}
	v := func(n logic.Var) logic.Term { return n.Term() }
	cell := func(object, offset int64) logic.Term { return v(0).Read(logic.Num(object), logic.Num(offset)) }
	wide := logic.Sum(cell(1, 0), cell(1, 1).Scale(logic.NewInt(256)), logic.Num(-5))
	from := program(logic.Draft{
		Variables: []string{"$memory", "x", "y", "$temp", "gone", "twice"}, Maps: []logic.Var{0},
		Names:     []logic.Name{{Text: "low", Value: cell(1, 0)}, {Text: "wide", Value: wide}},
		Locations: []logic.Label{{Name: "a"}, {Name: "b"}, {Name: "lost"}},
	})
	to := program(logic.Draft{
		Variables: []string{"$memory", "wide", "$temp", "x", "twice", "twice", "low"}, Maps: []logic.Var{0},
		Names:     []logic.Name{{Text: "y", Value: cell(2, 0)}},
		Locations: []logic.Label{{Name: "b"}, {Name: "a"}},
	})
	positive := func(t logic.Term) *logic.Temporal { return &logic.Temporal{Condition: logic.Gt(t, logic.Term{})} }
	at := func(l logic.Location) *logic.Temporal { return &logic.Temporal{Connective: logic.At, Location: l} }
	for _, c := range []struct{ formula, want *logic.Temporal }{
		{positive(v(1).Sub(v(2))), positive(v(3).Sub(cell(2, 0)))},
		{positive(v(1).Mul(wide).Add(cell(1, 0))), positive(v(3).Mul(v(1)).Add(v(6)))},
		{positive(wide.Scale(logic.NewInt(3)).Add(v(1))), positive(v(1).Scale(logic.NewInt(3)).Add(v(3)))},
		{at(0), at(1)},
		{at(2), nil}, {positive(v(3)), nil}, {positive(v(4)), nil}, {positive(v(5)), nil}, {positive(cell(2, 0)), nil},
	} {
		claim := func(f *logic.Temporal) logic.Property {
			return logic.Property{Kind: logic.CTL, Formula: f, Initial: logic.SomeInitial, Fairness: []logic.Fairness{{Request: f, Response: f}}}
		}
		got, err := proof.New(from, &argument.Certificate{Property: claim(c.formula)}).PropertyOf(to)
		if (err != nil) != (c.want == nil) || err == nil && got.Text(to) != claim(c.want).Text(to) {
			t.Errorf("%s: got %+v, %v", c.formula.Text(from), got, err)
		}
	}
	safety := proof.New(from, &argument.Certificate{Property: logic.Property{Kind: logic.Safety, Location: 1}})
	if got, err := safety.PropertyOf(to); err != nil || got.Text(to) != "safety b" {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestVersion1FindsThePredecessor(t *testing.T) {
	data, err := os.ReadFile("../../testdata/certificates/v1/buffer.invariant.json")
	if err != nil {
		t.Fatal(err)
	}
	old, err := frontend.Load(t.Context(), "../../testdata/certificates/v1/buffer.t2", frontend.Options{})
	if err != nil {
		t.Fatal(err)
	}
	successor := func(text string) *logic.Program {
		return fixture.Program(t, text).WithOrigin(logic.Origin{Predecessor: func(context.Context) (*logic.Program, error) { return old, nil }})
	}
	p := successor("START: overflow;")
	for range 2 {
		c, err := proof.Parse(data, p)
		if err != nil {
			t.Fatal(err)
		}
		if err := c.Validate(t.Context(), fixture.Pool(t, solver.Z3)); err != nil || c.Property().Text(p) != "safety overflow" {
			t.Errorf("got %+v, %v", c.Property(), err)
		}
		data = textOf(t, c)
	}
	if _, err := proof.Parse(data, successor("START: elsewhere;")); err == nil {
		t.Error("a location was carried over to a program that lacks it")
	}
}

// A formula sees r as the call has left it. The frozen translation, read with a stack, gives it its old value back.
func TestVersion1HasNoStackForAFormula(t *testing.T) {
	const text = "int done; void f(int n) { int r = n + 5; if (r > 5) f(n - 1); } int main(void) { f(0); done = 1; for (;;); }"
	load := func(options frontend.Options) *logic.Program {
		p, err := frontend.Read(t.Context(), "last.c", strings.NewReader(text), options)
		if err != nil {
			t.Fatal(err)
		}
		return p
	}
	today, frozen := load(frontend.Options{}), load(frontend.Options{Translation: frontend.Version1})
	spec, options := frontend.PropertySpec{Kind: logic.CTL, Text: "AG(done == 1 -> r == 5)"}, engine.Options{Pool: fixture.Pool(t, solver.Z3)}
	refutation := certificateOf(t.Context(), t, frozen, spec, options)
	if !certificateOf(t.Context(), t, today, spec, options).Holds() || refutation == nil || refutation.Holds() {
		t.Fatal("the two translations do not disagree")
	}
	arguments, _, _ := strings.Cut(string(textOf(t, refutation)), `"program":`)
	forged := strings.Replace(arguments, `"version": 2`, `"version": 1`, 1) + `"program": "` + proof.Fingerprint(frozen) + `"}`
	c, err := proof.Parse([]byte(forged), today)
	if err == nil {
		t.Fatalf("it is read, and validating it gives %v", c.Validate(t.Context(), options.Pool))
	} else if !strings.Contains(err.Error(), "version 1 has no recursion") {
		t.Errorf("got %v", err)
	}
}

func TestThreadsAreCarriedOverByName(t *testing.T) {
	program := func(draft logic.Draft) *logic.Program {
		draft.Locations = []logic.Label{{Name: "a"}}
		p, err := logic.NewProgram(draft)
		if err != nil {
			t.Fatal(err)
		}
		return p
	}
	is := func(v logic.Var, n int64) logic.Formula { return logic.Eq(v.Term(), logic.Num(n)) }
	from := program(logic.Draft{Variables: []string{"p", "$last"},
		Threads: []logic.Thread{{Name: "p", Position: 0, Locations: []logic.Label{{Name: "wait"}, {Name: "work"}}, Served: is(1, 1)}}})
	to := program(logic.Draft{Variables: []string{"$last", "p"},
		Threads: []logic.Thread{{Name: "p", Position: 1, Locations: []logic.Label{{Name: "work"}, {Name: "wait"}}, Served: is(0, 2)}}})
	restate := func(f logic.Formula) (logic.Property, error) {
		return proof.New(from, &argument.Certificate{Property: logic.Property{Kind: logic.CTL, Formula: &logic.Temporal{Condition: f}}}).PropertyOf(to)
	}
	for _, pair := range [][2]logic.Formula{{is(1, 1), is(0, 2)}, {is(0, 1), is(1, 0)}, {logic.Not(is(0, 0)), logic.Not(is(1, 1))}} {
		if got, err := restate(pair[0]); err != nil || got.Formula.Condition.Compare(pair[1]) != 0 {
			t.Errorf("%s: got %+v, %v", pair[0].Text(from.Name), got, err)
		}
	}
	if _, err := restate(logic.Ge(logic.Var(0).Term(), logic.Num(1))); err == nil {
		t.Error("the number of a position was carried over")
	}
}
