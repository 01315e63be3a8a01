package frontend_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

var readableFormats = []frontend.Format{frontend.T2, frontend.SMT2, frontend.ARI}

func TestConvertKeepsEveryName(t *testing.T) {
	for _, text := range []string{
		"START: 0; CUTPOINT: lost; FROM: 0; x' := y; idle := idle; TO: 1;",
		"START: only;",
		"START: a; FROM: a; assume(0 == 1); x := y; TO: a;",
	} {
		p := mustRead(t, "a.t2", text)
		for _, format := range readableFormats {
			if got, want := allNames(mustRead(t, "-", converted(t, p, format, logic.Property{}))), allNames(p); got != want {
				t.Errorf("%s as %s has %s, want %s", text, format, got, want)
			}
		}
	}
}

func allNames(p *logic.Program) string {
	names := slices.Clone(p.Variables())
	for _, label := range p.Locations() {
		names = append(names, "@"+label.Name)
	}
	slices.Sort(names)
	return strings.Join(names, " ") + " from " + p.Locations()[p.Start()].Name
}

func awkwardProgram(t *testing.T) *logic.Program {
	names := []string{
		"", "x", "x", "x_2", "x^0", "f::x", "f.x", "7", "007", "true", "and", "TO", "pc", "tmp", "t0", "v1", "-1",
		"a b", "a|b", "a_b", `"]; evil [label="`, "back\\", "new\nline", ";", "&lt;", "größe", "@x", ":guard", "x!",
	}
	draft := logic.Draft{Variables: names, Assumptions: []string{"two\nlines"}}
	for i, name := range names {
		v, next := logic.Var(i), (i+1)%len(names)
		draft.Locations = append(draft.Locations, logic.Label{Name: name})
		draft.Transitions = append(draft.Transitions, logic.Transition{
			From: logic.Location(i), To: logic.Location(next), Locals: []logic.Local{{Name: name}},
			Guard:   logic.And(logic.Gt(logic.LocalVar(0).Term(), v.Term()), logic.Ne(v.Term(), logic.Var(next).Term())),
			Updates: []logic.Update{{Var: v, Value: logic.LocalVar(0).Term()}},
		})
	}
	p, err := logic.NewProgram(draft)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestConvertMakesNamesLegalAndDistinct(t *testing.T) {
	p := awkwardProgram(t)
	for _, format := range readableFormats {
		q := mustRead(t, "-", converted(t, p, format, logic.Property{}))
		if len(q.Locations()) != len(p.Locations()) || len(q.Variables()) < len(p.Variables()) {
			t.Errorf("%s has %s", format, allNames(q))
		}
	}
	if got := askZ3(t, converted(t, p, frontend.SMT2, logic.Property{})+"(check-sat)"); !slices.Equal(got, []string{"sat"}) {
		t.Errorf("z3 says %q", got)
	}
	if got := askZ3(t, converted(t, p, frontend.CHC, logic.Property{Kind: logic.Safety, Location: 1})); !slices.Equal(got, []string{"unsat"}) {
		t.Errorf("z3 says %q", got)
	}
	dot := converted(t, p, frontend.DOT, logic.Property{Kind: logic.Safety, Location: 1})
	for _, want := range []string{`[label="\"]; evil [label=\""]`, `[label="back\\"]`, `"new line"`, `"&amp;lt;"`, `l1 [label="x", peripheries=2]`} {
		if !strings.Contains(dot, want) {
			t.Errorf("no %s in\n%s", want, dot)
		}
	}
}

func TestHornClausesDecideSafety(t *testing.T) {
	p := mustRead(t, "a.t2", `START: a; FROM: a; x := 0; y := 0; TO: b;
		FROM: b; assume(x < 5); x := x + 1; y := y + 2; TO: b;
		FROM: b; assume(y > 10); TO: never; FROM: b; assume(y == 10); TO: finally;`)
	for location, want := range map[string]string{"never": "sat", "finally": "unsat", "a": "unsat"} {
		property, err := frontend.ParseProperty(p, frontend.PropertySpec{Kind: logic.Safety, Text: location})
		if err != nil {
			t.Fatal(err)
		}
		if got := askZ3(t, converted(t, p, frontend.CHC, property)); !slices.Equal(got, []string{want}) {
			t.Errorf("%s: z3 says %q, want %s", location, got, want)
		}
	}
}

func TestConvertRefusesToChangeTheMeaning(t *testing.T) {
	for want, p := range map[string]*logic.Program{
		"the unknown value of a division by zero": mustRead(t, "a.smt2", smt2Edge("(= x' (div x^0 y))")),
		"a step that the real program may lack":   singleEdge(t, nil, logic.Transition{Uncertain: true}),
	} {
		for _, format := range append(readableFormats, frontend.CHC) {
			var out strings.Builder
			err := frontend.Convert(&out, p, format, logic.Property{Kind: logic.Safety})
			if _, typed := errors.AsType[*frontend.Error](err); !typed || !strings.Contains(err.Error(), want) || out.Len() > 0 {
				t.Errorf("%s: got %v and %d bytes, want %q", format, err, out.Len(), want)
			}
		}
		if dot := converted(t, p, frontend.DOT, logic.Property{}); !strings.Contains(dot, "l0 -> l") {
			t.Errorf("no edge in\n%s", dot)
		}
	}
	for format, want := range map[frontend.Format]string{frontend.CHC: "--safety", frontend.C: "cannot write"} {
		err := frontend.Convert(&strings.Builder{}, mustRead(t, "a.t2", t2Edge("")), format, logic.Property{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", format, err, want)
		}
	}
}
