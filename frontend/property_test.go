package frontend_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

func propertyProgram(t testing.TB) *logic.Program {
	p, err := logic.NewProgram(logic.Draft{
		Variables: strings.Fields("x y p q r count A E F G X U W AG f::x g.y x^0 a[0] G!1 at twin twin"),
		Locations: []logic.Label{{Name: "start"}, {Name: "7"}, {Name: "f(int):3"}, {Name: "error"}},
	})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// polish writes a formula with its structure in plain view.
func polish(p *logic.Program, f *logic.Temporal) string {
	if len(f.Operands) == 0 {
		return strings.ReplaceAll(f.Text(p), " != 0", "")
	}
	var operands []string
	for _, operand := range f.Operands {
		operands = append(operands, polish(p, operand))
	}
	return strings.Fields("! and or A E X F G U W")[f.Connective-logic.Negation] + "(" + strings.Join(operands, ", ") + ")"
}

func TestFormulas(t *testing.T) {
	p := propertyProgram(t)
	for kind, cases := range map[logic.PropertyKind][][2]string{
		logic.CTL: {
			{"[AG](x > 0 || [AF](y == 1))", "A(G(or(x >= 1, A(F(y == 1)))))"},
			{"[EU](p),(q)", "E(U(p, q))"},
			{"[AW] (p), (q) && r", "and(A(W(p, q)), r)"},
			{"A (U(p),(q))", "A(U(p, q))"},
			{"E U(p),(q)", "E(U(p, q))"},
			{"EU(p, q)", "E(U(p, q))"},
			{"AG(p -> AF q)", "A(G(or(p == 0, A(F(q)))))"},
			{"A[p U q]", "A(U(p, q))"},
			{"A[p && q U r || EX x]", "A(U(p && q, or(r, E(X(x)))))"},
			{"AG x > 0 && y > 0", "and(A(G(x >= 1)), y >= 1)"},
			{"p && q && AG r && x && y", "and(and(p && q, A(G(r))), x && y)"},
			{"!(x == 4) || (x == 4)", "x != 4 || x == 4"},
			{"![AF](p) || !AG!q", "or(!(A(F(p))), !(A(G(q == 0))))"},
			{"p -> q -> r", "p == 0 || q == 0 || r"},
			{"p <-> EX q", "or(and(p, E(X(q))), and(!(p), !(E(X(q)))))"},
			{"AGEF true", "A(G(E(F(true))))"},
			{"AG (x + 1) * 2 > y", "A(G(2*x >= y - 1))"},
			{"AG(x ≥ 1 ∧ ¬(y ≠ 2) ∨ x\u00a0≤ −3 → AF false)", "A(G(or((x <= 0 || y != 2) && x >= -2, A(F(false)))))"},
			{"AG !at(error) || at( 007 ) && at(f(int):3) || at(\"start\")", "or(or(A(G(!(at(error)))), and(at(7), at(f(int):3))), at(start))"},
			{`f::x > g.y && x^0 == "a[0]" && at > G!1`, "f::x > g.y && x^0 == a[0] && at > G!1"},
			{"x % 2 == 0 && y / 2 > mod(x, 3)", "x % 2 == 0 && (y >= 0 ? div(y, 2) : -div(-y, 2)) > mod(x, 3)"},
			{"AG AG > 0", "A(G(AG >= 1))"},
			{"A[A U U]", "A(U(A, U))"},
			{"E[x == E W W > F]", "E(W(x == E, W > F))"},
			{"[AG](A - X > G)", "A(G(A > G + X))"},
		},
		logic.LTL: {
			{"G F p", "A(G(F(p)))"},
			{"x > 0", "A(x >= 1)"},
			{"(W(p),((G(q))))", "A(W(p, G(q)))"},
			{"p W q", "A(W(p, q))"},
			{"p U q U r", "A(U(p, U(q, r)))"},
			{"G(x && p U q || r)", "A(G(or(and(x, U(p, q)), r)))"},
			{"!p U X q", "A(U(p == 0, X(q)))"},
			{"G F > 0", "A(G(F >= 1))"},
			{"G U > 0", "A(G(U >= 1))"},
			{"G U", "A(G(U))"},
			{"G U (x > 0)", "A(U(G, x >= 1))"},
			{"G U(p),(q)", "A(G(U(p, q)))"},
			{"F - x > 0", "A(F > x)"},
			{"GF -x > 0", "A(G(F(x <= -1)))"},
		},
		logic.CTLStar: {
			{"E F(G(p))", "E(F(G(p)))"},
			{"F G p", "A(F(G(p)))"},
			{"EF p && G q", "A(and(E(F(p)), G(q)))"},
			{"E(G F p && (q U r))", "E(and(G(F(p)), U(q, r)))"},
			{"A ((x < 0) && (y >= 3))", "A(x <= -1 && y >= 3)"},
			{"E[p U AG q]", "E(U(p, A(G(q))))"},
		},
	} {
		for _, c := range cases {
			property, err := frontend.ParseProperty(p, frontend.PropertySpec{Kind: kind, Text: c[0]})
			if err != nil {
				t.Errorf("%s: %v", c[0], err)
				continue
			}
			if got := polish(p, property.Formula); got != c[1] {
				t.Errorf("%s:\n got %s\nwant %s", c[0], got, c[1])
			}
		}
	}
}

func TestFairnessAndSafety(t *testing.T) {
	p := propertyProgram(t)
	for want, spec := range map[string]frontend.PropertySpec{
		"termination under fairness (x == 1, y >= 1) under fairness (at(7), true)": {Fairness: []string{"(x == 1, y > 0)", "(at(7)), (true)"}},
		"safety 7":                             {Kind: logic.Safety, Text: "07"},
		"ctl EF(x == 0) in some initial state": {Kind: logic.CTL, Text: "EF !x", Initial: logic.SomeInitial},
	} {
		if property, err := frontend.ParseProperty(p, spec); err != nil || property.Text(p) != want {
			t.Errorf("%+v: got %v, %v; want %s", spec, property, err, want)
		}
	}
}

func TestPropertyErrors(t *testing.T) {
	p := propertyProgram(t)
	ctl := func(text string) frontend.PropertySpec { return frontend.PropertySpec{Kind: logic.CTL, Text: text} }
	ltl := func(text string) frontend.PropertySpec { return frontend.PropertySpec{Kind: logic.LTL, Text: text} }
	star := func(text string) frontend.PropertySpec { return frontend.PropertySpec{Kind: logic.CTLStar, Text: text} }
	for _, c := range []struct {
		spec        frontend.PropertySpec
		where, what string
	}{
		{ctl("AG(cuont > 0)"), "--ctl:1:4", `no variable "cuont"; did you mean "count"?`},
		{ctl("AG error"), "--ctl:1:4", "write at(error)"},
		{ctl("AG at(eror)"), "--ctl:1:7", `did you mean "error"?`},
		{ctl("twin > 0"), "--ctl:1:1", "several variables"},
		{ctl("G F p"), "--ctl:1:1", "with --ltl"},
		{ctl("A F G p"), "--ctl:1:5", "with --ctlstar"},
		{ltl("x > 0 || AG p"), "--ltl:1:10", "with --ctl\n"},
		{ltl("G E F G p"), "--ltl:1:3", "with --ctlstar"},
		{star("A[p && q U r]"), "--ctlstar:1:10", "unclear"},
		{star("E p U q"), "--ctlstar:1:1", "unclear"},
		{ctl("AG(x ≥ 0"), "--ctl:1:9", `expected ")" for the "(" at 1:3`},
		{ctl("AG x > 0)"), "--ctl:1:9", "the end of the formula"},
		{ctl(""), "--ctl:1:1", "expected an expression"},
		{ctl("ag(p)"), "--ctl:1:1", "in capitals"},
		{ctl("p & q"), "--ctl:1:3", `write "&&"`},
		{ctl("AG x // 2 > 0"), "--ctl:1:7", "expected an expression"},
		{ctl("0 < x < 3"), "--ctl:1:7", "do not chain"},
		{ctl("x > nondet()"), "--ctl:1:5", "nondet()"},
		{ctl("x / y > 0"), "--ctl:1:3", "divisor"},
		{ctl("x % 0 == 0"), "--ctl:1:3", "divisor"},
		{ctl("(AG p) + 1 > 0"), "--ctl:1:8", "works on numbers"},
		{ctl("x" + strings.Repeat(" / 2", 40) + " > 0"), "--ctl:1:163", "limit"},
		{ctl(strings.Repeat("AG p <-> ", 40) + "q"), "--ctl:1:", "limit"},
		{ltl(strings.Repeat("X", 200_000) + " p"), "--ltl:1:", "limit"},
		{frontend.PropertySpec{Fairness: []string{"p"}}, "--fairness:1:1", "a pair"},
		{frontend.PropertySpec{Fairness: []string{"(p, F q)"}}, "--fairness:1:5", "no temporal operator"},
		{frontend.PropertySpec{Kind: logic.Safety, Text: "Error"}, "--safety: ", `did you mean "error"?`},
	} {
		_, err := frontend.ParseProperty(p, c.spec)
		if _, typed := errors.AsType[*frontend.Error](err); !typed || !strings.HasPrefix(err.Error(), c.where) || !strings.Contains(err.Error(), c.what) {
			t.Errorf("%.80s%s: got %v, want %s and %q", c.spec.Text, c.spec.Fairness, err, c.where, c.what)
		}
	}
	for _, spec := range []frontend.PropertySpec{
		{Kind: logic.LTL, Text: "G p", Initial: logic.SomeInitial},
		{Kind: logic.Safety, Text: "error", Fairness: []string{"(p, q)"}},
		{Kind: logic.Termination, Text: "p"},
		{Kind: 99},
	} {
		if _, err := frontend.ParseProperty(p, spec); err == nil {
			t.Errorf("%+v is accepted", spec)
		}
	}
}

func TestMissingVariableIsNoOperator(t *testing.T) {
	p := mustRead(t, "a.t2", t2Edge("x := 1;"))
	for text, want := range map[string]string{"G(X + 1 > 0)": `"X"`, "G(F-x > 0)": `"F"`, "G -x > 0": "", "GF-x > 0": ""} {
		_, err := frontend.ParseProperty(p, frontend.PropertySpec{Kind: logic.LTL, Text: text})
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), "no variable "+want) {
			t.Errorf("%s: %v", text, err)
		}
	}
}
