package scan

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/logic"
)

// proved sums up the proofs alone, so that a hang which is found cannot hide a wrong one.
func proved(t *testing.T, p *Project, f Function) *Result {
	trials, r := p.trials(f), &Result{Function: f}
	p.findProofs(t.Context(), trials)
	for _, trial := range trials {
		trial.Reason = trial.reason(t.Context())
	}
	p.sumUp(r, trials, nil)
	return r
}

func kinds(r *Result) string {
	text := "// " + string(r.Verdict)
	for _, c := range r.Conditions {
		text += "; " + c.Kind
	}
	return text
}

func TestProofsAndTheirCertificates(t *testing.T) {
	t.Parallel()
	for _, file := range []string{"summaries.c", "parsers.c", "arithmetic.c"} {
		t.Run(file, func(t *testing.T) {
			t.Parallel()
			checkProofs(t, load(t, Options{}, filepath.Join("testdata", file)))
		})
	}
}

func checkProofs(t *testing.T, p *Project) {
	for _, f := range p.Functions {
		r, want := proved(t, p, f), p.Line(logic.Position{File: f.Position.File, Line: f.Position.Line - 1})
		if !strings.HasPrefix(want, "// ") {
			want = "// unknown"
		}
		if kinds(r) != want {
			t.Errorf("%s: got %s %v, want %s", f.Name, r.Verdict, r.Conditions, want)
		}
		data, err := r.Certificate()
		if err == nil && data != nil {
			_, err = p.Validate(t.Context(), data)
		}
		if err != nil {
			t.Errorf("%s: %v", f.Name, err)
		}
	}
}

func TestASummaryNeedsItsOwnProof(t *testing.T) {
	t.Parallel()
	const code = "const char *word(const char *s) { return s[1] ? word(s + 1) : s + 1; }\nvoid f(const char *s) { while (*s) s = word(s); }\n"
	path := write(t, filepath.Join(t.TempDir(), "a.c"), code)
	p := load(t, Options{}, path)
	data, err := proved(t, p, p.Functions[1]).Certificate()
	var c certificateJSON
	if err != nil || json.Unmarshal(data, &c) != nil || len(c.Proofs[0].Summaries) != 1 {
		t.Fatal(err, string(data))
	}
	if _, err := load(t, Options{}, write(t, path, strings.Replace(code, ": s + 1", ": s + 0", 1))).Validate(t.Context(), data); !isRejection(err) {
		t.Errorf("after an edit of the callee: %v", err)
	}
	for name := range c.Proofs[0].Summaries {
		c.Proofs[0].Summaries[name] = proofJSON{View: c.Proofs[0].Summaries[name].View, Certificates: c.Proofs[0].Certificates}
	}
	for _, fault := range []string{"the loop's proof in its place", "none"} {
		forged, _ := json.Marshal(c)
		if _, err := p.Validate(t.Context(), forged); err == nil {
			t.Errorf("%s is accepted", fault)
		}
		c.Proofs[0].Summaries = nil
	}
}

func TestNoMemberOfATangleHolds(t *testing.T) {
	t.Parallel()
	const links = 40
	code := "void (*hook)(unsigned);\nvoid f0(unsigned n) { while (n > 9) n--; hook(n); }\n"
	for n := 1; n < links; n++ {
		code += fmt.Sprintf("void f%d(unsigned n) { f%d(n); }\n", n, n-1)
	}
	code += fmt.Sprintf("void down(unsigned n) { if (n) down(n - 1); f%d(n); }\nvoid stay(unsigned n) { if (n) stay(n); down(n); }\n", links-1)
	p := load(t, Options{}, write(t, filepath.Join(t.TempDir(), "a.c"), code+"void set(void) { hook = stay; }\n"))
	if len(p.Functions) != links+2 {
		t.Errorf("%d functions are judged", len(p.Functions))
	}
	nesting := []Condition{{"environment", "the code that is run through pointers in f0 does not nest without end"}}
	for _, f := range p.Functions {
		switch r := proved(t, p, f); {
		case f.Name == "stay" && r.Verdict != Unknown, f.Name != "stay" && (r.Verdict != Conditional || !slices.Equal(r.Conditions, nesting)):
			t.Errorf("%s: %s %v", f.Name, r.Verdict, r.Conditions)
		case f.Name == "f0":
			data, _ := r.Certificate()
			if _, err := p.Validate(t.Context(), data); err != nil || r.Loops[0].Verdict != Holds {
				t.Error(err, r.Loops)
			}
		}
	}
}

func TestAnInterpreterIsAGate(t *testing.T) {
	t.Parallel()
	for before, want := range map[string]string{"": "// conditional; environment", "f39(code);": "// unknown"} {
		code := "void f39(const char *);\nvoid f0(const char *code) { static void *to[] = {&&call, &&stop}; " + before + " goto *to[*code & 1]; call: f39(code + 1); stop:; }\n"
		for n := 1; n < 40; n++ {
			code += fmt.Sprintf("void f%d(const char *code) { f%d(code); }\n", n, n-1)
		}
		p := load(t, Options{}, write(t, filepath.Join(t.TempDir(), "a.c"), code))
		if got := kinds(proved(t, p, p.Functions[1])); got != want {
			t.Errorf("with %q before the jump: got %s, want %s", before, got, want)
		}
	}
}

// The words of a condition must say all that its proof assumes.
func TestAConditionOwnsUpToWhatTheLoopDoes(t *testing.T) {
	t.Parallel()
	p := load(t, Options{}, "testdata/conditions.c")
	for _, f := range p.Functions {
		r, texts := proved(t, p, f), []string(nil)
		for _, c := range r.Conditions {
			texts = append(texts, c.Text)
		}
		if r.Verdict == Unknown {
			texts = []string{"none"}
		}
		if got, want := "// "+strings.Join(texts, "; "), p.Line(logic.Position{File: f.Position.File, Line: f.Position.Line - 1}); got != want {
			t.Errorf("%s: got %s, want %s", f.Name, got, want)
		}
	}
}
