package finding

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"github.com/owenrumney/go-sarif/v3/pkg/report/v210/sarif"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/console"
	"github.com/t2verify/t2verify/frontend/scan"
)

func examples() []*Finding {
	at := Place{File: "my src/a.c", Line: 2, Column: 10, Source: "/* é */ while (n) {}"}
	return []*Finding{
		{File: at.File, Function: "f", Line: 1, Verdict: scan.Fails, Accepted: "baseline", Conditions: []scan.Condition{},
			Hang:  &Hang{Place: at, Call: "g(p = &{0})", Text: "it spins", Path: []Step{{Place{File: "/b.c", Line: 7}, "g"}, {at, "f"}}},
			Loops: []Loop{{Place: at, Verdict: scan.Fails}}},
		{File: "c.c", Verdict: Error, Reason: "<script>", Conditions: []scan.Condition{}},
		{File: at.File, Function: "h", Line: 9, Verdict: scan.Conditional, Conditions: []scan.Condition{{Kind: "acyclic", Text: "it ends"}}},
		{File: at.File, Function: "k", Line: 1, Verdict: scan.Holds, Conditions: []scan.Condition{}},
	}
}

func TestSARIFMeetsItsSchema(t *testing.T) {
	text := SARIF(examples(), "1.0")
	log, err := sarif.FromString(text)
	if err == nil {
		err = log.Validate()
	}
	if err != nil {
		t.Fatal(err)
	}
	results := log.Runs[0].Results
	if len(results) != 2 || len(results[0].CodeFlows[0].ThreadFlows[0].Locations) != 3 {
		t.Fatal(text)
	}
	for _, part := range []string{`"my%20src/a.c"`, `"file:///b.c"`, `"startColumn": 9`, `&{{0}}`, `"executionSuccessful": false`} {
		if !strings.Contains(text, part) {
			t.Errorf("there is no %s in %s", part, text)
		}
	}
}

func TestJSONIsReadBack(t *testing.T) {
	text := "\ufeff"
	for _, f := range examples() {
		text += strings.Replace(f.JSON(), "\n", "\r\n", 1)
	}
	if read, err := Read([]byte(text)); err != nil || !reflect.DeepEqual(read, examples()) {
		t.Errorf("%v in %s", err, text)
	}
}

func TestTheSiteShowsVerdictsAtTheirLines(t *testing.T) {
	pages, err := Site(examples(), func(string) string { return "void f(int n) {\nwhile (n < 3) {}\n}\n" })
	if err != nil {
		t.Fatal(err)
	}
	page := string(pages[pageOf("my src/a.c")])
	for _, part := range []string{`while (n &lt; 3) {}</code><p class="note fails">`, `id="L9"`} {
		if !strings.Contains(page, part) {
			t.Errorf("there is no %s in %s", part, page)
		}
	}
	if index := string(pages["index.html"]); strings.Count(index, "<script>") != 1 {
		t.Errorf("a reason is not escaped in %s", index)
	}
}

// What is read must be fit for every format, since --merge writes it again.
func FuzzRead(f *testing.F) {
	for _, example := range examples() {
		f.Add(example.JSON())
	}
	f.Fuzz(func(t *testing.T, text string) {
		findings, err := Read([]byte(text))
		if err != nil {
			return
		}
		for _, finding := range Sort(findings) {
			if again, err := Read([]byte(finding.JSON())); err != nil || again[0].Fingerprint() != finding.Fingerprint() {
				t.Fatalf("%s is not read back: %v", finding.JSON(), err)
			}
			finding.Text(&console.Console{})
		}
		if _, err := Site(findings, func(string) string { return "" }); err != nil || !json.Valid([]byte(SARIF(findings, ""))) {
			t.Fatal(err)
		}
	})
}

func TestALargeRecursionIsToldOnce(t *testing.T) {
	nesting, chain := []scan.Condition{{Kind: "environment", Text: "calls do not nest"}}, []scan.Condition{{Kind: "acyclic", Text: "the chain ends"}}
	member := func(name string, loops ...Loop) *Finding {
		recursion := Loop{Place: Place{File: "a.c", Line: 1}, IsRecursion: true, Members: 40, Verdict: scan.Conditional, Conditions: nesting}
		return &Finding{File: "a.c", Function: name, Verdict: scan.Conditional, Conditions: nesting, Loops: append(loops, recursion)}
	}
	got := Rest(&console.Console{}, []*Finding{member("f"), member("g", Loop{Verdict: scan.Holds}),
		member("h", Loop{Place: Place{File: "a.c", Line: 9}, Verdict: scan.Conditional, Conditions: chain})})
	if want := `a.c:9: h, but for its recursion, returns if the chain ends
a.c:1: f returns if calls do not nest
      so it is with 3 of the 40 functions in its recursion; 2 of those have loops, and in 1 these all end
`; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
