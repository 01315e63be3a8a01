package witness

import (
	"strings"
	"testing"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/outline"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/svcomp"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

func TestFormulasInC(t *testing.T) {
	p, err := logic.NewProgram(logic.Draft{
		Variables: strings.Fields("i u big n f::n g::k f::k.7 f::k.9 a[1] p p.object $temp"), Locations: []logic.Label{{Name: "start"}},
	})
	if err != nil {
		t.Fatal(err)
	}
	declared := []outline.Variable{
		{Name: "i", Type: "int"}, {Name: "u", Type: "const unsigned int"}, {Name: "big", Type: "unsigned long long"},
		{Name: "n", Type: "int", Function: "f"}, {Name: "k", Type: "short", Function: "f", Line: 9}, {Name: "a", Type: "int[3]"}, {Name: "p", Type: "int *"},
	}
	for text, want := range map[string][2]string{
		"i > 0 && u <= 7":                      {"i >= 1 && u <= 7"},
		"i < u":                                {"(long long)u > (long long)i"},
		"u >= -1":                              {"(long long)u >= -1"},
		"i + 2 * a[1] == 3":                    {"(long long)i + 2*(long long)a[1] == 3"},
		"mod(i, 3) == u":                       {"(long long)u == ((((long long)i) % 3 + 3) % 3)"},
		"big > i && i != 0":                    {"i != 0", "(__int128)big > (__int128)i && i != 0"},
		"big * big > 0 || i == 0":              {""},
		"div(i, 2) > 0":                        {""},
		"f::n > 0 && n > 5":                    {"n >= 1"},
		"g::k > 0 && f::k.7 > 1 && f::k.9 > 2": {"k >= 3"},
		"p > 0 && p.object > 0 && $temp > 0":   {""},
	} {
		property, err := frontend.ParseProperty(p, frontend.PropertySpec{Kind: logic.CTL, Text: strings.ReplaceAll(text, "a[1]", `"a[1]"`)})
		if err != nil {
			t.Fatal(err)
		}
		if want[1] == "" {
			want[1] = want[0]
		}
		for i, model := range []svcomp.DataModel{svcomp.ILP32, svcomp.LP64} {
			w := &writer{program: p, model: model}
			if got := w.scope(declared).formula(property.Formula.Condition); got != want[i] {
				t.Errorf("%s in %s:\n got %s\nwant %s", text, model, got, want[i])
			}
		}
	}
}
