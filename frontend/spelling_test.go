// These tests are about the formulas of other tools, and about atoms that read memory.

package frontend_test

import (
	"strings"
	"testing"

	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

// glossaryProgram has a name for the cell at each offset of one object.
func glossaryProgram(t testing.TB) *logic.Program {
	draft := logic.Draft{Variables: strings.Fields("$memory x y p q len R A"), Maps: []logic.Var{0}, Locations: []logic.Label{{Name: "start"}}}
	for offset, text := range strings.Fields("n s.count a[2] b->len *b a[2].next->f F[0] f::c[1][0] a[y]") {
		draft.Names = append(draft.Names, logic.Name{Text: text, Value: logic.Var(0).Term().Read(logic.Num(1), logic.Num(int64(offset)))})
	}
	p, err := logic.NewProgram(draft)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestSpellingsAgree(t *testing.T) {
	p := glossaryProgram(t)
	for _, c := range [][2]string{
		{"[](AP(x > 0) ==> <>AP(y == 1))", "G(x > 0 -> F y == 1)"},
		{"![]<>p || <>[] q && □◇x", "!G F p || (F G q && G F x)"},
		{"A[] E<> p", "AG EF p"},
		{"AP(p) ==> AP(p) U AP(q)", "p -> (p U q)"},
		{"p WU q && x", "(p W q) && x"},
		{"p R X q", "X q W (p && X q)"},
		{"G R R R > 0", "(R > 0) W (G R && R > 0)"},
		{"F AP(!x > 0)", "F((x == 0) > 0)"},
		{"F AP(A!= 1) U!p", "F(A != 1) U p == 0"},
		{`F AP(x == 0x10 + 010 + 3uL + 'a' + '\n' + '\0')`, "F x == 134"},
		{"AG{AND{AF{x==1}}{NOT{EX{y > 0}}}}", "AG(AF x == 1 && !EX y > 0)"},
		{"OR{EU{p}{q && x}}{AU{p}{q}} && y", "(E[p U (q && x)] || A[p U q]) && y"},

		{"G n + s.count > a[2]", `G "n" + "s.count" > "a[2]"`},
		{"G(b->len > 0 -> F *b == a[ 2 ].next->f * *b)", `G("b->len" > 0 -> F "*b" == "a[2].next->f" * "*b")`},
		{"G AP(b -> len > 0)", `G "b->len" > 0`},
		{"G(p->len)", "G(p == 0 || len)"},
		{"F F[0] > f::c[1][0]", `F("F[0]" > "f::c[1][0]")`},
		{"G a[y] > 0", `G "a[y]" > 0`},
		{"G[1]", "G true"},
	} {
		var texts [2]string
		for i, text := range c {
			property, err := frontend.ParseProperty(p, frontend.PropertySpec{Kind: logic.CTLStar, Text: text})
			if err != nil {
				t.Fatal(err)
			}
			texts[i] = property.Text(p)
		}
		if texts[0] != texts[1] {
			t.Errorf("%s:\n got %s\nwant %s", c[0], texts[0], texts[1])
		}
	}
}

func TestAtomsReadMemory(t *testing.T) {
	p := glossaryProgram(t)
	property, err := frontend.ParseProperty(p, frontend.PropertySpec{Kind: logic.CTL, Text: "b->len > x"})
	want := logic.Gt(logic.Var(0).Term().Read(logic.Num(1), logic.Num(3)), logic.Var(1).Term())
	if err != nil || property.Formula.Condition.Compare(want) != 0 {
		t.Errorf("got %v, %v", property.Formula, err)
	}
}

func TestFaultySpellings(t *testing.T) {
	p := glossaryProgram(t)
	for text, want := range map[string]string{
		"G a[3] > 0":                          `no variable "a[3]"; did you mean "a[2]"`,
		"G b->x":                              `no variable "b->x"`,
		"G a[x + 1] > 0":                      "an index must be a number",
		"G $memory > 0":                       `no variable "$memory"`,
		"AP(G(p))":                            "no call and no temporal operator",
		"AP(p U q)":                           `expected ")" after the condition`,
		"AP(x > 09)":                          "not an integer constant",
		"AU{p}":                               "a second operand",
		"XOR{p}{q}":                           `"XOR" is no operator`,
		"AG{p":                                `expected "}"`,
		strings.Repeat("[]", 200_000) + "p":   "which is the limit",
		strings.Repeat("NOT{", 200_000) + "p": "which is the limit",
		strings.Repeat("X p R ", 40) + "q":    "which is the limit",
	} {
		if _, err := frontend.ParseProperty(p, frontend.PropertySpec{Kind: logic.CTLStar, Text: text}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %.200v, want %s", text, err, want)
		}
	}
}
